//! How hard each cell's fluids are driven: permeability times the size of the gradient of their potential.
//!
//! A gradient takes all of a cell's neighbours, and its derivatives would widen the matrix. So it is held over a step.

use super::upwind::Potentials;
use crate::properties::Snapshot;
use thermo::MAX_PHASES;
use thermo::numerics::simd::Lanes;

/// Of each owned cell.
pub fn drives(at: Snapshot) -> Vec<f64> {
    let domain = &at.model.domain;
    let drive = |cell: usize| {
        // In uniform flow, the half cells together dissipate what the square of the gradient would in the whole.
        let mut dissipation = 0.0;
        for number in domain.face_range(cell).filter(|&number| domain.shapes[number].length > 0.0) {
            let (face, shape) = (domain.faces[number], domain.shapes[number]);
            let potential = flowing_potential(&at, [cell, face.neighbour as usize]);
            dissipation += shape.share * (face.transmissibility * potential).powi(2) / shape.factor;
        }
        (dissipation / domain.cells[cell].bulk_volume()).sqrt()
    };
    (0..domain.owned).map(drive).collect()
}

/// The mean of the phases' potentials across a face, weighted by the moles that each would carry.
fn flowing_potential(at: &Snapshot, cells: [usize; 2]) -> f64 {
    let records = cells.map(|cell| at.record(cell));
    let (potentials, mut sum, mut total) =
        (Potentials::<Lanes>::between(at.model, cells, records).value, 0.0, f64::MIN_POSITIVE);
    for record in records {
        for label in (0..MAX_PHASES).filter(|&label| record.has(label)) {
            let weight = record.flux(label).0[..at.layout().components].iter().sum::<f64>().abs();
            (sum, total) = (sum + weight * potentials[label], total + weight);
        }
    }
    sum / total
}
