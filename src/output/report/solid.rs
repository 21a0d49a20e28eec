//! The shape of the 3D view: its blocks, the faces at which they touch, and the wells.

use super::blocks::{Block, Blocks};
use super::packing::{deflated_changes, spaced};
use super::raster::range;
use crate::output::StoredMesh;
use case::Bore;
use case::mesh::{GridKind, Hexahedron};
use serde_json::{Value, json};
use std::collections::HashMap;

/// A coordinate is a whole number of these parts of the grid's extent.
const STEPS: f64 = (1 << 22) as f64;
const MOST_WELL_POINTS: usize = 400;

/// The corners of all blocks, each held once.
struct Lattice {
    /// The least and the most x, y and depth.
    bounds: [[f64; 2]; 3],
    points: Vec<[i32; 3]>,
    /// For each block, positions among those points.
    corners: Vec<[i32; 8]>,
}

impl Lattice {
    fn new(blocks: &[Block]) -> Self {
        let bounds = [0, 1, 2].map(|axis| range(blocks.iter().flat_map(|own| own.corners.0).map(|own| own.0[axis])));
        let (mut points, mut numbers) = (Vec::new(), HashMap::new());
        let corners = blocks.iter().map(|block| {
            block.corners.0.map(|corner| {
                let point = [0, 1, 2].map(|axis| {
                    let [low, high] = bounds[axis];
                    (STEPS * (corner.0[axis] - low) / (high - low)).round() as i32
                });
                *numbers.entry((block.half, point)).or_insert_with(|| {
                    points.push(point);
                    points.len() as i32 - 1
                })
            })
        });
        Self { corners: corners.collect(), bounds, points }
    }

    /// For the near and the far face along each axis of each block: how far on in the list the block behind it is, or
    /// zero if there is none. The page leaves out a face between two blocks that it shows.
    fn neighbours(&self) -> Vec<[i32; 6]> {
        let (mut neighbours, mut open) = (vec![[0; 6]; self.corners.len()], HashMap::<_, (usize, usize)>::new());
        for (block, face) in (0..self.corners.len()).flat_map(|block| (0..6).map(move |face| (block, face))) {
            let mut key = Hexahedron::face_corners(face / 2, face % 2).map(|at| self.corners[block][at]).to_vec();
            key.sort_unstable();
            key.dedup();
            if let Some((other, its_face)) = open.remove(&key) {
                neighbours[block][face] = other as i32 - block as i32;
                neighbours[other][its_face] = block as i32 - other as i32;
            } else if key.len() > 2 {
                open.insert(key, (block, face));
            }
        }
        neighbours
    }
}

/// Each well as the centres of up to `most` of its cells, from the heel on, and the earlier one that each is joined to.
fn wells(mesh: &StoredMesh, most: usize) -> Vec<Value> {
    let well = |perforations: &[[u32; 2]]| {
        let centre = |at: usize| {
            let cell = perforations[at][1] as usize;
            let [x, y, depth] = mesh.drawing.corners(cell).centre().0;
            let is_on_axis = mesh.drawing.kind == GridKind::Radial
                && (mesh.input_index[cell] as usize).is_multiple_of(mesh.shape[0]);
            if is_on_axis { [0.0, 0.0, depth] } else { [x, y, depth] }
        };
        let centres: Vec<[f64; 3]> = spaced(perforations.len(), most).into_iter().map(centre).collect();
        let links = Bore::shortest_tree(&centres, 0).into_iter().filter_map(|(own, parent)| Some([parent?, own]));
        let rounded = centres.iter().map(|centre| centre.map(|value| (value * 1e4).round() / 1e4));
        json!({ "well": perforations[0][0], "points": Vec::from_iter(rounded), "links": Vec::from_iter(links) })
    };
    mesh.perforations.chunk_by(|a, b| a[0] == b[0]).map(well).collect()
}

/// Each list of the `WIDTH` that every row has a word in, one after another.
fn by_column<const WIDTH: usize>(rows: &[[i32; WIDTH]]) -> String {
    deflated_changes((0..WIDTH).flat_map(|column| rows.iter().map(move |row| row[column])))
}

/// With about `most` blocks at the most. `label` gives the place from 1 at which the page holds a cell's values.
pub fn describe(mesh: &StoredMesh, most: usize, label: impl FnMut(usize) -> i32) -> Value {
    let Blocks { all, strides, is_coarsened } = Blocks::new(mesh, most);
    let (lattice, well_count) = (Lattice::new(&all), mesh.perforations.last().map_or(1, |last| last[0] as usize + 1));
    json!({
        "kind": mesh.drawing.kind.name(),
        "isDoubled": mesh.is_doubled,
        "isCoarsened": is_coarsened,
        "strides": strides,
        "bounds": lattice.bounds,
        "steps": STEPS,
        "points": by_column(&lattice.points),
        "corners": by_column(&lattice.corners),
        "neighbours": by_column(&lattice.neighbours()),
        "labels": deflated_changes(all.iter().map(|block| block.cell).map(label)),
        "wells": wells(mesh, (most / 8 / well_count).clamp(2, MOST_WELL_POINTS)),
    })
}

#[cfg(test)]
mod tests {
    use super::super::blocks::tests::cubes;
    use super::*;

    #[test]
    fn only_the_outside_of_a_box_has_no_neighbour() {
        let lattice = Lattice::new(&Blocks::new(&cubes([4, 3, 3], GridKind::CornerPoint), 36).all);
        let neighbours = lattice.neighbours();
        assert_eq!((lattice.points.len(), neighbours[17]), (5 * 4 * 4, [-1, 1, -4, 4, -12, 12]));
        assert_eq!(neighbours.as_flattened().iter().filter(|&&own| own == 0).count(), 2 * (12 + 12 + 9));
    }

    #[test]
    fn a_well_is_joined_up_from_its_heel() {
        let perforations = vec![[1, 3], [1, 0], [1, 2], [1, 1]];
        let wells = wells(&StoredMesh { perforations, ..cubes([4, 1, 1], GridKind::CornerPoint) }, 9);
        assert_eq!((&wells[0]["well"], &wells[0]["points"][0]), (&json!(1), &json!([3.5, 0.5, 0.5])));
        assert_eq!(wells[0]["links"], json!([[0, 2], [2, 3], [3, 1]]));
    }
}
