//! The commands.

mod check;
mod example;
mod flash;
mod partition;
mod pvt;
mod run;

use crate::error::Result;
use clap::Parser;
use std::process::ExitCode;

/// A thermal compositional reservoir simulator with one equation of state for every phase.
#[derive(Parser)]
#[command(name = "binodal", version)]
#[command(after_help = "Example:\n  binodal example steam-flood\n  mpirun -n 2 binodal run steam-flood.toml\n\n\
    Exit codes: 0 done, 2 bad input, 3 did not converge, 4 stopped early with a checkpoint, 1 anything else.")]
enum Command {
    /// Simulate a case, alone or under mpirun
    Run(run::Arguments),
    /// Validate and summarise a case without running it
    Check(check::Arguments),
    /// Split a case once, so that each rank of a run reads only its own part
    Partition(partition::Arguments),
    /// Find the phase equilibrium of each row of a table
    Flash(flash::Arguments),
    /// Draw a fluid's phase diagrams, run laboratory experiments on it, or fit it to data
    Pvt(Box<pvt::Arguments>),
    /// List the built-in cases, or write one into the current folder
    Example(example::Arguments),
    /// List the keywords that a deck may use
    #[command(after_help = "Example:\n  binodal keywords")]
    Keywords,
}

/// The `binodal` program.
pub fn main() -> ExitCode {
    match Command::parse() {
        Command::Run(arguments) => run::run(arguments),
        Command::Check(arguments) => conclude(check::run(&arguments), true),
        Command::Partition(arguments) => conclude(partition::run(arguments), true),
        Command::Flash(arguments) => conclude(flash::run(&arguments), true),
        Command::Pvt(arguments) => conclude(pvt::run(*arguments), true),
        Command::Keywords => {
            print(&crate::input::keyword_table());
            ExitCode::SUCCESS
        }
        Command::Example(arguments) => conclude(example::run(&arguments), true),
    }
}

fn conclude(outcome: Result<()>, speaks: bool) -> ExitCode {
    let Err(error) = outcome else { return ExitCode::SUCCESS };
    if speaks {
        eprintln!("{}{error}", if error.is_stop() { "" } else { "error: " });
    }
    error.exit_code().into()
}

/// Prints for a reader that may have gone, as `head` does.
fn print(text: &str) {
    _ = std::io::Write::write_all(&mut std::io::stdout(), text.as_bytes());
}

/// A case, as every command that reads one takes it.
#[derive(clap::Args)]
struct CaseArguments {
    /// A TOML case, or an Eclipse-format deck
    case: std::path::PathBuf,
    /// Change a key of the case, such as schedule.end="30 day" or well.P1.produce.bhp="20 bar"
    #[arg(long = "set", value_name = "KEY=VALUE")]
    overrides: Vec<String>,
}
