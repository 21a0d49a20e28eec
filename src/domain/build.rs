//! From the cells that a rank owns to its domain, with its ghosts and its wells.

use super::graph::Owners;
use super::lines::Lines;
use super::rows::Rows;
use super::stencils::Stencils;
use super::{Domain, FaceFactor, OwnedWell, Part, Perforation, Segment, Subgrid};
use case::{Case, FaceChange, Method};
use cluster::{Directory, Halo, Neighbour, World};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};
use thermo::error::Result;

/// The cells that a rank is to own, as they have come to it.
#[derive(Serialize, Deserialize)]
pub struct Share {
    pub subgrids: Vec<Subgrid>,
    /// Of each of the case's wells.
    pub well_owners: Vec<u32>,
}

impl Share {
    /// Sends the cells of each rank's `grid` to their `owners`. Collective.
    pub fn new(world: &World, grid: Subgrid, owners: Owners) -> Result<Self> {
        let subgrids = if world.size == 1 { vec![grid] } else { world.trade(grid.divide(&owners.cells))? };
        Ok(Self { subgrids, well_owners: owners.wells })
    }

    /// Collective.
    pub fn into_part(self, world: &World, case: &Case) -> Result<Part> {
        let grid = Subgrid::in_memory_order(self.subgrids, case);
        let mut total = [grid.cells.len() as f64];
        world.sum(&mut total);
        Part::new(world, case, grid, &self.well_owners, total[0] as usize)
    }
}

impl Part {
    /// The cells of the `grid` keep their order. Their numbers are below `total_cells`. Collective.
    pub(super) fn new(
        world: &World,
        case: &Case,
        grid: Subgrid,
        well_owners: &[u32],
        total_cells: usize,
    ) -> Result<Self> {
        let rows = Rows::new(&grid.numbers);
        let Subgrid { numbers, cells, faces, shapes, arms, end_points, imbibition_ends, attachments, .. } = grid;
        let mut domain = Domain {
            owned: cells.len(),
            total_cells,
            face_starts: [0].into_iter().chain(grid.face_ends).collect(),
            numbers,
            cells,
            faces,
            shapes,
            arms,
            end_points,
            imbibition_ends,
            attachments,
            ..Domain::default()
        };
        let wells = case.wells.iter().zip(well_owners).filter(|own| *own.1 as usize == world.rank);
        let linked =
            domain.faces.iter().map(|face| face.neighbour).chain(wells.flat_map(|own| own.0.cells.iter().copied()));
        let far = linked.filter(|&number| world.size > 1 && rows.find(number).is_none()).collect();
        let holders = domain.add_ghosts(world, &rows, far)?;
        let ghosts = Rows::new(&domain.numbers[domain.owned..]);
        let owned = domain.owned;
        let local = |number: u32| rows.find(number).or_else(|| Some(owned + ghosts.find(number)?));
        domain.faces.iter_mut().for_each(|face| face.neighbour = local(face.neighbour).unwrap_or_default() as u32);
        domain.sort_faces();
        if case.solver.method == Method::SecondOrder {
            domain.lines = Lines::new(world, &domain);
        }
        domain.add_changes(grid.face_changes);
        domain.stencils = Stencils::new(&domain, grid.cross_terms);
        let holder = |cell: usize| cell.checked_sub(owned).map_or(world.rank, |ghost| holders[ghost]);
        let locate = |number: u32| local(number).map(|cell| [cell, holder(cell)]);
        domain.add_wells(world.rank, case, well_owners, locate);
        Ok(Part { domain, start: grid.start })
    }
}

/// The owner of a segment, its well, and its position in that well.
type SegmentKey = [usize; 3];

