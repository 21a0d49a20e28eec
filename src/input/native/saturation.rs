//! The `[relative_permeability]` and `[capillary_pressure]` tables.

use super::document::At;
use super::values::{Pressure, table, unit_of};
use crate::error::Result;
use crate::numerics::table::Table;
use crate::rock::{Curve, SaturationFunctions, ThreePhase, ThreePhaseRule};
use serde::{Deserialize, Serialize};

#[derive(Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct RelativePermeabilityInput {
    gas: CurveInput,
    oil: CurveInput,
    water: CurveInput,
    /// With this, `oil` is the curve in water alone.
    oil_in_gas: Option<CurveInput>,
    three_phase: Option<ThreePhaseRule>,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct CurveInput {
    exponent: Option<f64>,
    residual: Option<f64>,
    end_point: Option<f64>,
    saturation: Option<Vec<f64>>,
    values: Option<Vec<f64>>,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CapillaryInput {
    gas_oil: Option<PressureTable>,
    oil_water: Option<PressureTable>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct PressureTable {
    saturation: Vec<f64>,
    values: Vec<f64>,
    unit: Option<String>,
}

pub fn build(
    curves: &mut RelativePermeabilityInput,
    capillary: &CapillaryInput,
    top: &At,
) -> Result<SaturationFunctions> {
    let at = top.key("relative_permeability");
    let span = 1.0 - [&curves.gas, &curves.oil, &curves.water].iter().filter_map(|curve| curve.residual).sum::<f64>();
    let pressure = |table: &Option<PressureTable>, key: &str, sign: f64| {
        table.as_ref().map(|table| table.build(sign, &top.key("capillary_pressure").key(key))).transpose()
    };
    let water = curves.water.build(span, &at.key("water"))?;
    at.key("three_phase")
        .ensure(curves.three_phase.is_none() || curves.oil_in_gas.is_some(), "needs the curve `oil_in_gas`")?;
    let connate_water = water.range()[0];
    let three_phase = curves.oil_in_gas.as_mut().map(|curve| {
        let span = 1.0 - connate_water - curve.residual.unwrap_or(0.0);
        at.key("oil_in_gas").ensure(span > 0.0, "its residual and the connate water must sum to less than 1")?;
        let rule = *curves.three_phase.get_or_insert_default();
        curve.build(span, &at.key("oil_in_gas")).map(|oil_in_gas| ThreePhase { rule, oil_in_gas, connate_water })
    });
    let functions = SaturationFunctions {
        three_phase: three_phase.transpose()?,
        gas: curves.gas.build(span, &at.key("gas"))?,
        oil: curves.oil.build(span, &at.key("oil"))?,
        water,
        gas_oil_pressure: pressure(&capillary.gas_oil, "gas_oil", 1.0)?,
        oil_water_pressure: pressure(&capillary.oil_water, "oil_water", -1.0)?,
    };
    at.ensure(span > 0.0, "the residual saturations must sum to less than 1").map(|()| functions)
}

/// A table against saturation that rises (`sign` 1) or falls (-1).
fn monotone(saturation: &[f64], values: Vec<f64>, sign: f64, at: &At) -> Result<Table> {
    let table = table(saturation.to_vec(), values, &at.key("saturation"), &at.key("values"))?;
    at.key("saturation").ensure(saturation.iter().all(|s| (0.0..=1.0).contains(s)), "must lie between 0 and 1")?;
    let rule = if sign > 0.0 { "must not fall as saturation rises" } else { "must not rise with saturation" };
    at.key("values").ensure(table.y.is_sorted_by(|a, b| sign * a <= sign * b), rule).map(|()| table)
}

impl CurveInput {
    fn build(&mut self, span: f64, at: &At) -> Result<Curve> {
        match self {
            Self { saturation: None, values: None, exponent, residual, end_point } => Ok(Curve::Corey {
                residual: at.key("residual").within(*residual.get_or_insert(0.0), 0.0, 1.0)?,
                span,
                end_point: at.key("end_point").within(*end_point.get_or_insert(1.0), 0.0, 1.0)?,
                exponent: at.key("exponent").within(*exponent.get_or_insert(2.0), 1.0, 20.0)?,
            }),
            Self { saturation: Some(saturation), values: Some(values), exponent: None, residual: None, end_point: None } => {
                let table = monotone(saturation, values.clone(), 1.0, at)?;
                at.key("values").ensure(values[0] == 0.0 && values[values.len() - 1] <= 1.0, "must start at 0 and stay within 1")?;
                Ok(Curve::Table(table))
            }
            _ => Err(at.error("give `exponent`, `residual` and `end_point` for a Corey curve, or `saturation` and `values` for a table")),
        }
    }
}

impl PressureTable {
    fn build(&self, sign: f64, at: &At) -> Result<Table> {
        let unit = unit_of::<Pressure>(self.unit.as_deref(), &at.key("unit"))?;
        monotone(&self.saturation, self.values.iter().map(|&value| unit.to_si(value)).collect(), sign, at)
    }
}
