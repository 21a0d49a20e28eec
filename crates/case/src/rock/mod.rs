//! Saturation functions, conductivity to heat and current, and pore compressibility.

mod adapted;
mod archie;
mod blending;
mod conductivity;
mod desaturation;
mod dilation;
mod end_points;
mod hysteresis;
mod parameters;
mod saturation;
mod three_phase;
mod view;

pub use archie::{Archie, WaterConductivity};
pub use blending::Blended;
pub use conductivity::{Conductivity, ConductivityMixing, PhaseConductivity};
pub use desaturation::Desaturation;
pub use dilation::Dilation;
pub use end_points::EndPoints;
pub use hysteresis::{Imbibition, ScanShape};
pub use saturation::{Curve, SaturationFunctions, Scaled, Solvent};
pub use three_phase::{ThreePhase, ThreePhaseRule};

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Compressibility {
    /// 1/Pa.
    pub value: f64,
    pub reference_pressure: f64,
}

impl Compressibility {
    /// Pore volume relative to that at the reference pressure, and its slope.
    #[inline]
    pub fn expansion(&self, pressure: f64) -> (f64, f64) {
        // The exponential to second order, as decks define it.
        let x = self.value * (pressure - self.reference_pressure);
        (1.0 + x + 0.5 * x * x, self.value * (1.0 + x))
    }
}
