//! What a deck asks for in Eclipse-format files: the vectors of its summary, and the rest.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct DeckSummary {
    /// The files' name without an extension.
    pub name: String,
    /// Day, month, year, and seconds into the day.
    pub start: [i32; 4],
    /// 1 for metric, 2 for field and 3 for laboratory units.
    pub unit_system: i32,
    pub vectors: Vec<SummaryVector>,
    /// In a run that goes on from another's restart file: the time since the start, and the number of that file's report.
    pub elapsed: f64,
    pub first_report: usize,
    /// How many [groups](super::Regions::inventory) the cells fall into.
    pub cell_groups: usize,
    pub files: DeckFiles,
}

impl DeckSummary {
    /// Those of all its files.
    pub const EXTENSIONS: [&str; 6] = ["SMSPEC", "UNSMRY", "EGRID", "INIT", "UNRST", "RFT"];
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct DeckFiles {
    /// Whether it asks for EGRID, and for INIT.
    pub has_grid: bool,
    pub has_rock: bool,
    /// The times of the reports that go into UNRST, rising.
    pub restarts: Vec<f64>,
    /// What goes into RFT, by rising time.
    pub logs: Vec<WellLog>,
    /// The column of each well's head, from 0.
    pub heads: Vec<[usize; 2]>,
    /// Whether it has gas, oil and water.
    pub phases: [bool; 3],
    /// A point on the grid's y axis, its origin, and a point on its x axis, on the map and in metres.
    pub map_axes: Option<[f64; 6]>,
    pub units: DeckUnits,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct WellLog {
    pub time: f64,
    pub well: usize,
    /// How many it has, with those that are made at this very time.
    pub completions: usize,
}

/// The size in SI of each of a deck's units.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct DeckUnits {
    pub length: f64,
    pub time: f64,
    pub pressure: f64,
    /// With what is taken off afterwards.
    pub temperature: [f64; 2],
    /// Of gas, oil and water at the surface.
    pub volumes: [f64; 3],
    pub transmissibility: f64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SummaryVector {
    pub keyword: String,
    /// The well or group, if any.
    pub owner: Option<String>,
    /// For a cell, its position in the input from 1.
    pub number: i32,
    pub unit: String,
    /// The SI value is divided by the first, and the second is then taken off.
    pub conversion: (f64, f64),
    pub source: Source,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Source {
    Time,
    Rate(Flow),
    Total(Flow),
    Ratio(Flow, Flow),
    BottomHolePressure(usize),
    /// Weighted by hydrocarbon pore volume.
    MeanPressure,
    /// The surface volume of gas, oil or water.
    InPlace(usize),
    /// The mass of the stored gas in one of the inventory's regions, or else in all.
    Stored(Option<usize>, super::StoredPart),
    /// Of an active cell.
    Cell(u32, CellQuantity),
    TubingHeadPressure(usize),
    /// The rate of lift gas in these wells.
    LiftGas(Vec<usize>),
    /// How many of these wells are in this state.
    Count(Vec<usize>, Census),
    /// The length of the last step.
    Step,
    /// The day, the month or the year.
    Calendar(usize),
    /// A user's quantity, and its owner.
    User(usize, usize),
    /// That of a group in the surface network.
    NodePressure(usize),
    /// Another, of only those of its wells that are in this group at the time.
    Within(usize, Box<Source>),
    /// No formula can use any from here on. This is the sum of a rate over time.
    Integral(Box<Source>),
    /// Zero if the second is.
    Quotient(Box<[Source; 2]>),
    /// The Newton iterations of the last step, or else the linear ones.
    Iterations {
        are_linear: bool,
    },
    /// Values that the deck gives, each from its time on.
    Observed(Vec<[f64; 2]>),
    /// The rate at which a tracer goes with a flow.
    Tracer(usize, Flow),
    /// The same for the additive that has this position, with the amount of it in a mole.
    Additive(usize, f64, Flow),
    /// The rate at the reservoir's mean conditions.
    Voidage(Flow),
    Passage(Passage),
    /// These two have a well, and a position in it.
    Perforation(usize, usize, PerforationQuantity),
    Segment(usize, usize, SegmentQuantity),
    /// Of these groups of cells.
    Region(Vec<u16>, RegionQuantity),
    /// The surface rate of gas, oil or water from the first groups of cells to the second.
    Crossing([Vec<u16>; 2], usize),
    /// The surface rate from the aquifers among the exteriors that have these positions.
    Influx(Vec<usize>),
    AquiferPressure(usize),
}

/// Surface rates through some of the perforations of a flow's wells.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Passage {
    pub flow: Flow,
    pub selection: Selection,
    pub part: Part,
    /// Whether injectors count too, with the opposite sign.
    pub is_net: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Selection {
    All,
    Position(usize),
    Lump(usize),
    /// Those in these groups of cells.
    Region(Vec<u16>),
}

/// Of the gas or the oil at the surface.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Part {
    Whole,
    /// What is in its own phase in the reservoir, and what is in the other.
    Free,
    Dissolved,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum PerforationQuantity {
    Index,
    /// In the well.
    Pressure,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum SegmentQuantity {
    /// At the surface, of gas, oil or water.
    Rate(usize),
    LiquidFlow,
    Pressure,
    /// Its pressure less its parent's, and the three parts of that.
    Drop,
    Weight,
    Friction,
    Acceleration,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum RegionQuantity {
    PoreVolume,
    HydrocarbonVolume,
    /// Weighted by the latter, and by the former.
    Pressure,
    PorePressure,
    /// The surface volume of gas, oil or water.
    InPlace(usize, Part),
    InitialOil,
    /// The share of that which has gone.
    Recovery,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Census {
    pub is_injection: bool,
    /// Those that flow, or else those that have flowed and do no more.
    pub is_flowing: bool,
}

/// A sum of surface rates.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Flow {
    pub wells: Vec<usize>,
    pub is_injection: bool,
    /// Gas, oil and water.
    pub phases: [bool; 3],
    /// Whether it is the history that the deck gives.
    pub is_observed: bool,
    /// Whether it is the rate while the wells are up, rather than the mean with their down time.
    pub while_flowing: bool,
    /// If not, the rate is that while this group is up.
    pub group: usize,
}

/// The numbers are those of gas, oil and water.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum CellQuantity {
    Pressure(usize),
    Temperature,
    Saturation(usize),
    Density(usize),
    /// The oil in the gas, or the gas in the oil.
    Ratio(usize),
    PoreVolume,
}
