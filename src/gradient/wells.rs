//! The wells' part of a step of the adjoint. A well's owner does all of it.

use super::quantity::Weights;
use super::{Later, Slopes};
use crate::assembly::unscale_multipliers;
use crate::controls::Control;
use crate::output::gradient::ControlSlope;
use crate::properties::Snapshot;
use crate::system::System;
use crate::terms::margin::{PressureLimit, margin};
use crate::terms::site::{PerforationView, Span, WellView};
use crate::terms::upwind::through_wall;
use crate::terms::{perforation, pipe, wellhead};
use crate::wells;
use case::fluid::water::saturation_pressure;
use case::{Case, InjectedMobility};
use cluster::World;
use thermo::error::Result;
use thermo::numerics::dot;
use thermo::numerics::window::Number;
use thermo::units::GRAVITY;

/// Where the entries of a `well`'s segment start, in the part of a vector that follows the cells.
fn start(well: &WellView, position: usize) -> usize {
    (well.owned().segments.start + position) * 2 * well.at.layout().block
}

/// Adds the slopes of a `number` of one segment and its parent to a `right`-hand side.
fn add_number(well: &WellView, position: usize, number: &Number, right: &mut [f64]) {
    for (side, own) in [well.bore().segments[position].parent, position].into_iter().enumerate() {
        well.span.for_each_slope(side, number, |unknown, slope| right[start(well, own) + unknown] += slope);
    }
    right[start(well, position) + well.at.layout().pipe()] += well.span.by_rate(number);
}

fn views<'a>(at: Snapshot<'a>, well: usize) -> impl Iterator<Item = WellView<'a>> {
    Span::over(at.layout().block).map(move |span| WellView { at, well, span })
}

/// What the objective has of this step's flows and pressures.
pub fn add_objective(system: &mut System, case: &Case, weights: &Weights, right: &mut [f64]) -> Result<()> {
    for well in 0..system.model.domain.wells.len() {
        // This finds the partial volumes of the stream at the surface.
        wells::outflow(system, well).map_err(|failure| system.explain(failure, case))?;
        for view in views(system.snapshot(), well) {
            let (own, side) = (&weights.wells[view.owned().number], usize::from(view.direction() < 0.0));
            let (step, mut sum) = (view.at.step.length, view.segment(0).pressure() * own.pressure);
            let by_volume = [0, 1, 2].map(|phase| own.rates[side][phase] + step * own.totals[side][phase]);
            for balance in (0..view.at.layout().stored()).filter(|_| wells::moles(&view) != 0.0) {
                let volumes = view.wellhead().products.volumes.get(balance);
                let weight = step * weights.amounts[side][balance] + volumes.map_or(0.0, |own| dot(own, &by_volume));
                sum = sum + view.rate(0) * wellhead::stream(&view, balance) * (view.direction() * weight);
            }
            add_number(&view, 0, &sum, right);
        }
    }
    Ok(())
}

/// The next step starts from the densities in the pipes.
pub fn add_later(at: Snapshot, later: &Later, right: &mut [f64]) {
    for view in (0..at.model.domain.wells.len()).flat_map(|well| views(at, well)) {
        for (position, &slope) in later.by_pipe_density[view.owned().segments.clone()].iter().enumerate().skip(1) {
            add_number(&view, position, &(pipe::density(&view.pipe(position)) * slope), right);
        }
    }
}

/// Those of the owned wells' equations, from the `solution` of the scaled system.
pub fn multipliers(at: Snapshot, solution: &[f64]) -> Vec<f64> {
    let mut multipliers = solution.to_vec();
    for view in (0..at.model.domain.wells.len()).map(|well| WellView::plain(at, well)) {
        unscale_multipliers(&view, &mut multipliers[start(&view, 0)..]);
    }
    multipliers
}

/// What passes a perforation in the step, weighted by the multipliers of every equation that it counts in.
fn weighted_flow(well: &WellView, view: &PerforationView, of_cells: &[f64], of_wells: &[f64]) -> f64 {
    let (Some(drive), layout) = (perforation::drive(view), well.at.layout()) else { return 0.0 };
    let (cell, segment) = (view.cell.cell * layout.block, start(well, view.segment_position()));
    let part = |balance: usize| {
        let entering = || perforation::injectivity(view) * view.segment.content(balance);
        through_wall(&view.cell, drive, balance, entering).value
            * (of_cells[cell + balance] - of_wells[segment + balance])
    };
    let live = match well.at.controls.active[well.well] {
        Control::Live(vapour) => wellhead::live(view, vapour).value * of_wells[start(well, 0) + layout.pipe()],
        _ => 0.0,
    };
    ((0..layout.stored()).map(part).sum::<f64>() + live) * well.at.step.length
}

