//! Flow between a cell and a wellbore, in either direction.

use crate::flow::{PRESSURE_UNIT, Record, Terms, add_outer};
use case::{InjectedMobility, Stage};
use thermo::MAX_PHASES;
use thermo::numerics::add_scaled;
use thermo::units::GRAVITY;

pub struct Perforation<'a> {
    pub cell: Record<'a>,
    pub well: Record<'a>,
    /// The well index times the step.
    pub conductance: f64,
    /// How much deeper the cell lies than the well's reference depth.
    pub descent: f64,
    pub stage: &'a Stage,
}

impl Perforation<'_> {
    /// Adds what leaves the wellbore in a step if `in_well_row`, and otherwise what leaves the cell.
    pub fn add(&self, in_well_row: bool, terms: &mut Terms) {
        let (cell, well, block) = (self.cell, self.well, self.cell.layout.block);
        let drawdown = cell.pressure() - well.pressure() - well.head_density() * GRAVITY * self.descent;
        let injection = self.stage.operation.as_ref().and_then(|operation| operation.injection.as_ref());
        if !self.stage.allows_cross_flow && (drawdown >= 0.0) == injection.is_some() {
            return;
        }
        let (conductance, by_cell, by_well) = if in_well_row {
            (-self.conductance, &mut *terms.other, &mut *terms.own)
        } else {
            (self.conductance, &mut *terms.own, &mut *terms.other)
        };
        let mut add_flow = |conductance: f64, flux: &[f64], by_cell: &mut [f64], by_well: &mut [f64]| {
            add_scaled(terms.residual, conductance * drawdown, flux);
            add_scaled(&mut by_cell[..block], conductance * PRESSURE_UNIT, flux);
            add_scaled(&mut by_well[..block], -conductance * PRESSURE_UNIT, flux);
        };
        if drawdown >= 0.0 {
            for label in (0..MAX_PHASES).filter(|&label| cell.has(label)) {
                let (flux, slopes) = cell.flux(label);
                add_flow(conductance, flux, by_cell, by_well);
                add_scaled(by_cell, conductance * drawdown, slopes);
            }
        } else {
            let is_cells = injection.is_none_or(|injection| injection.mobility == InjectedMobility::Cell);
            // Heat raises the mobility that lets more heat in. Within one step that loop can have several solutions.
            let is_held = is_cells && cell.layout.is_thermal();
            let ((mobility, mobility_slopes), (content, slopes)) =
                (if is_cells { cell } else { well }.mobility(), well.content());
            let mobility = if is_held { cell.held_mobility() } else { mobility };
            add_flow(conductance * mobility, content, by_cell, by_well);
            add_scaled(by_well, conductance * drawdown * mobility, slopes);
            if !is_held {
                add_outer(if is_cells { by_cell } else { by_well }, conductance * drawdown, content, mobility_slopes);
            }
        }
    }
}
