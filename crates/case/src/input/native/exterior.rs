//! The `[[heat_loss]]`, `[[heater]]`, `[[boundary]]` and `[[aquifer]]` tables.

use super::additives::{Doses, dose};
use super::document::At;
use super::initial::{Composition, fractions, temperature};
use super::property::{Span, refined_box};
use super::values::{
    Compressibility, Conductivity, HeatCapacity, Length, Permeability, Power, Pressure, Productivity, Quantity,
    Temperature, Time, Viscosity, Volume,
};
use crate::input::rock::Rock;
use crate::input::text::suggestion;
use crate::mesh::{OuterFace, Side};
use crate::{Aquifer, Attachment, Boundary, Case, Exterior, Heater};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use thermo::error::Result;

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum SideName {
    #[serde(rename = "x-")]
    NearX,
    #[serde(rename = "x+")]
    FarX,
    #[serde(rename = "y-")]
    NearY,
    #[serde(rename = "y+")]
    FarY,
    Top,
    Bottom,
}

/// Vinsome and Westerveld's model. After a sudden warming it loses 3 % less than the exact solution.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct HeatLossInput {
    /// By default the top and the bottom.
    sides: Option<Vec<SideName>>,
    /// Of the burden.
    conductivity: Quantity<Conductivity>,
    /// Of the burden.
    heat_capacity: Quantity<HeatCapacity>,
}

/// Its cells share the power by volume.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct HeaterInput {
    /// The well whose cells it heats, instead of a box.
    well: Option<String>,
    /// The cells along x. By default all.
    i: Option<Span>,
    /// Along y.
    j: Option<Span>,
    /// The layers.
    k: Option<Span>,
    /// In all.
    power: Quantity<Power>,
    /// It fades over the last 10 K below this.
    max_temperature: Option<Quantity<Temperature>>,
    /// Default 0.
    start: Option<Quantity<Time>>,
    /// By default never.
    stop: Option<Quantity<Time>>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct BoundaryInput {
    /// Where it lies.
    sides: Vec<SideName>,
    /// The cells along x. By default all.
    i: Option<Span>,
    /// Along y.
    j: Option<Span>,
    /// The layers.
    k: Option<Span>,
    /// By default each cell's initial pressure.
    pressure: Option<Quantity<Pressure>>,
    /// The depth of that pressure.
    datum: Option<Quantity<Length>>,
    /// Of what enters. By default each cell's initial flowing mixture.
    composition: Option<Composition>,
    /// The dose of each additive in what enters, by name.
    additives: Option<Doses>,
    /// Of what enters. By default each cell's initial temperature.
    temperature: Option<Quantity<Temperature>>,
    /// Of what enters: that of the `"cell"`, the default, or of the entering `"fluid"`.
    mobility: Option<crate::InjectedMobility>,
}

