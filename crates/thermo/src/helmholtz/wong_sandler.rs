//! The co-volume of Wong and Sandler (1992), which keeps the second virial coefficient b - a/RT quadratic in the
//! composition (Michelsen and Mollerup, 2007, chapter 7, section 4).

use super::Couplings;
use super::expansion::Expansion;
use crate::numerics::second::{Jet, Second};
use crate::numerics::simd::Vector;

#[derive(Clone)]
pub struct Virial {
    /// The mean b - a/RT of each pair, times 1 - kij.
    pairs: Vec<Jet>,
    /// Their double sum.
    sum: Expansion,
}

impl Virial {
    pub fn new(n: usize) -> Self {
        Self { pairs: vec![Jet::constant(0.0); n * n], sum: Expansion::new(n + 2) }
    }

    /// The diagonal of `attractions` is a_i/RT.
    pub fn set_temperature(&mut self, temperature: Jet, attractions: &[Jet], b: &[f64], couplings: &Couplings) {
        let n = b.len();
        for i in 0..n {
            for k in 0..i + 1 {
                let mean = (attractions[i * n + i] + attractions[k * n + k]) * -0.5 + 0.5 * (b[i] + b[k]);
                let pair = couplings.weaken(mean, i * n + k, temperature);
                (self.pairs[i * n + k], self.pairs[k * n + i]) = (pair, pair);
            }
        }
    }

    /// Sets n b from b (1 - e) = b - a/RT, where `excess` is q1 n e and e = a/(bRT).
    #[inline(always)]
    pub fn set_covolume<V: Vector>(
        &mut self,
        x: &[V],
        moles: &Expansion,
        (excess, q1): (&Expansion, f64),
        covolume: &mut Expansion,
    ) {
        self.sum.set_double_sum(x, &self.pairs, excess.is_curved);
        let mut b: Second<V, 3> = self.sum.variable(0) / (moles.variable(1) - excess.variable(2) * q1.recip());
        // Beside the pole at e = 1 the rule gives no positive size, and then no phase is better than a wrong one.
        b.value = V::zero().less(b.value).select(b.value, V::splat(f64::NAN));
        covolume.set_function(excess.is_curved, &b, [&self.sum, moles, excess]);
    }
}
