//! Black-oil tables, written as a fluid file or as the keywords of a deck.

use super::source::{FluidSource, table};
use crate::error::Result;
use crate::units::{BAR, BARREL, CUBIC_FOOT, POUND, PSI};
use std::fmt::Write;
use toml::Value;

/// Pressures are in bar, viscosities in cP, densities in kg/m3, and ratios in m3/m3.
pub struct Tables {
    pub(super) gas_density: f64,
    pub(super) oil_density: f64,
    /// Rows of pressure, Rv if the gas is wet, Bg and viscosity.
    pub(super) gas: Vec<Vec<f64>>,
    /// Rows of Rs, pressure, Bo and viscosity.
    pub(super) oil: Vec<Vec<f64>>,
    pub(super) water: Option<Water>,
}

#[derive(Clone, Copy)]
pub struct Water {
    pub density: f64,
    pub pressure: f64,
    pub volume_factor: f64,
    pub compressibility: f64,
    pub viscosity: f64,
}

#[derive(Clone, Copy, PartialEq)]
pub enum DeckUnits {
    Metric,
    Field,
}

/// A column's title with its unit, and the size of that unit in those of [`Tables`].
type Column = (&'static str, f64);

/// A keyword. With `is_nested`, rows that share their first value make one record.
fn keyword(name: &str, columns: &[Column], rows: &[Vec<f64>], is_nested: bool) -> String {
    let mut text = format!("\n{name}\n--");
    columns.iter().for_each(|column| _ = write!(text, "{:>18}", column.0));
    for record in rows.chunk_by(|a, b| !is_nested || a[0] == b[0]) {
        for (number, row) in record.iter().enumerate() {
            text += "\n  ";
            for (at, (value, column)) in row.iter().zip(columns).enumerate() {
                let is_repeated = is_nested && number > 0 && at == 0;
                _ = write!(
                    text,
                    "{:>18}",
                    if is_repeated { String::new() } else { format!("{:.9e}", value / column.1) }
                );
            }
        }
        text += " /";
    }
    text + if is_nested { "\n/\n" } else { "\n" }
}

impl Tables {
    fn is_wet(&self) -> bool {
        self.gas.first().is_some_and(|row| row.len() == 4)
    }

    /// A fluid file. Unless the tables have water of their own, it keeps that of `file`.
    pub(super) fn text(&self, file: &impl FluidSource) -> Result<String> {
        let quantity = |value: f64, unit: &str| Value::from(format!("{value} {unit}"));
        let phase = |density: f64, units: &[&str], rows: &[Vec<f64>]| {
            let keys = [("surface_density", quantity(density, "kg/m3")), ("units", units.to_vec().into())];
            Value::from(table(keys.into_iter().chain([("table", rows.to_vec().into())])))
        };
        let gas: &[&str] = if self.is_wet() { &["bar", "sm3/sm3", "rm3/sm3", "cP"] } else { &["bar", "rm3/sm3", "cP"] };
        let water = self.water.map(|own| {
            let keys = [
                ("surface_density", quantity(own.density, "kg/m3")),
                ("reference_pressure", quantity(own.pressure, "bar")),
                ("volume_factor", own.volume_factor.into()),
                ("compressibility", quantity(own.compressibility, "1/bar")),
                ("viscosity", quantity(own.viscosity, "cP")),
            ];
            ("water", table(keys).into())
        });
        let keys = [
            ("model", "black-oil".into()),
            ("gas", phase(self.gas_density, gas, &self.gas)),
            ("oil", phase(self.oil_density, &["sm3/sm3", "bar", "rm3/sm3", "cP"], &self.oil)),
        ];
        let mut file = file.clone();
        file.table().retain(|key, _| key == "water");
        file.table().extend(table(keys.into_iter().chain(water)));
        file.text(FluidSource::check_for_flow)
    }

    /// The keywords of a deck's PROPS section, for one region.
    pub fn keywords(&self, units: DeckUnits) -> String {
        let is_field = units == DeckUnits::Field;
        let pick = |metric: &'static str, field: Column| if is_field { field } else { (metric, 1.0) };
        let (thousand, viscosity) = (1e3 * CUBIC_FOOT / BARREL, ("viscosity cP", 1.0));
        let (pressure, gas_factor) =
            (pick("p bar", ("p psia", PSI / BAR)), pick("Bg rm3/sm3", ("Bg rb/Mscf", 1.0 / thousand)));
        let mut text = format!(
            "-- Black-oil tables from Binodal, for a deck in {} units.\n",
            if is_field { "FIELD" } else { "METRIC" }
        );
        let dissolved = pick("Rs sm3/sm3", ("Rs Mscf/stb", thousand));
        text += &keyword("PVTO", &[dissolved, pressure, ("Bo", 1.0), viscosity], &self.oil, true);
        text += &if self.is_wet() {
            let vaporised = pick("Rv sm3/sm3", ("Rv stb/Mscf", 1.0 / thousand));
            keyword("PVTG", &[pressure, vaporised, gas_factor, viscosity], &self.gas, true)
        } else {
            keyword("PVDG", &[pressure, gas_factor, viscosity], &self.gas, false)
        };
        if let Some(own) = self.water {
            let compressibility = pick("cw 1/bar", ("cw 1/psi", BAR / PSI));
            let row = vec![own.pressure, own.volume_factor, own.compressibility, own.viscosity, 0.0];
            text += &keyword(
                "PVTW",
                &[pressure, ("Bw", 1.0), compressibility, viscosity, ("viscosibility", 1.0)],
                &[row],
                false,
            );
        }
        let water = self.water.map_or(crate::fluid::water::COLD_DENSITY, |own| own.density);
        let phases = [("oil kg/m3", "oil lb/ft3"), ("water kg/m3", "water lb/ft3"), ("gas kg/m3", "gas lb/ft3")];
        let columns = phases.map(|(metric, field)| pick(metric, (field, POUND / CUBIC_FOOT)));
        text + &keyword("DENSITY", &columns, &[vec![self.oil_density, water, self.gas_density]], false)
    }
}
