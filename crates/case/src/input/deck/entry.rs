//! A deck as the reader leaves it: keywords in order, each with its records.

use super::units::{Quantity, Units};
use crate::input::array_file::fortran_number;
use std::cell::RefCell;
use std::fmt::Display;
use std::path::Path;
use std::rc::Rc;
use thermo::error::{Error, Result};

/// Where a keyword or one of its records stands.
#[derive(Clone, Debug)]
pub struct Place {
    pub file: Rc<Path>,
    pub line: usize,
    pub keyword: Rc<str>,
}

impl Place {
    pub fn error(&self, message: impl Display) -> Error {
        Error::at_line(&self.file, self.line, format_args!("{}: {message}", self.keyword))
    }

    pub fn ensure(&self, holds: bool, message: impl Display) -> Result<()> {
        if holds { Ok(()) } else { Err(self.error(message)) }
    }
}

/// Items are numbered from 1, as manuals number them. One that is missing counts as defaulted.
#[derive(Clone, Debug)]
pub struct Record {
    pub place: Place,
    pub items: Vec<Option<Rc<str>>>,
}

impl Record {
    pub fn text(&self, item: usize) -> Option<&str> {
        self.items.get(item - 1)?.as_deref().map(str::trim).filter(|text| !text.is_empty())
    }

    /// In capitals, or `default`.
    pub fn word(&self, item: usize, default: &str) -> String {
        self.text(item).unwrap_or(default).to_uppercase()
    }

    /// The position among `choices` of a word, of which the first is the default.
    pub fn choice(&self, item: usize, choices: &[&str]) -> Result<usize> {
        let word = self.word(item, choices[0]);
        choices
            .iter()
            .position(|choice| *choice == word)
            .ok_or_else(|| self.place.error(format_args!("item {item} is {word}; use one of {}", choices.join(", "))))
    }

    pub fn required<T>(&self, item: usize, value: Option<T>) -> Result<T> {
        value.ok_or_else(|| self.place.error(format_args!("item {item} is missing, and has no default")))
    }

    pub fn name(&self, item: usize) -> Result<&str> {
        self.required(item, self.text(item))
    }

    pub fn number(&self, item: usize) -> Result<Option<f64>> {
        let parse = |text: &str| {
            fortran_number(text)
                .ok_or_else(|| self.place.error(format_args!("item {item} is `{text}`, which is not a number")))
        };
        self.text(item).map(parse).transpose()
    }

    pub fn needed(&self, item: usize) -> Result<f64> {
        self.required(item, self.number(item)?)
    }

    pub fn not_negative(&self, item: usize) -> Result<Option<f64>> {
        let value = self.number(item)?;
        self.place
            .ensure(value.is_none_or(|value| value >= 0.0), format_args!("item {item} must not be negative"))
            .map(|()| value)
    }

    /// A number from 1 to `count`, returned as one from 0. Zero and less count as defaulted.
    pub fn index(&self, item: usize, count: usize) -> Result<Option<usize>> {
        let Some(value) = self.number(item)?.filter(|&value| value > 0.0) else { return Ok(None) };
        self.place.ensure(
            value.fract() == 0.0 && value <= count as f64,
            format_args!("item {item} is {value}, but must be a whole number from 1 to {count}"),
        )?;
        Ok(Some(value as usize - 1))
    }

    pub fn needed_index(&self, item: usize, count: usize) -> Result<usize> {
        self.required(item, self.index(item, count)?)
    }

    /// Every item, with NaN for the defaulted ones.
    pub fn numbers(&self) -> Result<Vec<f64>> {
        (1..=self.items.len()).map(|item| Ok(self.number(item)?.unwrap_or(f64::NAN))).collect()
    }
}

pub struct Entry {
    pub place: Place,
    /// The name of its section.
    pub section: Rc<str>,
    pub records: Vec<Record>,
    /// An array's values, with NaN for the defaulted ones. They are taken when used.
    pub values: RefCell<Vec<f64>>,
}

impl Entry {
    pub fn name(&self) -> &str {
        &self.place.keyword
    }
}

pub struct Deck {
    pub path: Rc<Path>,
    pub entries: Vec<Entry>,
    pub shape: [usize; 3],
    pub units: Units,
    /// What would change the answer and is not supported. All of it is reported together.
    pub unsupported: RefCell<Vec<Error>>,
    pub warnings: RefCell<Vec<String>>,
}

