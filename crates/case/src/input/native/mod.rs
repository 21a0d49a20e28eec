//! The native TOML case.

mod activity;
mod adaptive;
mod additives;
mod black_oil;
mod boiling;
mod calendar;
mod capillary;
mod chemicals;
mod chemistry;
mod command;
mod component;
mod control;
mod device;
mod diffusion;
mod dilation;
mod document;
mod electrical;
mod end_points;
mod equation;
mod exterior;
mod fluid;
mod fractures;
mod grid;
mod group;
mod heat_capacity;
mod history;
mod initial;
mod interaction;
mod inventory;
mod lift;
mod local;
mod multipoint;
mod operations;
mod output;
mod perforation;
mod property;
mod reaction;
mod reference;
mod region;
mod reservoir;
mod rock_type;
mod rules;
mod saturation;
mod schedule;
mod schema;
mod source;
mod storage;
mod surfactant;
mod tubing;
mod unifac;
mod values;
mod viscosity;
mod well;
mod wellbore;

pub use additives::typical_fractions;
pub use command::well_orders;
pub use document::{At, Document};
pub use fluid::FluidInput;
pub use reference::reference;
pub use schedule::{Adjusted, adjust, adjust_case, check_set_keys};
pub use schema::{case_schema, fluid_schema};
pub(super) use storage::SALTIEST;

use crate::fluid::FluidSpec;
use crate::input::Readers;
use crate::input::rock::Rock;
use crate::rock::{Compressibility, EndPoints, SaturationFunctions};
use crate::{Adjustment, Case, Input, Operations, Physics, Reservoir, SolverSettings};
use multipoint::Stencils;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::path::Path;
use thermo::error::{Error, Result};
use values::Either;

const FORMAT_VERSION: u32 = 1;

/// A case for the Binodal reservoir simulator.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct CaseInput {
    /// 1, which is also the default.
    format_version: Option<u32>,
    /// Free text.
    #[serde(default)]
    title: String,
    /// Whether to solve the energy balance. Default `false`.
    #[serde(default)]
    thermal: bool,
    /// The path of a fluid file, or the fluid itself.
    fluid: Either<String, Box<FluidInput>>,
    /// In place of the fluid's key of this name, so that cases can share a fluid file.
    water_properties: Option<fluid::WaterProperties>,
    /// The cells.
    grid: grid::GridInput,
    /// Their properties.
    rock: reservoir::RockInput,
    /// By default Corey's curves of exponent 2, without residuals.
    #[serde(default)]
    relative_permeability: saturation::RelativePermeabilityInput,
    /// By default none.
    #[serde(default)]
    capillary_pressure: capillary::CapillaryInput,
    /// Curves for each value of `rock.type`.
    #[serde(default)]
    rock_type: Vec<rock_type::RockTypeInput>,
    /// The state at time 0.
    initial: initial::InitialInput,
    /// Injectors, producers and electrodes.
    #[serde(default)]
    well: Vec<well::WellInput>,
    /// Wells that share limits or a pipeline.
    #[serde(default)]
    group: Vec<group::GroupInput>,
    /// How producers share a group's target. By default in proportion to their potentials.
    guide_rates: Option<group::GuideInput>,
    /// For tubing and pipelines.
    #[serde(default)]
    lift_table: Vec<lift::LiftTableInput>,
    /// For the wells with `optimise_lift`.
    lift_optimisation: Option<lift::OptimisationInput>,
    /// Numbers of your own, for results, limits and conditions.
    #[serde(default)]
    quantity: Vec<rules::QuantityInput>,
    /// Changes that wait for a condition.
    #[serde(default)]
    action: Vec<rules::ActionInput>,
    /// To the burden. Without it, the grid is insulated.
    #[serde(default)]
    heat_loss: Vec<exterior::HeatLossInput>,
    /// Sources of heat.
    #[serde(default)]
    heater: Vec<exterior::HeaterInput>,
    /// Sides that keep their temperature.
    #[serde(default)]
    fixed_temperature: Vec<source::FixedTemperatureInput>,
    /// Injection without wells.
    #[serde(default)]
    source: Vec<source::SourceInput>,
    /// Rock beyond the grid, as part of its outermost cells.
    #[serde(default)]
    extra_volume: Vec<rock_type::ExtraVolumeInput>,
    /// Sides at a fixed pressure. Without one, or an aquifer, the grid is closed.
    #[serde(default)]
    boundary: Vec<exterior::BoundaryInput>,
    /// Water beyond the grid.
    #[serde(default)]
    aquifer: Vec<exterior::AquiferInput>,
    /// Dual porosity, or dual permeability.
    fractures: Option<fractures::FracturesInput>,
    /// Tracers, solids and chemicals.
    #[serde(default)]
    additives: additives::AdditivesInput,
    /// Kinetic reactions.
    #[serde(default)]
    reaction: Vec<reaction::ReactionInput>,
    /// Diffusion and dispersion.
    diffusion: Option<diffusion::DiffusionInput>,
    /// Electrical heating.
    electrical: Option<electrical::ElectricalInput>,
    /// Where a stored gas is. The storage model always has one.
    inventory: Option<inventory::InventoryInput>,
    /// Further fields, regions, points and measurements.
    #[serde(default)]
    output: output::OutputInput,
    /// Reports and time steps.
    schedule: schedule::ScheduleInput,
    /// Tolerances and methods.
    #[serde(default)]
    solver: SolverSettings,
}

