//! The change of what a cell holds.

use super::Term;
use super::site::CellSite;
use crate::model::{Balance, PRESSURE_UNIT};

pub struct Accumulation;

impl Term for Accumulation {
    /// An unknown adds its own quantity, and the whole fluid then scales until it fills the pores again.
    #[inline(always)]
    fn add_cell(&self, site: &mut CellSite) {
        let (layout, cell) = (site.layout(), site.cell.cell);
        let (block, stored) = (layout.block, site.at.properties.storage.of(layout.block, cell));
        let (amounts, old) = (site.at.unknowns.amounts(block, cell), &site.at.history.amounts[cell * block..][..block]);
        for balance in 0..block {
            // Charge does not accumulate.
            if layout.balance(balance) == Balance::Current {
                continue;
            }
            let (content, scalable) = (stored.content, stored.content.scalable(layout, amounts, balance));
            let added = |unknown: usize| match unknown {
                0 if layout.balance(balance) == Balance::Energy => -content.work * PRESSURE_UNIT,
                _ if unknown > 0 && content.balance_of(unknown) == balance => content.added_by(layout, balance),
                _ => 0.0,
            };
            let slope = |unknown: usize| scalable * stored.misfit_slopes[unknown] + added(unknown);
            site.add(balance, site.cell.lift(amounts[balance] - old[balance], slope));
        }
    }
}
