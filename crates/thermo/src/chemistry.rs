//! The species of a reacting mixture, as plain data in SI.

use super::{Component, IdealGas, REFERENCE_TEMPERATURE};
use crate::units::GAS_CONSTANT;
use std::collections::BTreeMap;

pub struct Chemistry {
    /// Of each component as an ideal gas. One without it is inert.
    pub fluids: Vec<Option<Formation>>,
    pub solids: Vec<Solid>,
}

/// From the elements, at 298.15 K and 1 bar.
pub struct Formation {
    pub formula: BTreeMap<String, f64>,
    pub enthalpy: f64,
    pub gibbs: f64,
    pub cp_over_r: Vec<f64>,
}

pub struct Solid {
    pub name: String,
    pub energy: SolidEnergy,
}

pub enum SolidEnergy {
    /// With the heat capacity and the volume of its liquid.
    Frozen {
        component: usize,
        melting_point: f64,
        latent_heat: f64,
    },
    Formed {
        formation: Formation,
        volume: f64,
    },
}

impl Formation {
    /// The standard chemical potential over RT.
    pub fn potential(&self, temperature: f64) -> f64 {
        let mut heat = IdealGas::new(&[Component { cp_over_r: self.cp_over_r.clone(), ..Component::default() }]);
        heat.set_temperature(temperature);
        let formed = self.enthalpy / temperature - (self.enthalpy - self.gibbs) / REFERENCE_TEMPERATURE;
        formed / GAS_CONSTANT + heat.enthalpy[0] - heat.entropy(&[1.0], temperature)
    }
}
