//! The table of states that `binodal flash` reads.

use super::sheet::Sheet;
use std::path::Path;
use thermo::error::{Error, Result};

/// Mole fractions may miss one by this much, as rounded tables do. They are then normalised.
const SUM_TOLERANCE: f64 = 0.01;

pub struct States {
    sheet: Sheet,
    /// The columns of the two state variables, then those of the components.
    columns: Vec<usize>,
}

impl States {
    /// Opens a table that must have the columns `state`, and one for each of `components`.
    pub fn open(path: &Path, state: [&str; 2], components: &[String]) -> Result<Self> {
        let names_state = |titles: &[&str]| {
            state.iter().all(|name| titles.iter().any(|title| title.to_lowercase().contains(&name.to_lowercase())))
        };
        let [first, second] = state;
        let missing = format!("no header names the columns {first} and {second}; add them, or choose another --spec");
        let mut sheet = Sheet::open(path, &names_state, missing)?;
        let (header, fail) = (Vec::from_iter(sheet.titles()), |message: String| sheet.header_error(message));
        let find = |names: &[&str]| {
            let exact = |name: &str| header.contains(&name);
            let matches = |title: &str| {
                names.iter().any(|&name| if exact(name) { title == name } else { title.eq_ignore_ascii_case(name) })
            };
            let mut found = header.iter().enumerate().filter(|(_, title)| matches(title)).map(|(column, _)| column);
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
            let is_numbered = header.iter().any(|title| *title == numbered);
            columns.push(if is_numbered {
                find(&[&numbered])?
            } else {
                find(&[name, &format!("z_{name}")]).or_else(|_| find(&[&numbered, name]))?
            });
        }
        let extra = format!("z_{}", components.len() + 1);
        if header.iter().any(|title| *title == extra) {
            return Err(fail(format!(
                "there is a column {extra}, but the fluid has only {} components",
                components.len()
            )));
        }
        sheet.starts_with_names = !columns.contains(&0);
        Ok(Self { sheet, columns })
    }

    /// Reads the next row into `values`: the two state variables, then mole fractions. `None` at the end.
    pub fn next_row(&mut self, values: &mut [f64]) -> Option<Result<()>> {
        self.sheet.next_row().map(|row| row.and_then(|()| self.parse(values)))
    }

    /// An error in the row last read.
    pub fn error(&self, cause: impl std::fmt::Display) -> Error {
        self.sheet.error(cause)
    }

    fn parse(&self, values: &mut [f64]) -> Result<()> {
        for (value, &column) in values.iter_mut().zip(&self.columns) {
            *value = self.sheet.number(column)?;
        }
        if let Some(at) = values[2..].iter().position(|&z| z < 0.0) {
            return Err(self.error(format_args!("{} is negative", self.sheet.title(self.columns[at + 2]))));
        }
        normalise(&mut values[2..]).map_err(|message| self.error(message))
    }

    /// The titles and the numbers of the last row's other fields, where they are not empty.
    pub fn other_fields(&self) -> impl Iterator<Item = (&str, Result<f64>)> {
        let is_other = |own: &(usize, &str)| !self.columns.contains(&own.0) && !self.sheet.field(own.0).is_empty();
        self.sheet.titles().enumerate().filter(is_other).map(|(column, title)| (title, self.sheet.number(column)))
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
