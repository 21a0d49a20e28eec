//! The product of the matrix's transpose with a vector, in double precision.

use super::well::add_transposed_product;
use super::{CellMatrix, Jacobian};
use crate::World;
use thermo::numerics::dot;
use thermo::numerics::simd::padded;
use thermo::numerics::size::specialised;

/// Work space for such products. Both vectors have the ghosts too.
#[derive(Default)]
pub struct TransposedMultiplier {
    cells: Vec<f64>,
    segments: Vec<f64>,
}

impl TransposedMultiplier {
    /// Returns the parts of the cells and of the segments. Only so many of each cell's first `unknowns` are complete.
    /// Collective.
    pub fn multiply(&mut self, world: &World, matrix: &Jacobian, y: &[f64], unknowns: usize) -> [&[f64]; 2] {
        let (block, Self { cells, segments }) = (matrix.block(), self);
        let (in_cells, in_segments) = y.split_at(matrix.owned_cells() * block);
        cells.clear();
        cells.resize(matrix.cells.nodes() * block, 0.0);
        segments.clear();
        segments.resize(in_segments.len() + matrix.halos.segments.ghosts() * 2 * block, 0.0);
        specialised!(block in [2, 3, 4, 5, 6] => match unknowns {
            1 => add_cells(block, 1, &matrix.cells, in_cells, cells),
            _ => add_cells(block, block, &matrix.cells, in_cells, cells),
        });
        for (link, entries) in matrix.owned_perforations() {
            let (own, segment) = (&in_cells[link.cell * block..][..block], &mut segments[link.segment * 2 * block..]);
            add_transposed_product(1.0, entries, own, segment);
            cells[link.cell * block] -= entries.chunks_exact(block).zip(own).map(|(row, y)| row[0] * y).sum::<f64>();
        }
        for well in &matrix.wells {
            let own = &in_segments[well.entries()];
            well.add_transposed_product(own, &mut segments[well.entries()]);
            for (at, link) in matrix.perforations[well.perforations()].iter().enumerate() {
                well.add_transposed_cell_product(1.0, at, own, &mut cells[link.cell * block..]);
            }
        }
        matrix.halos.cells.add_to_owners(world, block, cells);
        matrix.halos.segments.add_to_owners(world, 2 * block, segments);
        [&cells[..in_cells.len()], &segments[..in_segments.len()]]
    }
}

/// The diagonal's pressure column is the row's sum less the others.
#[inline(always)]
fn add_cells(block: usize, unknowns: usize, matrix: &CellMatrix, y: &[f64], product: &mut [f64]) {
    let (rows, area, stride) = (matrix.links.rows(), block * block, padded(block));
    for row in 0..rows {
        let (own, diagonal) = (&y[row * block..][..block], matrix.diagonal_of(row));
        for unknown in 0..unknowns {
            let start = if unknown == 0 { 0 } else { (unknown + 1) * stride };
            product[row * block + unknown] += dot(&diagonal[start..][..block], own);
        }
        for link in matrix.links.range(row) {
            let other = matrix.links.columns[link] as usize;
            add_link(block, unknowns, &matrix.upper[link * area..][..area], [row, other], y, product);
            if other < rows {
                add_link(block, unknowns, &matrix.lower[link * area..][..area], [other, row], y, product);
            }
        }
    }
}

#[inline(always)]
fn add_link(block: usize, unknowns: usize, entries: &[f32], [row, column]: [usize; 2], y: &[f64], product: &mut [f64]) {
    let own = &y[row * block..][..block];
    let by_pressure = dot(&entries[..block], own);
    product[row * block] -= by_pressure;
    let target = &mut product[column * block..][..block];
    target[0] += by_pressure;
    for unknown in 1..unknowns {
        target[unknown] += dot(&entries[unknown * block..][..block], own);
    }
}
