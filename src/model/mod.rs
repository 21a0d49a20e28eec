//! All that stays the same throughout a run: a rank's graph, its rock, its fluid and its wells.

mod layout;
mod rock;
mod timetable;

pub use layout::{Balance, ENTHALPY_UNIT, Layout, PRESSURE_UNIT, Unknown};
pub use rock::{PoreHistory, Rock};
pub use timetable::Timetable;

use crate::domain::Domain;
use case::fluid::{FluidSpec, Label};
use case::{Case, Exterior, Operations, Well};
use std::collections::BTreeSet;
use thermo::numerics::simd::Lanes;

pub struct Model {
    pub domain: Domain,
    /// The owned cells that other ranks hold as ghosts, and the rest.
    pub border: Vec<u32>,
    pub interior: Vec<u32>,
    /// The owned cells that any well ever connects to, in rising order.
    pub perforated: Vec<usize>,
    pub layout: Layout,
    pub rock: Rock,
    pub fluid: FluidSpec,
    pub has_oil: bool,
    /// The position of that component.
    pub water: Option<usize>,
    /// Its molar mass in each region. Only with a deck's chemicals.
    pub water_masses: Vec<f64>,
    /// For each additive, the mole fraction against which its residuals are judged.
    pub typical_fractions: Vec<f64>,
    /// All of the case's.
    pub wells: Vec<Well>,
    pub operations: Operations,
    pub timetable: Timetable,
    pub exteriors: Vec<Exterior>,
    pub thresholds: Thresholds,
}

impl Model {
    /// Thresholds may depend on the initial state, and are set once that is known.
    pub fn new(domain: Domain, case: &Case, timetable: Timetable) -> Self {
        let mut is_sent = vec![false; domain.owned];
        domain.halo.neighbours.iter().flat_map(|other| &other.sent).for_each(|&cell| is_sent[cell as usize] = true);
        let (border, interior) = (0..domain.owned as u32).partition(|&cell| is_sent[cell as usize]);
        let regions = case.fluid.flood().and_then(|own| own.polymer.as_ref()).map_or(0, |own| own.thickening.len());
        Self {
            perforated: BTreeSet::from_iter(domain.perforated_cells()).into_iter().collect(),
            domain,
            border,
            interior,
            layout: Layout::new(case),
            rock: Rock::new(case),
            fluid: case.fluid.clone(),
            has_oil: case.fluid.has_oil(),
            water: case.fluid.water_position(),
            water_masses: (0..regions)
                .filter_map(|own| Some(case.fluid.molar_masses(own)[case.fluid.water_position()?]))
                .collect(),
            exteriors: case.exteriors.clone(),
            typical_fractions: case.typical_fractions.clone(),
            wells: case.wells.clone(),
            operations: case.operations.clone(),
            timetable,
            thresholds: Thresholds::default(),
        }
    }

    /// Whether anything depends on the highest saturations that a cell has had.
    pub fn remembers_peaks(&self) -> bool {
        self.rock.has_hysteresis() || self.fluid.remembers_oil()
    }

    /// From a `cell`'s saturation of each label, or their slopes, those of the gas and the oil that have peaks.
    #[inline]
    pub fn non_wetting(&self, cell: usize, saturations: Lanes) -> [f64; 2] {
        let mut classes = [saturations[Label::Gas as usize], saturations[Label::Oil as usize]];
        // A deck's solvent flows as a gas.
        classes[usize::from(self.fluid.flood().is_none())] += saturations[Label::Solvent as usize];
        let lacks_oil = self.rock.saturation[self.domain.cells[cell].regions.saturation as usize].0.lacks_oil;
        if lacks_oil { [classes[0] + classes[1], 0.0] } else { classes }
    }

    /// The case's description of the rank's `well`.
    pub fn owned_well(&self, well: usize) -> &Well {
        &self.wells[self.domain.wells[well].number]
    }
}

/// Between two regions of the initial state, only the part of a potential beyond a threshold pressure drives flow.
#[derive(Default)]
pub struct Thresholds {
    pub regions: usize,
    /// A square matrix over the regions. Empty if the case has no threshold.
    pub values: Vec<f64>,
}

impl Thresholds {
    #[inline(always)]
    pub fn between(&self, a: u16, b: u16) -> f64 {
        if self.values.is_empty() { 0.0 } else { self.values[a as usize * self.regions + b as usize] }
    }
}
