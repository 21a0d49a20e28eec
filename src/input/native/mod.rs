//! The native TOML case.

mod black_oil;
mod document;
mod fluid;
mod grid;
mod initial;
mod property;
mod reservoir;
mod saturation;
mod schedule;
mod values;
mod viscosity;
mod well;

pub use document::Document;
pub use fluid::FluidInput;
pub use schedule::adjust;

use crate::error::{Error, Result};
use crate::fluid::FluidSpec;
use crate::model::{Case, Model, SolverSettings, Well};
use document::At;
use serde::{Deserialize, Serialize};
use std::path::Path;
use values::Either;

const FORMAT_VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct CaseInput {
    format_version: Option<u32>,
    #[serde(default)]
    title: String,
    #[serde(default)]
    thermal: bool,
    /// A path, or the fluid itself.
    fluid: Either<String, Box<FluidInput>>,
    grid: grid::GridInput,
    rock: reservoir::RockInput,
    #[serde(default)]
    relative_permeability: saturation::RelativePermeabilityInput,
    #[serde(default)]
    capillary_pressure: saturation::CapillaryInput,
    initial: initial::InitialInput,
    #[serde(default)]
    well: Vec<well::WellInput>,
    schedule: schedule::ScheduleInput,
    #[serde(default)]
    solver: SolverSettings,
}

pub fn read_case(path: &Path, overrides: &[String]) -> Result<Model> {
    let mut document = Document::read(path)?;
    document.check_version(FORMAT_VERSION)?;
    // Keys under `fluid` belong to the fluid's own file, if it has one.
    let is_in_fluid_file = |argument: &&String| argument.starts_with("fluid.") && document.is_text("fluid");
    let (fluid_overrides, overrides): (Vec<_>, Vec<_>) = overrides.iter().partition(is_in_fluid_file);
    overrides.iter().try_for_each(|argument| document.set(argument, ""))?;
    let (mut input, at) = (document.deserialize::<CaseInput>()?, document.top());
    input.format_version = Some(FORMAT_VERSION);

    let fluid = input.build_fluid(&at.key("fluid"), &fluid_overrides)?;
    let names = fluid.names();
    let initial = input.initial.build(&fluid, &at.key("initial"))?;
    let saturation = saturation::build(&mut input.relative_permeability, &input.capillary_pressure, &at)?;
    let schedule = input.schedule.build(&at.key("schedule"))?;
    schedule::check_solver(&input.solver, &at.key("solver"))?;
    let compressibility = input.rock.compressibility(initial.pressure, &at.key("rock"))?;
    let (rock, warnings) = reservoir::build(&mut input.grid, &input.rock, input.thermal, &at)?;
    let mut wells: Vec<Well> = Vec::new();
    for (position, well) in input.well.iter_mut().enumerate() {
        let at = at.key("well").entry(position);
        let well = well.build(&rock, &names, input.thermal, &at)?;
        at.key("name").ensure(wells.iter().all(|other| other.name != well.name), "another well has this name")?;
        wells.push(well);
    }
    let case = Case {
        title: input.title.clone(),
        thermal: input.thermal,
        shape: rock.grid.shape(),
        fluid,
        saturation: vec![saturation],
        compressibility: vec![compressibility],
        initial: vec![initial],
        rock_heat: Vec::new(),
        thresholds: Vec::new(),
        summary: None,
        wells,
        schedule,
        solver: input.solver.clone(),
    };
    let connections = rock.connections(|_| 1.0);
    Ok(Model {
        case,
        warnings,
        reservoir: rock.into_reservoir(connections, Vec::new()),
        record: serde_json::to_value(&input).map_err(Error::other)?,
    })
}

impl CaseInput {
    /// Leaves the fluid inline, for the run's record.
    fn build_fluid(&mut self, at: &At, overrides: &[&String]) -> Result<FluidSpec> {
        match &mut self.fluid {
            Either::Table(fluid) => fluid.build(self.thermal, at),
            Either::Short(path) => {
                let (path, text) = at.read(path)?;
                let mut document = Document::parse(&path, &text)?;
                overrides.iter().try_for_each(|argument| document.set(argument, "fluid."))?;
                let mut fluid: Box<FluidInput> = document.deserialize()?;
                let spec = fluid.build(self.thermal, &document.top());
                self.fluid = Either::Table(fluid);
                spec
            }
        }
    }
}
