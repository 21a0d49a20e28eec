//! The `[rock]` table, on its grid.

use super::dilation::DilationInput;
use super::document::At;
use super::end_points::EndPointsInput;
use super::grid::{Geometry, GridInput};
use super::multipoint::Axes;
use super::property::{Property, evaluate, optional};
use super::values::{self, Conductivity, HeatCapacity, Kind, Number, PerLength, Permeability, Pressure, Quantity};
use crate::input::rock::{Rock, TOKEN_POROSITY};
use crate::rock::{self, Compressibility, ConductivityMixing, PhaseConductivity};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use thermo::error::Result;
use thermo::units::parse_quantity;

const MOST_TYPES: f64 = 1e4;

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct RockInput {
    /// A whole number from 1. It picks each cell's `[[rock_type]]`, and its number from any `by_type`.
    #[serde(rename = "type")]
    types: Option<Property<Number>>,
    /// At the reference pressure.
    porosity: Property<Number>,
    /// Default 1.
    net_to_gross: Option<Property<Number>>,
    /// Along x, and by default along y and z.
    permeability: Property<Permeability>,
    /// By default `permeability`.
    permeability_y: Option<Property<Permeability>>,
    /// By default `permeability`.
    permeability_z: Option<Property<Permeability>>,
    /// An entry of the tensor off its diagonal, which may be negative. It needs a multipoint `grid.stencil`. Default 0.
    permeability_xy: Option<Property<Permeability>>,
    /// Likewise. Here z is depth.
    permeability_xz: Option<Property<Permeability>>,
    /// Likewise.
    permeability_yz: Option<Property<Permeability>>,
    /// What x, y and z mean to the multipoint flux on a corner-point grid. With `"grid"`, x follows i and z is normal to the layer.
    /// The default is `"global"` if the tensor has an entry off its diagonal, and `"grid"` otherwise.
    pub permeability_axes: Option<Axes>,
    /// kz/kx, instead of `permeability_z`.
    vertical_ratio: Option<f64>,
    /// Of the pores. Default 0.
    compressibility: Option<Quantity<values::Compressibility>>,
    /// By default the initial pressure.
    reference_pressure: Option<Quantity<Pressure>>,
    /// For cyclic steam above the pressure at which the sand fails.
    pub dilation: Option<DilationInput>,
    /// For a volume of grains, in a thermal case.
    heat_capacity: Option<Property<HeatCapacity>>,
    /// Of the rock with its fluids or, with `fluid_conductivity`, of the grains.
    conductivity: Option<Property<Conductivity>>,
    /// It makes conductivity follow the saturations.
    fluid_conductivity: Option<FluidConductivity>,
    /// Whether cells without pores stay in a thermal case, to store and conduct heat. Default `false`.
    heat_only: Option<bool>,
    /// The coefficient of inertial flow. Default 0.
    forchheimer: Option<Property<PerLength>>,
    /// For end-point scaling.
    pub end_points: Option<EndPointsInput>,
}

/// Each phase takes a thermal conductivity, `"steam"` or `"water"`.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
struct FluidConductivity {
    /// By volume, the default, or by Anand's rule.
    mixing: ConductivityMixing,
    /// Default `"steam"`.
    gas: String,
    /// Default 0.14 W/(m K).
    oil: String,
    /// Default `"water"`.
    water: String,
}

impl Default for FluidConductivity {
    fn default() -> Self {
        let [gas, oil, water] = ["steam", "0.14 W/(m K)", "water"].map(str::to_owned);
        Self { mixing: ConductivityMixing::Linear, gas, oil, water }
    }
}

impl RockInput {
    /// In the order of [`crate::CROSS_PERMEABILITIES`].
    pub fn cross_permeabilities(&self) -> [&Optional; 3] {
        [&self.permeability_xy, &self.permeability_xz, &self.permeability_yz]
    }

    /// One for each cell, or none.
    pub fn types(&self, geometry: &Geometry, at: &At) -> Result<Vec<f64>> {
        let types = optional(&self.types, geometry, MOST_TYPES, &at.key("type"))?.unwrap_or_default();
        let is_whole = types.iter().all(|&own| own >= 1.0 && own.fract() == 0.0);
        at.key("type").ensure(is_whole, "must be a whole number from 1 in every cell").map(|()| types)
    }

    pub fn has_heat_only_cells(&self) -> bool {
        self.heat_only == Some(true)
    }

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

type Optional = Option<Property<Permeability>>;

/// Along x, y and z, from the keys for x, for the other two, and for the ratio of z to x.
pub fn permeabilities(
    x: &Property<Permeability>,
    [y, z]: [&Optional; 2],
    ratio: Option<f64>,
    geometry: &Geometry,
    at: &At,
) -> Result<[Vec<f64>; 3]> {
    at.key("vertical_ratio").ensure(z.is_none() || ratio.is_none(), "give this or permeability_z, not both")?;
    let kx = evaluate(x, geometry, f64::MAX, &at.key("permeability"))?;
    let ky = optional(y, geometry, f64::MAX, &at.key("permeability_y"))?.unwrap_or_else(|| kx.clone());
    let ratio = at.key("vertical_ratio").not_negative(ratio.unwrap_or(1.0))?;
    let kz = optional(z, geometry, f64::MAX, &at.key("permeability_z"))?;
    let kz = kz.unwrap_or_else(|| kx.iter().map(|kx| ratio * kx).collect());
    Ok([kx, ky, kz])
}

pub fn build(grid_input: &GridInput, geometry: Geometry, input: &RockInput, thermal: bool, top: &At) -> Result<Rock> {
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

    let others = [&input.permeability_y, &input.permeability_z];
    let permeability = permeabilities(&input.permeability, others, input.vertical_ratio, &geometry, &at)?;
    let inertia = optional(&input.forchheimer, &geometry, f64::MAX, &at.key("forchheimer"))?;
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

    let (heat, Geometry { strip, grid, flags, types, .. }) = (heat.transpose()?, geometry);
    let mut rock = Rock::new(strip, grid, porosity, net_to_gross, permeability);
    let has_pores = rock.strip.readers.any(rock.pore_volume.iter().any(|&pores| pores > 0.0))?;
    at.key("porosity").ensure(has_pores, "no cell is both active and porous")?;
    at.key("heat_only").ensure(thermal || !input.has_heat_only_cells(), "needs thermal = true")?;
    for cell in 0..rock.grid.len() {
        if input.has_heat_only_cells() && rock.pore_volume[cell] == 0.0 {
            (rock.porosity[cell], rock.net_to_gross[cell]) = (TOKEN_POROSITY, 1.0);
            (rock.pore_volume[cell], rock.regions[cell].compressibility) = (TOKEN_POROSITY * rock.grid.volume(cell), 1);
            rock.permeability.iter_mut().for_each(|values| values[cell] = 0.0);
        }
    }
    rock.types = types;
    rock.inertia = inertia.unwrap_or_default();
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
    let local_at = top.key("grid").key("local");
    local_at.ensure(grid_input.local.is_empty() || grid_input.refine.is_none(), "cannot be combined with `refine`")?;
    let hosts = super::local::build(&grid_input.local, rock.strip.whole, &local_at)?;
    rock.split(hosts, |_| false).map_err(|fault| local_at.error(fault))?;
    let count = rock.activate(|cell, _| active[cell] == 1.0 && flags.get(cell) != Some(&0.0))?;
    at.key("porosity").ensure(count > 0, "no cell is both active and porous")?;
    Ok(rock)
}
