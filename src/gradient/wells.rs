//! The wells' part of a step of the adjoint. A well's owner does all of it.

use super::quantity::Weights;
use super::{Later, Slopes};
use crate::assembly::unscale_multipliers;
use crate::controls::Control;
use crate::evaluation::pivot;
use crate::initial::resting_cells;
use crate::model::{ENTHALPY_UNIT, Unknown};
use crate::properties::SegmentProperty::{MassDensity, Temperature};
use crate::properties::Snapshot;
use crate::system::System;
use crate::terms::margin::{PressureLimit, largest_drawdown, margin};
use crate::terms::site::{CellValues, PerforationView, Span, WellView};
use crate::terms::upwind::through_wall;
use crate::terms::{perforation, pipe, well_heat, wellhead};
use crate::wells;
use case::Case;
use cluster::World;
use thermo::error::Result;
use thermo::numerics::window::{Number, ZERO};
use thermo::numerics::{add_scaled, dot};
use thermo::units::GRAVITY;

/// Where the entries of a `well`'s segment start, in the part of a vector that follows the cells.
pub fn start(well: &WellView, position: usize) -> usize {
    (well.owned().segments.start + position) * 2 * well.at.layout().block
}

/// Adds the slopes of a `number` of one segment and its parent to a `right`-hand side.
pub fn add_number(well: &WellView, position: usize, number: &Number, right: &mut [f64]) {
    for (side, own) in [well.bore().segments[position].parent, position].into_iter().enumerate() {
        well.span.for_each_slope(side, number, |unknown, slope| right[start(well, own) + unknown] += slope);
    }
    right[start(well, position) + well.at.layout().pipe()] += well.span.by_rate(number);
}

pub fn views<'a>(at: Snapshot<'a>, well: usize) -> impl Iterator<Item = WellView<'a>> {
    Span::over(at.layout().block).map(move |span| WellView { at, well, span })
}

/// What the objective has of this step's flows and pressures, and what a steam trap remembers of them.
pub fn add_objective(
    system: &mut System,
    case: &Case,
    (weights, later): (&Weights, &Later),
    right: &mut [f64],
) -> Result<()> {
    let by_injected = if system.controls.feedback.solvents.is_empty() { 0.0 } else { later.injected };
    for well in 0..system.model.domain.wells.len() {
        // This finds the partial volumes of the stream at the surface.
        wells::outflow(system, well).map_err(|failure| system.explain(failure, case))?;
        for view in views(system.snapshot(), well) {
            let (own, side) = (&weights.wells[view.owned().number], usize::from(view.direction() < 0.0));
            let (step, gauge, flows) = (view.at.step.length, view.bore().gauge, wells::moles(&view) != 0.0);
            let mut sum = if flows && side == 1 { view.rate(0) * (-step * by_injected) } else { ZERO };
            for balance in (0..view.at.layout().stored()).filter(|_| flows) {
                let volumes = view.wellhead().products.volumes.get(balance);
                let by_volumes = volumes.map_or(0.0, |volumes| dot(volumes, &own.by_volume(side, step)));
                let weight = step * weights.amounts[side][balance] + by_volumes;
                sum = sum + view.rate(0) * wellhead::stream(&view, balance) * (view.direction() * weight);
            }
            add_number(&view, 0, &sum, right);
            add_number(&view, gauge, &(view.segment(gauge).pressure() * own.pressure), right);
            for (loss, conductance) in well_heat::losses(&view) {
                let lost = view.segment(loss.segment).get(Temperature) * (conductance * step);
                add_number(&view, loss.segment, &(lost * weights.heat_lost), right);
            }
        }
    }
    Ok(())
}

/// The next step starts from the densities at the top and in the pipes.
pub fn add_later(at: Snapshot, later: &Later, right: &mut [f64]) {
    for view in (0..at.model.domain.wells.len()).flat_map(|well| views(at, well)) {
        for (position, &slope) in later.pipe_densities[view.owned().segments.clone()].iter().enumerate() {
            let density =
                if position == 0 { view.segment(0).get(MassDensity) } else { pipe::density(&view.pipe(position)) };
            add_number(&view, position, &(density * slope), right);
        }
    }
}

