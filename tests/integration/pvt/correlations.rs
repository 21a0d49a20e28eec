//! Black-oil tables from correlations.

use super::{Bench, PSI, percent_apart, pvt};
use crate::support::{Csv, Run, assert_close, finding, project, stderr};

const SCF_STB: f64 = 0.178_107_606_679;
const OIL: &str = "correlations --api 35 --gas-gravity 0.75 --temperature 200degF --gor 600scf/stb --salinity 5wt%";

/// The first oil is that of Chen's exercise 3.7, which states only its bubble point, 5,004.2 psia. The other figures are the
/// book's formulas worked apart from the program, with the compressibility integrated numerically.
#[test]
fn oils_follow_the_book_s_formulas() {
    let separator = "--separator-pressure 100psi --separator-temperature 85degF";
    for (flags, bubble_point, rows) in [
        (
            format!("--api 40 --gas-gravity 0.6 --temperature 250degF --gor 1000scf/stb {separator}"),
            5004.2,
            [[147.87, 1.21261, 0.56116], [544.77, 1.40477, 0.35252], [1000.0, 1.6027, 0.295]],
        ),
        (
            "--api 22 --gas-gravity 0.8 --temperature 150degF --bubble-point 2008.73psi".to_owned(),
            2008.73,
            [[139.9, 1.1025, 4.8965], [300.0, 1.16094, 3.15945], [300.0, 1.14511, 4.71278]],
        ),
    ] {
        let table = pvt(&format!("correlations {flags} --pressures 1000,3000,6000psi"));
        let row_at = |psi: f64| table.column("p_bar").iter().position(|bar| (bar / PSI - psi).abs() < 0.3).unwrap();
        assert_close(table.column("Rs_sm3_sm3")[row_at(bubble_point)] / SCF_STB, rows[2][0], 0.01);
        for (psi, [rs, bo, viscosity]) in [1000.0, 3000.0, 6000.0].into_iter().zip(rows) {
            let ours = ["Rs_sm3_sm3", "Bo_rm3_sm3", "oil_viscosity_cP"].map(|name| table.column(name)[row_at(psi)]);
            assert_close(percent_apart(&ours, &[rs * SCF_STB, bo, viscosity]), 0.0, 0.005);
        }
    }
}

#[test]
fn gas_and_water_are_near_their_reference_equations() {
    let reference = Csv::read(project("tests/data/pvt/gas-and-water.csv"));
    let flags = "correlations --api 35 --gas-gravity 0.6 --temperature 200degF --bubble-point 160bar";
    let ours = pvt(&format!("{flags} --pressures 80:320:4bar"));
    for (column, target) in [
        ("gas_Z", 2.0),
        ("gas_viscosity_cP", 10.0),
        ("Bw_rm3_sm3", 0.2),
        ("cw_1_bar", 2.0),
        ("water_viscosity_cP", 5.0),
    ] {
        let gap = percent_apart(ours.column(column), reference.column(column));
        finding(&format!("Black-oil correlations: {column} at 200 F, against CoolProp"), gap, target);
    }
    // Worked apart from the program, with Wichert and Aziz's correction of 23.8 degR.
    let sour = pvt(&format!("{flags} --pressures 80:320:4bar --co2 0.1 --h2s 0.1"));
    assert_close(sour.column("gas_Z")[1], 0.93554, 1e-5);
}

/// Melinder's (2010) brine of 4 mol/kg at 40 degC, by CoolProp, has 1129.6 kg/m3 and 1.0116 cP.
#[test]
fn salt_makes_water_heavier_thicker_and_stiffer() {
    let flags =
        "correlations --api 35 --gas-gravity 0.7 --temperature 40degC --bubble-point 100bar --pressures 1,200bar";
    let bench = Bench::new(&[]);
    let [fresh, brine] = ["0ppm", "4mol/kg"].map(|own| bench.run(&format!("{flags} --salinity {own} --export f.toml")));
    let fluid: toml::Table = String::from_utf8(bench.read("f.toml")).unwrap().parse().unwrap();
    let density: f64 = fluid["water"]["surface_density"].as_str().unwrap().trim_end_matches(" kg/m3").parse().unwrap();
    assert_close(density / brine.column("Bw_rm3_sm3")[0] / 1129.6, 1.0, 0.015);
    assert_close(brine.column("water_viscosity_cP")[0] / 1.0116, 1.0, 0.1);
    assert!((0.5..0.8).contains(&(brine.last("cw_1_bar") / fresh.last("cw_1_bar"))));
}

