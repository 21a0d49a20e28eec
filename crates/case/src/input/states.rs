//! The table of states that `binodal flash` reads.

use super::text::read_text;
use csv::StringRecord;
use std::io::Cursor;
use std::path::{Path, PathBuf};
use thermo::error::{Error, Result};

/// Mole fractions may miss one by this much, as rounded tables do. They are then normalised.
const SUM_TOLERANCE: f64 = 0.01;

pub struct States {
    path: PathBuf,
    reader: csv::Reader<Cursor<String>>,
    record: StringRecord,
    header: StringRecord,
    /// The columns of the two state variables, then those of the components.
    columns: Vec<usize>,
    decimal_comma: bool,
    /// Whether some numbers have a point and others a comma, so that one of the two may mark thousands.
    has_both_marks: bool,
}

impl States {
    /// Opens a table that must have the columns `state`, and one for each of `components`.
    pub fn open(path: &Path, state: [&str; 2], components: &[String]) -> Result<Self> {
        let mut text =
            read_text(path).map_err(|cause| Error::input(format_args!("cannot read {}: {cause}", path.display())))?;
        // Whatever stands above the header, such as a title, is blanked, which keeps the line numbers.
        let names_state = |line: &str| state.iter().all(|name| line.to_lowercase().contains(&name.to_lowercase()));
        let Some(above) = text.lines().position(names_state) else {
            let message = format!(
                "no header names the columns {} and {}; add them, or choose another --spec",
                state[0], state[1]
            );
            return Err(Error::at_line(path, 1, message));
        };
        let start = text.split_inclusive('\n').take(above).map(str::len).sum();
        let first = text[start..].lines().next().unwrap_or_default();
        let delimiter =
            [b'\t', b';', b'|', b','].into_iter().max_by_key(|&d| first.matches(char::from(d)).count()).unwrap_or(b',');
        text.replace_range(..start, &"\n".repeat(above));
        let has_mark = |mark: u8| {
            text.as_bytes().windows(3).any(|at| at[1] == mark && at[0].is_ascii_digit() && at[2].is_ascii_digit())
        };
        let has_both_marks = delimiter != b',' && has_mark(b'.') && has_mark(b',');

        let mut reader = csv::ReaderBuilder::new().delimiter(delimiter).flexible(true).from_reader(Cursor::new(text));
        let fail = |message: String| Error::at_line(path, above + 1, message);
        let header = reader.headers().map_err(|cause| fail(cause.to_string()))?.clone();
        let find = |names: &[&str]| {
            let exact = |name: &str| header.iter().any(|title| title.trim() == name);
            let matches = |title: &str| {
                names.iter().any(|&name| if exact(name) { title == name } else { title.eq_ignore_ascii_case(name) })
            };
            let mut found =
                header.iter().enumerate().filter(|(_, title)| matches(title.trim())).map(|(column, _)| column);
            match (found.next(), found.next()) {
                (Some(column), None) => Ok(column),
                (None, _) => Err(fail(format!("the column {} is missing; add it", names.join(" or ")))),
                _ => Err(fail(format!("there are two columns for {}; remove one", names[0]))),
            }
        };
        let mut columns = vec![find(&[state[0]])?, find(&[state[1]])?];
        for (i, name) in components.iter().enumerate() {
            // `Z_1` is a compressibility factor in the flash's own output, so the numbered form wins if it is there.
            let numbered = format!("z_{}", i + 1);
            let is_numbered = header.iter().any(|title| title.trim() == numbered);
            columns.push(if is_numbered {
                find(&[&numbered])?
            } else {
                find(&[name, &format!("z_{name}")]).or_else(|_| find(&[&numbered, name]))?
            });
        }
        let extra = format!("z_{}", components.len() + 1);
        if header.iter().any(|title| title.trim() == extra) {
            return Err(fail(format!(
                "there is a column {extra}, but the fluid has only {} components",
                components.len()
            )));
        }
        Ok(Self {
            path: path.to_owned(),
            reader,
            record: StringRecord::new(),
            header,
            columns,
            decimal_comma: delimiter != b',',
            has_both_marks,
        })
    }

