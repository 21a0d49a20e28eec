//! The built-in cases.

use crate::support::{Csv, Run, binodal, finding, project, public_data, stderr};

/// The largest gap of any component's cumulative production from open-DARTS', as a share of its final value.
fn compare_with_darts(name: &str, run: &Run, target: f64) {
    let (reference, summary) = (Csv::read(project(&format!("tests/data/darts/{name}-series.csv"))), run.summary());
    let row_at = |day: &f64| summary.column("time_days").iter().position(|time| (time - day).abs() < 1e-9).unwrap();
    let rows: Vec<usize> = reference.column("time_day")[1..].iter().map(row_at).collect();
    let gaps = reference.names().filter(|column| column.starts_with("produced_")).map(|column| {
        let ours: Vec<f64> = rows.iter().map(|&row| summary.column(column)[row]).collect();
        crate::support::largest_gap(&ours, &reference.column(column)[1..]) / reference.last(column)
    });
    finding(
        &format!("`{name}`: production of each component, against open-DARTS 2.0.0"),
        100.0 * gaps.fold(0.0, f64::max),
        target,
    );
}

/// Pins the work, so that a slower solver fails. The margin is for the rounding of other instruction sets.
#[track_caller]
fn assert_work(run: &Run, [steps, newton, linear]: [f64; 3]) {
    let counts = ["steps", "newton_iterations", "linear_iterations"].map(|key| run.number(key));
    assert!(counts[0] == steps && counts[1] <= 1.1 * newton && counts[2] <= 1.15 * linear, "{counts:?}");
}

#[test]
fn gas_1d_matches_open_darts() {
    let run = Run::example("gas-1d", 1, &[]);
    compare_with_darts("gas-1d", &run, 0.5);
    assert_work(&run, [506.0, 1056.0, 1061.0]);
}

#[test]
fn gas_3d_matches_open_darts() {
    let run = Run::example("gas-3d", 1, &[]);
    compare_with_darts("gas-3d", &run, 1.5);
    assert_work(&run, [57.0, 209.0, 848.0]);
}

#[test]
fn steam_2d_matches_open_darts() {
    let run = Run::example("steam-2d", 1, &[]);
    compare_with_darts("steam-2d", &run, 3.0);
    assert_work(&run, [129.0, 501.0, 2322.0]);
}

#[test]
fn every_example_is_built_in_and_valid_where_it_is_written() {
    let listing = String::from_utf8(binodal(1).arg("example").output().unwrap().stdout).unwrap();
    let mut listed: Vec<String> =
        listing.lines().map(|line| format!("{}.toml", line.split(' ').next().unwrap())).collect();
    let files =
        std::fs::read_dir(project("examples")).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let mut files: Vec<String> = files.filter(|name| name.ends_with(".toml")).collect();
    listed.sort();
    files.sort();
    assert_eq!(listed, files);
    for file in files {
        let folder = tempfile::tempdir().unwrap();
        assert!(
            binodal(1)
                .current_dir(&folder)
                .args(["example", file.trim_end_matches(".toml")])
                .output()
                .unwrap()
                .status
                .success()
        );
        let mut check = binodal(1);
        if std::fs::read_to_string(folder.path().join(&file)).unwrap().contains("BINODAL_DATA") {
            let Some(data) = public_data(&file) else { continue };
            check.env("BINODAL_DATA", data);
        }
        let output = check.current_dir(&folder).args(["check", &file]).output().unwrap();
        assert!(output.status.success(), "{file}: {}", stderr(&output));
    }
}

#[test]
fn an_example_does_not_overwrite_an_edited_file() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("gas-1d.toml"), "mine").unwrap();
    assert_eq!(binodal(1).current_dir(&folder).args(["example", "gas-1d"]).output().unwrap().status.code(), Some(2));
    assert_eq!(std::fs::read_to_string(folder.path().join("gas-1d.toml")).unwrap(), "mine");
}

#[test]
fn huron_vidal_and_cpa_run_on_two_ranks_and_produce_a_like_oil() {
    let produced = ["", "-hv", "-cpa"].map(|model| {
        let run = Run::example(&format!("steam-solvent{model}"), 2, &["schedule.end=200 day"]);
        assert_eq!(run.number("max_phases"), 3.0);
        run.summary().last("produced_CO2_mol") / run.summary().last("produced_C20_mol")
    });
    assert!(produced.iter().all(|ratio| (ratio / produced[0] - 1.0).abs() < 0.3), "{produced:?}");
}

/// The rules differ in how much CO2 dissolves, which moves the oil little.
#[test]
fn psrk_and_wong_sandler_run_on_two_ranks_and_produce_a_like_oil() {
    let fluids = [
        "kij = { CO2 = { nC10 = 0.1, H2O = 0.2 }, nC10.H2O = 0.5 }, eos = 'srk'",
        "mixing = 'psrk', eos = 'srk'",
        "kij = { CO2 = { nC10 = 0.7, H2O = 0.3 }, nC10.H2O = 0.6 }, mixing = 'wong-sandler', activity = 'unifac', eos = 'srk'",
    ];
    let produced = fluids.map(|keys| {
        let fluid =
            format!("fluid={{ {keys}, component = [{{ name = 'CO2' }}, {{ name = 'nC10' }}, {{ name = 'H2O' }}] }}");
        let run = Run::example("steam-flood-pc-saft", 2, &[&fluid, "schedule.end=20 day"]);
        assert_eq!(run.number("max_phases"), 3.0);
        run.summary().last("produced_nC10_mol")
    });
    assert!(produced.iter().all(|oil| (oil / produced[0] - 1.0).abs() < 0.2), "{produced:?}");
}
