//! The profiles along each well, from `segments.csv`.

use super::packing::spaced;
use crate::output::stored::{open_rows, unreadable};
use serde_json::{Value, json};
use std::path::Path;
use thermo::error::Result;

const MOST_TIMES: usize = 4;
const COLUMNS: [&str; 7] =
    ["distance_m", "pressure_bar", "temperature_K", "quality", "gas_volume_share", "subcool_K", "mass_rate_kg_s"];

/// Segments of one well at one time, each the child of the one before.
struct Branch {
    well: String,
    time: f64,
    is_inner: bool,
    last: String,
    rows: Vec<[Option<f32>; COLUMNS.len()]>,
}

fn read(path: &Path) -> Result<Vec<Branch>> {
    let (names, mut reader) = open_rows(path)?;
    let mut branches: Vec<Branch> = Vec::new();
    for row in reader.records() {
        let row = row.map_err(|cause| unreadable(path, cause))?;
        let cell = |name: &str| names.iter().position(|own| own == name).and_then(|at| row.get(at)).unwrap_or("");
        let time = cell("time_days").parse().map_err(|cause| unreadable(path, cause))?;
        let (well, is_inner) = (cell("well"), cell("part") == case::WellPart::InnerString.name());
        if !branches.last().is_some_and(|own| own.last == cell("parent") && own.is_inner == is_inner) {
            branches.push(Branch { well: well.to_owned(), time, is_inner, last: String::new(), rows: Vec::new() });
        }
        let branch = branches.last_mut().expect("there is one");
        cell("segment").clone_into(&mut branch.last);
        branch.rows.push(COLUMNS.map(|name| cell(name).parse().ok()));
    }
    Ok(branches)
}

/// At a few times, or at fewer if those would take more than about so many `bytes`.
pub fn describe(path: &Path, bytes: usize) -> Result<Value> {
    let mut branches = read(path)?;
    let mut times: Vec<f64> = branches.iter().map(|own| own.time).filter(|&time| time > 0.0).collect();
    times.dedup();
    let size = branches.iter().map(|own| 100 + 20 * COLUMNS.len() * own.rows.len()).sum::<usize>() / times.len().max(1);
    let kept: Vec<f64> = spaced(times.len(), MOST_TIMES.min(bytes / size.max(1))).iter().map(|&at| times[at]).collect();
    branches.retain(|own| kept.contains(&own.time));
    let branches: Vec<Value> = branches
        .iter()
        .map(|own| json!({ "well": own.well, "time": own.time, "isInner": own.is_inner, "rows": own.rows }))
        .collect();
    Ok(json!({ "columns": COLUMNS, "branches": branches }))
}
