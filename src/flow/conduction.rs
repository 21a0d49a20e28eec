//! Heat conduction across a face.

use super::{Record, Terms};

/// Adds the heat that leaves the first node in a step. `conductance` is in J/K for that step.
#[inline(always)]
pub fn add([own, other]: [Record; 2], conductance: f64, terms: &mut Terms) {
    let (block, (own_t, own_slopes), (other_t, other_slopes)) =
        (own.layout.block, own.temperature(), other.temperature());
    let energy = block - 1;
    terms.residual[energy] += conductance * (own_t - other_t);
    for unknown in 0..block {
        terms.own[unknown * block + energy] += conductance * own_slopes[unknown];
        terms.other[unknown * block + energy] -= conductance * other_slopes[unknown];
    }
}
