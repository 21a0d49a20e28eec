//! The `[rock.end_points]` table.

use super::document::At;
use super::grid::Geometry;
use super::property::{Property, optional};
use super::values::{Number, Pressure};
use crate::rock::{EndPoints, SaturationFunctions};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use thermo::error::Result;

/// Each cell's own end points, to which the saturation functions are scaled. One that is left out is the curve's own.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct EndPointsInput {
    /// The least water of a reservoir at rest.
    connate_water: Option<Property<Number>>,
    /// The most water that does not flow. By default it is no less than the connate water.
    critical_water: Option<Property<Number>>,
    /// Where the water's curve ends.
    max_water: Option<Property<Number>>,
    /// The most gas that does not flow.
    critical_gas: Option<Property<Number>>,
    /// Where the gas's curve ends.
    max_gas: Option<Property<Number>>,
    /// The oil that water leaves.
    residual_oil: Option<Property<Number>>,
    /// The oil that gas leaves. It needs the curve `oil_in_gas`.
    residual_oil_in_gas: Option<Property<Number>>,
    /// The highest relative permeability of gas.
    gas: Option<Property<Number>>,
    /// That of oil.
    oil: Option<Property<Number>>,
    /// That of water.
    water: Option<Property<Number>>,
    /// The capillary pressure at the most gas.
    gas_oil_pressure: Option<Property<Pressure>>,
    /// The capillary pressure at connate water.
    oil_water_pressure: Option<Property<Pressure>>,
    /// Whether the saturation at which the other phase stops is scaled too. Default `true`.
    pub three_point: Option<bool>,
}

impl EndPointsInput {
    /// For each of the grid's cells.
    pub fn build(&mut self, functions: &SaturationFunctions, geometry: &Geometry, at: &At) -> Result<Vec<EndPoints>> {
        self.three_point.get_or_insert(true);
        at.key("residual_oil_in_gas").ensure(
            self.residual_oil_in_gas.is_none() || functions.three_phase.is_some(),
            "needs relative_permeability.oil_in_gas",
        )?;
        let numbers = [
            (&self.connate_water, "connate_water"),
            (&self.critical_water, "critical_water"),
            (&self.max_water, "max_water"),
            (&self.critical_gas, "critical_gas"),
            (&self.max_gas, "max_gas"),
            (&self.residual_oil, "residual_oil"),
            (&self.residual_oil_in_gas, "residual_oil_in_gas"),
            (&self.gas, "gas"),
            (&self.oil, "oil"),
            (&self.water, "water"),
        ];
        let pressures =
            [(&self.gas_oil_pressure, "gas_oil_pressure"), (&self.oil_water_pressure, "oil_water_pressure")];
        for ((property, key), own) in pressures.into_iter().zip(EndPoints::of(functions).pressures) {
            at.key(key).ensure(
                property.is_none() || own > 0.0,
                "needs a curve in capillary_pressure that is above zero there",
            )?;
        }
        let numbers = numbers.into_iter().map(|(property, key)| optional(property, geometry, 1.0, &at.key(key)));
        let pressures =
            pressures.into_iter().map(|(property, key)| optional(property, geometry, f64::MAX, &at.key(key)));
        let given: Vec<Option<Vec<f64>>> = numbers.chain(pressures).collect::<Result<_>>()?;
        let of_cell = |cell: usize| {
            EndPoints::new(functions, |field| Some(given.get(field)?.as_ref()?[cell]))
                .map_err(|fault| at.error(format_args!("in {}, {fault}", geometry.strip.describe(cell))))
        };
        (0..geometry.grid.len()).map(of_cell).collect()
    }
}
