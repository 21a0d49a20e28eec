//! When a deck wants its restart file and its logs of wells written: RPTRST, RPTSOL, RPTSCHED, WRFT and WRFTPLT.

use super::keywords::table::{report, wrftplt};
use super::record::Record;
use super::well::DeckWell;
use crate::input::array_file::fortran_number;
use crate::{Date, Status, WellLog};
use std::collections::BTreeMap;
use thermo::error::Result;

/// Which reports go into the restart file.
#[derive(Clone, Copy, Default, PartialEq)]
enum Cadence {
    #[default]
    Never,
    /// One in so many reports, or the first after so many years or months.
    Reports,
    Years,
    Months,
}

#[derive(Clone, Copy, PartialEq)]
enum Logging {
    Once,
    Always,
    WhenOpen,
}

#[derive(Default)]
pub struct Requests {
    pub restarts: Vec<f64>,
    pub logs: Vec<WellLog>,
    cadence: Cadence,
    frequency: usize,
    /// The count of reports, years and months at the last that was written.
    last: Option<[i64; 3]>,
    reports: i64,
    /// By well.
    pending: BTreeMap<usize, Logging>,
    /// Whether each well is logged when it first opens, and those that have been open.
    logs_new_wells: bool,
    opened: Vec<bool>,
}

/// The value of a mnemonic, or of the older form's number at this `position` from 0.
fn control(record: &Record, name: &str, position: usize) -> Option<f64> {
    if record.words().all(|word| fortran_number(word).is_some()) {
        return record.number(report::WORDS.at(position)).ok()?;
    }
    let text = record.words().collect::<Vec<_>>().join(" ").to_uppercase().replace(" =", "=").replace("= ", "=");
    let value = |word: &str| match word.strip_prefix(name)? {
        "" => Some(1.0),
        rest => fortran_number(rest.strip_prefix('=')?),
    };
    text.split(' ').filter_map(value).next_back()
}

impl Requests {
    /// RPTRST, RPTSOL or RPTSCHED.
    pub fn ask(&mut self, record: &Record, is_in_schedule: bool) {
        let mut has_start = !is_in_schedule;
        match &*record.place.keyword {
            "RPTRST" => {
                self.frequency = control(record, "FREQ", 5).map_or(self.frequency, |own| own as usize);
                (self.cadence, self.frequency) = match control(record, "BASIC", 0).map(|own| own as i64) {
                    None => (self.cadence, self.frequency),
                    Some(..=0) => (Cadence::Never, self.frequency),
                    Some(3) => (Cadence::Reports, self.frequency),
                    Some(4) => (Cadence::Years, self.frequency),
                    Some(5) => (Cadence::Months, self.frequency),
                    Some(_) => (Cadence::Reports, 1),
                };
            }
            "RPTSOL" => has_start &= control(record, "RESTART", 6).is_some_and(|own| own > 1.0),
            // RPTRST's sparser choices stay.
            _ if self.frequency > 1 || matches!(self.cadence, Cadence::Years | Cadence::Months) => {}
            _ => {
                let cadence =
                    control(record, "RESTART", 6).map(|own| if own > 0.0 { Cadence::Reports } else { Cadence::Never });
                self.cadence = cadence.unwrap_or(self.cadence);
            }
        }
        self.restarts.extend((has_start && self.restarts.is_empty()).then_some(0.0));
    }

    /// A `record` of WRFTPLT for one `well`.
    pub fn log(&mut self, record: &Record, well: usize) -> Result<()> {
        let choices =
            [None, Some(Logging::Once), Some(Logging::Always), Some(Logging::Always), Some(Logging::WhenOpen)];
        match choices[record.choice(wrftplt::PRESSURES, &["NO", "YES", "REPT", "TIMESTEP", "FOPN"])?] {
            Some(logging) => self.pending.insert(well, logging),
            None => self.pending.remove(&well),
        };
        Ok(())
    }

    /// WRFT, which names these `wells`.
    pub fn log_new_wells(&mut self, wells: Vec<usize>) {
        self.pending.extend(wells.into_iter().map(|well| (well, Logging::Once)));
        self.logs_new_wells = true;
    }

    /// Adds the logs that are due at the run's `time`, if it has begun.
    pub fn take_logs(&mut self, time: Option<f64>, wells: &[DeckWell]) {
        let is_open = Vec::from_iter(wells.iter().map(|well| well.is_connected && well.status == Status::Open));
        self.opened.resize(is_open.len(), false);
        for well in (0..is_open.len()).filter(|&well| is_open[well]) {
            if !std::mem::replace(&mut self.opened[well], true) && self.logs_new_wells {
                self.pending.entry(well).or_insert(Logging::Once);
            }
        }
        self.pending.retain(|&well, logging| {
            let is_due = *logging != Logging::WhenOpen || is_open[well];
            self.logs.extend(time.filter(|_| is_due).map(|time| WellLog {
                time,
                well,
                completions: wells[well].completions.len(),
            }));
            !is_due || *logging == Logging::Always
        });
    }

    /// Counts a report on this `date`, after the `start`. It has the run's `time`, if that has begun.
    pub fn pass_report(&mut self, time: Option<f64>, start: Date, date: Date) {
        let counts =
            |reports: i64, Date([_, month, year, _]): Date| [reports, year.into(), i64::from(12 * year + month)];
        self.reports += 1;
        let (last, now, every) =
            (self.last.unwrap_or(counts(0, start)), counts(self.reports, date), self.frequency.max(1) as i64);
        let is_due = match self.cadence {
            Cadence::Never => false,
            Cadence::Reports => self.reports % every == 0,
            Cadence::Years => now[1] - last[1] >= every,
            Cadence::Months => now[2] - last[2] >= every,
        };
        if is_due {
            self.last = Some(now);
            self.restarts.extend(time);
        }
    }
}
