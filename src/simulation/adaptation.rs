//! Merging and splitting the cells of an adaptive grid as fronts move.
//!
//! Each rank changes only its own blocks. The amounts of each old cell are dealt out to the new ones that it overlaps, so
//! every component and the energy are conserved to rounding.

use super::Simulation;
use super::rebalance::walk_with_flashes;
use crate::domain::{Domain, Levels, Members};
use crate::output::checkpoint::{Archive, FORMAT_VERSION};
use crate::properties::Snapshot;
use crate::system::System;
use crate::terms::upwind::Potentials;
use case::mesh::indices;
use case::{Case, Merging};
use cluster::World;
use std::collections::HashMap;
use thermo::error::Result;
use thermo::numerics::simd::Lanes;

/// That of the phase which is nearest to rest between two `cells`, of those that both have.
fn least_potential(at: &Snapshot, cells: [usize; 2]) -> f64 {
    let records = cells.map(|cell| at.record(cell));
    let potentials = Potentials::<Lanes>::between(at.model, cells, records).value;
    let shared = (0..thermo::MAX_PHASES).filter(|&label| records.iter().all(|own| own.has(label)));
    shared.map(|label| potentials[label].abs()).reduce(f64::min).unwrap_or(0.0)
}

/// For each owned cell and each axis: the largest change of the state towards a neighbour, for each fine cell between their centres,
/// over the most that a merged cell may span. Collective.
fn steepness(world: &World, system: &System, case: &Case, limits: Merging, members: &Members) -> Vec<[f64; 3]> {
    let (at, domain) = (system.snapshot(), &system.model.domain);
    let (width, mut rows) = (2 + thermo::MAX_PHASES + at.layout().components, Vec::new());
    for (cell, levels) in members.levels_by_cell(domain.owned).into_iter().enumerate() {
        let (record, moles) = (at.record(cell), &at.amounts(cell)[..at.layout().components]);
        let scale = 1.0 / (moles.iter().sum::<f64>() * limits.composition);
        rows.extend([levels.code(), record.temperature().0 / limits.temperature]);
        rows.extend(record.reported_saturations().0.map(|own| own / limits.saturation));
        rows.extend(moles.iter().map(|own| own * scale));
    }
    rows.resize(domain.cells.len() * width, 0.0);
    domain.halo.share(world, width, &mut rows);
    let row = |cell: usize| &rows[cell * width..][..width];
    let extent = |(cell, own): (usize, &case::Cell)| {
        [indices(case.shape, own.input_index as usize), Levels::of_code(row(cell)[0]).size()]
    };
    let extents = Vec::from_iter(domain.cells.iter().enumerate().map(extent));
    let of_cell = |cell: usize| {
        let mut most = [0.0f64; 3];
        for other in domain.faces_of(cell).iter().map(|face| face.neighbour as usize) {
            let ([a, size], [b, other_size]) = (extents[cell], extents[other]);
            let axis =
                (0..3).find(|&own| a[own] + size[own] <= b[own] || b[own] + other_size[own] <= a[own]).unwrap_or(0);
            let change = row(cell).iter().zip(row(other)).skip(1).fold(0.0, |most, (a, b)| (a - b).abs().max(most));
            let change =
                limits.pressure.map_or(change, |limit| change.max(least_potential(&at, [cell, other]) / limit));
            most[axis] = most[axis].max(2.0 * change / (size[axis] + other_size[axis]) as f64);
        }
        most
    };
    (0..domain.owned).map(of_cell).collect()
}

/// What a fine cell takes from its old merged cell to its new one.
struct Overlap {
    cells: [usize; 2],
    /// Its share of the pores of each.
    shares: [f64; 2],
    /// What its rock holds beyond the first share of the old cell's, J.
    heat: f64,
}

/// The state of the cells on its way from one merging to the next.
struct Handover {
    overlaps: Vec<Overlap>,
    /// The position of energy among a cell's amounts.
    energy: Option<usize>,
    arrays: HashMap<String, Vec<f64>>,
    has_arrived: bool,
}

