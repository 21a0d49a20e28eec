//! One fully implicit time step by Newton's method.

use super::carryover::Carryover;
use super::centring;
use super::convergence::{self, Excess, Slack, Test};
use super::explicit::Stability;
use super::extrapolation::Extrapolation;
use super::failure::{Cause, Failure};
use super::local::LocalSolver;
use super::relaxation::Relaxation;
use super::time_error::{Estimate, Start, TimeError};
use super::update::Update;
use crate::assembly::{self, Assembler, Equation, Residual, Rows, Worst};
use crate::domain::Node;
use crate::groups::{Event, Operator};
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
use thermo::error::Result;

/// So many iterations are followed by local ones. A step that needs more is cycling, and those would undo its damping.
const LOCAL_ITERATIONS: usize = 8;
/// After so many, an iteration that does not halve the least error so far has stalled.
const QUICK_ITERATIONS: usize = 3;
/// After so many, a step that has stalled with a residual this large is given up. Isothermal ones recover from further off.
const PATIENCE: usize = 6;
const FAR: f64 = 1.0;
const ISOTHERMAL_FAR: f64 = 100.0;
/// Each round of iterations after the first starts with some that are [`Occasion::Stalled`].
const ROUND: usize = 6;
const WITHOUT_WELL_SOLVES: usize = 4;
/// After so many iterations the wells keep their shares of the groups' targets, so that the step can converge. A case
/// that allows over twice as many gets half of those.
const SHARING_ITERATIONS: usize = 10;
/// Tiny cells round a well can have residuals of many thousand times their content, which would hide all others from a linear
/// solve. So that also takes the largest down to this share of a cell's content, as far as single precision allows.
const LINEAR_REMAINDER: f64 = 0.03;
const TIGHTEST_LINEAR_TOLERANCE: f64 = 1e-5;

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
    /// Steps that were accepted with [`Slack::STALLED`].
    pub stalled_steps: u64,
    /// Those that ended with shares of groups' targets that had yet to settle.
    pub unsettled_steps: u64,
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
    /// Whether the cells at its end go into the results, and must therefore meet the tolerances in full.
    pub is_reported: bool,
}

/// A step that has been solved.
#[derive(Clone, Copy)]
pub struct Converged {
    pub length: f64,
    pub iterations: usize,
    /// Those on patches, on the rank that had the most.
    pub local_iterations: usize,
    /// See [`TimeError`]. The first step after a change has no estimate.
    pub error: Option<Estimate>,
}

/// What the global iterations and those on patches both work with.
pub(super) struct Iteration {
    pub assembler: Assembler,
    pub residual: Residual,
    pub update: Update,
    pub wells: WellSolver,
    pub seconds: Seconds,
}

pub struct Newton {
    iteration: Iteration,
    linear: LinearSolver,
    local: LocalSolver,
    relaxation: Relaxation,
    pub stability: Stability,
    /// The unknowns at the start of the step.
    start: Unknowns,
    /// The least amounts to which the balances are compared.
    pub floors: Vec<f64>,
    pub counts: Counts,
    pub carryover: Carryover,
    pub time_error: TimeError,
    pub extrapolation: Extrapolation,
    pub operator: Operator,
    sharing_iterations: usize,
}

