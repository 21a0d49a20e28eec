//! Running the real binary, and reading what it writes.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::sync::atomic::{AtomicUsize, Ordering};

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

#[track_caller]
pub fn assert_close(actual: f64, expected: f64, tolerance: f64) {
    assert!((actual - expected).abs() <= tolerance, "{actual:e} is not within {tolerance:e} of {expected:e}");
}

/// Tests share the cores, so ranks are not bound to them, and one that waits must not spin.
pub const SHARING_MPI: [(&str, &str); 5] = [
    ("OMPI_ALLOW_RUN_AS_ROOT", "1"),
    ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"),
    ("OMPI_MCA_rmaps_base_oversubscribe", "1"),
    ("OMPI_MCA_hwloc_base_binding_policy", "none"),
    ("OMPI_MCA_mpi_yield_when_idle", "1"),
];

/// Each mpirun makes and removes a folder. In the one that they share by default, one may remove it under another.
pub fn own_session() -> (&'static str, PathBuf) {
    static COUNT: AtomicUsize = AtomicUsize::new(0);
    let name = format!("binodal-test-{}-{}", std::process::id(), COUNT.fetch_add(1, Ordering::Relaxed));
    ("OMPI_MCA_orte_top_session_dir", std::env::temp_dir().join(name))
}

/// `binodal`, under the real mpirun if there are several ranks. A hang ends with exit code 124.
pub fn binodal(ranks: usize) -> Command {
    let mut command = Command::new("timeout");
    command.args(["--kill-after=5", "200"]);
    if ranks > 1 {
        command.args(["mpirun", "--oversubscribe", "--bind-to", "none", "-n", &ranks.to_string()]);
        command.envs(SHARING_MPI).envs([own_session()]);
    }
    command.arg(env!("CARGO_BIN_EXE_binodal"));
    command
}

/// The number that follows these `words` in a `text`.
pub fn number_after(text: &str, words: &str) -> f64 {
    text.split_once(words).unwrap().1.split(' ').next().unwrap().parse().unwrap()
}

pub fn stderr(output: &Output) -> String {
    String::from_utf8_lossy(&output.stderr).into_owned()
}

/// A table of numbers by column. An empty field is NaN, and so is text in the first column.
pub struct Csv(HashMap<String, Vec<f64>>, pub Vec<String>);

impl Csv {
    pub fn parse(bytes: &[u8]) -> Self {
        let mut reader = csv::Reader::from_reader(bytes);
        let header = reader.headers().unwrap().clone();
        let rows: Vec<_> = reader.records().map(Result::unwrap).collect();
        let number = |field: &str, at: usize| match field.parse() {
            Err(_) if field.is_empty() || at == 0 => f64::NAN,
            number => number.unwrap(),
        };
        let column = |at: usize| rows.iter().map(|row| number(&row[at], at)).collect();
        let columns = header.iter().enumerate().map(|(at, name)| (name.to_owned(), column(at)));
        Self(columns.collect(), rows.iter().map(|row| row[0].to_owned()).collect())
    }

