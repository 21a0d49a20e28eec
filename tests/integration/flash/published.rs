//! Results printed in the sources, each to the digits given there.

use super::fluids::*;
use crate::support::assert_close;
use binodal::{Equilibrium, Fluid, Specification, constant_k_split};

fn at(fluid: &TestFluid, temperature: f64, bar: f64, z: &[f64]) -> Equilibrium {
    fluid.flash().solve(Specification::Pt { pressure: bar * 1e5, temperature }, z).unwrap().clone()
}

#[track_caller]
fn assert_all_close(actual: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(actual.len(), expected.len());
    actual.iter().zip(expected).for_each(|(a, b)| assert_close(*a, *b, tolerance));
}

fn fractions(answer: &Equilibrium) -> Vec<f64> {
    answer.phases().iter().map(|phase| phase.fraction).collect()
}

#[test]
fn paterson_1_heavy_oil_and_water() {
    let light = [
        0.5, 0.0054, 0.005, 0.0228, 0.0263, 0.0349, 0.0734, 0.0185, 0.0083, 0.0109, 0.0049, 0.0026, 0.00068, 0.0012,
        0.00042,
    ];
    let (fluid, z) = (paterson(1), [&light[..], &[0.0569; 5]].concat());
    assert_all_close(&fractions(&at(&fluid, 510.0, 50.0, &z)), &[0.150, 0.516, 0.334], 1e-3);
    // At 1 bar vapour appears at 322.1 K, and free water is gone at 365.8 K.
    assert_eq!([322.0, 322.2, 365.7, 365.9].map(|t| at(&fluid, t, 1.0, &z).phases().len()), [2, 3, 3, 2]);
}

const NATURAL_GAS: [f64; 7] = [0.943, 0.027, 0.0074, 0.0049, 0.0027, 0.001, 0.014];

#[test]
fn paterson_3_natural_gas() {
    assert_close(fractions(&at(&paterson(3), 160.0, 10.0, &NATURAL_GAS))[0], 0.9169, 1e-4);
    assert_close(fractions(&at(&paterson(3), 202.997, 58.7, &NATURAL_GAS))[0], 0.573, 1e-3);
}

#[test]
fn paterson_6_sour_gas_has_four_phases() {
    let (fluid, z) = (paterson(6), [0.66, 0.03, 0.01, 0.05, 0.25]);
    assert_eq!(at(&fluid, 120.0, 1.0, &z).phases().len(), 4);
    // The volumes are the data sheet's recalculation, in L/mol.
    for (t, bar, phases, volume) in
        [(130.0, 1.0, 4, 6.943), (140.0, 1.0, 4, 7.789), (140.0, 3.0, 4, 2.336), (150.0, 8.5, 3, 0.419)]
    {
        let answer = at(&fluid, t, bar, &z);
        assert_eq!(answer.phases().len(), phases);
        assert_close(answer.volume * 1e3, volume, 1e-3);
    }
}

#[test]
fn paterson_7_has_three_phases_of_two_components() {
    let (fluid, z) = (paterson(7), [0.5, 0.5]);
    let [cold, hot] = [350.0, 360.0].map(|t| at(&fluid, t, 11.0, &z).enthalpy.unwrap());
    let answers = [0.3, 0.7].map(|share| {
        fluid
            .flash()
            .solve(Specification::Ph { pressure: 11e5, enthalpy: cold + share * (hot - cold) }, &z)
            .unwrap()
            .clone()
    });
    assert!(answers.iter().all(|answer| answer.phases().len() == 3));
    // By the phase rule, heat changes the amounts and not the temperature, which is where the butane boils.
    let t = answers[0].temperature;
    assert_close(answers[1].temperature, t, 1e-8);
    assert!(at(&fluid, t - 1e-4, 11.0, &z).phases()[0].compressibility < 0.1);
    assert!(at(&fluid, t + 1e-4, 11.0, &z).phases()[0].compressibility > 0.7);
}

#[test]
fn paterson_8_with_srk() {
    let z = [&[0.5][..], &[0.03125; 16]].concat();
    assert_all_close(&fractions(&at(&paterson(8), 370.0, 2.0, &z)), &[0.6633, 0.1101, 0.2265], 1e-4);
}

