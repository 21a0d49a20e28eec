//! The multipliers of the cells' balances, and the slopes by the porosities and the faces that follow from them.

use super::Slopes;
use crate::properties::Snapshot;
use crate::terms::advection::Advection;
use cluster::World;
use thermo::numerics::simd::vectorised;

/// Those of the cells and their ghosts, from the `solution` of the scaled system. Collective.
pub fn find_multipliers(world: &World, at: Snapshot, solution: &[f64], multipliers: &mut [f64]) {
    let block = at.layout().block;
    let scales = (0..at.model.domain.owned).flat_map(|cell| at.properties.storage.of(block, cell).scales);
    multipliers.iter_mut().zip(solution.iter().zip(scales)).for_each(|(own, (solved, scale))| *own = solved * scale);
    at.model.domain.halo.share(world, block, multipliers);
}

/// The slope of a balance's quantity by the logarithm of porosity. Fluid takes the place of rock.
fn by_porosity(at: &Snapshot, cell: usize, balance: usize) -> f64 {
    let (amount, place) = (at.amounts(cell)[balance], &at.model.domain.cells[cell]);
    if balance < at.layout().components || place.heat_capacity == 0.0 {
        return amount;
    }
    amount - at.model.rock.heat(place, at.record(cell).temperature().0).0 / (1.0 - f64::from(place.porosity))
}

/// A cell's amounts count in this step and in the next, with opposite signs. These are the multipliers of the two.
pub fn add_by_porosity(at: Snapshot, [own, next]: [&[f64]; 2], slopes: &mut Slopes) {
    let block = at.layout().block;
    for (cell, slope) in slopes.porosities.iter_mut().enumerate() {
        let weight = |balance: usize| own[cell * block + balance] - next[cell * block + balance];
        *slope += (0..block).map(|balance| weight(balance) * by_porosity(&at, cell, balance)).sum::<f64>();
    }
}

/// The same, and the slopes by the faces.
pub fn add_slopes(at: Snapshot, multipliers: [&[f64]; 2], slopes: &mut Slopes) {
    add_by_porosity(at, multipliers, slopes);
    let (domain, block, own) = (&at.model.domain, at.layout().block, multipliers[0]);
    vectorised!(V => {
        for cell in 0..domain.owned {
            for face in domain.face_range(cell) {
                let other = domain.faces[face].neighbour as usize;
                if other > cell {
                    let advection = Advection::new::<V>(&at, [cell, other], [at.record(cell), at.record(other)], 1.0);
                    slopes.faces[face] += advection.weighted_flow(|balance| own[cell * block + balance] - own[other * block + balance]);
                }
            }
        }
    });
}
