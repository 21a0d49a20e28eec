//! The cold flash at given temperature and pressure: split, test, add what is missing, and again.

use super::newton::{Effort, Outcome};
use super::stability::Plane;
use super::target::Target;
use super::{Flash, FlashError, rachford_rice};
use crate::cubic::{BEST_ROOT, LIQUID_ROOT, VAPOUR_ROOT};
use crate::eos::Detail;
use crate::numerics::simd::{Lanes, Vector, WIDTH, vectorised};

pub const COLD_TOLERANCE: f64 = 3e-7;
const EFFORT: Effort = Effort { tolerance: COLD_TOLERANCE, iterations: 200, tracking: false, splitting: true };

impl Flash {
    pub(super) fn solve_isothermal(&mut self, temperature: f64, pressure: f64) -> Result<(), FlashError> {
        self.start_from_wilson(temperature, pressure, if self.max_phases > 1 { 2 } else { 0 });
        let hasty = Effort { iterations: 30, ..EFFORT };
        if self.phases.count > self.max_phases || !self.minimise(hasty) {
            self.phases.reset(&self.feed);
            self.minimise(EFFORT);
        }
        // Wong and Sandler's rule has no value for some compositions, and the stability test would find no fault with that.
        if self.gibbs.is_nan() {
            return Err(FlashError::OutOfRange);
        }
        for _ in 0..12 {
            if self.is_stable() {
                return Ok(());
            }
            if !self.improve() {
                // With every place taken, this is the best split that is allowed.
                self.capped = self.phases.count == self.max_phases;
                // A gain below round-off cannot be had, and is no error.
                return if self.capped || self.stability.distances[0] > -1e-9 {
                    Ok(())
                } else {
                    Err(FlashError::NotConverged)
                };
            }
        }
        Err(FlashError::NotConverged)
    }

    /// Starts from an ideal vapour, an ideal oil and free water, and takes substitution steps.
    pub(super) fn start_from_wilson(&mut self, temperature: f64, pressure: f64, substitutions: usize) {
        (self.phases.temperature, self.phases.pressure, self.capped) = (temperature, pressure, false);
        self.eos.set_state(temperature, pressure);
        let (water, ln_p) = (self.trials.water.filter(|&w| self.feed.has(w)), pressure.ln());
        for (i, ln_phi) in self.rand.fugacity.ln_phi.iter_mut().enumerate() {
            let ln_k = self.trials.ln_vapour_pressure(i, temperature) - ln_p;
            let (in_oil, in_water) = if Some(i) == water { (2000.0 / temperature - 2.5, 0.0) } else { (0.0, 30.0) };
            *ln_phi = Lanes([0.0, ln_k + in_oil.max(0.5) * f64::from(Some(i) == water), ln_k + in_water, 0.0]);
        }
        self.phases.tracked = 2 + usize::from(water.is_some());
        (self.phases.beta, self.phases.root) = (Lanes::splat(0.3), Lanes([VAPOUR_ROOT, LIQUID_ROOT, LIQUID_ROOT, 0.0]));
        self.split();
        self.substitute(substitutions);
    }

    fn split(&mut self) {
        let ln_phi = &self.rand.fugacity.ln_phi;
        vectorised!(V => rachford_rice::split::<V>(self.eos.n, &self.feed, V::view(ln_phi), &mut self.phases));
    }

    /// Successive substitution among the tracked lanes, each on the root that it has.
    fn substitute(&mut self, steps: usize) {
        for _ in 0..steps {
            self.rand.fugacity.evaluate(&self.eos, &self.phases.x, self.phases.root, Detail::Values);
            self.phases.root = self.rand.fugacity.packing;
            self.split();
        }
    }

    /// Minimises the Gibbs energy of the current phases.
    fn minimise(&mut self, effort: Effort) -> bool {
        self.phases.tracked = self.phases.count;
        if self.phases.count > 1 {
            self.phases.clear_untracked();
            return self.converge(&Target::default(), effort) != Outcome::Failed;
        }
        self.phases.reset(&self.feed);
        self.phases.root = Lanes::splat(BEST_ROOT);
        self.prepare_test();
        true
    }

    /// Evaluates what the stability test needs, without a Newton step.
    fn prepare_test(&mut self) {
        self.rand.curvature.is_frugal = false;
        self.gibbs = self.evaluate(true, Detail::Composition).0;
        vectorised!(V => self.rand.invert_hessians::<V>(self.eos.n, &self.eos, &self.phases));
    }

    pub(super) fn is_stable(&mut self) -> bool {
        self.counts.stability_tests += 1;
        self.eos.set_state(self.phases.temperature, self.phases.pressure);
        let mut softness = vectorised!(V => self.rand.softness::<V>(self.eos.n, &self.phases).store());
        // A nearly pure phase at its critical point is soft in its volume, which the Hessian of composition hides.
        for j in 0..self.phases.count {
            if (self.phases.root[j] / self.eos.cubic.critical_packing - 1.0).abs() < 0.25
                && (self.reduced_attraction(j) - 1.0).abs() < 0.003
            {
                softness[j] = softness[j].min(0.01);
            }
        }
        let plane = Plane { eos: &self.eos, feed: &self.feed, phases: &self.phases, rand: &self.rand, softness };
        self.stability.test(&plane, &mut self.trials)
    }

    /// Appends up to `most` of the stability test's minima as shadows.
    pub(super) fn adopt_shadows(&mut self, most: usize) {
        let (phases, found) = (&mut self.phases, &self.stability.found);
        phases.tracked = (phases.count + most.min(found.tracked)).min(WIDTH);
        for lane in phases.count..phases.tracked {
            phases.put(lane, found, lane - phases.count);
        }
        phases.clear_untracked();
    }

    /// Looks for a split of lower Gibbs energy with the phases that the stability test found. Restores the old one if
    /// there is none.
    fn improve(&mut self) -> bool {
        let (before, count) = (self.gibbs, self.phases.count);
        // A tiny phase gains less than round-off, so a longer list of phases also counts as progress.
        let noise = 1e-14 * (8.0 + before.abs());
        self.saved.copy_from(&self.phases);
        // Substitution with all new phases is quickest. Newton from a zero amount is surest. Last, swap one for another.
        for attempt in 0..2 + count {
            match attempt {
                0 if count < WIDTH => {
                    self.adopt_shadows(self.stability.found.count);
                    self.substitute(if self.stability.distances[0] < -0.05 { 2 } else { 1 });
                }
                1 if count < self.max_phases => {
                    self.adopt_shadows(1);
                    self.phases.promote(count);
                }
                0 | 1 => continue,
                _ => {
                    self.phases.put(attempt - 2, &self.stability.found, 0);
                    self.phases.tracked = count;
                    self.substitute(3);
                }
            }
            if self.phases.count <= self.max_phases.min(self.feed.present_count)
                && self.minimise(Effort { splitting: attempt == 0, ..EFFORT })
            {
                let allowance = if self.phases.count > count { noise } else { -noise };
                if self.gibbs < before + allowance {
                    return true;
                }
            }
            self.phases.copy_from(&self.saved);
        }
        self.prepare_test();
        false
    }
}
