//! Dilation and recompaction of unconsolidated sand, after Beattie, Boberg and McNab (SPE 18752).
//!
//! The strain here is the logarithm of the pore volume over that of the same rock if it had stayed elastic. It keeps its
//! value unless the pressure pushes it up along the line of dilation, or down along that of recompaction.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Dilation {
    pub onset_pressure: f64,
    /// The compressibility while the rock dilates, less the elastic one. 1/Pa.
    pub excess_compressibility: f64,
    pub greatest_strain: f64,
    pub recompaction_pressure: f64,
    /// The share of the most pore volume ever gained that is left at zero pressure.
    pub residual_fraction: f64,
    pub permeability_exponent: f64,
}

impl Dilation {
    /// The strain at a `pressure` and its slope, given that at the end of the last step and the `peak` so far.
    pub fn strain(&self, [last, peak]: [f64; 2], pressure: f64) -> (f64, f64) {
        let dilated = self.excess_compressibility * (pressure - self.onset_pressure);
        if dilated >= last {
            return if dilated < self.greatest_strain {
                (dilated, self.excess_compressibility)
            } else {
                (self.greatest_strain, 0.0)
            };
        }
        let residual = (self.residual_fraction * peak.exp_m1()).ln_1p();
        let slope = (peak - residual) / self.recompaction_pressure;
        let recompacted = residual + slope * pressure;
        if recompacted <= last { (recompacted, slope) } else { (last, 0.0) }
    }

    /// The same two numbers after a step that has ended at this `pressure`.
    pub fn remember(&self, history: [f64; 2], pressure: f64) -> [f64; 2] {
        let strain = self.strain(history, pressure).0;
        [strain, history[1].max(strain)]
    }
}
