//! The change of what a cell holds.
//!
//! Every cell has this term, so its slopes have a vectorised kernel. The finite-difference test holds that to the residual.

use super::site::Row;
use crate::model::{Layout, PRESSURE_UNIT};
use crate::properties::Snapshot;
use thermo::numerics::simd::{Single, WIDEST, padded};

/// Charge does not accumulate, so the balance of current gets nothing. See [`Layout::sized`] for the `layout`.
#[inline(always)]
pub fn add<S: Single>(layout: Layout, at: &Snapshot, cell: usize, row: &mut Row) {
    let (amounts, old) = (at.unknowns.amounts(layout.block, cell), &at.history.amounts[cell * layout.block..]);
    for balance in 0..layout.stored() {
        row.residual[balance] += amounts[balance] - old[balance];
    }
    add_slopes::<S>(layout, at, cell, 1.0, row.diagonal);
}

/// Takes off `slopes` those of the sum of a cell's amounts, each times its weight. They are the next function's, unscaled.
pub fn subtract_weighted_slopes(at: &Snapshot, cell: usize, weights: &[f64], slopes: &mut [f64]) {
    let (layout, stored) = (at.layout(), at.properties.storage.of(at.layout().block, cell));
    let (content, amounts) = (stored.content, at.amounts(cell));
    let held: f64 = (0..layout.stored()).map(|own| weights[own] * content.scalable(layout, amounts, own)).sum();
    for unknown in 0..layout.stored() {
        let added = match unknown {
            0 if layout.is_thermal() => -content.work * PRESSURE_UNIT * weights[layout.energy()],
            0 => 0.0,
            _ => content.added_by(layout, content.balance_of(unknown)) * weights[content.balance_of(unknown)],
        };
        slopes[unknown] -= added + held * stored.misfit_slopes[unknown];
    }
}

/// Adds a `multiple` of the scaled slopes to a cell's [`diagonal`](cluster::matrix::CellMatrix::diagonal). An unknown adds
/// its own quantity, and the whole fluid then scales until it fills the pores again.
#[inline(always)]
pub fn add_slopes<S: Single>(layout: Layout, at: &Snapshot, cell: usize, multiple: f64, diagonal: &mut [f32]) {
    let (block, stride) = (layout.block, padded(layout.block));
    let (stored, amounts) = (at.properties.storage.of(block, cell), at.unknowns.amounts(block, cell));
    let content = stored.content;
    for first in S::packs(block) {
        let mut held = [0.0; WIDEST];
        for (held, balance) in held.iter_mut().zip(first..block) {
            *held = multiple * stored.scales[balance] * content.scalable(layout, amounts, balance);
        }
        let held = S::narrow(&held);
        for unknown in 0..block {
            let (balance, added) = match unknown {
                0 if layout.is_thermal() => (layout.energy(), -content.work * PRESSURE_UNIT),
                _ if unknown == 0 || unknown >= layout.stored() => (0, 0.0),
                _ => (content.balance_of(unknown), content.added_by(layout, content.balance_of(unknown))),
            };
            let own = S::unit(balance.wrapping_sub(first)).times(S::spread(multiple * stored.scales[balance] * added));
            let column = own.plus(held, S::spread(stored.misfit_slopes[unknown]));
            column.add_to(&mut diagonal[(unknown + 1) * stride + first..]);
            if unknown == 0 {
                column.add_to(&mut diagonal[first..]);
            }
        }
    }
}
