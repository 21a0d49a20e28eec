//! The two-phase split at constant K-values, in the form of Li and Johns (Li, 2007, chapter 4).
//!
//! The unknown is the liquid mole fraction of the most volatile component. Unlike the Rachford-Rice function, the
//! residual has no pole in its window, so that negative flashes and K-values near one lose no digits.

use crate::numerics::roots::Bracket;

/// The vapour fraction of feed `z` with y_i = `k[i]` x_i. It lies outside 0 to 1 where the feed is on the extension
/// of the tie line (a negative flash). There is none unless the K-values of the components present straddle one.
pub fn constant_k_split(z: &[f64], k: &[f64]) -> Option<f64> {
    let present = || (0..z.len()).filter(|&i| z[i] > 0.0);
    let light = present().max_by(|&a, &b| k[a].total_cmp(&k[b]))?;
    let heavy = present().min_by(|&a, &b| k[a].total_cmp(&k[b]))?;
    let (k_light, k_heavy) = (k[light], k[heavy]);
    if !(k_light > 1.0 && k_heavy < 1.0) {
        return None;
    }
    let total: f64 = z.iter().sum();
    // The search variable is ln(x_light / z_light), which suits a window that spans many decades.
    let widest = (1.0 - k_heavy) / (k_light - k_heavy);
    let mut bracket = Bracket::new(widest.ln(), (widest * total / z[light]).ln(), f64::INFINITY);
    let mut ln_ratio = widest.ln() + 0.5 * bracket.width();
    for _ in 0..200 {
        let ratio = ln_ratio.exp();
        let (mut residual, mut slope) = (-1.0, 0.0);
        for i in present().filter(|&i| k[i] > k_heavy) {
            let denominator = (k[i] - 1.0) + (k_light - k[i]) * ratio;
            let term = (k_light - 1.0) * z[i] / total * ratio / denominator * (k[i] - k_heavy) / (1.0 - k_heavy);
            residual += term;
            slope += term * (k[i] - 1.0) / denominator;
        }
        let next = bracket.advance(ln_ratio, residual, slope);
        let settled = (next - ln_ratio).abs() <= 1e-15 * ln_ratio.abs();
        ln_ratio = next;
        if settled {
            break;
        }
    }
    Some((-ln_ratio).exp_m1() / (k_light - 1.0))
}
