//! The `history` of a well: controls that repeat the rates in a CSV file.

use super::control::{Context, Control, ControlInput};
use super::document::At;
use super::values::{Quantity, Time};
use crate::input::observations::read_for;
use crate::input::text::warn;
use crate::{Date, Observation};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use thermo::error::Result;
use thermo::units::DAY;

const PHASES: [&str; 3] = ["gas", "oil", "water"];
const SIDES: [&str; 2] = ["production", "injection"];

/// The well produces or injects at the rates of a table, within the limits that are given here.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct HistoryInput {
    /// A CSV file with a column of dates or times, perhaps one of wells, and rates with their units.
    file: String,
    /// The well's name in that file. By default its own.
    name: Option<String>,
    /// The rate of production that the well repeats. By default that of liquid if the file has oil or water, and else that of gas.
    follow: Option<Followed>,
    /// Where in its period a row's time lies. Default `"start"`.
    dated: Option<Dated>,
    /// Later rows are only drawn in the report, so that `change` can begin a forecast. By default all rows count.
    until: Option<Quantity<Time>>,
    /// Further limits while it produces, such as `bhp`.
    produce: Option<ControlInput>,
    /// The stream and further limits while it injects water or steam.
    inject: Option<ControlInput>,
    /// The same while it injects gas. By default `inject`.
    inject_gas: Option<ControlInput>,
}

#[derive(Clone, Copy, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[expect(clippy::enum_variant_names, reason = "they are the keys of a control")]
enum Followed {
    GasRate,
    OilRate,
    WaterRate,
    LiquidRate,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum Dated {
    /// Its rates hold until the next row.
    Start,
    /// Its rates have held since the row before.
    End,
}

/// The files of a case's histories, each read once.
#[derive(Default)]
pub struct Histories {
    pub start: Option<Date>,
    /// With the series that a well has taken. Those of a file without wells have an empty name for theirs.
    files: BTreeMap<PathBuf, (Vec<Observation>, BTreeSet<usize>)>,
    pub measured: Vec<Observation>,
}

/// The surface rates of gas, oil and water that one row has, produced and then injected.
type Rates = [[Option<f64>; 3]; 2];

/// The end of the name of every series that a well may have, with its place among the [`Rates`].
fn quantities() -> impl Iterator<Item = (String, Option<[usize; 2]>)> {
    let of = |[side, phase]: [usize; 2]| {
        let start = format!("{}_{}", PHASES[phase], SIDES[side]);
        [(format!("{start}_rate_sm3_day"), Some([side, phase])), (format!("{start}_total_sm3"), None)]
    };
    (0..6).flat_map(move |at| of([at / 3, at % 3])).chain([("bhp_bar".to_owned(), None)])
}

impl Histories {
    /// The rows of a well that has one of these `names` in the case and the other in the file, by rising time.
    fn rows(&mut self, path: PathBuf, [own, in_file]: [&str; 2]) -> Result<Vec<(f64, Rates)>> {
        if !self.files.contains_key(&path) {
            self.files.insert(path.clone(), (read_for(&path, self.start, Some(""))?, BTreeSet::new()));
        }
        let ((series, taken), mut values) = (self.files.entry(path).or_default(), Vec::new());
        for (quantity, place) in quantities() {
            let find =
                |name: &str| series.binary_search_by(|own| own.name.cmp(&format!("well_{name}_{quantity}"))).ok();
            let Some(at) = find(in_file).or_else(|| find("")) else { continue };
            taken.insert(at);
            self.measured
                .push(Observation { name: format!("well_{own}_{quantity}"), points: series[at].points.clone() });
            values
                .extend(place.into_iter().flat_map(|place| series[at].points.iter().map(move |&point| (point, place))));
        }
        values.sort_by(|a, b| a.0[0].total_cmp(&b.0[0]));
        let row = |values: &[([f64; 2], [usize; 2])]| {
            let mut rates = Rates::default();
            values.iter().for_each(|&([_, rate], [side, phase])| rates[side][phase] = Some(rate / DAY));
            (values[0].0[0] * DAY, rates)
        };
        Ok(values.chunk_by(|a, b| a.0[0] == b.0[0]).map(row).collect())
    }

    /// A well that no history has taken may be a misspelling of one that has.
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        self.files.iter().filter_map(|(path, (series, taken))| {
            let left = series.iter().enumerate().filter(|own| !taken.contains(&own.0));
            let well = |name: &str| {
                quantities().find_map(|own| {
                    Some(name.strip_prefix("well_")?.strip_suffix(&own.0)?.strip_suffix('_')?.to_owned())
                })
            };
            let names = Vec::from_iter(BTreeSet::from_iter(left.filter_map(|own| well(&own.1.name))));
            (!names.is_empty())
                .then(|| format!("{}: no well's history reads the rows of {}", path.display(), names.join(", ")))
        })
    }
}

