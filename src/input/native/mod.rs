//! The native TOML case.

mod black_oil;
mod chemistry;
mod component;
mod control;
mod document;
mod equation;
mod exterior;
mod fluid;
mod grid;
mod heat_capacity;
mod initial;
mod interaction;
mod property;
mod reservoir;
mod saturation;
mod schedule;
mod values;
mod viscosity;
mod well;

pub use document::Document;
pub use fluid::FluidInput;
pub use schedule::{adjust, adjust_case};

use crate::error::{Error, Result};
use crate::fluid::FluidSpec;
use crate::model::{Case, Model, Reservoir, SolverSettings, Well};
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
    #[serde(default)]
    heat_loss: Vec<exterior::HeatLossInput>,
    #[serde(default)]
    heater: Vec<exterior::HeaterInput>,
    #[serde(default)]
    boundary: Vec<exterior::BoundaryInput>,
    #[serde(default)]
    aquifer: Vec<exterior::AquiferInput>,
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

    let mut fluid = input.build_fluid(&at.key("fluid"), &fluid_overrides)?;
    let geometry = input.grid.build(&at.key("grid"))?;
    let (initial, mut adjustments) = input.initial.build(&fluid, &geometry, &at.key("initial"))?;
    let saturation = saturation::build(&mut input.relative_permeability, &input.capillary_pressure, &at)?;
    let schedule = input.schedule.build(&at.key("schedule"))?;
    schedule::check_solver(&input.solver, &at.key("solver"))?;
    let compressibility = input.rock.compressibility(initial.pressure, &at.key("rock"))?;
    let (mut rock, warnings) = reservoir::build(&input.grid, geometry, &input.rock, input.thermal, &at)?;
    if let Some(parents) = input.grid.refine.and_then(|factors| rock.refine(factors.map(usize::from))) {
        adjustments = parents.iter().filter_map(|&parent| adjustments.get(parent).copied()).collect();
    }
    let mut wells: Vec<Well> = Vec::new();
    let mut context = control::Context { fluid: &mut fluid, thermal: input.thermal, end: schedule.end() };
    for (position, well) in input.well.iter_mut().enumerate() {
        let at = at.key("well").entry(position);
        let well = well.build(&rock, &mut context, &at)?;
        at.key("name").ensure(wells.iter().all(|other| other.name != well.name), "another well has this name")?;
        wells.push(well);
    }
    let mut case = Case {
        title: input.title.clone(),
        thermal: input.thermal,
        shape: rock.grid.shape(),
        fluid,
        saturation: vec![saturation],
        compressibility: vec![compressibility],
        initial: vec![initial],
        rock_heat: Vec::new(),
        conductivity: input.rock.conductivity(&at.key("rock"))?.filter(|_| input.thermal),
        exteriors: Vec::new(),
        thresholds: Vec::new(),
        summary: None,
        wells,
        schedule,
        solver: input.solver.clone(),
    };
    let mut attachments = Vec::new();
    exterior::attach(&mut input.heat_loss, (&mut case, &mut attachments), &rock, &at.key("heat_loss"))?;
    exterior::attach(&mut input.heater, (&mut case, &mut attachments), &rock, &at.key("heater"))?;
    exterior::attach(&mut input.boundary, (&mut case, &mut attachments), &rock, &at.key("boundary"))?;
    exterior::attach(&mut input.aquifer, (&mut case, &mut attachments), &rock, &at.key("aquifer"))?;
    if case.thermal {
        heat_capacity::check(&case, &adjustments, &at.key("fluid"))?;
    }
    let adjustments = rock.active_cells().filter_map(|cell| adjustments.get(cell).copied()).collect();
    let connections = rock.connections(|_| 1.0);
    Ok(Model {
        case,
        warnings,
        reservoir: Reservoir { adjustments, attachments, ..rock.into_reservoir(connections, Vec::new()) },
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
