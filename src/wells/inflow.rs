//! What each well passes, and what it would pass at other pressures, in a form that every rank holds.
//!
//! The cells and the weights in the pipes are held as they are, and losses go with the square of the rate.

use crate::controls::Control;
use crate::model::Model;
use crate::properties::{SegmentProperty, Wellhead};
use crate::system::System;
use crate::terms::site::{PipeView, WellView};
use crate::terms::{FlashFailure, margin, perforation, pipe, wellhead};
use bytemuck::{Pod, Zeroable};
use case::{LiftPoint, Measure, Stage};
use cluster::World;
use serde::{Deserialize, Serialize};
use thermo::numerics::window::Number;
use thermo::numerics::{add_scaled, dot};
use thermo::units::GRAVITY;

const BISECTIONS: usize = 40;
const SAMPLES: usize = 48;

/// A stream in every measure that a group may use: gas, oil and water at the surface, and then those named below.
#[derive(Clone, Copy, Default, Pod, Zeroable, Serialize, Deserialize)]
#[repr(transparent)]
pub struct Rates(pub [f64; 7]);

impl Rates {
    const OTHERS: [Measure; 4] = [Measure::Voidage, Measure::Mass, Measure::Water, Measure::Moles];

    /// Of these `amounts` of each component.
    pub fn new(wellhead: &Wellhead, amounts: impl Fn(usize) -> f64) -> Self {
        let mut rates = Self::default();
        for (i, volumes) in wellhead.products.volumes.iter().enumerate() {
            let others = Self::OTHERS.map(|measure| wellhead.per_mole(measure, i).unwrap_or(0.0));
            add_scaled(&mut rates.0[..3], amounts(i), volumes);
            add_scaled(&mut rates.0[3..], amounts(i), &others);
        }
        rates
    }

    pub fn of(&self, measure: Measure) -> f64 {
        match measure {
            Measure::Surface(phases) => dot(&self.surface(), &phases.map(f64::from)),
            _ => self.0[3 + Self::OTHERS.iter().position(|&own| own == measure).unwrap_or(0)],
        }
    }

    pub fn surface(&self) -> [f64; 3] {
        [self.0[0], self.0[1], self.0[2]]
    }

    pub fn moles(&self) -> f64 {
        self.of(Measure::Moles)
    }

    pub fn times(self, factor: f64) -> Self {
        Self(self.0.map(|rate| rate * factor))
    }

    pub fn plus(mut self, other: Self) -> Self {
        add_scaled(&mut self.0, 1.0, &other.0);
        self
    }
}

/// Rates count in the well's own direction, and are means over its down time. All is zero for a closed well.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Inflow {
    /// Through the wellhead, and what each mole of that is.
    pub moles: f64,
    pub per_mole: Rates,
    /// What its feed asks for.
    pub feed: Rates,
    /// The most moles that its own limits on rates allow.
    pub ceiling: f64,
    /// 1 if it is held by a pressure or by a vapour, and 1 if it is held to its share of a group's target.
    is_held: f64,
    is_on_share: f64,
    /// Through the perforations now, and for each further pascal of drawdown.
    pub through: Rates,
    pub slopes: Rates,
    /// The margin to the limits at the bottom of the hole.
    pub room: f64,
    /// Those of the top.
    pub pressure: f64,
    pub density: f64,
    /// What friction and devices take from the perforations to the gauge, and to the top, over the square of the moles.
    resistances: [f64; 2],
}

/// The most that a well could pass within its limits on pressure.
#[derive(Clone, Copy, Default)]
pub struct Potential {
    pub rates: Rates,
    /// The rate, in the measure of its table of lift, at which it has most pressure to spare. A slower well loads up with
    /// liquid, and the pressure that it needs meets that of the reservoir a second time, where no well stays.
    pub least_flow: f64,
}

