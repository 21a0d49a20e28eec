//! The time loop.

mod adaptation;
mod archive;
mod clock;
mod fronts;
mod hazards;
mod identity;
mod libraries;
mod migration;
mod operation;
mod past;
mod rebalance;
mod record;
mod restart;
mod source;
mod start;

pub use clock::{Clock, Intervals};
pub use libraries::{Libraries, lone_rank_variables};
pub use start::Job;

use crate::gradient::{self, Adjoint};
use crate::output::{
    Claim, Convergence, EclipseSummary, InventoryFiles, Progress, Readings, Results, StepFacts, Stock, Summary,
    Surveys, Totals, WellTables,
};
use crate::solver::{Converged, Failure, Newton, Stepper, Trial};
use crate::system::System;
use crate::tracers;
use case::Case;
use clock::Due;
use cluster::{Petsc, World};
use std::time::Instant;
use thermo::error::{Error, Result};
use thermo::units::DAY;

/// Times that differ by less than this share are one time, rounded in two ways.
const SAME_TIME: f64 = 1e-12;

pub struct Simulation<'a> {
    world: &'a World,
    petsc: &'a Petsc,
    case: Case,
    /// The input with its defaults, on rank 0.
    record: serde_json::Value,
    system: System,
    newton: Newton,
    stepper: Stepper,
    time: f64,
    /// A position among the report times.
    next_report: usize,
    totals: Totals,
    log: restart::Log,
    clock: Clock,
    keeper: restart::Keeper,
    balancer: rebalance::Balancer,
    adjoint: Option<Adjoint>,
    /// Whether that has taken the system back in time.
    is_rewound: bool,
    results: Results,
    surveys: Surveys,
    eclipse: Option<EclipseSummary>,
    /// Only rank 0 has these.
    reporters: Option<Reporters>,
    set_up_seconds: f64,
    output_seconds: f64,
    /// Spent on partitioning again, and on adapting the grid.
    partition_seconds: f64,
    adaptation_seconds: f64,
    /// The rank's peak until it had its cells, MB.
    reading_memory: f64,
}

struct Reporters {
    claim: Claim,
    summary: Summary,
    convergence: Convergence,
    inventory: Option<InventoryFiles>,
    tables: WellTables,
    progress: Progress,
}

