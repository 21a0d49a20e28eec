//! The concentrations of additives, for the results, and the share of the rock that polymer covers.
//!
//! Additives flow as further components, so this adds nothing to the equations.

use super::site::{CellValues, FlashedCell};
use super::{Setup, Term};
use thermo::numerics::window::Number;

struct Concentrations {
    slots: Vec<usize>,
    coverage: Option<usize>,
}

pub fn register(setup: &mut Setup) {
    let Some(spec) = setup.case.fluid.additive_spec() else { return };
    let slots = spec.list.iter().map(|own| setup.slots.report("concentration", &own.name, own.role.unit())).collect();
    setup.slots.coverage = spec.has_polymer().then(|| setup.slots.take(1));
    setup.add(Concentrations { slots, coverage: setup.slots.coverage }, &[]);
}

/// That of an `additive`. This term is the first, so its slots are.
pub fn concentration(cell: &CellValues, additive: usize) -> Number {
    cell.slot(additive)
}

impl Term for Concentrations {
    fn evaluate(&self, cell: &mut FlashedCell) {
        self.slots.iter().enumerate().for_each(|(additive, &slot)| cell.set(slot, cell.concentration(additive)));
        self.coverage.inspect(|&slot| cell.set(slot, cell.effect(|effects| effects.coverage)));
    }
}
