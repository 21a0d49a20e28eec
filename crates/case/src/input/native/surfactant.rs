//! The `[additives.surfactant]` table.

use super::additives::{Collected, solute};
use super::chemicals::{AdsorptionInput, adsorption};
use super::document::At;
use super::initial::temperature;
use super::saturation::{CurveInput, desaturated};
use super::values::{
    Density, Molality, MolarMass, PerDegree, Quantity, Share, SpecificHeat, Temperature, Tension, table, unit_of,
};
use crate::fluid::FluidSpec;
use crate::fluid::additives::{Additive, Behaviour, Microemulsion, Role, Surfactant};
use crate::rock::{Desaturation, SaturationFunctions};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use thermo::error::Result;
use thermo::numerics::table::Table;

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SurfactantInput {
    /// Its phase behaviour by Hand's rule. It needs a black-oil or K-value fluid.
    microemulsion: Option<MicroemulsionInput>,
    /// Instead of that, measured tensions of a surfactant that stays in the water.
    tension_table: Option<TensionTable>,
    /// Between oil and water without it. Default 20 mN/m.
    tension: Option<Quantity<Tension>>,
    /// How the residual saturations fall.
    desaturation: DesaturationInput,
    /// By default none.
    adsorption: Option<AdsorptionInput>,
    /// Three numbers: adsorption falls by the first, as a share, from the pH of the second to that of the third.
    alkali_effect: Option<[f64; 3]>,
    /// The temperature at which the other constants hold. Default 25 degC.
    reference_temperature: Option<Quantity<Temperature>>,
    /// The effective salinity is divided by 1 + this times the warming. Default 0.
    salinity_warming: Option<Quantity<PerDegree>>,
    /// Whether it is multiplied instead. Default `false`.
    #[serde(default)]
    warming_multiplies: bool,
    /// It is also divided by 1 - this times the share of the micelles that holds calcium. Default 0.
    #[serde(default)]
    calcium_effect: f64,
    /// For an equivalent. Default 420 g/mol.
    molar_mass: Option<Quantity<MolarMass>>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct MicroemulsionInput {
    /// The critical micelle concentration.
    cmc: Quantity<Share>,
    /// Its rise with temperature. Default 0.
    cmc_warming: Option<Quantity<PerDegree>>,
    /// Of the binodal curve, as shares of volume: at no salinity, at the optimum, and at twice the optimum.
    heights: [f64; 3],
    /// Their rises with temperature. Default 0.
    heights_warming: Option<[Quantity<PerDegree>; 3]>,
    /// The effective salinities between which there are three phases. The optimum is their mean.
    salinity_window: [Quantity<Molality>; 2],
    /// The optimum of soap alone. By default the surfactant's.
    soap_optimum: Option<Quantity<Molality>>,
    /// The c in Huh's c/R^2. Default 0.3 mN/m.
    huh: Option<Quantity<Tension>>,
    /// How fast his law takes over as the solubilisation ratio R rises. Default 10.
    huh_rate: Option<f64>,
    /// The concentration of micelles over which the tension falls. Default 0.05 wt%.
    onset: Option<Quantity<Share>>,
    /// The five constants of the microemulsion's viscosity, the third in cP. Default [0, 0, 1, 0, 0].
    viscosity: Option<[f64; 5]>,
    /// Of the surfactant. Default 1000 kg/m3.
    density: Option<Quantity<Density>>,
    /// Of the surfactant. Default 4.19 kJ/(kg K).
    heat_capacity: Option<Quantity<SpecificHeat>>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct TensionTable {
    /// Two rising concentrations or more.
    surfactant: Vec<Quantity<Share>>,
    /// Rising molalities of hydroxide. By default one.
    #[serde(default)]
    alkali: Vec<Quantity<Molality>>,
    /// A row for each concentration, with an entry for each molality. Their logarithm is interpolated.
    values: Vec<Vec<f64>>,
    /// Of the values, such as "mN/m".
    unit: Option<String>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct DesaturationInput {
    /// Half the residual oil is gone at a capillary number of one over this.
    oil_trapping: f64,
    /// The same for water.
    water_trapping: f64,
    /// The curve at a high capillary number. By default a straight line.
    oil: Option<CurveInput>,
    /// The same for water.
    water: Option<CurveInput>,
}

impl SurfactantInput {
    pub fn add_to(
        &mut self,
        all: &mut Collected,
        (fluid, regions): (&FluidSpec, &mut [SaturationFunctions]),
        at: &At,
    ) -> Result<()> {
        let (DesaturationInput { oil_trapping, water_trapping, oil, water }, place) =
            (&mut self.desaturation, at.key("desaturation"));
        let trapping = [
            place.key("oil_trapping").not_negative(*oil_trapping)?,
            place.key("water_trapping").not_negative(*water_trapping)?,
        ];
        let desaturation = Desaturation { curves: desaturated([oil, water], &place)?, trapping };
        for functions in regions {
            let is_plain =
                functions.three_phase.is_none() && functions.solvent.is_none() && functions.imbibition.is_none();
            at.ensure(is_plain, "cannot be combined with the curves oil_in_gas, solvent or imbibition")?;
            functions.desaturation = Some(desaturation.clone());
        }
        let molar_mass = at.key("molar_mass").positive(self.molar_mass.get_or_insert(Quantity::of("420 g/mol")).si)?;
        let mut additive = solute("surfactant", Role::Surfactant, molar_mass);
        let behaviour = match (&mut self.microemulsion, &self.tension_table) {
            (Some(input), None) => {
                let (at, has_room) =
                    (at.key("microemulsion"), matches!(fluid, FluidSpec::BlackOil(_) | FluidSpec::KValue(_)));
                at.ensure(
                    has_room,
                    "needs a black-oil or K-value fluid, since an equation of state may use all four phases",
                )?;
                at.ensure(all.spec.position(Role::Salt).is_some(), "needs additives.brine, whose salt sets its type")?;
                Behaviour::Microemulsion(input.build(&mut additive, &at)?)
            }
            (None, Some(input)) => Behaviour::Tabulated(input.build(&at.key("tension_table"))?),
            _ => return Err(at.error("give either `microemulsion` or `tension_table`")),
        };
        let fits =
            |&[share, low, high]: &[f64; 3]| (0.0..=1.0).contains(&share) && 7.0 <= low && low < high && high <= 15.0;
        at.key("alkali_effect").ensure(
            self.alkali_effect.iter().all(fits),
            "needs a share from 0 to 1, and then two rising pH from 7 to 15",
        )?;
        let warming = self.salinity_warming.get_or_insert(Quantity::of("0 1/K")).si;
        all.spec.surfactant = Some(Surfactant {
            reference_temperature: temperature(
                self.reference_temperature.get_or_insert(Quantity::of("25 degC")),
                &at.key("reference_temperature"),
            )?,
            warming: (at.key("salinity_warming").within(warming, -0.1, 0.1)?, self.warming_multiplies),
            calcium_effect: at.key("calcium_effect").within(self.calcium_effect, 0.0, 0.99)?,
            adsorption: adsorption(&mut self.adsorption, at)?,
            alkali_effect: self.alkali_effect,
            tension: at.key("tension").positive(self.tension.get_or_insert(Quantity::of("20 mN/m")).si)?,
            behaviour,
        });
        all.add(additive, None, at)
    }
}

impl MicroemulsionInput {
    /// Also gives the surfactant its volume and its heat.
    fn build(&mut self, own: &mut Additive, at: &At) -> Result<Microemulsion> {
        own.volume =
            own.molar_mass / at.key("density").positive(self.density.get_or_insert(Quantity::of("1000 kg/m3")).si)?;
        own.heat_capacity = own.molar_mass
            * at.key("heat_capacity").positive(self.heat_capacity.get_or_insert(Quantity::of("4.19 kJ/(kg K)")).si)?;
        let window = self.salinity_window.each_ref().map(|salinity| salinity.si);
        at.key("salinity_window")
            .ensure(0.0 < window[0] && window[0] < window[1], "needs two rising salinities above zero")?;
        self.heights.iter().try_for_each(|&height| at.key("heights").within(height, 1e-3, 0.9).map(drop))?;
        let (slopes, viscosity) = (
            self.heights_warming.get_or_insert(["0 1/K"; 3].map(Quantity::of)),
            *self.viscosity.get_or_insert([0.0, 0.0, 1.0, 0.0, 0.0]),
        );
        at.key("viscosity").ensure(
            viscosity[2] >= 0.0 && viscosity.iter().all(|own| own.abs() <= 100.0),
            "must lie within 100 of zero, with the third not negative",
        )?;
        Ok(Microemulsion {
            cmc: [at.key("cmc").positive(self.cmc.si)?, self.cmc_warming.get_or_insert(Quantity::of("0 1/K")).si],
            heights: [0, 1, 2].map(|at| [self.heights[at], slopes[at].si]),
            window,
            soap_optimum: self.soap_optimum.as_ref().map(|own| at.key("soap_optimum").positive(own.si)).transpose()?,
            huh: [
                at.key("huh").positive(self.huh.get_or_insert(Quantity::of("0.3 mN/m")).si)?,
                at.key("huh_rate").positive(*self.huh_rate.get_or_insert(10.0))?,
            ],
            onset: at.key("onset").positive(self.onset.get_or_insert(Quantity::of("0.05 wt%")).si)?,
            viscosity,
        })
    }
}

impl TensionTable {
    fn build(&self, at: &At) -> Result<Vec<(f64, Table)>> {
        let (unit, values) = (unit_of::<Tension>(self.unit.as_deref(), &at.key("unit"))?, at.key("values"));
        let rows = table(
            self.surfactant.iter().map(|own| own.si).collect(),
            vec![0.0; self.values.len()],
            &at.key("surfactant"),
            &values,
        )?;
        let row = |(entry, given): (usize, &Vec<f64>)| {
            let logarithms = given.iter().map(|&value| values.entry(entry).positive(unit.to_si(value)).map(f64::ln));
            let logarithms: Vec<f64> = logarithms.collect::<Result<_>>()?;
            let along = match logarithms[..] {
                [only] if self.alkali.len() < 2 => Table::constant(only),
                _ => table(
                    self.alkali.iter().map(|own| own.si).collect(),
                    logarithms,
                    &at.key("alkali"),
                    &values.entry(entry),
                )?,
            };
            Ok((rows.x[entry], along))
        };
        self.values.iter().enumerate().map(row).collect()
    }
}
