//! Connections across layers that have pinched out.

use super::{Grid, Point, next_along};

/// When two cells of a column are joined across the inactive ones between them. By default, never.
#[derive(Clone, Debug, Default)]
pub struct Pinch {
    /// The thickest inactive cell that is bridged.
    pub thickness: f64,
    /// The widest distance that is bridged.
    pub gap: f64,
    /// Cells that are bridged whatever their thickness.
    pub removed: Vec<bool>,
}

impl Pinch {
    /// The next active cell down, if it is adjacent or pinched together with this one.
    pub(super) fn below(&self, grid: &dyn Grid, cell: usize, active: &[bool]) -> Option<usize> {
        let bottom = |cell: usize| Point::mean(&grid.corners(cell).face(2, 1)).depth();
        let mut next = next_along(grid.shape(), cell, 2)?;
        while !active[next] {
            let is_thin = *self.removed.get(next)? || grid.size(next)[2] <= self.thickness;
            next = next_along(grid.shape(), next, 2).filter(|_| is_thin && bottom(next) - bottom(cell) <= self.gap)?;
        }
        Some(next)
    }
}
