//! The keys that choose an equation of state, and its parameters beyond those of the plain cubic.

use super::activity::{ActivityModel, NEEDS_RULE, NrtlInput, UniquacInput};
use super::component::ComponentInput;
use super::document::At;
use super::interaction::component_position;
use super::unifac::Tables;
use super::values::{Length, MolarVolume, PerDegree, Quantity, Salinity, TemperatureStep};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use thermo::error::Result;
use thermo::helmholtz::{Activity, Alpha, Mixing, Pair, Parameters, Pure, Sites, Theory, dry_kij};
use thermo::{Component, CubicKind, Mixture, Substance, library_segments};

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Equation {
    Pr,
    Pr78,
    Srk,
    SoreideWhitson,
    Cpa,
    PcSaft,
}

impl Equation {
    pub fn cubic(self) -> CubicKind {
        match self {
            Self::Pr => CubicKind::Pr,
            Self::Srk | Self::Cpa => CubicKind::Srk,
            _ => CubicKind::Pr78,
        }
    }
}

#[derive(Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct CpaInput {
    /// a0/(bR).
    gamma: Quantity<TemperatureStep>,
    /// The covolume.
    b: Quantity<MolarVolume>,
    /// The slope in Soave's alpha.
    c1: f64,
}

#[derive(Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SegmentsInput {
    /// Their number.
    segments: f64,
    /// Their diameter.
    sigma: Quantity<Length>,
    /// Their energy over Boltzmann's constant.
    epsilon: Quantity<TemperatureStep>,
}

/// A component with one kind of site only solvates.
#[derive(Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SitesInput {
    /// The number of such sites.
    donors: u8,
    /// Likewise.
    acceptors: u8,
    /// Of a bond, over R.
    energy: Option<Quantity<TemperatureStep>>,
    /// Of a bond, as a pure number.
    volume: Option<f64>,
}

#[derive(Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct PairInput {
    /// The two names, 1 and 2.
    components: [String; 2],
    /// The rise of kij for each kelvin above 298.15 K.
    kij_slope: Option<Quantity<PerDegree>>,
    /// b of the pair is (1 - lij) times the mean. Quadratic mixing only.
    lij: Option<f64>,
    /// For any mixing but the quadratic.
    nrtl: Option<NrtlInput>,
    /// For `activity = "uniquac"`. By default both energies are 0.
    uniquac: Option<UniquacInput>,
    /// In place of the mean.
    association_energy: Option<Quantity<TemperatureStep>>,
    /// In place of the geometric mean. Solvation needs it.
    association_volume: Option<f64>,
}

/// The keys of the fluid itself.
pub struct Choice<'a> {
    pub equation: Equation,
    pub mixing: Mixing,
    pub activity: Option<ActivityModel>,
    pub groups: Tables<'a>,
    pub salinity: Option<&'a Quantity<Salinity>>,
    pub pairs: &'a [PairInput],
}

