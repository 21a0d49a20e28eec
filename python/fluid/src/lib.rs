//! `binodal._fluid`. The typed interface, and the checks of its arguments, are in the Python modules beside it.

mod batch;
#[path = "../../errors.rs"]
mod errors;

use batch::{Batch, Request};
use case::input::{Fluid, FluidFile};
use errors::exception;
use laboratory::Message;
use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use std::path::PathBuf;
use thermo::error::Error;
use thermo::pvt::FluidSource;

#[pyclass(frozen)]
struct Mixture(Fluid);

#[pymethods]
impl Mixture {
    #[staticmethod]
    fn from_toml(py: Python, text: &str) -> PyResult<Self> {
        Fluid::from_toml(text).map(Self).map_err(|error| exception(py, &error))
    }

    /// From a fluid file, a case or a compositional deck.
    #[staticmethod]
    fn read(py: Python, path: PathBuf) -> PyResult<Self> {
        let spec = FluidFile::read(&path, &[]).and_then(|file| file.spec());
        spec.map(|spec| Self(Fluid::of_spec(spec))).map_err(|error| exception(py, &error))
    }

    fn names(&self) -> Vec<String> {
        self.0.component_names()
    }

    /// Each row of the `states` has the two variables of the `pair`, and then the feed. Every array that it returns is flat.
    fn flash<'py>(
        &self,
        pair: &str,
        states: PyReadonlyArray1<'py, f64>,
        max_phases: Option<usize>,
        has_slopes: bool,
    ) -> PyResult<Bound<'py, PyDict>> {
        let (py, request) = (states.py(), Request::new(pair, max_phases, has_slopes));
        let (request, states) = (request.map_err(|error| exception(py, &error))?, states.as_slice()?);
        let (mut batch, arrays) = (Batch::new(&self.0, request, states.len()), PyDict::new(py));
        // Between the pieces Python gets its turn to heed Ctrl-C.
        for piece in states.chunks(batch.row_len() * 4096) {
            py.detach(|| batch.add(piece));
            py.check_signals()?;
        }
        let failures = batch.failures.iter().map(|(row, error)| (*row, exception(py, error).into_value(py)));
        arrays.set_item("failures", Vec::from_iter(failures))?;
        batch
            .into_arrays()
            .into_iter()
            .try_for_each(|(name, values)| arrays.set_item(name, values.into_pyarray(py)))?;
        Ok(arrays)
    }
}

/// Runs `binodal pvt` with these `words`, and returns each of its messages with its kind.
#[pyfunction]
fn pvt(py: Python, words: Vec<String>) -> PyResult<Vec<(&'static str, String)>> {
    let mut messages = Vec::new();
    let mut keep = |message: Message| {
        messages.push(match message {
            Message::Table(text) => ("table", text.to_owned()),
            Message::Note(text) => ("note", text.to_owned()),
            Message::Warning(text) => ("warning", text.to_owned()),
            Message::Fluid(text) => ("fluid", text.to_owned()),
        })
    };
    let outcome = py.detach(|| laboratory::Arguments::of_words(words).and_then(|own| laboratory::run(own, &mut keep)));
    outcome.map(|()| messages).map_err(|error| exception(py, &error))
}

#[pymodule]
fn _fluid(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<Mixture>()?;
    module.add_function(wrap_pyfunction!(pvt, module)?)
}
