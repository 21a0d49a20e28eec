//! One fully implicit time step by Newton's method.

use super::convergence;
use super::explicit::Stability;
use super::local::LocalSolver;
use super::relaxation::Relaxation;
use super::update::Update;
use crate::assembly::{self, Assembler, Equation, Residual, Rows, Worst};
use crate::domain::Node;
use crate::model::Balance;
use crate::state::Unknowns;
use crate::system::System;
use crate::terms::FlashFailure;
use crate::wells::{self, Occasion, WellSolver};
use case::Case;
use cluster::matrix::Jacobian;
use cluster::preconditioner::{Cache, Multigrid, Reduction, Smoother, Stage};
use cluster::{LinearSettings, LinearSolver, Petsc, World};
use serde::{Deserialize, Serialize};
use std::time::Instant;
use thermo::error::{Error, Result};

/// Where steps have lately failed, one that stops gaining after this many iterations is given up.
const PATIENCE: usize = 9;
/// So many iterations are followed by local ones. A step that needs more is cycling, and those would undo its damping.
const LOCAL_ITERATIONS: usize = 8;

/// Failed steps are included.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Counts {
    pub steps: u64,
    pub cuts: u64,
    pub newton_iterations: u64,
    pub wasted_newton_iterations: u64,
    pub linear_iterations: u64,
    pub multigrid_set_ups: u64,
    /// Iterations ended by a flash without an answer. Each one cuts its step.
    pub flash_failures: u64,
    /// Explicit cells, summed over the converged steps.
    pub explicit_cell_steps: u64,
    /// The cells of every iteration on a patch.
    pub local_cell_iterations: u64,
    /// Those of each well solved alone.
    pub well_iterations: u64,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Seconds {
    /// Flash, phase properties and halo exchange.
    pub properties: f64,
    pub assembly: f64,
    pub linear_setup: f64,
    pub linear_solve: f64,
    /// The convergence test, which waits for the slowest rank, and the update.
    pub update: f64,
    pub wells: f64,
}

/// A step to be tried.
#[derive(Clone, Copy)]
pub struct Trial {
    pub time: f64,
    pub length: f64,
    /// Whether a step not much longer has lately failed.
    pub follows_a_cut: bool,
}

/// What the global iterations and those on patches both work with.
pub(super) struct Iteration {
    pub assembler: Assembler,
    pub residual: Residual,
    pub update: Update,
    pub seconds: Seconds,
}

pub struct Newton {
    iteration: Iteration,
    linear: LinearSolver,
    local: LocalSolver,
    wells: WellSolver,
    relaxation: Relaxation,
    pub stability: Stability,
    /// The unknowns at the start of the step.
    start: Unknowns,
    /// The least amounts to which the balances are compared.
    pub floors: Vec<f64>,
    pub counts: Counts,
}

/// How a step ended: with this many iterations, or with a reason to try a shorter one.
pub type Attempt = Result<usize>;

/// Voltage and pressure reach across the whole reservoir, so each has a multigrid stage ahead of the smoother.
fn stages(petsc: &Petsc, world: &World, system: &System, matrix: &Jacobian) -> Result<Vec<Box<dyn Stage>>> {
    let (layout, mut stages) = (system.model.layout, Vec::<Box<dyn Stage>>::new());
    if layout.has_voltage() {
        stages.push(Box::new(Multigrid::new(petsc, world, matrix, Reduction::Own(layout.current()), "voltage_")?));
    }
    stages.push(Box::new(Multigrid::new(petsc, world, matrix, Reduction::Weighted, "pressure_")?));
    stages.push(Box::new(Smoother::new(matrix)));
    Ok(stages)
}

impl Newton {
    /// Collective, as is every method that takes the world.
    pub fn new(petsc: &Petsc, world: &World, system: &System, case: &Case) -> Result<Self> {
        let (model, solver) = (&system.model, &case.solver);
        let settings =
            LinearSettings { tolerance: solver.linear_tolerance, max_iterations: solver.max_linear_iterations };
        let (assembler, residual) = (Assembler::new(model), Residual::new(model));
        Ok(Self {
            iteration: Iteration {
                assembler,
                residual,
                update: Update::new(system, case),
                seconds: Seconds::default(),
            },
            linear: LinearSolver::new(petsc, world, assembly::jacobian(model), settings, |matrix| {
                stages(petsc, world, system, matrix)
            })?,
            local: LocalSolver::new(&model.domain),
            wells: WellSolver::new(model, solver),
            relaxation: Relaxation::new(model.domain.owned),
            stability: Stability::new(solver.method, model.domain.owned),
            start: Unknowns::default(),
            floors: vec![0.0; model.layout.block],
            counts: Counts::default(),
        })
    }

