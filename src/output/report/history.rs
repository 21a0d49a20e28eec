//! A deck's history, from the vectors such as WOPRH and WBHPH in the summary files that its run has written.
//!
//! `measured.csv` has the wells' rates. Only these files have the history of the field, of totals and of pressures.

use crate::output::stored::unreadable;
use case::{Date, Observation};
use std::path::Path;
use thermo::error::Result;
use thermo::units::{ATMOSPHERE, BAR, BARREL, CUBIC_FOOT, DAY, PSI};

/// A named array of a file in Eclipse's binary format.
struct Array {
    name: String,
    /// The bytes of one item.
    width: usize,
    bytes: Vec<u8>,
}

impl Array {
    /// Takes one from the front of a file, unless that ends first.
    fn take(file: &mut &[u8]) -> Option<Self> {
        let mut record = || {
            let length = u32::from_be_bytes(*file.first_chunk()?) as usize;
            Some(&file.split_off(..length + 8)?[4..4 + length])
        };
        let head: &[u8; 16] = record()?.try_into().ok()?;
        let width = match &head[12..] {
            b"CHAR" | b"DOUB" => 8,
            [b'C', digits @ ..] => str::from_utf8(digits).ok()?.parse().ok().filter(|&width| width > 0)?,
            _ => 4,
        };
        let (count, mut bytes) = (u32::from_be_bytes(*head[8..].first_chunk()?) as usize, Vec::new());
        while bytes.len() < count * width {
            bytes.extend(record()?);
        }
        Some(Self { name: text(&head[..8]), width, bytes })
    }

    fn texts(&self) -> Vec<String> {
        self.bytes.chunks(self.width).map(text).collect()
    }

    fn words(&self) -> &[[u8; 4]] {
        self.bytes.as_chunks().0
    }
}

fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).trim_end().to_owned()
}

/// The whole arrays. A run under way may have left half of one.
fn read_arrays(path: &Path) -> Result<Vec<Array>> {
    let bytes = std::fs::read(path).map_err(|cause| unreadable(path, cause))?;
    let mut rest = &bytes[..];
    Ok(std::iter::from_fn(|| Array::take(&mut rest)).collect())
}

/// The column of `summary.csv` that a vector is the history of.
fn column(keyword: &str, well: &str) -> Option<String> {
    let owner = match keyword.get(..1)? {
        "F" => "field".to_owned(),
        "W" => format!("well_{well}"),
        _ => return None,
    };
    let pick = |letter: u8, words: &[(u8, &'static str)]| words.iter().find(|own| own.0 == letter).map(|own| own.1);
    match keyword.as_bytes() {
        b"WBHPH" => Some(format!("{owner}_bhp_bar")),
        &[_, phase, side, kind, b'H'] => Some(format!(
            "{owner}_{}_{}_{}",
            pick(phase, &[(b'O', "oil"), (b'G', "gas"), (b'W', "water")])?,
            pick(side, &[(b'P', "production"), (b'I', "injection")])?,
            pick(kind, &[(b'R', "rate_sm3_day"), (b'T', "total_sm3")])?,
        )),
        _ => None,
    }
}

/// The size of a summary file's unit in days, bar and sm3.
fn size(unit: &str) -> Option<f64> {
    Some(match unit {
        "DAYS" | "DAY" | "BARSA" | "SM3" => 1.0,
        "HOURS" | "HR" => 1.0 / 24.0,
        "PSIA" => PSI / BAR,
        "ATMA" => ATMOSPHERE / BAR,
        "STB" => BARREL,
        "MSCF" => 1e3 * CUBIC_FOOT,
        "SCC" => 1e-6,
        _ => return unit.split_once('/').and_then(|(above, below)| Some(size(above)? / size(below)?)),
    })
}

/// The days that a restarted deck's TIME has counted before the run's own start.
fn days_before(start: Date, first_date: &Array) -> Option<f64> {
    let [day, month, year, hours, minutes, microseconds] = first_date.words().first_chunk()?.map(i32::from_be_bytes);
    let seconds = 3600.0 * f64::from(hours) + 60.0 * f64::from(minutes) + 1e-6 * f64::from(microseconds);
    Some((start.seconds() - Date([day, month, year, 0]).seconds() - seconds) / DAY)
}

/// `None` if the `index` lacks an array, or does not suit the `steps`.
fn series(start: Date, index: &[Array], steps: &[Array]) -> Option<Vec<Observation>> {
    let array = |name: &str| index.iter().find(|array| array.name == name);
    let (keywords, units) = (array("KEYWORDS")?.texts(), array("UNITS")?.texts());
    let wells = array("WGNAMES").or(array("NAMES"))?.texts();
    // History changes only between report steps, each of which starts with a SEQHDR.
    let reports = steps.split(|array| array.name == "SEQHDR");
    let ends: Vec<&Array> = reports.filter_map(|report| report.iter().rfind(|array| array.name == "PARAMS")).collect();
    let vector = |at: usize| -> Option<Vec<f64>> {
        let size = size(units.get(at)?)?;
        ends.iter().map(|end| Some(size * f64::from(f32::from_be_bytes(*end.words().get(at)?)))).collect()
    };
    let (times, before) = (vector(0)?, days_before(start, array("STARTDAT")?)?);
    let mut all = Vec::new();
    for (at, (keyword, well)) in keywords.iter().zip(&wells).enumerate() {
        let Some(name) = column(keyword, well) else { continue };
        let mut points: Vec<[f64; 2]> = times.iter().zip(vector(at)?).map(|(time, own)| [time - before, own]).collect();
        // A pressure of zero stands for none, and so do rates that are zero throughout.
        points.retain(|point| keyword != "WBHPH" || point[1] != 0.0);
        if points.iter().any(|point| point[1] != 0.0) {
            all.push(Observation { name, points });
        }
    }
    Some(all)
}

/// A point at the end of each report step, in days from the run's `start`.
pub fn read(folder: &Path, deck: &str, start: Date) -> Result<Vec<Observation>> {
    let [index, steps] = ["SMSPEC", "UNSMRY"].map(|extension| folder.join(format!("{deck}.{extension}")));
    if !index.exists() || !steps.exists() {
        return Ok(Vec::new());
    }
    series(start, &read_arrays(&index)?, &read_arrays(&steps)?)
        .ok_or_else(|| unreadable(&index, "it is damaged, or does not belong with the UNSMRY file beside it"))
}
