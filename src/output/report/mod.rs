//! `report.html`: one page, which needs nothing else, for one run or several.
//!
//! The runs go into the page as JSON, and its scripts draw them. Users' text reaches the screen only as text nodes.

mod blocks;
mod curves;
mod history;
mod maps;
mod measured;
mod packing;
mod profiles;
mod raster;
mod solid;
mod view;

use super::stored::read_record;
use super::{Contents, StoredResults, StoredTable, UnitSystem, convergence, disk, summary, surveys, well_tables};
use case::Date;
use packing::script_text;
use serde_json::{Value, json};
use std::path::{Path, PathBuf};
use thermo::error::Result;

/// The data of the whole page. The pictures of the grids take what all else leaves.
const DATA_BYTES: usize = 19_500_000;
/// What all runs share for their summaries, for each further table, and for their profiles.
const SUMMARY_BYTES: usize = 3_000_000;
const TABLE_BYTES: usize = 500_000;
const PROFILE_BYTES: usize = 1_000_000;
const MOST_EVENTS: usize = 200;

/// The tables that a run may have beside its summary, each under its name in the page.
const TABLES: [(&str, &str); 3] =
    [("convergence", convergence::NAME), ("regions", surveys::NAMES[0]), ("observations", surveys::NAMES[1])];

const STYLE: &str = include_str!("page/page.css");
const SCRIPTS: [&str; 15] = [
    include_str!("page/common.js"),
    include_str!("page/units.js"),
    include_str!("page/time.js"),
    include_str!("page/axes.js"),
    include_str!("page/charts.js"),
    include_str!("page/rates.js"),
    include_str!("page/curves.js"),
    include_str!("page/tables.js"),
    include_str!("page/fields.js"),
    include_str!("page/maps.js"),
    include_str!("page/webgl.js"),
    include_str!("page/blocks.js"),
    include_str!("page/camera.js"),
    include_str!("page/solid.js"),
    include_str!("page/page.js"),
];

/// A results folder.
struct Run<'a> {
    folder: &'a Path,
    /// The summary and those of [`TABLES`] that it has.
    tables: Vec<(&'static str, StoredTable)>,
    results: Option<StoredResults>,
}

impl<'a> Run<'a> {
    fn open(folder: &'a Path) -> Result<Self> {
        let further = TABLES.into_iter().filter(|(_, file)| folder.join(file).exists());
        let files = [("summary", summary::NAME)].into_iter().chain(further);
        let tables = files.map(|(name, file)| Ok((name, StoredTable::read(&folder.join(file))?)));
        let tables = tables.collect::<Result<_>>()?;
        Ok(Self {
            folder,
            tables,
            results: Contents::has_file(folder)
                .then(|| StoredResults::open(folder)?.with_gradient(folder))
                .transpose()?,
        })
    }

    fn start(&self) -> Option<Date> {
        self.results.as_ref()?.start()
    }

    /// The names of all its curves.
    fn columns(&self) -> impl Iterator<Item = &str> {
        self.tables.iter().flat_map(|(_, table)| &table.names[1..]).map(String::as_str)
    }

    /// All but the pictures of its grid, as one of so many `runs`.
    fn describe(&self, runs: usize) -> Result<Value> {
        let record = read_record(self.folder)?.map(|mut record| {
            record.remove("input");
            if let Some(Value::Array(events)) = record.get_mut("events").filter(|own| !own[MOST_EVENTS].is_null()) {
                events.splice(MOST_EVENTS.., [json!("run.json lists further events")]);
            }
            record
        });
        let segments = self.folder.join(well_tables::SEGMENTS);
        let mut run = json!({
            "folder": self.folder.display().to_string(),
            "title": self.results.as_ref().map(StoredResults::title),
            "start": self.start().map(|date| date.0),
            "record": record,
            "profiles": segments.exists().then(|| profiles::describe(&segments, PROFILE_BYTES / runs)).transpose()?,
        });
        for (name, table) in &self.tables {
            run[name] = curves::describe(table, if *name == "summary" { SUMMARY_BYTES } else { TABLE_BYTES } / runs);
        }
        Ok(run)
    }
}

/// Draws the `measured` files over the runs in `folders`, and returns warnings about them. Without `units`, the page
/// opens in those of the first run.
pub fn write(folders: &[PathBuf], measured: &[PathBuf], page: &Path, units: Option<UnitSystem>) -> Result<Vec<String>> {
    let runs: Vec<Run> = folders.iter().map(|folder| Run::open(folder)).collect::<Result<_>>()?;
    let mut warnings = Vec::new();
    let mut data = json!({
        "units": units.or(runs[0].results.as_ref().map(UnitSystem::of)),
        "runs": runs.iter().map(|run| run.describe(runs.len())).collect::<Result<Vec<_>>>()?,
        "measured": measured::describe(measured, &runs, &mut warnings)?,
    });
    data["warnings"] = json!(warnings[..warnings.len().min(MOST_EVENTS)]);
    let share = DATA_BYTES.saturating_sub(script_text(&data).len()) / runs.len();
    for (at, run) in runs.iter().enumerate() {
        data["runs"][at]["maps"] = json!(run.results.as_ref().map(|own| maps::describe(own, share)).transpose()?);
    }
    let (data, scripts) = (script_text(&data), SCRIPTS.join("\n"));
    let text = format!(include_str!("page/page.html"), style = STYLE, data = data, scripts = scripts);
    disk::replace_file(page, text.as_bytes()).map(|()| warnings)
}
