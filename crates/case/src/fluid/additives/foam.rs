//! Foam as a resistance to gas, after Chen, Huan and Ma (2006), section 11.5.

use super::Adsorption;
use serde::{Deserialize, Serialize};
use thermo::numerics::window::{Number, ONE};

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Foam {
    /// The factor by which the strongest foam slows gas at the reference velocity and permeability.
    pub resistance: f64,
    pub permeability: Option<f64>,
    /// Foam needs this much foamer and water, and less than this much oil.
    pub critical_concentration: f64,
    pub critical_water: f64,
    pub critical_oil: f64,
    /// It comes and goes within this distance of each critical saturation.
    pub width: f64,
    pub adsorption: Option<Adsorption>,
    /// Its resistance goes as the velocity over the first, to the power of the second less one.
    pub velocity: Option<(f64, f64)>,
    /// Above the first, it goes as the ratio of gas to liquid over that, to minus the power of the second.
    pub ratio: Option<(f64, f64)>,
}

impl Foam {
    /// The gas's apparent viscosity over its own, less one.
    pub(super) fn thickening(&self, concentration: Number, [oil, water]: [Number; 2], permeability: f64) -> Number {
        let coarseness = self.permeability.map_or(1.0, |reference| (0.5 + 0.5 * permeability / reference).powi(2));
        let past =
            |saturation: Number, critical: f64| saturation.smoothstep(critical - self.width, critical + self.width);
        concentration.smoothstep(0.0, self.critical_concentration)
            * past(water, self.critical_water)
            * past(oil, self.critical_oil).complement()
            * (self.resistance * coarseness - 1.0).max(0.0)
    }

    pub fn depends_on_flow(&self) -> bool {
        self.velocity.is_some() || self.ratio.is_some()
    }

    /// The factor on that thickening at these Darcy velocities.
    pub fn strength(&self, gas: Number, liquid: Number) -> Number {
        // The offsets keep it finite where gas or liquid stands still.
        let by_velocity = self.velocity.map_or(ONE, |(reference, power)| (gas / reference + 0.01).powf(power - 1.0));
        let by_ratio = |(best, power): (f64, f64)| (gas / ((liquid + gas * 1e-4) * best)).max(ONE).powf(-power);
        by_velocity * self.ratio.map_or(ONE, by_ratio)
    }
}
