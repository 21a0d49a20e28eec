//! The constrained pressure residual preconditioner (Wallis, 1983).
//!
//! 1. Sum each node's rows with its partial molar volumes. Accumulation then depends on pressure alone (true IMPES).
//! 2. Solve that equation roughly, with one BoomerAMG cycle. This takes out the long-range error.
//! 3. Smooth what remains of the residual with block ILU on each rank.

use super::ilu::Ilu;
use super::jacobian::Jacobian;
use super::multigrid::Multigrid;
use crate::flow::Archive;
use crate::parallel::{Halo, World};
use crate::petsc::{Pattern, Petsc};
use thermo::error::Result;
use thermo::numerics::dot;
use thermo::numerics::size::specialised;

pub struct Cpr {
    multigrid: Multigrid,
    /// The pressure correction of owned nodes, then ghosts.
    pressures: Vec<f64>,
    halo: Halo,
    ilu: Ilu,
}

impl Cpr {
    pub fn new(petsc: &Petsc, world: &World, pattern: &Pattern, halo: Halo, block: usize) -> Result<Self> {
        let (rows, nodes) = (pattern.own.rows(), pattern.own.rows() + pattern.ghost_rows.len());
        Ok(Self {
            multigrid: Multigrid::new(petsc, world, pattern, "pressure_")?,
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
        self.multigrid.matrix.with_values(|values| {
            matrix.export((pattern, 0, 1), values, |row, column, sum| {
                sum[0] = dot(column, &weights[row * column.len()..])
            });
        })?;
        self.set_up_multigrid()
    }

    pub fn set_up_multigrid(&mut self) -> Result<()> {
        self.multigrid.set_up()
    }

    /// The matrix from which the hierarchy was built.
    pub fn archive(&mut self, archive: &mut dyn Archive) -> Result<()> {
        self.multigrid.matrix.with_values(|parts| parts.into_iter().for_each(|part| archive.cache(part)))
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
        self.multigrid.residual.write(|sums| {
            specialised!(block in [2, 3, 4, 5, 6] => {
                for (sum, (weights, residual)) in sums.iter_mut().zip(weights.chunks_exact(block).zip(residual.chunks_exact(block))) {
                    *sum = dot(weights, residual);
                }
            });
        })?;
        self.multigrid.cycle()?;
        let (owned, ghosts) = self.pressures.split_at_mut(residual.len() / block);
        self.multigrid.correction.read(|pressures| owned.copy_from_slice(pressures))?;
        self.halo.exchange(world, 1, (owned, ghosts), |_| ());
        Ok(())
    }
}
