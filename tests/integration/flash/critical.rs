//! Nearly pure fluids within millikelvins of their critical points, where volume and heat are steepest.

use binodal::{Equilibrium, Fluid, Specification};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

const FLUID: &str = "kij = { H2O = { CO2 = 0.19, H2S = 0.1, H2 = 0.5, F = 0.48 }, CO2 = { H2S = 0.1, F = 0.11 } }
    component = [{ name = 'H2O' }, { name = 'CO2' }, { name = 'H2S' }, { name = 'H2' },
    { name = 'F', molar_mass = '400 g/mol', specific_gravity = 0.93 }]";
const R: f64 = 8.314_462_618_153_24;

/// From the phases themselves.
fn volume(state: &Equilibrium) -> f64 {
    state.phases().iter().map(|phase| phase.fraction * phase.compressibility).sum::<f64>() * R * state.temperature
        / state.pressure
}

/// Whether all three flashes converged. Any answer must be the state asked for.
fn returns(temperature: f64, v: f64, z: &[f64]) -> bool {
    let mut flash = Fluid::from_toml(FLUID).unwrap().flash();
    let Ok(first) = flash.solve(Specification::Tv { temperature, volume: v }, z).cloned() else { return false };
    let (energy, enthalpy) = (first.internal_energy().unwrap(), first.enthalpy.unwrap());
    let others = [Specification::Uv { energy, volume: v }, Specification::Ph { pressure: first.pressure, enthalpy }];
    let answers: Vec<_> = others.iter().filter_map(|&own| flash.solve(own, z).ok().cloned()).chain([first]).collect();
    for state in &answers {
        let gaps = [state.temperature - temperature, volume(state) / v - 1.0];
        assert!(gaps[0].abs() < 1e-3 && gaps[1].abs() < 1e-5, "{temperature} K, {v} m3/mol, {z:?}: {gaps:?}");
    }
    answers.len() == 3
}

#[test]
fn the_hardest_states_known_return_through_uv_and_ph() {
    let sour = [0.0, 3.145320783718045e-5, 0.9999685456240043, 5.807201265696563e-12, 1.1623514642616597e-9];
    for temperature in [373.09, 373.095, 373.096, 373.096374063234, 373.097, 373.1, 373.11] {
        assert!(returns(temperature, 1.0728745359577615e-4, &sour), "{temperature}");
    }
    // A vapour lies hidden close beside the CO2-rich liquid.
    let oily = [0.0, 0.999398574807219, 4.6928356050753703e-7, 1.2938375857391747e-4, 4.715721506465131e-4];
    assert!(returns(304.19917939102226, 1.0106614218934284e-4, &oily));
}

#[test]
fn random_states_have_the_volume_asked_for_or_no_answer() {
    let (mut random, mut answered) = (ChaCha8Rng::seed_from_u64(3), 0);
    for number in 0..300 {
        let (main, [tc, pc]) = (number % 3, [[647.096, 220.64e5], [304.21, 73.83e5], [373.1, 90e5]][number % 3]);
        let mut small = |decades: std::ops::Range<f64>| {
            10f64.powf(random.random_range(decades)).copysign(random.random_range(-1.0..1.0))
        };
        let z: Vec<f64> = (0..5).map(|i| if i == main { 1.0 } else { small(-14.0..-3.0).max(0.0) }).collect();
        answered += usize::from(returns(tc + small(-4.0..-0.5), 0.3074 * R * tc / pc * (1.0 + small(-4.0..-0.7)), &z));
    }
    assert!(answered >= 297, "{answered}");
}
