//! Which side a flow takes its fluid from: at a face, at the wall of a cell, and in a pipe.

use super::limiter::FaceFluid;
use super::multipoint;
use super::site::{CellValues, PipeView, SegmentValues};
use crate::domain::Face;
use crate::model::{Model, PRESSURE_UNIT};
use crate::properties::{Record, Snapshot};
use std::ops::Range;
use thermo::MAX_PHASES;
use thermo::numerics::simd::{Lanes, Vector};
use thermo::numerics::window::Number;
use thermo::units::GRAVITY;

/// What drives each phase from the first cell of a face to the second, with one label in each lane.
pub struct Potentials<V> {
    pub value: V,
    /// The slopes by each side's density and saturation.
    pub by_density: [V; 2],
    pub by_saturation: [V; 2],
    /// The set of labels that pass any threshold pressure.
    pub open: u32,
}

impl<V: Vector> Potentials<V> {
    #[inline(always)]
    pub fn between(model: &Model, cells: [usize; 2], records: [Record; 2]) -> Self {
        let [first, second] = [&model.domain.cells[cells[0]], &model.domain.cells[cells[1]]];
        let mut potentials = Self::new(records, second.depth - first.depth);
        let threshold = model.thresholds.between(first.regions.initial, second.regions.initial);
        if threshold > 0.0 {
            potentials.open = V::splat(threshold).less(potentials.value.abs()).bits();
            potentials.value -= potentials.value.max(V::splat(-threshold)).min(V::splat(threshold));
        }
        potentials
    }

    /// The second cell lies deeper by `descent`. A phase's density at the face is weighted by its saturations, so that
    /// it does not jump when one side loses the phase.
    #[inline(always)]
    pub fn new([own, other]: [Record; 2], descent: f64) -> Self {
        let (layout, zeros, open) = (own.layout, [V::zero(); 2], u32::MAX);
        let mut value = V::splat(own.pressure() - other.pressure());
        if layout.has_capillary_pressure {
            value += own.by_label::<V>(layout.capillary(0)) - other.by_label::<V>(layout.capillary(0));
        }
        if descent == 0.0 {
            return Self { value, by_density: zeros, by_saturation: zeros, open };
        }
        let (mut densities, mut weights) = (zeros, zeros);
        for (side, record) in [(0, own), (1, other)] {
            densities[side] = record.by_label(layout.density(0));
            let saturation = record.by_label::<V>(layout.saturation(0)).max(V::zero());
            weights[side] = (saturation + 1e-12).and(V::zero().less(densities[side]));
        }
        let inverse = (weights[0] + weights[1]).max(V::splat(1e-12)).recip();
        let (density, head) =
            (weights[0].mul_add(densities[0], weights[1] * densities[1]) * inverse, inverse * (GRAVITY * descent));
        Self {
            value: density.mul_add(V::splat(GRAVITY * descent), value),
            by_density: [head * weights[0], head * weights[1]],
            by_saturation: [
                (head * (densities[0] - density)).and(V::zero().less(weights[0])),
                (head * (densities[1] - density)).and(V::zero().less(weights[1])),
            ],
            open,
        }
    }
}

impl Potentials<Lanes> {
    /// That of one `label` between these `cells`.
    pub fn with_slopes(&self, cells: &[CellValues; 2], label: usize) -> Number {
        let of_side = |side: usize, sign: f64| {
            let (cell, record) = (cells[side], cells[side].record);
            cell.lift(0.0, |unknown| {
                let slope = |series: (f64, &[f32])| f64::from(series.1[unknown]);
                sign * (if unknown == 0 { PRESSURE_UNIT } else { 0.0 } + slope(record.capillary(label)))
                    + self.by_density[side][label] * slope(record.density(label))
                    + self.by_saturation[side][label] * slope(record.saturation(label))
            })
        };
        (of_side(0, 1.0) + of_side(1, -1.0) + self.value[label]) * f64::from(self.open >> label & 1)
    }
}

/// The side of a face that a phase comes from under this `potential`, if that side has it.
pub fn upstream_side(label: usize, potential: f64, records: [Record; 2]) -> Option<usize> {
    let side = usize::from(from_first(Lanes::splat(potential), records) >> label & 1 == 0);
    records[side].has(label).then_some(side)
}

