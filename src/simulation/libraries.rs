//! MPI and PETSc, for as long as a process runs cases.

use super::{Clock, Job, Simulation};
use cluster::Petsc;
use cluster::{Session, World};
use std::cell::Cell;
use thermo::error::{Error, Result};

/// A launcher gives each rank variables that begin with one of these.
const LAUNCHED: [&str; 5] = ["OMPI_COMM_WORLD_", "PMIX_", "PMI_", "SLURM_", "FLUX_"];
/// A lone rank needs neither Open MPI's daemon nor its search for networks, which together take a third of a second. Nor
/// does it need a session's folder, which all lone ranks would share, so that one could remove it under another.
const ALONE: [(&str, &str); 3] =
    [("OMPI_MCA_ess_singleton_isolated", "1"), ("OMPI_MCA_pml", "ob1"), ("OMPI_MCA_orte_create_session_dirs", "0")];

/// What to add to the environment before MPI starts.
#[doc(hidden)]
pub fn lone_rank_variables() -> Vec<(&'static str, &'static str)> {
    let names: Vec<_> = std::env::vars_os().map(|(name, _)| name.to_string_lossy().into_owned()).collect();
    let is_alone = !names.iter().any(|name| LAUNCHED.iter().any(|start| name.starts_with(start)));
    ALONE.into_iter().filter(|(own, _)| is_alone && !names.iter().any(|name| name == own)).collect()
}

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

    /// Collective, as are the next two.
    pub fn open(&self, job: &Job, clock: Clock) -> Result<Simulation<'_>> {
        let petsc = self.petsc.as_ref().expect("PETSc is taken only by `drop`").as_ref().map_err(Error::clone);
        self.heed(petsc.and_then(|petsc| Simulation::open(self.world(), petsc, job, clock)))
    }

    pub fn run(&self, job: &Job, clock: Clock) -> Result<()> {
        let mut simulation = self.open(job, clock)?;
        let mut outcome = simulation.begin();
        while outcome.is_ok() && !simulation.is_at_end() {
            outcome = simulation.step(f64::INFINITY);
        }
        self.heed(simulation.conclude(outcome))
    }

    /// A rank that fails alone ends them all.
    pub fn heed<T>(&self, outcome: Result<T>) -> Result<T> {
        outcome.inspect_err(|error| {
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
