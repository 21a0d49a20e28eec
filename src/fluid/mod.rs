//! Fluid models. Flow, wells, solver and output see only the [`FluidModel`] trait.

pub mod additives;
mod black_oil;
mod eos;
mod inert_water;
mod k_value;
mod liquid;
mod separators;
#[cfg(test)]
mod tests;
mod viscosity;
pub mod water;

pub use black_oil::{BlackOilSpec, PhaseSpec, PhaseTable, RatioLimit, SURFACE_VOLUMES};
pub use eos::EosSpec;
pub use k_value::{KValueSpec, Volatility};
pub use liquid::Liquid;
pub use separators::{Products, Separators};
pub use viscosity::{ViscosityLaw, ViscosityLaws};

use crate::numerics::simd::Lanes;
use crate::thermo::{Component, FlashError, MAX_PHASES, Shortcut};
use additives::{Additive, AdditiveSpec, Additives, Effects};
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
    /// Which of the model's sets of tables applies.
    pub region: usize,
    /// `None` outside the rock, as in a wellbore.
    pub pores: Option<Pores>,
}

/// What a fluid may need to know of the rock that it is in.
#[derive(Clone, Copy, Debug)]
pub struct Pores {
    pub permeability: f64,
    /// The largest share of its surface that polymer has covered so far.
    pub coverage: f64,
}

impl<'a> State<'a> {
    /// At a given temperature, outside the rock.
    pub fn at(pressure: f64, temperature: f64, z: &'a [f64], region: usize) -> Self {
        Self { pressure, z, heat: Heat::Temperature(temperature), region, pores: None }
    }
}

/// The reservoir's mean state, weighted by hydrocarbon pore volume.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Mean {
    pub pressure: f64,
    pub temperature: f64,
    /// See [`FluidModel::ratios`].
    pub ratios: [f64; 2],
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
    /// Empty unless the fluid has additives. These too have one row for each of `rows`.
    pub effects: Vec<Effects>,
    pub concentrations: Vec<f64>,
}

impl Phases {
    pub fn new(components: usize) -> Self {
        Self::with_rows(components, components + 3)
    }

    /// Further rows are for directions in which the fluid does not change, and stay zero.
    pub fn with_rows(components: usize, rows: usize) -> Self {
        Self {
            count: 0,
            labels: Label::ALL,
            aqueous: [false; MAX_PHASES],
            rows: vec![Row::default(); rows],
            x: Lanes::zeros(rows * components),
            effects: Vec::new(),
            concentrations: Vec::new(),
        }
    }

    pub fn lane_of(&self, label: Label) -> Option<usize> {
        self.labels[..self.count].iter().position(|&own| own == label)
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

    /// The enthalpy of the mole at a given temperature, whatever the state's `heat`.
    fn enthalpy(&mut self, state: &State, temperature: f64) -> Result<f64, FlashError>;

    /// What a mole of stream `z` becomes in a train of separators.
    fn at_surface(&mut self, z: &[f64], separator: usize) -> Result<Products, FlashError>;

    /// The volume at the reservoir's mean conditions that a further mole of each component adds to stream `z`.
    fn voidage(&mut self, mean: &Mean, region: usize, z: &[f64], volumes: &mut [f64]) -> Result<(), FlashError>;

    /// Whether a cell's phases depend on its past, and so may change while its state does not.
    fn has_history(&self) -> bool {
        false
    }

    /// Whether the memory is a record of the past, which a checkpoint must keep, rather than a start for the next flash.
    fn memory_is_history(&self) -> bool {
        false
    }

    /// In the terms of black oil, the oil in the gas and the gas in the oil as last evaluated.
    fn ratios(&self, _memory: &[Lanes]) -> [f64; 2] {
        [0.0; 2]
    }

    /// Tells a model with a history that a cell's last evaluation ended a step.
    fn accept(&self, _memory: &mut [Lanes]) {}

    /// Returns whether the coming step changes the model, so that every cell must be evaluated again.
    fn begin_step(&mut self, _time: f64, _step: f64) -> bool {
        false
    }

    /// The temperature below which the model has no states, K.
    fn coldest(&self) -> f64 {
        0.0
    }

    /// The last flash that failed, if `binodal flash` can repeat it: a fluid file, a table, and further arguments.
    fn failed_flash(&self) -> Option<[String; 3]> {
        None
    }

    fn effort(&self) -> Effort {
        Effort::default()
    }
}

/// A fluid model as plain data.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum FluidSpec {
    Eos(EosSpec),
    /// With the water of each region.
    InertWater(EosSpec, Vec<PhaseSpec>),
    BlackOil(BlackOilSpec),
    KValue(KValueSpec),
    /// Any of the others, whose components come first.
    WithAdditives(Box<FluidSpec>, Box<AdditiveSpec>),
}

