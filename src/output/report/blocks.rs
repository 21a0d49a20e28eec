//! The blocks that the 3D view is built of: the cells themselves, or groups of neighbours where those are too many.

use super::raster::range;
use crate::output::StoredMesh;
use case::mesh::{GridKind, Hexahedron, Point, indices};
use std::collections::BTreeMap;
use std::f64::consts::TAU;

/// A ring is drawn in arcs no wider than this.
const WIDEST_ARC: f64 = TAU / 24.0;
/// A grid with one sector is drawn this far round its axis, which leaves its inside open to view.
const SINGLE_SECTOR: f64 = 0.75 * TAU;
/// The results draw no sector wider than a sixth of a circle.
const WIDEST_STORED: f64 = TAU / 6.0 - 1e-4;

pub struct Block {
    /// The cell whose values it shows.
    pub cell: usize,
    pub corners: Hexahedron,
    /// Of a doubled grid, 0 for the matrix and 1 for the fractures.
    pub half: usize,
}

pub struct Blocks {
    pub all: Vec<Block>,
    /// The cells that a block spans along each axis of a structured grid.
    pub strides: [usize; 3],
    pub is_coarsened: bool,
}

/// The cells along each axis of the matrix, or of the fractures.
fn single_shape(mesh: &StoredMesh) -> [usize; 3] {
    let [nx, ny, nz] = mesh.shape;
    [nx, ny, (nz / (1 + usize::from(mesh.is_doubled))).max(1)]
}

/// A cell's indices within its half of the grid, and that half.
fn place(mesh: &StoredMesh, cell: usize) -> ([usize; 3], usize) {
    let ([i, j, k], layers) = (indices(mesh.shape, mesh.input_index[cell] as usize), single_shape(mesh)[2]);
    ([i, j, k % layers], k / layers)
}

/// The cells of each half that have the same `key`.
fn groups(mesh: &StoredMesh, key: impl Fn(usize) -> [usize; 3]) -> Vec<Vec<usize>> {
    let mut groups = BTreeMap::<_, Vec<usize>>::new();
    for cell in 0..mesh.input_index.len() {
        let [i, j, k] = key(cell);
        groups.entry([place(mesh, cell).1, k, j, i]).or_default().push(cell);
    }
    groups.into_values().collect()
}

/// The smallest that leave about `most` blocks. The axis with the most blocks gives way first.
fn strides(mesh: &StoredMesh, most: usize) -> [usize; 3] {
    let (shape, mut strides) = (single_shape(mesh), [1; 3]);
    let active_share = mesh.input_index.len() as f64 / shape.iter().product::<usize>() as f64;
    loop {
        let counts = [0, 1, 2].map(|axis| shape[axis].div_ceil(strides[axis]));
        let axis = (0..3).rev().max_by_key(|&axis| counts[axis]).unwrap_or(0);
        if counts[axis] == 1 || active_share * counts.iter().product::<usize>() as f64 <= most as f64 + 0.5 {
            return strides;
        }
        strides[axis] += 1 + strides[axis] / 16;
    }
}

/// Each corner is that of the cell whose indices lie furthest towards it, and the values are the middle cell's.
fn structured_block(mesh: &StoredMesh, cells: &[usize]) -> Block {
    let places: Vec<Point> = cells.iter().map(|&cell| Point(place(mesh, cell).0.map(|index| index as f64))).collect();
    let corners = std::array::from_fn(|corner| {
        let outwards = Point([0, 1, 2].map(|axis| if corner >> axis & 1 == 1 { 1.0 } else { -1.0 }));
        mesh.drawing.corners(cells[least(&places, |own| -own.dot(outwards))]).0[corner]
    });
    let middle = Point::mean(&places);
    let cell = cells[least(&places, |own| (own - middle).length())];
    Block { cell, corners: Hexahedron(corners), half: place(mesh, cell).1 }
}

