//! Tables of what was measured in the field: the histories of wells, and pressures and temperatures at points.

mod columns;

use super::dates::{DateOrder, parse_date, parse_plain_date};
use super::sheet::Sheet;
use crate::{Date, Observation};
use columns::{Column, Meaning, TIME, dimension_of, to_si};
use std::collections::BTreeMap;
use std::path::Path;
use thermo::error::{Error, Result};
use thermo::units::{DAY, Unit};

/// What people type where nothing was measured.
const GAPS: [&str; 9] = ["", "-", "–", "na", "n/a", "#n/a", "nan", "null", "none"];

/// A column of values, with their way to the unit of the results.
struct Values {
    position: usize,
    column: Column,
    /// The unit, what is added in SI, and the size of that of the results.
    conversion: Option<(Unit, f64, f64)>,
    /// Whether a warning has said how a word for a gap is taken.
    is_explained: bool,
}

/// A row that has yet to get its time, since the order of days and months follows from all rows.
struct Row {
    line: usize,
    moment: Result<f64, String>,
    values: Vec<(String, f64)>,
}

struct Table {
    sheet: Sheet,
    /// The position and the title of the column of time.
    time: (usize, Column),
    owner: Option<usize>,
    values: Vec<Values>,
    /// Those that are not known, until they are warned of.
    others: Vec<usize>,
}

fn is_time(column: &Column) -> bool {
    matches!(column.meaning, Meaning::Date | Meaning::Time)
}

fn result_name(quantity: &str, owner: Option<&str>) -> Result<String, &'static str> {
    match (owner.filter(|name| !name.eq_ignore_ascii_case("field")), quantity) {
        (None, "pressure_bar") => Ok("p_avg_bar".to_owned()),
        (None, "temperature_K") => Ok("T_avg_K".to_owned()),
        (None, "bhp_bar") => Err("a bottom-hole pressure needs its well; add a column `well`"),
        (None, _) => Ok(format!("field_{quantity}")),
        (Some(name), "pressure_bar" | "temperature_K") => Ok(format!("point_{name}:{quantity}")),
        (Some(name), _) => Ok(format!("well_{name}_{quantity}")),
    }
}

impl Table {
    fn open(path: &Path) -> Result<Self> {
        let is_header = |titles: &[&str]| {
            let columns = Vec::from_iter(titles.iter().map(|title| Column::of(title)));
            columns.iter().any(is_time)
                && columns.iter().any(|own| matches!(own.meaning, Meaning::Quantity(_) | Meaning::Result))
        };
        let missing =
            "no header has both a time and a quantity; write one such as `date,well,oil rate (m3/day),bhp (bar)`";
        let mut sheet = Sheet::open(path, &is_header, missing)?;
        let columns = Vec::from_iter(sheet.titles().map(Column::of).enumerate());
        let having =
            |wanted: Meaning| Vec::from_iter(columns.iter().filter(|own| own.1.meaning == wanted).map(|own| own.0));
        let (dates, mut times, owners) = (having(Meaning::Date), having(Meaning::Time), having(Meaning::Owner));
        if let Some(both) = [&dates, &times, &owners].into_iter().find(|own| own.len() > 1) {
            let [first, second] = [both[0], both[1]].map(|at| sheet.title(at));
            return Err(
                sheet.header_error(format_args!("the columns `{first}` and `{second}` mean the same; remove one"))
            );
        }
        // Beside a date, "days" are usually those on production, and only a summary's own title is surely the run's time.
        times.retain(|&at| dates.is_empty() || sheet.title(at) == "time_days");
        let time = times.first().or(dates.first()).copied().unwrap_or(0);
        sheet.starts_with_names = owners == [0];
        let is_value = |own: &&(usize, Column)| matches!(own.1.meaning, Meaning::Quantity(_) | Meaning::Result);
        let values = columns.iter().filter(is_value).cloned();
        let is_other = |own: &&(usize, Column)| {
            own.1.meaning == Meaning::Unknown || (own.1.meaning == Meaning::Time && own.0 != time)
        };
        Ok(Self {
            time: columns[time].clone(),
            owner: owners.first().copied(),
            values: values
                .map(|(position, column)| Values { position, column, conversion: None, is_explained: false })
                .collect(),
            others: columns.iter().filter(is_other).map(|own| own.0).collect(),
            sheet,
        })
    }

