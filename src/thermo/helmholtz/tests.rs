//! A mixture for each model, which the cubic's tests of identities also take, and the limits in which models coincide.

use super::*;
use crate::numerics::assert_close;
use crate::thermo::test_fluids::steam_and_oil;
use crate::thermo::{CubicKind, Probe};

fn with(kind: CubicKind, change: impl Fn(&mut Parameters)) -> Mixture {
    let mut parameters = Parameters { pures: vec![Pure::default(); 4], ..Parameters::default() };
    change(&mut parameters);
    Mixture { parameters: Some(parameters), ..steam_and_oil(kind) }
}

fn with_nrtl(kind: CubicKind, mixing: Mixing) -> Mixture {
    let pair = |other: usize, energies: [f64; 2], alpha: f64| Pair {
        components: [3, other],
        nrtl: Some(Nrtl { energies, slopes: [0.3, -0.5], alpha }),
        ..Pair::default()
    };
    let mixture = with(kind, |model| {
        model.mixing = mixing;
        model.pairs =
            vec![pair(0, [-730.0, 2500.0], 0.08), pair(1, [900.0, 2090.0], 0.12), pair(2, [1200.0, 2300.0], 0.1)];
    });
    if mixing == Mixing::HuronVidal { mixture } else { Mixture { kij: vec![0.0; 16], ..mixture } }
}

/// Water associates, and solvates CO2.
fn associating(theory: Theory, water: Sites, change: impl Fn(&mut Parameters)) -> Mixture {
    let mixture = with(if theory == Theory::Cpa { CubicKind::Srk } else { CubicKind::Pr78 }, |model| {
        (model.theory, model.pures[3].sites) = (theory, Some(water));
        model.pures[0].sites = Some(Sites { donors: 0, acceptors: 1, energy: 0.0, volume: 0.0 });
        model.pairs =
            vec![Pair { components: [0, 3], kij_slope: 1e-4, association: [None, Some(0.0162)], ..Pair::default() }];
        change(model);
    });
    Mixture { kij: mixture.kij.iter().map(|kij| 0.2 * kij).collect(), ..mixture }
}

/// CO2, C10, C16 and water.
pub fn every_model() -> Vec<Mixture> {
    let segments =
        [[2.0729, 2.7852, 169.21], [4.6627, 3.8384, 243.87], [6.6485, 3.9552, 254.7], [1.0656, 3.0007, 366.51]];
    vec![
        with(CubicKind::Pr78, |model| {
            model.pures[1].alpha = Some(Alpha::Twu([0.3677, 0.8098, 2.2157]));
            model.pures[3].alpha = Some(Alpha::MathiasCopeman([0.919, -0.332, 0.317]));
            model.pairs = vec![Pair { components: [3, 1], kij_slope: -4e-4, lij: 0.05, ..Pair::default() }];
        }),
        with_nrtl(CubicKind::Pr78, Mixing::HuronVidal),
        with_nrtl(CubicKind::Pr78, Mixing::Mhv1),
        with_nrtl(CubicKind::Srk, Mixing::Mhv2),
        with(CubicKind::Pr78, |model| model.theory = Theory::SoreideWhitson(1.5)),
        associating(Theory::Cpa, Sites { donors: 2, acceptors: 2, energy: 2003.248, volume: 0.0692 }, |model| {
            model.pures[3].cpa = Some([1017.338, 1.4515e-5, 0.67359]);
        }),
        associating(Theory::PcSaft, Sites { donors: 1, acceptors: 1, energy: 2500.7, volume: 0.034868 }, |model| {
            for (pure, [m, sigma, epsilon]) in model.pures.iter_mut().zip(segments) {
                pure.segments = Some([m, sigma * 1e-10, epsilon]);
            }
        }),
    ]
}

#[test]
fn the_quadratic_rule_and_huron_vidal_without_nrtl_pairs_are_the_plain_cubic() {
    for (kind, mixing) in [(CubicKind::Srk, Mixing::Quadratic), (CubicKind::Pr78, Mixing::HuronVidal)] {
        for x in [[0.7, 0.05, 0.05, 0.2], [0.1, 0.4, 0.4, 0.1]] {
            let [plain, general] = [steam_and_oil(kind), with(kind, |model| model.mixing = mixing)]
                .map(|mixture| Probe::new(&mixture).at((450.0, 45e5), &x, 0.0));
            let numbers =
                |at: &crate::thermo::probe::Potentials| [&at.ln_phi[..], &at.by_moles, &at.by_ln_temperature].concat();
            numbers(&plain)
                .iter()
                .zip(numbers(&general))
                .for_each(|(plain, general)| assert_close(general, *plain, 1e-10));
        }
    }
}

/// Where the brine turns aqueous, its attraction depends on the volume too.
#[test]
fn the_blend_of_a_brine_keeps_the_identities() {
    let (mut probe, x, state) = (Probe::new(&every_model()[4]), [0.15, 0.01, 0.01, 0.83], (660.0, 5e7));
    let [at, high, low] = [1.0, 1.0 + 1e-6, 1.0 - 1e-6].map(|factor| probe.at((state.0, state.1 * factor), &x, 0.0));
    assert!((0.3..0.6).contains(&at.packing), "{}", at.packing);
    (0..4).for_each(|i| assert_close(at.by_ln_pressure[i], (high.ln_phi[i] - low.ln_phi[i]) / 2e-6, 1e-7));
}
