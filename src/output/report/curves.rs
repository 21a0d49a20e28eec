//! A table with a row for each step, merged into fewer rows where the steps are many.

use super::packing::{doubles, singles};
use crate::output::StoredTable;
use serde_json::{Value, json};
use std::ops::Range;

const MOST_ROWS: usize = 4000;
const FEWEST_ROWS: usize = 8;

/// What a row makes of the steps that it stands for.
#[derive(Clone, Copy, PartialEq)]
enum Merging {
    /// For a rate, whose integral over time is then kept.
    Mean,
    /// For the cost of a step, so that no bad one is hidden.
    Largest,
    /// For a state or a total.
    Last,
}

impl Merging {
    fn of(column: &str) -> Self {
        match column {
            "newton_iterations" | "linear_iterations" | "cuts" => Self::Largest,
            _ if ["_day", "_W", "_A"].iter().any(|unit| column.ends_with(unit)) => Self::Mean,
            _ => Self::Last,
        }
    }

    /// Each step lasts from the time before its own.
    fn merge(self, times: &[f64], values: &[f64], steps: Range<usize>) -> f64 {
        let (last, span) = (steps.end - 1, times[steps.end - 1] - times[steps.start.saturating_sub(1)]);
        match self {
            Self::Mean if steps.len() > 1 && span > 0.0 => {
                steps.map(|step| values[step] * (times[step] - times[step - 1])).sum::<f64>() / span
            }
            Self::Largest => values[steps].iter().copied().fold(f64::NAN, f64::max),
            _ => values[last],
        }
    }
}

/// The steps of each of at most `most` rows. Short steps are joined up to an equal length of time, and a long one stays
/// alone. So does the first, whose start the table does not give.
fn bins(times: &[f64], most: usize) -> Vec<Range<usize>> {
    if times.len() <= most {
        return (0..times.len()).map(|step| step..step + 1).collect();
    }
    // Any two bins in a row are longer than this together.
    let longest = 2.0 * (times[times.len() - 1] - times[0]) / (most - 2) as f64;
    let mut ends = vec![0, 1];
    while let Some(&start) = ends.last().filter(|&&start| start < times.len()) {
        let fitting = times[start..].iter().take_while(|&&time| time - times[start - 1] <= longest).count();
        ends.push(start + fitting.max(1));
    }
    ends.windows(2).map(|pair| pair[0]..pair[1]).collect()
}

/// In about so many `bytes`. Each column is its name, its numbers or null if they are all zero, and whether it is a rate.
pub fn describe(table: &StoredTable, bytes: usize) -> Value {
    let (times, is_used) = (&table.columns[0], |column: &[f64]| column.iter().any(|&value| value != 0.0));
    let used = table.columns.iter().filter(|column| is_used(column)).count();
    let bins = bins(times, (bytes / (6 * used + 6)).clamp(FEWEST_ROWS, MOST_ROWS));
    let columns = table.names.iter().zip(&table.columns).skip(1).map(|(name, column)| {
        let merging = Merging::of(name);
        let merged = bins.iter().map(|steps| merging.merge(times, column, steps.clone()));
        json!([name, is_used(column).then(|| singles(merged)), merging == Merging::Mean])
    });
    let ends = doubles(bins.iter().map(|steps| times[steps.end - 1]));
    json!({ "steps": times.len(), "times": ends, "columns": columns.collect::<Vec<_>>() })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Ten thousand steps of uneven length, with one of 500 days among them.
    fn uneven_times() -> Vec<f64> {
        let length = |step: usize| if step == 5000 { 500.0 } else { 0.01 + (step % 7) as f64 * 0.05 };
        (0..10_000).scan(0.0, |time, step| Some(*time + length(step)).inspect(|end| *time = *end)).collect()
    }

    #[test]
    fn bins_cover_every_step_once_and_leave_a_long_one_alone() {
        for most in [FEWEST_ROWS, 101, MOST_ROWS] {
            let bins = bins(&uneven_times(), most);
            assert!(bins.len() <= most && bins.iter().cloned().flatten().eq(0..10_000));
            assert!(most == FEWEST_ROWS || bins.contains(&(5000..5001)));
        }
    }

    #[test]
    fn a_merged_rate_keeps_the_volume_of_its_spikes() {
        let times = uneven_times();
        let rates: Vec<f64> = (0..times.len()).map(|step| if step % 700 == 1 { 1000.0 } else { 0.0 }).collect();
        let volume = |steps: Range<usize>| {
            let span = times[steps.end - 1] - times[steps.start - 1];
            span * Merging::of("field_oil_production_rate_sm3_day").merge(&times, &rates, steps)
        };
        // Fifteen spikes, each of 0.06 days.
        assert!((bins(&times, 50).into_iter().skip(1).map(volume).sum::<f64>() - 900.0).abs() < 1e-6);
    }

    #[test]
    fn a_total_keeps_its_last_value_and_a_cost_its_largest() {
        let merged = |column: &str| Merging::of(column).merge(&[1.0, 2.0, 3.0, 4.0], &[9.0, 1.0, 5.0, 2.0], 1..4);
        assert_eq!((merged("field_oil_production_total_sm3"), merged("cuts")), (2.0, 5.0));
    }
}
