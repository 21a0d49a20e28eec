//! COORD and ZCORN, from the corners of the active cells.

use crate::output::StoredMesh;
use case::mesh::{Point, indices, position};

pub struct Pillars {
    /// The top and the bottom of each.
    pub lines: Vec<[Point; 2]>,
    /// Eight for each cell, in ZCORN's order.
    pub depths: Vec<f64>,
}

/// Gives each gap the value before it, or else the first value. With none at all, the gaps stay.
fn fill<T: Copy>(values: &mut [Option<T>], places: impl Iterator<Item = usize> + Clone) {
    let mut last = places.clone().find_map(|place| values[place]);
    for place in places {
        last = values[place].or(last);
        values[place] = last;
    }
}

impl Pillars {
    /// The results do not hold inactive cells, which get no thickness.
    pub fn new(mesh: &StoredMesh) -> Self {
        let [nx, ny, nz] = mesh.shape;
        let (mut lines, mut depths) = (vec![None; (nx + 1) * (ny + 1)], vec![None; 8 * nx * ny * nz]);
        for (cell, &index) in mesh.input_index.iter().enumerate() {
            let [i, j, k] = indices(mesh.shape, index as usize);
            for (corner, point) in mesh.drawing.corners(cell).0.into_iter().enumerate() {
                let [a, b, c] = indices([2; 3], corner);
                let [top, bottom] = lines[i + a + (nx + 1) * (j + b)].get_or_insert([point; 2]);
                if point.depth() < top.depth() {
                    *top = point;
                } else if point.depth() > bottom.depth() {
                    *bottom = point;
                }
                depths[position([2 * nx, 2 * ny, 2 * nz], [2 * i + a, 2 * j + b, 2 * k + c])] = Some(point.depth());
            }
        }
        let (surface, counts) = (4 * nx * ny, [lines.len(), depths.len()]);
        (0..surface).for_each(|column| fill(&mut depths, (column..counts[1]).step_by(surface)));
        let highest = depths.iter().flatten().copied().fold(f64::INFINITY, f64::min);
        (0..=nx).for_each(|i| fill(&mut lines, (i..counts[0]).step_by(nx + 1)));
        (0..=ny).for_each(|j| fill(&mut lines, j * (nx + 1)..(j + 1) * (nx + 1)));
        // A reader needs two depths to follow a pillar.
        let lengthen = |[top, bottom]: [Point; 2]| {
            [top, if bottom.depth() - top.depth() < 1e-3 { top + Point([0.0, 0.0, 1.0]) } else { bottom }]
        };
        Self {
            lines: lines.into_iter().flatten().map(lengthen).collect(),
            depths: depths.into_iter().map(|depth| depth.unwrap_or(highest)).collect(),
        }
    }
}
