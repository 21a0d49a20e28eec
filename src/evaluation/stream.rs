//! The enthalpy of an injected stream.
//!
//! A stream whose temperature or quality holds in the well has an enthalpy that depends on the well's pressure. That is
//! interpolated between closely spaced pressures. A pure fluid's jump at its vapour pressure then becomes a short ramp,
//! on which the stream is part liquid and part vapour.

use crate::model::Model;
use case::fluid::{FluidModel, Heat, Phases, State};
use case::{BoilingPoint, Injection, Operation, StreamHeat};
use std::collections::BTreeMap;
use thermo::numerics::dot;
use thermo::numerics::dual::Dual;
use thermo::numerics::simd::Lanes;
use thermo::units::GAS_CONSTANT;
use thermo::{Component, FlashError};

/// Between the logarithms of those pressures. It spans about 0.2 K of CO2's boiling point.
const SPACING: f64 = 0.004;
/// Surface volumes are sums of partial volumes, so a change of composition this small moves them by its square.
const SAME_COMPOSITION: f64 = 1e-7;

/// What has been computed for one well's stream.
#[derive(Default)]
pub struct KnownStream {
    injection: Injection,
    /// By the logarithm of pressure over [`SPACING`].
    enthalpies: BTreeMap<i32, f64>,
    /// The composition for which the wellhead has its measures, or nothing.
    pub measured: Vec<f64>,
}

impl KnownStream {
    pub fn is_measured_for(&self, z: &[f64]) -> bool {
        self.measured.len() == z.len()
            && self.measured.iter().zip(z).all(|(a, b)| (a - b).abs() <= SAME_COMPOSITION * b)
    }

    /// Of a mole, with its slope by the bottom-hole `pressure`. Zero unless the well injects in a thermal case.
    pub fn enthalpy(
        &mut self,
        fluid: &mut dyn FluidModel,
        model: &Model,
        region: usize,
        operation: &Operation,
        pressure: f64,
    ) -> Result<Dual<1>, FlashError> {
        let Some(injection @ Injection { heat: Some(heat), z, .. }) = &operation.injection else {
            return Ok(Dual::constant(0.0));
        };
        if self.injection != *injection {
            (self.injection, self.enthalpies) = (injection.clone(), BTreeMap::new());
        }
        let mut at = |place: i32| {
            let pressure = (f64::from(place) * SPACING).exp();
            let known = self.enthalpies.get(&place).copied();
            let enthalpy = known.map_or_else(|| Stream { fluid, model, region }.enthalpy(z, *heat, pressure), Ok)?;
            self.enthalpies.insert(place, enthalpy);
            Ok((pressure, enthalpy))
        };
        let follows_pressure = matches!(
            heat,
            StreamHeat::Temperature { pressure: None, .. }
                | StreamHeat::Quality { boils_at: BoilingPoint::BottomHole, .. }
        );
        if !follows_pressure {
            return at(0).map(|(_, enthalpy)| Dual::constant(enthalpy));
        }
        // Nothing is injected beyond the limit, where the stream might not exist.
        let pressure = Dual::variable(pressure, 0).min(Dual::constant(operation.bhp));
        let place = (pressure.value.ln() / SPACING).floor() as i32;
        let ((low, first), (high, second)) = (at(place)?, at(place + 1)?);
        Ok((pressure - low) * ((second - first) / (high - low)) + first)
    }
}

struct Stream<'a> {
    fluid: &'a mut dyn FluidModel,
    model: &'a Model,
    region: usize,
}

/// A pure component at its boiling point.
struct Saturated {
    pressure: f64,
    temperature: f64,
    /// Enthalpies.
    vapour: f64,
    liquid: f64,
}

/// Wilson's slope of the logarithm of a vapour pressure by the critical temperature over temperature.
fn volatility(component: &Component) -> f64 {
    -5.373 * (1.0 + component.omega)
}

