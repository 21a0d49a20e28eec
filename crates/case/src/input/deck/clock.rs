//! A deck's report times, and its limits on steps and on the rise of Rs and Rv.

use super::entry::{Deck, Entry};
use super::keywords::table::{drsdt, drsdtcon, drsdtr, drvdt, drvdtr, nextstep, tstep, tuning, vappars};
use super::record::{Place, Record};
use super::units::Quantity;
use crate::fluid::RatioLimit;
use crate::{Date, Schedule, StepLimit};
use thermo::error::Result;
use thermo::units::DAY;

/// A restart file keeps its time less exactly than this, s.
const RESTART_SLACK: f64 = 1.0;

pub struct Clock {
    pub start: Date,
    /// From the start to the last report that has been read, and to that from which the run goes on.
    pub reached: f64,
    pub origin: f64,
    pub schedule: Schedule,
    /// For the oil in gas, and the gas in oil.
    pub ratio_limits: [Vec<RatioLimit>; 2],
    /// The step that follows every report.
    recurring_step: Option<f64>,
}

impl Clock {
    /// With SKIPREST, the schedule starts before its `origin`.
    pub fn new(deck: &Deck, origin: f64) -> Result<Self> {
        // The usual defaults of each kind of deck, in days or, for a laboratory, in hours.
        let longest = match deck.has("COMPS") {
            _ if deck.has("CO2STORE") || deck.has("H2STORE") => 365.0,
            true => 30.0,
            false => 50.0,
        };
        let unit = deck.units.scale(Quantity::Time);
        let start = Date::read(&deck.record_or_defaults("START"))?;
        let schedule = Schedule {
            start: Some(start.after(origin)),
            report_times: Vec::new(),
            first_step: unit,
            max_step: longest * unit,
            min_step: 1e-7 * DAY,
            growth: 3.0,
            error_span: f64::INFINITY,
            adaptive: true,
            limits: Vec::new(),
        };
        let reached = if deck.has("SKIPREST") { 0.0 } else { origin };
        Ok(Self { start, reached, origin, schedule, ratio_limits: Default::default(), recurring_step: None })
    }

    /// The run's own time.
    pub fn now(&self) -> f64 {
        self.schedule.end()
    }

    pub fn is_before_origin(&self) -> bool {
        self.reached < self.origin
    }

    /// The times from the start that a `record` of TSTEP, TIME or DATES reports at.
    pub fn reports(&self, record: &Record) -> Result<Vec<f64>> {
        if &*record.place.keyword == "DATES" {
            return Ok(vec![Date::read(record)?.seconds() - self.start.seconds()]);
        }
        let (mut time, adds) = (self.reached, &*record.place.keyword == "TSTEP");
        let next =
            |item| record.needed(item).map(|own| if adds { time + own } else { own }).inspect(|&next| time = next);
        record.each(tstep::TIMES).map(next).collect()
    }

    /// Ends a report step at a `time` from the start.
    pub fn advance(&mut self, time: f64, place: &Place) -> Result<()> {
        place.ensure(time > self.reached, "time must move forward")?;
        place
            .ensure(self.schedule.report_times.len() < 999_999 && time.is_finite(), "a run may have 999999 reports")?;
        if self.is_before_origin() {
            self.origin = if (time - self.origin).abs() < RESTART_SLACK { time } else { self.origin };
            place.ensure(
                time <= self.origin,
                "with SKIPREST, the schedule must have a report at the time of the restart",
            )?;
        } else {
            self.schedule.report_times.push(time - self.origin);
            self.limit_steps(self.recurring_step, None);
        }
        self.reached = time;
        Ok(())
    }

    fn limit_steps(&mut self, next: Option<f64>, longest: Option<f64>) {
        let (start, schedule) = (self.now(), &mut self.schedule);
        if start == 0.0 {
            (schedule.first_step, schedule.max_step) =
                (next.unwrap_or(schedule.first_step), longest.unwrap_or(schedule.max_step));
        } else if next.or(longest).is_some() {
            schedule.limits.push(StepLimit { start, next, longest });
        }
    }

    /// TUNING or NEXTSTEP.
    pub fn tune(&mut self, record: &Record) -> Result<()> {
        if &*record.place.keyword == "TUNING" {
            self.limit_steps(record.if_positive(tuning::NEXT_STEP)?, record.if_positive(tuning::LONGEST_STEP)?);
        } else {
            let next = record.if_positive(nextstep::NEXT_STEP)?;
            self.recurring_step = if record.is_yes(nextstep::AT_EACH_REPORT)? { next } else { None };
            self.limit_steps(next, None);
        }
        Ok(())
    }

    /// DRSDT, DRVDT, their forms for so many `regions`, DRSDTCON or VAPPARS. The last takes the place of all the others,
    /// and any of those takes its place.
    pub fn limit_ratios(&mut self, entry: &Entry, regions: usize) -> Result<()> {
        let (name, none) = (entry.name(), RatioLimit { start: self.now(), ..RatioLimit::NONE });
        let (phase, rise, cells) = match name {
            "VAPPARS" => {
                for (phase, limits) in self.ratio_limits.iter_mut().enumerate() {
                    limits.push(RatioLimit { exponent: entry.records[0].size(vappars::EXPONENTS.at(phase))?, ..none });
                }
                return Ok(());
            }
            "DRSDTCON" => {
                self.ratio_limits[1].push(RatioLimit {
                    rate: 0.0,
                    convection: entry.records[0].size(drsdtcon::CONVECTION)?,
                    ..none
                });
                return Ok(());
            }
            "DRVDT" => (0, drvdt::RISE, drvdt::CELLS),
            "DRVDTR" => (0, drvdtr::RISE, drvdtr::CELLS),
            "DRSDT" => (1, drsdt::RISE, drsdt::CELLS),
            _ => (1, drsdtr::RISE, drsdtr::CELLS),
        };
        let other = &mut self.ratio_limits[1 - phase];
        other.extend(other.last().is_some_and(|last| last.exponent > 0.0).then_some(none));
        let is_regional = name.ends_with('R');
        entry.place.ensure(
            !is_regional || entry.records.len() >= regions,
            format_args!("needs a record for each of {regions} regions"),
        )?;
        for (region, record) in (0..).zip(&entry.records).take(regions) {
            let (rate, only_if_free) = (record.size(rise)?, record.choice(cells, &["ALL", "FREE"])? == 1);
            self.ratio_limits[phase].push(RatioLimit {
                rate,
                only_if_free,
                region: is_regional.then_some(region),
                ..none
            });
        }
        Ok(())
    }
}
