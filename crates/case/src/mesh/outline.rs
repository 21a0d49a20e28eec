//! The faces through which a grid meets what lies outside it.

use super::{Grid, GridKind, Hexahedron, Point, indices};
use std::collections::HashMap;

/// The near or far end of an axis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Side {
    pub axis: usize,
    pub is_far: bool,
}

impl Side {
    /// The one to which a face with this `outward` normal belongs.
    pub(super) fn nearest(Point(outward): Point) -> Self {
        let axis = (0..3).max_by(|&a, &b| outward[a].abs().total_cmp(&outward[b].abs())).unwrap_or(0);
        Self { axis, is_far: outward[axis] > 0.0 }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct OuterFace {
    pub cell: usize,
    pub area: f64,
    /// The factor of permeability in the transmissibility from the cell's centre, m.
    pub half: f64,
}

impl OuterFace {
    pub(super) fn of(cell: usize, corners: &Hexahedron, axis: usize, is_far: bool) -> Self {
        let face = corners.face(axis, usize::from(is_far));
        let (area, way) = (Point::area(&face), Point::mean(&face) - corners.centre());
        Self { cell, area: area.length(), half: area.dot(way).abs() / way.dot(way) }
    }
}

/// On a structured grid, the last active cell of each line towards the side. Otherwise, every free face that looks that way.
pub fn outer_faces(grid: &dyn Grid, active: &[usize], Side { axis, is_far }: Side) -> Vec<OuterFace> {
    let mut faces: Vec<OuterFace> = if grid.kind() == GridKind::Unstructured {
        grid.outline(Side { axis, is_far }).unwrap_or_else(|| free_faces(grid, active, Side { axis, is_far }))
    } else {
        let mut outermost = HashMap::new();
        for &cell in active {
            let mut line = indices(grid.shape(), cell);
            line[axis] = 0;
            outermost.entry(line).and_modify(|last| *last = if is_far { cell } else { *last }).or_insert(cell);
        }
        outermost.into_values().map(|cell| grid.outer_face(cell, axis, is_far)).collect()
    };
    faces.sort_by(|a, b| a.cell.cmp(&b.cell).then(a.area.total_cmp(&b.area)));
    faces
}

fn free_faces(grid: &dyn Grid, active: &[usize], side: Side) -> Vec<OuterFace> {
    // A face that a second cell also has cancels.
    let mut free = HashMap::new();
    for &cell in active {
        let corners = grid.corners(cell);
        for (axis, end) in (0..3).flat_map(|axis| [(axis, 0), (axis, 1)]) {
            let face = corners.face(axis, end);
            let mut key = face.map(|point| point.0.map(f64::to_bits)).to_vec();
            key.sort_unstable();
            key.dedup();
            let area = Point::area(&face);
            let looks = Side::nearest(area * area.dot(Point::mean(&face) - corners.centre()).signum());
            if key.len() >= 3 && free.remove(&key).is_none() {
                free.insert(key, (looks == side).then(|| OuterFace::of(cell, &corners, axis, end == 1)));
            }
        }
    }
    free.into_values().flatten().collect()
}
