//! A small safe layer over the few PETSc types in use, shaped like petsc-rs.
//!
//! Every `unsafe` block in this layer calls PETSc on handles that the wrapper owns and has not yet destroyed, with
//! pointers that outlive the call. Each wrapper holds a share of the [`Library`], which cannot be finished while one
//! lives. Anything further is noted where it applies.

mod krylov;
mod matrix;
mod pattern;
mod shell;
mod vector;

pub use krylov::{Krylov, Preconditioner};
pub use matrix::Matrix;
pub use pattern::Pattern;
pub use vector::Vector;

use crate::World;
use mpi::environment::Universe;
use std::cell::RefCell;
use std::ffi::{CStr, CString, c_char, c_int, c_void};
use std::ptr::{null, null_mut};
use std::rc::Rc;
use std::sync::atomic::{AtomicBool, Ordering};
use thermo::error::{Error, Result};

#[allow(dead_code, non_camel_case_types, non_snake_case, non_upper_case_globals, clippy::all)]
mod raw {
    use mpi::ffi::MPI_Comm;
    include!(concat!(env!("OUT_DIR"), "/petsc.rs"));

    // An enumeration up to PETSc 3.23, and C's own bool from then on.
    pub const FALSE: PetscBool = false as PetscBool;
    pub const TRUE: PetscBool = true as PetscBool;
}

thread_local! {
    /// What PETSc said about its last error.
    static MESSAGE: RefCell<String> = const { RefCell::new(String::new()) };
}

fn check(code: raw::PetscErrorCode) -> Result<()> {
    if code == 0 { Ok(()) } else { Err(Error::other(format_args!("PETSc: {} (code {code})", MESSAGE.take()))) }
}

/// Calls a PETSc function, and returns early with its error.
macro_rules! call {
    ($function:ident($($argument:expr),*)) => {
        $crate::petsc::check(unsafe { $crate::petsc::raw::$function($($argument),*) })?
    };
}
use call;

fn index(value: usize) -> Result<raw::PetscInt> {
    value.try_into().map_err(|_| {
        Error::input("the case is too large for this PETSc's indices; build against one with 64-bit indices")
    })
}

fn text(value: &str) -> Result<CString> {
    CString::new(value).map_err(Error::input)
}

unsafe extern "C" fn keep_message(
    _: mpi::ffi::MPI_Comm,
    _line: c_int,
    _function: *const c_char,
    _file: *const c_char,
    code: raw::PetscErrorCode,
    kind: raw::PetscErrorType,
    message: *const c_char,
    _: *mut c_void,
) -> raw::PetscErrorCode {
    if kind == raw::PETSC_ERROR_INITIAL && !message.is_null() {
        // SAFETY: PETSc passes a terminated string.
        MESSAGE.set(unsafe { CStr::from_ptr(message) }.to_string_lossy().into_owned());
    }
    code
}

/// What must outlive every PETSc object.
struct Library {
    /// PETSc keeps pointers into these.
    arguments: Vec<CString>,
    pointers: Vec<*mut c_char>,
    /// The options that earlier runs have set, and that are not the user's.
    defaults: RefCell<Vec<String>>,
    _mpi: Rc<Option<Universe>>,
}

/// The initialised library.
pub struct Petsc(Rc<Library>);

impl Petsc {
    /// Starts PETSc with the user's options. A process can do so once.
    pub fn start(world: &World, options: &[String]) -> Result<Self> {
        static HAS_STARTED: AtomicBool = AtomicBool::new(false);
        if HAS_STARTED.swap(true, Ordering::Relaxed) {
            return Err(Error::other("PETSc has already been started"));
        }
        let words = ["binodal", "-no_signal_handler"].into_iter().chain(options.iter().map(String::as_str));
        let arguments = words.map(text).collect::<Result<Vec<_>>>()?;
        let pointers = arguments.iter().map(|argument| argument.as_ptr().cast_mut()).chain([null_mut()]).collect();
        let mut library = Library { arguments, pointers, defaults: RefCell::default(), _mpi: world.universe.clone() };
        let (mut count, mut pointer) = (library.arguments.len() as c_int, library.pointers.as_mut_ptr());
        call!(PetscPushErrorHandler(Some(keep_message), null_mut()));
        call!(PetscInitialize(&mut count, &mut pointer, null(), null()));
        Ok(Self(Rc::new(library)))
    }

    pub fn has_option(&self, name: &str) -> Result<bool> {
        let (name, mut is_set) = (text(name)?, raw::FALSE);
        call!(PetscOptionsHasName(null_mut(), null(), name.as_ptr(), &mut is_set));
        Ok(is_set != raw::FALSE)
    }

    /// Another handle on the library, for whatever makes PETSc's objects as it goes.
    pub(crate) fn share(&self) -> Self {
        Self(self.0.clone())
    }

    /// Whether any option of the user's starts with this `prefix`, be it from the command line, the environment or a file.
    pub(crate) fn has_options_under(&self, prefix: &str) -> Result<bool> {
        let mut all = null_mut();
        call!(PetscOptionsGetAll(null_mut(), &mut all));
        // SAFETY: PETSc has made a terminated string. Only a macro of its own can free that, so the few bytes stay.
        let all = unsafe { CStr::from_ptr(all) }.to_string_lossy();
        let mut words = all.split_whitespace().filter(|word| !self.0.defaults.borrow().iter().any(|own| own == word));
        Ok(words.any(|word| word.strip_prefix('-').is_some_and(|name| name.starts_with(prefix))))
    }

    /// Sets an option unless the user has.
    pub fn set_default(&self, name: &str, value: &str) -> Result<()> {
        if !self.has_option(name)? {
            self.0.defaults.borrow_mut().push(name.to_owned());
            let (name, value) = (text(name)?, text(value)?);
            call!(PetscOptionsSetValue(null_mut(), name.as_ptr(), value.as_ptr()));
        }
        Ok(())
    }

    /// The user's options that nothing has read.
    pub fn unused_options(&self) -> Result<Vec<String>> {
        let mut unused = Vec::new();
        for argument in &self.0.arguments[2..] {
            if let [b'-', b'a'..=b'z', ..] = argument.to_bytes() {
                let mut is_used = raw::FALSE;
                call!(PetscOptionsUsed(null_mut(), argument.as_c_str()[1..].as_ptr(), &mut is_used));
                unused.extend((is_used == raw::FALSE).then(|| argument.to_string_lossy().into_owned()));
            }
        }
        Ok(unused)
    }

    pub fn version(&self) -> Result<String> {
        let (mut major, mut minor, mut patch) = (0, 0, 0);
        call!(PetscGetVersionNumber(&mut major, &mut minor, &mut patch, null_mut()));
        Ok(format!("{major}.{minor}.{patch}"))
    }

    /// Prints what options such as `-log_view` ask for. It refuses while any PETSc object lives. Collective.
    pub fn finish(self) -> Result<()> {
        let _last = Rc::into_inner(self.0).ok_or_else(|| Error::other("PETSc is still in use"))?;
        call!(PetscFinalize());
        Ok(())
    }
}

/// Destroys a handle when it is dropped.
///
/// Destruction is collective in name only for the types in use, so a rank that fails alone does not hang here.
macro_rules! destroy_on_drop {
    ($wrapper:ty, $destroy:ident) => {
        impl Drop for $wrapper {
            fn drop(&mut self) {
                unsafe { $crate::petsc::raw::$destroy(&mut self.handle) };
            }
        }
    };
}
use destroy_on_drop;
