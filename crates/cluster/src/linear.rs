//! The distributed Newton system and its solution.

use crate::matrix::{Jacobian, Multiplier, PetscCopy, TransposedMultiplier};
use crate::petsc::{Krylov, Matrix, Vector};
use crate::preconditioner::{Cache, Plan, Planner, Preconditioner, Stage, System};
use crate::{Petsc, World};
use std::time::Instant;
use thermo::error::{Error, Result};
use thermo::numerics::{add_scaled, dot};

/// With these options PETSc needs the matrix's entries, and gets a copy of its own.
const OPTIONS_ON_ENTRIES: [&str; 3] = ["-pc_type", "-ksp_view_mat", "-ksp_view_pmat"];

/// The directions of a Krylov cycle on a rank with so many `unknowns`.
///
/// PETSc makes room for two vectors a direction as a solve needs them, and keeps it. One long solve would thus add half
/// to the memory of a large grid, while cycles of 15 cost few more iterations than cycles of 40.
pub fn krylov_directions(unknowns: f64) -> usize {
    const BYTES: f64 = 128e6;
    ((BYTES / (2.0 * size_of::<f64>() as f64 * unknowns)) as usize).clamp(15, 40)
}

pub struct LinearSettings {
    /// The factor by which a solve reduces the residual.
    pub tolerance: f64,
    pub max_iterations: usize,
}

/// How a solve went.
#[derive(Default)]
pub struct Solve {
    pub iterations: usize,
    /// Whether it converged, or merely ran out of iterations.
    pub is_usable: bool,
    /// Of the pressure's hierarchy.
    pub multigrid_set_ups: u64,
    pub set_up_seconds: f64,
    pub solve_seconds: f64,
}

pub struct LinearSolver {
    krylov: Krylov,
    /// None if the user has chosen one of PETSc's.
    preconditioner: Option<Preconditioner>,
    planner: Planner,
    jacobian: Jacobian,
    multiplier: Multiplier,
    /// Without one, PETSc solves with a shell round `jacobian`.
    copy: Option<PetscCopy>,
    right: Vector,
    solution: Vector,
}

impl LinearSolver {
    /// `stages` makes those of the preconditioner, if that is needed. Collective.
    pub fn new(
        petsc: &Petsc,
        world: &World,
        jacobian: Jacobian,
        settings: LinearSettings,
        stages: impl FnOnce(&Jacobian) -> Result<Vec<Box<dyn Stage>>>,
    ) -> Result<Self> {
        let mut is_copied = false;
        for option in OPTIONS_ON_ENTRIES {
            is_copied |= petsc.has_option(option)?;
        }
        let copy = is_copied.then(|| PetscCopy::new(petsc, world, &jacobian)).transpose()?;
        let shell = Matrix::shell(petsc, world, jacobian.vector_len())?;
        let matrix = copy.as_ref().map_or(&shell, |copy| &copy.matrix);
        let mut unknowns = [jacobian.vector_len() as f64];
        world.max(&mut unknowns);
        let restart = krylov_directions(unknowns[0]);
        // What fails here is an option of the user's.
        let krylov =
            Krylov::new(world, matrix, settings.tolerance, restart, settings.max_iterations).map_err(Error::input)?;
        let stages = krylov.uses_shell.then(|| stages(&jacobian)).transpose().map_err(Error::input)?;
        Ok(Self {
            krylov,
            preconditioner: stages.map(Preconditioner::new),
            planner: Planner::default(),
            multiplier: Multiplier::new(&jacobian),
            jacobian,
            right: matrix.vector()?,
            solution: matrix.vector()?,
            copy,
        })
    }

    /// Lends the matrix and the right-hand side.
    pub fn fill<R>(&mut self, writer: impl FnOnce(&mut Jacobian, &mut [f64]) -> R) -> Result<R> {
        self.right.write(|right| writer(&mut self.jacobian, right))
    }

    /// Lends the last solution.
    pub fn with_solution<R>(&self, reader: impl FnOnce(&[f64]) -> R) -> Result<R> {
        self.solution.read(reader)
    }

    /// Shows a checkpoint what is kept from one solve to the next. Collective.
    pub fn archive(&mut self, world: &World, cache: Cache, is_reading: bool) -> Result<()> {
        self.planner.archive(cache);
        let (is_restored, stages) = (is_reading && self.planner.has_hierarchy(), self.preconditioner.iter_mut());
        stages.flat_map(|own| &mut own.stages).try_for_each(|stage| stage.archive(world, cache, is_restored))
    }

    /// Goes on from what an `earlier` solver has learnt of the same problem.
    pub fn follow(&mut self, earlier: &Self) {
        self.planner = earlier.planner.clone();
        self.forget_hierarchy();
    }

    pub fn forget_hierarchy(&mut self) {
        self.planner.forget_hierarchy();
    }

