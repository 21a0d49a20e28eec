//! A rectilinear grid with flat layers.

use super::{Cell, Drawing, Face, Mesh, indices, position};

pub struct Cartesian {
    /// The cell edges along x, y and depth.
    edges: [Vec<f64>; 3],
    widths: [Vec<f64>; 3],
}

impl Cartesian {
    pub fn new(widths: [Vec<f64>; 3], top: f64) -> Self {
        let edges = std::array::from_fn(|axis| {
            let mut edges = vec![if axis == 2 { top } else { 0.0 }];
            widths[axis].iter().for_each(|width| edges.push(edges[edges.len() - 1] + width));
            edges
        });
        Self { edges, widths }
    }

    pub fn shape(&self) -> [usize; 3] {
        self.widths.each_ref().map(Vec::len)
    }

    /// The cell centres along each axis.
    pub fn centres(&self) -> [Vec<f64>; 3] {
        self.edges.each_ref().map(|edges| edges.windows(2).map(|pair| 0.5 * (pair[0] + pair[1])).collect())
    }

    pub fn mesh(&self, active: &[bool]) -> Mesh {
        let (shape, centres) = (self.shape(), self.centres());
        let mut mesh = Mesh { drawing: self.points(), ..Mesh::default() };
        let mut numbers = vec![0; active.len()];
        for at in (0..active.len()).filter(|&at| active[at]) {
            let (cell, number) = (indices(shape, at), mesh.cells.len() as u32);
            let size = [0, 1, 2].map(|axis| self.widths[axis][cell[axis]]);
            let volume = size[0] * size[1] * size[2];
            numbers[at] = number;
            mesh.cells.push(Cell { input_index: at as u32, volume, depth: centres[2][cell[2]], size });
            for axis in (0..3).filter(|&axis| cell[axis] > 0) {
                let before = at - [1, shape[0], shape[0] * shape[1]][axis];
                if active[before] {
                    let mut halves = [[0.0; 3]; 2];
                    halves[0][axis] = 2.0 * volume / size[axis] / self.widths[axis][cell[axis] - 1];
                    halves[1][axis] = 2.0 * volume / size[axis] / size[axis];
                    mesh.faces.push(Face { cells: [numbers[before], number], halves });
                }
            }
            let corner =
                |[i, j, k]: [usize; 3]| position(shape.map(|n| n + 1), [cell[0] + i, cell[1] + j, cell[2] + k]) as u32;
            let corners = [[0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1], [0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]];
            mesh.drawing.hexahedra.push(corners.map(corner));
        }
        mesh
    }

    fn points(&self) -> Drawing {
        let [x, y, depth] = &self.edges;
        let points = depth.iter().flat_map(|depth| y.iter().flat_map(move |&y| x.iter().map(move |&x| [x, y, -depth])));
        Drawing { points: points.collect(), hexahedra: Vec::new() }
    }
}
