//! A distributed vector.

use super::{Library, call, destroy_on_drop, raw};
use std::ptr::{null, null_mut};
use std::rc::Rc;
use thermo::error::Result;

pub struct Vector {
    pub(super) handle: raw::Vec,
    /// None for one that PETSc lends to a shell.
    pub(super) _library: Option<Rc<Library>>,
}
destroy_on_drop!(Vector, VecDestroy);

impl Vector {
    /// Lends this rank's entries.
    pub fn read<R>(&self, reader: impl FnOnce(&[f64]) -> R) -> Result<R> {
        let (mut pointer, length) = (null(), self.length()?);
        call!(VecGetArrayRead(self.handle, &mut pointer));
        // SAFETY: PETSc lends `length` entries until the array is restored.
        let result = reader(if length == 0 { &[] } else { unsafe { std::slice::from_raw_parts(pointer, length) } });
        call!(VecRestoreArrayRead(self.handle, &mut pointer));
        Ok(result)
    }

    pub fn write<R>(&mut self, writer: impl FnOnce(&mut [f64]) -> R) -> Result<R> {
        let (mut pointer, length) = (null_mut(), self.length()?);
        call!(VecGetArray(self.handle, &mut pointer));
        // SAFETY: as in `read`, and `&mut self` makes the loan exclusive.
        let result =
            writer(if length == 0 { &mut [] } else { unsafe { std::slice::from_raw_parts_mut(pointer, length) } });
        call!(VecRestoreArray(self.handle, &mut pointer));
        Ok(result)
    }

    fn length(&self) -> Result<usize> {
        let mut length = 0;
        call!(VecGetLocalSize(self.handle, &mut length));
        Ok(length as usize)
    }
}
