//! A cell, or the two cells of a face, while their rows are assembled.

use super::{CellValues, Span};
use crate::domain::Face;
use crate::model::Layout;
use crate::properties::Snapshot;
use crate::terms::upwind::{Potentials, upstream_side};
use case::FaceShape;
use thermo::numerics::simd::{narrow, padded};
use thermo::numerics::window::Number;

/// A cell's part of the residual, and its [diagonal](cluster::matrix::CellMatrix::diagonal) of the matrix.
pub struct Row<'a> {
    pub residual: &'a mut [f64],
    pub diagonal: &'a mut [f32],
    /// What each balance is multiplied by in the matrix.
    pub scales: &'a [f32],
}

impl Row<'_> {
    /// Adds an amount that leaves the cell, which is on this `side` of its site. Returns the balance's scale.
    #[inline(always)]
    pub(super) fn add(&mut self, block: usize, span: Span, side: usize, balance: usize, amount: &Number) -> f64 {
        let (scale, stride) = (f64::from(self.scales[balance]), padded(block));
        if span.is_first() {
            self.residual[balance] += amount.value;
            self.diagonal[balance] += narrow(scale * Span::by_both_pressures(amount));
        }
        span.for_each_slope(side, amount, |unknown, slope| {
            self.diagonal[(unknown + 1) * stride + balance] += narrow(scale * slope);
        });
        scale
    }
}

pub struct CellSite<'a, 'b> {
    pub at: &'b Snapshot<'a>,
    pub cell: CellValues<'a>,
    /// For the term of an exterior: the position of this cell among those that meet it, and the size of that contact.
    pub contact: usize,
    pub size: f64,
    span: Span,
    row: &'b mut Row<'a>,
}

impl<'a, 'b> CellSite<'a, 'b> {
    /// See [`Layout::sized`] for `block`.
    #[inline(always)]
    pub fn new(block: usize, at: &'b Snapshot<'a>, cell: usize, span: Span, row: &'b mut Row<'a>) -> Self {
        let cell = CellValues::new(at, cell, at.properties.record(block, cell), span, 0);
        Self { at, cell, contact: 0, size: 0.0, span, row }
    }

    #[inline(always)]
    pub fn layout(&self) -> Layout {
        self.cell.record.layout
    }

    /// The length of the step, s.
    pub fn step(&self) -> f64 {
        self.at.step.length
    }

    /// Adds what leaves the cell in the step.
    #[inline(always)]
    pub fn add(&mut self, balance: usize, amount: Number) {
        self.row.add(self.layout().block, self.span, 0, balance, &amount);
    }
}

/// Flow counts from the first cell to the second.
pub struct FaceSite<'a, 'b> {
    pub at: &'b Snapshot<'a>,
    pub cells: [CellValues<'a>; 2],
    pub face: &'b Face,
    /// Its position among the domain's faces.
    pub number: usize,
    /// Only a case that [needs](case::Case::needs_shapes) one has it.
    pub shape: &'b FaceShape,
    pub span: Span,
    pub rows: [Row<'b>; 2],
    /// The block of each cell's row by the other's unknowns, by columns.
    pub blocks: [&'b mut [f32]; 2],
}

impl FaceSite<'_, '_> {
    #[inline(always)]
    pub fn layout(&self) -> Layout {
        self.cells[0].record.layout
    }

    #[inline(always)]
    pub fn step(&self) -> f64 {
        self.at.step.length
    }

    /// Adds what leaves one `side` in the step.
    #[inline(always)]
    pub fn add(&mut self, side: usize, balance: usize, amount: Number) {
        let (block, entries) = (self.layout().block, &mut *self.blocks[side]);
        let scale = self.rows[side].add(block, self.span, side, balance, &amount);
        self.span.for_each_slope(1 - side, &amount, |unknown, slope| {
            entries[unknown * block + balance] += narrow(scale * slope);
        });
    }

    /// Adds what crosses the face in the step.
    #[inline(always)]
    pub fn transfer(&mut self, balance: usize, amount: Number) {
        self.add(0, balance, amount);
        self.add(1, balance, amount * -1.0);
    }

    pub fn slots(&self, slot: usize) -> [Number; 2] {
        self.cells.map(|cell| cell.slot(slot))
    }

    /// The conductivity of the two half cells in series.
    pub fn mean(&self, [first, second]: [Number; 2]) -> Number {
        first * second / (second * self.shape.share + first * (1.0 - self.shape.share) + 1e-100)
    }

    /// What drives a phase across the face.
    pub fn potential(&self, label: usize) -> Number {
        let (cells, records) = (self.cells.map(|cell| cell.cell), self.cells.map(|cell| cell.record));
        Potentials::between(self.at.model, cells, records).with_slopes(&self.cells, label)
    }

    /// The side that a phase comes from under this `potential`, if that side has it.
    pub fn upstream(&self, label: usize, potential: f64) -> Option<usize> {
        upstream_side(label, potential, self.cells.map(|cell| cell.record))
    }

    /// Adds Darcy's flow of a phase under a `potential`, times a `factor`.
    pub fn carry(&mut self, label: usize, potential: Number, factor: Number) {
        let Some(side) = self.upstream(label, potential.value) else { return };
        let drive = potential * factor * (self.face.transmissibility * self.step());
        for balance in 0..self.layout().stored() {
            self.transfer(balance, self.cells[side].flux(label, balance) * drive);
        }
    }
}
