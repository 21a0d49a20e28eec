//! Darcy flow of every phase across a face, weighted upstream.

use super::{PRESSURE_UNIT, Record, Terms};
use crate::numerics::simd::Vector;
use crate::thermo::MAX_PHASES;
use crate::units::GRAVITY;

/// What drives a phase from the first node to the second, which lies deeper by `descent`. Also returns the phase's
/// density at the face, and each side's weight in that.
///
/// The weights are the saturations, so that the density does not jump when one side loses the phase.
#[inline(always)]
pub fn potential(records: [Record; 2], label: usize, descent: f64) -> (f64, f64, [f64; 2]) {
    let ([own, other], mut weights, mut density) = (records, [0.0; 2], 0.0);
    let mut potential = own.pressure() - other.pressure();
    if own.layout.has_capillary_pressure {
        potential += own.capillary(label).0 - other.capillary(label).0;
    }
    if descent != 0.0 {
        for side in (0..2).filter(|&side| records[side].has(label)) {
            weights[side] = records[side].saturation(label).0.max(0.0) + 1e-12;
            density += weights[side] * records[side].density(label).0;
        }
        density /= weights[0] + weights[1];
        potential += density * GRAVITY * descent;
    }
    (potential, density, weights)
}

/// Adds what leaves the first node in a step. `conductance` is transmissibility times the step.
#[inline(always)]
pub fn add<V: Vector>(records: [Record; 2], conductance: f64, (descent, threshold): (f64, f64), terms: &mut Terms) {
    let (layout, [own, other]) = (records[0].layout, records);
    let mut labels = own.labels() | other.labels();
    while labels != 0 {
        let label = labels.trailing_zeros() as usize % MAX_PHASES;
        labels &= labels - 1;
        let (mut potential, density, weights) = potential(records, label, descent);
        if threshold > 0.0 {
            if potential.abs() <= threshold {
                continue;
            }
            potential -= threshold.copysign(potential);
        }
        // At rest, both nodes must agree on which is upstream, and the matrix keeps its coupling if that has the phase.
        let from_own =
            potential > 0.0 || (potential == 0.0 && own.has(label) && (!other.has(label) || own.precedes(other)));
        let upstream = if from_own { own } else { other };
        if !upstream.has(label) {
            continue;
        }
        let (flux, flux_slopes) = upstream.flux(label);
        V::accumulate(&mut terms.residual[..layout.block], true, [(conductance * potential, flux)]);
        let head = if descent == 0.0 { 0.0 } else { GRAVITY * descent / (weights[0] + weights[1]) };
        let side = |at: usize, sign: f64, is_upstream: bool| Side {
            record: records[at],
            sign,
            by_density: head * weights[at],
            by_saturation: if weights[at] > 0.0 { head * (records[at].density(label).0 - density) } else { 0.0 },
            upstream: if is_upstream { potential } else { 0.0 },
        };
        side(0, 1.0, from_own).add::<V>(label, conductance, (flux, flux_slopes), terms.own);
        side(1, -1.0, !from_own).add::<V>(label, conductance, (flux, flux_slopes), terms.other);
    }
}

/// How a phase's flow depends on one of the two nodes.
struct Side<'a> {
    record: Record<'a>,
    /// The potential's slopes by this node's pressure, density and saturation.
    sign: f64,
    by_density: f64,
    by_saturation: f64,
    /// The potential if this node is upstream, or else zero.
    upstream: f64,
}

impl Side<'_> {
    /// Every pass goes column by column, since a load that straddles two earlier stores stalls.
    #[inline(always)]
    fn add<V: Vector>(&self, label: usize, conductance: f64, (flux, flux_slopes): (&[f64], &[f64]), block: &mut [f64]) {
        let (record, size) = (self.record, self.record.layout.block);
        if self.upstream == 0.0 && self.by_density == 0.0 && !record.layout.has_capillary_pressure {
            return V::accumulate(&mut block[..size], true, [(conductance * self.sign * PRESSURE_UNIT, flux)]);
        }
        for unknown in 0..size {
            let mut slope = if unknown == 0 { self.sign * PRESSURE_UNIT } else { 0.0 };
            if self.by_density != 0.0 {
                slope += self.by_density * record.density(label).1[unknown]
                    + self.by_saturation * record.saturation(label).1[unknown];
            }
            if record.layout.has_capillary_pressure {
                slope += self.sign * record.capillary(label).1[unknown];
            }
            let (column, slopes) = (&mut block[unknown * size..][..size], &flux_slopes[unknown * size..][..size]);
            V::accumulate(column, true, [(conductance * slope, flux), (conductance * self.upstream, slopes)]);
        }
    }
}
