//! The length of the next time step.

use case::{Case, Schedule};

pub struct Stepper {
    schedule: Schedule,
    target_iterations: f64,
    /// The step to take when no report or well change is in the way.
    proposal: f64,
    /// Half the last step that failed in a thermal case. It rises slowly, since what made that step fail tends to recur.
    ceiling: f64,
    is_thermal: bool,
}

impl Stepper {
    pub fn new(case: &Case) -> Self {
        Self {
            schedule: case.schedule.clone(),
            target_iterations: case.solver.target_iterations as f64,
            ceiling: f64::INFINITY,
            is_thermal: case.thermal,
            proposal: case.schedule.first_step,
        }
    }

    /// The proposal, and the ceiling if there is one.
    pub fn state(&self) -> (f64, Option<f64>) {
        (self.proposal, self.ceiling.is_finite().then_some(self.ceiling))
    }

    pub fn resume(&mut self, (proposal, ceiling): (f64, Option<f64>)) {
        self.proposal = proposal.clamp(self.schedule.min_step, self.schedule.max_step);
        self.ceiling = ceiling.unwrap_or(f64::INFINITY);
    }

    /// The next step, given the time that remains until one must end and the longest that is `stable`.
    pub fn next(&self, remaining: f64, stable: f64) -> f64 {
        let longest = self.proposal.min(stable.max(self.schedule.min_step));
        let steps = (remaining / longest - 1e-9).ceil().max(1.0);
        // Equal steps avoid a sliver at the end.
        if self.schedule.adaptive || steps == 1.0 { remaining / steps } else { longest }
    }

    /// Whether a step not much longer than the next has lately failed.
    pub fn follows_a_cut(&self) -> bool {
        self.schedule.adaptive && self.ceiling < 4.0 * self.proposal
    }

    pub fn converged(&mut self, step: f64, iterations: usize) {
        let Schedule { growth, max_step, adaptive, .. } = self.schedule;
        let factor = if adaptive {
            ((self.target_iterations * if self.follows_a_cut() { 0.5 } else { 1.0 } + 1.0) / (iterations as f64 + 1.0))
                .clamp(0.5, growth)
        } else {
            growth
        };
        // A step that was shortened to land on time says little about a longer one.
        let next = if !adaptive {
            self.proposal * factor
        } else if factor >= 1.0 {
            (step * factor).max(self.proposal)
        } else {
            step * factor
        };
        self.ceiling *= if iterations <= 2 { 1.08 } else { 1.01 };
        let next = if adaptive { next.min(self.ceiling) } else { next };
        self.proposal = next.clamp(self.schedule.min_step, max_step);
    }

    /// Returns whether a shorter step is allowed.
    pub fn failed(&mut self, step: f64) -> bool {
        self.ceiling = if self.is_thermal { 0.5 * step } else { f64::INFINITY };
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
