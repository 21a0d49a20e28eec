//! The product of the whole matrix with a vector.

use super::{CellMultiplier, Jacobian};
use crate::World;
use thermo::numerics::dot;

/// Work space for products.
pub struct Multiplier {
    cells: CellMultiplier,
    ghost_cells: Vec<f64>,
    ghost_segments: Vec<f64>,
}

impl Multiplier {
    pub fn new(matrix: &Jacobian) -> Self {
        Self {
            cells: CellMultiplier::new(&matrix.cells),
            ghost_cells: vec![0.0; (matrix.cells.nodes() - matrix.owned_cells()) * matrix.block()],
            ghost_segments: vec![0.0; matrix.halos.segments.ghosts() * 2 * matrix.block()],
        }
    }

    /// Collective.
    pub fn multiply(&mut self, world: &World, matrix: &Jacobian, x: &[f64], product: &mut [f64]) {
        let (block, split) = (matrix.block(), matrix.owned_cells() * matrix.block());
        let ((cells, segments), (in_cells, in_segments)) = (x.split_at(split), product.split_at_mut(split));
        matrix.halos.cells.exchange(world, block, cells, &mut self.ghost_cells, |_| {
            matrix.halos.segments.exchange(world, 2 * block, segments, &mut self.ghost_segments, |_| {
                self.cells.multiply(&matrix.cells, cells, in_cells);
            });
        });
        self.cells.add_ghosts(&matrix.cells, cells, &self.ghost_cells, in_cells);
        for (link, entries) in matrix.owned_perforations() {
            let segment = &either(segments, &self.ghost_segments, link.segment * 2 * block)[..block];
            let rise = segment[0] - cells[link.cell * block];
            for (product, row) in in_cells[link.cell * block..].iter_mut().zip(entries.chunks_exact(block)) {
                *product += row[0] * rise + dot(&row[1..], &segment[1..]);
            }
        }
        in_segments.fill(0.0);
        for well in &matrix.wells {
            let product = &mut in_segments[well.entries()];
            well.add_product(1.0, &segments[well.entries()], product);
            for (at, link) in matrix.perforations[well.perforations()].iter().enumerate() {
                well.add_cell_product(1.0, at, either(cells, &self.ghost_cells, link.cell * block), product);
            }
        }
    }
}

/// The entries from `start` on, of which the `owned` ones come before the `ghosts`.
fn either<'a>(owned: &'a [f64], ghosts: &'a [f64], start: usize) -> &'a [f64] {
    start.checked_sub(owned.len()).map_or_else(|| &owned[start..], |start| &ghosts[start..])
}
