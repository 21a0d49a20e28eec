//! The `[[well]]` tables.

use super::control::{Context, ControlInput};
use super::document::At;
use super::electrical::ElectrodeInput;
use super::property::{Span, refined_box};
use super::values::{Length, Quantity, Time, WellIndex, unit_of};
use crate::input::rock::{Passage, Rock};
use crate::mesh::{GridKind, Point, cells_of, trace};
use crate::{Bore, Operation, Stage, Well};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use thermo::error::Result;

const MOST_CYCLES: f64 = 100_000.0;

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct WellInput {
    /// For the results.
    name: String,
    /// Where it meets the rock.
    perforations: Vec<PerforationInput>,
    /// Default 0.1 m.
    radius: Option<Quantity<Length>>,
    /// That of its bottom-hole pressure. By default the top perforation.
    reference_depth: Option<Quantity<Length>>,
    /// The control from the start, for a producer.
    produce: Option<ControlInput>,
    /// That for an injector.
    inject: Option<ControlInput>,
    /// Later controls.
    #[serde(default)]
    change: Vec<Change>,
    /// For cyclic steam, or water alternating with gas.
    cycle: Option<Cycle>,
    /// Whether a perforation may flow against the well's direction. Default `true`.
    cross_flow: Option<bool>,
    /// For electrical heating.
    electrode: Option<ElectrodeInput>,
}

/// Steps that repeat. After the last, the well shuts.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Cycle {
    /// Default 0.
    start: Option<Quantity<Time>>,
    /// Without it, they repeat to the end of the run.
    count: Option<u32>,
    /// In order. With neither control, the well is shut for the step.
    steps: Vec<CycleStep>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct CycleStep {
    /// Of the step.
    duration: Quantity<Time>,
    /// A producer's control.
    produce: Option<ControlInput>,
    /// An injector's control.
    inject: Option<ControlInput>,
}

/// Operations by rising start.
type Timetable = Vec<(f64, Option<Operation>)>;

/// A new control. With neither kind, the well shuts at the surface.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Change {
    /// The time from which it holds.
    at: Quantity<Time>,
    /// A producer's control.
    produce: Option<ControlInput>,
    /// An injector's control.
    inject: Option<ControlInput>,
}

#[derive(Clone, Copy, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum Axis {
    X,
    Y,
    Z,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct PerforationInput {
    /// The cells along x.
    i: Option<Span>,
    /// Along y.
    j: Option<Span>,
    /// The layers.
    k: Option<Span>,
    /// Points of x, y and depth, instead of indices, on any grid.
    path: Option<Vec<[f64; 3]>>,
    /// Of the path.
    unit: Option<String>,
    /// Of the well in those cells. By default that of their range, or else z.
    direction: Option<Axis>,
    /// Default 0.
    skin: Option<f64>,
    /// In place of Peaceman's.
    index: Option<Quantity<WellIndex>>,
    /// Default 0.
    open_at: Option<Quantity<Time>>,
    /// By default never.
    shut_at: Option<Quantity<Time>>,
}

