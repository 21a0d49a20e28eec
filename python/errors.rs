//! Binodal's errors as the exceptions of `binodal.errors`. Both modules include this file.

use super::Error;
use pyo3::prelude::*;

pub fn exception(py: Python, error: &Error) -> PyErr {
    let made = || py.import("binodal.errors")?.call_method1("of_exit_code", (error.exit_code(), error.to_string()));
    made().map_or_else(|cause| cause, PyErr::from_value)
}
