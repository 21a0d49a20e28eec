//! `binodal run`, the only command that starts MPI.

use super::{CaseArguments, conclude};
use crate::parallel::Session;
use crate::simulation::{self, Job};
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  mpirun -n 2 binodal run steam-flood.toml --out hot --set 'schedule.end=30 day' -- -ksp_monitor"
)]
pub struct Arguments {
    #[command(flatten)]
    input: CaseArguments,
    /// The folder for the results [default: the case's name with .out, in the current folder]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Replace the results of an earlier run in that folder
    #[arg(long)]
    overwrite: bool,
    /// Options for PETSc. Those of the pressure solver start with -pressure_
    #[arg(last = true, value_name = "PETSC OPTIONS")]
    petsc_options: Vec<String>,
}

pub fn run(Arguments { input, out, overwrite, petsc_options }: Arguments) -> ExitCode {
    let started = Instant::now();
    let folder = out.unwrap_or_else(|| PathBuf::from(input.case.file_name().unwrap_or_default()).with_extension("out"));
    let job = Job { case: input.case, overrides: input.overrides, folder, overwrite, petsc_options };
    let session = match Session::start() {
        Ok(session) => session,
        Err(error) => return conclude(Err(error), true),
    };
    let outcome = simulation::run(&session.world, &job, started);
    if let Err(error) = &outcome {
        session.meet_after(error);
    }
    // The message must be out before any rank exits, since mpirun then ends the rest.
    conclude(outcome, session.world.is_root())
}
