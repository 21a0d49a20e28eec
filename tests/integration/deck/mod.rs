//! Eclipse-format decks.

mod continuing;
mod local;
mod misread;
mod reading;
mod references;
mod storage;

use crate::support::Run;
use std::collections::HashMap;
use std::path::Path;

fn run_deck(deck: &Path, ranks: usize, arguments: &[&str]) -> Run {
    Run::of_file(tempfile::tempdir().unwrap(), deck, ranks, arguments).completed()
}

/// The named arrays of a file of Fortran records.
fn arrays(path: &Path) -> Vec<(String, Vec<u8>)> {
    let (bytes, mut at, mut arrays) = (std::fs::read(path).unwrap(), 0, Vec::new());
    let number = |bytes: &[u8]| u32::from_be_bytes(bytes[..4].try_into().unwrap()) as usize;
    while at < bytes.len() {
        let (header, mut data) = (&bytes[at + 4..at + 20], Vec::new());
        at += 24;
        while data.len() < number(&header[8..]) * if matches!(&header[12..], b"CHAR" | b"DOUB") { 8 } else { 4 } {
            let length = number(&bytes[at..]);
            data.extend(&bytes[at + 4..][..length]);
            at += length + 8;
        }
        arrays.push((String::from_utf8_lossy(&header[..8]).trim().to_owned(), data));
    }
    arrays
}

/// The vectors of a run's SMSPEC and UNSMRY, by names such as `FOPT`, `WBHP:P1` and `ROIP:2`. Of blocks', the last counts.
fn vectors(run: &Run, deck: &Path) -> HashMap<String, Vec<f64>> {
    stored_vectors(&run.path("").join(deck.file_name().unwrap()))
}

/// The same for the files that have this `path` but for their extensions.
fn stored_vectors(path: &Path) -> HashMap<String, Vec<f64>> {
    let file = |extension: &str| arrays(&path.with_extension(extension));
    let (specification, steps) = (file("SMSPEC"), file("UNSMRY"));
    let words = |name: &str| -> Vec<String> {
        let data = &specification.iter().find(|array| array.0 == name).unwrap().1;
        data.chunks(8).map(|word| String::from_utf8_lossy(word).trim().to_owned()).collect()
    };
    let numbers = specification.iter().find(|array| array.0 == "NUMS").unwrap().1.chunks(4);
    let numbers = numbers.map(|own| i32::from_be_bytes(own.try_into().unwrap()));
    let names = words("KEYWORDS").into_iter().zip(words("WGNAMES")).zip(numbers);
    let names = names.map(|((keyword, owner), number)| match keyword.as_bytes()[0] {
        b'W' | b'G' => format!("{keyword}:{owner}"),
        b'R' | b'A' | b'C' => format!("{keyword}:{number}"),
        _ => keyword,
    });
    let column = |at: usize| {
        let rows = steps.iter().filter(|array| array.0 == "PARAMS");
        rows.map(|row| f64::from(f32::from_be_bytes(row.1[4 * at..][..4].try_into().unwrap()))).collect()
    };
    names.enumerate().map(|(at, name)| (name, column(at))).collect()
}
