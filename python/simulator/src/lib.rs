//! `binodal._simulator`. The typed interface is in the Python modules beside it.

#[path = "../../errors.rs"]
mod errors;

use binodal::{Error, Objective, Run, Running, Simulator};
use errors::exception;
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::rc::Rc;

#[derive(FromPyObject)]
struct ObjectiveInput {
    name: String,
    prices: BTreeMap<String, f64>,
    discount: f64,
    errors: BTreeMap<String, f64>,
}

/// MPI and PETSc, which finish once this and all its runs have gone.
#[pyclass(unsendable)]
struct Libraries(Rc<Simulator>);

#[pymethods]
impl Libraries {
    #[new]
    fn new(py: Python) -> PyResult<Self> {
        Simulator::start().map(|own| Self(Rc::new(own))).map_err(|error| exception(py, &error))
    }

    fn rank(&self) -> usize {
        self.0.rank()
    }

    fn size(&self) -> usize {
        self.0.size()
    }

    /// `flags` may have "overwrite", "restart", "quiet" and "curves".
    fn begin(
        &self,
        py: Python,
        case: PathBuf,
        folder: PathBuf,
        keys: Vec<String>,
        flags: Vec<String>,
        objective: Option<ObjectiveInput>,
    ) -> PyResult<Stepper> {
        let mut run = keys.into_iter().fold(Run::new(case, folder), Run::set);
        if let Some(ObjectiveInput { name, prices, discount, errors }) = objective {
            let objective = Objective::new(name).discount(discount);
            let objective = prices.into_iter().fold(objective, |own, (column, price)| own.price(column, price));
            run = run.gradient(errors.into_iter().fold(objective, |own, (column, error)| own.error(column, error)));
        }
        for (name, with) in [
            ("overwrite", Run::overwrite as fn(Run) -> Run),
            ("restart", Run::restart),
            ("quiet", Run::quiet),
            ("curves", Run::by_relative_permeability),
        ] {
            run = if flags.iter().any(|own| own == name) { with(run) } else { run };
        }
        let begun = OwnedRun::try_new(self.0.clone(), |simulator| simulator.begin(&run));
        begun.map(|own| Stepper(Some(own))).map_err(|error| exception(py, &error))
    }
}

self_cell::self_cell!(
    struct OwnedRun {
        owner: Rc<Simulator>,
        #[not_covariant]
        dependent: Running,
    }
);

/// Nothing once it has been closed.
#[pyclass(unsendable)]
struct Stepper(Option<OwnedRun>);

impl Stepper {
    fn with<T>(&mut self, py: Python, task: impl FnOnce(&mut Running) -> Result<T, Error>) -> PyResult<T> {
        let outcome = self.0.as_mut().map(|own| own.with_dependent_mut(|_, run| task(run)));
        outcome.unwrap_or_else(|| Err(Error::input("the simulation is closed"))).map_err(|error| exception(py, &error))
    }
}

#[pymethods]
impl Stepper {
    fn day(&mut self, py: Python) -> PyResult<f64> {
        self.with(py, |run| Ok(run.day()))
    }

    fn end_day(&mut self, py: Python) -> PyResult<f64> {
        self.with(py, |run| Ok(run.end_day()))
    }

    fn is_over(&mut self, py: Python) -> bool {
        self.with(py, |run| Ok(run.is_over())).unwrap_or(true)
    }

    fn step(&mut self, py: Python, latest_day: f64) -> PyResult<()> {
        self.with(py, |run| run.step(latest_day))
    }

    fn stop_if(&mut self, py: Python, wants: bool) -> PyResult<bool> {
        self.with(py, |run| run.stop_if(wants))
    }

    fn field_names(&mut self, py: Python) -> PyResult<Vec<String>> {
        self.with(py, |run| Ok(run.field_names()))
    }

    fn field<'py>(&mut self, py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyArray1<f64>>> {
        self.with(py, |run| run.field(name)).map(|values| values.into_pyarray(py))
    }

    fn well_names(&mut self, py: Python) -> PyResult<Vec<String>> {
        self.with(py, |run| Ok(run.well_names()))
    }

    fn set_well(&mut self, py: Python, name: &str, control: &str) -> PyResult<()> {
        self.with(py, |run| run.set_well(name, control))
    }

    fn close(&mut self) {
        self.0 = None;
    }
}

/// The variables that spare a lone rank most of MPI's start.
#[pyfunction]
fn lone_rank_variables() -> Vec<(&'static str, &'static str)> {
    binodal::lone_rank_variables()
}

#[pymodule]
fn _simulator(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_class::<Libraries>()?;
    module.add_class::<Stepper>()?;
    module.add_function(wrap_pyfunction!(lone_rank_variables, module)?)
}