/// A tank of 50 by 50 by 10 m at 250 bar. `sizes` turn metres, bars and sm3/sm3 into the deck's units.
fn deck(units: &str, [metre, bar, ratio]: [f64; 3]) -> String {
    let (side, height, rs) = (50.0 * metre, 10.0 * metre, 80.0 * ratio);
    format!(
        "RUNSPEC\nDIMENS\n1 1 1 /\nOIL\nGAS\nWATER\nDISGAS\n{units}\nSTART\n1 JAN 2030 /
GRID\nDX\n{side} /\nDY\n{side} /\nDZ\n{height} /\nTOPS\n0 /\nPORO\n0.2 /\nPERMX\n1 /\nPERMY\n1 /\nPERMZ\n1 /
PROPS\nINCLUDE\n'pvt.inc' /\nROCK\n1 0 /\nSWOF\n0.1 0 1 0\n1 1 0 0 /\nSGOF\n0 0 1 0\n0.9 1 0 0 /
SOLUTION\nPRESSURE\n{} /\nSWAT\n0.3 /\nSGAS\n0 /\nRS\n{rs} /
SCHEDULE\nWELSPECS\nP G 1 1 1* OIL /\n/\nCOMPDAT\nP 1 1 1 1 OPEN 1* 1* {} /\n/\nWCONPROD\nP OPEN BHP 5* {} /\n/
TSTEP\n20*10 /\nEND\n",
        250.0 * bar,
        0.2 * metre,
        60.0 * bar
    )
}

#[test]
fn a_deck_runs_alike_with_the_keywords_in_either_system_of_units() {
    let totals = [("METRIC", [1.0; 3]), ("FIELD", [1.0 / 0.3048, 1.0 / PSI, 1e-3 / SCF_STB])].map(|(units, sizes)| {
        let bench = Bench::new(&[("TANK.DATA", &deck(units, sizes))]);
        bench.run(&format!("{OIL} --keywords pvt.inc --units {units}"));
        let run = Run::of_file(bench.0, "TANK.DATA".as_ref(), 1, &[]).completed();
        let summary = run.summary();
        ["gas", "oil", "water"].map(|phase| summary.last(&format!("field_{phase}_production_total_sm3")))
    });
    assert!(totals[0][0] > 100.0 * totals[0][1] && totals[0][2] > 1.0, "{totals:?}");
    assert_close(percent_apart(&totals[0], &totals[1]), 0.0, 0.01);
}

/// Above the bubble point a rigid tank of 5000 m3 gives up the difference of its oil in place.
#[test]
fn a_case_with_the_fluid_file_keeps_the_material_balance_of_its_table() {
    let bench = Bench::new(&[]);
    let table = bench.run(&format!("{OIL} --pressures 1,100,250,300,350bar --export oil.toml"));
    let mut fluid: toml::Table = String::from_utf8(bench.read("oil.toml")).unwrap().parse().unwrap();
    fluid.remove("water");
    let state =
        format!("pressure = '350 bar', temperature = '200 degF', datum = '5 m', rs = '{} sm3/sm3'", 600.0 * SCF_STB);
    let run = super::experiments::tank(fluid.to_string().as_bytes(), &state, "bhp = '250 bar'");
    let [.., at_end, _, at_start] = table.column("Bo_rm3_sm3") else { panic!("the table is too short") };
    assert_close(run.last("field_oil_production_total_sm3") / (5000.0 / at_start - 5000.0 / at_end), 1.0, 1e-3);
}

#[test]
fn input_outside_a_range_is_warned_of_or_refused() {
    let bench = Bench::new(&[]);
    assert!(!stderr(&bench.attempt(OIL)).contains("warning"));
    let heavy = bench.attempt(&OIL.replace("--api 35", "--api 12"));
    assert!(
        heavy.status.success() && stderr(&heavy).contains("warning: the API gravity is 12.00, but the correlation")
    );
    for (line, words) in [
        ("correlations --api 16 --gas-gravity 0.9 --temperature 80degF --gor 30scf/stb", "give --oil-compressibility"),
        ("correlations --api 35 --gas-gravity 1.5 --temperature 80degF --gor 300scf/stb", "it would condense"),
        ("correlations --api 35 --gas-gravity 0.7 --temperature 80degF --gor 0.6scf/stb", "check the units"),
        ("correlations --api 35 --gas-gravity 0.7 --temperature 80degF --gor 600", "has no unit"),
        (&format!("{OIL} --keywords pvt.inc"), "--units"),
        (&format!("{OIL} --co2 0.6 --n2 0.6"), "sum to more than 1"),
        (&format!("{OIL} --keywords a --units field --export ./a"), "is named twice"),
    ] {
        bench.assert_refuses(line, words);
    }
}
