//! What a surfactant's interfacial tension does to the saturation functions.

use super::{CellView, Slots};
use case::Case;
use case::fluid::Label;
use thermo::numerics::window::Number;

pub struct Tension {
    /// Without surfactant.
    plain: f64,
    /// Slots. The last is the first of two.
    drive: usize,
    tension: usize,
    capillary: usize,
}

impl Tension {
    pub fn new(case: &Case, drive: Option<usize>, slots: &mut Slots) -> Option<Self> {
        let (plain, drive) = (case.fluid.additive_spec()?.surfactant.as_ref()?.tension, drive?);
        Some(Self { plain, drive, tension: slots.report("", "interfacial_tension", "N/m"), capillary: slots.take(2) })
    }

    /// The labels whose capillary pressures these slots replace.
    pub fn capillary_slots(&self) -> [(Label, usize); 2] {
        [(Label::Water, self.capillary), (Label::Solvent, self.capillary + 1)]
    }

    /// A microemulsion flows partly as water and partly as oil, so nothing jumps when it appears or changes its type.
    pub fn evaluate(&self, cell: &mut CellView) {
        let (functions, [_, oil, water]) = (cell.functions, cell.class_saturations());
        let Some(desaturation) = &functions.desaturation else { return };
        let tension = cell.effect(|effects| effects.tension);
        let [of_oil, of_water] =
            desaturation.at(functions, [oil, water], tension.recip() * cell.value(self.drive), cell.temperature());
        let per_saturation = |value: Number, saturation: Number| value / saturation.clamp(1e-30, 2.0);
        for (lane, _) in cell.lanes().filter(|&(_, label)| label != Label::Gas as usize) {
            let watery = cell.watery(lane);
            let share = watery * per_saturation(of_water, water) + watery.complement() * per_saturation(of_oil, oil);
            cell.set_relative_permeability(lane, cell.saturation(lane) * share);
        }
        let capillary =
            water.apply(functions.capillary_pressure(Label::Water as usize, water.value)) * tension / self.plain;
        cell.set(self.tension, tension);
        cell.set(self.capillary, capillary);
        cell.set(self.capillary + 1, capillary * cell.effect(|effects| effects.oiliness).complement());
    }
}
