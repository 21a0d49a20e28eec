//! Wells and their controls.

use super::{Bore, Device, Electrode};
use crate::fluid::FluidSpec;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Well {
    pub name: String,
    /// The depth of the bottom-hole pressure.
    pub reference_depth: f64,
    /// Of the wellbore, m3.
    pub volume: f64,
    /// The distinct active cells that the well ever connects to.
    pub cells: Vec<u32>,
    /// Its segments, and the one at each of those cells.
    pub bore: Bore,
    /// For an electrode, the conductance to each of those cells over that cell's conductivity, m.
    pub contacts: Vec<f64>,
    /// For a polymer that shears, the area in each of those cells through which the well's flow is taken to pass.
    pub areas: Vec<f64>,
    /// What its schedule leads to if nothing else acts on it, by rising start. The first starts at time zero.
    /// Copies of a well share them, since a history has many. In a run, only rank 0 has any.
    pub stages: Arc<Vec<Stage>>,
    /// The share of it that lies within the grid. Its stages' efficiency includes that.
    pub fraction: f64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Stage {
    pub start: f64,
    /// The well index in each of the well's cells, m3. Zero closes a perforation.
    pub indices: Vec<f64>,
    /// `None` closes the well at the surface.
    pub operation: Option<Operation>,
    /// Whether a perforation may flow against the well's direction.
    pub allows_cross_flow: bool,
    /// The share of the time that the well is up. Indices and rates have already been multiplied by it.
    pub efficiency: f64,
    /// A deck's history of production and then injection: surface rates of gas, oil and water.
    pub observed: [[f64; 3]; 2],
    pub electrode: Option<Electrode>,
    /// Each with the segment whose pipe it is in.
    pub devices: Vec<(usize, Device)>,
}

/// The components that any of these `streams` has, other than water and additives.
pub fn solvents<'a>(fluid: &FluidSpec, streams: impl Iterator<Item = &'a Injection> + Clone) -> Vec<usize> {
    let (base, water) = (0..fluid.names().len() - fluid.additives().len(), fluid.water_position());
    let is_injected = |i: usize| streams.clone().any(|stream| stream.z[i] > 0.0);
    base.filter(|&i| Some(i) != water && is_injected(i)).collect()
}

impl Stage {
    pub fn injection(&self) -> Option<&Injection> {
        self.operation.as_ref()?.injection.as_ref()
    }

    pub fn stream(&self) -> Option<&Injection> {
        self.operation.as_ref()?.stream()
    }

    /// Nothing if the well is shut. Otherwise whether it injects, and what it takes from the surface, if anything.
    pub fn role(&self) -> Option<(bool, Option<&Injection>)> {
        self.operation.as_ref().map(|own| (own.injection.is_some(), own.stream()))
    }

    pub fn device(&self, segment: usize) -> Option<&Device> {
        self.devices.iter().find(|own| own.0 == segment).map(|own| &own.1)
    }
}

/// A well flows at the highest rate that breaks none of its limits.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Operation {
    /// The lowest pressure of a producer, or the highest of an injector.
    pub bhp: f64,
    pub limits: Vec<Limit>,
    pub injection: Option<Injection>,
    /// The fluid's train of separators that measures surface volumes.
    pub separator: usize,
    /// A producer holds every open cell this far below the boiling point at the well's pressure, K.
    pub subcool: Option<f64>,
    /// The most water that may enter a producer as vapour, mol/s.
    pub live_steam: Option<f64>,
    pub economics: Economics,
    /// The same as `bhp` for the tubing's head. It needs tubing, or a position in [`super::Settings::tables`].
    pub thp: Option<f64>,
    pub table: Option<usize>,
    /// The artificial lift at which the table is read, in the input's unit.
    pub lift: f64,
    /// The most at any open perforation.
    pub max_drawdown: Option<f64>,
    pub feed: Option<Feed>,
    /// Whether it repeats what was observed, so that no group or test has a say in it.
    pub is_history: bool,
}

impl Operation {
    /// All that it takes from the surface: an injector's stream, or a producer's feed.
    pub fn stream(&self) -> Option<&Injection> {
        self.injection.as_ref().or(self.feed.as_ref().map(|feed| &feed.stream))
    }
}

