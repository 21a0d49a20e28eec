//! The blocks between a rank's cells, in single precision and stored by links.
//!
//! A link from a node to a later one holds two blocks: the upper one of the node's row, and the lower one of the later
//! node's. Every kernel therefore reads and writes the blocks in one stream. Ghosts come last, and have rows that take
//! what is sent there and are never read.
//!
//! Flow across a face nearly cancels in the pressure columns, leaving what single precision cannot resolve. So the sum of
//! each row's pressure columns is kept apart, and a product takes the links' columns times differences of pressure.

use thermo::numerics::add_scaled;
use thermo::numerics::simd::{Single, WIDEST, packed, padded};
use thermo::numerics::size::specialised;

/// Compressed rows, with rising columns in each.
#[derive(Clone, Debug)]
pub struct Sparsity {
    pub starts: Vec<u32>,
    pub columns: Vec<u32>,
}

impl Sparsity {
    #[inline(always)]
    pub fn range(&self, row: usize) -> std::ops::Range<usize> {
        self.starts[row] as usize..self.starts[row + 1] as usize
    }

    pub fn rows(&self) -> usize {
        self.starts.len() - 1
    }
}

pub struct CellMatrix {
    pub block: usize,
    /// For each owned node, the later nodes that it is linked to.
    pub links: Sparsity,
    /// Blocks by columns. A column is read in whole packs: the surplus lanes hold the next column, and are ignored.
    pub upper: Vec<f32>,
    pub lower: Vec<f32>,
    /// For each node, [`padded`] columns: the sum of the row's pressure columns, then those of the diagonal block.
    pub diagonal: Vec<f32>,
}

/// Work space for products.
pub struct CellMultiplier {
    /// The row and the number of each link to a ghost.
    border: Vec<[u32; 2]>,
    /// Of the owned nodes. The last two are padded.
    pressures: Vec<f64>,
    unknowns: Vec<f32>,
    sums: Vec<f32>,
}

impl CellMatrix {
    /// There are so many `nodes` with the ghosts.
    pub fn new(links: Sparsity, nodes: usize, block: usize) -> Self {
        let [upper, lower] = [(); 2].map(|()| vec![0.0; links.columns.len() * block * block + WIDEST]);
        Self { block, links, upper, lower, diagonal: vec![0.0; nodes * (block + 1) * padded(block)] }
    }

    /// The rows and the ghosts.
    pub fn nodes(&self) -> usize {
        self.diagonal.len() / ((self.block + 1) * padded(self.block))
    }

    /// See [`Self::diagonal`].
    #[inline]
    pub fn diagonal_of(&self, row: usize) -> &[f32] {
        let size = (self.block + 1) * padded(self.block);
        &self.diagonal[row * size..][..size]
    }

    /// Hands over the row, the column and the block of each entry off the diagonal.
    #[inline]
    pub fn for_each_link(&self, mut visit: impl FnMut(usize, usize, &[f32])) {
        let (rows, area) = (self.links.rows(), self.block * self.block);
        for row in 0..rows {
            for link in self.links.range(row) {
                let other = self.links.columns[link] as usize;
                visit(row, other, &self.upper[link * area..][..area]);
                if other < rows {
                    visit(other, row, &self.lower[link * area..][..area]);
                }
            }
        }
    }
}

#[inline(always)]
pub fn widen(values: &[f32], target: &mut [f64]) {
    target.iter_mut().zip(values).for_each(|(target, &value)| *target = value.into());
}

/// Rounds a vector into one with padded rows.
#[inline(always)]
pub fn narrow_rows<S: Single>(block: usize, vector: &[f64], target: &mut [f32]) {
    for (row, target) in target.chunks_exact_mut(padded(block)).take(vector.len() / block).enumerate() {
        for first in S::packs(block) {
            S::narrow_rest(&vector[row * block + first..]).write(&mut target[first..]);
        }
    }
}

impl CellMultiplier {
    pub fn new(matrix: &CellMatrix) -> Self {
        let (CellMatrix { links, block, .. }, nodes) = (matrix, matrix.links.rows());
        let (all, block) =
            ((0..nodes).flat_map(|row| links.range(row).map(move |link| [row as u32, link as u32])), *block);
        Self {
            border: all.filter(|&[_, link]| links.columns[link as usize] as usize >= nodes).collect(),
            pressures: vec![0.0; nodes],
            unknowns: vec![0.0; nodes * padded(block)],
            sums: vec![0.0; nodes * padded(block)],
        }
    }

    /// Leaves out the links to ghosts, so that it can run while their entries are on the way.
    pub fn multiply(&mut self, matrix: &CellMatrix, x: &[f64], product: &mut [f64]) {
        let block = matrix.block;
        packed!(V, S, block => self.multiply_rows::<S>(block, matrix, x, product));
    }

    /// Adds what [`Self::multiply`] has left out.
    pub fn add_ghosts(&self, matrix: &CellMatrix, x: &[f64], ghosts: &[f64], product: &mut [f64]) {
        let (block, rows) = (matrix.block, matrix.links.rows());
        specialised!(block in [2, 3, 4, 5, 6] => for [row, link] in self.border.iter().map(|own| own.map(|at| at as usize)) {
            let theirs = &ghosts[(matrix.links.columns[link] as usize - rows) * block..][..block];
            let (upper, product) = (&matrix.upper[link * block * block..], &mut product[row * block..][..block]);
            add_scaled(product, theirs[0] - x[row * block], upper);
            (1..block).for_each(|k| add_scaled(product, theirs[k], &upper[k * block..]));
        });
    }

    #[inline(always)]
    fn multiply_rows<S: Single>(&mut self, block: usize, matrix: &CellMatrix, x: &[f64], product: &mut [f64]) {
        let (stride, area) = (padded(block), block * block);
        let (pressures, unknowns, sums) = (&mut self.pressures[..], &mut self.unknowns[..], &mut self.sums[..]);
        narrow_rows::<S>(block, x, unknowns);
        pressures.iter_mut().zip(x.chunks_exact(block)).for_each(|(pressure, x)| *pressure = x[0]);
        for (row, product) in product.chunks_exact_mut(block).enumerate() {
            let (own, pressure) = (&unknowns[row * stride..][..block], pressures[row]);
            let diagonal = &matrix.diagonal[row * (block + 1) * stride..][..(block + 1) * stride];
            for first in S::packs(block) {
                let earlier = &mut sums[row * stride + first..];
                let mut sum = S::product(&diagonal[2 * stride + first..], stride, &own[1..])
                    .plus(S::read(&diagonal[first..]), S::splat(own[0]))
                    .add(S::read(earlier));
                S::zero().write(earlier);
                for link in matrix.links.range(row) {
                    let other = matrix.links.columns[link] as usize;
                    let Some(their_pressure) = pressures.get(other) else { break };
                    let (rise, theirs) = (S::spread(their_pressure - pressure), &unknowns[other * stride..][..block]);
                    let (start, reach) = (link * area + first, area - block + S::PACK);
                    let (upper, lower) = (&matrix.upper[start..][..reach], &matrix.lower[start..][..reach]);
                    sum = sum.add(S::product(&upper[block..], block, &theirs[1..]).plus(S::read(upper), rise));
                    let sent = S::product(&lower[block..], block, &own[1..]).minus(S::read(lower), rise);
                    sent.add_to(&mut sums[other * stride + first..]);
                }
                widen(&sum.to_array()[..S::PACK], &mut product[first..]);
            }
        }
    }
}
