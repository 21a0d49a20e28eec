//! The blocks of an adaptive grid, and the choice of the boxes in them that become single cells.
//!
//! The grid is cut into blocks of a fixed size, each of which one rank owns whole. A box is a block, or half of a box along
//! any one axis. Of all ways to cut a block into boxes that may be merged, that with the fewest is taken.

use super::{Domain, Owners, Share, Subgrid};
use case::mesh::{indices, position};
use case::{Case, Cell, Exterior, Merging};
use cluster::World;
use std::collections::{HashMap, HashSet};
use thermo::error::Result;

/// The pore volumes and the permeabilities within a merged cell differ by no more than this factor.
const CONTRAST: f32 = 3.0;
/// What a block has in the place of a cell that is inactive, and of one beyond the end of the grid.
const INACTIVE: u32 = u32::MAX;
const OUTSIDE: u32 = u32::MAX - 1;

/// For each axis, the binary logarithm of the size of the box in which a cell lies.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Levels(pub [u8; 3]);

impl Levels {
    /// The name and the meaning of these numbers are part of the checkpoint's format.
    pub const NAME: &str = "merged_levels";

    pub fn code(self) -> f64 {
        position([8; 3], self.0.map(usize::from)) as f64
    }

    pub fn of_code(code: f64) -> Self {
        Self(indices([8; 3], code as usize).map(|own| own as u8))
    }

    pub fn size(self) -> [usize; 3] {
        self.0.map(|own| 1 << own)
    }
}

/// The position of a cell's block in the grid of blocks, and that of the cell in its block.
fn locate(cell: &Cell, shape: [usize; 3], block: [usize; 3]) -> [usize; 2] {
    let at = indices(shape, cell.input_index as usize);
    let blocks = [0, 1, 2].map(|axis| shape[axis].div_ceil(block[axis]));
    [
        position(blocks, [0, 1, 2].map(|axis| at[axis] / block[axis])),
        position(block, [0, 1, 2].map(|axis| at[axis] % block[axis])),
    ]
}

/// Moves each block that lies on several ranks to one of them. Collective.
pub fn with_whole_blocks(world: &World, share: Share, case: &Case) -> Result<Share> {
    let Some(Merging { block, .. }) = case.physics.merging.filter(|_| world.size > 1) else { return Ok(share) };
    let grid = Subgrid::in_memory_order(share.subgrids, case);
    let blocks = Vec::from_iter(grid.cells.iter().map(|cell| locate(cell, case.shape, block)));
    // The rank that has a block's first cell gets it.
    let questions = blocks.iter().map(|&[own, place]| (own % world.size, [own, place, world.rank]));
    let cells = world.ask(questions, |asked: Vec<[usize; 3]>| {
        let mut firsts = HashMap::new();
        for &[own, place, rank] in &asked {
            firsts.entry(own).and_modify(|first| *first = [place, rank].min(*first)).or_insert([place, rank]);
        }
        asked.iter().map(|own| firsts[&own[0]][1] as u32).collect()
    })?;
    Share::new(world, grid, Owners { cells, wells: share.well_owners })
}

/// What is known of a box while its block is cut.
#[derive(Clone, Copy, Default)]
struct Cut {
    /// The fewest cells that it can become, and the axis along which it is halved for that.
    cells: u32,
    axis: Option<u8>,
    content: Content,
}

#[derive(Clone, Copy, Default)]
enum Content {
    #[default]
    Outside,
    Mixed,
    Alike(Likeness),
}

#[derive(Clone, Copy)]
struct Likeness {
    /// One of the cells.
    row: u32,
    /// The least and the most of pore volume, and of permeability along and across the layers.
    range: [[f32; 3]; 2],
    /// See [`Blocks::choose`].
    steepness: [f32; 3],
}

