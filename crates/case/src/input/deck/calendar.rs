//! Dates as a deck writes them.

use super::keywords::table::{dates, start};
use super::record::Record;
use crate::Date;
use thermo::error::Result;

/// A month may be cut to three letters or more. The last four are spellings of old and of Norwegian decks.
const MONTHS: [(&str, i32); 16] = [
    ("JANUARY", 1),
    ("FEBRUARY", 2),
    ("MARCH", 3),
    ("APRIL", 4),
    ("MAY", 5),
    ("JUNE", 6),
    ("JULY", 7),
    ("AUGUST", 8),
    ("SEPTEMBER", 9),
    ("OCTOBER", 10),
    ("NOVEMBER", 11),
    ("DECEMBER", 12),
    ("JLY", 7),
    ("MAI", 5),
    ("OKT", 10),
    ("DES", 12),
];

/// Of a `name` in capitals.
pub fn month_number(name: &str) -> Option<i32> {
    MONTHS.iter().find(|month| name.len() >= 3 && month.0.starts_with(name)).map(|month| month.1)
}

impl Date {
    /// The start of a deck that names none.
    pub const DEFAULT: Self = Self([1, 1, 1983, 0]);

    /// A record of START or of DATES.
    pub(super) fn read(record: &Record) -> Result<Self> {
        let [day, month, year, clock] = match &*record.place.keyword {
            "START" => [start::DAY, start::MONTH, start::YEAR, start::CLOCK],
            _ => [dates::DAY, dates::MONTH, dates::YEAR, dates::CLOCK],
        };
        let month = month_number(&record.word(month)).ok_or_else(|| {
            record.place.error("write the day, the month by name and the year, such as 1 FEB 2024; numbers alone can be read in two ways")
        })?;
        let (day, year) = (record.needed_index(day, 31)? as i32 + 1, record.needed_index(year, 999_999)? as i32 + 1);
        let clock: Option<Vec<f64>> = record
            .name(clock)?
            .split(':')
            .map(|part| part.parse().ok().filter(|part| (0.0..60.0).contains(part)))
            .collect();
        let clock = clock
            .filter(|parts| parts.len() <= 3)
            .ok_or_else(|| record.place.error("item 4 must be a time such as 13:30:00"))?;
        let date = Self([
            day,
            month,
            year,
            clock.iter().zip([3600.0, 60.0, 1.0]).map(|(part, unit)| part * unit).sum::<f64>() as i32,
        ]);
        record.place.ensure(date.exists(), "this month has no such day").map(|()| date)
    }
}