impl Stream<'_> {
    fn at(&mut self, z: &[f64], pressure: f64, temperature: f64) -> Result<f64, FlashError> {
        self.fluid.enthalpy(&State::at(pressure, temperature, z, self.region), temperature)
    }

    fn enthalpy(&mut self, z: &[f64], heat: StreamHeat, bottom_hole: f64) -> Result<f64, FlashError> {
        match heat {
            StreamHeat::Temperature { temperature, pressure } => {
                self.at(z, pressure.unwrap_or(bottom_hole), temperature)
            }
            StreamHeat::Enthalpy(specific) => {
                let (mass, (pressure, temperature)) =
                    (dot(&self.model.fluid.molar_masses(self.region), z), StreamHeat::DATUM);
                Ok(self.at(z, pressure, temperature)? + specific * mass)
            }
            StreamHeat::Quality { share, component, boils_at } => {
                let boiling = match boils_at {
                    BoilingPoint::BottomHole => self.boil(component, bottom_hole)?,
                    BoilingPoint::Pressure(pressure) => self.boil(component, pressure)?,
                    BoilingPoint::Temperature(temperature) => self.boil_at(component, temperature)?,
                };
                let (own, others) = (boiling.vapour * share + boiling.liquid * (1.0 - share), 1.0 - z[component]);
                if others <= 0.0 {
                    return Ok(own);
                }
                let rest: Vec<f64> = (0..z.len()).map(|i| if i == component { 0.0 } else { z[i] / others }).collect();
                Ok(own * z[component] + self.at(&rest, boiling.pressure, boiling.temperature)? * others)
            }
        }
    }

    /// Bisects in enthalpy, between a liquid and a vapour, until the flash finds both.
    fn boil(&mut self, component: usize, pressure: f64) -> Result<Saturated, FlashError> {
        let (own, n) = (&self.model.fluid.components()[component], self.model.layout.components);
        let (z, mut phases) = ((0..n).map(|i| f64::from(i == component)).collect::<Vec<_>>(), Phases::new(n));
        let guess = own.tc / (1.0 + (pressure / own.pc).ln() / volatility(own));
        let critical_volume = 0.3 * GAS_CONSTANT * own.tc / own.pc;
        let coldest = (0.85 * guess).max(self.fluid.coldest() + 0.5);
        let mut range = [self.at(&z, pressure, coldest)?, self.at(&z, pressure, 1.15 * guess)?];
        for _ in 0..40 {
            let total = 0.5 * (range[0] + range[1]);
            let heat = Heat::Enthalpy { total, inert_capacity: 0.0, temperature_guess: guess };
            let state = State { heat, ..State::at(pressure, guess, &z, self.region) };
            self.fluid.evaluate(&state, &mut Lanes::zeros(self.fluid.memory_len()), &mut phases)?;
            let row = phases.rows[0];
            let mut lanes = (0..phases.count).filter(|&j| row.saturation[j] * row.molar_density[j] * row.volume > 1e-3);
            if let (Some(a), Some(b)) = (lanes.next(), lanes.next()) {
                let (vapour, liquid) = (row.enthalpy[a].max(row.enthalpy[b]), row.enthalpy[a].min(row.enthalpy[b]));
                return Ok(Saturated { pressure, temperature: row.temperature, vapour, liquid });
            }
            range[usize::from(row.volume > critical_volume)] = total;
        }
        Err(FlashError::OutOfRange)
    }

    fn boil_at(&mut self, component: usize, temperature: f64) -> Result<Saturated, FlashError> {
        let own = &self.model.fluid.components()[component];
        let rise_from = |start: f64| (volatility(own) * own.tc * (temperature.recip() - start.recip())).exp();
        let mut pressure = own.pc * rise_from(own.tc);
        for _ in 0..40 {
            let boiling = self.boil(component, pressure)?;
            if (boiling.temperature - temperature).abs() < 1e-6 {
                return Ok(boiling);
            }
            pressure *= rise_from(boiling.temperature);
        }
        Err(FlashError::NotConverged)
    }
}
