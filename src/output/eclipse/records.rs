//! Named arrays, as big-endian Fortran records.

use crate::output::disk::Sink;
use thermo::error::Result;

/// The most numbers in one record.
const RECORD: usize = 1000;

fn put_record(buffer: &mut Vec<u8>, bytes: &[u8]) {
    let length = (bytes.len() as u32).to_be_bytes();
    [&length, bytes, &length].iter().for_each(|part| buffer.extend_from_slice(part));
}

fn put_head(buffer: &mut Vec<u8>, name: &str, kind: &str, count: usize) {
    put_record(buffer, &[format!("{name:<8}").as_bytes(), &(count as u32).to_be_bytes(), kind.as_bytes()].concat());
}

/// Appends a named array whose items are each `width` of these bytes.
fn put(buffer: &mut Vec<u8>, name: &str, (kind, width): (&str, usize), items: &[u8]) {
    put_head(buffer, name, kind, items.len() / width);
    items.chunks(width * if kind.starts_with('C') { 105 } else { RECORD }).for_each(|own| put_record(buffer, own));
}

/// An array of reals or of integers that is too long to hold. Whoever fills it takes its bytes from time to time.
pub struct LongArray {
    bytes: Vec<u8>,
    is_integer: bool,
    /// Its length, how many of its values it has had, and those of them that are in no record yet.
    length: usize,
    count: usize,
    waiting: Vec<u8>,
}

impl LongArray {
    pub fn new(name: &str, is_integer: bool, length: usize) -> Self {
        let mut bytes = Vec::new();
        put_head(&mut bytes, name, if is_integer { "INTE" } else { "REAL" }, length);
        Self { bytes, is_integer, length, count: 0, waiting: Vec::new() }
    }

    pub fn push(&mut self, value: f64) {
        self.waiting.extend(if self.is_integer { (value as i32).to_be_bytes() } else { (value as f32).to_be_bytes() });
        self.count += 1;
        if self.waiting.len() == 4 * RECORD || self.count == self.length {
            put_record(&mut self.bytes, &self.waiting);
            self.waiting.clear();
        }
    }

    /// Gives it zeros up to a `position`, and there the `value`.
    pub fn push_at(&mut self, position: usize, value: f64) {
        (self.count..position).for_each(|_| self.push(0.0));
        self.push(value);
    }

    pub fn flush(&mut self, write: Sink) -> Result<()> {
        write(&self.bytes).map(|()| self.bytes.clear())
    }

    /// Any values that it lacks are zeros.
    pub fn finish(mut self, write: Sink) -> Result<()> {
        (self.count..self.length).for_each(|_| self.push(0.0));
        self.flush(write)
    }
}

pub fn put_integers(buffer: &mut Vec<u8>, name: &str, values: impl IntoIterator<Item = i32>) {
    put(buffer, name, ("INTE", 4), &values.into_iter().flat_map(i32::to_be_bytes).collect::<Vec<_>>());
}

/// In single precision.
pub fn put_reals(buffer: &mut Vec<u8>, name: &str, values: impl IntoIterator<Item = f64>) {
    let items = Vec::from_iter(values.into_iter().map(|value| (value as f32).to_be_bytes()));
    put(buffer, name, ("REAL", 4), items.as_flattened());
}

pub fn put_doubles(buffer: &mut Vec<u8>, name: &str, values: &[f64]) {
    put(buffer, name, ("DOUB", 8), &values.iter().flat_map(|value| value.to_be_bytes()).collect::<Vec<_>>());
}

pub fn put_falsehoods(buffer: &mut Vec<u8>, name: &str, count: usize) {
    put(buffer, name, ("LOGI", 4), &vec![0; 4 * count]);
}

/// Text longer than eight bytes needs the wide type.
pub fn put_texts(buffer: &mut Vec<u8>, name: &str, texts: &[&str]) {
    let width = texts.iter().map(|text| text.len()).fold(8, usize::max);
    let padded = texts.iter().flat_map(|text| text.bytes().chain(std::iter::repeat(b' ')).take(width));
    let kind = if width == 8 { "CHAR".to_owned() } else { format!("C{width:03}") };
    put(buffer, name, (&kind, width), &padded.collect::<Vec<_>>());
}

/// The name and the items of the next array, which must be one of integers or of reals.
pub fn take_numbers(reader: &mut impl std::io::Read) -> Option<(String, Vec<[u8; 4]>)> {
    let mut record = || {
        let mut length = [0; 4];
        reader.read_exact(&mut length).ok()?;
        let mut bytes = vec![0; Some(u32::from_be_bytes(length)).filter(|own| (1..=4000).contains(own))? as usize];
        reader.read_exact(&mut bytes).and_then(|()| reader.read_exact(&mut length)).ok().map(|()| bytes)
    };
    let (head, mut items) = (record().filter(|own| own.len() == 16)?, Vec::new());
    while items.len() < u32::from_be_bytes(head[8..12].try_into().ok()?) as usize {
        items.extend_from_slice(record()?.as_chunks().0);
    }
    Some((String::from_utf8_lossy(&head[..8]).trim_end().to_owned(), items))
}
