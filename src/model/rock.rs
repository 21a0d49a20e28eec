//! The laws of the rock, by region.

use case::rock::{Compressibility, Conductivity, Dilation, EndPoints, SaturationFunctions};
use case::{Case, Cell};
use thermo::numerics::table::Table;

pub struct Rock {
    /// With the end points that they have before any scaling.
    pub saturation: Vec<(SaturationFunctions, EndPoints)>,
    /// If cells have end points of their own: whether curves are scaled by three points rather than two.
    pub three_point_scaling: Option<bool>,
    pub conductivity: Option<Conductivity>,
    pub dilation: Option<Dilation>,
    compressibility: Vec<Compressibility>,
    compaction: Vec<case::Compaction>,
    heat: Vec<Table>,
}

/// What the pores of a cell have been through.
#[derive(Clone, Copy)]
pub struct PoreHistory {
    /// Infinite unless the rock remembers it.
    pub least_pressure: f64,
    /// See [`Dilation::strain`].
    pub strains: [f64; 2],
}

impl PoreHistory {
    pub const NONE: Self = Self { least_pressure: f64::INFINITY, strains: [0.0; 2] };
}

impl Rock {
    pub fn new(case: &Case) -> Self {
        Self {
            saturation: case.saturation.iter().map(|functions| (functions.clone(), EndPoints::of(functions))).collect(),
            three_point_scaling: case.physics.three_point_scaling,
            conductivity: case.conductivity,
            compressibility: case.compressibility.clone(),
            dilation: case.physics.dilation,
            compaction: case.physics.compaction.clone(),
            heat: case.rock_heat.clone(),
        }
    }

    pub fn has_hysteresis(&self) -> bool {
        self.saturation.iter().any(|(functions, _)| functions.imbibition.is_some())
    }

    /// A copy of a region's `functions` that can be adapted to each of its cells, if those differ.
    pub fn working_copy(&self, functions: &SaturationFunctions) -> SaturationFunctions {
        let is_adapted = self.has_hysteresis() || self.three_point_scaling.is_some();
        if is_adapted { functions.adaptable() } else { functions.clone() }
    }

    /// Whether the capillary pressure between oil and water depends on the least water that a cell has had.
    pub fn remembers_water(&self) -> bool {
        let scans = |own: &SaturationFunctions| own.imbibition.as_ref().is_some_and(|own| own.pressures[1].is_some());
        self.saturation.iter().any(|(functions, _)| !functions.lacks_oil && scans(functions))
    }

    /// Whether the pores stay as they were at the lowest pressure.
    pub fn remembers_pressure(&self) -> bool {
        self.compaction.iter().any(|own| own.is_irreversible)
    }

    /// A cell's pore volume, and its slope by pressure.
    #[inline]
    pub fn pore_volume(&self, cell: &Cell, past: PoreHistory, pressure: f64) -> (f64, f64) {
        let region = usize::from(cell.regions.compressibility);
        let (factor, slope) = match self.compaction.get(region) {
            Some(own) if past.least_pressure < pressure => {
                (own.factor(&own.pore_volume, cell.depth, past.least_pressure).0, 0.0)
            }
            Some(own) => own.factor(&own.pore_volume, cell.depth, pressure),
            None => self.compressibility[region].expansion(pressure),
        };
        let (strain, by_pressure) = match &self.dilation {
            Some(own) if region == 0 => own.strain(past.strains, pressure),
            _ => return (cell.pore_volume * factor, cell.pore_volume * slope),
        };
        let volume = cell.pore_volume * strain.exp();
        (volume * factor, volume * (slope + factor * by_pressure))
    }

    /// The heat in a cell's rock, and its slope by temperature.
    #[inline]
    pub fn heat(&self, cell: &Cell, temperature: f64) -> (f64, f64) {
        let table = self.heat.get(cell.regions.saturation as usize);
        let (integral, factor) =
            table.map_or((temperature, 1.0), |table| (table.integral(temperature), table.at(temperature).0));
        (cell.heat_capacity * integral, cell.heat_capacity * factor)
    }
}
