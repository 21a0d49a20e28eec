//! Adaptive grids, against the fine grid and exact solutions. `scripts/validate.sh` has the large cases.

use super::job::{Job, assert_same};
use super::parallel::assert_agree;
use super::restart::{SURROUNDINGS, in_pieces, small};
use super::{CORE, DAY, MILLIDARCY, SMALL, TIGHT};
use crate::support::{Run, assert_close, finding, largest_gap, peak, percent_off};

/// The small case, longer, with porosities that differ within its blocks. Its wells are open only near the bottom.
const LONG: [&str; 7] = [
    "grid.cells=[30, 3, 12]",
    "grid.dx=0.5 m",
    "rock.porosity={ value = 0.25, box = [{ i = [6, 10], value = 0.15 }] }",
    "well.I.perforations=[{ i = 1, j = 1, k = [10, 12] }]",
    "well.P.perforations=[{ i = 30, j = 3, k = [10, 12] }]",
    "well.I.inject.mass_rate=2 t/day",
    "grid.adaptive={ block = [8, 2, 4], every = 1, margin = 1, pressure = '0.05 bar' }",
];

fn counts(run: &Run) -> Vec<f64> {
    let rows = run.record()["adaptive"]["days_and_cells"].as_array().unwrap().clone();
    rows.iter().map(|own| own[1].as_f64().unwrap()).collect()
}

#[test]
fn fine_cells_follow_a_front_of_water_and_are_merged_behind_it() {
    let keys = ["grid.cells=[400, 1, 1]", "grid.dx=0.25 m", "schedule.end=25 day", "schedule.max_step=0.1 day"];
    let [fine, adaptive] = [&[][..], &["grid.adaptive={ block = [8, 1, 1], saturation = 0.02, margin = 6 }"]]
        .map(|more| Run::new(CORE, 2, &[&keys[..], &["initial.composition={ oil = 1 }"], more].concat()));
    let ([exact, ours], merged) =
        ([&fine, &adaptive].map(|run| run.last("saturation/water")), adaptive.last("merged_cells"));
    let front = exact.iter().position(|&own| own < 0.1).unwrap();
    assert!(merged[front] == 1.0 && merged[front / 2] >= 4.0 && merged[front + 40] == 8.0, "{merged:?}");
    assert!(peak(&counts(&adaptive)) < 150.0);
    let error = exact.iter().zip(&ours).map(|(a, b)| (a - b).abs()).sum::<f64>() / exact.iter().sum::<f64>();
    finding("Adaptive grid: water saturation of a core flood, against the fine grid", 100.0 * error, 2.0);
}

#[test]
fn merged_cells_keep_the_resistance_of_rock_in_series() {
    let rock = "rock.permeability={ value = '1 D', box = [{ i = [20, 43], value = '0.5 D' }] }";
    let run =
        Run::new(CORE, 1, &[&[rock, "grid.adaptive.block=[16, 1, 1]", "schedule.end=1 day"][..], &TIGHT].concat());
    let (pressures, drop) = (run.last("pressure"), 1e-3 * 0.2 / DAY / (1000.0 * MILLIDARCY) * (99.0 + 24.0));
    assert_eq!(run.last("merged_cells")[40], 16.0);
    assert_close((pressures[0] - pressures[99]) * 1e5 / drop, 1.0, 1e-4);
}

#[test]
fn every_component_and_the_energy_are_conserved_on_any_ranks() {
    let keys = [&LONG[..], &TIGHT].concat();
    let [serial, parallel, fine] =
        [(1, &keys[..]), (3, &keys), (1, &LONG[..6])].map(|(ranks, keys)| Run::new(SMALL, ranks, keys));
    let cells = counts(&serial);
    assert!(cells[0] < 0.5 * serial.number("cells") && !cells.is_sorted_by(|a, b| a >= b), "{cells:?}");
    assert_close(serial.number("mass_balance_error"), 0.0, 1e-10);
    assert_close(serial.number("energy_balance_error"), 0.0, 1e-10);
    assert_agree(&parallel, &serial);
    assert!(!parallel.record()["parallel"]["repartition_days"].as_array().unwrap().is_empty());
    let oil = |run: &Run| run.summary().last("produced_C10_mol");
    assert_close(percent_off(oil(&serial), oil(&fine)), 0.0, 2.0);
}

#[test]
fn a_restart_goes_on_with_the_same_merged_cells() {
    let keys = [&LONG[..], &SURROUNDINGS[..1], &["diffusion.gas=1e-5 m2/s"]].concat();
    let whole = Job::new(&small(), &keys).finish(2);
    assert_same(&in_pieces(&small(), &keys, ("1 day", [2; 3])), &whole);
    let moved = in_pieces(&small(), &keys, ("1 day", [2, 1, 3]));
    assert!(largest_gap(&moved.last("pressure"), &whole.last("pressure")) < 1e-3 * peak(&whole.last("pressure")));
}

#[test]
fn a_restart_cannot_perforate_a_merged_cell() {
    let mut job = Job::new(&small(), &LONG);
    job.expect(0, 2, &["--set", "schedule.end=1 day"]);
    let more = "well.P.perforations=[{ i = 30, j = 3, k = [10, 12] }, { i = 20, j = 1, k = 11, open_at = '1.5 day' }]";
    let message = job.expect(2, 2, &["--restart", "--set", more]);
    assert!(message.contains("cell (20, 1, 11) has gained a perforation"), "{message}");
}

#[test]
fn the_front_of_a_dilute_tracer_gets_fine_cells_too() {
    let keys = [
        "additives.tracer=[{ name = 'T', water = 1 }]",
        "well.I.inject.additives={ T = '0.01 %' }",
        "grid.adaptive.block=[8, 1, 1]",
    ];
    let merged = Run::new(CORE, 1, &keys).last("merged_cells");
    assert!(merged[50] == 1.0 && merged[84] == 8.0, "{merged:?}");
}
