//! What a viewer needs to draw the active cells.

use super::unstructured::distinct;
use super::{GridKind, Hexahedron, Point};
use rustc_hash::FxHashMap;
use std::f64::consts::{PI, TAU};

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
    pub fn new(kind: GridKind, cells: impl Iterator<Item = Hexahedron>) -> Self {
        let (mut drawing, mut numbers) = (Self { kind, ..Self::default() }, FxHashMap::default());
        for Hexahedron(corners) in cells {
            let hexahedron = VTK_ORDER.map(|corner| {
                let [x, y, depth] = corners[corner].0;
                *numbers.entry(Self::key([x, y, -depth])).or_insert_with(|| {
                    drawing.points.push([x, y, -depth]);
                    drawing.points.len() as u32 - 1
                })
            });
            drawing.hexahedra.push(hexahedron);
        }
        drawing
    }

    /// Points with the same key are one. Rounding to a micrometre joins corners that differ only by round-off.
    pub fn key(point: [f64; 3]) -> [i64; 3] {
        point.map(|value| (value * 1e6).round() as i64)
    }

    /// Those of a `cell`, in VTK's order.
    pub fn points_of(&self, cell: usize) -> [[f64; 3]; 8] {
        self.hexahedra[cell].map(|point| self.points[point as usize])
    }

    /// From the [points](Self::points_of) of two cells, the way from the centre of the first to its face with the second:
    /// in x, y and height or, on a radial grid, outwards, round the axis and in height.
    pub fn arm(&self, points: [[[f64; 3]; 8]; 2]) -> [f64; 3] {
        let mut both = points.map(|own| own.map(Point));
        if self.kind == GridKind::Radial {
            let [from, to] = both.map(|corners| Hexahedron(corners).centre().0).map(|[x, y, _]| y.atan2(x));
            for (corners, angle) in both.iter_mut().zip([0.0, (to - from + PI).rem_euclid(TAU) - PI]) {
                *corners = corners.map(|Point([x, y, height])| Point([x.hypot(y), angle * x.hypot(y), height]));
            }
        }
        let centres = both.map(|corners| Hexahedron(corners).centre());
        let way = centres[1] - centres[0];
        // The face parts the way as the cells' sizes along it do. Sectors have been made lines, and get a half each.
        let size = |side: usize| both[side].iter().map(|&own| (own - centres[side]).dot(way).abs()).fold(0.0, f64::max);
        let is_round = self.kind == GridKind::Radial && way.0[1].abs() > way.0[0].abs().max(way.0[2].abs());
        (way * if is_round || size(0) == 0.0 { 0.5 } else { size(0) / (size(0) + size(1)) }).0
    }

    /// The numbers of a `cell`'s points, in the order of a [`Hexahedron`].
    pub fn corner_numbers(&self, cell: usize) -> [u32; 8] {
        VTK_ORDER.map(|corner| self.hexahedra[cell][corner])
    }

    /// The x, y and depth of a `point`.
    pub fn place(&self, point: u32) -> Point {
        let [x, y, height] = self.points[point as usize];
        Point([x, y, -height])
    }

    pub fn corners(&self, cell: usize) -> Hexahedron {
        Hexahedron(self.corner_numbers(cell).map(|point| self.place(point)))
    }

    /// Where a `cell` has its pressure.
    pub fn centre(&self, cell: usize) -> Point {
        if self.kind != GridKind::Unstructured {
            return self.corners(cell).centre();
        }
        Point::mean(&Vec::from_iter(distinct(self.corner_numbers(cell)).into_iter().map(|point| self.place(point))))
    }
}
