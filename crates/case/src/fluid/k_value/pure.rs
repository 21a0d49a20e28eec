//! What each component would be alone, at one pressure and temperature.

use super::{KValueSpec, Volatility};
use crate::fluid::Liquid;
use crate::fluid::water::{self, Property};
use thermo::IdealGas;
use thermo::units::GAS_CONSTANT;

/// The K-value of a component that never evaporates. It keeps every sum finite.
const INVOLATILE: f64 = 1e-40;
/// The latent heat falls to zero with infinite slope. That corner is rounded over this range of reduced temperature.
const ROUNDING: f64 = 0.02;

#[derive(Clone, Copy)]
pub struct Alone {
    /// The mole fraction in the gas over that in its own liquid.
    pub k: Property,
    pub liquid_volume: Property,
    pub liquid_enthalpy: Property,
    /// As an ideal gas.
    pub gas_enthalpy: Property,
}

pub struct Pure {
    pub water: usize,
    pub components: Vec<Alone>,
    /// The vapour pressure of the hottest liquid water.
    pub highest_boiling_pressure: f64,
    /// With the critical temperature and the acentric factor.
    constants: Vec<(Option<Volatility>, Liquid, f64, f64)>,
    ideal: IdealGas,
}

impl Pure {
    pub fn new(spec: &KValueSpec) -> Self {
        let zero = Property::constant(0.0);
        let blank = Alone { k: zero, liquid_volume: zero, liquid_enthalpy: zero, gas_enthalpy: zero };
        let constants =
            spec.components.iter().enumerate().map(|(i, c)| (spec.volatilities[i], spec.liquids[i], c.tc, c.omega));
        Self {
            water: spec.water,
            components: vec![blank; spec.components.len()],
            highest_boiling_pressure: water::saturation_pressure(water::HOTTEST_LIQUID).0,
            constants: constants.collect(),
            ideal: IdealGas::new(&spec.components),
        }
    }

    pub fn set_state(&mut self, pressure: f64, temperature: f64) {
        let (p, t) = (Property::variable(pressure, 0), Property::variable(temperature, 1));
        self.ideal.set_temperature(temperature);
        for (i, (alone, &(volatility, liquid, tc, omega))) in
            self.components.iter_mut().zip(&self.constants).enumerate()
        {
            if i == self.water {
                alone.k = t.apply(water::saturation_pressure(temperature)) / p;
                [alone.liquid_volume, alone.liquid_enthalpy] =
                    water::liquid(pressure, temperature.min(water::HOTTEST_LIQUID));
                continue;
            }
            alone.gas_enthalpy =
                t.apply((self.ideal.enthalpy[i] * temperature, self.ideal.heat_capacity[i])) * GAS_CONSTANT;
            (alone.k, alone.liquid_enthalpy) = (Property::constant(INVOLATILE), alone.gas_enthalpy);
            alone.liquid_volume = liquid.volume_at(pressure, temperature);
            if let Some(Volatility { a, b, c }) = volatility {
                alone.k = ((t - c).recip() * b).exp() * a / p + INVOLATILE;
                // Pitzer's correlation for the latent heat (Poling et al., 2001, equation 7-9.5).
                let below = t / -tc + 1.0;
                let ln_below = (below + (below * below + ROUNDING * ROUNDING).sqrt()).ln() - std::f64::consts::LN_2;
                let latent = (ln_below * 0.354).exp() * 7.08 + (ln_below * 0.456).exp() * (10.95 * omega);
                alone.liquid_enthalpy = alone.gas_enthalpy - latent * (GAS_CONSTANT * tc);
            }
        }
    }
}
