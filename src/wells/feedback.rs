//! Controls that follow from the last step's production: economic limits and the re-injection of gas.

use super::Wells;
use crate::parallel::World;
use case::fluid::Label;
use case::{Economics, Injection, Limit, Measure};
use thermo::numerics::add_scaled;

/// What the wells remember. Every rank holds the same.
#[derive(Clone, serde::Serialize, serde::Deserialize)]
pub struct Feedback {
    /// For each well, whether an economic limit has shut it.
    pub shut: Vec<bool>,
    /// The moles of each component that leave all separators as gas each second, and then their surface volume.
    pub gas: Vec<f64>,
}

/// The key of the first limit that these surface rates of gas, oil and water break.
fn broken(limits: &Economics, [gas, oil, water]: [f64; 3]) -> Option<&'static str> {
    [
        ("min_oil_rate", limits.min_oil_rate.is_some_and(|least| oil < least)),
        ("max_water_cut", limits.max_water_cut.is_some_and(|most| water > most * (oil + water))),
        ("max_gas_oil_ratio", limits.max_gas_oil_ratio.is_some_and(|most| gas > most * oil)),
    ]
    .into_iter()
    .find_map(|(key, is_broken)| is_broken.then_some(key))
}

impl Wells {
    /// Takes note of a step in which each well `produced` these surface rates. Returns the wells that it shuts, with the
    /// reason. Collective.
    pub fn react(&mut self, world: &World, produced: impl Fn(usize) -> [f64; 3]) -> Vec<(usize, &'static str)> {
        let limit = |well: usize| Some((well, broken(&self.operation(well)?.economics, produced(well))?));
        let shut: Vec<_> = (0..self.all.len()).filter_map(limit).collect();
        shut.iter().for_each(|&(well, _)| self.feedback.shut[well] = true);
        if self.recycles {
            let (n, mut gas) = (self.components, vec![0.0; self.components + 1]);
            for bore in self.bores.iter().filter(|bore| !self.injects(bore.well) && !self.feedback.shut[bore.well]) {
                add_scaled(&mut gas, bore.outflow[..n].iter().sum(), &bore.stream.products.gas);
                gas[n] += produced(bore.well)[Label::Gas as usize];
            }
            world.sum(&mut gas);
            self.feedback.gas = gas;
        }
        if self.recycles || !shut.is_empty() {
            self.apply_feedback();
        }
        shut
    }

    /// Sets each well's current stage to the scheduled one, as changed by what has happened.
    pub(super) fn apply_feedback(&mut self) {
        self.current = self.all.iter().zip(&self.stages).map(|(well, &stage)| well.stages[stage].clone()).collect();
        let (gas, volume) = (&self.feedback.gas[..self.components], self.feedback.gas[self.components]);
        for (stage, &is_shut) in self.current.iter_mut().zip(&self.feedback.shut) {
            stage.operation.take_if(|_| is_shut);
            let Some(operation) = &mut stage.operation else { continue };
            // Through a lone perforation nothing crosses, and a drop of cold oil would collapse the steam in the wellbore.
            if operation.injection.is_some() && self.is_thermal {
                stage.allows_cross_flow &= stage.indices.iter().filter(|&&index| index > 0.0).count() > 1;
            }
            if let Some(Injection { z, recycling: Some(recycling), .. }) = &mut operation.injection {
                let (moles, mut rate) = (gas.iter().sum::<f64>(), 0.0);
                if volume > recycling.sales {
                    *z = gas.iter().map(|part| part / moles).collect();
                    rate = recycling.fraction * moles * (1.0 - recycling.sales / volume);
                }
                operation.limits.push(Limit { measure: Measure::Moles, rate });
            }
        }
    }
}
