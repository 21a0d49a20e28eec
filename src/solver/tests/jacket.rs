//! Heat that a laboratory pack loses to the room through its jacket.

use crate::terms::site::CellSite;
use crate::terms::{Account, Reach, Setup, Term};

struct Jacket {
    /// W/K for each cubic metre of the pack.
    conductance: f64,
    /// K.
    room: f64,
}

pub fn register(setup: &mut Setup) {
    if setup.case.thermal {
        setup.add(Jacket { conductance: 40.0, room: 293.15 }, &[Reach::Cells]);
    }
}

impl Term for Jacket {
    fn add_cell(&self, site: &mut CellSite) {
        let volume = site.at.model.domain.cells[site.cell.cell].bulk_volume();
        let power = (site.cell.temperature() - self.room) * (self.conductance * volume);
        site.add(site.layout().energy(), power * site.step());
    }

    fn account(&self) -> Account {
        Account::HeatLost
    }
}
