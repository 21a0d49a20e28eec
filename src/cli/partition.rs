//! `binodal partition`.

use super::{CaseArguments, print};
use crate::output::parts;
use case::input::read_case;
use std::path::PathBuf;
use thermo::error::Result;

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  binodal partition field.toml --ranks 256 --out field.h5\n  mpirun -n 256 binodal run field.h5"
)]
pub struct Arguments {
    #[command(flatten)]
    input: CaseArguments,
    /// The number of ranks that will run it
    #[arg(long, value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    ranks: u32,
    /// The file to write [default: the case's name with .h5, in the current folder]
    #[arg(long, value_name = "FILE.h5")]
    out: Option<PathBuf>,
    /// Replace that file if it exists
    #[arg(long)]
    overwrite: bool,
}

pub fn run(Arguments { input, ranks, out, overwrite }: Arguments) -> Result<()> {
    let path = out.unwrap_or_else(|| PathBuf::from(input.case.file_name().unwrap_or_default()).with_extension("h5"));
    parts::check_destination(&path, overwrite)?;
    let model = read_case(&input.case, &input.overrides)?;
    model.warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
    let cells = model.reservoir.total_cells;
    parts::write(&path, model, ranks as usize)?;
    print(&format!("wrote {}: {cells} cells in {ranks} parts\n", path.display()));
    Ok(())
}
