//! Fitted liquid volumes in place of those of the equation of state, which still decides the split and the enthalpies.

use crate::Split;
use crate::fluid::Liquid;
use crate::numerics::simd::{Lanes, Vector};

pub struct FittedVolumes {
    liquids: Vec<Liquid>,
    volumes: Vec<f64>,
}

impl FittedVolumes {
    pub fn new(liquids: &[Liquid]) -> Self {
        Self { liquids: liquids.to_vec(), volumes: vec![0.0; liquids.len()] }
    }

    /// Moves each phase's volume to the fitted one, as far as the phase is liquid. Without liquids it does nothing.
    #[inline]
    pub fn replace(&mut self, pressure: f64, splits: &mut [Split], x: &[Lanes]) {
        let n = self.liquids.len();
        if n == 0 {
            return;
        }
        let (values, mut by_pressure, mut by_temperature) = (splits[0], Lanes::ZERO, Lanes::ZERO);
        for ((volume, liquid), x) in self.volumes.iter_mut().zip(&self.liquids).zip(x) {
            let own = liquid.volume_at(pressure, values.temperature);
            *volume = own.value;
            by_pressure += *x * own.slopes[0];
            by_temperature += *x * own.slopes[1];
        }
        let gain = Lanes::combine(&self.volumes, &x[..n]) - values.volume;
        splits[0].volume += values.liquid * gain;
        for (r, split) in splits.iter_mut().enumerate().skip(1) {
            let fitted = Lanes::combine(&self.volumes, &x[r * n..][..n])
                + by_temperature * split.temperature
                + by_pressure * f64::from(r == 1);
            split.volume += values.liquid * (fitted - split.volume) + split.liquid * gain;
        }
    }
}
