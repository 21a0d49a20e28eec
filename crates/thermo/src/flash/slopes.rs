//! The derivatives of a cold flash's answer by what it was given.

use super::newton::{Effort, Outcome};
use super::target::{Heat, Target};
use super::{Flash, FlashError, Tracked};
use crate::MAX_PHASES;
use crate::eos::Detail;
use crate::numerics::dot;
use crate::numerics::simd::Lanes;
use crate::units::GAS_CONSTANT;

const EFFORT: Effort = Effort { tolerance: 1e-4, iterations: 16, tracking: true, splitting: false };
/// Derivatives by temperature come from those by heat. This much inert matter, in J/(mol K), makes sure that heat warms even
/// a fluid that has no heat capacity of its own. It cancels in the result.
const INERT_CAPACITY: f64 = 1e3;

pub struct Slopes {
    /// One row for each of the two given variables, which are temperature and pressure or else pressure and enthalpy, and
    /// then one for each amount of the feed. A row has the slopes of temperature and of molar volume, of each phase's
    /// fraction, and of each phase's mole fractions. Phases are in the answer's order, and absent ones have zeros.
    pub values: Vec<f64>,
    tracked: Tracked,
    x: Vec<Lanes>,
}

impl Slopes {
    /// For so many components.
    pub fn new(n: usize) -> Self {
        let width = 2 + MAX_PHASES * (1 + n);
        Self { values: vec![0.0; (n + 2) * width], tracked: Tracked::new(n), x: Lanes::zeros(n * (n + 3)) }
    }
}

impl Flash {
    /// Of the last answer, whose feed summed to this `total`.
    #[doc(hidden)]
    pub fn find_slopes(&mut self, is_isothermal: bool, total: f64, slopes: &mut Slopes) -> Result<(), FlashError> {
        let (n, temperature, Slopes { values, tracked, x }) = (self.eos.n, self.phases.temperature, slopes);
        self.evaluate(false, Detail::Temperature);
        self.ideal.set_temperature(temperature);
        let reduced =
            dot(&self.phases.beta.0, &self.rand.fugacity.enthalpy.0) + dot(&self.ideal.enthalpy, &self.feed.z);
        let (enthalpy, inert_capacity) =
            (GAS_CONSTANT * temperature * reduced, INERT_CAPACITY * f64::from(is_isothermal));
        let heat = Heat::Enthalpy { value: enthalpy + inert_capacity * temperature, inert_capacity };
        self.phases.tracked = self.phases.count;
        self.phases.clear_untracked();
        let outcome = self.converge(&Target { heat: Some(heat), volume: None }, EFFORT);
        if outcome == Outcome::Failed || self.phases.count != self.answer.count {
            return Err(FlashError::NotConverged);
        }
        self.differentiate(true, tracked, x);

        let (splits, count, mut lanes) = (&tracked.splits, tracked.count, [0, 1, 2, 3]);
        lanes[..count].sort_unstable_by(|&a, &b| splits[0].volume[b].total_cmp(&splits[0].volume[a]));
        let (by_pressure, by_heat, width) = (1, n + 2, values.len() / (n + 2));
        values.fill(0.0);
        for (variable, row) in values.chunks_exact_mut(width).enumerate() {
            // Each variable is a move along one row of the splits, with as much heat as keeps the other variables.
            let (along, length, heat) = match (variable, is_isothermal) {
                (0, true) => (by_heat, 1.0 / splits[by_heat].temperature, 0.0),
                (1, false) => (by_heat, 1.0, 0.0),
                (0, false) => (by_pressure, 1.0, 0.0),
                (_, false) => (variable, 1.0 / total, enthalpy),
                (_, true) => (
                    variable,
                    if variable == 1 { 1.0 } else { 1.0 / total },
                    -splits[variable].temperature / splits[by_heat].temperature,
                ),
            };
            let slope = |of: &dyn Fn(usize) -> f64| length * (of(along) + heat * of(by_heat));
            row[0] = slope(&|at| splits[at].temperature);
            for (phase, &lane) in lanes[..count].iter().enumerate() {
                // The splits have amounts, of which a mole of feed adds one in all.
                let (fraction, added) = (splits[0].beta[lane], if variable >= 2 { length } else { 0.0 });
                row[2 + phase] = slope(&|at| splits[at].beta[lane]) - fraction * added;
                row[1] += row[2 + phase] * splits[0].volume[lane] + fraction * slope(&|at| splits[at].volume[lane]);
                for (i, own) in row[2 + MAX_PHASES + phase * n..][..n].iter_mut().enumerate() {
                    *own = slope(&|at| x[at * n + i][lane]);
                }
            }
        }
        if values.iter().all(|own| own.is_finite()) { Ok(()) } else { Err(FlashError::NotConverged) }
    }
}
