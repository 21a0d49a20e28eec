//! Block ILU(0) of a rank's own part of the matrix, in single precision.
//!
//! A sweep is bound by memory traffic, so the factors are half as wide as the matrix and lie in the order of use.
//! Blocks are stored by columns, and a column is read as eight numbers whatever its length: the surplus lanes hold
//! the next column's entries and are ignored.

use crate::numerics::simd::{Lanes, PACK, Single, Vector, WIDTH, narrow, narrow_all, vectorised};
use crate::petsc::Sparsity;

struct Triangle {
    pattern: Sparsity,
    values: Vec<f32>,
}

/// The factors (L + D)(I + U).
pub struct Ilu {
    block: usize,
    /// Each row's blocks of L, then the inverse of its block of D.
    lower: Triangle,
    upper: Triangle,
    row: Vec<f32>,
    inversion: Vec<Lanes>,
    swaps: Vec<usize>,
    block_work: Vec<f32>,
    /// The result of the forward sweep.
    forward: Vec<f32>,
}

impl Ilu {
    pub fn new(pattern: &Sparsity, block: usize) -> Self {
        let [lower, upper] = [true, false].map(|is_lower| {
            let mut part = Sparsity { starts: vec![0], columns: Vec::new() };
            for row in 0..pattern.rows() {
                part.columns.extend(
                    pattern.columns[pattern.range(row)].iter().filter(|&&column| (column as usize <= row) == is_lower),
                );
                part.starts.push(part.columns.len() as u32);
            }
            Triangle { values: vec![0.0; part.columns.len() * block * block + PACK], pattern: part }
        });
        let longest = (0..pattern.rows()).map(|row| pattern.range(row).len()).max().unwrap_or(0);
        let row = vec![0.0; longest * block * block + PACK];
        Self {
            block,
            lower,
            upper,
            row,
            inversion: Lanes::zeros(block * block.div_ceil(WIDTH)),
            swaps: vec![0; block],
            block_work: vec![0.0; block * block + PACK],
            forward: vec![0.0; pattern.rows() * block + PACK],
        }
    }

    pub fn factor(&mut self, pattern: &Sparsity, matrix: &[f64]) {
        let block = self.block;
        vectorised!(streaming V, block in [2, 3, 4, 5, 6, 8] => self.factor_rows::<V>(block, pattern, matrix));
    }

    #[inline(always)]
    fn factor_rows<V: Vector>(&mut self, block: usize, pattern: &Sparsity, matrix: &[f64]) {
        let (area, work) = (block * block, &mut self.row);
        for row in 0..pattern.rows() {
            let (range, lower_range) = (pattern.range(row), self.lower.pattern.range(row));
            let (columns, diagonal) = (&pattern.columns[range.clone()], lower_range.len() - 1);
            narrow_all::<V::Single>(&matrix[range.start * area..range.end * area], work);
            for position in 0..diagonal {
                for entry in self.upper.pattern.range(columns[position] as usize) {
                    let Some(offset) =
                        columns[position + 1..].iter().position(|&c| c == self.upper.pattern.columns[entry])
                    else {
                        continue;
                    };
                    let (target, factor) = ((position + 1 + offset) * area, &self.upper.values[entry * area..][..area]);
                    for at in 0..block * block.div_ceil(PACK) {
                        let (column, first) = (at / block.div_ceil(PACK), at % block.div_ceil(PACK) * PACK);
                        let (place, known) = (column * block + first, &factor[column * block..][..block]);
                        let rest = V::Single::read(&work[target + place..])
                            .minus(product(&work[position * area + first..], known), V::Single::splat(1.0));
                        rest.write(&mut self.block_work[place..][..PACK]);
                    }
                    work[target..][..area].copy_from_slice(&self.block_work[..area]);
                }
            }
            invert::<V>(block, &mut work[diagonal * area..][..area], &mut self.inversion, &mut self.swaps);
            self.lower.values[lower_range.start * area..lower_range.end * area]
                .copy_from_slice(&work[..(diagonal + 1) * area]);
            // Surplus lanes spill into blocks that are yet to be written.
            let (inverse, upper) =
                (&work[diagonal * area..], &mut self.upper.values[self.upper.pattern.range(row).start * area..]);
            for column in 0..(columns.len() - diagonal - 1) * block {
                let source = &work[(diagonal + 1) * area + column * block..][..block];
                for first in packs(block) {
                    product::<V::Single>(&inverse[first..], source).write(&mut upper[column * block + first..][..PACK]);
                }
            }
        }
    }

    /// Replaces `x` by the solution. It must have [`PACK`] spare entries at its end.
    pub fn solve(&mut self, x: &mut [f32]) {
        let block = self.block;
        vectorised!(streaming V, block in [2, 3, 4, 5, 6, 8] => self.sweep::<<V as Vector>::Single>(block, x));
    }

    #[inline(always)]
    fn sweep<S: Single>(&mut self, block: usize, x: &mut [f32]) {
        let rows = self.lower.pattern.rows();
        for row in 0..rows {
            let (range, rest) = (self.lower.pattern.range(row), &mut self.block_work[..block + PACK]);
            for first in packs(block) {
                self.lower
                    .eliminate(
                        block,
                        (S::read(&x[row * block + first..]), first),
                        range.start..range.end - 1,
                        &self.forward,
                    )
                    .write(&mut rest[first..][..PACK]);
            }
            for first in packs(block) {
                let inverse = &self.lower.values[(range.end - 1) * block * block + first..];
                product::<S>(inverse, &rest[..block]).write(&mut self.forward[row * block + first..][..PACK]);
            }
        }
        for row in (0..rows).rev() {
            for first in packs(block) {
                let start = S::read(&self.forward[row * block + first..]);
                let solved = self.upper.eliminate(block, (start, first), self.upper.pattern.range(row), x);
                solved.write(&mut x[row * block + first..][..block - first]);
            }
        }
    }
}