/// Those that a rank owns.
pub struct Blocks {
    pub size: [usize; 3],
    /// For each block in turn, the rank's cell in each of its places.
    rows: Vec<u32>,
    /// The position in that list of each owned cell, and whether it must stay a cell of its own.
    places: Vec<u32>,
    pub is_kept: Vec<bool>,
}

impl Blocks {
    pub fn new(domain: &Domain, case: &Case, size: [usize; 3]) -> Self {
        let (volume, mut starts, mut rows, mut places) =
            (size.iter().product(), HashMap::new(), Vec::new(), Vec::new());
        for (row, cell) in (0..).zip(&domain.cells[..domain.owned]) {
            let ([block, place], at) = (locate(cell, case.shape, size), indices(case.shape, cell.input_index as usize));
            let start = *starts.entry(block).or_insert(rows.len());
            let is_inside = |own: usize| {
                (0..3).all(|axis| at[axis] - at[axis] % size[axis] + indices(size, own)[axis] < case.shape[axis])
            };
            if start == rows.len() {
                rows.extend((0..volume).map(|own| if is_inside(own) { INACTIVE } else { OUTSIDE }));
            }
            rows[start + place] = row;
            places.push((start + place) as u32);
        }
        let sensors = case.inventory.iter().flat_map(|own| &own.sensors).chain(&case.output.points);
        let sensed = HashSet::<u32>::from_iter(sensors.map(|own| own.cell));
        let mut is_kept = Vec::from_iter(domain.numbers[..domain.owned].iter().map(|own| sensed.contains(own)));
        domain.attachments.iter().for_each(|own| is_kept[own.cell as usize] = true);
        domain.perforated_cells().for_each(|own| is_kept[own] = true);
        Self { size, rows, places, is_kept }
    }