/// The document with its `overrides`, and those of them that belong to the fluid's own file.
fn read_document<'a>(path: &Path, overrides: &'a [String]) -> Result<(Document, Vec<&'a String>)> {
    let mut document = Document::read(path)?;
    document.check_version(FORMAT_VERSION)?;
    let is_in_fluid_file = |argument: &&String| argument.starts_with("fluid.") && document.is_text("fluid");
    let (fluid_overrides, overrides): (Vec<_>, Vec<_>) = overrides.iter().partition(is_in_fluid_file);
    overrides.iter().try_for_each(|argument| document.set(argument, ""))?;
    calendar::resolve_dates(&mut document, None)?;
    Ok((document, fluid_overrides))
}

/// The shape of the grid and its number of cells, if several readers can share it.
pub fn divisible_shape(path: &Path, overrides: &[String]) -> Option<([usize; 3], usize)> {
    let input: CaseInput = read_document(path, overrides).ok()?.0.deserialize().ok()?;
    // Every reader would hold the whole of any list of values in the case itself.
    const LONGEST: usize = 1 << 20;
    let length = std::fs::metadata(path).ok()?.len() as usize;
    input.grid.divisible_shape().filter(|(shape, _)| length < LONGEST.max(shape.iter().product()))
}

pub fn read_case(path: &Path, overrides: &[String], readers: &Readers) -> Result<Input> {
    let (document, fluid_overrides) = read_document(path, overrides)?;
    let (mut input, at) = (document.deserialize::<CaseInput>()?, document.top());
    input.format_version = Some(FORMAT_VERSION);

    let fluid = input.build_fluid(&at.key("fluid"), &fluid_overrides)?;
    let (mut case, Cells { mut rock, adjustments, end_points, stencils }) =
        input.build_reservoir(fluid, readers, &at)?;
    let mut warnings = Vec::from_iter(storage::warnings(&case.fluid, case.thermal));
    let enlarged = rock_type::add_volumes(&input.extra_volume, &mut rock, &at.key("extra_volume"))?;
    let inventory = if case.fluid.storage().is_some() {
        Some(input.inventory.get_or_insert_default())
    } else {
        input.inventory.as_mut()
    };
    case.inventory = inventory.map(|own| own.build(&case, &mut rock, &enlarged, &at.key("inventory"))).transpose()?;
    case.physics = input.build_physics(&case, &rock, &at)?;
    let adaptive = input.grid.adaptive.as_mut().map(|own| own.build(&case, &rock, &at.key("grid").key("adaptive")));
    case.physics.merging = adaptive.transpose()?;
    warnings.extend(input.add_operations(&mut case, &rock, &at)?);
    input.output.add_to(&mut case, &mut rock, &at.key("output"))?;
    let mut attachments = Vec::new();
    exterior::attach(&mut input.heat_loss, (&mut case, &mut attachments), &rock, &at.key("heat_loss"))?;
    exterior::attach(&mut input.heater, (&mut case, &mut attachments), &rock, &at.key("heater"))?;
    exterior::attach(&mut input.boundary, (&mut case, &mut attachments), &rock, &at.key("boundary"))?;
    exterior::attach(&mut input.aquifer, (&mut case, &mut attachments), &rock, &at.key("aquifer"))?;
    exterior::attach(&mut input.source, (&mut case, &mut attachments), &rock, &at.key("source"))?;
    exterior::attach(&mut input.fixed_temperature, (&mut case, &mut attachments), &rock, &at.key("fixed_temperature"))?;
    case.typical_fractions = additives::typical_fractions(&case, &adjustments, readers)?;
    if case.thermal {
        heat_capacity::check(&case, &adjustments, readers, &at.key("fluid"))?;
    }
    stencils.check(&case, &rock, &at.key("grid").key("stencil"))?;
    schedule::check_method(&case).map_err(|fault| at.key("solver").key("method").error(fault))?;
    let mut connections = rock.connections(|_| 1.0);
    rock.number_connections(&mut connections);
    let given = Reservoir { connections, adjustments, attachments, end_points, ..Reservoir::default() };
    let mut reservoir = rock.into_reservoir(&case, given)?;
    warnings.extend(stencils.add_to(&mut reservoir));
    Ok(Input { case, warnings, reservoir, record: serde_json::to_value(&input).map_err(Error::other)? })
}