/// Hands over the cell and the weighted flow of each perforation through which fluid leaves its cell.
pub fn for_each_outflow(at: Snapshot, of_cells: &[f64], of_wells: &[f64], mut visit: impl FnMut(usize, f64)) {
    for well in (0..at.model.domain.wells.len()).map(|well| WellView::plain(at, well)) {
        for view in well.open_perforations().filter(|own| own.drawdown().value >= 0.0) {
            visit(view.cell.cell, weighted_flow(&well, &view, of_cells, of_wells));
        }
    }
}

/// The key of the limit that rules a `well`, and the slope of the control's equation by that limit's logarithm.
fn by_limit(well: &WellView) -> Option<(&'static str, f64)> {
    let (operation, step) = (well.stage().operation.as_ref()?, well.at.step.length);
    match well.at.controls.active[well.well] {
        Control::Stopped => None,
        Control::Rate(limit) => Some((operation.limits[limit].measure.key(), -operation.limits[limit].rate * step)),
        Control::Live(_) => Some(("steam_rate", -operation.live_steam? * step)),
        Control::Pressure => match margin(well, operation) {
            own if own.limit == PressureLimit::BottomHole => Some(("bhp", -operation.bhp * well.direction())),
            own if own.limit == PressureLimit::Drawdown => Some(("max_drawdown", operation.max_drawdown?)),
            own => {
                let (temperature, subcool) = (own.room.perforation?.cell.temperature().value, operation.subcool?);
                Some(("subcool", -saturation_pressure(temperature + subcool).1 * subcool))
            }
        },
    }
}

/// Adds the slopes by the indices and the controls, and finds those by what the step had from the one before. Collective.
pub fn add_slopes(world: &World, at: Snapshot, of_wells: &[f64], later: &mut Later, slopes: &mut Slopes) {
    let (layout, step) = (at.layout(), at.step);
    later.by_mobility.fill(0.0);
    for well in (0..at.model.domain.wells.len()).map(|well| WellView::plain(at, well)) {
        let (owned, of_pipe) = (well.owned(), |position: usize| of_wells[start(&well, position) + layout.pipe()]);
        slopes.controls.extend(by_limit(&well).map(|(key, slope)| ControlSlope {
            well: owned.number,
            time: step.time,
            key: key.to_owned(),
            slope: slope * of_pipe(0),
        }));
        // A perforation counts in the productivity of every pipe from its segment to the top.
        let mut by_productivity = vec![0.0; owned.segments.len()];
        for (position, slope) in later.by_pipe_density[owned.segments.clone()].iter_mut().enumerate().skip(1) {
            let (own, parent) = (well.pipe(position), well.bore().segments[position].parent);
            let by_density = *slope - of_pipe(position) * GRAVITY * pipe::fall(&own);
            let by_start = pipe::density_by_start(&own).map(|part| part * by_density);
            (*slope, by_productivity[position]) = (by_start[0], by_start[1] + by_productivity[parent]);
        }
        let mobility = at.controls.injection(owned.number).map(|own| own.mobility);
        let holds_mobility = layout.is_thermal() && mobility != Some(InjectedMobility::Fluid);
        for (number, view) in owned.perforations.clone().zip(well.perforations()) {
            let (cell, flow) = (view.cell.cell, weighted_flow(&well, &view, &later.multipliers, of_wells));
            let by_mobility = by_productivity[view.segment_position()] * view.index();
            slopes.indices[number] += flow + by_mobility * step.well_mobilities[number];
            later.by_mobility[cell] += by_mobility;
            if holds_mobility && flow != 0.0 && view.drawdown().value < 0.0 {
                later.by_mobility[cell] += flow / step.well_mobilities[number];
            }
        }
    }
    at.model.domain.halo.add_to_owners(world, 1, &mut later.by_mobility);
}
