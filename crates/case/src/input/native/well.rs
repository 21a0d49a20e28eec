//! The `[[well]]` tables.

use super::control::{Context, Control, ControlInput};
use super::document::At;
use super::electrical::ElectrodeInput;
use super::group::claim;
use super::history::HistoryInput;
use super::lift::LiftRangeInput;
use super::perforation::{Axis, Hole, Opening, Perforated, PerforationInput, heel};
use super::tubing::{Foot, TubingInput};
use super::values::{Length, Quantity, Time, VolumeRate};
use super::wellbore::{Design, LinerInput, SlipInput};
use crate::input::rock::Rock;
use crate::{Conduct, Measure, Retest, Status, Well, WellOrder, WellSetting};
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
    /// When it is drilled. Until then nothing passes through it, not even between layers. Default 0.
    start: Option<Quantity<Time>>,
    /// The axes across which a plane of symmetry cuts it, at a face of its cells. Its index is then a share of that in the
    /// cells and their mirror images together.
    #[serde(default)]
    mirror: Vec<Axis>,
    /// The share of it that lies within the grid. Its limits and its own results are those of the whole well. By default a
    /// half for each `mirror`, and otherwise 1.
    fraction: Option<f64>,
    /// The control from the start, for a producer.
    produce: Option<ControlInput>,
    /// That for an injector.
    inject: Option<ControlInput>,
    /// Controls from a table of measured rates.
    history: Option<HistoryInput>,
    /// Later controls.
    #[serde(default)]
    change: Vec<Change>,
    /// For cyclic steam, or water alternating with gas.
    cycle: Option<Cycle>,
    /// Whether a perforation may flow against the well's direction. Default `true`.
    cross_flow: Option<bool>,
    /// For electrical heating.
    electrode: Option<ElectrodeInput>,
    /// From the wellhead down, with friction and heat loss.
    tubing: Option<TubingInput>,
    /// Through the reservoir, with friction and conduction to the cells.
    liner: Option<LinerInput>,
    /// In the tubing and the liner. Without it, all phases move at one speed.
    slip: Option<SlipInput>,
    /// Default `"FIELD"`.
    pub group: Option<String>,
    /// Its claim on a group's target: of liquid, or of what it injects. By default its potential.
    guide_rate: Option<Quantity<VolumeRate>>,
    /// Whether it is left out of the cuts that groups make. Default `false`.
    exempt: Option<bool>,
    /// The share of the time that it is up. Default 1.
    efficiency: Option<f64>,
    /// For a well, or a perforation, that an economic limit has closed.
    retest: Option<RetestInput>,
    /// Lets `[lift_optimisation]` choose its `lift_gas`.
    optimise_lift: Option<LiftRangeInput>,
}

/// What passes its test is opened again.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct RetestInput {
    /// The time between tests.
    every: Quantity<Time>,
    /// By default without end.
    times: Option<usize>,
}

/// Each with the time at which it is given.
type Orders = Vec<(f64, WellOrder)>;

/// Steps that repeat. After the last, the well shuts.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Cycle {
    /// By default that of the well.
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

/// Controls by rising start.
type Timetable = Vec<(f64, Option<Control>)>;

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

impl WellInput {
    /// Without its stages, which follow from its orders.
    pub fn build(&mut self, rock: &Rock, group: usize, context: &mut Context, at: &At) -> Result<(Well, Orders)> {
        at.key("name").ensure(!self.name.trim().is_empty(), "must not be empty")?;
        let radius = at.key("radius").positive(self.radius.get_or_insert(Quantity::of("0.1 m")).si)?;
        let mirrors = [Axis::X, Axis::Y, Axis::Z].map(|axis| self.mirror.contains(&axis));
        let halves = mirrors.iter().map(|&is_mirrored| if is_mirrored { 0.5 } else { 1.0 }).product();
        let hole = Hole {
            radius,
            mirrors,
            fraction: at.key("fraction").within(*self.fraction.get_or_insert(halves), 1e-3, 1.0)?,
        };
        let (mut perforated, mut length) = (BTreeMap::new(), 0.0);
        for (entry, perforation) in self.perforations.iter_mut().enumerate() {
            length += perforation.add_to(entry, &mut perforated, rock, hole, &at.key("perforations").entry(entry))?;
        }
        let openings = || perforated.values().flatten();
        openings().for_each(|own| rock.note_perforation(&self.name, &own.site, own.passage));
        let has_control = self.produce.is_some()
            || self.inject.is_some()
            || !self.change.is_empty()
            || self.cycle.is_some()
            || self.history.is_some();
        // A well without any may be waiting for an action.
        let flows = has_control || (self.electrode.is_none() && context.has_actions);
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
        let top = openings().map(|own| own.site.depth()).fold(f64::INFINITY, f64::min);

        let reference_depth = self.reference_depth.get_or_insert(Quantity::from_si(top, "m")).si;
        let volume = std::f64::consts::PI * radius * radius * length;
        let cells = Vec::from_iter(perforated.values().map(|own| Perforated::new(own)));
        let (heel, temperature) =
            (heel(&self.perforations, &cells, at)?, context.temperature.as_ref().map(|own| own.at(reference_depth).0));
        let design = Design {
            tubing: self.tubing.as_mut(),
            liner: self.liner.as_mut(),
            slip: self.slip.as_mut(),
            perforations: &mut self.perforations,
            radius,
            foot: Foot { depth: reference_depth, temperature },
        };
        let mut built = design.build(&cells, heel, volume, at)?;
        built.bore.segments.iter_mut().for_each(|segment| segment.volume *= hole.fraction);
        let cells = perforated.keys().copied().collect();
        let well = Well {
            name: self.name.clone(),
            reference_depth,
            volume,
            bore: built.bore,
            cells,
            contacts,
            areas: Vec::new(),
            stages: Default::default(),
            fraction: hole.fraction,
        };

        let timetable = self.timetable(context, at)?;
        timetable.iter().filter_map(|entry| entry.1.as_ref()).try_for_each(|control| control.check(&well, at))?;
        let mut orders =
            [self.standing_orders(group, &timetable, at)?, built.orders, control_orders(&timetable)].concat();
        orders.extend(voltages.into_iter().map(|(time, electrode)| (time, WellOrder::Electrode(electrode))));
        // A well that is only an electrode is sealed.
        for (position, own) in perforated.values().enumerate().filter(|_| flows) {
            let times = own.iter().flat_map(|opening| opening.period).filter(|time| time.is_finite());
            orders.extend(
                times.map(|time| (time, WellOrder::Complete { position, index: open_index(own, time), is_open: true })),
            );
        }
        Ok((well, orders))
    }

