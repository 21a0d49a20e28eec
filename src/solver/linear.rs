//! The distributed Newton system and its solution.

use super::cpr::Cpr;
use super::jacobian::{Jacobian, Multiplier};
use super::multigrid::Multigrid;
use super::planner::{Plan, Planner};
use super::voltage::VoltageStage;
use super::{Counts, Seconds};
use crate::flow::{Archive, Layout};
use crate::parallel::{Domain, World};
use crate::petsc::{Krylov, Matrix, Pattern, Petsc, Vector};
use case::SolverSettings;
use std::time::Instant;
use thermo::error::{Error, Result};

/// With these options PETSc needs the matrix's entries, and gets a copy of its own.
const OPTIONS_ON_ENTRIES: [&str; 3] = ["-pc_type", "-ksp_view_mat", "-ksp_view_pmat"];

pub struct LinearSolver {
    krylov: Krylov,
    cpr: Option<Cpr>,
    voltage: Option<VoltageStage>,
    jacobian: Jacobian,
    multiplier: Multiplier,
    /// What PETSc solves with: a shell round `jacobian`, unless it `is_copied`.
    matrix: Matrix,
    is_copied: bool,
    right: Vector,
    pub solution: Vector,
    pattern: Pattern,
    planner: Planner,
}

impl LinearSolver {
    pub fn new(
        petsc: &Petsc,
        world: &World,
        domain: &Domain,
        layout: Layout,
        settings: &SolverSettings,
    ) -> Result<Self> {
        let (block, pattern, mut is_copied) = (layout.block, domain.pattern(), false);
        for option in OPTIONS_ON_ENTRIES {
            is_copied |= petsc.has_option(option)?;
        }
        let matrix = if is_copied {
            Matrix::new(petsc, &world.communicator, &pattern, block)?
        } else {
            Matrix::shell(petsc, &world.communicator, &pattern, block)?
        };
        // What fails here is an option of the user's.
        let krylov = Krylov::new(
            &world.communicator,
            &matrix,
            settings.linear_tolerance,
            [Self::restart(block), settings.max_linear_iterations],
        )
        .map_err(Error::input)?;
        let cpr = krylov
            .uses_shell
            .then(|| Cpr::new(petsc, world, &pattern, domain.halo.clone(), block))
            .transpose()
            .map_err(Error::input)?;
        let jacobian = Jacobian::new(domain, block);
        let multiplier = || Multiplier::new(&jacobian, domain.halo.clone());
        let voltage =
            (krylov.uses_shell && layout.has_voltage()).then(|| Multigrid::new(petsc, world, &pattern, "voltage_"));
        Ok(Self {
            krylov,
            cpr,
            voltage: voltage
                .transpose()
                .map_err(Error::input)?
                .map(|multigrid| VoltageStage::new(multigrid, multiplier(), &jacobian)),
            multiplier: multiplier(),
            jacobian,
            right: matrix.vector()?,
            solution: matrix.vector()?,
            matrix,
            is_copied,
            pattern,
            planner: Planner::default(),
        })
    }

    /// Lends the matrix and the right-hand side.
    pub fn fill(&mut self, writer: impl FnOnce(&mut Jacobian, &mut [f64])) -> Result<()> {
        self.right.write(|right| writer(&mut self.jacobian, right))
    }

    /// The directions of a Krylov cycle. Each keeps two vectors, which in a system of many balances outweigh the matrix.
    pub fn restart(block: usize) -> usize {
        (48 / block).clamp(9, 18)
    }

    /// Collective.
    pub fn archive(&mut self, archive: &mut dyn Archive) -> Result<()> {
        self.planner.archive(archive);
        let Some(cpr) = &mut self.cpr else { return Ok(()) };
        cpr.archive(archive)?;
        if archive.is_reading() && self.planner.has_hierarchy() { cpr.set_up_multigrid() } else { Ok(()) }
    }

    pub fn forget_hierarchy(&mut self) {
        self.planner.forget_hierarchy();
    }

    /// Returns the iterations, and whether the solution is usable. Collective.
    pub fn solve(
        &mut self,
        world: &World,
        weights: &[f64],
        (counts, seconds): (&mut Counts, &mut Seconds),
    ) -> Result<(usize, bool)> {
        let mut total = 0;
        loop {
            let (start, jacobian, plan) = (Instant::now(), &self.jacobian, self.planner.plan());
            if self.is_copied && total == 0 {
                self.matrix.with_values(|values| jacobian.export_blocks(&self.pattern, values))?;
                self.matrix.assemble()?;
            }
            if let Some(cpr) = &mut self.cpr {
                if total == 0 {
                    cpr.update_smoother(jacobian);
                    self.voltage.iter_mut().try_for_each(|voltage| voltage.update(&self.pattern, jacobian))?;
                }
                if plan == Plan::NewHierarchy {
                    counts.multigrid_set_ups += 1;
                    cpr.update_multigrid(&self.pattern, jacobian, weights)?;
                }
            }
            seconds.linear_setup += start.elapsed().as_secs_f64();

            let patience = if self.cpr.is_some() { self.planner.patience(plan) } else { usize::MAX };
            self.krylov.limit_iterations(patience)?;
            let (start, weights) = (Instant::now(), (plan != Plan::SmootherAlone).then_some(weights));
            let mut multiply = |x: &[f64], product: &mut [f64]| {
                self.multiplier.multiply(world, jacobian, x, product);
                Ok(())
            };
            let mut precondition = |residual: &[f64], correction: &mut [f64]| {
                let Some(cpr) = &mut self.cpr else { return Ok(()) };
                let mut later = |residual: &[f64], correction: &mut [f64]| {
                    cpr.apply(world, (jacobian, weights), residual, correction)
                };
                match &mut self.voltage {
                    Some(voltage) => voltage.apply((world, jacobian), (residual, correction), later),
                    None => later(residual, correction),
                }
            };
            let (iterations, usable) =
                self.krylov.solve(&self.right, &mut self.solution, [&mut multiply, &mut precondition])?;
            seconds.linear_solve += start.elapsed().as_secs_f64();
            total += iterations;
            self.planner.record(plan, iterations, usable);
            if iterations < patience {
                return Ok((total, usable));
            }
        }
    }
}
