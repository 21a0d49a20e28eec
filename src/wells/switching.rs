//! Which of a well's limits rules it.
//!
//! In a steam chamber, stopped and at full rate lie a hundredth of a bar apart, which is far less than the error of an
//! iterate. A rate that follows from fixed cells then says little. So a well leaves its pressure limit only when the
//! global linear solve, which knows how the cells respond, predicts a rate beyond another limit. The way between stopped
//! and any rate leads through the pressure limit.

use super::shift_pressure;
use crate::assembly::WellScales;
use crate::controls::Control;
use crate::system::System;
use crate::terms::FlashFailure;
use crate::terms::site::WellView;
use crate::terms::wellhead::{largest_drawdown, live_steam, margin, per_mole};
use case::Operation;

/// A limit counts as broken beyond this share of it.
const TOLERANCE: f64 = 1e-9;
/// A well that opens starts from a drawdown of this share of its pressure.
const FIRST_DRAWDOWN: f64 = 0.01;

/// The operation of a well that may flow.
fn operation<'a>(well: &WellView<'a>) -> Option<&'a Operation> {
    well.stage().operation.as_ref().filter(|own| own.limits.iter().all(|limit| well.wellhead().target(limit) > 0.0))
}

/// The limit on a rate of which the well takes the largest share, and that share, if it passes so many `moles` a second.
fn tightest(well: &WellView, operation: &Operation, moles: f64) -> Option<(Control, f64)> {
    let share = |limit| moles * per_mole(well, limit).value / well.wellhead().target(limit);
    let rates = operation.limits.iter().enumerate().map(|(at, limit)| (Control::Rate(at), share(limit)));
    let steam = |most: f64| well.open_perforations().map(|view| live_steam(&view).value).sum::<f64>() / most;
    rates.chain(operation.live_steam.map(|most| (Control::LiveSteam, steam(most)))).max_by(|a, b| a.1.total_cmp(&b.1))
}

/// The control that a well's state asks for.
pub(super) fn wanted(well: &WellView, scales: &WellScales) -> Control {
    let Some(operation) = operation(well) else { return Control::Stopped };
    let (moles, noise) = (well.rate(0).value * well.direction(), scales.negligible() / well.at.step.length);
    let (room, rounding) = (margin(well, operation).value.value, 1e-3 * TOLERANCE * well.segment(0).pressure().value);
    match well.at.controls.active[well.well] {
        Control::Stopped if room > rounding => Control::Pressure,
        Control::Stopped => Control::Stopped,
        Control::Pressure if moles < -noise => Control::Stopped,
        Control::Rate(_) | Control::LiveSteam if room < -rounding => Control::Pressure,
        control => tightest(well, operation, moles - noise)
            .filter(|limit| limit.1 > 1.0 + TOLERANCE)
            .map_or(control, |limit| limit.0),
    }
}

/// Whether cells that have yet to converge may move a well from its `control` to the `wanted` one. `first` is the
/// control that it had before they last moved.
pub(super) fn is_trusted(first: Control, control: Control, wanted: Control) -> bool {
    match (first, control, wanted) {
        (Control::Stopped, Control::Pressure, _) => wanted == Control::Stopped,
        (_, Control::Pressure, Control::LiveSteam) => true,
        (Control::Pressure, Control::Pressure, _) | (_, Control::Pressure, Control::Stopped) => false,
        _ => true,
    }
}

/// Lets each owned well leave its pressure limit, if the rate that a global update has given it asks for that.
pub fn follow_prediction(system: &mut System) {
    for well in 0..system.model.domain.wells.len() {
        let view = WellView::plain(system.snapshot(), well);
        if system.controls.active[well] == Control::Pressure {
            system.controls.active[well] = wanted(&view, &WellScales::new(&view));
        }
    }
}

/// An owned well whose control is not the one that its state asks for.
pub fn breaks_a_limit(system: &System) -> Option<usize> {
    (0..system.model.domain.wells.len()).find(|&well| {
        let view = WellView::plain(system.snapshot(), well);
        wanted(&view, &WellScales::new(&view)) != system.controls.active[well]
    })
}

/// Readies a well for the first solve of a step. One that is stopped but may flow is put at a small drawdown, on the
/// limit that it would meet first. Its pressure limit may lie far beyond any state of the fluid.
pub(super) fn prepare(system: &mut System, well: usize) -> Result<(), FlashFailure> {
    system.evaluate_well(well)?;
    let view = WellView::plain(system.snapshot(), well);
    let (Some(operation), Some(drawdown)) = (operation(&view), largest_drawdown(&view)) else {
        system.controls.active[well] = Control::Stopped;
        return Ok(());
    };
    let (room, pressure) = (margin(&view, operation).value.value, view.segment(0).pressure().value);
    let (way, direction) = (FIRST_DRAWDOWN * pressure - drawdown.value.value, view.direction());
    if system.controls.active[well] == Control::Stopped && room > way {
        let limit = tightest(&view, operation, 1.0).filter(|limit| limit.1 > 0.0);
        system.controls.active[well] = limit.map_or(Control::Pressure, |limit| limit.0);
        shift_pressure(system, well, -direction * way);
    }
    Ok(())
}
