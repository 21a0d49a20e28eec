//! The continuity of electrical current, and its Joule heat (Varavei, 2009, chapter 5).

use super::{CellView, Crossing, Site, Slots, Term};
use case::Case;
use case::fluid::additives::Role;
use case::rock::Archie;

/// Each cell leaks this share of its conductance to earth, so that one which nothing joins still has a voltage.
const LEAK: f64 = 1e-14;

#[derive(Clone)]
pub struct Current {
    archie: Archie,
    /// Its position among the additives.
    salt: Option<usize>,
    /// Slots. The last holds conductivity times the cell's size.
    pub voltage: usize,
    conductivity: usize,
    conductance: usize,
}

impl Current {
    pub fn new(archie: &Archie, case: &Case, slots: &mut Slots) -> Self {
        Self {
            archie: archie.clone(),
            salt: case.fluid.additive_spec().and_then(|spec| spec.position(Role::Salt)),
            voltage: slots.report("", "voltage", "V"),
            conductivity: slots.report("", "electrical_conductivity", "S/m"),
            conductance: slots.take(1),
        }
    }
}

impl Term for Current {
    fn evaluate(&self, cell: &mut CellView) {
        let ([_, oil, water], open, salt) =
            (cell.class_saturations(), cell.open(), self.salt.map(|at| cell.concentration(at)));
        let conductivity =
            self.archie.at(cell.rock.porosity.into(), [oil * open, water * open], salt, cell.temperature());
        cell.set(self.conductivity, conductivity);
        cell.set(self.conductance, conductivity * cell.rock.bulk_volume().cbrt());
    }

    /// Without a connected electrode, every cell is at 0 V.
    fn add_source(&self, site: &mut Site) {
        let (balance, share) = (site.records[0].layout.stored(), if site.has_current { LEAK } else { 1.0 });
        site.add(balance, site.slot(0, self.voltage) * site.slot(0, self.conductance) * share);
    }

    fn add_face(&self, site: &mut Site, crossing: &Crossing) {
        if !site.has_current {
            return;
        }
        let ([own, other], conductivities, shape) =
            (site.both(self.voltage), site.both(self.conductivity), crossing.shape);
        let (current, layout) = ((own - other) * crossing.mean(conductivities) * shape.factor, site.records[0].layout);
        site.add(layout.stored(), current);
        site.add(layout.components, current * current / conductivities[0] * (-site.step * shape.share / shape.factor));
    }
}
