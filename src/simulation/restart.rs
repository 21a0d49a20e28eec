//! Saving a run, and taking it up again.

use super::Simulation;
use super::identity::{self, TRAITS};
use crate::flow::Archive;
use crate::output::checkpoint::{self, Checkpoints};
use crate::output::{Contents, Summary, Tally, Totals};
use crate::parallel::World;
use crate::solver::{Counts, Newton, System};
use crate::wells::Feedback;
use case::Case;
use case::fluid::Mean;
use serde::{Deserialize, Serialize};
use std::path::Path;
use std::time::Instant;
use thermo::error::{Error, Result};
use thermo::units::DAY;

/// All that does not grow with the grid. The names of these fields, and of theirs, are part of the checkpoint's format.
#[derive(Serialize, Deserialize)]
pub struct Saved {
    pub time: f64,
    /// The start and the length of the last step.
    period: (f64, f64),
    pub stepper: (f64, Option<f64>),
    is_unsettled: bool,
    feedback: Feedback,
    mean: Mean,
    influxes: Vec<f64>,
    pub counts: Counts,
    pub totals: Totals,
    pub log: Log,
    pub results: Contents,
    pub summary_length: u64,
    pub eclipse: Option<Tally>,
}

impl Saved {
    /// Whether the folder still has the summaries.
    pub fn has_tables(&self, folder: &Path) -> bool {
        Summary::has_file(folder) && self.eclipse.as_ref().is_none_or(|tally| tally.has_file(folder))
    }
}

/// What has happened to a run, for its record.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Log {
    pub events: Vec<String>,
    /// The days from which it was taken up again.
    pub restarts: Vec<f64>,
    /// Before the last of those, the flashes in which the limit on phases kept one out.
    pub capped: u64,
}

#[derive(Serialize, Deserialize)]
struct Header {
    case: serde_json::Value,
    run: Saved,
}

fn incompatible(folder: &Path, difference: impl std::fmt::Display) -> Error {
    Error::input(format_args!(
        "the case differs from that of {}: {difference} (in SI units); only the solver, and what comes after the \
        checkpoint, may change",
        folder.join(checkpoint::NAME).display()
    ))
}

/// Reads the folder's checkpoint, with what takes the results back to it, if it belongs to this case.
pub fn read(folder: &Path, case: &Case, cells: usize) -> Result<(Saved, Vec<u8>)> {
    let [text, results] = checkpoint::read_header(folder)?;
    let Header { case: then, run } =
        serde_json::from_slice(&text).map_err(|cause| checkpoint::unreadable(folder, cause))?;
    if case.schedule.end() < run.time * (1.0 - super::SAME_TIME) {
        let [end, time] = [case.schedule.end(), run.time].map(|time| time / DAY);
        return Err(Error::input(format_args!(
            "the schedule ends on day {end}, before the checkpoint of day {time}; lengthen it"
        )));
    }
    match identity::difference("", &then, &identity::describe(case, cells, run.time)) {
        Some(difference) => Err(incompatible(folder, difference)),
        None => Ok((run, results)),
    }
}

fn walk(world: &World, (system, newton): (&mut System, &mut Newton), archive: &mut dyn Archive) -> Result<()> {
    system.field.archive(world, archive);
    system.wells.archive(system.field.domain.owned, archive);
    newton.archive(system.field.layout.block, archive)
}

/// The checkpoints of a run, and what they say of its cells.
pub struct Keeper {
    checkpoints: Checkpoints,
    traits: Vec<[f64; TRAITS.len()]>,
}

impl Keeper {
    /// The system must be in its initial state. Collective.
    pub fn new(world: &World, folder: &Path, system: &System, case: &Case) -> Self {
        let settings = format!("{:?} {:?}", case.solver.flash, case.solver.method);
        Self {
            checkpoints: Checkpoints::new(world, folder, &system.field.domain, (case.wells.len(), &settings)),
            traits: identity::cell_traits(&system.field),
        }
    }

    /// Moves a system from its initial state to the `saved` one. Collective.
    pub fn restore(
        &self,
        (world, folder): (&World, &Path),
        (system, newton): (&mut System, &mut Newton),
        case: &Case,
        saved: &Saved,
    ) -> Result<()> {
        let mut then = self.traits.clone();
        self.checkpoints.read(world, &mut |archive| {
            archive.nodes("traits", TRAITS.len(), then.as_flattened_mut());
            Ok(())
        })?;
        let pairs = then.as_flattened().iter().zip(self.traits.as_flattened());
        world.agree(pairs.enumerate().find(|(_, (then, now))| identity::differ(**then, **now)).map_or(
            Ok(()),
            |(at, (then, now))| {
                let cell = system.field.domain.describe(at / TRAITS.len(), case);
                Err(incompatible(
                    folder,
                    format_args!("the {} of {cell} was {then:.7e} and is now {now:.7e}", TRAITS[at % TRAITS.len()]),
                ))
            },
        ))?;

        let has_cache = self.checkpoints.read(world, &mut |archive| walk(world, (system, newton), archive))?;
        let (field, wells) = (&mut system.field, &mut system.wells);
        wells.resume(saved.time, saved.feedback.clone(), field);
        (wells.mean, newton.counts, field.implicitness.is_unsettled) = (saved.mean, saved.counts, saved.is_unsettled);
        (field.exteriors.influxes, field.exteriors.period) = (saved.influxes.clone(), saved.period);
        field.evaluator.fluid.begin_step(saved.period.0, saved.period.1);
        if has_cache { Ok(()) } else { system.insist(world, case) }
    }
}

impl Simulation<'_> {
    /// Writes a checkpoint. `is_evaluated` is false after a failure. Collective.
    pub(super) fn save(&mut self, is_evaluated: bool) -> Result<()> {
        let (world, start, capped) = (self.world, Instant::now(), self.capped_flashes());
        let (field, wells) = (&self.system.field, &self.system.wells);
        let header = self.reporters.as_ref().map(|reporters| {
            let (results, copy) = self.results.copy()?;
            let run = Saved {
                time: self.time,
                period: field.exteriors.period,
                stepper: self.stepper.state(),
                is_unsettled: field.implicitness.is_unsettled,
                feedback: wells.feedback.clone(),
                mean: wells.mean,
                influxes: field.exteriors.influxes.clone(),
                counts: self.newton.counts,
                totals: self.totals.clone(),
                log: Log { capped, ..self.log.clone() },
                results,
                summary_length: reporters.summary.settle()?,
                eclipse: self.eclipse.as_ref().map(|eclipse| eclipse.settle()).transpose()?,
            };
            let case = identity::describe(&self.case, field.domain.total_cells, self.time);
            Ok([serde_json::to_vec(&Header { case, run }).map_err(Error::other)?, copy])
        });
        let Keeper { checkpoints, traits } = &mut self.keeper;
        checkpoints.write(world, world.agree(header.transpose())?, is_evaluated, &mut |archive| {
            archive.nodes("traits", TRAITS.len(), traits.as_flattened_mut());
            walk(world, (&mut self.system, &mut self.newton), archive)
        })?;
        self.clock.note_checkpoint();
        self.output_seconds += start.elapsed().as_secs_f64();
        Ok(())
    }
}
