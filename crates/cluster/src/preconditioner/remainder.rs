//! The corrections of the stages so far, and the residual that they leave.

use crate::matrix::Jacobian;
use thermo::numerics::add_scaled;
use thermo::numerics::simd::padded;

/// A correction of one unknown. Each list has the owned nodes, then the ghosts.
#[derive(Default)]
pub struct Scalars {
    pub unknown: usize,
    pub cells: Vec<f64>,
    pub segments: Vec<f64>,
}

/// A correction is taken off the residual only when a later stage asks, since the smoother does that for pressure in its
/// own pass through the matrix.
#[derive(Default)]
pub struct Remainder {
    /// The first `count` are in use, and the first `subtracted` of those have been taken off `rest`.
    corrections: Vec<Scalars>,
    count: usize,
    subtracted: usize,
    rest: Vec<f64>,
}

impl Remainder {
    pub(super) fn clear(&mut self) {
        (self.count, self.subtracted) = (0, 0);
    }

    /// Room for a further correction.
    pub(super) fn next(&mut self) -> &mut Scalars {
        self.count += 1;
        self.corrections.resize_with(self.count.max(self.corrections.len()), Scalars::default);
        &mut self.corrections[self.count - 1]
    }

    pub(super) fn corrections(&self) -> &[Scalars] {
        &self.corrections[..self.count]
    }

    /// Takes the first `count` corrections off the `residual`.
    pub(super) fn subtract(&mut self, count: usize, matrix: &Jacobian, residual: &[f64]) {
        for correction in &self.corrections[self.subtracted..count] {
            if self.subtracted == 0 {
                residual.clone_into(&mut self.rest);
            }
            let (cells, segments) = self.rest.split_at_mut(matrix.owned_cells() * matrix.block());
            correction.subtract_from_cells(matrix, cells);
            correction
                .subtract_perforations(matrix, |cell, balance, value| cells[cell * matrix.block() + balance] -= value);
            correction.subtract_from_wells(matrix, segments);
            self.subtracted += 1;
        }
    }

    /// What [`Self::subtract`] has left of the `residual`.
    pub(super) fn rest<'a>(&'a self, residual: &'a [f64]) -> &'a [f64] {
        if self.subtracted == 0 { residual } else { &self.rest }
    }
}

impl Scalars {
    /// Pressure columns multiply differences, beside the sum of the row.
    fn against(&self, cell: usize) -> f64 {
        if self.unknown == 0 { self.cells[cell] } else { 0.0 }
    }

    fn subtract_from_cells(&self, matrix: &Jacobian, rest: &mut [f64]) {
        let (block, first) = (matrix.block(), if self.unknown == 0 { 0 } else { self.unknown + 1 });
        for (row, rest) in rest.chunks_exact_mut(block).enumerate() {
            add_scaled(rest, -self.cells[row], &matrix.cells.diagonal_of(row)[first * padded(block)..]);
        }
        matrix.cells.for_each_link(|row, column, entries| {
            let change = self.cells[column] - self.against(row);
            add_scaled(&mut rest[row * block..][..block], -change, &entries[self.unknown * block..]);
        });
    }

    /// Hands over what the segments' correction adds to each balance of a perforated cell.
    pub(super) fn subtract_perforations(&self, matrix: &Jacobian, mut subtract: impl FnMut(usize, usize, f64)) {
        for (link, entries) in matrix.owned_perforations() {
            let change = self.segments[link.segment] - self.against(link.cell);
            for (balance, row) in entries.chunks_exact(matrix.block()).enumerate() {
                subtract(link.cell, balance, row[self.unknown] * change);
            }
        }
    }

    pub(super) fn subtract_from_wells(&self, matrix: &Jacobian, rest: &mut [f64]) {
        let block = matrix.block();
        for well in &matrix.wells {
            let (rest, links) = (&mut rest[well.entries()], &matrix.perforations[well.perforations()]);
            let mut subtract = |row: usize, entries: &[f64], width: usize, change: f64| {
                for (rest, row) in rest[row * 2 * block..].iter_mut().zip(entries.chunks_exact(width)) {
                    *rest -= row[self.unknown] * change;
                }
            };
            for ([row, column], entries) in well.segment_blocks() {
                subtract(row, entries, well.width(), self.segments[well.segments().start + column]);
            }
            for ([row, perforation], entries) in well.cell_blocks() {
                subtract(row, entries, block, self.cells[links[perforation].cell]);
            }
        }
    }
}
