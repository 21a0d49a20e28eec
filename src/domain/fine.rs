//! The case's own cells under an adaptive grid, and the domain that merging them gives.
//!
//! Between two merged cells, each line of fine cells is a chain of resistances from the middle of the one to that of the other.
//! The lines are in parallel. That holds for flow, for heat and for diffusion alike.

use super::blocks::{Blocks, Levels};
use super::{CellStarts, Domain, Face, Part, Subgrid};
use case::mesh::indices;
use case::{Attachment, Case, Cell, FaceShape};
use cluster::World;
use thermo::error::Result;

/// For each cell further from a well or a source, a merged cell may span so many more.
const GROWTH: f64 = 0.5;

/// Each list has an entry for each of the rank's fine cells.
#[derive(Default)]
pub struct Members {
    pub numbers: Vec<u32>,
    /// The merged cell that it lies in.
    pub cells: Vec<u32>,
    pub levels: Vec<Levels>,
}

impl Members {
    /// How many each of so many merged `cells` has.
    pub fn counts(&self, cells: usize) -> Vec<f64> {
        let mut counts = vec![0.0; cells];
        self.cells.iter().for_each(|&cell| counts[cell as usize] += 1.0);
        counts
    }

    /// Those of each of so many merged `cells`.
    pub fn levels_by_cell(&self, cells: usize) -> Vec<Levels> {
        let mut levels = vec![Levels::default(); cells];
        self.cells.iter().zip(&self.levels).for_each(|(&cell, &own)| levels[cell as usize] = own);
        levels
    }
}

/// The rank's part of it.
pub struct FineGrid {
    pub domain: Domain,
    start: CellStarts,
    well_owners: Vec<u32>,
    blocks: Blocks,
    /// That of each face.
    axes: Vec<u8>,
    /// The most that a merged cell may span at each owned one, for the sake of the steep pressure round wells.
    spans: Vec<f64>,
}

/// What a fine cell or ghost has become.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Membership {
    /// That of its merged cell.
    number: f64,
    /// If it ends a line along an axis: the resistances from its centre to the middle of that line.
    resistances: [[f64; 3]; 3],
}

impl FineGrid {
    /// The `part` must have whole blocks of this `size`. Collective.
    pub fn new(
        world: &World,
        Part { domain, start }: Part,
        well_owners: Vec<u32>,
        case: &Case,
        size: [usize; 3],
    ) -> Self {
        let mut spans = vec![f64::INFINITY; domain.cells.len()];
        Blocks::origins(&domain, case).for_each(|cell| spans[cell] = 1.0);
        for _ in 0..(size.into_iter().max().unwrap_or(1) as f64 / GROWTH) as usize {
            domain.halo.share(world, 1, &mut spans);
            let around = |cell: usize| domain.faces_of(cell).iter().map(|face| spans[face.neighbour as usize] + GROWTH);
            let next = Vec::from_iter((0..domain.owned).map(|cell| around(cell).fold(spans[cell], f64::min)));
            spans[..domain.owned].copy_from_slice(&next);
        }
        let place = |cell: usize| indices(case.shape, domain.cells[cell].input_index as usize);
        let axis =
            |cell: usize, face: &Face| (0..3).find(|&own| place(cell)[own] != place(face.neighbour as usize)[own]);
        let faces = (0..domain.owned).flat_map(|cell| domain.faces_of(cell).iter().map(move |face| (cell, face)));
        let axes = faces.map(|(cell, face)| axis(cell, face).unwrap_or(0) as u8).collect();
        Self { blocks: Blocks::new(&domain, case, size), domain, start, well_owners, axes, spans }
    }