impl Choice<'_> {
    /// Gives a plain cubic `mixture` its parameters, if it needs any. Also fills in what the library supplies.
    pub fn refine(&self, mixture: &mut Mixture, inputs: &mut [ComponentInput], at: &At) -> Result<()> {
        let is_brine = self.equation == Equation::SoreideWhitson;
        at.key("salinity")
            .ensure(self.salinity.is_none() || is_brine, "needs eos = \"soreide-whitson\", or model = \"storage\"")?;
        let theory = match self.equation {
            Equation::SoreideWhitson => {
                let salinity = self.salinity.map_or(0.0, |salinity| salinity.si);
                Theory::SoreideWhitson(at.key("salinity").within(salinity, 0.0, 8.0)?)
            }
            Equation::Cpa => Theory::Cpa,
            Equation::PcSaft => Theory::PcSaft,
            _ => Theory::Cubic,
        };
        let is_allowed = self.mixing == Mixing::Quadratic || matches!(theory, Theory::Cubic | Theory::Cpa);
        at.key("mixing").ensure(is_allowed, "does not go with this eos; remove it")?;
        at.key("mixing").ensure(
            self.mixing != Mixing::Psrk || self.equation == Equation::Srk,
            "\"psrk\" needs eos = \"srk\"; set that, or choose \"mhv1\"",
        )?;
        let activity = self.activity(&mixture.components, inputs, at)?;
        let mut parameters = Parameters { theory, mixing: self.mixing, activity, ..Parameters::default() };
        if mixture.kij.iter().any(|&kij| kij != 0.0) {
            at.key("kij").ensure(has_kij(&parameters), without_kij(&parameters))?;
        }
        for (i, (input, component)) in inputs.iter_mut().zip(&mixture.components).enumerate() {
            supply(theory, input, component);
            parameters.pures.push(pure(&parameters, input, component, &at.key("component").entry(i))?);
        }
        for (entry, input) in self.pairs.iter().enumerate() {
            parameters.pairs.push(input.build(mixture, &parameters, &at.key("pair").entry(entry))?);
        }
        if is_brine {
            fill_dry_kij(mixture, &mut parameters, at)?;
        }
        let plain = Parameters { pures: vec![Pure::default(); inputs.len()], ..Parameters::default() };
        mixture.parameters = (parameters != plain).then_some(parameters);
        Ok(())
    }

    fn activity(&self, components: &[Component], inputs: &mut [ComponentInput], at: &At) -> Result<Activity> {
        at.key("activity").ensure(self.activity.is_none() || self.mixing != Mixing::Quadratic, NEEDS_RULE)?;
        let usual = if self.mixing == Mixing::Psrk { ActivityModel::Unifac } else { ActivityModel::Nrtl };
        let activity = match self.activity.unwrap_or(usual) {
            ActivityModel::Nrtl => Activity::Nrtl,
            ActivityModel::Uniquac => Activity::Uniquac,
            ActivityModel::Unifac => return self.groups.build(inputs, components, at).map(Activity::Unifac),
        };
        self.groups.refuse(at).map(|()| activity)
    }
}

/// Whether any pair can have a kij.
fn has_kij(parameters: &Parameters) -> bool {
    match parameters.mixing {
        Mixing::Quadratic | Mixing::WongSandler => true,
        Mixing::HuronVidal => parameters.activity == Activity::Nrtl,
        Mixing::Mhv1 | Mixing::Mhv2 | Mixing::Psrk => false,
    }
}

/// The refusal of a kij where there are none.
fn without_kij(parameters: &Parameters) -> String {
    let rule = match parameters.mixing {
        Mixing::HuronVidal => "Huron-Vidal mixing unless the activity model is NRTL",
        Mixing::Psrk => "PSRK",
        _ => "MHV1 or MHV2",
    };
    let advice = match parameters.activity {
        Activity::Nrtl => "give `nrtl` in [[pair]] tables instead",
        Activity::Uniquac => "give `uniquac` in [[pair]] tables instead",
        Activity::Unifac(_) => "remove it, since the groups describe every pair",
    };
    format!("has no effect with {rule}; {advice}")
}

/// Water is that of Kontogeorgis et al. (1999) in CPA, and of Gross and Sadowski (2002) in PC-SAFT.
fn supply(theory: Theory, input: &mut ComponentInput, component: &Component) {
    let kelvin = |value: f64| Quantity::from_si(value, "K");
    let water_sites = |count: u8, energy: f64, volume: f64| {
        let sites = SitesInput { donors: count, acceptors: count, energy: Some(kelvin(energy)), volume: Some(volume) };
        component.is_water().then_some(sites)
    };
    if theory == Theory::Cpa && input.cpa.is_none() && component.is_water() {
        input.cpa = Some(CpaInput { gamma: kelvin(1017.338), b: Quantity::of("14.515 cm3/mol"), c1: 0.67359 });
        input.association = input.association.take().or(water_sites(2, 2003.248, 0.0692));
    }
    let known = if component.is_water() { Some("H2O") } else { component.formula() }.and_then(library_segments);
    if let (Theory::PcSaft, None, Some([segments, sigma, epsilon])) = (theory, &input.pc_saft, known) {
        let sigma = Quantity::of(&format!("{sigma} angstrom"));
        input.pc_saft = Some(SegmentsInput { segments, sigma, epsilon: kelvin(epsilon) });
        input.association = input.association.take().or(water_sites(1, 2500.7, 0.034868));
    }
}