#[test]
fn paterson_9_converges_round_its_tricritical_point() {
    let (mut flash, z, mut three) = (paterson(9).flash(), [0.772, 0.218, 0.01], 0);
    let fluid = paterson(9);
    let mut random = rand::SeedableRng::seed_from_u64(9);
    for k in 0..1600 {
        let (temperature, pressure) = (220.0 + f64::from(k / 40) / 8.0, 1e5 * (64.5 + f64::from(k % 40) / 10.0));
        let answer = flash.solve(Specification::Pt { pressure, temperature }, &z).unwrap();
        let (checker, mut ln_f) = (super::checker::Checker::new(&fluid, temperature, pressure), [0.0; 3]);
        let phases: Vec<&[f64]> = answer.phases().iter().map(|phase| &phase.composition[..]).collect();
        checker.ln_phi(phases[0], false, &mut ln_f);
        (0..3).for_each(|i| ln_f[i] += phases[0][i].ln());
        assert!(checker.lowest_distance(&ln_f, &phases, &mut random).0 > -1e-10, "{temperature} K, {pressure} Pa");
        three += usize::from(phases.len() == 3);
    }
    assert!(three > 0);
}

#[test]
fn michelsen_natural_gas_envelope() {
    // Bubble points to 0.1 bar, then dew points to 3 %; the book omits its constants.
    let count = |t: f64, bar: f64| at(&paterson(3), t, bar, &NATURAL_GAS).phases().len();
    for (t, bar, margin) in
        [(153.51, 12.9, 0.15), (178.49, 31.2, 0.15), (198.19, 52.9, 0.15), (221.18, 78.0, 2.4), (242.82, 79.3, 2.4)]
    {
        assert_eq!([count(t, bar - margin), count(t, bar + margin)], [2, 1], "{t} K");
    }
}

#[test]
fn michelsen_methane_with_co2_and_with_h2s() {
    let fluid = TestFluid::new("", "srk", &[METHANE, CO2], [0.0; 2]).with(1, &[0.12]);
    let methane = |answer: &Equilibrium| answer.phases().iter().map(|phase| phase.composition[0]).collect::<Vec<_>>();
    assert_all_close(&methane(&at(&fluid, 180.0, 34.2, &[0.5, 0.5])), &[0.775, 0.202], 0.008);
    // A volume between those of the two-phase states on either side gives the three-phase state.
    let three =
        fluid.flash().solve(Specification::Tv { temperature: 180.0, volume: 8e-5 }, &[0.5, 0.5]).unwrap().clone();
    assert_close(three.pressure, 2.73e6, 0.03e6);
    assert_all_close(&methane(&three), &[0.958, 0.781, 0.199], 0.008);

    let fluid = TestFluid::new("", "srk", &[METHANE, H2S], [0.0; 2]).with(1, &[0.08]);
    assert_eq!(at(&fluid, 190.0, 45.6, &[0.13, 0.87]).phases().len(), 2);
    // A simple flash stops at vapour and liquid here. The stable state is two liquids.
    assert!(at(&fluid, 190.0, 40.52, &[0.5, 0.5]).phases()[0].compressibility < 0.25);
}

#[test]
fn li_oil_splits_alike_in_full_and_reduced_variables_at_any_size() {
    for (copies, reduction) in
        [1, 2, 29, 44].into_iter().flat_map(|copies| ["never", "always"].map(|how| (copies, how)))
    {
        let (fluid, z) = li_oil(copies);
        let mut flash = Fluid::from_toml(&format!("reduction = \"{reduction}\"\n{}", fluid.toml())).unwrap().flash();
        for (fahrenheit, psia, vapour, liquid) in [
            (260.0, 300.0, 0.45849, [0.01287, 0.01699, 0.04483, 0.07244, 0.13311, 0.19784]),
            (480.0, 1040.0, 0.44008, [0.04575, 0.09014, 0.11201, 0.11474, 0.14684, 0.16993]),
        ] {
            let answer =
                flash.solve(Specification::Pt { pressure: psia * PSI, temperature: kelvin(fahrenheit) }, &z).unwrap();
            assert_close(answer.phases()[0].fraction, vapour, 1e-5);
            assert_all_close(&answer.phases()[1].composition[..6], &liquid, 1e-5);
        }
    }
}

