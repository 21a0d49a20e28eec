//! Block ILU of a rank's own cells, in the form that changes only the diagonal: (P + L) P^-1 (P + U).
//!
//! This is ILU(0) wherever no three nodes are all linked, as on a Cartesian grid. It stores nothing but
//! the inverses of the pivots P. With a [`Fill`], L and U change too, and have more blocks than the matrix.

use super::fill::Fill;
use crate::matrix::{CellMatrix, narrow_rows, widen};
use thermo::numerics::simd::{Single, packed, padded};
use thermo::numerics::size::specialised;
use thermo::numerics::{add_scaled, dot};

pub struct Ilu {
    block: usize,
    /// In padded columns.
    inverses: Vec<f32>,
    /// Room for two blocks or more, and for one.
    work: Vec<f32>,
    spare: Vec<f32>,
    /// A padded row for each node and ghost.
    x: Vec<f32>,
}

impl Ilu {
    pub fn new(matrix: &CellMatrix) -> Self {
        let (rows, block) = (matrix.links.rows(), matrix.block);
        let zeros = |columns: usize| vec![0.0; columns * padded(block)];
        Self {
            block,
            inverses: zeros(rows * block),
            work: zeros(2 * block),
            spare: zeros(block + 1),
            x: zeros(matrix.nodes()),
        }
    }

    pub fn factor(&mut self, matrix: &CellMatrix) {
        let block = matrix.block;
        self.load_pivots(block, matrix);
        packed!(V, S, block => self.factor_rows::<S>(block, matrix));
    }

    #[inline(always)]
    fn factor_rows<S: Single>(&mut self, block: usize, matrix: &CellMatrix) {
        let (rows, stride, area) = (matrix.links.rows(), padded(block), block * block);
        let (size, work) = (block * stride, &mut self.work[..2 * block * stride]);
        for row in 0..rows {
            let (inverse, later) = self.inverses[row * size..].split_at_mut(size);
            invert::<S>(block, inverse, work);
            for link in matrix.links.range(row) {
                let other = matrix.links.columns[link] as usize;
                if other >= rows {
                    break;
                }
                let pivot = &mut later[(other - row - 1) * size..][..size];
                solve_block::<S>(block, inverse, &matrix.upper[link * area..][..area], work);
                subtract_product::<S>(block, &matrix.lower[link * area..], work, pivot);
            }
        }
    }

    /// The full factorisation on the pattern of a `fill`, whose factors then take the matrix's place in the sweeps.
    pub(super) fn factor_with(&mut self, matrix: &CellMatrix, fill: &mut Fill) {
        let block = matrix.block;
        fill.load(matrix);
        self.load_pivots(block, matrix);
        packed!(V, S, block => self.eliminate::<S>(block, fill));
    }

    #[inline(always)]
    fn load_pivots(&mut self, block: usize, matrix: &CellMatrix) {
        let (stride, size) = (padded(block), block * padded(block));
        for (pivot, columns) in self.inverses.chunks_exact_mut(size).zip(matrix.diagonal.chunks_exact(size + stride)) {
            pivot.copy_from_slice(&columns[stride..]);
        }
    }

    #[inline(always)]
    fn eliminate<S: Single>(&mut self, block: usize, Fill { factors, targets, .. }: &mut Fill) {
        let (stride, area, mut targets) = (padded(block), block * block, targets.iter());
        let (size, CellMatrix { links, upper, lower, .. }) = (block * stride, factors);
        for row in 0..links.rows() {
            let (own, (inverse, later)) = (links.range(row), self.inverses[row * size..].split_at_mut(size));
            self.work.resize(self.work.len().max(own.len() * size), 0.0);
            invert::<S>(block, inverse, &mut self.work[..2 * size]);
            for (link, solved) in own.clone().zip(self.work.chunks_exact_mut(size)) {
                solve_block::<S>(block, inverse, &upper[link * area..][..area], solved);
                let pivot = &mut later[(links.columns[link] as usize - row - 1) * size..][..size];
                subtract_product::<S>(block, &lower[link * area..], solved, pivot);
            }
            let solved = |link: usize| &self.work[(link - own.start) * size..][..size];
            for first in own.clone() {
                for (second, target) in (first + 1..own.end).zip(&mut targets) {
                    let Some(target) = target.map(|link| link as usize * area) else { continue };
                    subtract_unpadded::<S>(block, &lower[first * area..], solved(second), &mut upper[target..][..area]);
                    // A product reads past the end of its block, which may be where the target begins.
                    let (known, rest) = lower.split_at_mut(target);
                    self.spare[..area].copy_from_slice(&known[second * area..][..area]);
                    subtract_unpadded::<S>(block, &self.spare, solved(first), &mut rest[..area]);
                }
            }
        }
    }

