//! A table as a spreadsheet saves it: any delimiter, a title above the header, empty rows, comments and decimal commas.

use super::text::{read_text, warn};
use csv::StringRecord;
use std::fmt::Display;
use std::io::Cursor;
use std::path::{Path, PathBuf};
use thermo::error::{Error, Result};

pub struct Sheet {
    path: PathBuf,
    reader: csv::Reader<Cursor<String>>,
    record: StringRecord,
    header: StringRecord,
    header_line: usize,
    decimal_comma: bool,
    /// Whether some numbers have a point and others a comma, so that one of the two may mark thousands.
    has_both_marks: bool,
    /// Whether the first column has names, such as `#1`, which may start as a comment does.
    pub starts_with_names: bool,
    /// Whether a row that starts with `#` has been warned of: one that was skipped, and one that was read.
    has_warned: [bool; 2],
}

/// The mark that parts a header into the most fields.
fn delimiter_of(header: &str) -> u8 {
    let unquoted: String = header.split('"').step_by(2).collect();
    [b'\t', b';', b'|', b','].into_iter().max_by_key(|&own| unquoted.matches(char::from(own)).count()).unwrap_or(b',')
}

fn reader_of<R: std::io::Read>(text: R, delimiter: u8) -> csv::Reader<R> {
    csv::ReaderBuilder::new().delimiter(delimiter).flexible(true).from_reader(text)
}

/// Whether a `mark` stands between the digits of any number. A date such as 1.2.2024 is no number.
fn has_mark(text: &str, mark: char) -> bool {
    let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    text.split(|c: char| !c.is_ascii_digit() && c != '.' && c != ',')
        .filter(|word| word.contains(',') || word.matches('.').count() == 1)
        .any(|word| word.contains(mark) && word.split(['.', ',']).all(is_digits))
}

fn may_have_thousands(number: &str) -> bool {
    number.trim_start_matches('-').split_once(['.', ',']).is_some_and(|(head, tail)| {
        (1..=3).contains(&head.len())
            && !head.starts_with('0')
            && tail.bytes().take_while(u8::is_ascii_digit).count() == 3
    })
}

impl Sheet {
    /// The header is the first line whose titles satisfy `is_header`. Without one, the error says what is `missing`.
    pub fn open(path: &Path, is_header: &dyn Fn(&[&str]) -> bool, missing: impl Display) -> Result<Self> {
        let mut text =
            read_text(path).map_err(|cause| Error::input(format_args!("cannot read {}: {cause}", path.display())))?;
        let heads = |line: &str| {
            let mut reader = reader_of(line.as_bytes(), delimiter_of(line));
            reader.headers().is_ok_and(|titles| is_header(&Vec::from_iter(titles.iter().map(str::trim))))
        };
        let above = text.lines().position(heads).ok_or_else(|| Error::at_line(path, 1, missing))?;
        let start = text.split_inclusive('\n').take(above).map(str::len).sum();
        let delimiter = delimiter_of(text[start..].lines().next().unwrap_or_default());
        // Whatever stands above the header, such as a title, is blanked, which keeps the line numbers.
        text.replace_range(..start, &"\n".repeat(above));
        let has_both_marks = delimiter != b',' && has_mark(&text, '.') && has_mark(&text, ',');
        let mut reader = reader_of(Cursor::new(text), delimiter);
        let header = reader.headers().map_err(|cause| Error::at_line(path, above + 1, cause))?.clone();
        Ok(Self {
            path: path.to_owned(),
            reader,
            record: StringRecord::new(),
            header,
            header_line: above + 1,
            decimal_comma: delimiter != b',',
            has_both_marks,
            starts_with_names: false,
            has_warned: [false; 2],
        })
    }

    pub fn titles(&self) -> impl Iterator<Item = &str> + Clone {
        self.header.iter().map(str::trim)
    }

    pub fn title(&self, column: usize) -> &str {
        self.header[column].trim()
    }

    pub fn header_error(&self, cause: impl Display) -> Error {
        Error::at_line(&self.path, self.header_line, cause)
    }

    /// Moves to the next row that is neither empty nor a comment. `None` at the end.
    pub fn next_row(&mut self) -> Option<Result<()>> {
        loop {
            match self.reader.read_record(&mut self.record) {
                Ok(false) => return None,
                Ok(true) if self.record.iter().all(|field| field.trim().is_empty()) || self.skips_comment() => {}
                Ok(true) if self.record.iter().skip(self.header.len()).any(|field| !field.trim().is_empty()) => {
                    let advice = "use a decimal point, and no thousands separator";
                    return Some(Err(self.error(format_args!("the row has more fields than the header; {advice}"))));
                }
                Ok(true) => return Some(Ok(())),
                Err(cause) => return Some(Err(self.error(cause))),
            }
        }
    }

    /// A spreadsheet's errors, such as `#N/A`, start as comments do, and so do the numbers of samples. A line that could
    /// be either a row or a comment is warned of.
    fn skips_comment(&mut self) -> bool {
        let Some(rest) = self.record[0].strip_prefix('#') else { return false };
        let is_error = self.record.len() > 1
            && rest.starts_with(|c: char| c.is_uppercase() || "#¡¿".contains(c))
            && !rest.contains(char::is_lowercase);
        let is_full =
            self.record.len() >= self.header.len().max(2) && (1..self.header.len()).any(|at| self.is_number(at));
        if is_error || !is_full {
            return !is_error;
        }
        let is_read = self.starts_with_names && !rest.starts_with(char::is_whitespace);
        if !std::mem::replace(&mut self.has_warned[usize::from(is_read)], true) {
            let fate = match is_read {
                true => "is read as a row; put a blank after the # to leave it out",
                false => "is skipped as a comment; remove the # to have it read",
            };
            self.warn(format_args!(
                "this line starts with # but has the fields of a row, and like any other such line it {fate}"
            ));
        }
        !is_read
    }

    /// That of the row last read.
    pub fn line(&self) -> usize {
        // The reader reports where the previous row ended, which is before any empty lines.
        let (line, byte) = self.record.position().map_or((1, 0), |at| (at.line() as usize, at.byte() as usize));
        line + self.reader.get_ref().get_ref().as_bytes().iter().skip(byte).take_while(|&&byte| byte == b'\n').count()
    }

    /// An error in the row last read.
    pub fn error(&self, cause: impl Display) -> Error {
        Error::at_line(&self.path, self.line(), cause)
    }

    pub fn warn(&self, cause: impl Display) {
        warn(self.error(cause));
    }

    /// Empty if the row ends before it.
    pub fn field(&self, column: usize) -> &str {
        self.record.get(column).unwrap_or_default().trim()
    }

    /// Whether a field is meant as a number, even if it cannot be read as one.
    pub fn is_number(&self, column: usize) -> bool {
        let field = self.field(column).trim_start_matches(['-', '+', '.']);
        field.starts_with(|c: char| c.is_ascii_digit())
            && !field.contains(|c: char| c.is_alphabetic() && !"eE".contains(c))
    }

    pub fn number(&self, column: usize) -> Result<f64> {
        let (field, title) = (self.field(column), self.title(column));
        if self.has_both_marks && may_have_thousands(field) {
            return Err(self.error(format_args!(
                "{title} is \"{field}\", in a table with both points and commas; use one decimal mark, and no thousands separator"
            )));
        }
        let with_point = || field.replace(',', ".").parse().ok().filter(|_| self.decimal_comma);
        let number = field.parse().ok().or_else(with_point).filter(|number: &f64| number.is_finite());
        number.ok_or_else(|| self.error(format_args!("{title} is \"{field}\", which is not a finite number")))
    }
}
