//! Krylov methods, and PETSc's own preconditioners.

use super::shell::{self, Operator};
use super::{Library, Matrix, Vector, call, destroy_on_drop, index, raw, text};
use crate::World;
use mpi::raw::AsRaw;
use std::ffi::CStr;
use std::ptr::{null, null_mut};
use std::rc::Rc;
use thermo::error::Result;

/// Flexible GMRES with the caller's preconditioner, unless options say otherwise.
pub struct Krylov {
    handle: raw::KSP,
    pc: raw::PC,
    /// False if the user's options chose another preconditioner.
    pub uses_shell: bool,
    most_iterations: usize,
    tolerance: f64,
    _library: Rc<Library>,
}
destroy_on_drop!(Krylov, KSPDestroy);

impl Krylov {
    pub fn new(world: &World, matrix: &Matrix, tolerance: f64, restart: usize, iterations: usize) -> Result<Self> {
        let mut krylov = Self {
            handle: null_mut(),
            pc: null_mut(),
            uses_shell: false,
            most_iterations: 0,
            tolerance,
            _library: matrix.library.clone(),
        };
        call!(KSPCreate(world.communicator.as_raw(), &mut krylov.handle));
        call!(KSPSetOperators(krylov.handle, matrix.handle, matrix.handle));
        call!(KSPSetType(krylov.handle, c"fgmres".as_ptr()));
        call!(KSPGMRESSetRestart(krylov.handle, index(restart)?));
        call!(KSPSetTolerances(krylov.handle, tolerance, 1e-50, 1e5, index(iterations)?));
        call!(KSPGetPC(krylov.handle, &mut krylov.pc));
        call!(PCSetType(krylov.pc, c"shell".as_ptr()));
        call!(PCShellSetApply(krylov.pc, Some(shell::precondition)));
        call!(PCShellSetName(krylov.pc, c"CPR".as_ptr()));
        call!(KSPSetFromOptions(krylov.handle));
        let mut most = 0;
        call!(KSPGetTolerances(krylov.handle, &mut krylov.tolerance, null_mut(), null_mut(), &mut most));
        krylov.most_iterations = most as usize;
        let mut kind = null();
        call!(PCGetType(krylov.pc, &mut kind));
        // SAFETY: the type has been set, so this is a terminated string.
        krylov.uses_shell = unsafe { CStr::from_ptr(kind) } == c"shell";
        Ok(krylov)
    }

    /// Sets a limit on the iterations and a tolerance, as far as these are below the user's.
    pub fn limit(&mut self, most: usize, tolerance: f64) -> Result<()> {
        // PETSc's mark for a tolerance that stays as it is.
        const KEEP: f64 = -2.0;
        call!(KSPSetTolerances(
            self.handle,
            tolerance.min(self.tolerance),
            KEEP,
            KEEP,
            index(most.min(self.most_iterations))?
        ));
        Ok(())
    }

    /// Returns the iterations, and whether the solution is usable: converged, or merely out of iterations.
    ///
    /// The `operators` are the matrix and the preconditioner, for those that are shells.
    pub fn solve<'a>(
        &mut self,
        right: &Vector,
        solution: &mut Vector,
        operators: [Operator<'a>; 2],
    ) -> Result<(usize, bool)> {
        shell::lend(operators, || super::check(unsafe { raw::KSPSolve(self.handle, right.handle, solution.handle) }))?;
        let (mut iterations, mut reason) = (0, 0);
        call!(KSPGetIterationNumber(self.handle, &mut iterations));
        call!(KSPGetConvergedReason(self.handle, &mut reason));
        Ok((iterations as usize, reason > 0 || reason == raw::KSP_DIVERGED_ITS))
    }
}

/// One of PETSc's preconditioners, chosen by the options under a prefix. It keeps its set-up until told to redo it.
pub struct Preconditioner {
    handle: raw::PC,
    _library: Rc<Library>,
}
destroy_on_drop!(Preconditioner, PCDestroy);

impl Preconditioner {
    pub fn new(world: &World, matrix: &Matrix, prefix: &str) -> Result<Self> {
        let (mut pc, prefix) = (Self { handle: null_mut(), _library: matrix.library.clone() }, text(prefix)?);
        call!(PCCreate(world.communicator.as_raw(), &mut pc.handle));
        call!(PCSetOptionsPrefix(pc.handle, prefix.as_ptr()));
        call!(PCSetOperators(pc.handle, matrix.handle, matrix.handle));
        call!(PCSetFromOptions(pc.handle));
        Ok(pc)
    }

    pub fn set_up(&mut self) -> Result<()> {
        call!(PCSetReusePreconditioner(self.handle, raw::FALSE));
        call!(PCSetUp(self.handle));
        call!(PCSetReusePreconditioner(self.handle, raw::TRUE));
        Ok(())
    }

    pub fn apply(&mut self, input: &Vector, output: &mut Vector) -> Result<()> {
        call!(PCApply(self.handle, input.handle, output.handle));
        Ok(())
    }
}
