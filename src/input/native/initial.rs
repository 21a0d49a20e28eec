//! The `[initial]` table, and compositions.

use super::document::At;
use super::fluid::component_position;
use super::values::{Either, Length, Pressure, Quantity, Temperature};
use crate::error::Result;
use crate::model::Initial;
use crate::numerics::table::Table;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// Mole fractions in the fluid's order, or by name with the rest zero.
pub type Composition = Either<Vec<f64>, BTreeMap<String, f64>>;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct InitialInput {
    pressure: Quantity<Pressure>,
    datum: Option<Quantity<Length>>,
    temperature: Quantity<Temperature>,
    composition: Composition,
    #[serde(default)]
    zone: Vec<Zone>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Zone {
    below: Quantity<Length>,
    composition: Composition,
}

impl InitialInput {
    pub fn build(&self, names: &[String], at: &At) -> Result<Initial> {
        let mut zones = vec![(f64::NEG_INFINITY, fractions(&self.composition, names, &at.key("composition"))?)];
        for (entry, zone) in self.zone.iter().enumerate() {
            let at = at.key("zone").entry(entry);
            at.key("below").ensure(zone.below.si > zones[entry].0, "list the zones from the top down")?;
            zones.push((zone.below.si, fractions(&zone.composition, names, &at.key("composition"))?));
        }
        Ok(Initial {
            pressure: at.key("pressure").positive(self.pressure.si)?,
            datum: self.datum.as_ref().map(|datum| datum.si),
            temperature: Table { x: vec![0.0], y: vec![temperature(&self.temperature, &at.key("temperature"))?] },
            zones,
        })
    }
}

pub fn temperature(value: &Quantity<Temperature>, at: &At) -> Result<f64> {
    at.ensure((30.0..=2000.0).contains(&value.si), "must lie between 30 K and 2000 K").map(|()| value.si)
}

pub fn fractions(composition: &Composition, names: &[String], at: &At) -> Result<Vec<f64>> {
    let mut z = vec![0.0; names.len()];
    match composition {
        Either::Short(values) => {
            at.ensure(
                values.len() == z.len(),
                format_args!("has {} values, but there are {} components", values.len(), z.len()),
            )?;
            for (i, &value) in values.iter().enumerate() {
                z[i] = at.entry(i).within(value, 0.0, 1.0)?;
            }
        }
        Either::Table(values) => {
            for (name, &value) in values {
                z[component_position(names.iter().map(String::as_str), name, &at.key(name))?] =
                    at.key(name).within(value, 0.0, 1.0)?;
            }
        }
    }
    let total: f64 = z.iter().sum();
    at.ensure((total - 1.0).abs() <= 1e-3, format_args!("the mole fractions sum to {total:.6}; make them sum to 1"))?;
    Ok(z.iter().map(|z| z / total).collect())
}
