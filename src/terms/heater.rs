//! A heater, whose power is shared among its cells.

use super::site::CellSite;
use super::{Account, Reach, Setup, Term};
use case::{Exterior, Heater};
use thermo::numerics::window::ONE;

/// A heater's power falls to nothing over this range below its highest temperature, K.
const THERMOSTAT_BAND: f64 = 10.0;

pub fn register(setup: &mut Setup) {
    for (exterior, kind) in setup.case.exteriors.iter().enumerate() {
        if let Exterior::Heater(heater) = *kind {
            setup.add(heater, &[Reach::Exterior(exterior)]);
        }
    }
}

impl Term for Heater {
    fn add_cell(&self, site: &mut CellSite) {
        if (self.period[0]..self.period[1]).contains(&site.at.step.time) {
            let share = |most: f64| ((site.cell.temperature() - most) / -THERMOSTAT_BAND).clamp(0.0, 1.0);
            let heat = self.max_temperature.map_or(ONE, share) * (self.power * site.size * site.step());
            site.add(site.layout().energy(), heat * -1.0);
        }
    }

    fn account(&self) -> Account {
        Account::Heating
    }
}
