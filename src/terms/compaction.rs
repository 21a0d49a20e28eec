//! The loss of permeability in rock that compacts. Like a mobility, it counts in the cell that the fluid leaves.

use super::site::FlashedCell;
use super::{Setup, Term};
use case::Compaction;
use thermo::numerics::window::Number;

struct Permeability {
    regions: Vec<Compaction>,
    slot: usize,
}

pub fn register(setup: &mut Setup) {
    let regions = setup.case.physics.compaction.clone();
    if !regions.is_empty() {
        let slot = setup.slots.report("", "permeability_factor", "1");
        setup.add(Permeability { regions, slot }, &[]);
    }
}

impl Term for Permeability {
    fn evaluate(&self, cell: &mut FlashedCell) {
        let (own, pressure) = (&self.regions[usize::from(cell.rock.regions.compressibility)], cell.pressure);
        let pressure = pressure.min(Number::constant(cell.least_pressure));
        let factor = pressure.apply(own.factor(&own.permeability, cell.rock.depth, pressure.value));
        cell.scale_relative_permeabilities(factor);
        cell.set(self.slot, factor);
    }
}
