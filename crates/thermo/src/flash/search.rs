//! The cold flash with temperature or pressure unknown.
//!
//! Newton's method on all unknowns is tried first. The fall-back maximises Michelsen's Q-function by nested
//! one-dimensional searches round the isothermal flash. Q is concave and its gradient is the gap to the specification,
//! so a bracket cannot lose the answer.

use super::isothermal::COLD_TOLERANCE;
use super::newton::{Effort, Outcome, SAME_PHASE};
use super::phase_set::PhaseSet;
use super::target::{PRESSURES, TEMPERATURES, Target};
use super::{Flash, FlashError};
use crate::numerics::roots::Bracket;
use crate::numerics::simd::{Lanes, WIDTH};

const EFFORT: Effort = Effort { tolerance: COLD_TOLERANCE, iterations: 35, tracking: false, splitting: true };
/// The most by which an answer may miss its target. See [`Target::miss`].
const LARGEST_MISS: f64 = 1e-6;
/// The length of the steps that round-off alone makes when two phases are nearly the same.
const NOISY_TOLERANCE: f64 = 1e-4;

/// The splits at the two ends of a bracket, and the gap to the specification at each.
pub struct Ends {
    splits: [PhaseSet; 2],
    gaps: [f64; 2],
}

impl Ends {
    pub fn new(n: usize) -> Self {
        Self { splits: [PhaseSet::new(n), PhaseSet::new(n)], gaps: [0.0; 2] }
    }
}

impl Flash {
    /// Solves for `target`, and reports the state. Beside a critical point, volume and heat are so steep in temperature
    /// and pressure that Newton's steps are short while they are still far off. Such an answer is sought again.
    pub(super) fn solve_and_check(
        &mut self,
        target: &Target,
        temperature: f64,
        pressure: f64,
    ) -> Result<(), FlashError> {
        match self.despite_traces(|flash| flash.solve_from(target, temperature, pressure)) {
            Ok(()) if self.miss(target) <= LARGEST_MISS => return Ok(()),
            Err(cause) if cause != FlashError::NotConverged || target.free().count() == 0 => return Err(cause),
            _ => {}
        }
        self.checks_target = true;
        let outcome = self.solve_from(target, temperature, pressure);
        self.checks_target = false;
        if outcome.is_ok() && self.miss(target) <= LARGEST_MISS { Ok(()) } else { Err(FlashError::NotConverged) }
    }

    fn miss(&mut self, target: &Target) -> f64 {
        self.report_state();
        target.miss(&self.answer)
    }

    /// Newton's method. If the target is checked, it goes on while it gains on that, whatever the length of its steps.
    fn converge_on(&mut self, target: &Target, effort: Effort) -> bool {
        if !self.checks_target {
            return self.converge(target, effort) != Outcome::Failed;
        }
        let mut misses = [f64::INFINITY; 2];
        for _ in 0..effort.iterations {
            if self.converge(target, Effort { tolerance: NOISY_TOLERANCE, ..effort }) == Outcome::Failed {
                break;
            }
            let miss = self.miss(target);
            // Twice, so that the compositions have converged too.
            if miss.max(misses[1]) <= LARGEST_MISS {
                return true;
            }
            if miss > (0.5 * misses[0]).max(LARGEST_MISS) {
                break;
            }
            misses = [misses[1], miss];
        }
        false
    }

    /// Calls `solve`. If that fails, it does so again with the least components at infinite dilution, in which they cannot
    /// form a phase of their own.
    pub(super) fn despite_traces(
        &mut self,
        solve: impl Fn(&mut Self) -> Result<(), FlashError>,
    ) -> Result<(), FlashError> {
        solve(self).or_else(|cause| if self.feed.drop_traces() { solve(self) } else { Err(cause) })
    }

    /// Solves for `target`, starting at the given temperature and pressure. Those that are not free stay as given.
    pub(super) fn solve_from(&mut self, target: &Target, temperature: f64, pressure: f64) -> Result<(), FlashError> {
        if target.free().count() == 0 {
            return self.solve_isothermal(temperature, pressure);
        }
        // With the volume given, a lower starting pressure offers the vapour that a failed start usually lacked.
        for factor in if target.volume.is_some() { &[1.0, 0.25][..] } else { &[1.0] } {
            self.start_from_wilson(temperature, pressure * factor, 1);
            if self.phases.count <= self.max_phases && self.solve_by_newton(target, EFFORT) {
                return Ok(());
            }
        }
        self.search(target, temperature, pressure)
    }

    /// Newton's method from the current split, adding the phases that stability tests find.
    fn solve_by_newton(&mut self, target: &Target, effort: Effort) -> bool {
        for _ in 0..4 {
            if !self.converge_on(target, effort) {
                return false;
            }
            if self.is_stable() {
                self.capped = false;
                return true;
            }
            if self.phases.count == self.max_phases {
                return self.capped;
            }
            self.adopt_shadows(WIDTH);
            self.phases.promote(self.phases.count);
        }
        false
    }

