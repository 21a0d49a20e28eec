//! Phase equilibrium at any of six specifications, with up to four phases.

mod estimate;
mod isothermal;
mod likeness;
mod newton;
mod phase_set;
mod rachford_rice;
mod rand;
mod search;
mod sensitivity;
mod slopes;
mod stability;
mod target;
mod tie_line;
mod trials;
mod warm;

pub use sensitivity::{Split, Tracked};
pub use slopes::Slopes;
pub use tie_line::TieLine;
pub use warm::Shortcut;

use super::cubic::Reduction;
use super::eos::{Detail, Eos};
use super::ideal_gas::IdealGas;
use super::{MAX_PHASES, Mixture};
use crate::numerics::dot;
use crate::numerics::simd::Lanes;
use crate::units::GAS_CONSTANT;
use phase_set::{FLOOR, Feed, PhaseSet};
use target::{Heat, Target};

/// The two state variables that a flash is given, in SI units and for one mole of feed.
///
/// Enthalpy and entropy are zero for each pure ideal gas at 298.15 K and 1 bar.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Specification {
    Pt { pressure: f64, temperature: f64 },
    Ph { pressure: f64, enthalpy: f64 },
    Ps { pressure: f64, entropy: f64 },
    Tv { temperature: f64, volume: f64 },
    Uv { energy: f64, volume: f64 },
    Sv { entropy: f64, volume: f64 },
}

/// Why a flash gave no answer. Each variant's message says what it means.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum FlashError {
    #[error("the feed needs one amount for each component, none negative and not all zero")]
    BadFeed,
    #[error("temperature, pressure and volume must be positive, and every value finite")]
    BadState,
    #[error("this specification needs `cp_over_r` for every component")]
    NoHeatCapacity,
    #[error("no state within the fluid model's range meets the specification")]
    OutOfRange,
    #[error("the flash did not converge")]
    NotConverged,
}

/// One phase of an [`Equilibrium`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Phase {
    /// The phase's share of the feed's moles.
    pub fraction: f64,
    /// pv/RT.
    pub compressibility: f64,
    /// Mole fractions, in the order of the fluid's components.
    pub composition: Vec<f64>,
}

/// The answer of a flash, in SI units and for one mole of feed.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Equilibrium {
    /// K.
    pub temperature: f64,
    /// Pa.
    pub pressure: f64,
    /// m3/mol.
    pub volume: f64,
    /// J/mol. `None`, like the entropy, if a component has no heat capacity.
    pub enthalpy: Option<f64>,
    /// J/(mol K).
    pub entropy: Option<f64>,
    /// The sum of beta_j x_ij ln(x_ij phi_ij).
    pub reduced_gibbs: f64,
    /// Whether the limit on phases kept out one that would lower the Gibbs energy.
    pub capped: bool,
    count: usize,
    phases: [Phase; MAX_PHASES],
}

impl Equilibrium {
    /// The phases, by falling compressibility factor.
    pub fn phases(&self) -> &[Phase] {
        &self.phases[..self.count]
    }

    /// J/mol, if there is an enthalpy.
    pub fn internal_energy(&self) -> Option<f64> {
        self.enthalpy.map(|enthalpy| enthalpy - self.pressure * self.volume)
    }
}

/// Work done so far.
#[derive(Clone, Copy, Debug, Default)]
pub struct Counts {
    pub newton_iterations: u64,
    pub stability_tests: u64,
    pub cold_starts: u64,
}

/// A flash calculator for one fluid. It keeps its work space between calls, and allocates nothing in them.
pub struct Flash {
    eos: Eos,
    ideal: IdealGas,
    has_heat_capacities: bool,
    /// Each component's critical temperature, and its heat of vaporisation over R far below that.
    latent_heats: Vec<(f64, f64)>,
    max_phases: usize,
    feed: Feed,
    phases: PhaseSet,
    /// The split before the last Newton step.
    previous: PhaseSet,
    saved: PhaseSet,
    /// Work space for a direction in composition.
    direction: Vec<Lanes>,
    /// For the searches in pressure and in temperature.
    ends: [search::Ends; 2],
    gibbs: f64,
    capped: bool,
    /// Whether a search checks each answer of Newton's method against its target.
    checks_target: bool,
    rand: rand::Rand,
    trials: trials::Trials,
    stability: stability::Stability,
    answer: Equilibrium,
    pub(crate) counts: Counts,
}

impl Flash {
    pub(crate) fn new(mixture: &Mixture, reduction: Reduction) -> Self {
        let eos = Eos::new(mixture, reduction);
        let n = eos.n;
        let phases = std::array::from_fn(|_| Phase { composition: vec![0.0; n], ..Phase::default() });
        Self {
            ideal: IdealGas::new(&mixture.components),
            has_heat_capacities: mixture.has_heat_capacities(),
            latent_heats: mixture.components.iter().map(|c| (c.tc, c.tc * (7.08 + 10.0 * c.omega))).collect(),
            max_phases: MAX_PHASES,
            feed: Feed::new(n),
            phases: PhaseSet::new(n),
            previous: PhaseSet::new(n),
            saved: PhaseSet::new(n),
            direction: Lanes::zeros(n),
            ends: [search::Ends::new(n), search::Ends::new(n)],
            gibbs: 0.0,
            capped: false,
            checks_target: false,
            rand: rand::Rand::new(&eos),
            trials: trials::Trials::new(mixture),
            stability: stability::Stability::new(&eos),
            answer: Equilibrium { phases, ..Equilibrium::default() },
            counts: Counts::default(),
            eos,
        }
    }

