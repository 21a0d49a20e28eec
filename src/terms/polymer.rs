//! What a deck's polymer does at a face and at a perforation, beyond what it does to the water in a cell.
//!
//! Its viscosity follows the water's speed. What a well injects is fully mixed, unlike the solution in the cell.

use super::additives::concentration;
use super::site::{CellValues, FaceSite, PerforationView};
use super::{Reach, Setup, Term};
use crate::model::Model;
use case::fluid::Label;
use case::fluid::additives::{Agent, PolymerTables, Role};
use thermo::numerics::window::{Number, ONE, ZERO};

const WATER: usize = Label::Water as usize;

struct Shear;

pub fn register(setup: &mut Setup) {
    if tables(setup.model).is_some_and(|own| own.shear.is_some()) {
        setup.add(Shear, &[Reach::Faces]);
    }
}

#[inline(always)]
pub fn tables(model: &Model) -> Option<&PolymerTables> {
    model.fluid.flood()?.polymer.as_ref()
}

/// The water in one cell.
struct Solution {
    mobility: Number,
    /// The share of the rock that it fills, beyond the critical saturation of the cell's table.
    filled: Number,
    /// Over that of plain water: its viscosity if it were fully mixed, as it is, and that of its polymer.
    mixed: Number,
    effective: Number,
    of_polymer: Number,
    /// The polymer's balance.
    balance: usize,
}

impl Solution {
    /// Nothing unless it flows.
    fn new(model: &Model, tables: &PolymerTables, cell: &CellValues) -> Option<Self> {
        let (rock, spec) = (&model.domain.cells[cell.cell], model.fluid.additive_spec()?);
        let position = spec.position(Role::Tabulated(Agent::Polymer))?;
        let [mixed, effective, of_polymer] =
            tables.viscosities(rock.regions.fluid.into(), concentration(cell, position));
        let critical = model.rock.saturation[usize::from(rock.regions.saturation)].1.critical_water;
        let mass = cell.flux(WATER, model.water?) * model.water_masses[usize::from(rock.regions.fluid)];
        let filled =
            (cell.series(cell.record.saturation(WATER)) - critical).max(ZERO) * f64::from(rock.porosity) + 1e-12;
        (mass.value > 0.0).then(|| Self {
            mobility: mass / cell.series(cell.record.density(WATER)),
            filled,
            mixed,
            effective,
            of_polymer,
            balance: model.layout.components - spec.list.len() + position,
        })
    }
}

impl Term for Shear {
    fn add_face(&self, site: &mut FaceSite) {
        let (model, area, potential) = (site.at.model, site.shape.factor * site.shape.length, site.potential(WATER));
        let Some((tables, side)) = tables(model).zip(site.upstream(WATER, potential.value)).filter(|_| area > 0.0)
        else {
            return;
        };
        let Some(own) = Solution::new(model, tables, &site.cells[side]) else { return };
        let speed = potential.max(potential * -1.0) * own.mobility / own.filled * (site.face.transmissibility / area);
        // The polymer lags behind its water, and is sheared at its own speed.
        let [of_water, of_polymer] =
            [speed, speed * own.effective / own.of_polymer].map(|speed| tables.shear_factor(own.mixed, speed).recip());
        site.carry(WATER, potential, of_water - 1.0);
        let drive = potential * (of_polymer - of_water) * (site.face.transmissibility * site.step());
        site.transfer(own.balance, site.cells[side].flux(WATER, own.balance) * drive);
    }
}

/// The factor on the cell's total mobility at a perforation with this `drive`.
#[inline(never)]
pub fn at_perforation(view: &PerforationView, tables: &PolymerTables, drive: Number) -> Number {
    let (model, total) = (view.at.model, view.cell.mobility());
    let Some(own) = Solution::new(model, tables, &view.cell) else { return ONE };
    let injection = view.at.controls.injection(view.perforation.well);
    let mut mobility = if injection.is_some() { own.mobility * own.effective / own.mixed } else { own.mobility };
    let has_polymer =
        injection.is_none_or(|own| own.z.iter().rev().take(model.fluid.additives().len()).any(|&z| z > 0.0));
    if let Some(area) = model.wells[view.perforation.well].areas.get(view.perforation.position).filter(|_| has_polymer)
    {
        let flowing = if drive.value < 0.0 { (own.mobility - mobility - total) * drive } else { mobility * drive };
        mobility = mobility / tables.shear_factor(own.mixed, flowing / (own.filled * (area * view.stage().efficiency)));
    }
    (mobility - own.mobility) / total + 1.0
}
