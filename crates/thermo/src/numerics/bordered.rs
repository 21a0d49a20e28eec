//! A small symmetric system [K X; X' 0], with K positive definite and a border X of up to four columns.
//!
//! Both K and the complement X' K^-1 X are definite, so nothing is pivoted and the scaling of the rows does not matter.

use super::simd::{Lanes, Vector, WIDTH};

/// K has `size` rows, out of `most`. A kernel that knows `most` at compile time has its loops unrolled.
#[derive(Clone, Copy)]
pub struct Shape {
    pub size: usize,
    pub most: usize,
}

impl Shape {
    #[inline(always)]
    fn rows_from(self, first: usize) -> impl Iterator<Item = usize> {
        (first..self.most).take_while(move |&row| row < self.size)
    }
}

pub struct Bordered {
    /// The lower triangle of K in rows of `most`. Factoring leaves 1/D on the diagonal and minus L' above it.
    pub matrix: Vec<f64>,
    /// The rows of X, with zeros in the unused lanes. Factoring leaves D^-1 L^-1 X.
    pub border: Vec<Lanes>,
    /// Minus the inverse of the complement.
    inverse: [Lanes; WIDTH],
}

impl Bordered {
    pub fn new(most: usize) -> Self {
        Self { matrix: vec![0.0; most * most], border: Lanes::zeros(most), inverse: [Lanes::ZERO; WIDTH] }
    }

    /// Returns false for a singular system.
    #[inline(always)]
    pub fn factor<V: Vector>(&mut self, shape: Shape, columns: usize) -> bool {
        let most = shape.most;
        let (matrix, border) = (&mut self.matrix[..most * most], V::view_mut(&mut self.border[..most]));
        let mut complement = [V::zero(); WIDTH];
        for k in shape.rows_from(0) {
            let (inverse, row) = (1.0 / matrix[k * most + k], border[k]);
            (matrix[k * most + k], border[k]) = (inverse, row * inverse);
            for j in 0..WIDTH {
                complement[j] = border[k].mul_add(V::splat(row.store()[j]), complement[j]);
            }
            for i in shape.rows_from(k + 1) {
                let multiplier = -matrix[i * most + k] * inverse;
                matrix[k * most + i] = multiplier;
                border[i] = row.mul_add(V::splat(multiplier), border[i]);
                for j in k + 1..i + 1 {
                    matrix[i * most + j] += multiplier * matrix[j * most + k];
                }
            }
        }
        // The sweep operator, on each column in use.
        for j in (0..WIDTH).take_while(|&j| j < columns) {
            let (column, inverse) = (complement[j], 1.0 / complement[j].store()[j]);
            if !(inverse > 0.0 && inverse.is_finite()) {
                return false;
            }
            for other in &mut complement {
                let factor = V::splat(other.store()[j] * inverse);
                *other = V::only(j).select(factor, *other - column * factor);
            }
            complement[j] = V::only(j).select(V::splat(-1.0), column) * inverse;
        }
        V::view_mut(&mut self.inverse).copy_from_slice(&complement);
        true
    }

    /// Solves for four right-hand sides, one in each lane. `leading` goes with K and `trailing` with the border.
    #[inline(always)]
    pub fn solve<V: Vector>(&self, shape: Shape, leading: &mut [V], trailing: &mut [V; WIDTH]) {
        let most = shape.most;
        let (matrix, border, leading) = (&self.matrix[..most * most], &self.border[..most], &mut leading[..most]);
        let mut gap = *trailing;
        for k in shape.rows_from(0) {
            for i in shape.rows_from(k + 1) {
                leading[i] = leading[k].mul_add(V::splat(matrix[k * most + i]), leading[i]);
            }
            for j in 0..WIDTH {
                gap[j] -= leading[k] * border[k][j];
            }
        }
        for j in 0..WIDTH {
            trailing[j] = V::combine(&self.inverse[j].0, &gap);
        }
        for k in (0..most).rev().filter(|&k| k < shape.size) {
            let mut value = leading[k] * matrix[k * most + k] - V::combine(&border[k].0, trailing);
            for i in shape.rows_from(k + 1) {
                value = leading[i].mul_add(V::splat(matrix[k * most + i]), value);
            }
            leading[k] = value;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::assert_close;

    #[test]
    fn solves_a_saddle_point_system_and_detects_a_singular_one() {
        let shape = Shape { size: 3, most: 4 };
        let build = |border: [[f64; 2]; 3]| Bordered {
            matrix: vec![4.0, 0.0, 0.0, 0.0, 1.0, 3.0, 0.0, 0.0, 0.0, 1.0, 2.0, 0.0, 0.0, 0.0, 0.0, 0.0],
            border: border.iter().chain(&[[0.0; 2]]).map(|row| Lanes([row[0], row[1], 0.0, 0.0])).collect(),
            ..Bordered::new(4)
        };
        let mut system = build([[1.0, 0.0], [1.0, 2.0], [0.0, 1.0]]);
        assert!(system.factor::<Lanes>(shape, 2));
        let (mut leading, mut trailing) =
            ([10.0, 24.0, 13.0, 0.0].map(Lanes::splat), [3.0, 7.0, 0.0, 0.0].map(Lanes::splat));
        system.solve(shape, &mut leading, &mut trailing);
        leading[..3]
            .iter()
            .chain(&trailing[..2])
            .zip(1..)
            .for_each(|(x, exact)| assert_close(x[0], exact.into(), 1e-13));
        assert!(!build([[1.0, 0.0]; 3]).factor::<Lanes>(shape, 2));
    }
}
