//! Any set of cells, each with all that belongs to it. This is the form in which cells move between ranks.

use super::rows::Rows;
use super::{CellStarts, Face};
use case::rock::EndPoints;
use case::{Attachment, Case, Cell, Connection, CrossTerm, FaceChange, FaceShape, Reservoir};
use cluster::{Directory, World};
use serde::{Deserialize, Serialize};
use std::collections::HashMap;
use std::ops::Range;
use thermo::error::Result;

/// The lists are those of a [`Domain`](super::Domain), but a face knows its neighbour by number.
#[derive(Default, Serialize, Deserialize)]
pub struct Subgrid {
    pub numbers: Vec<u32>,
    pub cells: Vec<Cell>,
    /// Where the faces of each cell end.
    pub face_ends: Vec<u32>,
    pub faces: Vec<Face>,
    pub shapes: Vec<FaceShape>,
    pub arms: Vec<[f32; 3]>,
    pub end_points: Vec<EndPoints>,
    pub imbibition_ends: Vec<EndPoints>,
    pub start: CellStarts,
    /// These three are by rising row. A change or a term has the row of its cell, and the numbers of any others.
    pub attachments: Vec<Attachment>,
    pub face_changes: Vec<FaceChange>,
    pub cross_terms: Vec<CrossTerm>,
}

/// By number, the [points](case::mesh::Drawing::points_of) of neighbours that lie in other parts of a reservoir.
pub type FarPoints = HashMap<u32, [[f64; 3]; 8]>;

/// Gives each rank's part of a `reservoir` all that lies between its cells and those of other parts. Collective.
pub fn join_parts(world: &World, reservoir: &mut Reservoir, case: &Case) -> Result<FarPoints> {
    if world.size == 1 {
        return Ok(FarPoints::new());
    }
    let (rows, directory) =
        (Rows::new(&reservoir.numbers), Directory::new(world, &reservoir.numbers, reservoir.total_cells)?);
    let is_far = |number: &u32| rows.find(*number).is_none();
    let pairs = reservoir.connections.iter().map(|own| own.cells).chain(reservoir.shapes.iter().map(|own| own.0));
    let far = Vec::from_iter(pairs.chain(reservoir.face_changes.iter().map(|own| own.cells)).flatten().filter(is_far));
    let mut holders = directory.holders(world, &far)?.into_iter();
    let mut lists = vec![(Vec::new(), Vec::new(), Vec::new()); world.size];
    // The other parts that have one of these cells. Two cells of one such part must bring it a single copy.
    let mut ranks = |cells: [u32; 2]| {
        let [a, b] = cells.map(|cell| is_far(&cell).then(|| holders.next()).flatten().map(|own| own as usize));
        a.into_iter().chain(b.filter(|_| a != b))
    };
    reservoir.connections.iter().for_each(|own| ranks(own.cells).for_each(|rank| lists[rank].0.push(*own)));
    reservoir.shapes.iter().for_each(|own| ranks(own.0).for_each(|rank| lists[rank].1.push(*own)));
    reservoir.face_changes.iter().for_each(|own| ranks(own.cells).for_each(|rank| lists[rank].2.push(*own)));
    for (connections, shapes, changes) in world.trade(|rank| std::mem::take(&mut lists[rank]))? {
        reservoir.connections.extend(connections);
        reservoir.shapes.extend(shapes);
        reservoir.face_changes.extend(changes);
    }
    Connection::merge(&mut reservoir.connections);
    reservoir.shapes.sort_by_key(|own| own.0);
    reservoir.face_changes.sort_by(|a, b| a.time.total_cmp(&b.time));
    if !case.needs_arms() {
        return Ok(FarPoints::new());
    }
    let far = Vec::from_iter(reservoir.connections.iter().flat_map(|own| own.cells).filter(is_far));
    let questions = directory.holders(world, &far)?.into_iter().map(|own| own as usize).zip(far.iter().copied());
    let points = |number: u32| rows.find(number).map(|row| reservoir.drawing.points_of(row)).unwrap_or_default();
    let points = world.ask(questions, |asked| asked.into_iter().map(points).collect())?;
    Ok(far.into_iter().zip(points).collect())
}

/// That of the face between two cells, as the first of them sees it.
fn shape(shapes: &[([u32; 2], FaceShape)], [own, other]: [u32; 2]) -> FaceShape {
    match shapes.binary_search_by_key(&[own.min(other), own.max(other)], |entry| entry.0) {
        Ok(at) if own < other => shapes[at].1,
        Ok(at) => FaceShape { share: 1.0 - shapes[at].1.share, ..shapes[at].1 },
        Err(_) => FaceShape::default(),
    }
}

