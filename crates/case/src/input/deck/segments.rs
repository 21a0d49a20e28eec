//! A well of many segments: WELSEGS, COMPSEGS, and the keywords of its devices.

use super::Context;
use super::entry::Entry;
use super::keywords::Item;
use super::keywords::table::{compsegs, welsegs, wsegaicd, wsegsicd, wsegvalv};
use super::record::Record;
use super::units::Quantity::*;
use crate::input::rock::Rock;
use crate::input::site::Site;
use crate::mesh::indices;
use crate::mesh::position;
use crate::{Autonomy, Bore, Calibration, Conduit, Device, Emulsion, Segment, WellOrder, WellPart, Wellbore};
use std::collections::{BTreeMap, HashMap};
use thermo::error::Result;

const MOST_SEGMENTS: usize = 100_000;
/// Between water and gas in a well, N/m. A deck does not give one.
const TENSION: f64 = 0.03;

#[derive(Clone, Copy)]
struct Node {
    branch: usize,
    /// The number of the segment that it flows into.
    outlet: usize,
    /// Along the well, and down.
    distance: f64,
    depth: f64,
    conduit: Conduit,
    volume: f64,
}

#[derive(Clone, Copy)]
struct Opening {
    /// A position among the nodes.
    segment: usize,
    depth: f64,
    length: f64,
}

/// The segments keep their shape throughout the run.
pub struct Segments<'a> {
    entry: &'a Entry,
    /// A parent comes before its children.
    nodes: Vec<Node>,
    positions: HashMap<usize, usize>,
    /// By cell.
    openings: BTreeMap<usize, Opening>,
    wellbore: Wellbore,
}

impl<'a> Segments<'a> {
    /// `None` for a well without WELSEGS.
    pub fn read(Context { deck, rock, .. }: Context<'a>, well: &str) -> Result<Option<Self>> {
        let is_own =
            |entry: &&Entry| entry.records.first().is_some_and(|header| header.subject().is_ok_and(|own| own == well));
        let Some(entry) = deck.all("WELSEGS").find(is_own) else { return Ok(None) };
        for later in deck.all("WELSEGS").filter(is_own) {
            let is_same = later.records.iter().map(|own| &own.items).eq(entry.records.iter().map(|own| &own.items));
            deck.refuse_if(!is_same, &later.place, "a change of a well's segments");
        }
        let (header, nodes) = (&entry.records[0], nodes(entry)?);
        let terms = header.choice(welsegs::LOSSES, &["HFA", "HF-", "H--"])?;
        let wellbore = Wellbore {
            conduits: nodes.iter().map(|node| node.conduit).collect(),
            has_friction: terms < 2,
            has_acceleration: terms == 0,
            slip: (header.choice(welsegs::SLIP, &["HO", "DF"])? == 1).then_some(TENSION),
            ..Wellbore::default()
        };
        let positions = nodes.iter().enumerate().map(|(at, node)| (node.conduit.number, at)).collect();
        let mut segments = Self { entry, nodes, positions, openings: BTreeMap::new(), wellbore };
        let mut records = deck.all("COMPSEGS").filter(is_own).flat_map(|entry| &entry.records[1..]);
        records.try_for_each(|record| segments.open_range(rock, record))?;
        Ok(Some(segments))
    }

    pub fn top_depth(&self) -> f64 {
        self.nodes[0].depth
    }

    /// The number of each, in the order of the bore's.
    pub fn numbers(&self) -> impl Iterator<Item = usize> {
        self.nodes.iter().map(|node| node.conduit.number)
    }

    fn find(&self, record: &Record, number: usize) -> Result<usize> {
        let found = self.positions.get(&number).copied();
        found.ok_or_else(|| record.place.error(format_args!("WELSEGS has no segment {number}")))
    }

