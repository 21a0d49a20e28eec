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
