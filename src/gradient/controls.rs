//! The slopes by the wells' limits and feeds, and by what a limit takes from the past. A well's owner finds them.

use super::quantity::Weights;
use super::wells::start;
use super::{Later, Slopes, by_logarithm};
use crate::controls::{Control, Vapour};
use crate::output::gradient::{ControlSlope, Owner};
use crate::properties::Wellhead;
use crate::system::System;
use crate::terms::margin::{PressureLimit, margin};
use crate::terms::site::WellView;
use crate::terms::{FlashFailure, wellhead};
use crate::wells;
use case::{Limit, Measure, Operation};
use thermo::numerics::{add_scaled, dot};

pub fn slope_of(well: &WellView, key: &str, slope: f64) -> ControlSlope {
    ControlSlope { owner: Owner::Well(well.owned().number), time: well.at.step.time, key: key.to_owned(), slope }
}

/// The key of a `limit` on pressure, and the slope by its logarithm of the `room` that an operation leaves.
pub fn by_pressure_limit(
    operation: &Operation,
    limit: PressureLimit,
    room: impl Fn(&Operation) -> f64,
) -> (&'static str, f64) {
    let (key, entry): (_, fn(&mut Operation) -> Option<&mut f64>) = match limit {
        PressureLimit::BottomHole => ("bhp", |own| Some(&mut own.bhp)),
        PressureLimit::TubingHead => ("thp", |own| own.thp.as_mut()),
        PressureLimit::SteamTrap => ("subcool", |own| own.subcool.as_mut()),
        PressureLimit::Drawdown => ("max_drawdown", |own| own.max_drawdown.as_mut()),
    };
    let scaled = |factor: f64| {
        let mut changed = operation.clone();
        entry(&mut changed).into_iter().for_each(|own| *own *= factor);
        room(&changed)
    };
    (key, by_logarithm(1.0, scaled))
}

/// A well's wellhead, with the slopes of its voidage in the place of that. There is one for each of the reservoir's means.
pub struct VoidageSlopes(pub Vec<Wellhead>);

impl VoidageSlopes {
    /// For an owned `well` with this stream `z`.
    pub fn new(system: &mut System, well: usize, z: &[f64]) -> Result<Self, FlashFailure> {
        const CHANGE: f64 = 1e-5;
        let (System { model, state, properties, evaluator, .. }, mut all) = (system, Vec::new());
        let (owned, mut voidage) = (&model.domain.wells[well], vec![0.0; z.len()]);
        for entry in 0..4 {
            let mut slopes = properties.wellheads[well].clone();
            slopes.voidage.fill(0.0);
            for sign in [1.0, -1.0] {
                let mut mean = state.history.mean;
                let ([rv, rs], pressure, temperature) = (&mut mean.ratios, &mut mean.pressure, &mut mean.temperature);
                let Some(value) = [pressure, temperature, rv, rs].into_iter().nth(entry).filter(|own| **own > 0.0)
                else {
                    break;
                };
                let change = sign * CHANGE * *value;
                *value += change;
                let found = evaluator.fluid.voidage(&mean, owned.region, z, &mut voidage);
                found.map_err(|cause| FlashFailure {
                    node: crate::domain::Node::Segment(owned.segments.start),
                    cause,
                })?;
                add_scaled(&mut slopes.voidage, 0.5 / change, &voidage);
            }
            all.push(slopes);
        }
        Ok(Self(all))
    }

    /// Those of the amount by which so many `moles` of a `well`'s stream exceed a `limit`.
    pub fn of_excess(&self, well: &WellView, limit: &Limit, moles: f64) -> [f64; 4] {
        [0, 1, 2, 3].map(|entry| {
            let passed = moles * dot(&self.0[entry].voidage, &stream(well));
            match limit.measure {
                Measure::Voidage => passed,
                Measure::ObservedVoidage(_) => passed - self.0[entry].target(limit),
                _ => 0.0,
            }
        })
    }
}

/// Its mole fractions.
pub fn stream(well: &WellView) -> Vec<f64> {
    (0..well.at.layout().components).map(|i| wellhead::stream(well, i).value).collect()
}

