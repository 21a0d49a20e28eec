//! The continuity of electrical current, and its Joule heat (Varavei, 2009, chapter 5).
//!
//! A well that is an electrode has one voltage, and the heat of each contact goes to that cell.

use super::site::{
    CellSite, CellValues, FaceSite, FlashedCell, PerforationSite, PerforationView, PipeSite, WellView, WellheadSite,
};
use super::{Reach, Setup, Term};
use case::Electrode;
use case::fluid::additives::Role;
use case::rock::Archie;
use thermo::numerics::dual::Dual;
use thermo::numerics::window::Number;

/// Each cell leaks this share of its conductance to earth, so that one which nothing joins still has a voltage.
const LEAK: f64 = 1e-14;

/// Where a cell's electrical properties are among its slots.
#[derive(Clone, Copy)]
pub struct ElectricalSlots {
    voltage: usize,
    conductivity: usize,
    /// Conductivity times the cell's size.
    conductance: usize,
}

struct Current {
    archie: Archie,
    /// Its position among the additives.
    salt: Option<usize>,
    slots: ElectricalSlots,
}

pub fn register(setup: &mut Setup) {
    let Some(archie) = setup.case.physics.electrical.clone() else { return };
    let slots = ElectricalSlots {
        voltage: setup.slots.report("", "voltage", "V"),
        conductivity: setup.slots.report("", "electrical_conductivity", "S/m"),
        conductance: setup.slots.take(1),
    };
    setup.slots.electrical = Some(slots);
    let salt = setup.case.fluid.additive_spec().and_then(|spec| spec.position(Role::Salt));
    setup.add(Current { archie, salt, slots }, &[Reach::Cells, Reach::Faces, Reach::Wells]);
}

impl ElectricalSlots {
    fn voltage(self, cell: &CellValues) -> Number {
        cell.slot(self.voltage)
    }

    /// The conductance between a perforation's cell and its well.
    fn contact(self, view: &PerforationView) -> Number {
        let contacts = &view.at.model.wells[view.perforation.well].contacts;
        view.cell.slot(self.conductivity) * view.stage().electrode.map_or(0.0, |_| contacts[view.perforation.position])
    }

    /// An electrode's current is the first of these times its voltage, less the second.
    fn contact_sums(self, well: &WellView) -> [f64; 2] {
        let part = |view: PerforationView| (self.contact(&view).value, self.voltage(&view.cell).value);
        well.perforations()
            .map(part)
            .fold([0.0; 2], |sums, (contact, voltage)| [sums[0] + contact, sums[1] + contact * voltage])
    }

    /// The highest voltage that breaks none of an electrode's limits, with its slopes by the [`Self::contact_sums`]. Any
    /// other well is at 0 V.
    pub fn well_voltage(self, well: &WellView) -> Dual<2> {
        let Some(Electrode { voltage, power }) = well.stage().electrode else { return Dual::constant(0.0) };
        let sums = self.contact_sums(well);
        let (conductance, back) = (Dual::variable(sums[0], 0), Dual::variable(sums[1], 1));
        let at_power =
            power.map(|power| (back + (back * back + conductance * (4.0 * power)).sqrt()) / (conductance * 2.0));
        at_power.into_iter().chain(voltage.map(Dual::constant)).fold(Dual::constant(f64::MAX), Dual::min)
    }

    /// A well's voltage, and the current that it sends into the ground.
    pub fn electrode(self, well: &WellView) -> [f64; 2] {
        let (voltage, [conductance, back]) =
            (well.segment(0).content(well.at.layout().current()).value, self.contact_sums(well));
        [voltage, conductance * voltage - back]
    }
}

impl Term for Current {
    fn evaluate(&self, cell: &mut FlashedCell) {
        let ([_, oil, water], open, salt) =
            (cell.class_saturations(), cell.open(), self.salt.map(|at| cell.concentration(at)));
        let conductivity =
            self.archie.at(cell.rock.porosity.into(), [oil * open, water * open], salt, cell.temperature());
        let conductance = conductivity * cell.rock.bulk_volume().cbrt();
        cell.set(self.slots.voltage, cell.voltage);
        cell.set(self.slots.conductivity, conductivity);
        cell.set(self.slots.conductance, conductance);
        // This makes a cell's residual about the volts by which it is wrong.
        cell.amendments.current_scale = conductance.value.recip();
    }

    /// Without a connected electrode, every cell is at 0 V.
    fn add_cell(&self, site: &mut CellSite) {
        let share = if site.at.controls.has_current { LEAK } else { 1.0 };
        site.add(
            site.layout().current(),
            self.slots.voltage(&site.cell) * site.cell.slot(self.slots.conductance) * share,
        );
    }

    fn add_face(&self, site: &mut FaceSite) {
        if !site.at.controls.has_current {
            return;
        }
        let ([first, second], conductivities) = (site.slots(self.slots.voltage), site.slots(self.slots.conductivity));
        let (shape, layout) = (*site.shape, site.layout());
        let current = (first - second) * site.mean(conductivities) * shape.factor;
        site.transfer(layout.current(), current);
        for (side, share) in [shape.share, 1.0 - shape.share].into_iter().enumerate() {
            let heat = current * current / conductivities[side] * (site.step() * share / shape.factor);
            site.add(side, layout.energy(), heat * -1.0);
        }
    }

    fn add_perforation(&self, site: &mut PerforationSite) {
        let (view, layout) = (site.view, site.view.at.layout());
        let drop = self.slots.voltage(&view.cell) - view.segment.content(layout.current());
        let current = self.slots.contact(&view) * drop;
        site.add_to_cell(layout.current(), current);
        site.add_to_cell(layout.energy(), current * drop * -view.at.step.length);
    }

    fn add_pipe(&self, site: &mut PipeSite) {
        let current = site.view.well.at.layout().current();
        site.add(current, site.view.segment.content(current) - site.view.parent.content(current));
    }

    fn add_wellhead(&self, site: &mut WellheadSite) {
        let (well, current) = (site.view, site.view.at.layout().current());
        let Dual { value: target, slopes: [by_conductance, by_back] } = self.slots.well_voltage(&well);
        site.add(current, well.segment(0).content(current) - target);
        for view in well.perforations() {
            let change = self.slots.contact(&view) * (self.slots.voltage(&view.cell) * by_back + by_conductance);
            site.add_from(&view, current, Number { value: 0.0, ..change * -1.0 });
        }
    }
}