impl WellInput {
    pub fn build(&mut self, rock: &Rock, context: &mut Context, at: &At) -> Result<Well> {
        at.key("name").ensure(!self.name.trim().is_empty(), "must not be empty")?;
        let radius = at.key("radius").positive(self.radius.get_or_insert(Quantity::of("0.1 m")).si)?;
        let (mut perforated, mut length) = (BTreeMap::new(), 0.0);
        for (entry, perforation) in self.perforations.iter_mut().enumerate() {
            length += perforation.add_to(&mut perforated, rock, radius, &at.key("perforations").entry(entry))?;
        }
        let openings = || perforated.values().flatten();
        let flows = self.produce.is_some() || self.inject.is_some() || !self.change.is_empty() || self.cycle.is_some();
        at.ensure(
            flows || self.electrode.is_some(),
            "needs `produce` or `inject`, such as produce = { bhp = \"30 bar\" }",
        )?;
        let (mut voltages, mut contacts) = (Vec::new(), Vec::new());
        if let (Some(electrode), at) = (&self.electrode, at.key("electrode")) {
            at.ensure(context.is_electrical, "needs the table [electrical]")?;
            voltages = electrode.timetable(&at)?;
            contacts = perforated
                .values()
                .map(|own| electrode.contact(own.iter().map(|opening| opening.contact).sum(), &at))
                .collect::<Result<_>>()?;
        }
        at.key("perforations").ensure(
            openings().any(|opening| opening.index > 0.0 || !flows),
            "the well meets no active, permeable cell",
        )?;
        let top = perforated.keys().map(|&cell| rock.depth[cell]).fold(f64::INFINITY, f64::min);

        let (timetable, allows_cross_flow) = (self.timetable(context, at)?, *self.cross_flow.get_or_insert(true));
        let mut starts: Vec<f64> =
            timetable.iter().map(|entry| entry.0).chain(openings().flat_map(|opening| opening.period)).collect();
        starts.extend(voltages.iter().map(|entry| entry.0));
        starts.retain(|start| start.is_finite());
        starts.sort_by(f64::total_cmp);
        starts.dedup();
        let stage = |start: f64| {
            // A well that is only an electrode is sealed.
            let open = |opening: &&Opening| flows && (opening.period[0]..opening.period[1]).contains(&start);
            let indices: Vec<f64> = perforated
                .values()
                .map(|own| own.iter().filter(open).fold(0.0, |sum, opening| sum + opening.index))
                .collect();
            let operation = &timetable[timetable.partition_point(|entry| entry.0 <= start) - 1].1;
            let operation = operation.clone().filter(|_| indices.iter().any(|&index| index > 0.0));
            let electrode = voltages.iter().rfind(|entry| entry.0 <= start).and_then(|entry| entry.1);
            Stage { allows_cross_flow, electrode, ..Stage::new(start, indices, operation) }
        };
        let reference_depth = self.reference_depth.get_or_insert(Quantity::from_si(top, "m")).si;
        let (volume, positions) = (std::f64::consts::PI * radius * radius * length, perforated.keys());
        let positions: Vec<_> = positions.map(|&cell| rock.position(cell)).collect();
        Ok(Well {
            name: self.name.clone(),
            reference_depth,
            volume,
            bore: Bore::new(&positions, self.heel(&positions, at)?, reference_depth, volume),
            cells: perforated.keys().filter_map(|&cell| rock.number(cell)).collect(),
            contacts,
            stages: starts.into_iter().map(stage).collect(),
        })
    }

    /// Which of the perforations at these `positions` the well reaches first: that nearest to the start of its first
    /// path, or else the highest.
    fn heel(&self, positions: &[[f64; 3]], at: &At) -> Result<usize> {
        let start = match self.perforations.iter().find_map(|own| Some((own.path.as_ref()?[0], &own.unit))) {
            Some((point, unit)) => Some(Point(point) * unit_of::<Length>(unit.as_deref(), at)?.to_si(1.0)),
            None => None,
        };
        let way = |at: usize| start.map_or(positions[at][2], |start| (Point(positions[at]) - start).length());
        Ok((0..positions.len()).min_by(|&a, &b| way(a).total_cmp(&way(b))).unwrap_or(0))
    }

    fn timetable(&mut self, context: &mut Context, at: &At) -> Result<Timetable> {
        let has_control = self.produce.is_some() || self.inject.is_some();
        let mut timetable = vec![(0.0, context.operation(&mut self.produce, &mut self.inject, at)?)];
        for (entry, change) in self.change.iter_mut().enumerate() {
            let at = at.key("change").entry(entry);
            at.key("at")
                .ensure(change.at.si > timetable[entry].0, "must be later than the start and every earlier change")?;
            timetable.push((change.at.si, context.operation(&mut change.produce, &mut change.inject, &at)?));
        }
        let (Some(cycle), at) = (&mut self.cycle, at.key("cycle")) else { return Ok(timetable) };
        let cycles = cycle.build(context, &at)?;
        let during = cycles[0].0..if cycle.count.is_some() { cycles[cycles.len() - 1].0 } else { f64::INFINITY };
        let is_clear = !timetable.iter().skip(usize::from(!has_control)).any(|entry| during.contains(&entry.0));
        at.ensure(is_clear, "overlaps another control of the well; move its `start`, or give it a `count`")?;
        // Of entries that start together, the later one counts.
        let unset = timetable.drain(..usize::from(!has_control)).collect();
        let mut timetable = [unset, cycles, timetable].concat();
        timetable.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(timetable)
    }
}

impl Cycle {
    fn build(&mut self, context: &mut Context, at: &At) -> Result<Timetable> {
        at.key("steps").ensure(!self.steps.is_empty(), "needs one step or more")?;
        let start = at.key("start").not_negative(self.start.get_or_insert(Quantity::of("0 day")).si)?;
        let (mut steps, mut period) = (Vec::new(), 0.0);
        for (entry, step) in self.steps.iter_mut().enumerate() {
            let at = at.key("steps").entry(entry);
            steps.push((period, context.operation(&mut step.produce, &mut step.inject, &at)?));
            period += at.key("duration").positive(step.duration.si)?;
        }
        let count = self.count.map_or(((context.end - start) / period).ceil().max(1.0), f64::from);
        at.key("count").ensure(
            (1.0..=MOST_CYCLES).contains(&count),
            format_args!("there must be between 1 and {MOST_CYCLES} cycles"),
        )?;
        let cycles = (0..count as u32).flat_map(|cycle| {
            steps.iter().map(move |(offset, operation)| (start + f64::from(cycle) * period + offset, operation.clone()))
        });
        Ok(cycles.chain([(start + count * period, None)]).collect())
    }
}