/// A lone cell keeps its shape. Several become the box round them, with the values of the one nearest its centre.
fn unstructured_block(mesh: &StoredMesh, cells: &[usize]) -> Block {
    let shapes: Vec<Hexahedron> = cells.iter().map(|&cell| mesh.drawing.corners(cell)).collect();
    let bounds = [0, 1, 2].map(|axis| range(shapes.iter().flat_map(|shape| shape.0).map(|point| point.0[axis])));
    let corners = match shapes[..] {
        [only] => only,
        _ => Hexahedron(std::array::from_fn(|corner| Point([0, 1, 2].map(|axis| bounds[axis][corner >> axis & 1])))),
    };
    let centres: Vec<Point> = shapes.iter().map(Hexahedron::centre).collect();
    let cell = cells[least(&centres, |own| (own - corners.centre()).length())];
    Block { cell, corners, half: place(mesh, cell).1 }
}

/// The position of the first of the `points` with the least `measure`.
fn least(points: &[Point], measure: impl Fn(Point) -> f64) -> usize {
    (0..points.len()).min_by(|&a, &b| measure(points[a]).total_cmp(&measure(points[b]))).unwrap_or(0)
}

/// Cells of an unstructured grid, grouped by the box of a lattice that their centres lie in.
fn lattice_groups(mesh: &StoredMesh, most: usize) -> Vec<Vec<usize>> {
    let centres: Vec<Point> = (0..mesh.input_index.len()).map(|cell| mesh.drawing.corners(cell).centre()).collect();
    let bounds = [0, 1, 2].map(|axis| range(centres.iter().map(|centre| centre.0[axis])));
    // A mesh of one layer needs no boxes across it.
    let axes = bounds.iter().filter(|[low, high]| high - low > 1e-6).count().max(1);
    let count = ((most / (1 + usize::from(mesh.is_doubled))) as f64).powf(1.0 / axes as f64).floor();
    groups(mesh, |cell| {
        [0, 1, 2].map(|axis| {
            let [low, high] = bounds[axis];
            (count * (centres[cell].0[axis] - low) / (high - low + 1e-3)) as usize
        })
    })
}

/// The angles at which each sector of a radial grid starts and ends.
fn sectors(mesh: &StoredMesh) -> Vec<[f64; 2]> {
    let mut stored = vec![None; mesh.shape[1]];
    for cell in 0..mesh.input_index.len() {
        stored[place(mesh, cell).0[1]].get_or_insert_with(|| {
            let corners = mesh.drawing.corners(cell).0;
            let [start, end] = [1, 3].map(|corner| corners[corner].0[1].atan2(corners[corner].0[0]));
            [start.rem_euclid(TAU), (end - start).rem_euclid(TAU)]
        });
    }
    let start_of = |sector: usize| stored.get(sector).copied().flatten().map(|[start, _]| start);
    let angles = |sector: usize| match stored[sector].unwrap_or_default() {
        [start, _] if stored.len() == 1 => [start, start + SINGLE_SECTOR],
        [start, width] if width < WIDEST_STORED => [start, start + width],
        // A wide sector ends where the next one starts. The last is taken to be as wide as the one before it.
        [start, width] => {
            let like_last = sector.checked_sub(1).and_then(start_of).map(|before| (2.0 * start - before).min(TAU));
            [start, start_of(sector + 1).or(like_last).unwrap_or(start + width)]
        }
    };
    (0..stored.len()).map(angles).collect()
}

/// A block of a radial grid, as arcs between these angles.
fn arcs(block: Block, [start, end]: [f64; 2]) -> impl Iterator<Item = Block> {
    let count = ((end - start) / WIDEST_ARC - 1e-3).ceil().max(1.0) as usize;
    (0..count).map(move |arc| {
        let corners = std::array::from_fn(|corner| {
            let angle = start + (end - start) * (arc + (corner >> 1 & 1)) as f64 / count as f64;
            let [x, y, depth] = block.corners.0[corner].0;
            Point([x.hypot(y) * angle.cos(), x.hypot(y) * angle.sin(), depth])
        });
        Block { corners: Hexahedron(corners), ..block }
    })
}