fn pure(parameters: &Parameters, input: &ComponentInput, component: &Component, at: &At) -> Result<Pure> {
    let (theory, is_uniquac) = (parameters.theory, parameters.activity == Activity::Uniquac);
    let is_unifac = matches!(parameters.activity, Activity::Unifac(_));
    at.key("groups").ensure(input.groups.is_none() || is_unifac, "needs activity = \"unifac\"")?;
    at.key("uniquac").ensure(input.uniquac.is_none() || is_uniquac, "needs activity = \"uniquac\"")?;
    at.key("uniquac").ensure(input.uniquac.is_some() || !is_uniquac, "is missing; give { r, q }")?;
    at.key("cpa").ensure(input.cpa.is_none() || theory == Theory::Cpa, "needs eos = \"cpa\"")?;
    at.key("pc_saft").ensure(input.pc_saft.is_none() || theory == Theory::PcSaft, "needs eos = \"pc-saft\"")?;
    at.key("pc_saft")
        .ensure(input.pc_saft.is_some() || theory != Theory::PcSaft, "is missing; give { segments, sigma, epsilon }")?;
    let associates = matches!(theory, Theory::Cpa | Theory::PcSaft);
    at.key("association").ensure(input.association.is_none() || associates, "needs eos = \"cpa\" or \"pc-saft\"")?;
    let is_brine = matches!(theory, Theory::SoreideWhitson(_)) && component.is_water();
    at.key("alpha").ensure(
        input.alpha.is_none() || !(theory == Theory::PcSaft || is_brine),
        "has no effect with this eos; remove it",
    )?;
    let has_own_size = input.cpa.is_some() || theory == Theory::PcSaft;
    at.ensure(
        !has_own_size || component.omega_a.or(component.omega_b).is_none(),
        "omega_a and omega_b have no effect with this eos; remove them",
    )?;
    if let Some(Alpha::MathiasCopeman(numbers) | Alpha::Twu(numbers)) = input.alpha {
        numbers.iter().try_for_each(|&number| at.key("alpha").within(number, -100.0, 100.0).map(drop))?;
    }
    let cpa = input.cpa.as_ref().map(|CpaInput { gamma, b, c1 }| {
        let at = at.key("cpa");
        Ok([
            at.key("gamma").positive(gamma.difference())?,
            at.key("b").positive(b.si)?,
            at.key("c1").within(*c1, -5.0, 5.0)?,
        ])
    });
    let segments = input.pc_saft.as_ref().map(|SegmentsInput { segments, sigma, epsilon }| {
        let at = at.key("pc_saft");
        at.key("sigma").ensure((1e-10..1e-9).contains(&sigma.si), "must lie between 1 and 10 angstrom")?;
        Ok([
            at.key("segments").within(*segments, 0.5, 200.0)?,
            sigma.si,
            at.key("epsilon").positive(epsilon.difference())?,
        ])
    });
    let sites = input.association.as_ref().map(|sites| {
        let ([energy, volume], at) = (bond(&sites.energy, sites.volume), at.key("association"));
        let is_whole = energy.and(volume).is_some() || sites.donors.min(sites.acceptors) == 0;
        at.ensure(is_whole, "needs an energy and a volume, since its donors bond to its acceptors")?;
        let [energy, volume] =
            checked([energy, volume], [at.key("energy"), at.key("volume")])?.map(|value| value.unwrap_or(0.0));
        Ok(Sites { donors: sites.donors, acceptors: sites.acceptors, energy, volume })
    });
    Ok(Pure {
        alpha: input.alpha,
        cpa: cpa.transpose()?,
        segments: segments.transpose()?,
        sites: sites.transpose()?,
        uniquac: input.uniquac.as_ref().map(|size| size.build(&at.key("uniquac"))).transpose()?,
    })
}

fn bond(energy: &Option<Quantity<TemperatureStep>>, volume: Option<f64>) -> [Option<f64>; 2] {
    [energy.as_ref().map(Quantity::difference), volume]
}

