//! Files of named arrays in big-endian Fortran records: grids, restarts and summaries.

use super::record::Place;
use crate::input::sieve::Sieve;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;
use thermo::error::Result;

pub enum Values {
    Numbers(Vec<f64>),
    Texts(Vec<String>),
}

pub struct Array {
    pub name: String,
    /// Of all that the file has.
    pub count: usize,
    pub values: Values,
}

impl Array {
    /// None, if it holds texts.
    pub fn numbers(&self) -> &[f64] {
        if let Values::Numbers(values) = &self.values { values } else { &[] }
    }

    pub fn texts(&self) -> &[String] {
        if let Values::Texts(values) = &self.values { values } else { &[] }
    }
}

/// Whether to keep an array's number, by its position. It is asked of each in turn.
pub type Filter<'a> = Box<dyn FnMut(usize) -> bool + 'a>;

pub fn all<'a>(_: &str) -> Filter<'a> {
    Box::new(|_| true)
}

/// The numbers that a `sieve` would keep.
pub fn sifted<'a>(sieve: Sieve) -> Filter<'a> {
    Box::new(move |position| sieve.keeps(position))
}

/// Keeps the arrays that are `wanted`, and of each the numbers that the `filter` for its name lets through. An error is
/// reported at the `place` that names the file.
pub fn read<'a>(
    path: &Path,
    place: &Place,
    filter: &dyn Fn(&str) -> Filter<'a>,
    wanted: &mut dyn FnMut(&Array) -> bool,
) -> Result<Vec<Array>> {
    let mut read_all = || {
        let (mut file, mut arrays) = (BufReader::new(File::open(path)?), Vec::new());
        while !file.fill_buf()?.is_empty() {
            arrays.extend(Some(read_array(&mut file, filter)?).filter(|own| wanted(own)));
        }
        Ok(arrays)
    };
    read_all().map_err(|cause: io::Error| match cause.kind() {
        io::ErrorKind::InvalidData | io::ErrorKind::UnexpectedEof => {
            place.error(format_args!("{} is damaged, or is no unformatted Eclipse-format file", path.display()))
        }
        _ => place.error(format_args!("cannot read {}: {cause}", path.display())),
    })
}

fn ensure(holds: bool) -> io::Result<()> {
    if holds { Ok(()) } else { Err(io::ErrorKind::InvalidData.into()) }
}

/// Appends the bytes of one record, which may have so many at `most`.
fn read_record(file: &mut impl Read, most: usize, bytes: &mut Vec<u8>) -> io::Result<()> {
    let (mut head, mut tail) = ([0; 4], [0; 4]);
    file.read_exact(&mut head)?;
    let length = u32::from_be_bytes(head) as usize;
    ensure((1..=most).contains(&length))?;
    let count = file.take(length as u64).read_to_end(bytes)?;
    file.read_exact(&mut tail)?;
    ensure(count == length && head == tail)
}

fn read_array<'a>(file: &mut impl Read, filter: &dyn Fn(&str) -> Filter<'a>) -> io::Result<Array> {
    let (mut header, mut bytes) = (Vec::new(), Vec::new());
    read_record(file, 16, &mut header)?;
    ensure(header.len() == 16)?;
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).trim().to_owned();
    let (count, kind) = (u32::from_be_bytes(header.as_chunks().0[2]) as usize, text(&header[12..]));
    let width = match &*kind {
        "INTE" | "REAL" | "LOGI" | "MESS" => 4,
        "DOUB" | "CHAR" => 8,
        _ => kind.strip_prefix('C').and_then(|own| own.parse().ok()).unwrap_or(0),
    };
    ensure(width > 0)?;
    let (name, mut numbers, mut texts, mut position) = (text(&header[..8]), Vec::new(), Vec::new(), 0);
    let (mut keeps, is_text) = (filter(&name), kind.starts_with('C'));
    while position < count {
        read_record(file, (count - position) * width - bytes.len(), &mut bytes)?;
        for item in bytes.chunks_exact(width) {
            match &*kind {
                _ if is_text => texts.push(text(item)),
                _ if !keeps(position) => {}
                "REAL" => numbers.push(f32::from_be_bytes(item.as_chunks().0[0]).into()),
                "DOUB" => numbers.push(f64::from_be_bytes(item.as_chunks().0[0])),
                _ => numbers.push(i32::from_be_bytes(item.as_chunks().0[0]).into()),
            }
            position += 1;
        }
        bytes.drain(..bytes.len() - bytes.len() % width);
    }
    Ok(Array { name, count, values: if is_text { Values::Texts(texts) } else { Values::Numbers(numbers) } })
}
