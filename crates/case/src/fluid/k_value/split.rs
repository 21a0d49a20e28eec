//! Finding the temperature and the amounts of the phases.
//!
//! A search in temperature always works, except that nearly pure water boils within a step too small for it. There,
//! Newton's method moves temperature and the amount of gas together.

use super::KValue;
use crate::fluid::water::{COLDEST, HOTTEST_LIQUID, HOTTEST_VAPOUR, saturation_pressure};
use crate::fluid::{Heat, State};
use thermo::FlashError;
use thermo::numerics::roots::Bracket;

/// For one mole of feed. An absent phase has no moles.
#[derive(Clone, Copy)]
pub struct Split {
    pub temperature: f64,
    pub gas: f64,
    pub oil: f64,
    pub has_water: bool,
}

impl KValue {
    /// Starts from an earlier `temperature` and amount of `gas`, which are zero if there is none.
    pub(super) fn solve(&mut self, state: &State, temperature: f64, gas: f64) -> Result<Split, FlashError> {
        // Between the two regions of the formulation lies a third, round the critical point.
        let hottest =
            if state.pressure < saturation_pressure(HOTTEST_LIQUID).0 { HOTTEST_VAPOUR } else { HOTTEST_LIQUID };
        if !(0.0..=1e8).contains(&state.pressure) {
            return Err(FlashError::OutOfRange);
        }
        let (total, guess) = match state.heat {
            Heat::Temperature(t) if (COLDEST..=hottest).contains(&t) => return self.at_temperature(state, t, gas),
            Heat::Temperature(_) => return Err(FlashError::OutOfRange),
            Heat::Enthalpy { total, temperature_guess, .. } => (total, temperature_guess),
        };
        let (tolerance, mut gas) = (1e-12 * (total.abs() + 1e5), gas);
        let mut t = if temperature > 0.0 { temperature } else { guess }.clamp(COLDEST, hottest);
        if let Some(split) = self.boil(state, (t, gas), (tolerance, hottest)) {
            return Ok(split);
        }
        // The excess of heat and the gas at the bracket's ends.
        let (mut bracket, mut ends) = (Bracket::new(COLDEST, hottest, 50.0), [(0.0, 0.0); 2]);
        for _ in 0..200 {
            self.effort.iterations += 1;
            let split = self.at_temperature(state, t, gas)?;
            let system = self.equations(state, &split, 0);
            let excess = system.residuals[0].value;
            if excess.abs() < tolerance {
                return Ok(split);
            }
            if t == if excess > 0.0 { COLDEST } else { hottest } {
                return Err(FlashError::OutOfRange);
            }
            ends[usize::from(excess > 0.0)] = (excess, split.gas);
            // Exactly at a boiling point the slope is infinite, and would hold the search there.
            let change = system.step(|residual| residual.value)[0];
            let is_pinned = change.abs() < 1e-7 * excess.abs() / (total.abs() + 1e5);
            (t, gas) = (bracket.advance(t, excess, if is_pinned { 0.0 } else { -excess / change }), split.gas);
            if bracket.is_closed() {
                let [(below, least), (above, most)] = ends;
                let lever = least + (most - least) * below / (below - above);
                if let Some(split) = self.boil(state, (t, lever), (tolerance, hottest)) {
                    return Ok(split);
                }
            }
        }
        Err(FlashError::NotConverged)
    }

    /// Newton's method in temperature and gas. `None` unless it finds a state with gas.
    fn boil(&mut self, state: &State, start: (f64, f64), (tolerance, hottest): (f64, f64)) -> Option<Split> {
        let (mut t, mut gas) = start;
        for _ in 0..8 {
            if !(gas > 0.0 && (COLDEST..=hottest).contains(&t)) {
                break;
            }
            self.effort.iterations += 1;
            self.pure.set_state(state.pressure, t);
            let split = self.with_gas(t, gas).0;
            let system = self.equations(state, &split, 0);
            if system.residuals[0].value.abs() < tolerance && system.residuals[1].value.abs() < 1e-11 {
                return Some(split);
            }
            let change = system.step(|residual| residual.value);
            (t, gas) = (t + change[0], gas + change[1]);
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
