//! The answer does not depend on the number of ranks. These tests call the real mpirun.

use super::{SMALL, TIGHT};
use crate::support::{Run, assert_close, largest_gap, peak, stderr};
use std::collections::HashSet;

#[track_caller]
fn assert_agree(run: &Run, serial: &Run) {
    let (summary, expected) = (run.summary(), serial.summary());
    for name in expected.names() {
        let gap = largest_gap(summary.column(name), expected.column(name));
        assert!(gap <= 1e-6 * peak(expected.column(name)).max(1e-3), "{name} differs by {gap:e}");
    }
    for field in ["pressure", "temperature", "saturation/gas", "saturation/oil", "z/CO2", "z/H2O"] {
        assert_close(
            largest_gap(&run.last(field), &serial.last(field)),
            0.0,
            1e-6 * peak(&serial.last(field)).max(1.0),
        );
    }
}

#[test]
fn one_to_four_ranks_agree_with_a_well_cut_by_the_partition() {
    let serial = Run::new(SMALL, 1, &TIGHT);
    assert_eq!((serial.number("max_phases"), serial.number("cuts")), (3.0, 0.0));
    for ranks in 2..=4 {
        let run = Run::new(SMALL, ranks, &TIGHT);
        let owners = run.dataset("mesh/input_index").into_iter().zip(run.dataset("mesh/rank"));
        let injector_owners: HashSet<u32> =
            owners.filter(|(cell, _)| cell % 12.0 == 0.0).map(|(_, rank)| rank as u32).collect();
        assert!(injector_owners.len() > 1, "the partition for {ranks} ranks does not cut the injector");
        assert_eq!((run.number("ranks"), run.record()["peak_rss_mb"].as_array().unwrap().len()), (ranks as f64, ranks));
        assert_agree(&run, &serial);
    }
}

#[test]
fn a_rank_may_own_no_cell() {
    let three_cells = [
        "grid.cells=[1, 3, 1]",
        "grid.dz=12 m",
        "grid.active=1",
        "well.I.perforations=[{ j = 1 }]",
        "well.P.perforations=[{ j = 3 }]",
    ];
    let arguments = [&three_cells[..], &TIGHT].concat();
    let run = Run::new(SMALL, 4, &arguments);
    assert_eq!(run.dataset("mesh/rank"), [0.0, 1.0, 2.0]);
    assert_agree(&run, &Run::new(SMALL, 1, &arguments));
}

#[test]
fn petsc_options_pass_through() {
    let with = |options: &[&str]| Run::new(SMALL, 2, &[&TIGHT[..], &["--"], options].concat());
    let direct = with(&["-ksp_type", "preonly", "-pc_type", "lu", "-pc_factor_mat_solver_type", "mumps", "-ksp_typo"]);
    assert_eq!(direct.number("linear_iterations"), direct.number("newton_iterations"));
    assert_eq!(stderr(&direct.output).trim(), "warning: PETSc did not use the option -ksp_typo");
    let viewed = with(&["-ksp_converged_reason", "-pressure_pc_type", "gamg"]);
    assert!(String::from_utf8_lossy(&viewed.output.stdout).contains("CONVERGED_RTOL"));
    assert_agree(&viewed, &direct);
}
