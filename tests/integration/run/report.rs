//! `binodal report` and `binodal export`. `scripts/test_viewers.sh` opens their files in a browser and other programs.

use super::SMALL;
use crate::support::{Csv, Run, binodal, stderr};
use base64::Engine;
use serde_json::Value;
use std::path::Path;

/// The page for these runs, and the data in it.
fn report(runs: &[&Run]) -> (String, Value) {
    let output = binodal(1).arg("report").args(runs.iter().map(|run| run.path(""))).output().unwrap();
    assert!(output.status.success(), "{}", stderr(&output));
    let page = std::fs::read_to_string(runs[0].path("report.html")).unwrap();
    let data = page.split_once("type=\"application/json\">").unwrap().1.split_once("</script>").unwrap().0;
    let data = serde_json::from_str(data).unwrap();
    (page, data)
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
    assert_eq!(base64::engine::general_purpose::STANDARD.decode(column[1].as_str().unwrap()).unwrap(), written);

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
