//! Killough's (1976) hysteresis in the relative permeability of a non-wetting phase, with Land's (1968) trapping.

use super::Curve;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Imbibition {
    /// Of gas and of oil in water, from the highest saturation that each can have.
    pub curves: [Option<Curve>; 2],
    /// Above zero, it keeps a short scanning curve from being vertical.
    pub modifier: f64,
}

impl Imbibition {
    /// Says what is wrong with a pair of curves, if anything.
    pub fn check([drainage, imbibition]: [&Curve; 2]) -> Result<(), &'static str> {
        if imbibition.critical(0.0).0 < drainage.critical(0.0).0 - 1e-12 {
            return Err("the imbibition curve must trap no less than the drainage curve's critical saturation");
        }
        if imbibition.at(drainage.top(), 0.0).value > 0.0 {
            Ok(())
        } else {
            Err("the imbibition curve must be above zero where the drainage curve ends")
        }
    }
}

/// The curve that a phase follows down from its `peak` saturation.
#[derive(Clone, Copy, Debug)]
pub struct Scan {
    peak: f64,
    trapped: f64,
    /// The imbibition curve's critical and highest saturation, and the factor on its values.
    range: [f64; 2],
    factor: f64,
}

impl Scan {
    /// `None` if the phase has never flowed.
    pub fn new([drainage, imbibition]: [&Curve; 2], modifier: f64, peak: f64) -> Option<Self> {
        let (critical, most_trapped, top) = (drainage.critical(0.0).0, imbibition.critical(0.0).0, drainage.top());
        let (peak, land) = (peak.min(top), 1.0 / (most_trapped - critical).max(1e-30) - 1.0 / (top - critical));
        let trapped = critical + (peak - critical) / (1.0 + modifier * (top - peak) + land * (peak - critical));
        let factor = drainage.at(peak, 0.0).value / imbibition.at(top, 0.0).value;
        (peak > critical && peak > trapped).then_some(Self { peak, trapped, range: [most_trapped, top], factor })
    }

    /// The value and its slope, unless the phase is at or above its peak.
    pub fn at(&self, imbibition: &Curve, saturation: f64) -> Option<(f64, f64)> {
        let stretch = (self.range[1] - self.range[0]) / (self.peak - self.trapped);
        let on_curve = imbibition.at(self.range[0] + (saturation - self.trapped) * stretch, 0.0);
        (saturation < self.peak).then(|| (self.factor * on_curve.value, self.factor * stretch * on_curve.slopes[0]))
    }
}
