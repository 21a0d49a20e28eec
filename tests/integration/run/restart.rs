//! A run that is taken up again gives what an unbroken one does.

use super::TIGHT;
use super::job::{Job, assert_same};
use super::parallel::assert_agree;
use crate::support::{Run, assert_close, largest_gap, peak, project};
use std::path::{Path, PathBuf};

/// With these, the small case has every kind of history.
pub const SURROUNDINGS: [&str; 4] = [
    "heat_loss=[{ conductivity = '2 W/(m K)', heat_capacity = '2 MJ/(m3 K)' }]",
    "heater=[{ k = 1, power = '20 kW', stop = '1.5 day' }]",
    "aquifer=[{ sides = ['bottom'], compressibility = '1e-4 1/bar', fetkovich = { volume = '1e4 m3', productivity = '2 m3/(day bar)' } }]",
    "well.P.produce.subcool=5 K",
];

pub fn small() -> PathBuf {
    project("tests/data/small.toml")
}

/// Ends early at a report time, takes a few steps one by one, and finishes.
pub fn in_pieces(case: &Path, keys: &[&str], (early, ranks): (&str, [usize; 3])) -> Run {
    let mut job = Job::new(case, keys);
    job.expect(0, ranks[0], &["--set", &format!("schedule.end={early}")]);
    (0..2).for_each(|_| job.step(ranks[1]));
    let run = job.finish(ranks[2]);
    assert_eq!(run.record()["restarts"].as_array().unwrap().len(), 3);
    run
}

#[test]
fn on_the_same_ranks_every_number_is_the_same() {
    let adaptive = [&SURROUNDINGS[..], &["schedule.adaptive=true"]].concat();
    let thinning = [&adaptive[..], &["fluid.viscosity.oil={ a = '0.01 cP', b = '1700 K' }"]].concat();
    let recycling = ["schedule.end=400 day", "schedule.report_every=100 day", "schedule.max_step=30 day"];
    for (case, keys, early, ranks) in [
        (small(), &adaptive[..], "1 day", 2),
        (small(), &thinning, "1 day", 1),
        (small(), &["solver.method=adaptive", "well.P.produce.min_oil_rate=100 m3/day"], "1 day", 1),
        (project("examples/spe3.toml"), &recycling, "100 day", 1),
    ] {
        assert_same(&in_pieces(&case, keys, (early, [ranks; 3])), &Job::new(&case, keys).finish(ranks));
    }
}

/// The validation runs these examples whole.
#[test]
fn every_further_term_goes_on_exactly_and_agrees_on_other_ranks() {
    let reversing = "well.I.change=[{ at = '0.5 day', produce.bhp = '25 bar' }]";
    let hysteresis = ["relative_permeability.imbibition={ gas.residual = 0.3, oil.residual = 0.3 }", reversing];
    let polymer = [
        "grid.cells=[5, 5, 3]",
        "well.Producer.perforations=[{ i = 5, j = 5 }]",
        "well.Injector.change.0.at=5 day",
        "well.Injector.change.1.at=20 day",
    ];
    let example = |name: &str| project(&format!("examples/{name}.toml"));
    for (case, keys, (half, unit)) in [
        (small(), &hysteresis[..], (1.0, "day")),
        (example("electrical-heating"), &["well.Injector.electrode.voltage=10 kV"], (10.0, "day")),
        (example("combustion-tube"), &["schedule.max_step=20 s"], (3.0, "min")),
        (example("spe6"), &[], (100.0, "day")),
        (example("polymer-flood"), &polymer, (30.0, "day")),
        (example("hot-surfactant"), &[], (3.0, "day")),
    ] {
        let times = [format!("schedule.end={} {unit}", 2.0 * half), format!("schedule.report_every={half} {unit}")];
        let tight =
            ["solver.tolerance=1e-6", "solver.linear_tolerance=1e-5", "schedule.adaptive=false", "schedule.growth=1.3"];
        let keys = [keys, &times.each_ref().map(String::as_str), &tight].concat();
        let whole = Job::new(&case, &keys).finish(1);
        let [same, moved] = [1, 2].map(|ranks| {
            let mut job = Job::new(&case, &keys);
            job.expect(0, 1, &["--set", &format!("schedule.end={half} {unit}")]);
            job.finish(ranks)
        });
        assert_same(&same, &whole);
        for field in ["pressure", "temperature", "saturation/oil"] {
            let gap = largest_gap(&moved.last(field), &whole.last(field)) / peak(&whole.last(field));
            assert!(gap < 1e-5, "{field} of {} differs by {gap:e}", case.display());
        }
    }
}