impl Triangle {
    /// The pack `start` of a row, less the products of the blocks `entries` with `x`.
    #[inline(always)]
    fn eliminate<S: Single>(
        &self,
        block: usize,
        (start, first): (S, usize),
        entries: std::ops::Range<usize>,
        x: &[f32],
    ) -> S {
        let mut rest = start;
        for entry in entries {
            let known = &x[self.pattern.columns[entry] as usize * block..][..block];
            // A sum of its own for each block keeps the chain of dependent additions short.
            rest = rest.minus(product(&self.values[entry * block * block + first..], known), S::splat(1.0));
        }
        rest
    }
}

/// Where each pack of a column starts.
#[inline(always)]
pub fn packs(block: usize) -> impl Iterator<Item = usize> {
    (0..block.div_ceil(PACK)).map(|pack| pack * PACK)
}

/// One pack of the product of a block, given from that pack's first entry, and a vector.
#[inline(always)]
fn product<S: Single>(matrix: &[f32], vector: &[f32]) -> S {
    let (size, mut sum) = (vector.len(), S::splat(0.0));
    let matrix = &matrix[..size * (size - 1) + PACK];
    for k in 0..size {
        sum = sum.plus(S::read(&matrix[k * size..]), S::splat(vector[k]));
    }
    sum
}

/// Gauss-Jordan elimination in place, with pivoting and in double precision. A singular direction gets no correction.
#[inline(always)]
fn invert<V: Vector>(block: usize, matrix: &mut [f32], work: &mut [Lanes], swaps: &mut [usize]) {
    let chunks = block.div_ceil(WIDTH);
    let (work, swaps) = (&mut work[..block * chunks], &mut swaps[..block]);
    for at in 0..block * chunks {
        let (i, first) = (at / chunks, at % chunks * WIDTH);
        work[at] =
            Lanes::from_fn(|lane| if first + lane < block { matrix[(first + lane) * block + i].into() } else { 0.0 });
    }
    for k in 0..block {
        let (chunk, lane, mut best) = (k / WIDTH, k % WIDTH, k);
        for i in k + 1..block {
            best =
                if work[i * chunks + chunk][lane].abs() > work[best * chunks + chunk][lane].abs() { i } else { best };
        }
        let pivot = work[best * chunks + chunk][lane];
        let (inverse, is_pivot) = (if pivot == 0.0 { 0.0 } else { 1.0 / pivot }, V::only(lane));
        let rows = V::view_mut(work);
        swaps[k] = best;
        for c in 0..chunks {
            let entries = if c == chunk {
                is_pivot.select(V::splat(1.0), rows[best * chunks + c])
            } else {
                rows[best * chunks + c]
            };
            rows[best * chunks + c] = rows[k * chunks + c];
            rows[k * chunks + c] = entries * inverse;
        }
        for i in (0..block).filter(|&i| i != k) {
            let factor = V::splat(-rows[i * chunks + chunk].store()[lane]);
            for c in 0..chunks {
                let entries =
                    if c == chunk { is_pivot.select(V::zero(), rows[i * chunks + c]) } else { rows[i * chunks + c] };
                rows[i * chunks + c] = rows[k * chunks + c].mul_add(factor, entries);
            }
        }
    }
    for k in 0..block {
        // Swapped rows of the matrix are swapped columns of its inverse.
        let mut column = k;
        for (step, &other) in swaps.iter().enumerate().rev() {
            column = if column == step {
                other
            } else if column == other {
                step
            } else {
                column
            };
        }
        for i in 0..block {
            matrix[column * block + i] = narrow(work[i * chunks + k / WIDTH][k % WIDTH]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::assert_close;

    /// With no fill to drop, the factorisation is exact. Sizes above eight span two packs.
    #[test]
    fn solves_a_banded_system_exactly() {
        for block in [1, 3, 5, 8, 11] {
            let (rows, mut pattern) = (7usize, Sparsity { starts: vec![0], columns: Vec::new() });
            let (mut matrix, mut x) = (Vec::new(), vec![0.0f32; rows * block + PACK]);
            let exact = |at: usize| (at as f64).cos();
            for row in 0..rows {
                for column in row.saturating_sub(2)..rows.min(row + 3) {
                    pattern.columns.push(column as u32);
                    for (k, i) in (0..block).flat_map(|k| (0..block).map(move |i| (k, i))) {
                        let is_large = column == row && (i + 1) % block == k;
                        matrix.push((matrix.len() as f64).sin() + if is_large { 6.0 * block as f64 } else { 0.0 });
                        x[row * block + i] += (matrix[matrix.len() - 1] * exact(column * block + k)) as f32;
                    }
                }
                pattern.starts.push(pattern.columns.len() as u32);
            }
            let mut ilu = Ilu::new(&pattern, block);
            ilu.factor(&pattern, &matrix);
            ilu.solve(&mut x);
            (0..rows * block).for_each(|at| assert_close(x[at].into(), exact(at), 1e-5));
        }
    }
}