    /// COMPSEGS. A record may have a range of cells, and one without an end takes the sizes of its cells.
    fn open_range(&mut self, rock: &Rock, record: &Record) -> Result<()> {
        let (shape, mut start) = (rock.strip.whole, record.needed(compsegs::START)?);
        let (first, end) = (record.cell(compsegs::CELL, shape)?, record.number(compsegs::END)?);
        record.place.ensure(end.is_none_or(|end| end >= start), "the perforation must end after it starts")?;
        if let Some(end) = end.filter(|_| !record.is_set(compsegs::LAST_CELL)) {
            return self.open(record, first, [start, end]);
        }
        let (axis, mut at) =
            (record.choice(compsegs::DIRECTION, &["X", "Y", "Z", "I", "J", "K"])? % 3, indices(shape, first));
        at[axis] = record.index(compsegs::LAST_CELL, shape[axis])?.unwrap_or(at[axis]);
        let (last, stride) = (position(shape, at), [1, shape[0], shape[0] * shape[1]][axis]);
        let mut sites = rock.sites((first.min(last)..=first.max(last)).step_by(stride).collect())?;
        sites.sort_by_key(|site| site.position.abs_diff(first));
        let scale = end.map_or(1.0, |end| (end - start) / sites.iter().map(|site| site.size[axis]).sum::<f64>());
        sites.iter().try_for_each(|site| {
            let end = start + scale * site.size[axis];
            self.open(record, site.position, [std::mem::replace(&mut start, end), end])
        })
    }

    /// One `cell` of such a `record`, between these distances along the well.
    fn open(&mut self, record: &Record, cell: usize, [start, end]: [f64; 2]) -> Result<()> {
        let branch = record.needed_index(compsegs::BRANCH, MOST_SEGMENTS)?;
        let (nodes, middle) = (&self.nodes, 0.5 * (start + end));
        let on_branch = || (0..nodes.len()).filter(|&at| nodes[at].branch == branch);
        let gap = |at: &usize| (nodes[*at].distance - middle).abs();
        let segment = match record.index(compsegs::SEGMENT, MOST_SEGMENTS)? {
            Some(number) => self.find(record, number + 1)?,
            None => on_branch()
                .min_by(|a, b| gap(a).total_cmp(&gap(b)))
                .ok_or_else(|| record.place.error("WELSEGS has no such branch"))?,
        };
        let own = nodes[segment];
        let beyond = on_branch().find(|&at| at > 0 && nodes[at].outlet == own.conduit.number && middle > own.distance);
        let other = nodes[beyond.filter(|_| segment > 0).unwrap_or(self.positions[&own.outlet])];
        let slope = (own.depth - other.depth) / (own.distance - other.distance);
        let along = own.depth + if slope.is_finite() { slope * (middle - own.distance) } else { 0.0 };
        let depth = record.number(compsegs::DEPTH)?.filter(|&depth| depth != 0.0).unwrap_or(along);
        self.openings.insert(cell, Opening { segment, depth, length: end - start });
        Ok(())
    }

    /// For a well with these `cells`. A negative depth in COMPSEGS stands for the cell's.
    pub fn into_bore(mut self, shape: [usize; 3], cells: &[Site]) -> Result<Bore> {
        let segment = |node: &Node| Segment {
            parent: self.positions[&node.outlet],
            depth: node.depth,
            volume: node.volume,
            is_midpoint: false,
        };
        let mut bore = Bore { segments: self.nodes.iter().map(segment).collect(), ..Bore::top(0.0, 0) };
        for site in cells {
            let [i, j, k] = indices(shape, site.position).map(|index| index + 1);
            let missing = || self.entry.place.error(format_args!("COMPSEGS gives cell ({i}, {j}, {k}) no segment"));
            let Opening { segment, depth, .. } = *self.openings.get(&site.position).ok_or_else(missing)?;
            let depth = if depth < 0.0 { site.depth() } else { depth };
            bore.perforated.push(segment);
            self.wellbore.offsets.push([depth - self.nodes[segment].depth, site.depth() - depth]);
        }
        Ok(Bore { wellbore: Some(self.wellbore), ..bore })
    }

