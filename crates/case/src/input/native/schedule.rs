//! The `[schedule]` and `[solver]` tables.

use super::calendar::{months_in, resolve_dates};
use super::document::{At, Document};
use super::output::{check_fields, distinct};
use super::values::{Amount, Kind, Quantity, Time};
use crate::input::dates::parse_plain_date;
use crate::{Case, Date, ExtraField, Method, Schedule, SolverSettings};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::path::Path;
use thermo::error::Result;
use thermo::units::DAY;

/// Steps in the results file have six digits.
const MOST_REPORTS: f64 = 999_999.0;

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ScheduleInput {
    /// The date of day 0, such as 2024-01-01. With it, every key that names a moment also takes a date.
    start: Option<String>,
    /// Of the run.
    end: Quantity<Time>,
    /// Between cell fields in the results. By default there are ten reports, and at most 999,999. With a `start`, it may
    /// be in calendar months, such as `"3 months"`.
    report_every: Option<Amount>,
    /// Single times.
    #[serde(default)]
    report_at: Vec<Quantity<Time>>,
    /// Default 0.01 day or less.
    first_step: Option<Quantity<Time>>,
    /// By default a twentieth of the run.
    max_step: Option<Quantity<Time>>,
    /// A run that needs a shorter step fails. Default 1e-7 day or less.
    min_step: Option<Quantity<Time>>,
    /// The most by which a step exceeds the last. Default 2.
    growth: Option<f64>,
    /// The error of an earlier step is judged against what will have changed by this time. By default it is the end, or
    /// 100 times `max_step` if that is given.
    error_span: Option<Quantity<Time>>,
    /// Whether steps follow their error and Newton's iterations. If not, they always grow by `growth`. Default `true`.
    adaptive: Option<bool>,
}

impl ScheduleInput {
    /// The times that `report_every` gives.
    fn regular_reports(&mut self, start: Option<Date>, end: f64, at: &At) -> Result<Vec<f64>> {
        let default = if self.report_at.is_empty() { end / 10.0 } else { end };
        let every = self.report_every.get_or_insert(Amount::of(format!("{default} s")));
        let months = every.text().and_then(months_in);
        let interval =
            months.map_or_else(|| every.si(Time::DIMENSION, at), |count| Ok(f64::from(count) * 28.0 * DAY))?;
        let count = end / at.positive(interval)?;
        at.ensure(count <= MOST_REPORTS, format_args!("makes more than {MOST_REPORTS} reports"))?;
        let Some(months) = months else { return Ok((1..=count as u32).map(|k| f64::from(k) * interval).collect()) };
        let start = start.ok_or_else(|| at.error("months differ in length; give schedule.start, or a time in days"))?;
        Ok((1..=count as i32)
            .map(|k| start.after_months(k.saturating_mul(months).min(1 << 24)).seconds() - start.seconds())
            .collect())
    }

    pub fn build(&mut self, at: &At) -> Result<Schedule> {
        let end = at.key("end").positive(self.end.si)?;
        let time = |value: &mut Option<Quantity<Time>>, key: &str, default: f64| {
            at.key(key).positive(value.get_or_insert(Quantity::from_si(default, "s")).si)
        };
        let start =
            self.start.as_deref().map(parse_plain_date).transpose().map_err(|cause| at.key("start").error(cause))?;
        let mut report_times = self.regular_reports(start, end, &at.key("report_every"))?;
        for (entry, time) in self.report_at.iter().enumerate() {
            report_times.push(at.key("report_at").entry(entry).positive(time.si)?);
        }
        report_times.retain(|&time| time < end * (1.0 - 1e-12));
        report_times.push(end);
        report_times.sort_by(f64::total_cmp);
        report_times.dedup_by(|later, earlier| *later - *earlier < 1e-12 * end);

        let span = self.max_step.as_ref().map_or(end, |step| Schedule::SPAN_IN_STEPS * step.si);
        let max_step = time(
            &mut self.max_step,
            "max_step",
            (end / 20.0).max(self.first_step.as_ref().map_or(0.0, |step| step.si)),
        )?;
        let first_step = time(&mut self.first_step, "first_step", (0.01 * DAY).min(0.01 * max_step))?.min(max_step);
        let min_step = time(&mut self.min_step, "min_step", (1e-7 * DAY).min(1e-4 * first_step))?;
        at.key("min_step").ensure(min_step <= first_step, "is longer than the first step")?;
        let growth = at.key("growth").within(*self.growth.get_or_insert(2.0), 1.0, 100.0)?;
        Ok(Schedule {
            start,
            report_times,
            first_step,
            max_step,
            min_step,
            growth,
            error_span: time(&mut self.error_span, "error_span", span)?,
            adaptive: *self.adaptive.get_or_insert(true),
            limits: Vec::new(),
        })
    }
}

/// The keys that `--set` may change in a deck.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Adjustable {
    schedule: ScheduleInput,
    #[serde(default)]
    solver: SolverSettings,
    #[serde(default)]
    output: FieldsInput,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
struct FieldsInput {
    fields: Vec<ExtraField>,
}

/// What those keys come to, beside the schedule.
pub struct Adjusted {
    pub solver: SolverSettings,
    pub fields: Vec<ExtraField>,
    pub record: serde_json::Value,
}

