//! Mixing rules that match a cubic's attraction to NRTL's excess Gibbs energy: Huron-Vidal's at infinite pressure, and
//! Michelsen's two at zero pressure.
//!
//! With e = a/(bRT) and q(e) = q1 e + q2 e^2, each sets q(e) = sum x_i q(e_i) + g/RT. The last two add sum x_i ln(b/b_i).

use super::expansion::{Expansion, Variables, add_jet, add_multiple, row};
use super::{Mixing, Pair, Parameters};
use crate::numerics::second::{Jet, Second};
use crate::numerics::simd::{Lanes, Vector};

#[derive(Clone)]
pub struct Excess {
    q: [f64; 2],
    is_huron_vidal: bool,
    covolumes: Vec<f64>,
    /// At i n + j, NRTL's C_ji/R at 0 K, its slope, and alpha.
    nrtl: Vec<Option<[f64; 3]>>,
    /// Likewise G_ji, times b_j in Huron and Vidal's rule, and that times tau_ji.
    weights: Vec<[Jet; 2]>,
    /// Likewise 2 q1 b_j/(b_i + b_j), which makes a pair without NRTL follow its quadratic rule.
    quadratic: Vec<f64>,
    /// What a mole of each pure component gives to `sum`.
    pures: Vec<Jet>,
    /// n q(e), but for the logarithm of b.
    sum: Expansion,
    scratch: [Vec<Lanes>; 2],
}

impl Excess {
    pub fn new(parameters: &Parameters, covolumes: &[f64], [d1, d2]: [f64; 2]) -> Option<Self> {
        let (n, is_srk) = (covolumes.len(), d2 == 0.0);
        let q = match parameters.mixing {
            Mixing::Quadratic => return None,
            Mixing::HuronVidal => [((1.0 + d2) / (1.0 + d1)).ln() / (d1 - d2), 0.0],
            Mixing::Mhv1 => [if is_srk { -0.593 } else { -0.53 }, 0.0],
            Mixing::Mhv2 if is_srk => [-0.478, -0.0047],
            Mixing::Mhv2 => [-0.4347, -0.003654],
        };
        let nrtl = (0..n * n).map(|at| {
            let pair = parameters.pair(at / n, at % n)?;
            let (nrtl, way) = (pair.nrtl?, usize::from(pair.components[0] == at / n));
            Some([nrtl.energies[way] - nrtl.slopes[way] * Pair::DATUM, nrtl.slopes[way], nrtl.alpha])
        });
        let (is_huron_vidal, b) = (parameters.mixing == Mixing::HuronVidal, covolumes);
        let size = |at: usize| if is_huron_vidal { b[at % n] } else { 1.0 };
        let quadratic = |at: usize| 2.0 * q[0] * size(at) / (b[at / n] + b[at % n]);
        Some(Self {
            q,
            is_huron_vidal,
            quadratic: (0..n * n).map(quadratic).collect(),
            covolumes: covolumes.to_vec(),
            nrtl: nrtl.collect(),
            weights: (0..n * n).map(|at| [size(at), 0.0].map(Jet::constant)).collect(),
            pures: vec![Jet::constant(0.0); n],
            sum: Expansion::new(n + 2),
            scratch: [Lanes::zeros(n + 1), Lanes::zeros(n + 1)],
        })
    }

    /// `pairs` are a_ik/RT with the pairs' kij.
    pub fn set_temperature(&mut self, temperature: Jet, pairs: &[Jet]) {
        let (n, b, [q1, q2], coldness) = (self.pures.len(), &self.covolumes, self.q, temperature.recip());
        for i in 0..n {
            let own = pairs[i * n + i] * b[i].recip();
            self.pures[i] = own * (own * q2 + q1) + if self.is_huron_vidal { 0.0 } else { -b[i].ln() };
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

    /// Adds n^2 a/RT to `attraction`.
    #[inline(always)]
    pub fn mix<V: Vector>(&mut self, x: &[V], variables: &Variables, covolume: &Expansion, attraction: &mut Expansion) {
        self.sum.set_sum(x, &self.pures, attraction.is_curved);
        for i in 0..x.len() {
            self.add_cell(x, i);
        }
        let [q1, q2] = self.q;
        if self.is_huron_vidal {
            let product: Second<V, 2> = self.sum.variable(0) * covolume.variable(1) * q1.recip();
            return attraction.add_function(&product, [&self.sum, covolume]);
        }
        let (sum, b, n): (Second<V, 3>, _, _) =
            (self.sum.variable(0), covolume.variable(1), variables.moles.variable(2));
        let q = sum / n + (b / n).ln();
        let product = b * n * q * -2.0 / ((q * (4.0 * q2) + q1 * q1).sqrt() + -q1);
        attraction.add_function(&product, [&self.sum, covolume, &variables.moles]);
    }

    /// Adds NRTL's term for the neighbours of component `i`: n_i U/S, with S = sum n_j G_ji and U = sum n_j G_ji tau_ji.
    #[inline(always)]
    fn add_cell<V: Vector>(&mut self, x: &[V], i: usize) {
        let n = x.len();
        let (weights, sum, mut s, mut u) = (&self.weights[i * n..][..n], &mut self.sum, [V::zero(); 3], [V::zero(); 3]);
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
