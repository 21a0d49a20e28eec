//! A grid that holds each cell twice: as matrix in the first half of its layers, and as fractures in the second.

use super::{Face, Grid, GridKind, Hexahedron, OuterFace, Pinch, Point};

pub struct Doubled(pub Box<dyn Grid>);

impl Grid for Doubled {
    fn shape(&self) -> [usize; 3] {
        let [nx, ny, nz] = self.0.shape();
        [nx, ny, 2 * nz]
    }

    fn single(&self) -> Option<&dyn Grid> {
        Some(&*self.0)
    }

    fn corners(&self, cell: usize) -> Hexahedron {
        self.0.corners(cell % self.0.len())
    }

    /// Those within each half.
    fn faces(&self, active: &[bool], add: &mut dyn FnMut(Face)) {
        for (half, active) in active.chunks(self.0.len()).enumerate() {
            let first = (half * active.len()) as u32;
            self.0.faces(active, &mut |face| add(Face { cells: face.cells.map(|cell| first + cell), ..face }));
        }
    }

    fn centre(&self, cell: usize) -> Point {
        self.0.centre(cell % self.0.len())
    }

    fn volume(&self, cell: usize) -> f64 {
        self.0.volume(cell % self.0.len())
    }

    fn size(&self, cell: usize) -> [f64; 3] {
        self.0.size(cell % self.0.len())
    }

    fn innermost_ring(&self, cell: usize) -> Option<[f64; 2]> {
        self.0.innermost_ring(cell % self.0.len())
    }

    fn outer_face(&self, cell: usize, axis: usize, is_far: bool) -> OuterFace {
        OuterFace { cell, ..self.0.outer_face(cell % self.0.len(), axis, is_far) }
    }

    fn kind(&self) -> GridKind {
        self.0.kind()
    }

    fn set_pinch(&mut self, pinch: Pinch) {
        self.0.set_pinch(pinch);
    }
}
