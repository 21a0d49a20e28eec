//! Arrays in GRDECL style: a keyword, numbers with repeat counts, and a slash.

use std::ops::Range;
use std::path::Path;
use thermo::error::{Error, Result};

/// Reads a number as Fortran writes it, where the exponent may start with D.
pub fn fortran_number(word: &str) -> Option<f64> {
    word.parse().ok().or_else(|| word.replace(['D', 'd'], "e").parse().ok()).filter(|number: &f64| number.is_finite())
}

/// Reads the array under `keyword`, or the file's only one. Returns its length, and its entries within `keep`.
pub fn read_array(path: &Path, text: &str, keyword: Option<&str>, keep: Range<usize>) -> Result<(usize, Vec<f64>)> {
    let (mut values, mut length, mut arrays) = (Vec::new(), 0usize, 0);
    // The keyword that the numbers belong to. A file of bare numbers has an empty one.
    let (mut current, mut is_open, mut has_numbers) = ("", true, false);
    for (line, content) in text.lines().enumerate() {
        let fail = |message: String| Error::at_line(path, line + 1, message);
        let content = content.split("--").next().unwrap_or_default();
        let (content, closes) = content.split_once('/').map_or((content, false), |(before, _)| (before, true));
        for word in content.split_whitespace() {
            if word.starts_with(|c: char| c.is_ascii_alphabetic()) && !has_numbers && word.parse::<f64>().is_err() {
                (current, is_open) = (word, true);
                continue;
            }
            if !is_open {
                return Err(fail(format!("`{word}` stands after the slash that ends {current}; remove one of them")));
            }
            let first = !std::mem::replace(&mut has_numbers, true);
            if keyword.is_some_and(|wanted| !wanted.eq_ignore_ascii_case(current)) {
                continue;
            }
            arrays += usize::from(first);
            if arrays > 1 {
                return Err(fail(format!("{current} starts a second array; pick a single one with `keyword`")));
            }
            let (count, number) =
                word.split_once('*').map_or((Some(1), word), |(count, number)| (count.parse().ok(), number));
            let entry = count.zip(fortran_number(number));
            let (count, number) =
                entry.ok_or_else(|| fail(format!("`{word}` is not a number or a repeat such as 12*0.25")))?;
            let end = length.saturating_add(count);
            values.resize(values.len() + end.min(keep.end).saturating_sub(length.max(keep.start)), number);
            length = end;
        }
        if closes {
            (is_open, has_numbers) = (false, false);
        }
    }
    if arrays == 0 {
        return Err(Error::at_line(path, 1, format_args!("there is no array {}", keyword.unwrap_or("in this file"))));
    }
    Ok((length, values))
}

#[cfg(test)]
mod tests {
    fn read(text: &str, keyword: Option<&str>) -> Result<(usize, Vec<f64>), String> {
        super::read_array("a.inc".as_ref(), text, keyword, 1..5).map_err(|error| error.to_string())
    }

    #[test]
    fn reads_repeats_comments_and_a_range() {
        let two = "NOECHO\nPORO -- a / comment\n 2*0.1 3D-1\n 99999999999*0.4/ text\n\nPERMX\n7 8 /\nECHO\n";
        assert_eq!(read(two, Some("poro")), Ok((100_000_000_002, vec![0.1, 0.3, 0.4, 0.4])));
        assert_eq!(read(two, Some("PERMX")), Ok((2, vec![8.0])));
        assert_eq!(read("1 2\n3", None), Ok((3, vec![2.0, 3.0])));
        assert!(read(two, None).unwrap_err().starts_with("a.inc:7: PERMX starts a second array"));
        assert!(read("PORO\n0.1 0,2 /", None).unwrap_err().starts_with("a.inc:2: `0,2` is not a number"));
        assert!(read("PORO\nnan 0.1 /", None).is_err() && read(two, Some("NTG")).is_err());
    }
}
