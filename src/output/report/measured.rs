//! Measured data, each series matched to the column that it is drawn over.

use super::packing::{doubles, singles, spaced};
use super::{Run, history};
use crate::output::measured::NAME;
use case::Observation;
use case::input::{read_observations, suggestion};
use serde_json::{Value, json};
use std::path::PathBuf;
use thermo::error::Result;

const BYTES: usize = 1_500_000;
const BYTES_FOR_POINT: usize = 16;
const MOST_POINTS: usize = 20_000;

/// A series with the name of its file, and the position of the run from whose start it counts.
struct Placed {
    series: Observation,
    source: String,
    run: usize,
}

/// Those that lie in a run's own folder, each with the name of its source.
fn of_folder(run: &Run) -> Result<Vec<(String, Observation)>> {
    let (path, mut all) = (run.folder.join(NAME), Vec::new());
    if path.exists() {
        all.extend(read_observations(&path, run.start())?.into_iter().map(|series| (NAME.to_owned(), series)));
    }
    if let Some((deck, start)) = run.results.as_ref().and_then(|results| results.deck().zip(results.start())) {
        let mut history = history::read(run.folder, &deck.name, start)?;
        history.retain(|series| all.iter().all(|(_, other)| other.name != series.name));
        all.extend(history.into_iter().map(|series| (format!("history of {}", deck.name), series)));
    }
    Ok(all)
}

/// The series of these `files` and of the `runs`' folders. One that no run has a column for adds to the `warnings`.
pub fn describe(files: &[PathBuf], runs: &[Run], warnings: &mut Vec<String>) -> Result<Value> {
    let (dated, mut all) = (runs.iter().position(|run| run.start().is_some()).unwrap_or(0), Vec::<Placed>::new());
    let mut add = |source: String, series: Observation, run: usize| {
        let columns = || runs.iter().flat_map(Run::columns);
        if !columns().any(|column| column == series.name) {
            let hint = suggestion(&series.name, columns());
            warnings.push(format!("{source}: `{}` is not drawn, since no run has such a curve{hint}", series.name));
        // Runs of one case bring the same history, which is drawn once.
        } else if !all.iter().any(|other| other.series == series && runs[other.run].start() == runs[run].start()) {
            all.push(Placed { series, source, run });
        }
    };
    for file in files {
        read_observations(file, runs[dated].start())?
            .into_iter()
            .for_each(|own| add(file.display().to_string(), own, dated));
    }
    for (number, run) in runs.iter().enumerate() {
        of_folder(run)?.into_iter().for_each(|(source, own)| add(source, own, number));
    }
    let size = |most: usize| all.iter().map(|own| BYTES_FOR_POINT * own.series.points.len().min(most)).sum::<usize>();
    let halving = std::iter::successors(Some(MOST_POINTS), |&most| (most > 3).then_some(most / 2));
    let most = halving.into_iter().find(|&most| size(most) <= BYTES).unwrap_or(2);
    let described = all.iter().map(|Placed { series: Observation { name, points }, source, run }| {
        let kept = spaced(points.len(), most);
        let [times, values] = [0, 1].map(|part| kept.iter().map(move |&at| points[at][part]));
        json!({
            "column": name,
            "source": source,
            "run": run,
            "count": points.len(),
            "times": doubles(times),
            "values": singles(values),
        })
    });
    Ok(described.collect())
}
