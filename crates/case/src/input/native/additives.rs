//! The `[additives]` table with its tracers and solids, and the doses in an injected stream.

use super::chemicals::{AlkaliInput, BrineInput, FoamInput, PolymerInput};
use super::document::At;
use super::grid::Geometry;
use super::interaction::component_position;
use super::property::{Property, optional};
use super::surfactant::SurfactantInput;
use super::values::{Amount, Concentration, Density, Kind, Molality, MolarMass, Quantity, Share, SpecificHeat};
use crate::fluid::SURFACE_VOLUMES;
use crate::fluid::additives::{Additive, AdditiveSpec, Agent, Role};
use crate::fluid::{FluidSpec, water};
use crate::input::Readers;
use crate::rock::SaturationFunctions;
use crate::{Adjustment, Case, Exterior};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use thermo::error::Result;

/// Concentrations by name.
pub type Doses = BTreeMap<String, Amount>;

/// Further components for any fluid.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct AdditivesInput {
    /// Passive tracers.
    tracer: Vec<TracerInput>,
    /// Solids in the pores, which reactions make and use.
    solid: Vec<SolidInput>,
    /// It adds `salt` and, with `exchange`, `calcium`.
    brine: Option<BrineInput>,
    /// It adds `polymer`.
    polymer: Option<PolymerInput>,
    /// It adds `surfactant`.
    surfactant: Option<SurfactantInput>,
    /// It adds `alkali` and, if the oil has any, `acid`. It needs `surfactant`.
    alkali: Option<AlkaliInput>,
    /// It adds `foamer`.
    foam: Option<FoamInput>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct TracerInput {
    /// Doses and results use it.
    name: String,
    /// Its mole fractions in gas, oil and water are in the proportions of these three. Each is 0 by default.
    #[serde(default)]
    gas: f64,
    /// See `gas`.
    #[serde(default)]
    oil: f64,
    /// See `gas`. Without any of the three, it is 1.
    #[serde(default)]
    water: f64,
    /// Its mole fraction in a phase whose proportion is 1. Default 0.
    initial: Option<Property<Share>>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct SolidInput {
    /// Reactions and results use it.
    name: String,
    /// For the balance of reactions.
    molar_mass: Quantity<MolarMass>,
    /// Of the solid itself.
    density: Quantity<Density>,
    /// A thermal case needs it.
    heat_capacity: Option<Quantity<SpecificHeat>>,
    /// Permeability falls with this power of the share of the pores that the solid leaves. Default 0.
    #[serde(default)]
    plugging: f64,
    /// For a volume of pores. Default 0.
    initial: Option<Property<Concentration>>,
}

/// The additives so far, each with its initial concentration in each cell if it has any.
pub struct Collected<'a> {
    pub spec: AdditiveSpec,
    initial: Vec<Option<Vec<f64>>>,
    names: Vec<String>,
    pub geometry: &'a Geometry,
}

impl Collected<'_> {
    pub fn add(&mut self, additive: Additive, initial: Option<Vec<f64>>, at: &At) -> Result<()> {
        let (name, is_new) = (&additive.name, !additive.name.trim().is_empty() && !self.names.contains(&additive.name));
        at.ensure(is_new, format_args!("each component and additive needs a name of its own, unlike `{name}`"))?;
        self.names.push(additive.name.clone());
        self.spec.list.push(additive);
        self.initial.push(initial);
        Ok(())
    }
}

/// One that takes no room and holds no heat.
pub fn solute(name: &str, role: Role, molar_mass: f64) -> Additive {
    Additive { name: name.to_owned(), role, molar_mass, volume: 0.0, heat_capacity: 0.0 }
}

impl AdditivesInput {
    /// Adds them to the `fluid`, to each region's saturation `functions`, and to the initial state of each cell.
    pub fn build(
        &mut self,
        fluid: FluidSpec,
        thermal: bool,
        geometry: &Geometry,
        functions: &mut [SaturationFunctions],
        adjustments: &mut Vec<Adjustment>,
        at: &At,
    ) -> Result<FluidSpec> {
        let mut all = Collected { spec: AdditiveSpec::default(), initial: Vec::new(), names: fluid.names(), geometry };
        let has_chemicals =
            self.brine.is_some() || self.polymer.is_some() || self.surfactant.is_some() || self.foam.is_some();
        at.ensure(!has_chemicals || fluid.water_position().is_some(), "the fluid has no water to dissolve them in")?;
        at.key("alkali").ensure(
            self.alkali.is_none() || self.surfactant.is_some(),
            "needs additives.surfactant, which says how its soap acts",
        )?;
        self.brine.iter_mut().try_for_each(|input| input.add_to(&mut all, &at.key("brine")))?;
        self.polymer.iter_mut().try_for_each(|input| input.add_to(&mut all, &at.key("polymer")))?;
        self.surfactant
            .iter_mut()
            .try_for_each(|input| input.add_to(&mut all, (&fluid, functions), &at.key("surfactant")))?;
        self.alkali.iter_mut().try_for_each(|input| input.add_to(&mut all, &at.key("alkali")))?;
        self.foam.iter_mut().try_for_each(|input| input.add_to(&mut all, &at.key("foam")))?;
        for (entry, input) in self.tracer.iter_mut().enumerate() {
            input.add_to(&mut all, &at.key("tracer").entry(entry))?;
        }
        for (entry, input) in self.solid.iter().enumerate() {
            input.add_to(&mut all, thermal, &at.key("solid").entry(entry))?;
        }

        let Collected { spec, initial, .. } = all;
        if initial.iter().any(Option::is_some) {
            adjustments.resize(geometry.grid.len(), Adjustment::default());
            for (cell, adjustment) in adjustments.iter_mut().enumerate() {
                adjustment.concentrations =
                    initial.iter().map(|own| own.as_ref().map_or(0.0, |own| own[cell])).collect();
                let solids = spec
                    .list
                    .iter()
                    .zip(&adjustment.concentrations)
                    .filter(|(own, _)| matches!(own.role, Role::Solid(_)));
                let filled: f64 = solids.map(|(own, concentration)| own.volume * concentration).sum();
                at.key("solid").ensure(
                    filled < 0.99,
                    format_args!("at the start they would fill {filled:.2} of a cell's pores"),
                )?;
            }
        }
        Ok(if spec.list.is_empty() { fluid } else { FluidSpec::WithAdditives(Box::new(fluid), Box::new(spec)) })
    }
}

