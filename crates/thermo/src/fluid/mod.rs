//! The [`FluidModel`] trait, through which flow, wells and the laboratory see a fluid, and its model by an equation of
//! state, with the laws of density and viscosity that other models share.

pub mod brine;
mod eos;
pub mod gas;
mod liquid;
pub mod separators;
pub mod viscosity;
pub mod water;

pub use eos::{EosFluid, EosSpec};
pub use liquid::Liquid;
pub use separators::{Products, Separators};
pub use viscosity::{ViscosityLaw, ViscosityLaws};

use crate::error::FlashInput;
use crate::numerics::simd::Lanes;
use crate::{Component, FlashError, MAX_PHASES};
use serde::{Deserialize, Serialize};
use std::time::Instant;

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
    pub porosity: f64,
    /// That of its saturation functions.
    pub region: usize,
    /// The largest share of its surface that polymer has covered so far.
    pub coverage: f64,
    /// The most that [`Ratios::values`] may reach in this step.
    pub ratio_limits: [f64; 2],
    /// Below the highest saturation of oil so far, the ratios at saturation fall with these powers of what is left of it.
    pub ratio_exponents: [f64; 2],
    pub peak_oil: f64,
    /// Convection raises the limit of the gas in water by this, m2/s, times its solubility and the density that it adds, over
    /// the water's viscosity and saturation.
    pub convection: f64,
    /// That at the start of the step, if viscosities are to be those at its middle.
    pub earlier_temperature: Option<f64>,
}

impl Pores {
    /// The same as [`Self::new`], with a porosity and a region.
    #[inline(always)]
    pub fn of_rock(permeability: f64, porosity: f64, region: usize) -> Self {
        Self { porosity, region, ..Self::new(permeability) }
    }

    /// Rock without a history.
    #[inline(always)]
    pub fn new(permeability: f64) -> Self {
        Self {
            permeability,
            porosity: 1.0,
            region: 0,
            coverage: 0.0,
            ratio_limits: [f64::INFINITY; 2],
            ratio_exponents: [0.0; 2],
            peak_oil: 0.0,
            convection: 0.0,
            earlier_temperature: None,
        }
    }
}

/// What the gas and the oil of a black-oil fluid hold of each other.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Ratios {
    /// The oil in the gas, Rv, and the gas in the oil, Rs.
    pub values: [f64; 2],
    /// For each, whether what it holds is also there as a phase.
    pub is_free: [bool; 2],
}

impl<'a> State<'a> {
    /// At a given temperature, outside the rock.
    pub fn at(pressure: f64, temperature: f64, z: &'a [f64], region: usize) -> Self {
        Self { pressure, z, heat: Heat::Temperature(temperature), region, pores: None }
    }

    /// See [`Pores::earlier_temperature`].
    pub fn earlier_temperature(&self) -> Option<f64> {
        self.pores?.earlier_temperature
    }
}

/// The reservoir's mean state, weighted by hydrocarbon pore volume.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Mean {
    pub pressure: f64,
    pub temperature: f64,
    /// See [`Ratios::values`].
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

/// What additives or halite do to the flow of a cell, or the derivatives of that in one direction.
#[derive(Clone, Copy, Debug, Default)]
pub struct Effects {
    /// The share of the pores that the phases fill.
    pub open: f64,
    /// The part of every `ln_viscosity` that stands for the permeability that solids have taken. Only a value.
    pub plugging: f64,
    /// Between oil and water, N/m.
    pub tension: f64,
    /// How far a microemulsion is, or would be, an oil rather than a water.
    pub oiliness: f64,
    /// See [`Pores`].
    pub coverage: f64,
    /// The share of each phase that flows as water.
    pub watery: Lanes,
    /// Each phase's viscosity at rest over that without polymer or foam, less one.
    pub thickening: Lanes,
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
    /// Empty unless the fluid has additives or salt. These too have one row for each of `rows`.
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

/// Reading the clock at every flash would itself take a few per cent of the time.
const TIMED_ONE_IN: u64 = 31;

impl Effort {
    /// A measure of its cost that does not depend on the machine.
    pub fn work(&self) -> u64 {
        self.iterations + self.stability_tests
    }

    pub fn and(self, other: Self) -> Self {
        Self {
            flashes: self.flashes + other.flashes,
            iterations: self.iterations + other.iterations,
            stability_tests: self.stability_tests + other.stability_tests,
            cold_starts: self.cold_starts + other.cold_starts,
            capped: self.capped + other.capped,
            seconds: self.seconds + other.seconds,
        }
    }

    /// Counts a flash. What it returns goes to [`Self::end_flash`].
    #[inline]
    pub fn begin_flash(&mut self) -> Option<Instant> {
        self.flashes += 1;
        self.flashes.is_multiple_of(TIMED_ONE_IN).then(Instant::now)
    }

    #[inline]
    pub fn end_flash(&mut self, start: Option<Instant>) {
        self.seconds += start.map_or(0.0, |start| start.elapsed().as_secs_f64() * TIMED_ONE_IN as f64);
    }
}

pub trait FluidModel {
    /// The length of the memory that [`Self::evaluate`] keeps for each cell. It starts as zeros, and may change the cost of
    /// an evaluation but not its result.
    fn memory_len(&self) -> usize;

    fn evaluate(&mut self, state: &State, memory: &mut [Lanes], phases: &mut Phases) -> Result<(), FlashError>;

    /// The enthalpy of the mole at a given temperature, whatever the state's `heat`.
    fn enthalpy(&mut self, state: &State, temperature: f64) -> Result<f64, FlashError>;

    /// What a mole of stream `z` becomes in a train of separators.
    fn at_surface(&mut self, z: &[f64], separator: usize) -> Result<Products, FlashError>;

    /// The volume at the reservoir's mean conditions that a further mole of each component adds to stream `z`.
    fn voidage(&mut self, mean: &Mean, region: usize, z: &[f64], volumes: &mut [f64]) -> Result<(), FlashError>;

    /// Those of the last evaluation with this `memory`. Only black oil and stored gas have any.
    fn ratios(&self, _memory: &[Lanes]) -> Ratios {
        Ratios::default()
    }

    /// Hands over their slopes in a `state`, for each row of [`Phases`] that has any. Only black oil does so.
    fn ratio_slopes(&self, _state: &State, _take: &mut dyn FnMut(usize, [f64; 2])) {}

    /// The temperature below which the model has no states, K.
    fn coldest(&self) -> f64 {
        0.0
    }

    /// The last flash that failed, if `binodal flash` can repeat it.
    fn failed_flash(&self) -> Option<FlashInput> {
        None
    }

    fn effort(&self) -> Effort {
        Effort::default()
    }
}

/// A case is refused unless every component has one.
pub fn molar_masses(components: &[Component]) -> Vec<f64> {
    components.iter().map(|component| component.molar_mass.unwrap_or(f64::NAN)).collect()
}
