//! Cell arrays, as the deck gives and edits them in one reader's strip.
//!
//! They are kept in its units, and NaN marks a value that is not set.

use super::entry::{Deck, Entry, GivenArray};
use super::keywords::table::{gridopts, gridunit, limits};
use super::keywords::{self, Item, Shape};
use super::record::{Place, Record};
use super::units::Quantity;
use crate::mesh::Extent;
use std::collections::HashMap;
use std::ops::Range;
use thermo::error::Result;
use thermo::units::FOOT;

/// Where one of these is not set, it is taken from the cell above.
const FILLED_DOWN: [&str; 10] = ["DX", "DY", "DZ", "DR", "DTHETA", "PORO", "PERMX", "PERMY", "PERMZ", "PERMR"];

/// The order in which arrays become known: those of later passes are first computed from the earlier ones.
#[derive(Clone, Copy)]
pub enum Pass<'a> {
    Given,
    Volumes,
    Transmissibilities,
    /// End points and the initial state once more, with the values that the tables give each end point.
    Curves(&'a dyn Fn(&str) -> Vec<f64>),
}

impl Pass<'_> {
    pub fn includes(self, array: &str) -> bool {
        match (self, array) {
            (_, "PORV" | "DEPTH") => matches!(self, Self::Volumes),
            (_, "TRANX" | "TRANY" | "TRANZ") => matches!(self, Self::Transmissibilities),
            (Self::Curves(_), _) => may_follow_tables(array),
            _ => matches!(self, Self::Given),
        }
    }
}

pub fn is_end_point(array: &str) -> bool {
    keywords::find(array).is_some_and(|own| own.subject == "End points")
}

fn may_follow_tables(array: &str) -> bool {
    let is_state = keywords::find(array).is_some_and(|own| own.subject == "Initial state" && own.is_array());
    is_state || is_end_point(array) || array.starts_with("WORK")
}

/// What the values of an array must be, in SI.
#[derive(Clone, Copy)]
pub enum Rule {
    Any,
    NotNegative,
    Share,
    Flag,
    Region,
}

impl Rule {
    /// What it demands, if a `value` breaks it.
    fn broken_by(self, value: f64) -> Option<&'static str> {
        let (holds, demand) = match self {
            Self::Any => (true, "a number"),
            Self::NotNegative => (value >= 0.0, "zero or more"),
            Self::Share => ((0.0..=1.0).contains(&value), "between 0 and 1"),
            Self::Flag => (value == 0.0 || value == 1.0, "0 or 1"),
            Self::Region => (value.fract() == 0.0 && (1.0..=1e4).contains(&value), "a whole number from 1 to 10000"),
        };
        (!(holds && value.is_finite())).then_some(demand)
    }
}

/// That of an item of GRIDUNIT or MAPUNITS, m.
pub fn length_unit(record: &Record, item: Item) -> Result<f64> {
    Ok([1.0, FOOT, 0.01][record.choice(item, &["METRES", "FEET", "CM"])?])
}

pub struct Arrays<'a> {
    pub deck: &'a Deck,
    /// With the place that last changed each.
    values: HashMap<String, (Vec<f64>, Place)>,
    /// That of the geometry, m.
    pub grid_unit: f64,
    /// Whether an operator has met an end point that only a table can give.
    pub(super) awaits_tables: bool,
}

impl<'a> Arrays<'a> {
    /// Those of the sections before SCHEDULE.
    pub fn new(deck: &'a Deck) -> Result<Self> {
        let mut arrays = Self::empty(deck);
        if let Some(record) = deck.record("GRIDUNIT").filter(|own| own.is_set(gridunit::UNIT)) {
            arrays.grid_unit = length_unit(record, gridunit::UNIT)?;
        }
        arrays.run(Pass::Given).map(|()| arrays)
    }

    pub fn empty(deck: &'a Deck) -> Self {
        Self { deck, values: HashMap::new(), grid_unit: deck.units.scale(Quantity::Length), awaits_tables: false }
    }

    pub fn has(&self, name: &str) -> bool {
        self.values.contains_key(name)
    }

    /// Those that have been given, in order.
    pub fn names(&self) -> Vec<&str> {
        let mut names = Vec::from_iter(self.values.keys().map(String::as_str));
        names.sort_unstable();
        names
    }