/// How a step ended. A failure is a reason to try a shorter one.
pub type Attempt<T = Converged> = Result<T, Failure>;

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
                wells: WellSolver::new(model, solver),
                seconds: Seconds::default(),
            },
            linear: LinearSolver::new(petsc, world, assembly::jacobian(model), settings, |matrix| {
                stages(petsc, world, system, matrix)
            })?,
            local: LocalSolver::new(&model.domain),
            relaxation: Relaxation::new(model.domain.owned),
            stability: Stability::new(solver.method, model.domain.owned),
            start: Unknowns::default(),
            floors: vec![0.0; model.layout.block],
            counts: Counts::default(),
            time_error: TimeError::new(system),
            carryover: Carryover::default(),
            extrapolation: Extrapolation::default(),
            operator: Operator::new(solver),
            sharing_iterations: SHARING_ITERATIONS.max(solver.max_newton_iterations / 2),
        })
    }

    /// Takes over the times, and the choice of preconditioner, from the solver of an `earlier` partition.
    pub fn following(mut self, earlier: &Self) -> Self {
        self.iteration.seconds = earlier.iteration.seconds;
        self.linear.follow(&earlier.linear);
        self
    }

    pub fn seconds(&self) -> Seconds {
        self.iteration.seconds
    }

    /// See [`Operator::begin_step`].
    pub fn prepare_controls(&mut self, world: &World, system: &mut System, time: f64, length: f64) -> Vec<Event> {
        let mut clock = Instant::now();
        let events = self.operator.begin_step(world, system, &mut self.iteration.wells, time, length);
        self.iteration.seconds.wells += lap(&mut clock);
        events
    }

    /// Shows a checkpoint what is kept from step to step. Collective.
    pub fn archive(&mut self, world: &World, cache: Cache, is_reading: bool) -> Result<()> {
        cache(&mut self.iteration.update.tangent.distances);
        self.linear.archive(world, cache, is_reading)
    }

    /// Solves a step from an evaluated system, or leaves that as it was. The system has yet to [end](System::end_step) it.
    pub fn attempt(&mut self, world: &World, system: &mut System, case: &Case, trial: Trial) -> Result<Attempt> {
        let Trial { time, length, .. } = trial;
        let (before, controls) = (self.counts.newton_iterations, system.controls.active.clone());
        let shares = system.controls.is_shared().then(|| system.controls.clone());
        self.start.copy_from(&system.state.unknowns);
        centring::begin_step(world, system, case, &mut self.iteration.update.tangent)?;
        system.begin_step(world, case, time, length)?;
        self.carryover.begin(system);
        self.stability.choose_explicit(world, system);
        let attempt = self.iterate(world, system, case, trial)?;
        let (local, in_wells) =
            (std::mem::take(&mut self.local.work), std::mem::take(&mut self.iteration.wells.iterations));
        let (mut sums, mut most) =
            ([self.stability.explicit_cells(system), local.cells as f64, in_wells as f64], [local.iterations as f64]);
        world.sum(&mut sums);
        world.max(&mut most);
        self.counts.local_cell_iterations += sums[1] as u64;
        self.counts.well_iterations += sums[2] as u64;
        let iterations = self.counts.newton_iterations - before;
        match attempt {
            Ok(excess) => {
                self.counts.steps += 1;
                self.counts.unsettled_steps += u64::from(self.operator.is_unsettled);
                self.counts.explicit_cell_steps += sums[0] as u64;
                self.stability.follows_a_change = false;
                self.carryover.end(system, &self.iteration.residual, excess.size.min(1.0));
                let start = Start { amounts: &self.carryover.conserved, pressures: &self.start.pressure };
                let error = self.time_error.estimate(world, system, start, &self.floors);
                self.extrapolation.record(iterations as usize, &self.time_error);
                Ok(Ok(Converged { length, iterations: iterations as usize, local_iterations: most[0] as usize, error }))
            }
            Err(failure) => {
                self.counts.flash_failures += u64::from(failure.cause == Cause::Flash);
                self.counts.cuts += 1;
                self.extrapolation.is_smooth = false;
                self.counts.wasted_newton_iterations += iterations;
                self.carryover.undo(system);
                self.linear.forget_hierarchy();
                self.iteration.update.tangent.distances.fill(0.0);
                std::mem::swap(&mut system.state.unknowns, &mut self.start);
                system.controls.active = controls;
                shares.into_iter().for_each(|controls| system.controls = controls);
                system.evaluate(world, case).map(|()| Err(failure))
            }
        }
    }

    fn iterate(&mut self, world: &World, system: &mut System, case: &Case, trial: Trial) -> Result<Attempt<Excess>> {
        let slack = if trial.is_reported { Slack::NONE } else { Slack::UNREPORTED };
        let (mut failure, mut least, mut last_test) = (self.guess(world, system), f64::INFINITY, Test::Residual);
        for iteration in 0.. {
            let excess = self.test(world, system, case, failure.is_some(), slack)?;
            // Slow changes are always within tolerance, so a step without an iteration would miss them.
            if excess.size <= 1.0
                && iteration > 0
                && !(self.operator.is_unsettled && iteration <= self.sharing_iterations)
            {
                return Ok(Ok(excess));
            }
            // The misfit of volumes cannot be compared with what failed before it, and one more iteration mostly removes it.
            let is_new_misfit =
                std::mem::replace(&mut last_test, excess.test) != Test::Volume && last_test == Test::Volume;
            let is_stalled = iteration >= QUICK_ITERATIONS && excess.size > 0.5 * least && !is_new_misfit;
            let slackened = || {
                convergence::excess(world, system, &self.iteration.residual, &case.solver, &self.floors, Slack::STALLED)
            };
            if is_stalled && !trial.is_reported && slackened().size <= 1.0 {
                self.counts.stalled_steps += 1;
                return Ok(Ok(excess));
            }
            let is_lost = is_stalled
                && iteration >= PATIENCE
                && excess.test == Test::Residual
                && excess.size * case.solver.tolerance > if case.thermal { FAR } else { ISOTHERMAL_FAR };
            least = if iteration > 0 { least.min(excess.size) } else { least };
            if is_lost || !excess.size.is_finite() || iteration == case.solver.max_newton_iterations {
                return Failure::agree(world, system, case, excess, self.iteration.residual.worst, failure).map(Err);
            }

            self.counts.newton_iterations += 1;
            self.iteration.update.review_absent(world, system, &self.iteration.residual);
            if !self.solve_linear(world, excess, case)? {
                let Failure { reason, .. } =
                    Failure::agree(world, system, case, excess, self.iteration.residual.worst, None)?;
                let reason = reason.between("the linear solver broke down; ", "");
                return Ok(Err(Failure { cause: Cause::LinearSolver, reason }));
            }
            failure = self.update(world, system, iteration)?;
        }
        unreachable!("the loop ends at the iteration limit")
    }

    /// Solves the wells for the step, and moves the cells the way they were going. Returns any flash that failed on this rank.
    fn guess(&mut self, world: &World, system: &mut System) -> Option<FlashFailure> {
        let (Iteration { update, wells, seconds, .. }, mut clock) = (&mut self.iteration, Instant::now());
        let mut failure = wells.solve(world, system, Occasion::StartOfStep, None);
        failure = self.operator.balance(world, system, Some((wells, Occasion::StartOfStep)), failure);
        seconds.wells += lap(&mut clock);
        if !self.stability.is_in_use() && self.extrapolation.apply(system, &self.time_error) {
            let followed = update.follow_guess(world, system, &self.start.amounts).err();
            seconds.properties += lap(&mut clock);
            failure = wells.solve(world, system, Occasion::Iteration, failure.or(followed));
            seconds.wells += lap(&mut clock);
        }
        failure
    }

    /// Assembles, and returns how many times the errors exceed their tolerances: infinitely, if any rank has `failed`.
    fn test(&mut self, world: &World, system: &System, case: &Case, failed: bool, slack: Slack) -> Result<Excess> {
        let (Iteration { assembler, residual, seconds, .. }, mut clock) = (&mut self.iteration, Instant::now());
        if failed {
            residual.worst.size = f64::INFINITY;
        } else {
            self.linear.fill(|matrix, right| {
                assembler.assemble(&system.terms, system.snapshot(), Rows::All, matrix, right, residual)
            })?;
            if let Some(well) = wells::breaks_a_limit(system).filter(|_| residual.worst.size < 1.0) {
                let node = Node::Segment(system.model.domain.wells[well].segments.start);
                residual.worst = Worst { size: 1.0, node, equation: Equation::Well };
                residual.worst_in_wells = 1.0;
            }
        }
        seconds.assembly += lap(&mut clock);
        let excess = convergence::excess(world, system, residual, &case.solver, &self.floors, slack);
        seconds.update += lap(&mut clock);
        Ok(excess)
    }

    /// For a gradient: assembles an evaluated system. Returns its linear solver, and the weights of its pressure equations.
    pub fn linearise(&mut self, system: &System) -> Result<(&mut LinearSolver, &[f64])> {
        let Iteration { assembler, residual, .. } = &mut self.iteration;
        self.linear.fill(|matrix, right| {
            assembler.assemble(&system.terms, system.snapshot(), Rows::All, matrix, right, residual)
        })?;
        Ok((&mut self.linear, &residual.pressure_weights))
    }

    /// Returns whether the solution is usable.
    fn solve_linear(&mut self, world: &World, excess: Excess, case: &Case) -> Result<bool> {
        let largest = if excess.test == Test::Residual { excess.size * case.solver.tolerance } else { 0.0 };
        let tolerance = (LINEAR_REMAINDER / largest).max(TIGHTEST_LINEAR_TOLERANCE);
        let (solve, seconds) = (
            self.linear.solve(world, &self.iteration.residual.pressure_weights, tolerance)?,
            &mut self.iteration.seconds,
        );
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
            let mut trusted = [-wells::trusted_share(system, Rows::All, [cells, segments])];
            world.max(&mut trusted);
            let damping = damping.min(-trusted[0]);
            update.move_wells(system, Rows::All, segments, damping);
            wells::follow_prediction(system);
            update.move_cells(system, Some(world), Rows::All, cells, damping);
        })?;
        seconds.update += lap(&mut clock);
        let mut failure = update.follow_all(world, system).err();
        self.stability.review_explicit(world, system, &update.origins);
        seconds.properties += lap(&mut clock);
        if iteration < LOCAL_ITERATIONS && !self.stability.is_in_use() {
            failure = failure.or_else(|| self.local.follow_fronts(world, system, &mut self.iteration, iteration).err());
            lap(&mut clock);
            system.properties.share_cells(world, &system.model);
            self.iteration.seconds.update += lap(&mut clock);
        }
        let is_stalled = iteration >= ROUND && iteration % ROUND < WITHOUT_WELL_SOLVES;
        let occasion = if is_stalled { Occasion::Stalled } else { Occasion::Iteration };
        failure = self.iteration.wells.solve(world, system, occasion, failure);
        let solver = (iteration < self.sharing_iterations).then_some((&mut self.iteration.wells, occasion));
        failure = self.operator.balance(world, system, solver, failure);
        self.iteration.seconds.wells += lap(&mut clock);
        Ok(failure)
    }
}

/// The seconds since `clock`, which starts again.
pub(super) fn lap(clock: &mut Instant) -> f64 {
    let now = Instant::now();
    (now - std::mem::replace(clock, now)).as_secs_f64()
}
