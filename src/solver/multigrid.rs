//! One BoomerAMG cycle on a system with one unknown for each node.

use crate::parallel::World;
use crate::petsc::{Matrix, Pattern, Petsc, Preconditioner, Vector};
use thermo::error::Result;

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

pub struct Multigrid {
    amg: Preconditioner,
    pub matrix: Matrix,
    pub residual: Vector,
    pub correction: Vector,
}

impl Multigrid {
    /// Its options start with `prefix`.
    pub fn new(petsc: &Petsc, world: &World, pattern: &Pattern, prefix: &str) -> Result<Self> {
        AMG_DEFAULTS.iter().try_for_each(|(name, value)| petsc.set_default(&format!("-{prefix}{name}"), value))?;
        let matrix = Matrix::new(petsc, &world.communicator, pattern, 1)?;
        let amg = Preconditioner::new(&world.communicator, &matrix, prefix)?;
        Ok(Self { amg, residual: matrix.vector()?, correction: matrix.vector()?, matrix })
    }

    /// Builds the hierarchy from the matrix's values. Collective, as is the next.
    pub fn set_up(&mut self) -> Result<()> {
        self.matrix.assemble()?;
        self.amg.set_up()
    }

    pub fn cycle(&mut self) -> Result<()> {
        self.amg.apply(&self.residual, &mut self.correction)
    }
}
