//! Small decks that are easy to misread. The expected values are OPM Flow 2022.10's, at the last report.

use super::{arrays, run_deck, vectors};
use crate::support::{assert_close, binodal, project, stderr};
use std::path::PathBuf;

fn deck(name: &str) -> PathBuf {
    project(&format!("tests/data/decks/misread/{name}.DATA"))
}

/// Each deck's vector must end within 0.3 % of its value. Misreading the deck moves it by several times that.
#[track_caller]
fn assert_ends_at(cases: &[(&str, &str, f64)]) {
    for &(name, vector, expected) in cases {
        let ours = *vectors(&run_deck(&deck(name), 1, &[]), &deck(name))[vector].last().unwrap();
        assert!((ours - expected).abs() <= 3e-3 * expected, "{vector} of {name} is {ours}, not {expected}");
    }
}

#[test]
fn defaults_are_those_of_the_format() {
    assert_ends_at(&[
        ("box-partly-defaulted/CASE", "FOIP", 235_659.0),
        ("equil-item9-default/CASE", "FOIP", 100_246.0),
        ("multireg-default/CASE", "FOIP", 148_563.0),
        ("reference-depth/CASE", "FOPT", 557.9),
        ("rocknum/CASE", "FOPT", 4332.0),
        ("pinch-zero-porosity/CASE", "FOPT", 546.75),
        ("pinch-zero-porosity/NTG", "FOPT", 546.75),
        ("pinch-zero-porosity/MINPV", "FOPT", 546.75),
        ("pinch-zero-porosity/ACTNUM", "FOPT", 546.75),
    ]);
}

#[test]
fn what_is_accepted_is_read() {
    assert_ends_at(&[
        ("newtran-ignored/CASE", "FOPT", 2189.0),
        ("thermal-ntg/CASE", "BTEMP", 81.4),
        ("title-empty/CASE", "FOIP", 38_550.0),
        ("title-empty/COMMENT", "FOIP", 38_550.0),
        ("separators/CASE", "FOPT", 4332.0),
        ("separators/STAR", "FOPT", 4332.0),
        ("deck-forms/COMMA", "FOPT", 45_400.0),
        // Flow does not find this one's file of the same porosities.
        ("deck-forms/CASE", "FOPT", 45_400.0),
    ]);
}

#[test]
fn an_operator_on_an_unset_end_point_acts_on_that_of_the_table() {
    assert_ends_at(&[
        ("endpoint-operators/CASE", "FOPT", 1563.5),
        ("endpoint-operators/PCW", "FOIP", 214_029.0),
        ("endpoint-operators/SWL", "FOIP", 171_861.0),
    ]);
}

#[test]
fn a_change_holds_from_its_time_on() {
    assert_ends_at(&[
        ("all-connections-shut/CASE", "FOPR", 0.0),
        ("all-connections-shut/COMPDAT", "FOPR", 0.0),
        ("group-move/CASE", "GOPT:G", 2272.0),
        ("group-move/CASE", "GOPT:G2", 2060.0),
        ("history-bhp-limit/CASE", "FOPR", 200.0),
        ("history-bhp-limit/INJECTOR", "FWIR", 200.0),
        ("well-patterns/CASE", "FOPR", 0.0),
        ("wpimult-same-step/CASE", "FOPT", 2470.8),
        ("wpimult-same-step/WILD", "FOPT", 2706.8),
    ]);
    let late = deck("tuning-late/CASE");
    let times = &vectors(&run_deck(&late, 1, &[]), &late)["TIME"];
    assert!(times.len() >= 200 && times.windows(2).filter(|own| own[0] >= 10.0).all(|own| own[1] - own[0] < 1.001));
}

#[test]
fn what_is_doubtful_is_named_with_its_line() {
    for (name, code, words) in [
        ("deck-forms/WILD", 0, "WILD.DATA:94: WELTARG: no well fits X*"),
        ("well-patterns/NOMATCH", 0, "NOMATCH.DATA:84: WELOPEN: no well fits Q*"),
        ("box-partly-defaulted/CASE", 0, "CASE.DATA:36: EQUALS"),
        ("deck-forms/UNITS", 2, "UNITS.DATA:12: FIELD"),
        ("deck-forms/DEEP", 2, "DEEP.DATA:56: PVTO"),
    ] {
        let output = binodal(1).arg("check").arg(deck(name)).output().unwrap();
        assert!(output.status.code() == Some(code) && stderr(&output).contains(words), "{name}: {}", stderr(&output));
    }
}

#[test]
fn an_export_has_the_map_the_phases_and_the_net_rock() {
    let run = run_deck(&deck("export-mapaxes/CASE"), 1, &[]);
    assert!(binodal(1).arg("export").arg(run.path("")).output().unwrap().status.success());
    let array = |file: &str, name: &str| arrays(&run.path(file)).into_iter().find(|own| own.0 == name).unwrap().1;
    let word = |data: &[u8], at: usize| <[u8; 4]>::try_from(&data[4 * at..][..4]).unwrap();
    let origin = [2, 3].map(|at| f32::from_be_bytes(word(&array("CASE.EGRID", "MAPAXES"), at)));
    assert_eq!((origin, i32::from_be_bytes(word(&array("CASE.INIT", "INTEHEAD"), 14))), ([5e5, 6e6], 3));
    assert_close(f32::from_be_bytes(word(&array("CASE.INIT", "NTG"), 0)).into(), 0.5, 1e-6);
}
