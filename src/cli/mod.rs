//! The commands.

mod check;
mod example;
mod export;
mod flash;
mod gradient;
mod manuals;
mod partition;
mod pvt;
mod report;
mod run;
mod upscale;

use clap::Parser;
use std::process::ExitCode;
use thermo::error::Result;

/// A thermal compositional reservoir simulator with one equation of state for every phase.
#[derive(Parser)]
#[command(name = "binodal", version)]
#[command(after_help = "Example:\n  binodal example steam-flood\n  mpirun -n 2 binodal run steam-flood.toml\n  \
    binodal report steam-flood.out\n\n\
    Exit codes: 0 done, 2 bad input, 3 did not converge, 4 stopped early with a checkpoint, 1 anything else.")]
enum Command {
    /// Simulate a case, alone or under mpirun
    Run(run::Arguments),
    /// Simulate a case, and find how an objective depends on every cell's rock and every well's controls
    Gradient(gradient::Arguments),
    /// Validate and summarise a case without running it
    Check(check::Arguments),
    /// Draw the results of one run or several on one HTML page
    Report(report::Report),
    /// Write the results of a run as EGRID, INIT and UNRST, for ResInsight
    Export(export::Export),
    /// Split a case once, so that each rank of a run reads only its own part
    Partition(partition::Arguments),
    /// Merge the cells of a case into larger ones, and write a coarse case that runs in its place
    Upscale(upscale::Arguments),
    /// Find the phase equilibrium of each row of a table
    Flash(flash::Arguments),
    /// Draw a fluid's phase diagrams, run laboratory experiments on it, or fit it to data
    Pvt(Box<laboratory::Arguments>),
    /// List the built-in cases, or write one into the current folder
    Example(example::Arguments),
    /// List the keywords that a deck may use
    #[command(after_help = "Example:\n  binodal keywords")]
    Keywords,
    /// Print the JSON Schema of a case or a fluid, with which editors complete and check keys
    Schema(manuals::Schema),
    /// Print a script with which a shell completes commands and flags
    Completions(manuals::Completions),
    /// Print the man page
    Man(manuals::Man),
}

/// The `binodal` program.
pub fn main() -> ExitCode {
    let outcome = match Command::parse() {
        Command::Run(arguments) => return run::run(arguments),
        Command::Gradient(arguments) => return gradient::run(arguments),
        Command::Check(arguments) => check::run(&arguments),
        Command::Report(arguments) => arguments.run(),
        Command::Export(arguments) => arguments.run(),
        Command::Partition(arguments) => partition::run(arguments),
        Command::Upscale(arguments) => arguments.run(),
        Command::Flash(arguments) => flash::run(&arguments),
        Command::Pvt(arguments) => pvt::run(*arguments),
        Command::Example(arguments) => example::run(&arguments),
        Command::Keywords => {
            print(&case::input::keyword_table());
            Ok(())
        }
        Command::Schema(arguments) => arguments.run(),
        Command::Completions(arguments) => arguments.run(),
        Command::Man(arguments) => arguments.run(),
    };
    conclude(outcome, true)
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
