//! `summary.csv`.

use super::{Totals, disk};
use case::{Case, Exterior};
use std::fs::File;
use std::path::{Path, PathBuf};
use thermo::error::{Error, Result};
use thermo::units::{BAR, DAY};

pub const NAME: &str = "summary.csv";

pub const DATE: &str = "date";
const SOLVENT_RECOVERY: &str = "field_solvent_recovery_factor";

fn injects_solvent(case: &Case) -> bool {
    !case::solvents(&case.fluid, case.operations.streams()).is_empty()
}

/// Whether the file that a restart goes on with has that column.
fn has_solvent_column(path: &Path) -> Result<bool> {
    let mut reader = csv::Reader::from_path(path).map_err(|cause| Error::writing(path, cause))?;
    Ok(reader.byte_headers().is_ok_and(|titles| titles.iter().next_back() == Some(SOLVENT_RECOVERY.as_bytes())))
}

fn is_open(case: &Case) -> bool {
    case.exteriors.iter().any(|exterior| matches!(exterior, Exterior::Boundary(_) | Exterior::Aquifer(_)))
}

pub struct Summary {
    path: PathBuf,
    writer: csv::Writer<File>,
    has_solvent: bool,
}

impl Summary {
    pub fn has_file(folder: &Path) -> bool {
        folder.join(NAME).exists()
    }

    /// Keeps the `length` that the file had at a checkpoint, if there is one.
    pub fn new(folder: &Path, case: &Case, length: Option<u64>) -> Result<Self> {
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
        header.push("field_oil_recovery_factor".to_owned());
        if case.thermal {
            header.extend(["field_steam_oil_ratio", "heat_lost_J", "heater_energy_J"].map(String::from));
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
        let (file, is_empty) = disk::append_from(&path, length)?;
        let has_solvent = if is_empty { case.thermal && injects_solvent(case) } else { has_solvent_column(&path)? };
        header.extend(has_solvent.then(|| SOLVENT_RECOVERY.to_owned()));
        let mut summary = Self { writer: csv::Writer::from_writer(file), path, has_solvent };
        if is_empty { summary.write(&header).map(|()| summary) } else { Ok(summary) }
    }

    /// See [`disk::settle`].
    pub fn settle(&self) -> Result<u64> {
        disk::settle(&self.path)
    }

    pub fn add_row(&mut self, time: f64, totals: &Totals, case: &Case) -> Result<()> {
        let components = totals.produced.len() - usize::from(case.thermal);
        let mut row = vec![time / DAY, totals.mean_pressure / BAR, totals.mean_temperature];
        row.extend(totals.produced[..components].iter().chain(&totals.injected[..components]));
        for owner in [&totals.field()].into_iter().chain(&totals.wells) {
            row.extend(
                owner
                    .rates
                    .as_flattened()
                    .iter()
                    .map(|rate| rate * DAY)
                    .chain(owner.totals.as_flattened().iter().copied()),
            );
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
        row.extend(self.has_solvent.then(|| totals.solvent.recovery.unwrap_or(0.0)));
        // What is left of the flash's floor for absent components is no amount.
        let text = |value: &f64| ryu::Buffer::new().format(if value.abs() < 1e-20 { 0.0 } else { *value }).to_owned();
        self.write(&row.iter().map(text).collect::<Vec<_>>())
    }

    fn write(&mut self, row: &[String]) -> Result<()> {
        self.writer
            .write_record(row)
            .and_then(|()| Ok(self.writer.flush()?))
            .map_err(|cause| Error::writing(&self.path, cause))
    }
}
