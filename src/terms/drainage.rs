//! Gravity drainage between matrix blocks and their fractures, each with its fluids in layers (Gilman and Kazemi, 1988).
//!
//! Advection has already added the flow without these heads. This term takes that back, and adds the flow with them.

use super::site::{FaceSite, FlashedCell};
use super::{Reach, Setup, Term};
use case::fluid::Label;
use thermo::numerics::window::{Number, ONE, ZERO};
use thermo::units::GRAVITY;

const PHASES: [Label; 2] = [Label::Gas, Label::Water];

struct Drainage {
    /// The first of two slots: the shares of a block's height that gas and water fill.
    levels: usize,
}

pub fn register(setup: &mut Setup) {
    if setup.case.physics.has_drainage {
        let levels = setup.slots.take(PHASES.len());
        setup.add(Drainage { levels }, &[Reach::Faces]);
    }
}

/// The mean over the sides that have the phase, weighted by saturation.
fn density(site: &FaceSite, label: Label) -> Option<Number> {
    let (mut sum, mut total) = (ZERO, ZERO);
    for cell in site.cells.iter().filter(|cell| cell.record.has(label as usize)) {
        let weight = cell.series(cell.record.saturation(label as usize)).max(ZERO) + 1e-12;
        (sum, total) = (sum + weight * cell.series(cell.record.density(label as usize)), total + weight);
    }
    (total.value > 0.0).then(|| sum / total)
}

impl Term for Drainage {
    fn evaluate(&self, cell: &mut FlashedCell) {
        let (functions, t, [gas, _, water]) = (cell.functions, cell.temperature(), cell.class_saturations());
        let in_gas = functions.three_phase.as_ref().map_or(&functions.oil, |model| &model.oil_in_gas);
        let connate = t.apply(functions.water.least(t.value));
        for (at, (invaded, oil)) in [(gas, in_gas), (water - connate, &functions.oil)].into_iter().enumerate() {
            let room = (connate + t.apply(oil.critical(t.value))).complement().clamp(1e-3, 1.0);
            cell.set(self.levels + at, invaded.max(ZERO) / room);
        }
    }

    fn add_face(&self, site: &mut FaceSite) {
        if site.shape.height == 0.0 {
            return;
        }
        let Some(oil) = density(site, Label::Oil).or_else(|| density(site, Label::Water)) else { return };
        for (at, label) in PHASES.into_iter().enumerate() {
            let Some(own) = density(site, label) else { continue };
            let ([here, there], plain) = (site.slots(self.levels + at), site.potential(label as usize));
            let contrast = if label == Label::Gas { oil - own } else { own - oil };
            let headed = plain + contrast * (here - there) * (GRAVITY * site.shape.height);
            site.carry(label as usize, plain, ONE * -1.0);
            site.carry(label as usize, headed, ONE);
        }
    }
}
