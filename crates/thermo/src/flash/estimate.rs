//! A first guess of an unknown temperature or pressure.

use super::Flash;
use super::target::{Heat, Target};
use crate::numerics::simd::{Lanes, Vector, vectorised};
use crate::units::GAS_CONSTANT;

impl Flash {
    /// Fills in whichever of temperature and pressure is not given.
    pub(super) fn estimate(&self, target: &Target, temperature: Option<f64>, pressure: Option<f64>) -> (f64, f64) {
        let mean_critical: f64 = self.latent_heats.iter().zip(&self.feed.z).map(|(latent, z)| latent.0 * z).sum();
        let rough = temperature.unwrap_or((0.8 * mean_critical).max(250.0));
        let half_ideal = |volume: f64| (0.5 * GAS_CONSTANT * rough / volume).clamp(1e-2, 1e7);
        let pressure = pressure.or(target.volume.map(half_ideal)).unwrap_or_default();
        match target.heat {
            Some(Heat::Enthalpy { value, .. }) => {
                (vectorised!(V => self.ideal_temperature::<V>(value, pressure, rough)), pressure)
            }
            _ => (rough, pressure),
        }
    }

    /// The temperature at which an ideal mixture has this enthalpy, by interpolating twice among four trials.
    #[inline(always)]
    fn ideal_temperature<V: Vector>(&self, enthalpy: f64, pressure: f64, mut centre: f64) -> f64 {
        let ln_pressure = pressure.ln();
        for spread in [0.25, 0.05] {
            let trials = V::load(Lanes([-1.5, -0.5, 0.5, 1.5])) * (spread * centre) + centre;
            let (inverse, mut excess) =
                (trials.recip(), self.ideal.enthalpy_in_lanes(&self.feed.z, trials) - enthalpy / GAS_CONSTANT);
            for (i, (&(critical, latent), z)) in self.latent_heats.iter().zip(&self.feed.z).enumerate() {
                // A component is liquid as far as its K-value is below one. Latent heat falls by Watson's rule.
                let (offset, slope) = self.trials.wilson[i];
                let k = (inverse * -slope + (offset - ln_pressure)).exp();
                let below_critical = (trials * (-1.0 / critical) + 1.0).max(V::splat(1e-3));
                excess -= (below_critical.ln() * 0.38).exp() * (latent * z) / k.mul_add(k, V::splat(1.0));
            }
            let (excess, trials) = (excess.store(), trials.store());
            let low = (0..2).take_while(|&lane| excess[lane + 1] < 0.0).count();
            let share = (excess[low] / (excess[low] - excess[low + 1])).clamp(-0.5, 1.5);
            centre = if share.is_nan() { centre } else { trials[low] + share * spread * centre };
        }
        centre
    }
}