    /// WSEGVALV, WSEGSICD or WSEGAICD.
    pub fn devices(&self, record: &Record) -> Result<Vec<WellOrder>> {
        let keyword = &*record.place.keyword;
        let range = match keyword {
            "WSEGVALV" => [wsegvalv::SEGMENT; 2],
            "WSEGSICD" => [0, 1].map(|at| wsegsicd::SEGMENTS.at(at)),
            _ => [0, 1].map(|at| wsegaicd::SEGMENTS.at(at)),
        };
        let (first, last) =
            (record.needed_index(range[0], MOST_SEGMENTS)? + 1, record.needed_index(range[1], MOST_SEGMENTS)? + 1);
        record.place.ensure(1 < first && first <= last, "give segments after the first, and the lower number first")?;
        let order = |number: usize| {
            let segment = self.find(record, number)?;
            let (device, status) = match keyword {
                "WSEGVALV" => (self.valve(record, segment)?, wsegvalv::STATUS),
                "WSEGSICD" => (self.spiral(record, segment)?, wsegsicd::STATUS),
                _ => (self.autonomous(record, segment)?, wsegaicd::STATUS),
            };
            Ok(WellOrder::Device(
                segment,
                if record.choice(status, &["OPEN", "SHUT"])? == 1 { Device::Shut } else { device },
            ))
        };
        (first..=last).map(order).collect()
    }

    fn valve(&self, record: &Record, segment: usize) -> Result<Device> {
        let (own, area) =
            (self.nodes[segment].conduit, record.size(wsegvalv::COEFFICIENT)? * record.size(wsegvalv::AREA)?);
        let diameter = record.optional_size(wsegvalv::DIAMETER)?.filter(|&size| size > 0.0);
        let round = diameter.map_or(own, |diameter| Conduit::round(own.part, 0.0, diameter, 0.0));
        let pipe = Conduit {
            length: record.optional_size(wsegvalv::LENGTH)?.unwrap_or(own.length),
            roughness: record.optional_size(wsegvalv::ROUGHNESS)?.unwrap_or(own.roughness),
            area: record.optional_size(wsegvalv::PIPE_AREA)?.filter(|&size| size > 0.0).unwrap_or(round.area),
            ..round
        };
        Ok(if area == 0.0 { Device::Shut } else { Device::Valve { area, pipe } })
    }

    /// From the items of a device's strength, length, density, viscosity and way of scaling.
    fn calibration(
        &self,
        record: &Record,
        segment: usize,
        [strength, length, density, viscosity, scaling]: [Item; 5],
    ) -> Result<Calibration> {
        let (number, length) = (record.needed(length.of(One))?, record.needed(length)?);
        let perforated = self.openings.values().filter(|own| own.segment == segment).map(|own| own.length).sum::<f64>();
        let share = match record.needed(scaling)? {
            2.0 => length / perforated,
            method if method == 1.0 || (method < 0.0 && length < 0.0) => number.abs(),
            _ => length / self.nodes[self.positions[&self.nodes[segment].outlet]].conduit.length,
        };
        record
            .place
            .ensure(share.is_finite() && share > 0.0, "its length and scaling give the device no share of the flow")?;
        let strength = record.size(strength)? * record.units.scale(Pressure) / unit_rate(record).powi(2);
        Ok(Calibration { strength, share, density: record.positive(density)?, viscosity: record.positive(viscosity)? })
    }

    fn spiral(&self, record: &Record, segment: usize) -> Result<Device> {
        use wsegsicd::*;
        let emulsion = Emulsion {
            inversion: record.positive(INVERSION)?,
            width: record.positive(WIDTH)?,
            thickening: record.positive(THICKENING)?,
        };
        Ok(Device::Spiral(
            self.calibration(record, segment, [STRENGTH, LENGTH, DENSITY, VISCOSITY, SCALING])?,
            emulsion,
        ))
    }

