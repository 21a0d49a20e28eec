//! The one place where files become text: gzip, byte-order marks, UTF-16 and legacy code pages.

use std::io::{self, Read};
use std::path::Path;

/// A compressed file may not grow past this, in bytes.
const LARGEST: u64 = 16 << 30;

pub fn read_text(path: &Path) -> io::Result<String> {
    let mut bytes = std::fs::read(path)?;
    if bytes.starts_with(&[0x1f, 0x8b]) {
        let compressed = std::mem::take(&mut bytes);
        if flate2::read::MultiGzDecoder::new(&compressed[..]).take(LARGEST).read_to_end(&mut bytes)? as u64 == LARGEST {
            return Err(io::Error::other("it unpacks to more than 16 GiB"));
        }
    }
    // This mark may head a file that is not UTF-8 throughout.
    if bytes.starts_with("\u{feff}".as_bytes()) {
        bytes.drain(..3);
    }
    let mut text = decode(path, bytes);
    if text.starts_with('\u{feff}') {
        text.remove(0);
    }
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    Ok(text)
}

fn decode(path: &Path, bytes: Vec<u8>) -> String {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&bytes.chunks_exact(2).map(|pair| unit([pair[0], pair[1]])).collect::<Vec<_>>())
    };
    match bytes[..] {
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => utf16(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => utf16(u16::from_be_bytes),
        _ => String::from_utf8(bytes).unwrap_or_else(|error| decode_legacy(path, error.as_bytes())),
    }
}

/// Numbers and keywords are ASCII in every code page, so Latin-1 can only misspell a comment, or a name that is warned of.
fn decode_legacy(path: &Path, bytes: &[u8]) -> String {
    let (mut text, mut has_warned) = (String::new(), false);
    for chunk in bytes.utf8_chunks() {
        text += chunk.valid();
        let is_comment =
            || text.rsplit(['\n', '\r']).next().is_some_and(|line| line.contains('#') || line.contains("--"));
        if !has_warned && !chunk.invalid().is_empty() && !is_comment() {
            let (file, line) = (path.display(), 1 + text.matches('\n').count());
            eprintln!(
                "warning: {file}:{line}: this is not UTF-8, and is read as Latin-1; if names come out wrong, save it as UTF-8"
            );
            has_warned = true;
        }
        text.extend(chunk.invalid().iter().map(|&byte| char::from(byte)));
    }
    text
}

/// "; did you mean ...?" for the known word nearest to `word`, or nothing if none is near.
pub fn suggestion<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let scored =
        known.into_iter().map(|known| (strsim::jaro_winkler(&word.to_lowercase(), &known.to_lowercase()), known));
    let best = scored.filter(|scored| scored.0 > 0.75).max_by(|a, b| a.0.total_cmp(&b.0));
    best.map_or(String::new(), |(_, known)| format!("; did you mean `{known}`?"))
}
