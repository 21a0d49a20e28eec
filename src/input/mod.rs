//! Files to [`Model`]. Nothing below this layer knows which format a case came in.

mod array_file;
mod fluid;
mod native;
mod states;
mod text;

pub use fluid::Fluid;
pub use states::States;
pub use text::suggestion;

use crate::error::Result;
use crate::model::Model;
use std::path::Path;

/// Reads and checks a case. Each of `overrides` is `KEY=VALUE`.
pub fn read_case(path: &Path, overrides: &[String]) -> Result<Model> {
    native::read_case(path, overrides)
}