    /// The number in the first row whose first field is `row`.
    #[track_caller]
    pub fn of(&self, row: &str, name: &str) -> f64 {
        self.column(name)[self.1.iter().position(|text| text == row).unwrap()]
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

/// A finished `binodal run` in a folder of its own.
pub struct Run {
    pub folder: tempfile::TempDir,
    pub output: Output,
}

impl Run {
    /// Runs the text of a case, however that ends. `arguments` are `KEY=VALUE`, until a `--` starts PETSc's.
    pub fn attempt(case: &str, ranks: usize, arguments: &[&str]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("case.toml"), case).unwrap();
        Self::of_file(folder, Path::new("case.toml"), ranks, arguments)
    }

    pub fn of_file(folder: tempfile::TempDir, case: &Path, ranks: usize, arguments: &[&str]) -> Self {
        let (keys, petsc) =
            arguments.split_at(arguments.iter().position(|&word| word == "--").unwrap_or(arguments.len()));
        let mut command = binodal(ranks);
        command.current_dir(&folder).arg("run").arg(case).args(["--out", "out"]);
        Self { output: command.args(keys.iter().flat_map(|key| ["--set", key])).args(petsc).output().unwrap(), folder }
    }

    #[track_caller]
    pub fn new(case: &str, ranks: usize, arguments: &[&str]) -> Self {
        Self::attempt(case, ranks, arguments).completed()
    }

    #[track_caller]
    pub fn example(name: &str, ranks: usize, arguments: &[&str]) -> Self {
        Self::of_file(tempfile::tempdir().unwrap(), &project(&format!("examples/{name}.toml")), ranks, arguments)
            .completed()
    }

    /// Insists on what every run must achieve.
    #[track_caller]
    pub fn completed(self) -> Self {
        assert!(self.output.status.success(), "{}", stderr(&self.output));
        assert_eq!(self.record()["status"], "completed");
        assert_eq!(self.number("flash_failures"), 0.0);
        assert_close(self.number("mass_balance_error"), 0.0, 1e-6);
        assert_close(self.number("energy_balance_error"), 0.0, 1e-5);
        self
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join("out").join(name)
    }

    pub fn record(&self) -> serde_json::Value {
        serde_json::from_slice(&std::fs::read(self.path("run.json")).unwrap()).unwrap()
    }

    #[track_caller]
    pub fn number(&self, key: &str) -> f64 {
        self.record()[key].as_f64().unwrap()
    }

    pub fn summary(&self) -> Csv {
        Csv::read(self.path("summary.csv"))
    }

    pub fn results(&self) -> hdf5_metno::File {
        hdf5_metno::File::open(self.path("results.h5")).unwrap()
    }

    #[track_caller]
    pub fn dataset(&self, path: &str) -> Vec<f64> {
        self.results().dataset(path).unwrap().read_raw().unwrap()
    }

    pub fn first(&self, field: &str) -> Vec<f64> {
        self.dataset(&format!("steps/000000/{field}"))
    }

    #[track_caller]
    pub fn last(&self, field: &str) -> Vec<f64> {
        self.dataset(&format!("steps/{:06}/{field}", self.results().group("steps").unwrap().len() - 1))
    }
}

pub fn largest_gap(a: &[f64], b: &[f64]) -> f64 {
    assert!(a.len() == b.len() && !a.is_empty() && a.iter().chain(b).all(|value| value.is_finite()));
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
}

pub fn peak(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |peak, value| value.abs().max(peak))
}

/// Written directly, since the test harness would swallow `eprintln!`.
pub fn skip(what: &str) {
    std::io::Write::write_all(&mut std::io::stderr(), format!("SKIPPED {what}\n").as_bytes()).unwrap();
}

/// The folder of public data, or `None` with a notice.
pub fn public_data(test: &str) -> Option<PathBuf> {
    let folder = std::env::var_os("BINODAL_DATA").map_or(project("../shared"), Into::into);
    let found = std::fs::canonicalize(&folder).ok().filter(|folder| folder.join("decks").is_dir());
    if found.is_none() {
        skip(&format!("{test}: no decks in {}; set BINODAL_DATA", folder.display()));
    }
    found
}

/// Fails unless a gap from an outside result is within its target, both in per cent. `scripts/validate.sh` collects the line.
#[track_caller]
pub fn finding(check: &str, gap: f64, target: f64) {
    println!("\nFINDING\t{check}\t{gap:e}\t{target}");
    assert!(gap.abs() <= target, "{check}: {gap} % is beyond {target} %");
}

pub fn percent_off(actual: f64, expected: f64) -> f64 {
    100.0 * (actual / expected - 1.0)
}

/// The integral of `f` from `a` to `b`, by the midpoint rule.
pub fn integral(a: f64, b: f64, f: impl Fn(f64) -> f64) -> f64 {
    (0..4000).map(|k| f(a + (b - a) * (f64::from(k) + 0.5) / 4000.0)).sum::<f64>() * (b - a) / 4000.0
}

pub fn erfc(x: f64) -> f64 {
    2.0 / std::f64::consts::PI.sqrt() * integral(x, x + 7.0, |u| (-u * u).exp())
}
