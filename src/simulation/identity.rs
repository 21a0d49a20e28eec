//! What a case must share with the one that wrote a checkpoint: everything that has acted up to that time.

use crate::output::digest;
use crate::system::System;
use case::{Case, Exterior, Heater, MassSource, Order, WellOrder};
use serde_json::{Value, json};

/// Other machines and partitions round otherwise, and the initial state comes from iterations.
const TOLERANCE: f64 = 1e-7;

/// The numbers that [`cell_traits`] gives for each cell.
pub const TRAITS: [&str; 10] = [
    "pore volume",
    "depth",
    "heat capacity",
    "regions",
    "transmissibility",
    "thermal conductance",
    "contact with the surroundings",
    "initial temperature",
    "initial pressure",
    "initial fluid",
];

pub const REGIONS: usize = 3;
pub const INITIAL_FLUID: usize = TRAITS.len() - 1;

/// For each owned cell of a system in its initial state.
pub fn cell_traits(system: &System) -> Vec<[f64; TRAITS.len()]> {
    let (domain, unknowns, layout) = (&system.model.domain, &system.state.unknowns, system.model.layout);
    let mut traits = vec![[0.0; TRAITS.len()]; domain.owned];
    let weighted = |values: &[f64]| (1..).zip(values).map(|(at, value)| f64::from(at).sqrt() * value).sum::<f64>();
    for (number, traits) in traits.iter_mut().enumerate() {
        let (cell, faces) = (domain.cells[number], domain.faces_of(number).iter());
        let regions = [cell.regions.fluid, cell.regions.saturation, cell.regions.compressibility, cell.regions.initial];
        let shapes = domain.shapes.get(domain.face_range(number)).into_iter().flatten();
        *traits = [
            cell.pore_volume,
            cell.depth,
            cell.heat_capacity,
            weighted(&regions.map(f64::from))
                + domain
                    .end_points
                    .get(number)
                    .copied()
                    .map_or(0.0, |mut ends| weighted(&ends.fields().map(|end| (1.0 + end.abs()).ln()))),
            faces.clone().map(|face| face.transmissibility).sum::<f64>()
                * (1.0 + shapes.map(|shape| shape.height + shape.inertia.ln_1p()).sum::<f64>()),
            faces.map(|face| f64::from(face.conductance)).sum::<f64>() * (1.0 + f64::from(cell.grain_conductivity)),
            0.0,
            unknowns.temperature[number],
            unknowns.pressure[number],
            weighted(&unknowns.amounts(layout.block, number)[..layout.components]),
        ];
    }
    for attachment in &domain.attachments {
        traits[attachment.cell as usize][6] += f64::from(attachment.exterior + 1).sqrt() * attachment.size;
    }
    traits
}

pub fn differ(then: f64, now: f64) -> bool {
    (then - now).abs() > TOLERANCE * then.abs().max(now.abs())
}

/// The case up to `time`, without what only steers the solver. The initial state is among the cells' traits.
pub fn describe(case: &Case, cells: usize, time: f64) -> Value {
    let (mut fluid, mut exteriors) = (case.fluid.clone(), case.exteriors.clone());
    fluid.ratio_limits_mut().into_iter().flatten().for_each(|limits| limits.retain(|limit| limit.start < time));
    for exterior in &mut exteriors {
        if let Exterior::Heater(Heater { period, .. }) | Exterior::Source(MassSource { period, .. }) = exterior {
            *period = period.map(|switch| switch.min(time));
        }
    }
    let wells = case.wells.iter().map(|well| {
        let past = well.stages.iter().take_while(|stage| stage.start < time).map(|stage| {
            let mut open: Vec<_> = well.cells.iter().zip(&stage.indices).filter(|open| *open.1 > 0.0).collect();
            open.sort_by_key(|open| open.0);
            json!({ "start": stage.start, "perforations": open, "control": stage.operation, "cross_flow": stage.allows_cross_flow, "electrode": stage.electrode, "devices": stage.devices })
        });
        json!({ "name": well.name, "reference_depth": well.reference_depth, "volume": well.volume, "contacts": well.contacts, "wellbore": well.bore.wellbore, "stages": past.collect::<Value>() })
    });
    let vectors = case.summary.iter().flat_map(|summary| &summary.vectors);
    let mut description = json!({
        "grid": { "shape": case.shape, "active_cells": cells },
        "thermal": case.thermal,
        "components": case.fluid.names(),
        "fluid": fluid,
        "saturation_functions": case.saturation,
        "rock": { "compressibility": case.compressibility, "heat": case.rock_heat, "conductivity": case.conductivity },
        "surroundings": exteriors,
        "physics": case.physics,
        "thresholds": case.thresholds,
        "inventory": case.inventory,
        "tracers": case.tracers,
        "keeps_peak_oil": case.fluid.remembers_oil(),
        "changes_of_transmissibility": case.face_changes.iter().filter(|own| own[0] < time).map(|own| json!(own)).collect::<Value>(),
        "wells": wells.collect::<Value>(),
        "orders": past_orders(case, time),
        "summary_vectors": vectors.map(|vector| json!([vector.keyword, vector.owner, vector.number, vector.unit])).collect::<Value>(),
    });
    merge_stages(&mut description);
    description
}

