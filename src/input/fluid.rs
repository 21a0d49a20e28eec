//! A fluid file on its own, for flashing.

use super::native::{Document, FluidInput};
use crate::error::Result;
use crate::fluid::EosSpec;
use crate::thermo::Flash;
use std::path::Path;

/// A validated fluid file.
pub struct Fluid(EosSpec);

impl Fluid {
    /// Reads a fluid file.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::build(&Document::read(path.as_ref())?)
    }

    /// Reads the text of a fluid file.
    pub fn from_toml(text: &str) -> Result<Self> {
        Self::build(&Document::parse(Path::new("fluid"), text)?)
    }

    fn build(document: &Document) -> Result<Self> {
        document.deserialize::<FluidInput>()?.build_eos(&document.top()).map(Self)
    }

    /// The components, in the order that compositions use.
    pub fn component_names(&self) -> Vec<String> {
        self.0.mixture.components.iter().map(|component| component.name.clone()).collect()
    }

    /// A new flash calculator. Make one for each thread, and keep it.
    pub fn flash(&self) -> Flash {
        self.0.flash()
    }

    pub(crate) fn has_heat_capacities(&self) -> bool {
        self.0.mixture.has_heat_capacities()
    }
}