    #[cfg(test)]
    fn apply(&mut self, matrix: &CellMatrix, residual: &[f64], correction: &mut [f64]) {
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

    /// Solves with the transpose of a row's pivot.
    #[inline(always)]
    pub(super) fn solve_pivot_transposed(&self, block: usize, row: usize, right: &[f64], solution: &mut [f64]) {
        let inverse = &self.inverses[row * block * padded(block)..][..block * padded(block)];
        for k in 0..block {
            solution[k] = dot(&inverse[k * padded(block)..][..block], &right[..block]);
        }
    }

    /// The two sweeps for the transpose, in place. `work` has room for a row.
    pub(super) fn sweep_down_transposed(&self, matrix: &CellMatrix, y: &mut [f64], work: &mut [f64]) {
        let (block, rows) = (self.block, matrix.links.rows());
        specialised!(block in [2, 3, 4, 5, 6] => for row in 0..rows {
            self.solve_pivot_transposed(block, row, &y[row * block..], work);
            for link in matrix.links.range(row) {
                let other = matrix.links.columns[link] as usize;
                if other < rows {
                    subtract_transposed(block, &matrix.upper[link * block * block..], work, &mut y[other * block..]);
                }
            }
        });
    }

    pub(super) fn sweep_up_transposed(&self, matrix: &CellMatrix, y: &mut [f64], work: &mut [f64]) {
        let (block, rows) = (self.block, matrix.links.rows());
        specialised!(block in [2, 3, 4, 5, 6] => for row in (0..rows).rev() {
            work[..block].copy_from_slice(&y[row * block..][..block]);
            for link in matrix.links.range(row) {
                let other = matrix.links.columns[link] as usize;
                if other < rows {
                    subtract_transposed(block, &matrix.lower[link * block * block..], &y[other * block..], work);
                }
            }
            self.solve_pivot_transposed(block, row, work, &mut y[row * block..]);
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
fn subtract_transposed(block: usize, entries: &[f32], y: &[f64], target: &mut [f64]) {
    let (entries, y, target) = (&entries[..block * block], &y[..block], &mut target[..block]);
    for k in 0..block {
        target[k] -= dot(&entries[k * block..][..block], y);
    }
}

#[inline(always)]
fn subtract<S: Single>(pack: S, target: &mut [f32]) {
    S::read(target).minus(pack, S::splat(1.0)).write(target);
}

/// The product of a pivot's `inverse` with an `upper` block, in padded columns.
#[inline(always)]
fn solve_block<S: Single>(block: usize, inverse: &[f32], upper: &[f32], solved: &mut [f32]) {
    let stride = padded(block);
    for k in 0..block {
        for first in S::packs(block) {
            S::product(&inverse[first..], stride, &upper[k * block..][..block])
                .flushed()
                .write(&mut solved[k * stride + first..]);
        }
    }
}

/// Takes the product of a `lower` block and a `solved` one off a `pivot`.
#[inline(always)]
fn subtract_product<S: Single>(block: usize, lower: &[f32], solved: &[f32], pivot: &mut [f32]) {
    let (stride, lower) = (padded(block), &lower[..block * block - block + padded(block)]);
    for k in 0..block {
        for first in S::packs(block) {
            let product = S::product(&lower[first..], block, &solved[k * stride..][..block]);
            subtract(product, &mut pivot[k * stride + first..]);
        }
    }
}

/// The same for a `target` whose columns are not padded.
#[inline(always)]
fn subtract_unpadded<S: Single>(block: usize, lower: &[f32], solved: &[f32], target: &mut [f32]) {
    for (k, column) in target.chunks_exact_mut(block).enumerate() {
        for first in S::packs(block) {
            let product =
                S::product(&lower[first..], block, &solved[k * padded(block)..][..block]).flushed().to_array();
            column[first..].iter_mut().zip(&product[..S::PACK]).for_each(|(entry, product)| *entry -= product);
        }
    }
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

    /// A matrix on these `links`, its product with a known vector, and that vector.
    fn system(block: usize, links: Sparsity) -> (CellMatrix, [Vec<f64>; 2]) {
        let (rows, stride) = (links.rows(), padded(block));
        let pairs = Vec::from_iter((0..rows).flat_map(|row| links.range(row).map(move |link| (row, link))));
        let ends = pairs.iter().map(|&(row, link)| ([row, links.columns[link] as usize], link));
        let entries =
            Vec::from_iter(ends.flat_map(|([row, other], link)| [([row, other], link), ([other, row], link)]));
        let (mut matrix, mut x) = (CellMatrix::new(links, rows, block), vec![0.0; rows * block]);
        let (exact, mut count) = (Vec::from_iter((0..rows * block).map(|at| (at as f64).cos())), 0.0f32);
        for ([row, column], link) in entries.into_iter().chain((0..rows).map(|row| ([row, row], 0))) {
            for (k, i) in (0..block).flat_map(|k| (0..block).map(move |i| (k, i))) {
                count += 1.0;
                let entry = count.sin() + if column == row && (i + 1) % block == k { 6.0 * block as f32 } else { 0.0 };
                if column == row {
                    matrix.diagonal[(row * (block + 1) + k + 1) * stride + i] = entry;
                } else {
                    let blocks = if row < column { &mut matrix.upper } else { &mut matrix.lower };
                    blocks[(link * block + k) * block + i] = entry;
                }
                matrix.diagonal[row * (block + 1) * stride + i] += if k == 0 { entry } else { 0.0 };
                x[row * block + i] += f64::from(entry) * exact[column * block + k];
            }
        }
        (matrix, [x, exact])
    }

    /// Sizes above eight span two packs.
    const BLOCKS: [usize; 6] = [1, 3, 4, 5, 8, 11];

    /// On a tree there is no fill to drop, so the factorisation is exact.
    #[test]
    fn solves_a_tree_exactly() {
        for block in BLOCKS {
            let links = Sparsity { starts: vec![0, 1, 2, 3, 4, 5, 5], columns: vec![2, 2, 4, 4, 5] };
            let (matrix, [x, exact]) = system(block, links);
            let (mut ilu, mut solution) = (Ilu::new(&matrix), x.clone());
            ilu.factor(&matrix);
            let pressures = Some(&[0.3, -0.2, 0.9, 0.0, 0.5, -0.7][..]);
            ilu.load(&x);
            ilu.sweep_down(&matrix, pressures);
            ilu.sweep_up(&matrix, pressures, &mut solution);
            solution.iter().zip(exact).for_each(|(&found, exact)| assert_close(found, exact, 1e-5));
        }
    }

    /// A grid of three by two has fill-in up to level 3.
    #[test]
    fn solves_a_grid_exactly_with_all_of_its_fill() {
        for block in BLOCKS {
            let links = Sparsity { starts: vec![0, 2, 4, 5, 6, 7, 7], columns: vec![1, 3, 2, 4, 5, 4, 5] };
            let (matrix, [x, exact]) = system(block, links);
            let [none, all] = [0, 3].map(|level| {
                let (mut ilu, mut fill, mut solution) = (Ilu::new(&matrix), Fill::new(&matrix, level), x.clone());
                ilu.factor_with(&matrix, &mut fill);
                ilu.apply(&fill.factors, &x, &mut solution);
                solution.iter().zip(&exact).map(|(found, exact)| (found - exact).abs()).fold(0.0, f64::max)
            });
            assert!(all < 1e-6 && none > 20.0 * all, "{block}: {none} {all}");
        }
    }
}
