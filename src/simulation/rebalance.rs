//! Partitioning again during a run, so that each rank has its share of the flash's work as well as of the cells.
//!
//! The work is counted and never timed, so a run repeats exactly. The ranks build their new parts as a restart would, but
//! pass the state through memory.

use super::Simulation;
use super::archive;
use super::restart::{Keeper, Saved};
use crate::domain::{Domain, FineGrid, Levels, Owners, Part, Share, Subgrid, with_whole_blocks};
use crate::output::checkpoint::{Archive, FORMAT_VERSION};
use crate::solver::Newton;
use crate::system::System;
use crate::tracers;
use case::Case;
use case::fluid::Effort;
use cluster::{InputOrder, World, decode, encode};
use std::collections::HashMap;
use thermo::error::{Error, Result};
use thermo::units::DAY;

/// About half of what partitioning again costs, in iterations of the flash: in any case, for each cell of a
/// rank, and for each of the whole grid.
const LEAST_COST: f64 = 5e3;
const COST_FOR_OWN_CELL: f64 = 4.0;
const COST_FOR_ANY_CELL: f64 = 1.0;
/// Up to this, as the busiest rank's work over the mean, the longer borders of a new partition cost more linear iterations
/// than it saves in waiting.
const TOLERATED: f64 = 1.5;
/// The counts are halved whenever their mean reaches this many times the cost, so that they tell of the recent past.
const MEMORY: f64 = 8.0;
/// An adaptive grid is partitioned again if the busiest rank has this many times the mean of the merged cells, and this many more.
/// That is looked at after every few regular adaptations.
const MERGED_TOLERANCE: [f64; 2] = [1.15, 50.0];
const ADAPTATIONS_BETWEEN_LOOKS: u64 = 2;
/// The name under which the memories of the flashes move.
pub const FLASHES: &str = "flash";

pub struct Balancer {
    /// The rank's cells as the input has them, packed, if the run may need them again.
    cells: Option<Vec<u8>>,
    /// Those under an adaptive grid.
    pub fine: Option<FineGrid>,
    /// The rank's work on the flash under earlier partitions.
    earlier: Effort,
    /// The sums over those partitions of the busiest rank's work, and of the mean.
    loads: [f64; 2],
}

impl Balancer {
    /// Also makes the rank's part from its `share`. No cells of an adaptive grid are merged in that yet. Collective.
    pub fn new(world: &World, share: Share, case: &Case) -> Result<(Self, Part)> {
        let (share, merging) = (with_whole_blocks(world, share, case)?, case.physics.merging);
        let is_uneven = merging.is_some() || !case.fluid.components().is_empty();
        let cells =
            (world.size > 1 && case.solver.repartition && is_uneven).then(|| encode(&share.subgrids)).transpose()?;
        let (well_owners, mut balancer) =
            (share.well_owners.clone(), Self { cells, fine: None, earlier: Effort::default(), loads: [0.0; 2] });
        let part = share.into_part(world, case)?;
        let Some(merging) = merging else { return Ok((balancer, part)) };
        let fine = balancer.fine.insert(FineGrid::new(world, part, well_owners, case, merging.block));
        let part = fine.merge(world, case, vec![Levels::default(); fine.domain.owned])?;
        Ok((balancer, part))
    }

    /// Gives the `system` of an adaptive grid the merged cells whose [`Levels`] have these `codes`. Collective.
    pub fn merge(
        &self,
        world: &World,
        system: &mut System,
        case: &Case,
        codes: impl FnOnce(&Domain) -> Result<Vec<f64>>,
    ) -> Result<()> {
        let Some(fine) = &self.fine else { return Ok(()) };
        let levels = Vec::from_iter(codes(&fine.domain)?.into_iter().map(Levels::of_code));
        world.agree(fine.wrongly_merged(&levels).map_or(Ok(()), |cell| {
            Err(Error::input(format_args!(
                "{} has gained a perforation or a sensor, but the checkpoint has merged it with others; run again from the start",
                case.describe(cell)
            )))
        }))?;
        system.merge_anew(fine.merge(world, case, levels)?.domain, case);
        Ok(())
    }

    /// Starts to count the work of a new system's cells.
    pub fn watch(&self, system: &mut System) {
        system.evaluator.work = vec![0.0; if self.cells.is_some() { system.model.domain.owned } else { 0 }];
    }

    /// That of the whole run on this rank.
    pub fn effort(&self, system: &System) -> Effort {
        self.earlier.and(system.evaluator.fluid.effort())
    }

    fn loads_with(&self, world: &World, system: &System) -> [f64; 2] {
        let all = world.gather(1.0 + system.evaluator.fluid.effort().work() as f64);
        let [most, sum] = all.iter().fold([0.0; 2], |[most, sum]: [f64; 2], &own| [most.max(own), sum + own]);
        [self.loads[0] + most, self.loads[1] + sum / all.len() as f64]
    }

    /// The flash's work on the busiest rank of each partition, over the mean. Collective.
    pub fn imbalance(&self, world: &World, system: &System) -> f64 {
        let [most, mean] = self.loads_with(world, system);
        most / mean
    }

