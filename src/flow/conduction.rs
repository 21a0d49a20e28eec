//! Heat conduction across a face.

use super::{Face, Record};
use crate::numerics::simd::{Vector, WIDTH};
use crate::parallel::Link;

/// Adds the heat that leaves the first node in a `step`.
#[inline(always)]
pub fn add<V: Vector>(records: [Record; 2], link: &Link, step: f64, face: &mut Face<V>) {
    let (layout, difference) = (records[0].layout, records[0].temperature().0 - records[1].temperature().0);
    let (mut conductance, mut by_conductivity) = (step * f64::from(link.conductance), [0.0; 2]);
    if layout.has_conductivity {
        let (shares, conductivities) =
            ([link.share, 1.0 - link.share], [records[0].conductivity().0, records[1].conductivity().0]);
        let resistances = [f64::from(shares[0]) / conductivities[0], f64::from(shares[1]) / conductivities[1]];
        let total = resistances[0] + resistances[1];
        conductance /= total;
        by_conductivity =
            [0, 1].map(|side| conductance * difference * resistances[side] / (total * conductivities[side]));
    }
    let (chunk, energy) = (face.chunks - 1, V::splat(1.0).and(V::only((layout.block - 1) % WIDTH)));
    face.flow[chunk] += energy * (conductance * difference);
    for side in 0..2 {
        for unknown in 0..layout.block {
            let mut slope = records[side].temperature().1[unknown] * if side == 0 { conductance } else { -conductance };
            if layout.has_conductivity {
                slope += by_conductivity[side] * records[side].conductivity().1[unknown];
            }
            let sum = &mut face.slopes[side][unknown * face.chunks + chunk];
            *sum = energy.mul_add(V::splat(slope), *sum);
        }
    }
}
