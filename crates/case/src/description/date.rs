//! Dates of the Gregorian calendar.

use thermo::units::DAY;

/// Day, month and year, and seconds into the day.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Date(pub [i32; 4]);

impl Date {
    /// From a fixed day.
    pub fn seconds(self) -> f64 {
        // In a year that starts in March, the leap day comes last.
        let [day, month, year, seconds] = self.0.map(i64::from);
        let (year, month) = if month < 3 { (year - 1, month + 9) } else { (year, month - 3) };
        (365 * year + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + day) as f64 * DAY + seconds as f64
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