    /// Takes the row last read for one of units, if that is what it has.
    fn take_units(&mut self) -> bool {
        let (sheet, has_digit) = (&self.sheet, |text: &str| text.contains(|c: char| c.is_ascii_digit()));
        let is_units =
            !has_digit(sheet.field(self.time.0)) && self.values.iter().all(|own| !sheet.is_number(own.position));
        let columns = self.values.iter_mut().map(|own| (own.position, &mut own.column));
        for (position, column) in columns.chain([(self.time.0, &mut self.time.1)]).filter(|_| is_units) {
            column.unit = column.unit.take().or(Some(sheet.field(position).to_owned()).filter(|own| !own.is_empty()));
        }
        is_units
    }

    fn find_conversions(&mut self) -> Result<()> {
        for Values { position, column, conversion, .. } in &mut self.values {
            let (Meaning::Quantity(quantity), title) = (&column.meaning, self.sheet.title(*position)) else { continue };
            let (dimension, size) = dimension_of(quantity);
            let missing = || format!("it has no unit; write, for example, `{title} ({})`", dimension.usual_unit);
            let unit = column.unit.as_deref().ok_or_else(missing).and_then(|unit| to_si(unit, dimension));
            let (unit, offset) =
                unit.map_err(|cause| self.sheet.header_error(format_args!("the column `{title}`: {cause}")))?;
            *conversion = Some((unit, offset, size));
        }
        Ok(())
    }

    /// The days of the row last read, or else the text of its date.
    fn moment(&self) -> Result<Result<f64, String>> {
        let (sheet, (position, column)) = (&self.sheet, &self.time);
        let is_dated = column.unit.is_none() && sheet.field(*position).parse::<f64>().is_err();
        if column.meaning == Meaning::Date || is_dated {
            return Ok(Err(sheet.field(*position).to_owned()));
        }
        let missing = || format!("it has no unit; write, for example, `{} (day)`", sheet.title(*position));
        let unit = column.unit.as_deref().ok_or_else(missing).and_then(|unit| to_si(unit, TIME));
        let (unit, _) = unit.map_err(|cause| sheet.header_error(format_args!("the column of time: {cause}")))?;
        Ok(Ok(unit.to_si(sheet.number(*position)?) / DAY))
    }

    /// `well` owns the rows of a table that names none.
    fn row(&mut self, well: Option<&str>) -> Result<Row> {
        let (sheet, mut values) = (&self.sheet, Vec::new());
        self.others.retain(|&at| {
            let is_ignored = sheet.is_number(at);
            if is_ignored {
                sheet.warn(format_args!(
                    "the column `{}` is no quantity that is known, and is ignored",
                    sheet.title(at)
                ));
            }
            !is_ignored
        });
        let named = self.owner.map(|at| sheet.field(at));
        if named == Some("") {
            return Err(sheet.error("the row names no well; fill in the name on every row"));
        }
        for Values { position, column, conversion, is_explained } in &mut self.values {
            let text = sheet.field(*position);
            if GAPS.contains(&&*text.to_lowercase()) {
                // A word may stand for a value that was lost, on which a well's control would have depended.
                if text.contains(char::is_alphabetic) && !std::mem::replace(is_explained, true) {
                    let title = sheet.title(*position);
                    sheet.warn(format_args!("{title} is \"{text}\", which here and below counts as not measured"));
                }
                continue;
            }
            let (title, value) = (sheet.title(*position), sheet.number(*position)?);
            let value = conversion.map_or(value, |(unit, offset, size)| (unit.to_si(value) + offset) / size);
            if value < 0.0 {
                let advice = "leave the field empty where nothing was measured, and give injection a column of its own";
                return Err(
                    sheet.error(format_args!("{title} is {}, which is below zero; {advice}", sheet.field(*position)))
                );
            }
            values.push(match &column.meaning {
                Meaning::Quantity(quantity) => {
                    let name = result_name(quantity, column.owner.as_deref().or(named).or(well));
                    (name.map_err(|cause| sheet.error(cause))?, value)
                }
                _ => (title.to_owned(), value),
            });
        }
        Ok(Row { line: sheet.line(), moment: self.moment()?, values })
    }

