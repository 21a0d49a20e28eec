//! A deck as the reader leaves it: keywords in order, each with its records.

use super::keywords::{Keyword, Shape};
use super::record::{Place, Record};
use super::units::{Quantity, Units};
use crate::input::readers::Readers;
use crate::input::strip::Strip;
use crate::mesh::Extent;
use std::cell::RefCell;
use std::collections::HashSet;
use std::fmt::Display;
use std::path::Path;
use std::rc::Rc;
use thermo::error::{Error, Result};
use thermo::numerics::table::Table;

pub struct Entry {
    pub place: Place,
    /// The name of its section.
    pub section: Rc<str>,
    /// A summary vector has none.
    pub keyword: Option<&'static Keyword>,
    pub records: Vec<Record>,
    pub array: Option<Box<GivenArray>>,
}

pub struct GivenArray {
    /// The box that held where it stands, and the number of its values.
    pub extent: Extent,
    pub count: usize,
    /// Those in the reader's strip, with NaN for the defaulted ones. They are taken when used.
    pub values: RefCell<Vec<f64>>,
}

impl Entry {
    pub fn name(&self) -> &str {
        &self.place.keyword
    }
}

/// Things to tell the user, each once, at its first place and with the number of times that it came.
#[derive(Default)]
pub struct Notes(RefCell<Vec<(Place, String, usize)>>);

impl Notes {
    pub fn add(&self, place: &Place, text: impl Display) {
        let (mut notes, text) = (self.0.borrow_mut(), text.to_string());
        match notes.iter_mut().find(|own| own.0.keyword == place.keyword && own.1 == text) {
            Some((first, _, count)) => *count += usize::from((&first.file, first.line) != (&place.file, place.line)),
            None => notes.push((place.clone(), text, 1)),
        }
    }

    /// Those of all `readers`. Collective.
    pub fn take(&self, readers: &Readers) -> Result<Vec<String>> {
        let line = |(place, text, count): (Place, String, usize)| {
            let times = if count == 1 { String::new() } else { format!(" ({count} times)") };
            [format!("{} {text}", place.keyword), place.error(format_args!("{text}{times}")).to_string()]
        };
        let (all, mut known) = (readers.gather(Vec::from_iter(self.0.take().into_iter().map(line)))?, HashSet::new());
        Ok(all.into_iter().flatten().filter_map(|[kind, line]| known.insert(kind).then_some(line)).collect())
    }
}

pub struct Deck {
    pub path: Rc<Path>,
    pub entries: Vec<Entry>,
    /// That of the whole grid, and the part of it whose arrays this reader keeps.
    pub shape: [usize; 3],
    pub strip: Strip,
    pub units: Units,
    /// What would change the answer and is not supported. All of it is reported together.
    pub unsupported: Notes,
    pub warnings: Notes,
}

impl Deck {
    pub fn all<'a>(&'a self, name: &'a str) -> impl DoubleEndedIterator<Item = &'a Entry> {
        self.entries.iter().filter(move |entry| entry.keyword.is_some() && entry.name() == name)
    }

    pub fn last(&self, name: &str) -> Option<&Entry> {
        self.entries.iter().rfind(|entry| entry.keyword.is_some() && entry.name() == name)
    }

    pub fn has(&self, name: &str) -> bool {
        self.last(name).is_some()
    }

    pub fn is_fractured(&self) -> bool {
        self.has("DUALPORO") || self.has("DUALPERM")
    }

    pub fn is_thermal(&self) -> bool {
        self.has("THERMAL") || self.has("TEMP")
    }

    /// What fractured rock of this `shape` has for its matrix alone.
    pub fn single(&self, [nx, ny, nz]: [usize; 3]) -> [usize; 3] {
        [nx, ny, nz / (1 + usize::from(self.is_fractured()))]
    }

    /// Of the values of the last array of this name, in the whole grid.
    pub fn count_of(&self, name: &str) -> usize {
        self.last(name).and_then(|entry| entry.array.as_ref()).map_or(0, |own| own.count)
    }

    /// The first record of the last keyword of this name.
    pub fn record(&self, name: &str) -> Option<&Record> {
        self.last(name)?.records.first()
    }

    /// The same, or else a record that leaves every item to its default.
    pub fn record_or_defaults(&self, name: &str) -> Record {
        let defaults = || Record { place: self.place(name), items: Vec::new(), units: self.units };
        self.record(name).cloned().unwrap_or_else(defaults)
    }

