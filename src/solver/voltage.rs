//! A first stage of the preconditioner for the voltage, which is as far-reaching as pressure.

use super::jacobian::{Jacobian, Multiplier};
use super::multigrid::Multigrid;
use crate::parallel::World;
use crate::petsc::Pattern;
use thermo::error::Result;
use thermo::numerics::add_scaled;

pub struct VoltageStage {
    multigrid: Multigrid,
    multiplier: Multiplier,
    /// A correction of the voltages alone, and the residual that it leaves.
    voltages: Vec<f64>,
    rest: Vec<f64>,
}

impl VoltageStage {
    pub fn new(multigrid: Multigrid, multiplier: Multiplier, matrix: &Jacobian) -> Self {
        let zeros = vec![0.0; matrix.links.rows() * matrix.block];
        Self { multigrid, multiplier, voltages: zeros.clone(), rest: zeros }
    }

    /// Conductivity can fall by decades in one iteration, so no hierarchy is kept. Collective.
    pub fn update(&mut self, pattern: &Pattern, matrix: &Jacobian) -> Result<()> {
        let last = matrix.block - 1;
        self.multigrid.matrix.with_values(|values| {
            matrix.export((pattern, last, 1), values, |_, column, entry| entry[0] = column[last].into());
        })?;
        self.multigrid.set_up()
    }

    /// `later` stages correct what this one leaves. Collective.
    pub fn apply(
        &mut self,
        (world, matrix): (&World, &Jacobian),
        (residual, correction): (&[f64], &mut [f64]),
        later: impl FnOnce(&[f64], &mut [f64]) -> Result<()>,
    ) -> Result<()> {
        let block = matrix.block;
        self.multigrid
            .residual
            .write(|own| own.iter_mut().zip(residual.chunks(block)).for_each(|(own, row)| *own = row[block - 1]))?;
        self.multigrid.cycle()?;
        self.multigrid
            .correction
            .read(|own| self.voltages.chunks_mut(block).zip(own).for_each(|(row, own)| row[block - 1] = *own))?;
        self.multiplier.multiply(world, matrix, &self.voltages, &mut self.rest);
        self.rest.iter_mut().zip(residual).for_each(|(rest, residual)| *rest = residual - *rest);
        later(&self.rest, correction).map(|()| add_scaled(correction, 1.0, &self.voltages))
    }
}
