//! Block ILU(0) of a rank's own part of the matrix, in single precision.
//!
//! A sweep is bound by memory traffic, so the factors are half as wide as the matrix and lie in the order of use.
//! Blocks are stored by columns, and a column is read as eight numbers whatever its length: the surplus lanes hold
//! the next column's entries and are ignored.

use crate::numerics::simd::vectorised;
use crate::numerics::size::specialised;
use crate::petsc::Sparsity;

pub const PACK: usize = 8;
pub type Pack = [f32; PACK];

/// Smaller numbers are dropped, so that no product is denormal and slow.
const NEGLIGIBLE: f32 = 1e-18;

#[inline(always)]
pub fn flushed(value: f32) -> f32 {
    if value.abs() < NEGLIGIBLE { 0.0 } else { value }
}

/// `sum -= scale * values[..8]`.
#[inline(always)]
pub fn subtract(sum: &mut Pack, scale: f32, values: &[f32]) {
    let values = &values[..PACK];
    for lane in 0..PACK {
        sum[lane] -= scale * values[lane];
    }
}

#[inline(always)]
pub fn load(values: &[f32]) -> Pack {
    let mut pack = [0.0; PACK];
    pack.copy_from_slice(&values[..PACK]);
    pack
}

/// Writes a pack's leading entries.
#[inline(always)]
pub fn store(pack: Pack, target: &mut [f32]) {
    let (pack, count) = (pack.map(flushed), target.len().min(PACK));
    target[..count].copy_from_slice(&pack[..count]);
}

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
    inversion: Vec<f64>,
    vector: Vec<f32>,
}

impl Ilu {
    pub fn new(pattern: &Sparsity, block: usize) -> Self {
        let [lower, upper] = [true, false].map(|is_lower| {
            let mut part = Sparsity { starts: vec![0], columns: Vec::new() };
            for row in 0..pattern.rows() {
                part.columns.extend(pattern.columns[pattern.range(row)].iter().filter(|&&column| (column as usize <= row) == is_lower));
                part.starts.push(part.columns.len() as u32);
            }
            Triangle { values: vec![0.0; part.columns.len() * block * block + PACK], pattern: part }
        });
        let longest = (0..pattern.rows()).map(|row| pattern.range(row).len()).max().unwrap_or(0);
        let row = vec![0.0; longest * block * block + PACK];
        Self { block, lower, upper, row, inversion: vec![0.0; 2 * block * block], vector: vec![0.0; block + PACK] }
    }

    pub fn factor(&mut self, pattern: &Sparsity, matrix: &[f64]) {
        let block = self.block;
        vectorised!(V => specialised!(block in [2, 3, 4, 5, 6] => self.factor_rows(block, pattern, matrix)));
    }

    #[inline(always)]
    fn factor_rows(&mut self, block: usize, pattern: &Sparsity, matrix: &[f64]) {
        let (area, work) = (block * block, &mut self.row);
        for row in 0..pattern.rows() {
            let (range, lower_range) = (pattern.range(row), self.lower.pattern.range(row));
            let (columns, diagonal) = (&pattern.columns[range.clone()], lower_range.len() - 1);
            for (work, value) in work.iter_mut().zip(&matrix[range.start * area..range.end * area]) {
                *work = flushed(*value as f32);
            }
            for position in 0..diagonal {
                for entry in self.upper.pattern.range(columns[position] as usize) {
                    let Some(offset) = columns[position + 1..].iter().position(|&c| c == self.upper.pattern.columns[entry]) else {
                        continue;
                    };
                    let (target, factor) = ((position + 1 + offset) * area, &self.upper.values[entry * area..][..area]);
                    for (column, first) in (0..block).flat_map(|column| (0..block).step_by(PACK).map(move |first| (column, first))) {
                        let at = target + column * block;
                        let mut sum = load(&work[at + first..]);
                        for k in 0..block {
                            subtract(&mut sum, factor[column * block + k], &work[position * area + k * block + first..]);
                        }
                        store(sum, &mut work[at + first..at + block]);
                    }
                }
            }
            invert(block, &mut work[diagonal * area..][..area], &mut self.inversion);
            self.lower.values[lower_range.start * area..lower_range.end * area].copy_from_slice(&work[..(diagonal + 1) * area]);
            let (inverse, upper) = (&work[diagonal * area..], &mut self.upper.values[self.upper.pattern.range(row).start * area..]);
            for (column, source) in work[(diagonal + 1) * area..columns.len() * area].chunks_exact(block).enumerate() {
                multiply(block, inverse, source, &mut upper[column * block..][..block]);
            }
        }
    }

