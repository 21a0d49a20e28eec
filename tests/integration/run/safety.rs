//! Nothing that a user has is lost, and nothing damaged is used.

use super::SMALL;
use super::job::Job;
use super::restart::small;
use crate::support::{Run, binodal, number_after, project, stderr};
use rand::{RngExt, SeedableRng};
use std::collections::BTreeMap;
use std::path::Path;

fn contents(folder: &Path) -> BTreeMap<String, Vec<u8>> {
    let entries = std::fs::read_dir(folder).unwrap().map(Result::unwrap).filter(|entry| entry.file_name() != ".lock");
    entries.map(|entry| (entry.file_name().into_string().unwrap(), std::fs::read(entry.path()).unwrap())).collect()
}

#[track_caller]
fn command(run: &Run, code: i32, arguments: &[&str]) -> String {
    let output = binodal(1).current_dir(&run.folder).args(arguments).output().unwrap();
    assert_eq!(output.status.code(), Some(code), "{arguments:?}: {}", stderr(&output));
    stderr(&output)
}

#[test]
fn another_simulators_files_are_replaced_only_on_request() {
    let mut job = Job::new(&project("tests/data/decks/BASE.DATA"), &[]);
    std::fs::create_dir(job.run.path("")).unwrap();
    for extension in ["SMSPEC", "UNSMRY", "EGRID", "INIT", "UNRST"] {
        let path = job.run.path(&format!("BASE.{extension}"));
        std::fs::write(&path, "mine").unwrap();
        assert!(job.expect(2, 1, &[]).contains(extension) && job.expect(2, 1, &["--restart"]).contains(extension));
        assert_eq!(std::fs::read(&path).unwrap(), b"mine");
        std::fs::remove_file(path).unwrap();
    }
    job.expect(0, 1, &[]);
    for units in ["metric", "field"] {
        command(&job.run, 0, &["export", "out", "--units", units]);
    }
    for file in ["BASE.EGRID", "BASE.INIT", "BASE.UNRST"] {
        std::fs::write(job.run.path(file), "mine").unwrap();
        let before = contents(&job.run.path(""));
        assert!(command(&job.run, 2, &["export", "out"]).contains(file) && contents(&job.run.path("")) == before);
        command(&job.run, 0, &["export", "out", "--overwrite"]);
    }

    let mut alone = Job::new(&project("tests/data/decks/BASE.DATA"), &[]);
    std::fs::create_dir(alone.run.path("")).unwrap();
    std::fs::copy(job.run.path("checkpoint.h5"), alone.run.path("checkpoint.h5")).unwrap();
    std::fs::write(alone.run.path("BASE.SMSPEC"), "mine").unwrap();
    assert!(alone.expect(2, 1, &["--restart"]).contains("BASE.SMSPEC"));
}

#[test]
fn overwriting_waits_for_a_sound_run_and_leaves_nothing_stale_unsaid() {
    let mut job = Job::new(&project("tests/data/decks/BASE.DATA"), &[]);
    job.expect(0, 1, &[]);
    for word in ["report", "export"] {
        command(&job.run, 0, &[word, "out"]);
    }
    let before = contents(&job.run.path(""));
    for (ranks, option) in [(1, "-ksp_type"), (2, "-pressure_pc_type")] {
        job.expect(2, ranks, &["--overwrite", "--", option, "nosuch"]);
        assert!(contents(&job.run.path("")) == before, "{option}");
    }
    let case = small().display().to_string();
    let message = command(&job.run, 0, &["run", &case, "--out", "out", "--overwrite", "--set", "schedule.end=0.1 day"]);
    assert!(
        message.contains("BASE.SMSPEC, BASE.UNSMRY, BASE.EGRID, BASE.INIT, BASE.UNRST from an earlier deck"),
        "{message}"
    );
    command(&job.run, 0, &["export", "out"]);
    command(&job.run, 0, &["run", &case, "--out", "out", "--overwrite", "--set", "schedule.end=0.1 day"]);
    assert!(!contents(&job.run.path("")).keys().any(|name| name == "report.html" || name.starts_with("RESULTS")));
}

