//! The fitted volume of a component as a liquid. Such volumes add ideally.

use crate::Component;
use crate::numerics::dual::Dual;
use crate::units::{ATMOSPHERE, GAS_CONSTANT};
use serde::{Deserialize, Serialize};

/// 60 degF.
const REFERENCE_TEMPERATURE: f64 = 288.705_555_555_555_6;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Liquid {
    /// At 1 atm and 60 degF, m3/mol.
    pub volume: f64,
    pub compressibility: f64,
    /// The coefficients of warming and of its square, in the logarithm of the volume.
    pub expansion: [f64; 2],
}

impl Liquid {
    /// Water is fitted to the steam tables up to 500 K. Anything else is a typical oil of Rackett's (1970) volume.
    pub fn typical(component: &Component) -> Self {
        if component.is_water() {
            let volume = super::water::MOLAR_MASS / super::water::COLD_DENSITY;
            return Self { volume, compressibility: 4.6e-10, expansion: [2.4e-4, 2.92e-6] };
        }
        // A dissolved gas takes up about as much room as its liquid at nine tenths of the critical temperature.
        let reduced = (REFERENCE_TEMPERATURE / component.tc).min(0.9);
        let factor = (0.290_56 - 0.087_75 * component.omega).powf(1.0 + (1.0 - reduced).powf(2.0 / 7.0));
        Self {
            volume: GAS_CONSTANT * component.tc / component.pc * factor,
            compressibility: 1e-9,
            expansion: [8e-4, 0.0],
        }
    }

    /// With its slopes by pressure and temperature.
    #[inline]
    pub fn volume_at(&self, pressure: f64, temperature: f64) -> Dual<2> {
        let (warming, [linear, square]) = (temperature - REFERENCE_TEMPERATURE, self.expansion);
        let value = self.volume
            * (warming * (linear + square * warming) - self.compressibility * (pressure - ATMOSPHERE)).exp();
        Dual { value, slopes: [-self.compressibility * value, (linear + 2.0 * square * warming) * value] }
    }
}
