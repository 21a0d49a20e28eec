//! Numbers as the page holds them, and the choice of a few among many.

use base64::Engine;
use flate2::Compression;
use flate2::write::ZlibEncoder;
use serde_json::Value;
use std::io::Write;

/// Up to `most` of `count` positions, evenly spaced. Two or more include both ends.
pub fn spaced(count: usize, most: usize) -> Vec<usize> {
    match count.min(most) {
        1 => vec![count / 2],
        kept => (0..kept).map(|at| at * (count - 1) / (kept - 1)).collect(),
    }
}

fn base64(bytes: &[u8]) -> String {
    base64::engine::general_purpose::STANDARD.encode(bytes)
}

pub fn singles(values: impl Iterator<Item = f64>) -> String {
    base64(&values.flat_map(|value| (value as f32).to_le_bytes()).collect::<Vec<_>>())
}

/// For times, since single precision would lose short steps late in a run.
pub fn doubles(values: impl Iterator<Item = f64>) -> String {
    base64(&values.flat_map(f64::to_le_bytes).collect::<Vec<_>>())
}

pub fn deflated(bytes: &[u8]) -> String {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::new(4));
    // Writing to memory cannot fail.
    base64(&encoder.write_all(bytes).and_then(|()| encoder.finish()).unwrap_or_default())
}

pub fn deflated_words(words: impl Iterator<Item = i32>) -> String {
    deflated(&words.flat_map(i32::to_le_bytes).collect::<Vec<_>>())
}

/// Each word as its change from the one before. On a regular grid those repeat, and so take almost no room.
pub fn deflated_changes(words: impl Iterator<Item = i32>) -> String {
    deflated_words(words.scan(0, |last, word| Some(word - std::mem::replace(last, word))))
}

/// The text of a script element. Without a `<`, nothing in it can end that element.
pub fn script_text(data: &Value) -> String {
    data.to_string().replace('<', "\\u003c")
}

#[cfg(test)]
mod tests {
    #[test]
    fn thinning_keeps_both_ends() {
        assert_eq!(super::spaced(11, 3), [0, 5, 10]);
        assert_eq!(super::spaced(3, 9), [0, 1, 2]);
        assert_eq!(super::spaced(9, 1), [4]);
        assert!(super::spaced(0, 5).is_empty());
    }
}