impl TracerInput {
    fn add_to(&mut self, all: &mut Collected, at: &At) -> Result<()> {
        if [self.gas, self.oil, self.water] == [0.0; 3] {
            self.water = 1.0;
        }
        let [gas, oil, water] = [(self.gas, "gas"), (self.oil, "oil"), (self.water, "water")]
            .map(|(weight, key)| at.key(key).not_negative(weight));
        let initial = optional(&self.initial, all.geometry, 1.0, &at.key("initial"))?;
        all.add(solute(&self.name, Role::Tracer([gas?, oil?, water?]), 0.0), initial, &at.key("name"))
    }
}

impl SolidInput {
    fn add_to(&self, all: &mut Collected, thermal: bool, at: &At) -> Result<()> {
        let molar_mass = at.key("molar_mass").positive(self.molar_mass.si)?;
        let heat = self.heat_capacity.as_ref().map(|own| own.si).or((!thermal).then_some(0.0));
        let solid = Additive {
            volume: molar_mass / at.key("density").positive(self.density.si)?,
            heat_capacity: molar_mass
                * at.key("heat_capacity")
                    .not_negative(at.key("heat_capacity").required(heat, "a thermal case needs it")?)?,
            ..solute(&self.name, Role::Solid(at.key("plugging").within(self.plugging, 0.0, 30.0)?), molar_mass)
        };
        all.add(solid, optional(&self.initial, all.geometry, f64::MAX, &at.key("initial"))?, &at.key("name"))
    }
}

/// The moles of a dissolved additive for a unit of its concentration and a kilogram of its liquid.
fn moles_per_kilogram(additive: &Additive) -> f64 {
    if matches!(additive.role, Role::Polymer | Role::Surfactant | Role::Foamer) {
        1.0 / additive.molar_mass
    } else {
        1.0
    }
}

/// The mole fractions of a stream, from those of its base fluid and its `doses`.
pub fn dose(fluid: &FluidSpec, mut z: Vec<f64>, doses: &Option<Doses>, at: &At) -> Result<Vec<f64>> {
    let (additives, first) = (fluid.additives(), z.len());
    let water = fluid.water_position().map_or(0.0, |water| z[water] * fluid.molar_masses(0)[water]);
    z.resize(first + additives.len(), 0.0);
    for (name, amount) in doses.iter().flatten() {
        let at = at.key(name);
        at.ensure(!additives.is_empty(), "the case has no table [additives]")?;
        let k = component_position(additives.iter().map(|own| own.name.as_str()), name, &at)?;
        let (dimension, carrier) = match additives[k].role {
            Role::Solid(_) | Role::Acid | Role::Tabulated(_) => return Err(at.error("cannot be injected")),
            Role::Tracer(_) => (Share::DIMENSION, 1.0),
            Role::Salt | Role::Calcium | Role::Alkali => (Molality::DIMENSION, water),
            Role::Polymer | Role::Surfactant | Role::Foamer => (Share::DIMENSION, water),
        };
        at.ensure(carrier > 0.0, "the stream has no water to dissolve it in")?;
        let concentration = at.not_negative(amount.si(dimension, &at)?)?;
        at.ensure(
            concentration <= if dimension == Share::DIMENSION { 1.0 } else { 30.0 },
            "is more than any stream could hold",
        )?;
        z[first + k] = carrier * moles_per_kilogram(&additives[k]) * concentration;
    }
    let total = 1.0 + z[first..].iter().sum::<f64>();
    Ok(z.iter().map(|z| z / total).collect())
}

/// For each additive, the largest mole fraction that its carrier has at the start or in any stream. Collective.
pub fn typical_fractions(case: &Case, adjustments: &[Adjustment], readers: &Readers) -> Result<Vec<f64>> {
    let injected = case.operations.streams().map(|stream| &stream.z);
    let entering = case
        .exteriors
        .iter()
        .filter_map(|exterior| if let Exterior::Boundary(boundary) = exterior { boundary.z.as_ref() } else { None });
    let (streams, first): (Vec<_>, _) = (injected.chain(entering).collect(), case.fluid.base().names().len());
    let typical = |(k, additive): (usize, &Additive)| {
        let (carrier, per_unit) = match additive.role {
            Role::Solid(_) => return Ok(1.0),
            Role::Tracer(_) => (None, 1.0),
            Role::Tabulated(Agent::Solvent) => return Ok(1.0),
            Role::Tabulated(_) => (None, SURFACE_VOLUMES[2]),
            _ => (case.fluid.water_position(), water::MOLAR_MASS * moles_per_kilogram(additive)),
        };
        let initial = adjustments.iter().filter_map(|adjustment| Some(per_unit * adjustment.concentrations.get(k)?));
        let given = streams.iter().map(|z| z[first + k] / carrier.map_or(1.0, |water| z[water]));
        // One that only reactions make has no size that is known beforehand.
        Ok(Some(readers.highest(initial.chain(given))?).filter(|&most| most > 0.0).unwrap_or(1e-4))
    };
    case.fluid.additives().iter().enumerate().map(typical).collect()
}