/// The set of labels whose phases come from the first cell of a face, under these `potentials`.
#[inline(always)]
pub fn from_first<V: Vector>(potentials: V, [first, second]: [Record; 2]) -> u32 {
    // At rest, both cells must agree on which is upstream, and the matrix keeps its coupling if that has the phase.
    let at_rest = first.labels() & if first.precedes(second) { u32::MAX } else { !second.labels() };
    V::zero().less(potentials).bits() | (!potentials.less(V::zero()).bits() & at_rest)
}

/// What second-order weighting makes of each label's flux between two `cells` under these `drives`, as a factor on the
/// upstream cell's. The flux is the sum over these `components`.
#[inline(never)]
fn second_order_factors(at: &Snapshot, cells: [usize; 2], drives: Lanes, components: Range<usize>) -> Lanes {
    let (face, values) =
        (at.model.domain.face_between(cells[0], cells[1]), cells.map(|cell| CellValues::plain(at, cell)));
    let mut factors = Lanes::splat(1.0);
    for label in 0..MAX_PHASES {
        let side = usize::from(drives[label] < 0.0);
        let upstream: f64 = values[side].record.flux(label).0[components.clone()].iter().sum();
        if let Some(fluid) = FaceFluid::new(at, face, &values, side, label).filter(|_| upstream > 0.0) {
            factors[label] = components.clone().map(|component| fluid.flux(component).value).sum::<f64>() / upstream;
        }
    }
    factors
}

/// Darcy's flow through one face of a cell.
pub struct Crossing<'a> {
    at: &'a Snapshot<'a>,
    cells: [usize; 2],
    records: [Record<'a>; 2],
    /// The transmissibility times each label's potential.
    drives: Lanes,
}

impl<'a> Crossing<'a> {
    #[inline(always)]
    pub fn new<V: Vector>(at: &'a Snapshot<'a>, cell: usize, face: &Face) -> Self {
        let (cells, block) = ([cell, face.neighbour as usize], at.layout().block);
        let records = [at.face_record(block, cells[0]), at.face_record(block, cells[1])];
        Self {
            at,
            cells,
            records,
            drives: (Potentials::<V>::between(at.model, cells, records).value * face.transmissibility).store(),
        }
    }

    /// The moles of a `component` that leave the cell each second, and those that enter it.
    #[inline(always)]
    pub fn of(&self, component: usize) -> [f64; 2] {
        let (mut out, mut into, mut drives) = (0.0, 0.0, self.drives);
        if !self.at.step.phases.is_empty() {
            drives *= second_order_factors(self.at, self.cells, drives, component..component + 1);
        }
        for (label, drive) in drives.0.into_iter().enumerate() {
            let leaving = if drive > 0.0 { drive } else { 0.0 };
            out += leaving * self.records[0].flux(label).0[component];
            into += (leaving - drive) * self.records[1].flux(label).0[component];
        }
        [out, into]
    }
}

/// The volume of each whole phase that Darcy's flow takes out of a `cell` through a `face` each second. `mobilities` gives
/// those of the labels in a cell.
pub fn volume_rates(at: &Snapshot, cell: usize, face: &Face, mobilities: impl Fn(usize) -> Lanes) -> Lanes {
    let cells = [cell, face.neighbour as usize];
    let records = cells.map(|own| at.record(own));
    let mut drives = Potentials::<Lanes>::between(at.model, cells, records).value * face.transmissibility;
    drives += multipoint::further_drives(at, cells);
    if !at.step.phases.is_empty() {
        drives *= second_order_factors(at, cells, drives, 0..at.layout().components);
    }
    let from = |side: usize, drives: Lanes| records[side].reported(drives * mobilities(cells[side]));
    from(0, drives.max(Lanes::zero())) + from(1, drives.min(Lanes::zero()))
}

/// What leaves a cell for a well or a boundary, of one balance's quantity. `drive` is the conductance times the cell's
/// excess of pressure. Each phase leaves with its own mobility. For a unit of drive, the `entering` amount comes in.
pub fn through_wall(cell: &CellValues, drive: Number, balance: usize, entering: impl FnOnce() -> Number) -> Number {
    drive * if drive.value >= 0.0 { cell.total_flux(balance) } else { entering() }
}

/// The segment whose fluid flows in a pipe, and the size of that flow in moles each second.
pub fn in_pipe<'a>(pipe: &PipeView<'a>) -> (SegmentValues<'a>, Number) {
    if pipe.rate.value >= 0.0 { (pipe.segment, pipe.rate) } else { (pipe.parent, pipe.rate * -1.0) }
}
