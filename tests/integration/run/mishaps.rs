//! Signals, kills, full disks and second runs.

use super::job::{Job, assert_same, wait_for};
use super::restart::small;
use crate::support::stderr;
use rand::{RngExt, SeedableRng};
use rustix::process::{Signal, kill_process};
use std::process::Command;

/// Too long to end by itself.
const ENDLESS: [&str; 3] =
    ["schedule.max_step=1e-6 day", "schedule.first_step=1e-6 day", "schedule.report_every=2e-5 day"];

#[test]
fn a_signal_to_any_rank_ends_the_run_with_a_checkpoint() {
    for (signal, name, ranks, target) in [
        (Signal::TERM, "SIGTERM", 2, "binodal"),
        (Signal::INT, "SIGINT", 1, "binodal"),
        (Signal::USR1, "SIGUSR1", 2, "mpirun"),
    ] {
        let mut job = Job::new(&small(), &ENDLESS);
        let child = job.start(ranks, &[], 3);
        kill_process(*job.processes(target).last().unwrap(), signal).unwrap();
        let output = child.wait_with_output().unwrap();
        assert!(output.status.code() == Some(4) && stderr(&output).contains(name), "{}", stderr(&output));
        let steps = job.run.number("steps");
        job.step(1);
        assert_eq!(job.run.summary().column("time_days").len() as f64, steps + 1.0);
    }
}

#[test]
fn a_running_job_can_be_read_but_not_joined() {
    let mut job = Job::new(&small(), &ENDLESS);
    let mut child = job.start(1, &[], 3);
    for option in ["--restart", "--overwrite"] {
        assert!(job.expect(2, 1, &[option]).contains("another run is writing"));
    }
    // This is the lock that HDF5 takes for a viewer.
    let viewer = std::fs::File::open(job.run.path("results.h5")).unwrap();
    viewer.lock_shared().unwrap();
    let day = || {
        let progress: serde_json::Value =
            serde_json::from_slice(&std::fs::read(job.run.path("progress.json")).unwrap()).unwrap();
        progress["time_days"].as_f64().unwrap()
    };
    let before = day();
    wait_for(&mut child, || day() > before + 1e-4);
    kill_process(job.processes("binodal")[0], Signal::TERM).unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(4));
    assert!(!job.run.path("progress.json").exists());
}

/// `BINODAL_KILLS` sets the number of moments.
#[test]
fn after_a_kill_at_any_moment_the_restart_finishes() {
    let keys = ["schedule.report_every=0.1 day"];
    let (whole, mut random) = (Job::new(&small(), &keys).finish(2), rand_chacha::ChaCha8Rng::seed_from_u64(7));
    let (kills, mut in_checkpoint) = (std::env::var("BINODAL_KILLS").map_or(6, |count| count.parse().unwrap()), 0);
    for kill in 0..kills {
        let (job, lines) = (Job::new(&small(), &keys), if kill % 10 == 5 { 0 } else { random.random_range(1..18) });
        let mut child = job.start(2, &["--checkpoint-every", "0.3 day"], lines);
        let (ranks, size) =
            (job.processes("binodal"), || job.run.path("results.h5").metadata().map_or(0, |file| file.len()));
        let before = size();
        match kill % 3 {
            0 => wait_for(&mut child, || job.run.path("checkpoint.draft").exists()),
            1 => wait_for(&mut child, || size() > before),
            _ => std::thread::sleep(std::time::Duration::from_micros(random.random_range(0..30_000))),
        }
        let (one, all) = (random.random_range(0..2), random.random());
        ranks
            .iter()
            .enumerate()
            .filter(|rank| all || rank.0 == one)
            .for_each(|rank| _ = kill_process(*rank.1, Signal::KILL));
        assert_ne!(child.wait().unwrap().code(), Some(124), "the other rank went on waiting");
        in_checkpoint += usize::from(job.run.path("checkpoint.draft").exists());
        assert_same(&job.finish(2), &whole);
    }
    println!("{in_checkpoint} of {kills} kills left half a checkpoint");
}

#[test]
fn results_that_were_torn_after_the_checkpoint_are_mended() {
    let mut job = Job::new(&small(), &[]);
    job.step(1);
    let early = std::fs::read(job.run.path("checkpoint.h5")).unwrap();
    job.expect(0, 1, &["--restart"]);
    std::fs::write(job.run.path("checkpoint.h5"), early).unwrap();
    let mut results = std::fs::read(job.run.path("results.h5")).unwrap();
    results[..1000].fill(0xaa);
    std::fs::write(job.run.path("results.h5"), &results[..results.len() - 100]).unwrap();
    std::fs::write(job.run.path("results.xdmf"), "<").unwrap();
    assert_same(&job.finish(1), &Job::new(&small(), &[]).finish(1));
}

/// The restart runs on a small disk that only it sees. `spoil` is a shell command, and what the run leaves is copied back.
fn on_small_disk(job: &Job, ranks: usize, spoil: &str) -> Option<String> {
    let (mut command, inner) = (Command::new("unshare"), job.command(ranks, &["--restart"]));
    let script = format!(
        "mv out kept && mkdir out && mount -t tmpfs -o size=8m none out && cp -a kept/. out && {spoil} && touch ready && \
        {{ \"$@\"; code=$?; cp -a out/. kept; exit $code; }}"
    );
    command
        .args(["--map-root-user", "--mount", "sh", "-c", &script, "sh"])
        .arg(inner.get_program())
        .args(inner.get_args());
    command
        .envs([("OMPI_ALLOW_RUN_AS_ROOT", "1"), ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1")])
        .envs([crate::support::own_session()]);
    let (output, folder) = (command.current_dir(&job.run.folder).output().ok()?, job.run.folder.path());
    std::fs::remove_file(folder.join("ready")).ok()?;
    std::fs::rename(folder.join("kept"), folder.join("out")).unwrap();
    assert_eq!(output.status.code(), Some(1), "{}", stderr(&output));
    Some(stderr(&output))
}

#[test]
fn a_full_or_read_only_disk_leaves_the_last_checkpoint_whole() {
    let mut job = Job::new(&small(), &[]);
    job.step(2);
    let checkpoint = std::fs::read(job.run.path("checkpoint.h5")).unwrap();
    let leave = |kilobytes: usize| {
        format!("fallocate -l $(($(df -k --output=avail out | tail -n 1) - {kilobytes}))K out/ballast")
    };
    for (spoil, named) in [
        (leave(40), ["results.h5", "No space left"]),
        (leave(340), ["checkpoint", "No space left"]),
        ("mount -o remount,ro,bind out".to_owned(), ["cannot write out", "Read-only"]),
    ] {
        let Some(message) = on_small_disk(&job, 2, &spoil) else {
            return crate::support::skip("the full disk: this user may not mount a small one");
        };
        assert!(
            named.iter().all(|part| message.contains(part)) && message.matches("error: ").count() == 1,
            "{message}"
        );
        assert!(std::fs::read(job.run.path("checkpoint.h5")).unwrap() == checkpoint);
        assert!(job.run.dataset("steps/000000/pressure")[0] > 30.0);
        _ = std::fs::remove_file(job.run.path("ballast"));
    }
    assert_same(&job.finish(2), &Job::new(&small(), &[]).finish(2));
}