#[test]
fn any_damage_to_a_checkpoint_is_refused() {
    let mut job = Job::new(&small(), &[]);
    job.expect(0, 2, &["--set", "schedule.end=0.1 day"]);
    let (path, mut random) = (job.run.path("checkpoint.h5"), rand_chacha::ChaCha8Rng::seed_from_u64(7));
    let whole = std::fs::read(&path).unwrap();
    for trial in 0..9 {
        let (mut bytes, at) = (whole.clone(), random.random_range(0..whole.len() - 4096));
        match trial % 3 {
            0 => bytes[at] ^= 1 << random.random_range(0..8),
            1 => bytes[at..at + 4096].fill(0xff),
            _ => bytes[at..].fill(0),
        }
        std::fs::write(&path, bytes).unwrap();
        let message = job.expect(2, if trial == 0 { 3 } else { 1 }, &["--restart"]);
        assert!(message.contains("checkpoint.h5") && message.contains("put back a whole copy"), "{message}");
    }
    std::fs::write(&path, whole).unwrap();
    job.step(1);
}

#[test]
fn a_grid_beyond_the_memory_gets_a_message() {
    let check = |limit: &str, keys: &[&str]| {
        let mut shell = std::process::Command::new("sh");
        shell.args(["-c", &format!("ulimit -v {limit}; exec \"$@\""), "sh", env!("CARGO_BIN_EXE_binodal"), "check"]);
        let output =
            shell.arg(project("tests/data/core.toml")).args(keys).env("OPENBLAS_NUM_THREADS", "1").output().unwrap();
        assert_eq!(output.status.code(), Some(1), "{}", stderr(&output));
        stderr(&output)
    };
    let message = check("4000000", &["--set", "grid.cells=[1000, 1000, 20]", "--ranks", "512"]);
    assert!(message.contains("reading 20000000 cells takes about 12.0 GB"), "{message}");
    // With inactive cells the need is not known beforehand.
    let message = check("700000", &["--set", "grid.cells=[1000, 1000, 5]", "--set", "grid.active=1"]);
    assert!(message.contains("out of memory"), "{message}");
}

/// A folder with `H.DATA`, in which 150 wells get a new rate on each of 100 days.
fn long_history() -> tempfile::TempDir {
    let base = std::fs::read_to_string(project("tests/data/decks/BASE.DATA")).unwrap();
    let wells = |line: &dyn Fn(usize) -> String| String::from_iter((0..150).map(line)) + "/\n";
    let place = |well: usize| format!("{} {}", well % 5 + 1, well / 5 % 3 + 1);
    let mut deck = base[..base.find("SUMMARY").unwrap()].to_owned() + "SCHEDULE\nWELSPECS\n";
    deck += &(wells(&|well| format!("P{well} G {} 1* OIL /\n", place(well))) + "COMPDAT\n");
    deck += &wells(&|well| format!("P{well} {} 1 1 OPEN 2* 0.2 /\n", place(well)));
    for month in 0..100 {
        deck += &format!(
            "WCONHIST\n{}TSTEP\n1 /\n",
            wells(&|well| format!("P{well} OPEN ORAT 0.0{} /\n", 10 + (month + well) % 50))
        );
    }
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("H.DATA"), deck).unwrap();
    folder
}

#[test]
fn only_rank_0_holds_a_long_history() {
    let peaks = Run::of_file(long_history(), "H.DATA".as_ref(), 2, &[]).completed().record()["peak_rss_mb"].clone();
    // Its 15,000 orders take over 1 kB each.
    assert!(peaks[1].as_f64().unwrap() < peaks[0].as_f64().unwrap() - 15.0, "{peaks}");
}

#[test]
fn hard_linear_solves_take_the_memory_that_check_expects() {
    let keys = ["grid.refine=[4, 4, 8]", "schedule.end=0.05 day", "solver.linear_tolerance=1e-10"];
    let printed = binodal(1).arg("check").arg(small()).args(["--set", keys[0]]).output().unwrap().stdout;
    let printed = String::from_utf8(printed).unwrap();
    let (usual, added) = (number_after(&printed, "about "), number_after(&printed, "can add "));
    let peak = Run::new(SMALL, 1, &keys).record()["peak_rss_mb"][0].as_f64().unwrap();
    assert!(usual < peak && peak < 1.15 * (usual + added), "{peak} MB against {usual} and {added}");
}

#[test]
fn a_long_history_takes_the_memory_that_check_expects() {
    let folder = long_history();
    let printed = binodal(1).current_dir(&folder).args(["check", "H.DATA"]).output().unwrap().stdout;
    let printed = String::from_utf8(printed).unwrap();
    let estimate = number_after(&printed, "about ");
    let peak = Run::of_file(folder, "H.DATA".as_ref(), 1, &[]).completed().record()["peak_rss_mb"][0].as_f64().unwrap();
    assert!(estimate > 75.0 && peak < 1.3 * estimate, "{peak} MB against {estimate}");
}
