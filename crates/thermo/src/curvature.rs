//! The Hessian of each phase's Gibbs energy, m = diag(1/x) + n d(ln phi)/dn, and its inverse.
//!
//! Where a phase is inside its spinodal, m is indefinite and Newton's step may climb. The lane then gets
//! m + s (diag(1/x) - 1 1'), with the shift s just large enough to make it definite. That is a trust region in the
//! scaled variables, and it keeps m x = 1, on which the RAND equations rest.

use super::eos::{Eos, Fugacity};
use crate::numerics::simd::{Lanes, Vector};

const MOST_SHIFTS: usize = 40;

pub struct Curvature {
    /// Zero in the lanes that are definite as they stand.
    pub shift: Lanes,
    /// Whether to spend more factorisations on a shift that is barely enough. Too large a one makes Newton creep.
    pub is_frugal: bool,
    /// L below the diagonal and 1/D on it.
    factors: Vec<Lanes>,
    scratch: Vec<Lanes>,
    reduced: Option<Reduced>,
}

/// In reduced variables m = diag(1/y) + U C U', with y = x/(1 + s). With R R' = U' diag(y) U, it is definite
/// exactly when I + R' C R is, and its inverse is diag(y) - diag(y) U K U' diag(y), K = C - C R (I + R' C R)^-1 R' C.
struct Reduced {
    size: usize,
    /// U' by rows.
    basis: Vec<f64>,
    c: Vec<Lanes>,
    root: Vec<Lanes>,
    c_root: Vec<Lanes>,
    vectors: [Vec<Lanes>; 3],
}

impl Curvature {
    pub fn new(eos: &Eos) -> Self {
        let n = eos.n;
        let reduced = eos.cubic.interaction.rank().map(|rank| {
            let size = rank + 2;
            let square = Lanes::zeros(size * size);
            let vectors = std::array::from_fn(|_| Lanes::zeros(size));
            Reduced {
                size,
                basis: vec![0.0; size * n],
                c: square.clone(),
                root: square.clone(),
                c_root: square,
                vectors,
            }
        });
        let most = (n + 2) * (n + 2);
        Self { shift: Lanes::ZERO, is_frugal: false, factors: Lanes::zeros(most), scratch: Lanes::zeros(most), reduced }
    }

    /// Factors m at the compositions `x` that `fugacity` was evaluated for. Only the lanes of mask `live` are shifted.
    #[inline(always)]
    pub fn factor<V: Vector>(&mut self, n: usize, eos: &Eos, fugacity: &mut Fugacity, x: &[V], live: V) {
        let x = &x[..n];
        let mut shift = V::zero();
        for _ in 0..MOST_SHIFTS {
            let factors = V::view_mut(&mut self.factors);
            let lowest_pivot = match &mut self.reduced {
                None => {
                    fugacity.composition_derivatives(n, eos, -shift, factors);
                    for i in 0..n {
                        factors[i * n + i] += (shift + 1.0) / x[i];
                    }
                    factor_ldl(n, factors, V::view_mut(&mut self.scratch), Some(x))
                }
                Some(reduced) => {
                    fugacity.composition_derivatives(reduced.size, eos, -shift, V::view_mut(&mut reduced.c));
                    reduced.project(eos, x, shift, factors, V::view_mut(&mut self.scratch));
                    factor_ldl(reduced.size, factors, V::view_mut(&mut self.scratch), None)
                }
            };
            let indefinite = lowest_pivot.less(V::splat(1e-12)).and(live);
            if indefinite.bits() == 0 {
                break;
            }
            // A scaled pivot overstates the negative eigenvalue, usually by less than a factor of five.
            let share = if self.is_frugal { 1e-6 } else { 1.0 };
            let first_guess = ((lowest_pivot * -0.2).min(V::splat(0.1)) * share).max(V::splat(1e-9));
            shift = indefinite.select(V::zero().less(shift).select(shift * 3.0, first_guess), shift);
        }
        self.shift = shift.store();
    }

