//! The `[gas]`, `[oil]` and `[water]` tables of a fluid: black oil, or the inert water beside an equation of state.

use super::document::At;
use super::values::{
    Compressibility, Density, GasOilRatio, Kind, Pressure, Quantity, SpecificHeat, Temperature, Viscosity, table,
};
use crate::fluid::{Label, PhaseSpec, PhaseTable};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use thermo::error::Result;
use thermo::numerics::table::Table;
use thermo::units::Unit;

/// A phase of a black oil, or inert water.
#[derive(Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(title = "phase")]
pub struct PhaseInput {
    /// At the surface.
    surface_density: Quantity<Density>,
    /// Rows of pressure, B and viscosity. A live oil has Rs, pressure, B and viscosity; a wet gas has pressure, Rv, B
    /// and viscosity. Rows that repeat the first column are undersaturated.
    table: Option<Vec<Vec<f64>>>,
    /// One for each column of the table.
    units: Option<Vec<String>>,
    /// For a liquid without a table. Default 1 atm.
    reference_pressure: Option<Quantity<Pressure>>,
    /// Its B at that pressure. Default 1.
    volume_factor: Option<f64>,
    /// Of such a liquid.
    compressibility: Option<Quantity<Compressibility>>,
    /// Of such a liquid.
    viscosity: Option<Quantity<Viscosity>>,
    /// For a thermal case.
    heat_capacity: Option<Quantity<SpecificHeat>>,
    /// Against temperature.
    viscosity_factor: Option<Warming>,
}

#[derive(Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Warming {
    /// Rising.
    temperatures: Vec<Quantity<Temperature>>,
    /// One for each.
    values: Vec<f64>,
}

impl PhaseInput {
    pub fn build(&mut self, phase: Label, thermal: bool, at: &At) -> Result<PhaseSpec> {
        at.key("heat_capacity")
            .ensure(!thermal || self.heat_capacity.is_some(), "is missing; a thermal case needs it")?;
        let heat_capacity =
            self.heat_capacity.as_ref().map(|capacity| at.key("heat_capacity").positive(capacity.si)).transpose()?;
        let viscosity_factor = self.viscosity_factor.as_ref().map(|Warming { temperatures, values }| {
            let at = at.key("viscosity_factor");
            at.key("values").ensure(values.iter().all(|&value| value > 0.0), "must all be above zero")?;
            table(
                temperatures.iter().map(|t| t.si).collect(),
                values.clone(),
                &at.key("temperatures"),
                &at.key("values"),
            )
        });
        Ok(PhaseSpec {
            surface_density: at.key("surface_density").positive(self.surface_density.si)?,
            // Enthalpy counts from the same temperature as that of an equation of state.
            heat_capacity: heat_capacity.map(|capacity| Table { x: vec![298.15], y: vec![capacity] }),
            viscosity_factor: viscosity_factor.transpose()?,
            expansion: None,
            table: if self.table.is_some() || phase == Label::Gas {
                self.tabulated(phase, at)?
            } else {
                self.slightly_compressible(at)?
            },
        })
    }

    fn slightly_compressible(&mut self, at: &At) -> Result<PhaseTable> {
        let viscosity = at.key("viscosity").required(self.viscosity.as_ref(), "give it, or a `table`")?.si;
        Ok(PhaseTable::Slight {
            pressure: at
                .key("reference_pressure")
                .positive(self.reference_pressure.get_or_insert(Quantity::of("1 atm")).si)?,
            volume_factor: at.key("volume_factor").positive(*self.volume_factor.get_or_insert(1.0))?,
            compressibility: at.key("compressibility").positive(
                at.key("compressibility").required(self.compressibility.as_ref(), "give it, or a `table`")?.si,
            )?,
            viscosity: at.key("viscosity").positive(viscosity)?,
            viscosibility: 0.0,
        })
    }

    fn tabulated(&self, phase: Label, top: &At) -> Result<PhaseTable> {
        let (at, is_gas) = (top.key("table"), phase == Label::Gas);
        let rows = at.required(self.table.as_ref(), "a gas needs rows of pressure, volume factor and viscosity")?;
        let is_alone = self.reference_pressure.is_none()
            && self.volume_factor.is_none()
            && self.compressibility.is_none()
            && self.viscosity.is_none();
        at.ensure(is_alone, "takes the place of reference_pressure, volume_factor, compressibility and viscosity")?;
        let names = top
            .key("units")
            .required(self.units.as_ref(), "give one for each column, such as [\"bar\", \"rm3/sm3\", \"cP\"]")?;
        let (pressure, ratio, viscosity) = (Pressure::DIMENSION, GasOilRatio::DIMENSION, Viscosity::DIMENSION);
        let dimensions = match (names.len(), phase) {
            (3, _) => vec![pressure, ratio, viscosity],
            (4, Label::Gas) => vec![pressure, ratio, ratio, viscosity],
            (4, Label::Oil) => vec![ratio, pressure, ratio, viscosity],
            _ => return Err(top.key("units").error("needs three entries, or four for a live oil or a wet gas")),
        };
        let units = names.iter().zip(dimensions).enumerate().map(|(entry, (name, dimension))| {
            Unit::parse(name, dimension).map_err(|cause| top.key("units").entry(entry).error(cause))
        });
        let (units, mut values) = (units.collect::<Result<Vec<_>>>()?, Vec::new());
        for (entry, row) in rows.iter().enumerate() {
            at.entry(entry).ensure(
                row.len() == units.len(),
                format_args!("has {} values, but there are {} units", row.len(), units.len()),
            )?;
            values.extend(row.iter().zip(&units).map(|(value, unit)| unit.to_si(*value)));
        }
        if units.len() == 3 {
            PhaseTable::dead(values.as_chunks().0, is_gas)
        } else {
            PhaseTable::live(values.as_chunks().0, is_gas)
        }
        .map_err(|cause| at.error(cause))
    }
}
