//! Points, and cells of eight corners.

use std::ops::{Add, Mul, Sub};

/// x, y and depth.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Point(pub [f64; 3]);

impl Add for Point {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self([self.0[0] + other.0[0], self.0[1] + other.0[1], self.0[2] + other.0[2]])
    }
}

impl Sub for Point {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        self + other * -1.0
    }
}

impl Mul<f64> for Point {
    type Output = Self;
    fn mul(self, factor: f64) -> Self {
        Self([self.0[0] * factor, self.0[1] * factor, self.0[2] * factor])
    }
}

impl Point {
    pub fn dot(self, other: Self) -> f64 {
        self.0[0] * other.0[0] + self.0[1] * other.0[1] + self.0[2] * other.0[2]
    }

    pub fn cross(self, other: Self) -> Self {
        let ([a, b, c], [x, y, z]) = (self.0, other.0);
        Self([b * z - c * y, c * x - a * z, a * y - b * x])
    }

    pub fn length(self) -> f64 {
        self.dot(self).sqrt()
    }

    pub fn depth(self) -> f64 {
        self.0[2]
    }

    pub fn mean(points: &[Self]) -> Self {
        points.iter().fold(Self::default(), |sum, point| sum + *point) * (1.0 / points.len() as f64)
    }

    /// The area of a polygon, flat or not, as a vector along its normal.
    pub fn area(polygon: &[Self]) -> Self {
        let fan = polygon.windows(2).map(|edge| (edge[0] - polygon[0]).cross(edge[1] - polygon[0]));
        fan.fold(Self::default(), Add::add) * 0.5
    }
}

/// Corner i + 2 j + 4 k is at the far end of the first, second and third direction where i, j and k are 1.
#[derive(Clone, Copy, Debug)]
pub struct Hexahedron(pub [Point; 8]);

impl Hexahedron {
    /// The corners of the near (`side` 0) or far face along `axis`, in order round it.
    pub fn face_corners(axis: usize, side: usize) -> [usize; 4] {
        let (first, second) = (1 << ((axis + 1) % 3), 1 << ((axis + 2) % 3));
        [0, first, first + second, second].map(|corner| corner + (side << axis))
    }

    pub fn face(&self, axis: usize, side: usize) -> [Point; 4] {
        Self::face_corners(axis, side).map(|corner| self.0[corner])
    }

    /// The point that lies these shares of the way along each direction.
    pub fn at(&self, shares: [f64; 3]) -> Point {
        let weight =
            |corner: usize| (0..3).map(|axis| [1.0 - shares[axis], shares[axis]][corner >> axis & 1]).product();
        (0..8).fold(Point::default(), |sum, corner| sum + self.0[corner] * weight(corner))
    }

    /// The mean of the corners.
    pub fn centre(&self) -> Point {
        Point::mean(&self.0)
    }

    /// From the middle of the near face to that of the far one.
    pub fn span(&self, axis: usize) -> Point {
        Point::mean(&self.face(axis, 1)) - Point::mean(&self.face(axis, 0))
    }

    pub fn size(&self) -> [f64; 3] {
        let [a, b, c] = [0, 1, 2].map(|axis| self.span(axis).0);
        [a[0].hypot(a[1]), b[0].hypot(b[1]), c[2].abs()]
    }

    /// Exact for faces that are bilinear surfaces.
    pub fn volume(&self) -> f64 {
        let centre = self.centre();
        let flux = |axis: usize, side: usize| {
            let face = self.face(axis, side);
            (Point::mean(&face) - centre).dot(Point::area(&face))
        };
        ((0..3).map(|axis| flux(axis, 1) - flux(axis, 0)).sum::<f64>() / 3.0).abs()
    }
}
