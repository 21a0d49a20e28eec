//! A phase's mobility, composition and enthalpy at a face, to second order: the two-point upstream weighting of Aziz and
//! Settari (1979), section 5.5.1, with the monotonised central limiter of van Leer (1977).
//!
//! The upstream cell counts with its present values, and the cells behind and ahead of it with those at the start of the
//! step. A value at a face is then a function of the upstream cell's alone, and never a falling one. So the matrix keeps
//! its shape and its signs, and no length of step makes a new extreme.

use super::site::CellValues;
use crate::model::Layout;
use crate::properties::Snapshot;
use cluster::World;
use thermo::MAX_PHASES;
use thermo::numerics::window::{Number, ONE, ZERO};

/// The correction fades out where the cells behind and ahead differ by less than this share. Its slopes would not, and
/// those of rounding would mislead Newton's method.
const LEVEL: f64 = 1e-4;
/// A phase's content counts less in a cell whose mobility is below this share of the line's highest, and not at all at rest.
const SCARCE: f64 = 1e-4;
/// The gains of the mole fractions may exceed their losses by this much. It is the most that fading takes from the
/// correction of a solvent, which would otherwise leave a trace in it no room.
const SURPLUS: f64 = LEVEL / 4.0;
/// A phase that carries less does not flow, mol/(m3 Pa s).
const LEAST_MOBILITY: f64 = 1e-30;

/// The numbers that are held of a phase: its molar mobility, and what a mole holds of each balance's quantity.
fn width(layout: Layout) -> usize {
    layout.stored() + 1
}

/// Fills [`crate::properties::Step::phases`] from the start of a step. Collective.
pub fn hold(world: &World, at: Snapshot, held: &mut Vec<f64>) {
    let (domain, layout) = (&at.model.domain, at.layout());
    let length = MAX_PHASES * width(layout);
    held.clear();
    held.resize((domain.cells.len() + domain.lines.halo.ghosts()) * length, 0.0);
    for (cell, row) in held.chunks_exact_mut(length).take(domain.cells.len()).enumerate() {
        let record = at.record(cell);
        for (label, phase) in row.chunks_exact_mut(width(layout)).enumerate().filter(|own| record.has(own.0)) {
            let flux = record.flux(label).0;
            let mobility: f64 = flux[..layout.components].iter().sum();
            if mobility > LEAST_MOBILITY {
                phase[0] = mobility;
                phase[1..].iter_mut().zip(flux).for_each(|(content, flux)| *content = flux / mobility);
            }
        }
    }
    domain.lines.halo.share(world, length, held);
}

/// What a face has beyond its `upstream` cell: the central slope over the line's `reach`, but no more than the difference
/// to either neighbour. A steeper limiter, with short steps, converges to a shock of the wrong height.
fn correction(upstream: Number, [behind, ahead]: [f64; 2], reach: f64) -> Number {
    if upstream.value <= behind.min(ahead) || upstream.value >= behind.max(ahead) {
        return ZERO;
    }
    let rise = ahead - behind;
    let (place, contrast) = ((upstream.value - behind) / rise, (rise / (behind.abs() + ahead.abs())).powi(2));
    let limited = if reach <= place.min(1.0 - place) {
        Number::constant(reach * rise)
    } else if place < 0.5 {
        upstream - behind
    } else {
        Number::constant(ahead) - upstream
    };
    limited * (contrast / (contrast + LEVEL * LEVEL))
}

/// A phase as it crosses a face.
pub struct FaceFluid<'a> {
    upstream: CellValues<'a>,
    label: usize,
    /// What is held of the cells behind and ahead, and the line's reach as far as their contents count.
    held: [&'a [f64]; 2],
    reach: f64,
    /// The inverse of the upstream cell's molar mobility.
    per_mole: Number,
    /// The factors on the mole fractions' gains and on their losses, which make the two cancel.
    shares: [Number; 2],
    /// The molar mobility at the face, over the sum of the mole fractions there.
    mobility: Number,
}

impl<'a> FaceFluid<'a> {
    /// For a phase that comes from this `side` of one of the domain's faces. Nothing if it crosses as the cell has it.
    pub fn new(at: &Snapshot<'a>, face: usize, cells: &[CellValues<'a>; 2], side: usize, label: usize) -> Option<Self> {
        let (layout, upstream, line) = (at.layout(), cells[side], at.model.domain.lines.of_faces.get(face)?[side]);
        if line.reach == 0.0 || at.step.phases.is_empty() || !upstream.record.has(label) {
            return None;
        }
        let mobility = (0..layout.components).fold(ZERO, |sum, component| sum + upstream.flux(label, component));
        if mobility.value <= LEAST_MOBILITY {
            return None;
        }
        let step = at.step;
        let of = |cell: usize| &step.phases[(cell * MAX_PHASES + label) * width(layout)..][..width(layout)];
        let (held, reach) = ([of(line.behind as usize), of(cells[1 - side].cell)], f64::from(line.reach));
        let [behind, ahead] = held.map(|phase| phase[0]);
        let highest = behind.max(ahead).max(of(upstream.cell)[0]).max(LEAST_MOBILITY);
        let mut fluid = Self {
            upstream,
            label,
            held,
            reach: reach * (behind.min(ahead) / (SCARCE * highest)).min(1.0),
            per_mole: mobility.recip(),
            shares: [ONE; 2],
            mobility: mobility + correction(mobility, [behind, ahead], reach),
        };
        fluid.balance_fractions(layout.components);
        Some(fluid)
    }

    /// What a mole holds of a balance's quantity in the upstream cell, and how much more at the face.
    fn content(&self, balance: usize) -> [Number; 2] {
        let content = self.upstream.flux(self.label, balance) * self.per_mole;
        [content, correction(content, self.held.map(|phase| phase[balance + 1]), self.reach)]
    }

    /// Each fraction is limited on its own. Dividing them by their sum would take some beyond their bounds, so the larger
    /// of the gains and the losses is cut back first.
    fn balance_fractions(&mut self, components: usize) {
        let (mut gains, mut losses) = (ZERO, ZERO);
        for [_, change] in (0..components).map(|component| self.content(component)) {
            if change.value >= 0.0 { gains = gains + change } else { losses = losses - change }
        }
        let share = |own: Number, room: Number| if own.value > room.value { room / own } else { ONE };
        self.shares = [share(gains, losses + SURPLUS), share(losses, gains + SURPLUS)];
        self.mobility = self.mobility / (gains * self.shares[0] - losses * self.shares[1] + 1.0);
    }

    /// What takes the place of the upstream cell's [flux](CellValues::flux).
    pub fn flux(&self, balance: usize) -> Number {
        let [content, change] = self.content(balance);
        let is_fraction = balance < self.upstream.record.layout.components;
        let change = if is_fraction { change * self.shares[usize::from(change.value < 0.0)] } else { change };
        (content + change) * self.mobility
    }
}
