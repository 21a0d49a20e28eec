//! Darcy flow of every phase across a face, weighted upstream.

use super::{Face, PRESSURE_UNIT, Record};
use crate::numerics::simd::{Lanes, Vector, WIDTH};
use crate::thermo::MAX_PHASES;
use crate::units::GRAVITY;

/// What drives a phase from the first node to the second, which lies deeper by `descent`. Also returns the phase's
/// density at the face, each side's weight in that, and the reciprocal of their sum.
///
/// The weights are the saturations, so that the density does not jump when one side loses the phase.
#[inline(always)]
pub fn potential(records: [Record; 2], label: usize, descent: f64) -> (f64, f64, [f64; 2], f64) {
    let ([own, other], mut weights, mut density, mut inverse) = (records, [0.0; 2], 0.0, 0.0);
    let mut potential = own.pressure() - other.pressure();
    if own.layout.has_capillary_pressure {
        potential += own.capillary(label).0 - other.capillary(label).0;
    }
    if descent != 0.0 {
        for side in 0..2 {
            if records[side].has(label) {
                weights[side] = records[side].saturation(label).0.max(0.0) + 1e-12;
                density += weights[side] * records[side].density(label).0;
            }
        }
        inverse = 1.0 / (weights[0] + weights[1]);
        density *= inverse;
        potential += density * GRAVITY * descent;
    }
    (potential, density, weights, inverse)
}

/// Adds what leaves the first node in a step. `conductance` is transmissibility times the step.
#[inline(always)]
pub fn add<V: Vector>(records: [Record; 2], conductance: f64, (descent, threshold): (f64, f64), face: &mut Face<V>) {
    let (layout, [own, other]) = (records[0].layout, records);
    let mut labels = own.labels() | other.labels();
    while labels != 0 {
        let label = labels.trailing_zeros() as usize % MAX_PHASES;
        labels &= labels - 1;
        let (mut potential, density, weights, inverse) = potential(records, label, descent);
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
        let (block, chunks, head) = (layout.block, face.chunks, conductance * GRAVITY * descent * inverse);
        // The slopes of conductance times potential.
        for side in 0..2 {
            let (record, signed) = (records[side], if side == 0 { conductance } else { -conductance });
            for chunk in 0..chunks {
                let slopes = |series: usize| record.vector::<V>(series + 1 + chunk * WIDTH);
                let mut sum = V::load(Lanes([if chunk == 0 { PRESSURE_UNIT } else { 0.0 }, 0.0, 0.0, 0.0]));
                if layout.has_capillary_pressure {
                    sum += slopes(layout.capillary(label));
                }
                sum = sum * signed;
                if weights[side] > 0.0 {
                    sum = slopes(layout.density(label)).mul_add(V::splat(head * weights[side]), sum);
                    sum = slopes(layout.saturation(label))
                        .mul_add(V::splat(head * (record.density(label).0 - density)), sum);
                }
                face.work[side][chunk] = sum.store();
            }
        }
        let drive = conductance * potential;
        let drives = [V::splat(if from_own { drive } else { 0.0 }), V::splat(if from_own { 0.0 } else { drive })];
        for chunk in 0..chunks {
            let start = layout.flux(label) + chunk * WIDTH;
            let flux = upstream.vector::<V>(start);
            face.flow[chunk] = flux.mul_add(V::splat(drive), face.flow[chunk]);
            for unknown in 0..block {
                let flux_slope = upstream.vector::<V>(start + (unknown + 1) * block);
                for side in 0..2 {
                    let (sum, by_potential) = (
                        &mut face.slopes[side][unknown * chunks + chunk],
                        face.work[side][unknown / WIDTH][unknown % WIDTH],
                    );
                    *sum = flux.mul_add(V::splat(by_potential), flux_slope.mul_add(drives[side], *sum));
                }
            }
        }
    }
}
