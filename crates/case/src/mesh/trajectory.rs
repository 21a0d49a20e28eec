//! The cells that a well's path passes through.

use super::{Grid, Hexahedron, Point};

/// For each cell that the polyline meets, in the input's order: how far it runs there along the grid's directions.
pub fn trace(grid: &dyn Grid, path: &[Point]) -> Vec<(usize, [f64; 3])> {
    let of_cell =
        |cell: usize| Some((cell, trace_cell(&grid.corners(cell), grid.innermost_ring(cell).is_some(), path)?));
    (0..grid.len()).filter_map(of_cell).collect()
}

/// The same for one cell, which may lie on the axis of a radial grid.
pub fn trace_cell(corners: &Hexahedron, is_on_axis: bool, path: &[Point]) -> Option<[f64; 3]> {
    let mut lengths = [0.0; 3];
    for segment in path.windows(2) {
        // A path along a face or an edge belongs to one side only, so it is moved off by a hair in no special direction.
        let segment = [segment[0], segment[1]].map(|point| point + Point([1.3e-7, 0.7e-7, 0.3e-7]));
        let (way, inner_radius) = (segment[1] - segment[0], corners.0[0].0[0].hypot(corners.0[0].0[1]));
        let in_hole = is_on_axis && segment.iter().all(|point| point.0[0].hypot(point.0[1]) < inner_radius);
        // Down the hole of a radial grid, only the top and bottom of the innermost cells bound the path.
        let share = share_inside(corners, segment[0], way, if in_hole { 2..3 } else { 0..3 });
        (0..3).for_each(|axis| lengths[axis] += share * way.0[axis].abs());
    }
    (lengths.iter().sum::<f64>() > 1e-5).then_some(lengths)
}

/// The share of a segment that lies between the mean planes of a cell's faces along `axes`.
fn share_inside(cell: &Hexahedron, start: Point, way: Point, axes: std::ops::Range<usize>) -> f64 {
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
            return 0.0;
        }
    }
    (leave - enter).max(0.0)
}
