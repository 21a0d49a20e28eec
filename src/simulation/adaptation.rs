//! Merging and splitting the cells of an adaptive grid as fronts move.
//!
//! Each rank changes only its own blocks. The amounts of each old cell are dealt out to the new ones that it overlaps, so
//! every component and the energy are conserved to rounding.

use super::Simulation;
use super::fronts::survey;
use super::rebalance::walk_with_flashes;
use crate::domain::Domain;
use crate::output::checkpoint::{Archive, FORMAT_VERSION};
use crate::system::System;
use std::collections::HashMap;
use thermo::error::Result;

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
        let (Some(limits), Some(fine), Some(members)) =
            (self.case.physics.merging, &self.balancer.fine, &system.model.domain.members)
        else {
            return Ok(());
        };
        let (survey, is_due) =
            (survey(world, system, &self.case, limits, members), self.newton.counts.steps.is_multiple_of(limits.every));
        if !is_due && !survey.is_urgent(world, &system.model.domain, limits.margin / 2) {
            self.adaptation_seconds += start.elapsed().as_secs_f64();
            return Ok(());
        }
        let steepness = members.cells.iter().map(|&cell| survey.steepness[cell as usize]).collect();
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
