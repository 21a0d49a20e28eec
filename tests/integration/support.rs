//! Running the real binary, and reading what it writes.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

#[track_caller]
pub fn assert_close(actual: f64, expected: f64, tolerance: f64) {
    assert!((actual - expected).abs() <= tolerance, "{actual:e} is not within {tolerance:e} of {expected:e}");
}

/// `binodal`, under the real mpirun if there are several ranks. A hang ends with exit code 124.
pub fn binodal(ranks: usize) -> Command {
    let mut command = Command::new("timeout");
    command.args(["--kill-after=5", "600"]);
    if ranks > 1 {
        command.args(["mpirun", "--oversubscribe", "--bind-to", "none", "-n", &ranks.to_string()]);
        command.envs([("OMPI_ALLOW_RUN_AS_ROOT", "1"), ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1")]);
        // Tests share the cores, so a waiting rank must not spin.
        command.env("OMPI_MCA_mpi_yield_when_idle", "1");
    }
    command.arg(env!("CARGO_BIN_EXE_binodal"));
    command
}

pub fn stderr(output: &Output) -> String {
    String::from_utf8_lossy(&output.stderr).into_owned()
}

/// A table of numbers by column. An empty field is NaN.
pub struct Csv(HashMap<String, Vec<f64>>);

impl Csv {
    pub fn parse(bytes: &[u8]) -> Self {
        let mut reader = csv::Reader::from_reader(bytes);
        let header = reader.headers().unwrap().clone();
        let rows: Vec<_> = reader.records().map(Result::unwrap).collect();
        let number = |field: &str| if field.is_empty() { f64::NAN } else { field.parse().unwrap() };
        let column = |at: usize| rows.iter().map(|row| number(&row[at])).collect();
        Self(header.iter().enumerate().map(|(at, name)| (name.to_owned(), column(at))).collect())
    }

    pub fn read(path: impl AsRef<Path>) -> Self {
        Self::parse(&std::fs::read(path).unwrap())
    }

    #[track_caller]
    pub fn column(&self, name: &str) -> &[f64] {
        self.0.get(name).unwrap_or_else(|| panic!("no column {name} among {:?}", self.0.keys()))
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str)
    }

    #[track_caller]
    pub fn last(&self, name: &str) -> f64 {
        *self.column(name).last().unwrap()
    }
}
