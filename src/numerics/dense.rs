//! LU factors of a small dense matrix, with four right-hand sides solved at once.

use super::simd::{Lanes, Vector, WIDTH};

pub struct SmallLu {
    size: usize,
    /// Vectors in a row.
    chunks: usize,
    rows: Vec<Lanes>,
    /// Column `k` of L starts at `k * size`; its diagonal entry holds the inverse pivot.
    multipliers: Vec<f64>,
    pivot_rows: Vec<usize>,
}

impl SmallLu {
    pub fn with_capacity(size: usize) -> Self {
        let chunks = size.div_ceil(WIDTH);
        let rows = Lanes::zeros(size * chunks);
        Self { size, chunks, rows, multipliers: vec![0.0; size * size], pivot_rows: vec![0; size] }
    }

    /// Starts a zero matrix. Returns its entries by rows, and the distance between rows.
    #[inline(always)]
    pub fn reset(&mut self, size: usize) -> (&mut [f64], usize) {
        self.size = size;
        self.chunks = size.div_ceil(WIDTH);
        let rows = &mut self.rows[..size * self.chunks];
        rows.fill(Lanes::ZERO);
        (Lanes::flat_mut(rows), WIDTH * self.chunks)
    }

    /// Returns false for a singular matrix.
    ///
    /// The leading `definite` rows must be positive definite. They are not pivoted, which makes the result
    /// independent of their scaling.
    #[inline(always)]
    pub fn factor<V: Vector>(&mut self, definite: usize) -> bool {
        let (size, chunks) = (self.size, self.chunks);
        for k in 0..size {
            let (chunk, lane) = (k / WIDTH, k % WIDTH);
            let mut best = k;
            if k >= definite {
                let mut largest = 0.0;
                for i in k..size {
                    let entry = self.rows[i * chunks + chunk][lane].abs();
                    if entry > largest {
                        (best, largest) = (i, entry);
                    }
                }
                for c in chunk..chunks {
                    self.rows.swap(k * chunks + c, best * chunks + c);
                }
            }
            self.pivot_rows[k] = best;
            let (pivot_row, below) = self.rows[k * chunks..size * chunks].split_at_mut(chunks);
            let inverse = 1.0 / pivot_row[chunk][lane];
            if !inverse.is_finite() {
                return false;
            }
            let column = &mut self.multipliers[k * size + k..(k + 1) * size];
            column[0] = inverse;
            let pivot_row = V::view(&pivot_row[chunk..]);
            for (i, multiplier) in column[1..].iter_mut().enumerate() {
                let row = &mut below[i * chunks + chunk..][..pivot_row.len()];
                *multiplier = -row[0][lane] * inverse;
                let scale = V::splat(*multiplier);
                for (entry, pivot) in V::view_mut(row).iter_mut().zip(pivot_row) {
                    *entry = pivot.mul_add(scale, *entry);
                }
            }
        }
        true
    }

    /// Replaces each lane of `x` by the solution for that right-hand side.
    #[inline(always)]
    pub fn solve<V: Vector>(&self, x: &mut [V]) {
        let size = self.size;
        let x = &mut x[..size];
        for k in 0..size {
            x.swap(k, self.pivot_rows[k]);
            let known = x[k];
            for (x, multiplier) in x[k + 1..].iter_mut().zip(&self.multipliers[k * size + k + 1..]) {
                *x = known.mul_add(V::splat(*multiplier), *x);
            }
        }
        let (entries, stride) = (Lanes::flat(&self.rows), WIDTH * self.chunks);
        for k in (0..size).rev() {
            let mut rest = x[k];
            // The newest unknown comes last, so that the other terms need not wait for it.
            for (x, entry) in x[k + 1..].iter().zip(&entries[k * stride + k + 1..k * stride + size]).rev() {
                rest = x.mul_add(V::splat(-entry), rest);
            }
            x[k] = rest * self.multipliers[k * size + k];
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::assert_close;

    #[test]
    fn solves_a_saddle_point_system_and_detects_a_singular_one() {
        let matrix = [[4.0, 1.0, 1.0, 0.0], [1.0, 3.0, 0.0, 0.0], [1.0, 0.0, 0.0, 9.0], [0.0, 0.0, 9.0, 0.0]];
        let mut lu = SmallLu::with_capacity(6);
        let (entries, stride) = lu.reset(4);
        (0..16).for_each(|k| entries[k / 4 * stride + k % 4] = matrix[k / 4][k % 4]);
        assert!(lu.factor::<Lanes>(2));
        let mut x = [9.0, 7.0, 37.0, 27.0].map(Lanes::splat);
        lu.solve(&mut x);
        (0..4).for_each(|i| assert_close(x[i][0], i as f64 + 1.0, 1e-14));
        lu.reset(3);
        assert!(!lu.factor::<Lanes>(0));
    }
}
