//! The factors on transmissibilities: of cells' faces, of faults and between regions, at the start and during the run.

use super::arrays::{Arrays, Pass, Rule};
use super::connections::{cell_pair, neighbour_axis};
use super::entry::{Deck, Entry};
use super::keywords::table::{faults, multflt, multregt, pinch};
use super::patterns::matches;
use crate::FaceChange;
use crate::input::rock::Rock;
use crate::mesh::{Face, cells_of};
use std::collections::{BTreeMap, HashMap};
use thermo::error::Result;

/// For each axis, those of each cell's far face and of its near one.
const ARRAYS: [[&[&str]; 2]; 3] =
    [[&["MULTX", "MULTR"], &["MULTX-"]], [&["MULTY", "MULTTHT"], &["MULTY-"]], [&["MULTZ"], &["MULTZ-"]]];

/// What two cells are to each other.
#[derive(Clone, Copy)]
pub enum Link {
    /// They share a face across this axis.
    Face(usize),
    Given,
    Aquifer,
}

/// One record of MULTREGT.
struct RegionRule {
    array: &'static str,
    /// `None` is any.
    regions: [Option<f64>; 2],
    factor: f64,
    directions: String,
    /// Whether it applies to neighbours, to a numerical aquifer, and to other connections.
    kinds: [bool; 3],
}

pub struct Multipliers {
    shape: [usize; 3],
    of_faces: [[Vec<f64>; 2]; 3],
    rules: Vec<RegionRule>,
    regions: HashMap<&'static str, Vec<f64>>,
    /// Whether a vertical connection has the least factor of the cells that it bridges.
    takes_least: bool,
}

impl Multipliers {
    /// From the arrays that are `given`, and from those of these `entries` that are about faults or regions.
    pub fn new(given: &Arrays, regions: &Arrays, rock: &Rock, entries: &[&Entry]) -> Result<Self> {
        let (deck, mut of_faces) = (given.deck, <[[Vec<f64>; 2]; 3]>::default());
        for (values, names) in of_faces.as_flattened_mut().iter_mut().zip(ARRAYS.as_flattened()) {
            *values = vec![1.0; rock.grid.len()];
            for name in
                names.iter().flat_map(|own| [format!("{own} EDIT"), own.to_string()]).filter(|own| given.has(own))
            {
                let factors = given.checked(&name, rock.active_cells(), Rule::NotNegative)?.unwrap_or_default();
                values.iter_mut().zip(factors).for_each(|(value, factor)| *value *= factor);
            }
        }
        add_faults(deck, entries, &mut of_faces)?;
        let records = entries.iter().filter(|own| own.name() == "MULTREGT").flat_map(|own| &own.records);
        let rules = records.map(|record| {
            let kinds = [[true; 3], [false, true, true], [true, false, false], [true, false, true]];
            Ok(RegionRule {
                array: regions.region_array(record, multregt::REGIONS)?,
                regions: [record.if_positive(multregt::PAIR.at(0))?, record.if_positive(multregt::PAIR.at(1))?],
                factor: record.size(multregt::FACTOR)?,
                directions: record.word(multregt::DIRECTIONS),
                kinds: kinds[record.choice(multregt::CONNECTIONS, &["ALL", "NNC", "NONNC", "NOAQUNNC"])?],
            })
        });
        let (rules, mut numbers) = (rules.collect::<Result<Vec<_>>>()?, HashMap::new());
        for rule in &rules {
            numbers.entry(rule.array).or_insert_with(|| regions.get(rule.array).unwrap_or_default());
        }
        let takes_least = deck.record_or_defaults("PINCH").choice(pinch::MULTIPLIER, &["TOP", "ALL"])? == 1;
        Ok(Self { shape: deck.shape, of_faces, rules, regions: numbers, takes_least })
    }

    pub fn of_face(&self, face: &Face) -> f64 {
        let ([first, second], [far, near]) = (face.cells.map(|cell| cell as usize), &self.of_faces[face.axis]);
        let bridged =
            (first..second).step_by(self.shape[0] * self.shape[1]).filter(|_| face.axis == 2 && self.takes_least);
        let least = bridged.fold(far[first], |least, cell| least.min(far[cell]));
        least * near[second] * self.between_regions(face.cells, Link::Face(face.axis))
    }

