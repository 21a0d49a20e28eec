//! `binodal report` and `binodal export`. `scripts/test_viewers.sh` opens their files in a browser and other programs.

use super::SMALL;
use crate::support::{Csv, Run, assert_close, binodal, project, stderr};
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use case::mesh::Point;
use serde_json::Value;
use std::path::Path;

/// The page for these runs, and the data in it.
fn report(runs: &[&Run]) -> (String, Value) {
    let output = binodal(1).arg("report").args(runs.iter().map(|run| run.path(""))).output().unwrap();
    assert!(output.status.success(), "{}", stderr(&output));
    read_page(runs[0])
}

fn read_page(run: &Run) -> (String, Value) {
    let page = std::fs::read_to_string(run.path("report.html")).unwrap();
    let data = page.split_once("type=\"application/json\">").unwrap().1.split_once("</script>").unwrap().0;
    let data = serde_json::from_str(data).unwrap();
    (page, data)
}

/// The days and the values of what was measured of a `column`.
fn measured(data: &Value, column: &str) -> Vec<(f64, f64)> {
    let series = data["measured"].as_array().unwrap().iter().find(|series| series["column"] == column).unwrap();
    let [times, values] = ["times", "values"].map(|key| STANDARD.decode(series[key].as_str().unwrap()).unwrap());
    let points = times.as_chunks().0.iter().zip(values.as_chunks().0);
    points.map(|(&time, &value)| (f64::from_le_bytes(time), f32::from_le_bytes(value).into())).collect()
}

#[track_caller]
fn assert_refused(command: &str, folder: &Path, cause: &str) {
    let output = binodal(1).arg(command).arg(folder).output().unwrap();
    let message = stderr(&output);
    assert!(output.status.code() == Some(2) && message.contains(cause) && message.lines().count() == 1, "{message}");
}

#[test]
fn a_page_holds_each_run_and_its_names_as_text() {
    let markup = "</script><!--<img src=x>";
    let marked = Run::new(SMALL, 2, &[&format!("title={markup}"), &format!("well.P.name={markup}")]);
    let (page, data) = report(&[&marked, &Run::new(SMALL, 1, &["schedule.end=0.1 day"])]);
    assert!(!page.contains("<img") && !page.contains("<!--") && page.matches("</script>").count() == 2);
    assert_eq!((data["runs"].as_array().unwrap().len(), data["runs"][0]["title"].as_str()), (2, Some(markup)));

    let name = format!("well_{markup}_bhp_bar");
    let column =
        data["runs"][0]["summary"]["columns"].as_array().unwrap().iter().find(|column| column[0] == name).unwrap();
    let written: Vec<u8> =
        marked.summary().column(&name).iter().flat_map(|&value| (value as f32).to_le_bytes()).collect();
    assert_eq!(STANDARD.decode(column[1].as_str().unwrap()).unwrap(), written);

    let costs = Csv::read(marked.path("convergence.csv"));
    for count in ["newton_iterations", "linear_iterations", "cuts"] {
        assert_eq!(costs.column(count).iter().sum::<f64>(), marked.number(count));
    }
}

#[test]
fn every_kind_of_grid_has_maps_and_only_pillars_are_exported() {
    let kinds = [("faulted-black-oil", true), ("spe6", true), ("hybrid-depletion", false), ("radial-coning", false)];
    for (name, has_pillars) in kinds {
        let run = Run::example(name, 1, &["schedule.end=0.01 day"]);
        let (_, data) = report(&[&run]);
        let views = data["runs"][0]["maps"]["views"].as_array().unwrap();
        assert!(!views.is_empty() && views.iter().all(|view| view["slices"][0]["picture"].is_string()), "{name}");
        let solid = &data["runs"][0]["maps"]["solid"];
        assert!(solid["isCoarsened"] == false && solid["wells"][0]["points"][0].is_array(), "{name}");
        if has_pillars {
            assert!(binodal(1).arg("export").arg(run.path("")).output().unwrap().status.success());
            let file = std::fs::read(run.path("RESULTS.UNRST")).unwrap();
            let last = file.windows(8).rposition(|keyword| keyword == b"PRESSURE").unwrap();
            // A count, a type and two records' lengths lie between a keyword and its numbers.
            let found = file[last + 24..].chunks(4).map(|bytes| f32::from_be_bytes(bytes.try_into().unwrap()));
            assert!(found.take(100).eq(run.last("pressure")[..100].iter().map(|&bar| bar as f32)), "{name}");
        } else {
            assert_refused("export", &run.path(""), "open results.xdmf in ParaView");
        }
    }
}

