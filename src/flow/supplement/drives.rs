//! How hard each cell's fluids are driven: permeability times the size of the gradient of their potential.
//!
//! A gradient takes all of a cell's neighbours, and its derivatives would widen the matrix. So it is held over a step.

use crate::flow::Field;
use thermo::MAX_PHASES;

impl Field {
    /// Sets the drives from the present state. Returns whether the case has them, and so must be evaluated again.
    pub(in crate::flow) fn hold_drives(&mut self) -> bool {
        let Some(mut supplement) = self.evaluator.supplement.take_if(|supplement| supplement.drive.is_some()) else {
            return false;
        };
        for (cell, held) in supplement.held[..self.domain.cells].iter_mut().enumerate() {
            // In uniform flow, the half cells together dissipate what the square of the gradient would in the whole.
            let mut dissipation = 0.0;
            for at in self.domain.link_range(cell).filter(|&at| self.domain.shapes[at].length > 0.0) {
                let (link, shape) = (self.domain.links[at], self.domain.shapes[at]);
                let potential = self.flowing_potential([cell, link.neighbour as usize]);
                dissipation += shape.share * (link.transmissibility * potential).powi(2) / shape.factor;
            }
            held[0] = (dissipation / self.domain.nodes[cell].cell.bulk_volume()).sqrt();
        }
        self.evaluator.supplement = Some(supplement);
        true
    }

    /// The mean of the phases' potentials across a face, weighted by the moles that each would carry.
    fn flowing_potential(&self, nodes: [usize; 2]) -> f64 {
        let (potentials, mut sum, mut total) = (self.potentials(nodes).value, 0.0, f64::MIN_POSITIVE);
        for record in nodes.map(|node| self.record(self.layout.block, node)) {
            for label in (0..MAX_PHASES).filter(|&label| record.has(label)) {
                let weight = record.flux(label).0[..self.layout.components].iter().sum::<f64>().abs();
                (sum, total) = (sum + weight * potentials[label], total + weight);
            }
        }
        sum / total
    }
}
