//! UNIQUAC, UNIFAC and the rules of PSRK and of Wong and Sandler, against other packages and measured solubilities.

use super::Bench;
use super::models::largest_miss;
use crate::support::{finding, largest_gap, percent_off, project};

/// Those of `scripts/mixing_reference.py`.
const KIJ: &str = "--set kij=[[0,0.1,0.3,0.6],[0.1,0,0.25,0.35],[0.3,0.25,0,0.5],[0.6,0.35,0.5,0]]";

/// In per cent. A `table` is named after its fluid, cubic and rule.
fn percent_missed(table: &str) -> f64 {
    let [fluid, eos, mixing] = table.split('_').collect::<Vec<_>>()[..] else { panic!("{table}") };
    let text = std::fs::read_to_string(project(&format!("tests/data/mixing/{table}.csv"))).unwrap();
    let names: Vec<&str> = text.lines().next().unwrap().split(",ln_phi_").skip(1).collect();
    let kij = if mixing == "wong-sandler" { KIJ } else { "" };
    let fluid = format!("@tests/data/mixing/{fluid}.toml --set eos={eos} --set mixing={mixing} {kij}");
    100.0 * largest_miss(&fluid, &format!("mixing/{table}"), &names)
}

#[test]
fn mixing_rules_agree_with_other_packages() {
    let cases = [
        ("Wong-Sandler with NRTL", "thermopack", &["nrtl_pr_wong-sandler", "nrtl_srk_wong-sandler"][..]),
        (
            "PSRK with UNIQUAC and with every built-in UNIFAC group",
            "thermo",
            &["uniquac_srk_psrk", "every-group_srk_psrk"],
        ),
        ("Wong-Sandler and MHV1 with UNIQUAC", "phasepy", &["uniquac_pr_wong-sandler", "uniquac_srk_mhv1"]),
        (
            "Wong-Sandler and MHV1 with UNIFAC",
            "phasepy and its own table",
            &["unifac_srk_wong-sandler", "unifac_pr_mhv1"],
        ),
        (
            "Huron-Vidal and MHV2 with UNIQUAC and UNIFAC",
            "thermo's activity models and cubics, joined by a script",
            &["uniquac_pr_huron-vidal", "unifac_srk_huron-vidal", "uniquac_srk_mhv2", "unifac_pr_mhv2"],
        ),
    ];
    for (model, peer, tables) in cases {
        let misses: Vec<f64> = tables.iter().map(|table| percent_missed(table)).collect();
        let check = format!("{model}: fugacities, densities and enthalpies, against {peer}");
        finding(&check, largest_gap(&misses, &vec![0.0; misses.len()]), 1e-4);
    }
}

/// With a group for each molecule, UNIFAC is UNIQUAC. Every group and pair here takes the place of a built-in one.
#[test]
fn a_fluid_s_own_groups_replace_the_built_in_ones() {
    let fluid = "eos = 'srk'\nmixing = 'psrk'\nmax_phases = 1
        component = [{ name = 'H2O' }, { name = 'methanol' }, { name = 'CO2' }, { name = 'nC6', groups.CH3 = 1 }]
        subgroup = [{ name = 'CH3', main = 'CH2', r = 4.4998, q = 3.856 }]
        group_pair = [
            { mains = ['H2O', 'CH3OH'], a12 = '290 K', a21 = '-180 K' },
            { mains = ['CO2', 'H2O'], a12 = '987.225 K', b12 = -1.5, a21 = '-28.335 K', b21 = 0.9 },
            { mains = ['H2O', 'CH2'], a12 = '240.37 K', b12 = 0.2, a21 = '1419.26 K', b21 = -0.4 },
            { mains = ['CH3OH', 'CH2'], a12 = '15 K', a21 = '700 K' },
            { mains = ['CH3OH', 'CO2'], a12 = '0 K', a21 = '0 K' },
            { mains = ['CH2', 'CO2'], a12 = '0 K', a21 = '0 K' },
        ]";
    let bench = Bench::new(&[("fluid.toml", fluid)]);
    let path = bench.0.path().join("fluid.toml");
    let miss = largest_miss(path.to_str().unwrap(), "mixing/uniquac_srk_psrk", &["H2O", "methanol", "CO2", "nC6"]);
    assert!(miss < 1e-6, "{miss}");
}

/// The measurements are those of `water_dissolves_as_much_gas_as_was_measured`.
#[test]
fn psrk_predicts_how_much_gas_water_dissolves() {
    let fluid = "eos = 'srk'\nmixing = 'psrk'\ncomponent = [{ name = 'CO2' }, { name = 'C1' }, { name = 'H2O' }]";
    let bench = Bench::new(&[("fluid.toml", fluid)]);
    for (gas, state, place, measured) in [
        ("CO2", "--temperature 50degC --pressure 100atm", "50 C and 100 atm", 0.0205),
        ("C1", "--temperature 100degF --pressure 1500psi", "100 F and 1500 psia", 0.0017),
    ] {
        let split = bench.run(&format!("properties fluid.toml --z {gas}=0.5,H2O=0.5 {state}"));
        let check = format!("PSRK: {gas} in water at {place}, against measurement");
        finding(&check, percent_off(split.of("water", &format!("x_{gas}")), measured), 10.0);
    }
}

#[test]
fn wong_and_sandler_s_large_kij_does_not_make_a_gas_of_an_oil() {
    let fluid = "mixing = 'wong-sandler'\nkij.C1.C10 = 0.8\ncomponent = [{ name = 'C1' }, { name = 'C10' }]";
    let line = "properties fluid.toml --z 0.58,0.42 --temperature 400K --pressure 400bar";
    assert_eq!(Bench::new(&[("fluid.toml", fluid)]).run(line).1, ["oil"]);
}

