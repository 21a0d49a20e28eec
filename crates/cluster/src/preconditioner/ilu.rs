//! Block ILU of a rank's own cells, in the form that changes only the diagonal: (P + L) P^-1 (P + U).
//!
//! This is ILU(0) wherever no three nodes are all linked, as on a Cartesian grid. It stores nothing but
//! the inverses of the pivots P.

use crate::matrix::{CellMatrix, narrow_rows, widen};
use thermo::numerics::add_scaled;
use thermo::numerics::simd::{Single, packed, padded};

pub struct Ilu {
    block: usize,
    /// In padded columns.
    inverses: Vec<f32>,
    /// Room for two blocks.
    work: Vec<f32>,
    /// A padded row for each node and ghost.
    x: Vec<f32>,
}

impl Ilu {
    pub fn new(matrix: &CellMatrix) -> Self {
        let (rows, block) = (matrix.links.rows(), matrix.block);
        let zeros = |columns: usize| vec![0.0; columns * padded(block)];
        Self { block, inverses: zeros(rows * block), work: zeros(2 * block), x: zeros(matrix.nodes()) }
    }

    pub fn factor(&mut self, matrix: &CellMatrix) {
        let block = matrix.block;
        packed!(V, S, block => self.factor_rows::<S>(block, matrix));
    }

    #[inline(always)]
    fn factor_rows<S: Single>(&mut self, block: usize, matrix: &CellMatrix) {
        let (rows, stride, area) = (matrix.links.rows(), padded(block), block * block);
        let (size, work) = (block * stride, &mut self.work[..2 * block * stride]);
        for (pivot, columns) in self.inverses.chunks_exact_mut(size).zip(matrix.diagonal.chunks_exact(size + stride)) {
            pivot.copy_from_slice(&columns[stride..]);
        }
        for row in 0..rows {
            let (inverse, later) = self.inverses[row * size..].split_at_mut(size);
            invert::<S>(block, inverse, work);
            for link in matrix.links.range(row) {
                let other = matrix.links.columns[link] as usize;
                if other >= rows {
                    break;
                }
                let (upper, lower) =
                    (&matrix.upper[link * area..][..area], &matrix.lower[link * area..][..area - block + stride]);
                let pivot = &mut later[(other - row - 1) * size..][..size];
                for k in 0..block {
                    for first in S::packs(block) {
                        let solved = S::product(&inverse[first..], stride, &upper[k * block..][..block]);
                        solved.flushed().write(&mut work[k * stride + first..]);
                    }
                }
                for k in 0..block {
                    for first in S::packs(block) {
                        subtract(
                            S::product(&lower[first..], block, &work[k * stride..][..block]),
                            &mut pivot[k * stride + first..],
                        );
                    }
                }
            }
        }
    }

    pub fn apply(&mut self, matrix: &CellMatrix, residual: &[f64], correction: &mut [f64]) {
        self.load(residual);
        self.sweep_down(matrix, None);
        self.sweep_up(matrix, None, correction);
    }

    pub(super) fn load(&mut self, residual: &[f64]) {
        let block = self.block;
        packed!(V, S, block => narrow_rows::<S>(block, residual, &mut self.x));
    }

    /// A row of what has been loaded, or of what the first sweep has left of it.
    pub(super) fn row(&self, row: usize) -> &[f32] {
        &self.x[row * padded(self.block)..][..self.block]
    }

    pub(super) fn row_mut(&mut self, row: usize) -> &mut [f32] {
        &mut self.x[row * padded(self.block)..][..self.block]
    }

    /// Solves with a row's pivot, for a right-hand side that is given entry by entry.
    pub(super) fn solve_pivot(&self, row: usize, right: impl Fn(usize) -> f64, solution: &mut [f64]) {
        let (block, stride) = (self.block, padded(self.block));
        solution.fill(0.0);
        for (k, column) in self.inverses[row * block * stride..].chunks_exact(stride).take(block).enumerate() {
            add_scaled(solution, right(k), column);
        }
    }

