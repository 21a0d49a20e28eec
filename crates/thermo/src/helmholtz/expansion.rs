//! A quantity of four phases, with its first and second derivatives by the moles, ln T and V, in that order.

use crate::numerics::second::{Jet, Second};
use crate::numerics::simd::{Lanes, Vector};

#[derive(Clone)]
pub struct Expansion {
    pub value: Lanes,
    pub slopes: Vec<Lanes>,
    /// The lower triangle, packed by rows. Empty if the quantity is linear.
    pub curvature: Vec<Lanes>,
    /// Whether the present evaluation keeps the curvature, and the slope by ln T.
    pub is_curved: bool,
}

/// Where a row of a packed triangle starts.
#[inline(always)]
pub fn row(i: usize) -> usize {
    i * (i + 1) / 2
}

impl Expansion {
    pub fn new(variables: usize) -> Self {
        Self { curvature: Lanes::zeros(row(variables)), ..Self::linear(variables, |_| 0.0) }
    }

    pub fn linear(variables: usize, slope: impl Fn(usize) -> f64) -> Self {
        let slopes = (0..variables).map(|i| Lanes::splat(slope(i))).collect();
        Self { value: Lanes::ZERO, slopes, curvature: Vec::new(), is_curved: false }
    }

    #[inline(always)]
    pub fn clear(&mut self, is_curved: bool) {
        (self.value, self.is_curved) = (Lanes::ZERO, is_curved);
        self.slopes.fill(Lanes::ZERO);
        if is_curved {
            self.curvature.fill(Lanes::ZERO);
        }
    }

    /// Becomes the sum of n_i c_i(ln T).
    #[inline(always)]
    pub fn set_sum<V: Vector>(&mut self, x: &[V], coefficients: &[Jet], is_curved: bool) {
        self.clear(is_curved);
        let (n, slopes, mut sums) = (x.len(), V::view_mut(&mut self.slopes), [V::zero(); 3]);
        let by_temperature = V::view_mut(&mut self.curvature[row(n)..]);
        for (i, c) in coefficients[..n].iter().enumerate() {
            (slopes[i], by_temperature[i]) = (V::splat(c.value), V::splat(c.slopes[0]));
            add_jet(&mut sums, x[i], c);
        }
        (self.value, slopes[n], by_temperature[n]) = (sums[0].store(), sums[1], sums[2]);
    }

    /// Becomes the sum of n_i n_k c_ik(ln T), for symmetric coefficients by rows.
    #[inline(always)]
    pub fn set_double_sum<V: Vector>(&mut self, x: &[V], coefficients: &[Jet], is_curved: bool) {
        self.clear(is_curved);
        let (n, slopes, curvature) = (x.len(), V::view_mut(&mut self.slopes), V::view_mut(&mut self.curvature));
        let mut totals = [V::zero(); 3];
        for i in 0..n {
            let (coefficients, mut sums) = (&coefficients[i * n..][..n], [V::zero(); 3]);
            for k in 0..n {
                add_jet(&mut sums, x[k], &coefficients[k]);
            }
            for k in 0..if is_curved { i + 1 } else { 0 } {
                curvature[row(i) + k] = V::splat(2.0 * coefficients[k].value);
            }
            (slopes[i], curvature[row(n) + i]) = (sums[0] * 2.0, sums[1] * 2.0);
            for order in 0..3 {
                totals[order] = x[i].mul_add(sums[order], totals[order]);
            }
        }
        (self.value, slopes[n], curvature[row(n) + n]) = (totals[0].store(), totals[1], totals[2]);
    }

    /// Becomes `outer`, a function of the `inner` quantities.
    #[inline(always)]
    pub fn set_function<V: Vector, const K: usize>(
        &mut self,
        is_curved: bool,
        outer: &Second<V, K>,
        inner: [&Self; K],
    ) {
        self.clear(is_curved);
        self.add_function(outer, inner);
    }

    /// The product of a `function` of K variables with the value, which becomes the last of one more.
    #[inline(always)]
    pub fn times<V: Vector, const K: usize, const MORE: usize>(&self, function: Second<V, K>) -> Second<V, MORE> {
        const { assert!(MORE == K + 1) };
        let value = V::load(self.value);
        let mut product = Second::constant(value * function.value);
        product.slopes[K] = function.value;
        for k in 0..K {
            (product.slopes[k], product.curvature[K][k]) = (value * function.slopes[k], function.slopes[k]);
            for l in 0..k + 1 {
                product.curvature[k][l] = value * function.curvature[k][l];
            }
        }
        product
    }

