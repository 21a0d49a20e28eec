//! The cells that a well's path passes through.

use super::{Hexahedron, Point};

/// The start and the way of each straight piece of a `path`. A path along a face or an edge belongs to one side only, so it
/// is moved off by a hair in no special direction.
pub fn pieces(path: &[Point]) -> impl Iterator<Item = [Point; 2]> {
    path.windows(2).map(|ends| [ends[0] + Point([1.3e-7, 0.7e-7, 0.3e-7]), ends[1] - ends[0]])
}

/// How far a polyline runs in a cell along the grid's directions. The cell may lie on the axis of a radial grid.
pub fn trace_cell(corners: &Hexahedron, is_on_axis: bool, path: &[Point]) -> Option<[f64; 3]> {
    let mut lengths = [0.0; 3];
    for [start, way] in pieces(path) {
        let inner_radius = corners.0[0].0[0].hypot(corners.0[0].0[1]);
        let in_hole =
            is_on_axis && [start, start + way].iter().all(|point| point.0[0].hypot(point.0[1]) < inner_radius);
        // Down the hole of a radial grid, only the top and bottom of the innermost cells bound the path.
        let [enter, leave] = part_inside(corners, start, way, if in_hole { 2..3 } else { 0..3 });
        let share = (leave - enter).max(0.0);
        (0..3).for_each(|axis| lengths[axis] += share * way.0[axis].abs());
    }
    (lengths.iter().sum::<f64>() > 1e-5).then_some(lengths)
}

/// The shares of its way at which a piece enters and leaves the mean planes of a cell's faces along `axes`.
pub fn part_inside(cell: &Hexahedron, start: Point, way: Point, axes: std::ops::Range<usize>) -> [f64; 2] {
    let (centre, mut enter, mut leave) = (cell.centre(), 0.0f64, 1.0f64);
    for face in axes.flat_map(|axis| [cell.face(axis, 0), cell.face(axis, 1)]) {
        let (area, middle) = (Point::area(&face), Point::mean(&face));
        let outward = area * area.dot(middle - centre).signum();
        let (outside, rate) = (outward.dot(start - middle), outward.dot(way));
        if rate > 0.0 {
            leave = leave.min(-outside / rate);
        } else if rate < 0.0 {
            enter = enter.max(-outside / rate);
        } else if outside > 0.0 {
            return [0.0; 2];
        }
    }
    [enter, leave]
}