    /// Solves with the lower factor, after taking off the product of the matrix with `pressures` of nodes and ghosts.
    pub(super) fn sweep_down(&mut self, matrix: &CellMatrix, pressures: Option<&[f64]>) {
        let block = self.block;
        packed!(V, S, block => self.solve_lower::<S>(block, matrix, pressures));
    }

    /// Solves with the upper factor. The `correction` is that solution, plus the same `pressures`.
    pub(super) fn sweep_up(&mut self, matrix: &CellMatrix, pressures: Option<&[f64]>, correction: &mut [f64]) {
        let block = self.block;
        packed!(V, S, block => {
            self.solve_upper::<S>(block, matrix);
            let rows = correction.chunks_exact_mut(block).zip(self.x.chunks_exact(padded(block)));
            for (row, (correction, smoothed)) in rows.enumerate() {
                widen(smoothed, correction);
                correction[0] += pressures.map_or(0.0, |pressures| pressures[row]);
            }
        });
    }

    #[inline(always)]
    fn solve_lower<S: Single>(&mut self, block: usize, matrix: &CellMatrix, pressures: Option<&[f64]>) {
        let (stride, area) = (padded(block), block * block);
        let (x, work, reach) = (&mut self.x[..], &mut self.work[..stride], area - block + stride);
        for (row, inverse) in self.inverses.chunks_exact(block * stride).enumerate() {
            if let Some(pressures) = pressures {
                let row_sum = &matrix.diagonal[row * (block + 1) * stride..][..stride];
                for first in S::packs(block) {
                    let mut sum = S::read(&row_sum[first..]).times(S::spread(pressures[row]));
                    for link in matrix.links.range(row) {
                        let other = matrix.links.columns[link] as usize;
                        let rise = S::spread(pressures[other] - pressures[row]);
                        sum = sum.plus(S::read(&matrix.upper[link * area + first..]), rise);
                        S::read(&matrix.lower[link * area + first..])
                            .times(rise)
                            .add_to(&mut x[other * stride + first..]);
                    }
                    subtract(sum, &mut x[row * stride + first..]);
                }
            }
            for first in S::packs(block) {
                S::product(&inverse[first..], stride, &x[row * stride..][..block]).flushed().write(&mut work[first..]);
            }
            for link in matrix.links.range(row) {
                let lower = &matrix.lower[link * area..][..reach];
                let rest = &mut x[matrix.links.columns[link] as usize * stride..][..stride];
                for first in S::packs(block) {
                    subtract(S::product(&lower[first..], block, &work[..block]), &mut rest[first..]);
                }
            }
        }
    }

    #[inline(always)]
    fn solve_upper<S: Single>(&mut self, block: usize, matrix: &CellMatrix) {
        let (stride, area) = (padded(block), block * block);
        let (x, work) = (&mut self.x[..], &mut self.work[..stride]);
        x[matrix.links.rows() * stride..].fill(0.0);
        for (row, inverse) in self.inverses.chunks_exact(block * stride).enumerate().rev() {
            for first in S::packs(block) {
                let mut rest = S::read(&x[row * stride + first..]);
                // The nearest node, which has only just been solved, comes last.
                for link in matrix.links.range(row).rev() {
                    let known = &x[matrix.links.columns[link] as usize * stride..][..block];
                    rest = rest.minus(S::product(&matrix.upper[link * area + first..], block, known), S::splat(1.0));
                }
                rest.write(&mut work[first..]);
            }
            for first in S::packs(block) {
                S::product(&inverse[first..], stride, &work[..block]).flushed().write(&mut x[row * stride + first..]);
            }
        }
    }
}

#[inline(always)]
fn subtract<S: Single>(pack: S, target: &mut [f32]) {
    S::read(target).minus(pack, S::splat(1.0)).write(target);
}

