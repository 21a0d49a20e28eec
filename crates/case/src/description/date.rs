//! Dates of the Gregorian calendar.

use serde::{Deserialize, Serialize};
use thermo::units::DAY;

/// Day, month and year, and seconds into the day.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Date(pub [i32; 4]);

impl Date {
    /// From a fixed day.
    pub fn seconds(self) -> f64 {
        // In a year that starts in March, the leap day comes last.
        let [day, month, year, seconds] = self.0.map(i64::from);
        let (year, month) = if month < 3 { (year - 1, month + 9) } else { (year, month - 3) };
        (365 * year + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + day) as f64 * DAY + seconds as f64
    }

    /// Whether the year has such a month, and the month such a day.
    pub fn exists(self) -> bool {
        let [day, month, year, _] = self.0;
        (1..=12).contains(&month)
            && day >= 1
            && self.seconds() < Self([1, month % 12 + 1, year + month / 12, 0]).seconds()
    }

    /// The same day of a later month, or that month's last day.
    pub fn after_months(self, count: i32) -> Self {
        let [day, month, year, seconds] = self.0;
        let (month, year) = ((month - 1 + count) % 12 + 1, year + (month - 1 + count) / 12);
        (1..=day).rev().map(|day| Self([day, month, year, seconds])).find(|date| date.exists()).unwrap_or(self)
    }

    /// As ISO 8601 has it, always with the time of day.
    pub fn with_time(self) -> String {
        let [day, month, year, seconds] = self.0;
        format!("{year:04}-{month:02}-{day:02} {:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)
    }

    /// To the nearest second.
    pub fn after(self, seconds: f64) -> Self {
        let time = (self.seconds() + seconds).round();
        let near = (time / (365.2425 * DAY)).clamp(1.0, 1e9) as i32;
        let months = (near - 1..=near + 1).flat_map(|year| (1..=12).map(move |month| Self([1, month, year, 0])));
        let first = months.take_while(|first| first.seconds() <= time).last().unwrap_or(self);
        let (rest, [_, month, year, _]) = (time - first.seconds(), first.0);
        Self([(1.0 + rest / DAY) as i32, month, year, (rest % DAY) as i32])
    }
}

/// As ISO 8601 has it, with the time of day unless that is midnight.
impl std::fmt::Display for Date {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(self.with_time().trim_end_matches(" 00:00:00"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn matches_unix_time() {
        let epoch = Date([1, 1, 1970, 0]);
        for (date, unix) in [
            ([31, 12, 1970, 86_399], 31_535_999.0),
            ([29, 2, 2000, 0], 951_782_400.0),
            ([9, 9, 2001, 6400], 1e9),
            ([1, 3, 2100, 0], 4_107_542_400.0),
        ] {
            assert_eq!(Date(date).seconds() - epoch.seconds(), unix);
            assert_eq!(epoch.after(unix), Date(date));
        }
    }
}
