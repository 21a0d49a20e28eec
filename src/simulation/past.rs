//! The stages that the wells have been through, as a checkpoint keeps them: a line of JSON for each well, compressed.
//!
//! A long history has hundreds of thousands, so only one well's are unpacked at a time.

use super::identity::difference;
use case::{Case, Well};
use flate2::Compression;
use flate2::read::GzDecoder;
use flate2::write::GzEncoder;
use serde_json::{Value, json};
use std::io::{BufRead, BufReader, Write};
use thermo::error::{Error, Result};

fn describe(well: &Well, time: f64) -> Value {
    let past = well.stages.iter().take_while(|stage| stage.start < time).map(|stage| {
        let mut open: Vec<_> = well.cells.iter().zip(&stage.indices).filter(|open| *open.1 > 0.0).collect();
        open.sort_by_key(|open| open.0);
        json!({ "start": stage.start, "perforations": open, "control": stage.operation, "cross_flow": stage.allows_cross_flow, "electrode": stage.electrode, "devices": stage.devices })
    });
    merged(past.collect())
}

/// Drops each of the `stages` that only repeats the one before it. Releases differ in keeping those.
fn merged(mut stages: Value) -> Value {
    let repeats = |later: &Value, earlier: &Value| {
        later.as_object().into_iter().flatten().all(|(key, value)| key == "start" || earlier[key] == *value)
    };
    stages.as_array_mut().into_iter().for_each(|own| own.dedup_by(|later, earlier| repeats(later, earlier)));
    stages
}

pub fn pack(case: &Case, time: f64) -> Result<Vec<u8>> {
    let mut packer = GzEncoder::new(Vec::new(), Compression::fast());
    let written =
        case.wells.iter().try_for_each(|well| packer.write_all((describe(well, time).to_string() + "\n").as_bytes()));
    written.and_then(|()| packer.finish()).map_err(Error::other)
}

/// The first difference from the stages that were `packed`. Formats 1 and 2 have them among the `wells` instead.
pub fn first_change(packed: &[u8], wells: &[Value], case: &Case, time: f64) -> Option<String> {
    let mut lines = BufReader::new(GzDecoder::new(packed)).lines();
    wells.iter().zip(&case.wells).find_map(|(then, well)| {
        let stages = then.get("stages").cloned().or_else(|| serde_json::from_str(&lines.next()?.ok()?).ok());
        let (stages, now) = (merged(stages.unwrap_or_default()), describe(well, time));
        let is_idle = |stages: &Value| {
            let idles = |stage: &Value| {
                stage["control"].is_null() && stage["electrode"].is_null() && stage["perforations"] == json!([])
            };
            stages.as_array().is_some_and(|own| own.iter().all(idles))
        };
        difference(&format!("wells[{}].stages", well.name), &stages, &now)
            .filter(|_| !(is_idle(&stages) && is_idle(&now)))
    })
}
