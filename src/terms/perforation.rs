//! Flow between a cell and a segment, in either direction.

use super::site::{PerforationSite, PerforationView};
use super::upwind::through_wall;
use super::{Reach, Setup, Term, polymer};
use crate::properties::SegmentProperty;
use case::InjectedMobility;
use thermo::numerics::window::Number;

struct Inflow;

pub fn register(setup: &mut Setup) {
    setup.add(Inflow, &[Reach::Wells]);
}

/// The well index times the drawdown, unless the perforation is closed or would flow the way that it may not.
pub fn drive(view: &PerforationView) -> Option<Number> {
    let (drawdown, direction) = (view.drawdown(), view.at.controls.direction(view.perforation.well));
    let is_allowed = view.stage().allows_cross_flow || (drawdown.value >= 0.0) == (direction > 0.0);
    let drive = (view.index() > 0.0 && is_allowed).then(|| drawdown * view.index())?;
    Some(polymer::tables(view.at.model).map_or(drive, |tables| drive * polymer::at_perforation(view, tables, drive)))
}

/// The moles of a component that leave the cell for the well each second.
pub fn outflow(view: &PerforationView) -> impl Fn(usize) -> f64 {
    let drive = drive(view).map_or(0.0, |own| own.value);
    let injectivity = if drive < 0.0 { injectivity(view).value } else { 0.0 };
    move |i| {
        drive * if drive >= 0.0 { view.cell.total_flux(i).value } else { injectivity * view.segment.content(i).value }
    }
}

fn has_own_mobility(view: &PerforationView) -> bool {
    view.at.controls.injection(view.perforation.well).is_some_and(|own| own.mobility == InjectedMobility::Fluid)
}

/// Whether what enters the cell has the cell's mobility from the start of the step. Heat raises the mobility that lets more
/// heat in, and within one step that loop can have several solutions.
pub fn holds_mobility(view: &PerforationView) -> bool {
    view.at.layout().is_thermal() && !has_own_mobility(view)
}

/// The moles that enter the cell from the segment, for a unit of drive.
pub fn injectivity(view: &PerforationView) -> Number {
    let mobility = match (has_own_mobility(view), holds_mobility(view)) {
        (true, _) => view.segment.get(SegmentProperty::Mobility),
        (_, true) => Number::constant(view.at.step.mobilities[view.cell.cell]),
        _ => view.cell.mobility(),
    };
    mobility * view.segment.get(SegmentProperty::MolarDensity)
}

impl Term for Inflow {
    fn add_perforation(&self, site: &mut PerforationSite) {
        let view = site.view;
        let Some(drive) = drive(&view).map(|drive| drive * view.at.step.length) else { return };
        let injectivity = injectivity(&view);
        for balance in 0..view.at.layout().stored() {
            site.transfer(
                balance,
                through_wall(&view.cell, drive, balance, || injectivity * view.segment.content(balance)),
            );
        }
    }
}
