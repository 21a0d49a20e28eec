//! Finding the temperature and the amounts of the phases.
//!
//! A search in temperature always works, except that nearly pure water boils within a step too small for it. There,
//! Newton's method moves temperature and the amount of gas together.

use super::KValue;
use super::equations::System;
use super::memory::Start;
use crate::fluid::water::{COLDEST, HOTTEST_LIQUID, HOTTEST_VAPOUR};
use crate::fluid::{Heat, State};
use thermo::FlashError;
use thermo::numerics::roots::Bracket;

/// A step of Newton's method is the last, and is taken along the slopes, if it changes no phase's amount by more than this
/// share, and the temperature by no more than [`LAST_WARMING`]. The error is then of the order of its square.
const LAST_SHARE: f64 = 1e-6;
/// K. It changes a K-value by about the same share.
const LAST_WARMING: f64 = 3e-5;

/// For one mole of feed. An absent phase has no moles.
#[derive(Clone, Copy)]
pub struct Split {
    pub temperature: f64,
    pub gas: f64,
    pub oil: f64,
    pub has_water: bool,
}

pub struct Solution {
    pub system: System,
    /// What remains to be added to the unknowns.
    pub last_step: [f64; 3],
}

impl Solution {
    fn exact(system: System) -> Self {
        Self { system, last_step: [0.0; 3] }
    }
}

/// Whether a `step` is so short that it can be the last. No phase may be about to appear.
fn is_last(system: &System, step: [f64; 3]) -> bool {
    let is_small = |moles: &super::Number| {
        moles.value == 0.0 || thermo::numerics::dot(&step, &moles.slopes).abs() <= LAST_SHARE * moles.value
    };
    step[0].abs() <= LAST_WARMING
        && system.phases.iter().all(|phase| is_small(&phase.moles))
        && (system.split.gas > 0.0 || system.gas_excess < -10.0 * LAST_SHARE)
}

impl KValue {
    pub(super) fn solve(&mut self, state: &State, Start { temperature, gas }: Start) -> Result<Solution, FlashError> {
        // Between the two regions of the formulation lies a third, round the critical point.
        let hottest = if state.pressure < self.pure.highest_boiling_pressure { HOTTEST_VAPOUR } else { HOTTEST_LIQUID };
        if !(0.0..=1e8).contains(&state.pressure) {
            return Err(FlashError::OutOfRange);
        }
        let (total, guess) = match state.heat {
            Heat::Temperature(t) if (COLDEST..=hottest).contains(&t) => {
                return self.at_temperature(state, t, gas).map(|split| Solution::exact(self.equations(state, split)));
            }
            Heat::Temperature(_) => return Err(FlashError::OutOfRange),
            Heat::Enthalpy { total, temperature_guess, .. } => (total, temperature_guess),
        };
        let (tolerance, mut gas) = (1e-12 * (total.abs() + 1e5), gas);
        let mut t = if temperature > 0.0 { temperature } else { guess }.clamp(COLDEST, hottest);
        if let Some(solution) = self.boil(state, (t, gas), (tolerance, hottest)) {
            return Ok(solution);
        }
        // The excess of heat and the gas at the bracket's ends.
        let (mut bracket, mut ends) = (Bracket::new(COLDEST, hottest, 50.0), [(0.0, 0.0); 2]);
        for _ in 0..200 {
            self.effort.iterations += 1;
            let split = self.at_temperature(state, t, gas)?;
            let system = self.equations(state, split);
            let (excess, step) = (system.residuals[0].value, system.newton_step());
            if excess.abs() < tolerance {
                return Ok(Solution::exact(system));
            } else if is_last(&system, step) {
                return Ok(Solution { system, last_step: step });
            }
            if t == if excess > 0.0 { COLDEST } else { hottest } {
                return Err(FlashError::OutOfRange);
            }
            ends[usize::from(excess > 0.0)] = (excess, split.gas);
            // Exactly at a boiling point the slope is infinite, and would hold the search there.
            let change = step[0];
            let is_pinned = change.abs() < 1e-7 * excess.abs() / (total.abs() + 1e5);
            (t, gas) = (bracket.advance(t, excess, if is_pinned { 0.0 } else { -excess / change }), split.gas);
            if bracket.is_closed() {
                let [(below, least), (above, most)] = ends;
                let lever = least + (most - least) * below / (below - above);
                if let Some(solution) = self.boil(state, (t, lever), (tolerance, hottest)) {
                    return Ok(solution);
                }
            }
        }
        Err(FlashError::NotConverged)
    }