impl Blocks {
    /// About `most` of them, at the most.
    pub fn new(mesh: &StoredMesh, most: usize) -> Self {
        let (cells, kind) = (mesh.input_index.len(), mesh.drawing.kind);
        if kind == GridKind::Unstructured {
            let groups = if cells > most { lattice_groups(mesh, most) } else { groups(mesh, |cell| [cell, 0, 0]) };
            let all = groups.iter().map(|own| unstructured_block(mesh, own)).collect();
            return Self { all, strides: [1; 3], is_coarsened: groups.len() < cells };
        }
        let arcs_for_cell = if kind == GridKind::Radial { (TAU / WIDEST_ARC) as usize / mesh.shape[1] } else { 1 };
        let strides = strides(mesh, most / arcs_for_cell.max(1));
        let groups = groups(mesh, |cell| {
            let index = place(mesh, cell).0;
            [0, 1, 2].map(|axis| index[axis] / strides[axis])
        });
        let blocks = groups.iter().map(|own| structured_block(mesh, own));
        let all = if kind == GridKind::Radial {
            let sectors = sectors(mesh);
            let angles = |own: &Vec<usize>| range(own.iter().flat_map(|&cell| sectors[place(mesh, cell).0[1]]));
            blocks.zip(&groups).flat_map(|(block, own)| arcs(block, angles(own))).collect()
        } else {
            blocks.collect()
        };
        Self { all, strides, is_coarsened: groups.len() < cells }
    }
}

#[cfg(test)]
pub mod tests {
    use super::*;
    use case::mesh::{Drawing, Grid, Radial};

    fn stored(shape: [usize; 3], drawing: Drawing) -> StoredMesh {
        let input_index = (0..drawing.hexahedra.len() as u32).collect();
        StoredMesh { shape, drawing, input_index, is_doubled: false, perforations: Vec::new() }
    }

    /// Of cubes with sides of one metre.
    pub fn cubes(shape: [usize; 3], kind: GridKind) -> StoredMesh {
        let mut drawing = Drawing { kind, ..Drawing::default() };
        for cell in 0..shape.iter().product() {
            let [i, j, k] = indices(shape, cell).map(|index| index as f64);
            let plan = [[i, j], [i + 1.0, j], [i + 1.0, j + 1.0], [i, j + 1.0]];
            drawing.points.extend([-k - 1.0, -k].into_iter().flat_map(|height| plan.map(|[x, y]| [x, y, height])));
            drawing.hexahedra.push(std::array::from_fn(|corner| (8 * cell + corner) as u32));
        }
        stored(shape, drawing)
    }

    fn volume(blocks: &Blocks) -> f64 {
        blocks.all.iter().map(|block| block.corners.volume()).sum()
    }

    #[test]
    fn fewer_blocks_fill_the_same_space() {
        for kind in [GridKind::CornerPoint, GridKind::Unstructured] {
            for most in [385, 100, 9] {
                let blocks = Blocks::new(&cubes([11, 7, 5], kind), most);
                assert!(blocks.all.len() <= most && blocks.all.len() > most / 4, "{}", blocks.all.len());
                assert!((volume(&blocks) - 385.0).abs() < 1e-9 && blocks.is_coarsened == (most < 385));
            }
        }
    }

    #[test]
    fn matrix_and_fractures_share_no_block() {
        let blocks = Blocks::new(&StoredMesh { is_doubled: true, ..cubes([3, 3, 6], GridKind::CornerPoint) }, 2);
        assert_eq!(Vec::from_iter(blocks.all.iter().map(|block| (block.cell, block.half))), [(13, 0), (40, 1)]);
    }

    #[test]
    fn wide_sectors_are_drawn_round() {
        for (angles, drawn) in [(vec![TAU], SINGLE_SECTOR), (vec![TAU / 4.0; 4], TAU), (vec![0.1, 2.0, 0.2], 2.3)] {
            let grid = Radial::new(&[vec![1.0, 2.0], angles, vec![5.0]], 1.0, 100.0, false);
            let mesh = stored(grid.shape(), Drawing::new(grid.kind(), (0..grid.len()).map(|cell| grid.corners(cell))));
            // Chords of 15 degrees cut off 1.1 % of a ring.
            let share = volume(&Blocks::new(&mesh, 1000)) / (0.5 * drawn * (4.0 * 4.0 - 1.0) * 5.0);
            assert!((0.988..1.0).contains(&share), "{share}");
        }
    }
}
