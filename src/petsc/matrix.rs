//! A distributed block matrix with a fixed pattern, filled in place.

use super::{Petsc, Vector, call, destroy_on_drop, index, raw};
use mpi::raw::AsRaw;
use mpi::topology::{Communicator, SimpleCommunicator};
use std::ptr::{null, null_mut};
use thermo::error::Result;

/// Compressed rows, with rising columns in each.
#[derive(Clone, Debug)]
pub struct Sparsity {
    pub starts: Vec<u32>,
    pub columns: Vec<u32>,
}

impl Sparsity {
    #[inline(always)]
    pub fn range(&self, row: usize) -> std::ops::Range<usize> {
        self.starts[row] as usize..self.starts[row + 1] as usize
    }

    pub fn rows(&self) -> usize {
        self.starts.len() - 1
    }
}

/// A rank's block rows, in the two parts in which PETSc stores them.
pub struct Pattern {
    /// Columns are this rank's own rows.
    pub own: Sparsity,
    /// Columns are positions in `ghost_rows`.
    pub ghost: Sparsity,
    /// Global numbers: of this rank's first row, and of the other ranks' rows that it refers to, rising.
    pub first_row: usize,
    pub ghost_rows: Vec<usize>,
}

pub struct Matrix {
    pub(super) handle: raw::Mat,
    is_blocked: bool,
    is_parallel: bool,
    /// The number of values in the own and the ghost part.
    lengths: [usize; 2],
}
destroy_on_drop!(Matrix, MatDestroy);

impl Matrix {
    pub fn new(_: &Petsc, world: &SimpleCommunicator, pattern: &Pattern, block: usize) -> Result<Self> {
        let (parts, rows) = ([&pattern.own, &pattern.ghost], pattern.own.rows());
        let lengths = parts.map(|part| part.columns.len() * block * block);
        index(lengths[0].max((pattern.first_row + rows) * block))?;
        let mut matrix = Self { handle: null_mut(), is_blocked: block > 1, is_parallel: world.size() > 1, lengths };
        call!(MatCreate(world.as_raw(), &mut matrix.handle));
        let (handle, size, block_size) = (matrix.handle, index(rows * block)?, index(block)?);
        call!(MatSetSizes(handle, size, size, -1, -1));
        call!(MatSetType(handle, if matrix.is_blocked { c"baij" } else { c"aij" }.as_ptr()));
        let [own, ghost] =
            parts.map(|part| (0..rows).map(|row| part.range(row).len() as raw::PetscInt).collect::<Vec<_>>());
        call!(MatXAIJSetPreallocation(handle, block_size, own.as_ptr(), ghost.as_ptr(), null(), null()));
        call!(MatSetOption(handle, raw::MAT_NO_OFF_PROC_ENTRIES, raw::PETSC_TRUE));
        let (mut columns, mut zeros) = (Vec::new(), Vec::new());
        for row in 0..rows {
            let own = pattern.own.columns[pattern.own.range(row)].iter().map(|&c| pattern.first_row + c as usize);
            let ghost = pattern.ghost.columns[pattern.ghost.range(row)].iter().map(|&c| pattern.ghost_rows[c as usize]);
            columns.clear();
            columns.extend(own.chain(ghost).map(|column| column as raw::PetscInt));
            zeros.resize(columns.len() * block * block, 0.0);
            let (row, count) = (index(pattern.first_row + row)?, index(columns.len())?);
            call!(MatSetValuesBlocked(handle, 1, &row, count, columns.as_ptr(), zeros.as_ptr(), raw::INSERT_VALUES));
        }
        matrix.assemble().map(|()| matrix)
    }

    /// A matrix without entries, whose product is lent to each solve.
    pub fn shell(_: &Petsc, world: &SimpleCommunicator, pattern: &Pattern, block: usize) -> Result<Self> {
        index((pattern.first_row + pattern.own.rows()) * block)?;
        let mut matrix = Self { handle: null_mut(), is_blocked: false, is_parallel: false, lengths: [0; 2] };
        let size = index(pattern.own.rows() * block)?;
        call!(MatCreateShell(world.as_raw(), size, size, -1, -1, null_mut(), &mut matrix.handle));
        type Multiply = extern "C" fn(raw::Mat, raw::Vec, raw::Vec) -> raw::PetscErrorCode;
        // SAFETY: PETSc takes every operation as this type, and calls it as the type that belongs to its number.
        let multiply = unsafe { std::mem::transmute::<Multiply, unsafe extern "C" fn()>(super::shell::multiply) };
        call!(MatShellSetOperation(matrix.handle, raw::MATOP_MULT, Some(multiply)));
        Ok(matrix)
    }

    /// Tells PETSc that the values have changed. Collective.
    pub fn assemble(&mut self) -> Result<()> {
        call!(MatAssemblyBegin(self.handle, raw::MAT_FINAL_ASSEMBLY));
        call!(MatAssemblyEnd(self.handle, raw::MAT_FINAL_ASSEMBLY));
        Ok(())
    }

    /// Lends the values of the own and the ghost part, in the pattern's order, each block by columns.
    pub fn with_values<R>(&mut self, user: impl FnOnce([&mut [f64]; 2]) -> R) -> Result<R> {
        let (mut own, mut ghost) = (self.handle, null_mut());
        match (self.is_parallel, self.is_blocked) {
            (false, _) => {}
            (true, true) => call!(MatMPIBAIJGetSeqBAIJ(self.handle, &mut own, &mut ghost, null_mut())),
            (true, false) => call!(MatMPIAIJGetSeqAIJ(self.handle, &mut own, &mut ghost, null_mut())),
        }
        let mut parts = [(own, null_mut(), self.lengths[0]), (ghost, null_mut(), self.lengths[1])];
        for (part, values, _) in parts.iter_mut().filter(|part| part.2 > 0) {
            if self.is_blocked {
                call!(MatSeqBAIJGetArray(*part, values))
            } else {
                call!(MatSeqAIJGetArray(*part, values))
            }
        }
        // SAFETY: each part was preallocated and filled with exactly the pattern's entries, which PETSc stores in
        // rising order of column. `&mut self` makes the loan exclusive.
        let result = user(parts.map(|(_, values, length)| {
            if length == 0 { &mut [][..] } else { unsafe { std::slice::from_raw_parts_mut(values, length) } }
        }));
        for (part, values, _) in parts.iter_mut().filter(|part| part.2 > 0) {
            if self.is_blocked {
                call!(MatSeqBAIJRestoreArray(*part, values))
            } else {
                call!(MatSeqAIJRestoreArray(*part, values))
            }
        }
        Ok(result)
    }

    /// A zero vector with the matrix's layout.
    pub fn vector(&self) -> Result<Vector> {
        let mut vector = Vector { handle: null_mut() };
        call!(MatCreateVecs(self.handle, &mut vector.handle, null_mut()));
        Ok(vector)
    }
}
