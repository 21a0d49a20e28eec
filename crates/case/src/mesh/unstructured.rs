//! A conforming mesh of hexahedra, prisms, pyramids and tetrahedra.

use super::{Face, Grid, GridKind, Hexahedron, Point};
use std::collections::HashMap;

pub struct Unstructured {
    points: Vec<Point>,
    /// Corners as in [`Hexahedron`]. The smaller shapes repeat some.
    cells: Vec<[u32; 8]>,
    /// Each shared face: its two cells, and its distinct corners in order.
    shared: Vec<([usize; 2], Vec<u32>)>,
}

pub(super) fn distinct(corners: impl IntoIterator<Item = u32>) -> Vec<u32> {
    let mut kept = Vec::with_capacity(8);
    corners.into_iter().for_each(|corner| kept.extend((!kept.contains(&corner)).then_some(corner)));
    kept
}

impl Unstructured {
    /// Fails with the position of a cell that shares a face with two others, or several with one.
    pub fn new(points: Vec<Point>, cells: Vec<[u32; 8]>) -> Result<Self, usize> {
        let mut seen: HashMap<Vec<u32>, Option<usize>> = HashMap::new();
        let mut shared: Vec<([usize; 2], _)> = Vec::new();
        for (cell, corners) in cells.iter().enumerate() {
            let faces =
                (0..6).map(|face| distinct(Hexahedron::face_corners(face / 2, face % 2).map(|corner| corners[corner])));
            for face in faces.filter(|face| face.len() >= 3) {
                let mut key = face.clone();
                key.sort_unstable();
                let Some(first) = seen.get_mut(&key) else {
                    seen.insert(key, Some(cell));
                    continue;
                };
                let pair = [first.take().filter(|&first| first != cell).ok_or(cell)?, cell];
                if shared.iter().rev().take(6).any(|earlier| earlier.0 == pair) {
                    return Err(cell);
                }
                shared.push((pair, face));
            }
        }
        Ok(Self { points, cells, shared })
    }

    fn places(&self, corners: &[u32]) -> Vec<Point> {
        corners.iter().map(|&corner| self.points[corner as usize]).collect()
    }

    /// A face's area vector, and the way from each of its cells' centres to its own.
    fn measure(&self, (cells, corners): &([usize; 2], Vec<u32>)) -> (Point, [Point; 2]) {
        let face = self.places(corners);
        (Point::area(&face), cells.map(|cell| Point::mean(&face) - self.centre(cell)))
    }
}

impl Grid for Unstructured {
    fn shape(&self) -> [usize; 3] {
        [self.cells.len(), 1, 1]
    }

    fn kind(&self) -> GridKind {
        GridKind::Unstructured
    }

    fn corners(&self, cell: usize) -> Hexahedron {
        Hexahedron(self.cells[cell].map(|corner| self.points[corner as usize]))
    }

    fn centre(&self, cell: usize) -> Point {
        Point::mean(&self.places(&distinct(self.cells[cell])))
    }

    /// The bounding box, narrowed in plan until it has the cell's volume.
    fn size(&self, cell: usize) -> [f64; 3] {
        let corners = self.corners(cell).0;
        let along = |axis: usize| corners.iter().map(move |corner| corner.0[axis]);
        let [x, y, z] =
            [0, 1, 2].map(|axis| along(axis).fold(f64::MIN, f64::max) - along(axis).fold(f64::MAX, f64::min));
        let shrink = (self.volume(cell) / (x * y * z)).sqrt();
        [x * shrink, y * shrink, z]
    }

    fn faces(&self, active: &[bool], add: &mut dyn FnMut(Face)) {
        for face in self.shared.iter().filter(|(cells, _)| active[cells[0]] && active[cells[1]]) {
            // Permeability along the normal, over the distance along the normal: exact for a flow that is normal to
            // the face, and never negative.
            let (area, reaches) = self.measure(face);
            let halves = reaches.map(|reach| area.0.map(|part| part * part / area.dot(reach).abs()));
            add(Face { cells: face.0.map(|cell| cell as u32), axis: 0, halves });
        }
    }
}
