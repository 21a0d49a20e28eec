//! What a flash must meet besides equilibrium, and how far a split is from it.

use super::Equilibrium;
use super::phase_set::{Feed, PhaseSet};
use super::rand::Free;
use crate::eos::{Detail, Fugacity};
use crate::ideal_gas::{IdealGas, REFERENCE_PRESSURE};
use crate::numerics::dot;
use crate::numerics::simd::Vector;
use crate::units::GAS_CONSTANT;
use std::ops::RangeInclusive;

/// The range in which a flash looks for an unknown temperature, K.
pub const TEMPERATURES: RangeInclusive<f64> = 30.0..=2000.0;
/// The range in which a flash looks for an unknown pressure, Pa.
pub const PRESSURES: RangeInclusive<f64> = 1e-3..=1e10;

/// A caloric specification for one mole of fluid.
#[derive(Clone, Copy)]
pub enum Heat {
    /// The fluid's enthalpy plus `inert_capacity` times temperature. The inert matter is a cell's rock.
    Enthalpy {
        value: f64,
        inert_capacity: f64,
    },
    Entropy(f64),
    Energy(f64),
}

#[derive(Clone, Copy, Default)]
pub struct Target {
    pub heat: Option<Heat>,
    pub volume: Option<f64>,
}

/// How far a split is from its target, in the terms of the RAND equations.
pub struct Shortfall {
    pub heat_and_volume: [f64; 2],
    /// The part of Cp/R that does not come from the equation of state.
    pub heat_capacity: f64,
}

impl Target {
    pub fn free(&self) -> Free {
        Free { temperature: self.heat.is_some(), pressure: self.volume.is_some() }
    }

    pub fn detail(&self) -> Detail {
        match (self.heat, self.volume) {
            (Some(_), _) => Detail::Temperature,
            (None, Some(_)) => Detail::Pressure,
            (None, None) => Detail::Composition,
        }
    }

    /// The larger of the relative error in an answer's volume, and the error in its heat over RT.
    pub fn miss(&self, answer: &Equilibrium) -> f64 {
        let (t, of) = (answer.temperature, |value: Option<f64>| value.unwrap_or(f64::INFINITY));
        let heat = self.heat.map_or(0.0, |heat| match heat {
            Heat::Enthalpy { value, inert_capacity } => {
                (of(answer.enthalpy) + inert_capacity * t - value) / ((GAS_CONSTANT + inert_capacity) * t)
            }
            Heat::Entropy(value) => (of(answer.entropy) - value) / GAS_CONSTANT,
            Heat::Energy(value) => (of(answer.internal_energy()) - value) / (GAS_CONSTANT * t),
        });
        heat.abs().max(self.volume.map_or(0.0, |volume| (answer.volume / volume - 1.0).abs()))
    }

    #[inline(always)]
    pub fn shortfall<V: Vector>(
        &self,
        ideal: &mut IdealGas,
        feed: &Feed,
        phases: &PhaseSet,
        fugacity: &Fugacity,
        gibbs: f64,
    ) -> Shortfall {
        let (t, p, beta) = (phases.temperature, phases.pressure, V::load(phases.beta));
        let (inverse_rt, z) = (1.0 / (GAS_CONSTANT * t), (V::load(fugacity.z) * beta).sum());
        // In logarithms the step is exact for an ideal gas.
        let volume = self.volume.map_or(0.0, |v| z * (v * p * inverse_rt / z).ln());
        let Some(heat) = self.heat else {
            return Shortfall { heat_and_volume: [0.0, volume], heat_capacity: 0.0 };
        };
        ideal.set_temperature(t);
        let residual_enthalpy = (V::load(fugacity.enthalpy) * beta).sum();
        let enthalpy = residual_enthalpy + dot(&ideal.enthalpy, &feed.z);
        let mut heat_capacity = dot(&ideal.heat_capacity, &feed.z);
        let heat = match heat {
            Heat::Enthalpy { value, inert_capacity } => {
                heat_capacity += inert_capacity / GAS_CONSTANT;
                (value - inert_capacity * t) * inverse_rt - enthalpy
            }
            Heat::Entropy(value) => value / GAS_CONSTANT - entropy(ideal, feed, phases, residual_enthalpy, gibbs),
            Heat::Energy(value) => value * inverse_rt - (enthalpy - z) + volume,
        };
        Shortfall { heat_and_volume: [heat, volume], heat_capacity }
    }
}

/// S/R of a split, from its residual H/RT and its sum of n ln(x phi).
pub fn entropy(ideal: &IdealGas, feed: &Feed, phases: &PhaseSet, residual_enthalpy: f64, gibbs: f64) -> f64 {
    ideal.entropy(&feed.z, phases.temperature) - (phases.pressure / REFERENCE_PRESSURE).ln() + residual_enthalpy - gibbs
}
