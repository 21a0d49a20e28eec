//! What a viewer needs to draw the active cells.

use super::{Grid, GridKind, Hexahedron, Point};
use std::collections::HashMap;

/// It takes a hexahedron's corners to VTK's, and back.
const VTK_ORDER: [usize; 8] = [4, 5, 7, 6, 0, 1, 3, 2];

#[derive(Clone, Debug, Default)]
pub struct Drawing {
    pub kind: GridKind,
    /// x, y and height, which is minus depth.
    pub points: Vec<[f64; 3]>,
    /// The corners of each cell, in VTK's order. A cell with fewer than eight repeats some.
    pub hexahedra: Vec<[u32; 8]>,
}

impl Drawing {
    pub fn new(grid: &dyn Grid, cells: impl Iterator<Item = usize>) -> Self {
        let (mut drawing, mut numbers) = (Self { kind: grid.kind(), ..Self::default() }, HashMap::new());
        for cell in cells {
            let corners = grid.corners(cell).0;
            let hexahedron = VTK_ORDER.map(|corner| {
                let [x, y, depth] = corners[corner].0;
                // Rounding to a micrometre joins corners that differ only by round-off.
                *numbers.entry([x, y, depth].map(|value| (value * 1e6).round() as i64)).or_insert_with(|| {
                    drawing.points.push([x, y, -depth]);
                    drawing.points.len() as u32 - 1
                })
            });
            drawing.hexahedra.push(hexahedron);
        }
        drawing
    }

    pub fn corners(&self, cell: usize) -> Hexahedron {
        Hexahedron(VTK_ORDER.map(|corner| {
            let [x, y, height] = self.points[self.hexahedra[cell][corner] as usize];
            Point([x, y, -height])
        }))
    }
}