    /// The levels of each cell, given its [steepness](Blocks::choose). That first spreads over a `margin` of cells. Collective.
    pub fn choose(&self, world: &World, mut steepness: Vec<[f64; 3]>, margin: usize) -> Vec<Levels> {
        let domain = &self.domain;
        steepness.resize(domain.cells.len(), [0.0; 3]);
        let mut next = steepness.clone();
        for _ in 0..margin {
            domain.halo.share(world, 3, steepness.as_flattened_mut());
            for (cell, next) in next[..domain.owned].iter_mut().enumerate() {
                let around = domain.faces_of(cell).iter().map(|face| steepness[face.neighbour as usize]);
                *next = around.fold(steepness[cell], |most, own| [0, 1, 2].map(|axis| most[axis].max(own[axis])));
            }
            std::mem::swap(&mut steepness, &mut next);
        }
        steepness.iter_mut().zip(&self.spans).for_each(|(own, span)| *own = own.map(|own| own.max(span.recip())));
        self.blocks.choose(domain, &steepness)
    }

    /// An owned cell that these `levels` merge, although it must stay one of its own.
    pub fn wrongly_merged(&self, levels: &[Levels]) -> Option<&Cell> {
        let is_wrong = |&cell: &usize| self.blocks.is_kept[cell] && levels[cell] != Levels::default();
        (0..levels.len()).find(is_wrong).map(|cell| &self.domain.cells[cell])
    }

    /// Those of a `face` to flow, to heat and to diffusion.
    fn resistances(&self, face: usize) -> [f64; 3] {
        let (own, factor) = (&self.domain.faces[face], self.domain.shapes.get(face).map_or(0.0, |own| own.factor));
        [own.transmissibility, own.conductance.into(), factor].map(f64::recip)
    }

    /// For each cell and ghost, given the first cell of the box of each. Collective.
    fn memberships(&self, world: &World, levels: &[Levels], firsts: &[usize]) -> Vec<Membership> {
        let (domain, mut all) = (&self.domain, vec![Membership::default(); self.domain.cells.len()]);
        for (cell, &own) in levels.iter().enumerate() {
            all[cell].number = domain.numbers[firsts[cell]].into();
            for axis in (0..3).filter(|&axis| own.0[axis] > 0) {
                let (line, mut halves) = (self.blocks.line(cell, own, axis), [0.0; 3]);
                for (near, far) in line.clone().zip(line.clone().skip(1)) {
                    let face = domain.face_range(near).find(|&face| domain.faces[face].neighbour as usize == far);
                    let whole = face.map_or([f64::INFINITY; 3], |face| self.resistances(face));
                    halves = [0, 1, 2].map(|at| halves[at] + 0.5 * whole[at]);
                }
                line.for_each(|member| all[member].resistances[axis] = halves);
            }
        }
        domain.halo.share(world, size_of::<Membership>() / size_of::<f64>(), bytemuck::cast_slice_mut(&mut all));
        all
    }

    fn merged_cell(&self, members: &[u32], case: &Case) -> Cell {
        let cells = || members.iter().map(|&own| &self.domain.cells[own as usize]);
        let (first, sum) =
            (self.domain.cells[members[0] as usize], |of: &dyn Fn(&Cell) -> f64| cells().map(of).sum::<f64>());
        if members.len() == 1 {
            return first;
        }
        let (pore_volume, bulk, layer) =
            (sum(&|own| own.pore_volume), sum(&Cell::bulk_volume), (case.shape[0] * case.shape[1]) as u32);
        let mean = |of: fn(&Cell) -> f32| (sum(&|own| own.bulk_volume() * f64::from(of(own))) / bulk) as f32;
        Cell {
            pore_volume,
            depth: sum(&|own| own.pore_volume * own.depth) / pore_volume,
            thickness: sum(&|own| own.thickness * f64::from(own.input_index % layer == first.input_index % layer)),
            heat_capacity: sum(&|own| own.heat_capacity),
            porosity: (pore_volume / bulk) as f32,
            grain_conductivity: mean(|own| own.grain_conductivity),
            permeability: mean(|own| own.permeability),
            vertical_permeability: mean(|own| own.vertical_permeability),
            ..first
        }
    }

