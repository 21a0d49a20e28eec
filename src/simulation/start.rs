//! From a case file to a simulation that is ready on every rank, and its orderly end.

use super::rebalance::Balancer;
use super::restart::{self, Keeper, Saved};
use super::source::Source;
use super::{Clock, Reporters, Simulation};
use crate::domain::{Domain, Levels, Owners, Share, Subgrid, join_parts};
use crate::gradient::{self, Adjoint, Curves, Objective, States};
use crate::output::{
    Claim, Contents, Convergence, Earlier, EclipseSummary, InventoryFiles, MeshSource, Progress, Results, Stock,
    Summary, Surveys, Totals, WellTables, checkpoint, digest, export_grid, measured, parts, peak_memory,
};
use crate::solver::{Newton, Stepper};
use crate::system::System;
use crate::tracers;
use case::Case;
use cluster::{Petsc, World};
use std::path::PathBuf;
use thermo::error::{Error, Result};
use thermo::units::DAY;

pub struct Job {
    pub case: PathBuf,
    pub overrides: Vec<String>,
    pub folder: PathBuf,
    pub earlier: Earlier,
    /// Whether to print nothing but warnings.
    pub is_quiet: bool,
    /// With one, the run keeps what its gradient needs.
    pub objective: Option<Objective>,
    /// Whether that includes the slopes by the relative permeabilities.
    pub has_curve_slopes: bool,
}

/// The rank's cells. A partitioned case has no `grid`. With the owners of the `wells`, the partition is that of the
/// checkpoint. Collective.
fn share(
    world: &World,
    job: &Job,
    case: &Case,
    (grid, total): (Option<Subgrid>, usize),
    wells: Option<Vec<u32>>,
) -> Result<Share> {
    let grid = match grid {
        Some(grid) => grid,
        None if wells.is_none() => return parts::read_share(world, &job.case),
        None => Subgrid::in_memory_order(parts::read_share(world, &job.case)?.subgrids, case),
    };
    let owners = match wells {
        Some(wells) => Owners { cells: checkpoint::read_ranks(world, &job.folder, &grid.numbers, total)?, wells },
        None => Owners::new(world, &grid, &case.wells, None)?,
    };
    Share::new(world, grid, owners)
}

impl<'a> Simulation<'a> {
    /// Collective. Every rank returns the same error, unless one fails inside a library.
    pub fn open(world: &'a World, petsc: &'a Petsc, job: &Job, clock: Clock) -> Result<Self> {
        if job.earlier == Earlier::Continue && job.objective.is_some() {
            return Err(Error::input("a gradient needs every step of the run, so it cannot restart one"));
        } else if job.earlier == Earlier::Continue {
            // A run that is under way may be replacing its checkpoint, which is no damage.
            checkpoint::verify(world, &job.folder)
                .or_else(|damage| world.on_root(|| Claim::lock(&job.folder)).and(Err(damage)))?;
        }
        let source = Source::read(world, job)?;
        if let Some(objective) = &job.objective {
            world.agree(gradient::check_case(&source.case, source.reservoir.as_ref().map(|_| &source.slopes)))?;
            world.on_root(|| objective.check(&source.case))?;
            job.has_curve_slopes.then(|| Curves::check(&source.case)).transpose()?;
        }
        let claim = || Claim::new(&job.folder, job.earlier, &source.case, digest(source.record.to_string().bytes()));
        let claim = world.on_root(claim)?;
        Self::new(world, petsc, source, claim, job, clock)
    }

    /// Ends a run that has reached its end, or whose last `outcome` is an error. Collective.
    pub fn conclude(&mut self, outcome: Result<()>) -> Result<()> {
        let outcome = outcome.and_then(|()| self.save(true)).map_err(|error| self.add_flash_command(error));
        // After a library's error the ranks may be out of step, and could not gather a record.
        if outcome.as_ref().is_err_and(|error| error.exit_code() == 1) {
            return outcome;
        }
        let recorded = self.finish(outcome.as_ref().err());
        outcome.and(recorded).and_then(|()| self.differentiate())
    }