/// Of every well of the case. Collective.
pub fn survey(world: &World, system: &mut System) -> (Vec<Inflow>, Option<FlashFailure>) {
    let (mut inflows, mut failure) = (vec![Inflow::default(); system.model.wells.len()], None);
    for (well, owned) in system.model.domain.wells.iter().enumerate() {
        let (top, wellhead) =
            (&system.state.unknowns.segments[owned.segments.start], &mut system.properties.wellheads[well]);
        let Some(operation) = system.controls.operation(owned.number) else { continue };
        let z = operation.injection.as_ref().map_or(&top.content[..system.model.layout.components], |own| &own.z);
        match system.evaluator.measure(owned, operation, z, Some(&system.state.history.mean), wellhead) {
            Ok(()) => inflows[owned.number] = Inflow::new(&WellView::plain(system.snapshot(), well)),
            Err(cause) => failure = Some(cause),
        }
    }
    world.sum(bytemuck::cast_slice_mut(&mut inflows));
    (inflows, failure)
}

impl Inflow {
    fn new(well: &WellView) -> Self {
        let (Some(operation), direction) = (&well.stage().operation, well.direction()) else { return Self::default() };
        let (control, record) =
            (well.at.controls.active[well.well], &well.at.controls.feedback.wells[well.owned().number]);
        let (bore, own_limits) = (well.bore(), operation.limits.len() - usize::from(record.share.is_some()));
        let most = |limit| well.wellhead().target(limit) / wellhead::per_mole(well, limit).value.max(f64::MIN_POSITIVE);
        let mut inflow = Self {
            moles: if control == Control::Stopped { 0.0 } else { (well.rate(0).value * direction).max(0.0) },
            per_mole: Rates::new(well.wellhead(), |i| wellhead::stream(well, i).value),
            ceiling: operation.limits[..own_limits].iter().map(most).fold(f64::MAX, f64::min),
            is_held: matches!(control, Control::Pressure | Control::Live(_)).into(),
            is_on_share: (control == Control::Rate(own_limits)).into(),
            room: margin::downhole(well, operation).size(),
            pressure: well.segment(0).pressure().value,
            density: well.segment(0).get(SegmentProperty::MassDensity).value,
            ..Self::default()
        };
        if let Some(feed) = &operation.feed {
            let asked = feed.rate / record.feed_share.unwrap_or(1.0).max(f64::MIN_POSITIVE);
            inflow.feed = Rates::new(well.wellhead(), |i| asked * feed.stream.z[i]);
        }
        let mut shares = vec![0.0; bore.segments.len()];
        for view in well.open_perforations() {
            let slopes = match operation.injection {
                Some(_) => inflow.per_mole.times(view.index() * perforation::injectivity(&view).value),
                None => Rates::new(well.wellhead(), |i| view.index() * view.cell.total_flux(i).value),
            };
            inflow.through = inflow.through.plus(slopes.times(view.drawdown().value * direction));
            inflow.slopes = inflow.slopes.plus(slopes);
            shares[view.segment_position()] += slopes.moles();
        }
        if bore.wellbore.is_some() && inflow.slopes.moles() > 0.0 {
            shares.iter_mut().for_each(|share| *share /= inflow.slopes.moles());
            inflow.resistances = inflow.find_resistances(well, shares);
        }
        inflow
    }

    /// `shares` are the segments' of the well's productivity. A slow well's losses are laminar, or those of its cross-flow,
    /// and would be far too large if squared. So they are also tried at its full rate, and the lesser resistance counts.
    fn find_resistances(&self, well: &WellView, shares: Vec<f64>) -> [f64; 2] {
        let (bore, direction, mut carried) = (well.bore(), well.direction(), shares.clone());
        (1..carried.len()).rev().for_each(|position| carried[bore.segments[position].parent] += carried[position]);
        let resistances = |moles: f64, rate: &dyn Fn(usize) -> f64| {
            let mut losses = vec![0.0; shares.len()];
            for position in 1..losses.len() {
                let view = PipeView { rate: Number::constant(rate(position)), ..well.pipe(position) };
                losses[position] = losses[bore.segments[position].parent] + direction * pipe::loss(&view).value;
            }
            let of = |above: f64| (dot(&shares, &losses) - above).max(0.0) / (moles * moles);
            (moles > 0.0).then(|| [losses[bore.gauge], 0.0].map(of))
        };
        let most = self.at(self.room.min(self.pressure)).moles();
        let now = resistances(self.through.moles().min(self.moles), &|position| well.rate(position).value);
        let full = resistances(most, &|position| direction * most * carried[position]);
        [0, 1].map(|end| [now, full].iter().flatten().map(|own| own[end]).reduce(f64::min).unwrap_or(0.0))
    }

