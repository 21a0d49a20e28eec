//! Newton's method on the RAND equations, with phases that vanish, merge and grow out of shadows.

use super::Flash;
use super::phase_set::Compositions;
use super::target::{PRESSURES, TEMPERATURES, Target};
use crate::cubic::BEST_ROOT;
use crate::eos::Detail;
use crate::numerics::simd::{Lanes, Vector, vectorised};

/// A tangent-plane distance below this means that a phase is missing.
pub const UNSTABLE: f64 = -1e-11;
/// Phases closer than this are one. The Gibbs energy that such a split would gain is below round-off.
pub const SAME_PHASE: f64 = 1e-7;
const SAME_SHADOW: f64 = 1e-4;
/// How far each half of a phase is moved when it is pulled apart.
const SPLIT_DISTANCE: f64 = 0.1;
/// The iteration from which a shifted Hessian is suspected of holding Newton back.
const CREEPING: usize = 10;
const LONGEST_LN_T: f64 = 0.2;
const LONGEST_LN_P: f64 = 1.5;

#[derive(Clone, Copy)]
pub struct Effort {
    /// The last step's length. That step is still taken, so the error is about its square.
    pub tolerance: f64,
    pub iterations: usize,
    /// Whether to go on until the shadows have settled, and to keep what the pressure sensitivity needs.
    pub tracking: bool,
    /// Whether an unstable phase may be pulled apart. That is quick, but may raise the Gibbs energy.
    pub splitting: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Outcome {
    Converged,
    /// The phases are in equilibrium, but a shadow or a metastable root casts doubt on their stability.
    Doubtful,
    Failed,
}

impl Flash {
    /// Brings the current phases to equilibrium at `target`. The last linearisation is that at `self.previous`.
    pub(super) fn converge(&mut self, target: &Target, effort: Effort) -> Outcome {
        let free = target.free();
        let descends = free.count() == 0;
        let detail = if effort.tracking && descends { Detail::Pressure } else { target.detail() };
        let (mut lowest_gibbs, mut length, mut waited, mut may_split) = (f64::INFINITY, 1.0, 0, effort.splitting);
        let mut is_far = false;
        for iteration in 0..effort.iterations {
            self.counts.newton_iterations += 1;
            self.rand.curvature.is_frugal = iteration >= CREEPING;
            // A descent needs exact Gibbs energies, and so does the end of any search.
            self.rand.fugacity.follow_volumes(is_far && !descends);
            let (gibbs, twins) = self.evaluate(descends, detail);
            let has_exact_volumes = !self.rand.fugacity.follow_volumes(false);
            // At fixed T and p the Gibbs energy must fall, which rules out the trivial solution.
            if gibbs > lowest_gibbs + 4e-15 * (8.0 + gibbs.abs()) && descends {
                length *= 0.3;
                self.phases.copy_from(&self.previous);
                self.advance(length);
                continue;
            }
            if let Some((into, from)) = twins {
                self.phases.merge(into, from);
                lowest_gibbs = f64::INFINITY;
                continue;
            }
            (lowest_gibbs, self.gibbs) = (gibbs, gibbs);
            if !self.find_step(target, detail, gibbs) {
                return Outcome::Failed;
            }

            let (step, count) = (&self.rand.step, self.phases.count);
            let mut squared = (8.0 * step.ln_temperature).powi(2) + step.ln_pressure.powi(2);
            for j in 0..count {
                squared += step.size[j] + step.beta[j].powi(2);
            }
            if !squared.is_finite() || self.lacks_vapour() {
                return Outcome::Failed;
            }
            let is_noise = (effort.tolerance.powi(2)..1e-6).contains(&squared) && descends && self.at_round_off();
            // A shifted step leaves an error in proportion to its length, not to the square.
            let is_shifted = self.rand.curvature.shift.0[..count].iter().any(|&shift| shift > 0.0);
            let small = squared < effort.tolerance.powi(2) * if is_shifted { 1e-8 } else { 1.0 } || is_noise;
            is_far = squared > effort.tolerance;
            let shadows = count..self.phases.tracked;
            let emerging = shadows.clone().filter(|&j| step.distance[j] < UNSTABLE - 0.25 * step.size[j]);
            let emerging = emerging.min_by(|&a, &b| step.distance[a].total_cmp(&step.distance[b]));
            let settled = |j: usize| step.distance[j] > 2.0 * step.size[j] || step.size[j] < 1e-12;
            let settled = emerging.is_none() && shadows.clone().all(settled);
            let has_room = count < self.max_phases.min(self.feed.present_count + free.count());

            // A phase that settles inside its spinodal is two. Converging it first would be slow and of no use.
            let unstable = (0..count).find(|&j| self.rand.curvature.shift[j] > 0.0);
            if let Some(phase) = unstable.filter(|_| has_room && may_split && squared < 1e-3) {
                self.split_phase(phase);
                (lowest_gibbs, may_split) = (f64::INFINITY, false);
                continue;
            }

            self.previous.copy_from(&self.phases);
            length = self.longest_step();
            // A shadow joins as soon as the step would carry the phases well past it.
            let emerging = emerging.filter(|_| has_room && (squared < 0.1 || !descends));
            if let (Some(shadow), false) = (emerging, descends) {
                let (now, after) = (self.shadow_distance(shadow), self.rand.step.distance[shadow]);
                length = length.min(((now + 0.05) / (now - after).max(1e-3)).max(0.1));
            }
            // A step that is only noise would add its square to the error. The shadows still need theirs.
            self.advance(if is_noise && settled { 0.0 } else { length });
            let (t, p) = (self.phases.temperature, self.phases.pressure);
            if (free.temperature && !TEMPERATURES.contains(&t)) || (free.pressure && !PRESSURES.contains(&p)) {
                return Outcome::Failed;
            }
            if self.phases.count < count {
                continue;
            }
            if let Some(shadow) = emerging {
                self.phases.promote(shadow);
            } else if small && length == 1.0 && has_exact_volumes {
                let (excess, shift) = (self.rand.fugacity.root_excess, self.rand.curvature.shift);
                let metastable = (0..count).any(|j| excess[j] > 1e-9 + squared || shift[j] > 0.0);
                if settled && !metastable {
                    return Outcome::Converged;
                }
                waited += 1;
                if metastable || !effort.tracking || waited > 4 {
                    return Outcome::Doubtful;
                }
            }
        }
        Outcome::Failed
    }

