//! One grid of an export: the whole grid, or a local one. A cell that a finer grid splits stands for all its parts.

use crate::output::stored::StoredConnection;
use crate::output::{StoredField, StoredResults};
use case::mesh::local::{LocalGrid, Part, TOUCH, locate};
use case::mesh::{Drawing, Hexahedron, indices, position};
use std::ops::Range;
use thermo::error::Result;

/// An active cell of a level, in results that have local grids.
struct LevelCell {
    index: u32,
    /// The results' cells that it is made of.
    rows: Range<usize>,
    is_split: bool,
    corners: Hexahedron,
}

pub struct Level<'a> {
    results: &'a StoredResults,
    /// The position of its local grid, if it is one.
    pub grid: Option<usize>,
    pub shape: [usize; 3],
    /// By rising index. Without local grids the results' own cells serve, of which only a piece is held at a time.
    cells: Option<Vec<LevelCell>>,
}

/// Whether these local `grids` are as a run writes them, in a whole grid of this `shape`.
fn are_sound(grids: &[LocalGrid], shape: [usize; 3]) -> bool {
    grids.iter().enumerate().all(|(number, own)| {
        let outer = own.parent.map_or(Some(shape), |parent| grids[..number].get(parent).map(LocalGrid::shape));
        let fits =
            |outer: [usize; 3]| (0..3).all(|axis| own.first[axis].saturating_add(own.edges[axis].len()) <= outer[axis]);
        own.edges.iter().all(|slices| !slices.is_empty() && slices.iter().all(|own| own.len() > 1))
            && outer.is_some_and(fits)
    })
}

/// The corners of a `cell`, from those of the results' `rows` that it is made of. These are its `parts`.
fn corners(drawing: &Drawing, cell: &Part, rows: Range<usize>, parts: &[Part]) -> Hexahedron {
    Hexahedron(std::array::from_fn(|corner| {
        let has_corner = |&row: &usize| {
            parts[row].corner(corner).iter().zip(cell.corner(corner)).all(|(a, b)| (a - b).abs() < TOUCH)
        };
        drawing.corners(rows.clone().find(has_corner).unwrap_or(rows.start)).0[corner]
    }))
}

impl<'a> Level<'a> {
    /// The whole grid, and then each local one.
    pub fn all(results: &'a StoredResults) -> Result<Vec<Self>> {
        let (grids, shape) = (&results.local_grids[..], results.layout()?.0);
        if grids.is_empty() {
            return Ok(vec![Self { results, grid: None, shape, cells: None }]);
        }
        let places = results.local_places()?;
        let is_placed =
            |&[grid, own]: &[usize; 2]| grids.get(grid).is_some_and(|grid| own < grid.shape().iter().product());
        if !are_sound(grids, shape) || !places.iter().flatten().all(is_placed) {
            return Err(results.damaged());
        }
        let (hosts, drawing) = (results.input_indices(0..results.cells, shape)?, results.drawing(0..results.cells)?);
        let shape_of = |grid: Option<usize>| grid.map_or(shape, |own| grids[own].shape());
        // Each row's grid, and its indices there.
        let own = |row: usize| {
            let (grid, index) = places[row].map_or((None, hosts[row] as usize), |[grid, index]| (Some(grid), index));
            (grid, indices(shape_of(grid), index))
        };
        let parts = Vec::from_iter((0..results.cells).map(own).map(|(grid, at)| locate(grids, grid, at).0));
        let level = |grid: Option<usize>| {
            let outer = |&(grid, at): &(Option<usize>, [usize; 3])| {
                grid.map(|own| (grids[own].parent, grids[own].outer_indices(at)))
            };
            let within =
                |row: usize| Some((row, std::iter::successors(Some(own(row)), outer).find(|own| own.0 == grid)?.1));
            let members = Vec::from_iter((0..results.cells).filter_map(within));
            let mut cells = Vec::from_iter(members.chunk_by(|a, b| a.1 == b.1).map(|members| {
                let (first, at) = members[0];
                let rows = first..first + members.len();
                let corners = corners(&drawing, &locate(grids, grid, at).0, rows.clone(), &parts);
                LevelCell { index: position(shape_of(grid), at) as u32, rows, is_split: own(first).0 != grid, corners }
            }));
            cells.sort_by_key(|own| own.index);
            Self { results, grid, shape: shape_of(grid), cells: Some(cells) }
        };
        Ok([None].into_iter().chain((0..grids.len()).map(Some)).map(level).collect())
    }

    /// How many of its cells are active. The methods below count only those.
    pub fn active(&self) -> usize {
        self.cells.as_ref().map_or(self.results.cells, Vec::len)
    }

    /// The positions of these `cells` in its grid.
    pub fn indices(&self, cells: Range<usize>) -> Result<Vec<u32>> {
        let Some(all) = &self.cells else { return self.results.input_indices(cells, self.shape) };
        Ok(all[cells].iter().map(|own| own.index).collect())
    }

    pub fn corners(&self, cells: Range<usize>) -> Result<Vec<Hexahedron>> {
        let Some(all) = &self.cells else {
            return self
                .results
                .drawing(cells.clone())
                .map(|drawing| (0..cells.len()).map(|own| drawing.corners(own)).collect());
        };
        Ok(all[cells].iter().map(|own| own.corners).collect())
    }

    /// A cell that is split has the sum of its parts' pore volumes, and of any other `field` the mean that those weight.
    pub fn values(&self, field: &StoredField, report: usize, cells: Range<usize>) -> Result<Vec<f64>> {
        let Some(all) = &self.cells else { return self.results.values_in(field, report, cells) };
        let pores = self.results.field("pore_volume").ok_or_else(|| self.results.damaged())?;
        let (values, pores) = (self.results.values(field, report)?, self.results.values(pores, 0)?);
        let of_cell = |LevelCell { rows, .. }: &LevelCell| {
            let (values, pores) = (&values[rows.clone()], &pores[rows.clone()]);
            match (values, pores.iter().sum::<f64>()) {
                (&[only], _) => only,
                (_, total) if field.name == "pore_volume" => total,
                (_, total) => thermo::numerics::dot(values, pores) / total,
            }
        };
        Ok(all[cells].iter().map(of_cell).collect())
    }

    /// Hands over those between two of its cells that are not split, in pieces and by rising first cell.
    pub fn connections(&self, take: &mut dyn FnMut(Vec<StoredConnection>) -> Result<()>) -> Result<()> {
        let Some(all) = &self.cells else { return self.results.connections(take) };
        let (mut places, mut own) = (vec![None; self.results.cells], Vec::new());
        all.iter().enumerate().filter(|own| !own.1.is_split).for_each(|(at, cell)| places[cell.rows.start] = Some(at));
        self.results.connections(&mut |piece| {
            own.extend(piece.into_iter().filter_map(|StoredConnection { cells: [a, b], transmissibility, .. }| {
                let mut cells = [(*places.get(a)?)?, (*places.get(b)?)?];
                cells.sort_unstable();
                Some(StoredConnection { cells, input_indices: cells.map(|own| all[own].index), transmissibility })
            }));
            Ok(())
        })?;
        own.sort_by_key(|own| own.cells);
        take(own)
    }
}
