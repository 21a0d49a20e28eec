//! A grid in radius, angle and depth round a vertical axis.

use super::{Face, Grid, GridKind, Hexahedron, OuterFace, Point, indices, neighbours, position};
use std::f64::consts::TAU;

/// A wider sector is drawn this wide, since a hexahedron has straight edges.
const WIDEST_DRAWN: f64 = TAU / 6.0;

pub struct Radial {
    /// The cell edges in radius, angle and depth.
    edges: [Vec<f64>; 3],
    /// Whether the last sector is joined to the first.
    is_closed: bool,
}

impl Radial {
    /// `closes` joins the ends of a full circle.
    pub fn new(widths: &[Vec<f64>; 3], inner_radius: f64, top: f64, closes: bool) -> Self {
        let edges = [0, 1, 2].map(|axis| {
            let mut edges = vec![[inner_radius, 0.0, top][axis]];
            widths[axis].iter().for_each(|width| edges.push(edges[edges.len() - 1] + width));
            edges
        });
        Self { is_closed: closes && widths[1].len() > 1 && (edges[1][widths[1].len()] - TAU).abs() < 1e-6, edges }
    }

    /// Ring widths that grow by a constant factor.
    pub fn geometric_widths(inner: f64, outer: f64, rings: usize) -> Vec<f64> {
        let edge = |ring: usize| inner * (outer / inner).powf(ring as f64 / rings as f64);
        (0..rings).map(|ring| edge(ring + 1) - edge(ring)).collect()
    }

    /// A cell's inner and outer radius, angle and thickness.
    fn extent(&self, cell: usize) -> (f64, f64, f64, f64) {
        let ([i, j, k], [radii, angles, depths]) = (indices(self.shape(), cell), &self.edges);
        (radii[i], radii[i + 1], angles[j + 1] - angles[j], depths[k + 1] - depths[k])
    }

    /// The logarithm of the radius at which steady flow has the cell's mean pressure.
    fn ln_pressure_radius(&self, cell: usize) -> f64 {
        let (inner, outer, ..) = self.extent(cell);
        outer.ln() + inner * inner * (outer / inner).ln() / (outer * outer - inner * inner) - 0.5
    }

    fn half(&self, cell: usize, axis: usize, is_far_face: bool) -> f64 {
        let (inner, outer, angle, thickness) = self.extent(cell);
        match axis {
            0 => {
                angle * thickness / (if is_far_face { outer } else { inner }.ln() - self.ln_pressure_radius(cell)).abs()
            }
            1 => 2.0 * thickness * (outer / inner).ln() / angle,
            _ => 2.0 * self.volume(cell) / (thickness * thickness),
        }
    }
}

impl Grid for Radial {
    fn shape(&self) -> [usize; 3] {
        self.edges.each_ref().map(|edges| edges.len() - 1)
    }

    fn corners(&self, cell: usize) -> Hexahedron {
        let ([i, j, k], [radii, angles, depths]) = (indices(self.shape(), cell), &self.edges);
        Hexahedron(std::array::from_fn(|corner| {
            let (radius, angle) =
                (radii[i + (corner & 1)], angles[j + ((corner >> 1) & 1)].min(angles[j] + WIDEST_DRAWN));
            Point([radius * angle.cos(), radius * angle.sin(), depths[k + (corner >> 2)]])
        }))
    }

    fn kind(&self) -> GridKind {
        GridKind::Radial
    }

    fn volume(&self, cell: usize) -> f64 {
        let (inner, outer, angle, thickness) = self.extent(cell);
        0.5 * angle * (outer * outer - inner * inner) * thickness
    }

    fn size(&self, cell: usize) -> [f64; 3] {
        let (inner, outer, angle, thickness) = self.extent(cell);
        [outer - inner, 0.5 * (inner + outer) * angle, thickness]
    }

    fn innermost_ring(&self, cell: usize) -> Option<[f64; 2]> {
        (indices(self.shape(), cell)[0] == 0).then(|| [self.extent(cell).2, self.ln_pressure_radius(cell)])
    }

    fn outer_face(&self, cell: usize, axis: usize, is_far: bool) -> OuterFace {
        let (inner, outer, angle, thickness) = self.extent(cell);
        let area = if axis == 0 {
            angle * thickness * if is_far { outer } else { inner }
        } else {
            self.volume(cell) / self.size(cell)[axis]
        };
        OuterFace { cell, area, half: self.half(cell, axis, is_far) }
    }

    fn faces(&self, active: &[bool], add: &mut dyn FnMut(Face)) {
        let shape = self.shape();
        let seam = (0..shape[0] * shape[2]).filter(|_| self.is_closed);
        let seam = seam.map(|at| (1, [shape[1] - 1, 0].map(|j| position(shape, [at % shape[0], j, at / shape[0]]))));
        for (axis, cells) in
            neighbours(shape, active).chain(seam.filter(|(_, cells)| active[cells[0]] && active[cells[1]]))
        {
            add(Face::along(axis, cells, [self.half(cells[0], axis, true), self.half(cells[1], axis, false)]));
        }
    }
}