impl Simulation<'_> {
    /// Reports the start of a new run. Collective, as is all below that can fail.
    pub fn begin(&mut self) -> Result<()> {
        self.set_up_seconds = self.clock.started.elapsed().as_secs_f64();
        if self.log.restarts.is_empty() {
            self.report()?;
            self.update_quantities(0.0)?;
            self.system.controls.refresh(&self.system.model);
        }
        self.clock.begin(self.time);
        self.next_report =
            self.case.schedule.report_times.partition_point(|&time| time <= self.time * (1.0 + SAME_TIME));
        Ok(())
    }

    pub fn is_at_end(&self) -> bool {
        self.next_report == self.case.schedule.report_times.len()
    }

    pub fn time(&self) -> f64 {
        self.time
    }

    pub fn case(&self) -> &Case {
        &self.case
    }

    /// Takes one step, which ends no later than a `limit`, with all its output.
    pub fn step(&mut self, limit: f64) -> Result<()> {
        let report_time = self.case.schedule.report_times[self.next_report];
        let limit = if limit < report_time * (1.0 - SAME_TIME) { limit } else { report_time };
        self.adapt()?;
        self.rebalance()?;
        let linear_before = self.newton.counts.linear_iterations;
        let Converged { length: step, iterations, .. } =
            self.advance(limit).map_err(|error| self.save_failure(error))?;
        let linear = self.newton.counts.linear_iterations - linear_before;
        if let Some(adjoint) = &mut self.adjoint {
            self.world.agree(
                gradient::check_step(&self.system)
                    .and_then(|()| adjoint.states.push(&self.system, &self.newton.operator.plan)),
            )?;
        }
        let in_place = self.summarise(step, iterations, linear, self.time == report_time)?;
        self.react(step, in_place);
        self.watch_hazards();
        if self.time == report_time {
            self.report()?;
        }
        self.next_report =
            self.case.schedule.report_times.partition_point(|&time| time <= self.time).max(self.next_report);
        self.heed_clock()
    }

    pub fn field_names(&self) -> Vec<String> {
        self.results.field_names()
    }

    /// The whole of the field at this `position` among those.
    pub fn field(&mut self, position: usize) -> Result<Vec<f64>> {
        if self.is_rewound {
            return Err(Error::input(
                "the run has given up its state for its gradient; read the field from its results",
            ));
        }
        self.results.whole_field(self.world, &mut self.system, &self.case, position)
    }

    /// Solves one step, which ends no later than the next time at which anyone looks at the cells.
    fn advance(&mut self, report_time: f64) -> Result<Converged> {
        let stop = report_time.min(self.system.model.timetable.next_change(self.time));
        self.stepper.follow_limits(self.time);
        self.prepare_controls(stop)?;
        let stable = self.newton.stability.survey(self.world, &self.system);
        self.newton.floors.clone_from(&self.totals.scales);
        loop {
            let step = self.stepper.next(stop - self.time, stable);
            let trial = Trial { time: self.time, length: step, is_reported: step == report_time - self.time };
            match self.newton.attempt(self.world, &mut self.system, &self.case, trial)? {
                Ok(converged) => {
                    self.time = if step == stop - self.time { stop } else { self.time + step };
                    let next_change = self.system.model.timetable.next_change_of_role(self.time);
                    self.stepper.converged(converged, self.time, next_change);
                    return Ok(converged);
                }
                Err(Failure { cause, reason }) => {
                    let failure = format!("a step of {:.3e} days from day {} failed: ", step / DAY, self.time / DAY);
                    if !self.stepper.failed(step) {
                        let advice = format!("; schedule.min_step allows no shorter one. {}", cause.advice());
                        return Err(reason.between(failure, advice));
                    }
                    self.say(&format!("cut: {failure}{reason}"));
                }
            }
        }
    }

    fn heed_clock(&mut self) -> Result<()> {
        match self.clock.look(self.world, self.time) {
            // The end has a checkpoint of its own.
            _ if self.time == self.case.schedule.end() => Ok(()),
            Due::Nothing => Ok(()),
            Due::Checkpoint => self.save(true),
            Due::Stop(cause) => self.stop(cause),
        }
    }

    /// Writes a checkpoint, and returns the error that tells of the stop.
    pub fn stop(&mut self, cause: &str) -> Result<()> {
        self.save(true)?;
        let day = self.time / DAY;
        Err(Error::stopped(format_args!("stopped by {cause} on day {day}, with a checkpoint; add --restart to go on")))
    }

    /// Keeps the state at the start of a step that could not be taken.
    fn save_failure(&mut self, error: Error) -> Error {
        if !error.is_not_converged() {
            return error;
        }
        match self.save(false) {
            Ok(()) => error.between("", ". The state before that step is in the checkpoint"),
            Err(cause) => error.between("", format_args!(". Its state is not saved: {cause}")),
        }
    }

    fn say(&self, line: &str) {
        self.reporters.iter().for_each(|reporters| reporters.progress.say(line));
    }

    /// Returns the volumes in place, if anything needs them.
    fn summarise(&mut self, step: f64, newton: usize, linear: u64, is_reported: bool) -> Result<[f64; 3]> {
        let start = Instant::now();
        self.totals.add_step(self.world, &mut self.system, &self.case)?;
        tracers::advance(self.world, &mut self.system, &self.case.tracers)?;
        let mean = self.system.state.history.mean;
        self.system.end_step(self.world);
        let in_place = self.update_quantities(step)?;
        self.tabulate(is_reported)?;
        self.surveys.add(self.world, &self.case, &mut self.system, self.time)?;
        let stock = self
            .case
            .inventory
            .as_ref()
            .map(|own| Stock::survey(self.world, &mut self.system, &self.case, own))
            .transpose()?;
        if let Some(eclipse) = &mut self.eclipse {
            let readings = Readings::new(&self.case, &self.totals, self.time, step, in_place);
            let facts = StepFacts { readings, stock: stock.as_ref(), mean, iterations: [newton as f64, linear as f64] };
            eclipse.add_step(self.world, &self.case, &mut self.system, &facts)?;
        }
        let written = self.reporters.as_mut().map_or(
            Ok(()),
            |Reporters { claim, summary, convergence, inventory, tables, progress }| {
                claim.confirm()?;
                tables.flush()?;
                progress.step(self.newton.counts.steps, self.time, step, newton, linear);
                progress.publish(claim, self.time, &self.newton.counts)?;
                convergence.add_row(self.time, step, self.newton.counts, &self.totals)?;
                inventory.iter_mut().zip(&stock).try_for_each(|(files, stock)| files.add_step(self.time, stock))?;
                summary.add_row(self.time, &self.totals, &self.case, &mut self.system)
            },
        );
        self.output_seconds += start.elapsed().as_secs_f64();
        self.world.agree(written).map(|()| in_place)
    }

    fn report(&mut self) -> Result<()> {
        let start = Instant::now();
        self.results.write_step(self.world, &mut self.system, &self.case, self.time)?;
        if let Some(eclipse) = &mut self.eclipse {
            eclipse.reports.add(self.world, &self.case, &self.system, &self.totals, self.time)?;
        }
        self.output_seconds += start.elapsed().as_secs_f64();
        Ok(())
    }
}