/// A perforation's part in one cell.
struct Opening {
    index: f64,
    /// The index for a conductivity of 1, unless the cell is too narrow.
    contact: Option<f64>,
    period: [f64; 2],
}

impl PerforationInput {
    /// Each cell, with the length in it along the grid's directions.
    fn passages(&mut self, rock: &Rock, at: &At) -> Result<Vec<(usize, [f64; 3])>> {
        let (spans, shape) = ([self.i, self.j, self.k], rock.geometry().shape());
        if let Some(path) = &self.path {
            at.key("path").ensure(
                spans.iter().all(Option::is_none) && self.direction.is_none(),
                "takes the place of i, j, k and direction",
            )?;
            at.key("path").ensure(
                path.len() >= 2 && path.as_flattened().iter().all(|value| value.is_finite()),
                "needs two finite points or more",
            )?;
            let scale = unit_of::<Length>(self.unit.as_deref(), &at.key("unit"))?.to_si(1.0);
            return Ok(trace(rock.geometry(), &path.iter().map(|&point| Point(point) * scale).collect::<Vec<_>>()));
        }
        at.key("unit").ensure(self.unit.is_none(), "goes only with `path`")?;
        at.ensure(rock.grid.kind() != GridKind::Unstructured, "on a Gmsh grid a perforation needs a `path`")?;
        let mut extent = refined_box(spans, rock, at)?;
        let mut long_axes = [Axis::X, Axis::Y, Axis::Z]
            .into_iter()
            .filter(|&axis| extent[axis as usize].len() > rock.refinement[axis as usize]);
        let axis = *self.direction.get_or_insert(long_axes.next().unwrap_or(Axis::Z)) as usize;
        at.ensure(long_axes.next().is_none(), "must be a line of cells; give single indices on two of i, j and k")?;
        // Across a refined cell, the well keeps to the middle.
        for (across, range) in
            extent.iter_mut().enumerate().filter(|&(across, _)| across != axis && rock.refinement[across] > 1)
        {
            at.ensure(range.len() == rock.refinement[across], "on a refined grid, must run along its `direction`")?;
            let middle = range.start + range.len() / 2;
            *range = middle..middle + 1;
        }
        Ok(cells_of(shape, extent).map(|cell| (cell, Passage::along(axis, rock.grid.size(cell)))).collect())
    }

    /// Adds the index of each active cell, and returns the perforated length.
    fn add_to(
        &mut self,
        perforated: &mut BTreeMap<usize, Vec<Opening>>,
        rock: &Rock,
        radius: f64,
        at: &At,
    ) -> Result<f64> {
        at.key("skin").ensure(self.skin.is_none() || self.index.is_none(), "has no effect beside a given index")?;
        let opens = at.key("open_at").not_negative(self.open_at.as_ref().map_or(0.0, |time| time.si))?;
        let period = [opens, self.shut_at.as_ref().map_or(f64::INFINITY, |time| time.si)];
        at.key("shut_at").ensure(period[1] > period[0], "must be later than the perforation opens")?;
        let (skin, mut length) = (at.key("skin").within(self.skin.unwrap_or(0.0), -20.0, 1e6)?, 0.0);
        let passages = self.passages(rock, at)?.into_iter();
        for (cell, lengths) in
            passages.flat_map(|(place, lengths)| rock.open_cells(place).map(move |cell| (cell, lengths)))
        {
            let passage = Passage { lengths, radius, ..Passage::default() };
            let index = match &self.index {
                // In fractured rock, a given index is that of the fractures.
                Some(_) if rock.fractures.is_some() && cell < rock.geometry().len() => continue,
                Some(index) => {
                    at.key("index").positive(index.si)?
                        / self.direction.map_or(1, |axis| rock.refinement[axis as usize]) as f64
                }
                None => rock.well_index(cell, Passage { skin, ..passage }).ok_or_else(|| {
                    at.error(
                        "a cell is too narrow for Peaceman's formula; reduce `radius`, raise `skin` or give `index`",
                    )
                })?,
            };
            let openings = perforated.entry(cell).or_default();
            let overlaps =
                openings.iter().any(|earlier| earlier.period[0] < period[1] && period[0] < earlier.period[1]);
            at.ensure(self.path.is_some() || !overlaps, "repeats a cell of an earlier perforation")?;
            openings.push(Opening { index, contact: rock.index_for([1.0; 3], cell, passage), period });
            length += Point(lengths).length();
        }
        Ok(length)
    }
}
