//! The faces of drawn cells, by the numbers of their corners. Two cells share a *whole* face if they share all its corners.

use super::{Drawing, Hexahedron, Point};

/// A triangle or a quadrilateral.
#[derive(Clone, Copy)]
pub struct Polygon {
    corners: [u32; 4],
    count: usize,
}

impl Polygon {
    /// In order round it.
    pub fn corners(&self) -> &[u32] {
        &self.corners[..self.count]
    }

    /// The same from either of its cells.
    pub fn key(&self) -> [u32; 4] {
        let mut key = self.corners;
        key.sort_unstable();
        key
    }

    /// The corners before and after a `vertex`, if it has that one.
    pub fn beside(&self, vertex: u32) -> Option<[u32; 2]> {
        let at = self.corners().iter().position(|&own| own == vertex)?;
        Some([self.count - 1, 1].map(|ahead| self.corners[(at + ahead) % self.count]))
    }

    pub fn middle(&self, drawing: &Drawing) -> Point {
        Point::mean(&self.places(drawing)[..self.count])
    }

    /// Along its normal, in either sense.
    pub fn area(&self, drawing: &Drawing) -> Point {
        Point::area(&self.places(drawing)[..self.count])
    }

    fn places(&self, drawing: &Drawing) -> [Point; 4] {
        std::array::from_fn(|at| drawing.place(self.corners[at % self.count]))
    }
}

impl Drawing {
    /// Those of a `cell` that have not collapsed to an edge.
    pub fn polygons(&self, cell: usize) -> impl Iterator<Item = Polygon> + Clone + use<> {
        let numbers = self.corner_numbers(cell);
        let polygon = move |face: usize| {
            let mut own = Polygon { corners: [u32::MAX; 4], count: 0 };
            for corner in Hexahedron::face_corners(face / 2, face % 2).map(|corner| numbers[corner]) {
                if !own.corners.contains(&corner) {
                    own.corners[own.count] = corner;
                    own.count += 1;
                }
            }
            own
        };
        (0..6).map(polygon).filter(|own| own.count >= 3)
    }

    /// That between two `cells`, unless a fault or a step lies there, or they are one cell's matrix and fractures.
    pub fn whole_face(&self, cells: [u32; 2]) -> Option<Polygon> {
        let [first, second] = cells.map(|cell| cell as usize);
        let is_within = |own: &Polygon| own.corners().iter().all(|corner| self.hexahedra[second].contains(corner));
        let is_face = |own: &Polygon| self.polygons(second).any(|other| other.key() == own.key());
        let mut shared = self.polygons(first).filter(is_within).filter(is_face);
        shared.next().filter(|_| self.hexahedra[first] != self.hexahedra[second])
    }
}
