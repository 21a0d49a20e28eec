//! The `[[reaction]]` tables.

use super::document::At;
use super::interaction::component_position;
use super::values::{MolarEnergy, Quantity, ReactionRate};
use crate::fluid::additives::Role;
use crate::fluid::{FluidSpec, State};
use crate::{Basis, Factor, Reaction};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use thermo::error::Result;
use thermo::units::ATMOSPHERE;
use thermo::{REFERENCE_TEMPERATURE, Shortcut};

/// Reactants and products may differ by this share of their mass, which allows for rounded molar masses.
const MASS_TOLERANCE: f64 = 1e-3;

/// Its rate is `frequency` exp(-E/RT) times each factor to its order, for a unit of pore volume.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ReactionInput {
    /// For the results.
    name: String,
    /// The moles of components, solids or tracers that a mole of the reaction takes, by name.
    reactants: BTreeMap<String, f64>,
    /// Those that it makes. Their mass must be that of the reactants, within 0.1 %.
    #[serde(default)]
    products: BTreeMap<String, f64>,
    /// The rate with every factor at 1 mol/m3 or 1 bar, and no activation energy.
    frequency: Quantity<ReactionRate>,
    /// E. Default 0.
    activation_energy: Option<Quantity<MolarEnergy>>,
    /// Negative if it releases heat. It holds at 25 degC and 1 atm, with each species pure, so water is liquid. Default
    /// 0.
    enthalpy: Option<Quantity<MolarEnergy>>,
    /// By name. Each reactant is a factor, by default of order 1. Any other species named here is one too.
    #[serde(default)]
    orders: BTreeMap<String, f64>,
    /// By name, how a factor is measured.
    #[serde(default)]
    basis: BTreeMap<String, Basis>,
}

pub fn build(inputs: &mut [ReactionInput], fluid: &FluidSpec, thermal: bool, at: &At) -> Result<Vec<Reaction>> {
    let mut reactions: Vec<Reaction> = Vec::new();
    for (entry, input) in inputs.iter_mut().enumerate() {
        let is_new = !input.name.trim().is_empty() && reactions.iter().all(|other| other.name != input.name);
        at.entry(entry).key("name").ensure(is_new, "each reaction needs a name of its own")?;
        reactions.push(input.build(fluid, thermal, &at.entry(entry))?);
    }
    Ok(reactions)
}

/// What the reaction would add to the fluid model's enthalpy if it took no heat and gave none.
fn change_of_enthalpy(fluid: &FluidSpec, yields: &[f64], at: &At) -> Result<f64> {
    let (mut model, mut change) = (fluid.build(Shortcut::Cold), 0.0);
    for (i, (name, made)) in fluid.names().iter().zip(yields).enumerate().filter(|(_, (_, made))| **made != 0.0) {
        let z: Vec<f64> = (0..yields.len()).map(|other| f64::from(other == i)).collect();
        let pure = model.enthalpy(&State::at(ATMOSPHERE, REFERENCE_TEMPERATURE, &z, 0), REFERENCE_TEMPERATURE);
        change += made * pure.map_err(|cause| at.error(format_args!("pure `{name}` at 25 degC and 1 atm: {cause}")))?;
    }
    Ok(change)
}

impl ReactionInput {
    fn build(&mut self, fluid: &FluidSpec, thermal: bool, at: &At) -> Result<Reaction> {
        let (names, molar_masses) = (fluid.names(), fluid.molar_masses(0));
        let position =
            |key: &str, name: &str| component_position(names.iter().map(String::as_str), name, &at.key(key).key(name));
        at.key("reactants").ensure(!self.reactants.is_empty(), "needs one or more, as in { C10 = 1, O2 = 15.5 }")?;
        let (mut yields, mut masses) = (vec![0.0; names.len()], [0.0; 2]);
        for (side, (key, species)) in
            [("reactants", &self.reactants), ("products", &self.products)].into_iter().enumerate()
        {
            for (name, &moles) in species {
                let (i, moles) = (position(key, name)?, at.key(key).key(name).positive(moles)?);
                yields[i] += [-moles, moles][side];
                masses[side] += moles * molar_masses[i];
            }
        }
        let [taken, made] = masses.map(|mass| 1e3 * mass);
        at.ensure(
            (made - taken).abs() <= MASS_TOLERANCE * taken,
            format_args!("is not balanced: its reactants weigh {taken:.3} g, and its products {made:.3} g; correct the moles or the molar masses"),
        )?;

        self.reactants.keys().for_each(|name| _ = self.orders.entry(name.clone()).or_insert(1.0));
        if let Some(name) = self.basis.keys().find(|&name| !self.orders.contains_key(name)) {
            return Err(at.key("basis").key(name).error("is neither a reactant nor among the `orders`"));
        }
        let mut factors = Vec::new();
        for (name, &order) in &self.orders {
            let (component, basis) = (position("orders", name)?, *self.basis.entry(name.clone()).or_default());
            let added = component.checked_sub(fluid.base().names().len());
            let is_solid = added.is_some_and(|at| matches!(fluid.additives()[at].role, Role::Solid(_)));
            at.key("basis").key(name).ensure(!is_solid || basis == Basis::All, "a solid is in no phase")?;
            factors.push(Factor { component, order: at.key("orders").key(name).within(order, 0.0, 10.0)?, basis });
        }

        at.key("enthalpy").ensure(
            thermal || self.enthalpy.is_none(),
            "has no effect in an isothermal case; remove it, or set thermal = true",
        )?;
        if thermal {
            let released = -self.enthalpy.get_or_insert(Quantity::of("0 kJ/mol")).si;
            yields.push(released + change_of_enthalpy(fluid, &yields, at)?);
        }
        let activation_energy = self.activation_energy.get_or_insert(Quantity::of("0 kJ/mol")).si;
        Ok(Reaction {
            name: self.name.clone(),
            yields,
            frequency: at.key("frequency").not_negative(self.frequency.si)?,
            activation_energy: at.key("activation_energy").not_negative(activation_energy)?,
            factors,
        })
    }
}
