//! Running cases from a program, and reading their results.

use crate::gradient::Objective;
use crate::output::{Earlier, StoredResults, StoredTable, summary, unknown};
use crate::running::Running;
use crate::simulation::{Clock, Intervals, Job, Libraries};
use cluster::abort_on_panic;
use std::path::{Path, PathBuf};
use thermo::error::{Error, Result};

/// MPI and PETSc, ready to run any number of cases.
///
/// MPI can start only once in a process, so there is only one of these. If the program has started MPI itself, it must
/// drop this before it finishes MPI. Under mpirun, every rank must make the same
/// calls, and a panic on one ends them all. Unlike the `binodal` program, it leaves signals alone.
///
/// ```
/// use binodal::{Run, Simulator};
///
/// let (simulator, folder) = (Simulator::start()?, tempfile::tempdir()?);
/// let mut oil = Vec::new();
/// for days in [20, 40] {
///     let run = Run::new("examples/gas-1d.toml", folder.path()).set(format!("schedule.end={days} day")).overwrite();
///     let results = simulator.run(&run)?;
///     assert_eq!(results.report_days().last(), Some(&f64::from(days)));
///     assert!(results.field("saturation/gas", results.report_days().len() - 1)?[0] > 0.0);
///     oil.extend(results.column("field_oil_production_total_sm3")?.last().copied());
/// }
/// assert!(oil[1] > oil[0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Simulator(Libraries);

impl Simulator {
    /// PETSc takes its options from the variable `PETSC_OPTIONS`.
    pub fn start() -> Result<Self> {
        let libraries = Libraries::start(&[])?;
        if libraries.world().size > 1 {
            abort_on_panic();
        }
        Ok(Self(libraries))
    }

    /// This process's number, from 0.
    pub fn rank(&self) -> usize {
        self.0.world().rank
    }

    /// How many processes there are.
    pub fn size(&self) -> usize {
        self.0.world().size
    }

    /// Reads a case and sets up its start, for a program that takes the steps itself.
    pub fn begin(&self, run: &Run) -> Result<Running<'_>> {
        Running::new(&self.0, self.0.open(&run.0, Clock::start(Intervals::default()))?)
    }

    /// Runs a case to its end, as `binodal run` does.
    pub fn run(&self, run: &Run) -> Result<Results> {
        self.0.run(&run.0, Clock::start(Intervals::default()))?;
        // No rank may start to replace the files while another has yet to open them.
        self.0.world().agree(Results::open(&run.0.folder))
    }
}

/// A case, and where its results go.
pub struct Run(Job);

impl Run {
    /// `case` is a TOML case or a deck. The `folder` must hold no earlier results.
    pub fn new(case: impl Into<PathBuf>, folder: impl Into<PathBuf>) -> Self {
        Self(Job {
            case: case.into(),
            overrides: Vec::new(),
            folder: folder.into(),
            earlier: Earlier::Refuse,
            is_quiet: false,
            objective: None,
            has_curve_slopes: false,
        })
    }

    /// Changes a key, as `--set KEY=VALUE` does.
    pub fn set(mut self, assignment: impl Into<String>) -> Self {
        self.0.overrides.push(assignment.into());
        self
    }

    /// Prints no progress, only warnings.
    pub fn quiet(self) -> Self {
        Self(Job { is_quiet: true, ..self.0 })
    }

    /// Also writes the gradient of an `objective` at the end, as `binodal gradient` does.
    pub fn gradient(self, objective: Objective) -> Self {
        Self(Job { objective: Some(objective), ..self.0 })
    }

    /// Adds to that gradient the slopes by the parameters of the relative permeabilities.
    pub fn by_relative_permeability(self) -> Self {
        Self(Job { has_curve_slopes: true, ..self.0 })
    }

    /// Replaces any earlier results.
    pub fn overwrite(self) -> Self {
        Self(Job { earlier: Earlier::Overwrite, ..self.0 })
    }

    /// Goes on from the folder's checkpoint, if it has one.
    pub fn restart(self) -> Self {
        Self(Job { earlier: Earlier::Continue, ..self.0 })
    }
}

/// What a run has written. It keeps `results.h5` open, so drop it before a restart in the same folder.
pub struct Results {
    summary: StoredTable,
    fields: StoredResults,
}

impl Results {
    /// Opens the folder of any run. It needs no [`Simulator`].
    pub fn open(folder: impl AsRef<Path>) -> Result<Self> {
        let folder = folder.as_ref();
        Ok(Self { summary: StoredTable::read(&folder.join(summary::NAME))?, fields: StoredResults::open(folder)? })
    }

    /// A column of `summary.csv`, with a value for each time step.
    pub fn column(&self, name: &str) -> Result<&[f64]> {
        self.summary.column(name).ok_or_else(|| unknown("column", name, self.summary.names.iter()))
    }

    /// The times at which there are cell fields.
    pub fn report_days(&self) -> &[f64] {
        &self.fields.times
    }

    /// A field of `results.h5`, such as `"pressure"` (bar), `"temperature"` (K) or `"saturation/oil"`, at a position in
    /// [`report_days`](Self::report_days). It has the active cells in the input's order.
    pub fn field(&self, name: &str, report: usize) -> Result<Vec<f64>> {
        let (names, count) = (self.fields.fields.iter().map(|field| &field.name), self.fields.times.len());
        let field = self.fields.field(name).ok_or_else(|| unknown("field", name, names))?;
        if report >= count {
            return Err(Error::input(format_args!("there is no report {report}; the {count} reports count from 0")));
        }
        self.fields.values(field, report)
    }
}
