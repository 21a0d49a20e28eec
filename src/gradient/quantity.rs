//! The columns of `summary.csv` that have slopes, and the weights that an objective gives them.

use crate::output::summary::is_open;
use crate::terms::Account;
use case::Case;
use serde::{Deserialize, Serialize};
use thermo::numerics::add_scaled;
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
    /// The total of a balance's quantity through all wells and sources.
    Amount {
        side: usize,
        balance: usize,
    },
    BottomHole(usize),
    MeanPressure,
    MeanTemperature,
    /// What has entered through boundaries and from aquifers, of a balance's quantity.
    Influx(usize),
    HeatLost,
    Heating,
    /// The moles of a component at the start, which is no column.
    Initial(usize),
}

impl Quantity {
    /// Each with its column's name.
    pub fn all(case: &Case) -> Vec<(String, Self)> {
        let mut all = vec![("p_avg_bar".to_owned(), Self::MeanPressure)];
        all.extend(case.thermal.then(|| ("T_avg_K".to_owned(), Self::MeanTemperature)));
        let balances = |word: &'static str| {
            let moles = case.fluid.names().into_iter().map(move |name| format!("{word}_{name}_mol"));
            moles.chain(case.thermal.then(|| format!("energy_{word}_J")))
        };
        for (side, word) in ["produced", "injected"].into_iter().enumerate() {
            all.extend(balances(word).zip((0..).map(|balance| Self::Amount { side, balance })));
        }
        all.extend(balances("influx").zip((0..).map(Self::Influx)).filter(|_| is_open(case)));
        let heats = [("heat_lost_J", Self::HeatLost), ("heater_energy_J", Self::Heating)];
        all.extend(heats.into_iter().filter(|_| case.thermal).map(|(name, own)| (name.to_owned(), own)));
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
    totals: [[f64; 3]; 2],
    rates: [[f64; 3]; 2],
    pub pressure: f64,
    fraction: f64,
}

impl WellWeights {
    /// For the rate of each phase on one `side`, in a `step` of this length.
    pub fn by_volume(&self, side: usize, step: f64) -> [f64; 3] {
        [0, 1, 2].map(|phase| self.rates[side][phase] + step * self.totals[side][phase])
    }
}

/// Those of one step. A total counts in every step up to its own.
pub struct Weights {
    pub wells: Vec<WellWeights>,
    /// By side and balance.
    pub amounts: [Vec<f64>; 2],
    /// Of pressure and of temperature.
    pub means: [f64; 2],
    pub heat_lost: f64,
    heating: f64,
    /// These two are by balance.
    influxes: Vec<f64>,
    initial: Vec<f64>,
}

impl Weights {
    pub fn new(case: &Case) -> Self {
        let zeros = vec![0.0; case.fluid.names().len() + 1];
        Self {
            wells: case.wells.iter().map(|own| WellWeights { fraction: own.fraction, ..Default::default() }).collect(),
            amounts: [zeros.clone(), zeros.clone()],
            means: [0.0; 2],
            heat_lost: 0.0,
            heating: 0.0,
            influxes: zeros.clone(),
            initial: zeros,
        }
    }

    /// For what a term of this `account` takes from a cell, by balance.
    pub fn of_account(&self, account: Account) -> Vec<f64> {
        let (mut weights, energy) = (vec![0.0; self.initial.len()], self.initial.len() - 1);
        match account {
            Account::Made => {}
            Account::Injected => add_scaled(&mut weights, -1.0, &self.amounts[1]),
            Account::Carried => add_scaled(&mut weights, -1.0, &self.influxes),
            Account::HeatLost => weights[energy] = self.heat_lost,
            Account::Heating => weights[energy] = -self.heating,
        }
        weights
    }

    /// Goes to the initial state. Its amounts then count through the first step's `multipliers`, a `block` for each cell.
    pub fn go_to_start(&mut self, multipliers: &mut [f64], block: usize) {
        self.step_back(std::iter::empty());
        multipliers.chunks_exact_mut(block).for_each(|own| add_scaled(own, -1.0, &self.initial));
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
                Quantity::Influx(balance) => self.influxes[balance] += slope,
                Quantity::HeatLost => self.heat_lost += slope,
                Quantity::Heating => self.heating += slope,
                Quantity::Initial(component) => self.initial[component] += slope,
            }
        }
    }
}