/// Along this binary the Gibbs energy has three minima. That at 13 % of water lies below the tangent of the other two.
#[test]
fn the_flash_finds_the_wetter_of_two_oils() {
    let fluid = "mixing = 'wong-sandler'\nactivity = 'unifac'\nkij.C3.H2O = 0.4
        component = [{ name = 'CO2' }, { name = 'C3' }, { name = 'C10' }, { name = 'H2O' }]";
    let line = "properties fluid.toml --z C3=0.23,H2O=0.77 --temperature 317K --pressure 821bar";
    assert!(Bench::new(&[("fluid.toml", fluid)]).run(line).of("oil", "x_H2O") > 0.1);
}

#[test]
fn bad_keys_of_an_activity_model_are_refused() {
    let (psrk, uniquac) = ("eos = 'srk'\nmixing = 'psrk'", "mixing = 'huron-vidal'\nactivity = 'uniquac'");
    let (size, ketone) = (", uniquac = { r = 1, q = 1 }", "{ name = 'CH3CO', main = 'CH2CO', r = 1.67, q = 1.49 }");
    let pair = |keys: &str| format!("pair = [{{ components = ['A', 'B'], {keys} }}]");
    let mains = |names: &str| format!("{{ mains = [{names}], a12 = '1 K', a21 = '1 K' }}");
    let (one, both) = (mains("'CH4', 'H2O'"), format!("{}, {}", mains("'CH4', 'H2O'"), mains("'H2O', 'CH4'")));
    // Two lines of the fluid's keys, the keys of both components, and a last line.
    for (keys, own, last, words) in [
        ("\nactivity = 'unifac'", "", String::new(), "fluid.toml:2: activity: needs mixing = "),
        ("\nmixing = 'psrk'", "", String::new(), ":2: mixing: \"psrk\" needs eos = \"srk\""),
        ("eos = 'pc-saft'\nmixing = 'wong-sandler'", "", String::new(), ":2: mixing: does not go with this eos"),
        (psrk, "", "kij.A.B = 0.1".into(), ":5: kij: has no effect with PSRK; remove it"),
        (uniquac, size, "kij.A.B = 0.1".into(), ":5: kij: has no effect with Huron-Vidal mixing unless"),
        (uniquac, size, pair("kij_slope = '1e-4 1/K'"), ":5: pair[0].kij_slope: has no effect with Huron-Vidal"),
        (uniquac, "", String::new(), ":3: component[0].uniquac: is missing; give { r, q }"),
        (uniquac, ", uniquac = { r = 1, q = 0 }", String::new(), ":3: component[0].uniquac.q: must lie between"),
        (uniquac, size, pair("uniquac = { a12 = '1e6 K', a21 = '0 K' }"), "uniquac.a12: must lie between"),
        (uniquac, size, pair("nrtl = { c12 = '1 K', c21 = '1 K', alpha = 0.1 }"), "nrtl: needs activity = \"nrtl\""),
        (psrk, size, String::new(), ":3: component[0].uniquac: needs activity = \"uniquac\""),
        (psrk, "", pair("uniquac = { a12 = '1 K', a21 = '1 K' }"), ":5: pair[0].uniquac: needs activity"),
        ("\n", ", groups.CH4 = 1", String::new(), ":3: component[0].groups: needs activity = \"unifac\""),
        ("\n", "", format!("subgroup = [{ketone}]"), ":5: subgroup: needs activity = \"unifac\""),
        ("\n", "", format!("group_pair = [{one}]"), ":5: group_pair: needs activity = \"unifac\""),
        (
            psrk,
            ", groups.ch3 = 1",
            String::new(),
            "groups.ch3: is not a built-in subgroup, so it needs a [[subgroup]] table; did you mean `CH3`",
        ),
        (psrk, ", groups.CH3 = -1", String::new(), ":3: component[0].groups.CH3: must lie between"),
        (psrk, ", groups.C = 1", String::new(), ":3: component[0].groups: gives the molecule no surface"),
        (psrk, "", format!("subgroup = [{ketone}]"), ":5: subgroup[0].name: no component has this subgroup"),
        (psrk, "", format!("subgroup = [{ketone}, {ketone}]"), ":5: subgroup[1].name: is that of an earlier"),
        (
            psrk,
            ", groups = { CH3 = 1, CH3CO = 1 }",
            format!("subgroup = [{ketone}]"),
            ":5: subgroup[0].main: UNIFAC has no energies between the main groups CH2 (in A) and CH2CO (in A); add a",
        ),
        (
            psrk,
            "",
            format!("group_pair = [{}]", mains("'CH3', 'H2O'")),
            "no component has the main group `CH3`; use two of CH4, H2O",
        ),
        (
            psrk,
            "",
            format!("group_pair = [{both}]"),
            ":5: group_pair[1].mains: must be two main groups that no earlier",
        ),
        (psrk, "", format!("group_pair = [{}]", one.replace('}', ", c21 = '1 1/K' }")), "c21: must lie between"),
    ] {
        let fluid = format!(
            "{keys}\ncomponent = [{{ name = 'A', identity = 'C1'{own} }},\n{{ name = 'B', identity = 'H2O'{own} }}]\n{last}"
        );
        Bench::new(&[("fluid.toml", &fluid)]).assert_refuses("envelope fluid.toml --z 0.5,0.5", words);
    }
    let fluid = format!("{psrk}\ncomponent = [{{ name = 'C1' }}, {{ name = 'O2' }}]");
    let words = ":3: component[1].groups: is missing; UNIFAC needs";
    Bench::new(&[("fluid.toml", &fluid)]).assert_refuses("envelope fluid.toml --z 0.5,0.5", words);
}