/// What a producer is given at the [inlet](super::Wellbore::inlet) of its wellbore: steam to circulate, or gas for lift.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Feed {
    /// mol/s.
    pub rate: f64,
    pub stream: Injection,
}

/// A producer that passes one of these is closed until its next operation, or until a test finds it sound.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Economics {
    pub min_oil_rate: Option<f64>,
    pub max_water_cut: Option<f64>,
    pub max_gas_oil_ratio: Option<f64>,
    pub min_gas_rate: Option<f64>,
    pub max_water_gas_ratio: Option<f64>,
    /// For a ratio.
    pub workover: Workover,
    /// Whether the least rates are those of its potential.
    pub judges_potential: bool,
}

/// What closes when a producer passes the limit of a ratio.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Workover {
    /// The whole well.
    #[default]
    Well,
    /// The perforation with the worst ratio.
    Worst,
    /// That one and all beyond it.
    WorstAndBelow,
    /// Nothing; the event is only reported.
    None,
}

/// An injector takes a `fraction` of all separator gas that remains after `sales`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Recycling {
    pub fraction: f64,
    /// Surface volume per second.
    pub sales: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Limit {
    pub measure: Measure,
    /// Per second.
    pub rate: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Measure {
    Moles,
    Mass,
    /// At bottom-hole conditions.
    Volume,
    /// At surface conditions, of whichever of gas, oil and water are marked.
    Surface([bool; 3]),
    /// At the reservoir's mean conditions.
    Voidage,
    /// The same, with a rate that is the voidage of these surface rates of gas, oil and water.
    ObservedVoidage([f64; 3]),
    /// The moles of water, as of steam.
    Water,
}

impl Measure {
    /// That of a limit in this measure, in the native input.
    pub fn key(self) -> &'static str {
        match self {
            Self::Moles => "molar_rate",
            Self::Mass => "mass_rate",
            Self::Volume => "reservoir_rate",
            Self::Surface([true, ..]) => "gas_rate",
            Self::Surface([_, true, true]) => "liquid_rate",
            Self::Surface([_, true, _]) => "oil_rate",
            Self::Surface(_) => "water_rate",
            Self::Voidage | Self::ObservedVoidage(_) => "voidage_rate",
            Self::Water => "steam_rate",
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Injection {
    pub z: Vec<f64>,
    /// Only a thermal case has one.
    pub heat: Option<StreamHeat>,
    /// Replaces `z`, and limits the rate.
    pub recycling: Option<Recycling>,
    pub mobility: InjectedMobility,
    /// If given, every mole counts as this volume of surface gas, even where some would condense.
    pub gas_volume: Option<f64>,
    /// Whether a group counts it as gas, oil or water.
    pub phase: usize,
}

/// What fixes the enthalpy of an injected stream. A pressure that is not given is the bottom-hole pressure.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum StreamHeat {
    Temperature {
        temperature: f64,
        pressure: Option<f64>,
    },
    /// This `share` of one `component` is vapour. The others come at its pressure and temperature.
    Quality {
        share: f64,
        component: usize,
        boils_at: BoilingPoint,
    },
    /// J/kg above the same stream at [`StreamHeat::DATUM`].
    Enthalpy(f64),
}

impl StreamHeat {
    /// A pressure and a temperature at which water has the zero of the steam tables, to 0.1 kJ/kg.
    pub const DATUM: (f64, f64) = (thermo::units::ATMOSPHERE, 273.16);
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum BoilingPoint {
    BottomHole,
    Pressure(f64),
    Temperature(f64),
}

/// The mobility with which fluid enters a cell from a well.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum InjectedMobility {
    /// The sum over the cell's phases.
    #[default]
    Cell,
    /// That of the well's fluid, with relative permeabilities equal to saturations.
    Fluid,
}

/// Peaceman's (1983) equivalent radius of a cell, for a well along `axis`.
pub fn equivalent_radius(size: [f64; 3], permeability: [f64; 3], axis: usize) -> f64 {
    let (a, b) = ((axis + 1) % 3, (axis + 2) % 3);
    let ratio = (permeability[b] / permeability[a]).powf(0.25);
    0.28 * (ratio * size[a]).hypot(size[b] / ratio) / (ratio + 1.0 / ratio)
}
