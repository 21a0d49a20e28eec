//! One message that says where and why, the right exit code, and no hang.

use super::SMALL;
use crate::support::{Run, binodal, number_after, stderr};

/// What to replace in the small case, with what, and what the message must say.
const MISTAKES: &[(&str, &str, &str)] = &[
    ("porosity = 0.25", "porosty = 0.25", "unknown key `porosty`; did you mean `porosity`?"),
    ("sigma = 0.5", "sigm = 0.5", "did you mean `sigma`?"),
    ("\"4 m\"", "4", "4 has no unit"),
    ("\"30 bar\"", "\"30 K\"", "\"K\" is not a unit of pressure"),
    ("\"30 bar\"", "\"30 barg\"", "gauge pressure"),
    ("\"30 bar\"", "\"-30 bar\"", "must be above zero"),
    ("porosity = 0.25", "porosity = 25", "must lie between 0 and 1, but cell (1, 1, 1) is 25"),
    ("porosity = 0.25", "porosity = nan", "finite"),
    ("porosity = 0.25", "porosity.file = \"missing.inc\"", "cannot read missing.inc"),
    ("porosity = 0.25", "porosity.by_layer = [0.1, 0.2]", "has 2 values, but the grid needs 12"),
    ("[3, 4, 5], unit = \"m\"", "[3, 4, 5]", "grid.dy.unit: is missing"),
    ("cells = [4, 3, 12]", "cells = [4000000, 3000000, 12]", "must make between"),
    ("cells = [4, 3, 12]", "cells = [4, -3, 12]", "not negative"),
    ("i = 4, j = 3", "i = 5, j = 3", "outside the grid"),
    ("C10 = 0.4, H2O = 0.6", "C10 = 0.4, H2O = 0.5", "sum to 0.9"),
    ("C10 = 0.4, H2O = 0.6", "C10 = 0.4, H20 = 0.6", "did you mean `H2O`?"),
    ("{ name = \"C10\" }", "{ name = \"C10\" }, { name = \"tar\" }", "needs tc, pc and omega"),
    ("{ CO2.C10 = 0.1, CO2.H2O = 0.2, C10.H2O = 0.48 }", "[[0, 0.1, 0], [0.2, 0, 0], [0, 0, 0]]", "symmetric"),
    ("values = [0.2, 0]", "values = [0, 0.2]", "must not rise"),
    (", temperature = \"520 K\"", "", "a thermal case needs it"),
    ("name = \"P\"", "name = \"I\"", "another well has this name"),
    ("temperature = \"520 K\"", "quality = 70", "must lie between 0 and 1"),
    ("temperature = \"520 K\"", "temperature = \"520 K\", subcool = \"5 K\"", "belongs under `produce`"),
    ("temperature = \"520 K\"", "temperature = \"520 K\", reinject = {}", "takes the place of a composition"),
    ("residual = 0.05", "residual = [0.05, 0.1]", "one entry for each of relative_permeability.temperatures"),
    ("{ name = \"C10\" }", "{ name = \"C10\", viscosity = \"2 cP\" }", "has no effect unless"),
    ("kij = {", "viscosity.oil = \"iapws\"\nkij = {", "is for water and steam"),
    ("kij = {", "viscosity.water = \"iapws\"\nkij = {", "needs water's true density"),
    ("{ name = \"C10\" }", "{ name = \"C10\", k_value = 0 }", "needs model = \"k-value\""),
    ("k = [1, 12] }]", "k = [1, 12], open_at = \"2 day\", shut_at = \"1 day\" }]", "must be later"),
    ("title = \"Every term on a few cells\"", "heater = [{ well = \"Q\", power = \"1 kW\" }]", "has no well `Q`"),
    ("title = \"Every term on a few cells\"", "boundary = [{ sides = [\"top\"], k = 5 }]", "meets no active cell"),
    ("title = \"Every term on a few cells\"", "boundary = [{ sides = [\"left\"] }]", "use one of x-, x+"),
    ("name = \"P\"", "cycle.steps = [{ duration = \"1 day\" }]\nname = \"P\"", "overlaps another control"),
    ("vertical_ratio = 0.05", "permeability_xy = \"9 mD\"", "needs grid.stencil = \"multipoint\""),
    ("top = \"100 m\"", "stencil = \"cvfe\"", "needs a Gmsh mesh"),
    ("top = \"100 m\"", "local = [{ name = \"A\", i = 5, split = [2, 2, 2] }]", "outside the grid"),
    ("top = \"100 m\"", "local = [{ name = \"A\", split = [2, 0, 2] }]", "at least 1"),
    ("top = \"100 m\"", "local = [{ name = \"A\", split = [60000, 60000, 60000] }]", "a grid may have"),
    ("top = \"100 m\"", "local = [{ name = \"A\", parent = \"B\", split = [2, 2, 2] }]", "no earlier local grid"),
    (
        "top = \"100 m\"",
        "local = [{ name = \"A\", split = [2, 1, 1] }, { name = \"B\", split = [2, 1, 1] }]",
        "overlaps",
    ),
    ("top = \"100 m\"", "adaptive.block = [3, 1, 1]", "must be 1, 2, 4, 8, 16 or 32"),
    ("top = \"100 m\"", "adaptive = { block = [2, 1, 1], every = 0 }", "must be above zero"),
    ("adaptive = false", "adaptive = no", "not valid TOML"),
    ("thermal = true", "format_version = 2", "upgrade Binodal"),
];