    pub fn is_held(&self) -> bool {
        self.is_held > 0.0
    }

    pub fn is_on_share(&self) -> bool {
        self.is_on_share > 0.0
    }

    pub fn rates(&self) -> Rates {
        self.per_mole.times(self.moles)
    }

    /// With so much `more` drawdown.
    fn at(&self, more: f64) -> Rates {
        Rates(self.through.plus(self.slopes.times(more)).0.map(|rate| rate.max(0.0)))
    }

    /// How far that moves the pressure beyond one of the [`Self::resistances`].
    fn shift(&self, more: f64, resistance: f64) -> f64 {
        more + resistance * (self.at(more).moles().powi(2) - self.at(0.0).moles().powi(2))
    }

    /// That of the `well` of this number in a `stage`, if its head is at the `thp` and it has this `lift`.
    pub fn potential(&self, model: &Model, well: usize, stage: &Stage, thp: Option<f64>, lift: f64) -> Potential {
        let Some(operation) = stage.operation.as_ref().filter(|_| self.slopes.moles() > 0.0) else {
            return Potential::default();
        };
        let (bore, still) = (&model.wells[well].bore, -self.through.moles() / self.slopes.moles());
        let direction = if operation.injection.is_some() { -1.0 } else { 1.0 };
        let mut most = last_above_zero([still, self.room - self.shift(still, self.resistances[0]) + still], |more| {
            self.room - self.shift(more, self.resistances[0])
        });
        let top = |more: f64| self.pressure - direction * self.shift(more, self.resistances[1]);
        let mut least_flow = 0.0;
        match (thp, operation.table.map(|table| &model.operations.tables[table])) {
            (Some(head), Some(table)) if most > still => {
                let weight = self.density * GRAVITY * (bore.segments[0].depth - table.depth);
                let flow = |rates: Rates| table.flow_of(rates.surface()) / stage.efficiency;
                let spare = |more: f64| {
                    let point = LiftPoint { flow: flow(self.at(more)), mixture: self.at(more).surface(), head, lift };
                    direction * (top(more) - weight - table.pressure(point).value)
                };
                let knots = table.axes[0].iter().map(|rate| (rate - flow(self.through)) / flow(self.slopes));
                // The mixture changes with the drawdown, so there may be pressure to spare only between the table's rates.
                let between = (1..SAMPLES).map(|at| still + (most - still) * (at as f64 / SAMPLES as f64).powi(2));
                let knots = knots.chain(between.chain([0.0]).filter(|_| direction > 0.0));
                let mut knots = Vec::from_iter(knots.filter(|&more| still < more && more < most).chain([most]));
                knots.sort_by(f64::total_cmp);
                let points = Vec::from_iter(knots.into_iter().map(|more| (more, spare(more))));
                let best = points.iter().max_by(|a, b| a.1.total_cmp(&b.1)).filter(|_| direction > 0.0);
                least_flow = best.map_or(0.0, |best| flow(self.at(best.0)));
                most = match points.iter().rposition(|point| point.1 > 0.0) {
                    Some(at) => last_above_zero([points[at].0, points.get(at + 1).map_or(most, |next| next.0)], spare),
                    None if direction < 0.0 => last_above_zero([still, most], spare),
                    None => still,
                };
            }
            (Some(head), None) if bore.gauge > 0 => {
                most = last_above_zero([still, most], |more| direction * (top(more) - head))
            }
            _ => {}
        }
        Potential { rates: if most > still { self.at(most) } else { Rates::default() }, least_flow }
    }
}

/// Where a falling `function` passes zero in this range, or else the nearer end.
fn last_above_zero([mut low, mut high]: [f64; 2], function: impl Fn(f64) -> f64) -> f64 {
    if high <= low || function(high) >= 0.0 {
        return high.max(low);
    }
    for _ in 0..BISECTIONS {
        let middle = 0.5 * (low + high);
        *(if function(middle) > 0.0 { &mut low } else { &mut high }) = middle;
    }
    low
}