    /// Allows at most this many phases, from one to four.
    pub fn set_max_phases(&mut self, most: usize) {
        self.max_phases = most.clamp(1, MAX_PHASES);
    }

    /// Finds the stable state of feed `z` from a cold start. The amounts need not sum to one.
    pub fn solve(&mut self, specification: Specification, z: &[f64]) -> Result<&Equilibrium, FlashError> {
        use Specification::*;
        let total = self.set_feed(z)?;
        let enthalpy = |value| Some(Heat::Enthalpy { value, inert_capacity: 0.0 });
        let (temperature, pressure, heat, volume, caloric) = match specification {
            Pt { pressure, temperature } => (Some(temperature), Some(pressure), None, None, 0.0),
            Ph { pressure, enthalpy: h } => (None, Some(pressure), enthalpy(h), None, h),
            Ps { pressure, entropy } => (None, Some(pressure), Some(Heat::Entropy(entropy)), None, entropy),
            Tv { temperature, volume } => (Some(temperature), None, None, Some(volume), 0.0),
            Uv { energy, volume } => (None, None, Some(Heat::Energy(energy)), Some(volume), energy),
            Sv { entropy, volume } => (None, None, Some(Heat::Entropy(entropy)), Some(volume), entropy),
        };
        check_positive(&[temperature, pressure, volume, Some(caloric.abs() + 1.0)].map(|value| value.unwrap_or(1.0)))?;
        if heat.is_some() && !self.has_heat_capacities {
            return Err(FlashError::NoHeatCapacity);
        }
        let target = Target { heat, volume };
        let (temperature, pressure) = self.estimate(&target, temperature, pressure);
        self.solve_and_check(&target, temperature, pressure)?;
        Ok(self.report_phases(z, total))
    }

    /// The cold flash of a simulation: the fluid has this `enthalpy`, and shares it with rock of a heat `capacity` for
    /// each mole that starts at `temperature`.
    #[doc(hidden)]
    pub fn solve_with_rock(
        &mut self,
        (pressure, enthalpy): (f64, f64),
        [capacity, temperature]: [f64; 2],
        z: &[f64],
    ) -> Result<&Equilibrium, FlashError> {
        let (total, value) = (self.set_feed(z)?, enthalpy + capacity * temperature);
        check_positive(&[pressure, temperature, capacity + 1.0, value.abs() + 1.0])?;
        let target = Target { heat: Some(Heat::Enthalpy { value, inert_capacity: capacity }), volume: None };
        self.solve_and_check(&target, temperature, pressure)?;
        Ok(self.report_phases(z, total))
    }

    /// Returns the total amount.
    fn set_feed(&mut self, amounts: &[f64]) -> Result<f64, FlashError> {
        let total: f64 = amounts.iter().sum();
        if amounts.len() != self.eos.n || amounts.iter().any(|&amount| amount < 0.0) || !total.is_normal() {
            return Err(FlashError::BadFeed);
        }
        self.feed.set(amounts, 1.0 / total);
        Ok(total)
    }

    /// Fills in the answer, but for its phases.
    fn report_state(&mut self) {
        let detail = if self.has_heat_capacities { Detail::Temperature } else { Detail::Values };
        let gibbs = self.evaluate(false, detail).0;
        let (phases, fugacity, answer) = (&self.phases, &self.rand.fugacity, &mut self.answer);
        let rt = GAS_CONSTANT * phases.temperature;
        (answer.temperature, answer.pressure) = (phases.temperature, phases.pressure);
        (answer.reduced_gibbs, answer.capped, answer.count) = (gibbs, self.capped, phases.count);
        answer.volume = dot(&phases.beta.0, &fugacity.z.0) * rt / phases.pressure;
        if self.has_heat_capacities {
            self.ideal.set_temperature(phases.temperature);
            let residual = dot(&phases.beta.0, &fugacity.enthalpy.0);
            answer.enthalpy = Some(rt * (residual + dot(&self.ideal.enthalpy, &self.feed.z)));
            answer.entropy = Some(GAS_CONSTANT * target::entropy(&self.ideal, &self.feed, phases, residual, gibbs));
        }
    }

    /// Completes the answer, after [`Self::report_state`].
    fn report_phases(&mut self, amounts: &[f64], total: f64) -> &Equilibrium {
        let (phases, fugacity, answer) = (&self.phases, &self.rand.fugacity, &mut self.answer);
        for (j, phase) in answer.phases[..phases.count].iter_mut().enumerate() {
            (phase.fraction, phase.compressibility) = (phases.beta[j], fugacity.z[j]);
            for (i, (x, lanes)) in phase.composition.iter_mut().zip(&phases.x).enumerate() {
                // This takes the floors out again.
                let share = if self.feed.has(i) { 1.0 } else { amounts[i] / total * self.feed.inverse[i] };
                *x = if lanes[j] > 2.0 * FLOOR { lanes[j] * share } else { 0.0 };
            }
        }
        answer.phases[..phases.count].sort_unstable_by(|a, b| b.compressibility.total_cmp(&a.compressibility));
        answer
    }
}

fn check_positive(values: &[f64]) -> Result<(), FlashError> {
    if values.iter().all(|value| value.is_finite() && *value > 0.0) { Ok(()) } else { Err(FlashError::BadState) }
}
