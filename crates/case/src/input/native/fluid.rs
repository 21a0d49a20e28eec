//! The fluid file.

use super::activity::ActivityModel;
use super::black_oil::PhaseInput;
use super::chemistry::{self, SolidInput};
use super::component::ComponentInput;
use super::document::At;
use super::equation::{Choice, Equation, PairInput};
use super::initial::temperature;
use super::interaction::{KijInput, Pairs};
use super::storage;
use super::unifac::{GroupPairInput, SubgroupInput, Tables};
use super::values::{Pressure, Quantity, RatioRate, Salinity, Temperature};
use super::viscosity::ViscosityInput;
use crate::fluid::{
    BlackOilSpec, EosSpec, FluidSpec, KValueSpec, Label, RatioLimit, Separators, StorageSpec, ViscosityLaw,
    ViscosityLaws,
};
use crate::input::MOST_COMPONENTS;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use thermo::error::Result;
use thermo::helmholtz::Mixing;
use thermo::{Chemistry, Component, MAX_PHASES, Mixture, Reduction};

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Model {
    #[default]
    Eos,
    BlackOil,
    KValue,
    Storage,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum WaterProperties {
    Eos,
    Iapws,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum LiquidDensity {
    Eos,
    Fitted,
}

/// A fluid for the Binodal reservoir simulator. A key that the chosen model would ignore is refused.
#[derive(Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct FluidInput {
    /// Default `"eos"`.
    model: Model,
    /// Default `"pr78"`.
    eos: Equation,
    /// The rule for the attraction of a cubic or of CPA. Default `"quadratic"`.
    mixing: Mixing,
    /// The excess Gibbs energy in any mixing but the quadratic. Default `"nrtl"`, but `"unifac"` with `"psrk"`.
    activity: Option<ActivityModel>,
    /// `"iapws"` corrects the equation of state, so that water and steam are those of the steam tables. Default `"eos"`, but
    /// `"iapws"` in a simulation with `"soreide-whitson"`.
    pub water_properties: Option<WaterProperties>,
    /// As NaCl, for `"soreide-whitson"` and the storage model. It is the same everywhere, unless NaCl is a component.
    salinity: Option<Quantity<Salinity>>,
    /// Permeability falls with this power of the share of the pores that halite leaves open. Default 3.
    halite_exponent: Option<f64>,
    /// Further parameters of two components.
    pair: Vec<PairInput>,
    /// Further subgroups for UNIFAC.
    subgroup: Vec<SubgroupInput>,
    /// Further energies between UNIFAC's main groups.
    group_pair: Vec<GroupPairInput>,
    /// Pure solids, for `binodal pvt react` alone.
    solid: Vec<SolidInput>,
    /// From 1 to 4, the default. Results count the flashes in which this kept a phase out.
    max_phases: usize,
    /// Whether the flash works in reduced variables. Default `"automatic"`.
    reduction: Reduction,
    /// A symmetric matrix, or named pairs such as `kij.C1.H2O`. Default 0.
    kij: Option<KijInput>,
    /// A second tuning, for the separators alone.
    surface_kij: Option<KijInput>,
    /// `"fitted"` adds the components' `liquid` volumes ideally. Default `"eos"`.
    liquid_density: LiquidDensity,
    /// At most 500.
    component: Vec<ComponentInput>,
    /// A law for each phase.
    viscosity: ViscosityInput,
    /// Default 1 atm. Surface gas is measured as an ideal gas, as ECLIPSE 300 does.
    surface_pressure: Quantity<Pressure>,
    /// Default 60 degF.
    surface_temperature: Quantity<Temperature>,
    /// The stages before the stock tank.
    separator: Vec<StageInput>,
    /// For black oil.
    gas: Option<PhaseInput>,
    /// For black oil.
    oil: Option<PhaseInput>,
    /// For black oil. With an equation of state, an inert phase in place of water as a component.
    water: Option<PhaseInput>,
    /// How fast gas may dissolve again in a black oil.
    max_rs_rise: Option<Quantity<RatioRate>>,
}

/// A stage of separation.
#[derive(Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(title = "stage")]
pub struct StageInput {
    /// In the vessel.
    pressure: Quantity<Pressure>,
    /// In the vessel.
    temperature: Quantity<Temperature>,
}

/// The stages, and then the stock tank at `standard` conditions.
pub fn train(stages: &[StageInput], standard: (f64, f64), at: &At) -> Result<Vec<(f64, f64)>> {
    let stages = stages.iter().enumerate().map(|(entry, stage)| {
        let at = at.entry(entry);
        Ok((at.key("pressure").positive(stage.pressure.si)?, temperature(&stage.temperature, &at.key("temperature"))?))
    });
    stages.chain([Ok(standard)]).collect()
}

impl Default for FluidInput {
    fn default() -> Self {
        Self {
            model: Model::Eos,
            eos: Equation::Pr78,
            mixing: Mixing::Quadratic,
            activity: None,
            water_properties: None,
            salinity: None,
            halite_exponent: None,
            pair: Vec::new(),
            subgroup: Vec::new(),
            group_pair: Vec::new(),
            solid: Vec::new(),
            max_phases: MAX_PHASES,
            reduction: Reduction::Automatic,
            kij: None,
            surface_kij: None,
            liquid_density: LiquidDensity::Eos,
            component: Vec::new(),
            viscosity: ViscosityInput::default(),
            surface_pressure: Quantity::of("1 atm"),
            surface_temperature: Quantity::of("60 degF"),
            separator: Vec::new(),
            gas: None,
            oil: None,
            water: None,
            max_rs_rise: None,
        }
    }
}

impl FluidInput {
    /// The fluid of a simulation.
    pub fn build(&mut self, thermal: bool, at: &At) -> Result<FluidSpec> {
        let phase = |input: &mut Option<PhaseInput>, label: Label| {
            input.as_mut().map(|input| input.build(label, thermal, &at.key(label.name()))).transpose()
        };
        let phases = [
            phase(&mut self.gas, Label::Gas)?,
            phase(&mut self.oil, Label::Oil)?,
            phase(&mut self.water, Label::Water)?,
        ];
        self.refuse_solids(at)?;
        if self.model == Model::Storage {
            return self.build_storage(at).map(FluidSpec::Storage);
        }
        at.key("halite_exponent").ensure(self.halite_exponent.is_none(), "needs model = \"storage\"")?;
        if self.model == Model::BlackOil {
            at.key("water_properties")
                .ensure(self.water_properties.is_none(), "does not go with black oil; remove it")?;
            let unused = [
                ("activity", self.activity.is_none()),
                ("subgroup", self.subgroup.is_empty()),
                ("group_pair", self.group_pair.is_empty()),
            ];
            for (key, is_absent) in unused {
                at.key(key).ensure(is_absent, "does not go with black oil; remove it")?;
            }
            let is_plain = self.component.is_empty()
                && self.kij.is_none()
                && self.pair.is_empty()
                && self.separator.is_empty()
                && self.viscosity.is_default();
            at.key("model").ensure(is_plain, "black oil has no component, kij, separator or viscosity table")?;
            at.key("model").ensure(
                phases.iter().any(Option::is_some),
                "black oil needs one or more of the tables gas, oil and water",
            )?;
            let rate = self.max_rs_rise.as_ref().map(|rate| at.key("max_rs_rise").not_negative(rate.si)).transpose()?;
            let limits = rate.map(|rate| RatioLimit { rate, ..RatioLimit::NONE });
            return Ok(FluidSpec::BlackOil(BlackOilSpec {
                regions: vec![phases],
                limits: [Vec::new(), limits.into_iter().collect()],
            }));
        }
        if self.model == Model::KValue {
            at.key("model")
                .ensure(phases.iter().all(Option::is_none), "the tables gas, oil and water do not go with K-values")?;
            return self.build_k_value(thermal, at).map(FluidSpec::KValue);
        }
        if self.eos == Equation::SoreideWhitson {
            self.water_properties.get_or_insert(WaterProperties::Iapws);
        }
        let spec = self.build_eos(at)?;
        self.check_for_flow(thermal, at)?;
        let [_, _, Some(water)] = phases else { return Ok(FluidSpec::Eos(spec)) };
        let is_twice = spec.mixture.water().is_some() || spec.names().any(|name| name == Label::Water.name());
        at.key("water").ensure(!is_twice, "water is already a component; remove either that or this inert water")?;
        Ok(FluidSpec::InertWater(spec, vec![water]))
    }

    /// Also fills in what the library supplies, so that the run's record is complete.
    pub fn build_eos(&mut self, at: &At) -> Result<EosSpec> {
        at.key("model").ensure(
            self.model == Model::Eos,
            "a flash needs model = \"eos\", since the other models have no equation of state; give a fluid that has one",
        )?;
        self.refuse_solids(at)?;
        let is_plain = self.gas.is_none() && self.oil.is_none() && self.max_rs_rise.is_none();
        at.key("model").ensure(is_plain, "the keys gas, oil and max_rs_rise need model = \"black-oil\"")?;
        at.key("halite_exponent").ensure(self.halite_exponent.is_none(), "needs model = \"storage\"")?;
        at.key("max_phases").within(self.max_phases as f64, 1.0, MAX_PHASES as f64)?;
        let is_fitted = self.liquid_density == LiquidDensity::Fitted;
        self.each(at, |_, input, at| {
            at.key("k_value").ensure(input.k_value.is_none(), "needs model = \"k-value\"")?;
            at.key("liquid").ensure(input.liquid.is_none() || is_fitted, "needs liquid_density = \"fitted\"")
        })?;
        let (components, pairs) = (self.components(at)?, Pairs(&self.component));
        let (kind, kij) = (self.eos.cubic(), pairs.matrix(&self.kij, "kij", at)?);
        let mut surface = Mixture {
            kind,
            kij: if self.surface_kij.is_some() {
                pairs.matrix(&self.surface_kij, "surface_kij", at)?
            } else {
                kij.clone()
            },
            components: self.each(at, |i, input, at| input.at_surface(&components[i], at))?,
            parameters: None,
            has_real_water: false,
        };
        let mut mixture =
            Mixture { kind, kij, components: components.clone(), parameters: None, has_real_water: false };
        let choice = Choice {
            equation: self.eos,
            mixing: self.mixing,
            activity: self.activity,
            groups: Tables { subgroups: &self.subgroup, pairs: &self.group_pair },
            salinity: self.salinity.as_ref(),
            pairs: &self.pair,
        };
        choice.refine(&mut mixture, &mut self.component, at)?;
        choice.refine(&mut surface, &mut self.component, at)?;
        if self.water_properties == Some(WaterProperties::Iapws) {
            let has_water = components.iter().any(|own| own.is_water() && own.has_critical_point_of_water());
            at.key("water_properties")
                .ensure(has_water, "needs water, with its usual critical point; add { name = \"H2O\" }")?;
            (mixture, surface) = (mixture.with_real_water(), surface.with_real_water());
        }
        Ok(EosSpec {
            reduction: self.reduction,
            max_phases: self.max_phases,
            viscosity: self.viscosities(&components, at)?,
            liquids: if is_fitted {
                self.each(at, |i, input, at| input.liquid(&components[i], at))?
            } else {
                Vec::new()
            },
            separators: self.separators(at)?,
            surface_mixture: (surface != mixture).then_some(surface),
            mixture,
        })
    }

    /// Writes in every default that regression may vary.
    pub fn complete(&mut self, at: &At) -> Result<()> {
        let spec = self.build_eos(at)?;
        self.viscosity.complete(&spec.viscosity);
        self.component.iter_mut().zip(&spec.mixture.components).for_each(|(input, built)| input.complete(built));
        Ok(())
    }

    pub fn build_reacting(&mut self, at: &At) -> Result<(EosSpec, Chemistry)> {
        let (solids, spec) = (std::mem::take(&mut self.solid), self.build_eos(at)?);
        chemistry::build((&self.component, &spec.mixture.components), &solids, at).map(|chemistry| (spec, chemistry))
    }

    fn refuse_solids(&self, at: &At) -> Result<()> {
        at.key("solid").ensure(self.solid.is_empty(), "only `binodal pvt react` has solids; remove them")
    }

    fn build_storage(&mut self, at: &At) -> Result<StorageSpec> {
        let used = ["model", "component", "salinity", "halite_exponent", "surface_pressure", "surface_temperature"];
        let [given, defaults] = [&*self, &Self::default()].map(|input| serde_json::json!(input));
        let is_stray = |key: &&String| !used.contains(&key.as_str()) && given[key.as_str()] != defaults[key.as_str()];
        if let Some(key) = given.as_object().and_then(|keys| keys.keys().find(is_stray)) {
            return Err(at
                .key(key)
                .error("has no effect in the storage model, whose properties are built in; remove it"));
        }
        let mut spec = storage::build(&self.component, at)?;
        let salinity = self.salinity.get_or_insert(Quantity::of("0 mol/kg")).si;
        (spec.salinity, spec.standard) =
            (at.key("salinity").within(salinity, 0.0, storage::SALTIEST)?, self.separators(at)?.standard);
        at.key("surface_temperature")
            .ensure((273.15..=323.15).contains(&spec.standard.1), "must lie between 0 and 50 degC")?;
        at.key("halite_exponent")
            .ensure(self.halite_exponent.is_none() || spec.salt().is_some(), "needs the component NaCl")?;
        if spec.salt().is_some() {
            spec.plugging =
                at.key("halite_exponent").within(*self.halite_exponent.get_or_insert(spec.plugging), 0.0, 100.0)?;
        }
        Ok(spec)
    }

    /// The keys of an equation of state may stay, so that one word switches a fluid between the two models.
    fn build_k_value(&mut self, thermal: bool, at: &At) -> Result<KValueSpec> {
        let components = self.components(at)?;
        self.check_for_flow(thermal, at)?;
        let water = components.iter().position(Component::is_water);
        let water =
            water.ok_or_else(|| at.key("component").error("the K-value model needs water; add { name = \"H2O\" }"))?;
        let own = at.key("component").entry(water).key("k_value");
        own.ensure(self.component[water].k_value.is_none(), "that of water comes from the steam tables")?;
        let viscosity = self.viscosities(&components, at)?;
        let is_possible =
            !viscosity.iter().any(ViscosityLaw::is_lbc) || components.iter().all(|component| component.tc.is_finite());
        at.key("viscosity").ensure(
            is_possible,
            "\"lbc\" needs tc, pc and omega of every component; choose other laws for gas and oil",
        )?;
        Ok(KValueSpec {
            volatilities: self.each(at, |i, input, at| input.volatility(&components[i], at))?,
            liquids: self.each(at, |i, input, at| input.liquid(&components[i], at))?,
            separators: self.separators(at)?,
            components,
            water,
            viscosity,
        })
    }

    /// Something of each component, from its position, input and place.
    fn each<T>(&self, at: &At, of: impl Fn(usize, &ComponentInput, &At) -> Result<T>) -> Result<Vec<T>> {
        self.component.iter().enumerate().map(|(i, input)| of(i, input, &at.key("component").entry(i))).collect()
    }

    fn components(&mut self, at: &At) -> Result<Vec<Component>> {
        let list = at.key("component");
        list.ensure(!self.component.is_empty(), "is missing; add a [[component]] table for each component")?;
        list.ensure(
            self.component.len() <= MOST_COMPONENTS,
            format_args!("may have at most {MOST_COMPONENTS} entries"),
        )?;
        let mut components: Vec<Component> = Vec::new();
        for (i, input) in self.component.iter_mut().enumerate() {
            let repeated = components.iter().any(|earlier| earlier.name == input.name);
            list.entry(i)
                .key("name")
                .ensure(!repeated && !input.name.trim().is_empty(), "each component needs a name of its own")?;
            components.push(input.build(&list.entry(i))?);
        }
        Ok(components)
    }

    fn viscosities(&self, components: &[Component], at: &At) -> Result<ViscosityLaws> {
        let own =
            |i: usize, as_gas: bool| self.component[i].viscosity(&components[i], as_gas, &at.key("component").entry(i));
        let laws = self.viscosity.build(components.len(), &own, &at.key("viscosity"))?;
        let [gas, _, water] = laws.each_ref().map(|law| *law == ViscosityLaw::Iapws);
        let has_water = components.iter().any(Component::is_water);
        at.key("viscosity").ensure(has_water || !(gas || water), "\"iapws\" needs water; add { name = \"H2O\" }")?;
        at.key("viscosity").key("water").ensure(
            !water || self.model == Model::KValue || self.water_properties == Some(WaterProperties::Iapws),
            "\"iapws\" needs water's true density, so add water_properties = \"iapws\" or choose \"water\"",
        )?;
        self.each(at, |_, input, at| input.check_viscosities(&laws, at)).map(|_| laws)
    }

    fn separators(&self, at: &At) -> Result<Separators> {
        let pressure = at.key("surface_pressure").positive(self.surface_pressure.si)?;
        let standard = (pressure, temperature(&self.surface_temperature, &at.key("surface_temperature"))?);
        Ok(Separators { standard, trains: vec![train(&self.separator, standard, &at.key("separator"))?] })
    }

    /// Checks for what a simulation needs beyond a flash.
    fn check_for_flow(&self, thermal: bool, at: &At) -> Result<()> {
        for (i, component) in self.component.iter().enumerate() {
            let at = at.key("component").entry(i);
            at.key("molar_mass").required(component.molar_mass.as_ref(), "a simulation needs it for densities")?;
            if thermal {
                at.key("cp_over_r").required(component.cp_over_r.as_ref(), "a thermal case needs it for enthalpies")?;
            }
        }
        Ok(())
    }
}
