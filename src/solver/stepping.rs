//! The length of the next time step.

use super::Converged;
use crate::model::Timetable;
use case::{Case, Schedule};

/// The error goes with the square of the step. A power below a half keeps the steps from chasing each cell's events.
const GAIN: f64 = 0.3;
/// The ceiling rises by this factor in each step, while it is less than so many times that step.
const RECOVERY: f64 = 1.1;
const HEADROOM: f64 = 2.5;
/// The share of a global iteration that one on a patch counts for. Those on patches climb first as steps near failure.
const LOCAL_WEIGHT: f64 = 0.23;

pub struct Stepper {
    schedule: Schedule,
    tolerance: f64,
    target_iterations: f64,
    /// The step to take when no report or well change is in the way.
    proposal: f64,
    /// Half the last step that failed. It rises slowly, since what made that step fail tends to recur.
    ceiling: f64,
    /// See [`Case::first_operation`]. A time of rest before it does not make the first steps after it late ones.
    first_operation: f64,
    is_thermal: bool,
    has_unstable_fronts: bool,
}

impl Stepper {
    pub fn new(case: &Case, timetable: &Timetable) -> Self {
        Self {
            schedule: case.schedule.clone(),
            tolerance: case.solver.time_tolerance,
            target_iterations: case.solver.target_iterations as f64,
            ceiling: f64::INFINITY,
            first_operation: timetable.first_operation,
            is_thermal: case.thermal,
            has_unstable_fronts: case.thermal && case.fluid.has_law_of_temperature(),
            proposal: case.schedule.first_step,
        }
    }

    /// The proposal, and the ceiling if there is one.
    pub fn state(&self) -> (f64, Option<f64>) {
        (self.proposal, self.ceiling.is_finite().then_some(self.ceiling))
    }

    pub fn resume(&mut self, (proposal, ceiling): (f64, Option<f64>)) {
        let longest = self.schedule.limits.iter().filter_map(|own| own.longest).fold(self.schedule.max_step, f64::max);
        self.proposal = proposal.clamp(self.schedule.min_step, longest);
        self.ceiling = ceiling.unwrap_or(f64::INFINITY);
    }

    /// Takes up the schedule's limits for a step that starts at this `time`.
    pub fn follow_limits(&mut self, time: f64) {
        let Schedule { limits, max_step, min_step, .. } = &mut self.schedule;
        let due = &limits[..limits.partition_point(|own| own.start <= time)];
        *max_step = due.iter().rev().find_map(|own| own.longest).unwrap_or(*max_step).max(*min_step);
        let next = due.iter().rev().take_while(|own| own.start == time).find_map(|own| own.next);
        self.proposal = next.map_or(self.proposal, |own| own.max(*min_step)).min(*max_step);
    }

    /// The next step, given the time that remains until one must end and the longest that is `stable`.
    pub fn next(&self, remaining: f64, stable: f64) -> f64 {
        let longest = self.proposal.min(stable.max(self.schedule.min_step));
        let steps = (remaining / longest - 1e-9).ceil().max(1.0);
        // Equal steps avoid a sliver at the end.
        if self.schedule.adaptive || steps == 1.0 { remaining / steps } else { longest }
    }

    /// After a step that has ended at this `time`. A well next changes its role at `next_change`.
    pub fn converged(
        &mut self,
        Converged { length: step, iterations, local_iterations, error }: Converged,
        time: f64,
        next_change: f64,
    ) {
        let Schedule { growth, max_step, adaptive, .. } = self.schedule;
        let origin = if time > self.first_operation { self.first_operation } else { 0.0 };
        let earliness = ((self.schedule.error_span.min(next_change) - origin) / (time - origin)).max(1.0);
        let error = error.filter(|_| self.tolerance < 1.0).map(|own| own.size(earliness, self.has_unstable_fronts));
        let accurate = error.map_or(growth, |error| (self.tolerance / error).powf(GAIN));
        let solvable =
            (self.target_iterations + 1.0) / (iterations as f64 + LOCAL_WEIGHT * local_iterations as f64 + 1.0);
        let factor = if adaptive { accurate.min(solvable).clamp(0.5, growth) } else { growth };
        // A step that was shortened to land on time says little about a longer one.
        let next = if !adaptive {
            self.proposal * factor
        } else if factor >= 1.0 {
            (step * factor).max(self.proposal)
        } else {
            step * factor
        };
        self.ceiling *= if self.ceiling < HEADROOM * step { RECOVERY } else { 1.0 };
        let next = if adaptive { next.min(self.ceiling) } else { next };
        self.proposal = next.clamp(self.schedule.min_step, max_step);
    }

    /// Returns whether a shorter step is allowed.
    pub fn failed(&mut self, step: f64) -> bool {
        // A run of cuts resolves one event, and says little about the steps after it.
        self.ceiling =
            if self.ceiling.is_finite() && step < 0.9 * self.ceiling { 0.8 * self.ceiling } else { 0.5 * step };
        self.proposal = step * if self.schedule.adaptive { 0.4 } else { 0.5 };
        self.proposal >= self.schedule.min_step
    }

    /// A well that opens, shuts or changes its fluid starts a transient. Steam makes it sharper.
    pub fn disturbed(&mut self) {
        if self.schedule.adaptive {
            self.ceiling = f64::INFINITY;
            let share = if self.is_thermal { 0.75 } else { 0.5 };
            self.proposal *= (self.schedule.first_step / self.proposal).powf(share).min(1.0);
        }
    }
}
