//! A corner-point grid, with faults and pinch-outs.

use super::overlap::{Edges, Pillar, shared_area};
use super::{Face, Grid, Hexahedron, Pinch, Point, indices, next_along, position};

pub struct CornerPoint {
    shape: [usize; 3],
    /// The top and bottom point of each pillar.
    coord: Vec<f64>,
    /// The depth of each corner, in a grid twice as fine along every axis.
    zcorn: Vec<f64>,
    pinch: Pinch,
}

impl CornerPoint {
    /// Whether COORD and ZCORN of these `lengths` fit a grid of this `shape`.
    pub fn check_lengths([nx, ny, nz]: [usize; 3], lengths: [usize; 2]) -> Result<(), String> {
        for (name, length, needed) in
            [("COORD", lengths[0], 6 * (nx + 1) * (ny + 1)), ("ZCORN", lengths[1], 8 * nx * ny * nz)]
        {
            if length != needed {
                return Err(format!("{name} has {length} values, but a grid of {nx} x {ny} x {nz} needs {needed}"));
            }
        }
        Ok(())
    }

    pub fn new(shape: [usize; 3], coord: Vec<f64>, zcorn: Vec<f64>) -> Result<Self, String> {
        Self::check_lengths(shape, [coord.len(), zcorn.len()])?;
        if coord.iter().chain(&zcorn).any(|value| !value.is_finite()) {
            return Err("COORD and ZCORN may not have defaulted values".to_owned());
        }
        Ok(Self { shape, coord, zcorn, pinch: Pinch::default() })
    }

    /// From the `corners` of each cell, unless those of neighbouring columns lie on different upright pillars.
    pub fn upright(shape: [usize; 3], corners: impl Fn(usize) -> Hexahedron) -> Option<Self> {
        let [nx, ny, nz] = shape;
        let (mut pillars, mut zcorn) = (vec![None; (nx + 1) * (ny + 1)], vec![0.0; 8 * nx * ny * nz]);
        for cell in 0..nx * ny * nz {
            let [i, j, k] = indices(shape, cell);
            for (corner, Point([x, y, depth])) in corners(cell).0.into_iter().enumerate() {
                let [a, b, c] = indices([2; 3], corner);
                let [first_x, first_y]: [f64; 2] = *pillars[i + a + (nx + 1) * (j + b)].get_or_insert([x, y]);
                if (x - first_x).hypot(y - first_y) > 1e-6 * (1.0 + x.hypot(y)) {
                    return None;
                }
                zcorn[position(shape.map(|n| 2 * n), [2 * i + a, 2 * j + b, 2 * k + c])] = depth;
            }
        }
        Self::new(shape, pillars.into_iter().flatten().flat_map(|[x, y]| [x, y, 0.0, x, y, 1.0]).collect(), zcorn).ok()
    }

    fn pillar(&self, i: usize, j: usize) -> Pillar {
        let ends = &self.coord[6 * (i + (self.shape[0] + 1) * j)..];
        Pillar([Point([ends[0], ends[1], ends[2]]), Point([ends[3], ends[4], ends[5]])])
    }

    fn depth(&self, [i, j, k]: [usize; 3], corner: usize) -> f64 {
        self.zcorn[position(
            self.shape.map(|n| 2 * n),
            [2 * i + (corner & 1), 2 * j + ((corner >> 1) & 1), 2 * k + (corner >> 2)],
        )]
    }

    /// The factor of permeability in the half-transmissibility from a cell's centre to a part of one of its faces.
    fn half(&self, cell: usize, axis: usize, area: Point) -> f64 {
        let reach = self.corners(cell).span(axis) * 0.5;
        area.dot(reach).abs() / reach.dot(reach)
    }

    /// Joins the column under the top cell `first` to the next along `axis`.
    fn lateral_faces(&self, first: usize, axis: usize, active: &[bool], add: &mut dyn FnMut(Face)) {
        let Some(second) = next_along(self.shape, first, axis) else { return };
        let ([i, j, _], across) = (indices(self.shape, second), 2 >> axis);
        let pillars = [self.pillar(i, j), self.pillar(i + axis, j + 1 - axis)];
        let column = |top: usize, side: usize| -> Vec<(usize, Edges)> {
            let cells = (top..active.len()).step_by(self.shape[0] * self.shape[1]).filter(|&cell| active[cell]);
            cells
                .map(|cell| {
                    (
                        cell,
                        [0, 4].map(|level| {
                            [0, across].map(|end| self.depth(indices(self.shape, cell), level + end + (side << axis)))
                        }),
                    )
                })
                .collect()
        };
        let (near, far, mut passed) = (column(first, 1), column(second, 0), 0);
        let is_above = |upper: &Edges, lower: &Edges| upper[1][0] <= lower[0][0] && upper[1][1] <= lower[0][1];
        for (cell, edges) in &near {
            passed += far[passed..].iter().take_while(|other| is_above(&other.1, edges)).count();
            for (other, other_edges) in far[passed..].iter().take_while(|other| !is_above(edges, &other.1)) {
                let area = shared_area(pillars, *edges, *other_edges);
                if area.length() > 0.0 {
                    add(Face::along(axis, [*cell, *other], [*cell, *other].map(|cell| self.half(cell, axis, area))));
                }
            }
        }
    }
}

impl Grid for CornerPoint {
    fn shape(&self) -> [usize; 3] {
        self.shape
    }

    fn joins_overlaps(&self) -> bool {
        true
    }

    fn set_pinch(&mut self, pinch: Pinch) {
        self.pinch = pinch;
    }

    fn corners(&self, cell: usize) -> Hexahedron {
        let at = indices(self.shape, cell);
        Hexahedron(std::array::from_fn(|corner| {
            self.pillar(at[0] + (corner & 1), at[1] + ((corner >> 1) & 1)).at(self.depth(at, corner))
        }))
    }

    fn faces(&self, active: &[bool], add: &mut dyn FnMut(Face)) {
        for first in 0..self.shape[0] * self.shape[1] {
            (0..2).for_each(|axis| self.lateral_faces(first, axis, active, add));
        }
        for cell in (0..active.len()).filter(|&cell| active[cell]) {
            if let Some(next) = self.pinch.below(self, cell, active) {
                let half =
                    |cell: usize, side: usize| self.half(cell, 2, Point::area(&self.corners(cell).face(2, side)));
                add(Face::along(2, [cell, next], [half(cell, 1), half(next, 0)]));
            }
        }
    }
}
