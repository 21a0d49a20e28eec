//! The three equations of a split, in temperature and the moles of gas and oil, with their derivatives.

use super::{KValue, Split};
use crate::fluid::water::{self, Property};
use crate::fluid::{Heat, State};
use thermo::numerics::dual::Dual;
use thermo::units::GAS_CONSTANT;

/// With slopes by the three unknowns, and by pressure.
pub type Number = Dual<4>;
pub const PRESSURE: usize = 3;

#[derive(Clone, Copy)]
pub struct Phase<T = Number> {
    pub moles: T,
    /// For one mole.
    pub volume: T,
    pub enthalpy: T,
}

pub struct System {
    pub split: Split,
    /// Gas, oil and water.
    pub phases: [Phase; 3],
    /// Of heat, of the gas's mole fractions, and of the oil's.
    pub residuals: [Number; 3],
    /// The sum of the gas's mole fractions, less one. It is negative while no gas can form.
    pub gas_excess: f64,
    /// The slopes of the gas's molar volume and enthalpy by its mole fraction of steam.
    pub by_steam: [f64; 2],
    /// Minus the inverse of the residuals' slopes by the unknowns, by rows.
    inverse: [[f64; 3]; 3],
}

impl System {
    pub fn enthalpy(&self) -> f64 {
        self.phases.iter().map(|phase| phase.moles.value * phase.enthalpy.value).sum()
    }

    /// The change of the unknowns that cancels a change of the `residuals`.
    #[inline(always)]
    pub fn cancel(&self, residuals: [f64; 3]) -> [f64; 3] {
        let row = |own: &[f64; 3]| own[0] * residuals[0] + own[1] * residuals[1] + own[2] * residuals[2];
        [row(&self.inverse[0]), row(&self.inverse[1]), row(&self.inverse[2])]
    }

    pub fn newton_step(&self) -> [f64; 3] {
        self.cancel(self.residuals.map(|residual| residual.value))
    }
}

/// Cramer's rule is indifferent to the scales of the rows, which a trace phase spreads over many decades.
#[inline(always)]
fn negative_inverse([a, b, c]: [[f64; 4]; 3]) -> [[f64; 3]; 3] {
    let cross =
        |a: [f64; 4], b: [f64; 4]| [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
    let columns = [cross(b, c), cross(c, a), cross(a, b)];
    let scale = -1.0 / (a[0] * columns[0][0] + a[1] * columns[0][1] + a[2] * columns[0][2]);
    let row = |k: usize| [columns[0][k] * scale, columns[1][k] * scale, columns[2][k] * scale];
    [row(0), row(1), row(2)]
}

#[inline(always)]
fn lift(Dual { value, slopes: [by_pressure, by_temperature] }: Property) -> Number {
    Dual { value, slopes: [by_temperature, 0.0, 0.0, by_pressure] }
}

impl KValue {
    /// The pure properties must be those of the split's temperature.
    pub(super) fn equations(&mut self, state: &State, split: Split) -> System {
        let (n, w, p, zero) =
            (self.z.len(), self.pure.water, Number::variable(state.pressure, PRESSURE), Number::constant(0.0));
        let (t, gas, oil) =
            (Number::variable(split.temperature, 0), Number::variable(split.gas, 1), Number::variable(split.oil, 2));

        let (liquid, z_water) = (self.pure.components[w], Number::constant(self.z[w]));
        let steam = if split.has_water { lift(liquid.k) } else { z_water / gas };
        self.fractions[w] = [steam, zero, Number::constant(1.0)];
        let mut phases = [
            Phase { moles: gas, volume: zero, enthalpy: zero },
            Phase { moles: oil, volume: zero, enthalpy: zero },
            Phase {
                moles: if split.has_water { z_water - gas * steam } else { zero },
                volume: lift(liquid.liquid_volume),
                enthalpy: lift(liquid.liquid_enthalpy),
            },
        ];
        // Without a gas phase its properties do not count, and steam may be far outside its range.
        let mut by_steam = [0.0; 2];
        if split.gas > 0.0 {
            let (partial, ideal) = (steam * p, t * GAS_CONSTANT / p);
            let [factor, enthalpy] = water::vapour(partial.value, t.value);
            phases[0].volume = (steam * (Number::chain(factor, partial, t) - 1.0) + 1.0) * ideal;
            phases[0].enthalpy = steam * Number::chain(enthalpy, partial, t);
            let slope = |own: Property| own.value + partial.value * own.slopes[0];
            by_steam = [(slope(factor) - 1.0) * ideal.value, slope(enthalpy)];
        }
        let (mut gas_sum, mut oil_sum) = (steam - 1.0, Number::constant(-1.0));
        for i in (0..n).filter(|&i| i != w) {
            let (alone, k) = (&self.pure.components[i], lift(self.pure.components[i].k));
            let x = (oil + gas * k).recip() * self.z[i];
            let y = k * x;
            self.fractions[i] = [y, x, zero];
            (gas_sum, oil_sum) = (gas_sum + y, oil_sum + x);
            phases[0].enthalpy = phases[0].enthalpy + y * lift(alone.gas_enthalpy);
            phases[1].enthalpy = phases[1].enthalpy + x * lift(alone.liquid_enthalpy);
            phases[1].volume = phases[1].volume + x * lift(alone.liquid_volume);
        }
        let heat = match state.heat {
            Heat::Temperature(_) => t - split.temperature,
            Heat::Enthalpy { total, inert_capacity, .. } => {
                phases.iter().fold(t * inert_capacity - total, |sum, phase| sum + phase.moles * phase.enthalpy)
            }
        };
        let residuals =
            [heat, if split.gas > 0.0 { gas_sum } else { gas }, if split.oil > 0.0 { oil_sum } else { oil }];
        let inverse = negative_inverse([residuals[0].slopes, residuals[1].slopes, residuals[2].slopes]);
        System { split, phases, residuals, gas_excess: gas_sum.value, by_steam, inverse }
    }
}