fn message_for((right, wrong, cause): (&str, &str, &str)) -> (String, [String; 2]) {
    let line = 1 + SMALL[..SMALL.find(right).unwrap()].matches('\n').count();
    (SMALL.replacen(right, wrong, 1), [format!("error: case.toml:{line}: "), cause.to_owned()])
}

#[test]
fn each_mistake_is_named_with_its_line() {
    let folder = tempfile::tempdir().unwrap();
    for &mistake in MISTAKES {
        let (case, [place, cause]) = message_for(mistake);
        std::fs::write(folder.path().join("case.toml"), case).unwrap();
        let output = binodal(1).current_dir(&folder).args(["check", "case.toml"]).output().unwrap();
        let message = stderr(&output);
        assert!(
            message.starts_with(&place) && message.contains(&cause) && message.lines().count() == 1,
            "{mistake:?}: {message}"
        );
        assert_eq!(output.status.code(), Some(2));
    }
}

#[test]
fn check_finds_a_heat_capacity_that_turns_negative_and_estimates_memory() {
    let check = |options: &[&str]| binodal(1).arg("check").arg(super::restart::small()).args(options).output().unwrap();
    let output = check(&["--set", "fluid.component.C10.cp_over_r=[50, -0.1]"]);
    assert!(
        output.status.code() == Some(2) && stderr(&output).contains("`C10` is negative at 501 K"),
        "{}",
        stderr(&output)
    );

    let (keys, ranks) = (["grid.refine=[4, 4, 8]", "schedule.end=1e-3 day"], 2);
    let report = String::from_utf8(check(&["--set", keys[0], "--ranks", "2"]).stdout).unwrap();
    let estimate = number_after(&report, "about ");
    let used = Run::new(SMALL, ranks, &keys).record()["peak_rss_mb"][1].as_f64().unwrap();
    assert!((0.7..1.4).contains(&(estimate / used)), "{estimate} against {used}");
}

#[track_caller]
fn assert_fails(run: &Run, code: i32, parts: &[&str]) {
    let message = stderr(&run.output);
    assert_eq!((run.output.status.code(), message.matches("error: ").count()), (Some(code), 1), "{message}");
    assert!(parts.iter().all(|part| message.contains(part)), "{message}");
}

#[test]
fn under_mpirun_a_mistake_is_reported_once() {
    for at in [0, 3, 6, 8] {
        let (case, [place, cause]) = message_for(MISTAKES[at]);
        let run = Run::attempt(&case, 3, &[]);
        assert_fails(&run, 2, &[&place, &cause]);
        assert!(!run.path("").exists());
    }
    assert_fails(
        &Run::attempt(SMALL, 2, &["shedule.end=3 day"]),
        2,
        &["--set shedule.end=3 day", "did you mean `schedule`?"],
    );
    assert_fails(&Run::attempt(SMALL, 2, &["well.Q.name=R"]), 2, &["`well` has no entry `Q`"]);
    assert_fails(&Run::attempt(SMALL, 2, &["--", "-ksp_type", "nonsense"]), 2, &["nonsense"]);
}

#[test]
fn a_run_that_cannot_converge_says_where() {
    let run = Run::attempt(SMALL, 2, &["solver.max_newton_iterations=1", "schedule.min_step=0.005 day"]);
    assert_fails(&run, 3, &["the largest residual", " bar, ", "z = ["]);
    assert_eq!(run.record()["status"], "failed");
}

#[test]
fn an_unwritable_folder_ends_every_rank() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("case.toml"), SMALL).unwrap();
    std::fs::write(folder.path().join("out"), "a file").unwrap();
    assert_fails(&Run::of_file(folder, "case.toml".as_ref(), 2, &[]), 1, &["cannot write out"]);
}