impl FluidSpec {
    pub fn build(&self, shortcut: Shortcut) -> Box<dyn FluidModel> {
        match self {
            Self::Eos(spec) => Box::new(eos::EosFluid::new(spec, shortcut)),
            Self::InertWater(spec, water) => {
                // The water needs a lane of its own.
                let spec = EosSpec { max_phases: spec.max_phases.min(MAX_PHASES - 1), ..spec.clone() };
                Box::new(inert_water::InertWater::new(
                    eos::EosFluid::new(&spec, shortcut),
                    spec.mixture.components.len(),
                    water,
                ))
            }
            Self::BlackOil(spec) => Box::new(black_oil::BlackOil::new(spec)),
            Self::KValue(spec) => Box::new(k_value::KValue::new(spec)),
            Self::WithAdditives(base, spec) => Box::new(Additives::new(base, spec, shortcut)),
        }
    }

    /// The fluid without its additives.
    pub fn base(&self) -> &Self {
        if let Self::WithAdditives(base, _) = self { base } else { self }
    }

    pub fn additive_spec(&self) -> Option<&AdditiveSpec> {
        if let Self::WithAdditives(_, spec) = self { Some(spec) } else { None }
    }

    /// The last of the components.
    pub fn additives(&self) -> &[Additive] {
        self.additive_spec().map_or(&[], |spec| &spec.list)
    }

    /// The name under which a label's phase is reported.
    pub fn phase_name(&self, label: Label) -> &'static str {
        let emulsifies = self.additive_spec().is_some_and(AdditiveSpec::has_microemulsion);
        if emulsifies && label == Label::Solvent { "microemulsion" } else { label.name() }
    }

    pub fn names(&self) -> Vec<String> {
        match self {
            Self::Eos(spec) => spec.names().collect(),
            Self::KValue(spec) => spec.components.iter().map(|component| component.name.clone()).collect(),
            Self::InertWater(spec, _) => spec.names().chain([Label::Water.name().to_owned()]).collect(),
            Self::BlackOil(spec) => spec.present().iter().map(|&phase| Label::ALL[phase].name().to_owned()).collect(),
            Self::WithAdditives(base, spec) => {
                base.names().into_iter().chain(spec.list.iter().map(|additive| additive.name.clone())).collect()
            }
        }
    }

    /// kg/mol.
    pub fn molar_masses(&self, region: usize) -> Vec<f64> {
        let mass = |spec: &PhaseSpec, phase: usize| spec.surface_density * SURFACE_VOLUMES[phase];
        match self {
            Self::Eos(spec) => spec.molar_masses(),
            Self::KValue(spec) => molar_masses(&spec.components),
            Self::InertWater(spec, water) => {
                [spec.molar_masses(), vec![mass(&water[region], Label::Water as usize)]].concat()
            }
            Self::BlackOil(spec) => {
                (0..3).filter_map(|phase| Some(mass(spec.regions[region][phase].as_ref()?, phase))).collect()
            }
            Self::WithAdditives(base, spec) => {
                base.molar_masses(region).into_iter().chain(spec.list.iter().map(|own| own.molar_mass)).collect()
            }
        }
    }

    /// The position of water among the components.
    pub fn water_position(&self) -> Option<usize> {
        match self {
            Self::Eos(spec) => spec.mixture.water(),
            Self::KValue(spec) => Some(spec.water),
            Self::BlackOil(spec) if spec.regions[0][Label::Water as usize].is_none() => None,
            Self::WithAdditives(base, _) => base.water_position(),
            _ => Some(self.names().len() - 1),
        }
    }

    /// The mole fractions of pure water, if the fluid has any.
    pub fn water(&self) -> Option<Vec<f64>> {
        self.water_position().map(|position| (0..self.names().len()).map(|i| f64::from(i == position)).collect())
    }

    /// The volume of a mole of water as a cold-water equivalent.
    pub fn cold_water_volume(&self) -> Option<f64> {
        Some(self.molar_masses(0)[self.water_position()?] / water::COLD_DENSITY)
    }

    /// Whether the fluid has water that can boil.
    pub fn has_steam(&self) -> bool {
        matches!(self.base(), Self::Eos(_) | Self::KValue(_)) && self.water_position().is_some()
    }

    /// Black oil has none.
    pub fn components(&self) -> &[Component] {
        match self {
            Self::Eos(spec) | Self::InertWater(spec, _) => &spec.mixture.components,
            Self::KValue(spec) => &spec.components,
            Self::BlackOil(_) => &[],
            Self::WithAdditives(base, _) => base.components(),
        }
    }

    /// Black oil has none.
    pub fn separators(&mut self) -> Option<&mut Separators> {
        match self {
            Self::Eos(spec) | Self::InertWater(spec, _) => Some(&mut spec.separators),
            Self::KValue(spec) => Some(&mut spec.separators),
            Self::BlackOil(_) => None,
            Self::WithAdditives(base, _) => base.separators(),
        }
    }
}

/// A case is refused unless every component has one.
fn molar_masses(components: &[Component]) -> Vec<f64> {
    components.iter().map(|component| component.molar_mass.unwrap_or(f64::NAN)).collect()
}

/// A model adds this to a component, so that a cell without it still knows what it would dissolve in.
const SEED: f64 = 1e-13;

/// The share of a seeded component's mole fractions that is real. The seed itself must not flow.
fn unseeded(z: f64) -> f64 {
    z / (z + SEED)
}
