//! Dates as people write them.

use super::deck::month_number;
use crate::Date;

/// Of a date in numbers alone that ends with its year, such as 01/02/2024.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
}

/// Seconds into the day, from a time such as `13:30`, `13:30:05.2` or `1:30 PM`.
fn clock(text: &str) -> Option<i32> {
    let text = text.trim().trim_end_matches('Z');
    let half =
        ["AM", "PM"].into_iter().zip([0.0, 12.0]).find_map(|(end, hours)| Some((text.strip_suffix(end)?, hours)));
    let parts = half.map_or(text, |own| own.0).split(':').map(|part| part.trim().parse::<f64>().ok());
    let mut parts: Vec<f64> = parts.collect::<Option<_>>()?;
    let is_sound =
        parts.len() <= 3 && parts.iter().zip([24.0, 60.0, 60.0]).all(|(part, end)| (0.0..end).contains(part));
    half.into_iter().for_each(|(_, hours)| parts[0] = parts[0] % 12.0 + hours);
    is_sound.then(|| thermo::numerics::dot(&parts, &[3600.0, 60.0, 1.0][..parts.len()]) as i32)
}

/// Reads such forms as `2024-02-01`, `1 Feb 2024`, `Feb 1, 2024`, `1.2.2024` and `2024-02`, with or without a time of day.
/// The `order` matters only for numbers with slashes or dashes that end with the year.
pub fn parse_date(text: &str, order: DateOrder) -> Option<Date> {
    let text = text.trim().to_uppercase();
    let (days, seconds) = match text.find(':') {
        Some(colon) => {
            let (days, time) = text.split_at(text[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len());
            let before_mark = days.strip_suffix('T').filter(|rest| rest.ends_with(|c: char| c.is_ascii_digit()));
            (before_mark.unwrap_or(days), clock(time)?)
        }
        None => (&text[..], 0),
    };
    let words =
        Vec::from_iter(days.split(|c: char| c.is_whitespace() || "-/.,'".contains(c)).filter(|own| !own.is_empty()));
    let (is_year, is_named) =
        (|word: &str| word.len() == 4 && month_number(word).is_none(), |word| month_number(word).is_some());
    let [day, month, year] = match words[..] {
        [year, month, day] if is_year(year) => [day, month, year],
        [month, day, year] if is_named(month) => [day, month, year],
        [day, month, year] if is_named(month) || days.contains('.') || order == DateOrder::DayFirst => {
            [day, month, year]
        }
        [month, day, year] => [day, month, year],
        [year, month] if is_year(year) => ["1", month, year],
        [month, year] => ["1", month, year],
        _ => return None,
    };
    let number = |word: &str| word.parse::<u16>().ok().map(i32::from);
    let date = Date([number(day)?, month_number(month).or(number(month))?, number(year)?, seconds]);
    (is_year(year) && date.exists()).then_some(date)
}

/// The date of a `text` that can be read in one way only.
pub fn parse_plain_date(text: &str) -> Result<Date, String> {
    match [DateOrder::DayFirst, DateOrder::MonthFirst].map(|order| parse_date(text, order)) {
        [Some(one), Some(other)] if one != other => {
            Err(format!("\"{text}\" can be read as {one} or as {other}; write the one that you mean"))
        }
        [one, other] => one.or(other).ok_or_else(|| format!("\"{text}\" is not a date such as 2024-02-29")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn usual_forms_give_the_same_day() {
        let forms = ["2024-02-29", "2024/2/29", "29 Feb 2024", "29-FEB-2024", "February 29, 2024", "29.02.2024"];
        for text in
            forms.into_iter().chain(["29/02/2024", "2/29/2024", "2024-02-29T00:00:00Z", "2/29/2024 12:00:00 AM"])
        {
            assert_eq!(parse_plain_date(text), Ok(Date([29, 2, 2024, 0])), "{text}");
        }
        assert_eq!(parse_plain_date("2024-10-01 1:30 pm"), Ok(Date([1, 10, 2024, 48_600])));
        assert_eq!(parse_plain_date("1 Oct 2024 06:00"), Ok(Date([1, 10, 2024, 21_600])));
        for text in ["2024-06", "June 2024", "06/2024", "1 June 2024", "1.6.2024"] {
            assert_eq!(parse_plain_date(text), Ok(Date([1, 6, 2024, 0])), "{text}");
        }
    }

    #[test]
    fn doubtful_forms_are_refused() {
        assert!(parse_plain_date("01/02/2024").unwrap_err().contains("as 2024-02-01 or as 2024-01-02"));
        for text in
            ["2023-02-29", "2024-13-01", "2024-01-00", "1/2/24", "45351", "Jan-24", "2024-01-01 25:00", "", "30 day"]
        {
            assert!(parse_plain_date(text).is_err(), "{text}");
        }
    }
}