/// The two lists have an entry for each active cell, or none.
struct Cells {
    rock: Rock,
    adjustments: Vec<Adjustment>,
    end_points: Vec<EndPoints>,
    stencils: Stencils,
}

impl CaseInput {
    /// The case without its physics, wells and exteriors.
    fn build_reservoir(&mut self, fluid: FluidSpec, readers: &Readers, at: &At) -> Result<(Case, Cells)> {
        let (mut geometry, of_fractures) = (self.grid.build(readers, &at.key("grid"))?, at.key("fractures"));
        geometry.types = self.rock.types(&geometry, &at.key("rock"))?;
        let (mut initial, mut adjustments) = self.initial.build(&fluid, self.thermal, &geometry, &at.key("initial"))?;
        let mut saturation = self.build_curves(fluid.has_oil(), &geometry.types, at)?;
        let of_types = self.rock_type.iter().filter_map(|own| own.capillary_pressure.as_ref());
        initial.is_of_water = of_types.chain([&self.capillary_pressure]).any(|own| own.gas_water.is_some());
        let schedule = self.schedule.build(&at.key("schedule"))?;
        schedule::check_solver(&self.solver, &at.key("solver"))?;
        let mut compressibility = vec![self.rock.compressibility(initial.pressure, &at.key("rock"))?];
        if self.rock.has_heat_only_cells() {
            // Their token pores give way, so that the fluid in them keeps its pressure as it warms or cools.
            compressibility.push(Compressibility { value: 2.0 / initial.pressure, reference_pressure: 0.0 });
        }
        if let Some(fractures) = &mut self.fractures {
            let is_plain = geometry.types.is_empty() && !self.rock.has_heat_only_cells();
            of_fractures.ensure(is_plain, "cannot be combined with rock.type or rock.heat_only")?;
            of_fractures.ensure(self.grid.local.is_empty(), "cannot be combined with grid.local")?;
            of_fractures.ensure(self.grid.multipoint().is_none(), "cannot be combined with a multipoint stencil")?;
            saturation.push(fractures.saturation(!saturation[0].lacks_oil, &of_fractures)?);
            compressibility.push(fractures.compressibility(compressibility[0], &of_fractures)?);
        }
        let fluid = self.additives.build(
            fluid,
            self.thermal,
            &geometry,
            &mut saturation,
            &mut adjustments,
            &at.key("additives"),
        )?;
        let has_salt = fluid.storage().is_some_and(|spec| spec.salt().is_some());
        at.key("additives")
            .ensure(!has_salt || fluid.additives().is_empty(), "cannot be combined with NaCl as a component")?;
        let mut end_points = Vec::new();
        if let (Some(input), at) = (&mut self.rock.end_points, at.key("rock").key("end_points")) {
            at.ensure(self.rock_type.is_empty(), "cannot be combined with [[rock_type]]")?;
            let is_fixed = !self.relative_permeability.warms() && saturation[0].desaturation.is_none();
            at.ensure(is_fixed, "cannot be combined with end points that follow temperature or a surfactant")?;
            end_points = input.build(&saturation[0], &geometry, &at)?;
        }
        let fractures = self.fractures.as_ref().map(|input| input.build(&geometry, &of_fractures)).transpose()?;

        let mut stencils = Stencils::new(self.grid.multipoint(), &self.rock, &geometry, &at.key("rock"))?;
        let mut rock = reservoir::build(&self.grid, geometry, &self.rock, self.thermal, at)?;
        if !self.rock_type.is_empty() {
            (0..rock.grid.len()).for_each(|cell| rock.regions[cell].saturation = rock.type_of(cell) - 1);
        }
        let of_nodes = stencils.apply(&mut rock, at)?;
        let parents = self.grid.refine.map_or(Ok(of_nodes), |factors| rock.refine(factors.map(usize::from)))?;
        let parents = parents.unwrap_or_else(|| (0..rock.grid.len()).collect());
        stencils.follow(&rock, &parents);
        if let Some(fractures) = fractures {
            rock = fractures.add_to(rock, &parents, &of_fractures)?;
        }
        // Fractures share the matrix's temperature and concentrations, but not its water or its end points.
        let cells = || rock.active_cells().map(|cell| (parents[cell % parents.len()], cell < parents.len()));
        let adjust = |(parent, is_matrix): (usize, bool)| {
            let own: &Adjustment = adjustments.get(parent)?;
            Some(Adjustment { water_saturation: own.water_saturation.filter(|_| is_matrix), ..own.clone() })
        };
        let in_fractures = EndPoints::of(&saturation[saturation.len() - 1]);
        let ends = |(parent, is_matrix)| end_points.get(parent).map(|&own| if is_matrix { own } else { in_fractures });
        let (adjustments, end_points) = (cells().filter_map(adjust).collect(), cells().filter_map(ends).collect());
        let case = Case {
            title: self.title.clone(),
            thermal: self.thermal,
            shape: rock.strip.whole,
            fluid,
            saturation,
            compressibility,
            initial: vec![initial],
            rock_heat: Vec::new(),
            conductivity: self.rock.conductivity(&at.key("rock"))?.filter(|_| self.thermal),
            exteriors: Vec::new(),
            physics: Physics::default(),
            typical_fractions: Vec::new(),
            tracers: Vec::new(),
            face_changes: Vec::new(),
            thresholds: Vec::new(),
            summary: None,
            inventory: None,
            output: Default::default(),
            wells: Vec::new(),
            operations: Operations::default(),
            schedule,
            solver: self.solver.clone(),
        };
        Ok((case, Cells { rock, adjustments, end_points, stencils }))
    }

