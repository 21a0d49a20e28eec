//! Darcy flow of every phase across a face, weighted upstream.

use super::{PRESSURE_UNIT, Record, Terms, add_outer};
use crate::numerics::add_scaled;
use crate::thermo::MAX_PHASES;
use crate::units::GRAVITY;

/// A phase's density counts in full at a face once its saturation reaches this. The face's density is then the plain
/// mean where both cells have the phase, and does not jump when one of them loses it.
const FULL_WEIGHT: f64 = 0.02;

/// Adds what leaves the first node in a step. `conductance` is transmissibility times the step, and `descent` is how
/// much deeper the second node lies.
#[inline(always)]
pub fn add(records: [Record; 2], conductance: f64, descent: f64, terms: &mut Terms) {
    let (layout, [own, other]) = (records[0].layout, records);
    for label in (0..MAX_PHASES).filter(|&label| own.has(label) || other.has(label)) {
        let mut potential = own.pressure() - other.pressure();
        if layout.has_capillary_pressure {
            potential += own.capillary(label).0 - other.capillary(label).0;
        }
        let (mut weights, mut density) = ([0.0; 2], 0.0);
        if descent != 0.0 {
            for side in (0..2).filter(|&side| records[side].has(label)) {
                weights[side] = (records[side].saturation(label).0 / FULL_WEIGHT).clamp(1e-100, 1.0);
                density += weights[side] * records[side].density(label).0;
            }
            density /= weights[0] + weights[1];
            potential += density * GRAVITY * descent;
        }
        // At rest, both nodes must agree on which is upstream, and the matrix keeps its coupling if that has the phase.
        let from_own = potential > 0.0 || (potential == 0.0 && own.has(label) && (!other.has(label) || own.precedes(other)));
        let upstream = if from_own { own } else { other };
        if !upstream.has(label) {
            continue;
        }
        let (flux, flux_slopes) = upstream.flux(label);
        add_scaled(terms.residual, conductance * potential, flux);
        add_scaled(if from_own { terms.own } else { terms.other }, conductance * potential, flux_slopes);

        for (side, (block, sign)) in [(&mut *terms.own, 1.0), (&mut *terms.other, -1.0)].into_iter().enumerate() {
            add_scaled(&mut block[..layout.block], conductance * sign * PRESSURE_UNIT, flux);
            if layout.has_capillary_pressure {
                add_outer(block, conductance * sign, flux, records[side].capillary(label).1);
            }
            if weights[side] > 0.0 {
                let head = conductance * GRAVITY * descent / (weights[0] + weights[1]);
                let (side_density, density_slopes) = records[side].density(label);
                add_outer(block, head * weights[side], flux, density_slopes);
                if weights[side] < 1.0 && weights[1 - side] > 0.0 {
                    add_outer(block, head * (side_density - density) / FULL_WEIGHT, flux, records[side].saturation(label).1);
                }
            }
        }
    }
}