/// Applies `overrides` to a case that has already been read, and to its record.
pub fn adjust_case(
    path: &Path,
    (case, record): (&mut Case, &mut serde_json::Value),
    overrides: &[String],
) -> Result<()> {
    if overrides.is_empty() {
        return Ok(());
    }
    let (min_step, adaptive, end) = (case.schedule.min_step, case.schedule.adaptive, case.schedule.end());
    let solver = toml::Value::try_from(&case.solver).map_err(thermo::error::Error::other)?;
    let kept = [
        format!("solver={solver}"),
        format!("schedule.adaptive={adaptive}"),
        format!("schedule.min_step={min_step} s"),
        format!("schedule.error_span={} s", case.schedule.error_span),
    ];
    let Adjusted { solver, fields, record: changed } = adjust(path, &mut case.schedule, &[&kept, overrides].concat())?;
    if !fields.is_empty() {
        return Err(thermo::error::Error::input("--set cannot add fields to a partitioned case; partition it again"));
    }
    if case.schedule.end() > end {
        return Err(thermo::error::Error::input(
            "--set cannot lengthen a partitioned case, whose wells are already scheduled; partition it again",
        ));
    }
    let has_arms = case.needs_arms();
    case.solver = solver;
    if case.needs_arms() && !has_arms {
        return Err(thermo::error::Error::input(
            "--set cannot make a partitioned case \"second-order\", which needs the cells' shapes; partition it again",
        ));
    }
    check_set_keys(case)?;
    ["schedule", "solver"].into_iter().for_each(|key| record[key] = changed[key].clone());
    Ok(())
}

/// Applies `overrides` to a deck's `schedule`.
pub fn adjust(deck: &Path, schedule: &mut Schedule, overrides: &[String]) -> Result<Adjusted> {
    let Schedule { first_step, max_step, growth, .. } = *schedule;
    let text = format!(
        "schedule = {{ end = '{} s', first_step = '{first_step} s', max_step = '{max_step} s', growth = {growth:?} }}",
        schedule.end()
    );
    let mut document = Document::parse(deck, &text)?;
    overrides.iter().try_for_each(|argument| document.set(argument, ""))?;
    resolve_dates(&mut document, schedule.start)?;
    let (mut input, at) = (document.deserialize::<Adjustable>()?, document.top());
    at.key("schedule.start")
        .ensure(input.schedule.start.is_none(), "cannot be changed in a deck or a partitioned case")?;
    input.schedule.start = schedule.start.map(|date| date.to_string());
    check_solver(&input.solver, &at.key("solver"))?;
    let mut reports = std::mem::take(&mut input.schedule.report_at);
    input.schedule.report_at = schedule.report_times.iter().map(|&time| Quantity::from_si(time, "s")).collect();
    input.schedule.report_at.append(&mut reports);
    let mut limits = std::mem::replace(schedule, input.schedule.build(&at.key("schedule"))?).limits;
    // A longest step that the user sets holds for the whole run.
    let is_set =
        schedule.max_step != max_step || overrides.iter().any(|own| own.trim().starts_with("schedule.max_step"));
    limits.iter_mut().for_each(|limit| limit.longest = limit.longest.filter(|_| !is_set));
    schedule.limits = limits;
    let record =
        serde_json::json!({ "deck": deck.display().to_string(), "schedule": input.schedule, "solver": input.solver });
    Ok(Adjusted { solver: input.solver, fields: distinct(&input.output.fields), record })
}

/// For a deck or a partitioned case, whose method and fields only the command line can have changed.
pub fn check_set_keys(case: &Case) -> Result<()> {
    check_fields(case).map_err(|fault| thermo::error::Error::input(format_args!("--set output.fields: {fault}")))?;
    check_method(case).map_err(|fault| thermo::error::Error::input(format_args!("--set solver.method: {fault}")))
}

pub(super) fn check_method(case: &Case) -> Result<(), &'static str> {
    let shears = case.fluid.flood().and_then(|own| own.polymer.as_ref()).is_some_and(|own| own.shear.is_some());
    match case.solver.method {
        Method::Implicit => Ok(()),
        _ if case.physics.multipoint.is_some() => Err("a multipoint stencil needs \"implicit\""),
        _ if case.physics.merging.is_some() => Err("an adaptive grid needs \"implicit\""),
        // Those terms rescale the flow of the upstream cell's fluid, and would leave its correction at full size.
        Method::SecondOrder if case.is_non_darcy() || shears || case.physics.has_drainage => Err(
            "\"second-order\" cannot be used with inertia, gravity drainage, or polymer or foam that thins with speed; use \"implicit\"",
        ),
        Method::Sequential | Method::Adaptive | Method::Impec if !case.is_plain() => {
            Err("only \"implicit\" solves additives, reactions, diffusion, current, inertia and gravity drainage")
        }
        _ => Ok(()),
    }
}

pub fn check_solver(solver: &SolverSettings, at: &At) -> Result<()> {
    for (key, value, low, high) in [
        ("tolerance", solver.tolerance, 1e-14, 1.0),
        ("balance_tolerance", solver.balance_tolerance, 1e-15, 1.0),
        ("time_tolerance", solver.time_tolerance, 1e-9, 1.0),
        ("linear_tolerance", solver.linear_tolerance, 1e-15, 0.9),
        ("max_newton_iterations", solver.max_newton_iterations as f64, 1.0, 1000.0),
        ("max_linear_iterations", solver.max_linear_iterations as f64, 1.0, 1e5),
        ("target_iterations", solver.target_iterations as f64, 2.0, 1000.0),
        ("max_saturation_change", solver.max_saturation_change, 1e-3, 1.0),
    ] {
        at.key(key).within(value, low, high)?;
    }
    Ok(())
}
