//! A run that is started several times in one folder.

use crate::support::{Run, binodal, stderr};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

pub struct Job {
    /// Its output is that of the last start.
    pub run: Run,
    case: PathBuf,
    keys: Vec<String>,
}

impl Job {
    pub fn new(case: &Path, keys: &[&str]) -> Self {
        let output = std::process::Output { status: Default::default(), stdout: Vec::new(), stderr: Vec::new() };
        let keys = keys.iter().flat_map(|key| ["--set", key]).map(str::to_owned).collect();
        Self { run: Run { folder: tempfile::tempdir().unwrap(), output }, case: case.to_owned(), keys }
    }

    pub fn command(&self, ranks: usize, options: &[&str]) -> Command {
        let mut command = binodal(ranks);
        command.current_dir(&self.run.folder).arg("run").arg(&self.case).args(["--out", "out"]);
        command.args(&self.keys).args(options).stdin(Stdio::null());
        command
    }

    /// Runs until it ends with this exit `code`, and returns its messages.
    #[track_caller]
    pub fn expect(&mut self, code: i32, ranks: usize, options: &[&str]) -> String {
        self.run.output = self.command(ranks, options).output().unwrap();
        assert_eq!(self.run.output.status.code(), Some(code), "{options:?}: {}", stderr(&self.run.output));
        stderr(&self.run.output)
    }

    /// Takes one more step, and stops.
    #[track_caller]
    pub fn step(&mut self, ranks: usize) {
        assert!(self.expect(4, ranks, &["--restart", "--wall-time", "0.001 s"]).contains("stopped by --wall-time"));
        assert_eq!(self.run.record()["status"], "stopped");
    }

    #[track_caller]
    pub fn finish(mut self, ranks: usize) -> Run {
        self.expect(0, ranks, &["--restart"]);
        self.run.completed()
    }

    /// Starts it, and returns once the summary has so many lines or the run has ended.
    pub fn start(&self, ranks: usize, options: &[&str], lines: usize) -> Child {
        let mut child = self.command(ranks, options).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
        let count = || std::fs::read_to_string(self.run.path("summary.csv")).unwrap_or_default().lines().count();
        wait_for(&mut child, || if lines == 0 { self.run.path("").exists() } else { count() >= lines });
        child
    }

    /// Its processes that run a program of this name.
    pub fn processes(&self, name: &str) -> Vec<rustix::process::Pid> {
        let folder = self.run.folder.path().canonicalize().unwrap();
        let own = std::fs::read_dir("/proc").unwrap().flatten().filter(|process| {
            let link = |name: &str| std::fs::read_link(process.path().join(name)).unwrap_or_default();
            link("cwd") == folder
                && std::fs::read_to_string(process.path().join("comm")).is_ok_and(|comm| comm.trim() == name)
        });
        own.filter_map(|process| rustix::process::Pid::from_raw(process.file_name().to_str()?.parse().ok()?)).collect()
    }
}

pub fn wait_for(child: &mut Child, holds: impl Fn() -> bool) {
    let start = Instant::now();
    while !holds() && child.try_wait().unwrap().is_none() {
        assert!(start.elapsed().as_secs() < 200);
        std::thread::sleep(Duration::from_micros(300));
    }
}

fn fields(group: &hdf5_metno::Group) -> Vec<(String, Vec<f64>)> {
    let own = group.datasets().unwrap().into_iter().map(|dataset| (dataset.name(), dataset.read_raw().unwrap()));
    own.chain(group.groups().unwrap().iter().flat_map(fields)).collect()
}

/// Every row and every field is the same to the last bit.
#[track_caller]
pub fn assert_same(run: &Run, whole: &Run) {
    for file in
        std::fs::read_dir(whole.path("")).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap())
    {
        if !file.ends_with(".h5") && file != "run.json" {
            assert!(
                std::fs::read(run.path(&file)).unwrap() == std::fs::read(whole.path(&file)).unwrap(),
                "{file} differs"
            );
        }
    }
    assert!(fields(&run.results()) == fields(&whole.results()), "results.h5 differs");
    for key in ["steps", "cuts", "newton_iterations", "linear_iterations", "mass_balance_error", "events", "max_phases"]
    {
        assert_eq!(run.record()[key], whole.record()[key], "{key}");
    }
}
