//! The thermal conductivity of grains with the fluids between them.

use crate::fluid::water;
use serde::{Deserialize, Serialize};
use std::f64::consts::LN_10;
use thermo::numerics::dual::Dual;

#[derive(Clone, Copy, Debug, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum ConductivityMixing {
    /// The mean by volume.
    Linear,
    /// Anand, Somerton and Gomaa (1973), between the gas-filled and the liquid-filled rock.
    Anand,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum PhaseConductivity {
    Constant(f64),
    Water,
    Steam,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Conductivity {
    pub mixing: ConductivityMixing,
    /// Gas, oil and water.
    pub phases: [PhaseConductivity; 3],
}

impl Conductivity {
    /// With its slopes by the saturations of gas, oil and water, and by temperature.
    pub fn at(&self, porosity: f64, grains: f64, saturations: [f64; 3], temperature: f64) -> Dual<4> {
        let ([gas, oil, water], t) =
            ([0, 1, 2].map(|k| Dual::variable(saturations[k], k)), Dual::variable(temperature, 3));
        let [of_gas, of_oil, of_water] = self.phases.map(|phase| match phase {
            PhaseConductivity::Constant(value) => Dual::constant(value),
            PhaseConductivity::Water => water::liquid_conductivity(t),
            PhaseConductivity::Steam => water::steam_conductivity(t),
        });
        match self.mixing {
            ConductivityMixing::Linear => {
                (gas * of_gas + oil * of_oil + water * of_water) * porosity + (1.0 - porosity) * grains
            }
            ConductivityMixing::Anand => {
                let filled = |fluid: Dual<4>| {
                    let ln_ratio = (fluid.recip() * grains.max(1e-30)).ln();
                    fluid * (ln_ratio * (ln_ratio * (-0.057 / LN_10) + (0.28 - 0.757 * porosity.log10()))).exp()
                };
                // A trace of oil keeps the root's slope finite in dry rock.
                let oil = oil.max(Dual::constant(0.0)) + 1e-4;
                let (dry, wet) = (filled(of_gas), filled((oil * of_oil + water * of_water) / (oil + water)));
                dry + (oil + water).powf(0.5) * (wet - dry)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use thermo::numerics::assert_close;

    #[test]
    fn both_rules_give_their_formulas() {
        let phases = [0.05, 0.14, 0.6].map(PhaseConductivity::Constant);
        let at = |mixing| Conductivity { mixing, phases }.at(0.3, 3.17, [0.36, 0.32, 0.32], 400.0).value;
        assert_close(at(ConductivityMixing::Linear), 0.7 * 3.17 + 0.3 * (0.018 + 0.32 * 0.74), 1e-14);
        // Worked separately: the rock conducts 0.5392 with gas and 1.4093 with the mixed liquid.
        assert_close(at(ConductivityMixing::Anand), 0.2 * 0.5392 + 0.8 * 1.4093, 1e-3);
    }
}
