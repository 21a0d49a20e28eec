//! Black oil: gas, oil and water, with gas dissolved in the oil and oil vaporised in the gas.
//!
//! What is conserved is surface volume. A "mole" of each is a fixed surface volume of about the true size.

mod rows;
mod tables;
mod vaporisation;

pub use tables::PhaseTable;

use super::{FluidModel, Heat, Label, Mean, Phases, Products, Ratios, State};
use rows::Phase;
use serde::{Deserialize, Serialize};
use thermo::FlashError;
use thermo::numerics::dual::Dual;
use thermo::numerics::simd::{Lanes, vectorised};
use thermo::numerics::table::Table;

/// The surface volume of a mole of gas, oil and water, m3.
pub const SURFACE_VOLUMES: [f64; 3] = [0.023_69, 1.8e-4, 1.8e-5];
const GAS: usize = Label::Gas as usize;
const OIL: usize = Label::Oil as usize;
const WATER: usize = Label::Water as usize;
/// With less gas and oil than this, their ratio is noise, and both count as saturated.
const TRACE: f64 = 1e-9;

/// By pressure, and the moles of gas, oil and water.
type Number = Dual<4>;
/// A phase's property, by pressure, by what it carries of the other phase, and by temperature.
type Property = Dual<3>;
const TEMPERATURE: usize = 2;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PhaseSpec {
    pub surface_density: f64,
    pub table: PhaseTable,
    /// J/(kg K) against temperature. A thermal case needs it.
    pub heat_capacity: Option<Table>,
    /// A factor on viscosity, against temperature.
    pub viscosity_factor: Option<Table>,
    /// A reference temperature, and the factors of the rise above it and of its square in the relative volume.
    pub expansion: Option<[f64; 3]>,
}

impl PhaseSpec {
    /// 1/B and viscosity.
    #[inline(always)]
    pub(super) fn at<const N: usize>(
        &self,
        pressure: Dual<N>,
        temperature: Dual<N>,
        ratio: Dual<N>,
    ) -> Result<[Dual<N>; 2], FlashError> {
        let [mut inverse, fluidity] = self.table.at(pressure, ratio);
        let mut viscosity = inverse / fluidity;
        if let Some(table) = &self.viscosity_factor {
            viscosity = viscosity * temperature.apply(table.at(temperature.value));
        }
        if let Some([reference, linear, square]) = self.expansion {
            let rise = temperature - reference;
            inverse = inverse / (rise * (rise * square + linear) + 1.0);
        }
        if inverse.value > 0.0 && viscosity.value > 0.0 {
            Ok([inverse, viscosity])
        } else {
            Err(FlashError::OutOfRange)
        }
    }

    /// The internal energy of a unit of surface volume.
    pub(super) fn energy<const N: usize>(&self, temperature: Dual<N>) -> Dual<N> {
        let specific = self
            .heat_capacity
            .as_ref()
            .map_or((0.0, 0.0), |table| (table.integral(temperature.value), table.at(temperature.value).0));
        temperature.apply(specific) * self.surface_density
    }
}

/// From `start` on, the most by which Rs or Rv may rise each second.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct RatioLimit {
    pub start: f64,
    pub rate: f64,
    /// Whether it holds only in cells with the other phase.
    pub only_if_free: bool,
    /// The factor on the rate at which convection dissolves a stored gas.
    pub convection: f64,
    /// The one region of the fluid in which it holds, unless it does in all.
    pub region: Option<u16>,
    /// See [`super::Pores::ratio_exponents`].
    pub exponent: f64,
}

impl RatioLimit {
    /// One from the start that limits nothing.
    pub const NONE: Self =
        Self { start: 0.0, rate: f64::INFINITY, only_if_free: false, convection: 0.0, region: None, exponent: 0.0 };

