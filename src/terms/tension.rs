//! What a surfactant's interfacial tension does to the saturation functions.

use super::site::FlashedCell;
use super::{Setup, Term};
use case::fluid::Label;
use thermo::numerics::window::Number;

struct Tension {
    /// Without surfactant.
    plain: f64,
    slot: usize,
}

pub fn register(setup: &mut Setup) {
    let surfactant = setup.case.fluid.additive_spec().and_then(|spec| spec.surfactant.as_ref());
    if let Some(surfactant) = surfactant.filter(|_| setup.case.needs_drives()) {
        let slot = setup.slots.report("", "interfacial_tension", "N/m");
        setup.add(Tension { plain: surfactant.tension, slot }, &[]);
    }
}

impl Term for Tension {
    /// A microemulsion flows partly as water and partly as oil, so nothing jumps when it appears or changes its type.
    fn evaluate(&self, cell: &mut FlashedCell) {
        let (functions, [_, oil, water]) = (cell.functions, cell.class_saturations());
        let Some(desaturation) = &functions.desaturation else { return };
        let tension = cell.effect(|effects| effects.tension);
        let [of_oil, of_water] =
            desaturation.at(functions, [oil, water], tension.recip() * cell.drive, cell.temperature());
        let per_saturation = |value: Number, saturation: Number| value / saturation.clamp(1e-30, 2.0);
        for (lane, _) in cell.lanes().filter(|&(_, label)| label != Label::Gas as usize) {
            let watery = cell.watery(lane);
            let share = watery * per_saturation(of_water, water) + watery.complement() * per_saturation(of_oil, oil);
            cell.set_relative_permeability(lane, cell.saturation(lane) * share);
        }
        let capillary =
            water.apply(functions.capillary_pressure(Label::Water as usize, water.value)) * tension / self.plain;
        cell.set(self.slot, tension);
        cell.set_capillary_pressure(Label::Water, capillary);
        cell.set_capillary_pressure(Label::Solvent, capillary * cell.effect(|effects| effects.oiliness).complement());
    }
}