    /// Writes the gradient of a completed run that has an objective. That takes the system back to its start.
    fn differentiate(&mut self) -> Result<()> {
        let (Some(adjoint), start) = (self.adjoint.take(), std::time::Instant::now()) else { return Ok(()) };
        let (world, folder) = (self.world, self.keeper.folder());
        self.is_rewound = true;
        let gradient =
            adjoint.solve(world, (&self.case, &self.totals), (&mut self.system, &mut self.newton), folder)?;
        let seconds = start.elapsed().as_secs_f64();
        gradient.write(world, folder, &self.case, seconds)?;
        let unsettled = self.newton.counts.unsettled_steps;
        if unsettled > 0 && world.is_root() {
            eprintln!(
                "warning: the gradient is that of settled shares, which {unsettled} steps have not reached; raise solver.max_newton_iterations"
            );
        }
        self.say(&format!("{} is {:e}; its gradient took {seconds:.1} s more", gradient.name, gradient.objective));
        Ok(())
    }

    /// A restart changes nothing in the folder until the checkpoint has proved to fit the case.
    fn new(
        world: &'a World,
        petsc: &'a Petsc,
        source: Source,
        claim: Option<Claim>,
        job: &Job,
        clock: Clock,
    ) -> Result<Self> {
        let Source { case, mut reservoir, total_cells, record, slopes } = source;
        let (folder, is_restart) = (&*job.folder, claim.as_ref().is_some_and(|claim| claim.has_checkpoint));
        let (saved, copy) =
            world.agree(is_restart.then(|| restart::read(folder, &case, total_cells)).transpose())?.unzip();
        let mut saved: Option<Saved> = world.broadcast(0, world.is_root().then_some(&saved))?;
        // A partition that the run has made for itself holds only for the same ranks and wells.
        if let Some(Saved { log, ranks, .. }) = &mut saved {
            log.well_owners.take_if(|wells| *ranks != world.size || wells.len() != case.wells.len());
        }

        let keeps_results = world.share(world.is_root().then(|| is_restart && Contents::has_file(folder)))?;
        let has_new_files = !(keeps_results
            && saved.as_ref().is_some_and(|saved| saved.has_tables(folder) && !saved.is_outgrown_by(&case)));
        let contents = || saved.as_ref().map_or_else(Contents::default, |saved| saved.results.clone());
        // The mesh comes first, so that its points are gone before METIS needs room.
        let far = reservoir.as_mut().map(|own| join_parts(world, own, &case)).transpose()?;
        let mesh = reservoir.as_ref().map_or(MeshSource::PartitionedCase(&job.case), MeshSource::Reservoir);
        let started = (!keeps_results).then(|| contents().start(world, folder, &case, mesh)).transpose()?;
        let wells = saved.as_ref().and_then(|own| own.log.well_owners.clone());
        let grid = reservoir.zip(far).map(|(reservoir, far)| Subgrid::new(reservoir, &far, &case));
        let (balancer, part) = Balancer::new(world, share(world, job, &case, (grid, total_cells), wells)?, &case)?;
        let reading_memory = peak_memory();

        let start = (job.objective.is_some() && job.has_curve_slopes).then(|| part.start.clone());
        let mut system = System::new(world, part, &case)?;
        tracers::hold(&mut system, &case.tracers);
        let (mut keeper, mut log) = (Keeper::new(world, folder, &system, &case), restart::Log::default());
        if saved.is_some() {
            let codes = |fine: &Domain| {
                checkpoint::read_cells(world, folder, Levels::NAME, &fine.numbers[..fine.owned], total_cells)
            };
            balancer.merge(world, &mut system, &case, codes)?;
            keeper.follow(world, &system, &case);
        }
        balancer.watch(&mut system);
        let (mut newton, mut stepper) =
            (Newton::new(petsc, world, &system, &case)?, Stepper::new(&case, &system.model.timetable));
        let (time, totals) = match &saved {
            Some(saved) => {
                let totals = keeper.restore(world, &mut system, &mut newton, &case, saved)?;
                tracers::hold(&mut system, &case.tracers);
                stepper.resume(saved.stepper);
                log = saved.log.clone();
                log.restarts.push(saved.time / DAY);
                (saved.time, totals)
            }
            None => (0.0, Totals::new(world, &mut system, &case)?),
        };

        let contents = world.on_root(|| started.unwrap_or_else(contents).resume(folder, &copy.unwrap_or_default()))?;
        let stock = case.inventory.as_ref().map(|own| Stock::survey(world, &mut system, &case, own)).transpose()?;
        let reporters = claim.map(|claim| {
            let inventory = case
                .inventory
                .as_ref()
                .zip(stock.as_ref())
                .map(|(own, stock)| InventoryFiles::new(folder, own, time, stock));
            let inventory = inventory.transpose()?;
            let summary = Summary::new(folder, &case, time, saved.as_ref().map_or(0, |saved| saved.summary_length))?;
            measured::write(folder, &case)?;
            let convergence = Convergence::new(folder, time, newton.counts)?;
            let tables = WellTables::new(folder, &case, time)?;
            claim.begin().map(|()| Reporters {
                claim,
                summary,
                convergence,
                inventory,
                tables,
                progress: Progress::new(case.schedule.end(), job.is_quiet),
            })
        });
        let (reporters, tally) = (world.agree(reporters.transpose())?, saved.and_then(Saved::into_tally));
        let surveys = Surveys::new(world, folder, &case, &mut system, time)?;
        let eclipse =
            case.summary.as_ref().map(|request| EclipseSummary::new(world, folder, &case, request, &mut system, tally));
        let (eclipse, mut results) = (eclipse.transpose()?, Results::new(world, folder, &case, &system, contents)?);
        let has_new_wells = world.on_root(|| Ok(keeps_results && results.renew_wells(&case)?))?;
        if let Some(files) =
            case.summary.as_ref().map(|own| &own.files).filter(|own| own.has_grid && log.restarts.is_empty())
        {
            world.on_root(|| export_grid(folder, files.has_rock))?;
        }
        newton.operator.keeps_openings = job.objective.is_some();
        let adjoint = job.objective.clone().map(|objective| {
            let mut states = States::new(folder)?;
            let curves = start.map_or_else(Curves::default, |start| Curves::new(&case, &system.model, start));
            states.push(&system, &newton.operator.plan).map(|()| Adjoint { objective, rock: slopes, curves, states })
        });
        let mut simulation = Self {
            adjoint: adjoint.map(|own| world.agree(own)).transpose()?,
            world,
            petsc,
            case,
            system,
            newton,
            stepper,
            time,
            totals,
            log,
            clock,
            keeper,
            balancer,
            results,
            surveys,
            eclipse,
            reporters,
            is_rewound: false,
            output_seconds: 0.0,
            partition_seconds: 0.0,
            adaptation_seconds: 0.0,
            reading_memory,
            record,
            next_report: 0,
            set_up_seconds: 0.0,
        };
        if !simulation.log.restarts.is_empty() {
            simulation.say(&format!("restarting from day {}", time / DAY));
            // Files that had gone or have grown are new, and the checkpoint must describe those.
            if world.broadcast(0, has_new_wells.map(|own| own || has_new_files).as_ref())? {
                simulation.save(true)?;
            }
        }
        Ok(simulation)
    }

    /// Writes the input that repeats a failed flash, and names it in the error.
    fn add_flash_command(&self, error: Error) -> Error {
        match self.reporters.as_ref().zip(error.flash_input.as_ref()).map(|(root, input)| root.claim.keep_flash(input))
        {
            Some(Ok(command)) => error.between("", format_args!(". To repeat the flash: {command}")),
            Some(Err(cause)) => error.between("", format_args!(". The flash's input is not saved: {cause}")),
            None => error,
        }
    }
}