impl HistoryInput {
    /// Controls by rising time, from the `start` of a `well`.
    pub fn build(
        &mut self,
        well: &str,
        start: f64,
        context: &mut Context,
        at: &At,
    ) -> Result<Vec<(f64, Option<Control>)>> {
        let (path, name) =
            (at.key("file").existing_path(&self.file)?, self.name.clone().unwrap_or_else(|| well.to_owned()));
        let mut rows = context.histories.rows(path.clone(), [well, &name])?;
        let (file, calendar) = (path.display(), context.histories.start);
        at.key("file").ensure(
            !rows.is_empty(),
            format_args!("{file} has no rate of a well `{name}`; if it has another name there, give that as `name`"),
        )?;
        let has = |phase: usize| rows.iter().any(|row| row.1[0][phase].is_some());
        let follow =
            *self.follow.get_or_insert(if has(1) || has(2) { Followed::LiquidRate } else { Followed::GasRate });
        let phases =
            [[true, false, false], [false, true, false], [false, false, true], [false, true, true]][follow as usize];
        let followed = Vec::from_iter((0..3).filter(|&phase| phases[phase] && has(phase)));
        at.key("follow").ensure(
            !followed.is_empty() || !(0..3).any(has),
            format_args!("{file} has no such rate of well `{name}`"),
        )?;

        // A row without any rate that rules the well is only a measurement.
        rows.retain(|(_, [produced, injected])| {
            followed.iter().map(|&phase| &produced[phase]).chain(injected).any(Option::is_some)
        });
        let lacks = |row: &&(f64, Rates)| followed.len() == 2 && row.1[0][1].is_some() != row.1[0][2].is_some();
        if let count @ 1.. = rows.iter().filter(lacks).count() {
            warn(format_args!(
                "{file}: {count} rows of well `{name}` have only one of oil and water, and the other counts as zero"
            ));
        }
        let injects = |phase: &usize| rows.iter().any(|row| row.1[1][*phase].is_some_and(|rate| rate > 0.0));
        let ruling = followed.iter().map(|&phase| [0, phase]).chain((0..3).filter(injects).map(|phase| [1, phase]));
        let ruling = Vec::from_iter(ruling);
        let is_doubtful = |(_, rates): &&(f64, Rates)| {
            let own = || ruling.iter().map(|&[side, phase]| rates[side][phase]);
            own().any(|rate| rate.is_none()) && own().flatten().all(|rate| rate == 0.0)
        };
        if let count @ 1.. = rows.iter().filter(is_doubtful).count() {
            warn(format_args!("{file}: {count} rows shut well `{name}`, although they leave one of its rates open"));
        }
        let when = |time: f64| calendar.map_or(format!("day {}", time / DAY), |date| date.after(time).to_string());
        let is_dated_at_end = *self.dated.get_or_insert(Dated::Start) == Dated::End;
        let (mut timetable, mut patterns, mut last) = (Vec::new(), [None, None, None], start);
        for (time, rates) in rows {
            let from = if is_dated_at_end { std::mem::replace(&mut last, time) } else { time }.max(start);
            if self.until.as_ref().is_some_and(|until| from >= until.si) {
                break;
            }
            let observed = rates.map(|side| side.map(Option::unwrap_or_default));
            let totals = [followed.iter().map(|&phase| observed[0][phase]).sum(), observed[1][2], observed[1][0]];
            let mut roles = (0..3).filter(|&role| totals[role] > 0.0);
            let role = roles.next();
            at.key("file").ensure(
                roles.next().is_none() && observed[1][1] == 0.0,
                format_args!("on {}, well `{name}` must either produce, inject water or inject gas; give each part of the period a row of its own", when(time)),
            )?;
            if let Some(role) = role.filter(|&role| patterns[role].is_none()) {
                patterns[role] = Some(self.pattern(role, phases, context, at)?);
            }
            let control =
                role.and_then(|role| patterns[role].as_ref().map(|own: &Pattern| own.at(totals[role], observed)));
            timetable.pop_if(|earlier: &mut (f64, _)| earlier.0 == from);
            timetable.push((from, control));
        }
        Ok(timetable)
    }

    /// The `role` is 0 for producing these `phases`, 1 for injecting water and 2 for injecting gas.
    fn pattern(&mut self, role: usize, phases: [bool; 3], context: &mut Context, at: &At) -> Result<Pattern> {
        let (key, input) = match role {
            0 => return context.pattern(self.produce.get_or_insert_default(), false, phases, &at.key("produce")),
            2 if self.inject_gas.is_some() => ("inject_gas", &mut self.inject_gas),
            _ => ("inject", &mut self.inject),
        };
        let input = at
            .key(key)
            .required(input.as_mut(), "the history injects, so give the stream's composition, or its quality")?;
        context.pattern(input, true, [role == 2, false, role == 1], &at.key(key))
    }
}

/// A control for a unit of the measured rate.
pub struct Pattern {
    pub control: Control,
    /// The position of that rate among its limits.
    pub limit: usize,
}

impl Pattern {
    fn at(&self, rate: f64, observed: [[f64; 3]; 2]) -> Control {
        let mut control = self.control.clone();
        control.operation.limits[self.limit].rate *= rate;
        (control.operation.is_history, control.observed) = (true, observed);
        control
    }
}
