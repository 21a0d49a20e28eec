//! A rank's rows of the Newton matrix: those of its cells, and those of the wells that it owns.
//!
//! A vector has a block of entries for each owned cell, and then two blocks for each owned segment. The first of those
//! two holds the segment's unknowns. The second holds the rate in its pipe, and is otherwise empty.

mod cells;
mod export;
mod product;
mod transpose;
mod well;

pub use cells::{CellMatrix, Sparsity};
pub(crate) use cells::{CellMultiplier, narrow_rows, widen};
pub(crate) use export::Copy as PetscCopy;
pub use product::Multiplier;
pub use transpose::TransposedMultiplier;
pub use well::WellMatrix;
pub(crate) use well::add_transposed_product;

use crate::Halo;
use thermo::numerics::simd::padded;

/// A cell and a segment that exchange fluid. Each is numbered among its kind: first the owned ones, then the ghosts.
#[derive(Clone, Copy, Debug)]
pub struct Link {
    pub cell: usize,
    pub segment: usize,
}

/// What the matrix needs to know of the ranks round it.
#[derive(Clone, Default)]
pub struct Halos {
    pub cells: Halo,
    pub segments: Halo,
}

pub struct Jacobian {
    pub cells: CellMatrix,
    /// Every perforation of an owned cell or of an owned well.
    pub perforations: Vec<Link>,
    /// For each of them, by rows: the slopes of an owned cell's balances by the segment's unknowns. Like those of a
    /// face, they count in the sum of the row's pressure columns.
    pub by_segment: Vec<f64>,
    pub wells: Vec<WellMatrix>,
    pub halos: Halos,
}

/// One place in the matrix's rows or columns, which holds a block.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Place {
    Cell(usize),
    Segment(usize),
    /// The one that leads from this segment towards the wellhead.
    Pipe(usize),
}

impl Jacobian {
    pub fn new(cells: CellMatrix, perforations: Vec<Link>, wells: Vec<WellMatrix>, halos: Halos) -> Self {
        let by_segment = vec![0.0; perforations.len() * cells.block * cells.block];
        Self { cells, perforations, by_segment, wells, halos }
    }

    #[inline]
    pub fn block(&self) -> usize {
        self.cells.block
    }

    pub fn owned_cells(&self) -> usize {
        self.cells.links.rows()
    }

    pub fn owned_segments(&self) -> usize {
        self.wells.last().map_or(0, |well| well.segments().end)
    }

    /// The entries of a vector.
    pub fn vector_len(&self) -> usize {
        self.block() * (self.owned_cells() + 2 * self.owned_segments())
    }

    /// The perforations of owned cells, each with its block.
    pub fn owned_perforations(&self) -> impl Iterator<Item = (Link, &[f64])> {
        let blocks = self.by_segment.chunks_exact(self.block() * self.block());
        self.perforations.iter().copied().zip(blocks).filter(|(link, _)| link.cell < self.owned_cells())
    }

    /// Hands over every entry as `visit(row, balance, column, unknown, value)`. The values for one entry add up.
    pub fn for_each_entry(&self, mut visit: impl FnMut(Place, usize, Place, usize, f64)) {
        let (block, stride) = (self.block(), padded(self.block()));
        // The diagonal's pressure column is the row's sum less the others.
        let mut off_diagonal = |row: usize, balance: usize, column: Place, unknown: usize, value: f64| {
            visit(Place::Cell(row), balance, column, unknown, value);
            if unknown == 0 {
                visit(Place::Cell(row), balance, Place::Cell(row), 0, -value);
            }
        };
        self.cells.for_each_link(|row, column, entries| {
            for (at, &value) in entries.iter().enumerate() {
                off_diagonal(row, at % block, Place::Cell(column), at / block, value.into());
            }
        });
        for (link, entries) in self.owned_perforations() {
            for (at, &value) in entries.iter().enumerate() {
                off_diagonal(link.cell, at / block, Place::Segment(link.segment), at % block, value);
            }
        }
        for row in 0..self.owned_cells() {
            for unknown in 0..block {
                let column = &self.cells.diagonal_of(row)[if unknown == 0 { 0 } else { (unknown + 1) * stride }..];
                (0..block).for_each(|at| visit(Place::Cell(row), at, Place::Cell(row), unknown, column[at].into()));
            }
        }
        self.wells.iter().for_each(|well| well.for_each_entry(&self.perforations, &mut visit));
    }
}