/// Those of the schedule that the wells' stages do not tell of, with what they refer to.
fn past_orders(case: &Case, time: f64) -> Value {
    let operations = &case.operations;
    let past = operations.orders.iter().take_while(|order| order.0 < time).filter_map(|(start, order)| {
        let subject = match *order {
            Order::Well(
                _,
                WellOrder::Conduct(_)
                | WellOrder::Retest(_)
                | WellOrder::Claim(_)
                | WellOrder::LiftRange(_)
                | WellOrder::Tracer(..),
            ) => Value::Null,
            Order::Well(..) => return None,
            Order::Table { table, .. } => {
                json!(digest(operations.tables[table].pressures.iter().flat_map(|own| (*own as f32).to_le_bytes())))
            }
            Order::Arm(action) => json!([operations.actions[action].name, operations.actions[action].text]),
            Order::Define { formula, .. } => json!(operations.formulas[formula]),
            _ => Value::Null,
        };
        Some(json!({ "start": start, "order": order, "subject": subject }))
    });
    past.collect()
}

/// Drops each stage of a `description` that only repeats the one before it. Releases differ in keeping those.
pub fn merge_stages(description: &mut Value) {
    let wells = description.get_mut("wells").and_then(Value::as_array_mut).into_iter().flatten();
    for stages in wells.filter_map(|well| well.get_mut("stages")?.as_array_mut()) {
        let repeats = |later: &Value, earlier: &Value| {
            later.as_object().into_iter().flatten().all(|(key, value)| key == "start" || earlier[key] == *value)
        };
        stages.dedup_by(|later, earlier| repeats(later, earlier));
    }
}

/// The first difference between two descriptions, below this `path`. A key that only one has is another release's.
pub fn difference(path: &str, then: &Value, now: &Value) -> Option<String> {
    match (then, now) {
        // A single key is the name of a variant.
        (Value::Object(old), Value::Object(new)) if old.len() > 1 || old.keys().eq(new.keys()) => {
            let dot = if path.is_empty() { "" } else { "." };
            old.iter().find_map(|(key, then)| difference(&format!("{path}{dot}{key}"), then, new.get(key)?))
        }
        (Value::Array(old), Value::Array(new)) if old.len() == new.len() => {
            old.iter().zip(new).enumerate().find_map(|(at, (then, now))| {
                let name = then.get("name").and_then(Value::as_str).map_or(at.to_string(), str::to_owned);
                difference(&format!("{path}[{name}]"), then, now)
            })
        }
        (Value::Array(old), Value::Array(new)) => {
            Some(format!("{path} had {} entries and now has {}", old.len(), new.len()))
        }
        (Value::Number(old), Value::Number(new)) if !differ(old.as_f64()?, new.as_f64()?) => None,
        _ if then == now => None,
        _ => Some(format!("{path} was {} and is now {}", brief(then), brief(now))),
    }
}

fn brief(value: &Value) -> String {
    match value {
        Value::Null => "absent".to_owned(),
        Value::Object(table) if table.len() == 1 => table.keys().cloned().collect(),
        Value::Object(_) | Value::Array(_) => "given".to_owned(),
        _ => value.to_string(),
    }
}
