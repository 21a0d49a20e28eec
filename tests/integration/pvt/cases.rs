//! A case or a deck in place of a fluid file.

use super::{Bench, SPE5, pvt};
use crate::support::{Csv, assert_close, binodal, stderr};

const FLUID: &str = "kij.C1.C10 = 0.04\ncomponent = [{ name = 'C1' }, { name = 'C10' }]";
const RESERVOIR: &str = "grid = { cells = [1, 1, 2], dx = '50 m', dy = '50 m', dz = '10 m' }
    rock = { porosity = 0.2, permeability = '100 mD' }
    schedule = { end = '1 day' }
    [initial]
    pressure = '60 bar'
    temperature = '350 K'
    datum = '15 m'
    composition = { C1 = 1 }
    zone = [{ below = '10 m', composition = [0.4, 0.6] }]";

fn bench() -> Bench {
    let (naming, inline) = (format!("fluid = 'fluid.toml'\n{RESERVOIR}"), format!("{RESERVOIR}\n[fluid]\n{FLUID}"));
    Bench::new(&[("fluid.toml", FLUID), ("naming.toml", &naming), ("inline.toml", &inline)])
}

#[test]
fn a_case_supplies_its_fluid_and_the_state_at_its_datum() {
    let (bench, state) = (bench(), "--z 0.4,0.6 --temperature 350K");
    for (command, own, flags) in [
        ("properties", "", "--pressure 60bar"),
        ("saturation", "--set kij.C1.C10=0.1", "--set kij.C1.C10=0.1"),
        ("saturation", "--set fluid.eos=srk", "--set eos=srk"),
        ("depth", "--pressure 200bar --depths 0,30m", "--pressure 200bar --datum 15m --depths 0,30m"),
        ("black-oil", "--export new.toml", ""),
    ] {
        let expected = bench.attempt(&format!("{command} fluid.toml {state} {flags}"));
        assert!(expected.status.success());
        for case in ["naming.toml", "inline.toml"] {
            let output = bench.attempt(&format!("{command} {case} {own}"));
            assert_eq!(output.stdout, expected.stdout, "{command} {case}: {}", stderr(&output));
            assert!(stderr(&output).contains("initial state: --z 0.400000,0.600000 --temperature '350.00 K'"));
        }
    }
    let flashed = binodal(1).current_dir(&bench.0).args(["flash", "inline.toml"]).output().unwrap();
    let gas = bench.run("properties inline.toml").of("gas", "mole_fraction");
    assert_close(Csv::parse(&flashed.stdout).last("beta_1"), gas, 1e-9);
}

#[test]
fn the_fluid_of_a_case_is_tuned_into_a_file_of_its_own() {
    let bench = bench();
    std::fs::write(bench.0.path().join("lab.csv"), "T_K,p_bar,C1,C10,saturation_p_bar\n350,200,0.4,0.6,130\n").unwrap();
    bench.run("regress inline.toml --data lab.csv --vary kij.C1.C10 --export tuned.toml");
    assert_close(bench.run("saturation tuned.toml --z 0.4,0.6 --temperature 350K").of("bubble", "p_bar"), 130.0, 1e-3);
}

#[test]
fn a_compositional_deck_gives_its_equation_of_state_and_its_separators() {
    let twin = "eos = 'pr'\nkij = { CO2.C1 = 0.1, CO2.C10 = 0.11, C1.C10 = 0.04 }
        surface_temperature = '15 degC'\nseparator = [{ pressure = '10 atm', temperature = '30 degC' }]\ncomponent = [
        { name = 'CO2', tc = '304.13 K', pc = '72.8 atm', omega = 0.224, molar_mass = '44.01 g/mol' },
        { name = 'C1', tc = '190.56 K', pc = '45.4 atm', omega = 0.011, molar_mass = '16.04 g/mol' },
        { name = 'C10', tc = '617.7 K', pc = '20.8 atm', omega = 0.488, molar_mass = '142.3 g/mol' }]";
    let ours = pvt("separator @tests/data/decks/SOLVENT.DATA");
    let theirs = Bench::new(&[("twin.toml", twin)]).run("separator twin.toml --z 0.01,0.28,0.71 --temperature 70degC");
    for column in ["p_bar", "volume_factor_rm3_sm3", "density_kg_m3"] {
        assert_close(super::percent_apart(ours.column(column), theirs.column(column)), 0.0, 1e-6);
    }
}

#[test]
fn a_case_that_cannot_be_used_says_why() {
    let bench = bench();
    std::fs::write(bench.0.path().join("lost.toml"), format!("fluid = 'none.toml'\n{RESERVOIR}")).unwrap();
    for (line, words) in [
        ("envelope @examples/co2-aquifer.toml", "fluid.model: a flash needs model = \"eos\""),
        ("envelope @tests/data/decks/HOT.DATA", "give a compositional deck"),
        ("envelope lost.toml", "lost.toml:1: fluid: cannot read"),
        ("envelope inline.toml --set eos=rk", "unknown choice `rk`"),
        ("envelope inline.toml --set fluid.=1", "name a key of the fluid"),
        ("envelope fluid.toml", "give --z"),
        (&format!("cce {SPE5}"), "give --temperature"),
        ("li naming.toml --export fluid.toml", "is an input"),
    ] {
        bench.assert_refuses(line, words);
    }
}
