//! Newton's update, damped cell by cell.

use crate::flow::{Field, PRESSURE_UNIT};
use crate::model::SolverSettings;
use crate::numerics::dot;
use crate::numerics::size::specialised;
use crate::thermo::MAX_PHASES;

const LARGEST_PRESSURE_SHARE: f64 = 0.3;
const LARGEST_TEMPERATURE_CHANGE: f64 = 40.0;
const LARGEST_FRACTION_CHANGE: f64 = 0.3;
/// Less than this share of a cell is the linear solver's noise.
const NOISE: f64 = 1e-15;

/// Applies a `solution` of the Newton system. `caution` from 0 to 1 shortens it further.
pub fn apply(field: &mut Field, solution: &[f64], settings: &SolverSettings, caution: f64) {
    let block = field.layout.block;
    specialised!(block in [2, 3, 4, 5, 6] => {
        for (node, change) in solution.chunks_exact(block).enumerate() {
            apply_to(field, block, node, change, (settings.max_saturation_change, caution));
        }
    });
}

#[inline(always)]
fn apply_to(field: &mut Field, block: usize, node: usize, change: &[f64], (largest_saturation, caution): (f64, f64)) {
    let (layout, record, is_well) = (field.layout, field.record(block, node), node >= field.domain.cells);
    let (n, pressure, stored) = (layout.components, record.pressure(), field.storage.of(block, node));
    let (down, up) = (-LARGEST_PRESSURE_SHARE * pressure, 2.0 * LARGEST_PRESSURE_SHARE * pressure);
    let pressure_change = (caution * change[0] * PRESSURE_UNIT).clamp(down, up);

    let mut excess = dot(record.temperature().1, change).abs() / LARGEST_TEMPERATURE_CHANGE;
    for change in &change[1..n] {
        excess = excess.max(change.abs() / LARGEST_FRACTION_CHANGE);
    }
    if !is_well {
        for label in (0..MAX_PHASES).filter(|&label| record.has(label)) {
            excess = excess.max(dot(record.saturation(label).1, change).abs() / largest_saturation);
        }
    }
    let length = caution / excess.max(1.0);

    // A wellbore's mixture is nearly linear in its mole fractions, and its amount is fitted afterwards.
    let growth = if is_well {
        -length * change[1..n].iter().sum::<f64>()
    } else {
        let slopes = stored.misfit_slopes;
        stored.content.misfit + slopes[0] * pressure_change / PRESSURE_UNIT + length * dot(&slopes[1..], &change[1..])
    };
    let (content, growth) = (*stored.content, growth.max(-0.9));
    let amounts = &mut field.state.amounts[node * block..][..block];
    for balance in 0..block {
        amounts[balance] += growth * content.scalable(layout, amounts, balance);
    }
    for (unknown, change) in change.iter().enumerate().skip(1) {
        let balance = content.balance_of(unknown);
        amounts[balance] += length * change * content.added_by(layout, balance);
    }
    for amount in &mut amounts[..n] {
        *amount = if *amount < NOISE * content.moles { 0.0 } else { *amount };
    }
    field.state.pressure[node] += pressure_change;
    if layout.is_thermal() {
        let pore_volume = field.evaluator.pore_volume(&field.domain.nodes[node], pressure + pressure_change).0;
        amounts[n] -= (pressure + pressure_change) * pore_volume - pressure * content.pore_volume;
    }
}