/// Gauss-Jordan elimination on padded columns, with pivoting. A singular direction gets no correction.
#[inline(always)]
fn invert<S: Single>(block: usize, matrix: &mut [f32], work: &mut [f32]) {
    // Each column of the matrix is followed by that of the identity, which becomes the inverse's.
    let (stride, length) = (padded(block), 2 * padded(block));
    for k in 0..block {
        for first in S::packs(block) {
            S::read(&matrix[k * stride + first..]).flushed().write(&mut work[k * length + first..]);
            S::unit(k.wrapping_sub(first)).write(&mut work[k * length + stride + first..]);
        }
    }
    for k in 0..block {
        let (mut best, mut pivot) = (k, work[k * length + k]);
        for column in k + 1..block {
            let entry = work[column * length + k];
            (best, pivot) = if entry.abs() > pivot.abs() { (column, entry) } else { (best, pivot) };
        }
        let inverse = S::splat(if pivot == 0.0 { 0.0 } else { 1.0 / pivot });
        for first in S::packs(length) {
            let scaled = S::read(&work[best * length + first..]).times(inverse);
            S::read(&work[k * length + first..]).write(&mut work[best * length + first..]);
            scaled.flushed().write(&mut work[k * length + first..]);
        }
        for column in 0..block {
            if column != k {
                let factor = S::splat(work[column * length + k]);
                for first in S::packs(length) {
                    let rest =
                        S::read(&work[column * length + first..]).minus(S::read(&work[k * length + first..]), factor);
                    rest.write(&mut work[column * length + first..]);
                }
            }
        }
    }
    for k in 0..block {
        for first in S::packs(block) {
            S::read(&work[k * length + stride + first..]).flushed().write(&mut matrix[k * stride + first..]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::matrix::Sparsity;
    use thermo::numerics::assert_close;

    /// On a tree there is no fill to drop, so the factorisation is exact. Sizes above eight span two packs.
    #[test]
    fn solves_a_tree_exactly() {
        for block in [1, 3, 4, 5, 8, 11] {
            let (parents, stride) = ([2, 2, 4, 4, 5], padded(block));
            let links = Sparsity { starts: vec![0, 1, 2, 3, 4, 5, 5], columns: parents.map(|row| row as u32).to_vec() };
            let (mut matrix, mut x) = (CellMatrix::new(links, 6, block), vec![0.0; 6 * block]);
            let (exact, mut count) = (|row: usize, k: usize| ((row * block + k) as f64).cos(), 0.0f32);
            let pairs = parents.into_iter().enumerate().flat_map(|(row, parent)| [(row, parent), (parent, row)]);
            for (row, column) in pairs.chain((0..6).map(|row| (row, row))) {
                for (k, i) in (0..block).flat_map(|k| (0..block).map(move |i| (k, i))) {
                    count += 1.0;
                    let entry =
                        count.sin() + if column == row && (i + 1) % block == k { 6.0 * block as f32 } else { 0.0 };
                    if column == row {
                        matrix.diagonal[(row * (block + 1) + k + 1) * stride + i] = entry;
                    } else {
                        let blocks = if row < column { &mut matrix.upper } else { &mut matrix.lower };
                        blocks[(row.min(column) * block + k) * block + i] = entry;
                    }
                    matrix.diagonal[row * (block + 1) * stride + i] += if k == 0 { entry } else { 0.0 };
                    x[row * block + i] += f64::from(entry) * exact(column, k);
                }
            }
            let (mut ilu, mut solution) = (Ilu::new(&matrix), x.clone());
            ilu.factor(&matrix);
            let pressures = Some(&[0.3, -0.2, 0.9, 0.0, 0.5, -0.7][..]);
            ilu.load(&x);
            ilu.sweep_down(&matrix, pressures);
            ilu.sweep_up(&matrix, pressures, &mut solution);
            (0..6 * block).for_each(|at| assert_close(solution[at], exact(at / block, at % block), 1e-5));
        }
    }
}
