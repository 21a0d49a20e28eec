//! `binodal upscale`.

use super::{CaseArguments, print};
use crate::output::parts;
use crate::upscale::{Coarsening, Curves, even_widths, upscale};
use case::input::read_case;
use std::path::PathBuf;
use thermo::error::{Error, Result};

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  binodal upscale FIELD.DATA --cells 15,55,17 --out coarse.h5\n  binodal run coarse.h5"
)]
pub struct Arguments {
    #[command(flatten)]
    input: CaseArguments,
    /// The number of coarse cells, or blocks, along each axis
    #[arg(long, value_name = "NX,NY,NZ", value_delimiter = ',', required = true)]
    cells: Vec<usize>,
    /// How many fine cells each block takes along x [default: as nearly equal as they can be]
    #[arg(long, value_name = "N,N,...", value_delimiter = ',')]
    columns: Vec<usize>,
    /// The same along y
    #[arg(long, value_name = "N,N,...", value_delimiter = ',')]
    rows: Vec<usize>,
    /// The same along z
    #[arg(long, value_name = "N,N,...", value_delimiter = ',')]
    layers: Vec<usize>,
    /// How many fine cells each local solution of the flow reaches beyond its blocks
    #[arg(long, default_value_t = 2)]
    margin: usize,
    /// The blocks' relative permeabilities and capillary pressures
    #[arg(long, default_value = "rock")]
    curves: Curves,
    /// The number of ranks that will run it
    #[arg(long, default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    ranks: u32,
    /// The coarse case to write
    #[arg(long, value_name = "FILE.h5")]
    out: PathBuf,
    /// Replace that file if it exists
    #[arg(long)]
    overwrite: bool,
}

impl Arguments {
    /// Of the blocks along one `axis`, across so many `fine` cells.
    fn widths(&self, axis: usize, fine: usize) -> Result<Vec<usize>> {
        let (flag, given) = [("columns", &self.columns), ("rows", &self.rows), ("layers", &self.layers)][axis];
        let count = self.cells[axis];
        if !(1..=fine).contains(&count) {
            return Err(Error::input(format_args!(
                "--cells asks for {count} {flag}, but there can be only 1 to {fine}"
            )));
        }
        if given.is_empty() {
            return Ok(even_widths(fine, count));
        }
        let are_in_range = given.iter().all(|width| (1..=fine).contains(width));
        if given.len() != count || !are_in_range || given.iter().sum::<usize>() != fine {
            return Err(Error::input(format_args!(
                "--{flag} needs {count} widths of at least 1 that add up to {fine}"
            )));
        }
        Ok(given.clone())
    }

    pub fn run(self) -> Result<()> {
        if self.cells.len() != 3 {
            return Err(Error::input("--cells needs three numbers, as in 15,55,17"));
        }
        parts::check_destination(&self.out, self.overwrite)?;
        if parts::is_partitioned(&self.input.case) {
            return Err(Error::input(
                "a partitioned or upscaled case cannot be upscaled; give the case that it came from",
            ));
        }
        let fine = read_case(&self.input.case, &self.input.overrides)?;
        let ([nx, ny, nz], fine_cells) = (fine.case.shape, fine.reservoir.total_cells);
        let widths = [self.widths(0, nx)?, self.widths(1, ny)?, self.widths(2, nz)?];
        let coarsening = Coarsening { widths, margin: self.margin, curves: self.curves };
        let coarse = upscale(fine, &coarsening)?;
        coarse.warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
        let cells = coarse.reservoir.total_cells;
        parts::write(&self.out, coarse, self.ranks as usize)?;
        print(&format!("wrote {}: {cells} cells from {fine_cells}\n", self.out.display()));
        Ok(())
    }
}
