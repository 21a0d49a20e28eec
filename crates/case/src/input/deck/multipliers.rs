//! The factors on transmissibilities: of cells' faces, of faults and between regions, at the start and during the run.

use super::arrays::{Arrays, Pass, Rule};
use super::connections::{NamedCells, neighbour_axis};
use super::entry::{Deck, Entry};
use super::keywords::table::{faults, multflt, multregt, nnc, pinch};
use super::patterns::matches;
use super::record::Record;
use super::units::Quantity;
use crate::FaceChange;
use crate::input::slopes::Multiplied;
use crate::input::strip::Strip;
use crate::mesh::Face;
use std::collections::{BTreeMap, HashMap, HashSet};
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

/// An array of regions: in the reader's strip, and at the positions of the named cells.
struct RegionNumbers(Vec<f64>, HashMap<usize, f64>);

pub struct Multipliers {
    strip: Strip,
    pub of_faces: [[Vec<f64>; 2]; 3],
    rules: Vec<RegionRule>,
    regions: HashMap<&'static str, RegionNumbers>,
    /// Whether a vertical connection has the least factor of the cells that it bridges.
    takes_least: bool,
}

impl Multipliers {
    /// From the arrays that are `given`, and from those of these `entries` that are about faults or regions.
    pub fn new(given: &Arrays, regions: &Arrays, named: &NamedCells, entries: &[&Entry]) -> Result<Self> {
        let rock = named.rock;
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
            if !numbers.contains_key(rule.array) {
                let held = regions.get(rule.array).unwrap_or_default();
                let others = rock.strip.values_at(&named.positions, |cell| held.get(cell).copied())?;
                numbers.insert(rule.array, RegionNumbers(held, others));
            }
        }
        let takes_least = deck.record_or_defaults("PINCH").choice(pinch::MULTIPLIER, &["TOP", "ALL"])? == 1;
        Ok(Self { strip: rock.strip.clone(), of_faces, rules, regions: numbers, takes_least })
    }

    /// The cell whose multiplier a `face` has on its near side: its first, or one that it bridges.
    fn far_cell(&self, face: &Face) -> usize {
        let ([first, second], far) = (face.cells.map(|cell| cell as usize), &self.of_faces[face.axis][0]);
        let [nx, ny, _] = self.strip.shape();
        let bridged = (first..second).step_by(nx * ny).filter(|_| face.axis == 2 && self.takes_least);
        bridged.fold(first, |least, cell| if far[cell] < far[least] { cell } else { least })
    }

    pub fn of_face(&self, face: &Face) -> f64 {
        let ([first, second], [far, near]) = (face.cells.map(|cell| cell as usize), &self.of_faces[face.axis]);
        let least = far[self.far_cell(face)];
        if self.rules.is_empty() {
            return least * near[second];
        }
        let positions = [first, second].map(|cell| self.strip.position(cell) as u32);
        least * near[second] * self.between_regions(positions, Link::Face(face.axis))
    }

    /// For the positions of two `cells`.
    pub fn between_regions(&self, cells: [u32; 2], link: Link) -> f64 {
        self.rule(cells, link).map_or(1.0, |rule| self.rules[rule].factor)
    }

    /// For a gradient: notes what the faults and the rules multiply.
    pub fn note(&self, deck: &Deck, named: &NamedCells) -> Result<()> {
        let (rock, mut is_wanted) = (named.rock, false);
        rock.strip.readers.note(|_| is_wanted = true);
        if !is_wanted {
            return Ok(());
        }
        let mut names = Vec::from_iter((1..=self.rules.len()).map(|number| format!("multregt_{number}")));
        let (mut on_faces, mut multiplied, mut bridging) =
            (HashMap::<_, Vec<usize>>::new(), Vec::new(), HashSet::new());
        for record in deck.records("FAULTS") {
            let name = format!("fault_{}", record.name(faults::NAME)?);
            let fault = names.iter().position(|own| *own == name).unwrap_or(names.len());
            names.extend((fault == names.len()).then_some(name));
            fault_faces(deck, record)?.for_each(|own| on_faces.entry(own).or_default().push(fault));
        }
        rock.faces(&mut |face| {
            let (cells, far) = (rock.pair_numbers(face.cells), self.far_cell(&face));
            let transmissibility = face.transmissibility(|cell| rock.gross_permeability(cell)).0 * self.of_face(&face);
            let sides = [[face.axis, 0, far], [face.axis, 1, face.cells[1] as usize]];
            let rule = self.rule(face.cells.map(|own| self.strip.position(own as usize) as u32), Link::Face(face.axis));
            let all = sides.iter().filter_map(|own| on_faces.get(own)).flatten().copied().chain(rule);
            let all = all.filter(|_| rock.owns_pair(face.cells));
            multiplied.extend(all.map(|multiplier| Multiplied { cells, multiplier, transmissibility }));
            bridging.extend((far != face.cells[0] as usize).then_some(cells));
        });
        for record in deck.records("NNC") {
            let value = record.optional_size(nnc::VALUE.of(Quantity::Transmissibility))?.unwrap_or(0.0);
            multiplied.extend(named.pair(record)?.and_then(|pair| {
                let multiplier = self.rule(pair, Link::Given)?;
                let transmissibility = value * self.rules[multiplier].factor;
                Some(Multiplied { cells: named.numbers(pair), multiplier, transmissibility })
            }));
        }
        rock.strip.readers.note(|noted| {
            (noted.multipliers, noted.multiplied) = (names, multiplied);
            noted.faces.iter_mut().filter(|own| bridging.contains(&own.cells)).for_each(|own| own.by_multiplier = 0.0);
        });
        Ok(())
    }

    /// The position of the last rule that applies, which is the one that counts.
    fn rule(&self, cells: [u32; 2], link: Link) -> Option<usize> {
        let (kind, axis) = match link {
            Link::Face(axis) => (if neighbour_axis(self.strip.whole, cells).is_some() { 0 } else { 2 }, Some(axis)),
            Link::Aquifer => (1, None),
            Link::Given => (2, None),
        };
        let regions = |array: &str| {
            let RegionNumbers(held, others) = &self.regions[array];
            cells.map(|own| self.strip.cell(own as usize).map_or_else(|| others[&(own as usize)], |cell| held[cell]))
        };
        let mut known: Option<(&str, [f64; 2])> = None;
        let applies = |rule: &RegionRule| {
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
        self.rules.iter().rposition(applies)
    }
}

