//! Envelopes that are open or have several branches, and their critical points.

use super::{Bench, list};
use crate::support::{Csv, assert_close, project, stderr};

const SOUR: &str = "@tests/data/pvt/sour.toml";
const LEAN_GAS: &str = "eos = 'srk'\ncomponent = [{ name = 'N2' }, { name = 'CO2' }, { name = 'C1' }, { name = 'C2' },
    { name = 'C3' }, { name = 'iC4' }, { name = 'nC4' }, { name = 'iC5' }, { name = 'nC5' },
    { name = 'F6', molar_mass = '86 g/mol', specific_gravity = 0.672 },
    { name = 'F7', molar_mass = '96 g/mol', specific_gravity = 0.737 },
    { name = 'F8', molar_mass = '106 g/mol', specific_gravity = 0.767 },
    { name = 'F9', molar_mass = '121 g/mol', specific_gravity = 0.783 },
    { name = 'F10', molar_mass = '172 g/mol', specific_gravity = 0.818 }]";
const LEAN_FEED: &str =
    "0.0088,0.057,0.8689,0.0359,0.0125,0.0019,0.0035,0.0012,0.0012,0.0015,0.002,0.0022,0.0013,0.0021";
const TERNARY: &str = "eos = 'pr'\nkij = { C1.C2 = -0.0026, C1.C10 = 0.04361, C2.C10 = 0.02673 }
    component = [{ name = 'C1' }, { name = 'C2' }, { name = 'C10' }]";

/// The pressures at which the stable curves cross a temperature, from the highest down, with their kinds.
fn crossings(envelope: &Csv, temperature: f64) -> Vec<(f64, &str)> {
    let [t, p, stable, branch] = ["T_K", "p_bar", "stable", "branch"].map(|name| envelope.column(name));
    let crosses = |&k: &usize| {
        branch[k] == branch[k - 1]
            && stable[k] + stable[k - 1] == 2.0
            && (t[k] < temperature) != (t[k - 1] < temperature)
    };
    let at = |k: usize| (p[k] * (p[k - 1] / p[k]).powf((temperature - t[k]) / (t[k - 1] - t[k])), &envelope.1[k][..]);
    let mut found: Vec<_> = (1..t.len()).filter(crosses).map(at).collect();
    found.sort_by(|a, b| b.0.total_cmp(&a.0));
    found
}

/// `saturation` bisects flashes, and shares no equation with the continuation.
#[test]
fn every_saturation_point_lies_on_a_branch_of_the_envelope() {
    let bench = Bench::new(&[("gas.toml", LEAN_GAS), ("ternary.toml", TERNARY)]);
    for (sample, temperatures, kind) in [
        (&format!("gas.toml --z {LEAN_FEED}")[..], &[150.0, 180.0, 195.0, 350.0][..], "bubble"),
        ("ternary.toml --z 0.97,0.0299,0.0001", &[170.0, 190.0, 270.0], "bubble"),
        (&format!("{SOUR} --z C1=0.5,H2S=0.5"), &[170.0, 195.0, 250.0], "liquid-liquid"),
        ("@examples/fluids/c1-c10-water.toml --z 0.4,0.3,0.3", &[400.0, 500.0, 550.0], "bubble"),
    ] {
        let output = bench.attempt(&format!("envelope {sample}"));
        assert!(output.status.success() && !stderr(&output).contains("could not"), "{sample}: {}", stderr(&output));
        let envelope = Csv::parse(&output.stdout);
        assert!(envelope.1.iter().any(|own| own == kind), "{sample}");
        for &temperature in temperatures {
            let points = bench.run(&format!("saturation {sample} --temperature {temperature}K"));
            let mut expected = points.column("p_bar").to_vec();
            expected.retain(|bar| (1.0..1000.0).contains(bar));
            // In a binary, the gas appears and a liquid vanishes at one pressure.
            expected.dedup_by(|a, b| (*a / *b - 1.0).abs() < 1e-9);
            let found = crossings(&envelope, temperature);
            assert_eq!(found.len(), expected.len(), "{sample} at {temperature} K: {found:?} against {expected:?}");
            found.iter().zip(expected).for_each(|(ours, theirs)| assert_close(ours.0 / theirs, 1.0, 0.005));
        }
    }
}

#[test]
fn a_lean_gas_has_its_bubble_line() {
    let envelope = Bench::new(&[("gas.toml", LEAN_GAS)]).run(&format!("envelope gas.toml --z {LEAN_FEED}"));
    for (temperature, bar) in [(150.0, 9.99), (180.0, 29.79)] {
        let (found, kind) = crossings(&envelope, temperature)[0];
        assert_eq!(kind, "bubble");
        assert_close(found, bar, 0.02);
    }
    assert_eq!(envelope.of("cricondenbar", "p_bar"), crate::support::peak(envelope.column("p_bar")));
}

#[test]
fn an_open_envelope_has_no_cricondenbar() {
    let output = Bench::new(&[]).attempt(&format!("envelope {SOUR} --z CO2=0.95,H2=0.05"));
    let envelope = Csv::parse(&output.stdout);
    let count = |kind: &str| envelope.1.iter().filter(|own| *own == kind).count();
    assert_eq!(["cricondenbar", "local-max-pressure", "cricondentherm"].map(count), [0, 1, 1]);
    assert!(crossings(&envelope, 250.0)[0].0 > envelope.of("local-max-pressure", "p_bar"));
    assert!(stderr(&output).contains("is no cricondenbar"));
}

#[test]
fn a_nearly_pure_fluid_has_both_extremes_beside_its_critical_point() {
    let envelope = Bench::new(&[]).run(&format!("envelope {SOUR} --z C3=0.985,C2=0.015"));
    for (extreme, column) in [("cricondenbar", "p_bar"), ("cricondentherm", "T_K")] {
        assert_close(envelope.of(extreme, column), envelope.of("critical", column), 0.005);
    }
}

#[test]
fn critical_points_with_h2s_h2_and_co2_are_those_of_a_direct_solution() {
    let (bench, reference) = (Bench::new(&[]), Csv::read(project("tests/data/pvt/critical.csv")));
    for (row, (&t, &p)) in reference.column("T_K").iter().zip(reference.column("p_bar")).enumerate() {
        let z = list(&["H2S", "CO2", "H2", "C1", "C2", "C3", "nC10"].map(|name| reference.column(name)[row]));
        let point = bench.run(&format!("critical {SOUR} --z {z}"));
        assert_close(point.of("critical", "T_K"), t, 0.001);
        assert_close(point.of("critical", "p_bar"), p, 0.001);
    }
}
