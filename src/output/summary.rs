//! `summary.csv`.

use super::Totals;
use super::series::{Resumption, Series, number, stored_titles};
use crate::system::System;
use case::{Case, Exterior};
use std::path::Path;
use thermo::error::Result;
use thermo::units::{BAR, DAY};

pub const NAME: &str = "summary.csv";

pub const DATE: &str = "date";
const HEAT: [&str; 2] = ["heat_produced_J", "heat_injected_J"];
const SOLVENT_RECOVERY: &str = "field_solvent_recovery_factor";
const RECOVERY: &str = "field_oil_recovery_factor";
const STEAM_OIL_RATIO: &str = "field_steam_oil_ratio";
/// The columns that are functions of other totals.
pub const DERIVED: [&str; 5] = [RECOVERY, STEAM_OIL_RATIO, SOLVENT_RECOVERY, HEAT[0], HEAT[1]];

pub fn injects_solvent(case: &Case) -> bool {
    !case::solvents(&case.fluid, case.operations.streams()).is_empty()
}

pub fn is_open(case: &Case) -> bool {
    case.exteriors.iter().any(|exterior| matches!(exterior, Exterior::Boundary(_) | Exterior::Aquifer(_)))
}

pub struct Summary {
    series: Series,
    /// Whether the file has the date.
    has_date: bool,
}

impl Summary {
    pub fn has_file(folder: &Path) -> bool {
        folder.join(NAME).exists()
    }

    /// Keeps the rows up to the `time` from which the run goes on, when the file had this `length`.
    pub fn new(folder: &Path, case: &Case, time: f64, length: u64) -> Result<Self> {
        let (path, names) = (folder.join(NAME), case.fluid.names());
        let mut header = ["time_days", "p_avg_bar", "T_avg_K"].map(String::from).to_vec();
        for side in ["produced", "injected"] {
            header.extend(names.iter().map(|name| format!("{side}_{name}_mol")));
        }
        // A fixed word comes first in every title, so that no spreadsheet takes a user's name for a formula.
        for owner in ["field".to_owned()].into_iter().chain(case.wells.iter().map(|well| format!("well_{}", well.name)))
        {
            for (kind, unit) in [("rate", "sm3_day"), ("total", "sm3")] {
                for side in ["production", "injection"] {
                    header.extend(["gas", "oil", "water"].map(|phase| format!("{owner}_{phase}_{side}_{kind}_{unit}")));
                }
            }
        }
        header.extend(case.wells.iter().map(|well| format!("well_{}_bhp_bar", well.name)));
        if case.thermal {
            header.extend(["energy_produced_J", "energy_injected_J"].map(String::from));
        }
        header.push(RECOVERY.to_owned());
        if case.thermal {
            header.extend([STEAM_OIL_RATIO, "heat_lost_J", "heater_energy_J"].map(String::from));
        }
        if is_open(case) {
            header.extend(names.iter().map(|name| format!("influx_{name}_mol")));
            header.extend(case.thermal.then(|| "energy_influx_J".to_owned()));
        }
        header.extend(case.physics.reactions.iter().map(|reaction| format!("reaction_{}_mol", reaction.name)));
        if case.physics.electrical.is_some() {
            header.push("electrical_energy_J".to_owned());
            header.extend(
                case.wells
                    .iter()
                    .flat_map(|well| ["voltage_V", "current_A"].map(|end| format!("well_{}_{end}", well.name))),
            );
        }
        let (mut wanted, earlier) = (header.clone(), stored_titles(&path));
        // A file keeps the choice that it began with, since its earlier rows would have nothing to put there.
        let has_date = case.summary.is_none() && case.schedule.start.is_some();
        let choices = [
            (HEAT[0], case.thermal),
            (HEAT[1], case.thermal),
            (SOLVENT_RECOVERY, case.thermal && injects_solvent(case)),
            (DATE, has_date),
        ];
        for (title, is_usual) in choices {
            let is_wanted = if earlier.is_empty() { is_usual } else { earlier.iter().any(|own| own == title) };
            wanted.extend(is_wanted.then(|| title.to_owned()));
            header.push(title.to_owned());
        }
        let has_date = wanted.last().is_some_and(|last| last == DATE);
        Ok(Self { series: Series::open(path, &header, &wanted, Resumption { time, length, filler: "0.0" })?, has_date })
    }

    /// See [`super::disk::settle`].
    pub fn settle(&self) -> Result<u64> {
        self.series.settle()
    }

    pub fn add_row(&mut self, time: f64, totals: &Totals, case: &Case, system: &mut System) -> Result<()> {
        let components = totals.produced.len() - usize::from(case.thermal);
        let mut row = vec![time / DAY, totals.mean_pressure / BAR, totals.mean_temperature];
        row.extend(totals.produced[..components].iter().chain(&totals.injected[..components]));
        let fractions = [1.0].into_iter().chain(case.wells.iter().map(|well| well.fraction));
        for (owner, fraction) in [&totals.field()].into_iter().chain(&totals.wells).zip(fractions) {
            let rates = owner.rates.as_flattened().iter().map(|rate| rate * DAY);
            row.extend(rates.chain(owner.totals.as_flattened().iter().copied()).map(|own| own / fraction));
        }
        row.extend(totals.wells.iter().map(|well| well.pressure / BAR));
        row.extend(totals.produced[components..].iter().chain(&totals.injected[components..]));
        row.push(totals.recovery_factor().unwrap_or(0.0));
        if case.thermal {
            row.extend([
                totals.steam_oil_ratio(case).unwrap_or(0.0),
                totals.exchanged.heat_lost,
                totals.exchanged.heating,
            ]);
        }
        row.extend(totals.exchanged.carried.iter().map(|left| -left).filter(|_| is_open(case)));
        row.extend(&totals.extents);
        row.extend(case.physics.electrical.as_ref().map(|_| totals.electrical_energy));
        row.extend(totals.electrodes.as_flattened());
        row.extend(totals.heats(system).into_iter().chain([totals.solvent.recovery.unwrap_or(0.0)]));
        let date = case.schedule.start.filter(|_| self.has_date).map(|start| start.after(time).with_time());
        self.series.add(&Vec::from_iter(row.into_iter().map(number).chain([date.unwrap_or_default()])))
    }
}
