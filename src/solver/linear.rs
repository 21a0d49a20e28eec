//! The distributed Newton system and its solution.

use super::Seconds;
use super::cpr::Cpr;
use super::planner::{Plan, Planner};
use crate::error::{Error, Result};
use crate::model::SolverSettings;
use crate::parallel::{Domain, World};
use crate::petsc::{Krylov, Matrix, Pattern, Petsc, Vector};
use std::time::Instant;

pub struct LinearSolver {
    krylov: Krylov,
    cpr: Option<Cpr>,
    matrix: Matrix,
    right: Vector,
    pub solution: Vector,
    pattern: Pattern,
    planner: Planner,
    pub set_ups: u64,
}

impl LinearSolver {
    pub fn new(petsc: &Petsc, world: &World, domain: &Domain, block: usize, settings: &SolverSettings) -> Result<Self> {
        let pattern = domain.pattern();
        let matrix = Matrix::new(petsc, &world.communicator, &pattern, block)?;
        // What fails here is an option of the user's.
        let krylov =
            Krylov::new(&world.communicator, &matrix, settings.linear_tolerance, settings.max_linear_iterations)
                .map_err(Error::input)?;
        let cpr = krylov
            .uses_shell
            .then(|| Cpr::new(petsc, world, &pattern, domain.halo.clone(), block))
            .transpose()
            .map_err(Error::input)?;
        Ok(Self {
            krylov,
            cpr,
            right: matrix.vector()?,
            solution: matrix.vector()?,
            matrix,
            pattern,
            planner: Planner::default(),
            set_ups: 0,
        })
    }

    /// Lends the matrix's two parts and the right-hand side.
    pub fn fill(&mut self, writer: impl FnOnce([&mut [f64]; 2], &mut [f64])) -> Result<()> {
        self.matrix.with_values(|values| self.right.write(|right| writer(values, right)))?
    }

    pub fn forget_hierarchy(&mut self) {
        self.planner.forget_hierarchy();
    }

    /// Returns the iterations, and whether the solution is usable. Collective.
    pub fn solve(&mut self, world: &World, weights: &[f64], seconds: &mut Seconds) -> Result<(usize, bool)> {
        let mut total = 0;
        loop {
            let (start, pattern, plan) = (Instant::now(), &self.pattern, self.planner.plan());
            if let Some(cpr) = &mut self.cpr {
                self.set_ups += u64::from(plan == Plan::NewHierarchy);
                self.matrix.with_values(|[own, ghost]| {
                    if total == 0 {
                        cpr.update_smoother(pattern, [own, ghost]);
                    }
                    if plan == Plan::NewHierarchy {
                        cpr.update_multigrid(pattern, [own, ghost], weights)
                    } else {
                        Ok(())
                    }
                })??;
            }
            self.matrix.assemble()?;
            seconds.linear_setup += start.elapsed().as_secs_f64();

            let patience = if self.cpr.is_some() { self.planner.patience(plan) } else { usize::MAX };
            self.krylov.limit_iterations(patience)?;
            let (start, cpr) = (Instant::now(), &mut self.cpr);
            let mut apply = |residual: &[f64], correction: &mut [f64]| match cpr {
                Some(cpr) if plan == Plan::SmootherAlone => {
                    cpr.smooth(residual, correction);
                    Ok(())
                }
                Some(cpr) => cpr.apply((world, pattern), weights, residual, correction),
                None => Ok(()),
            };
            let (iterations, usable) = self.krylov.solve(&self.right, &mut self.solution, &mut apply)?;
            seconds.linear_solve += start.elapsed().as_secs_f64();
            total += iterations;
            self.planner.record(plan, iterations, usable);
            if iterations < patience {
                return Ok((total, usable));
            }
        }
    }
}
