//! Fluid models. Flow, wells, solver and output see only the [`FluidModel`] trait.

mod eos;
#[cfg(test)]
mod tests;
mod viscosity;

pub use eos::EosSpec;
pub use viscosity::{ViscosityLaw, ViscosityLaws};

use crate::numerics::simd::Lanes;
use crate::thermo::{FlashError, MAX_PHASES, Shortcut};
use serde::{Deserialize, Serialize};

/// The name under which a phase is reported and matched with its like in the next cell.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Label {
    Gas,
    Oil,
    Water,
    /// The lighter of two oily liquids.
    Solvent,
}

impl Label {
    pub const ALL: [Self; MAX_PHASES] = [Self::Gas, Self::Oil, Self::Water, Self::Solvent];

    pub fn name(self) -> &'static str {
        ["gas", "oil", "water", "solvent"][self as usize]
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Heat {
    Temperature(f64),
    /// `total` is the enthalpy of one mole of fluid plus `inert_capacity` times temperature.
    Enthalpy {
        total: f64,
        inert_capacity: f64,
        temperature_guess: f64,
    },
}

/// One mole of fluid.
#[derive(Clone, Copy, Debug)]
pub struct State<'a> {
    pub pressure: f64,
    pub z: &'a [f64],
    pub heat: Heat,
}

/// Properties with one phase in each lane, or their derivatives in one direction. Lanes without a phase are finite.
#[derive(Clone, Copy, Debug, Default)]
pub struct Row {
    pub temperature: f64,
    /// Of all phases together, m3.
    pub volume: f64,
    pub saturation: Lanes,
    /// mol/m3.
    pub molar_density: Lanes,
    pub mass_density: Lanes,
    pub ln_viscosity: Lanes,
    /// J/mol; only with [`Heat::Enthalpy`].
    pub enthalpy: Lanes,
    /// How far each phase flows as a liquid (1) rather than as a gas (0).
    pub liquid: Lanes,
}

/// The phases of a [`State`], with derivatives.
pub struct Phases {
    pub count: usize,
    pub labels: [Label; MAX_PHASES],
    /// Whether each phase, as far as it is liquid, flows as water rather than as oil.
    pub aqueous: [bool; MAX_PHASES],
    /// Values; then derivatives by pressure, by the added moles of each component and, last, by total enthalpy.
    pub rows: Vec<Row>,
    /// Mole fractions: one row for each of `rows`.
    pub x: Vec<Lanes>,
}

impl Phases {
    pub fn new(components: usize) -> Self {
        let rows = components + 3;
        let (labels, aqueous) = (Label::ALL, [false; MAX_PHASES]);
        Self { count: 0, labels, aqueous, rows: vec![Row::default(); rows], x: Lanes::zeros(rows * components) }
    }
}

/// Work that a model has done, for the run's record.
#[derive(Clone, Copy, Debug, Default)]
pub struct Effort {
    pub flashes: u64,
    pub iterations: u64,
    pub stability_tests: u64,
    pub cold_starts: u64,
    /// Flashes in which the limit on phases kept one out.
    pub capped: u64,
    /// Spent on equilibrium alone.
    pub seconds: f64,
}

pub trait FluidModel {
    /// The length of the memory that [`Self::evaluate`] keeps for each cell. It starts as zeros.
    fn memory_len(&self) -> usize;

    fn evaluate(&mut self, state: &State, memory: &mut [Lanes], phases: &mut Phases) -> Result<(), FlashError>;

    /// The phases of one mole at the surface. Only volumes and saturations need be filled in.
    fn at_surface(&mut self, z: &[f64], memory: &mut [Lanes], phases: &mut Phases) -> Result<(), FlashError>;

    /// The enthalpy of one mole at a given temperature.
    fn enthalpy(&mut self, pressure: f64, temperature: f64, z: &[f64]) -> Result<f64, FlashError>;

    fn effort(&self) -> Effort;
}

/// A fluid model as plain data.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum FluidSpec {
    Eos(EosSpec),
}

impl FluidSpec {
    pub fn build(&self, shortcut: Shortcut) -> Box<dyn FluidModel> {
        match self {
            Self::Eos(spec) => Box::new(eos::EosFluid::new(spec, shortcut)),
        }
    }

    pub fn names(&self) -> Vec<String> {
        match self {
            Self::Eos(spec) => spec.mixture.components.iter().map(|component| component.name.clone()).collect(),
        }
    }

    /// kg/mol.
    pub fn molar_masses(&self) -> Vec<f64> {
        match self {
            Self::Eos(spec) => spec.molar_masses(),
        }
    }
}