#[test]
fn measured_data_are_matched_to_curves_or_warned_of() {
    let run = Run::new(SMALL, 1, &["schedule.start=2024-02-28", "schedule.end=0.1 day"]);
    let with_table = |text: &str| {
        std::fs::write(run.folder.path().join("wells.csv"), text).unwrap();
        binodal(1).current_dir(&run.folder).args(["report", "out", "out", "--measured", "wells.csv"]).output().unwrap()
    };
    std::fs::write(run.path("measured.csv"), "time_days,p_avg_bar,T_avg_K\n0.25,31,\n1.5,,400\n").unwrap();
    let output = with_table("date,well,bhp (kPa)\n2024-03-01,P,2900\n2024-03-01,Q,3000\n");
    let (message, (_, data)) = (stderr(&output), read_page(&run));
    assert!(output.status.success() && message.lines().count() == 1, "{message}");
    assert!(message.starts_with("warning: wells.csv: `well_Q_bhp_bar` is not drawn"), "{message}");
    assert_eq!(measured(&data, "well_P_bhp_bar"), [(2.0, 29.0)]);
    assert_eq!(measured(&data, "T_avg_K"), [(1.5, 400.0)]);
    // The second run brings the same measured.csv as the first.
    assert_eq!(data["measured"].as_array().unwrap().len(), 3);

    let output = with_table("date,well,bhp (kPa)\n2024-03-01,P,high\n");
    assert!(output.status.code() == Some(2) && stderr(&output).contains("wells.csv:2"), "{}", stderr(&output));
}

#[test]
fn a_decks_history_is_drawn_in_the_units_of_the_summary() {
    let (folder, decks) = (tempfile::tempdir().unwrap(), project("tests/data/decks"));
    let deck = std::fs::read_to_string(decks.join("HISTORY.DATA")).unwrap().replace("1 2 49*3", "1 2");
    let deck = deck.replace("FPR\n", "FGPRH\nWOPTH\n/\n").replace("tables/", &format!("{}/tables/", decks.display()));
    std::fs::write(folder.path().join("H.DATA"), deck).unwrap();
    let run = Run::of_file(folder, Path::new("H.DATA"), 1, &[]).completed();
    let (_, data) = report(&[&run]);
    let (gas, oil) =
        (measured(&data, "field_gas_production_rate_sm3_day"), measured(&data, "well_OIL1_oil_production_total_sm3"));
    assert_eq!(Vec::from_iter(gas.iter().map(|point| point.0)), [1.0, 3.0, 4.0, 6.0]);
    assert_close(gas[3].1, (2000.0 + 5000.0) * 28.316_846_592, 0.1);
    assert_close(oil[3].1, (3.0 * 1500.0 + 3.0 * 1200.0) * 0.158_987_294_928, 1e-3);

    // A run under way may have written half a step.
    let steps = std::fs::read(run.path("H.UNSMRY")).unwrap();
    std::fs::write(run.path("H.UNSMRY"), &steps[..steps.len() - 10]).unwrap();
    assert_eq!(measured(&report(&[&run]).1, "field_gas_production_rate_sm3_day")[..3], gas[..3]);
    std::fs::write(run.path("H.SMSPEC"), "no summary").unwrap();
    assert_refused("report", &run.path(""), "H.SMSPEC");
}

#[test]
fn viewers_are_given_no_cell_inside_out() {
    for run in [
        Run::new(SMALL, 1, &["schedule.end=0.01 day"]),
        Run::example("hybrid-depletion", 1, &["schedule.end=0.01 day"]),
    ] {
        let xdmf = std::fs::read_to_string(run.path("results.xdmf")).unwrap();
        let cells = xdmf.split_once("results.h5:/").unwrap().1.split_once('<').unwrap().0;
        let points = run.dataset("mesh/points");
        for corners in run.dataset(cells).chunks(8) {
            let places = Vec::from_iter(corners.iter().map(|&point| Point(points.as_chunks().0[point as usize])));
            // In VTK, the first four corners run anticlockwise as seen from the last four.
            let (base, top) = places.split_at(4);
            assert!((Point::area(base) + Point::area(top)).dot(Point::mean(top) - Point::mean(base)) > 0.0);
        }
    }
}

#[test]
fn unsound_results_and_a_page_over_another_file_are_refused() {
    let run = Run::new(SMALL, 1, &["schedule.end=0.01 day"]);
    assert_refused("report", run.folder.path(), "summary.csv");
    assert_refused("export", run.folder.path(), "results.h5");
    let mistaken = binodal(1).current_dir(&run.folder).args(["report", "out", "--out", "case.toml"]).output().unwrap();
    assert_eq!(mistaken.status.code(), Some(2));
    assert_eq!(std::fs::read_to_string(run.folder.path().join("case.toml")).unwrap(), SMALL);
    std::fs::write(run.path("results.h5"), "no HDF5").unwrap();
    assert_refused("report", &run.path(""), "results.h5");
}
