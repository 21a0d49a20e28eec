//! NRTL's excess Gibbs energy, plain or in Huron and Vidal's form, which weights the neighbours by co-volume.

use super::expansion::{Expansion, add_jet, add_multiple, row};
use super::{Mixing, Pair, Parameters};
use crate::numerics::second::Jet;
use crate::numerics::simd::{Lanes, Vector};

/// The neighbours of each component.
#[derive(Clone)]
pub struct Cells {
    is_huron_vidal: bool,
    /// At i n + j, NRTL's C_ji/R at 0 K, its slope, and alpha.
    nrtl: Vec<Option<[f64; 3]>>,
    /// Likewise G_ji, times b_j in Huron and Vidal's rule, and that times tau_ji.
    weights: Vec<[Jet; 2]>,
    /// Likewise 2 q1 b_j/(b_i + b_j), which makes a pair without NRTL follow its quadratic rule.
    quadratic: Vec<f64>,
    scratch: [Vec<Lanes>; 2],
}

impl Cells {
    /// `b` are the co-volumes, and `q1` is the mixing rule's.
    pub fn new(parameters: &Parameters, b: &[f64], q1: f64) -> Self {
        let (n, is_huron_vidal) = (b.len(), parameters.mixing == Mixing::HuronVidal);
        let nrtl = (0..n * n).map(|at| {
            let pair = parameters.pair(at / n, at % n)?;
            let (nrtl, way) = (pair.nrtl?, usize::from(pair.components[0] == at / n));
            Some([nrtl.energies[way] - nrtl.slopes[way] * Pair::DATUM, nrtl.slopes[way], nrtl.alpha])
        });
        let size = |at: usize| if is_huron_vidal { b[at % n] } else { 1.0 };
        let quadratic = |at: usize| 2.0 * q1 * size(at) / (b[at / n] + b[at % n]);
        Self {
            is_huron_vidal,
            quadratic: (0..n * n).map(quadratic).collect(),
            nrtl: nrtl.collect(),
            weights: (0..n * n).map(|at| [size(at), 0.0].map(Jet::constant)).collect(),
            scratch: [Lanes::zeros(n + 1), Lanes::zeros(n + 1)],
        }
    }

    /// `pairs` are a_ik/RT with the pairs' kij.
    pub fn set_temperature(&mut self, temperature: Jet, pairs: &[Jet], b: &[f64], q1: f64) {
        let (n, coldness) = (b.len(), temperature.recip());
        for i in 0..n {
            let own = pairs[i * n + i] * b[i].recip();
            let (weights, nrtl) = (&mut self.weights[i * n..][..n], &self.nrtl[i * n..][..n]);
            let (pairs, quadratic) = (&pairs[i * n..][..n], &self.quadratic[i * n..][..n]);
            for j in 0..n {
                if let Some([energy, slope, alpha]) = nrtl[j] {
                    let tau = coldness * energy + slope;
                    let weight = (tau * -alpha).exp() * if self.is_huron_vidal { b[j] } else { 1.0 };
                    weights[j] = [weight, weight * tau];
                } else if self.is_huron_vidal {
                    weights[j][1] = pairs[j] * quadratic[j] - own * (q1 * b[j]);
                }
            }
        }
    }

    /// Adds n g/RT to `sum`.
    #[inline(always)]
    pub fn add<V: Vector>(&mut self, x: &[V], sum: &mut Expansion) {
        for i in 0..x.len() {
            self.add_cell(x, i, sum);
        }
    }

    /// Adds the term for the neighbours of component `i`: n_i U/S, with S = sum n_j G_ji and U = sum n_j G_ji tau_ji.
    #[inline(always)]
    fn add_cell<V: Vector>(&mut self, x: &[V], i: usize, sum: &mut Expansion) {
        let n = x.len();
        let (weights, mut s, mut u) = (&self.weights[i * n..][..n], [V::zero(); 3], [V::zero(); 3]);
        for j in 0..n {
            if sum.is_curved {
                add_jet(&mut s, x[j], &weights[j][0]);
                add_jet(&mut u, x[j], &weights[j][1]);
            } else {
                (s[0], u[0]) = (
                    x[j].mul_add(V::splat(weights[j][0].value), s[0]),
                    x[j].mul_add(V::splat(weights[j][1].value), u[0]),
                );
            }
        }
        let inverse = s[0].recip();
        let (ratio, share) = (u[0] * inverse, x[i] * inverse);
        let [by_ratio, partner] = &mut self.scratch;
        let (by_ratio, partner) = (V::view_mut(&mut by_ratio[..n + 1]), V::view_mut(&mut partner[..n + 1]));
        for j in 0..n {
            by_ratio[j] = (-ratio * weights[j][0].value + weights[j][1].value) * inverse;
            partner[j] = -share * weights[j][0].value;
        }
        (by_ratio[n], partner[n]) = ((u[1] - ratio * s[1]) * inverse, -share * s[1]);
        sum.value = x[i].mul_add(ratio, V::load(sum.value)).store();
        add_multiple(&mut sum.slopes, x[i], by_ratio);
        V::view_mut(&mut sum.slopes)[i] += ratio;
        if sum.is_curved {
            partner[i] += V::splat(1.0);
            let curvature = V::view_mut(&mut sum.curvature);
            for j in 0..n + 1 {
                for (k, entry) in curvature[row(j)..][..j + 1].iter_mut().enumerate() {
                    *entry = by_ratio[j].mul_add(partner[k], partner[j].mul_add(by_ratio[k], *entry));
                }
            }
            for j in 0..n {
                curvature[row(n) + j] += share * (-ratio * weights[j][0].slopes[0] + weights[j][1].slopes[0]);
            }
            curvature[row(n) + n] += share * (u[2] - ratio * s[2]);
        }
    }
}
