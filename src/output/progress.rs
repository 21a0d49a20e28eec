//! A bar with the time remaining on a terminal, and one plain line for each step in a batch log.

use super::Claim;
use crate::solver::Counts;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use std::io::{IsTerminal, Write};
use std::time::Instant;
use thermo::error::Result;
use thermo::units::DAY;

const TICKS: f64 = 1e6;

pub struct Progress {
    end: f64,
    is_quiet: bool,
    bar: Option<ProgressBar>,
    published: Option<Instant>,
}

/// Whether a person is watching. Under mpirun the output is always a pseudo-terminal, so mpirun's own is what counts.
fn is_watched() -> bool {
    let launched =
        ["OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMIX_RANK"].iter().any(|name| std::env::var_os(name).is_some());
    let launcher_output = || std::fs::read_link(format!("/proc/{}/fd/1", std::os::unix::process::parent_id()));
    let is_screen =
        |path: std::path::PathBuf| path.starts_with("/dev/pts") || path.to_string_lossy().starts_with("/dev/tty");
    std::io::stdout().is_terminal() && (!launched || launcher_output().is_ok_and(is_screen))
}

impl Progress {
    pub fn new(end: f64, is_quiet: bool) -> Self {
        let style = ProgressStyle::with_template("{bar:30} {percent:>3} %  {msg}  {eta} left")
            .ok()
            .filter(|_| !is_quiet && is_watched());
        let bar = style.map(|style| {
            ProgressBar::with_draw_target(Some(TICKS as u64), ProgressDrawTarget::stdout()).with_style(style)
        });
        Self { end, is_quiet, bar: bar.filter(|bar| !bar.is_hidden()), published: None }
    }

    pub fn step(&self, number: u64, time: f64, step: f64, newton: usize, linear: u64) {
        let (day, length) = (time / DAY, step / DAY);
        match &self.bar {
            Some(bar) => {
                bar.set_message(format!("day {day:.2} of {}", self.end / DAY));
                bar.set_position((TICKS * time / self.end) as u64);
            }
            None => self.say(&format!(
                "step {number:>5}  day {day:>12.5}  length {length:>10.3e}  newton {newton:>2}  linear {linear:>3}"
            )),
        }
    }

    /// Updates the folder's account, at most once a second.
    pub fn publish(&mut self, claim: &Claim, time: f64, counts: &Counts) -> Result<()> {
        if self.published.is_some_and(|last| last.elapsed().as_secs() == 0) {
            return Ok(());
        }
        self.published = Some(Instant::now());
        claim.publish(serde_json::json!({ "time_days": time / DAY, "end_days": self.end / DAY, "counts": counts }))
    }

    /// A closed output must not end a run, so a failure to print is ignored.
    pub fn say(&self, line: &str) {
        if self.is_quiet {
            return;
        }
        match &self.bar {
            Some(bar) => bar.suspend(|| _ = writeln!(std::io::stdout(), "{line}")),
            None => _ = writeln!(std::io::stdout(), "{line}"),
        }
    }

    pub fn finish(&mut self) {
        self.bar.take().iter().for_each(ProgressBar::finish_and_clear);
    }
}