/// The held faces of a `record` of FAULTS, each as its place in [`Multipliers::of_faces`].
fn fault_faces(deck: &Deck, record: &Record) -> Result<impl Iterator<Item = [usize; 3]>> {
    let (side, cells) = (record.side(faults::FACE)?, deck.strip.cells_in(record.extent(faults::CELLS, deck.shape)?));
    Ok(cells.map(move |cell| [side.axis, usize::from(!side.is_far), cell]))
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
        fault_faces(deck, record)?.for_each(|[axis, side, cell]| of_faces[axis][side][cell] *= factor);
    }
    Ok(())
}

/// Each of the deck's entries at these positions multiplies the transmissibilities that hold at its time.
pub fn changes(arrays: &Arrays, named: &NamedCells, entries: &[(f64, usize)]) -> Result<Vec<FaceChange>> {
    let (deck, rock, mut changes) = (arrays.deck, named.rock, Vec::new());
    let mut current = deck.shape.map(|count| 0..count);
    for (time, entry) in entries.iter().map(|&(time, at)| (time, &deck.entries[at])) {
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
        let (multipliers, mut factors) = (Multipliers::new(&given, arrays, named, &[entry])?, BTreeMap::new());
        let mut add =
            |[a, b]: [u32; 2], factor: f64| factors.extend((factor != 1.0).then_some(([a.min(b), a.max(b)], factor)));
        for record in deck.records("NNC") {
            named
                .pair(record)?
                .into_iter()
                .for_each(|own| add(named.numbers(own), multipliers.between_regions(own, Link::Given)));
        }
        rock.faces(&mut |face| {
            if rock.owns_pair(face.cells) {
                add(rock.pair_numbers(face.cells), multipliers.of_face(&face));
            }
        });
        changes.extend(factors.into_iter().map(|(cells, factor)| FaceChange { time, cells, factor }));
    }
    Ok(changes)
}

/// See [`crate::Case::face_changes`]. Collective.
pub fn batches(strip: &Strip, changes: &[FaceChange]) -> Result<Vec<[f64; 2]>> {
    let sum =
        |all: &[FaceChange]| [all[0].time, all.iter().map(|own| own.factor * f64::from(own.cells[1]).sqrt()).sum()];
    let mut all = strip.readers.gather(Vec::from_iter(changes.chunk_by(|a, b| a.time == b.time).map(sum)))?.concat();
    all.sort_by(|a, b| a[0].total_cmp(&b[0]));
    Ok(all.chunk_by(|a, b| a[0] == b[0]).map(|all| [all[0][0], all.iter().map(|own| own[1]).sum()]).collect())
}
