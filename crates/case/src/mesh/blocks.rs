//! A block-centred grid: boxes with their own sizes and depths, joined to their logical neighbours.

use super::{Face, Grid, Hexahedron, Pinch, Point, indices, next_along, parents};

pub struct Blocks {
    shape: [usize; 3],
    /// For each direction, every cell's size and the position of its near face.
    sizes: [Vec<f64>; 3],
    starts: [Vec<f64>; 3],
    pinch: Pinch,
}

impl Blocks {
    /// Where one of the `starts` is NaN, the cell follows the one before it, and the first of a line starts from 0.
    pub fn new(shape: [usize; 3], sizes: [Vec<f64>; 3], mut starts: [Vec<f64>; 3]) -> Self {
        for (axis, starts) in starts.iter_mut().enumerate() {
            for cell in 0..starts.len() {
                starts[cell] = if starts[cell].is_nan() { 0.0 } else { starts[cell] };
                if let Some(next) = next_along(shape, cell, axis).filter(|&next| starts[next].is_nan()) {
                    starts[next] = starts[cell] + sizes[axis][cell];
                }
            }
        }
        Self { shape, sizes, starts, pinch: Pinch::default() }
    }
}

impl Grid for Blocks {
    fn shape(&self) -> [usize; 3] {
        self.shape
    }

    fn refined(&self, factors: [usize; 3]) -> Option<Box<dyn Grid>> {
        let shape = [0, 1, 2].map(|axis| self.shape[axis] * factors[axis]);
        let sizes = [0, 1, 2].map(|axis| {
            parents(self.shape, factors).map(|parent| self.sizes[axis][parent] / factors[axis] as f64).collect()
        });
        let starts = [0, 1, 2].map(|axis| {
            let is_first = |cell: usize| indices(shape, cell)[axis].is_multiple_of(factors[axis]);
            let start =
                |(cell, parent): (usize, usize)| if is_first(cell) { self.starts[axis][parent] } else { f64::NAN };
            parents(self.shape, factors).enumerate().map(start).collect()
        });
        Some(Box::new(Self::new(shape, sizes, starts)))
    }

    fn set_pinch(&mut self, pinch: Pinch) {
        self.pinch = pinch;
    }

    fn corners(&self, cell: usize) -> Hexahedron {
        let along = |corner: usize, axis: usize| {
            self.starts[axis][cell] + ((corner >> axis) & 1) as f64 * self.sizes[axis][cell]
        };
        Hexahedron(std::array::from_fn(|corner| Point([along(corner, 0), along(corner, 1), along(corner, 2)])))
    }

    fn size(&self, cell: usize) -> [f64; 3] {
        [self.sizes[0][cell], self.sizes[1][cell], self.sizes[2][cell]]
    }

    fn volume(&self, cell: usize) -> f64 {
        self.size(cell).iter().product()
    }

    fn faces(&self, active: &[bool], add: &mut dyn FnMut(Face)) {
        let next = |cell: usize, axis: usize| match axis {
            2 => self.pinch.below(self, cell, active),
            _ => next_along(self.shape, cell, axis).filter(|&next| active[next]),
        };
        let pairs = |cell: usize| (0..3).filter_map(move |axis| Some((axis, [cell, next(cell, axis)?])));
        for (axis, cells) in (0..active.len()).filter(|&cell| active[cell]).flat_map(pairs) {
            let ([a, b], [area_a, area_b]) = (
                cells.map(|cell| self.sizes[axis][cell]),
                cells.map(|cell| self.volume(cell) / self.sizes[axis][cell]),
            );
            let [depth_a, depth_b] = cells.map(|cell| self.starts[2][cell] + 0.5 * self.sizes[2][cell]);
            // A dipping layer is both longer and thinner than its plan and vertical thickness suggest.
            let dip = if axis == 2 { 1.0 } else { 1.0 / (1.0 + (2.0 * (depth_b - depth_a) / (a + b)).powi(2)) };
            let area = dip * (b * area_a + a * area_b) / (a + b);
            add(Face::along(axis, cells, [2.0 * area / a, 2.0 * area / b]));
        }
    }
}
