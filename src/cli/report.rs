//! `binodal report`.

use super::print;
use crate::output::{UnitSystem, report};
use std::path::PathBuf;
use thermo::error::{Error, Result};

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  binodal report steam-flood.out\n  binodal report base hotter --units field --out both.html\n  binodal report base --measured production.csv"
)]
pub struct Report {
    /// The results of a run. Several are drawn over each other
    #[arg(required = true, value_name = "DIR")]
    folders: Vec<PathBuf>,
    /// A table of measured rates, totals or pressures, to draw as points over the curves. It may be given several times
    #[arg(long, value_name = "FILE.csv")]
    measured: Vec<PathBuf>,
    /// The page to write [default: report.html in the first folder]
    #[arg(long, value_name = "FILE.html")]
    out: Option<PathBuf>,
    /// Those in which the page opens [default: field for a deck in field units, or else metric]
    #[arg(long)]
    units: Option<UnitSystem>,
}

impl Report {
    pub fn run(self) -> Result<()> {
        let page = self.out.unwrap_or_else(|| self.folders[0].join("report.html"));
        let is_html =
            page.extension().is_some_and(|own| ["html", "htm"].iter().any(|kind| own.eq_ignore_ascii_case(kind)));
        if page.is_file() && !is_html {
            return Err(Error::input(format_args!(
                "--out would replace {}; name a file that ends in .html",
                page.display()
            )));
        }
        let warnings = report::write(&self.folders, &self.measured, &page, self.units)?;
        warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
        print(&format!("wrote {}\n", page.display()));
        Ok(())
    }
}