/// This deck limits how fast gas dissolves again, so its fluid has a history.
#[test]
fn a_deck_and_its_summary_go_on_from_any_step() {
    let deck = project("tests/data/decks/FAULTS.DATA");
    let whole = Job::new(&deck, &[]).finish(1);
    let mut job = Job::new(&deck, &[]);
    let half = whole.results().group("steps").unwrap().groups().unwrap();
    let half: f64 = half[half.len() / 2].attr("time_days").unwrap().read_scalar().unwrap();
    job.expect(0, 1, &["--set", &format!("schedule.end={half} day")]);
    job.step(1);
    assert_same(&job.finish(1), &whole);

    let keys = [&TIGHT[..], &["schedule.adaptive=false"]].concat();
    let (moved, whole) =
        (in_pieces(&deck, &keys, (&format!("{half} day"), [1, 2, 1])), Job::new(&deck, &keys).finish(1));
    assert_close(moved.summary().last("produced_gas_mol") / whole.summary().last("produced_gas_mol"), 1.0, 1e-6);
}

#[test]
fn on_other_ranks_it_agrees_to_the_tolerance() {
    let keys = [&SURROUNDINGS[..], &TIGHT].concat();
    let (moved, whole) = (in_pieces(&small(), &keys, ("1 day", [3, 1, 2])), Job::new(&small(), &keys).finish(1));
    assert_agree(&moved, &whole);
    assert_eq!(moved.results().group("steps").unwrap().len(), 3);
}

#[test]
fn another_case_is_refused_with_the_difference_named() {
    let mut job = Job::new(&small(), &[]);
    job.expect(0, 1, &["--set", "schedule.end=1 day"]);
    let before = ["results.h5", "summary.csv", "checkpoint.h5", "run.json"]
        .map(|file| (file, std::fs::read(job.run.path(file)).unwrap()));
    for (key, ranks, named) in [
        (
            "rock.porosity={ value = 0.25, box = [{ i = 3, j = 2, k = 7, value = 0.26 }] }",
            2,
            "the pore volume of cell (3, 2, 7)",
        ),
        ("initial.pressure=31 bar", 1, "rock.compressibility[0].reference_pressure was 3000000.0 and is now 3100000.0"),
        ("initial.temperature=401 K", 1, "the initial temperature of cell"),
        ("fluid.component.C10.omega=0.5", 1, "components[C10].omega"),
        ("well.P.produce.bhp=27 bar", 2, "wells[P].stages[0].control.bhp"),
        ("grid.active=1", 1, "grid.active_cells was 142 and is now 144"),
        ("schedule.end=0.5 day", 1, "before the checkpoint of day 1"),
    ] {
        let message = job.expect(2, ranks, &["--restart", "--set", key]);
        assert!(message.contains(named), "{key}: {message}");
    }
    assert!(before.iter().all(|(file, bytes)| std::fs::read(job.run.path(file)).unwrap() == *bytes));

    // What comes later is free to change.
    job.expect(0, 1, &["--restart", "--set", "well.P.change=[{ at = '1 day', produce = { bhp = '29.5 bar' } }]"]);
    assert!(job.run.summary().last("well_P_bhp_bar") > 29.49);
}

