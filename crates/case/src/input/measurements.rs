//! The table of measurements to which a fluid is fitted.

use super::{States, suggestion};
use crate::fluid::Label;
use std::path::Path;
use thermo::error::{Error, Result};
use thermo::pvt::{Measurement, Quantity};
use thermo::units::BAR;

const COLUMNS: [(&str, Quantity); 17] = [
    ("saturation_p_bar", Quantity::SaturationPressure),
    ("density_kg_m3", Quantity::Density(None)),
    ("gas_density_kg_m3", Quantity::Density(Some(Label::Gas))),
    ("oil_density_kg_m3", Quantity::Density(Some(Label::Oil))),
    ("water_density_kg_m3", Quantity::Density(Some(Label::Water))),
    ("viscosity_cP", Quantity::Viscosity(None)),
    ("gas_viscosity_cP", Quantity::Viscosity(Some(Label::Gas))),
    ("oil_viscosity_cP", Quantity::Viscosity(Some(Label::Oil))),
    ("water_viscosity_cP", Quantity::Viscosity(Some(Label::Water))),
    ("gas_mole_fraction", Quantity::GasFraction),
    ("liquid_saturation", Quantity::LiquidSaturation),
    ("Rs_sm3_sm3", Quantity::DissolvedGas),
    ("Bo_rm3_sm3", Quantity::OilVolumeFactor),
    ("Bg_rm3_sm3", Quantity::GasVolumeFactor),
    ("GOR_sm3_sm3", Quantity::SeparatorRatio),
    ("total_GOR_sm3_sm3", Quantity::SeparatorRatio),
    ("volume_factor_rm3_sm3", Quantity::SeparatorVolumeFactor),
];

fn quantity(title: &str, names: &[String]) -> Option<Quantity> {
    let share = |&label: &Label| {
        let name = title.strip_prefix(label.name())?.strip_prefix("_x_")?;
        names.iter().position(|known| known == name).map(|component| Quantity::Share(label, component))
    };
    let listed = COLUMNS.iter().find(|column| column.0.eq_ignore_ascii_case(title));
    listed.map(|column| column.1).or_else(|| Label::ALL[..3].iter().find_map(share))
}

/// A column that names no quantity.
struct Unknown {
    title: String,
    /// How many more of its fields are numbers than text.
    surplus: i64,
    /// At its first number.
    refusal: Option<Error>,
}

/// The measurements, and a warning if columns of text were ignored. `names` are those of the components.
pub fn read_measurements(path: &Path, names: &[String]) -> Result<(Vec<Measurement>, Option<String>)> {
    let (mut table, mut row) = (States::open(path, ["T_K", "p_bar"], names)?, vec![0.0; 2 + names.len()]);
    let (mut measurements, mut unknowns) = (Vec::new(), Vec::<Unknown>::new());
    let titles = COLUMNS.map(|column| column.0);
    let known = format!("{}, or PHASE_x_NAME for gas, oil or water", titles.join(", "));
    let hint = |title: &str| suggestion(title, titles.into_iter().chain(["weight"]));
    while let Some(outcome) = table.next_row(&mut row) {
        outcome?;
        let is_weight = |title: &str| title.eq_ignore_ascii_case("weight");
        let weight = table.other_fields().find(|field| is_weight(field.0)).map_or(Ok(1.0), |field| field.1)?;
        for (title, value) in table.other_fields().filter(|field| !is_weight(field.0)) {
            let Some(quantity) = quantity(title, names) else {
                let at = unknowns.iter().position(|column| column.title == title).unwrap_or(unknowns.len());
                unknowns.extend((at == unknowns.len()).then(|| Unknown {
                    title: title.to_owned(),
                    surplus: 0,
                    refusal: None,
                }));
                unknowns[at].surplus += if value.is_ok() { 1 } else { -1 };
                if value.is_ok() && unknowns[at].refusal.is_none() {
                    let advice = Some(hint(title)).filter(|hint| !hint.is_empty());
                    let advice = advice.unwrap_or_else(|| format!("; remove it, or use weight, {known}"));
                    unknowns[at].refusal = Some(table.error(format_args!("the column `{title}` is unknown{advice}")));
                }
                continue;
            };
            let value = value?;
            if row[0].min(row[1]) <= 0.0 || value.min(weight) < 0.0 {
                return Err(table.error("temperatures and pressures must be above zero, and nothing negative"));
            }
            if value == 0.0 && !quantity.may_vanish() {
                return Err(
                    table.error(format_args!("{title} must be above zero; leave it empty if it was not measured"))
                );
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
    // Remarks may hold a number here and there. A misspelt quantity may hold mostly `n/a`.
    let ignored = unknowns.into_iter().map(|Unknown { title, surplus, refusal }| {
        refusal.filter(|_| surplus >= 0 || !hint(&title).is_empty()).map_or(Ok(format!("`{title}`")), Err)
    });
    let ignored = ignored.collect::<Result<Vec<_>>>()?.join(", ");
    if measurements.is_empty() {
        return Err(Error::at_line(
            path,
            1,
            format_args!("there are no measurements; add a column of numbers: {known}"),
        ));
    }
    let warning = format!("{}: these columns hold text, and are ignored: {ignored}", path.display());
    Ok((measurements, (!ignored.is_empty()).then_some(warning)))
}
