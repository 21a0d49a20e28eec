//! The `[initial]` table, and compositions.

use super::document::At;
use super::grid::Geometry;
use super::interaction::component_position;
use super::property::{Property, evaluate};
use super::values::{
    Either, GasOilRatio, Length, MoleFraction, Number, Pressure, Quantity, Temperature, TemperatureGradient,
};
use crate::fluid::{FluidSpec, Label};
use crate::{Adjustment, Contacts, Fluids, Initial};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use thermo::error::Result;
use thermo::numerics::table::Table;

/// m.
const FAR: f64 = 2000.0;

/// Mole fractions in the fluid's order, or by name with the rest zero.
pub type Composition = Either<Vec<f64>, BTreeMap<String, Quantity<MoleFraction>>>;

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct InitialInput {
    /// At the datum.
    pressure: Quantity<Pressure>,
    /// A depth. Without it, pressure is uniform.
    datum: Option<Quantity<Length>>,
    /// At the datum, if there is a gradient.
    temperature: Property<Temperature>,
    /// Added from the datum down.
    temperature_gradient: Option<Quantity<TemperatureGradient>>,
    /// The composition is then that of the hydrocarbons alone. If it is pure water, the rest of the pores hold steam, and
    /// such a cell starts at the vapour pressure of its temperature.
    water_saturation: Option<Property<Number>>,
    /// Mole fractions. With contacts, they are those of the oil, or of a stored gas. The storage model has its brine by default.
    composition: Option<Composition>,
    /// Other compositions at depth.
    #[serde(default)]
    zone: Vec<Zone>,
    /// A depth, for equilibration with a capillary transition zone.
    gas_contact: Option<Quantity<Length>>,
    /// Likewise.
    water_contact: Option<Quantity<Length>>,
    /// Of the gas cap.
    gas_composition: Option<Composition>,
    /// For black oil, in place of the compositions.
    rs: Option<Quantity<GasOilRatio>>,
    /// Likewise.
    rv: Option<Quantity<GasOilRatio>>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Zone {
    /// The depth of its top.
    below: Quantity<Length>,
    /// Mole fractions.
    composition: Composition,
}

impl InitialInput {
    /// Also returns an adjustment for each of the grid's cells, or none.
    pub fn build(
        &self,
        fluid: &FluidSpec,
        thermal: bool,
        geometry: &Geometry,
        at: &At,
    ) -> Result<(Initial, Vec<Adjustment>)> {
        let is_water = fluid.has_steam() && fluid.names().len() == 1 && self.water_saturation.is_some();
        let lacks_composition = self.composition.is_none() && !is_water && fluid.storage().is_none();
        let has_contacts = self.gas_contact.is_some() || self.water_contact.is_some() || lacks_composition;
        let pressure = at.key("pressure").positive(self.pressure.si)?;
        let (temperature, temperatures) = self.temperatures(geometry, at)?;
        let fluids = if has_contacts {
            Fluids::Contacts(self.contacts(fluid, at)?)
        } else {
            Fluids::Zones(self.zones(fluid, at)?)
        };
        let mut saturations = Vec::new();
        if let (Some(property), at) = (&self.water_saturation, at.key("water_saturation")) {
            let water = fluid.water_position().ok_or_else(|| at.error("the fluid has no water"))?;
            let shares =
                || if let Fluids::Zones(zones) = &fluids { &zones[..] } else { &[] }.iter().map(|zone| zone.1[water]);
            let boils = fluid.has_steam() && shares().any(|share| share == 1.0);
            at.ensure(
                shares().all(|share| share == 0.0 || (boils && share == 1.0)),
                "sets the amount of water, so leave that out of the composition",
            )?;
            at.ensure(thermal || !boils, "makes pure water boil, which needs thermal = true")?;
            saturations = evaluate(property, geometry, 1.0, &at)?;
        }
        let adjust = |cell: usize| Adjustment {
            temperature: temperatures.get(cell).copied(),
            water_saturation: saturations.get(cell).copied(),
            ..Adjustment::default()
        };
        let datum = self.datum.as_ref().map(|datum| datum.si);
        let initial = Initial { pressure, datum, temperature, fluids, is_of_water: false };
        Ok((initial, (0..temperatures.len().max(saturations.len())).map(adjust).collect()))
    }

    /// The temperature against depth, for the weight of the column, and that of each cell unless they are all alike.
    fn temperatures(&self, geometry: &Geometry, top: &At) -> Result<(Table, Vec<f64>)> {
        let (at, grid) = (top.key("temperature"), &geometry.grid);
        if let (Either::Short(uniform), None) = (&self.temperature, &self.temperature_gradient) {
            return Ok((Table::constant(temperature(uniform, &at)?), Vec::new()));
        }
        let mut values = evaluate(&self.temperature, geometry, f64::MAX, &at)?;
        let depths: Vec<f64> = (0..grid.len()).map(|cell| grid.centre(cell).depth()).collect();
        if let Some(gradient) = &self.temperature_gradient {
            let datum = top.key("datum").required(self.datum.as_ref(), "a temperature gradient starts from it")?.si;
            values.iter_mut().zip(&depths).for_each(|(value, depth)| *value += gradient.si * (depth - datum));
        }
        values.iter().try_for_each(|&value| temperature(&Quantity::from_si(value, "K"), &at).map(|_| ()))?;
        let mut order = Vec::from_iter(geometry.strip.own_cells());
        order.sort_by(|&a, &b| depths[a].total_cmp(&depths[b]));
        // For each slice of a metre: its top, its cells, and the sums of their depths and of their temperatures.
        let slices = order.chunk_by(|&a, &b| depths[a].floor() == depths[b].floor()).map(|cells| {
            let sum = |of: &[f64]| cells.iter().map(|&cell| of[cell]).sum::<f64>();
            [depths[cells[0]].floor(), cells.len() as f64, sum(&depths), sum(&values)]
        });
        let mut slices = geometry.strip.readers.gather(Vec::from_iter(slices))?.concat();
        slices.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let sum = |parts: &[[f64; 4]], at: usize| parts.iter().map(|part| part[at]).sum::<f64>();
        let means = |at: usize| slices.chunk_by(|a, b| a[0] == b[0]).map(|own| sum(own, at) / sum(own, 1)).collect();
        Ok((Table { x: means(2), y: means(3) }, values))
    }

    fn zones(&self, fluid: &FluidSpec, at: &At) -> Result<Vec<(f64, Vec<f64>)>> {
        let names = &fluid.names();
        at.ensure(
            self.gas_composition.is_none() && self.rs.is_none() && self.rv.is_none(),
            "gas_composition, rs and rv go only with contacts",
        )?;
        let stored =
            fluid.storage().map(|spec| if self.water_saturation.is_some() { spec.pure_gas() } else { spec.brine(0.0) });
        let pure = stored.or((names.len() == 1).then(|| vec![1.0])).map(Either::Short);
        let composition =
            at.key("composition").required(self.composition.as_ref().or(pure.as_ref()), "give the mole fractions")?;
        let mut zones = vec![(f64::NEG_INFINITY, fractions(composition, names, &at.key("composition"))?)];
        for (entry, zone) in self.zone.iter().enumerate() {
            let at = at.key("zone").entry(entry);
            at.key("below").ensure(zone.below.si > zones[entry].0, "list the zones from the top down")?;
            zones.push((zone.below.si, fractions(&zone.composition, names, &at.key("composition"))?));
        }
        Ok(zones)
    }

    fn contacts(&self, fluid: &FluidSpec, at: &At) -> Result<Contacts> {
        let (names, depth) =
            (fluid.names(), |contact: &Option<Quantity<Length>>| contact.as_ref().map(|depth| depth.si));
        let given = |composition: &Option<Composition>, key: &str| {
            fractions(at.key(key).required(composition.as_ref(), "give the mole fractions")?, &names, &at.key(key))
        };
        let (gas, oil) = if let FluidSpec::BlackOil(spec) = fluid {
            at.ensure(
                self.composition.is_none() && self.gas_composition.is_none(),
                "with contacts, black oil takes rs and rv instead of compositions",
            )?;
            let phase = |label: Label, ratio: &Option<Quantity<GasOilRatio>>, key: &str| {
                let ratio = at.key(key).not_negative(ratio.as_ref().map_or(0.0, |ratio| ratio.si))?;
                Ok(spec.regions[0][label as usize].as_ref().map(|_| spec.composition(label, ratio)))
            };
            let (gas, oil): (Result<_>, _) = (phase(Label::Gas, &self.rv, "rv"), phase(Label::Oil, &self.rs, "rs"));
            (gas?, oil?)
        } else {
            at.ensure(self.rs.is_none() && self.rv.is_none(), "rs and rv are for black oil")?;
            let gas = self.gas_contact.as_ref().map(|_| given(&self.gas_composition, "gas_composition"));
            (gas.transpose()?, Some(given(&self.composition, "composition")?))
        };
        let datum = at.key("datum").required(
            depth(&self.datum),
            "a state with contacts is hydrostatic, and needs the depth of its pressure",
        )?;
        at.key("zone").ensure(self.zone.is_empty(), "cannot be combined with contacts")?;
        at.key("water_contact")
            .ensure(self.water_contact.is_none() || fluid.water().is_some(), "the fluid has no water")?;
        at.key("gas_contact").ensure(
            self.gas_contact.is_none() || (gas.is_some() && oil.is_some()),
            "the fluid needs both gas and oil",
        )?;
        // A contact that is not given is too far away to matter, and a phase without one is absent or connate.
        let water_depth = depth(&self.water_contact).unwrap_or(datum + FAR);
        let gas_depth = depth(&self.gas_contact).unwrap_or(water_depth);
        at.key("gas_contact").ensure(gas_depth <= water_depth, "lies below the water contact")?;
        let gas = gas.filter(|_| self.gas_contact.is_some() || oil.is_none());
        let compositions = [gas, oil, fluid.water()].map(|z| z.into_iter().flatten().map(Table::constant).collect());
        Ok(Contacts {
            gas_oil: (gas_depth, 0.0),
            oil_water: (water_depth, 0.0),
            compositions,
            is_overall: false,
            slices: 1,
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
            for (name, value) in values {
                z[component_position(names.iter().map(String::as_str), name, &at.key(name))?] =
                    at.key(name).within(value.si, 0.0, 1.0)?;
            }
        }
    }
    let total: f64 = z.iter().sum();
    at.ensure((total - 1.0).abs() <= 1e-3, format_args!("the mole fractions sum to {total:.6}; make them sum to 1"))?;
    Ok(z.iter().map(|z| z / total).collect())
}
