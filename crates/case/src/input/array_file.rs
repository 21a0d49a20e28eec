//! Arrays in GRDECL style: a keyword, numbers with repeat counts, and a slash.

use super::sieve::Sieve;
use super::text::Lines;
use thermo::error::{Error, Result};

/// Reads a number as Fortran writes it, where the exponent may start with D.
pub fn fortran_number(word: &str) -> Option<f64> {
    word.parse().ok().or_else(|| word.replace(['D', 'd'], "e").parse().ok()).filter(|number: &f64| number.is_finite())
}

/// Passes the array under `keyword`, or the file's only one, through a `sieve`. Returns nothing if there is none.
pub fn read_array(lines: &mut Lines, keyword: Option<&str>, mut sieve: Sieve) -> Result<Option<Sieve>> {
    // The keyword that the numbers belong to. A file of bare numbers has an empty one.
    let (mut current, mut is_open, mut has_numbers, mut arrays) = (String::new(), true, false, 0);
    while lines.advance() {
        let content = &lines.text;
        let fail = |message: String| Error::at_line(&lines.path, lines.number, message);
        let content = content.split("--").next().unwrap_or_default();
        let (content, closes) = content.split_once('/').map_or((content, false), |(before, _)| (before, true));
        for word in content.split_whitespace() {
            if word.starts_with(|c: char| c.is_ascii_alphabetic()) && !has_numbers && word.parse::<f64>().is_err() {
                (current, is_open) = (word.to_owned(), true);
                continue;
            }
            if !is_open {
                return Err(fail(format!("`{word}` stands after the slash that ends {current}; remove one of them")));
            }
            let first = !std::mem::replace(&mut has_numbers, true);
            if keyword.is_some_and(|wanted| !wanted.eq_ignore_ascii_case(&current)) {
                continue;
            }
            arrays += usize::from(first);
            if arrays > 1 {
                return Err(fail(format!("{current} starts a second array; pick a single one with `keyword`")));
            }
            let (count, number) =
                word.split_once('*').map_or((Some(1), word), |(count, number)| (count.parse().ok(), number));
            let wrong = || fail(format!("`{word}` is not a number or a repeat such as 12*0.25"));
            let (count, number) = count.zip(fortran_number(number)).ok_or_else(wrong)?;
            sieve.push(count, || Ok::<_, Error>(number))?;
        }
        if closes {
            (is_open, has_numbers) = (false, false);
        }
    }
    Ok((arrays > 0).then_some(sieve))
}

#[cfg(test)]
mod tests {
    fn read(text: &str, keyword: Option<&str>) -> Result<(usize, Vec<f64>), String> {
        let mut lines = super::Lines::new("a.inc".as_ref(), Box::new(std::io::Cursor::new(text.to_owned())));
        let array = super::read_array(&mut lines, keyword, super::Sieve::default().within(1..5));
        array.map_err(|error| error.to_string())?.map(|own| (own.count, own.kept)).ok_or("none".to_owned())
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