    /// Whether the other ranks have by now waited for the busiest long enough to pay for a new partition. Collective.
    fn is_due(&self, world: &World, system: &mut System, case: &Case, steps: u64) -> bool {
        if self.cells.is_none() {
            return false;
        } else if let Some(merging) = case.physics.merging {
            if !steps.is_multiple_of(ADAPTATIONS_BETWEEN_LOOKS * merging.every) {
                return false;
            }
            let counts = world.gather(system.model.domain.owned as f64);
            let most = MERGED_TOLERANCE[0] * counts.iter().sum::<f64>() / world.size as f64 + MERGED_TOLERANCE[1];
            return counts.iter().any(|&own| own > most);
        }
        let (work, cells) = (&mut system.evaluator.work, system.model.domain.total_cells as f64);
        let (mut most, mut sum) = ([work.iter().sum()], [work.iter().sum()]);
        world.max(&mut most);
        world.sum(&mut sum);
        let (mean, cost) = (
            sum[0] / world.size as f64,
            LEAST_COST + cells * (COST_FOR_OWN_CELL / world.size as f64 + COST_FOR_ANY_CELL),
        );
        if mean > MEMORY * cost {
            work.iter_mut().for_each(|own| *own *= 0.5);
        }
        most[0] - TOLERATED * mean > cost
    }
}

/// The state of the cells in the input's order, on its way from one partition to the next.
struct Transit<'a> {
    world: &'a World,
    order: InputOrder,
    runs: HashMap<String, Vec<f64>>,
    has_arrived: bool,
}

impl Archive for Transit<'_> {
    fn reads(&self) -> Option<u32> {
        self.has_arrived.then_some(FORMAT_VERSION)
    }

    fn cells(&mut self, name: &str, width: usize, values: &mut [f64]) {
        match self.runs.remove(name) {
            Some(run) => self.order.scatter(self.world, width, &run, values),
            None => _ = self.runs.insert(name.to_owned(), self.order.gather(self.world, width, values)),
        }
    }

    fn cache(&mut self, _: &mut [f64]) {}
}

/// With their last flashes, the cells need no cold ones.
pub fn walk_with_flashes(
    world: &World,
    system: &mut System,
    newton: &mut Newton,
    archive: &mut dyn Archive,
) -> Result<()> {
    let (properties, lanes) = (&mut system.properties, size_of::<thermo::numerics::simd::Lanes>() / size_of::<f64>());
    archive.cells(FLASHES, lanes * properties.memory_len, bytemuck::cast_slice_mut(&mut properties.memory));
    archive::walk(world, system, newton, archive)
}

impl Simulation<'_> {
    /// Just before a step, so that a restart makes the same decision as an unbroken run. Collective.
    pub(super) fn rebalance(&mut self) -> Result<()> {
        let steps = self.newton.counts.steps;
        // A gradient goes back through the states of one partition.
        if self.adjoint.is_some() || !self.balancer.is_due(self.world, &mut self.system, &self.case, steps) {
            return Ok(());
        }
        let (world, start, saved) = (self.world, std::time::Instant::now(), self.saved()?);
        let (saved, order) = (world.share(saved)?, self.system.model.domain.input_order(world));
        let mut transit = Transit { world, order, runs: HashMap::new(), has_arrived: false };
        walk_with_flashes(world, &mut self.system, &mut self.newton, &mut transit)?;
        self.system.properties.release();

        let (mut work, domain) = (std::mem::take(&mut self.system.evaluator.work), &self.system.model.domain);
        let mut run_of_codes = Vec::new();
        if let Some(members) = &domain.members {
            let (counts, levels) = (members.counts(domain.owned), members.levels_by_cell(domain.owned));
            work = members.cells.iter().map(|&cell| 1.0 / counts[cell as usize]).collect();
            run_of_codes = transit.order.gather(world, 1, &Vec::from_iter(levels.into_iter().map(Levels::code)));
        }
        let codes = |fine: &Domain| {
            let mut codes = vec![0.0; fine.owned];
            fine.input_order(world).scatter(world, 1, &run_of_codes, &mut codes);
            Ok(codes)
        };
        let subgrids: Vec<Subgrid> = decode(&self.balancer.cells.take().unwrap_or_default())?;
        let grid = Subgrid::in_memory_order(subgrids, &self.case);
        let owners = Owners::new(world, &grid, &self.case.wells, Some(&work))?;
        self.log.well_owners = Some(owners.wells.clone());
        let (loads, earlier) = (self.balancer.loads_with(world, &self.system), self.balancer.effort(&self.system));
        let (balancer, part) = Balancer::new(world, Share::new(world, grid, owners)?, &self.case)?;
        (self.balancer, self.system) = (Balancer { earlier, loads, ..balancer }, System::new(world, part, &self.case)?);
        self.keeper = Keeper::new(world, self.keeper.folder(), &self.system, &self.case);
        self.balancer.merge(world, &mut self.system, &self.case, codes)?;
        (transit.order, transit.has_arrived) = (self.system.model.domain.input_order(world), true);
        self.resume(&saved, &mut transit)?;
        self.log.repartitions.push(self.time / DAY);
        self.partition_seconds += start.elapsed().as_secs_f64();
        Ok(())
    }

    /// Goes on from the `saved` run in a system with new cells, which get their state from an `archive`. Collective.
    pub(super) fn resume(&mut self, saved: &Saved, archive: &mut dyn Archive) -> Result<()> {
        let Self { world, case, system, newton, balancer, .. } = self;
        tracers::hold(system, &case.tracers);
        *newton = Newton::new(self.petsc, world, system, case)?.following(newton);
        self.keeper.follow(world, system, case);
        walk_with_flashes(world, system, newton, archive)?;
        saved.resume(world, system, newton)?;
        archive::restore_wells(system, &saved.wells);
        system.evaluate(world, case)?;
        tracers::hold(system, &case.tracers);
        balancer.watch(system);

        self.results.follow(world, &system.model.domain);
        self.surveys.follow(case, &system.model.domain);
        self.eclipse.iter_mut().for_each(|own| own.follow(world, &system.model.domain));
        Ok(())
    }
}
