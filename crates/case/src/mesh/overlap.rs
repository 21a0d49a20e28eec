//! The shared part of two cell faces that lie between the same two pillars.

use super::Point;

/// A straight line along which the corners of a column lie.
#[derive(Clone, Copy)]
pub struct Pillar(pub [Point; 2]);

impl Pillar {
    pub fn at(&self, depth: f64) -> Point {
        let ([top, bottom], length) = (self.0, self.0[1].depth() - self.0[0].depth());
        let [x, y, _] = if length == 0.0 { top } else { top + (bottom - top) * ((depth - top.depth()) / length) }.0;
        Point([x, y, depth])
    }
}

/// The depths of a face's top and bottom edge, each at the first and the second pillar.
pub type Edges = [[f64; 2]; 2];

/// The area that two faces share, as a vector along its normal.
pub fn shared_area(pillars: [Pillar; 2], [top, bottom]: Edges, other: Edges) -> Point {
    // In terms of the share of the way from one pillar to the other, and depth, every edge is straight.
    let mut polygon = vec![(0.0, top[0]), (1.0, top[1]), (1.0, bottom[1]), (0.0, bottom[0])];
    for (edge, sign) in [(other[0], 1.0), (other[1], -1.0)] {
        let inside = |(share, depth): (f64, f64)| sign * (depth - edge[0] * (1.0 - share) - edge[1] * share);
        if polygon.iter().all(|&corner| inside(corner) <= 0.0) {
            return Point::default();
        }
        let mut clipped = Vec::with_capacity(6);
        for (at, &from) in polygon.iter().enumerate() {
            let to = polygon[(at + 1) % polygon.len()];
            clipped.extend((inside(from) >= 0.0).then_some(from));
            if inside(from) * inside(to) < 0.0 {
                let way = inside(from) / (inside(from) - inside(to));
                clipped.push((from.0 + way * (to.0 - from.0), from.1 + way * (to.1 - from.1)));
            }
        }
        polygon = clipped;
    }
    let corners: Vec<Point> = polygon
        .iter()
        .map(|&(share, depth)| pillars[0].at(depth) * (1.0 - share) + pillars[1].at(depth) * share)
        .collect();
    Point::area(&corners)
}

/// The mean range of depths that they share.
pub fn shared_depths(first: Edges, second: Edges) -> f64 {
    shared_area([0.0, 1.0].map(|x| Pillar([Point([x, 0.0, 0.0]), Point([x, 0.0, 1.0])])), first, second).length()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn scissor_faults_share_a_triangle_or_a_hexagon() {
        let pillars = [0.0, 10.0].map(|x| Pillar([Point([x, 0.0, 0.0]), Point([x, 0.0, 9.0])]));
        let area = |other| shared_area(pillars, [[0.0, 0.0], [2.0, 2.0]], other).length();
        assert_eq!(area([[0.0, 0.0], [2.0, 2.0]]), 20.0);
        assert_eq!(area([[2.0, 2.0], [4.0, 4.0]]), 0.0);
        assert_eq!(area([[1.0, 3.0], [3.0, 5.0]]), 2.5);
        assert_eq!(area([[-1.0, 1.0], [1.0, 3.0]]), 15.0);
    }
}