fn checked([energy, volume]: [Option<f64>; 2], at: [At; 2]) -> Result<[Option<f64>; 2]> {
    let within = |value: Option<f64>, at: &At, most: f64| value.map(|value| at.within(value, 0.0, most)).transpose();
    Ok([within(energy, &at[0], 1e4)?, within(volume, &at[1], 10.0)?])
}

impl PairInput {
    fn build(&self, mixture: &Mixture, parameters: &Parameters, at: &At) -> Result<Pair> {
        let (names, named) = (mixture.components.iter().map(|component| component.name.as_str()), at.key("components"));
        let [i, k] = self.components.each_ref().map(|name| component_position(names.clone(), name, &named));
        let (i, k, is_quadratic) = (i?, k?, parameters.mixing == Mixing::Quadratic);
        named.ensure(i != k && parameters.pair(i, k).is_none(), "must be two components that no earlier pair has")?;
        let has_lij = is_quadratic && parameters.theory != Theory::PcSaft;
        at.key("lij").ensure(self.lij.is_none() || has_lij, "needs a cubic with quadratic mixing")?;
        at.key("nrtl").ensure(self.nrtl.is_none() || !is_quadratic, NEEDS_RULE)?;
        let [is_nrtl, is_uniquac] = [Activity::Nrtl, Activity::Uniquac].map(|model| parameters.activity == model);
        at.key("nrtl").ensure(self.nrtl.is_none() || is_nrtl, "needs activity = \"nrtl\"")?;
        at.key("uniquac").ensure(self.uniquac.is_none() || is_uniquac, "needs activity = \"uniquac\"")?;
        if self.kij_slope.is_some() {
            at.key("kij_slope").ensure(has_kij(parameters), without_kij(parameters))?;
            let is_replaced = self.nrtl.is_some() && parameters.mixing == Mixing::HuronVidal;
            at.key("kij_slope").ensure(!is_replaced, "has no effect on a pair that NRTL describes")?;
        }
        let association = bond(&self.association_energy, self.association_volume);
        let can_bond = |[donor, acceptor]: [usize; 2]| {
            let sites = parameters.pures[donor].sites.zip(parameters.pures[acceptor].sites);
            sites.is_some_and(|(donor, acceptor)| donor.donors > 0 && acceptor.acceptors > 0)
        };
        at.ensure(
            association == [None; 2] || can_bond([i, k]) || can_bond([k, i]),
            "cannot associate unless one component's `association` has donors and the other's has acceptors",
        )?;
        Ok(Pair {
            components: [i, k],
            kij_slope: at.key("kij_slope").within(self.kij_slope.as_ref().map_or(0.0, |slope| slope.si), -0.1, 0.1)?,
            lij: at.key("lij").within(self.lij.unwrap_or(0.0), -0.9, 0.9)?,
            nrtl: self.nrtl.as_ref().map(|nrtl| nrtl.build(&at.key("nrtl"))).transpose()?,
            uniquac: self.uniquac.as_ref().map(|uniquac| uniquac.build(&at.key("uniquac"))).transpose()?,
            association: checked(association, [at.key("association_energy"), at.key("association_volume")])?,
        })
    }
}

/// Gives water the paper's kij outside the aqueous phase, with each component for which the fluid has none.
fn fill_dry_kij(mixture: &mut Mixture, parameters: &mut Parameters, at: &At) -> Result<()> {
    let (n, water) = (mixture.components.len(), mixture.water());
    let water =
        water.ok_or_else(|| at.key("eos").error("Soreide and Whitson's model needs water; add { name = \"H2O\" }"))?;
    for (i, component) in mixture.components.iter().enumerate().filter(|(i, _)| *i != water) {
        let is_fitted = component.omega > 0.0 || component.substance() == Some(Substance::Hydrogen);
        at.key("component").entry(i).ensure(is_fitted, "needs an omega above zero in this model")?;
        if mixture.kij[i * n + water] == 0.0 && parameters.pair(i, water).is_none() {
            let [offset, kij_slope] = dry_kij(component);
            [i * n + water, water * n + i]
                .into_iter()
                .for_each(|at| mixture.kij[at] = offset + kij_slope * Pair::DATUM);
            parameters.pairs.push(Pair { components: [i, water], kij_slope, ..Pair::default() });
        }
    }
    Ok(())
}
