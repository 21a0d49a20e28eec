//! From a case file to a simulation that is ready on every rank, and its orderly end.

use super::Simulation;
use crate::error::{Error, Result};
use crate::input::{adjust_case, read_case};
use crate::model::{Case, Model, Reservoir};
use crate::output::{Claim, EclipseSummary, MeshSource, Progress, Results, Summary, Totals, parts};
use crate::parallel::{World, distribute};
use crate::petsc::Petsc;
use crate::solver::{Newton, Stepper, System};
use std::path::PathBuf;
use std::time::Instant;

pub struct Job {
    pub case: PathBuf,
    pub overrides: Vec<String>,
    pub folder: PathBuf,
    pub overwrite: bool,
    pub petsc_options: Vec<String>,
}

/// What rank 0 reads. A partitioned case has no reservoir.
struct Source {
    case: Case,
    reservoir: Option<Reservoir>,
    record: serde_json::Value,
}

impl Source {
    fn read(world: &World, job: &Job) -> Result<Self> {
        if parts::is_partitioned(&job.case) {
            let (mut case, mut record) = parts::read_case(&job.case, world.size)?;
            adjust_case(&job.case, (&mut case, &mut record), &job.overrides)?;
            return Ok(Self { case, reservoir: None, record });
        }
        let Model { case, reservoir, record, warnings } = read_case(&job.case, &job.overrides)?;
        warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
        Ok(Self { case, reservoir: Some(reservoir), record })
    }
}

/// Collective. Every rank returns the same error, unless one fails inside a library.
pub fn run(world: &World, job: &Job, started: Instant) -> Result<()> {
    let source = world.on_root(|| Source::read(world, job))?;
    let _claim = world.on_root(|| Claim::new(&job.folder, job.overwrite))?;
    let petsc = Petsc::start(&job.petsc_options).map_err(Error::input)?;
    let input = source.as_ref().map(|source| source.record.clone()).unwrap_or_default();
    let outcome = Simulation::new(world, &petsc, source, job).and_then(|mut simulation| {
        let set_up_seconds = started.elapsed().as_secs_f64();
        let outcome = simulation.run_to_end();
        // After a library's error the ranks may be out of step, and could not gather a record.
        if outcome.as_ref().is_err_and(|error| error.exit_code() == 1) {
            return outcome;
        }
        let recorded = simulation.finish(&petsc, (job, input), (started, set_up_seconds), outcome.as_ref().err());
        outcome.and(recorded)
    });
    outcome.and_then(|()| petsc.finish())
}

impl<'a> Simulation<'a> {
    fn new(world: &'a World, petsc: &Petsc, source: Option<Source>, job: &Job) -> Result<Self> {
        let case: Case = world.broadcast(0, source.as_ref().map(|source| &source.case))?;
        let reservoir = source.and_then(|source| source.reservoir);
        let domain = if parts::is_partitioned(&job.case) {
            parts::read_domain(world, &job.case)?
        } else {
            distribute(world, reservoir.as_ref(), &case)?
        };
        let summary = world.on_root(|| Summary::create(&job.folder, &case))?;
        let mesh = reservoir.as_ref().map_or(MeshSource::PartitionedCase(&job.case), MeshSource::Reservoir);
        let results = Results::create(world, &job.folder, &case, world.is_root().then_some(mesh))?;
        drop(reservoir);

        let mut system = System::new(world, domain, &case)?;
        results.write_partition(world, &system.field)?;
        Ok(Self {
            world,
            newton: Newton::new(petsc, world, &system.field, &case)?,
            stepper: Stepper::new(&case),
            time: 0.0,
            totals: Totals::new(world, &mut system, &case)?,
            events: Vec::new(),
            results,
            eclipse: case
                .summary
                .as_ref()
                .map(|request| EclipseSummary::create(world, &job.folder, &case, request, &system))
                .transpose()?,
            reporters: summary.map(|summary| (summary, Progress::new(case.schedule.end()))),
            output_seconds: 0.0,
            system,
            case,
        })
    }
}
