//! The columns of `summary.csv` that have slopes, and the weights that an objective gives them.

use case::Case;
use serde::{Deserialize, Serialize};
use thermo::units::{BAR, DAY};

/// A side is production or injection, and a phase is gas, oil or water.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum Quantity {
    /// At the surface, of one well or of the field.
    Volume {
        well: Option<usize>,
        side: usize,
        phase: usize,
        is_total: bool,
    },
    /// The total of a balance's quantity through all wells.
    Amount {
        side: usize,
        balance: usize,
    },
    BottomHole(usize),
    MeanPressure,
    MeanTemperature,
    /// The logarithm of the oil in place at the start, which is no column.
    InitialOil,
}

impl Quantity {
    /// Each with its column's name.
    pub fn all(case: &Case) -> Vec<(String, Self)> {
        let mut all = vec![("p_avg_bar".to_owned(), Self::MeanPressure)];
        all.extend(case.thermal.then(|| ("T_avg_K".to_owned(), Self::MeanTemperature)));
        for (side, word) in ["produced", "injected"].into_iter().enumerate() {
            let moles = case.fluid.names().into_iter().map(|name| format!("{word}_{name}_mol"));
            // The energy that a source brings depends on its cells.
            let has_energy = case.thermal && (side == 0 || !has_source(case));
            let names = moles.chain(has_energy.then(|| format!("energy_{word}_J")));
            all.extend(names.zip((0..).map(|balance| Self::Amount { side, balance })));
        }
        let wells = case.wells.iter().enumerate().map(|(at, well)| (format!("well_{}", well.name), Some(at)));
        for (owner, well) in [("field".to_owned(), None)].into_iter().chain(wells) {
            all.extend(well.map(|well| (format!("{owner}_bhp_bar"), Self::BottomHole(well))));
            for (ending, is_total) in [("rate_sm3_day", false), ("total_sm3", true)] {
                for (side, phase) in (0..6).map(|at| (at / 3, at % 3)) {
                    let words = [["gas", "oil", "water"][phase], ["production", "injection"][side], ending];
                    all.push((format!("{owner}_{}", words.join("_")), Self::Volume { well, side, phase, is_total }));
                }
            }
        }
        all
    }
}

pub fn has_source(case: &Case) -> bool {
    case.exteriors.iter().any(|own| matches!(own, case::Exterior::Source(_)))
}

/// The objective's slope by a quantity at the end of a step, in its column's unit.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Seed {
    pub step: usize,
    pub quantity: Quantity,
    pub slope: f64,
}

/// The objective's slopes by what one well passes, in SI units.
#[derive(Clone, Default)]
pub struct WellWeights {
    /// By side and phase: for the volumes in the step, and for their rates.
    pub totals: [[f64; 3]; 2],
    pub rates: [[f64; 3]; 2],
    pub pressure: f64,
    fraction: f64,
}

/// Those of one step. A total counts in every step up to its own.
pub struct Weights {
    pub wells: Vec<WellWeights>,
    /// By side and balance.
    pub amounts: [Vec<f64>; 2],
    /// Of pressure and of temperature.
    pub means: [f64; 2],
    pub initial_oil: f64,
}

impl Weights {
    pub fn new(case: &Case) -> Self {
        Self {
            wells: case.wells.iter().map(|own| WellWeights { fraction: own.fraction, ..Default::default() }).collect(),
            amounts: [(); 2].map(|()| vec![0.0; case.fluid.names().len() + 1]),
            means: [0.0; 2],
            initial_oil: 0.0,
        }
    }

    /// Goes to the step before, which has these `seeds`.
    pub fn step_back(&mut self, seeds: impl Iterator<Item = Seed>) {
        self.means = [0.0; 2];
        self.wells.iter_mut().for_each(|own| (own.rates, own.pressure) = Default::default());
        for Seed { quantity, slope, .. } in seeds {
            match quantity {
                Quantity::Volume { well, side, phase, is_total } => {
                    let wells = well.map_or(0..self.wells.len(), |well| well..well + 1);
                    for own in &mut self.wells[wells] {
                        // A well's own columns are those of the whole well, even if part of it lies outside the grid.
                        let slope = if well.is_some() { slope / own.fraction } else { slope };
                        match is_total {
                            true => own.totals[side][phase] += slope,
                            false => own.rates[side][phase] += slope * DAY,
                        }
                    }
                }
                Quantity::Amount { side, balance } => self.amounts[side][balance] += slope,
                Quantity::BottomHole(well) => self.wells[well].pressure += slope / BAR,
                Quantity::MeanPressure => self.means[0] += slope / BAR,
                Quantity::MeanTemperature => self.means[1] += slope,
                Quantity::InitialOil => self.initial_oil += slope,
            }
        }
    }
}