impl Handover {
    fn new(fine: &Domain, old: &System, new: &Domain) -> Self {
        let (domain, layout) = (&old.model.domain, old.model.layout);
        let [from, to] = [domain, new].map(|own| own.members.as_ref().map_or(&[][..], |own| &own.cells));
        let overlap = |(member, (&from, &to)): (&case::Cell, (&u32, &u32))| {
            let cells = [from as usize, to as usize];
            let shares =
                [&domain.cells[cells[0]], &new.cells[cells[1]]].map(|own| member.pore_volume / own.pore_volume);
            let heat = |own: &case::Cell| old.model.rock.heat(own, old.state.unknowns.temperature[cells[0]]).0;
            Overlap { cells, shares, heat: heat(member) - shares[0] * heat(&domain.cells[cells[0]]) }
        };
        let overlaps = fine.cells.iter().zip(from.iter().zip(to)).map(overlap);
        let mut overlaps = Vec::from_iter(overlaps);
        overlaps.sort_by_key(|own| own.cells[1]);
        overlaps.dedup_by(|later, first| {
            let is_same = later.cells == first.cells;
            if is_same {
                first.shares = [0, 1].map(|side| first.shares[side] + later.shares[side]);
                first.heat += later.heat;
            }
            is_same
        });
        Self {
            overlaps,
            energy: layout.is_thermal().then(|| layout.energy()),
            arrays: HashMap::new(),
            has_arrived: false,
        }
    }
}

impl Archive for Handover {
    fn reads(&self) -> Option<u32> {
        self.has_arrived.then_some(FORMAT_VERSION)
    }

    fn cells(&mut self, name: &str, width: usize, values: &mut [f64]) {
        let Some(old) = self.arrays.remove(name) else {
            self.arrays.insert(name.to_owned(), values.to_vec());
            return;
        };
        let are_amounts = matches!(name, "amounts" | "amounts_less_residual");
        let is_extensive = are_amounts || name == "rates_of_change";
        values.fill(0.0);
        for &Overlap { cells: [from, to], shares, heat } in &self.overlaps {
            let (old, new) = (&old[from * width..][..width], &mut values[to * width..][..width]);
            if name == super::rebalance::FLASHES {
                new.copy_from_slice(old);
                continue;
            }
            thermo::numerics::add_scaled(new, shares[usize::from(!is_extensive)], old);
            self.energy.filter(|_| are_amounts).into_iter().for_each(|own| new[own] += heat);
        }
    }

    fn cache(&mut self, _: &mut [f64]) {}
}

impl Simulation<'_> {
    /// Just before a step, so that a restart makes the same decision as an unbroken run. Collective.
    pub(super) fn adapt(&mut self) -> Result<()> {
        let (world, start, system) = (self.world, std::time::Instant::now(), &self.system);
        let limits = self.case.physics.merging.filter(|own| self.newton.counts.steps.is_multiple_of(own.every));
        let (Some(limits), Some(fine), Some(members)) = (limits, &self.balancer.fine, &system.model.domain.members)
        else {
            return Ok(());
        };
        let steepness = steepness(world, system, &self.case, limits, members);
        let steepness = members.cells.iter().map(|&cell| steepness[cell as usize]).collect();
        let levels = fine.choose(world, steepness, limits.margin);
        let mut has_changed = [f64::from(levels != members.levels)];
        world.max(&mut has_changed);
        if has_changed[0] > 0.0 {
            let (part, saved) = (fine.merge(world, &self.case, levels)?, world.share(self.saved()?)?);
            let mut handover = Handover::new(&fine.domain, system, &part.domain);
            walk_with_flashes(world, &mut self.system, &mut self.newton, &mut handover)?;
            handover.has_arrived = true;
            self.system.merge_anew(part.domain, &self.case);
            self.resume(&saved, &mut handover)?;
        }
        let mut cells = [self.system.model.domain.owned as f64];
        world.sum(&mut cells);
        self.log.merged_cells.push([self.time / thermo::units::DAY, cells[0]]);
        self.adaptation_seconds += start.elapsed().as_secs_f64();
        Ok(())
    }
}
