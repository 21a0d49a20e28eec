//! VFPPROD and VFPINJ.

use super::entry::{Deck, Entry};
use super::keywords::Item;
use super::keywords::table::{vfpinj, vfpprod};
use super::record::Record;
use super::units::Quantity::*;
use crate::{LiftTable, PhaseWeights};
use thermo::error::Result;

const GAS: PhaseWeights = [1.0, 0.0, 0.0];
const OIL: PhaseWeights = [0.0, 1.0, 0.0];
const WATER: PhaseWeights = [0.0, 0.0, 1.0];
const LIQUID: PhaseWeights = [0.0, 1.0, 1.0];

/// A table with the number that the deck gives it.
pub fn read_table(deck: &Deck, entry: &Entry) -> Result<(usize, LiftTable)> {
    let (is_injection, units) = (entry.name() == "VFPINJ", deck.units);
    let count = if is_injection { 2 } else { 5 };
    entry.place.ensure(entry.records.len() > count + 1, format_args!("needs a header, {count} axes and pressures"))?;
    let (header, rest) = (&entry.records[0], &entry.records[1..]);
    let [number, depth, flow, system, values] = match is_injection {
        true => [vfpinj::TABLE, vfpinj::DEPTH, vfpinj::FLOW, vfpinj::UNITS, vfpinj::VALUES],
        false => [vfpprod::TABLE, vfpprod::DEPTH, vfpprod::FLOW, vfpprod::UNITS, vfpprod::VALUES],
    };
    let flow = [OIL, LIQUID, GAS, WATER][header.choice(flow, &["OIL", "LIQ", "GAS", "WAT"])?];
    let (mut ratios, mut lift) = ([[[0.0; 3]; 2]; 2], One);
    if !is_injection {
        ratios[0] = [WATER, [OIL, LIQUID, GAS][header.choice(vfpprod::WATER_RATIO, &["WOR", "WCT", "WGR"])?]];
        ratios[1] =
            [[GAS, OIL], [GAS, LIQUID], [OIL, GAS]][header.choice(vfpprod::GAS_RATIO, &["GOR", "GLR", "OGR"])?];
        lift = if header.word(vfpprod::LIFT) == "GRAT" { GasRate } else { One };
    }
    header.is_set(system).then(|| header.choice(system, &[["METRIC", "FIELD", "LAB"][units as usize]])).transpose()?;

    let rate = |phases: PhaseWeights| units.scale(if phases == GAS { GasRate } else { LiquidRate });
    let ratio = |[above, below]: [PhaseWeights; 2]| rate(above) / rate(below);
    let scales = [rate(flow), units.scale(Pressure), ratio(ratios[0]), ratio(ratios[1]), 1.0];
    let mut axes = [(); 5].map(|()| vec![0.0]);
    for ((axis, record), scale) in axes.iter_mut().zip(&rest[..count]).zip(scales) {
        *axis = record.values(values)?.iter().map(|value| value * scale).collect();
        let rises = axis.first().is_some_and(|first| *first >= 0.0) && axis.is_sorted_by(|a, b| a < b);
        record.place.ensure(rises, "an axis needs values that rise from zero or more")?;
    }
    let rows = axes[1..].iter().fold(1usize, |rows, axis| rows.saturating_mul(axis.len()));
    let given = rest.len() - count;
    entry.place.ensure(given == rows, format_args!("has {given} records of pressures, but its axes need {rows}"))?;
    let pressures = pressures(&rest[count..], values, &axes[..count])?;
    entry.place.ensure(pressures.len() == rows * axes[0].len(), "gives one record of pressures twice")?;
    let number = header.needed_index(number, usize::MAX)? + 1;
    let table = LiftTable {
        name: format!("{} {number}", entry.name()),
        is_injection,
        depth: header.needed(depth)?,
        flow,
        ratios,
        lift_unit: units.scale(lift),
        lifts_with_gas: lift == GasRate,
        axes,
        pressures,
    };
    Ok((number, table))
}

/// Each record starts with its place on every axis but the first.
fn pressures(records: &[Record], values: Item, axes: &[Vec<f64>]) -> Result<Vec<f64>> {
    let mut rows = vec![Vec::new(); records.len()];
    for record in records {
        let place = |row: usize, axis: usize| {
            Ok(row * axes[axis].len() + record.needed_index(values.at(axis - 1), axes[axis].len())?)
        };
        let (row, offsets) =
            ((1..axes.len()).rev().try_fold(0, place)?, axes.len() - 1..axes.len() - 1 + axes[0].len());
        record.place.ensure(record.items.len() <= offsets.end, "has more pressures than there are rates")?;
        rows[row] = offsets.map(|offset| record.needed(values.at(offset).of(Pressure))).collect::<Result<_>>()?;
    }
    Ok(rows.concat())
}