    /// Replaces `v` by m^-1 v, divided by x: the relative change of composition.
    #[inline(always)]
    pub fn solve_relative<V: Vector>(&mut self, n: usize, x: &[V], v: &mut [V]) {
        let (x, v, factors) = (&x[..n], &mut v[..n], V::view(&self.factors));
        let Some(reduced) = &mut self.reduced else {
            solve_ldl(n, factors, v);
            for i in 0..n {
                v[i] = v[i] / x[i];
            }
            return;
        };
        let scale = (V::load(self.shift) + 1.0).recip();
        let weighted = V::view_mut(&mut self.scratch[..n]);
        for i in 0..n {
            v[i] *= scale;
            weighted[i] = v[i] * x[i];
        }
        for r in 0..reduced.size {
            reduced.vectors[0][r] = V::combine(&reduced.basis[r * n..][..n], weighted).store();
        }
        reduced.apply_k(factors);
        for r in 0..reduced.size {
            let amount = V::load(reduced.vectors[1][r]) * -scale;
            for (v, u) in v.iter_mut().zip(&reduced.basis[r * n..][..n]) {
                *v = amount.mul_add(V::splat(*u), *v);
            }
        }
    }

    /// Writes the whole of m^-1 by rows.
    #[inline(always)]
    pub fn invert<V: Vector>(&mut self, n: usize, x: &[V], inverse: &mut [V]) {
        let (x, inverse, factors) = (&x[..n], &mut inverse[..n * n], V::view(&self.factors));
        let Some(reduced) = &mut self.reduced else {
            // Takahashi's recurrence, from the last row up.
            let (factors, column) = (&factors[..n * n], V::view_mut(&mut self.scratch[..n]));
            for i in (0..n).rev() {
                for k in i + 1..n {
                    column[k] = -factors[k * n + i];
                }
                let mut diagonal = factors[i * n + i];
                for k in i + 1..n {
                    let entry = V::dot(&column[i + 1..], &inverse[k * n + i + 1..(k + 1) * n]);
                    (inverse[i * n + k], inverse[k * n + i]) = (entry, entry);
                    diagonal = column[k].mul_add(entry, diagonal);
                }
                inverse[i * n + i] = diagonal;
            }
            return;
        };
        let (size, scale) = (reduced.size, (V::load(self.shift) + 1.0).recip());
        let k_matrix = V::view_mut(&mut self.scratch[..size * size]);
        for r in 0..size {
            reduced.vectors[0].fill(Lanes::ZERO);
            reduced.vectors[0][r] = Lanes::splat(1.0);
            reduced.apply_k(factors);
            k_matrix[r * size..][..size].copy_from_slice(V::view(&reduced.vectors[1]));
        }
        for i in 0..n {
            let row = &mut inverse[i * n..][..i + 1];
            row.fill(V::zero());
            for r in 0..size {
                let mut amount = V::zero();
                for s in 0..size {
                    amount = k_matrix[r * size + s].mul_add(V::splat(reduced.basis[s * n + i]), amount);
                }
                for (entry, u) in row.iter_mut().zip(&reduced.basis[r * n..]) {
                    *entry = amount.mul_add(V::splat(*u), *entry);
                }
            }
            let y = x[i] * scale;
            for k in 0..i + 1 {
                let entry = -inverse[i * n + k] * y * (x[k] * scale);
                (inverse[i * n + k], inverse[k * n + i]) = (entry, entry);
            }
            inverse[i * n + i] += y;
        }
    }
}

