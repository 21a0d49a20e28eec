//! An objective as a function of `summary.csv`, and its slopes by that table's entries.

use super::quantity::{Quantity, Seed, has_source};
use crate::output::{StoredTable, measured, summary, unknown};
use case::{Case, Observation};
use std::collections::BTreeMap;
use std::path::Path;
use thermo::error::{Error, Result};
use thermo::units::DAY;

const MISFIT: &str = "misfit";
const PRESENT_VALUE: &str = "npv";
const OIL: &str = "field_oil_production_total_sm3";
const RECOVERY: &str = "field_oil_recovery_factor";
const STEAM_OIL_RATIO: &str = "field_steam_oil_ratio";
const DAYS_IN_A_YEAR: f64 = 365.25;

/// A number that follows from a run, and whose gradient is wanted. `Run::gradient` takes one.
#[derive(Clone, Debug)]
pub struct Objective {
    pub(super) name: String,
    prices: Vec<(String, f64)>,
    discount: f64,
    errors: Vec<(String, f64)>,
}

/// The slope by the entry in a row of a column.
struct Entry<'a> {
    row: usize,
    column: &'a str,
    slope: f64,
}

/// Each column that has slopes. A ratio has no quantity of its own.
fn columns(case: &Case) -> BTreeMap<String, Option<Quantity>> {
    let mut columns = BTreeMap::from_iter(Quantity::all(case).into_iter().map(|(name, own)| (name, Some(own))));
    // Solvent that comes back does not count as oil in these.
    if case::solvents(&case.fluid, case.operations.streams()).is_empty() && !has_source(case) {
        columns.insert(RECOVERY.to_owned(), None);
        columns
            .extend(case.fluid.water_position().filter(|_| case.thermal).map(|_| (STEAM_OIL_RATIO.to_owned(), None)));
    }
    columns
}

fn column<'a>(table: &'a StoredTable, name: &str) -> Result<&'a [f64]> {
    table.column(name).ok_or_else(|| Error::other(format_args!("the run has not written the column {name}")))
}

