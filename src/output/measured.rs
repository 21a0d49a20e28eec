//! `measured.csv`: a case's histories and measurements, under the names and in the units of its results.

use super::disk::replace_file;
use super::series::number;
use case::{Case, Observation, Well};
use std::path::Path;
use thermo::error::{Error, Result};
use thermo::units::DAY;

pub const NAME: &str = "measured.csv";

/// The rates that a deck gives as a `well`'s history, each at the end of its period.
fn history(well: &Well, end: f64) -> impl Iterator<Item = Observation> {
    let series = move |at: usize| {
        let ends = well.stages.iter().skip(1).map(|next| next.start).chain([end]);
        let periods = well.stages.iter().zip(ends).filter(|(stage, _)| stage.start < end);
        let periods = periods.filter(|(stage, _)| stage.operation.as_ref().is_some_and(|own| own.is_history));
        let points = periods.map(|(stage, until)| [until.min(end) / DAY, stage.observed[at / 3][at % 3] * DAY]);
        let (phase, side) = (["gas", "oil", "water"][at % 3], ["production", "injection"][at / 3]);
        Observation { name: format!("well_{}_{phase}_{side}_rate_sm3_day", well.name), points: points.collect() }
    };
    (0..6).map(series).filter(|own| own.points.iter().any(|point| point[1] > 0.0))
}

pub fn is_wanted(case: &Case) -> bool {
    let is_history = |stage: &case::Stage| stage.operation.as_ref().is_some_and(|own| own.is_history);
    !case.output.measured.is_empty() || case.wells.iter().any(|well| well.stages.iter().any(is_history))
}

/// A column may come more than once.
pub fn all(case: &Case) -> Vec<Observation> {
    let of_deck =
        case.wells.iter().filter(|_| case.summary.is_some()).flat_map(|well| history(well, case.schedule.end()));
    case.output.measured.iter().cloned().chain(of_deck).collect()
}

/// Does nothing for a case that has none.
pub fn write(folder: &Path, case: &Case) -> Result<()> {
    let mut all = all(case);
    if all.is_empty() {
        return Ok(());
    }
    // Where two files have one quantity at one time, the earlier file counts.
    all.sort_by(|a, b| a.name.cmp(&b.name));
    let columns = Vec::from_iter(all.chunk_by(|a, b| a.name == b.name));
    let mut times = Vec::from_iter(all.iter().flat_map(|own| &own.points).map(|point| point[0]));
    times.sort_by(f64::total_cmp);
    times.dedup();
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer
        .write_record(["time_days"].into_iter().chain(columns.iter().map(|own| &*own[0].name)))
        .map_err(Error::other)?;
    for time in times {
        let value = |own: &Observation| {
            own.points.binary_search_by(|point| point[0].total_cmp(&time)).ok().map(|at| own.points[at][1])
        };
        let values = columns.iter().map(|column| column.iter().find_map(value).map(number).unwrap_or_default());
        writer.write_record([number(time)].into_iter().chain(values)).map_err(Error::other)?;
    }
    replace_file(&folder.join(NAME), &writer.into_inner().map_err(Error::other)?)
}
