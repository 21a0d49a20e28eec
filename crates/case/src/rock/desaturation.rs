//! Capillary desaturation: residual saturations fall as viscous forces overcome interfacial tension.
//!
//! This follows Chen, Huan and Ma (2006), section 11.2.9, but blends the two curves' values and so takes any shape.

use super::{Curve, SaturationFunctions};
use serde::{Deserialize, Serialize};
use thermo::numerics::window::Number;

/// Each for oil and then water.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Desaturation {
    /// At a high capillary number.
    pub curves: [Curve; 2],
    /// Half the residual is gone at a capillary number of one over this.
    pub trapping: [f64; 2],
}

impl Desaturation {
    /// The relative permeabilities of oil and water. `low` holds at a low capillary number.
    pub fn at(
        &self,
        low: &SaturationFunctions,
        saturations: [Number; 2],
        number: Number,
        temperature: Number,
    ) -> [Number; 2] {
        let sets = [[&low.oil, &low.water], self.curves.each_ref()];
        let residuals = sets.map(|set| set.map(|curve| temperature.apply(curve.critical(temperature.value))));
        let freed = self.trapping.map(|trapping| (number * trapping + 1.0).recip().complement());
        let now = [0, 1].map(|phase| residuals[0][phase] + (residuals[1][phase] - residuals[0][phase]) * freed[phase]);
        let span = |residuals: [Number; 2]| (residuals[0] + residuals[1]).complement();
        [0, 1].map(|phase| {
            let mobile = (saturations[phase] - now[phase]) / span(now);
            let [low, high] = [0, 1].map(|set| {
                let saturation = residuals[set][phase] + mobile * span(residuals[set]);
                Number::chain(sets[set][phase].at(saturation.value, temperature.value), saturation, temperature)
            });
            // A phase flows more freely as the other stops blocking its pores.
            low + (high - low) * freed[1 - phase]
        })
    }
}