impl Deck {
    pub fn all<'a>(&'a self, name: &'a str) -> impl DoubleEndedIterator<Item = &'a Entry> {
        self.entries.iter().filter(move |entry| entry.name() == name)
    }

    pub fn last(&self, name: &str) -> Option<&Entry> {
        self.entries.iter().rfind(|entry| entry.name() == name)
    }

    pub fn has(&self, name: &str) -> bool {
        self.last(name).is_some()
    }

    pub fn is_fractured(&self) -> bool {
        self.has("DUALPORO") || self.has("DUALPERM")
    }

    /// That of the matrix alone, in fractured rock.
    pub fn single_shape(&self) -> [usize; 3] {
        [self.shape[0], self.shape[1], self.shape[2] / (1 + usize::from(self.is_fractured()))]
    }

    /// The first record of the last keyword of this name.
    pub fn record(&self, name: &str) -> Option<&Record> {
        self.last(name)?.records.first()
    }

    /// The records of every keyword of this name.
    pub fn records<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Record> {
        self.all(name).flat_map(|entry| &entry.records)
    }

    /// The error for something that `section` lacks.
    pub fn lacks(&self, section: &str, what: impl Display) -> Error {
        let place = self.last(section).map(|entry| &entry.place);
        Error::at_line(
            place.map_or(&self.path, |place| &place.file),
            place.map_or(1, |place| place.line),
            format_args!("the {section} section needs {what}"),
        )
    }

    pub fn refuse_if(&self, condition: bool, place: &Place, what: impl Display) {
        if condition {
            self.unsupported.borrow_mut().push(place.error(format_args!("{what} is not supported")));
        }
    }

    /// An item in SI.
    pub fn si(&self, record: &Record, item: usize, quantity: Quantity) -> Result<Option<f64>> {
        Ok(record.number(item)?.map(|value| self.units.to_si(quantity, value)))
    }

    pub fn needed_si(&self, record: &Record, item: usize, quantity: Quantity) -> Result<f64> {
        record.required(item, self.si(record, item, quantity)?)
    }

    /// The record of a keyword with one for each region. An empty one repeats the one before.
    pub fn table(&self, name: &str, region: usize) -> Result<Option<&Record>> {
        let Some(entry) = self.last(name) else { return Ok(None) };
        let record = entry
            .records
            .get(..=region)
            .and_then(|records| records.iter().rfind(|record| !record.items.is_empty()).or(records.first()));
        record.map(Some).ok_or_else(|| {
            entry.place.error(format_args!("has {} tables, but region {} is in use", entry.records.len(), region + 1))
        })
    }

    /// The columns of a table in SI. The first must rise, and defaults in the others are interpolated.
    pub fn columns(&self, record: &Record, quantities: &[Quantity]) -> Result<Vec<Vec<f64>>> {
        let (numbers, width, place) = (record.numbers()?, quantities.len(), &record.place);
        place.ensure(
            !numbers.is_empty() && numbers.len() % width == 0,
            format_args!("has {} values, which do not fill rows of {width}", numbers.len()),
        )?;
        let column = |at: usize| {
            numbers
                .iter()
                .skip(at)
                .step_by(width)
                .map(|&value| self.units.to_si(quantities[at], value))
                .collect::<Vec<_>>()
        };
        let (mut columns, first): (Vec<Vec<f64>>, _) = ((0..width).map(column).collect(), column(0));
        let is_ordered = !first[0].is_nan() && first.is_sorted_by(|a, b| a < b);
        place.ensure(is_ordered, "the first column must rise from each row to the next")?;
        for (at, column) in columns.iter_mut().enumerate() {
            let known: Vec<usize> = (0..column.len()).filter(|&row| !column[row].is_nan()).collect();
            place.ensure(
                known.first() == Some(&0) && known.last() == Some(&(column.len() - 1)),
                format_args!("column {} needs values in its first and last row", at + 1),
            )?;
            for (from, to) in known.iter().copied().zip(known[1..].iter().copied()) {
                (from + 1..to).for_each(|row| {
                    column[row] = column[from]
                        + (column[to] - column[from]) * (first[row] - first[from]) / (first[to] - first[from])
                });
            }
        }
        Ok(columns)
    }
}
