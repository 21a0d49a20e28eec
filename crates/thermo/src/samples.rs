//! Mixtures for the unit tests of every package.

use super::helmholtz::{
    Activity, Alpha, Groups, Mixing, Nrtl, Pair, Parameters, Pure, Sites, Subgroup, Theory, Uniquac,
};
use super::{CubicKind, Mixture, library_component, unifac};

/// Library components with the given interaction coefficients.
pub fn mixture(kind: CubicKind, names: &[&str], pairs: &[(usize, usize, f64)]) -> Mixture {
    let n = names.len();
    let mut kij = vec![0.0; n * n];
    for &(i, k, value) in pairs {
        (kij[i * n + k], kij[k * n + i]) = (value, value);
    }
    Mixture {
        has_real_water: false,
        kind,
        components: names.iter().map(|name| library_component(name).unwrap()).collect(),
        kij,
        parameters: None,
    }
}

/// CO2, C10, C16 and water, with volume shifts.
pub fn steam_and_oil(kind: CubicKind) -> Mixture {
    let pairs = [(0, 1, 0.1), (0, 2, 0.1), (0, 3, 0.2), (1, 3, 0.5), (2, 3, 0.5)];
    let mut mixture = mixture(kind, &["CO2", "C10", "C16", "H2O"], &pairs);
    for (component, shift) in mixture.components.iter_mut().zip([-0.05, 0.08, 0.15, 0.16]) {
        component.volume_shift = shift;
    }
    mixture
}

pub(crate) fn with(kind: CubicKind, change: impl Fn(&mut Parameters)) -> Mixture {
    let mut parameters = Parameters { pures: vec![Pure::default(); 4], ..Parameters::default() };
    change(&mut parameters);
    Mixture { parameters: Some(parameters), ..steam_and_oil(kind) }
}

pub(crate) fn with_nrtl(kind: CubicKind, mixing: Mixing) -> Mixture {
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

/// With the large kij that Wong and Sandler's rule needs between unlike molecules, and with none in any other rule.
fn with_activity(kind: CubicKind, mixing: Mixing, change: impl Fn(&mut Parameters)) -> Mixture {
    let own = with(kind, |model| {
        model.mixing = mixing;
        change(model);
    });
    let pairs = [(0, 1, 0.7), (0, 2, 0.8), (0, 3, 0.3), (1, 2, 0.05), (1, 3, 0.6), (2, 3, 0.7)];
    let pairs = if mixing == Mixing::WongSandler { &pairs[..] } else { &[] };
    Mixture { kij: mixture(kind, &["CO2", "C10", "C16", "H2O"], pairs).kij, ..own }
}

fn use_uniquac(model: &mut Parameters) {
    let pair = |components: [usize; 2], energies: [f64; 2]| Pair {
        components,
        uniquac: Some(Uniquac { energies, slopes: [0.3, -0.5] }),
        ..Pair::default()
    };
    for (pure, size) in model.pures.iter_mut().zip([[1.3, 0.982], [7.1974, 6.016], [11.2438, 9.256], [0.92, 1.4]]) {
        pure.uniquac = Some(size);
    }
    model.pairs = vec![pair([3, 0], [240.0, 540.0]), pair([1, 3], [1300.0, 350.0]), pair([3, 2], [300.0, 1300.0])];
    model.activity = Activity::Uniquac;
}

fn use_unifac(model: &mut Parameters) {
    let counts = [
        ("CH2", [0.0, 8.0, 14.0, 0.0]),
        ("CH3", [0.0, 2.0, 2.0, 0.0]),
        ("CO2", [1.0, 0.0, 0.0, 0.0]),
        ("H2O", [0.0, 0.0, 0.0, 1.0]),
    ];
    let subgroups = counts.map(|(name, counts)| Subgroup {
        counts: counts.to_vec(),
        ..unifac::subgroups().find(|own| own.name == name).unwrap()
    });
    let pairs = [("CH2", "CO2"), ("CH2", "H2O"), ("CO2", "H2O")]
        .map(|(first, second)| unifac::pairs().find(|pair| pair.joins(first, second)).unwrap());
    model.activity = Activity::Unifac(Groups { subgroups: subgroups.to_vec(), pairs: pairs.to_vec() });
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
        with_activity(CubicKind::Srk, Mixing::Psrk, use_unifac),
        with_activity(CubicKind::Pr78, Mixing::Mhv2, use_uniquac),
        // At infinite pressure it takes larger energies to keep oil and water apart.
        with_activity(CubicKind::Pr78, Mixing::HuronVidal, |model| {
            use_uniquac(model);
            let pairs = model.pairs.iter_mut().filter_map(|pair| pair.uniquac.as_mut());
            pairs.for_each(|own| own.energies = [1300.0; 2]);
        }),
        with_activity(CubicKind::Pr78, Mixing::WongSandler, |model| {
            use_uniquac(model);
            model.pairs[0].kij_slope = 2e-4;
        }),
        // The association sees a co-volume that depends on temperature.
        with_activity(CubicKind::Srk, Mixing::WongSandler, |model| {
            let water = Sites { donors: 2, acceptors: 2, energy: 2003.248, volume: 0.0692 };
            let nrtl = Some(Nrtl { energies: [900.0, 2090.0], slopes: [0.3, -0.5], alpha: 0.12 });
            (model.theory, model.pures[3].sites) = (Theory::Cpa, Some(water));
            model.pures[3].cpa = Some([1017.338, 1.4515e-5, 0.67359]);
            model.pairs = vec![Pair { components: [3, 1], nrtl, ..Pair::default() }];
        }),
    ]
}
