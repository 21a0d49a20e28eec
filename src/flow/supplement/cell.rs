//! A cell that has just been flashed, as a term sees it.

use case::Cell;
use case::fluid::Effects;
use case::fluid::{Phases, Row};
use case::rock::SaturationFunctions;
use thermo::numerics::simd::Lanes;
use thermo::numerics::window::{Number, ONE, Window, ZERO};

pub struct CellView<'a> {
    pub(super) window: Window,
    pub(super) sources: &'a [(usize, f64)],
    pub phases: &'a Phases,
    pub(super) z: &'a [f64],
    pub rock: &'a Cell,
    pub functions: &'a SaturationFunctions,
    pub pressure: Number,
    pub pore_volume: Number,
    pub(super) relative: &'a mut [Lanes],
    pub(super) slots: &'a mut [f64],
}

impl CellView<'_> {
    /// A quantity, given its entry in each of the fluid's rows.
    fn lift(&self, entry: &dyn Fn(usize) -> f64) -> Number {
        self.window.lift(|at| entry(self.sources[at].0))
    }

    pub fn of(&self, property: impl Fn(&Row) -> f64) -> Number {
        self.lift(&|r| property(&self.phases.rows[r]))
    }

    /// Only for a fluid with additives, as is the next.
    pub fn effect(&self, property: impl Fn(&Effects) -> f64) -> Number {
        self.lift(&|r| property(&self.phases.effects[r]))
    }

    pub fn concentration(&self, additive: usize) -> Number {
        let count = self.phases.concentrations.len() / self.phases.rows.len();
        self.lift(&|r| self.phases.concentrations[r * count + additive])
    }

    pub fn temperature(&self) -> Number {
        self.of(|row| row.temperature)
    }

    /// The share of the pores that solids leave to the phases.
    pub fn open(&self) -> Number {
        if self.phases.effects.is_empty() { ONE } else { self.effect(|effects| effects.open) }
    }

    /// Each phase's lane and label.
    pub fn lanes(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        self.phases.labels.map(|label| label as usize).into_iter().take(self.phases.count).enumerate()
    }

    pub fn saturation(&self, lane: usize) -> Number {
        self.of(|row| row.saturation[lane])
    }

    /// Of gas, oil and water. A phase that is between two counts for both.
    pub fn class_saturations(&self) -> [Number; 3] {
        let mut classes = [ZERO; 3];
        for (lane, _) in self.lanes() {
            let (whole, liquid) = (self.saturation(lane), self.of(|row| row.liquid[lane]).min(ONE));
            let watery = self.watery(lane);
            let shares = [liquid.complement(), liquid * watery.complement(), liquid * watery];
            classes = [0, 1, 2].map(|class| classes[class] + whole * shares[class]);
        }
        classes
    }

    /// The share of a liquid that flows as water.
    pub fn watery(&self, lane: usize) -> Number {
        if self.phases.effects.is_empty() {
            Number::constant(self.phases.aqueous[lane].into())
        } else {
            self.effect(|effects| effects.watery[lane])
        }
    }

    pub fn fraction(&self, component: usize, lane: usize) -> Number {
        self.lift(&|r| self.phases.x[r * self.z.len() + component][lane])
    }

    /// The moles of a component in a unit of pore volume.
    pub fn overall(&self, component: usize) -> Number {
        self.lift(&|r| if r == 0 { self.z[component] } else { f64::from(r == component + 2) })
            / self.of(|row| row.volume)
    }

    pub fn relative_permeability(&self, lane: usize) -> Number {
        self.window.lift(|entry| self.relative[entry][lane])
    }

    pub fn set_relative_permeability(&mut self, lane: usize, value: Number) {
        self.window.store(value, |entry, number| self.relative[entry][lane] = number);
    }

    pub fn mobility(&self, lane: usize) -> Number {
        self.relative_permeability(lane) / self.of(|row| row.ln_viscosity[lane]).exp()
    }

    pub fn value(&self, slot: usize) -> f64 {
        self.slots[slot * self.sources.len()]
    }

    pub fn set(&mut self, slot: usize, value: Number) {
        let slot = &mut self.slots[slot * self.sources.len()..];
        self.window.store(value, |entry, number| slot[entry] = number * self.sources[entry].1);
    }
}
