//! A first guess of an unknown temperature or pressure.

use super::Flash;
use super::target::Target;
use crate::numerics::dot;
use crate::units::GAS_CONSTANT;

impl Flash {
    /// Fills in whichever of temperature and pressure is not given.
    pub(super) fn estimate(&mut self, target: &Target, temperature: Option<f64>, pressure: Option<f64>) -> (f64, f64) {
        let temperature = temperature.unwrap_or_else(|| (0.8 * dot(&self.critical_temperatures, &self.feed.z)).max(250.0));
        let ideal_gas = |volume: f64| (0.5 * GAS_CONSTANT * temperature / volume).clamp(1e-2, 1e7);
        (temperature, pressure.or(target.volume.map(ideal_gas)).unwrap_or_default())
    }
}
