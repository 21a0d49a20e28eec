//! Checkpoints of earlier releases. Most of this is for format 1, in which a wellbore is one mixed volume that counts among the fluids in place.

use super::archive::SavedWell;
use super::identity::differ;
use crate::controls::Control;
use crate::output::Totals;
use crate::output::checkpoint::{Archive, Checkpoints, read_header, unreadable};
use crate::state::SegmentUnknowns;
use crate::system::System;
use case::{BoilingPoint, Case, StreamHeat, SummaryVector};
use cluster::World;
use serde_json::{Value, json};
use std::collections::HashMap;
use std::path::Path;
use thermo::error::Result;
use thermo::numerics::add_scaled;
use thermo::units::GRAVITY;

/// The overrides under which the run in this `folder` goes on with the fluid that it began with, where a default has changed.
pub fn kept_keys(folder: &Path) -> Vec<String> {
    let header = read_header(folder).ok().and_then(|own| serde_json::from_slice::<Value>(&own.1.run).ok());
    let Some(case) = header.as_ref().map(|own| &own["case"]) else { return Vec::new() };
    let fluid = case.pointer("/fluid/WithAdditives/0").unwrap_or(&case["fluid"]);
    let mixture = &fluid.pointer("/InertWater/0").unwrap_or(&fluid["Eos"])["mixture"];
    let mut keys = Vec::new();
    // Soreide and Whitson's model has real water by default.
    let is_plain = mixture.pointer("/parameters/theory/SoreideWhitson").is_some() && mixture["has_real_water"] != true;
    if is_plain && fluid["Eos"].is_object() {
        keys.push("fluid.water_properties=eos".to_owned());
    }
    // The library once had another acentric factor for nC14. A deck, which has summary vectors, states its own.
    let is_native = case["summary_vectors"].as_array().is_none_or(Vec::is_empty);
    for component in mixture["components"].as_array().into_iter().flatten().filter(|_| is_native) {
        if let Some(name) =
            component["name"].as_str().filter(|_| component["tc"] == 693.0 && component["omega"] == 0.679)
        {
            eprintln!("warning: {name} keeps the acentric factor of 0.679 with which this run began");
            keys.push(format!("fluid.component.{name}.omega=0.679"));
        }
    }
    keys
}

/// Whether the `description` of a case is from a release before the table of keywords, which read decks otherwise.
fn has_earlier_reader(description: &Value) -> bool {
    description["tracers"].is_null()
}

/// Gives a deck's summary the vectors that an earlier release has written in this `folder`, and none that it did not know.
pub fn keep_vectors(folder: &Path, case: &mut Case) {
    let header = read_header(folder).ok().and_then(|own| serde_json::from_slice::<Value>(&own.1.run).ok());
    let (Some(header), Some(summary)) = (header.filter(|own| has_earlier_reader(&own["case"])), &mut case.summary)
    else {
        return;
    };
    let written = header["case"]["summary_vectors"].as_array().into_iter().flatten();
    let written: HashMap<String, usize> =
        written.map(|own| json!([own[0], own[1], own[2]]).to_string()).zip(0..).collect();
    let position = |own: &SummaryVector| written.get(&json!([own.keyword, own.owner, own.number]).to_string());
    let count = summary.vectors.len();
    summary.vectors.retain(|own| position(own).is_some());
    summary.vectors.sort_by_cached_key(position);
    if summary.vectors.len() < count {
        eprintln!("warning: an earlier release began this run, so its summary keeps the vectors that it began with");
    }
}

/// Earlier releases kept a deck's smallest relative permeabilities, and could take another default for a well's reference
/// depth. Gives the description from `then` the values of `now`, and returns whether that has changed any curve.
pub fn correct_deck(then: &mut Value, now: &Value) -> bool {
    fn drop_traces(then: &mut Value, now: &Value) -> bool {
        match then {
            Value::Object(own) => own.iter_mut().fold(false, |any, (key, own)| drop_traces(own, &now[key]) | any),
            Value::Array(own) => own.iter_mut().zip(0..).fold(false, |any, (own, at)| drop_traces(own, &now[at]) | any),
            _ if now.as_f64() == Some(0.0) && then.as_f64().is_some_and(|own| own > 0.0 && own <= 1e-6) => {
                *then = now.clone();
                true
            }
            _ => false,
        }
    }
    if !has_earlier_reader(then) {
        return false;
    }
    let wells = then.get_mut("wells").and_then(Value::as_array_mut).into_iter().flatten();
    for (well, at) in wells.zip(0..) {
        let (name, depth) = (well["name"].clone(), now["wells"][at]["reference_depth"].as_f64());
        let Some((own, depth)) = well.get_mut("reference_depth").zip(depth) else { continue };
        if let Some(old) = own.as_f64().filter(|&old| differ(old, depth)) {
            eprintln!(
                "warning: an earlier release began this run with the pressure of well {name} at {old} m; it is now at {depth} m"
            );
            *own = json!(depth);
        }
    }
    let curves = then.get_mut("saturation_functions");
    let has_changed = curves.is_some_and(|own| drop_traces(own, &now["saturation_functions"]));
    if has_changed {
        eprintln!("warning: an earlier release began this run; relative permeabilities up to 1e-6 now count as zero");
    }
    has_changed
}

