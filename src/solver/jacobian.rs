//! A rank's rows of the Newton matrix, in single precision and stored by links.
//!
//! A link from a node to a later one holds two blocks: the upper one of the node's row, and the lower one of the later
//! node's. Every kernel therefore reads and writes the blocks in one stream. Ghosts come last, and have rows that take
//! what is sent there and are never read.
//!
//! Flow across a face nearly cancels in the pressure columns, leaving what single precision cannot resolve. So the sum of
//! each row's pressure columns is kept apart, and a product takes the links' columns times differences of pressure.

use crate::parallel::{Domain, Halo, World};
use crate::petsc::{Pattern, Sparsity};
use thermo::numerics::simd::{Single, WIDEST, packed, padded};

pub struct Jacobian {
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
pub struct Multiplier {
    halo: Halo,
    ghosts: Vec<f64>,
    /// Of owned nodes and ghosts. The last two are padded.
    pressures: Vec<f64>,
    unknowns: Vec<f32>,
    sums: Vec<f32>,
}

impl Jacobian {
    pub fn new(domain: &Domain, block: usize) -> Self {
        let mut links = Sparsity { starts: vec![0], columns: Vec::new() };
        for node in 0..domain.owned {
            let neighbours = domain.links_of(node).iter().map(|link| link.neighbour);
            links.columns.extend(neighbours.filter(|&other| other as usize > node));
            links.starts.push(links.columns.len() as u32);
        }
        Self::of_links(links, domain.nodes.len(), block)
    }

    pub fn of_links(links: Sparsity, nodes: usize, block: usize) -> Self {
        let [upper, lower] = [(); 2].map(|()| vec![0.0; links.columns.len() * block * block + WIDEST]);
        Self { block, links, upper, lower, diagonal: vec![0.0; nodes * (block + 1) * padded(block)] }
    }

    /// The rows and the ghosts.
    pub fn nodes(&self) -> usize {
        self.diagonal.len() / ((self.block + 1) * padded(self.block))
    }

    /// Where an owned node's block for a `neighbour` is kept.
    pub fn off_diagonal(&mut self, node: usize, neighbour: usize) -> &mut [f32] {
        let (range, area) = (self.links.range(node.min(neighbour)), self.block * self.block);
        let later = node.max(neighbour) as u32;
        let link = range.start + self.links.columns[range].partition_point(|&other| other < later);
        &mut (if node < neighbour { &mut self.upper } else { &mut self.lower })[link * area..][..area]
    }

    /// Writes `size` columns of each block, from the `first`, into the own and the ghost part of a matrix with this `pattern`.
    /// `convert` turns a column of a given row into `size` numbers.
    pub fn export(
        &self,
        (pattern, first, size): (&Pattern, usize, usize),
        [own, ghost]: [&mut [f64]; 2],
        convert: impl Fn(usize, &[f32], &mut [f64]),
    ) {
        let (block, rows, area) = (self.block, self.links.rows(), size * size);
        let put = |row: usize, (source, stride): (&[f32], usize), target: &mut [f64]| {
            (0..size)
                .for_each(|k| convert(row, &source[(first + k) * stride..][..block], &mut target[k * size..][..size]));
        };
        let (mut next, mut next_ghost) = (pattern.own.starts.clone(), 0);
        for row in 0..rows {
            let middle = next[row] as usize;
            for (at, link) in self.links.range(row).enumerate() {
                let (other, start) = (self.links.columns[link] as usize, link * block * block);
                if other < rows {
                    put(row, (&self.upper[start..], block), &mut own[(middle + 1 + at) * area..]);
                    put(other, (&self.lower[start..], block), &mut own[next[other] as usize * area..]);
                    next[other] += 1;
                } else {
                    put(row, (&self.upper[start..], block), &mut ghost[next_ghost * area..]);
                    next_ghost += 1;
                }
            }
            let (stride, columns) = (padded(block), &self.diagonal[row * (block + 1) * padded(block)..]);
            put(row, (&columns[stride..], stride), &mut own[middle * area..]);
            if first > 0 {
                continue;
            }
            convert(row, &columns[..block], &mut own[middle * area..][..size]);
            for at in 0..size {
                let others =
                    pattern.own.range(row).filter(|&entry| entry != middle).map(|entry| own[entry * area + at]);
                let sum: f64 = others.chain(pattern.ghost.range(row).map(|entry| ghost[entry * area + at])).sum();
                own[middle * area + at] -= sum;
            }
        }
    }

    /// As [`Self::export`], with whole blocks.
    pub fn export_blocks(&self, pattern: &Pattern, values: [&mut [f64]; 2]) {
        self.export((pattern, 0, self.block), values, |_, column, target| widen(column, target));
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

impl Multiplier {
    /// Ghosts that the `halo` does not fill stay at zero.
    pub fn new(matrix: &Jacobian, halo: Halo) -> Self {
        let (nodes, block) = (matrix.nodes(), matrix.block);
        Self {
            halo,
            ghosts: vec![0.0; (nodes - matrix.links.rows()) * block],
            pressures: vec![0.0; nodes],
            unknowns: vec![0.0; nodes * padded(block)],
            sums: vec![0.0; nodes * padded(block)],
        }
    }

    /// Collective.
    pub fn multiply(&mut self, world: &World, matrix: &Jacobian, x: &[f64], product: &mut [f64]) {
        let block = matrix.block;
        self.halo.exchange(world, block, (x, &mut self.ghosts), |_| ());
        packed!(V, S, block => self.multiply_rows::<S>(block, matrix, x, product));
    }

    #[inline(always)]
    fn multiply_rows<S: Single>(&mut self, block: usize, matrix: &Jacobian, x: &[f64], product: &mut [f64]) {
        let (rows, stride, area) = (matrix.links.rows(), padded(block), block * block);
        let (pressures, unknowns, sums) = (&mut self.pressures[..], &mut self.unknowns[..], &mut self.sums[..]);
        for (first, part) in [(0, x), (rows, &self.ghosts)] {
            narrow_rows::<S>(block, part, &mut unknowns[first * stride..]);
            pressures[first..].iter_mut().zip(part.chunks_exact(block)).for_each(|(pressure, x)| *pressure = x[0]);
        }
        sums[rows * stride..].fill(0.0);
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
                    let (rise, theirs) = (S::spread(pressures[other] - pressure), &unknowns[other * stride..][..block]);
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