    pub fn seconds(&self) -> Seconds {
        self.iteration.seconds
    }

    /// Shows a checkpoint what is kept from step to step. Collective.
    pub fn archive(&mut self, cache: Cache, is_reading: bool) -> Result<()> {
        cache(&mut self.iteration.update.tangent.distances);
        self.linear.archive(cache, is_reading)
    }

    /// Solves a step from an evaluated system, or leaves that as it was. The system has yet to [end](System::end_step) it.
    pub fn attempt(&mut self, world: &World, system: &mut System, case: &Case, trial: Trial) -> Result<Attempt> {
        let (before, controls) = (self.counts.newton_iterations, system.controls.active.clone());
        self.start.copy_from(&system.state.unknowns);
        system.begin_step(world, case, trial.time, trial.length)?;
        self.stability.choose_explicit(world, system);
        let attempt = self.iterate(world, system, case, trial.follows_a_cut)?;
        let work = [&mut self.local.work, &mut self.wells.iterations].map(std::mem::take);
        let mut sums = [self.stability.explicit_cells(system), work[0] as f64, work[1] as f64];
        world.sum(&mut sums);
        self.counts.local_cell_iterations += sums[1] as u64;
        self.counts.well_iterations += sums[2] as u64;
        if attempt.is_ok() {
            self.counts.steps += 1;
            self.counts.explicit_cell_steps += sums[0] as u64;
            self.stability.follows_a_change = false;
            convergence::carry(system, &self.iteration.residual);
        } else {
            self.counts.cuts += 1;
            self.counts.wasted_newton_iterations += self.counts.newton_iterations - before;
            self.linear.forget_hierarchy();
            self.iteration.update.tangent.distances.fill(0.0);
            std::mem::swap(&mut system.state.unknowns, &mut self.start);
            system.controls.active = controls;
            system.evaluate(world, case)?;
        }
        Ok(attempt)
    }

    fn iterate(&mut self, world: &World, system: &mut System, case: &Case, follows_a_cut: bool) -> Result<Attempt> {
        let (settings, mut least, mut clock) = (&case.solver, f64::INFINITY, Instant::now());
        let mut failure = self.wells.solve(world, system, Occasion::StartOfStep, None);
        self.iteration.seconds.wells += lap(&mut clock);
        for iteration in 0.. {
            let excess = self.test(world, system, case, failure.is_some())?;
            // Slow changes are always within tolerance, so a step without an iteration would miss them.
            if excess <= 1.0 && iteration > 0 {
                return Ok(Ok(iteration));
            }
            let is_stalled = follows_a_cut && iteration >= PATIENCE && excess > (0.5 * least).max(10.0);
            if !excess.is_finite() || iteration == settings.max_newton_iterations || is_stalled {
                return self.diagnose(world, system, case, failure).map(Err);
            }
            least = if iteration > 0 { least.min(excess) } else { least };

            self.counts.newton_iterations += 1;
            self.iteration.update.review_absent(world, system, &self.iteration.residual);
            if !self.solve_linear(world)? {
                return Ok(Err(Error::not_converged("the linear solver broke down")));
            }
            failure = self.update(world, system, iteration)?;
        }
        unreachable!("the loop ends at the iteration limit")
    }

