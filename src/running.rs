//! A run that a program takes one step at a time.

use crate::output::unknown;
use crate::simulation::{Libraries, Simulation};
use thermo::error::{Error, Result};
use thermo::units::DAY;

/// A run that has begun. Under mpirun, every rank must make the same calls, and gets the same answers.
///
/// It writes the files that any run does. One that is dropped before its end, without [`stop_if`](Self::stop_if), is like
/// one that has been killed.
///
/// ```
/// use binodal::{Run, Simulator};
///
/// let (simulator, folder) = (Simulator::start()?, tempfile::tempdir()?);
/// let mut run = simulator.begin(&Run::new("examples/gas-1d.toml", folder.path()).set("schedule.end=20 day"))?;
/// while run.day() < 10.0 {
///     run.step(10.0)?;
/// }
/// let before = run.field("pressure")?[0];
/// run.set_well(&run.well_names()[0], "")?;
/// while !run.is_over() {
///     run.step(f64::INFINITY)?;
/// }
/// // The injector is shut, and the producer has drawn the pressure down.
/// assert!(run.field("pressure")?[0] < before);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Running<'a> {
    libraries: &'a Libraries,
    simulation: Simulation<'a>,
    /// How it has ended, if it has.
    ending: Option<Result<()>>,
}

impl<'a> Running<'a> {
    pub(crate) fn new(libraries: &'a Libraries, simulation: Simulation<'a>) -> Result<Self> {
        let mut run = Self { libraries, simulation, ending: None };
        let begun = run.simulation.begin();
        run.follow(begun).map(|()| run)
    }

    /// Ends the run if that is what the `outcome` of a step calls for.
    fn follow(&mut self, outcome: Result<()>) -> Result<()> {
        if outcome.is_ok() && !self.simulation.is_at_end() {
            return Ok(());
        }
        self.ending.insert(self.libraries.heed(self.simulation.conclude(outcome))).clone()
    }

    fn check_open(&self) -> Result<()> {
        self.ending
            .as_ref()
            .map_or(Ok(()), |_| Err(Error::input("the run is over; begin it again with a restart to go on")))
    }

    /// The time that it has reached.
    pub fn day(&self) -> f64 {
        self.simulation.time() / DAY
    }

    /// The end of its schedule.
    pub fn end_day(&self) -> f64 {
        self.simulation.case().schedule.end() / DAY
    }

    /// Whether it has reached that end, failed, or been stopped.
    pub fn is_over(&self) -> bool {
        self.ending.is_some()
    }

    /// Takes one time step, which ends no later than `latest_day`. The step that reaches the end also finishes the files.
    pub fn step(&mut self, latest_day: f64) -> Result<()> {
        self.check_open()?;
        if latest_day.is_nan() || latest_day <= self.day() {
            return Err(Error::input(format_args!(
                "day {latest_day} is not after day {}, which the run has reached",
                self.day()
            )));
        }
        // A day that is turned into seconds and back must not come out earlier.
        let limit =
            Some(latest_day * DAY).filter(|&own| own / DAY >= latest_day).unwrap_or((latest_day * DAY).next_up());
        let outcome = self.simulation.step(limit);
        self.follow(outcome)
    }

    /// If any rank `wants` it, ends the run with a checkpoint from which a restart goes on. Returns whether it has.
    pub fn stop_if(&mut self, wants: bool) -> Result<bool> {
        let mut any = [f64::from(wants)];
        self.libraries.world().max(&mut any);
        if any[0] == 0.0 || self.is_over() {
            return Ok(any[0] > 0.0);
        }
        let outcome = self.simulation.stop("its program");
        self.follow(outcome).map(|()| true).or_else(|error| if error.is_stop() { Ok(true) } else { Err(error) })
    }

    /// Those of the cell fields, as `Results::field` has them.
    pub fn field_names(&self) -> Vec<String> {
        self.simulation.field_names()
    }

    /// The present value of a field in all active cells, in the input's order. Every rank gets the whole of it.
    pub fn field(&mut self, name: &str) -> Result<Vec<f64>> {
        if let Some(Err(error)) = self.ending.as_ref().filter(|own| own.as_ref().is_err_and(|error| !error.is_stop())) {
            return Err(Error::input(format_args!("the run has no state, since it has failed: {error}")));
        }
        let names = self.field_names();
        let position = names.iter().position(|own| own == name);
        self.simulation.field(position.ok_or_else(|| unknown("field", name, names.iter()))?)
    }

    /// In the case's order.
    pub fn well_names(&self) -> Vec<String> {
        self.simulation.case().wells.iter().map(|well| well.name.clone()).collect()
    }

    /// Gives a well a new `control` from now until the schedule next gives it one. That is TOML with the key `produce` or
    /// `inject` of a case's `[[well]]`, such as `produce = { bhp = "50 bar" }`. With neither, the well is shut.
    pub fn set_well(&mut self, name: &str, control: &str) -> Result<()> {
        self.check_open().and_then(|()| self.simulation.set_well(name, control))
    }
}
