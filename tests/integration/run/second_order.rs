//! Second-order upstream weighting. Its halving of the Buckley-Leverett error is tested beside that exact solution.

use super::job::{Job, assert_same};
use super::parallel::assert_agree;
use super::restart::small;
use super::{CORE, SMALL, TIGHT};
use crate::support::{Run, assert_close, binodal, finding, largest_gap, project, stderr};

pub const SECOND_ORDER: &str = "solver.method=second-order";
const METHODS: [&str; 2] = ["solver.method=implicit", SECOND_ORDER];

#[track_caller]
fn assert_within(values: &[f64], [low, high]: [f64; 2], slack: f64) {
    assert!(values.iter().all(|value| (low - slack..=high + slack).contains(value)), "{values:?}");
}

/// The sum of the cells' gaps from a profile that is `inside` between two places, counted in cells, and else `outside`.
fn error(values: &[f64], [start, end]: [f64; 2], [inside, outside]: [f64; 2]) -> f64 {
    let share = |cell: f64| (end.min(cell + 1.0) - start.max(cell)).max(0.0);
    (0..).zip(values).map(|(cell, value)| (value - outside - share(f64::from(cell)) * (inside - outside)).abs()).sum()
}

/// Four names for one oil, which moves a cell each day. A slug of `b` passes between `a` and `c`, and a fifth is always `d`.
const SLUG: &str = r#"
grid = { cells = [60, 1, 1], dx = "4 m", dy = "1 m", dz = "1 m" }
rock = { porosity = 0.25, permeability = "500 D" }
initial = { pressure = "100 bar", temperature = "320 K", composition = [0.8, 0, 0, 0.2] }
schedule = { end = "40 day", report_every = "40 day", adaptive = false }
fluid.component = [
    { name = "a", tc = "617 K", pc = "21 bar", omega = 0.49, molar_mass = "142 g/mol" },
    { name = "b", tc = "617 K", pc = "21 bar", omega = 0.49, molar_mass = "142 g/mol" },
    { name = "c", tc = "617 K", pc = "21 bar", omega = 0.49, molar_mass = "142 g/mol" },
    { name = "d", tc = "617 K", pc = "21 bar", omega = 0.49, molar_mass = "142 g/mol" },
]
[[well]]
name = "I"
perforations = [{ i = 1 }]
inject = { reservoir_rate = "1 m3/day", composition = [0, 0.8, 0, 0.2] }
change = [{ at = "10 day", inject = { reservoir_rate = "1 m3/day", composition = [0, 0, 0.8, 0.2] } }]
[[well]]
name = "P"
perforations = [{ i = 60 }]
produce.bhp = "100 bar"
"#;

#[test]
fn a_slug_stays_sharper_and_within_its_bounds_at_any_step() {
    let run = |method: &str, days: f64| {
        let steps = ["first_step", "max_step"].map(|key| format!("schedule.{key}={days} day"));
        Run::new(SLUG, 1, &[&TIGHT[..], &[method, &steps[0], &steps[1]]].concat())
    };
    let runs = [run(METHODS[0], 0.125), run(SECOND_ORDER, 0.125), run(SECOND_ORDER, 1.0), run(SECOND_ORDER, 5.0)];
    for run in &runs[1..] {
        ["z/a", "z/b", "z/c"].into_iter().for_each(|name| assert_within(&run.last(name), [0.0, 0.8], 1e-4));
        assert_within(&run.last("z/d"), [0.2, 0.2], 1e-4);
    }
    let [first, second] = [0, 1].map(|at| error(&runs[at].last("z/b"), [30.0, 40.0], [0.8, 0.0]));
    finding("Second order: error of a slug's composition, as a share of first order's", 100.0 * second / first, 50.0);
}

#[test]
fn a_front_of_heat_stays_sharper_and_within_its_bounds() {
    let hot = [
        "thermal=true",
        "rock.heat_capacity=2 MJ/(m3 K)",
        "rock.conductivity=0 W/(m K)",
        "rock.permeability=100 D",
        "well.I.inject.temperature=350 K",
    ];
    // 10 m3 of water at 4 MJ/(m3 K) warm the water in the pores and the grains round them.
    let front = 10.0 * 4.0 / (0.2 * 4.0 + 0.8 * 2.0);
    let [first, second] = METHODS.map(|method| {
        let temperatures = Run::new(CORE, 1, &[&hot[..], &TIGHT, &[method]].concat()).last("temperature");
        assert_within(&temperatures, [300.0, 350.0], 0.01);
        error(&temperatures, [0.0, front], [350.0, 300.0])
    });
    finding("Second order: error of a front of heat, as a share of first order's", 100.0 * second / first, 50.0);
}

#[test]
fn the_velocities_in_the_results_are_those_that_moved_the_fluids() {
    let flood = ["initial.composition={ oil = 1 }", "output.fields=['flux']", "schedule.end=5 day", SECOND_ORDER];
    let uneven = ["grid.cells=[8, 1, 1]", "grid.dx={ values = [1, 2, 3, 1, 2, 4, 1, 2], unit = 'm' }"];
    let run = Run::new(CORE, 1, &[&flood[..], &uneven, &TIGHT].concat());
    (1..7).for_each(|cell| assert_close(run.last("flux/water/x")[cell] + run.last("flux/oil/x")[cell], 0.2, 1e-4));
}

#[test]
fn the_partition_changes_nothing() {
    for stencil in ["grid.stencil=five-point", "grid.stencil=nine-point"] {
        let run =
            |method: &str, ranks| Run::new(SMALL, ranks, &[&TIGHT[..], &["grid.dz=4 m", stencil, method]].concat());
        let serial = run(SECOND_ORDER, 1);
        assert!(largest_gap(&serial.last("z/CO2"), &run(METHODS[0], 1).last("z/CO2")) > 1e-3);
        assert_agree(&run(SECOND_ORDER, 3), &serial);
    }
}

#[test]
fn a_restart_changes_nothing() {
    let keys = [SECOND_ORDER, "schedule.adaptive=true"];
    let mut job = Job::new(&small(), &keys);
    job.expect(0, 2, &["--set", "schedule.end=1 day"]);
    assert_same(&job.finish(2), &Job::new(&small(), &keys).finish(2));
}

#[test]
fn what_cannot_have_it_is_refused() {
    let objective = ["--objective", "produced_C10_mol", "--out", "out"];
    for (command, case, more, cause) in [
        ("gradient", "tests/data/small.toml", &objective[..], "second-order weighting has no gradient"),
        ("check", "examples/spe6.toml", &["--set", "fractures.forchheimer=1e9 1/m"], "cannot be used with inertia"),
        ("run", "tests/data/small-parts.h5", &["--out", "out"], "cannot make a partitioned case"),
    ] {
        let (folder, mut program) = (tempfile::tempdir().unwrap(), binodal(if command == "run" { 2 } else { 1 }));
        program.current_dir(&folder).arg(command).arg(project(case)).args(["--set", SECOND_ORDER]).args(more);
        let output = program.output().unwrap();
        assert!(output.status.code() == Some(2) && stderr(&output).contains(cause), "{}", stderr(&output));
    }
}
