//! The distributed Newton system and its solution.

use super::Seconds;
use super::cpr::Cpr;
use crate::error::{Error, Result};
use crate::model::SolverSettings;
use crate::parallel::{Domain, World};
use crate::petsc::{Krylov, Matrix, Pattern, Petsc, Vector};
use std::time::Instant;

/// A multigrid set-up costs about as much as this many iterations.
const SET_UP_COST: usize = 6;

pub struct LinearSolver {
    krylov: Krylov,
    cpr: Option<Cpr>,
    matrix: Matrix,
    right: Vector,
    pub solution: Vector,
    pattern: Pattern,
    /// The iterations that the current hierarchy took when new, and the extra ones that its age has cost since.
    hierarchy: Option<(usize, usize)>,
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
            hierarchy: None,
            set_ups: 0,
        })
    }

    /// Lends the matrix's two parts and the right-hand side.
    pub fn fill(&mut self, writer: impl FnOnce([&mut [f64]; 2], &mut [f64])) -> Result<()> {
        self.matrix.with_values(|values| self.right.write(|right| writer(values, right)))?
    }

    pub fn forget_hierarchy(&mut self) {
        self.hierarchy = None;
    }

    /// Returns the iterations, and whether the solution is usable. Collective.
    pub fn solve(&mut self, world: &World, weights: &[f64], seconds: &mut Seconds) -> Result<(usize, bool)> {
        let (start, pattern) = (Instant::now(), &self.pattern);
        if let Some(cpr) = &mut self.cpr {
            let is_due = self.hierarchy.is_none();
            self.set_ups += u64::from(is_due);
            self.matrix.with_values(|[own, ghost]| {
                cpr.update_smoother(pattern, [own, ghost]);
                if is_due { cpr.update_multigrid(pattern, [own, ghost], weights) } else { Ok(()) }
            })??;
        }
        self.matrix.assemble()?;
        seconds.linear_setup += start.elapsed().as_secs_f64();

        let (start, cpr) = (Instant::now(), &mut self.cpr);
        let mut apply = |residual: &[f64], correction: &mut [f64]| {
            cpr.as_mut().map_or(Ok(()), |cpr| cpr.apply((world, pattern), weights, residual, correction))
        };
        let (iterations, usable) = self.krylov.solve(&self.right, &mut self.solution, &mut apply)?;
        seconds.linear_solve += start.elapsed().as_secs_f64();
        let (fresh, lost) = self.hierarchy.unwrap_or((iterations, 0));
        let lost = lost + iterations.saturating_sub(fresh) + usize::from(iterations > 2);
        self.hierarchy = (usable && lost < SET_UP_COST).then_some((fresh, lost));
        Ok((iterations, usable))
    }
}
