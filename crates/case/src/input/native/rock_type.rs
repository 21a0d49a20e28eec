//! The `[[rock_type]]` tables, and the `[[extra_volume]]` that may be limited to some types.

use super::capillary::CapillaryInput;
use super::document::At;
use super::exterior::{SideName, faces};
use super::saturation::{self, RelativePermeabilityInput};
use super::values::{Length, Quantity};
use crate::input::rock::Rock;
use crate::rock::SaturationFunctions;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use thermo::error::Result;

/// The curves of the cells whose `rock.type` is this table's position, counted from 1.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct RockTypeInput {
    /// Free text.
    name: Option<String>,
    /// By default the case's.
    relative_permeability: Option<RelativePermeabilityInput>,
    /// By default the case's.
    pub capillary_pressure: Option<CapillaryInput>,
}

impl RockTypeInput {
    /// `top` is the place of the case's own curves, which are the defaults.
    pub fn build(
        &mut self,
        (curves, capillary): (&mut RelativePermeabilityInput, &mut CapillaryInput),
        has_oil: bool,
        [at, top]: [&At; 2],
    ) -> Result<SaturationFunctions> {
        let (curves, curves_at) = self.relative_permeability.as_mut().map_or((curves, top), |own| (own, at));
        let (capillary, capillary_at) = self.capillary_pressure.as_mut().map_or((capillary, top), |own| (own, at));
        saturation::build(curves, capillary, has_oil, [curves_at, capillary_at])
    }
}

/// The outermost cells gain the pores and the heat capacity of rock that goes on beyond them.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ExtraVolumeInput {
    /// Where it lies.
    sides: Vec<SideName>,
    /// How far the rock goes on.
    length: Quantity<Length>,
    /// The values of `rock.type` that it is for. By default all.
    types: Option<Vec<u16>>,
}

/// Checks that some cell has each of these `types`.
pub fn check_types(types: &[u16], rock: &Rock, at: &At) -> Result<()> {
    at.ensure(types.is_empty() || !rock.types.is_empty(), "needs rock.type")?;
    types.iter().try_for_each(|&own| {
        at.ensure(rock.strip.readers.any(rock.types.contains(&own.into()))?, format_args!("no cell has the type {own}"))
    })
}

/// Returns the cells that have gained any, in rising order.
pub fn add_volumes(inputs: &[ExtraVolumeInput], rock: &mut Rock, top: &At) -> Result<Vec<usize>> {
    let (places, mut gains) = (Vec::from_iter(rock.active_cells().take_while(|_| !inputs.is_empty())), Vec::new());
    for (entry, input) in inputs.iter().enumerate() {
        let (at, before) = (top.entry(entry), gains.len());
        at.ensure(rock.fractures.is_none(), "cannot be combined with fractures")?;
        check_types(input.types.as_deref().unwrap_or_default(), rock, &at.key("types"))?;
        let length = at.key("length").positive(input.length.si)?;
        for (number, area) in faces((&input.sides, false), [None; 3], rock, |face, _| face.area, &at)? {
            let cell = places[places.partition_point(|&own| rock.parts(own).all(|part| part.0 < number))];
            at.ensure(
                !rock.hosts.has(cell),
                "meets a cell that a local grid splits; keep that grid away from these sides",
            )?;
            if input.types.as_ref().is_none_or(|types| types.contains(&rock.type_of(cell))) {
                let share = area * length / rock.grid.volume(cell);
                gains.push((cell, [share * rock.pore_volume[cell], share * rock.heat_capacity[cell]]));
            }
        }
        at.ensure(rock.strip.readers.any(gains.len() > before)?, "meets no active cell of these types")?;
    }
    for &(cell, [pores, capacity]) in &gains {
        rock.pore_volume[cell] += pores;
        rock.heat_capacity[cell] += capacity;
    }
    gains.sort_by_key(|gain| gain.0);
    Ok(gains.into_iter().map(|gain| gain.0).collect())
}
