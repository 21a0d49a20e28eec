//! Local grids, against grids that are refined throughout.

use super::job::{Job, assert_same};
use super::parallel::assert_agree;
use super::restart::{in_pieces, small};
use super::{CORE, DAY, MILLIDARCY, SMALL, TIGHT};
use crate::support::{Run, assert_close, binodal, largest_gap, peak, stderr};

const NESTED: &str = "grid.local=[{ name = 'A', i = [1, 2], j = [1, 2], k = [1, 3], split = [3, 1, 2] }, { name = 'B', parent = 'A', i = [2, 3], j = 1, k = [2, 3], split = [1, 3, 1] }]";

fn assert_same_summary(run: &Run, other: &Run) {
    let (summary, expected) = (run.summary(), other.summary());
    for name in expected.names() {
        let gap = largest_gap(summary.column(name), expected.column(name));
        assert!(gap <= 1e-6 * peak(expected.column(name)).max(1e-3), "{name} differs by {gap:e}");
    }
}

#[test]
fn local_grids_that_cover_all_cells_are_the_refined_grid() {
    let run = |key: &str| Run::new(SMALL, 1, &[&[key, "schedule.end=0.2 day"][..], &TIGHT].concat());
    let refined = run("grid.refine=[3, 1, 2]");
    for local in [
        "grid.local=[{ name = 'A', i = 1, split = [3, 1, 2] }, { name = 'B', i = [2, 4], split = [3, 1, 2] }]",
        "grid.local=[{ name = 'A', split = [3, 1, 1] }, { name = 'B', parent = 'A', split = [1, 1, 2] }]",
    ] {
        assert_same_summary(&run(local), &refined);
    }
}

#[test]
fn a_flow_along_nested_grids_has_darcys_gradient() {
    let local = "grid.local=[{ name = 'A', i = [20, 60], split = [2, 3, 1] }, { name = 'B', parent = 'A', i = [9, 30], split = [3, 2, 1] }]";
    let pressures = Run::new(CORE, 2, &[&[local, "schedule.end=1 day"][..], &TIGHT].concat()).last("pressure");
    let drop = 1e-3 * 0.2 / DAY / (1000.0 * MILLIDARCY) * 99.0;
    assert_close((pressures[0] - pressures[pressures.len() - 1]) * 1e5 / drop, 1.0, 1e-4);
}

#[test]
fn a_faulted_grid_keeps_its_fluid_and_its_connections() {
    let run = |keys: &[&str]| {
        Run::example(
            "faulted-black-oil",
            1,
            &[keys, &["schedule.end=10 day", "schedule.adaptive=false"], &TIGHT].concat(),
        )
    };
    let (plain, split) = (run(&[]), run(&["grid.local=[{ name = 'A', split = [1, 1, 2] }]"]));
    assert_same_summary(&run(&["grid.local=[{ name = 'A', split = [1, 1, 1] }]"]), &plain);
    assert_eq!(split.number("cells"), 2.0 * plain.number("cells"));
    let [pores, more] = [&plain, &split].map(|own| own.dataset("mesh/pore_volume").iter().sum::<f64>());
    assert_close(more / pores, 1.0, 1e-12);
    let oil = |run: &Run| run.summary().last("field_oil_production_total_sm3");
    assert_close(oil(&split) / oil(&plain), 1.0, 0.02);
}

#[test]
fn nested_grids_round_a_well_agree_on_any_ranks_go_on_exactly_and_have_a_report() {
    let keys = [&[NESTED][..], &TIGHT].concat();
    let serial = Run::new(SMALL, 1, &keys);
    assert_agree(&Run::new(SMALL, 3, &keys), &serial);
    assert_same(&in_pieces(&small(), &[NESTED], ("1 day", [2; 3])), &Job::new(&small(), &[NESTED]).finish(2));
    assert_eq!(serial.dataset("mesh/local_grid").iter().filter(|&&own| own == 2.0).count(), 12);
    let report = binodal(1).arg("report").arg(serial.path("")).output().unwrap();
    assert!(report.status.success(), "{}", stderr(&report));
}
