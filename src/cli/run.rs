//! `binodal run`, and the start of MPI.

use super::{CaseArguments, conclude};
use crate::output::Earlier;
use crate::simulation::{Clock, Intervals, Job, Libraries};
use cluster::abort_on_panic;
use std::path::PathBuf;
use std::process::ExitCode;
use thermo::units::{Dimension, parse_quantity};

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
    /// Go on from the checkpoint in that folder, or start if there is nothing to go on from
    #[arg(long, conflicts_with = "overwrite")]
    restart: bool,
    /// Stop with a checkpoint and exit code 4 before this much time has passed, such as "90 min" or 1-12:00:00
    #[arg(long, value_name = "TIME", value_parser = duration)]
    wall_time: Option<f64>,
    /// The wall-clock time between checkpoints
    #[arg(long, value_name = "TIME", value_parser = duration, default_value = "15 min")]
    checkpoint_wall: f64,
    /// Also write a checkpoint after each multiple of this simulated time, such as "30 day"
    #[arg(long, value_name = "TIME", value_parser = duration)]
    checkpoint_every: Option<f64>,
    /// Options for PETSc. Those of the pressure solver start with -pressure_
    #[arg(last = true, value_name = "PETSC OPTIONS")]
    petsc_options: Vec<String>,
}

/// Seconds, from a quantity or from Slurm's [DAYS-]HOURS:MINUTES:SECONDS.
fn duration(text: &str) -> Result<f64, String> {
    let seconds = if text.contains(':') {
        let (days, clock) = text.trim().split_once('-').unwrap_or(("0", text.trim()));
        let parts: Result<Vec<u32>, _> = [days].into_iter().chain(clock.split(':')).map(str::parse).collect();
        let parts = parts
            .ok()
            .filter(|parts| parts.len() == 4)
            .ok_or("write HOURS:MINUTES:SECONDS, or a time such as \"90 min\"")?;
        thermo::numerics::dot(&parts, &[thermo::units::DAY, 3600.0, 60.0, 1.0])
    } else {
        parse_quantity(text, Dimension { name: "time", usual_unit: "min" })?
    };
    if seconds > 0.0 { Ok(seconds) } else { Err("it must be above zero".to_owned()) }
}

pub fn run(arguments: Arguments) -> ExitCode {
    let Arguments { input, out, overwrite, restart, petsc_options, .. } = arguments;
    let intervals = Intervals {
        wall: arguments.checkpoint_wall,
        simulated: arguments.checkpoint_every,
        limit: arguments.wall_time,
    };
    let earlier = match (restart, overwrite) {
        (true, _) => Earlier::Continue,
        (_, true) => Earlier::Overwrite,
        _ => Earlier::Refuse,
    };
    simulate(&job(input, out, earlier), intervals, &petsc_options)
}

pub(super) fn job(input: CaseArguments, out: Option<PathBuf>, earlier: Earlier) -> Job {
    let folder = out.unwrap_or_else(|| PathBuf::from(input.case.file_name().unwrap_or_default()).with_extension("out"));
    Job {
        case: input.case,
        overrides: input.overrides,
        folder,
        earlier,
        is_quiet: false,
        objective: None,
        has_curve_slopes: false,
    }
}

pub fn simulate(job: &Job, intervals: Intervals, petsc_options: &[String]) -> ExitCode {
    let clock = Clock::start(intervals);
    let libraries = match clock.heed_signals().and_then(|()| Libraries::start(petsc_options)) {
        Ok(libraries) => libraries,
        Err(error) => return conclude(Err(error), true),
    };
    abort_on_panic();
    // The message must be out before any rank exits, since mpirun then ends the rest.
    conclude(libraries.run(job, clock), libraries.world().is_root())
}