    /// Evaluates the split. Returns its Gibbs energy, and two lanes that have become one.
    pub(super) fn evaluate(&mut self, best_roots: bool, detail: Detail) -> (f64, Option<(usize, usize)>) {
        let n = self.eos.n;
        vectorised!(V, n in [3, 4, 6] => self.evaluate_in::<V>(n, best_roots, detail))
    }

    #[inline(always)]
    fn evaluate_in<V: Vector>(&mut self, n: usize, best_roots: bool, detail: Detail) -> (f64, Option<(usize, usize)>) {
        let (phases, rand) = (&mut self.phases, &mut self.rand);
        self.eos.set_state(phases.temperature, phases.pressure);
        // With T or p free, two phases may share a composition, so each stays on the root that it has.
        let unpinned = V::first(if best_roots { phases.count } else { 0 });
        let hint = unpinned.select(V::splat(BEST_ROOT), V::load(phases.root));
        let gibbs = rand.evaluate(n, &self.eos, &self.feed, phases, hint, detail);
        phases.root = rand.fugacity.packing;

        let set =
            Compositions { x: V::view(&phases.x[..n]), ln_x: V::view(&rand.ln_x[..n]), packing: V::load(phases.root) };
        let limit = V::first(phases.count).select(V::splat(SAME_PHASE), V::splat(SAME_SHADOW));
        for lane in 0..phases.tracked - 1 {
            let near = set.distance(phases, &rand.ln_x, lane).less(limit).bits();
            let later = near & ((1 << phases.tracked) - (2 << lane));
            if later != 0 {
                return (gibbs, Some((lane, later.trailing_zeros() as usize)));
            }
        }
        (gibbs, None)
    }

    /// Linearises at the split last evaluated; false if the equations are singular there.
    pub(super) fn find_step(&mut self, target: &Target, detail: Detail, gibbs: f64) -> bool {
        let n = self.eos.n;
        vectorised!(V, n in [3, 4, 6] => self.find_step_in::<V>(n, target, detail, gibbs))
    }

    #[inline(always)]
    fn find_step_in<V: Vector>(&mut self, n: usize, target: &Target, detail: Detail, gibbs: f64) -> bool {
        let (phases, rand, free) = (&self.phases, &mut self.rand, target.free());
        let shortfall = target.shortfall::<V>(&mut self.ideal, &self.feed, phases, &rand.fugacity, gibbs);
        rand.invert_hessians::<V>(n, &self.eos, phases);
        let regular = rand.factor::<V>(n, phases, (free, detail), shortfall.heat_capacity);
        if regular {
            rand.find_step::<V>(n, (&self.feed, phases), free, shortfall.heat_and_volume);
        }
        regular
    }