    /// Reads the next row into `values`: the two state variables, then mole fractions. `None` at the end.
    pub fn next_row(&mut self, values: &mut [f64]) -> Option<Result<()>> {
        loop {
            match self.reader.read_record(&mut self.record) {
                Ok(false) => return None,
                Ok(true) if self.record.iter().all(|field| field.trim().is_empty()) || self.is_comment() => {}
                Ok(true) => return Some(self.parse(values)),
                Err(cause) => return Some(Err(self.error(cause))),
            }
        }
    }

    /// A spreadsheet's errors, such as `#N/A`, start as comments do.
    fn is_comment(&self) -> bool {
        let is_error = |rest: &str| {
            self.record.len() > 1
                && rest.starts_with(|c: char| c.is_uppercase() || "#¡¿".contains(c))
                && !rest.contains(char::is_lowercase)
        };
        self.record[0].strip_prefix('#').is_some_and(|rest| !is_error(rest))
    }

    /// An error in the row last read.
    pub fn error(&self, cause: impl std::fmt::Display) -> Error {
        // The reader reports where the previous row ended, which is before any empty lines.
        let (line, byte) = self.record.position().map_or((1, 0), |at| (at.line() as usize, at.byte() as usize));
        let empty =
            self.reader.get_ref().get_ref().as_bytes().iter().skip(byte).take_while(|&&byte| byte == b'\n').count();
        Error::at_line(&self.path, line + empty, cause)
    }

    fn parse(&self, values: &mut [f64]) -> Result<()> {
        if self.record.iter().skip(self.header.len()).any(|field| !field.trim().is_empty()) {
            return Err(
                self.error("the row has more fields than the header; use a decimal point, and no thousands separator")
            );
        }
        for (value, &column) in values.iter_mut().zip(&self.columns) {
            *value = self.number(column)?;
        }
        if let Some(at) = values[2..].iter().position(|&z| z < 0.0) {
            return Err(self.error(format_args!("{} is negative", self.header[self.columns[at + 2]].trim())));
        }
        normalise(&mut values[2..]).map_err(|message| self.error(message))
    }

    fn number(&self, column: usize) -> Result<f64> {
        let (field, title) = (self.record.get(column).unwrap_or_default().trim(), self.header[column].trim());
        if self.has_both_marks && may_have_thousands(field) {
            return Err(self.error(format_args!(
                "{title} is \"{field}\", in a table with both points and commas; use one decimal mark, and no thousands separator"
            )));
        }
        let with_point = || field.replace(',', ".").parse().ok().filter(|_| self.decimal_comma);
        let number = field.parse().ok().or_else(with_point).filter(|number: &f64| number.is_finite());
        number.ok_or_else(|| self.error(format_args!("{title} is \"{field}\", which is not a finite number")))
    }

    /// The titles and the numbers of the last row's other fields, where they are not empty.
    pub fn other_fields(&self) -> impl Iterator<Item = (&str, Result<f64>)> {
        let filled =
            self.record.iter().zip(&self.header).enumerate().filter(|(_, (field, _))| !field.trim().is_empty());
        filled
            .filter(|(column, _)| !self.columns.contains(column))
            .map(|(column, (_, title))| (title.trim(), self.number(column)))
    }
}

/// Makes mole fractions that nearly sum to one do so.
pub fn normalise(z: &mut [f64]) -> Result<(), String> {
    let total: f64 = z.iter().sum();
    if (total - 1.0).abs() > SUM_TOLERANCE {
        return Err(format!("the mole fractions sum to {total}; make them sum to 1"));
    }
    if (total - 1.0).abs() > 1e-14 {
        z.iter_mut().for_each(|z| *z /= total);
    }
    Ok(())
}

fn may_have_thousands(number: &str) -> bool {
    number.trim_start_matches('-').split_once(['.', ',']).is_some_and(|(head, tail)| {
        (1..=3).contains(&head.len())
            && !head.starts_with('0')
            && tail.bytes().take_while(u8::is_ascii_digit).count() == 3
    })
}