impl Subgrid {
    /// From a whole `reservoir`, or from a part that has been [joined](join_parts) to the others.
    pub fn new(reservoir: Reservoir, far: &FarPoints, case: &Case) -> Self {
        let Reservoir { numbers, cells, connections, end_points, imbibition_ends, states, adjustments, .. } = reservoir;
        drop(reservoir.properties);
        let (rows, drawing) = (Rows::new(&numbers), Some(reservoir.drawing).filter(|_| case.needs_arms()));
        let (mut face_ends, mut count) = (vec![0; numbers.len()], 0);
        connections
            .iter()
            .flat_map(|own| own.cells)
            .filter_map(|own| rows.find(own))
            .for_each(|row| face_ends[row] += 1);
        // Until the faces are in place, each end is where the next face of its cell goes.
        for end in &mut face_ends {
            (*end, count) = (count, count + *end);
        }
        let mut faces = vec![Face::default(); count as usize];
        for Connection { cells: [a, b], transmissibility, conductance, share } in connections {
            for (number, neighbour, share) in [(a, b, share), (b, a, 1.0 - share)] {
                let Some(end) = rows.find(number).map(|row| &mut face_ends[row]) else { continue };
                let (conductance, share) = (conductance as f32, share as f32);
                faces[*end as usize] = Face { neighbour, transmissibility, conductance, share };
                *end += 1;
            }
        }
        let start = CellStarts { states, adjustments };
        let mut grid = Self { numbers, cells, face_ends, faces, end_points, imbibition_ends, start, ..Self::default() };
        if case.needs_shapes() {
            grid.shapes = grid.pairs().map(|pair| shape(&reservoir.shapes, pair)).collect();
        }
        if let Some(drawing) = drawing {
            let points = |number: u32| rows.find(number).map_or_else(|| far[&number], |row| drawing.points_of(row));
            grid.arms = grid.pairs().map(|pair| drawing.arm(pair.map(points)).map(|own| own as f32)).collect();
        }
        let row = |number: u32| rows.find(number).map(|row| row as u32);
        let attach = |own: Attachment| Some(Attachment { cell: row(own.cell)?, ..own });
        grid.attachments = reservoir.attachments.into_iter().filter_map(attach).collect();
        for change @ FaceChange { cells: [a, b], .. } in reservoir.face_changes {
            let sides = [[a, b], [b, a]].into_iter().filter_map(|[own, other]| Some([row(own)?, other]));
            grid.face_changes.extend(sides.map(|cells| FaceChange { cells, ..change }));
        }
        grid.face_changes.sort_by_key(|change| change.cells[0]);
        let place = |own: CrossTerm| Some(CrossTerm { cells: [row(own.cells[0])?, own.cells[1]], ..own });
        grid.cross_terms =
            reservoir.cross_terms.into_iter().flat_map(|own| [own, own.reversed()]).filter_map(place).collect();
        grid.cross_terms.sort_by_key(|own| own.cells);
        grid
    }

    pub fn face_range(&self, row: usize) -> Range<usize> {
        row.checked_sub(1).map_or(0, |before| self.face_ends[before] as usize)..self.face_ends[row] as usize
    }

    /// For each face, the numbers of its cell and of its neighbour.
    fn pairs(&self) -> impl Iterator<Item = [u32; 2]> {
        let of_row = move |row: usize| {
            self.faces[self.face_range(row)].iter().map(move |own| [self.numbers[row], own.neighbour])
        };
        (0..self.numbers.len()).flat_map(of_row)
    }

    /// A copy of these `cells`, each of which is a row of a subgrid.
    pub fn pick<'a>(cells: impl ExactSizeIterator<Item = (&'a Self, usize)> + Clone) -> Self {
        let mut picked = Self::default();
        picked.cells.reserve_exact(cells.len());
        picked.faces.reserve_exact(cells.clone().map(|(grid, row)| grid.face_range(row).len()).sum());
        for (grid, row) in cells {
            let (faces, [old, new]) = (grid.face_range(row), [row, picked.cells.len()].map(|own| own as u32));
            picked.numbers.push(grid.numbers[row]);
            picked.cells.push(grid.cells[row]);
            picked.faces.extend_from_slice(&grid.faces[faces.clone()]);
            picked.face_ends.push(picked.faces.len() as u32);
            picked.shapes.extend_from_slice(grid.shapes.get(faces.clone()).unwrap_or_default());
            picked.arms.extend_from_slice(grid.arms.get(faces).unwrap_or_default());
            picked.end_points.extend(grid.end_points.get(row));
            picked.imbibition_ends.extend(grid.imbibition_ends.get(row));
            picked.start.states.extend(grid.start.states.get(row).cloned());
            picked.start.adjustments.extend(grid.start.adjustments.get(row).cloned());
            let later = grid.attachments[grid.attachments.partition_point(|own| own.cell < old)..].iter();
            picked
                .attachments
                .extend(later.take_while(|own| own.cell == old).map(|&own| Attachment { cell: new, ..own }));
            let later = grid.face_changes[grid.face_changes.partition_point(|own| own.cells[0] < old)..].iter();
            let changes = later.take_while(|own| own.cells[0] == old);
            picked.face_changes.extend(changes.map(|&own| FaceChange { cells: [new, own.cells[1]], ..own }));
            let later = grid.cross_terms[grid.cross_terms.partition_point(|own| own.cells[0] < old)..].iter();
            let terms = later.take_while(|own| own.cells[0] == old);
            picked.cross_terms.extend(terms.map(|&own| CrossTerm { cells: [new, own.cells[1]], ..own }));
        }
        picked
    }

    /// The cells of these `subgrids` with the layers running fastest. Neighbours then lie close in memory, since most grids are flat.
    pub fn in_memory_order(subgrids: Vec<Self>, case: &Case) -> Self {
        let layer = (case.shape[0] * case.shape[1]) as u32;
        let mut order = Vec::from_iter((0..).zip(&subgrids).flat_map(|(source, grid)| {
            (0..).zip(&grid.cells).map(move |(row, cell)| ([cell.input_index % layer, cell.input_index], [source, row]))
        }));
        order.sort_unstable_by_key(|own: &([u32; 2], [u32; 2])| own.0);
        Self::pick(order.iter().map(|&(_, [source, row])| (&subgrids[source as usize], row as usize)))
    }

    /// What makes the subgrid of each part, given the part of each cell.
    pub fn divide(&self, owners: &[u32]) -> impl Fn(usize) -> Self {
        let mut rows = Vec::from_iter(0..owners.len() as u32);
        rows.sort_by_key(|&row| owners[row as usize]);
        move |part| {
            let [start, end] =
                [part, part + 1].map(|own| rows.partition_point(|&row| (owners[row as usize] as usize) < own));
            Self::pick(rows[start..end].iter().map(|&row| (self, row as usize)))
        }
    }
}
