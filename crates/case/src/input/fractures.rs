//! Dual porosity and dual permeability (Warren and Root, 1963), as a second set of cells and their connections.

use super::rock::Rock;
use crate::mesh::Grid;
use crate::{Connection, FaceShape};

/// The matrix's share of the resistance to diffusion. The rest stops it where the fractures have none of a phase.
const MATRIX_SHARE: f64 = 0.999;

/// Each list has an entry for each matrix cell.
pub struct Fractures {
    /// 1/m2.
    pub shape_factor: Vec<f64>,
    /// Of the blocks, for gravity drainage. Empty without it.
    pub height: Vec<f64>,
    /// Whether fluid also flows from matrix to matrix.
    pub is_dual_permeability: bool,
}

impl Rock {
    /// The grid in which each place has one cell. In fractured rock, those are the matrix cells.
    pub fn geometry(&self) -> &dyn Grid {
        self.grid.single().unwrap_or(&*self.grid)
    }

    /// That of the geometry of the whole grid.
    pub fn whole_shape(&self) -> [usize; 3] {
        [self.strip.whole[0], self.strip.whole[1], self.geometry().shape()[2]]
    }

    /// Whether fluid passes between a cell and its neighbours.
    pub fn is_permeable(&self, cell: usize) -> bool {
        self.fractures.as_ref().is_none_or(|fractures| fractures.is_dual_permeability || cell >= self.geometry().len())
    }

    /// The active cells at a place of the geometry that wells and boundaries reach.
    pub fn open_cells(&self, place: usize) -> impl Iterator<Item = usize> + '_ {
        let cells = (place..self.grid.len()).step_by(self.geometry().len());
        cells.filter(|&cell| self.is_permeable(cell) && self.number(cell).is_some())
    }

    /// From each matrix cell to its fractures. Cells are known by their place in the grid.
    pub(super) fn transfers(&self) -> impl Iterator<Item = (Connection, FaceShape)> + '_ {
        self.fractures.iter().flat_map(move |fractures| {
            let count = fractures.shape_factor.len();
            (0..count).filter(move |&cell| self.number(cell).and(self.number(cell + count)).is_some()).map(
                move |cell| {
                    let factor = fractures.shape_factor[cell] * self.grid.volume(cell);
                    let connection = Connection {
                        cells: [cell as u32, (cell + count) as u32],
                        transmissibility: factor * self.permeability[0][cell],
                        conductance: factor * self.conductivity[cell],
                        share: 1.0,
                    };
                    let height = fractures.height.get(cell).copied().unwrap_or(0.0);
                    (
                        connection,
                        FaceShape { factor, length: 0.0, share: MATRIX_SHARE, inertia: 0.0, height, dispersion: 0.0 },
                    )
                },
            )
        })
    }
}
