//! Dual porosity and dual permeability.

use super::{CORE, DAY, MILLIDARCY, TIGHT};
use crate::support::{Run, assert_close, finding, integral, largest_gap, peak, percent_off, project};
use std::f64::consts::TAU;

#[test]
fn a_drawdown_follows_warren_and_root() {
    let keys = [
        "grid={ cells = [60, 1, 1], radii = ['0.1 m', '30 km'], dz = '10 m' }",
        "rock={ porosity = 0.19, permeability = '0.1 mD', compressibility = '1e-4 1/bar' }",
        "fractures={ porosity = 0.01, permeability = '100 mD', shape_factor = '0.01 1/m2' }",
        "well=[{ name = 'P', perforations = [{ i = 1 }], produce.water_rate = '50 m3/day' }]",
        "schedule={ end = '30 day', report_every = '30 day', first_step = '1e-6 day', growth = 1.05, adaptive = false }",
    ];
    let summary = Run::new(CORE, 2, &keys).summary();
    let (permeability, storage, omega, lambda) = (100.0 * MILLIDARCY, 0.2 * 1.001e-9, 0.05, 0.01 * 0.01 * 0.1 / 100.0);
    let e1 = |x: f64| if x > 40.0 { 0.0 } else { integral(x.ln(), 4.0, |ln_u| (-ln_u.exp()).exp()) };
    let rows =
        summary.column("time_days").iter().zip(summary.column("well_P_bhp_bar")).filter(|(days, _)| **days > 1e-4);
    let gaps: Vec<f64> = rows
        .map(|(days, bhp)| {
            let time = permeability * days * DAY / (storage * 1e-3 * 0.01);
            let exact = 0.5
                * (time.ln() + 0.80908 - e1(lambda * time / (omega * (1.0 - omega)))
                    + e1(lambda * time / (1.0 - omega)));
            percent_off(100.0 - bhp, exact * 50.0 / DAY * 1e-3 / (TAU * permeability * 10.0) / 1e5)
        })
        .collect();
    finding("Warren and Root: drawdown from 9 s to 30 days", peak(&gaps), 1.0);
}

const BLOCK: [&str; 3] =
    ["grid={ cells = [1, 1, 1], dx = '10 m', dy = '10 m', dz = '10 m' }", "well=[]", "boundary=[]"];

#[test]
fn gravity_levels_the_water_in_blocks_and_fractures() {
    let keys = [
        "fractures={ porosity = 0.05, permeability = '1 D', spacing = '2 m', block_height = '2 m' }",
        "relative_permeability={ oil = { exponent = 1, residual = 0.2 }, water = { exponent = 1, residual = 0.3 } }",
        "initial={ pressure = '100 bar', temperature = '300 K', composition = { oil = 1 }, water_saturation = 0.8 }",
        "schedule={ end = '1000 day' }",
    ];
    // The matrix starts full, and its mobile pores are twice the fractures'.
    let water = Run::new(CORE, 1, &[&BLOCK[..], &keys].concat()).last("saturation/water");
    finding(
        "Gravity drainage: level of water in blocks and fractures",
        100.0 * largest_gap(&water, &[0.3 + 0.5 * 2.0 / 3.0, 2.0 / 3.0]),
        0.01,
    );
}

#[test]
fn blocks_imbibe_until_their_capillary_pressure_is_that_of_the_fractures() {
    let keys = [
        "fractures={ porosity = 0.01, permeability = '1 D', spacing = '2 m' }",
        "capillary_pressure.oil_water={ saturation = [0, 1], values = [0.3, -0.2], unit = 'bar' }",
        "initial={ pressure = '100 bar', temperature = '300 K', composition = { oil = 1 }, water_saturation = 0.2 }",
        "boundary=[{ sides = ['x-'], pressure = '100.1 bar', composition = { water = 1 } }, { sides = ['x+'] }]",
        "schedule={ end = '1000 day' }",
    ];
    let water = Run::new(CORE, 1, &[&BLOCK[..], &keys].concat()).last("saturation/water");
    finding("Imbibition: water in blocks and fractures", 100.0 * largest_gap(&water, &[0.6, 1.0]), 0.01);
}

#[test]
fn blocks_warm_through_their_fractures() {
    let keys = [
        "thermal=true",
        "rock={ porosity = 0.1, permeability = '0 mD', heat_capacity = '2 MJ/(m3 K)', conductivity = '2 W/(m K)' }",
        "fractures={ porosity = 0.01, permeability = '1e4 D', spacing = '4 m' }",
        "boundary=[{ sides = ['x-'], pressure = '100.5 bar', temperature = '340 K' }, { sides = ['x+'] }]",
        "schedule={ end = '20 day', max_step = '0.05 day' }",
    ];
    let exact = 40.0 * (1.0 - (-0.75 * 2.0 * 20.0 * DAY / (0.89 * 2e6 + 0.1 * 4e6)).exp());
    let found = Run::new(CORE, 1, &[&BLOCK[..], &keys].concat()).last("temperature")[0] - 300.0;
    finding("Heat exchange between fractures and blocks", percent_off(found, exact), 0.2);
}

#[test]
fn both_permeabilities_carry_a_steady_flow() {
    let drop = |is_dual: bool| {
        let fractures = format!(
            "fractures={{ porosity = 0.01, permeability = '3 D', spacing = '1 m', dual_permeability = {is_dual} }}"
        );
        let pressure = Run::new(CORE, 2, &[&fractures, "schedule.end=1 day"]).last("pressure");
        (pressure[120] - pressure[170]) * 1e5 / 50.0 * 1e3 * MILLIDARCY / (0.2 / DAY * 1e-3)
    };
    assert_close(drop(false), 1.0 / 3.0, 1e-4);
    assert_close(drop(true), 1.0 / 4.0, 1e-4);
}

#[test]
fn a_deck_gives_what_the_same_native_case_does() {
    let keys = [
        &TIGHT[..],
        &["schedule.adaptive=false", "schedule.first_step=1 day", "schedule.max_step=10 day", "schedule.growth=2"],
    ]
    .concat();
    let both = std::fs::read_to_string(project("tests/data/decks/FRACTURED.DATA")).unwrap();
    let single = [("DUALPERM", "DUALPORO"), (" 1 4 OPEN", " 3 4 OPEN"), ("SIGMAV\n 5*0.12 5*0.5", "SIGMA\n 0.3")];
    let single = single.iter().fold(both.clone(), |deck, (old, new)| deck.replace(old, new));
    for (text, own) in
        [(both, &[][..]), (single, &["fractures.dual_permeability=false", "fractures.shape_factor=0.3 1/m2"])]
    {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("CASE.DATA"), text).unwrap();
        let deck = Run::of_file(folder, "CASE.DATA".as_ref(), 1, &keys).completed();
        let native = Run::new(include_str!("../../data/decks/fractured.toml"), 1, &[&keys, own].concat());
        let [of_deck, of_native] = [&deck, &native].map(|run| run.dataset("mesh/transmissibility"));
        assert_close(largest_gap(&of_deck, &of_native), 0.0, 1e-6);
        assert_close(largest_gap(&deck.last("saturation/water"), &native.last("saturation/water")), 0.0, 1e-4);
        assert!(deck.last("saturation/water")[0] > 0.3);
    }
}