/// Restates the temperature and the quality of each injected stream in the description of a `case`, and gives each
/// boundary the default mobility.
pub fn description(then: &mut Value, case: &Case) {
    fn entries<'a>(table: &'a mut Value, key: &str) -> impl Iterator<Item = &'a mut Value> + use<'a> {
        table.get_mut(key).and_then(Value::as_array_mut).into_iter().flatten()
    }
    for boundary in entries(then, "surroundings").filter_map(|exterior| exterior.get_mut("Boundary")?.as_object_mut()) {
        boundary.insert("mobility".to_owned(), Value::Null);
    }
    for stage in entries(then, "wells").flat_map(|well| entries(well, "stages")) {
        let Some(injection) = stage.pointer_mut("/control/injection").and_then(Value::as_object_mut) else { continue };
        let [temperature, quality] = ["temperature", "quality"].map(|key| injection.get(key).and_then(Value::as_f64));
        let heat = match quality.zip(case.fluid.water_position()) {
            Some((share, component)) => {
                let boils_at = temperature.map_or(BoilingPoint::BottomHole, BoilingPoint::Temperature);
                Some(StreamHeat::Quality { share, component, boils_at })
            }
            None => temperature.map(|temperature| StreamHeat::Temperature { temperature, pressure: None }),
        };
        injection.insert("heat".to_owned(), json!(heat));
    }
}

/// The file has the ratios of the last evaluation, and then those of the last step's end with 1 added to their flags.
pub fn read_ratios(archive: &mut dyn Archive, rows: &mut [[f64; 4]]) {
    let mut both = vec![[0.0; 8]; rows.len()];
    archive.cells("fluid_history", 8, both.as_flattened_mut());
    rows.iter_mut()
        .zip(both)
        .for_each(|(row, [.., rv, rs, has_oil, has_gas])| *row = [rv, rs, has_oil - 1.0, has_gas - 1.0]);
}

/// Gives every segment of a well the fluid of its wellbore, and the column's weight. Takes the wellbores out of the
/// `totals`, given those of the reservoir's `initial` state. Collective.
pub fn wells_and_totals(
    world: &World,
    file: &Checkpoints,
    system: &System,
    case: &Case,
    initial: &Totals,
    totals: &mut Totals,
) -> Result<Vec<SavedWell>> {
    let (layout, count) = (system.model.layout, totals.wells.len());
    let read = |name: &str, width: usize| {
        let rows = file.read_wells(world, name, width)?;
        let is_whole = rows.len() == width * count && rows.iter().all(|value| value.is_finite());
        if is_whole {
            Ok(rows)
        } else {
            Err(unreadable(file.folder(), format_args!("the wells' rows of {name} are damaged")))
        }
    };
    let (pressures, temperatures, densities) = (read("pressure", 1)?, read("temperature", 1)?, read("held", 1)?);
    let (amounts, left, flowing) =
        (read("amounts", layout.block)?, read("amounts_less_residual", layout.block)?, read("well_is_flowing", 1)?);

    // What the wellbores have given up since the start has been produced or is in the cells, so it counts as a source.
    let mut made = std::mem::replace(&mut totals.initial, initial.initial.clone());
    add_scaled(&mut made, -1.0, &initial.initial);
    left.chunks(layout.block).for_each(|own| add_scaled(&mut made, -1.0, own));
    case.physics
        .reactions
        .iter()
        .zip(&totals.extents)
        .for_each(|(own, &extent)| add_scaled(&mut made, extent, &own.yields));
    (totals.exchanged.made, totals.initially_in_place) = (made, initial.initially_in_place);

    let wells = case.wells.iter().take(count).enumerate().map(|(number, well)| {
        let (mut content, pressure, density) =
            (amounts[number * layout.block..][..layout.block].to_vec(), pressures[number], densities[number]);
        if layout.is_thermal() {
            content[layout.energy()] += pressure * well.volume;
        }
        let moles: f64 = content[..layout.components].iter().sum();
        content[..layout.stored()].iter_mut().for_each(|amount| *amount /= moles);
        let depths: Vec<f64> = well.bore.segments.iter().map(|segment| segment.depth).collect();
        let segment = |depth: &f64| SegmentUnknowns {
            pressure: pressure + density * GRAVITY * (depth - well.reference_depth),
            rate: 0.0,
            content: content.clone(),
            temperature: temperatures[number],
        };
        // The first solve of a step finds the control from either of these.
        let limit = system
            .controls
            .operation(number)
            .filter(|own| !own.limits.is_empty())
            .map_or(Control::Pressure, |_| Control::Rate(0));
        let control = if flowing[number] > 0.0 { limit } else { Control::Stopped };
        SavedWell {
            control,
            segments: depths.iter().map(segment).collect(),
            pipe_densities: vec![density; depths.len()],
            depths,
        }
    });
    Ok(wells.collect())
}