    /// Newton's method in temperature and gas. `None` unless it finds a state with gas.
    fn boil(&mut self, state: &State, start: (f64, f64), (tolerance, hottest): (f64, f64)) -> Option<Solution> {
        let (mut t, mut gas) = start;
        for _ in 0..8 {
            if !(gas > 0.0 && (COLDEST..=hottest).contains(&t)) {
                break;
            }
            self.effort.iterations += 1;
            self.pure.set_state(state.pressure, t);
            let split = self.with_gas(t, gas).0;
            let system = self.equations(state, split);
            let step = system.newton_step();
            if system.residuals[0].value.abs() < tolerance && system.residuals[1].value.abs() < 1e-11 {
                return Some(Solution::exact(system));
            } else if is_last(&system, step) {
                return Some(Solution { system, last_step: step });
            }
            (t, gas) = (t + step[0], gas + step[1]);
        }
        None
    }

    fn at_temperature(&mut self, state: &State, temperature: f64, gas: f64) -> Result<Split, FlashError> {
        self.pure.set_state(state.pressure, temperature);
        let (liquids, sum, _) = self.with_gas(temperature, 0.0);
        if sum <= 1.0 {
            return Ok(liquids);
        }
        // The search is in the logarithm of the amount of gas, which may be a trace.
        let (mut bracket, mut ln_gas) =
            (Bracket::new(-100.0, 1e-6, 8.0), if gas > 0.0 { gas.min(1.0).ln() } else { -3.0 });
        for _ in 0..200 {
            let (split, sum, slope) = self.with_gas(temperature, ln_gas.exp());
            if (sum - 1.0).abs() < 1e-13 || bracket.width() < 1e-13 {
                return Ok(split);
            }
            ln_gas = bracket.advance(ln_gas, -sum.ln(), -slope * split.gas / sum);
        }
        Err(FlashError::NotConverged)
    }

    /// The liquids that remain beside this much gas. Also returns the sum of the gas's mole fractions, and its slope.
    fn with_gas(&self, temperature: f64, gas: f64) -> (Split, f64, f64) {
        let (w, pure) = (self.pure.water, &self.pure.components);
        let others = || (0..self.z.len()).filter(|&i| i != w).map(|i| (self.z[i], pure[i].k.value));
        // The reciprocal of the sum of the oil's mole fractions is concave in its amount, so this rises to the root.
        let mut oil = others().map(|(z, k)| z - gas * k).fold(0.0, f64::max);
        let (mut xx, mut xy, mut yy, mut sum) = (0.0, 0.0, 0.0, 0.0);
        for _ in 0..100 {
            let mut oil_sum = 0.0;
            (xx, xy, yy, sum) = (0.0, 0.0, 0.0, 0.0);
            for (z, k) in others() {
                let inverse = 1.0 / (oil + gas * k);
                let (x, weight) = (z * inverse, z * inverse * inverse);
                (oil_sum, sum) = (oil_sum + x, sum + k * x);
                (xx, xy, yy) = (xx + weight, xy + weight * k, yy + weight * k * k);
            }
            if oil_sum <= 1.0 + 1e-14 {
                break;
            }
            oil += (oil_sum - 1.0) * oil_sum / xx;
        }
        let has_water = self.z[w] > gas * pure[w].k.value;
        let (steam, steam_slope) =
            if has_water { (pure[w].k.value, 0.0) } else { (self.z[w] / gas, -self.z[w] / (gas * gas)) };
        let slope = steam_slope - yy + if oil > 0.0 { xy * xy / xx } else { 0.0 };
        (Split { temperature, gas, oil, has_water }, sum + steam, slope)
    }
}
