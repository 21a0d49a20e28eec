//! One fully implicit time step by Newton's method.

use super::linear::LinearSolver;
use super::local::LocalSolver;
use super::patch::Rows;
use super::relaxation::Relaxation;
use super::{Assembler, System, update};
use crate::flow::{Archive, Field, State, Trouble};
use crate::parallel::World;
use crate::petsc::Petsc;
use case::Case;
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
}

pub struct Newton {
    assembler: Assembler,
    linear: LinearSolver,
    local: LocalSolver,
    /// The state at the start of the step.
    start: State,
    relaxation: Relaxation,
    /// The least amounts to which the balances are compared.
    pub floors: Vec<f64>,
    pub counts: Counts,
    pub seconds: Seconds,
}

/// How a step ended: with this many iterations, or with a reason to try a shorter one.
pub type Attempt = Result<usize>;

impl Newton {
    pub fn new(petsc: &Petsc, world: &World, field: &Field, case: &Case) -> Result<Self> {
        Ok(Self {
            assembler: Assembler::new(field),
            linear: LinearSolver::new(petsc, world, &field.domain, field.layout, &case.solver)?,
            local: LocalSolver::new(field),
            start: field.state.clone(),
            relaxation: Relaxation::new(field.domain.cells),
            floors: vec![0.0; field.layout.block],
            counts: Counts::default(),
            seconds: Seconds::default(),
        })
    }

    /// Collective.
    pub fn archive(&mut self, block: usize, archive: &mut dyn Archive) -> Result<()> {
        archive.nodes("amounts_less_residual", block, &mut self.assembler.old);
        self.linear.archive(archive)
    }

    /// Advances an evaluated system by `step`, or leaves it as it was. Collective.
    pub fn attempt(
        &mut self,
        world: &World,
        system: &mut System,
        case: &Case,
        (time, step, is_wary): (f64, f64, bool),
    ) -> Result<Attempt> {
        self.start.pressure.copy_from_slice(&system.field.state.pressure);
        self.start.amounts.copy_from_slice(&system.field.state.amounts);
        system.begin_step(world, case, time, step)?;
        let before = self.counts.newton_iterations;
        let attempt = self.iterate(world, system, case, is_wary)?;
        let mut sums = [system.field.implicitness.explicit_cells(), std::mem::take(&mut self.local.work) as f64];
        world.sum(&mut sums);
        self.counts.local_cell_iterations += sums[1] as u64;
        if attempt.is_ok() {
            self.counts.steps += 1;
            self.counts.explicit_cell_steps += sums[0] as u64;
            self.assembler.carry(&system.field, &system.wells);
            system.end_step(world);
        } else {
            self.counts.cuts += 1;
            self.counts.wasted_newton_iterations += self.counts.newton_iterations - before;
            self.linear.forget_hierarchy();
            std::mem::swap(&mut system.field.state, &mut self.start);
            system.insist(world, case)?;
        }
        Ok(attempt)
    }

    fn iterate(&mut self, world: &World, system: &mut System, case: &Case, is_wary: bool) -> Result<Attempt> {
        let (settings, mut trouble, mut least) = (&case.solver, None, f64::INFINITY);
        for iteration in 0.. {
            let mut clock = Instant::now();
            if trouble.is_none() {
                self.linear.fill(|matrix, right| self.assembler.assemble(system, Rows::All, matrix, right))?;
            }
            self.seconds.assembly += lap(&mut clock);
            let excess = self.assembler.excess(world, system, (settings, &self.floors), trouble.is_some());
            self.seconds.update += lap(&mut clock);
            // Slow changes are always within tolerance, so a step without an iteration would miss them.
            if excess <= 1.0 && iteration > 0 {
                return Ok(Ok(iteration));
            }
            let is_stalled = is_wary && iteration >= PATIENCE && excess > (0.5 * least).max(10.0);
            if !excess.is_finite() || iteration == settings.max_newton_iterations || is_stalled {
                return self.diagnose(world, system, case, trouble).map(Err);
            }
            least = if iteration > 0 { least.min(excess) } else { least };

            self.counts.newton_iterations += 1;
            self.assembler.review_absent(world, &mut system.field);
            let (iterations, usable) =
                self.linear.solve(world, &self.assembler.pressure_weights, (&mut self.counts, &mut self.seconds))?;
            self.counts.linear_iterations += iterations as u64;
            if !usable {
                return Ok(Err(Error::not_converged("the linear solver broke down")));
            }
            lap(&mut clock);
            self.linear.solution.read(|solution| {
                let caution =
                    self.relaxation.factor(&system.field, (Rows::All, solution), iteration, &|sums| world.sum(sums));
                update::apply(system, (Rows::All, solution), (settings, caution), &mut self.local.seeds);
            })?;
            self.seconds.update += lap(&mut clock);
            trouble = system.evaluate(world).err();
            self.seconds.properties += lap(&mut clock);
            if iteration < LOCAL_ITERATIONS && !system.field.implicitness.is_in_use() {
                if trouble.is_none() {
                    trouble = self
                        .local
                        .follow_fronts(world, (system, &mut self.assembler), settings, &mut self.seconds)
                        .err();
                }
                lap(&mut clock);
                system.field.share_records(world);
                self.seconds.update += lap(&mut clock);
            }
        }
        unreachable!("the loop ends at the iteration limit")
    }

    /// Says where a step failed. Collective.
    fn diagnose(&mut self, world: &World, system: &System, case: &Case, trouble: Option<Trouble>) -> Result<Error> {
        let (size, node, balance) = self.assembler.worst;
        let bid = match trouble {
            Some(trouble) => Some((f64::INFINITY, (true, system.explain(trouble, case)))),
            None if system.field.domain.owned == 0 => None,
            None => {
                let mut names = case.fluid.names();
                let others = ["energy", "current"].into_iter().take(system.field.layout.block - names.len());
                names.extend(others.chain(["volume"]).map(str::to_owned));
                let place = system.describe(node, case);
                Some((
                    size.min(f64::MAX),
                    (
                        false,
                        Error::not_converged(format_args!(
                            "the largest residual, {size:.1e}, is that of {} in {place}",
                            names[balance]
                        )),
                    ),
                ))
            }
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
