//! Decks against other simulators. `scripts/validate.sh` runs the larger ones.

use super::{run_deck, vectors};
use crate::support::{Csv, assert_close, largest_gap, peak, project, public_data};
use std::path::Path;

/// Compares the named vectors, or else all, by the largest gap over the peak value.
#[track_caller]
fn assert_matches(deck: &Path, ranks: usize, reference: &Path, names: &[&str]) {
    let (ours, reference) = (vectors(&run_deck(deck, ranks, &[]), deck), Csv::read(reference));
    let row_at = |day: &f64| ours["TIME"].iter().position(|time| (time - day).abs() < 1e-5 * day).unwrap();
    let rows: Vec<usize> = reference.column("days").iter().map(row_at).collect();
    let all: Vec<&str> = reference.names().filter(|&name| name != "days").collect();
    for &name in if names.is_empty() { &all } else { names } {
        let (ours, theirs) = (rows.iter().map(|&row| ours[name][row]).collect::<Vec<_>>(), reference.column(name));
        let gap = largest_gap(&ours, theirs) / peak(theirs);
        assert!(gap < 0.01, "{name} of {} is {:.2} % off", deck.display(), 100.0 * gap);
    }
}

/// The references are from `scripts/flow_reference.py`, with OPM Flow 2022.10.
#[test]
fn our_own_decks_match_flow() {
    // A gas injector's pressure on its first day depends on the steps taken, so FAULTS is judged by the field.
    let field = ["FOPT", "FGPT", "FWPT", "FGIT", "FWIT", "FPR"];
    for (name, ranks, names) in
        [("FAULTS", 3, &field[..]), ("HISTORY", 2, &[]), ("HOT", 1, &[]), ("SCALED", 2, &[]), ("OPERATED", 2, &[])]
    {
        let deck = project(&format!("tests/data/decks/{name}.DATA"));
        assert_matches(&deck, ranks, &deck.with_extension("csv"), names);
    }
}

#[test]
fn floods_cycles_and_the_vectors_of_regions_match_flow() {
    // Flow's producer takes foamer with dissolved gas too, which shows in that deck's half a cubic metre of water.
    let foam = ["FOPT", "FGPT", "FPR", "WBHP:I"];
    let regions = ["FOPT", "FVPT", "FVIT", "ROIP:1", "ROIP:2", "ROIP_LAY:1", "ROIP_LAY:2", "RPR:2", "ROFT:393217"];
    let floods = ["floods/BRINE", "floods/POLYMER", "floods/MISCIBLE", "floods/CYCLED", "floods/BENT"]
        .map(|name| (name, &[][..]));
    for (name, names) in floods.into_iter().chain([("floods/FOAM", &foam[..]), ("FILES", &regions)]) {
        let deck = project(&format!("tests/data/decks/{name}.DATA"));
        assert_matches(&deck, 2, &deck.with_extension("csv"), names);
    }
}

#[test]
fn public_decks_match_their_references() {
    let Some(data) = public_data("public_decks_match_their_references") else { return };
    for (deck, names) in [
        ("spe1/SPE1CASE2.DATA", &["FOPR", "FGOR"][..]),
        ("spe3_blackoil/SPE3CASE1.DATA", &["FOPR", "FOPT"]),
        ("spe1_thermal/SPE1CASE2_THERMAL.DATA", &["WOPT:PROD", "WGPT:PROD"]),
        ("comp_1d/1D_COMP.DATA", &["FOPT", "FGPT", "FGIT"]),
    ] {
        let deck = data.join("decks").join(deck);
        assert_matches(&deck, 1, &deck.with_file_name("reference.csv"), names);
    }
}

#[test]
fn a_compositional_deck_in_lab_units_injects_what_it_asks_on_any_number_of_ranks() {
    let deck = project("tests/data/decks/SOLVENT.DATA");
    let settings = ["solver.tolerance=1e-7", "solver.linear_tolerance=1e-6", "schedule.adaptive=false"];
    let [one, two] = [1, 2].map(|ranks| run_deck(&deck, ranks, &settings));
    // 20 litres an hour for 100 hours, of an ideal gas at 15 C and 1 atm.
    assert_close(one.summary().last("injected_CO2_mol"), 2.0 * 101_325.0 / (8.314_462 * 288.15), 1e-3);
    assert!(largest_gap(&one.last("pressure"), &two.last("pressure")) < 1e-6 * peak(&one.last("pressure")));
}

/// One well crosses gas, oil and water over 30 m. The values are those of OPM Flow 2022.10 on day 10.
#[test]
fn each_interval_of_a_well_weighs_what_flows_in_it() {
    let deck = project("tests/data/wells/COLUMN.DATA");
    let ours = vectors(&run_deck(&deck, 2, &[]), &deck);
    for (name, expected, share) in [("FGPR", 257_550.0, 0.02), ("FOPR", 13.31, 0.02), ("WBHP:P", 233.2, 0.002)] {
        assert_close(*ours[name].last().unwrap(), expected, share * expected);
    }
}

#[test]
fn a_long_well_produces_no_water_that_cannot_move() {
    let deck = project("tests/data/wells/IMMOBILE.DATA");
    let ours = vectors(&run_deck(&deck, 1, &[]), &deck);
    assert_eq!((peak(&ours["FWPT"]), peak(&ours["FOPR"])), (0.0, 30.0));
}

/// All water is dyed, so any flow that the tracer and the water do not share would dilute what is produced.
#[test]
fn a_tracer_follows_the_flows_of_second_order() {
    let mut text = std::fs::read_to_string(project("tests/data/decks/BASE.DATA")).unwrap();
    for (old, new) in [
        ("WELLDIMS", "TRACERS\n 0 1 0 /\nWELLDIMS"),
        ("DX\n 30*100", "DX\n 30*30"),
        ("SOLUTION\n", "TRACER\n DYE WAT /\n/\nSOLUTION\nTVDPFDYE\n 1900 1\n 2100 1 /\n"),
        ("FWIT\n", "FWPT\nWTPTDYE\n PROD /\n"),
        ("WCONPROD\n", "WTRACER\n INJ DYE 1 /\n/\nWCONPROD\n"),
    ] {
        text = text.replace(old, new);
    }
    let folder = tempfile::tempdir().unwrap();
    let deck = folder.path().join("DYED.DATA");
    std::fs::write(&deck, text).unwrap();
    let keys = ["solver.method=second-order", "solver.tolerance=1e-8", "schedule.max_step=2 day"];
    let totals = vectors(&run_deck(&deck, 2, &keys), &deck);
    assert!(peak(&totals["FWPT"]) > 1e3);
    assert_close(peak(&totals["WTPTDYE:PROD"]) / peak(&totals["FWPT"]), 1.0, 1e-5);
}
