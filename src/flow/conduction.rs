//! Heat conduction across a face.

use super::{Record, Terms};
use crate::parallel::Link;

/// Adds the heat that leaves the first node in a `step`.
#[inline(always)]
pub fn add([own, other]: [Record; 2], link: &Link, step: f64, terms: &mut Terms) {
    let (block, (own_t, own_slopes), (other_t, other_slopes)) =
        (own.layout.block, own.temperature(), other.temperature());
    let (energy, mut conductance) = (block - 1, step * f64::from(link.conductance));
    if own.layout.has_conductivity {
        let sides = [(own.conductivity(), link.share), (other.conductivity(), 1.0 - link.share)];
        let resistances = sides.map(|((conductivity, _), share)| f64::from(share) / conductivity);
        let total = resistances[0] + resistances[1];
        conductance /= total;
        for (side, derivatives) in [&mut *terms.own, &mut *terms.other].into_iter().enumerate() {
            let (conductivity, slopes) = sides[side].0;
            let factor = conductance * (own_t - other_t) * resistances[side] / (total * conductivity);
            (0..block).for_each(|unknown| derivatives[unknown * block + energy] += factor * slopes[unknown]);
        }
    }
    terms.residual[energy] += conductance * (own_t - other_t);
    for unknown in 0..block {
        terms.own[unknown * block + energy] += conductance * own_slopes[unknown];
        terms.other[unknown * block + energy] -= conductance * other_slopes[unknown];
    }
}