    /// Pulls a phase apart along its softest direction.
    fn split_phase(&mut self, phase: usize) {
        let (new, phases) = (self.phases.count, &mut self.phases);
        self.trials.softest_direction(phases, &self.rand, phase, &mut self.direction, 0);
        for (x, direction) in phases.x.iter_mut().zip(&self.direction) {
            let change = (SPLIT_DISTANCE * direction[0]).tanh();
            (x[phase], x[new]) = (x[phase] * (1.0 + change), x[phase] * (1.0 - change));
        }
        phases.beta[phase] *= 0.5;
        (phases.beta[new], phases.root[new]) = (phases.beta[phase], phases.root[phase]);
        (phases.count, phases.tracked) = (new + 1, phases.tracked.max(new + 1));
        phases.balance::<Lanes>(self.eos.n, &self.feed);
    }

    /// Whether the step asks liquids to stretch beyond reason, with no shadow about to give them a vapour.
    fn lacks_vapour(&self) -> bool {
        let (step, phases) = (&self.rand.step, &self.phases);
        step.ln_pressure < -12.0
            && phases.root.0[..phases.count].iter().all(|&packing| packing > 0.3)
            && step.distance.0[phases.count..phases.tracked].iter().all(|&distance| distance > -0.5)
    }

    fn shadow_distance(&self, lane: usize) -> f64 {
        self.phases.x.iter().zip(&self.rand.residual).map(|(x, residual)| x[lane] * residual[lane]).sum()
    }

    /// Near a critical point, round-off in the fugacities makes steps far longer than the tolerance.
    fn at_round_off(&self) -> bool {
        let lanes = self.phases.x.iter().zip(&self.rand.residual);
        let squares = lanes.fold(Lanes::ZERO, |sum, (x, residual)| sum + *x * *residual * *residual);
        squares.0[..self.phases.count].iter().all(|&square| square < 1e-27)
    }

    /// The share of the step that keeps amounts positive and T and p within reach of the linearisation.
    fn longest_step(&self) -> f64 {
        let step = &self.rand.step;
        let mut excess = (step.ln_temperature.abs() / LONGEST_LN_T).max(step.ln_pressure.abs() / LONGEST_LN_P).max(1.0);
        // A new phase's first step overshoots, and must not wipe out the phase that it grows from.
        let share = if self.phases.beta[self.phases.count - 1] == 0.0 { 0.5 } else { 1.0 };
        let growth = vectorised!(V => self.growth::<V>().store());
        for j in 0..self.phases.count {
            excess = excess.max(growth[j]);
            if step.beta[j] < 0.0 && self.phases.count > 1 {
                excess = excess.max(-step.beta[j] / (share * self.phases.beta[j]).max(1e-300));
            }
        }
        1.0 / excess
    }

    /// How many times the step is longer than one that takes a mole fraction of each lane to two.
    #[inline(always)]
    fn growth<V: Vector>(&self) -> V {
        let mut excess = V::zero();
        for ((step, ln_x), present) in
            V::view(&self.rand.step.ln_x).iter().zip(V::view(&self.rand.ln_x)).zip(&self.feed.present)
        {
            excess = (*step * *present / (V::splat(0.7) - *ln_x)).max(excess);
        }
        excess
    }

    /// Takes `length` times the step. It is applied to logarithms, which is exact for traces.
    fn advance(&mut self, length: f64) {
        vectorised!(V => self.advance_in::<V>(length));
    }

    #[inline(always)]
    fn advance_in<V: Vector>(&mut self, length: f64) {
        let step = &self.rand.step;
        let mut lengths = V::splat(length);
        if self.phases.tracked > self.phases.count && V::splat(0.01).less(V::load(step.size)).bits() != 0 {
            // A shadow has no line search, so it gets a trust region of its own.
            let excess = self.growth::<V>().max(V::load(step.size).sqrt()).max(V::splat(1.0));
            lengths = V::first(self.phases.count).select(lengths, lengths.min(excess.recip()));
        }
        let phases = &mut self.phases;
        let is_tracked = V::first(phases.tracked);
        for (x, step) in V::view_mut(&mut phases.x).iter_mut().zip(V::view(&step.ln_x)) {
            let moved = (*x * (*step * lengths).max(V::splat(-200.0)).exp()).min(V::splat(2.0));
            *x = is_tracked.select(moved, V::splat(moved.store()[0]));
        }
        phases.root = is_tracked.select(V::load(phases.root), V::splat(phases.root[0])).store();
        if step.ln_temperature != 0.0 {
            phases.temperature *= 1.0 + length * step.ln_temperature;
        }
        if step.ln_pressure != 0.0 {
            phases.pressure *= (length * step.ln_pressure).exp();
        }
        for j in (0..phases.count).rev() {
            let before = phases.beta[j];
            phases.beta[j] += length * step.beta[j];
            if phases.beta[j] <= 1e-14 * before && step.beta[j] < 0.0 && phases.count > 1 {
                phases.demote(j);
            }
        }
        phases.balance::<V>(self.eos.n, &self.feed);
    }
}
