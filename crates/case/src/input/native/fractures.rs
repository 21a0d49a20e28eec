//! The `[fractures]` table.

use super::capillary::CapillaryInput;
use super::document::At;
use super::grid::Geometry;
use super::property::{Property, evaluate, optional};
use super::reservoir::permeabilities;
use super::saturation::{self, RelativePermeabilityInput};
use super::values::{self, Length, Number, PerArea, PerLength, Permeability, Quantity};
use crate::Regions;
use crate::input::fractures::Fractures;
use crate::input::rock::Rock;
use crate::mesh::Doubled;
use crate::rock::{Compressibility, SaturationFunctions};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use thermo::error::Result;

/// Fractures as a second set of cells, which follow the matrix's in the results.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct FracturesInput {
    /// As a share of the bulk volume. Where it is 0 there are no fractures.
    porosity: Property<Number>,
    /// Of the fractured rock as a whole, not within a fracture.
    permeability: Property<Permeability>,
    /// By default `permeability`.
    permeability_y: Option<Property<Permeability>>,
    /// By default `permeability`.
    permeability_z: Option<Property<Permeability>>,
    /// kz/kx, instead of `permeability_z`.
    vertical_ratio: Option<f64>,
    /// Times the matrix's permeability along x and the bulk volume, it is the transmissibility to the matrix.
    shape_factor: Option<Property<PerArea>>,
    /// The size of cubic blocks, instead of `shape_factor`, which is then Kazemi's 12 over its square.
    spacing: Option<Property<Length>>,
    /// The height of a block. With it, blocks drain by gravity.
    block_height: Option<Property<Length>>,
    /// Whether fluid also flows from matrix to matrix, and wells reach the matrix. Default `false`.
    #[serde(default)]
    dual_permeability: bool,
    /// By default the matrix's.
    compressibility: Option<Quantity<values::Compressibility>>,
    /// Forchheimer's coefficient of the fractures.
    forchheimer: Option<Property<PerLength>>,
    /// By default straight lines.
    relative_permeability: Option<RelativePermeabilityInput>,
    /// By default none.
    #[serde(default)]
    capillary_pressure: CapillaryInput,
}

/// Each list has an entry for each cell of the input's grid, or none.
pub struct FractureRock {
    porosity: Vec<f64>,
    permeability: [Vec<f64>; 3],
    inertia: Vec<f64>,
    exchange: Fractures,
}

impl FracturesInput {
    pub fn saturation(&mut self, has_oil: bool, at: &At) -> Result<SaturationFunctions> {
        let curves = self.relative_permeability.get_or_insert_with(|| RelativePermeabilityInput::straight(has_oil));
        saturation::build(curves, &mut self.capillary_pressure, has_oil, [at; 2])
    }

    pub fn compressibility(&self, matrix: Compressibility, at: &At) -> Result<Compressibility> {
        let value = self.compressibility.as_ref().map_or(matrix.value, |own| own.si);
        at.key("compressibility").not_negative(value).map(|value| Compressibility { value, ..matrix })
    }

    pub fn build(&self, geometry: &Geometry, at: &At) -> Result<FractureRock> {
        let read = |property, key: &str| optional(property, geometry, f64::MAX, &at.key(key));
        let shape_factor = match (
            optional(&self.shape_factor, geometry, f64::MAX, &at.key("shape_factor"))?,
            read(&self.spacing, "spacing")?,
        ) {
            (Some(factors), None) => factors,
            (None, Some(sizes)) => {
                sizes.iter().map(|&size| Ok(12.0 / at.key("spacing").positive(size)?.powi(2))).collect::<Result<_>>()?
            }
            _ => return Err(at.error("give either `shape_factor` or `spacing`")),
        };
        let others = [&self.permeability_y, &self.permeability_z];
        Ok(FractureRock {
            porosity: evaluate(&self.porosity, geometry, 1.0, &at.key("porosity"))?,
            permeability: permeabilities(&self.permeability, others, self.vertical_ratio, geometry, at)?,
            inertia: optional(&self.forchheimer, geometry, f64::MAX, &at.key("forchheimer"))?.unwrap_or_default(),
            exchange: Fractures {
                shape_factor,
                height: read(&self.block_height, "block_height")?.unwrap_or_default(),
                is_dual_permeability: self.dual_permeability,
            },
        })
    }
}

impl FractureRock {
    /// Doubles the matrix `rock`. `parents` gives the input's cell for each of its own.
    pub fn add_to(self, mut rock: Rock, parents: &[usize], at: &At) -> Result<Rock> {
        let (count, pick) = (parents.len(), |values: &[f64]| -> Vec<f64> {
            parents.iter().filter_map(|&parent| values.get(parent).copied()).collect()
        });
        let porosity = pick(&self.porosity);
        for (cell, &porosity) in porosity.iter().enumerate() {
            let (volume, pores) = (rock.grid.volume(cell), rock.pore_volume[cell]);
            let own = if pores > 0.0 { porosity * volume } else { 0.0 };
            at.key("porosity").ensure(own + pores <= volume * (1.0 + 1e-12), "exceeds 1 together with the matrix's")?;
            rock.pore_volume.push(own);
            // The grains, and so all heat capacity and conduction, belong to the matrix.
            rock.heat_capacity[cell] *= if own > 0.0 { 1.0 - own / (volume - pores) } else { 1.0 };
        }
        rock.porosity.extend(porosity);
        rock.permeability.iter_mut().zip(&self.permeability).for_each(|(all, own)| all.extend(pick(own)));
        if !rock.inertia.is_empty() || !self.inertia.is_empty() {
            rock.inertia.resize(count, 0.0);
            rock.inertia.extend(pick(&self.inertia));
            rock.inertia.resize(2 * count, 0.0);
        }
        rock.net_to_gross.resize(2 * count, 1.0);
        rock.heat_capacity.resize(2 * count, 0.0);
        rock.conductivity.resize(2 * count, 0.0);
        rock.regions.resize(2 * count, Regions { saturation: 1, compressibility: 1, ..Regions::default() });
        rock.depth.extend_from_within(..);
        rock.grain_conductivity.extend_from_within(..);
        let Fractures { shape_factor, height, .. } = &self.exchange;
        rock.fractures = Some(Fractures { shape_factor: pick(shape_factor), height: pick(height), ..self.exchange });
        rock.grid = Box::new(Doubled(rock.grid));
        rock.strip.whole[2] *= 2;
        let matrix = rock.total_active();
        at.key("porosity").ensure(rock.activate(|_, _| true)? > matrix, "is 0 in every active cell").map(|()| rock)
    }
}
