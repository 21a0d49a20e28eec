//! Permeability as a symmetric tensor.

use super::{Hexahedron, Point};

/// By rows, along x, y and depth.
#[derive(Clone, Copy, Debug)]
pub struct Tensor([Point; 3]);

impl Tensor {
    pub fn new([xx, yy, zz]: [f64; 3], [xy, xz, yz]: [f64; 3]) -> Self {
        Self([Point([xx, xy, xz]), Point([xy, yy, yz]), Point([xz, yz, zz])])
    }

    pub fn times(&self, vector: Point) -> Point {
        Point(self.0.map(|row| row.dot(vector)))
    }

    pub fn trace(&self) -> f64 {
        (0..3).map(|axis| self.0[axis].0[axis]).sum()
    }

    /// Whether no gradient of pressure would drive a flow uphill.
    pub fn is_semidefinite(&self) -> bool {
        let (entry, allowance) = (|row: usize, column: usize| self.0[row].0[column], 1.0 + 1e-9);
        let has_minor = |[a, b]: [usize; 2]| entry(a, b).powi(2) <= allowance * entry(a, a) * entry(b, b);
        let determinant = self.0[0].dot(self.0[1].cross(self.0[2]));
        [[0, 1], [0, 2], [1, 2]].into_iter().all(has_minor)
            && determinant >= (1.0 - allowance) * entry(0, 0) * entry(1, 1) * entry(2, 2)
    }

    /// That of the gross rock, of which only this `net` share carries flow along the layers.
    pub fn gross(&self, net: f64) -> Self {
        let root = net.sqrt();
        self.along([Point([root, 0.0, 0.0]), Point([0.0, root, 0.0]), Point([0.0, 0.0, 1.0])])
    }

    /// Turned so that its x follows the first direction of a `cell`, and its z is normal to that cell's layer.
    pub fn along_grid(&self, cell: &Hexahedron) -> Self {
        let towards = |way: Point, like: Point| way * (way.dot(like).signum() / way.length());
        let x = towards(cell.span(0), cell.span(0));
        let z = towards(x.cross(cell.span(1)), cell.span(2));
        self.along([x, towards(z.cross(x), cell.span(1)), z])
    }

    /// With its three directions taken as these `axes`.
    fn along(&self, axes: [Point; 3]) -> Self {
        let row = |at: usize| self.times(Point(axes.map(|axis| axis.0[at]))).0;
        Self([0, 1, 2].map(row).map(|[x, y, z]| axes[0] * x + axes[1] * y + axes[2] * z))
    }
}