impl Objective {
    /// The `name` is that of a column of `summary.csv`, whose last value is meant. Or it is `"npv"`, the net present value,
    /// or `"misfit"`, the misfit to the case's measurements.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), prices: Vec::new(), discount: 0.0, errors: Vec::new() }
    }

    /// For the net present value: what a unit of a `column` of totals is worth.
    pub fn price(mut self, column: impl Into<String>, price: f64) -> Self {
        self.prices.push((column.into(), price));
        self
    }

    /// For the same: the yearly `rate` of discount, such as 0.08.
    pub fn discount(self, rate: f64) -> Self {
        Self { discount: rate, ..self }
    }

    /// For the misfit: the error of a `column`'s measurements. By default it is their root mean square.
    pub fn error(mut self, column: impl Into<String>, error: f64) -> Self {
        self.errors.push((column.into(), error));
        self
    }

    /// Before the run. Only rank 0 has enough of the `case`.
    pub(crate) fn check(&self, case: &Case) -> Result<()> {
        let (known, measured) = (columns(case), measured::all(case));
        let ensure = |holds: bool, advice: &str| holds.then_some(()).ok_or_else(|| Error::input(advice));
        let (is_value, is_misfit) = (self.name == PRESENT_VALUE, self.name == MISFIT);
        ensure(is_value != self.prices.is_empty(), "the objective npv needs a price, and no other takes one")?;
        ensure(is_value || self.discount == 0.0, "only the objective npv takes a discount")?;
        ensure(
            self.discount > -1.0 && self.discount.is_finite(),
            "the discount must be a share above -1, such as 0.08",
        )?;
        ensure(self.prices.iter().all(|own| own.1.is_finite()), "a price must be a finite number")?;
        ensure(is_misfit || self.errors.is_empty(), "only the objective misfit takes errors")?;
        ensure(self.errors.iter().all(|own| own.1 > 0.0 && own.1.is_finite()), "an error must be above zero")?;
        let is_within = measured.iter().flat_map(|own| &own.points).any(|own| own[0] * DAY <= case.schedule.end());
        ensure(!is_misfit || is_within, "the objective misfit needs measurements within the run; see output.measured")?;
        let names = Vec::from_iter(measured.into_iter().filter(|_| is_misfit).map(|own| own.name));
        if let Some((name, _)) = self.errors.iter().find(|own| !names.contains(&own.0)) {
            return Err(unknown("measured column", name, names.iter()));
        }
        let own = (!is_value && !is_misfit).then_some(&self.name);
        let mut used = own.into_iter().chain(self.prices.iter().map(|own| &own.0)).chain(&names);
        match used.find(|&own| !known.contains_key(own)) {
            Some(name) if name == RECOVERY || (name == STEAM_OIL_RATIO && case.thermal) => Err(Error::input(
                format_args!("{name} has no gradient yet in a case that injects more than water; use {OIL}"),
            )),
            Some(name) => Err(unknown("gradient for a column", name, known.keys())),
            None => Ok(()),
        }
    }

    /// Its value for the run in a `folder`, and its slopes by rising step. Only for rank 0.
    pub(super) fn evaluate(&self, folder: &Path, case: &Case) -> Result<(f64, Vec<Seed>)> {
        let (table, measured) = (StoredTable::read(&folder.join(summary::NAME))?, measured::all(case));
        let (days, mut entries) = (column(&table, "time_days")?, Vec::new());
        let value = match &*self.name {
            PRESENT_VALUE => self.present_value(&table, days, &mut entries)?,
            MISFIT => self.misfit(&table, days, &measured, &mut entries)?,
            name => {
                entries.push(Entry { row: days.len() - 1, column: name, slope: 1.0 });
                column(&table, name)?[days.len() - 1]
            }
        };
        let (known, mut seeds) = (columns(case), Vec::new());
        let water = case.fluid.water_position().map(|at| format!("injected_{}_mol", case.fluid.names()[at]));
        for Entry { row, column: name, slope } in entries {
            let mut add = |quantity: Option<Quantity>, slope: f64| {
                seeds.extend(quantity.map(|quantity| Seed { step: row, quantity, slope }))
            };
            add(known[name], slope);
            // A ratio's slope by the logarithm of either part is the ratio itself.
            let (above, below) = match name {
                RECOVERY => (Some(OIL), None),
                STEAM_OIL_RATIO => (water.as_deref(), Some(OIL)),
                _ => continue,
            };
            let by_logarithm = slope * column(&table, name)?[row];
            for (part, sign) in [(above, 1.0), (below, -1.0)].into_iter().filter(|_| by_logarithm != 0.0) {
                match part {
                    Some(part) => add(known[part], sign * by_logarithm / column(&table, part)?[row]),
                    None => add(Some(Quantity::InitialOil), sign * by_logarithm),
                }
            }
        }
        seeds.sort_by_key(|own| own.step);
        Ok((value, seeds))
    }

    /// What a step adds to a column counts at the step's end.
    fn present_value<'a>(&'a self, table: &StoredTable, days: &[f64], entries: &mut Vec<Entry<'a>>) -> Result<f64> {
        let worth = |row: usize| days.get(row).map_or(0.0, |own| (1.0 + self.discount).powf(-own / DAYS_IN_A_YEAR));
        let mut sum = 0.0;
        for (name, price) in &self.prices {
            for (row, value) in column(table, name)?.iter().enumerate() {
                let slope = price * (worth(row) - worth(row + 1));
                entries.push(Entry { row, column: name, slope });
                sum += slope * value;
            }
        }
        Ok(sum)
    }

    /// The mean square of the differences over their errors. The run is interpolated between its steps.
    fn misfit<'a>(
        &self,
        table: &StoredTable,
        days: &[f64],
        measured: &'a [Observation],
        entries: &mut Vec<Entry<'a>>,
    ) -> Result<f64> {
        let last = days.len() - 1;
        let within = |own: &'a Observation| own.points.iter().filter(|point| point[0] <= days[last] * (1.0 + 1e-12));
        let (count, mut sum) = (measured.iter().flat_map(within).count() as f64, 0.0);
        for own in measured {
            let size = (within(own).map(|point| point[1].powi(2)).sum::<f64>() / within(own).count() as f64).sqrt();
            let given = self.errors.iter().rfind(|error| error.0 == own.name).map(|error| error.1);
            let (error, values) = (given.unwrap_or(if size > 0.0 { size } else { 1.0 }), column(table, &own.name)?);
            for &[day, value] in within(own) {
                let after = days.partition_point(|&own| own < day).min(last);
                let before = after.saturating_sub(1);
                let share = if before < after { (day - days[before]) / (days[after] - days[before]) } else { 1.0 };
                let gap = (values[before] + share * (values[after] - values[before]) - value) / error;
                sum += gap * gap / count;
                for (row, share) in [(before, 1.0 - share), (after, share)] {
                    entries.push(Entry { row, column: &own.name, slope: 2.0 * gap * share / (error * count) });
                }
            }
        }
        Ok(sum)
    }
}
