//! The time loop.

#[cfg(test)]
mod jacobian_tests;
mod record;
mod start;

pub use start::{Job, run};

use crate::error::{Error, Result};
use crate::model::Case;
use crate::output::{EclipseSummary, Progress, Results, Summary, Totals};
use crate::parallel::World;
use crate::solver::{Newton, Stepper, System};
use crate::units::DAY;
use std::time::Instant;

struct Simulation<'a> {
    world: &'a World,
    case: Case,
    system: System,
    newton: Newton,
    stepper: Stepper,
    time: f64,
    totals: Totals,
    events: Vec<String>,
    results: Results,
    eclipse: Option<EclipseSummary>,
    /// Only rank 0 has these.
    reporters: Option<(Summary, Progress)>,
    output_seconds: f64,
}

impl Simulation<'_> {
    fn run_to_end(&mut self) -> Result<()> {
        self.report()?;
        for report_time in self.case.schedule.report_times.clone() {
            while self.time < report_time {
                if self.system.wells.is_disturbed(self.time) {
                    self.stepper.disturbed();
                }
                self.system.update_wells(self.world, &self.case, self.time)?;
                self.advance(report_time.min(self.case.next_change(self.time)))?;
            }
            self.report()?;
        }
        Ok(())
    }

    /// Tries one step, which ends no later than `stop`.
    fn advance(&mut self, stop: f64) -> Result<()> {
        let stable = self.system.field.survey_stability(self.world);
        let (step, linear_before) = (self.stepper.next(stop - self.time, stable), self.newton.counts.linear_iterations);
        self.newton.floors.clone_from(&self.totals.scales);
        match self.newton.attempt(
            self.world,
            &mut self.system,
            &self.case,
            (self.time, step, self.stepper.is_wary()),
        )? {
            Ok(iterations) => {
                self.time = if step == stop - self.time { stop } else { self.time + step };
                self.stepper.converged(step, iterations);
                self.summarise(step, iterations, self.newton.counts.linear_iterations - linear_before)?;
                self.react();
                Ok(())
            }
            Err(reason) => {
                let failure =
                    format!("a step of {:.3e} days from day {} failed: {reason}", step / DAY, self.time / DAY);
                if !self.stepper.failed(step) {
                    return Err(Error::not_converged(failure + "; schedule.min_step allows no shorter one"));
                }
                self.reporters.iter().for_each(|(_, progress)| progress.say(&format!("cut: {failure}")));
                Ok(())
            }
        }
    }

    /// Lets the wells respond to what they have just produced.
    fn react(&mut self) {
        for (well, limit) in self.system.wells.react(self.world, |well| self.totals.wells[well].rates[0]) {
            let event = format!("day {}: well {} is shut by its {limit}", self.time / DAY, self.case.wells[well].name);
            self.reporters.iter().for_each(|(_, progress)| progress.say(&event));
            self.events.push(event);
            self.stepper.disturbed();
            self.system.field.implicitness.is_unsettled = true;
        }
    }

    fn summarise(&mut self, step: f64, newton: usize, linear: u64) -> Result<()> {
        let start = Instant::now();
        self.totals.add_step(self.world, &mut self.system, &self.case, step)?;
        if let Some(eclipse) = &mut self.eclipse {
            eclipse.add_step(self.world, (&self.case, &mut self.system, &self.totals), self.time, step)?;
        }
        let written = self.reporters.as_mut().map_or(Ok(()), |(summary, progress)| {
            progress.step(self.newton.counts.steps, (self.time, step), newton, linear);
            summary.add_row(self.time, &self.totals, &self.case)
        });
        self.output_seconds += start.elapsed().as_secs_f64();
        self.world.agree(written)
    }

    fn report(&mut self) -> Result<()> {
        let start = Instant::now();
        self.results.write_step(self.world, &self.system.field, self.time)?;
        self.output_seconds += start.elapsed().as_secs_f64();
        Ok(())
    }
}
