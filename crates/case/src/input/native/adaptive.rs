//! The `[grid.adaptive]` table.

use super::document::At;
use super::values::{Pressure, Quantity, TemperatureStep};
use crate::input::rock::Rock;
use crate::{Case, Merging};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use thermo::error::Result;

const LARGEST_BLOCK: usize = 32;

/// The grid of the case is the finest. As the run goes on, its cells are merged wherever the state is smooth, and split again
/// before a front reaches them.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct AdaptiveInput {
    /// The most cells that may become one, along each axis: 1, 2, 4, 8, 16 or 32.
    block: [usize; 3],
    /// The most by which temperature may change across a merged cell. Default 10 K.
    temperature: Option<Quantity<TemperatureStep>>,
    /// The same for each saturation. Default 0.1.
    saturation: Option<f64>,
    /// The same for each overall mole fraction. Default 0.05.
    composition: Option<f64>,
    /// The same for pressure, less the weight of the fluid. By default there is no limit.
    pressure: Option<Quantity<Pressure>>,
    /// By how many cells the fine ones reach beyond a front. Default 2.
    margin: Option<u8>,
    /// The most steps between two adaptations. Default 8.
    every: Option<u32>,
}

impl AdaptiveInput {
    /// The `case` must have its other physics.
    pub fn build(&mut self, case: &Case, rock: &Rock, at: &At) -> Result<Merging> {
        let is_plain = rock.nine_point.is_none() && case.physics.multipoint.is_none() && rock.hosts.grids.is_empty();
        at.ensure(is_plain, "needs the five-point stencil, and no local grids")?;
        at.ensure(
            rock.fractures.is_none() && case.physics.electrical.is_none(),
            "cannot be combined with fractures or an electrical current",
        )?;
        at.key("block").ensure(
            self.block.iter().all(|own| own.is_power_of_two() && *own <= LARGEST_BLOCK),
            "must be 1, 2, 4, 8, 16 or 32 along each axis",
        )?;
        rock.note_obstacle(true, "an adaptive grid");
        Ok(Merging {
            block: [0, 1, 2].map(|axis| self.block[axis].min(case.shape[axis].next_power_of_two())),
            every: at.key("every").positive(f64::from(*self.every.get_or_insert(8)))? as u64,
            margin: usize::from(*self.margin.get_or_insert(2)),
            temperature: at.key("temperature").positive(self.temperature.get_or_insert(Quantity::of("10 K")).si)?,
            saturation: at.key("saturation").within(*self.saturation.get_or_insert(0.1), 1e-9, 1e9)?,
            composition: at.key("composition").within(*self.composition.get_or_insert(0.05), 1e-9, 1e9)?,
            pressure: self.pressure.as_ref().map(|own| at.key("pressure").positive(own.si)).transpose()?,
        })
    }
}
