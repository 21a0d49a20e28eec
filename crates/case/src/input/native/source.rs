//! The `[[source]]` and `[[fixed_temperature]]` tables.

use super::document::At;
use super::exterior::{Attached, ExteriorInput, SideName, as_shares, faces, period};
use super::initial::{Composition, fractions, temperature};
use super::property::{Span, refined_box};
use super::values::{Length, MassRate, Quantity, Temperature, Time, unit_of};
use crate::input::rock::Rock;
use crate::input::site::Site;
use crate::mesh::{OuterFace, Point};
use crate::{Case, Exterior, MassSource};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use thermo::error::Result;
use thermo::numerics::dot;

/// Fluid that enters cells at a given rate, whatever their pressure, and without a well.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SourceInput {
    /// Points of x, y and depth. One point picks its cell, and the cells along a line share the rate by length.
    path: Option<Vec<[f64; 3]>>,
    /// Of the path.
    unit: Option<String>,
    /// In place of a path, the cells along x, which share the rate by volume. By default all.
    i: Option<Span>,
    /// Along y.
    j: Option<Span>,
    /// The layers.
    k: Option<Span>,
    /// In all.
    mass_rate: Quantity<MassRate>,
    /// Mole fractions.
    composition: Composition,
    /// At the cell's pressure. A thermal case needs it.
    temperature: Option<Quantity<Temperature>>,
    /// Default 0.
    start: Option<Quantity<Time>>,
    /// By default never.
    stop: Option<Quantity<Time>>,
}

/// Heat is conducted to faces that keep their temperature.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct FixedTemperatureInput {
    /// Where they lie.
    sides: Vec<SideName>,
    /// By default each cell's initial temperature.
    temperature: Option<Quantity<Temperature>>,
}

/// The open cells that hold a `point`. One on a face belongs to the cell before it, or above. Collective.
pub fn locate(rock: &Rock, point: Point, at: &At) -> Result<Vec<Site>> {
    for reach in [-2e-5, 2e-5] {
        let path = [point + Point([reach; 3]), point];
        if let Some((sites, lengths)) = rock.open_sites(rock.geometry().trace(&path))?.into_iter().next() {
            let part = |site: Site| rock.sites_on((site, lengths), &path).first().map_or(site, |own| own.0);
            return Ok(sites.into_iter().map(part).collect());
        }
    }
    Err(at.error("lies in no active cell; give x, y and depth"))
}

impl ExteriorInput for SourceInput {
    fn build(&mut self, case: &Case, rock: &Rock, at: &At) -> Result<Attached> {
        let spans = [self.i, self.j, self.k];
        at.ensure(
            self.path.is_some() != spans.iter().any(Option::is_some),
            "give either `path`, or a box of i, j and k",
        )?;
        at.key("unit").ensure(self.unit.is_none() || self.path.is_some(), "goes only with `path`")?;
        // Of fractured rock, the fractures take the fluid.
        let open = |place: usize| {
            rock.open_cells(place).last().filter(|&cell| rock.strip.owns(cell) && !rock.is_heat_only(cell))
        };
        let sizes: Vec<(u32, f64)> = if let Some(path) = &self.path {
            at.key("path").ensure(
                !path.is_empty() && path.as_flattened().iter().all(|own| own.is_finite()),
                "needs finite points",
            )?;
            let scale = unit_of::<Length>(self.unit.as_deref(), &at.key("unit"))?.to_si(1.0);
            match &Vec::from_iter(path.iter().map(|&point| Point(point) * scale))[..] {
                &[point] => {
                    let sites = locate(rock, point, &at.key("path"))?;
                    let place = rock.strip.cell(sites[0].position).map(|cell| cell % rock.geometry().len());
                    Vec::from_iter(place.and_then(open).and(sites.last()).map(|site| (site.number, 1.0)))
                }
                line => {
                    let sites = rock
                        .geometry()
                        .trace(line)
                        .into_iter()
                        .filter_map(|(place, way)| Some((rock.site(open(place)?)?, way)));
                    sites
                        .flat_map(|own| rock.sites_on(own, line))
                        .map(|(site, way)| (site.number, Point(way).length()))
                        .collect()
                }
            }
        } else {
            let cells = rock.strip.cells_in(refined_box(spans, rock, at)?).filter_map(open);
            cells
                .flat_map(|cell| {
                    rock.volume_shares(cell).map(move |(own, share)| (own, share * rock.grid.volume(cell)))
                })
                .collect()
        };
        let mut z = fractions(&self.composition, &case.fluid.base().names(), &at.key("composition"))?;
        z.resize(case.fluid.names().len(), 0.0);
        let rule = if case.thermal { "is missing; a thermal case needs it" } else { "needs thermal = true" };
        at.key("temperature").ensure(self.temperature.is_some() == case.thermal, rule)?;
        let source = MassSource {
            rate: at.key("mass_rate").positive(self.mass_rate.si)? / dot(&case.fluid.molar_masses(0), &z),
            temperature: self.temperature.as_ref().map(|own| temperature(own, &at.key("temperature"))).transpose()?,
            period: period(&mut self.start, &self.stop, at)?,
            z,
        };
        Ok((Exterior::Source(source), as_shares(rock, sizes)?))
    }
}

impl ExteriorInput for FixedTemperatureInput {
    fn build(&mut self, case: &Case, rock: &Rock, at: &At) -> Result<Attached> {
        at.ensure(case.thermal, "needs thermal = true")?;
        let fixed = self.temperature.as_ref().map(|own| temperature(own, &at.key("temperature"))).transpose()?;
        let conductance = |face: OuterFace, _| face.half * rock.conductivity[face.cell];
        Ok((Exterior::FixedTemperature(fixed), faces((&self.sides, false), [None; 3], rock, conductance, at)?))
    }
}
