//! Decks with local grids.

use super::{arrays, run_deck, stored_vectors, vectors};
use crate::support::{Run, binodal, finding, largest_gap, peak, percent_off, public_data, stderr};
use std::path::Path;

const BASE: &str = include_str!("../../data/decks/BASE.DATA");

/// The small deck with these keywords at the end of its grid, and these `changes`.
fn attempt(grids: &str, changes: &[[&str; 2]]) -> Run {
    let text = BASE.replace("METRIC\n", "METRIC\nLGR\n 2 100 /\n").replace("PROPS\n", &format!("{grids}\nPROPS\n"));
    let (folder, text) =
        (tempfile::tempdir().unwrap(), changes.iter().fold(text, |own, [old, new]| own.replace(old, new)));
    std::fs::write(folder.path().join("LOCAL.DATA"), text).unwrap();
    Run::of_file(folder, Path::new("LOCAL.DATA"), 1, &["schedule.adaptive=false"])
}

const CORNER: &str = "CARFIN\n 'A' 5 5 3 3 1 2 3 3 2 /\nENDFIN";

#[test]
fn a_well_in_the_middle_of_a_local_grid_is_the_same_by_either_keyword() {
    let local = [
        [" 'PROD' 'G1' 5 3 1* 'OIL' /\n", "/\nWELSPECL\n 'PROD' 'G1' 'A' 2 2 1* 'OIL' /\n/\nWELSPECS\n"],
        [" 'PROD' 5 3 1 2 'OPEN' 2* 0.2 /\n", "/\nCOMPDATL\n 'PROD' 'A' 2 2 1 2 'OPEN' 2* 0.2 /\n/\nCOMPDAT\n"],
    ];
    let pressures = |run: Run| vectors(&run.completed(), Path::new("LOCAL.DATA")).remove("WBHP:PROD").unwrap();
    let [plain, global, local] = [attempt("", &[]), attempt(CORNER, &[]), attempt(CORNER, &local)].map(pressures);
    assert!(largest_gap(&global, &local) < 1e-6 * peak(&local));
    assert!((1e-4..0.02).contains(&(largest_gap(&plain, &local) / peak(&plain))));
}

#[test]
fn exported_files_hold_the_local_grids() {
    let run = attempt(&format!("{CORNER}\nCARFIN\n 'B' 2 2 2 2 1 1 3 3 1 1* 'A' /\nENDFIN"), &[]).completed();
    let output = binodal(1).arg("export").arg(run.path("")).output().unwrap();
    assert!(output.status.success(), "{}", stderr(&output));
    let lengths = |extension: &str, name: &str| {
        let all = arrays(&run.path("LOCAL").with_extension(extension)).into_iter();
        Vec::from_iter(all.filter(|own| own.0 == name).map(|own| own.1.len() / 4).take(3))
    };
    assert_eq!(lengths("EGRID", "ZCORN"), [8 * 30, 8 * 18, 8 * 9]);
    assert_eq!(lengths("EGRID", "HOSTNUM"), [18, 9]);
    assert_eq!(lengths("INIT", "PORV"), [30, 18, 9]);
    assert_eq!(lengths("UNRST", "PRESSURE"), [30, 18, 9]);
}

#[test]
fn a_local_grid_that_cannot_be_made_is_named() {
    for (grids, cause) in [
        ("CARFIN\n 'A' 4 5 3 3 1 2 3 3 2 /\nENDFIN", "do not divide evenly"),
        ("CARFIN\n 'A' 4 5 3 3 1 2 3 3 2 /\nNXFIN\n 1 1 /\nENDFIN", "add up to 3"),
        ("CARFIN\n 'A' 1 1 1 1 1 1 3 3 1 1* 'B' /\nENDFIN", "no earlier CARFIN"),
        ("CARFIN\n 'A' 1 1 1 1 1 1 3 1 1 /\nPORO\n 3*0.1 /\nENDFIN", "within a local grid"),
        ("NXFIN\n 1 /", "belongs between CARFIN and ENDFIN"),
    ] {
        let output = attempt(grids, &[]).output;
        assert!(output.status.code() == Some(2) && stderr(&output).contains(cause), "{grids}: {}", stderr(&output));
    }
}

#[test]
fn refined_public_decks_match_eclipse() {
    let Some(data) = public_data("refined_public_decks_match_eclipse") else { return };
    let folder = data.join("corpus/decks/flow_diagnostic_test");
    for name in ["SIMPLE_2PH_W_FAULT_LGR", "SIMPLE_SUMMARY", "SIMPLE_SUMMARY2"] {
        let deck = folder.join(name).with_extension("DATA");
        let (ours, theirs) =
            (vectors(&run_deck(&deck, 1, &[]), &deck), stored_vectors(&folder.join("eclipse-simulation").join(name)));
        let gap = |key: &str| percent_off(*ours[key].last().unwrap(), *theirs[key].last().unwrap());
        let gaps = ["FOPT", "FWPT", "FWIT", "FVPT", "FVIT"].map(gap);
        finding(&format!("Local grids in {name}: the worst field total, against ECLIPSE"), peak(&gaps), 2.0);
    }
}
