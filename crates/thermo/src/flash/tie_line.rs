//! The negative flash: the two-phase tie line through a feed, even where the feed lies outside it.

use super::phase_set::FLOOR;
use super::{Flash, FlashError};
use crate::constant_k_split;
use crate::cubic::BEST_ROOT;
use crate::eos::Detail;
use crate::numerics::add_scaled;
use crate::numerics::dense::{largest_size, solve};
use crate::numerics::simd::{Lanes, Vector};

const MOST_ITERATIONS: usize = 500;

/// Two compositions in equilibrium, on a line through the feed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TieLine {
    /// Below 0 or above 1 where the feed is a single phase.
    pub vapour_fraction: f64,
    /// Mole fractions.
    pub liquid: Vec<f64>,
    /// Mole fractions.
    pub vapour: Vec<f64>,
}

impl Flash {
    /// The tie line whose extension passes through `z`, or `None` where the two ends collapse into one, as they do
    /// beyond the critical tie line. Temperature is in K and pressure in Pa.
    pub fn tie_line(&mut self, temperature: f64, pressure: f64, z: &[f64]) -> Result<Option<TieLine>, FlashError> {
        self.tie_line_near((temperature, pressure), z, None)
    }

    /// The same, starting from the K-values of a `neighbour` as far as it has them. Wilson's may be too poor at high pressure.
    pub(crate) fn tie_line_near(
        &mut self,
        (temperature, pressure): (f64, f64),
        z: &[f64],
        neighbour: Option<&TieLine>,
    ) -> Result<Option<TieLine>, FlashError> {
        super::check_positive(&[temperature, pressure])?;
        let total = self.set_feed(z)?;
        let (n, z): (_, Vec<f64>) = (z.len(), z.iter().map(|z| z / total).collect());
        self.eos.set_state(temperature, pressure);
        let known =
            |i: usize| neighbour.map(|line| (line.vapour[i] / line.liquid[i]).ln()).filter(|ln_k| ln_k.is_finite());
        let wilson = |i: usize| self.trials.ln_vapour_pressure(i, temperature) - pressure.ln();
        let mut ln_k: Vec<f64> = (0..n).map(|i| known(i).unwrap_or_else(|| wilson(i))).collect();
        for iteration in 0..MOST_ITERATIONS {
            let k: Vec<f64> = ln_k.iter().map(|ln_k| ln_k.exp()).collect();
            let Some(beta) = constant_k_split(&z, &k) else { return Ok(None) };
            for i in 0..n {
                let liquid = z[i] / (1.0 + beta * (k[i] - 1.0));
                self.phases.x[i] = Lanes([liquid, k[i] * liquid, liquid, liquid]).max(Lanes::splat(FLOOR));
            }
            self.rand.fugacity.evaluate(&self.eos, &self.phases.x, Lanes::splat(BEST_ROOT), Detail::Composition);
            let of_present = |value: &dyn Fn(usize) -> f64| {
                (0..n).map(|i| if z[i] > 0.0 { value(i) } else { 0.0 }).collect::<Vec<_>>()
            };
            let mut step = of_present(&|i| self.rand.fugacity.ln_phi[i][0] - self.rand.fugacity.ln_phi[i][1] - ln_k[i]);
            let (size, spread) = (largest_size(&step), largest_size(&of_present(&|i| ln_k[i])));
            if spread < 1e-3 {
                return Ok(None);
            }
            if size < 1e-12 {
                let [liquid, vapour] = [0, 1].map(|lane| of_present(&|i| self.phases.x[i][lane]));
                return Ok(Some(TieLine { vapour_fraction: beta, liquid, vapour }));
            }
            // Substitution leads the way, but far from the two-phase region it leaves the answer again.
            if let Some(newton) =
                (size < 0.1 * spread || iteration >= 20).then(|| self.newton_on_tie_line(beta)).flatten()
            {
                let newton = of_present(&|i| newton[i]);
                let length = (0.2 * spread / largest_size(&newton)).min(1.0);
                step = of_present(&|i| length * newton[i]);
            }
            add_scaled(&mut ln_k, 1.0, &step);
        }
        Err(FlashError::NotConverged)
    }

    /// The change of each ln K by the RAND equations, which are indefinite here since an amount may be negative.
    fn newton_on_tie_line(&mut self, beta: f64) -> Option<Vec<f64>> {
        let (n, x, amounts) = (self.eos.n, &self.phases.x, Lanes([1.0 - beta, beta, 0.0, 0.0]));
        self.rand.invert_hessians::<Lanes>(n, &self.eos, &self.phases);
        let mut residual: Vec<Lanes> =
            x.iter().zip(&self.rand.fugacity.ln_phi).map(|(x, ln_phi)| x.ln() + *ln_phi).collect();
        residual.iter_mut().for_each(|residual| *residual = *residual - residual[0]);
        let (size, inverse) = (n + 2, |i: usize| &self.rand.inverse[i * n..][..n]);
        let (mut matrix, mut right) = (vec![0.0; size * size], vec![0.0; size]);
        for i in 0..n {
            let scale = (x[i][0] + x[i][1]).recip();
            (0..n).for_each(|k| matrix[i * size + k] = scale * (inverse(i)[k] * amounts).sum());
            right[i] = scale * (Lanes::dot(inverse(i), &residual) * amounts).sum();
            for j in 0..2 {
                (matrix[i * size + n + j], matrix[(n + j) * size + i]) = (scale * x[i][j], x[i][j]);
                right[n + j] += x[i][j] * residual[i][j];
            }
        }
        let drive: Vec<Lanes> =
            residual.iter().zip(solve(&matrix, &right)?).map(|(residual, potential)| -*residual + potential).collect();
        Some((0..n).map(|i| Lanes::dot(inverse(i), &drive) / x[i]).map(|change| change[1] - change[0]).collect())
    }
}