    /// Searches in temperature if that is free, else in pressure, with the rest of the target met at every point.
    fn search(&mut self, target: &Target, mut temperature: f64, mut pressure: f64) -> Result<(), FlashError> {
        let thermal = target.heat.is_some();
        let (inner, range, reach) = if thermal {
            (Target { heat: None, ..*target }, TEMPERATURES, 0.15)
        } else {
            (Target::default(), PRESSURES, 1.5)
        };
        let mut bracket = Bracket::new(range.start().ln(), range.end().ln(), reach);
        let mut position = if thermal { temperature.ln() } else { pressure.ln() };
        for _ in 0..100 {
            *(if thermal { &mut temperature } else { &mut pressure }) = position.exp();
            self.solve_from(&inner, temperature, pressure)?;
            pressure = self.phases.pressure;
            let (gap, step) = self.gap(target);
            // This accepts what the isothermal flash accepts: an instability too slight to gain from.
            if step.abs() < 1e-11 && gap.abs() < 1e-10 {
                return Ok(());
            }
            let ends = &mut self.ends[usize::from(thermal)];
            ends.splits[usize::from(gap >= 0.0)].copy_from(&self.phases);
            ends.gaps[usize::from(gap >= 0.0)] = gap;
            let next = bracket.advance(position, gap, -gap / step);
            if step.abs() < 0.5 * reach || gap == 0.0 {
                self.adopt_shadows(WIDTH);
                if self.solve_by_newton(target, EFFORT) {
                    return Ok(());
                }
            }
            // Where the answer has more phases than any isothermal flash, it lies between the two ends' splits.
            if bracket.width() < 0.1 * reach
                && self.blend_ends(usize::from(thermal))
                && self.solve_by_newton(target, EFFORT)
            {
                return Ok(());
            }
            if next == position {
                if self.checks_target && gap.abs() < 0.1 * LARGEST_MISS {
                    self.solve_from(&inner, temperature, pressure)?;
                    return Ok(());
                }
                break;
            }
            position = next;
        }
        Err(if bracket.is_closed() { FlashError::NotConverged } else { FlashError::OutOfRange })
    }

    /// How far the current split overshoots the target, in a measure that rises with the search variable, and Newton's
    /// step in that variable.
    fn gap(&mut self, target: &Target) -> (f64, f64) {
        self.phases.tracked = self.phases.count;
        self.phases.clear_untracked();
        let gibbs = self.evaluate(false, target.detail()).0;
        let fugacity = &self.rand.fugacity;
        let [heat, volume] =
            target.shortfall::<Lanes>(&mut self.ideal, &self.feed, &self.phases, fugacity, gibbs).heat_and_volume;
        let regular = self.find_step(target, target.detail(), gibbs);
        let step = &self.rand.step;
        let (gap, step) = if target.heat.is_some() { (-heat, step.ln_temperature) } else { (volume, step.ln_pressure) };
        (gap, if regular { step } else { f64::NAN })
    }

    /// Mixes the ends' splits by the lever rule. False if the mix has too many distinct phases.
    fn blend_ends(&mut self, level: usize) -> bool {
        let Ends { splits: [low, high], gaps } = &self.ends[level];
        if low.count == 0 || high.count == 0 {
            return false;
        }
        let least = if self.checks_target { SAME_PHASE } else { 10.0 * SAME_PHASE };
        let (share, phases) = (gaps[0] / (gaps[0] - gaps[1]), &mut self.phases);
        phases.copy_from(low);
        phases.beta = low.beta * (1.0 - share);
        for j in 0..high.count {
            let separation = |k: usize| {
                let gaps = high.x.iter().zip(&low.x).map(|(a, b)| (a[j] - b[k]).powi(2) / (a[j] + b[k]));
                gaps.sum::<f64>() + (high.root[j] - low.root[k]).powi(2)
            };
            let twin = (0..low.count).min_by(|&a, &b| separation(a).total_cmp(&separation(b)));
            let motion =
                (high.temperature / low.temperature).ln().abs() * 10.0 + (high.pressure / low.pressure).ln().abs();
            let lane = match twin.filter(|&k| separation(k) < (0.1 * motion).max(least)) {
                Some(lane) => lane,
                None if phases.count < self.max_phases => {
                    phases.put(phases.count, high, j);
                    phases.count += 1;
                    phases.count - 1
                }
                None => return false,
            };
            phases.beta[lane] += share * high.beta[j];
        }
        phases.tracked = phases.count;
        phases.clear_untracked();
        phases.balance::<Lanes>(self.eos.n, &self.feed);
        true
    }
}
