//! Darcy's flow through faces whose flux depends on further cells.
//!
//! Each phase comes from the side that its whole flux leaves, so none can leave a cell that lacks it. This term puts that flow
//! in the place of the two-point one, which advection has added. Both cells of a face find the same flux, each in its own row.

use super::site::{RowSite, Span};
use super::upwind::{Potentials, upstream_side};
use super::{Reach, Setup, Term};
use crate::properties::Snapshot;
use thermo::MAX_PHASES;
use thermo::numerics::simd::{Lanes, Vector};
use thermo::numerics::window::{Number, ZERO};

/// The sums over a face's third cells.
struct Thirds {
    /// Of their factors, and of those times how much deeper each lies than the middle of the face's two cells.
    factor: f64,
    descent: f64,
    /// For each label, of their factors times the fall of its pressure from the face's own cell.
    drops: Lanes,
}

impl Thirds {
    fn new(at: &Snapshot, cell: usize, face: usize) -> Self {
        let (domain, mut sums) = (&at.model.domain, Self { factor: 0.0, descent: 0.0, drops: Lanes::zero() });
        let middle = 0.5 * (domain.cells[cell].depth + domain.cells[domain.faces[face].neighbour as usize].depth);
        for third in domain.stencils.of(face) {
            let other = domain.faces[third.link].neighbour as usize;
            sums.factor += third.factor;
            sums.descent += third.factor * (domain.cells[other].depth - middle);
            sums.drops += Potentials::<Lanes>::new([at.record(cell), at.record(other)], 0.0).value * third.factor;
        }
        sums
    }

    /// What they add to a `label`'s flux, given its potential between the face's cells if the second lay level with the first,
    /// and if it lay a metre deeper. All cells' heads thus have the density at the face.
    fn drive(&self, label: usize, [level, deeper]: [Number; 2]) -> Number {
        (deeper - level) * self.descent - level * (0.5 * self.factor) + self.drops[label]
    }
}

/// What the third cells add to the transmissibility times each label's potential, from an owned cell to a neighbour.
pub fn further_drives(at: &Snapshot, cells: [usize; 2]) -> Lanes {
    let (domain, records) = (&at.model.domain, cells.map(|cell| at.record(cell)));
    let face = domain.face_between(cells[0], cells[1]);
    if domain.stencils.of(face).is_empty() {
        return Lanes::zero();
    }
    let potentials = [0.0, 1.0].map(|descent| Potentials::<Lanes>::new(records, descent).value);
    let thirds = Thirds::new(at, cells[0], face);
    Lanes::from_fn(|label| thirds.drive(label, potentials.map(|own| Number::constant(own[label]))).value)
}

struct Multipoint;

pub fn register(setup: &mut Setup) {
    if setup.case.physics.multipoint.is_some() {
        setup.add(Multipoint, &[Reach::Rows]);
    }
}

impl Term for Multipoint {
    fn add_row(&self, site: &mut RowSite) {
        let domain = &site.at.model.domain;
        for face in domain.face_range(site.cell).filter(|&face| !domain.stencils.of(face).is_empty()) {
            add_face(site, face);
        }
    }
}

fn add_face(site: &mut RowSite, face: usize) {
    let (at, domain) = (site.at, &site.at.model.domain);
    let (cells, layout, step) = ([site.cell, domain.faces[face].neighbour as usize], at.layout(), at.step.length);
    let (records, thirds) = (cells.map(|cell| at.record(cell)), Thirds::new(at, site.cell, face));
    let (plain, heads) =
        (Potentials::between(at.model, cells, records), [0.0, 1.0].map(|own| Potentials::new(records, own)));
    for span in Span::over(layout.block) {
        let ends = site.ends(face, span);
        for label in (0..MAX_PHASES).filter(|&label| records.iter().any(|own| own.has(label))) {
            let potential = plain.with_slopes(&ends, label);
            let two_point = potential * domain.faces[face].transmissibility;
            let whole = two_point + thirds.drive(label, heads.each_ref().map(|own| own.with_slopes(&ends, label)));
            let [was, is] = [potential, whole].map(|own| upstream_side(label, own.value, records));
            for side in (0..2).filter(|&side| was == Some(side) || is == Some(side)) {
                let of = |from: Option<usize>, drive: Number| if from == Some(side) { drive } else { ZERO };
                let drive = (of(is, whole) - of(was, two_point)) * step;
                (0..layout.stored()).for_each(|own| site.add(face, span, own, ends[side].flux(label, own) * drive));
            }
            if let Some(side) = is.filter(|_| span.is_first()) {
                let amounts = &records[side].flux(label).0[..layout.stored()];
                for third in domain.stencils.of(face) {
                    site.add_slopes_by_drop(third.link, label, third.factor * step, amounts);
                }
            }
        }
    }
}
