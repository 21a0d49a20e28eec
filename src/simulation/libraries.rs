//! MPI and PETSc, for as long as a process runs cases.

use super::{Clock, Job, start};
use cluster::Petsc;
use cluster::{Session, World};
use std::cell::Cell;
use thermo::error::{Error, Result};

pub struct Libraries {
    /// None once it has been finished.
    petsc: Option<Result<Petsc>>,
    /// After an error inside a library the ranks may be out of step, and PETSc cannot be finished.
    is_sound: Cell<bool>,
    session: Session,
}

impl Libraries {
    /// If PETSc refuses its options, that is the error of every run.
    pub fn start(petsc_options: &[String]) -> Result<Self> {
        let session = Session::start()?;
        Ok(Self {
            petsc: Some(Petsc::start(&session.world, petsc_options).map_err(Error::input)),
            is_sound: Cell::new(true),
            session,
        })
    }

    pub fn world(&self) -> &World {
        &self.session.world
    }

    /// Collective. A rank that fails alone ends them all.
    pub fn run(&self, job: &Job, clock: Clock) -> Result<()> {
        let petsc = self.petsc.as_ref().expect("PETSc is taken only by `drop`").as_ref().map_err(Error::clone);
        petsc.and_then(|petsc| start::run(self.world(), petsc, job, clock)).inspect_err(|error| {
            self.is_sound.set(self.is_sound.get() && error.exit_code() != 1);
            self.session.meet_after(error);
        })
    }
}

impl Drop for Libraries {
    fn drop(&mut self) {
        if let Some(Err(error)) =
            self.petsc.take().and_then(Result::ok).filter(|_| self.is_sound.get()).map(Petsc::finish)
        {
            eprintln!("warning: {error}");
        }
    }
}