    fn autonomous(&self, record: &Record, segment: usize) -> Result<Device> {
        use wsegaicd::*;
        let own = self.calibration(record, segment, [STRENGTH, LENGTH, DENSITY, VISCOSITY, SCALING])?;
        // The deck has oil, water and then gas.
        let powers =
            |item: Item| Ok([record.positive(item.at(2))?, record.positive(item.at(0))?, record.positive(item.at(1))?]);
        let autonomy = Autonomy {
            rate_exponent: record.positive(RATE_EXPONENT)?,
            viscosity_exponent: record.needed(VISCOSITY_EXPONENT)?,
            unit_rate: unit_rate(record),
            mixing: [powers(DENSITY_POWERS)?, powers(VISCOSITY_POWERS)?],
        };
        Ok(Device::Autonomous(
            Calibration { strength: own.strength * own.density / record.units.scale(Density), ..own },
            autonomy,
        ))
    }
}

/// That in which a device's strength counts the flow.
fn unit_rate(record: &Record) -> f64 {
    record.units.scale(Volume) / record.units.scale(Time)
}

/// WELSEGS. Its records may come in any order.
fn nodes(entry: &Entry) -> Result<Vec<Node>> {
    let header = &entry.records[0];
    let is_absolute = header.choice(welsegs::MEASURE, &["INC", "ABS"])? == 1;
    let (depth, distance) = (header.needed(welsegs::TOP_DEPTH)?, header.needed(welsegs::TOP_DISTANCE)?);
    let conduit = Conduit { number: 1, length: distance, ..Conduit::default() };
    let mut nodes = vec![Node { branch: 0, outlet: 1, distance, depth, conduit, volume: 0.0 }];
    let (mut positions, mut left) = (HashMap::from([(1, 0)]), Vec::from_iter(&entry.records[1..]));
    while let Some(&stray) = left.first() {
        let outlet = |record: &Record| record.needed_index(welsegs::OUTLET, MOST_SEGMENTS).map(|own| own + 1);
        let next = left.iter().position(|record| outlet(record).ok().is_none_or(|own| positions.contains_key(&own)));
        let record = left.remove(next.ok_or_else(|| stray.place.error("this segment does not lead to segment 1"))?);
        let first = record.needed_index(welsegs::SEGMENTS, MOST_SEGMENTS)? + 1;
        let last = record.index(welsegs::SEGMENTS.at(1), MOST_SEGMENTS)?.map_or(first, |own| own + 1);
        let (mut parent, count) = (nodes[positions[&outlet(record)?]], (last + 1).saturating_sub(first) as f64);
        let (mut length, mut fall) = (record.needed(welsegs::LENGTH)?, record.needed(welsegs::FALL)?);
        if is_absolute {
            (length, fall) = ((length - parent.distance) / count, (fall - parent.depth) / count);
        }
        let (diameter, roughness) = (record.needed(welsegs::DIAMETER)?, record.needed(welsegs::ROUGHNESS)?);
        record.place.ensure(first <= last, "give the lower segment first")?;
        record.place.ensure(length >= 0.0, "a segment must lie further along the well than its outlet")?;
        record
            .place
            .ensure((0.0..diameter).contains(&roughness), "the roughness must lie from zero up to the diameter")?;
        let round = Conduit::round(WellPart::Liner, length, diameter, roughness);
        let (area, branch) = (
            record.if_positive(welsegs::AREA)?.unwrap_or(round.area),
            record.needed_index(welsegs::BRANCH, MOST_SEGMENTS)?,
        );
        for number in first..=last {
            let is_new = positions.insert(number, nodes.len()).is_none();
            record.place.ensure(is_new, format_args!("segment {number} is given twice"))?;
            parent = Node {
                branch,
                outlet: parent.conduit.number,
                distance: parent.distance + length,
                depth: parent.depth + fall,
                conduit: Conduit { number, area, ..round },
                volume: record.if_positive(welsegs::VOLUME)?.unwrap_or(area * length).max(1e-5),
            };
            nodes.push(parent);
        }
    }
    Ok(nodes)
}
