//! Calendar dates in a case. Each becomes the time since `schedule.start` before the keys are read.

use super::document::Document;
use crate::Date;
use crate::input::dates::{DateOrder, parse_date, parse_plain_date};
use thermo::error::Result;
use thermo::units::DAY;
use toml::Value;

/// The keys that name a moment. Every other time is a duration.
const MOMENTS: [&str; 8] = ["at", "start", "stop", "end", "until", "open_at", "shut_at", "report_at"];
const START: &str = "schedule.start";

fn date_of(value: &Value) -> Option<Result<Date, String>> {
    match value {
        Value::Datetime(own) if own.offset.is_some() => Some(Err(format!("{own} has a time zone; leave that out"))),
        Value::Datetime(own) => Some(parse_plain_date(&own.to_string())),
        Value::String(text) => {
            let is_date =
                [DateOrder::DayFirst, DateOrder::MonthFirst].iter().any(|&own| parse_date(text, own).is_some());
            is_date.then(|| parse_plain_date(text))
        }
        _ => None,
    }
}

/// Replaces the dates below a `value` with this `path` and `key`. An error has the path and the cause.
fn replace(value: &mut Value, path: &str, key: &str, start: Option<Date>) -> Result<(), (String, String)> {
    let fail = |cause: String| Err((path.to_owned(), cause));
    let dot = if path.is_empty() { "" } else { "." };
    match value {
        Value::Table(table) => {
            table.iter_mut().try_for_each(|(key, own)| replace(own, &format!("{path}{dot}{key}"), key, start))
        }
        Value::Array(entries) if MOMENTS.contains(&key) || entries.first().is_some_and(Value::is_table) => {
            entries.iter_mut().enumerate().try_for_each(|(at, own)| replace(own, &format!("{path}[{at}]"), key, start))
        }
        Value::Datetime(_) if !MOMENTS.contains(&key) => fail("cannot be a date".to_owned()),
        _ if !MOMENTS.contains(&key) => Ok(()),
        _ => match (date_of(value), start) {
            (None, _) => Ok(()),
            (Some(Err(cause)), _) => fail(cause),
            (Some(Ok(_)), None) => {
                fail(format!("is a date, which needs that of day 0; add, for example, {START} = 2024-01-01"))
            }
            (Some(Ok(date)), Some(start)) if date.seconds() < start.seconds() => {
                fail(format!("{date} is before {START}, which is {start}"))
            }
            (Some(Ok(date)), Some(start)) => {
                let days = (date.seconds() - start.seconds()) / DAY;
                *value = Value::String(if path == START { date.to_string() } else { format!("{days} day") });
                Ok(())
            }
        },
    }
}

/// `known` is the start of a case that has been read already.
pub fn resolve_dates(document: &mut Document, known: Option<Date>) -> Result<()> {
    let given = document.table().get("schedule").and_then(|schedule| schedule.get("start")).cloned();
    let at = document.top().key(START);
    let given =
        given.map(|own| date_of(&own).unwrap_or_else(|| Err(format!("{own} is not a date such as 2024-02-29"))));
    let start = given.transpose().map_err(|cause| at.error(cause))?.or(known);
    let outcome = document.table().iter_mut().try_for_each(|(key, value)| replace(value, key, key, start));
    outcome.map_err(|(path, cause)| document.top().key(&path).error(cause))
}

/// The count in a text such as `"3 months"`.
pub fn months_in(text: &str) -> Option<i32> {
    let text = text.trim().to_lowercase();
    text.trim_end_matches('s').strip_suffix("month")?.trim().parse().ok().filter(|count| (1..1_000_000).contains(count))
}
