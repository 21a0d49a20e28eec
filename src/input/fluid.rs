//! A fluid file on its own, for flashing and for the laboratory.

use super::native::{Document, FluidInput};
use crate::error::{Error, Result};
use crate::fluid::EosSpec;
use crate::thermo::{Chemistry, Flash};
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

/// A fluid file as text that can be changed and written out.
#[derive(Clone)]
pub struct FluidFile(Document);

impl FluidFile {
    /// Each of `overrides` is `KEY=VALUE`.
    pub fn read(path: &Path, overrides: &[String]) -> Result<Self> {
        let mut document = Document::read(path)?;
        overrides.iter().try_for_each(|argument| document.set(argument, "")).map(|()| Self(document))
    }

    pub fn spec(&self) -> Result<EosSpec> {
        Fluid::build(&self.0).map(|fluid| fluid.0)
    }

    /// The same, with what may react or freeze.
    pub fn reacting(&self) -> Result<(EosSpec, Chemistry)> {
        self.0.deserialize::<FluidInput>()?.build_reacting(&self.0.top())
    }

    /// Whether an isothermal case could use it.
    pub fn check_for_flow(&self) -> Result<()> {
        self.0.deserialize::<FluidInput>()?.build(false, &self.0.top()).map(drop)
    }

    /// The same fluid with every default and every constant of the library written in.
    pub fn completed(&self) -> Result<Self> {
        let (mut input, mut completed) = (self.0.deserialize::<FluidInput>()?, self.clone());
        input.build_eos(&self.0.top())?;
        *completed.table() = toml::Table::try_from(input).map_err(Error::other)?;
        Ok(completed)
    }

    pub fn table(&mut self) -> &mut toml::Table {
        self.0.table()
    }

    /// The `[[component]]` tables.
    pub fn components(&mut self) -> impl Iterator<Item = &mut toml::Table> {
        let list = self.table().get_mut("component").and_then(toml::Value::as_array_mut);
        list.into_iter().flatten().filter_map(toml::Value::as_table_mut)
    }

    /// Replaces the kij with this matrix by rows.
    pub fn set_kij(&mut self, kij: &[f64]) {
        let rows: Vec<Vec<f64>> = kij.chunks(kij.len().isqrt()).map(<[f64]>::to_vec).collect();
        self.table().insert("kij".to_owned(), rows.into());
    }

    /// See [`Document::place`].
    pub fn place(&mut self, key: &str) -> Result<&mut toml::Value, String> {
        self.0.place(key).map(|place| place.0)
    }
}
