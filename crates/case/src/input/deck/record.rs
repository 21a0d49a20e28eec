//! One record of a keyword. Its items come with the units and the defaults that the table of keywords gives them.

use super::keywords::Item;
use super::units::Units;
use crate::input::array_file::fortran_number;
use crate::mesh::{Extent, Side, position};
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

/// An item that is missing counts as defaulted.
#[derive(Clone, Debug)]
pub struct Record {
    pub place: Place,
    pub items: Vec<Option<Rc<str>>>,
    pub units: Units,
}

impl Record {
    /// What stands at a `number`, from 1.
    fn written(&self, number: usize) -> Option<&str> {
        self.items.get(number - 1)?.as_deref().map(str::trim).filter(|text| !text.is_empty())
    }

    /// All that is written, of a record that has no declared items.
    pub fn words(&self) -> impl Iterator<Item = &str> {
        (1..=self.items.len()).filter_map(|number| self.written(number))
    }

    /// Every value in the deck's units, with NaN for the defaulted ones.
    pub fn numbers(&self) -> Result<Vec<f64>> {
        let parse = |number: usize| match self.written(number) {
            Some(text) => fortran_number(text)
                .ok_or_else(|| self.place.error(format_args!("item {number} is `{text}`, which is not a number"))),
            None => Ok(f64::NAN),
        };
        (1..=self.items.len()).map(parse).collect()
    }

    /// The name or the pattern of the wells or groups that the record is about.
    pub fn subject(&self) -> Result<&str> {
        self.written(1).ok_or_else(|| self.place.error("the record must start with a name"))
    }

    /// Each of the values of a wide `item`, as far as the record goes.
    pub fn each(&self, item: Item) -> impl Iterator<Item = Item> + use<> {
        (0..(self.items.len() + 1).saturating_sub(item.number).min(item.width)).map(move |offset| item.at(offset))
    }

    /// Whether the deck sets any of its values.
    pub fn is_set(&self, item: Item) -> bool {
        self.each(item).any(|own| self.written(own.number).is_some())
    }

    /// What is written, or else the default.
    pub fn text(&self, item: Item) -> Option<&str> {
        self.written(item.number).or(item.default.and_then(|words| words.split('|').next()))
    }

    /// The same in capitals. It is empty if there is neither.
    pub fn word(&self, item: Item) -> String {
        self.text(item).unwrap_or_default().to_uppercase()
    }

    pub fn required<T>(&self, item: Item, value: Option<T>) -> Result<T> {
        value.ok_or_else(|| self.place.error(format_args!("{item} is missing, and has no default")))
    }

    pub fn name(&self, item: Item) -> Result<&str> {
        self.required(item, self.text(item))
    }

    /// The position of a word among `choices`.
    pub fn choice(&self, item: Item, choices: &[&str]) -> Result<usize> {
        let word = self.name(item)?.to_uppercase();
        let wrong = || self.place.error(format_args!("{item} is {word}; use one of {}", choices.join(", ")));
        choices.iter().position(|choice| *choice == word).ok_or_else(wrong)
    }

    pub fn is_yes(&self, item: Item) -> Result<bool> {
        Ok(self.choice(item, &["YES", "Y", "NO", "N"])? < 2)
    }

    /// Gas, oil or water, as 0, 1 or 2.
    pub fn phase(&self, item: Item) -> Result<usize> {
        Ok(self.choice(item, &["GAS", "OIL", "WATER", "WAT"])?.min(2))
    }

    /// In SI, as are all the numbers below.
    pub fn number(&self, item: Item) -> Result<Option<f64>> {
        let units = if self.written(item.number).is_some() { self.units } else { Units::Metric };
        let parse = |text: &str| {
            let wrong = || self.place.error(format_args!("{item} is `{text}`, which is not a number"));
            Ok(units.to_si(item.unit, fortran_number(text).ok_or_else(wrong)?))
        };
        self.text(item).map(parse).transpose()
    }

    pub fn needed(&self, item: Item) -> Result<f64> {
        self.required(item, self.number(item)?)
    }