impl Domain {
    /// Fetches the cells with these `far` numbers from their owners. Returns the owner of each ghost. Collective.
    fn add_ghosts(&mut self, world: &World, rows: &Rows, mut far: Vec<u32>) -> Result<Vec<usize>> {
        far.sort_unstable();
        far.dedup();
        let holders = Directory::new(world, &self.numbers, self.total_cells)?.holders(world, &far)?;
        let mut wanted = vec![Vec::new(); world.size];
        far.into_iter().zip(holders).for_each(|(number, holder)| wanted[holder as usize].push(number));
        let in_order = |numbers: Vec<u32>| {
            Vec::from_iter(BTreeSet::from_iter(numbers.into_iter().filter_map(|own| Some(rows.find(own)? as u32))))
        };
        let sent = Vec::from_iter(world.trade(|rank| std::mem::take(&mut wanted[rank]))?.into_iter().map(in_order));
        let copy = |&cell: &u32| (self.numbers[cell as usize], self.cells[cell as usize]);
        let (received, mut owners) = (world.trade(|rank| Vec::from_iter(sent[rank].iter().map(copy)))?, Vec::new());
        self.cells.reserve_exact(received.iter().map(Vec::len).sum());
        for (rank, (sent, ghosts)) in sent.into_iter().zip(received).enumerate() {
            let is_neighbour = !sent.is_empty() || !ghosts.is_empty();
            self.halo.neighbours.extend(is_neighbour.then_some(Neighbour { rank, sent, received: ghosts.len() }));
            owners.resize(owners.len() + ghosts.len(), rank);
            self.numbers.extend(ghosts.iter().map(|own| own.0));
            self.cells.extend(ghosts.iter().map(|own| own.1));
        }
        Ok(owners)
    }

    /// Puts those of each cell in the order of their neighbours.
    fn sort_faces(&mut self) {
        for cell in 0..self.owned {
            let range = self.face_range(cell);
            for mut at in range.clone() {
                while at > range.start && self.faces[at - 1].neighbour > self.faces[at].neighbour {
                    self.faces.swap(at - 1, at);
                    self.shapes.get_mut(at - 1..=at).into_iter().for_each(<[_]>::reverse);
                    self.arms.get_mut(at - 1..=at).into_iter().for_each(<[_]>::reverse);
                    at -= 1;
                }
            }
        }
    }

    fn add_changes(&mut self, changes: Vec<FaceChange>) {
        for FaceChange { time, cells: [cell, other], factor } in changes.into_iter().rev() {
            let is_it = |&face: &usize| self.numbers[self.faces[face].neighbour as usize] == other;
            let face = self.face_range(cell as usize).find(is_it);
            self.face_changes.extend(face.map(|face| FaceFactor { time, face, factor }));
        }
        self.face_changes.sort_by(|a, b| b.time.total_cmp(&a.time));
    }

    /// `locate` gives the rank's own index for a cell that it holds, and the cell's owner.
    fn add_wells(&mut self, rank: usize, case: &Case, owners: &[u32], locate: impl Fn(u32) -> Option<[usize; 2]>) {
        let key = |well: usize, at: usize| [owners[well] as usize, well, case.wells[well].bore.perforated[at]];
        // For each other rank, the segments that go to it and those that come from it.
        let mut exchanges = BTreeMap::<usize, [BTreeSet<SegmentKey>; 2]>::new();
        let (mut owned, mut foreign) = (Vec::new(), Vec::new());
        for (number, well) in case.wells.iter().enumerate() {
            let (owner, first) = (owners[number] as usize, owned.len());
            for (at, [cell, holder]) in well.cells.iter().enumerate().filter_map(|(at, &own)| Some((at, locate(own)?)))
            {
                if owner == rank {
                    owned.push([number, at, cell]);
                    (holder != rank).then(|| exchanges.entry(holder).or_default()[0].insert(key(number, at)));
                } else if holder == rank {
                    foreign.push([number, at, cell]);
                    exchanges.entry(owner).or_default()[1].insert(key(number, at));
                }
            }
            if owner == rank {
                let (start, region) = (self.segments.len(), self.cells[owned[first][2]].regions.fluid.into());
                self.segments.resize(start + well.bore.segments.len(), Segment { well: number });
                let (segments, perforations) = (start..self.segments.len(), first..owned.len());
                self.wells.push(OwnedWell { number, segments, perforations, region });
            }
        }
        let owned_segment = |[_, well, position]: SegmentKey| {
            self.wells[self.wells.partition_point(|own| own.number < well)].segments.start + position
        };
        let (mut halo, mut ghosts) = (Halo::default(), Vec::new());
        for (rank, [sent, received]) in exchanges {
            let sent = sent.into_iter().map(|key| owned_segment(key) as u32).collect();
            halo.neighbours.push(Neighbour { rank, sent, received: received.len() });
            ghosts.extend(received);
        }
        let perforation = |[well, position, cell]: [usize; 3]| {
            let segment = match key(well, position) {
                key if key[0] == rank => owned_segment(key),
                key => self.segments.len() + ghosts.partition_point(|&ghost| ghost < key),
            };
            Perforation { cell, segment, well, position }
        };
        self.perforations = owned.into_iter().chain(foreign).map(perforation).collect();
        self.segments.extend(ghosts.iter().map(|&[_, well, _]| Segment { well }));
        self.segment_halo = halo;
    }
}
