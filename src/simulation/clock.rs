//! When to write a checkpoint, and when to stop early.

use cluster::World;
use signal_hook::consts::{SIGINT, SIGTERM, SIGUSR1};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::Instant;
use thermo::error::{Error, Result};

const SIGNALS: [(i32, &str); 3] = [(SIGTERM, "SIGTERM"), (SIGINT, "SIGINT"), (SIGUSR1, "SIGUSR1")];

/// In seconds.
#[derive(Clone, Copy)]
pub struct Intervals {
    /// Between checkpoints: of the wall clock, and of simulated time.
    pub wall: f64,
    pub simulated: Option<f64>,
    /// For the whole process.
    pub limit: Option<f64>,
}

impl Default for Intervals {
    fn default() -> Self {
        Self { wall: 900.0, simulated: None, limit: None }
    }
}

pub enum Due {
    Nothing,
    Checkpoint,
    /// With the cause.
    Stop(&'static str),
}

pub struct Clock {
    pub started: Instant,
    intervals: Intervals,
    /// The position in [`SIGNALS`] of the one that came, from 1.
    signal: Arc<AtomicUsize>,
    last_look: Instant,
    last_checkpoint: Instant,
    /// The longest wait from one look to the next, with any output between them.
    longest_lap: f64,
    /// The simulated time at the last look.
    time: f64,
}

impl Clock {
    pub fn start(intervals: Intervals) -> Self {
        let (signal, now) = (Arc::default(), Instant::now());
        Self { started: now, intervals, signal, last_look: now, last_checkpoint: now, longest_lap: 0.0, time: 0.0 }
    }

    /// From here on, a signal waits for the end of a step. Only a second Ctrl-C does not.
    pub fn heed_signals(&self) -> Result<()> {
        let interrupted = Arc::new(AtomicBool::new(false));
        signal_hook::flag::register_conditional_default(SIGINT, interrupted.clone()).map_err(Error::other)?;
        signal_hook::flag::register(SIGINT, interrupted).map_err(Error::other)?;
        for (position, (number, _)) in (1..).zip(SIGNALS) {
            signal_hook::flag::register_usize(number, self.signal.clone(), position).map_err(Error::other)?;
        }
        Ok(())
    }

    /// Marks the start of the first step, at the simulated `time`.
    pub fn begin(&mut self, time: f64) {
        (self.time, self.last_look) = (time, Instant::now());
    }

    /// What is due after a step that ended at `time`. Any rank's signal or clock decides for all. Collective.
    pub fn look(&mut self, world: &World, time: f64) -> Due {
        let (Intervals { wall, simulated, limit }, now) = (self.intervals, Instant::now());
        self.longest_lap = self.longest_lap.max((now - std::mem::replace(&mut self.last_look, now)).as_secs_f64());
        let (before, count) =
            (std::mem::replace(&mut self.time, time), |time: f64, every: f64| (time / every + 1e-9).floor());
        let mut flags = [
            self.signal.load(Ordering::Relaxed) as f64,
            // One lap is for the next step, and one for the checkpoint after it.
            limit.is_some_and(|limit| (now - self.started).as_secs_f64() + 2.0 * self.longest_lap > limit).into(),
            ((now - self.last_checkpoint).as_secs_f64() >= wall
                || simulated.is_some_and(|every| count(time, every) > count(before, every)))
            .into(),
        ];
        world.max(&mut flags);
        match flags.map(|flag| flag as usize) {
            [signal, ..] if signal > 0 => Due::Stop(SIGNALS[signal - 1].1),
            [_, 1, _] => Due::Stop("--wall-time"),
            [_, _, 1] => Due::Checkpoint,
            _ => Due::Nothing,
        }
    }

    pub fn note_checkpoint(&mut self) {
        self.last_checkpoint = Instant::now();
    }
}