    /// Where an array was last changed, if it has been given.
    pub fn place_of(&self, name: &str) -> Option<&Place> {
        self.values.get(name).map(|(_, place)| place)
    }

    /// The size of an array's unit in SI, and its offset.
    fn conversion(&self, name: &str) -> (f64, f64) {
        let keyword = keywords::find(name.trim_end_matches(" EDIT"));
        match keyword.map_or(Quantity::One, |own| own.unit()) {
            Quantity::Length if keyword.is_some_and(|own| own.subject == "Geometry") => (self.grid_unit, 0.0),
            unit => (self.deck.units.scale(unit), self.deck.units.offset(unit)),
        }
    }

    fn to_si(&self, name: &str, mut values: Vec<f64>) -> Vec<f64> {
        let (scale, offset) = self.conversion(name);
        values.iter_mut().for_each(|value| *value = (*value + offset) * scale);
        values
    }

    /// In SI, for a list that is needed only once.
    pub fn take(&mut self, name: &str) -> Option<(Vec<f64>, Place)> {
        self.values.remove(name).map(|(values, place)| (self.to_si(name, values), place))
    }

    /// In the deck's units and with its default where it is not set, or nothing if it has no default and is not given.
    pub fn as_given(&self, name: &str) -> Option<Vec<f64>> {
        let default = default_of(name);
        let given = self.values.get(name).map(|(values, _)| values.clone());
        let mut values = given.or_else(|| (!default.is_nan()).then(|| vec![default; self.deck.strip.count()]))?;
        self.fill_down(name, &mut values);
        Some(values)
    }

    /// The same in SI.
    pub fn get(&self, name: &str) -> Option<Vec<f64>> {
        self.as_given(name).map(|values| self.to_si(name, values))
    }

    /// The same, if its value keeps a `rule` in every one of `cells`.
    pub fn checked(&self, name: &str, mut cells: impl Iterator<Item = usize>, rule: Rule) -> Result<Option<Vec<f64>>> {
        let Some(values) = self.get(name) else { return Ok(None) };
        let broken = cells.find_map(|cell| Some((cell, rule.broken_by(values[cell])?)));
        let Some(((cell, demand), (given, place))) = broken.zip(self.values.get(name)) else { return Ok(Some(values)) };
        let fault = match values[cell].is_nan() {
            true => "has no value".to_owned(),
            false => format!("must be {demand}, but is {}", given[cell]),
        };
        Err(place.error(format_args!("{name} {fault} in {}", self.deck.strip.describe(cell))))
    }

