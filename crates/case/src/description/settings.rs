//! Times and tolerances.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use thermo::Shortcut;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Schedule {
    /// The date of time zero, if the case has dates.
    pub start: Option<super::Date>,
    /// Rising. The last is the end of the run.
    pub report_times: Vec<f64>,
    pub first_step: f64,
    pub max_step: f64,
    pub min_step: f64,
    /// The most by which a step exceeds the one before.
    pub growth: f64,
    /// Whether steps follow their error and the effort of solving them. If not, each converged step grows by `growth`.
    pub adaptive: bool,
    /// The error of a step is judged against what changes in this time.
    pub error_span: f64,
    /// By rising start.
    pub limits: Vec<StepLimit>,
}

/// The step that follows a time, and the longest from then on.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct StepLimit {
    pub start: f64,
    pub next: Option<f64>,
    pub longest: Option<f64>,
}

impl Schedule {
    /// The `error_span` in longest steps, where those do not follow from the end. A run that is lengthened must take the
    /// steps of an unbroken one.
    pub(crate) const SPAN_IN_STEPS: f64 = 100.0;

    pub fn end(&self) -> f64 {
        self.report_times.last().copied().unwrap_or(0.0)
    }
}

/// What the flow between cells takes from the end of a step. Pressure always comes from there.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    /// Everything.
    #[default]
    Implicit,
    /// Everything but the total mobility, so that pressure does not wait on transport.
    Sequential,
    /// Nothing else in the cells where that is stable.
    Adaptive,
    /// The same, with steps short enough for it to be stable in every cell without a well.
    Impec,
    /// Everything of the upstream cell, as in `"implicit"`, and the weighting is of second order. That sharpens fronts.
    SecondOrder,
}

/// The settings of Newton's method and of the linear solver.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct SolverSettings {
    /// The largest residual of any cell, as a share of its content. Default 0.01.
    pub tolerance: f64,
    /// The largest error of any component in the whole reservoir at a report, as a share of its amount. Default 2e-7.
    pub balance_tolerance: f64,
    /// The error that an adaptive step may make, as a share of all that changes within `schedule.error_span`. Default 0.001, or 1 for a deck.
    pub time_tolerance: f64,
    /// The factor by which a linear solve reduces the residual, at least. Default 0.005.
    pub linear_tolerance: f64,
    /// In a step. Default 20.
    pub max_newton_iterations: usize,
    /// In a solve. Default 100.
    pub max_linear_iterations: usize,
    /// The Newton iterations beyond which an adaptive step is followed by a shorter one. Default 10.
    pub target_iterations: usize,
    /// In one iteration. Default 0.2.
    pub max_saturation_change: f64,
    /// What a cell reuses from its last flash. Default `"tangent"`.
    pub flash: Shortcut,
    /// What flow between cells takes from the end of a step. `"second-order"` is implicit too, and smears fronts less. Default `"implicit"`.
    pub method: Method,
    /// Whether to partition the grid again when some ranks have much more to flash than others. Default `true`.
    pub repartition: bool,
}

impl Default for SolverSettings {
    fn default() -> Self {
        Self {
            tolerance: 1e-2,
            balance_tolerance: 2e-7,
            time_tolerance: 1e-3,
            linear_tolerance: 5e-3,
            max_newton_iterations: 20,
            max_linear_iterations: 100,
            target_iterations: 10,
            max_saturation_change: 0.2,
            flash: Shortcut::default(),
            method: Method::default(),
            repartition: true,
        }
    }
}