    /// Replaces `x` by the solution. It must have [`PACK`] spare entries at its end.
    pub fn solve(&mut self, x: &mut [f32]) {
        let block = self.block;
        vectorised!(V => specialised!(block in [2, 3, 4, 5, 6] => self.sweep(block, x)));
    }

    #[inline(always)]
    fn sweep(&mut self, block: usize, x: &mut [f32]) {
        let rows = self.lower.pattern.rows();
        for row in 0..rows {
            let (range, rest) = (self.lower.pattern.range(row), &mut self.vector[..block]);
            for first in (0..block).step_by(PACK) {
                store(self.lower.eliminate(block, (row, first), range.start..range.end - 1, x), &mut rest[first..]);
            }
            multiply(block, &self.lower.values[(range.end - 1) * block * block..], rest, &mut x[row * block..][..block]);
        }
        for row in (0..rows).rev() {
            for first in (0..block).step_by(PACK) {
                let sum = self.upper.eliminate(block, (row, first), self.upper.pattern.range(row), x);
                store(sum, &mut x[row * block + first..(row + 1) * block]);
            }
        }
    }
}

impl Triangle {
    /// One pack of a row of `x`, less the products of the blocks `entries` with `x`.
    #[inline(always)]
    fn eliminate(&self, block: usize, (row, first): (usize, usize), entries: std::ops::Range<usize>, x: &[f32]) -> Pack {
        let mut sum = load(&x[row * block + first..]);
        for entry in entries {
            let known = &x[self.pattern.columns[entry] as usize * block..][..block];
            let values = &self.values[entry * block * block + first..][..block * (block - 1) + PACK];
            // A sum of its own for each block keeps the chain of dependent additions short.
            let mut part = [0.0; PACK];
            for k in 0..block {
                subtract(&mut part, known[k], &values[k * block..]);
            }
            subtract(&mut sum, -1.0, &part);
        }
        sum
    }
}

/// `product = matrix vector`.
#[inline(always)]
fn multiply(block: usize, matrix: &[f32], vector: &[f32], product: &mut [f32]) {
    for first in (0..block).step_by(PACK) {
        let mut sum = [0.0; PACK];
        for k in 0..block {
            subtract(&mut sum, -vector[k], &matrix[k * block + first..]);
        }
        store(sum, &mut product[first..block]);
    }
}

/// Gauss-Jordan elimination with pivoting, in double precision. A singular direction is left without a correction.
#[inline(always)]
fn invert(block: usize, matrix: &mut [f32], work: &mut [f64]) {
    let (width, work) = (2 * block, &mut work[..2 * block * block]);
    for i in 0..block {
        for k in 0..block {
            (work[i * width + k], work[i * width + block + k]) = (f64::from(matrix[k * block + i]), f64::from(i == k));
        }
    }
    for k in 0..block {
        let mut best = k;
        for i in k + 1..block {
            best = if work[i * width + k].abs() > work[best * width + k].abs() { i } else { best };
        }
        let inverse = if work[best * width + k] == 0.0 { 0.0 } else { 1.0 / work[best * width + k] };
        for column in 0..width {
            let value = work[best * width + column];
            work[best * width + column] = work[k * width + column];
            work[k * width + column] = value * inverse;
        }
        for i in (0..block).filter(|&i| i != k) {
            let factor = work[i * width + k];
            for column in 0..width {
                work[i * width + column] -= factor * work[k * width + column];
            }
        }
    }
    for i in 0..block {
        for k in 0..block {
            matrix[k * block + i] = flushed(work[i * width + block + k] as f32);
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
