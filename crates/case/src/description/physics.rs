//! The terms of the equations that only some cases have.

use crate::fluid::Label;
use crate::rock::Archie;
use serde::{Deserialize, Serialize};
use thermo::numerics::table::Table;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Physics {
    pub reactions: Vec<Reaction>,
    pub diffusion: Option<Diffusion>,
    /// With this, every node has a voltage.
    pub electrical: Option<Archie>,
    /// Whether faces have Forchheimer's inertia, and whether matrix blocks drain by gravity.
    pub has_inertia: bool,
    pub has_drainage: bool,
    /// If cells have end points of their own: whether curves are scaled by three points rather than two.
    pub three_point_scaling: Option<bool>,
    /// For each region of compressibility, which it replaces. Empty in most cases.
    pub compaction: Vec<Compaction>,
    /// Of the first region of compressibility.
    pub dilation: Option<crate::rock::Dilation>,
    /// Whether each cell has its pore volume at its own initial pressure, rather than at the reference.
    pub stores_pressure: bool,
    pub multipoint: Option<super::Multipoint>,
    pub merging: Option<Merging>,
}

/// How an adaptive grid merges the case's cells, wherever the state is smooth.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Merging {
    /// The most cells that may become one, along each axis. Each is a power of two.
    pub block: [usize; 3],
    /// The most steps between two adaptations, and the cells by which the fine ones reach beyond a front.
    pub every: u64,
    pub margin: usize,
    /// The most by which each may change across a merged cell. The last is for mole fractions.
    pub temperature: f64,
    pub saturation: f64,
    pub composition: f64,
    /// The same for pressure, less the weight of the fluid.
    pub pressure: Option<f64>,
}

/// Factors against pressure. Beyond their tables they go on in straight lines, but stay above zero.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Compaction {
    pub pore_volume: Table,
    pub permeability: Table,
    /// Whether they stay those of the lowest pressure so far.
    pub is_irreversible: bool,
    /// Against depth, what is taken off the pressure first.
    pub overburden: Option<Table>,
}

impl Compaction {
    /// That of one of the tables, and its slope.
    pub fn factor(&self, table: &Table, depth: f64, pressure: f64) -> (f64, f64) {
        table.extended_above_zero(pressure - self.overburden.as_ref().map_or(0.0, |own| own.at(depth).0))
    }
}

/// It goes where one component goes, and changes nothing.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Tracer {
    pub name: String,
    /// Whether it follows gas, oil or water, and the position of that component.
    pub phase: usize,
    pub component: usize,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Reaction {
    pub name: String,
    /// What a mole of it adds to each balance.
    pub yields: Vec<f64>,
    /// For a unit of pore volume, with every factor at 1.
    pub frequency: f64,
    pub activation_energy: f64,
    pub factors: Vec<Factor>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Factor {
    pub component: usize,
    pub order: f64,
    pub basis: Basis,
}

/// How a component counts in a rate.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Basis {
    /// Its moles in a cubic metre of pores, wherever they are.
    #[default]
    All,
    /// Only those in the gas.
    Gas,
    /// Only those in oily liquids.
    Oil,
    /// Only those in the water.
    Water,
    /// Its partial pressure in the gas, in bar.
    Pressure,
}

impl Basis {
    pub fn includes(self, label: Label) -> bool {
        match label {
            Label::Gas => matches!(self, Self::Gas | Self::Pressure),
            Label::Oil | Label::Solvent => self == Self::Oil,
            Label::Water => self == Self::Water,
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Diffusion {
    /// For each balance, the coefficients in gas, oil and water, over the tortuosity.
    pub coefficients: Vec<[f64; 3]>,
    /// Along the flow, and across it.
    pub dispersivities: [f64; 2],
}

/// What those terms need to know of a connection.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct FaceShape {
    /// Area over length: the conductance for a conductivity of 1. Zero for a connection without a face.
    pub factor: f64,
    /// Zero between a matrix and its fractures.
    pub length: f64,
    /// The first cell's share of the resistance, in uniform rock.
    pub share: f64,
    /// Forchheimer's coefficient.
    pub inertia: f64,
    /// Of the matrix blocks that drain through it.
    pub height: f64,
    /// The factor on the dispersivities.
    pub dispersion: f64,
}

/// A well that carries current. It holds the highest voltage that breaks neither limit.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Electrode {
    pub voltage: Option<f64>,
    /// Voltage times current.
    pub power: Option<f64>,
}