impl Reduced {
    /// Writes the lower triangle of I + R' C R.
    #[inline(always)]
    fn project<V: Vector>(&mut self, eos: &Eos, x: &[V], shift: V, projected: &mut [V], scratch: &mut [V]) {
        let (n, size) = (x.len(), self.size);
        eos.cubic.reduced_basis(&mut self.basis);
        let (c, root, c_root) = (V::view_mut(&mut self.c), V::view_mut(&mut self.root), V::view_mut(&mut self.c_root));
        let (scale, weighted) = ((shift + 1.0).recip(), &mut scratch[..n]);
        for r in 0..size {
            for ((weighted, x), u) in weighted.iter_mut().zip(x).zip(&self.basis[r * n..][..n]) {
                *weighted = *x * *u;
            }
            // Row r of the Cholesky factor. A nearly pure phase makes the matrix singular: such a column is zero.
            for s in 0..r + 1 {
                c[s * size + r] = c[r * size + s];
                let gram = V::combine(&self.basis[s * n..][..n], weighted) * scale;
                let rest = gram - V::dot(&root[r * size..][..s], &root[s * size..][..s]);
                if s < r {
                    root[r * size + s] = rest * V::load(self.vectors[0][s]);
                } else {
                    let independent = (gram * 1e-14).less(rest);
                    root[r * size + r] = rest.sqrt().and(independent);
                    self.vectors[0][r] = root[r * size + r].recip().and(independent).store();
                }
            }
        }
        for r in 0..size {
            for s in 0..size {
                let mut entry = V::zero();
                for k in s..size {
                    entry = c[r * size + k].mul_add(root[k * size + s], entry);
                }
                c_root[r * size + s] = entry;
            }
        }
        for r in 0..size {
            for s in 0..r + 1 {
                let mut entry = V::splat(f64::from(r == s));
                for k in r..size {
                    entry = root[k * size + r].mul_add(c_root[k * size + s], entry);
                }
                projected[r * size + s] = entry;
            }
        }
    }

    /// `vectors[1] = K vectors[0]`.
    #[inline(always)]
    fn apply_k<V: Vector>(&mut self, factors: &[V]) {
        let (size, c, c_root) = (self.size, V::view(&self.c), V::view(&self.c_root));
        let [input, output, inner] = &mut self.vectors;
        let (input, output, inner) = (V::view(&input[..size]), V::view_mut(output), V::view_mut(&mut inner[..size]));
        for s in 0..size {
            let mut entry = V::zero();
            for r in 0..size {
                entry = c_root[r * size + s].mul_add(input[r], entry);
            }
            inner[s] = entry;
        }
        solve_ldl(size, factors, inner);
        for r in 0..size {
            output[r] = V::dot(&c[r * size..][..size], input) - V::dot(&c_root[r * size..][..size], inner);
        }
    }
}

/// Factors a lower triangle in place. Returns the lowest pivot, each multiplied by its entry of `scales`.
#[inline(always)]
fn factor_ldl<V: Vector>(n: usize, matrix: &mut [V], column: &mut [V], scales: Option<&[V]>) -> V {
    let (matrix, column) = (&mut matrix[..n * n], &mut column[..n]);
    let mut lowest = V::splat(1.0);
    for k in 0..n {
        let pivot = matrix[k * n + k];
        lowest = match scales {
            Some(scales) => pivot * scales[k],
            None => pivot,
        }
        .min(lowest);
        let inverse = pivot.recip();
        matrix[k * n + k] = inverse;
        for i in k + 1..n {
            column[i] = -matrix[i * n + k];
            let multiplier = matrix[i * n + k] * inverse;
            matrix[i * n + k] = multiplier;
            for (entry, above) in matrix[i * n + k + 1..i * n + i + 1].iter_mut().zip(&column[k + 1..i + 1]) {
                *entry = multiplier.mul_add(*above, *entry);
            }
        }
    }
    lowest
}

#[inline(always)]
fn solve_ldl<V: Vector>(n: usize, factors: &[V], v: &mut [V]) {
    let (factors, v) = (&factors[..n * n], &mut v[..n]);
    for i in 1..n {
        v[i] -= V::dot(&factors[i * n..][..i], &v[..i]);
    }
    for i in 0..n {
        v[i] *= factors[i * n + i];
    }
    for i in (1..n).rev() {
        let known = -v[i];
        for (v, multiplier) in v[..i].iter_mut().zip(&factors[i * n..][..i]) {
            *v = multiplier.mul_add(known, *v);
        }
    }
}
