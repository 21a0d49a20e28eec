//! What a converged step has brought through the wellheads, and how the controls respond.

use super::economics::{Verdict, judge};
use super::inflow::{Rates, survey};
use crate::controls::Control;
use crate::domain::Node;
use crate::properties::Snapshot;
use crate::system::System;
use crate::terms::margin::Lift;
use crate::terms::site::{PerforationView, WellView};
use crate::terms::{FlashFailure, perforation, well_heat, wellhead};
use case::fluid::Label;
use cluster::World;
use thermo::numerics::add_scaled;

/// What a well passes at the surface each second.
pub struct Outflow {
    /// For production and then injection: each balance's quantity, and the volumes of gas, oil and water.
    pub amounts: [Vec<f64>; 2],
    pub volumes: [[f64; 3]; 2],
    /// What its fluid loses on the way, W: to the rock above the grid, and by being lifted.
    pub heat_loss: f64,
    pub lifting: f64,
    /// Zero if it has neither tubing nor a table.
    pub head_pressure: f64,
}

/// The moles that leave an owned `well` each second. A rate against its direction is rounding, and counts as none.
pub fn moles(well: &WellView) -> f64 {
    let flows = well.at.controls.active[well.well] != Control::Stopped && well.rate(0).value * well.direction() > 0.0;
    if flows { well.rate(0).value } else { 0.0 }
}

pub fn outflow(system: &mut System, well: usize) -> Result<Outflow, FlashFailure> {
    let System { model, controls, state, step, properties, evaluator, .. } = system;
    let at = Snapshot { model, controls, history: &state.history, unknowns: &state.unknowns, properties, step };
    let (view, layout) = (WellView::plain(at, well), model.layout);
    let (moles, stream) =
        (moles(&view).abs(), Vec::from_iter((0..layout.stored()).map(|at| wellhead::stream(&view, at).value)));
    let (top, operation) = (view.segment(0).pressure().value, view.stage().operation.as_ref());
    let pipes = (1..view.bore().segments.len()).filter(|_| layout.is_thermal());
    let mut outflow = Outflow {
        amounts: [(); 2].map(|()| vec![0.0; layout.stored()]),
        volumes: [[0.0; 3]; 2],
        heat_loss: well_heat::heat_loss(&view),
        lifting: pipes.filter_map(|position| well_heat::lifting(&view.pipe(position))).map(|own| own.value).sum(),
        head_pressure: match operation.and_then(|own| Lift::of(&view, own)).filter(|_| moles > 0.0) {
            Some(lift) => lift.head(top),
            None => top * f64::from(view.bore().gauge > 0),
        },
    };
    let Some(operation) = operation else { return Ok(outflow) };
    let (side, node) = (usize::from(operation.injection.is_some()), Node::Segment(view.owned().segments.start));
    if let Some((_, feed)) = view.feed() {
        outflow.amounts[1] = (0..layout.stored()).map(|balance| wellhead::fed(&view, feed, balance)).collect();
        let products = evaluator.separate(operation, &feed.stream.z).map_err(|cause| FlashFailure { node, cause })?;
        outflow.volumes[1] = products.of(&outflow.amounts[1]);
    }
    if moles > 0.0 {
        outflow.amounts[side] = stream.iter().map(|part| moles * part).collect();
        let products = evaluator
            .separate(operation, &stream[..layout.components])
            .map_err(|cause| FlashFailure { node, cause })?;
        outflow.volumes[side] = products.of(&outflow.amounts[side]);
        properties.wellheads[well].products = products;
    }
    Ok(outflow)
}

/// What enters a `well` through one perforation, as the separators of its whole stream would share it out.
pub fn perforation_rates(well: &WellView, view: &PerforationView) -> Rates {
    Rates::new(well.wellhead(), perforation::outflow(view))
}

/// Takes note of a step in which each of the case's wells `passed` these surface rates, as [`outflow`] found them. Returns
/// what economic limits have done. The stages have yet to be refreshed. Collective.
pub fn react(world: &World, system: &mut System, passed: impl Fn(usize) -> [[f64; 3]; 2]) -> Vec<(usize, Verdict)> {
    let (wells, n, produced) =
        (0..system.model.wells.len(), system.model.layout.components, |well: usize| passed(well)[0]);
    let judges_potential =
        wells.clone().any(|well| system.controls.operation(well).is_some_and(|own| own.economics.judges_potential));
    let (inflows, mut verdicts) = (judges_potential.then(|| survey(world, system).0), Vec::new());
    for well in wells {
        let (stage, flows) = (system.controls.stage(well), passed(well).as_flattened().iter().any(|&rate| rate > 0.0));
        let Some(operation) = &stage.operation else { continue };
        let is_judged = operation.injection.is_none() && !operation.is_history;
        let potential =
            inflows.as_ref().map(|all| all[well].potential(&system.model, well, stage, operation.thp, operation.lift));
        system.controls.feedback.wells[well].flowing_time += if flows { system.step.length } else { 0.0 };
        if is_judged {
            let potential = potential.unwrap_or_default().rates.surface();
            verdicts.extend(judge(world, system, well, produced(well), potential).map(|verdict| (well, verdict)));
        }
    }
    if !system.controls.feedback.solvents.is_empty() {
        let wells = 0..system.model.domain.wells.len();
        let mut rate = [wells.map(|well| (-moles(&WellView::plain(system.snapshot(), well))).max(0.0)).sum::<f64>()];
        world.sum(&mut rate);
        system.controls.feedback.injected += rate[0] * system.step.length;
        system.controls.feedback.injection_time += if rate[0] > 0.0 { system.step.length } else { 0.0 };
    }
    if system.model.timetable.recycles {
        let mut gas = vec![0.0; n + 1];
        for (well, number) in system.model.domain.wells.iter().map(|owned| owned.number).enumerate() {
            let view = WellView::plain(system.snapshot(), well);
            if view.direction() > 0.0 && system.controls.feedback.wells[number].closed.is_none() {
                add_scaled(&mut gas, moles(&view), &view.wellhead().products.gas);
                gas[n] += produced(number)[Label::Gas as usize];
            }
        }
        world.sum(&mut gas);
        system.controls.feedback.gas = gas;
    }
    verdicts
}
