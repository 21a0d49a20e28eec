//! A fluid file on its own, as the library's users flash it.

use super::native::{Document, FluidInput};
use crate::fluid::EosSpec;
use std::path::Path;
use thermo::Flash;
use thermo::error::Result;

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

    #[doc(hidden)]
    pub fn of_spec(spec: EosSpec) -> Self {
        Self(spec)
    }

    #[doc(hidden)]
    pub fn has_heat_capacities(&self) -> bool {
        self.0.mixture.has_heat_capacities()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fluid::{EosFluid, FluidModel, State};

    #[test]
    fn the_input_of_a_failed_flash_gives_every_model_back_as_it_was() {
        let plain = Fluid::from_toml("component = [{ name = 'C1' }]").unwrap().0;
        for mixture in thermo::samples::every_model() {
            let spec = EosSpec { mixture, ..plain.clone() };
            let mut fluid = EosFluid::new(&spec, thermo::Shortcut::Cold);
            fluid.enthalpy(&State::at(-1.0, 300.0, &[0.25; 4], 0), 300.0).unwrap_err();
            assert_eq!(Fluid::from_toml(&fluid.failed_flash().unwrap().fluid).unwrap().0.mixture, spec.mixture);
        }
    }
}