/// At the start, each segment holds the fluid that would flow from a cell. This adds the slopes by the densities of that to the
/// segments' part of a `right`-hand side, and moves all of that part to the cells. Collective.
pub fn add_resting(world: &World, at: Snapshot, later: &Later, right: &mut [f64]) {
    let (domain, layout, block) = (&at.model.domain, at.layout(), at.layout().block);
    let ((in_cells, in_wells), mut slopes) =
        (right.split_at_mut(domain.owned * block), vec![0.0; domain.cells.len() * block]);
    for (segment, (cell, own)) in
        resting_cells(at.model).into_iter().zip(in_wells.chunks_exact_mut(2 * block)).enumerate()
    {
        add_scaled(own, later.pipe_densities[segment], at.properties.segment(segment).get(MassDensity).1);
        slopes[cell * block] += own[0];
        let pivot = pivot(&at.unknowns.segments[segment].content[..layout.components]);
        for span in Span::over(block) {
            let values = CellValues::new(&at, cell, at.record(cell), span, 0);
            let moles = (0..layout.components).fold(ZERO, |sum, i| sum + values.total_flux(i));
            for (position, weight) in own[..block].iter().enumerate().filter(|_| moles.value > 0.0) {
                let content = match layout.unknown(position, pivot) {
                    Unknown::Moles(component) => values.total_flux(component),
                    Unknown::Enthalpy => values.total_flux(layout.energy()) / ENTHALPY_UNIT,
                    Unknown::Pressure | Unknown::Voltage => continue,
                };
                span.for_each_slope(0, &(content / moles), |unknown, slope| {
                    slopes[cell * block + unknown] += weight * slope
                });
            }
        }
    }
    domain.halo.add_to_owners(world, block, &mut slopes);
    add_scaled(in_cells, 1.0, &slopes);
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

/// The perforation whose drawdown is in a `well`'s control equation, if any is, and the slope by that.
fn ruling_drawdown(well: &WellView) -> Option<(usize, f64)> {
    let (local, sign) = match (well.at.controls.active[well.well], &well.stage().operation) {
        (Control::Pressure, Some(operation)) => {
            (Some(margin(well, operation)).filter(|own| own.limit == PressureLimit::Drawdown)?.room, -1.0)
        }
        _ => (largest_drawdown(well).filter(|_| wellhead::holds_pressure(well))?, 1.0),
    };
    Some((local.perforation?.perforation.position, sign * well.direction()))
}

/// Adds the slopes by the indices, and finds those by what the step had from the `earlier` one.
pub fn add_slopes(at: Snapshot, of_wells: &[f64], later: &Later, earlier: &mut Later, slopes: &mut Slopes) {
    let (layout, step) = (at.layout(), at.step);
    for well in (0..at.model.domain.wells.len()).map(|well| WellView::plain(at, well)) {
        let (owned, of_pipe) = (well.owned(), |position: usize| of_wells[start(&well, position) + layout.pipe()]);
        // A perforation counts in the productivity of every pipe from its segment to the top.
        let mut by_productivity = vec![0.0; owned.segments.len()];
        for (position, segment) in owned.segments.clone().enumerate().skip(1) {
            let (own, parent) = (well.pipe(position), well.bore().segments[position].parent);
            let by_density = later.pipe_densities[segment] + of_pipe(position) * pipe::equation_by_density(&own);
            let by_start = pipe::density_by_start(&own).map(|part| part * by_density);
            (earlier.pipe_densities[segment], by_productivity[position]) =
                (by_start[0], by_start[1] + by_productivity[parent]);
        }
        let (offsets, ruling) = (well.bore().wellbore.as_ref().map(|own| &own.offsets), ruling_drawdown(&well));
        for (number, view) in owned.perforations.clone().zip(well.perforations()) {
            let (flow, drawdown) = (weighted_flow(&well, &view, &earlier.multipliers, of_wells), view.drawdown().value);
            let (by_mobility, cell) =
                (by_productivity[view.segment_position()] * view.index(), &mut earlier.cells[view.cell.cell]);
            slopes.indices[number] += flow + by_mobility * step.well_mobilities[number];
            cell.mobility += by_mobility;
            if perforation::holds_mobility(&view) && flow != 0.0 && drawdown < 0.0 {
                cell.mobility += flow / step.well_mobilities[number];
            }
            if let Some([in_well, in_cell]) = offsets.and_then(|own| own.get(view.perforation.position)) {
                let of_control =
                    ruling.filter(|own| own.0 == view.perforation.position).map_or(0.0, |own| own.1 * of_pipe(0));
                let by_weight = -GRAVITY * (of_control + if flow == 0.0 { 0.0 } else { flow / drawdown });
                earlier.pipe_densities[view.perforation.segment] += by_weight * in_well;
                cell.density += by_weight * in_cell;
            }
        }
    }
}
