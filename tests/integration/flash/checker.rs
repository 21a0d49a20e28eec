//! A slow, plain implementation of the cubic and the tangent-plane test that shares nothing with Binodal's.

use super::fluids::TestFluid;
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use std::f64::consts::{PI, SQRT_2};

pub struct Checker {
    a: Vec<Vec<f64>>,
    b: Vec<f64>,
    delta: (f64, f64),
}

impl Checker {
    pub fn new(fluid: &TestFluid, t: f64, p: f64) -> Self {
        let (delta, omega_a, omega_b) = match fluid.eos {
            "srk" => ((1.0, 0.0), 1.0 / (9.0 * (2f64.cbrt() - 1.0)), (2f64.cbrt() - 1.0) / 3.0),
            _ => ((1.0 + SQRT_2, 1.0 - SQRT_2), 0.4572355289213822, 0.07779607390388846),
        };
        let pure = fluid.components.iter().map(|&(_, tc, pc, w)| {
            let m = match fluid.eos {
                "srk" => 0.48 + 1.574 * w - 0.176 * w * w,
                "pr78" if w > 0.49 => 0.379642 + 1.48503 * w - 0.164423 * w * w + 0.016666 * w * w * w,
                _ => 0.37464 + 1.54226 * w - 0.26992 * w * w,
            };
            let (tr, pr) = (t / tc, p / (1e5 * pc));
            (omega_a * (1.0 + m * (1.0 - tr.sqrt())).powi(2) * pr / (tr * tr), omega_b * pr / tr)
        });
        let (a, b): (Vec<f64>, Vec<f64>) = pure.unzip();
        let a = fluid
            .kij
            .iter()
            .zip(&a)
            .map(|(row, ai)| row.iter().zip(&a).map(|(k, ak)| (1.0 - k) * (ai * ak).sqrt()).collect());
        Self { a: a.collect(), b, delta }
    }

    /// Writes ln phi on the root of lowest Gibbs energy, or on the smallest if `dense`.
    pub fn ln_phi(&self, x: &[f64], dense: bool, ln_phi: &mut [f64]) {
        let dot = |u: &[f64]| u.iter().zip(x).map(|(u, x)| u * x).sum::<f64>();
        ln_phi.iter_mut().zip(&self.a).for_each(|(sum, row)| *sum = dot(row));
        let (a, b, (d1, d2)) = (dot(ln_phi), dot(&self.b), self.delta);
        let (u, w) = (d1 + d2, d1 * d2);
        let (c2, c1, c0) = ((u - 1.0) * b - 1.0, a + (w - u) * b * b - u * b, -a * b - w * b * b * (1.0 + b));
        let (q, r) = (c1 / 3.0 - c2 * c2 / 9.0, c2 * c1 / 6.0 - c0 / 2.0 - c2.powi(3) / 27.0);
        let discriminant = q.powi(3) + r * r;
        let roots = if discriminant >= 0.0 {
            [Some((r + discriminant.sqrt()).cbrt() + (r - discriminant.sqrt()).cbrt()), None]
        } else {
            let angle = (r / (-q).powi(3).sqrt()).clamp(-1.0, 1.0).acos() / 3.0;
            [0.0, 2.0 * PI / 3.0].map(|turn| Some(2.0 * (-q).sqrt() * (angle + turn).cos()))
        };
        let newton = |z: f64, _| z - (((z + c2) * z + c1) * z + c0) / ((3.0 * z + 2.0 * c2) * z + c1);
        let roots = roots.into_iter().flatten().map(|t| (0..2).fold(t - c2 / 3.0, newton)).filter(|&z| z > b);
        let terms = roots.map(|z| (z, (z - b).ln(), a / (b * (d1 - d2)) * ((z + d1 * b) / (z + d2 * b)).ln()));
        let rank = |(z, repel, attract): &(f64, f64, f64)| if dense { *z } else { z - repel - attract };
        let (z, repel, attract) = terms.min_by(|a, b| rank(a).total_cmp(&rank(b))).unwrap();
        for (value, b_i) in ln_phi.iter_mut().zip(&self.b) {
            *value = b_i / b * (z - 1.0) - repel - attract * (2.0 * *value / a - b_i / b);
        }
    }

    /// The lowest tangent-plane distance met while substituting from many starts, and where.
    pub fn lowest_distance(&self, ln_f: &[f64], phases: &[&[f64]], random: &mut ChaCha8Rng) -> (f64, Vec<f64>) {
        let n = ln_f.len();
        let mut starts: Vec<Vec<f64>> =
            (0..n).map(|i| (0..n).map(|k| if i == k { 1.0 } else { 1e-9 }).collect()).collect();
        starts.push(ln_f.iter().map(|ln_f| ln_f.exp()).collect());
        starts.extend((0..8).map(|_| (0..n).map(|_| (-8.0 * random.random::<f64>()).exp()).collect()));
        for (j, x) in phases.iter().enumerate() {
            // Towards lighter and heavier mixtures, at random, and part of the way to each other phase.
            for pull in [-1.5, -0.5, -0.1, 0.1, 0.5, 1.5] {
                starts.push((0..n).map(|i| x[i] * self.a[i][i].powf(pull)).collect());
                starts.push(x.iter().map(|x| x * (4.0 * pull * random.random::<f64>()).exp()).collect());
            }
            for (other, share) in phases[..j].iter().flat_map(|other| [0.1, 0.5, 0.9].map(|share| (other, share))) {
                starts.push(x.iter().zip(*other).map(|(x, y)| share * x + (1.0 - share) * y).collect());
            }
        }
        let (mut lowest, mut ln_phi) = ((0.0, Vec::new()), vec![0.0; n]);
        for (start, mut w) in starts.into_iter().enumerate() {
            let mut last = f64::INFINITY;
            w.iter_mut().zip(ln_f).for_each(|(w, ln_f)| *w = if ln_f.is_finite() { w.max(1e-200) } else { 0.0 });
            for step in 0..60 {
                let total: f64 = w.iter().sum();
                if !total.is_normal() {
                    break;
                }
                w.iter_mut().for_each(|w| *w /= total);
                self.ln_phi(&w, step < 3 && (start < n || (start > n && start % 2 == 0)), &mut ln_phi);
                let distance: f64 =
                    (0..n).filter(|&i| w[i] > 0.0).map(|i| w[i] * (w[i].ln() + ln_phi[i] - ln_f[i])).sum();
                if distance < lowest.0 {
                    lowest = (distance, w.clone());
                }
                if (distance - last).abs() < 1e-10 + 1e-4 * distance.abs() {
                    break;
                }
                last = distance;
                (0..n).for_each(|i| w[i] = (ln_f[i] - ln_phi[i]).min(600.0).exp());
            }
        }
        lowest
    }
}
