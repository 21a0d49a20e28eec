//! A table of numbers with a row for each step. A restart may give it further columns.

use super::disk;
use std::fs::File;
use std::path::{Path, PathBuf};
use thermo::error::{Error, Result};
use thermo::units::DAY;

pub struct Series {
    path: PathBuf,
    writer: csv::Writer<File>,
    /// For each column of the file, its position among those that the run now has.
    sources: Vec<Option<usize>>,
}

/// Where a run goes on from.
#[derive(Clone, Copy)]
pub struct Resumption {
    pub time: f64,
    /// The file must have kept at least so many bytes.
    pub length: u64,
    /// What the earlier rows get in a new column.
    pub filler: &'static str,
}

/// What a column holds where nothing was recorded.
pub const MISSING: &str = "NaN";

/// What is left of the flash's floor for absent components is no amount.
pub fn number(value: f64) -> String {
    ryu::Buffer::new().format(if value.abs() < 1e-20 { 0.0 } else { value }).to_owned()
}

fn reader(path: &Path) -> csv::Result<csv::Reader<File>> {
    csv::ReaderBuilder::new().flexible(true).from_path(path)
}

/// None if there is no such file.
pub fn stored_titles(path: &Path) -> Vec<String> {
    reader(path).and_then(|mut own| Ok(own.headers()?.iter().map(String::from).collect())).unwrap_or_default()
}

fn positions(titles: &[String], among: &[String]) -> Vec<Option<usize>> {
    let places: std::collections::HashMap<&String, usize> = among.iter().zip(0..).collect();
    // Two columns of one name would otherwise both be taken for the last.
    let place = |(at, title)| if among.get(at) == Some(title) { Some(at) } else { places.get(title).copied() };
    titles.iter().enumerate().map(place).collect()
}

impl Series {
    /// The run has values for these `titles`, of which the file has those that are `wanted`. It keeps any others that it had.
    pub fn open(path: PathBuf, titles: &[String], wanted: &[String], from: Resumption) -> Result<Self> {
        let earlier = if from.time > 0.0 || from.length > 0 { stored_titles(&path) } else { Vec::new() };
        let mut columns = wanted.to_vec();
        columns.extend(
            earlier.iter().zip(positions(&earlier, wanted)).filter(|own| own.1.is_none()).map(|own| own.0.clone()),
        );
        let failed = |cause: csv::Error| Error::writing(&path, cause);
        let length = if earlier.is_empty() { 0 } else { past_length(&path, from.time).map_err(failed)? };
        if path.exists() && length < from.length {
            return Err(disk::changed(&path));
        }
        let file = disk::append_from(&path, Some(length))?.0;
        let file = if columns == earlier { file } else { widen(&path, &earlier, &columns, from.filler)? };
        Ok(Self { writer: csv::Writer::from_writer(file), sources: positions(&columns, titles), path })
    }

    /// See [`disk::settle`].
    pub fn settle(&self) -> Result<u64> {
        disk::settle(&self.path)
    }

    pub fn add(&mut self, row: &[String]) -> Result<()> {
        let written = self.writer.write_record(self.sources.iter().map(|at| at.map_or(MISSING, |at| &row[at])));
        written.and_then(|()| Ok(self.writer.flush()?)).map_err(|cause| Error::writing(&self.path, cause))
    }
}

/// The bytes of the header and of the whole rows up to a `time`.
fn past_length(path: &Path, time: f64) -> csv::Result<u64> {
    let (mut reader, mut row) = (reader(path)?, csv::ByteRecord::new());
    let (width, mut length) = (reader.byte_headers()?.len(), reader.position().byte());
    let days = |row: &csv::ByteRecord| str::from_utf8(&row[0]).ok()?.parse::<f64>().ok();
    while reader.read_byte_record(&mut row)? && row.len() == width && days(&row).is_some_and(|days| days <= time / DAY)
    {
        length = reader.position().byte();
    }
    Ok(length)
}

/// Replaces a file with the `earlier` titles by one with these `columns`, and opens that for appending.
fn widen(path: &Path, earlier: &[String], columns: &[String], filler: &str) -> Result<File> {
    let (sources, failed) = (positions(columns, earlier), |cause: csv::Error| Error::writing(path, cause));
    let line = |fields: &mut dyn Iterator<Item = &[u8]>| {
        let mut writer = csv::Writer::from_writer(Vec::new());
        writer.write_record(fields).map_err(failed)?;
        writer.into_inner().map_err(Error::other)
    };
    let widened =
        |row: csv::ByteRecord| line(&mut sources.iter().map(|at| at.map_or(filler.as_bytes(), |at| &row[at])));
    let rows = reader(path).map_err(failed)?.into_byte_records().map(|row| widened(row.map_err(failed)?));
    disk::replace_in_pieces(path, [line(&mut columns.iter().map(String::as_bytes))].into_iter().chain(rows))?;
    File::options().append(true).open(path).map_err(|cause| Error::writing(path, cause))
}