    /// The last rule that applies counts.
    pub fn between_regions(&self, cells: [u32; 2], link: Link) -> f64 {
        let (kind, axis) = match link {
            Link::Face(axis) => (if neighbour_axis(self.shape, cells).is_some() { 0 } else { 2 }, Some(axis)),
            Link::Aquifer => (1, None),
            Link::Given => (2, None),
        };
        let regions = |array: &str| cells.map(|cell| self.regions[array][cell as usize]);
        let mut known: Option<(&str, [f64; 2])> = None;
        let applies = |rule: &&RegionRule| {
            let [a, b] = known
                .filter(|own| own.0 == rule.array)
                .unwrap_or_else(|| *known.insert((rule.array, regions(rule.array))))
                .1;
            let fits = |a: f64, b: f64| {
                rule.regions[0].is_none_or(|own| own == a) && rule.regions[1].is_none_or(|own| own == b)
            };
            (a != b || rule.regions == [Some(a); 2])
                && (fits(a, b) || fits(b, a))
                && rule.kinds[kind]
                && axis.is_none_or(|axis| rule.directions.contains(['X', 'Y', 'Z'][axis]))
        };
        self.rules.iter().rfind(applies).map_or(1.0, |rule| rule.factor)
    }
}

/// Within a section the last value for a fault counts, and the sections' values multiply.
fn add_faults(deck: &Deck, entries: &[&Entry], of_faces: &mut [[Vec<f64>; 2]; 3]) -> Result<()> {
    let mut factors: HashMap<&str, BTreeMap<&str, f64>> = HashMap::new();
    for entry in entries.iter().filter(|own| own.name() == "MULTFLT") {
        for record in &entry.records {
            let (pattern, factor) = (record.name(multflt::FAULT)?, record.size(multflt::FACTOR)?);
            let names = deck.records("FAULTS").filter_map(|fault| fault.text(faults::NAME));
            let names = Vec::from_iter(names.filter(|name| matches(pattern, name)));
            record.place.ensure(!names.is_empty(), format_args!("FAULTS has no fault {pattern}"))?;
            names.into_iter().for_each(|name| _ = factors.entry(name).or_default().insert(&entry.section, factor));
        }
    }
    for record in deck.records("FAULTS") {
        let factor: f64 = factors.get(record.name(faults::NAME)?).into_iter().flat_map(BTreeMap::values).product();
        let (side, cells) =
            (record.side(faults::FACE)?, cells_of(deck.shape, record.extent(faults::CELLS, deck.shape)?));
        cells.for_each(|cell| of_faces[side.axis][usize::from(!side.is_far)][cell] *= factor);
    }
    Ok(())
}

/// Each of the schedule's `entries` multiplies the transmissibilities that hold at its time.
pub fn changes(arrays: &Arrays, rock: &Rock, entries: &[(f64, &Entry)]) -> Result<Vec<FaceChange>> {
    let (deck, mut changes) = (arrays.deck, Vec::new());
    let mut current = deck.shape.map(|count| 0..count);
    for &(time, entry) in entries {
        let mut given = Arrays::empty(deck);
        given.apply(entry, Pass::Given, &mut current)?;
        let mut targets =
            entry.records.iter().filter(|_| entry.keyword.is_some_and(|own| own.subject == "Array operators"));
        let is_multiplier = |name: &str| ARRAYS.as_flattened().iter().any(|own| own.contains(&&*name.to_uppercase()));
        let has_others = entry.name() != "BOX" && targets.any(|own| !own.subject().is_ok_and(is_multiplier));
        deck.refuse_if(
            has_others,
            &entry.place,
            "a change of any array but a multiplier of transmissibility during the run",
        );
        if entry.name().ends_with("BOX") {
            continue;
        }
        let (multipliers, mut factors) = (Multipliers::new(&given, arrays, rock, &[entry])?, BTreeMap::new());
        let mut add = |[a, b]: [u32; 2], factor: f64| {
            let numbers = rock.number(a.min(b) as usize).zip(rock.number(a.max(b) as usize));
            factors.extend(numbers.filter(|_| factor != 1.0).map(|(a, b)| ([a, b], factor)));
        };
        for record in deck.records("NNC") {
            cell_pair(rock, record)?
                .into_iter()
                .for_each(|own| add(own, multipliers.between_regions(own, Link::Given)));
        }
        rock.faces(&mut |face| add(face.cells, multipliers.of_face(&face)));
        changes.extend(factors.into_iter().map(|(cells, factor)| FaceChange { time, cells, factor }));
    }
    Ok(changes)
}
