//! Updates of cells whose capillary pressure is steep.
//!
//! Near a residual saturation, a small overshoot multiplies the capillary pressure, and the phase that it draws in floods the
//! cell. Such a cell is moved back to about the capillary pressure that the update meant. What error remains is made up by
//! the cell's pressure, so that the mobile phases have the pressures that were meant.

use super::update::{Displacement, Mover};
use crate::domain::Node;
use crate::evaluation::{CellUnknowns, Context, Evaluator};
use crate::model::PRESSURE_UNIT;
use crate::properties::{OwnedCells, Record};
use crate::state::Unknowns;
use crate::terms::FlashFailure;
use thermo::MAX_PHASES;
use thermo::numerics::dot;

/// Errors below this share of a cell's pressure are let stand.
const NEGLIGIBLE: f64 = 1e-5;
/// A capillary pressure has overshot at this multiple of the largest that the cell had or was meant to have.
const OVERSHOOT: f64 = 2.0;
/// The slope of a table can rise a thousandfold from one row to the next.
const MOST_BISECTIONS: usize = 16;
/// The most that the cell's pressure makes up for, as a share of it.
const LARGEST_CORRECTION: f64 = 0.1;

/// The capillary pressures that an update meant a cell to have.
#[derive(Clone, Copy)]
pub struct Intended {
    /// Each phase's share of what a pressure would drive out of the cell.
    shares: [f64; MAX_PHASES],
    /// Weighted by those shares.
    mean: f64,
    /// In size, before the update or after it.
    largest: f64,
}

impl Intended {
    /// For a `damping` times a `change` of the unknowns. The `scales` are those of the cell's residuals.
    #[inline(always)]
    pub fn new(record: Record, scales: &[f64], change: &[f64], damping: f64) -> Self {
        let (mut shares, mut weighted, mut largest) = ([0.0; MAX_PHASES], 0.0, largest(record));
        for (label, flow) in shares.iter_mut().enumerate() {
            let expected = record.capillary(label).0 + damping * dot(record.capillary(label).1, change);
            *flow =
                if record.has(label) { dot(&record.flux(label).0[..record.layout.components], scales) } else { 0.0 };
            (weighted, largest) = (weighted + *flow * expected, largest.max(expected.abs()));
        }
        let per_total = 1.0 / (shares.iter().sum::<f64>() + f64::MIN_POSITIVE);
        shares.iter_mut().for_each(|flow| *flow *= per_total);
        Self { shares, mean: weighted * per_total, largest }
    }

    /// For a move that no update has foretold.
    pub fn unchanged(record: Record) -> Self {
        Self { shares: [0.0; MAX_PHASES], mean: 0.0, largest: largest(record) }
    }
}

#[inline(always)]
fn largest(record: Record) -> f64 {
    (0..MAX_PHASES).fold(0.0, |most, label| record.capillary(label).0.abs().max(most))
}

/// A cell that has been moved and flashed.
pub struct MovedCell<'a, 'b> {
    pub context: &'a Context<'a>,
    pub evaluator: &'a mut Evaluator,
    pub unknowns: &'a mut Unknowns,
    pub owned: &'a mut OwnedCells<'b>,
    pub cell: usize,
    /// Where it came from.
    pub pressure_before: f64,
    pub amounts_before: &'a [f64],
    /// Room for a change of its unknowns.
    pub scratch: &'a mut [f64],
}

impl MovedCell<'_, '_> {
    /// Leaves the cell flashed.
    #[inline(always)]
    pub fn approach(&mut self, intended: Intended) -> Result<(), FlashFailure> {
        let pressure = self.unknowns.pressure[self.cell];
        let limit = OVERSHOOT * intended.largest + NEGLIGIBLE * pressure;
        if largest(self.owned.record(self.cell)) > limit {
            self.retreat([intended.largest, limit])?;
        }
        let record = self.owned.record(self.cell);
        let found: f64 = (0..MAX_PHASES).map(|label| intended.shares[label] * record.capillary(label).0).sum();
        let lack = (intended.mean - found).clamp(-LARGEST_CORRECTION * pressure, LARGEST_CORRECTION * pressure);
        if lack.abs() > NEGLIGIBLE * pressure {
            self.unknowns.pressure[self.cell] += lack;
            self.flash()?;
        }
        Ok(())
    }

    /// Bisects the move until the largest capillary pressure is within this range. The cell keeps its new pressure.
    #[inline(never)]
    fn retreat(&mut self, [least, most]: [f64; 2]) -> Result<(), FlashFailure> {
        let (cell, layout) = (self.cell, self.context.model.layout);
        let (pressure, mut range, mut share) = (self.unknowns.pressure[cell], [0.0, 1.0], 1.0);
        for _ in 0..MOST_BISECTIONS {
            let next = 0.5 * (range[0] + range[1]);
            let amounts = &mut self.unknowns.amounts[cell * layout.block..][..layout.stored()];
            for (amount, before) in amounts.iter_mut().zip(self.amounts_before) {
                *amount = before + (*amount - before) * (next / share);
            }
            self.unknowns.pressure[cell] = self.pressure_before + next * (pressure - self.pressure_before);
            share = next;
            self.flash()?;
            let found = largest(self.owned.record(cell));
            if (least..=most).contains(&found) {
                break;
            }
            range[usize::from(found > most)] = share;
        }
        self.raise_pressure(pressure - self.unknowns.pressure[cell]);
        self.flash()
    }

    /// Changes the composition with it, so that the largest capillary pressure stays as it is.
    fn raise_pressure(&mut self, rise: f64) {
        let (cell, model) = (self.cell, self.context.model);
        let (record, n) = (self.owned.record(cell), model.layout.components);
        let size = |label: &usize| record.capillary(*label).0.abs();
        let label = (0..MAX_PHASES).max_by(|a, b| size(a).total_cmp(&size(b))).unwrap_or_default();
        let slopes = record.capillary(label).1;
        let square: f64 = slopes[1..n].iter().map(|&slope| f64::from(slope).powi(2)).sum();
        let change = &mut *self.scratch;
        change.fill(0.0);
        change[0] = rise / PRESSURE_UNIT;
        for unknown in (1..n).filter(|_| square > 0.0) {
            change[unknown] = -f64::from(slopes[0]) * change[0] * f64::from(slopes[unknown]) / square;
        }
        let stored = self.owned.cell(cell).stored;
        let displacement =
            Displacement { pressure: rise, length: 1.0, change, growth: dot(&*stored.misfit_slopes, change) };
        Mover { model, history: self.context.history, unknowns: self.unknowns, cell, content: *stored.content }
            .displace(displacement);
    }

    fn flash(&mut self) -> Result<(), FlashFailure> {
        let (cell, unknowns) = (self.cell, &mut *self.unknowns);
        let now = CellUnknowns {
            pressure: unknowns.pressure[cell],
            amounts: unknowns.amounts(self.context.model.layout.block, cell),
            temperature: unknowns.temperature[cell],
        };
        let fit = self.evaluator.cell(self.context, cell, now, self.owned.cell(cell));
        fit.map(|_| ()).map_err(|cause| FlashFailure { node: Node::Cell(cell), cause })
    }
}
