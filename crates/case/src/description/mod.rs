//! The validated description of a case, as plain data in SI units.

mod bore;
mod date;
mod exterior;
mod group;
mod initial;
mod inventory;
mod lift;
mod operations;
mod output;
mod physics;
mod rules;
mod setting;
mod settings;
mod stencils;
mod summary;
mod well;
mod wellbore;

pub use bore::{Bore, Segment};
pub use date::Date;
pub use exterior::{Aquifer, Attachment, Boundary, Exterior, Heater, MassSource};
pub use group::{
    Branch, Claim, FIELD, GroupControl, GroupLimit, GroupOrder, GroupSetting, GuideFormula, LiftOptimisation,
    LiftSupply, NetworkNode, Sales,
};
pub use initial::{Adjustment, CellState, Contacts, Fluids, Initial};
pub use inventory::{CellGroup, Inventory, Sensor, StoredPart, TimeSeries};
pub use lift::{LiftPoint, LiftTable, PhaseWeights};
pub use operations::{Amount, Operations, Order, Settings};
pub use output::{ExtraField, Observation, Output, Region};
pub use physics::{Basis, Compaction, Diffusion, Electrode, FaceShape, Factor, Merging, Physics, Reaction, Tracer};
pub use rules::{Action, ActionStep, Formula, Function, Operator, Owners, UserQuantity};
pub use setting::{
    Circumstances, Closure, Completion, Conduct, LiftRange, Retest, Status, Target, WellOrder, WellSetting,
};
pub use settings::{Method, Schedule, SolverSettings, StepLimit};
pub use stencils::*;
pub use summary::{
    CellQuantity, Census, DeckFiles, DeckSummary, DeckUnits, Flow, Part, Passage, PerforationQuantity, RegionQuantity,
    SegmentQuantity, Selection, Source, SummaryVector, WellLog,
};
pub use well::{
    BoilingPoint, Economics, Feed, InjectedMobility, Injection, Limit, Measure, Operation, Recycling, Stage,
    StreamHeat, Well, Workover, equivalent_radius, solvents,
};
pub use wellbore::{Autonomy, Calibration, Conduit, Device, Emulsion, Exchange, HeatLoss, WellPart, Wellbore};

use crate::fluid::additives::Foam;
use crate::fluid::{Conditions, FluidSpec};
use crate::mesh::Drawing;
use crate::mesh::local::LocalGrid;
use crate::rock::{Compressibility, Conductivity, EndPoints, SaturationFunctions};
use serde::{Deserialize, Serialize};
use thermo::Component;
use thermo::numerics::table::Table;
use thermo::units::ATMOSPHERE;

/// All that a reader makes of a case file. Of several readers, only the first has the whole case, its record and its
/// warnings.
pub struct Input {
    pub case: Case,
    pub reservoir: Reservoir,
    /// The input with every default filled in.
    pub record: serde_json::Value,
    pub warnings: Vec<String>,
}

/// All that does not grow with the grid. Every rank holds it, but all except rank 0 hold it
/// [without its schedule](Self::without_schedule).
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Case {
    pub title: String,
    pub thermal: bool,
    /// The input's cells along each axis, inactive ones included.
    pub shape: [usize; 3],
    pub fluid: FluidSpec,
    /// These four are lists by region.
    pub saturation: Vec<SaturationFunctions>,
    pub compressibility: Vec<Compressibility>,
    pub initial: Vec<Initial>,
    /// For each saturation region, a factor on the rock's heat capacity against temperature. Empty for none.
    pub rock_heat: Vec<Table>,
    /// With this, conductivity follows the saturations, and a connection's conductance is that for a conductivity of 1.
    pub conductivity: Option<Conductivity>,
    pub exteriors: Vec<Exterior>,
    pub physics: Physics,
    /// For each additive, the mole fraction against which its residuals are judged.
    pub typical_fractions: Vec<f64>,
    /// Between two regions of the initial state. Without a value, the least that keeps that state at rest.
    pub thresholds: Vec<([u16; 2], Option<f64>)>,
    pub wells: Vec<Well>,
    pub operations: Operations,
    pub schedule: Schedule,
    pub solver: SolverSettings,
    pub summary: Option<DeckSummary>,
    pub inventory: Option<Inventory>,
    pub output: Output,
    pub tracers: Vec<Tracer>,
    /// The time of each batch of [`Reservoir::face_changes`], and a sum that tells it from other batches.
    pub face_changes: Vec<[f64; 2]>,
}

