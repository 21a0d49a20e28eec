//! The `[diffusion]` table.

use super::document::At;
use super::interaction::component_position;
use super::values::{Diffusivity, Length, Quantity};
use crate::Diffusion;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use thermo::error::Result;

/// Molecular diffusion and mechanical dispersion.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct DiffusionInput {
    /// The coefficient of every component in the gas. Default 0.
    gas: Option<Quantity<Diffusivity>>,
    /// That in oily liquids. Default 0.
    oil: Option<Quantity<Diffusivity>>,
    /// That in the water. Default 0.
    water: Option<Quantity<Diffusivity>>,
    /// Other coefficients for single components or additives, by name.
    #[serde(default)]
    component: BTreeMap<String, Coefficients>,
    /// It divides the coefficients. Default 1.
    tortuosity: Option<f64>,
    /// Along the flow. Default 0.
    dispersivity: Option<Quantity<Length>>,
    /// Across the flow, and no more than that along it. Default 0.
    transverse_dispersivity: Option<Quantity<Length>>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Coefficients {
    /// In the gas.
    gas: Option<Quantity<Diffusivity>>,
    /// In oily liquids.
    oil: Option<Quantity<Diffusivity>>,
    /// In the water.
    water: Option<Quantity<Diffusivity>>,
}

fn coefficients(given: [&Option<Quantity<Diffusivity>>; 3], defaults: [f64; 3], at: &At) -> Result<[f64; 3]> {
    let [gas, oil, water] = [0, 1, 2].map(|phase| {
        at.key(["gas", "oil", "water"][phase]).not_negative(given[phase].as_ref().map_or(defaults[phase], |own| own.si))
    });
    Ok([gas?, oil?, water?])
}

impl DiffusionInput {
    pub fn build(&mut self, names: &[String], thermal: bool, at: &At) -> Result<Diffusion> {
        let common = coefficients([&self.gas, &self.oil, &self.water], [0.0; 3], at)?;
        let mut all = vec![common; names.len() + usize::from(thermal)];
        for (name, Coefficients { gas, oil, water }) in &self.component {
            let at = at.key("component").key(name);
            all[component_position(names.iter().map(String::as_str), name, &at)?] =
                coefficients([gas, oil, water], common, &at)?;
        }
        let tortuosity = at.key("tortuosity").positive(*self.tortuosity.get_or_insert(1.0))?;
        let [along, across] =
            [(&mut self.dispersivity, "dispersivity"), (&mut self.transverse_dispersivity, "transverse_dispersivity")]
                .map(|(length, key)| at.key(key).not_negative(length.get_or_insert(Quantity::of("0 m")).si));
        let dispersivities = [along?, across?];
        at.key("transverse_dispersivity")
            .ensure(dispersivities[1] <= dispersivities[0], "must not exceed `dispersivity`")?;
        Ok(Diffusion {
            coefficients: all.iter().map(|own| own.map(|value| value / tortuosity)).collect(),
            dispersivities,
        })
    }
}
