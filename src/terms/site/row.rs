//! A cell with all its neighbours, while its own row is assembled.

use super::{CellValues, Row, Span};
use crate::model::PRESSURE_UNIT;
use crate::properties::Snapshot;
use thermo::numerics::simd::{narrow, padded};
use thermo::numerics::window::Number;

/// Where the matrix has a row's block for one neighbour.
#[derive(Clone, Copy)]
pub struct BlockPlace {
    pub is_lower: bool,
    pub entry: usize,
}

/// A link is known by its position among the domain's faces.
pub struct RowSite<'a, 'b> {
    pub at: &'b Snapshot<'a>,
    pub cell: usize,
    pub row: Row<'b>,
    /// The matrix's upper and lower blocks, and the place of that of each of the cell's links.
    pub blocks: [&'b mut [f32]; 2],
    pub places: &'b [BlockPlace],
}

impl<'a> RowSite<'a, '_> {
    /// The cell, and the neighbour at the far end of a `link`.
    pub fn ends(&self, link: usize, span: Span) -> [CellValues<'a>; 2] {
        let cells = [self.cell, self.at.model.domain.faces[link].neighbour as usize];
        [0, 1].map(|side| CellValues::new(self.at, cells[side], self.at.record(cells[side]), span, side))
    }

    fn place(&self, link: usize) -> BlockPlace {
        self.places[link - self.at.model.domain.face_range(self.cell).start]
    }

    /// Adds what leaves the cell in the step, with its slopes by the two [ends](Self::ends) of a `link`.
    pub fn add(&mut self, link: usize, span: Span, balance: usize, amount: Number) {
        let (block, BlockPlace { is_lower, entry }) = (self.at.layout().block, self.place(link));
        let scale = self.row.add(block, span, 0, balance, &amount);
        let entries = &mut self.blocks[usize::from(is_lower)][entry * block * block..];
        span.for_each_slope(1, &amount, |unknown, slope| entries[unknown * block + balance] += narrow(scale * slope));
    }

    /// Adds only the slopes of what leaves the cell: `factor` times these `amounts` of the balances' quantities, for each
    /// pascal by which a `label`'s pressure falls along a `link`.
    pub fn add_slopes_by_drop(&mut self, link: usize, label: usize, factor: f64, amounts: &[f64]) {
        let (layout, BlockPlace { is_lower, entry }) = (self.at.layout(), self.place(link));
        let cells = [self.cell, self.at.model.domain.faces[link].neighbour as usize];
        let (block, capillary) = (layout.block, cells.map(|cell| self.at.record(cell).capillary(label).1));
        let entries = &mut self.blocks[usize::from(is_lower)][entry * block * block..];
        for unknown in 0..if layout.has_capillary_pressure { block } else { 1 } {
            let by_pressure = if unknown == 0 { PRESSURE_UNIT } else { 0.0 };
            let [own, other] = capillary.map(|slopes| by_pressure + f64::from(slopes[unknown]));
            for (balance, amount) in amounts.iter().enumerate() {
                let size = factor * amount * f64::from(self.row.scales[balance]);
                self.row.diagonal[(unknown + 1) * padded(block) + balance] += narrow(size * own);
                entries[unknown * block + balance] -= narrow(size * other);
                if unknown == 0 {
                    self.row.diagonal[balance] += narrow(size * (own - other));
                }
            }
        }
    }
}