    /// Those of each rock type, or else the case's own. `types` has the type of each cell.
    fn build_curves(&mut self, has_oil: bool, types: &[f64], top: &At) -> Result<Vec<SaturationFunctions>> {
        let (curves, capillary, at) =
            (&mut self.relative_permeability, &mut self.capillary_pressure, top.key("rock_type"));
        if self.rock_type.is_empty() {
            return saturation::build(curves, capillary, has_oil, [top; 2]).map(|own| vec![own]);
        }
        at.ensure(!types.is_empty(), "needs rock.type, which says where each lies")?;
        let (count, highest) = (self.rock_type.len(), types.iter().fold(0.0, |highest, own| own.max(highest)));
        at.ensure(highest <= count as f64, format_args!("has {count} tables, but a cell has the type {highest}"))?;
        let build = |(entry, own): (usize, &mut rock_type::RockTypeInput)| {
            own.build((curves, capillary), has_oil, [&at.entry(entry), top])
        };
        self.rock_type.iter_mut().enumerate().map(build).collect()
    }

    fn build_physics(
        &mut self,
        Case { fluid, thermal, compressibility, .. }: &Case,
        rock: &Rock,
        at: &At,
    ) -> Result<Physics> {
        let electrical = self.electrical.as_mut().map(|input| {
            let at = at.key("electrical");
            at.ensure(*thermal, "needs thermal = true")?;
            at.ensure(rock.fractures.is_none(), "cannot be combined with fractures")?;
            input.build(fluid, &at)
        });
        let diffusion =
            self.diffusion.as_mut().map(|input| input.build(&fluid.names(), *thermal, &at.key("diffusion")));
        let dilation = self.rock.dilation.as_mut().map(|input| {
            let at = at.key("rock").key("dilation");
            at.ensure(rock.fractures.is_none(), "cannot be combined with fractures")?;
            input.build(
                compressibility[0].value,
                rock.strip.readers.highest(rock.active_cells().map(|cell| rock.porosity[cell]))?,
                &at,
            )
        });
        Ok(Physics {
            dilation: dilation.transpose()?,
            reactions: reaction::build(&mut self.reaction, fluid, *thermal, &at.key("reaction"))?,
            diffusion: diffusion.transpose()?,
            electrical: electrical.transpose()?,
            has_inertia: !rock.inertia.is_empty(),
            has_drainage: rock.fractures.as_ref().is_some_and(|fractures| !fractures.height.is_empty()),
            three_point_scaling: self.rock.end_points.as_ref().and_then(|input| input.three_point),
            compaction: Vec::new(),
            stores_pressure: false,
            multipoint: self.grid.multipoint(),
            merging: None,
        })
    }

    /// Leaves the fluid inline, for the run's record.
    fn build_fluid(&mut self, at: &At, overrides: &[&String]) -> Result<FluidSpec> {
        let build = |fluid: &mut FluidInput, at: &At| {
            fluid.water_properties = self.water_properties.or(fluid.water_properties);
            fluid.build(self.thermal, at)
        };
        match &mut self.fluid {
            Either::Table(fluid) => build(fluid, at),
            Either::Short(path) => {
                let (path, text) = at.read(path)?;
                let mut document = Document::parse(&path, &text)?;
                overrides.iter().try_for_each(|argument| document.set(argument, "fluid."))?;
                let mut fluid: Box<FluidInput> = document.deserialize()?;
                let spec = build(&mut fluid, &document.top());
                self.fluid = Either::Table(fluid);
                spec
            }
        }
    }
}