    /// The array of regions that an `item` of M, F or O names. MULTNUM is the default only if GRIDOPTS makes room for it.
    pub fn region_array(&self, record: &Record, item: Item) -> Result<&'static str> {
        if record.is_set(item) {
            return Ok(["MULTNUM", "FLUXNUM", "OPERNUM"][record.choice(item, &["M", "F", "O"])?]);
        }
        let has_room = self.deck.record_or_defaults("GRIDOPTS").needed(gridopts::MULTIPLIER_REGIONS)? > 0.0;
        Ok(if self.has("MULTNUM") && (has_room || !self.has("FLUXNUM")) { "MULTNUM" } else { "FLUXNUM" })
    }

    /// Gives an array these `values`, which are in the deck's units.
    pub fn set(&mut self, name: &str, values: Vec<f64>, place: Place) {
        self.values.insert(name.to_owned(), (values, place));
    }

    /// Gives `computed` arrays their values in SI, and then applies the deck's changes to those of a `pass`.
    pub fn edit(&mut self, pass: Pass, computed: impl IntoIterator<Item = (&'static str, Vec<f64>)>) -> Result<()> {
        for (name, mut values) in computed {
            let scale = 1.0 / self.conversion(name).0;
            values.iter_mut().for_each(|value| *value *= scale);
            self.set(name, values, self.deck.place(name));
        }
        self.run(pass)
    }

    /// Repeats the operators that have met an end point without a value. `of_tables` gives any end point's values in SI.
    pub fn follow_tables(&mut self, of_tables: &dyn Fn(&str) -> Vec<f64>) -> Result<()> {
        if !self.awaits_tables {
            return Ok(());
        }
        self.values.retain(|name, _| !may_follow_tables(name));
        let units = self.deck.units;
        let scale = |name: &str| keywords::find(name).map_or(1.0, |own| units.scale(own.unit()));
        self.run(Pass::Curves(&|name| of_tables(name).into_iter().map(|value| value / scale(name)).collect()))
    }

    fn run(&mut self, pass: Pass) -> Result<()> {
        let mut current = self.deck.shape.map(|count| 0..count);
        let mut entries = self.deck.entries.iter().filter(|entry| &*entry.section != "SCHEDULE");
        entries.try_for_each(|entry| self.apply(entry, pass, &mut current))
    }

    /// Carries out an `entry` if it is about arrays, or about their `current` box.
    pub fn apply(&mut self, entry: &Entry, pass: Pass, current: &mut Extent) -> Result<()> {
        let (Some(keyword), name, shape) = (entry.keyword, entry.name(), self.deck.shape) else { return Ok(()) };
        match &entry.array {
            _ if name == "BOX" => *current = entry.records[0].extent(limits::CELLS, shape)?,
            _ if name == "ENDBOX" || keyword.subject == "Sections" => *current = shape.map(|count| 0..count),
            Some(array) if keyword.is_array() && pass.includes(name) => self.assign(entry, array)?,
            Some(array) if pass.includes(name) => self.set(name, array.values.take(), entry.place.clone()),
            _ if keyword.subject == "Array operators" => {
                let mut last = current.clone();
                entry.records.iter().try_for_each(|record| self.operate(entry, record, pass, &mut last))?;
            }
            _ => {}
        }
        Ok(())
    }

    /// A multiplier in the EDIT section acts on top of the GRID section's, so it is kept apart.
    pub(super) fn key(name: &str, entry: &Entry) -> String {
        let is_apart = &*entry.section == "EDIT" && name.starts_with("MULT") && name != "MULTNUM";
        if is_apart { format!("{name} EDIT") } else { name.to_owned() }
    }

    /// The array to write into.
    pub(super) fn target(&mut self, name: &str, entry: &Entry, place: &Place) -> &mut Vec<f64> {
        let count = self.deck.strip.count();
        let (values, last_place) =
            self.values.entry(Self::key(name, entry)).or_insert_with(|| (vec![default_of(name); count], place.clone()));
        *last_place = place.clone();
        values
    }

    fn assign(&mut self, entry: &Entry, GivenArray { extent, count, values }: &GivenArray) -> Result<()> {
        let (name, cells) = (entry.name(), self.deck.strip.cells_in(extent.clone()));
        let given = if may_follow_tables(name) { values.borrow().clone() } else { values.take() };
        let (layer, needed) = (extent[0].len() * extent[1].len(), extent.iter().map(Range::len).product::<usize>());
        let may_be_short = (["TOPS", "SIGMAV", "DZMTRXV"].contains(&name) || FILLED_DOWN.contains(&name))
            && *count > 0
            && count % layer == 0;
        entry.place.ensure(
            *count == needed || (*count < needed && may_be_short),
            format_args!("has {count} values, but needs {needed}"),
        )?;
        let values = self.target(name, entry, &entry.place);
        cells.zip(given).filter(|(_, value)| !value.is_nan()).for_each(|(cell, value)| values[cell] = value);
        Ok(())
    }

    /// With DPGRID, fractures take what they lack from their matrix instead.
    fn fill_down(&self, name: &str, values: &mut [f64]) {
        let (deck, count) = (self.deck, if FILLED_DOWN.contains(&name) { values.len() } else { 0 });
        let shape = deck.strip.shape();
        let (layer, half) = (shape[0] * shape[1], deck.single(shape).iter().product::<usize>());
        let across = deck.has("DPGRID").then_some(half);
        for cell in layer..count {
            let distance = across.filter(|_| cell >= half).or((cell % half >= layer).then_some(layer));
            if let Some(distance) = distance.filter(|_| values[cell].is_nan()) {
                values[cell] = values[cell - distance];
            }
        }
    }
}

fn default_of(name: &str) -> f64 {
    let is_ones = keywords::find(name.trim_end_matches(" EDIT")).is_some_and(|own| own.shape == Shape::Ones);
    if is_ones { 1.0 } else { f64::NAN }
}
