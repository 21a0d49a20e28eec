//! The constrained pressure residual preconditioner (Wallis, 1983).
//!
//! 1. Sum each node's rows with its partial molar volumes. Accumulation then depends on pressure alone (true IMPES).
//! 2. Solve that equation roughly, with one BoomerAMG cycle. This takes out the long-range error.
//! 3. Smooth what remains of the residual with block ILU(0) on each rank.

use super::ilu::{Ilu, packs};
use crate::error::Result;
use crate::numerics::dot;
use crate::numerics::simd::{PACK, Single, Vector as Simd, narrow, vectorised};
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
    block: usize,
    amg: Preconditioner,
    pressure_matrix: Matrix,
    pressure_residual: Vector,
    pressure_correction: Vector,
    /// The first column of every block in the own and the ghost part.
    pressure_columns: [Vec<f32>; 2],
    /// The pressure correction of owned nodes, then ghosts.
    pressures: Vec<f64>,
    halo: Halo,
    ilu: Ilu,
    work: Vec<f32>,
}

impl Cpr {
    pub fn new(petsc: &Petsc, world: &World, pattern: &Pattern, halo: Halo, block: usize) -> Result<Self> {
        AMG_DEFAULTS.iter().try_for_each(|(name, value)| petsc.set_default(&format!("-{PREFIX}{name}"), value))?;
        let (pressure_matrix, rows) = (Matrix::new(petsc, &world.communicator, pattern, 1)?, pattern.own.rows());
        Ok(Self {
            block,
            amg: Preconditioner::new(&world.communicator, &pressure_matrix, PREFIX)?,
            pressure_residual: pressure_matrix.vector()?,
            pressure_correction: pressure_matrix.vector()?,
            pressure_matrix,
            pressure_columns: [&pattern.own, &pattern.ghost].map(|part| vec![0.0; part.columns.len() * block + PACK]),
            pressures: vec![0.0; rows + pattern.ghost_rows.len()],
            halo,
            ilu: Ilu::new(&pattern.own, block),
            work: vec![0.0; rows * block + PACK],
        })
    }

    pub fn update_smoother(&mut self, pattern: &Pattern, values: [&[f64]; 2]) {
        let block = self.block;
        self.ilu.factor(&pattern.own, values[0]);
        for (columns, values) in self.pressure_columns.iter_mut().zip(values) {
            specialised!(block in [2, 3, 4, 5, 6] => {
                for (column, values) in columns.chunks_exact_mut(block).zip(values.chunks_exact(block * block)) {
                    column.iter_mut().zip(values).for_each(|(entry, value)| *entry = narrow(*value));
                }
            });
        }
    }

    /// Builds the pressure matrix and its hierarchy afresh, after [`Self::update_smoother`]. Collective.
    pub fn update_multigrid(&mut self, pattern: &Pattern, values: [&[f64]; 2], weights: &[f64]) -> Result<()> {
        let block = self.block;
        self.pressure_matrix.with_values(|entries| {
            for ((entries, values), part) in entries.into_iter().zip(values).zip([&pattern.own, &pattern.ghost]) {
                for (row, weights) in weights.chunks_exact(block).enumerate() {
                    part.range(row).for_each(|entry| entries[entry] = dot(weights, &values[entry * block * block..]));
                }
            }
        })?;
        self.pressure_matrix.assemble()?;
        self.amg.set_up()
    }

    /// Collective.
    pub fn apply(
        &mut self,
        (world, pattern): (&World, &Pattern),
        weights: &[f64],
        residual: &[f64],
        correction: &mut [f64],
    ) -> Result<()> {
        let (block, rows) = (self.block, pattern.own.rows());
        self.pressure_residual.write(|sums| {
            specialised!(block in [2, 3, 4, 5, 6] => {
                for (sum, (weights, residual)) in sums.iter_mut().zip(weights.chunks_exact(block).zip(residual.chunks_exact(block))) {
                    *sum = dot(weights, residual);
                }
            });
        })?;
        self.amg.apply(&self.pressure_residual, &mut self.pressure_correction)?;
        self.pressure_correction.read(|pressures| self.pressures[..rows].copy_from_slice(pressures))?;
        self.halo.exchange(world, 1, self.pressures.split_at_mut(rows), |_| ());

        vectorised!(streaming V, block in [2, 3, 4, 5, 6] => self.subtract_pressure_part::<<V as Simd>::Single>(block, pattern, residual));
        self.smooth_work(correction);
        correction
            .iter_mut()
            .step_by(block)
            .zip(&self.pressures)
            .for_each(|(correction, pressure)| *correction += pressure);
        Ok(())
    }

    /// The last stage alone.
    pub fn smooth(&mut self, residual: &[f64], correction: &mut [f64]) {
        self.work.iter_mut().zip(residual).for_each(|(work, residual)| *work = narrow(*residual));
        self.smooth_work(correction);
    }

    fn smooth_work(&mut self, correction: &mut [f64]) {
        self.ilu.solve(&mut self.work);
        correction.iter_mut().zip(&self.work).for_each(|(correction, smoothed)| *correction = f64::from(*smoothed));
    }

    /// Leaves in `work` the residual that remains after the pressure correction.
    #[inline(always)]
    fn subtract_pressure_part<S: Single>(&mut self, block: usize, pattern: &Pattern, residual: &[f64]) {
        let (rows, [own, ghost]) = (pattern.own.rows(), &self.pressure_columns);
        for row in 0..rows {
            for first in packs(block) {
                let (at, mut last) = (row * block + first, [0.0; PACK]);
                let mut rest = if at + PACK <= residual.len() {
                    S::narrow(&residual[at..])
                } else {
                    last[..residual.len() - at].copy_from_slice(&residual[at..]);
                    S::narrow(&last)
                };
                for entry in pattern.own.range(row) {
                    let pressure = narrow(self.pressures[pattern.own.columns[entry] as usize]);
                    rest = rest.minus(S::read(&own[entry * block + first..]), S::splat(pressure));
                }
                for entry in pattern.ghost.range(row) {
                    let pressure = narrow(self.pressures[rows + pattern.ghost.columns[entry] as usize]);
                    rest = rest.minus(S::read(&ghost[entry * block + first..]), S::splat(pressure));
                }
                rest.write(&mut self.work[at..][..PACK]);
            }
        }
    }
}
