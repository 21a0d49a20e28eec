//! Where the stability test starts its searches.

use super::phase_set::{Feed, PhaseSet};
use super::rand::Rand;
use crate::Mixture;
use crate::cubic::{BEST_ROOT, LIQUID_ROOT, VAPOUR_ROOT};
use crate::numerics::simd::{Lanes, WIDTH};

/// A phase softer than this is near enough to a critical point to be searched along its softest direction.
const SOFT: f64 = 0.25;
/// Below this, a second minimum may lie further along that direction, behind a low ridge.
const VERY_SOFT: f64 = 0.05;
/// A vapour this near to the tangent plane may hide a light liquid.
const NEARLY_FORMS: f64 = 0.1;

#[derive(Clone, Copy)]
pub enum Trial {
    IdealGas,
    /// An ideal solution with Wilson's vapour pressures.
    IdealLiquid,
    Pure(usize),
    /// A phase's composition on the other root, or packed more densely if it has but one.
    Condensed(usize),
    Between(usize, usize),
    /// A liquid of this share of the vapour that nearly forms, and the rest of a phase.
    TowardsVapour(usize, f64),
    /// A phase moved by this distance along its softest direction.
    Soft(usize, f64),
}

pub struct Trials {
    /// Wilson's ln(K p) = offset - slope / T.
    pub wilson: Vec<(f64, f64)>,
    pub water: Option<usize>,
    /// Components that mix nearly ideally, each family from light to heavy. Only its ends need be tried pure.
    families: Vec<Vec<usize>>,
    /// Whether an oil may have a twin that holds far more water, as under Wong and Sandler's rule.
    has_wet_oils: bool,
    pub list: Vec<Trial>,
    pull: Vec<f64>,
    vapour: Vec<f64>,
}

fn is_aqueous(water: Option<usize>, phases: &PhaseSet, lane: usize) -> bool {
    water.is_some_and(|water| phases.x[water][lane] > 0.98 && phases.root[lane] > 0.5)
}

impl Trials {
    pub fn new(mixture: &Mixture) -> Self {
        let (components, n) = (&mixture.components, mixture.components.len());
        let wilson = components.iter().map(|c| {
            let slope = 5.373 * (1.0 + c.omega);
            (c.pc.ln() + slope, slope * c.tc)
        });
        let mut order: Vec<usize> = (0..n).collect();
        order.sort_by(|&a, &b| components[a].tc.total_cmp(&components[b].tc));
        let mut families: Vec<Vec<usize>> = Vec::new();
        for i in order {
            let alike = |&k: &usize| {
                mixture.kij[i * n + k].abs() < 0.03
                    && !mixture.parameters.as_ref().is_some_and(|parameters| parameters.sets_apart(i, k))
                    && components[i].is_water() == components[k].is_water()
            };
            match families.iter_mut().rev().find(|family| family.iter().all(alike)) {
                Some(family) => family.push(i),
                None => families.push(vec![i]),
            }
        }
        Self {
            wilson: wilson.collect(),
            water: mixture.water(),
            families,
            has_wet_oils: mixture.is_wong_sandler(),
            list: Vec::with_capacity(n + 32),
            pull: vec![0.0; n],
            vapour: vec![0.0; n],
        }
    }

    /// Wilson's estimate of ln(K p).
    pub fn ln_vapour_pressure(&self, component: usize, temperature: f64) -> f64 {
        self.wilson[component].0 - self.wilson[component].1 / temperature
    }

    pub fn plan(&mut self, feed: &Feed, phases: &PhaseSet, softness: Lanes) {
        let list = &mut self.list;
        list.clear();
        list.extend([Trial::IdealGas, Trial::IdealLiquid]);
        for family in &self.families {
            let mut present = family.iter().filter(|&&i| feed.has(i));
            list.extend([present.next(), present.next_back()].into_iter().flatten().map(|&i| Trial::Pure(i)));
        }
        let aqueous = |j: usize| is_aqueous(self.water, phases, j);
        for j in (0..phases.count).filter(|&j| !aqueous(j)) {
            if phases.root[j] < 0.35 {
                list.push(Trial::Condensed(j));
            }
            if softness[j] < SOFT {
                list.extend([Trial::Soft(j, 0.1), Trial::Soft(j, -0.1)]);
            }
            if softness[j] < VERY_SOFT {
                list.extend([Trial::Soft(j, 0.25), Trial::Soft(j, -0.25)]);
            }
            list.extend((0..j).filter(|&k| !aqueous(k)).map(|k| Trial::Between(k, j)));
            if self.has_wet_oils {
                list.extend((0..phases.count).filter(|&k| aqueous(k)).map(|k| Trial::Between(k, j)));
            }
        }
        // Lanes that would stand idle try further pure components.
        let inner = self.families.iter().flat_map(|family| family.iter().skip(1).rev().skip(1).rev());
        let spare = list.len().next_multiple_of(WIDTH) - list.len();
        list.extend(inner.filter(|&&i| feed.has(i)).take(spare).map(|&i| Trial::Pure(i)));
    }