    /// As the title has it, or else as the only one in which all dates exist.
    fn order(&self, path: &Path, rows: &[Row]) -> Result<DateOrder> {
        let stated = self.time.1.unit.as_deref().unwrap_or_default().trim_start_matches(['(', '[']).to_lowercase();
        let dates = || rows.iter().filter_map(|row| Some((row.line, row.moment.as_ref().err()?)));
        let faults = |order| dates().filter(|own| parse_date(own.1, order).is_none()).count();
        let doubtful = dates().find_map(|(line, text)| Some((line, parse_plain_date(text).err()?)));
        match (faults(DateOrder::DayFirst), faults(DateOrder::MonthFirst), doubtful) {
            _ if stated.starts_with('d') => Ok(DateOrder::DayFirst),
            _ if stated.starts_with('m') => Ok(DateOrder::MonthFirst),
            (0, 0, Some((line, cause))) => {
                let advice = "or end the column's title with (dd/mm/yyyy) or (mm/dd/yyyy)";
                Err(Error::at_line(path, line, format_args!("{cause}, {advice}")))
            }
            (by_day, by_month, _) => Ok(if by_day <= by_month { DateOrder::DayFirst } else { DateOrder::MonthFirst }),
        }
    }
}

/// Reads a table with a column of dates or times, perhaps one of wells, and any number of quantities. `start` is the date of
/// day 0. A table without wells is of the field.
pub fn read_observations(path: &Path, start: Option<Date>) -> Result<Vec<Observation>> {
    read_for(path, start, None)
}

/// The same, where a table without wells is of this `well`.
pub(super) fn read_for(path: &Path, start: Option<Date>, well: Option<&str>) -> Result<Vec<Observation>> {
    let (mut table, mut rows, mut is_first) = (Table::open(path)?, Vec::new(), true);
    while table.sheet.next_row().transpose()?.is_some() {
        if std::mem::take(&mut is_first) {
            let is_units = table.take_units();
            table.find_conversions()?;
            if is_units {
                continue;
            }
        }
        rows.push(table.row(well)?);
    }
    let (order, mut series) = (table.order(path, &rows)?, BTreeMap::<String, Vec<([f64; 2], usize)>>::new());
    for Row { line, moment, values } in rows {
        let days = moment.or_else(|text| {
            let fail = |cause: &str| Error::at_line(path, line, format_args!("\"{text}\" {cause}"));
            let date = parse_date(&text, order)
                .ok_or_else(|| fail("is not a date such as 2024-02-29, with the year in full"))?;
            let start =
                start.ok_or_else(|| fail("is a date, but the case has none for day 0; give it schedule.start"))?;
            Ok((date.seconds() - start.seconds()) / DAY)
        })?;
        values.into_iter().for_each(|(name, value)| series.entry(name).or_default().push(([days, value], line)));
    }
    if series.is_empty() {
        return Err(table.sheet.header_error("there is no measurement below this header"));
    }
    let observation = |(name, mut points): (String, Vec<([f64; 2], usize)>)| {
        points.sort_by(|a, b| a.0[0].total_cmp(&b.0[0]));
        points.dedup_by_key(|own| own.0);
        if let Some([(_, first), (_, second)]) = points.windows(2).find(|pair| pair[0].0[0] == pair[1].0[0]) {
            let cause = format_args!("line {first} has another value of the same quantity for this time; keep one");
            return Err(Error::at_line(path, *second, cause));
        }
        Ok(Observation { name, points: points.into_iter().map(|own| own.0).collect() })
    };
    series.into_iter().map(observation).collect()
}
