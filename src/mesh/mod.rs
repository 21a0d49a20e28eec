//! Geometry, reduced to cells and the faces between them. Depth is positive downwards.

mod cartesian;
mod random_field;

pub use cartesian::Cartesian;
pub use random_field::gaussian_field;

/// The most cells that a grid may have. Indices are 32 bits wide, and a cell has several connections.
pub const MOST_CELLS: usize = 200_000_000;

#[derive(Clone, Debug)]
pub struct Cell {
    /// The position among all of the input's cells, inactive ones included.
    pub input_index: u32,
    pub volume: f64,
    pub depth: f64,
    /// The extent along x, y and z, for well indices.
    pub size: [f64; 3],
}

#[derive(Clone, Debug)]
pub struct Face {
    pub cells: [u32; 2],
    /// On each side, the factors of kx, ky and kz in the half-transmissibility, in metres.
    pub halves: [[f64; 3]; 2],
}

impl Face {
    /// The two halves in series, given each cell's permeability or conductivity along x, y and z.
    pub fn transmissibility(&self, property: impl Fn(usize) -> [f64; 3]) -> f64 {
        let [a, b] = [0, 1].map(|side| crate::numerics::dot(&self.halves[side], &property(self.cells[side] as usize)));
        if a > 0.0 && b > 0.0 { a * b / (a + b) } else { 0.0 }
    }
}

/// What a viewer needs to draw the cells.
#[derive(Clone, Debug, Default)]
pub struct Drawing {
    /// x, y and height, which is minus depth.
    pub points: Vec<[f64; 3]>,
    /// The corners of each cell, in VTK's order.
    pub hexahedra: Vec<[u32; 8]>,
}

/// The active cells, in the input's order.
#[derive(Clone, Debug, Default)]
pub struct Mesh {
    pub cells: Vec<Cell>,
    pub faces: Vec<Face>,
    pub drawing: Drawing,
}

impl Mesh {
    /// The active cell at a position of the input.
    pub fn find(&self, input_index: usize) -> Option<usize> {
        self.cells.binary_search_by_key(&input_index, |cell| cell.input_index as usize).ok()
    }
}

/// The indices from 0 of a cell of a structured grid, in which the first runs fastest.
pub fn indices(shape: [usize; 3], position: usize) -> [usize; 3] {
    [position % shape[0], position / shape[0] % shape[1], position / (shape[0] * shape[1])]
}

pub fn position(shape: [usize; 3], [i, j, k]: [usize; 3]) -> usize {
    i + shape[0] * (j + shape[1] * k)
}
