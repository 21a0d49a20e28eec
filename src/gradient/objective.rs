//! An objective as a function of `summary.csv`, and its slopes by that table's entries.

use super::quantity::{Quantity, Seed};
use crate::output::{StoredTable, Totals, measured, summary, unknown};
use crate::system::System;
use case::fluid::Label;
use case::{Case, Observation};
use std::collections::BTreeMap;
use std::path::Path;
use thermo::error::{Error, Result};
use thermo::units::DAY;

const MISFIT: &str = "misfit";
const PRESENT_VALUE: &str = "npv";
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

/// Each column that has slopes. One that is [derived](summary::DERIVED) from others has no quantity of its own.
fn columns(case: &Case) -> BTreeMap<String, Option<Quantity>> {
    let mut columns = BTreeMap::from_iter(Quantity::all(case).into_iter().map(|(name, own)| (name, Some(own))));
    let is_written = [true, case.thermal, case.thermal && summary::injects_solvent(case), case.thermal, case.thermal];
    columns
        .extend(summary::DERIVED.into_iter().zip(is_written).filter(|own| own.1).map(|own| (own.0.to_owned(), None)));
    columns
}

/// The entry of the `totals` that holds a `quantity`, if derived columns follow from that. One well stands for the field.
fn source(totals: &mut Totals, quantity: Quantity) -> Option<&mut f64> {
    match quantity {
        Quantity::Amount { side, balance } => {
            Some(&mut [&mut totals.produced, &mut totals.injected].into_iter().nth(side)?[balance])
        }
        Quantity::Initial(component) => Some(&mut totals.initial[component]),
        Quantity::Volume { well: None, side: 0, phase, is_total: true } if phase == Label::Oil as usize => {
            Some(&mut totals.wells[0].totals[0][phase])
        }
        _ => None,
    }
}

/// The seeds for an `entry` of a derived column, by differences. `last` has the run's totals at its end.
fn derived_seeds(
    table: &StoredTable,
    entry: &Entry,
    case: &Case,
    (system, last): (&mut System, &Totals),
) -> Result<Vec<Seed>> {
    const CHANGE: f64 = 1e-4;
    let (mut totals, mut quantities) =
        (last.clone(), Vec::from_iter((0..case.fluid.names().len()).map(Quantity::Initial)));
    totals.wells = vec![Default::default()];
    for (name, quantity) in Quantity::all(case) {
        if let Some(value) = source(&mut totals, quantity) {
            *value = column(table, &name)?[entry.row];
            quantities.push(quantity);
        }
    }
    let position = summary::DERIVED.iter().position(|&own| own == entry.column).unwrap_or_default();
    let seed = |quantity: Quantity| {
        let (value, mut slope) = (source(&mut totals, quantity).map_or(0.0, |own| *own), 0.0);
        for change in [CHANGE * value, -CHANGE * value].into_iter().filter(|_| value != 0.0) {
            let mut changed = totals.clone();
            source(&mut changed, quantity).into_iter().for_each(|own| *own += change);
            slope += changed.derive(system, case)?[position] * 0.5 / change;
        }
        Ok(Seed { step: entry.row, quantity, slope: entry.slope * slope })
    };
    quantities.into_iter().map(seed).collect()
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
        let lacking = used.find(|&own| !known.contains_key(own));
        lacking.map_or(Ok(()), |name| Err(unknown("gradient for a column", name, known.keys())))
    }

    /// Its value for the run in a `folder`, and its slopes by rising step. Only for rank 0.
    pub(super) fn evaluate(
        &self,
        folder: &Path,
        case: &Case,
        (system, totals): (&mut System, &Totals),
    ) -> Result<(f64, Vec<Seed>)> {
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
        for entry in entries.into_iter().filter(|own| own.slope != 0.0) {
            match known[entry.column] {
                Some(quantity) => seeds.push(Seed { step: entry.row, quantity, slope: entry.slope }),
                None => seeds.extend(derived_seeds(&table, &entry, case, (system, totals))?),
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