    /// Writes the `product` of the transposed matrix and `y`. Collective.
    pub fn multiply_transposed(&self, world: &World, y: &[f64], product: &mut [f64]) {
        let (matrix, mut multiplier) = (&self.jacobian, TransposedMultiplier::default());
        product.copy_from_slice(&multiplier.multiply(world, matrix, y, matrix.block()).concat());
    }

    /// Improves a guess `y` until the transposed system's residual is this `tolerance` of its `right`-hand side. Returns the
    /// iterations, or nothing if it gets no further. The `weights` are those of the next method. `add_coupling` adds to a
    /// product what the matrix lacks of the system. Collective.
    pub fn solve_transposed(
        &mut self,
        world: &World,
        weights: &[f64],
        tolerance: f64,
        (right, y): (&[f64], &mut [f64]),
        add_coupling: &mut dyn FnMut(&[f64], &mut [f64]),
    ) -> Result<Option<usize>> {
        const ROUNDS: usize = 8;
        let (matrix, mut multiplier, mut total) = (&self.jacobian, TransposedMultiplier::default(), 0);
        let Some(preconditioner) = self.preconditioner.as_mut().filter(|_| self.copy.is_none()) else {
            return Err(Error::input(
                "a gradient needs Binodal's own preconditioner; remove -pc_type from PETSC_OPTIONS",
            ));
        };
        let mut multiply = |y: &[f64], product: &mut [f64]| {
            let [cells, segments] = multiplier.multiply(world, matrix, y, matrix.block());
            product[..cells.len()].copy_from_slice(cells);
            product[cells.len()..].copy_from_slice(segments);
            add_coupling(y, product);
            Ok(())
        };
        for round in 0..=ROUNDS {
            let mut squares = self.right.write(|rest| {
                multiply(y, rest)?;
                rest.iter_mut().zip(right).for_each(|(rest, right)| *rest = right - *rest);
                Ok([dot(rest, rest), dot(right, right)])
            })??;
            world.sum(&mut squares);
            let [mut left, size] = squares.map(f64::sqrt);
            if round == 0 && left > size {
                y.fill(0.0);
                left = self.right.write(|rest| rest.copy_from_slice(right)).map(|()| size)?;
            }
            if left <= tolerance * size {
                return Ok(Some(total));
            } else if round == ROUNDS {
                break;
            }
            // Where cells boil, the pressure stage can do more harm than good.
            let plan = if round % 2 == 0 { Plan::NewHierarchy } else { Plan::SmootherAlone };
            let system = System { world, matrix, weights, plan, has_fill: self.planner.has_fill() || round > 0 };
            preconditioner.stages.iter_mut().try_for_each(|stage| stage.set_up(system, true))?;
            let mut precondition = |residual: &[f64], correction: &mut [f64]| {
                preconditioner.apply_transposed(system, residual, correction)
            };
            self.krylov.limit(usize::MAX, 0.5 * tolerance * size / left)?;
            total += self.krylov.solve(&self.right, &mut self.solution, [&mut multiply, &mut precondition])?.0;
            self.solution.read(|change| add_scaled(y, 1.0, change))?;
        }
        Ok(None)
    }

    /// The `weights` sum each node's equations to its pressure equation. A `tolerance` below that of the settings takes
    /// its place. Collective.
    pub fn solve(&mut self, world: &World, weights: &[f64], tolerance: f64) -> Result<Solve> {
        let (mut solve, matrix) = (Solve::default(), &self.jacobian);
        let start = Instant::now();
        self.copy.iter_mut().try_for_each(|copy| copy.update(matrix))?;
        solve.set_up_seconds = start.elapsed().as_secs_f64();
        for attempt in 0.. {
            let (start, plan, mut patience) = (Instant::now(), self.planner.plan(), usize::MAX);
            let system = System { world, matrix, weights, plan, has_fill: self.planner.has_fill() };
            if let Some(preconditioner) = &mut self.preconditioner {
                preconditioner.stages.iter_mut().try_for_each(|stage| stage.set_up(system, attempt == 0))?;
                solve.multigrid_set_ups += u64::from(plan == Plan::NewHierarchy);
                patience = self.planner.patience(plan);
            }
            solve.set_up_seconds += start.elapsed().as_secs_f64();

            let start = Instant::now();
            let mut multiply = |x: &[f64], product: &mut [f64]| {
                self.multiplier.multiply(world, matrix, x, product);
                Ok(())
            };
            let mut precondition = |residual: &[f64], correction: &mut [f64]| {
                self.preconditioner.iter_mut().try_for_each(|own| own.apply(system, residual, correction))
            };
            self.krylov.limit(patience, tolerance)?;
            let (iterations, is_usable) =
                self.krylov.solve(&self.right, &mut self.solution, [&mut multiply, &mut precondition])?;
            solve.solve_seconds += start.elapsed().as_secs_f64();
            (solve.iterations, solve.is_usable) = (solve.iterations + iterations, is_usable);
            self.planner.record(plan, iterations, is_usable);
            if iterations < patience {
                break;
            }
        }
        Ok(solve)
    }
}
