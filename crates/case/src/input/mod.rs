//! Files to [`Input`]. Nothing below this layer knows which format a case came in.

mod array_file;
mod dates;
mod deck;
mod fluid;
mod fluid_file;
mod formula;
mod fractures;
#[cfg(test)]
mod fuzz;
mod gmsh;
mod measurements;
mod memory;
mod native;
mod nine_point;
mod observations;
mod rock;
mod sheet;
mod states;
mod text;
mod vectors;

pub use deck::keyword_table;
pub use fluid::Fluid;
pub use fluid_file::{FluidFile, InitialState};
pub use measurements::read_measurements;
pub use memory::ACTIVE_CELL;
pub use native::{adjust_case, case_schema, fluid_schema, reference};
pub use observations::read_observations;
pub use states::{States, normalise};
pub use text::suggestion;

pub use crate::Observation;

use crate::Input;
use std::path::Path;
use thermo::error::Result;

/// The flash's work space grows with the square of this.
const MOST_COMPONENTS: usize = 500;

/// Reads and checks a case. Each of `overrides` is `KEY=VALUE`.
pub fn read_case(path: &Path, overrides: &[String]) -> Result<Input> {
    let is_deck = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("data"));
    if is_deck { deck::read_case(path, overrides) } else { native::read_case(path, overrides) }
}
