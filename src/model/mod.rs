//! The validated description of a case, as plain data in SI units.

mod settings;
mod well;

pub use settings::{Schedule, SolverSettings};
pub use well::{InjectedMobility, Injection, Limit, Measure, Operation, Stage, Well, peaceman_index};

use crate::fluid::FluidSpec;
use crate::mesh::Drawing;
use crate::numerics::table::Table;
use crate::rock::{Compressibility, SaturationFunctions};
use serde::{Deserialize, Serialize};

pub struct Model {
    pub case: Case,
    pub reservoir: Reservoir,
    /// The input with every default filled in.
    pub record: serde_json::Value,
}

/// All that does not grow with the grid. Every rank holds it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Case {
    pub title: String,
    pub thermal: bool,
    /// The input's cells along each axis, inactive ones included.
    pub shape: [usize; 3],
    pub fluid: FluidSpec,
    /// These three are lists by region.
    pub saturation: Vec<SaturationFunctions>,
    pub compressibility: Vec<Compressibility>,
    pub initial: Vec<Initial>,
    pub wells: Vec<Well>,
    pub schedule: Schedule,
    pub solver: SolverSettings,
}

/// All that grows with the grid. Only rank 0 holds it, until it has been dealt out.
pub struct Reservoir {
    pub cells: Vec<Cell>,
    pub connections: Vec<Connection>,
    pub drawing: Drawing,
    /// Properties of each cell for the results file: name, unit and values.
    pub properties: Vec<(&'static str, &'static str, Vec<f64>)>,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Cell {
    pub input_index: u32,
    /// At the compressibility's reference pressure.
    pub pore_volume: f64,
    pub depth: f64,
    /// Of the rock, J/K.
    pub heat_capacity: f64,
    pub regions: Regions,
}

/// Positions in the lists of a [`Case`].
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Regions {
    pub saturation: u16,
    pub compressibility: u16,
    pub initial: u16,
}

#[derive(Clone, Copy, Debug)]
pub struct Connection {
    pub cells: [u32; 2],
    /// m3.
    pub transmissibility: f64,
    /// W/K.
    pub conductance: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Initial {
    pub pressure: f64,
    /// The depth at which the pressure holds. Without one, it holds everywhere.
    pub datum: Option<f64>,
    /// Against depth.
    pub temperature: Table,
    /// The top of each zone, rising from minus infinity, and its mole fractions.
    pub zones: Vec<(f64, Vec<f64>)>,
}

impl Case {
    /// Names a cell as its user would.
    pub fn describe(&self, cell: &Cell) -> String {
        let [i, j, k] = crate::mesh::indices(self.shape, cell.input_index as usize).map(|index| index + 1);
        format!("cell ({i}, {j}, {k})")
    }
}
