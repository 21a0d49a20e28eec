//! `binodal export`.

use super::print;
use crate::output::{UnitSystem, export};
use std::path::PathBuf;
use thermo::error::Result;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  binodal export steam-flood.out")]
pub struct Export {
    /// The results of a run on a Cartesian or corner-point grid
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Those of the files [default: field for a deck in field units, or else metric]
    #[arg(long)]
    units: Option<UnitSystem>,
    /// Also replace files of those names that another program has written
    #[arg(long)]
    overwrite: bool,
}

impl Export {
    pub fn run(self) -> Result<()> {
        export(&self.folder, self.units, self.overwrite)?
            .iter()
            .for_each(|path| print(&format!("wrote {}\n", path.display())));
        Ok(())
    }
}