    /// A number that counts as not given unless it is above zero.
    pub fn if_positive(&self, item: Item) -> Result<Option<f64>> {
        Ok(self.number(item)?.filter(|&value| value > 0.0))
    }

    pub fn optional_size(&self, item: Item) -> Result<Option<f64>> {
        let value = self.number(item)?;
        self.place
            .ensure(value.is_none_or(|own| own >= 0.0), format_args!("{item} must not be negative"))
            .map(|()| value)
    }

    /// A number that must not be negative.
    pub fn size(&self, item: Item) -> Result<f64> {
        self.required(item, self.optional_size(item)?)
    }

    pub fn positive(&self, item: Item) -> Result<f64> {
        let value = self.needed(item)?;
        self.place.ensure(value > 0.0, format_args!("{item} must be above zero")).map(|()| value)
    }

    pub fn share(&self, item: Item) -> Result<f64> {
        let value = self.needed(item)?;
        self.place.ensure((0.0..=1.0).contains(&value), format_args!("{item} must be from 0 to 1")).map(|()| value)
    }

    pub fn temperature(&self, item: Item) -> Result<Option<f64>> {
        let value = self.number(item)?;
        self.place.ensure(value.is_none_or(|own| own > 30.0), format_args!("{item} must be above 30 K")).map(|()| value)
    }

    /// Those of a wide item, with NaN for any that has no value.
    pub fn values(&self, item: Item) -> Result<Vec<f64>> {
        self.each(item).map(|own| Ok(self.number(own)?.unwrap_or(f64::NAN))).collect()
    }

    /// A number from 1 to `count`, returned as one from 0. Zero and less count as defaulted.
    pub fn index(&self, item: Item, count: usize) -> Result<Option<usize>> {
        let Some(value) = self.if_positive(item)? else { return Ok(None) };
        self.place.ensure(
            value.fract() == 0.0 && value <= count as f64,
            format_args!("{item} is {value}, but must be a whole number from 1 to {count}"),
        )?;
        Ok(Some(value as usize - 1))
    }

    pub fn needed_index(&self, item: Item, count: usize) -> Result<usize> {
        self.required(item, self.index(item, count)?)
    }

    /// The position of the cell that three values give, in a grid of this `shape`.
    pub fn cell(&self, item: Item, shape: [usize; 3]) -> Result<usize> {
        let [i, j, k] = [0, 1, 2].map(|axis| self.needed_index(item.at(axis), shape[axis]));
        Ok(position(shape, [i?, j?, k?]))
    }

    /// The box that six values give. Those that are defaulted are taken from `default`.
    pub fn extent_within(&self, item: Item, shape: [usize; 3], default: &Extent) -> Result<Extent> {
        let [i, j, k] = [0, 1, 2].map(|axis| {
            let start = self.index(item.at(2 * axis), shape[axis])?.unwrap_or(default[axis].start);
            let end = self.index(item.at(2 * axis + 1), shape[axis])?.map_or(default[axis].end, |last| last + 1);
            self.place.ensure(start < end, "a box must give the lower index first").map(|()| start..end)
        });
        Ok([i?, j?, k?])
    }

    /// The same, where they are the grid's limits.
    pub fn extent(&self, item: Item, shape: [usize; 3]) -> Result<Extent> {
        self.extent_within(item, shape, &shape.map(|count| 0..count))
    }

    pub fn side(&self, item: Item) -> Result<Side> {
        const SIDES: [&str; 18] =
            ["X-", "Y-", "Z-", "I-", "J-", "K-", "X", "Y", "Z", "I", "J", "K", "X+", "Y+", "Z+", "I+", "J+", "K+"];
        self.choice(item, &SIDES).map(|side| Side { axis: side % 3, is_far: side >= 6 })
    }

    /// Whether one value is that of its default, or has none.
    pub fn is_default(&self, item: Item) -> bool {
        let Some(text) = self.written(item.number) else { return true };
        let is_same = |own: &str| {
            own.eq_ignore_ascii_case(text) || fortran_number(own).is_some_and(|own| Some(own) == fortran_number(text))
        };
        item.default.is_some_and(|words| words.split('|').any(is_same))
    }
}
