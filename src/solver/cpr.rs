//! The constrained pressure residual preconditioner (Wallis, 1983).
//!
//! 1. Sum each node's rows with its partial molar volumes. Accumulation then depends on pressure alone (true IMPES).
//! 2. Solve that equation roughly, with one BoomerAMG cycle. This takes out the long-range error.
//! 3. Smooth what remains of the residual with block ILU on each rank.

use super::ilu::Ilu;
use super::jacobian::Jacobian;
use crate::error::Result;
use crate::flow::Archive;
use crate::numerics::dot;
use crate::numerics::size::specialised;
use crate::parallel::{Halo, World};
use crate::petsc::{Matrix, Pattern, Petsc, Preconditioner, Vector};

const PREFIX: &str = "pressure_";
const AMG_DEFAULTS: [(&str, &str); 9] = [
    ("pc_type", "hypre"),
    ("pc_hypre_type", "boomeramg"),
    ("pc_hypre_boomeramg_coarsen_type", "HMIS"),
    ("pc_hypre_boomeramg_interp_type", "ext+i"),
    ("pc_hypre_boomeramg_strong_threshold", "0.5"),
    ("pc_hypre_boomeramg_P_max", "3"),
    ("pc_hypre_boomeramg_relax_type_down", "SOR/Jacobi"),
    ("pc_hypre_boomeramg_relax_type_up", "backward-SOR/Jacobi"),
    ("pc_hypre_boomeramg_no_CF", "true"),
];

pub struct Cpr {
    amg: Preconditioner,
    pressure_matrix: Matrix,
    pressure_residual: Vector,
    pressure_correction: Vector,
    /// The pressure correction of owned nodes, then ghosts.
    pressures: Vec<f64>,
    halo: Halo,
    ilu: Ilu,
}

impl Cpr {
    pub fn new(petsc: &Petsc, world: &World, pattern: &Pattern, halo: Halo, block: usize) -> Result<Self> {
        AMG_DEFAULTS.iter().try_for_each(|(name, value)| petsc.set_default(&format!("-{PREFIX}{name}"), value))?;
        let (pressure_matrix, rows) = (Matrix::new(petsc, &world.communicator, pattern, 1)?, pattern.own.rows());
        let nodes = rows + pattern.ghost_rows.len();
        Ok(Self {
            amg: Preconditioner::new(&world.communicator, &pressure_matrix, PREFIX)?,
            pressure_residual: pressure_matrix.vector()?,
            pressure_correction: pressure_matrix.vector()?,
            pressure_matrix,
            pressures: vec![0.0; nodes],
            halo,
            ilu: Ilu::new(rows, nodes, block),
        })
    }

    pub fn update_smoother(&mut self, matrix: &Jacobian) {
        self.ilu.factor(matrix);
    }

    /// Builds the pressure matrix and its hierarchy afresh. Collective.
    pub fn update_multigrid(&mut self, pattern: &Pattern, matrix: &Jacobian, weights: &[f64]) -> Result<()> {
        self.pressure_matrix.with_values(|values| {
            matrix
                .export((pattern, 1), values, |row, column, sum| sum[0] = dot(column, &weights[row * column.len()..]));
        })?;
        self.set_up_multigrid()
    }

    pub fn set_up_multigrid(&mut self) -> Result<()> {
        self.pressure_matrix.assemble()?;
        self.amg.set_up()
    }

    /// The matrix from which the hierarchy was built.
    pub fn archive(&mut self, archive: &mut dyn Archive) -> Result<()> {
        self.pressure_matrix.with_values(|parts| parts.into_iter().for_each(|part| archive.cache(part)))
    }

    /// Without `weights`, the last stage works alone. Collective.
    pub fn apply(
        &mut self,
        world: &World,
        (matrix, weights): (&Jacobian, Option<&[f64]>),
        residual: &[f64],
        correction: &mut [f64],
    ) -> Result<()> {
        let block = matrix.block;
        let pressures = match weights {
            Some(weights) => {
                self.solve_pressure(world, block, weights, residual).map(|()| Some(&self.pressures[..]))?
            }
            None => None,
        };
        self.ilu.apply(matrix, pressures, residual, correction);
        Ok(())
    }

    fn solve_pressure(&mut self, world: &World, block: usize, weights: &[f64], residual: &[f64]) -> Result<()> {
        self.pressure_residual.write(|sums| {
            specialised!(block in [2, 3, 4, 5, 6] => {
                for (sum, (weights, residual)) in sums.iter_mut().zip(weights.chunks_exact(block).zip(residual.chunks_exact(block))) {
                    *sum = dot(weights, residual);
                }
            });
        })?;
        self.amg.apply(&self.pressure_residual, &mut self.pressure_correction)?;
        let (owned, ghosts) = self.pressures.split_at_mut(residual.len() / block);
        self.pressure_correction.read(|pressures| owned.copy_from_slice(pressures))?;
        self.halo.exchange(world, 1, (owned, ghosts), |_| ());
        Ok(())
    }
}
