//! The equations of state beyond the plain cubic, in every specification.

use super::random::{any_state, check_round_trips};
use crate::support::project;
use binodal::{Fluid, Specification};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

const COMPONENTS: &str = "component = [{ name = 'CO2' }, { name = 'C3' }, { name = 'C10' }, { name = 'H2O' }]";

/// Each with the highest temperature at which it is tried.
fn fluids() -> Vec<(&'static str, Fluid, f64)> {
    let nrtl = "pair = [
        { components = ['H2O', 'CO2'], nrtl = { c12 = '900 K', c21 = '700 K', alpha = 0.2 } },
        { components = ['H2O', 'C3'], nrtl = { c12 = '1100 K', c21 = '1500 K', alpha = 0.2 } },
        { components = ['H2O', 'C10'], nrtl = { c12 = '1300 K', c21 = '3000 K', alpha = 0.15 } },
    ]";
    let inline = [
        ("lij", "kij.H2O = { CO2 = 0.2, C3 = 0.5, C10 = 0.5 }\npair = [{ components = ['H2O', 'C3'], lij = 0.1, kij_slope = '2e-4 1/K' }]".to_owned()),
        ("mhv1", format!("mixing = 'mhv1'\n{nrtl}")),
        ("mhv2", format!("eos = 'srk'\nmixing = 'mhv2'\n{nrtl}")),
        ("psrk", "eos = 'srk'\nmixing = 'psrk'".to_owned()),
        ("huron-vidal with unifac", "mixing = 'huron-vidal'\nactivity = 'unifac'".to_owned()),
        ("soreide-whitson", "eos = 'soreide-whitson'\nsalinity = '1 mol/kg'\nkij.CO2.C10 = 0.1".to_owned()),
        ("pc-saft", "eos = 'pc-saft'\nkij.CO2 = { C3 = 0.1, C10 = 0.128 }".to_owned()),
    ];
    let files = ["paterson-hv", "paterson-cpa"]
        .map(|name| (name, Fluid::read(project(&format!("examples/fluids/{name}.toml")))));
    let inline = inline.map(|(name, keys)| (name, Fluid::from_toml(&format!("{keys}\n{COMPONENTS}"))));
    let usual = inline.into_iter().chain(files).map(|(name, fluid)| (name, fluid.unwrap(), 700.0));
    // Any hotter, and its dense gases can have two states of one energy and volume.
    let kij = "kij = { CO2 = { C3 = 0.3, C10 = 0.7 }, C3.C10 = 0.35, H2O = { CO2 = 0.3, C3 = 0.4, C10 = 0.6 } }";
    let virial = Fluid::from_toml(&format!("mixing = 'wong-sandler'\n{kij}\n{nrtl}\n{COMPONENTS}")).unwrap();
    usual.chain([("wong-sandler", virial, 550.0)]).collect()
}

/// Traces of oil gain next to nothing by leaving water, so the Gibbs energy must be good to its last digits.
#[test]
fn traces_in_cold_water_converge() {
    let mut random = ChaCha8Rng::seed_from_u64(5);
    for (name, fluid, _) in fluids() {
        let (n, mut flash) = (fluid.component_names().len(), fluid.flash());
        for _ in 0..300 {
            let mut z: Vec<f64> = (0..n).map(|_| 10f64.powf(random.random_range(-13.0..-11.0))).collect();
            z[n - 1] = 1.0;
            let at = Specification::Pt {
                pressure: random.random_range(1e5..1e7),
                temperature: random.random_range(280.0..400.0),
            };
            assert!(flash.solve(at, &z).is_ok(), "{name}: {at:?} {z:?}");
        }
    }
}

/// `BINODAL_STATES`, over a hundred, sets how many for each model.
#[test]
fn random_states_are_stable_and_return_through_every_specification() {
    let states = std::env::var("BINODAL_STATES").map_or(150, |count| count.parse::<usize>().unwrap() / 100);
    let mut failures = Vec::new();
    for (name, fluid, hottest) in fluids() {
        let (n, mut random, mut flash, mut alone) =
            (fluid.component_names().len(), ChaCha8Rng::seed_from_u64(3), fluid.flash(), fluid.flash());
        alone.set_max_phases(1);
        let before = failures.len();
        for _ in 0..states {
            let state = any_state(n, [280.0, hottest], &mut random);
            let at = Specification::Pt { pressure: state.p, temperature: state.t };
            let verdict = flash.solve(at, &state.z).cloned().map_err(|error| error.to_string()).and_then(|answer| {
                for _ in 0..if answer.capped { 0 } else { 3 } {
                    // G is convex, so taking out any one phase and splitting the rest must not gain.
                    let trial = any_state(n, [1.0; 2], &mut random).z;
                    let trial: Vec<f64> = trial.iter().zip(&state.z).map(|(w, z)| w.max(1e-9) * z.sqrt()).collect();
                    let share = 0.5
                        * state
                            .z
                            .iter()
                            .zip(&trial)
                            .filter(|pair| *pair.0 > 0.0)
                            .map(|(z, w)| z / w)
                            .fold(f64::INFINITY, f64::min);
                    let rest: Vec<f64> = state.z.iter().zip(&trial).map(|(z, w)| z - share * w).collect();
                    let taken = share * trial.iter().sum::<f64>();
                    let [one, others] = [alone.solve(at, &trial), flash.solve(at, &rest)]
                        .map(|part| part.map(|part| part.reduced_gibbs));
                    let gain = answer.reduced_gibbs
                        - taken * one.map_err(|error| error.to_string())?
                        - (1.0 - taken) * others.map_err(|error| error.to_string())?;
                    if gain > 1e-8 {
                        return Err(format!("another split gains {gain:e}"));
                    }
                }
                if answer.capped { Ok(()) } else { check_round_trips(&mut flash, &state, &answer, |_| false) }
            });
            failures.extend(verdict.err().map(|message| format!("{name}: {message}\n    {state:?}")));
        }
        println!("{name}: {} of {states} wrong", failures.len() - before);
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}