    /// Plans a second round from the `minima` of the first. Near the critical point of a light component, a liquid rich in
    /// it lies between the vapour and the oil, and every trial from either side stops short of it.
    pub fn plan_between(&mut self, phases: &PhaseSet, minima: &PhaseSet, distances: Lanes) {
        self.list.clear();
        let vapour = (0..minima.tracked).find(|&lane| minima.root[lane] < 0.4 && distances[lane] < NEARLY_FORMS);
        let liquids = (0..phases.count).filter(|&j| !is_aqueous(self.water, phases, j));
        if let (Some(vapour), Some(lightest)) =
            (vapour, liquids.min_by(|&a, &b| phases.root[a].total_cmp(&phases.root[b])))
        {
            self.vapour.iter_mut().zip(&minima.x).for_each(|(own, x)| *own = x[vapour]);
            self.list.extend([0.96, 0.85, 0.65, 0.45].map(|share| Trial::TowardsVapour(lightest, share)));
        }
    }

    /// Writes the unnormalised ln w of `trial` into a lane, and returns the root on which to start.
    pub fn start(&mut self, trial: Trial, phases: &PhaseSet, rand: &Rand, ln_w: &mut [Lanes], lane: usize) -> f64 {
        let (n, t) = (ln_w.len(), phases.temperature);
        let mut fill = |value: &mut dyn FnMut(usize) -> f64| (0..n).for_each(|i| ln_w[i][lane] = value(i));
        match trial {
            Trial::IdealGas => {
                fill(&mut |i| rand.potential[i]);
                VAPOUR_ROOT
            }
            Trial::IdealLiquid => {
                // Water has its own trial, and would otherwise swamp this one.
                let dry = |i| if Some(i) == self.water { 6.0 } else { 0.0 };
                fill(&mut |i| rand.potential[i] - self.ln_vapour_pressure(i, t) - dry(i));
                LIQUID_ROOT
            }
            Trial::Pure(component) => {
                fill(&mut |i| if i == component { 0.0 } else { -30.0 });
                LIQUID_ROOT
            }
            Trial::Condensed(j) => {
                fill(&mut |i| rand.ln_x[i][j] - 0.3 * self.ln_vapour_pressure(i, t));
                LIQUID_ROOT
            }
            Trial::Between(j, k) => {
                let (light, heavy) = if phases.root[j] < phases.root[k] { (j, k) } else { (k, j) };
                fill(&mut |i| (0.7 * phases.x[i][light] + 0.3 * phases.x[i][heavy]).ln());
                LIQUID_ROOT
            }
            Trial::TowardsVapour(j, share) => {
                fill(&mut |i| (share * self.vapour[i] + (1.0 - share) * phases.x[i][j]).ln());
                LIQUID_ROOT
            }
            Trial::Soft(j, length) => {
                self.softest_direction(phases, rand, j, ln_w, lane);
                for (ln_w, ln_x) in ln_w.iter_mut().zip(&rand.ln_x) {
                    // Like a step in the root of the amounts, this is gentler on traces than one in logarithms.
                    ln_w[lane] = ln_x[j] + 2.0 * (0.5 * length * ln_w[lane]).asinh();
                }
                BEST_ROOT
            }
        }
    }

    /// Writes into a lane the relative change of a phase's composition that costs least, with sum x d^2 = 1.
    ///
    /// Inverse iteration finds it. The start mixes volatility, along which a gas and an oil part, with a sequence
    /// that favours no direction, since two liquids may part along any.
    pub fn softest_direction(
        &mut self,
        phases: &PhaseSet,
        rand: &Rand,
        phase: usize,
        direction: &mut [Lanes],
        lane: usize,
    ) {
        let (n, x) = (direction.len(), |i: usize| phases.x[i][phase]);
        for (i, pull) in self.pull.iter_mut().enumerate() {
            *pull = self.wilson[i].1 / phases.temperature + 3.0 * (i as f64 * 0.618).fract();
        }
        for _ in 0..3 {
            let mean: f64 = (0..n).map(|i| x(i) * self.pull[i]).sum();
            for i in 0..n {
                direction[i][lane] =
                    rand.inverse[i * n..].iter().zip(&self.pull).map(|(m, pull)| m[phase] * (pull - mean)).sum::<f64>()
                        / x(i);
            }
            let norm = (0..n).map(|i| x(i) * direction[i][lane].powi(2)).sum::<f64>().sqrt().max(1e-100);
            for (direction, pull) in direction.iter_mut().zip(&mut self.pull) {
                direction[lane] /= norm;
                *pull = direction[lane];
            }
        }
    }
}
