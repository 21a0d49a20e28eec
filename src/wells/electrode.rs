//! A wellbore as an electrode. It has one voltage, and the heat of each contact goes to that cell.

use super::Wells;
use crate::flow::{Field, Terms};
use crate::parallel::Link;
use case::Electrode;
use thermo::numerics::dual::Dual;

impl Wells {
    /// The conductance of a perforation for a conductivity of 1. `well` is the wellbore's node.
    fn contact(&self, field: &Field, well: usize, link: &Link) -> f64 {
        let well = field.domain.nodes[well].number as usize;
        self.stage(well).electrode.map_or(0.0, |_| self.all[well].contacts[link.perforation as usize])
    }

    /// Adds to a cell's row the current that it sends through one of its perforations, and the heat of that.
    pub fn add_contact(&self, field: &Field, cell: usize, link: &Link, terms: &mut Terms) {
        let (block, well, (voltage, conductivity)) =
            (field.layout.block, link.neighbour as usize, field.electrical(cell));
        let (contact, drop) = (self.contact(field, well, link), voltage - field.electrical(well).0);
        let rows =
            [(block - 1, drop, 1.0), (field.layout.components, -field.step * drop * drop, -2.0 * field.step * drop)];
        for (balance, amount, by_drop) in rows {
            terms.residual[balance] += contact * conductivity[0] * amount;
            (0..block).for_each(|unknown| {
                terms.own[unknown * block + balance] += contact * conductivity[unknown + 1] * amount
            });
            terms.own[(block - 1) * block + balance] += contact * conductivity[0] * by_drop;
            terms.other[(block - 1) * block + balance] -= contact * conductivity[0] * by_drop;
        }
    }

    /// Completes the last row of an owned wellbore, whose `other` has a block for each link. The residual is the
    /// current beyond that of its control. Returns the scale that makes it volts.
    pub fn add_electrode(&mut self, field: &Field, at: usize, terms: &mut Terms) -> f64 {
        let (block, node) = (field.layout.block, self.bores[at].node);
        let (last, links, voltage) =
            (block - 1, field.domain.links_of(node), Dual::<3>::variable(field.electrical(node).0, 0));
        let cells =
            || links.iter().map(|link| (self.contact(field, node, link), field.electrical(link.neighbour as usize)));
        // The current is `conductance` times the voltage, less `back`.
        let conductance = Dual::variable(cells().map(|(contact, cell)| contact * cell.1[0]).sum(), 1);
        let back = Dual::variable(cells().map(|(contact, cell)| contact * cell.1[0] * cell.0).sum(), 2);
        let excess = self.stage(self.bores[at].well).electrode.map_or(voltage, |Electrode { voltage: most, power }| {
            let at_power =
                power.map(|power| (back + (back * back + conductance * (4.0 * power)).sqrt()) / (conductance * 2.0));
            let target = at_power.into_iter().chain(most.map(Dual::constant)).fold(Dual::constant(f64::MAX), Dual::min);
            (voltage - target) * conductance
        });
        let [by_voltage, by_conductance, by_back] = excess.slopes;
        (terms.residual[last], terms.own[last * block + last]) = (excess.value, by_voltage);
        for (entries, (contact, (voltage, conductivity))) in terms.other.chunks_mut(block * block).zip(cells()) {
            for unknown in 0..block {
                entries[unknown * block + last] =
                    contact * conductivity[unknown + 1] * (by_conductance + by_back * voltage);
            }
            entries[last * block + last] = contact * conductivity[0] * by_back;
        }
        self.bores[at].current = cells().map(|(contact, cell)| contact * cell.1[0] * (voltage.value - cell.0)).sum();
        by_voltage.recip()
    }
}