    /// The records of every keyword of this name.
    pub fn records<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Record> {
        self.all(name).flat_map(|entry| &entry.records)
    }

    /// That of the last keyword of this name, or else the top of the deck.
    pub fn place(&self, name: &str) -> Place {
        let top = || Place { file: self.path.clone(), line: 1, keyword: name.into() };
        self.last(name).map_or_else(top, |entry| entry.place.clone())
    }

    /// The error for something that `section` lacks.
    pub fn lacks(&self, section: &str, what: impl Display) -> Error {
        let place = self.place(section);
        Error::at_line(&place.file, place.line, format_args!("the {section} section needs {what}"))
    }

    pub fn refuse_if(&self, condition: bool, place: &Place, what: impl Display) {
        if condition {
            self.unsupported.add(place, format_args!("{what} is not supported"));
        }
    }

    /// Refuses each keyword of these `names` that the deck has.
    pub fn refuse_all(&self, names: &str, what: &str) {
        names.split(' ').filter_map(|name| self.last(name)).for_each(|entry| self.refuse_if(true, &entry.place, what));
    }

    pub fn warn_if(&self, condition: bool, place: &Place, text: impl Display) {
        if condition {
            self.warnings.add(place, text);
        }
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

    /// The same, of a keyword that the PROPS section must have.
    pub fn needed_table(&self, name: &str, region: usize) -> Result<&Record> {
        self.table(name, region)?.ok_or_else(|| self.lacks("PROPS", name))
    }

    /// The quantities in the rows of a keyword of columns.
    pub fn quantities(&self, name: &str) -> &'static [Quantity] {
        match super::keywords::find(name).map(|own| own.shape) {
            Some(Shape::Columns(quantities)) => quantities,
            _ => &[],
        }
    }

    /// A region's table of such a keyword, in SI.
    pub fn columns(&self, name: &str, region: usize) -> Result<Option<Columns<'_>>> {
        self.table(name, region)?.map(|record| Columns::new(record, self.quantities(name))).transpose()
    }

    pub fn needed_columns(&self, name: &str, region: usize) -> Result<Columns<'_>> {
        self.columns(name, region)?.ok_or_else(|| self.lacks("PROPS", name))
    }
}

/// A table in SI, and where it stands.
pub struct Columns<'a> {
    pub values: Vec<Vec<f64>>,
    pub place: &'a Place,
}

impl<'a> Columns<'a> {
    /// The first column must rise, and defaults in the others are interpolated.
    pub fn new(record: &'a Record, quantities: &[Quantity]) -> Result<Self> {
        let (numbers, width, place) = (record.numbers()?, quantities.len(), &record.place);
        place.ensure(
            !numbers.is_empty() && numbers.len() % width == 0,
            format_args!("has {} values, which do not fill rows of {width}", numbers.len()),
        )?;
        let column = |at: usize| {
            Vec::from_iter(numbers.iter().skip(at).step_by(width).map(|&own| record.units.to_si(quantities[at], own)))
        };
        let (mut values, first): (Vec<Vec<f64>>, _) = ((0..width).map(column).collect(), column(0));
        let is_ordered = !first[0].is_nan() && first.is_sorted_by(|a, b| a < b);
        place.ensure(is_ordered, "the first column must rise from each row to the next")?;
        for (at, column) in values.iter_mut().enumerate() {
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
        Ok(Self { values, place })
    }

    /// A `column`, from 0, against the first.
    pub fn table(&self, column: usize) -> Table {
        Table { x: self.values[0].clone(), y: self.values[column].clone() }
    }

    /// The same, if its values pass `is_valid`. `rule` says what that demands.
    pub fn checked(&self, column: usize, rule: &str, is_valid: fn(f64) -> bool) -> Result<Table> {
        let holds = self.values[column].iter().all(|&value| is_valid(value));
        self.place.ensure(holds, format_args!("column {} must be {rule}", column + 1)).map(|()| self.table(column))
    }

    pub fn positive(&self, column: usize) -> Result<Table> {
        self.checked(column, "above zero", |value| value > 0.0)
    }

    pub fn not_negative(&self, column: usize) -> Result<Table> {
        self.checked(column, "zero or more", |value| value >= 0.0)
    }

    pub fn shares(&self, column: usize) -> Result<Table> {
        self.checked(column, "from 0 to 1", |value| (0.0..=1.0).contains(&value))
    }
}