    /// The chain rule: adds `outer`, a function of the `inner` quantities.
    #[inline(always)]
    pub fn add_function<V: Vector, const K: usize>(&mut self, outer: &Second<V, K>, inner: [&Self; K]) {
        self.value = (V::load(self.value) + outer.value).store();
        let (size, mut gradients) = (self.slopes.len(), [&[][..]; K]);
        for k in 0..K {
            gradients[k] = V::view(&inner[k].slopes[..size]);
            add_multiple(&mut self.slopes, outer.slopes[k], gradients[k]);
            if self.is_curved {
                add_multiple(&mut self.curvature, outer.slopes[k], V::view(&inner[k].curvature));
            }
        }
        for i in 0..if self.is_curved { size } else { 0 } {
            let mut weights = [V::zero(); K];
            for k in 0..K {
                for l in 0..K {
                    weights[k] = outer.curvature[k.max(l)][k.min(l)].mul_add(gradients[l][i], weights[k]);
                }
            }
            // The sum stays in a register, which it could not if each term were stored.
            for (j, entry) in V::view_mut(&mut self.curvature[row(i)..][..i + 1]).iter_mut().enumerate() {
                let mut sum = *entry;
                for k in 0..K {
                    sum = weights[k].mul_add(gradients[k][j], sum);
                }
                *entry = sum;
            }
        }
    }

    /// Adds `scale` times the product of `slopes` with the unit vector of a `variable`, and its transpose, to the curvature.
    #[inline(always)]
    pub fn add_cross<V: Vector>(&mut self, variable: usize, scale: V, slopes: &[V]) {
        let curvature = V::view_mut(&mut self.curvature);
        for (k, slope) in slopes.iter().enumerate() {
            let entry = &mut curvature[row(k.max(variable)) + k.min(variable)];
            *entry = slope.mul_add(if k == variable { scale * 2.0 } else { scale }, *entry);
        }
    }

    /// Adds the lower triangle of `scale a b'` to the curvature.
    #[inline(always)]
    pub fn add_outer<V: Vector>(&mut self, scale: V, a: &[V], b: &[V]) {
        for (i, a) in a.iter().enumerate() {
            add_multiple(&mut self.curvature[row(i)..][..i + 1], scale * *a, b);
        }
    }

    /// The value, as a variable with this `number`.
    #[inline(always)]
    pub fn variable<V: Vector, const K: usize>(&self, number: usize) -> Second<V, K> {
        Second::variable(V::load(self.value), number)
    }

    /// The value, as a constant along an isotherm.
    #[inline(always)]
    pub fn fixed<V: Vector>(&self) -> Second<V, 1> {
        Second::constant(V::load(self.value))
    }
}

#[inline(always)]
pub fn add_multiple<V: Vector>(sum: &mut [Lanes], scale: V, terms: &[V]) {
    for (sum, term) in V::view_mut(sum).iter_mut().zip(terms) {
        *sum = scale.mul_add(*term, *sum);
    }
}

/// Adds `weight` times a jet's value and derivatives.
#[inline(always)]
pub fn add_jet<V: Vector>(sums: &mut [V; 3], weight: V, jet: &Jet) {
    sums[0] = weight.mul_add(V::splat(jet.value), sums[0]);
    sums[1] = weight.mul_add(V::splat(jet.slopes[0]), sums[1]);
    sums[2] = weight.mul_add(V::splat(jet.curvature[0][0]), sums[2]);
}

/// The independent variables, for one mole. Only the volume has a value of its own.
#[derive(Clone)]
pub struct Variables {
    pub moles: Expansion,
    pub ln_temperature: Expansion,
    pub volume: Expansion,
}

impl Variables {
    pub fn new(n: usize) -> Self {
        Self {
            moles: Expansion { value: Lanes::splat(1.0), ..Expansion::linear(n + 2, |i| f64::from(i < n)) },
            ln_temperature: Expansion::linear(n + 2, |i| f64::from(i == n)),
            volume: Expansion::linear(n + 2, |i| f64::from(i == n + 1)),
        }
    }
}
