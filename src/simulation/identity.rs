//! What a case must share with the one that wrote a checkpoint: everything that has acted up to that time.

use crate::output::digest;
use crate::system::System;
use case::{Case, Exterior, Heater, MassSource, Order, Stage, Well, WellOrder};
use serde_json::{Value, json};
use std::collections::HashSet;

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
                * (1.0 + shapes.map(|shape| shape.height + shape.inertia.ln_1p()).sum::<f64>())
                + domain
                    .face_range(number)
                    .flat_map(|face| domain.stencils.of(face))
                    .map(|own| own.factor.abs())
                    .sum::<f64>(),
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

/// How many wells and groups a description tells of. Any further ones have been added since.
#[derive(Clone, Copy)]
pub struct Roster {
    pub wells: usize,
    pub groups: usize,
}

impl Roster {
    pub const ALL: Self = Self { wells: usize::MAX, groups: usize::MAX };
}

/// Whether anything could pass through a `well` before this `time`.
fn has_acted(well: &Well, time: f64) -> bool {
    let acts = |stage: &Stage| stage.electrode.is_some() || stage.indices.iter().any(|&index| index > 0.0);
    well.stages.iter().take_while(|stage| stage.start < time).any(acts)
}

/// The case up to `time`, without what only steers the solver. The initial state is among the cells' traits, and the
/// wells' stages are [kept apart](super::past).
pub fn describe(case: &Case, cells: usize, time: f64, roster: Roster) -> Value {
    let (mut fluid, mut exteriors) = (case.fluid.clone(), case.exteriors.clone());
    fluid.ratio_limits_mut().into_iter().flatten().for_each(|limits| limits.retain(|limit| limit.start < time));
    for exterior in &mut exteriors {
        if let Exterior::Heater(Heater { period, .. }) | Exterior::Source(MassSource { period, .. }) = exterior {
            *period = period.map(|switch| switch.min(time));
        }
    }
    let wells = case.wells.iter().take(roster.wells).map(|well| match has_acted(well, time) {
        true => json!({ "name": well.name, "reference_depth": well.reference_depth, "contacts": well.contacts, "wellbore": well.bore.wellbore }),
        false => json!({ "name": well.name, "is_idle": true }),
    });
    let vectors = case.summary.iter().flat_map(|summary| &summary.vectors);
    json!({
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
        "orders": past_orders(case, time, roster),
        "summary_vectors": vectors.map(|vector| json!([vector.keyword, vector.owner, vector.number, vector.unit])).collect::<Value>(),
    })
}

/// Those of the schedule that the wells' stages do not tell of, with what they refer to.
fn past_orders(case: &Case, time: f64, roster: Roster) -> Value {
    let operations = &case.operations;
    let past = operations.orders.iter().take_while(|order| order.0 < time).filter_map(|(start, order)| {
        let subject = match *order {
            Order::Well(well, _) if well >= roster.wells => return None,
            Order::Group(group, _) if group >= roster.groups => return None,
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

/// Takes out of the description of `now` the summary vectors of wells and groups that were not there `then`, and those of
/// connections. Returns the position among all of each that is left, if there were any.
pub fn drop_new_vectors(then: &Value, now: &mut Value, case: &Case, roster: Roster) -> Option<Vec<usize>> {
    let known: HashSet<String> = then["summary_vectors"].as_array()?.iter().map(Value::to_string).collect();
    let wells = case.wells.iter().skip(roster.wells).map(|well| &well.name);
    let owners: HashSet<&String> = wells.chain(case.operations.groups.iter().skip(roster.groups)).collect();
    let (vectors, all) = (now.get_mut("summary_vectors")?.as_array_mut()?, &case.summary.as_ref()?.vectors);
    let is_new = |at: usize| {
        let may_be_new =
            all[at].keyword.starts_with('C') || all[at].owner.as_ref().is_some_and(|own| owners.contains(own));
        may_be_new && !known.contains(&vectors[at].to_string())
    };
    let positions = Vec::from_iter((0..all.len()).filter(|&at| !is_new(at)));
    *vectors = positions.iter().map(|&at| vectors[at].take()).collect();
    (positions.len() < all.len()).then_some(positions)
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