#[test]
fn li_parameters_give_the_printed_interaction() {
    let pair = |extra: [&str; 3]| {
        let text = format!(
            "{}\n[[component]]\nname = \"CO2\"\n{}\n[[component]]\nname = \"C10\"\n{}",
            extra[0], extra[1], extra[2]
        );
        let state = Specification::Pt { pressure: 60e5, temperature: 344.0 };
        Fluid::from_toml(&text).unwrap().flash().solve(state, &[0.7, 0.3]).unwrap().reduced_gibbs
    };
    let from_parameters = pair(["", "li_h = 1.0\nli_g = 1.17", "li_h = 2.0\nli_g = 0.098"]);
    assert_close(from_parameters, pair(["kij.CO2.C10 = 0.11466", "", ""]), 1e-12);
    assert_close(from_parameters, pair(["kij = { \"C10-CO2\" = 0.11466 }", "", ""]), 1e-12);
}

#[test]
fn li_ternary_tie_lines() {
    let oil = li_oil(1).0.components;
    let fluid = TestFluid::new("", "pr", &[oil[2], oil[4], oil[6]], [0.0; 2]);
    for (x, y) in [
        ([38.59, 4.84, 56.57], [80.53, 5.58, 13.90]),
        ([29.46, 29.07, 41.47], [52.52, 32.96, 14.53]),
        ([22.20, 48.80, 29.00], [31.30, 52.80, 15.90]),
        ([20.63, 53.94, 25.43], [26.10, 57.00, 16.80]),
    ] {
        let [x, y, middle] =
            [1.0, 0.0, 0.5].map(|share| [0, 1, 2].map(|i| (share * x[i] + (1.0 - share) * y[i]) / 100.0));
        let answer = at(&fluid, 498.03, 61.25, &middle);
        assert_all_close(&answer.phases()[0].composition, &y, 5e-4);
        assert_all_close(&answer.phases()[1].composition, &x, 5e-4);
    }
}

#[test]
fn varavei_six_components() {
    // Table A.2: Tc in degrees Rankine, Pc in psia, omega.
    let table = [
        (343.0, 667.8, 0.013),
        (665.7, 616.3, 0.152),
        (913.4, 436.9, 0.301),
        (1111.8, 304.0, 0.488),
        (1270.0, 200.0, 0.65),
        (1380.0, 162.0, 0.85),
    ];
    let fluid =
        TestFluid::new("", "pr78", &table.map(|(tc, pc, omega)| ("", tc / 1.8, pc * PSI / 1e5, omega)), [0.0; 2]);
    for (fahrenheit, psia, vapour) in [(60.0, 14.7, 0.53342), (160.0, 1400.0, 0.21317), (200.0, 1000.0, 0.335847)] {
        let answer = at(&fluid, kelvin(fahrenheit), psia * PSI / 1e5, &[0.5, 0.03, 0.07, 0.2, 0.15, 0.05]);
        assert_close(fractions(&answer)[0], vapour, 2e-5);
    }
}

#[test]
fn li_negative_flash_and_constant_k_values() {
    let (fluid, z) = li_oil(1);
    let line = fluid.flash().tie_line(kelvin(480.0), 300.0 * PSI, &z).unwrap().unwrap();
    assert_close(line.vapour_fraction, 1.05158, 1e-5);
    assert!(fluid.flash().tie_line(kelvin(480.0), 4000.0 * PSI, &z).unwrap().is_none());

    // Far outside the two-phase region, close to a critical point. The answer's own midpoint must split the same way.
    let mut flash =
        Fluid::from_toml("component = [{ name = 'C1' }, { name = 'C4' }, { name = 'C10' }]").unwrap().flash();
    let line = flash.tie_line(344.0, 215e5, &[0.3, 0.35, 0.35]).unwrap().unwrap();
    let middle: Vec<f64> = line.liquid.iter().zip(&line.vapour).map(|(x, y)| x + y).collect();
    let split = flash.solve(Specification::Pt { pressure: 215e5, temperature: 344.0 }, &middle).unwrap();
    assert_all_close(&fractions(split), &[0.5, 0.5], 1e-6);

    let near_critical = [1.00003, 1.00002, 1.00001, 0.99999, 0.99998, 0.99997];
    assert_close(
        constant_k_split(&[0.77, 0.2, 0.01, 0.01, 0.005, 0.005], &near_critical).unwrap(),
        32_967.216_56,
        1e-4,
    );
    let wide = [161.59, 6.9, 0.15, 1.28e-3, 5.86e-6, 2.32e-8];
    assert_close(
        constant_k_split(&[0.44, 0.55, 3.88e-3, 2.99e-3, 2.36e-3, 1.95e-3], &wide).unwrap(),
        0.992_305_244_1,
        1e-10,
    );
    assert_eq!(constant_k_split(&[0.5, 0.5, 0.0], &[5.0, 2.0, 0.5]), None);
}
