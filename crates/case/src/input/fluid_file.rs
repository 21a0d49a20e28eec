//! The fluid that the laboratory and `binodal flash` are given: a fluid file, or the fluid of a case or of a deck.

use super::native::{At, Document, FluidInput};
use super::read_case;
use crate::fluid::{EosSpec, FluidSpec, Label};
use crate::{Case, Fluids};
use serde::Deserialize;
use std::path::{Path, PathBuf};
use thermo::Chemistry;
use thermo::error::{Error, Result};
use thermo::pvt::FluidSource;
use toml::{Table, Value};

/// A case's initial state at its datum.
#[derive(Clone)]
pub struct InitialState {
    pub temperature: f64,
    pub pressure: f64,
    pub datum: Option<f64>,
    /// Of the components of the equation of state, unless the case starts with none of them.
    pub z: Option<Vec<f64>>,
}

/// A fluid as text that can be changed and written out.
#[derive(Clone)]
pub struct FluidFile {
    document: Document,
    /// Whether the document is a whole case, with the fluid as its table `fluid`.
    is_inline: bool,
    is_of_case: bool,
    /// The file that was named, and any that it names for its fluid.
    paths: Vec<PathBuf>,
}

#[derive(Deserialize)]
struct Inline {
    fluid: FluidInput,
}

impl FluidFile {
    /// Each of `overrides` is `KEY=VALUE`, for a key of the fluid.
    pub fn read(path: &Path, overrides: &[String]) -> Result<Self> {
        let is_deck = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("data"));
        let mut file = if is_deck { Self::of_deck(path)? } else { Self::of_toml(path)? };
        for argument in overrides {
            // As in `binodal run`, a case's keys of the fluid may start with `fluid.`.
            match (file.is_inline, file.is_of_case && argument.starts_with("fluid.")) {
                (true, false) => file.document.set(&format!("fluid.{argument}"), "")?,
                (false, true) => file.document.set(argument, "fluid.")?,
                _ => file.document.set(argument, "")?,
            }
        }
        if file.is_inline && !file.document.table()["fluid"].is_table() {
            return Err(Error::input("--set: name a key of the fluid, such as kij.C1.H2O=0.45"));
        }
        // This is a simulation's default.
        if file.is_of_case && file.table().get("eos").and_then(Value::as_str) == Some("soreide-whitson") {
            file.table().entry("water_properties").or_insert("iapws".into());
        }
        Ok(file)
    }

    /// A fluid without any key, to be filled in.
    pub fn empty() -> Result<Self> {
        let document = Document::parse(Path::new("fluid"), "")?;
        Ok(Self { document, is_inline: false, is_of_case: false, paths: Vec::new() })
    }

    fn of_toml(path: &Path) -> Result<Self> {
        let (mut document, mut paths) = (Document::read(path)?, vec![path.to_owned()]);
        let [fluid, water] = ["fluid", "water_properties"].map(|key| document.table().get(key).cloned());
        match &fluid {
            Some(Value::String(name)) => {
                let (path, text) = document.top().key("fluid").read(name)?;
                document = Document::parse(&path, &text)?;
                paths.push(path);
            }
            Some(Value::Table(_)) => {}
            None if !document.table().contains_key("grid") => {}
            _ => return Err(document.top().key("fluid").error("a case needs the path of a fluid file, or a table")),
        }
        let is_inline = fluid.as_ref().is_some_and(Value::is_table);
        let mut file = Self { document, is_inline, is_of_case: fluid.is_some(), paths };
        file.table().extend(water.map(|choice| ("water_properties".to_owned(), choice)));
        Ok(file)
    }

    fn of_deck(path: &Path) -> Result<Self> {
        let fluid = read_case(path, &[])?.case.fluid;
        let (FluidSpec::Eos(spec) | FluidSpec::InertWater(spec, _)) = fluid.base() else {
            let advice =
                "a flash needs an equation of state, and this deck has none; give a compositional deck (COMPS)";
            return Err(Error::input(format_args!("{}: {advice}, a case or a fluid file", path.display())));
        };
        let document = Document::parse(path, &spec.text())?;
        Ok(Self { document, is_inline: false, is_of_case: true, paths: vec![path.to_owned()] })
    }

    pub fn paths(&self) -> &[PathBuf] {
        &self.paths
    }

    fn input(&self) -> Result<FluidInput> {
        if self.is_inline {
            self.document.deserialize().map(|case: Inline| case.fluid)
        } else {
            self.document.deserialize()
        }
    }

    fn top(&self) -> At<'_> {
        if self.is_inline { self.document.top().key("fluid") } else { self.document.top() }
    }

    /// The fluid, with what may react or freeze.
    pub fn reacting(&self) -> Result<(EosSpec, Chemistry)> {
        self.input()?.build_reacting(&self.top())
    }

    /// `None` for a plain fluid file. This reads the whole case, so ask only if it is needed.
    pub fn initial_state(&self) -> Result<Option<InitialState>> {
        if !self.is_of_case {
            return Ok(None);
        }
        let case = read_case(&self.paths[0], &[])?.case;
        Ok(InitialState::of(&case, &self.spec()?.names().collect::<Vec<_>>()))
    }
}

impl InitialState {
    /// That of the first region. With contacts it is the oil's, or the gas's if there is no oil.
    fn of(case: &Case, names: &[String]) -> Option<Self> {
        let initial = case.initial.first()?;
        let depths = &initial.temperature.x;
        let middle = 0.5 * (depths.first()? + depths.last()?);
        let amounts = match &initial.fluids {
            Fluids::Zones(zones) => {
                zones.iter().rfind(|zone| zone.0 <= initial.datum.unwrap_or(f64::NEG_INFINITY))?.1.clone()
            }
            Fluids::Contacts(contacts) => contacts.composition(Label::Oil as usize, initial.datum.unwrap_or(middle)),
        };
        let of_case = case.fluid.names();
        let amount = |name: &String| amounts.get(of_case.iter().position(|known| known == name)?).copied();
        let amounts: Option<Vec<f64>> = names.iter().map(amount).collect();
        let total: f64 = amounts.iter().flatten().sum();
        Some(Self {
            temperature: initial.temperature.at(initial.datum.unwrap_or(middle)).0,
            pressure: initial.pressure,
            datum: initial.datum,
            z: amounts.filter(|_| total > 0.0).map(|own| own.iter().map(|amount| amount / total).collect()),
        })
    }
}

impl FluidSource for FluidFile {
    fn spec(&self) -> Result<EosSpec> {
        self.input()?.build_eos(&self.top())
    }

    fn check_for_flow(&self) -> Result<()> {
        self.input()?.build(false, &self.top()).map(drop)
    }

    fn completed(&self) -> Result<Self> {
        let (mut input, mut completed) = (self.input()?, self.clone());
        input.complete(&self.top())?;
        *completed.table() = Table::try_from(input).map_err(Error::other)?;
        Ok(completed)
    }

    fn table(&mut self) -> &mut Table {
        if !self.is_inline {
            return self.document.table();
        }
        self.document.table().get_mut("fluid").and_then(Value::as_table_mut).expect("the fluid is a table")
    }

    fn place(&mut self, key: &str) -> Result<&mut Value, String> {
        let prefix = if self.is_inline { "fluid." } else { "" };
        self.document.place(&format!("{prefix}{key}")).map(|place| place.0)
    }
}
