//! Several readers, as threads, make between them what one makes alone. `BINODAL_STRIPS` names a folder of further decks.

use super::{Channel, Readers, divisible_shape, read_case, read_together, strip};
use crate::{Connection, Input};
use serde_json::{Value, json};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::{Arc, Barrier, Mutex};
use thermo::error::Result;

struct Thread {
    rank: usize,
    shared: Arc<(Barrier, Mutex<Vec<Vec<u8>>>)>,
}

impl Channel for Thread {
    fn rank(&self) -> usize {
        self.rank
    }

    fn size(&self) -> usize {
        self.shared.1.lock().unwrap().len()
    }

    fn all_gather(&self, bytes: &[u8]) -> Vec<Vec<u8>> {
        let (barrier, all) = &*self.shared;
        all.lock().unwrap()[self.rank] = bytes.to_vec();
        barrier.wait();
        let gathered = all.lock().unwrap().clone();
        barrier.wait();
        gathered
    }
}

fn read_in_strips(path: &Path, overrides: &[String], count: usize) -> Vec<Result<Input>> {
    let shared = Arc::new((Barrier::new(count), Mutex::new(vec![Vec::new(); count])));
    let read = |rank: usize| {
        let readers = Readers::new(Rc::new(Thread { rank, shared: shared.clone() }));
        // The others would wait for ever.
        std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| read_together(path, overrides, &readers)))
            .unwrap_or_else(|_| std::process::abort())
    };
    std::thread::scope(|scope| {
        let threads = Vec::from_iter((0..count).map(|rank| scope.spawn(move || read(rank))));
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    })
}

/// All that these `parts` hold, in an order that does not depend on how the grid was cut.
fn contents(parts: &[Input]) -> Value {
    let all = || parts.iter().map(|part| &part.reservoir);
    let mut cells = Vec::from_iter(all().flat_map(|own| {
        (0..own.cells.len()).map(move |at| {
            let properties = Vec::from_iter(own.properties.iter().map(|property| (property.0, property.2[at])));
            let ends = [own.end_points.get(at), own.imbibition_ends.get(at)];
            let start = (own.states.get(at), own.adjustments.get(at));
            (own.numbers[at], json!([own.cells[at], properties, ends, start, own.drawing.points_of(at)]))
        })
    }));
    let mut connections = Vec::from_iter(all().flat_map(|own| own.connections.iter().copied()));
    let mut shapes = Vec::from_iter(all().flat_map(|own| &own.shapes));
    let mut attachments = Vec::from_iter(all().flat_map(|own| &own.attachments));
    let mut changes = Vec::from_iter(all().flat_map(|own| &own.face_changes));
    cells.sort_by_key(|own| own.0);
    Connection::merge(&mut connections);
    shapes.sort_by_key(|own| own.0);
    attachments.sort_by_key(|own| own.cell);
    changes.sort_by_key(|own| own.cells);
    assert!(all().all(|own| own.total_cells == cells.len()));
    // A warning's count may leave out what other readers have met.
    let mut warnings = Vec::from_iter(parts[0].warnings.iter().map(|own| own.split(" (").next()));
    warnings.sort();
    let lists = json!({ "connections": connections, "shapes": shapes, "attachments": attachments, "changes": changes });
    json!({ "case": parts[0].case, "record": parts[0].record, "warnings": warnings, "cells": cells, "lists": lists })
}

/// Sums over the readers round otherwise.
fn difference(alone: &Value, together: &Value) -> Option<String> {
    match (alone, together) {
        (Value::Object(a), Value::Object(b)) if a.keys().eq(b.keys()) => {
            a.iter().find_map(|(key, own)| Some(format!(".{key}{}", difference(own, &b[key])?)))
        }
        (Value::Array(a), Value::Array(b)) if a.len() == b.len() => {
            (0..a.len()).find_map(|at| Some(format!("[{at}]{}", difference(&a[at], &b[at])?)))
        }
        (Value::Number(a), Value::Number(b)) if (a.as_f64()? - b.as_f64()?).abs() <= 1e-11 * a.as_f64()?.abs() => None,
        _ => {
            (alone != together).then(|| format!(" is {:.300} and not {:.300}", together.to_string(), alone.to_string()))
        }
    }
}

