//! From a case file to a simulation that is ready on every rank, and its orderly end.

use super::Simulation;
use crate::error::{Error, Result};
use crate::input::read_case;
use crate::model::{Case, Model};
use crate::output::{Claim, EclipseSummary, Progress, Results, Summary, Totals};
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

/// Collective. Every rank returns the same error, unless one fails inside a library.
pub fn run(world: &World, job: &Job, started: Instant) -> Result<()> {
    let model = world.on_root(|| read_case(&job.case, &job.overrides))?;
    model.iter().flat_map(|model| &model.warnings).for_each(|warning| eprintln!("warning: {warning}"));
    let _claim = world.on_root(|| Claim::new(&job.folder, job.overwrite))?;
    let petsc = Petsc::start(&job.petsc_options).map_err(Error::input)?;
    let input = model.as_ref().map(|model| model.record.clone()).unwrap_or_default();
    let outcome = Simulation::new(world, &petsc, model, job).and_then(|mut simulation| {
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
    fn new(world: &'a World, petsc: &Petsc, model: Option<Model>, job: &Job) -> Result<Self> {
        let case: Case = world.broadcast(0, model.as_ref().map(|model| &model.case))?;
        let reservoir = model.map(|model| model.reservoir);
        let domain = distribute(world, reservoir.as_ref(), &case)?;
        let summary = world.on_root(|| Summary::create(&job.folder, &case))?;
        let results = Results::create(world, &job.folder, &case, reservoir.as_ref())?;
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
