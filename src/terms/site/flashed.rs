//! A cell that has just been flashed, as a term sees it.

use crate::terms::current::ElectricalSlots;
use case::Cell;
use case::fluid::{Effects, Label, Phases, Row};
use case::rock::SaturationFunctions;
use thermo::numerics::simd::Lanes;
use thermo::numerics::window::{Number, ONE, Window, ZERO};

/// A slot that goes into the results.
pub struct Reported {
    pub group: &'static str,
    pub name: String,
    pub unit: &'static str,
    pub slot: usize,
}

/// Deals out the slots of a cell. Each holds a value, and then its slope by each of the cell's unknowns.
#[derive(Default)]
pub struct Slots {
    pub count: usize,
    pub reported: Vec<Reported>,
    /// Those that more than their own term reads: polymer's coverage, each reaction's rate, and the electrical ones.
    pub coverage: Option<usize>,
    pub reaction_rates: Vec<usize>,
    pub electrical: Option<ElectricalSlots>,
}

impl Slots {
    /// Returns the first of so many.
    pub fn take(&mut self, count: usize) -> usize {
        self.count += count;
        self.count - count
    }

    pub fn report(&mut self, group: &'static str, name: &str, unit: &'static str) -> usize {
        self.reported.push(Reported { group, name: name.to_owned(), unit, slot: self.count });
        self.take(1)
    }
}

/// What the terms change in a cell's record. Each list has a value, and then its slope by each unknown.
#[derive(Default)]
pub struct Amendments {
    /// The relative permeability in each lane, and whether it is not that of the saturation functions.
    pub relative: Vec<Lanes>,
    pub has_relative: bool,
    /// The factor that earlier windows have put on those values.
    pub relative_factor: f64,
    /// The capillary pressure of each label, and the set of labels that take it.
    pub capillary: Vec<Lanes>,
    pub capillary_labels: u32,
    /// What the balance of current is multiplied by.
    pub current_scale: f64,
}

pub struct FlashedCell<'a> {
    pub window: Window,
    /// For the value and for each unknown: the fluid's row, and the unknown's unit.
    pub sources: &'a [(usize, f64)],
    pub phases: &'a Phases,
    pub z: &'a [f64],
    pub rock: &'a Cell,
    pub functions: &'a SaturationFunctions,
    pub pressure: Number,
    pub pore_volume: Number,
    /// Only with electrical heating.
    pub voltage: Number,
    /// See [`crate::state::History::drives`].
    pub drive: f64,
    /// Infinite unless the rock remembers it.
    pub least_pressure: f64,
    pub amendments: &'a mut Amendments,
    pub slots: &'a mut [f64],
}

impl FlashedCell<'_> {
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
        self.window.lift(|entry| self.amendments.relative[entry][lane])
    }

    pub fn set_relative_permeability(&mut self, lane: usize, value: Number) {
        self.amendments.has_relative = true;
        self.window.store(value, |entry, number| self.amendments.relative[entry][lane] = number);
    }

    pub fn scale_relative_permeabilities(&mut self, factor: Number) {
        let earlier = std::mem::replace(&mut self.amendments.relative_factor, factor.value);
        for (lane, _) in self.lanes() {
            let own = self.relative_permeability(lane);
            self.set_relative_permeability(lane, Number { value: own.value / earlier, ..own } * factor);
        }
    }

    pub fn mobility(&self, lane: usize) -> Number {
        self.relative_permeability(lane) / self.of(|row| row.ln_viscosity[lane]).exp()
    }

    pub fn set_capillary_pressure(&mut self, label: Label, value: Number) {
        let (amendments, sources) = (&mut *self.amendments, self.sources);
        amendments.capillary_labels |= 1 << label as usize;
        self.window
            .store(value, |entry, number| amendments.capillary[entry][label as usize] = number * sources[entry].1);
    }

    pub fn set(&mut self, slot: usize, value: Number) {
        let slot = &mut self.slots[slot * self.sources.len()..];
        self.window.store(value, |entry, number| slot[entry] = number * self.sources[entry].1);
    }
}
