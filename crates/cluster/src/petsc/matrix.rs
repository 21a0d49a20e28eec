//! A distributed block matrix with a fixed pattern, filled in place.

use super::{Library, Pattern, Petsc, Vector, call, destroy_on_drop, index, raw};
use crate::World;
use mpi::raw::AsRaw;
use std::ptr::{null, null_mut};
use std::rc::Rc;
use thermo::error::Result;

pub struct Matrix {
    pub(super) handle: raw::Mat,
    pub(super) library: Rc<Library>,
    block: usize,
    is_parallel: bool,
    /// A shell's is empty.
    pattern: Pattern,
}
destroy_on_drop!(Matrix, MatDestroy);

/// A matrix's values, lent for writing.
pub struct Entries<'a> {
    pattern: &'a Pattern,
    parts: [&'a mut [f64]; 2],
    area: usize,
}

impl Entries<'_> {
    /// The block, by columns, at a global row and column of the pattern.
    #[inline]
    pub fn block(&mut self, row: usize, column: usize) -> &mut [f64] {
        let (part, at) = self.pattern.find(row, column);
        &mut self.parts[part][at * self.area..][..self.area]
    }
}

impl Matrix {
    pub fn new(petsc: &Petsc, world: &World, pattern: Pattern, block: usize) -> Result<Self> {
        let (rows, library) = (pattern.own.rows(), petsc.0.clone());
        index((pattern.own.columns.len() * block * block).max((pattern.first_row + rows) * block))?;
        let mut matrix = Self { handle: null_mut(), library, block, is_parallel: world.size > 1, pattern };
        call!(MatCreate(world.communicator.as_raw(), &mut matrix.handle));
        let (handle, pattern, size) = (matrix.handle, &matrix.pattern, index(rows * block)?);
        call!(MatSetSizes(handle, size, size, -1, -1));
        call!(MatSetType(handle, if block > 1 { c"baij" } else { c"aij" }.as_ptr()));
        let own: Vec<_> = (0..rows).map(|row| pattern.own.range(row).len() as raw::PetscInt).collect();
        let ghost: Vec<_> = (0..rows).map(|row| pattern.ghost_columns(row).len() as raw::PetscInt).collect();
        call!(MatXAIJSetPreallocation(handle, index(block)?, own.as_ptr(), ghost.as_ptr(), null(), null()));
        call!(MatSetOption(handle, raw::MAT_NO_OFF_PROC_ENTRIES, raw::TRUE));
        let (mut columns, mut zeros) = (Vec::new(), Vec::new());
        for row in 0..rows {
            let own = pattern.own.columns[pattern.own.range(row)].iter().map(|&c| pattern.first_row + c as usize);
            columns.clear();
            columns.extend(own.chain(pattern.ghost_columns(row)).map(|column| column as raw::PetscInt));
            zeros.resize(columns.len() * block * block, 0.0);
            let (row, count) = (index(pattern.first_row + row)?, index(columns.len())?);
            call!(MatSetValuesBlocked(handle, 1, &row, count, columns.as_ptr(), zeros.as_ptr(), raw::INSERT_VALUES));
        }
        matrix.assemble().map(|()| matrix)
    }

    /// A matrix without entries, whose product is lent to each solve. The rank has so many `rows`. Collective.
    pub fn shell(petsc: &Petsc, world: &World, rows: usize) -> Result<Self> {
        index(world.gather(rows as f64).iter().sum::<f64>() as usize)?;
        let (library, pattern, size) = (petsc.0.clone(), Pattern::new(0, 0, |_| ()), index(rows)?);
        let mut matrix = Self { handle: null_mut(), library, block: 1, is_parallel: false, pattern };
        call!(MatCreateShell(world.communicator.as_raw(), size, size, -1, -1, null_mut(), &mut matrix.handle));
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

    /// Sets every value to zero, and lends them.
    pub fn fill(&mut self, writer: impl FnOnce(&mut Entries)) -> Result<()> {
        self.with_values(|mut entries| {
            entries.parts.iter_mut().for_each(|part| part.fill(0.0));
            writer(&mut entries);
        })
    }

    /// Lends the values as they are.
    fn with_values<R>(&mut self, user: impl FnOnce(Entries) -> R) -> Result<R> {
        let area = self.block * self.block;
        let (mut own, mut ghost) = (self.handle, null_mut());
        match (self.is_parallel, self.block > 1) {
            (false, _) => {}
            (true, true) => call!(MatMPIBAIJGetSeqBAIJ(self.handle, &mut own, &mut ghost, null_mut())),
            (true, false) => call!(MatMPIAIJGetSeqAIJ(self.handle, &mut own, &mut ghost, null_mut())),
        }
        let mut parts = [
            (own, null_mut(), self.pattern.own.columns.len() * area),
            (ghost, null_mut(), self.pattern.ghost.len() * area),
        ];
        for (part, values, _) in parts.iter_mut().filter(|part| part.2 > 0) {
            if self.block > 1 {
                call!(MatSeqBAIJGetArray(*part, values))
            } else {
                call!(MatSeqAIJGetArray(*part, values))
            }
        }
        // SAFETY: each part was preallocated and filled with exactly the pattern's entries, which PETSc stores in
        // rising order of column. `&mut self` makes the loan exclusive.
        let values = parts.map(|(_, values, length)| {
            if length == 0 { &mut [][..] } else { unsafe { std::slice::from_raw_parts_mut(values, length) } }
        });
        let result = user(Entries { pattern: &self.pattern, parts: values, area });
        for (part, values, _) in parts.iter_mut().filter(|part| part.2 > 0) {
            if self.block > 1 {
                call!(MatSeqBAIJRestoreArray(*part, values))
            } else {
                call!(MatSeqAIJRestoreArray(*part, values))
            }
        }
        Ok(result)
    }

    /// A zero vector with the matrix's layout.
    pub fn vector(&self) -> Result<Vector> {
        let mut vector = Vector { handle: null_mut(), _library: Some(self.library.clone()) };
        call!(MatCreateVecs(self.handle, &mut vector.handle, null_mut()));
        Ok(vector)
    }
}