/// All that grows with the grid, or the part of it that one rank has read. A cell is known by its *number*, which is its
/// position among all active cells.
#[derive(Default)]
pub struct Reservoir {
    /// Of all parts together.
    pub total_cells: usize,
    /// Rising, and one for each cell.
    pub numbers: Vec<u32>,
    pub cells: Vec<Cell>,
    /// By rising pair of cells. These, the shapes and the changes may join a cell to one of another part.
    pub connections: Vec<Connection>,
    /// One for each cell, or none if the regions' initial states apply.
    pub states: Vec<CellState>,
    /// One for each cell, or none.
    pub adjustments: Vec<Adjustment>,
    pub end_points: Vec<EndPoints>,
    /// The same for the curves of imbibition, if those have their own.
    pub imbibition_ends: Vec<EndPoints>,
    /// By rising pair of cells. Empty unless the case [needs](Case::needs_shapes) them.
    pub shapes: Vec<([u32; 2], FaceShape)>,
    /// By rising cell.
    pub attachments: Vec<Attachment>,
    /// By rising time.
    pub face_changes: Vec<FaceChange>,
    /// By rising pair of cells. Only a whole reservoir has any.
    pub cross_terms: Vec<CrossTerm>,
    /// Whether the permeabilities of a structured grid are along x, y and depth, and not along its own directions.
    pub has_global_axes: bool,
    pub drawing: Drawing,
    /// The parts of a cell that these split follow each other, and all have its input index.
    pub local_grids: Vec<LocalGrid>,
    /// Properties of each cell for the results file: name, unit and values.
    pub properties: Vec<(&'static str, &'static str, Vec<f64>)>,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Cell {
    pub input_index: u32,
    /// At the compressibility's reference pressure.
    pub pore_volume: f64,
    pub depth: f64,
    pub thickness: f64,
    /// Of the rock, J/K.
    pub heat_capacity: f64,
    pub porosity: f32,
    /// For [`Case::conductivity`].
    pub grain_conductivity: f32,
    /// The mean along the layer.
    pub permeability: f32,
    pub vertical_permeability: f32,
    pub regions: Regions,
}

/// Positions in the lists of a [`Case`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Regions {
    pub fluid: u16,
    pub saturation: u16,
    pub compressibility: u16,
    pub initial: u16,
    /// The cells that count alike in every report by region. See [`Inventory::groups`].
    pub inventory: u16,
    /// The same for the [regions](Output::regions) of a native case.
    pub report: u16,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Connection {
    pub cells: [u32; 2],
    /// m3.
    pub transmissibility: f64,
    /// W/K.
    pub conductance: f64,
    /// The first cell's share of the resistance to heat.
    pub share: f64,
}

/// From this `time` on, a transmissibility is so many times what it was.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct FaceChange {
    pub time: f64,
    pub cells: [u32; 2],
    pub factor: f64,
}

impl Connection {
    /// One that has no face, and so conducts no heat.
    pub fn for_flow(cells: [u32; 2], transmissibility: f64) -> Self {
        Self { cells, transmissibility, conductance: 0.0, share: 0.5 }
    }

    /// Makes the lower of its cells the first.
    pub(crate) fn put_in_order(&mut self) {
        if !self.cells.is_sorted() {
            (self.cells, self.share) = ([self.cells[1], self.cells[0]], 1.0 - self.share);
        }
    }

    /// Sorts `connections` by their cells, and makes one of any that join the same two.
    pub fn merge(connections: &mut Vec<Self>) {
        connections.sort_by_key(|connection| connection.cells);
        connections.dedup_by(|later, first| {
            let is_repeat = later.cells == first.cells;
            if is_repeat {
                first.transmissibility += later.transmissibility;
                first.conductance += later.conductance;
            }
            is_repeat
        });
    }
}

impl Cell {
    pub fn bulk_volume(&self) -> f64 {
        self.pore_volume / f64::from(self.porosity)
    }
}