    /// The most that a ratio may reach in a `step`, from its `value` before, with the other phase `is_free` or not.
    pub fn after(&self, step: f64, value: f64, is_free: bool) -> f64 {
        if (is_free || !self.only_if_free) && self.rate.is_finite() { value + self.rate * step } else { f64::INFINITY }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct BlackOilSpec {
    /// Gas, oil and water in each region. The same ones are present in all.
    pub regions: Vec<[Option<PhaseSpec>; 3]>,
    /// For the oil in gas and for the gas in oil, by rising start.
    pub limits: [Vec<RatioLimit>; 2],
}

impl BlackOilSpec {
    /// The phases present, which are also the components.
    pub fn present(&self) -> Vec<usize> {
        (0..3).filter(|&phase| self.regions[0][phase].is_some()).collect()
    }

    /// The mole fractions of a phase that carries `ratio` surface volumes of the other.
    pub fn composition(&self, phase: Label, ratio: f64) -> Vec<f64> {
        let volume = |component: usize| {
            if component == phase as usize {
                1.0
            } else if component + phase as usize == 1 {
                ratio
            } else {
                0.0
            }
        };
        let moles: Vec<f64> =
            self.present().into_iter().map(|component| volume(component) / SURFACE_VOLUMES[component]).collect();
        moles.iter().map(|amount| amount / moles.iter().sum::<f64>()).collect()
    }
}

pub struct BlackOil {
    spec: BlackOilSpec,
    present: Vec<usize>,
}

/// The surface volume of each phase's own component, what it carries of the other, and whether it exists.
struct Split {
    amounts: [Number; 3],
    ratios: [Number; 3],
    exists: [bool; 3],
}

impl BlackOil {
    pub fn new(spec: &BlackOilSpec) -> Self {
        Self { spec: spec.clone(), present: spec.present() }
    }

    #[inline(always)]
    fn split(&self, state: &State, memory: &mut [Lanes]) -> Split {
        let (specs, zero, pressure) =
            (&self.spec.regions[state.region], Number::constant(0.0), Number::variable(state.pressure, 0));
        let (mut amounts, mut ratios) = ([zero; 3], [zero; 3]);
        let (mut exists, mut z) =
            ([specs[GAS].is_some(), specs[OIL].is_some(), specs[WATER].is_some()], state.z.iter());
        for component in 0..3 {
            if let Some(z) = if exists[component] { z.next() } else { None } {
                amounts[component].value = z * SURFACE_VOLUMES[component];
                amounts[component].slopes[component + 1] = SURFACE_VOLUMES[component];
            }
        }
        if let [Some(gas), Some(oil), _] = specs {
            (ratios[GAS], ratios[OIL]) = (gas.table.saturated_ratio(pressure), oil.table.saturated_ratio(pressure));
            if let Some(pores) = &state.pores {
                if pores.ratio_exponents != [0.0; 2] {
                    vaporisation::hold_back(specs, pores, state.pressure, &amounts, &mut ratios);
                }
                (0..2).for_each(|phase| ratios[phase] = ratios[phase].min(Number::constant(pores.ratio_limits[phase])));
            }
            let free = [amounts[GAS] - ratios[OIL] * amounts[OIL], amounts[OIL] - ratios[GAS] * amounts[GAS]];
            let lone = [OIL, GAS].into_iter().find(|&phase| free[1 - phase].value < 0.0);
            match lone.filter(|_| state.z[0] + state.z[1] > TRACE) {
                Some(phase) => (ratios[phase], exists[1 - phase]) = (amounts[1 - phase] / amounts[phase], false),
                None => {
                    let scale = (ratios[GAS] * ratios[OIL] * -1.0 + 1.0).max(Number::constant(1e-3)).recip();
                    (amounts[GAS], amounts[OIL]) = (free[GAS] * scale, free[OIL] * scale);
                }
            }
            let is_free = |phase: usize| f64::from(exists[phase] && amounts[phase].value > 0.0);
            memory[0] = Lanes([ratios[GAS].value, ratios[OIL].value, is_free(OIL), is_free(GAS)]);
        }
        Split { amounts, ratios, exists }
    }

    /// The properties of a `phase`, or nothing if it does not exist.
    #[inline(always)]
    fn phase(&self, state: &State, split: &Split, phase: usize, temperature: f64) -> Result<Option<Phase>, FlashError> {
        let specs = &self.spec.regions[state.region];
        let Some(spec) = specs[phase].as_ref().filter(|_| split.exists[phase]) else { return Ok(None) };
        let (pressure, ratio) =
            (Property::variable(state.pressure, 0), Property::variable(split.ratios[phase].value, 1));
        let temperature = Property::variable(temperature, TEMPERATURE);
        let ([inverse_factor, viscosity], mut enthalpy) =
            (spec.at(pressure, temperature, ratio)?, Property::constant(0.0));
        if matches!(state.heat, Heat::Enthalpy { .. }) {
            enthalpy = spec.energy(temperature) + pressure / inverse_factor;
            if let Some(other) = 1usize.checked_sub(phase).and_then(|other| specs[other].as_ref()) {
                enthalpy = enthalpy + ratio * other.energy(temperature);
            }
        }
        Ok(Some(Phase { inverse_factor, viscosity, enthalpy }))
    }

    /// The enthalpy of the mole, and its slope by temperature.
    #[inline(never)]
    fn total_enthalpy(&self, state: &State, split: &Split, temperature: f64) -> Result<(f64, f64), FlashError> {
        let heat = Heat::Enthalpy { total: 0.0, inert_capacity: 0.0, temperature_guess: temperature };
        let (state, mut total, mut capacity) = (State { heat, ..*state }, 0.0, 0.0);
        for (phase, amount) in split.amounts.iter().enumerate() {
            if let Some(Phase { enthalpy, .. }) = self.phase(&state, split, phase, temperature)? {
                total += amount.value * enthalpy.value;
                capacity += amount.value * enthalpy.slopes[TEMPERATURE];
            }
        }
        Ok((total, capacity))
    }

    #[inline(always)]
    fn temperature(&self, state: &State, split: &Split) -> Result<f64, FlashError> {
        let (total, inert_capacity, mut temperature) = match state.heat {
            Heat::Temperature(temperature) => return Ok(temperature),
            Heat::Enthalpy { total, inert_capacity, temperature_guess } => (total, inert_capacity, temperature_guess),
        };
        for _ in 0..50 {
            let (enthalpy, capacity) = self.total_enthalpy(state, split, temperature)?;
            let warming = (total - enthalpy - inert_capacity * temperature) / (capacity + inert_capacity);
            temperature += warming;
            if warming.abs() < 1e-7 {
                return if temperature > 0.0 { Ok(temperature) } else { Err(FlashError::OutOfRange) };
            }
        }
        Err(FlashError::NotConverged)
    }
}

impl FluidModel for BlackOil {
    fn memory_len(&self) -> usize {
        1
    }

    fn evaluate(&mut self, state: &State, memory: &mut [Lanes], phases: &mut Phases) -> Result<(), FlashError> {
        vectorised!(V => {
            let split = self.split(state, memory);
            self.write_rows::<V>(state, &split, self.temperature(state, &split)?, phases)
        })
    }

    fn enthalpy(&mut self, state: &State, temperature: f64) -> Result<f64, FlashError> {
        Ok(self.total_enthalpy(state, &self.split(state, &mut [Lanes::ZERO]), temperature)?.0)
    }

    fn at_surface(&mut self, z: &[f64], _separator: usize) -> Result<Products, FlashError> {
        let mut products = Products::new(z.len());
        for (i, &phase) in self.present.iter().enumerate() {
            (products.volumes[i][phase], products.gas[i]) =
                (SURFACE_VOLUMES[phase], if phase == GAS { z[i] } else { 0.0 });
        }
        Ok(products)
    }

    /// Splits the stream between a gas and an oil that have the reservoir's mean ratios.
    fn voidage(&mut self, mean: &Mean, region: usize, _: &[f64], volumes: &mut [f64]) -> Result<(), FlashError> {
        let (ratios, mut factors) = ([mean.ratios[GAS], mean.ratios[OIL], 0.0], [0.0; 3]);
        for (phase, spec) in
            self.spec.regions[region].iter().enumerate().filter_map(|(phase, spec)| Some((phase, spec.as_ref()?)))
        {
            let [pressure, temperature, ratio] =
                [mean.pressure, mean.temperature, ratios[phase]].map(Dual::<0>::constant);
            factors[phase] = 1.0 / spec.at(pressure, temperature, ratio)?[0].value;
        }
        for (volume, &phase) in volumes.iter_mut().zip(&self.present) {
            let net = if phase == WATER {
                factors[phase]
            } else {
                (factors[phase] - ratios[phase] * factors[1 - phase]) / (1.0 - ratios[GAS] * ratios[OIL])
            };
            *volume = net * SURFACE_VOLUMES[phase];
        }
        Ok(())
    }

    fn ratios(&self, memory: &[Lanes]) -> Ratios {
        let [rv, rs, has_oil, has_gas] = memory[0].0;
        Ratios { values: [rv, rs], is_free: [has_oil > 0.0, has_gas > 0.0] }
    }

    fn ratio_slopes(&self, state: &State, take: &mut dyn FnMut(usize, [f64; 2])) {
        let ratios = self.split(state, &mut [Lanes::ZERO]).ratios;
        let directions = [0].into_iter().chain(self.present.iter().map(|component| component + 1));
        directions.zip(1..).for_each(|(at, row)| take(row, [ratios[GAS].slopes[at], ratios[OIL].slopes[at]]));
    }
}
