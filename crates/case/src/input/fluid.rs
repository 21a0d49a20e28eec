//! A fluid file on its own, for flashing and for the laboratory.

use super::native::{Document, FluidInput};
use crate::fluid::EosSpec;
use std::path::Path;
use thermo::error::{Error, Result};
use thermo::pvt::FluidSource;
use thermo::{Chemistry, Flash};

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
    pub fn has_heat_capacities(&self) -> bool {
        self.0.mixture.has_heat_capacities()
    }
}

/// A fluid file as text that can be changed and written out.
#[derive(Clone)]
pub struct FluidFile(Document);

impl FluidFile {
    /// Each of `overrides` is `KEY=VALUE`.
    pub fn read(path: &Path, overrides: &[String]) -> Result<Self> {
        let mut document = Document::read(path)?;
        overrides.iter().try_for_each(|argument| document.set(argument, "")).map(|()| Self(document))
    }

    /// The fluid, with what may react or freeze.
    pub fn reacting(&self) -> Result<(EosSpec, Chemistry)> {
        self.0.deserialize::<FluidInput>()?.build_reacting(&self.0.top())
    }
}

impl FluidSource for FluidFile {
    fn spec(&self) -> Result<EosSpec> {
        Fluid::build(&self.0).map(|fluid| fluid.0)
    }

    fn check_for_flow(&self) -> Result<()> {
        self.0.deserialize::<FluidInput>()?.build(false, &self.0.top()).map(drop)
    }

    fn completed(&self) -> Result<Self> {
        let (mut input, mut completed) = (self.0.deserialize::<FluidInput>()?, self.clone());
        input.build_eos(&self.0.top())?;
        *completed.table() = toml::Table::try_from(input).map_err(Error::other)?;
        Ok(completed)
    }

    fn table(&mut self) -> &mut toml::Table {
        self.0.table()
    }

    fn place(&mut self, key: &str) -> Result<&mut toml::Value, String> {
        self.0.place(key).map(|place| place.0)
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