impl Case {
    /// The reservoir's conditions, if it is isothermal and a nearly pure component may cross its vapour pressure there.
    pub fn condensing(&self) -> Option<Conditions> {
        let (initial, components) = (self.initial.first().filter(|_| !self.thermal)?, self.fluid.components());
        let (temperatures, dry) = (&initial.temperature.y, components.iter().filter(|own| !own.is_water()).count());
        let streams = || self.operations.streams();
        let may_cross = |(i, own): (usize, &Component)| {
            let boils = temperatures.iter().any(|&t| t < own.tc && own.vapour_pressure(t) > ATMOSPHERE);
            let is_alone = dry == usize::from(!own.is_water());
            boils && (is_alone || (!own.is_water() && streams().any(|stream| stream.z[i] > 0.9)))
        };
        let conditions = Conditions { pressure: initial.pressure, temperature: temperatures[0] };
        components.iter().enumerate().any(may_cross).then_some(conditions)
    }

    /// Whether a phase's resistance depends on its velocity.
    pub fn is_non_darcy(&self) -> bool {
        let thins = self.fluid.additive_spec().is_some_and(|spec| {
            spec.polymer.is_some_and(|polymer| polymer.shear.is_some())
                || spec.foam.as_ref().is_some_and(Foam::depends_on_flow)
        });
        thins || self.physics.has_inertia
    }

    /// Whether a cell needs to know how hard its fluids are driven.
    pub fn needs_drives(&self) -> bool {
        self.saturation.iter().any(|functions| functions.desaturation.is_some())
    }

    /// Whether laws of viscosity take the temperature at the middle of each step. Fixed steps are fully implicit, as those of
    /// other programs are.
    pub fn centres_viscosity(&self) -> bool {
        self.thermal && self.schedule.adaptive && self.fluid.has_law_of_temperature()
    }

    pub fn needs_shapes(&self) -> bool {
        let Physics { diffusion, electrical, has_drainage, .. } = &self.physics;
        diffusion.is_some()
            || electrical.is_some()
            || *has_drainage
            || self.is_non_darcy()
            || self.needs_drives()
            || self.fluid.flood().is_some_and(|own| own.polymer.as_ref().is_some_and(|own| own.shear.is_some()))
            || self.inventory.as_ref().is_some_and(|own| own.spe11.is_some())
    }

    /// Whether a run needs the way from each cell's centre to each of its faces.
    pub fn needs_arms(&self) -> bool {
        self.output.fields.contains(&ExtraField::Flux) || self.solver.method == Method::SecondOrder
    }

    /// Whether the case has only Darcy flow and conduction, of a fluid without additives.
    pub fn is_plain(&self) -> bool {
        !self.needs_shapes() && self.physics.reactions.is_empty() && self.fluid.additives().is_empty()
    }

    /// A copy without the schedule's orders and the wells' stages.
    pub fn without_schedule(&self) -> Self {
        let mut copy = self.clone();
        copy.operations.orders = Default::default();
        copy.wells.iter_mut().for_each(|well| well.stages = Default::default());
        copy
    }

    /// The time at which the first well, heater or source starts, or infinity.
    pub fn first_operation(&self) -> f64 {
        let stages = self.wells.iter().flat_map(|well| well.stages.iter());
        let wells = stages.filter(|stage| stage.operation.is_some() || stage.electrode.is_some()).map(|own| own.start);
        let others = self.exteriors.iter().filter_map(|exterior| match exterior {
            Exterior::Heater(heater) => Some(heater.period[0]),
            Exterior::Source(source) => Some(source.period[0]),
            _ => None,
        });
        wells.chain(others).fold(f64::INFINITY, f64::min)
    }

    /// The times at which a source starts or stops, in no order.
    pub fn source_switches(&self) -> impl Iterator<Item = f64> {
        self.exteriors
            .iter()
            .filter_map(|own| if let Exterior::Source(source) = own { Some(source.period) } else { None })
            .flatten()
    }

    /// Names a cell as its user would.
    pub fn describe(&self, cell: &Cell) -> String {
        let [i, j, k] = crate::mesh::indices(self.shape, cell.input_index as usize).map(|index| index + 1);
        format!("cell ({i}, {j}, {k})")
    }
}
