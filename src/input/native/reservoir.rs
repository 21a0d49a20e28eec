//! The `[rock]` table, on its grid.

use super::document::At;
use super::grid::{Geometry, GridInput};
use super::property::{Property, evaluate};
use super::values::{self, Conductivity, HeatCapacity, Kind, Number, Permeability, Pressure, Quantity};
use crate::error::Result;
use crate::input::rock::Rock;
use crate::rock::{self, Compressibility, ConductivityMixing, PhaseConductivity};
use crate::units::parse_quantity;
use serde::{Deserialize, Serialize};

/// Two-point flux is called inconsistent at a face that is skewed by more than this, in degrees.
const LARGEST_SKEW: f64 = 15.0;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct RockInput {
    porosity: Property<Number>,
    net_to_gross: Option<Property<Number>>,
    permeability: Property<Permeability>,
    permeability_y: Option<Property<Permeability>>,
    permeability_z: Option<Property<Permeability>>,
    /// kz/kx, instead of `permeability_z`.
    vertical_ratio: Option<f64>,
    compressibility: Option<Quantity<values::Compressibility>>,
    reference_pressure: Option<Quantity<Pressure>>,
    /// For a unit volume of grains.
    heat_capacity: Option<Property<HeatCapacity>>,
    /// Of the rock with its fluids or, with `fluid_conductivity`, of the grains.
    conductivity: Option<Property<Conductivity>>,
    fluid_conductivity: Option<FluidConductivity>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
struct FluidConductivity {
    mixing: ConductivityMixing,
    gas: String,
    oil: String,
    water: String,
}

impl Default for FluidConductivity {
    fn default() -> Self {
        let [gas, oil, water] = ["steam", "0.14 W/(m K)", "water"].map(str::to_owned);
        Self { mixing: ConductivityMixing::Linear, gas, oil, water }
    }
}

impl RockInput {
    pub fn conductivity(&self, at: &At) -> Result<Option<rock::Conductivity>> {
        let (Some(input), at) = (&self.fluid_conductivity, at.key("fluid_conductivity")) else { return Ok(None) };
        let phase = |text: &str, key: &str| match text {
            "steam" => Ok(PhaseConductivity::Steam),
            "water" => Ok(PhaseConductivity::Water),
            _ => {
                let hint =
                    |cause| at.key(key).error(format_args!("{cause}; the named laws are \"steam\" and \"water\""));
                at.key(key)
                    .positive(parse_quantity(text, Conductivity::DIMENSION).map_err(hint)?)
                    .map(PhaseConductivity::Constant)
            }
        };
        let phases = [phase(&input.gas, "gas")?, phase(&input.oil, "oil")?, phase(&input.water, "water")?];
        Ok(Some(rock::Conductivity { mixing: input.mixing, phases }))
    }

    pub fn compressibility(&mut self, initial_pressure: f64, at: &At) -> Result<Compressibility> {
        let value = self.compressibility.get_or_insert(Quantity::of("0 1/bar")).si;
        let reference_pressure = self.reference_pressure.get_or_insert(Quantity::from_si(initial_pressure, "Pa")).si;
        Ok(Compressibility {
            value: at.key("compressibility").not_negative(value)?,
            reference_pressure: at.key("reference_pressure").not_negative(reference_pressure)?,
        })
    }
}

/// Returns the rock, and warnings about its grid.
pub fn build(
    grid_input: &GridInput,
    geometry: Geometry,
    input: &RockInput,
    thermal: bool,
    top: &At,
) -> Result<(Rock, Vec<String>)> {
    let at = top.key("rock");
    let ones = || Ok(vec![1.0; geometry.grid.len()]);
    let porosity = evaluate(&input.porosity, &geometry, 1.0, &at.key("porosity"))?;
    let net_to_gross = input
        .net_to_gross
        .as_ref()
        .map_or_else(ones, |ratio| evaluate(ratio, &geometry, 1.0, &at.key("net_to_gross")))?;
    let active_at = top.key("grid").key("active");
    let active = grid_input.active.as_ref().map_or_else(ones, |flags| evaluate(flags, &geometry, 1.0, &active_at))?;
    active_at.ensure(active.iter().all(|&flag| flag == 0.0 || flag == 1.0), "must be 0 or 1 in every cell")?;

    let permeability = |property, key: &str| evaluate(property, &geometry, f64::MAX, &at.key(key));
    let kx = permeability(&input.permeability, "permeability")?;
    let ky = input.permeability_y.as_ref().map_or(Ok(kx.clone()), |ky| permeability(ky, "permeability_y"))?;
    let kz = match (&input.permeability_z, input.vertical_ratio) {
        (Some(_), Some(_)) => return Err(at.key("vertical_ratio").error("give this or permeability_z, not both")),
        (Some(kz), None) => permeability(kz, "permeability_z")?,
        (None, ratio) => {
            let ratio = at.key("vertical_ratio").not_negative(ratio.unwrap_or(1.0))?;
            kx.iter().map(|kx| ratio * kx).collect()
        }
    };
    let (reason, capacity_at, conductivity_at) =
        ("a thermal case needs it", at.key("heat_capacity"), at.key("conductivity"));
    let heat = thermal.then(|| {
        let capacity =
            evaluate(capacity_at.required(input.heat_capacity.as_ref(), reason)?, &geometry, f64::MAX, &capacity_at)?;
        let conductivity = evaluate(
            conductivity_at.required(input.conductivity.as_ref(), reason)?,
            &geometry,
            f64::MAX,
            &conductivity_at,
        );
        conductivity.map(|conductivity| (capacity, conductivity))
    });

    let (heat, Geometry { grid, flags, .. }) = (heat.transpose()?, geometry);
    let mut rock = Rock::new(grid, porosity, net_to_gross, [kx, ky, kz]);
    if let Some((capacity, conductivity)) = heat {
        rock.heat_capacity = (0..capacity.len())
            .map(|cell| (rock.grid.volume(cell) - rock.pore_volume[cell]) * capacity[cell])
            .collect();
        rock.conductivity = conductivity;
        if input.fluid_conductivity.is_some() {
            rock.grain_conductivity = std::mem::replace(&mut rock.conductivity, vec![1.0; capacity.len()]);
        }
    }
    rock.nine_point = grid_input.stencil.and_then(|stencil| stencil.plane());
    let count = rock.activate(|cell, _| active[cell] == 1.0 && flags.get(cell) != Some(&0.0));
    at.key("porosity").ensure(count > 0, "no cell is both active and porous")?;

    let skews = rock.grid.skews(&|cell| rock.gross_permeability(cell));
    let (skewed, worst) = (
        skews.iter().filter(|&&skew| skew > LARGEST_SKEW).count(),
        skews.iter().fold(0.0, |worst, skew| skew.max(worst)),
    );
    let warning = format!(
        "two-point flux is inconsistent at {skewed} of {} faces, which are skewed by {LARGEST_SKEW} to {worst:.0} degrees; that error does not vanish with refinement, so prefer hexahedra or prisms on near-equilateral triangles",
        skews.len()
    );
    Ok((rock, (skewed > 0).then_some(warning).into_iter().collect()))
}
