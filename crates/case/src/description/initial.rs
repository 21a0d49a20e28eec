//! The initial state of a region.

use serde::{Deserialize, Serialize};
use thermo::numerics::table::Table;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Initial {
    pub pressure: f64,
    /// The depth at which the pressure holds. Without one, it holds everywhere.
    pub datum: Option<f64>,
    /// Against depth.
    pub temperature: Table,
    pub fluids: Fluids,
    /// Whether the pressure of zones, and any that a boundary is given, is that of the water, whatever its capillary pressure.
    pub is_of_water: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Fluids {
    /// The top of each zone, rising from minus infinity, and its overall mole fractions.
    Zones(Vec<(f64, Vec<f64>)>),
    Contacts(Contacts),
}

/// Gas over oil over water, each at rest, with capillary transition zones between them.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Contacts {
    /// The depth of each contact, and the capillary pressure there.
    pub gas_oil: (f64, f64),
    pub oil_water: (f64, f64),
    /// For gas, oil and water: each mole fraction against depth, or nothing if the region has no such phase.
    pub compositions: [Vec<Table>; 3],
    /// Whether the oil's composition is that of all hydrocarbons, even if they split. If not, a composition that
    /// splits stands for its saturated phase.
    pub is_overall: bool,
    /// The number of horizontal slices over which a cell's saturations are averaged.
    pub slices: usize,
}

impl Contacts {
    /// Without oil, gas takes its place.
    pub fn composition(&self, phase: usize, depth: f64) -> Vec<f64> {
        let tables = [phase, 1, 0, 2].iter().map(|&phase| &self.compositions[phase]).find(|tables| !tables.is_empty());
        tables.into_iter().flatten().map(|table| table.at(depth).0).collect()
    }
}

/// A cell's own initial state, which takes the place of its region's.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct CellState {
    pub pressure: f64,
    pub temperature: f64,
    /// Of gas, oil and water.
    pub saturations: [f64; 3],
    pub compositions: [Vec<f64>; 3],
    /// As in [`Contacts`].
    pub is_overall: bool,
}

/// Changes to the state that a cell has from its region.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Adjustment {
    pub temperature: Option<f64>,
    pub water_saturation: Option<f64>,
    /// One that the cell's capillary pressure is scaled to hold at rest.
    pub held_water: Option<f64>,
    /// Of each additive, or empty if there is none at the start.
    pub concentrations: Vec<f64>,
    /// The same for the tracers.
    pub tracers: Vec<f64>,
    /// The highest capillary pressure that may hold its water.
    pub most_pressure: Option<f64>,
    /// Whether it stands for an aquifer, and so holds only water. Its pressure is then this one, or else the water's.
    pub is_aquifer: bool,
    pub pressure: Option<f64>,
    /// From an earlier run: the highest saturations of gas and oil, and the most that Rv and Rs may be.
    pub peaks: Option<[f64; 2]>,
    pub ratios: Option<[f64; 2]>,
}

impl Adjustment {
    /// `water` is the composition of pure water. Gas and oil keep their proportions.
    pub fn apply(&self, state: &mut CellState, water: &[f64]) {
        state.temperature = self.temperature.unwrap_or(state.temperature);
        state.pressure = self.pressure.unwrap_or(state.pressure);
        if let Some(saturation) = self.water_saturation.or(self.is_aquifer.then_some(1.0)) {
            let [gas, oil, _] = state.saturations;
            let gas = if gas > 0.0 { gas / (gas + oil) } else { 0.0 };
            state.saturations = [gas * (1.0 - saturation), (1.0 - gas) * (1.0 - saturation), saturation];
            state.compositions[2] = water.to_vec();
        }
    }
}