/// How many of an `operation`'s limits on rates are the `well`'s own. A share of a group's target follows them.
pub fn own_limits(well: &WellView, operation: &Operation) -> usize {
    operation.limits.len() - usize::from(well.at.controls.feedback.wells[well.owned().number].share.is_some())
}

/// For every owned well, given the multipliers `of_wells`.
pub fn add_slopes(
    system: &mut System,
    (weights, of_wells): (&Weights, &[f64]),
    earlier: &mut Later,
    slopes: &mut Slopes,
) -> Result<(), FlashFailure> {
    for well in 0..system.model.domain.wells.len() {
        add_feed(system, well, (weights, of_wells), slopes)?;
        let view = WellView::plain(system.snapshot(), well);
        let (Some(operation), feedback) = (&view.stage().operation, &system.controls.feedback) else { continue };
        let multiplier = of_wells[start(&view, 0) + view.at.layout().pipe()];
        let mut add = |(key, slope): (&str, f64)| slopes.controls.push(slope_of(&view, key, slope * multiplier));
        let (step, control) = (system.step.length, system.controls.active[well]);
        match control {
            Control::Stopped => {}
            Control::Pressure => {
                add(by_pressure_limit(operation, margin(&view, operation).limit, |own| margin(&view, own).size()))
            }
            Control::Live(vapour) => {
                let most = system.controls.vapour_limit(operation, vapour).unwrap_or(0.0);
                match vapour {
                    Vapour::Steam => add(("steam_rate", -most * step)),
                    Vapour::Solvent => earlier.injected -= multiplier * step * most / feedback.injected,
                }
            }
            Control::Rate(position) => {
                let limit = operation.limits[position];
                if position < own_limits(&view, operation) {
                    add((limit.measure.key(), -view.wellhead().target(&limit) * step));
                }
                if matches!(limit.measure, Measure::Voidage | Measure::ObservedVoidage(_)) {
                    let (z, moles) = (stream(&view), view.rate(0).value * view.direction());
                    let voidage = VoidageSlopes::new(system, well, &z)?;
                    let by_mean = voidage.of_excess(&WellView::plain(system.snapshot(), well), &limit, moles);
                    add_scaled(&mut earlier.mean, multiplier * step, &by_mean);
                }
            }
        }
    }
    Ok(())
}

/// A feed has its own rate, and the enthalpy that its stream has at the `well`'s limit on pressure.
fn add_feed(
    system: &mut System,
    well: usize,
    (weights, of_wells): (&Weights, &[f64]),
    slopes: &mut Slopes,
) -> Result<(), FlashFailure> {
    const CHANGE: f64 = 1e-7;
    let view = WellView::plain(system.snapshot(), well);
    let Some((inlet, feed)) = view.feed() else { return Ok(()) };
    let (layout, step, number, rate) = (view.at.layout(), view.at.step.length, view.owned().number, feed.rate);
    let (multipliers, mut wellhead) = (&of_wells[start(&view, inlet)..], view.wellhead().clone());
    let by_amount = Vec::from_iter((0..layout.stored()).map(|own| step * (weights.amounts[1][own] - multipliers[own])));
    let (outflow, mut controls) = (wells::outflow(system, well)?, system.controls.clone());
    controls.operation_mut(number).into_iter().for_each(|own| own.bhp *= 1.0 + CHANGE);
    system.evaluator.stream_enthalpy(&system.model, &controls, well, 0.0, &mut wellhead)?;
    let view = WellView::plain(system.snapshot(), well);
    let by_rate =
        dot(&by_amount, &outflow.amounts[1]) + dot(&weights.wells[number].by_volume(1, step), &outflow.volumes[1]);
    slopes.controls.push(slope_of(&view, "feed", by_rate));
    let by_pressure = (wellhead.enthalpy.value - view.wellhead().enthalpy.value) / CHANGE;
    slopes
        .controls
        .extend((by_pressure != 0.0).then(|| slope_of(&view, "bhp", by_amount[layout.energy()] * rate * by_pressure)));
    Ok(())
}