    /// Adds a `face` of a fine `cell` to those of its merged one, which are the `grid`'s from a `start` on.
    fn add_face(&self, grid: &mut Subgrid, start: usize, [cell, face]: [usize; 2], all: &[Membership], levels: Levels) {
        let (domain, fine, axis) = (&self.domain, &self.domain.faces[face], usize::from(self.axes[face]));
        let ([own, other], across) = ([cell, fine.neighbour as usize].map(|own| &all[own]), self.resistances(face));
        if own.number == other.number {
            return;
        }
        let neighbour = other.number as u32;
        let at =
            (start..grid.faces.len()).find(|&at| grid.faces[at].neighbour == neighbour).unwrap_or(grid.faces.len());
        if at == grid.faces.len() {
            grid.faces.push(Face { neighbour, ..*fine });
            (grid.faces[at].transmissibility, grid.faces[at].conductance) = (0.0, 0.0);
            grid.shapes.extend(domain.shapes.get(face).map(|&own| FaceShape { factor: 0.0, ..own }));
            grid.arms.extend(domain.arms.get(face).map(|arm| arm.map(|own| own * levels.size()[axis] as f32)));
        }
        let lines =
            [0, 1, 2].map(|at| (across[at] + (own.resistances[axis][at] + other.resistances[axis][at])).recip());
        let share = |at: usize, fine: f64| (fine * across[at] + own.resistances[axis][at]) * lines[at];
        let merged = &mut grid.faces[at];
        merged.transmissibility += lines[0];
        if lines[1] > 0.0 {
            merged.conductance += lines[1] as f32;
            merged.share += (share(1, fine.share.into()) as f32 - merged.share) * lines[1] as f32 / merged.conductance;
        }
        if let Some((merged, fine)) = grid.shapes.get_mut(at).zip(domain.shapes.get(face)).filter(|_| lines[2] > 0.0) {
            merged.factor += lines[2];
            let weight = lines[2] / merged.factor;
            merged.share += (share(2, fine.share) - merged.share) * weight;
            merged.length += (fine.length * fine.factor / lines[2] - merged.length) * weight;
        }
    }

    /// With each fine cell in a box of these `levels`. The cells that are never merged come first, so that they keep their places
    /// in every domain, and the terms of their surroundings stay valid. Collective.
    pub fn merge(&self, world: &World, case: &Case, levels: Vec<Levels>) -> Result<Part> {
        let (domain, mut grid) = (&self.domain, Subgrid::default());
        let firsts = Vec::from_iter((0..domain.owned).map(|cell| self.blocks.first(cell, levels[cell])));
        let (all, mut cells) = (self.memberships(world, &levels, &firsts), vec![0; domain.owned]);
        let mut rows = Vec::from_iter(0..domain.owned as u32);
        rows.sort_by_key(|&own| (!self.blocks.is_kept[own as usize], firsts[own as usize]));
        for members in rows.chunk_by(|&a, &b| firsts[a as usize] == firsts[b as usize]) {
            let (first, start) = (members[0] as usize, grid.faces.len());
            for cell in members.iter().map(|&own| own as usize) {
                cells[cell] = grid.cells.len() as u32;
                domain
                    .face_range(cell)
                    .for_each(|face| self.add_face(&mut grid, start, [cell, face], &all, levels[first]));
            }
            grid.numbers.push(domain.numbers[first]);
            grid.cells.push(self.merged_cell(members, case));
            grid.face_ends.push(grid.faces.len() as u32);
            grid.end_points.extend(domain.end_points.get(first));
            grid.start.states.extend(self.start.states.get(first).cloned());
            grid.start.adjustments.extend(self.start.adjustments.get(first).cloned());
        }
        grid.attachments =
            domain.attachments.iter().map(|&own| Attachment { cell: cells[own.cell as usize], ..own }).collect();
        let mut part = Part::new(world, case, grid, &self.well_owners, domain.total_cells)?;
        part.domain.members = Some(Members { numbers: domain.numbers[..domain.owned].to_vec(), cells, levels });
        Ok(part)
    }
}
