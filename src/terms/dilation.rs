//! The permeability of rock that dilates. Like a mobility, it counts in the cell that the fluid leaves.

use super::site::FlashedCell;
use super::{Setup, Term};

struct Permeability {
    exponent: f64,
    /// Of the porosity, and of the factor on permeability.
    slots: [usize; 2],
}

pub fn register(setup: &mut Setup) {
    if let Some(dilation) = setup.case.physics.dilation {
        let slots = ["dilated_porosity", "permeability_factor"].map(|name| setup.slots.report("", name, "1"));
        setup.add(Permeability { exponent: dilation.permeability_exponent, slots }, &[]);
    }
}

impl Term for Permeability {
    fn evaluate(&self, cell: &mut FlashedCell) {
        let original = f64::from(cell.rock.porosity);
        let porosity = cell.pore_volume * (original / cell.rock.pore_volume);
        let factor = ((porosity - original) * (self.exponent / (1.0 - original))).exp();
        cell.scale_relative_permeabilities(factor);
        cell.set(self.slots[0], porosity);
        cell.set(self.slots[1], factor);
    }
}