#[test]
fn the_checkpoint_alone_is_enough_and_damaged_files_are_named() {
    let mut job = Job::new(&small(), &[]);
    job.expect(0, 1, &["--set", "schedule.end=1 day"]);
    for (file, advice) in
        [("results.h5", "move it away"), ("summary.csv", "move it away"), ("checkpoint.h5", "--overwrite")]
    {
        let whole = std::fs::read(job.run.path(file)).unwrap();
        std::fs::write(job.run.path(file), &whole[..whole.len() / 2]).unwrap();
        let message = job.expect(2, 1, &["--restart"]);
        assert!(message.contains(file) && message.contains(advice), "{message}");
        std::fs::write(job.run.path(file), whole).unwrap();
    }
    let alone = Job::new(&small(), &[]);
    std::fs::create_dir(alone.run.path("")).unwrap();
    std::fs::rename(job.run.path("checkpoint.h5"), alone.run.path("checkpoint.h5")).unwrap();
    let (alone, whole) = (alone.finish(1), Job::new(&small(), &[]).finish(1));
    assert_eq!(alone.dataset("steps/000002/temperature"), whole.last("temperature"));
    assert!(alone.summary().column("time_days")[0] > 1.0);
    assert!(job.expect(2, 1, &["--restart"]).contains("earlier results but no checkpoint"));
}

#[test]
fn a_failed_run_keeps_its_state_and_a_failed_flash_can_be_repeated() {
    let mut job = Job::new(&small(), &[]);
    job.step(1);
    let strict = ["--restart", "--set", "solver.max_newton_iterations=1", "--set", "schedule.min_step=0.01 day"];
    assert!(job.expect(3, 2, &strict).contains("is in the checkpoint"));
    assert_eq!(job.finish(1).summary().last("time_days"), 2.0);

    // This cell soon grows hotter than any state of the fluid.
    let mut job = Job::new(&small(), &["heater=[{ i = 3, j = 2, k = 7, power = '5 MW' }]"]);
    let message = job.expect(3, 2, &[]);
    let command = message.split_once("To repeat the flash: binodal ").expect(&message).1.lines().next().unwrap();
    let repeated = crate::support::binodal(1).current_dir(&job.run.folder).args(command.split(' ')).output().unwrap();
    let cause = crate::support::stderr(&repeated);
    assert!(
        message.contains(cause.split_once("failure.csv:2: ").expect(&cause).1.lines().next().unwrap()),
        "{message}{cause}"
    );
}

#[test]
fn a_well_that_is_added_or_recompleted_gives_what_an_unbroken_run_does() {
    let wells = |more: [&str; 2]| {
        format!(
            "well=[{{ name = 'I', perforations = [{{ i = 1, j = 1 }}], inject = {{ mass_rate = '10 t/day', temperature = '450 K', composition.H2O = 1 }} }}, \
            {{ name = 'P', perforations = [{{ i = 4, j = 3, k = [1, 6] }}{}], produce.bhp = '28 bar' }}{}]",
            more[0], more[1]
        )
    };
    let infill = |start: &str| {
        format!(
            ", {{ name = 'N', {start} group = 'new', perforations = [{{ i = 4, j = 1 }}], produce.bhp = '27 bar' }}"
        )
    };
    let (first, later) =
        (wells([""; 2]), wells([", { i = 4, j = 3, k = [7, 12], open_at = '1 day' }", &infill("start = '1 day',")]));
    let group = "group=[{ name = 'new' }]";
    let whole = Job::new(&small(), &[&TIGHT[..], &[&later, group]].concat()).finish(1);
    let mut job = Job::new(&small(), &TIGHT);
    job.expect(0, 1, &["--set", &first, "--set", "schedule.end=1 day"]);
    let message = job.expect(2, 1, &["--restart", "--set", &wells(["", &infill("")]), "--set", group]);
    assert!(message.contains("let that well start on day 1 or later"), "{message}");
    job.expect(4, 2, &["--restart", "--set", &later, "--set", group, "--wall-time", "0.001 s"]);
    job.expect(0, 1, &["--restart", "--set", &later, "--set", group]);
    let run = job.run.completed();
    let [ours, theirs] = [&run, &whole].map(Run::summary);
    for column in ["well_N_oil_production_total_sm3", "well_P_water_production_total_sm3", "p_avg_bar"] {
        assert_close(ours.last(column) / theirs.last(column), 1.0, 1e-4);
    }
    assert_eq!(run.dataset("mesh/perforations"), whole.dataset("mesh/perforations"));
}
