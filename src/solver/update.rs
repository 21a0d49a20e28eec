//! Newton's update, damped cell by cell.

use super::System;
use super::patch::Rows;
use crate::flow::{ENTHALPY_UNIT, Field, Layout, PRESSURE_UNIT};
use crate::wells::Wells;
use case::SolverSettings;
use thermo::MAX_PHASES;
use thermo::numerics::dot;
use thermo::numerics::size::specialised;

/// The most that one iteration lowers a pressure, as a share of it; it may rise by twice as much. Condensing steam
/// draws in more cold fluid as its pressure falls, so a thermal case needs the shorter leash, except in its injectors.
const LARGEST_PRESSURE_DROP: f64 = 0.4;
const LARGEST_THERMAL_PRESSURE_DROP: f64 = 0.1;
const LARGEST_TEMPERATURE_CHANGE: f64 = 25.0;
/// Kelvin. The rest of the way may be taken by the change of pressure, which is not shortened with the heat.
const COLD_MARGIN: f64 = 0.5;
/// Temperature says nothing of how far a boiling wellbore has moved. J/mol.
const LARGEST_WELL_HEAT: f64 = 1e4;
const LARGEST_FRACTION_CHANGE: f64 = 0.3;
/// A cell has moved far at this share of the largest change that is allowed.
const FAR: f64 = 0.03;

/// Applies a `solution` of the Newton system, and lists the cells that it moves `far`. `caution` from 0 to 1 shortens it.
pub fn apply(
    System { field, wells }: &mut System,
    (rows, solution): (Rows, &[f64]),
    (settings, caution): (&SolverSettings, f64),
    far: &mut Vec<u32>,
) {
    let (block, coldest) = (field.layout.block, field.evaluator.fluid.coldest());
    let drop = if field.layout.is_thermal() { LARGEST_THERMAL_PRESSURE_DROP } else { LARGEST_PRESSURE_DROP };
    far.clear();
    specialised!(block in [2, 3, 4, 5, 6] => {
        for (row, change) in solution.chunks_exact(block).enumerate() {
            field.record(block, rows.node(row + 4).min(field.domain.owned - 1)).prefetch_saturations();
            let node = rows.node(row);
            let pressure = field.state.pressure[node];
            let room = match node.checked_sub(field.domain.cells) {
                None => [drop * pressure, 2.0 * drop * pressure],
                Some(at) => well_room(wells, at, pressure, drop),
            };
            if apply_to(field, (block, node), change, settings, (caution, room, coldest)) > FAR {
                far.push(node as u32);
            }
        }
    });
}

/// An injector has far to go: up when it starts, and down when steam first flows in one of its cells.
#[inline(never)]
fn well_room(wells: &Wells, at: usize, pressure: f64, drop: f64) -> [f64; 2] {
    let ([fall, rise], drop) =
        (wells.room(at, pressure), if wells.injects(wells.bores[at].well) { LARGEST_PRESSURE_DROP } else { drop });
    [fall.min(drop * pressure), rise.min(2.0 * LARGEST_PRESSURE_DROP * pressure)]
}

/// `room` is the most that the pressure may fall and rise. Returns the `change` over the largest that is allowed.
#[inline(always)]
fn apply_to(
    field: &mut Field,
    (block, node): (usize, usize),
    change: &[f64],
    settings: &SolverSettings,
    (caution, room, coldest): (f64, [f64; 2], f64),
) -> f64 {
    let (layout, record, is_well) =
        (Layout { block, ..field.layout }, field.record(block, node), node >= field.domain.cells);
    let (n, stored) = (layout.components, field.storage.of(block, node));
    let pressure_change = (caution * change[0] * PRESSURE_UNIT).clamp(-room[0], room[1]);

    // Cooling goes at most half the way to the edge of the fluid model, so that a wild iterate stays inside it.
    let warming = dot(record.temperature().1, change);
    let cooling_room = (0.5 * (record.temperature().0 - coldest - COLD_MARGIN)).max(0.02 * COLD_MARGIN);
    let mut excess = (warming.abs() / LARGEST_TEMPERATURE_CHANGE).max(-warming / cooling_room);
    for change in &change[1..n] {
        excess = excess.max(change.abs() / LARGEST_FRACTION_CHANGE);
    }
    for &(component, limit) in field.limits.iter().filter(|limit| limit.0 != stored.content.pivot) {
        excess = excess.max(change[component + usize::from(component < stored.content.pivot)].abs() / limit);
    }
    if is_well && layout.is_thermal() {
        excess = excess.max(change[n].abs() * ENTHALPY_UNIT / LARGEST_WELL_HEAT);
    }
    for label in (0..MAX_PHASES).filter(|&label| record.has(label) && !is_well) {
        excess = excess.max(dot(record.saturation(label).1, change).abs() / settings.max_saturation_change);
    }
    let (length, slopes) = (caution / excess.max(1.0), stored.misfit_slopes);

    // A boiling cell's pressure is tied to its heat. Where the two are shortened unequally, the heat makes up for it.
    let boiling = if layout.is_thermal() { stored.content.boiling(record.temperature().1[n].into()) } else { 0.0 };
    let heat = if boiling > 0.0 {
        boiling * (length * change[0] - pressure_change / PRESSURE_UNIT) * slopes[0] / slopes[n]
    } else {
        0.0
    };

    // A wellbore's mixture is nearly linear in its mole fractions, and its amount is fitted afterwards.
    let growth = if is_well {
        -length * change[1..n].iter().sum::<f64>()
    } else {
        let shrinkage = slopes[0] * pressure_change / PRESSURE_UNIT
            + length * dot(&slopes[1..], &change[1..])
            + heat * slopes[layout.stored() - 1];
        stored.content.misfit + shrinkage
    };
    let heat = heat * stored.content.added_by(layout, n);
    field.displace(block, node, (pressure_change, length, change), growth.max(-0.9));
    field.state.amounts[node * block + layout.stored() - 1] += heat;
    // Voltage is linear, and must stay smooth from cell to cell.
    if layout.has_voltage() {
        field.state.amounts[node * block + block - 1] += (caution - length) * change[block - 1];
    }
    excess
}
