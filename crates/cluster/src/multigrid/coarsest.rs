//! The last level, which goes to a preconditioner of PETSc's: by default, a cycle of BoomerAMG.

use super::sparse::{Operator, Sparse};
use crate::petsc::{Matrix, Pattern, Petsc, Preconditioner, Vector};
use crate::{Halo, World};
use thermo::error::Result;

const DEFAULTS: [(&str, &str); 9] = [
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

pub struct Coarsest {
    petsc: Petsc,
    prefix: String,
    /// None if no rank has a row left.
    solver: Option<Solver>,
}

struct Solver {
    preconditioner: Preconditioner,
    right: Vector,
    solution: Vector,
}

impl Coarsest {
    /// Collective, as is every method.
    pub fn new(petsc: &Petsc, world: &World, prefix: &str) -> Result<Self> {
        DEFAULTS.iter().try_for_each(|(name, value)| petsc.set_default(&format!("-{prefix}{name}"), value))?;
        let (coarsest, mut identity) = (
            Self { petsc: petsc.share(), prefix: prefix.to_owned(), solver: None },
            Operator { off_diagonal: Sparse::default(), diagonal: Vec::new() },
        );
        // This finds a wrong option before the run starts.
        identity.push_row(1.0, std::iter::empty());
        Preconditioner::new(world, &coarsest.matrix(world, &identity, &Halo::default(), world.rank)?, prefix)?;
        Ok(coarsest)
    }

    /// The rank's rows have global numbers from `first` on.
    fn matrix(&self, world: &World, operator: &Operator, halo: &Halo, first: usize) -> Result<Matrix> {
        let rows = operator.rows();
        let mut numbers = Vec::from_iter((first..first + rows + halo.ghosts()).map(|number| number as f64));
        halo.share(world, 1, &mut numbers);
        let entries = |add: &mut dyn FnMut(usize, usize, f64)| {
            for (row, &diagonal) in operator.diagonal.iter().enumerate() {
                add(first + row, first + row, diagonal);
                for entry in operator.off_diagonal.row(row) {
                    add(first + row, numbers[entry.column as usize] as usize, entry.value.into());
                }
            }
        };
        let pattern = Pattern::new(first, rows, |add| entries(&mut |row, column, _| add(row, column)));
        let mut matrix = Matrix::new(&self.petsc, world, pattern, 1)?;
        matrix.fill(|values| entries(&mut |row, column, value| values.block(row, column)[0] += value))?;
        matrix.assemble().map(|()| matrix)
    }

    pub fn build(&mut self, world: &World, operator: &Operator, halo: &Halo) -> Result<()> {
        let counts = world.gather(operator.rows() as f64);
        self.solver = None;
        if counts.iter().any(|&rows| rows > 0.0) {
            let matrix = self.matrix(world, operator, halo, counts[..world.rank].iter().sum::<f64>() as usize)?;
            let mut preconditioner = Preconditioner::new(world, &matrix, &self.prefix)?;
            preconditioner.set_up()?;
            self.solver = Some(Solver { preconditioner, right: matrix.vector()?, solution: matrix.vector()? });
        }
        Ok(())
    }

    pub fn solve(&mut self, right: &[f64], solution: &mut [f64]) -> Result<()> {
        let Some(own) = &mut self.solver else { return Ok(()) };
        own.right.write(|values| values.copy_from_slice(right))?;
        own.preconditioner.apply(&own.right, &mut own.solution)?;
        own.solution.read(|values| solution[..values.len()].copy_from_slice(values))
    }
}
