//! Files to [`Input`]. Nothing below this layer knows which format a case came in.

mod array_file;
mod control_volumes;
mod dates;
mod deck;
mod fluid;
mod fluid_file;
mod formula;
mod fractures;
#[cfg(test)]
mod fuzz;
mod gmsh;
mod host_faces;
mod hosts;
mod lookup;
mod measurements;
mod memory;
mod native;
mod nine_point;
mod observations;
mod readers;
mod reduction;
mod rock;
mod sheet;
mod sieve;
mod site;
mod slopes;
mod states;
mod strip;
#[cfg(test)]
mod strip_tests;
mod text;
mod vectors;

pub use deck::keyword_table;
pub use fluid::Fluid;
pub use fluid_file::{FluidFile, InitialState};
pub use measurements::read_measurements;
pub use memory::ACTIVE_CELL;
pub use native::{adjust_case, case_schema, fluid_schema, reference, well_orders};
pub use observations::read_observations;
pub use readers::{Channel, Readers};
pub use slopes::RockSlopes;
pub use states::{States, normalise};
pub use text::suggestion;

pub use crate::Observation;

use crate::Input;
use std::path::Path;
use thermo::error::Result;

/// The flash's work space grows with the square of this.
const MOST_COMPONENTS: usize = 500;

/// With fewer cells than this, another reader would save less than it costs.
const CELLS_FOR_A_READER: usize = 10_000;

fn is_deck(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("data"))
}

/// Reads and checks a whole case. Each of `overrides` is `KEY=VALUE`.
pub fn read_case(path: &Path, overrides: &[String]) -> Result<Input> {
    read_together(path, overrides, &Readers::default())
}

/// The same by `readers`, each of which gets a part of the reservoir. There may be as many as [`most_readers`] allows.
pub fn read_together(path: &Path, overrides: &[String], readers: &Readers) -> Result<Input> {
    text::quiet_if(!readers.is_first(), || match is_deck(path) {
        true => deck::read_case(path, overrides, readers),
        false => readers.agree(native::read_case(path, overrides, readers)),
    })
}

/// The shape of a case's grid and its number of cells, if it can be read in strips.
fn divisible_shape(path: &Path, overrides: &[String]) -> Option<([usize; 3], usize)> {
    // A pipe can be read only once.
    path.is_file().then_some(())?;
    text::quiet_if(true, || match is_deck(path) {
        true => deck::divisible_shape(path).map(|shape| (shape, shape.iter().product())),
        false => native::divisible_shape(path, overrides),
    })
}

/// How many ranks can usefully read a case together.
pub fn most_readers(path: &Path, overrides: &[String]) -> usize {
    let most = |(shape, cells): ([usize; 3], usize)| strip::most_readers(shape).min(cells / CELLS_FOR_A_READER);
    divisible_shape(path, overrides).map_or(1, most).max(1)
}
