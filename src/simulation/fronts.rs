//! Where the state of an adaptive grid is steep.

use crate::domain::{Domain, Levels, Members};
use crate::properties::Snapshot;
use crate::system::System;
use crate::terms::upwind::Potentials;
use case::mesh::indices;
use case::{Case, Merging};
use cluster::World;
use thermo::numerics::simd::Lanes;

/// The state is this many times as steep as a merged cell may span before the grid adapts out of turn.
const URGENT: f64 = 8.0;

/// That of the phase which is nearest to rest between two `cells`, of those that both have.
fn least_potential(at: &Snapshot, cells: [usize; 2]) -> f64 {
    let records = cells.map(|cell| at.record(cell));
    let potentials = Potentials::<Lanes>::between(at.model, cells, records).value;
    let shared = (0..thermo::MAX_PHASES).filter(|&label| records.iter().all(|own| own.has(label)));
    shared.map(|label| potentials[label].abs()).reduce(f64::min).unwrap_or(0.0)
}

/// How the state changes from one merged cell to the next.
pub struct Survey {
    /// For each owned cell and each axis: the largest change towards a neighbour, for each fine cell between their centres, over
    /// the most that a merged cell may span.
    pub steepness: Vec<[f64; 3]>,
    /// Of each cell and ghost, in fine cells.
    extents: Vec<Extent>,
}

#[derive(Clone, Copy)]
struct Extent {
    first: [usize; 3],
    size: [usize; 3],
}

impl Extent {
    /// That along which it meets a `neighbour`.
    fn axis(&self, neighbour: &Self) -> usize {
        let is_before = |a: &Self, b: &Self, axis: usize| a.first[axis] + a.size[axis] <= b.first[axis];
        (0..3).find(|&axis| is_before(self, neighbour, axis) || is_before(neighbour, self, axis)).unwrap_or(0)
    }
}

impl Survey {
    /// Whether a front has come within this `reach` of a cell that is much too large for it. Collective.
    pub fn is_urgent(&self, world: &World, domain: &Domain, reach: usize) -> bool {
        let mut near = self.steepness.clone();
        for _ in 0..reach {
            near.resize(domain.cells.len(), [0.0; 3]);
            domain.halo.share(world, 3, near.as_flattened_mut());
            let spread = |cell: usize| {
                let is_thin =
                    |&other: &usize| self.extents[other].size[self.extents[other].axis(&self.extents[cell])] == 1;
                let others = domain.faces_of(cell).iter().map(|face| face.neighbour as usize).filter(is_thin);
                others.fold(near[cell], |most, other| [0, 1, 2].map(|axis| most[axis].max(near[other][axis])))
            };
            near = (0..domain.owned).map(spread).collect();
        }
        let is_too_large = |(steepness, own): (&[f64; 3], &Extent)| {
            (0..3).any(|axis| own.size[axis] > 1 && own.size[axis] as f64 * steepness[axis] > URGENT)
        };
        let mut any = [f64::from(near.iter().zip(&self.extents).any(is_too_large))];
        world.max(&mut any);
        any[0] > 0.0
    }
}

/// Collective.
pub fn survey(world: &World, system: &System, case: &Case, limits: Merging, members: &Members) -> Survey {
    let (at, domain) = (system.snapshot(), &system.model.domain);
    let (width, mut rows) = (2 + thermo::MAX_PHASES + at.layout().components, Vec::new());
    for (cell, levels) in members.levels_by_cell(domain.owned).into_iter().enumerate() {
        let (record, moles) = (at.record(cell), &at.amounts(cell)[..at.layout().components]);
        let scale = 1.0 / (moles.iter().sum::<f64>() * limits.composition);
        rows.extend([levels.code(), record.temperature().0 / limits.temperature]);
        rows.extend(record.reported_saturations().0.map(|own| own / limits.saturation));
        let (plain, additives) = moles.split_at(moles.len() - case.typical_fractions.len());
        rows.extend(plain.iter().map(|own| own * scale));
        rows.extend(additives.iter().zip(&case.typical_fractions).map(|(own, typical)| own * scale / typical));
    }
    rows.resize(domain.cells.len() * width, 0.0);
    domain.halo.share(world, width, &mut rows);
    let row = |cell: usize| &rows[cell * width..][..width];
    let extent = |(cell, own): (usize, &case::Cell)| Extent {
        first: indices(case.shape, own.input_index as usize),
        size: Levels::of_code(row(cell)[0]).size(),
    };
    let extents = Vec::from_iter(domain.cells.iter().enumerate().map(extent));
    let of_cell = |cell: usize| {
        let mut most = [0.0f64; 3];
        for other in domain.faces_of(cell).iter().map(|face| face.neighbour as usize) {
            let axis = extents[cell].axis(&extents[other]);
            let change = row(cell).iter().zip(row(other)).skip(1).fold(0.0, |most, (a, b)| (a - b).abs().max(most));
            let change =
                limits.pressure.map_or(change, |limit| change.max(least_potential(&at, [cell, other]) / limit));
            most[axis] = most[axis].max(2.0 * change / (extents[cell].size[axis] + extents[other].size[axis]) as f64);
        }
        most
    };
    Survey { steepness: (0..domain.owned).map(of_cell).collect(), extents }
}
