//! The three equations of a split, in temperature and the moles of gas and oil, with their derivatives.

use super::{KValue, Split};
use crate::fluid::{Heat, State, water};
use thermo::numerics::dual::Dual;
use thermo::units::GAS_CONSTANT;

/// With slopes by the three unknowns, and by one of the state's directions.
pub type Number = Dual<4>;
pub const DIRECTION: usize = 3;

#[derive(Clone, Copy)]
pub struct Phase {
    pub moles: Number,
    /// For one mole.
    pub volume: Number,
    pub enthalpy: Number,
}

pub struct System {
    pub temperature: Number,
    /// Gas, oil and water.
    pub phases: [Phase; 3],
    /// Of heat, of the gas's mole fractions, and of the oil's.
    pub residuals: [Number; 3],
}

impl System {
    pub fn enthalpy(&self) -> Number {
        self.phases.iter().fold(Number::constant(0.0), |sum, phase| sum + phase.moles * phase.enthalpy)
    }

    /// The change of the unknowns that cancels this `part` of each residual. Cramer's rule is indifferent to their
    /// scales, which a trace phase spreads over many decades.
    pub fn step(&self, part: impl Fn(&Number) -> f64) -> [f64; 3] {
        let determinant = |replaced: usize| {
            let [a, b, c] =
                self.residuals.map(|row| [0, 1, 2].map(|k| if k == replaced { -part(&row) } else { row.slopes[k] }));
            a[0] * (b[1] * c[2] - b[2] * c[1]) - a[1] * (b[0] * c[2] - b[2] * c[0]) + a[2] * (b[0] * c[1] - b[1] * c[0])
        };
        let whole = determinant(DIRECTION);
        [0, 1, 2].map(|unknown| determinant(unknown) / whole)
    }
}

impl KValue {
    /// The direction is that of row `r` of the phases. The pure properties must be those of the split's temperature.
    pub(super) fn equations(&mut self, state: &State, split: &Split, r: usize) -> System {
        let given = |value: f64, row: usize| {
            if row == r { Number::variable(value, DIRECTION) } else { Number::constant(value) }
        };
        let (n, w, p, zero) = (self.z.len(), self.pure.water, given(state.pressure, 1), Number::constant(0.0));
        let (t, gas, oil) =
            (Number::variable(split.temperature, 0), Number::variable(split.gas, 1), Number::variable(split.oil, 2));
        let lift = |property: Dual<2>| Number::chain(property, p, t);

        let (liquid, z_water) = (self.pure.components[w], given(self.z[w], w + 2));
        let steam = if split.has_water { lift(liquid.k) } else { z_water / gas };
        // Without a gas phase its properties do not count, and steam may be far outside its range.
        let partial = if split.gas > 0.0 { steam * p } else { zero };
        let [factor, steam_enthalpy] =
            water::vapour(partial.value, t.value).map(|property| Number::chain(property, partial, t));
        self.fractions[w] = [steam, zero, Number::constant(1.0)];
        let mut phases = [
            Phase {
                moles: gas,
                volume: (steam * (factor - 1.0) + 1.0) * t * GAS_CONSTANT / p,
                enthalpy: steam * steam_enthalpy,
            },
            Phase { moles: oil, volume: zero, enthalpy: zero },
            Phase {
                moles: if split.has_water { z_water - gas * steam } else { zero },
                volume: lift(liquid.liquid_volume),
                enthalpy: lift(liquid.liquid_enthalpy),
            },
        ];
        let (mut gas_sum, mut oil_sum) = (steam - 1.0, Number::constant(-1.0));
        for i in (0..n).filter(|&i| i != w) {
            let (alone, k) = (&self.pure.components[i], lift(self.pure.components[i].k));
            let x = given(self.z[i], i + 2) / (oil + gas * k);
            self.fractions[i] = [k * x, x, zero];
            (gas_sum, oil_sum) = (gas_sum + k * x, oil_sum + x);
            phases[0].enthalpy = phases[0].enthalpy + k * x * lift(alone.gas_enthalpy);
            phases[1].enthalpy = phases[1].enthalpy + x * lift(alone.liquid_enthalpy);
            phases[1].volume = phases[1].volume + x * lift(alone.liquid_volume);
        }
        let residuals = [
            t - split.temperature,
            if split.gas > 0.0 { gas_sum } else { gas },
            if split.oil > 0.0 { oil_sum } else { oil },
        ];
        let mut system = System { temperature: t, phases, residuals };
        if let Heat::Enthalpy { total, inert_capacity, .. } = state.heat {
            system.residuals[0] = system.enthalpy() + t * inert_capacity - given(total, n + 2);
        }
        system
    }
}
