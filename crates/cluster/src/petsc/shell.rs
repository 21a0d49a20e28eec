//! The calls from PETSc back to a matrix and a preconditioner written in Rust.

use super::{Vector, raw};
use std::cell::Cell;
use std::mem::ManuallyDrop;
use thermo::error::{Error, Result};

/// From this rank's part of a vector to its part of the result.
pub type Operator<'a> = &'a mut dyn FnMut(&[f64], &mut [f64]) -> Result<()>;

struct Loan<'a> {
    /// The matrix, then the preconditioner.
    operators: [Operator<'a>; 2],
    failure: Option<Error>,
}

thread_local! {
    /// The [`Loan`] of the solve in progress, or null.
    static LOAN: Cell<*mut ()> = const { Cell::new(std::ptr::null_mut()) };
}

/// Lets PETSc call the `operators` during `solve`. An error of theirs takes the place of PETSc's account of it.
pub fn lend(operators: [Operator; 2], solve: impl FnOnce() -> Result<()>) -> Result<()> {
    let mut loan = Loan { operators, failure: None };
    LOAN.set((&raw mut loan).cast());
    let outcome = solve();
    LOAN.take();
    loan.failure.map_or(outcome, Err)
}

fn apply(operator: usize, input: raw::Vec, output: raw::Vec) -> raw::PetscErrorCode {
    // SAFETY: the pointer is set only while `lend` keeps the loan alive and does not touch it, and no operator calls
    // another.
    let Some(loan) = (unsafe { LOAN.get().cast::<Loan>().as_mut() }) else { return 1 };
    let [input, mut output] = [input, output].map(|handle| ManuallyDrop::new(Vector { handle, _library: None }));
    loan.failure =
        input.read(|input| output.write(|output| (loan.operators[operator])(input, output))).flatten().flatten().err();
    loan.failure.is_some().into()
}

pub extern "C" fn multiply(_: raw::Mat, input: raw::Vec, output: raw::Vec) -> raw::PetscErrorCode {
    apply(0, input, output)
}

pub extern "C" fn precondition(_: raw::PC, input: raw::Vec, output: raw::Vec) -> raw::PetscErrorCode {
    apply(1, input, output)
}
