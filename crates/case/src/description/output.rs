//! What a case asks to have written, beyond what every run writes.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Output {
    pub fields: Vec<ExtraField>,
    pub regions: Vec<Region>,
    /// How many [groups](super::Regions::report) the regions cut the cells into.
    pub cell_groups: usize,
    pub points: Vec<super::Sensor>,
    pub measured: Vec<Observation>,
}

/// A quantity of each phase in each cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum ExtraField {
    /// Its mole fractions.
    Composition,
    /// Its relative permeability.
    RelativePermeability,
    /// Its specific enthalpy, in a thermal case.
    Enthalpy,
    /// Its Darcy velocity along x, y and z.
    Flux,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Region {
    pub name: String,
    /// The groups of cells that it is made of.
    pub groups: Vec<u16>,
}

/// One measured quantity against time.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Observation {
    /// That of the column of the results that it belongs beside, such as `well_P1_bhp_bar`.
    pub name: String,
    /// Days, rising, each with a value in that column's unit.
    pub points: Vec<[f64; 2]>,
}
