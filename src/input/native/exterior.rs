//! The `[[heat_loss]]`, `[[heater]]`, `[[boundary]]` and `[[aquifer]]` tables.

use super::document::At;
use super::initial::{Composition, fractions, temperature};
use super::property::{Span, refined_box};
use super::values::{
    Compressibility, Conductivity, HeatCapacity, Length, Permeability, Power, Pressure, Productivity, Quantity,
    Temperature, Time, Viscosity, Volume,
};
use crate::error::Result;
use crate::input::rock::Rock;
use crate::input::text::suggestion;
use crate::mesh::{OuterFace, Side, cells_of, outer_faces};
use crate::model::{Aquifer, Attachment, Boundary, Case, Exterior, Heater};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum SideName {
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

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct HeatLossInput {
    sides: Option<Vec<SideName>>,
    conductivity: Quantity<Conductivity>,
    heat_capacity: Quantity<HeatCapacity>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct HeaterInput {
    well: Option<String>,
    i: Option<Span>,
    j: Option<Span>,
    k: Option<Span>,
    power: Quantity<Power>,
    max_temperature: Option<Quantity<Temperature>>,
    start: Option<Quantity<Time>>,
    stop: Option<Quantity<Time>>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct BoundaryInput {
    sides: Vec<SideName>,
    i: Option<Span>,
    j: Option<Span>,
    k: Option<Span>,
    pressure: Option<Quantity<Pressure>>,
    datum: Option<Quantity<Length>>,
    composition: Option<Composition>,
    temperature: Option<Quantity<Temperature>>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct AquiferInput {
    sides: Vec<SideName>,
    i: Option<Span>,
    j: Option<Span>,
    k: Option<Span>,
    /// Of water and pores together.
    compressibility: Quantity<Compressibility>,
    fetkovich: Option<Fetkovich>,
    carter_tracy: Option<CarterTracy>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Fetkovich {
    volume: Quantity<Volume>,
    productivity: Quantity<Productivity>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct CarterTracy {
    permeability: Quantity<Permeability>,
    porosity: f64,
    viscosity: Quantity<Viscosity>,
    radius: Quantity<Length>,
    thickness: Quantity<Length>,
    /// Of the full circle.
    fraction: Option<f64>,
}

/// An exterior, and the size of its attachment to each of the active cells that it meets.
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
        let is_attached = cells.iter().any(|cell| cell.1 > 0.0);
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

/// The outer faces on these `sides` of the cells in a box, each with its `size` given the side's axis.
fn faces(
    sides: &[SideName],
    spans: [Option<Span>; 3],
    rock: &Rock,
    size: impl Fn(OuterFace, usize) -> f64,
    at: &At,
) -> Result<Vec<(u32, f64)>> {
    let inside: Vec<usize> = cells_of(rock.grid.shape(), refined_box(spans, rock, at)?).collect();
    let (active, mut faces): (Vec<usize>, _) = (rock.active_cells().collect(), Vec::new());
    for (entry, &name) in sides.iter().enumerate() {
        at.key("sides").ensure(!sides[..entry].contains(&name), "names a side twice")?;
        let side = Side { axis: name as usize / 2, is_far: name as usize % 2 == 1 };
        let found =
            outer_faces(&*rock.grid, &active, side).into_iter().filter(|face| inside.binary_search(&face.cell).is_ok());
        faces.extend(found.filter_map(|face| Some((rock.number(face.cell)?, size(face, side.axis)))));
    }
    Ok(faces)
}

fn as_shares(cells: Vec<(u32, f64)>) -> Vec<(u32, f64)> {
    let total: f64 = cells.iter().map(|cell| cell.1).sum();
    cells.into_iter().map(|(cell, size)| (cell, size / total)).collect()
}

impl ExteriorInput for HeatLossInput {
    fn build(&mut self, case: &Case, rock: &Rock, at: &At) -> Result<Attached> {
        at.ensure(case.thermal, "needs thermal = true")?;
        let conductivity = at.key("conductivity").positive(self.conductivity.si)?;
        let burden =
            Exterior::Burden { conductivity, heat_capacity: at.key("heat_capacity").positive(self.heat_capacity.si)? };
        let sides = self.sides.get_or_insert(vec![SideName::Top, SideName::Bottom]);
        Ok((burden, faces(sides, [None; 3], rock, |face, _| face.area, at)?))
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
        let mut cells: Vec<usize> = cells_of(rock.grid.shape(), refined_box(spans, rock, at)?).collect();
        if let Some(name) = &self.well {
            let hint = suggestion(name, case.wells.iter().map(|well| well.name.as_str()));
            let well = case.wells.iter().find(|well| &well.name == name);
            let well = well.ok_or_else(|| at.key("well").error(format_args!("the case has no well `{name}`{hint}")))?;
            cells.retain(|&cell| rock.number(cell).is_some_and(|number| well.cells.binary_search(&number).is_ok()));
        }
        let start = at.key("start").not_negative(self.start.get_or_insert(Quantity::of("0 day")).si)?;
        let period = [start, self.stop.as_ref().map_or(f64::INFINITY, |stop| stop.si)];
        at.key("stop").ensure(period[1] > start, "must be later than the start")?;
        let max_temperature =
            self.max_temperature.as_ref().map(|most| temperature(most, &at.key("max_temperature"))).transpose()?;
        let heater = Heater { power: at.key("power").positive(self.power.si)?, period, max_temperature };
        let volumes = cells.into_iter().filter_map(|cell| Some((rock.number(cell)?, rock.grid.volume(cell))));
        Ok((Exterior::Heater(heater), as_shares(volumes.collect())))
    }
}

impl ExteriorInput for BoundaryInput {
    fn build(&mut self, case: &Case, rock: &Rock, at: &At) -> Result<Attached> {
        at.key("datum").ensure(self.datum.is_none() || self.pressure.is_some(), "needs a `pressure`")?;
        at.key("temperature").ensure(self.temperature.is_none() || case.thermal, "needs thermal = true")?;
        let boundary = Boundary {
            pressure: self.pressure.as_ref().map(|pressure| at.key("pressure").positive(pressure.si)).transpose()?,
            datum: self.datum.as_ref().map(|datum| datum.si),
            z: self
                .composition
                .as_ref()
                .map(|z| fractions(z, &case.fluid.names(), &at.key("composition")))
                .transpose()?,
            temperature: self
                .temperature
                .as_ref()
                .map(|value| temperature(value, &at.key("temperature")))
                .transpose()?,
        };
        let transmissibility = |face: OuterFace, axis: usize| face.half * rock.gross_permeability(face.cell)[axis];
        Ok((Exterior::Boundary(boundary), faces(&self.sides, [self.i, self.j, self.k], rock, transmissibility, at)?))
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
                }
            }
            _ => return Err(at.error("give either `fetkovich` or `carter_tracy`")),
        };
        // Water cannot enter where the rock is sealed.
        let area = |face: OuterFace, axis: usize| face.area * f64::from(rock.gross_permeability(face.cell)[axis] > 0.0);
        Ok((Exterior::Aquifer(aquifer), as_shares(faces(&self.sides, [self.i, self.j, self.k], rock, area, at)?)))
    }
}
