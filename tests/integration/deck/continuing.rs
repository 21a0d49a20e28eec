//! Decks that start from a restart file, and multipliers that change during a run.

use super::vectors;
use crate::support::{Run, assert_close, project};
use std::collections::HashMap;
use std::path::Path;

const DECK: &str = include_str!("../../data/decks/FILES.DATA");

fn vectors_of(deck: &str, ranks: usize) -> HashMap<String, Vec<f64>> {
    let (folder, name) = (tempfile::tempdir().unwrap(), Path::new("CASE.DATA"));
    std::fs::write(folder.path().join(name), deck).unwrap();
    vectors(&Run::of_file(folder, name, ranks, &[]).completed(), name)
}

#[test]
fn a_deck_goes_on_from_the_restart_file_of_another() {
    let deck = project("tests/data/decks/FILES.DATA");
    let base = super::run_deck(&deck, 1, &[]);
    let restart = format!("RESTART\n '{}' 10 /", base.path("FILES").display());
    let later =
        DECK.replace("EQUIL\n 2000 200 2020 0 1000 0 0 0 0 /", &restart).replace("SCHEDULE\n", "SCHEDULE\nSKIPREST\n");
    // An export must leave that file alone.
    let written = std::fs::read(base.path("FILES.UNRST")).unwrap();
    assert!(crate::support::binodal(1).arg("export").arg(base.path("")).output().unwrap().status.success());
    assert!(base.path("FILES_EXPORT.UNRST").exists() && std::fs::read(base.path("FILES.UNRST")).unwrap() == written);
    let (base, later) = (vectors(&base, &deck), vectors_of(&later, 2));
    assert!(later["TIME"][0] > 15.0 && later["TIME"].last() == base["TIME"].last());
    for name in ["FOPT", "FWPT", "FOIP", "FPR", "WOPR:P"] {
        let expected = *base[name].last().unwrap();
        assert_close(*later[name].last().unwrap(), expected, 1e-3 * expected);
    }
}

#[test]
fn a_multiplier_in_the_schedule_acts_from_its_time_on() {
    let barrier = "BOX\n 3 3 1 1 1 3 /\nMULTX\n 3*0.01 /\nENDBOX\n";
    let [plain, in_grid, at_once, later] = ["END\n", "PROPS\n", "WELSPECS\n", "WRFTPLT\n"].map(|next| {
        let deck = if next == "END\n" { DECK.to_owned() } else { DECK.replace(next, &format!("{barrier}{next}")) };
        vectors_of(&deck, 2)
    });
    let oil = |run: &HashMap<String, Vec<f64>>, day: f64| {
        run["FOPT"][run["TIME"].iter().position(|&own| own == day).unwrap()]
    };
    assert_close(oil(&at_once, 35.0), oil(&in_grid, 35.0), 1e-4 * oil(&in_grid, 35.0));
    assert_close(oil(&later, 15.0), oil(&plain, 15.0), 1e-6 * oil(&plain, 15.0));
    assert!(oil(&in_grid, 35.0) < 0.9 * oil(&later, 35.0) && oil(&later, 35.0) < 0.9 * oil(&plain, 35.0));
}

#[test]
fn a_checkpoint_keeps_tracers_agents_and_the_files_of_a_deck_exactly() {
    for (name, end, files) in [
        ("floods/CYCLED", 122, &["UNSMRY"][..]),
        ("floods/POLYMER", 122, &["UNSMRY"]),
        ("FILES", 15, &["UNSMRY", "UNRST", "RFT"]),
    ] {
        let deck = project(&format!("tests/data/decks/{name}.DATA"));
        let whole = super::run_deck(&deck, 1, &[]);
        let halved = super::run_deck(&deck, 1, &[&format!("schedule.end={end} day")]);
        let mut command = crate::support::binodal(1);
        assert!(
            command
                .arg("run")
                .arg(&deck)
                .arg("--restart")
                .arg("--out")
                .arg(halved.path(""))
                .output()
                .unwrap()
                .status
                .success()
        );
        for extension in files {
            let read =
                |run: &Run| std::fs::read(run.path("").join(deck.file_name().unwrap()).with_extension(extension));
            assert!(read(&whole).unwrap() == read(&halved).unwrap(), "{extension} of {name}");
        }
    }
}

#[test]
fn a_deck_may_gain_a_well_after_its_checkpoint() {
    let base = std::fs::read_to_string(crate::support::project("tests/data/decks/BASE.DATA")).unwrap();
    let base = base.replace("FWIT\n", "FWIT\nWOPT\n/\n");
    let infill = "WELSPECS\n NEW G2 3 2 1* OIL /\n/\nCOMPDAT\n NEW 3 2 1 2 OPEN 2* 0.2 /\n/\nWCONPROD\n NEW OPEN ORAT 50 4* 100 /\n/\nTSTEP\n 2*30 /\nEND";
    let (folder, longer) = (tempfile::tempdir().unwrap(), base.replace("\nEND", &format!("\n{infill}")));
    let deck = folder.path().join("BASE.DATA");
    for text in [&base, &longer] {
        std::fs::write(&deck, text).unwrap();
        let output = crate::support::binodal(1)
            .current_dir(&folder)
            .args(["run", "BASE.DATA", "--out", "out", "--restart"])
            .output()
            .unwrap();
        assert!(output.status.success(), "{}", crate::support::stderr(&output));
    }
    let whole = super::run_deck(&deck, 1, &[]);
    let (theirs, output) = (super::vectors(&whole, &deck), whole.output);
    let ours = super::vectors(&crate::support::Run { folder, output }, &deck);
    assert_eq!(ours.len(), theirs.len());
    for name in ["TIME", "FOPT", "WOPT:PROD", "WOPT:NEW", "WBHP:INJ"] {
        assert!(
            crate::support::largest_gap(&ours[name], &theirs[name]) < 1e-3 * crate::support::peak(&theirs[name]),
            "{name}"
        );
    }
}
