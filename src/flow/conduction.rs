//! Heat conduction across a face.

use super::{Record, Tile};
use crate::parallel::Link;
use thermo::numerics::simd::Single;

/// The heat that leaves the first node in a step.
pub struct Conduction<'a> {
    records: [Record<'a>; 2],
    pub heat: f64,
    /// The slopes of that heat by the difference of temperatures, and by each side's conductivity.
    pub conductance: f64,
    by_conductivity: [f64; 2],
}

impl<'a> Conduction<'a> {
    #[inline(always)]
    pub fn new(records: [Record<'a>; 2], link: &Link, step: f64) -> Self {
        let difference = records[0].temperature().0 - records[1].temperature().0;
        let (mut conductance, mut by_conductivity) = (step * f64::from(link.conductance), [0.0; 2]);
        if records[0].layout.has_conductivity {
            let (shares, conductivities) =
                ([link.share, 1.0 - link.share], [records[0].conductivity().0, records[1].conductivity().0]);
            let resistances = [f64::from(shares[0]) / conductivities[0], f64::from(shares[1]) / conductivities[1]];
            let total = resistances[0] + resistances[1];
            conductance /= total;
            for side in 0..2 {
                by_conductivity[side] = conductance * difference * resistances[side] / (total * conductivities[side]);
            }
        }
        Self { records, heat: conductance * difference, conductance, by_conductivity }
    }

    #[inline(always)]
    pub fn add_slopes<S: Single>(&self, tile: &mut Tile<S>) {
        let ([own, other], layout) = (self.records, self.records[0].layout);
        for (side, record, signed) in [(0, own, self.conductance), (1, other, -self.conductance)] {
            let mut slopes = S::splat(signed as f32).times(record.pack(layout.temperature(), tile.unknown));
            if layout.has_conductivity {
                let weight = S::splat(self.by_conductivity[side] as f32);
                slopes = slopes.plus(record.pack(layout.conductivity(), tile.unknown), weight);
            }
            tile.add_outer(side, S::unit(layout.components.wrapping_sub(tile.balance)), slopes);
        }
    }
}