    /// The owned cells at which a front may start: those of wells, sources and heaters.
    pub fn origins<'a>(domain: &'a Domain, case: &'a Case) -> impl Iterator<Item = usize> {
        let is_source =
            |exterior: u32| matches!(case.exteriors[exterior as usize], Exterior::Source(_) | Exterior::Heater(_));
        let sources = domain.attachments.iter().filter(move |own| is_source(own.exterior)).map(|own| own.cell as usize);
        domain.perforated_cells().chain(sources)
    }

    fn place(&self, row: usize) -> [usize; 3] {
        indices(self.size, self.places[row] as usize % self.size.iter().product::<usize>())
    }

    /// The first cell of the box with these `levels` in which a `row` lies.
    pub fn first(&self, row: usize, levels: Levels) -> usize {
        let (at, size) = (self.place(row), levels.size());
        self.rows[self.places[row] as usize - position(self.size, [0, 1, 2].map(|axis| at[axis] % size[axis]))] as usize
    }

    /// The cells that cross such a box along an `axis` from that `row` on, if the line begins with it.
    pub fn line(&self, row: usize, levels: Levels, axis: usize) -> impl Iterator<Item = usize> + Clone {
        let (length, stride) = (levels.size()[axis], self.size[..axis].iter().product::<usize>());
        let length = if self.place(row)[axis].is_multiple_of(length) { length } else { 0 };
        let rows = self.rows[self.places[row] as usize..].iter().step_by(stride).take(length);
        rows.take_while(|&&own| own < OUTSIDE).map(|&own| own as usize)
    }

    fn leaf(&self, domain: &Domain, row: u32, steepness: &[[f64; 3]]) -> Cut {
        let content = match row {
            OUTSIDE => Content::Outside,
            _ if row == INACTIVE || self.is_kept[row as usize] => Content::Mixed,
            _ => {
                let cell = &domain.cells[row as usize];
                let rock = [cell.pore_volume as f32, cell.permeability, cell.vertical_permeability];
                Content::Alike(Likeness {
                    row,
                    range: [rock; 2],
                    steepness: steepness[row as usize].map(|own| own as f32),
                })
            }
        };
        Cut { cells: u32::from(row < OUTSIDE), axis: None, content }
    }

    /// For each owned cell. Its `steepness` along an axis is the change of the state from cell to cell, over the most that a merged
    /// cell may span.
    pub fn choose(&self, domain: &Domain, steepness: &[[f64; 3]]) -> Vec<Levels> {
        // Along each axis, interval 1 is the whole block, and the halves of interval n are 2 n and 2 n + 1.
        let (table, size) = (self.size.map(|own| 2 * own), self.size);
        let (mut cuts, mut levels) =
            (vec![Cut::default(); table.iter().product()], vec![Levels::default(); domain.owned]);
        let boxes =
            Vec::from_iter((0..cuts.len()).rev().map(|own| indices(table, own)).filter(|own| !own.contains(&0)));
        let levels_of = |at: [usize; 3]| Levels([0, 1, 2].map(|axis| (size[axis].ilog2() - at[axis].ilog2()) as u8));
        let halves = |at: [usize; 3], axis: usize| {
            [0, 1].map(|half| [0, 1, 2].map(|own| if own == axis { 2 * at[own] + half } else { at[own] }))
        };
        let mut waiting = Vec::new();
        for rows in self.rows.chunks_exact(size.iter().product()) {
            for &at in &boxes {
                let halved = |axis: usize| {
                    let [first, second] = halves(at, axis).map(|own| &cuts[position(table, own)]);
                    (first.cells + second.cells, axis)
                };
                cuts[position(table, at)] = match (0..3).filter(|&axis| at[axis] < size[axis]).map(halved).min() {
                    None => {
                        self.leaf(domain, rows[position(size, [0, 1, 2].map(|axis| at[axis] - size[axis]))], steepness)
                    }
                    Some((cells, axis)) => {
                        let content = join(domain, halves(at, axis).map(|own| cuts[position(table, own)].content));
                        let is_smooth = |own: Likeness| {
                            levels_of(at)
                                .size()
                                .into_iter()
                                .zip(own.steepness)
                                .all(|(size, own)| size == 1 || size as f32 * own <= 1.0)
                        };
                        match content {
                            Content::Alike(own) if cells > 1 && is_smooth(own) => Cut { cells: 1, axis: None, content },
                            _ => Cut { cells, axis: Some(axis as u8), content },
                        }
                    }
                };
            }
            waiting.push([1; 3]);
            while let Some(at) = waiting.pop() {
                if let Some(axis) = cuts[position(table, at)].axis {
                    waiting.extend(halves(at, axis.into()));
                    continue;
                }
                let own = levels_of(at);
                let extent = [0, 1, 2]
                    .map(|axis| (at[axis] << own.0[axis]) - size[axis]..((at[axis] + 1) << own.0[axis]) - size[axis]);
                let members = case::mesh::cells_of(size, extent).map(|place| rows[place]).filter(|&row| row < OUTSIDE);
                members.for_each(|row| levels[row as usize] = own);
            }
        }
        levels
    }
}

fn join(domain: &Domain, halves: [Content; 2]) -> Content {
    let [first, second] = match halves {
        [own, Content::Outside] => return own,
        [Content::Alike(first), Content::Alike(second)] => [first, second],
        _ => return Content::Mixed,
    };
    let both = |pick: fn(f32, f32) -> f32, a: [f32; 3], b: [f32; 3]| [0, 1, 2].map(|at| pick(a[at], b[at]));
    let range = [both(f32::min, first.range[0], second.range[0]), both(f32::max, first.range[1], second.range[1])];
    let [a, b] = [first.row, second.row].map(|own| own as usize);
    let is_alike = (0..3).all(|at| range[1][at] <= CONTRAST * range[0][at])
        && domain.cells[a].regions == domain.cells[b].regions
        && domain.end_points.get(a) == domain.end_points.get(b);
    let steepness = both(f32::max, first.steepness, second.steepness);
    if is_alike { Content::Alike(Likeness { row: first.row, range, steepness }) } else { Content::Mixed }
}