/// It starts in equilibrium, and its cells share it by area. It has `fetkovich` or `carter_tracy`.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct AquiferInput {
    /// Where it lies.
    sides: Vec<SideName>,
    /// The cells along x. By default all.
    i: Option<Span>,
    /// Along y.
    j: Option<Span>,
    /// The layers.
    k: Option<Span>,
    /// Of water and pores together.
    compressibility: Quantity<Compressibility>,
    /// A tank of water.
    fetkovich: Option<Fetkovich>,
    /// A radial aquifer without end.
    carter_tracy: Option<CarterTracy>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Fetkovich {
    /// Of its water.
    volume: Quantity<Volume>,
    /// Its rate over the difference of pressure.
    productivity: Quantity<Productivity>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct CarterTracy {
    /// Of the aquifer.
    permeability: Quantity<Permeability>,
    /// Of the aquifer.
    porosity: f64,
    /// Of its water.
    viscosity: Quantity<Viscosity>,
    /// Of the reservoir.
    radius: Quantity<Length>,
    /// Of the aquifer.
    thickness: Quantity<Length>,
    /// Of the full circle. Default 1.
    fraction: Option<f64>,
}

/// An exterior, and the size of its attachment to each of the reader's active cells that it meets.
pub type Attached = (Exterior, Vec<(u32, f64)>);

pub trait ExteriorInput {
    fn build(&mut self, case: &Case, rock: &Rock, at: &At) -> Result<Attached>;
}

/// Adds a list of exteriors to the case.
pub fn attach(
    inputs: &mut [impl ExteriorInput],
    (case, attachments): (&mut Case, &mut Vec<Attachment>),
    rock: &Rock,
    at: &At,
) -> Result<()> {
    for (entry, input) in inputs.iter_mut().enumerate() {
        let (exterior, cells) = input.build(case, rock, &at.entry(entry))?;
        let is_attached = rock.strip.readers.any(cells.iter().any(|cell| cell.1 > 0.0))?;
        at.entry(entry).ensure(is_attached, "meets no active cell that could exchange anything with it")?;
        attachments.extend(cells.into_iter().map(|(cell, size)| Attachment {
            cell,
            exterior: case.exteriors.len() as u32,
            size,
        }));
        case.exteriors.push(exterior);
    }
    attachments.sort_by_key(|attachment| attachment.cell);
    Ok(())
}

/// The outer faces on these `sides` of the cells in a box, each with its `size` given the side's axis. Heat passes
/// through the matrix of fractured rock, and a flow through its open cells.
pub fn faces(
    (sides, is_flow): (&[SideName], bool),
    spans: [Option<Span>; 3],
    rock: &Rock,
    size: impl Fn(OuterFace, usize) -> f64,
    at: &At,
) -> Result<Vec<(u32, f64)>> {
    let extent = refined_box(spans, rock, at)?;
    let is_inside = |cell: usize| extent.iter().zip(rock.strip.indices(cell)).all(|(range, at)| range.contains(&at));
    let mut faces = Vec::new();
    for (entry, &name) in sides.iter().enumerate() {
        at.key("sides").ensure(!sides[..entry].contains(&name), "names a side twice")?;
        let side = Side { axis: name as usize / 2, is_far: name as usize % 2 == 1 };
        for face in rock.outer_faces(side)?.into_iter().filter(|face| is_inside(face.cell)) {
            let cells = if is_flow { rock.open_cells(face.cell).collect() } else { vec![face.cell] };
            let parts = cells.into_iter().flat_map(|cell| rock.outer_parts(OuterFace { cell, ..face }, side));
            faces.extend(parts.map(|(number, own)| (number, size(own, side.axis))));
        }
    }
    Ok(faces)
}

/// Of the sum over all readers.
pub fn as_shares(rock: &Rock, cells: Vec<(u32, f64)>) -> Result<Vec<(u32, f64)>> {
    let total = rock.strip.readers.sum(cells.iter().map(|cell| cell.1).sum())?;
    Ok(cells.into_iter().map(|(cell, size)| (cell, size / total)).collect())
}

/// From the keys `start` and `stop`.
pub fn period(start: &mut Option<Quantity<Time>>, stop: &Option<Quantity<Time>>, at: &At) -> Result<[f64; 2]> {
    let start = at.key("start").not_negative(start.get_or_insert(Quantity::of("0 day")).si)?;
    let stop = stop.as_ref().map_or(f64::INFINITY, |stop| stop.si);
    at.key("stop").ensure(stop > start, "must be later than the start").map(|()| [start, stop])
}

impl ExteriorInput for HeatLossInput {
    fn build(&mut self, case: &Case, rock: &Rock, at: &At) -> Result<Attached> {
        at.ensure(case.thermal, "needs thermal = true")?;
        let conductivity = at.key("conductivity").positive(self.conductivity.si)?;
        let burden =
            Exterior::Burden { conductivity, heat_capacity: at.key("heat_capacity").positive(self.heat_capacity.si)? };
        let sides = self.sides.get_or_insert(vec![SideName::Top, SideName::Bottom]);
        Ok((burden, faces((sides, false), [None; 3], rock, |face, _| face.area, at)?))
    }
}

impl ExteriorInput for HeaterInput {
    fn build(&mut self, case: &Case, rock: &Rock, at: &At) -> Result<Attached> {
        at.ensure(case.thermal, "needs thermal = true")?;
        let spans = [self.i, self.j, self.k];
        at.ensure(
            self.well.is_some() != spans.iter().any(Option::is_some),
            "give either `well`, or a box of i, j and k",
        )?;
        let volumes =
            |cell: usize| rock.volume_shares(cell).map(move |(own, share)| (cell, own, share * rock.grid.volume(cell)));
        let mut cells = Vec::from_iter(rock.strip.own_cells_in(refined_box(spans, rock, at)?).flat_map(volumes));
        if let Some(name) = &self.well {
            let hint = suggestion(name, case.wells.iter().map(|well| well.name.as_str()));
            let well = case.wells.iter().find(|well| &well.name == name);
            let well = well.ok_or_else(|| at.key("well").error(format_args!("the case has no well `{name}`{hint}")))?;
            let is_open = |number: u32| well.cells.binary_search(&number).is_ok();
            cells.retain(|&(place, number, _)| match rock.hosts.has(place) {
                true => is_open(number),
                false => rock.open_cells(place).filter_map(|cell| rock.number(cell)).any(is_open),
            });
        }
        let period = period(&mut self.start, &self.stop, at)?;
        let max_temperature =
            self.max_temperature.as_ref().map(|most| temperature(most, &at.key("max_temperature"))).transpose()?;
        let heater = Heater { power: at.key("power").positive(self.power.si)?, period, max_temperature };
        let volumes = cells.into_iter().map(|(_, number, volume)| (number, volume));
        Ok((Exterior::Heater(heater), as_shares(rock, volumes.collect())?))
    }
}

impl ExteriorInput for BoundaryInput {
    fn build(&mut self, case: &Case, rock: &Rock, at: &At) -> Result<Attached> {
        at.key("datum").ensure(self.datum.is_none() || self.pressure.is_some(), "needs a `pressure`")?;
        at.key("temperature").ensure(self.temperature.is_none() || case.thermal, "needs thermal = true")?;
        at.key("additives").ensure(self.additives.is_none() || self.composition.is_some(), "needs a `composition`")?;
        let z = self.composition.as_ref().map(|z| {
            let z = fractions(z, &case.fluid.base().names(), &at.key("composition"))?;
            dose(&case.fluid, z, &self.additives, &at.key("additives"))
        });
        let boundary = Boundary {
            pressure: self.pressure.as_ref().map(|pressure| at.key("pressure").positive(pressure.si)).transpose()?,
            datum: self.datum.as_ref().map(|datum| datum.si),
            z: z.transpose()?,
            mobility: self.mobility,
            temperature: self
                .temperature
                .as_ref()
                .map(|value| temperature(value, &at.key("temperature")))
                .transpose()?,
        };
        let exterior = Exterior::Boundary(boundary);
        let transmissibility = |face: OuterFace, axis: usize| {
            rock.note_boundary(&exterior, &face, axis);
            face.half * rock.gross_permeability(face.cell)[axis]
        };
        let cells = faces((&self.sides, true), [self.i, self.j, self.k], rock, transmissibility, at)?;
        Ok((exterior, cells))
    }
}

impl ExteriorInput for AquiferInput {
    fn build(&mut self, case: &Case, rock: &Rock, at: &At) -> Result<Attached> {
        at.ensure(case.fluid.water_position().is_some(), "the fluid has no water")?;
        let compressibility = at.key("compressibility").positive(self.compressibility.si)?;
        let aquifer = match (&self.fetkovich, &mut self.carter_tracy) {
            (Some(Fetkovich { volume, productivity }), None) => {
                let at = at.key("fetkovich");
                let capacity = compressibility * at.key("volume").positive(volume.si)?;
                Aquifer {
                    capacity,
                    time_scale: capacity / at.key("productivity").positive(productivity.si)?,
                    is_endless: false,
                    datum: None,
                    pressure: None,
                    influence: None,
                }
            }
            (None, Some(CarterTracy { permeability, porosity, viscosity, radius, thickness, fraction })) => {
                let at = at.key("carter_tracy");
                let storage = at.key("porosity").within(*porosity, 1e-6, 1.0)?
                    * compressibility
                    * at.key("radius").positive(radius.si)?.powi(2);
                let angle =
                    std::f64::consts::TAU * at.key("fraction").within(*fraction.get_or_insert(1.0), 1e-6, 1.0)?;
                let mobility =
                    at.key("permeability").positive(permeability.si)? / at.key("viscosity").positive(viscosity.si)?;
                Aquifer {
                    capacity: angle * at.key("thickness").positive(thickness.si)? * storage,
                    time_scale: storage / mobility,
                    is_endless: true,
                    datum: None,
                    pressure: None,
                    influence: None,
                }
            }
            _ => return Err(at.error("give either `fetkovich` or `carter_tracy`")),
        };
        // Water cannot enter where the rock is sealed.
        let area = |face: OuterFace, axis: usize| face.area * f64::from(rock.gross_permeability(face.cell)[axis] > 0.0);
        Ok((
            Exterior::Aquifer(aquifer),
            as_shares(rock, faces((&self.sides, true), [self.i, self.j, self.k], rock, area, at)?)?,
        ))
    }
}
