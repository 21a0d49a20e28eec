//! The table of measurements to which a fluid is fitted.

use super::States;
use crate::fluid::Label;
use std::path::Path;
use thermo::error::{Error, Result};
use thermo::pvt::{Measurement, Quantity};
use thermo::units::BAR;

fn quantity(title: &str, names: &[String]) -> Option<Quantity> {
    let phase = |(phase, label): (usize, &Label)| {
        let name = title.strip_prefix(label.name())?.strip_prefix("_x_")?;
        names.iter().position(|known| known == name).map(|component| Quantity::Share(phase, component))
    };
    match title.to_lowercase().as_str() {
        "saturation_p_bar" => Some(Quantity::SaturationPressure),
        "density_kg_m3" => Some(Quantity::Density),
        "gas_mole_fraction" => Some(Quantity::GasFraction),
        "liquid_saturation" => Some(Quantity::LiquidSaturation),
        _ => Label::ALL[..3].iter().enumerate().find_map(phase),
    }
}

/// `names` are those of the components.
pub fn read_measurements(path: &Path, names: &[String]) -> Result<Vec<Measurement>> {
    let (mut table, mut row, mut measurements) =
        (States::open(path, ["T_K", "p_bar"], names)?, vec![0.0; 2 + names.len()], Vec::new());
    let known =
        "saturation_p_bar, density_kg_m3, gas_mole_fraction, liquid_saturation, or PHASE_x_NAME for gas, oil or water";
    while let Some(outcome) = table.next_row(&mut row) {
        outcome?;
        let is_weight = |title: &str| title.eq_ignore_ascii_case("weight");
        let weight = table.other_fields().find(|field| is_weight(field.0)).map_or(Ok(1.0), |field| field.1)?;
        for (title, value) in table.other_fields().filter(|field| !is_weight(field.0)) {
            let quantity = quantity(title, names)
                .ok_or_else(|| table.error(format_args!("the column `{title}` is unknown; use weight, {known}")))?;
            let value = value?;
            if row[0].min(row[1]) <= 0.0
                || value.min(weight) < 0.0
                || (value == 0.0 && matches!(quantity, Quantity::SaturationPressure))
            {
                return Err(table.error("temperatures and pressures must be above zero, and nothing negative"));
            }
            measurements.push(Measurement {
                title: title.to_owned(),
                quantity,
                conditions: (row[0], row[1] * BAR),
                z: row[2..].to_vec(),
                value,
                weight,
            });
        }
    }
    if measurements.is_empty() {
        return Err(Error::at_line(path, 1, format_args!("there are no measurements; add a column {known}")));
    }
    Ok(measurements)
}
