//! The negative flash: the two-phase tie line through a feed, even where the feed lies outside it.

use super::{Flash, FlashError};
use crate::numerics::simd::{Lanes, Vector};
use crate::thermo::constant_k_split;
use crate::thermo::cubic::{BEST_ROOT, Detail};

/// Two compositions in equilibrium, on a line through the feed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TieLine {
    /// Below 0 or above 1 where the feed is a single phase.
    pub vapour_fraction: f64,
    pub liquid: Vec<f64>,
    pub vapour: Vec<f64>,
}

impl Flash {
    /// The tie line whose extension passes through `z`, or `None` where the two ends collapse into one, as they do
    /// beyond the critical tie line. Temperature is in K and pressure in Pa.
    pub fn tie_line(&mut self, temperature: f64, pressure: f64, z: &[f64]) -> Result<Option<TieLine>, FlashError> {
        super::check_positive(&[temperature, pressure])?;
        let total = self.set_feed(z)?;
        let (n, z): (_, Vec<f64>) = (z.len(), z.iter().map(|z| z / total).collect());
        self.eos.set_state(temperature, pressure);
        let mut ln_k: Vec<f64> =
            (0..n).map(|i| self.trials.ln_vapour_pressure(i, temperature) - pressure.ln()).collect();
        let (mut k, mut step, mut last_size) = (vec![0.0; n], vec![0.0; n], f64::INFINITY);
        for iteration in 0..20_000 {
            (0..n).for_each(|i| k[i] = ln_k[i].exp());
            let Some(beta) = constant_k_split(&z, &k) else { return Ok(None) };
            for i in 0..n {
                let liquid = if z[i] > 0.0 { z[i] / (1.0 + beta * (k[i] - 1.0)) } else { 0.0 };
                self.phases.x[i] = Lanes([liquid, k[i] * liquid, liquid, liquid]);
            }
            self.rand.fugacity.evaluate(&self.eos, &self.phases.x, Lanes::splat(BEST_ROOT), Detail::Values);
            let (mut size, mut overlap, mut spread) = (0.0, 0.0, 0.0);
            for (i, ln_phi) in self.rand.fugacity.ln_phi.iter().enumerate().filter(|&(i, _)| z[i] > 0.0) {
                let change = ln_phi[0] - ln_phi[1] - ln_k[i];
                (size, overlap, spread) =
                    (size + change * change, overlap + change * step[i], spread + ln_k[i].powi(2));
                step[i] = change;
            }
            if spread < 1e-6 {
                return Ok(None);
            }
            if size < 1e-24 {
                let end = |lane: usize| self.phases.x.iter().map(|x| x[lane]).collect();
                return Ok(Some(TieLine { vapour_fraction: beta, liquid: end(0), vapour: end(1) }));
            }
            // Every fifth step is extrapolated along the dominant eigenvector, but never past K = 1.
            let eigenvalue = if iteration % 5 == 4 { (overlap / last_size).clamp(0.0, 0.999) } else { 0.0 };
            let length = (1.0 / (1.0 - eigenvalue)).min(0.2 * (spread / size).sqrt()).max(1.0);
            (0..n).for_each(|i| ln_k[i] += length * step[i]);
            last_size = size;
        }
        Err(FlashError::NotConverged)
    }
}