    /// What holds throughout the run.
    fn standing_orders(&mut self, group: usize, timetable: &Timetable, at: &At) -> Result<Orders> {
        let allows_cross_flow = *self.cross_flow.get_or_insert(true);
        let first = timetable.iter().find_map(|entry| entry.1.as_ref());
        let injected = first.and_then(|control| control.operation.injection.as_ref()).map(|stream| stream.phase);
        let measure = Measure::Surface([0, 1, 2].map(|phase| injected.map_or(phase > 0, |own| own == phase)));
        let retest = self.retest.as_ref().map(|own| {
            Ok(Retest {
                interval: at.key("retest").key("every").positive(own.every.si)?,
                after: [false, true, true],
                most: own.times,
            })
        });
        let orders = [
            WellOrder::Conduct(Conduct { group, allows_cross_flow, ..WellSetting::default().conduct }),
            WellOrder::Claim(claim(&self.guide_rate, measure, self.exempt == Some(true), at)?),
            WellOrder::Efficiency(
                at.key("efficiency").within(self.efficiency.unwrap_or(1.0), 1e-3, 1.0)? * self.fraction.unwrap_or(1.0),
            ),
            WellOrder::Retest(retest.transpose()?),
            WellOrder::LiftRange(
                self.optimise_lift.as_mut().map(|own| own.build(&at.key("optimise_lift"))).transpose()?,
            ),
        ];
        Ok(orders.map(|order| (0.0, order)).to_vec())
    }

    fn timetable(&mut self, context: &mut Context, at: &At) -> Result<Timetable> {
        let has_control = self.produce.is_some() || self.inject.is_some();
        let start = at.key("start").not_negative(self.start.as_ref().map_or(0.0, |own| own.si))?;
        let mut timetable = vec![(start, context.operation(&mut self.produce, &mut self.inject, at)?)];
        if let Some(history) = &mut self.history {
            let rows = history.build(&self.name, start, context, &at.key("history"))?;
            let is_ruled_out = rows.first().is_some_and(|first| first.0 == start);
            at.key("history").ensure(
                !is_ruled_out || !has_control,
                "rules the well from its start; move the well's own control into it",
            )?;
            timetable.extend(rows);
        }
        let advice = if self.history.is_some() { "; end the history earlier with its `until`" } else { "" };
        for (entry, change) in self.change.iter_mut().enumerate() {
            let (at, last) = (at.key("change").entry(entry), timetable[timetable.len() - 1].0);
            at.key("at").ensure(
                change.at.si > last,
                format_args!("must be later than the start and every earlier change{advice}"),
            )?;
            timetable.push((change.at.si, context.operation(&mut change.produce, &mut change.inject, &at)?));
        }
        let (Some(cycle), at) = (&mut self.cycle, at.key("cycle")) else { return Ok(timetable) };
        cycle.start.get_or_insert_with(|| self.start.clone().unwrap_or(Quantity::of("0 day")));
        let cycles = cycle.build(context, &at)?;
        at.key("start").ensure(cycles[0].0 >= start, "must not be before that of the well")?;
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
        let start = at.key("start").not_negative(self.start.as_ref().map_or(0.0, |own| own.si))?;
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

/// The well index of a cell with these `openings`, at a `time`.
fn open_index(openings: &[Opening], time: f64) -> f64 {
    openings.iter().filter(|own| (own.period[0]..own.period[1]).contains(&time)).fold(0.0, |sum, own| sum + own.index)
}

/// A control that repeats the one before it ends a time step, but does not open a well that a limit has closed.
fn control_orders(timetable: &Timetable) -> Orders {
    let mut orders = Vec::new();
    for (at, (time, control)) in timetable.iter().enumerate() {
        let own = match control {
            _ if at > 0 && timetable[at - 1].1 == *control => vec![WellOrder::Open(Vec::new(), true)],
            Some(control) => control.orders().to_vec(),
            None => vec![WellOrder::Status(Status::Stopped)],
        };
        orders.extend(own.into_iter().map(|order| (*time, order)));
    }
    orders
}
