//! Geometry, reduced to cells and the faces between them. Depth is positive downwards.

mod blocks;
mod control_volumes;
mod corner_point;
mod doubled;
mod drawing;
mod hexahedron;
pub mod local;
mod o_method;
mod outline;
mod overlap;
mod pinch;
mod polygon;
mod radial;
mod random_field;
mod tensor;
mod trajectory;
mod unstructured;

pub use blocks::Blocks;
pub use control_volumes::ControlVolumes;
pub use corner_point::CornerPoint;
pub use doubled::Doubled;
pub use drawing::Drawing;
pub use hexahedron::{Hexahedron, Point};
pub use o_method::{SubfaceFlux, subface_fluxes};
pub use outline::{OuterFace, Side, outer_faces};
pub use overlap::shared_depths;
pub use pinch::Pinch;
pub use radial::Radial;
pub use random_field::Lattice;
pub use tensor::Tensor;
pub use trajectory::trace_cell;
pub use unstructured::Unstructured;

/// The most cells that a grid may have. Indices are 32 bits wide, and a cell has several connections.
pub const MOST_CELLS: usize = 200_000_000;

/// A kind of grid. Cells are known by their position in the input, inactive ones included.
// No grid is empty.
#[allow(clippy::len_without_is_empty)]
pub trait Grid {
    /// The cells along each axis, of which the first runs fastest.
    fn shape(&self) -> [usize; 3];

    fn corners(&self, cell: usize) -> Hexahedron;

    /// Hands over every face between two active cells.
    fn faces(&self, active: &[bool], add: &mut dyn FnMut(Face));

    fn centre(&self, cell: usize) -> Point {
        self.corners(cell).centre()
    }

    fn volume(&self, cell: usize) -> f64 {
        self.corners(cell).volume()
    }

    /// The extent along the grid's three directions, for well indices.
    fn size(&self, cell: usize) -> [f64; 3] {
        self.corners(cell).size()
    }

    /// For a cell that lies round the grid's own axis: its angle, and the logarithm of the radius that has its pressure.
    fn innermost_ring(&self, _cell: usize) -> Option<[f64; 2]> {
        None
    }

    /// The near or far face of a cell along `axis`.
    fn outer_face(&self, cell: usize, axis: usize, is_far: bool) -> OuterFace {
        OuterFace::of(cell, &self.corners(cell), axis, is_far)
    }

    fn kind(&self) -> GridKind {
        GridKind::CornerPoint
    }

    /// For each cell that a polyline meets, in the input's order: how far it runs there along the grid's directions.
    fn trace(&self, path: &[Point]) -> Vec<(usize, [f64; 3])> {
        let of_cell =
            |cell: usize| Some((cell, trace_cell(&self.corners(cell), self.innermost_ring(cell).is_some(), path)?));
        (0..self.len()).filter_map(of_cell).collect()
    }

    /// Those on one side of the grid, if they are not faces of the cells' [corners](Self::corners).
    fn outline(&self, _side: Side) -> Option<Vec<OuterFace>> {
        None
    }

    /// The grid with every cell split by these factors, if it is of a kind that can be.
    fn refined(&self, _factors: [usize; 3]) -> Option<Box<dyn Grid>> {
        None
    }

    /// Whether two columns meet where their cells' faces overlap. If not, cells of the same layer meet with their whole faces.
    fn joins_overlaps(&self) -> bool {
        false
    }

    /// Bridges pinched-out cells, on a grid that can have them.
    fn set_pinch(&mut self, _pinch: Pinch) {}

    /// The one geometry of a grid that holds each of its cells twice.
    fn single(&self) -> Option<&dyn Grid> {
        None
    }

    fn len(&self) -> usize {
        self.shape().iter().product()
    }
}

/// How a grid's cells are arranged.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum GridKind {
    /// Between straight pillars, as on a Cartesian grid too.
    #[default]
    CornerPoint,
    Radial,
    /// The shape is only a count of cells.
    Unstructured,
}

impl GridKind {
    pub const ALL: [Self; 3] = [Self::CornerPoint, Self::Radial, Self::Unstructured];

    pub fn name(self) -> &'static str {
        ["corner-point", "radial", "unstructured"][self as usize]
    }
}

#[derive(Clone, Debug)]
pub struct Face {
    /// On a structured grid, the first is on the side of the lower index along `axis`.
    pub cells: [u32; 2],
    pub axis: usize,
    /// On each side, the factors of kx, ky and kz in the half-transmissibility, in metres.
    pub halves: [[f64; 3]; 2],
}

impl Face {
    /// A face across which only the permeability along `axis` counts.
    pub fn along(axis: usize, cells: [usize; 2], factors: [f64; 2]) -> Self {
        let halves = factors.map(|factor| [0, 1, 2].map(|other| if other == axis { factor } else { 0.0 }));
        Self { cells: cells.map(|cell| cell as u32), axis, halves }
    }

    /// The two halves in series, given each cell's permeability or conductivity along x, y and z. Also returns the
    /// first one's share of the resistance.
    pub fn transmissibility(&self, property: impl Fn(usize) -> [f64; 3]) -> (f64, f64) {
        let [a, b] = [0, 1].map(|side| thermo::numerics::dot(&self.halves[side], &property(self.cells[side] as usize)));
        if a > 0.0 && b > 0.0 { (a * b / (a + b), b / (a + b)) } else { (0.0, 0.5) }
    }
}

/// The indices from 0 of a cell of a structured grid, in which the first runs fastest.
pub fn indices(shape: [usize; 3], position: usize) -> [usize; 3] {
    [position % shape[0], position / shape[0] % shape[1], position / (shape[0] * shape[1])]
}

pub fn position(shape: [usize; 3], [i, j, k]: [usize; 3]) -> usize {
    i + shape[0] * (j + shape[1] * k)
}

/// For each cell of a grid of this `shape` once it is refined, the cell that it came from.
pub fn parents(shape: [usize; 3], factors: [usize; 3]) -> impl Iterator<Item = usize> {
    let fine = [0, 1, 2].map(|axis| shape[axis] * factors[axis]);
    (0..fine.iter().product())
        .map(move |cell| position(shape, [0, 1, 2].map(|axis| indices(fine, cell)[axis] / factors[axis])))
}

/// A box of cells.
pub type Extent = [std::ops::Range<usize>; 3];

pub fn cells_of(shape: [usize; 3], [i, j, k]: Extent) -> impl Iterator<Item = usize> {
    k.flat_map(move |k| j.clone().map(move |j| (j, k)))
        .flat_map(move |(j, k)| i.clone().map(move |i| position(shape, [i, j, k])))
}

/// The next cell along `axis`, if there is one.
pub fn next_along(shape: [usize; 3], cell: usize, axis: usize) -> Option<usize> {
    (indices(shape, cell)[axis] + 1 < shape[axis]).then(|| cell + [1, shape[0], shape[0] * shape[1]][axis])
}

/// Every two active cells that follow each other along an axis, with that axis.
fn neighbours(shape: [usize; 3], active: &[bool]) -> impl Iterator<Item = (usize, [usize; 2])> {
    let cells = (0..active.len()).filter(|&cell| active[cell]);
    cells.flat_map(move |cell| {
        (0..3).filter_map(move |axis| Some((axis, [cell, next_along(shape, cell, axis).filter(|&next| active[next])?])))
    })
}
