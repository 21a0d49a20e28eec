//! The limits in which models coincide.

use super::*;
use crate::numerics::assert_close;
use crate::samples::*;
use crate::{CubicKind, Probe};

#[test]
fn the_quadratic_rule_and_huron_vidal_without_nrtl_pairs_are_the_plain_cubic() {
    for (kind, mixing) in [(CubicKind::Srk, Mixing::Quadratic), (CubicKind::Pr78, Mixing::HuronVidal)] {
        for x in [[0.7, 0.05, 0.05, 0.2], [0.1, 0.4, 0.4, 0.1]] {
            let [plain, general] = [steam_and_oil(kind), with(kind, |model| model.mixing = mixing)]
                .map(|mixture| Probe::new(&mixture).at((450.0, 45e5), &x, 0.0));
            let numbers =
                |at: &crate::probe::Potentials| [&at.ln_phi[..], &at.by_moles, &at.by_ln_temperature].concat();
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

fn nitrogen_and_decane() -> Mixture {
    let parameters =
        Parameters { mixing: Mixing::WongSandler, pures: vec![Pure::default(); 2], ..Parameters::default() };
    Mixture { parameters: Some(parameters), ..mixture(CubicKind::Pr, &["C10", "N2"], &[(0, 1, 0.8)]) }
}

/// At Boyle's temperature a dilute gas is ideal.
#[test]
fn wong_and_sandler_s_pole_starts_at_the_lowest_boyle_temperature() {
    let (mixed, plain) = (nitrogen_and_decane(), mixture(CubicKind::Pr, &["N2"], &[]));
    let (name, temperature) = mixed.mixing_pole().unwrap();
    let [below, above] = [-0.5, 0.5].map(|step| Probe::new(&plain).at((temperature + step, 1e3), &[1.0], 0.0));
    assert!(name == "N2" && below.compressibility < 1.0 && above.compressibility > 1.0, "{name} {temperature}");
    assert_eq!(plain.mixing_pole(), None);
}

/// At 450 K, the rule gives a negative co-volume from 2.1 to 3.7 % of decane.
#[test]
fn a_gas_without_a_co_volume_has_no_flash() {
    let mut flash = crate::Flash::new(&nitrogen_and_decane(), crate::Reduction::Never);
    flash.set_max_phases(1);
    let mut at =
        |z: f64| flash.solve(crate::Specification::Pt { pressure: 1e6, temperature: 450.0 }, &[z, 1.0 - z]).err();
    assert_eq!([0.0, 0.03, 0.1].map(&mut at), [None, Some(crate::FlashError::OutOfRange), None]);
}