/// Returns whether the case could be cut.
fn compare(path: &Path, overrides: &[&str], faults: &mut Vec<String>) -> bool {
    let overrides = Vec::from_iter(overrides.iter().map(|&own| own.to_owned()));
    let shape = divisible_shape(path, &overrides).filter(|own| own.1 <= 120_000);
    let count = shape.map_or(1, |own| (2 * strip::most_readers(own.0)).min(own.0[0].max(own.0[1])).min(3));
    if count > 1 {
        let parts: Result<Vec<_>> = read_in_strips(path, &overrides, count).into_iter().collect();
        let fault = match (read_case(path, &overrides), parts) {
            (Ok(alone), Ok(parts)) => difference(&contents(&[alone]), &contents(&parts)),
            (Err(alone), Err(together)) => difference(&json!(alone.to_string()), &json!(together.to_string())),
            (alone, parts) => Some(format!(": {:?} alone, {:?} together", alone.err(), parts.err())),
        };
        faults.extend(fault.map(|fault| format!("{} {overrides:?}{fault}", path.display())));
    }
    count > 1
}

fn project() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

fn cases(folder: &Path) -> Vec<PathBuf> {
    let is_case = |path: &Path| path.extension().is_some_and(|own| own == "toml" || own == "DATA");
    let within =
        |path: PathBuf| if path.is_dir() { cases(&path) } else { Vec::from_iter(is_case(&path).then_some(path)) };
    std::fs::read_dir(folder).unwrap().flat_map(|entry| within(entry.unwrap().path())).collect()
}

#[test]
fn strips_add_up_to_the_whole_case() {
    let own = ["examples", "tests/data/decks"].map(|folder| project().join(folder));
    let (folders, mut faults) =
        (std::env::var("BINODAL_STRIPS").map_or(own.to_vec(), |own| vec![own.into()]), Vec::new());
    let count = folders.iter().flat_map(|own| cases(own)).filter(|path| compare(path, &[], &mut faults)).count();
    assert!(faults.is_empty() && count > 30, "of {count}:\n{}", faults.join("\n"));
}

#[test]
fn so_do_those_of_native_features_that_reach_across_strips() {
    let random = "{ lognormal = { median = '500 mD', sigma = 1, correlation = ['30 m', '20 m', '2 m'], seed = 3 } }";
    let holes =
        "grid.active={ value = 1, box = [{ i = [2, 3], j = [1, 5], value = 0 }, { i = 5, j = [4, 9], value = 0 }] }";
    let sides = "boundary=[{ sides = ['y-', 'y+', 'x+'] }]";
    let regions = "output.region=[{ name = 'far', j = [8, 9] }, { name = 'deep', k = 2 }]";
    let (path, mut faults) = (project().join("examples/steam-flood.toml"), Vec::new());
    let permeability = format!("rock.permeability={random}");
    for more in ["grid.stencil=nine-point", "grid.refine=[1, 2, 1]", "heater=[{ j = [3, 8], power = '1 kW' }]"] {
        let overrides = [&permeability, holes, sides, regions, more];
        read_case(&path, &overrides.map(str::to_owned)).unwrap();
        assert!(compare(&path, &overrides, &mut faults));
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn a_fault_in_one_strip_stops_every_reader() {
    let porosity = "rock.porosity={ value = 0.2, box = [{ i = 2, j = 9, k = 1, value = 1.5 }] }".to_owned();
    for part in read_in_strips(&project().join("examples/steam-flood.toml"), &[porosity], 3) {
        assert!(part.err().unwrap().to_string().ends_with("but cell (2, 9, 1) is 1.5"));
    }
}