    /// Assembles, and returns how many times the errors exceed their tolerances: infinitely, if any rank has `failed`.
    fn test(&mut self, world: &World, system: &System, case: &Case, failed: bool) -> Result<f64> {
        let (Iteration { assembler, residual, seconds, .. }, mut clock) = (&mut self.iteration, Instant::now());
        if failed {
            residual.worst.size = f64::INFINITY;
        } else {
            self.linear
                .fill(|matrix, right| assembler.assemble(&system.terms, system.snapshot(), matrix, right, residual))?;
            if let Some(well) = wells::breaks_a_limit(system).filter(|_| residual.worst.size < 1.0) {
                let node = Node::Segment(system.model.domain.wells[well].segments.start);
                residual.worst = Worst { size: 1.0, node, equation: Equation::Well };
            }
        }
        seconds.assembly += lap(&mut clock);
        let excess = convergence::excess(world, system, residual, &case.solver, &self.floors);
        seconds.update += lap(&mut clock);
        Ok(excess)
    }

    /// Returns whether the solution is usable.
    fn solve_linear(&mut self, world: &World) -> Result<bool> {
        let (solve, seconds) =
            (self.linear.solve(world, &self.iteration.residual.pressure_weights)?, &mut self.iteration.seconds);
        self.counts.linear_iterations += solve.iterations as u64;
        self.counts.multigrid_set_ups += solve.multigrid_set_ups;
        seconds.linear_setup += solve.set_up_seconds;
        seconds.linear_solve += solve.solve_seconds;
        Ok(solve.is_usable)
    }

    /// Applies the solution, follows the fronts, and solves the wells. Returns any flash that failed on this rank.
    fn update(&mut self, world: &World, system: &mut System, iteration: usize) -> Result<Option<FlashFailure>> {
        let (Iteration { update, seconds, .. }, mut clock) = (&mut self.iteration, Instant::now());
        self.linear.with_solution(|solution| {
            let (cells, segments) = solution.split_at(system.model.domain.owned * system.model.layout.block);
            let damping =
                self.relaxation.factor(system.snapshot(), Rows::All, cells, iteration, &|sums| world.sum(sums));
            update.move_wells(system, segments, damping);
            wells::follow_prediction(system);
            update.move_cells(system, Rows::All, cells, damping);
        })?;
        seconds.update += lap(&mut clock);
        let mut failure = update.follow_all(world, system).err();
        self.stability.review_explicit(world, system, &update.origins);
        seconds.properties += lap(&mut clock);
        if iteration < LOCAL_ITERATIONS && !self.stability.is_in_use() {
            failure = failure.or_else(|| self.local.follow_fronts(system, &mut self.iteration).err());
            lap(&mut clock);
            system.properties.share_cells(world, &system.model);
            self.iteration.seconds.update += lap(&mut clock);
        }
        let failure = self.wells.solve(world, system, Occasion::Iteration, failure);
        self.iteration.seconds.wells += lap(&mut clock);
        Ok(failure)
    }

    fn describe_worst(&self, system: &System, case: &Case) -> String {
        let Worst { size, node, equation } = self.iteration.residual.worst;
        let name = match equation {
            Equation::Balance(Balance::Component(component)) => case.fluid.names()[component].clone(),
            Equation::Balance(Balance::Energy) => "energy".to_owned(),
            Equation::Balance(Balance::Current) => "current".to_owned(),
            Equation::Volume => "volume".to_owned(),
            Equation::Well => "the flow or the control".to_owned(),
        };
        format!("the largest residual, {size:.1e}, is that of {name} in {}", system.describe(node, case))
    }

    /// Says where a step failed.
    fn diagnose(
        &mut self,
        world: &World,
        system: &System,
        case: &Case,
        failure: Option<FlashFailure>,
    ) -> Result<Error> {
        let size = self.iteration.residual.worst.size;
        let bid = match failure {
            Some(failure) => Some((f64::INFINITY, (true, system.explain(failure, case)))),
            None if size == 0.0 && system.model.domain.owned == 0 => None,
            None => Some((size.min(f64::MAX), (false, Error::not_converged(self.describe_worst(system, case))))),
        };
        let (is_flash, reason) = world
            .highest_bid(bid.as_ref().map(|(size, offer)| (*size, offer)))?
            .ok_or_else(|| Error::other("no rank has a node"))?;
        self.counts.flash_failures += u64::from(is_flash);
        Ok(reason)
    }
}

/// The seconds since `clock`, which starts again.
pub(super) fn lap(clock: &mut Instant) -> f64 {
    let now = Instant::now();
    (now - std::mem::replace(clock, now)).as_secs_f64()
}
