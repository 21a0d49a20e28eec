//! Seeded random states. `BINODAL_STATES` sets how many, and `BINODAL_SEED` which.

use super::checker::Checker;
use super::fluids::{self, TestFluid};
use binodal::{Equilibrium, Flash, Specification};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

#[derive(Clone, Debug)]
struct State {
    t: f64,
    p: f64,
    z: Vec<f64>,
}

fn any_state(fluid: &TestFluid, random: &mut ChaCha8Rng) -> State {
    let n = fluid.components.len();
    let style = random.random_range(0..10);
    let mut z: Vec<f64> = (0..n).map(|_| -random.random::<f64>().ln()).collect();
    for z in &mut z {
        match (style, random.random_range(0..3)) {
            (0, _) | (1 | 2, 0) => *z = 0.0,
            (3 | 4, 0) | (5, _) => *z = 1e-12,
            (6 | 7, _) => *z = z.powi(4),
            _ => {}
        }
    }
    z[random.random_range(0..n)] += 1.0;
    let total: f64 = z.iter().sum();
    let [cold, hot] = fluid.temperatures;
    let t = cold * (hot / cold).powf(random.random());
    State { t, p: 1e5 * 1000f64.powf(random.random()), z: z.iter().map(|z| z / total).collect() }
}

/// The smallest difference between two phases: infinite for one phase, zero at a critical point.
fn separation(answer: &Equilibrium) -> f64 {
    let phases = answer.phases();
    let pairs = (0..phases.len()).flat_map(|j| (0..j).map(move |k| (&phases[j], &phases[k])));
    let gaps = pairs.map(|(a, b)| {
        let gaps = a.composition.iter().zip(&b.composition).map(|(x, y)| (x - y).abs());
        gaps.fold((a.compressibility / b.compressibility).ln().abs(), f64::max)
    });
    gaps.fold(f64::INFINITY, f64::min)
}

/// Checks balance, equal fugacities and stability with the separate implementation.
fn check_equilibrium(
    fluid: &TestFluid,
    z: &[f64],
    answer: &Equilibrium,
    random: &mut ChaCha8Rng,
) -> Result<(), String> {
    let (checker, n, phases) = (Checker::new(fluid, answer.temperature, answer.pressure), z.len(), answer.phases());
    let mut ln_phi = vec![vec![0.0; n]; phases.len()];
    phases.iter().zip(&mut ln_phi).for_each(|(phase, ln_phi)| checker.ln_phi(&phase.composition, false, ln_phi));
    let mut ln_f = vec![f64::NEG_INFINITY; n];
    for i in 0..n {
        let amount: f64 = phases.iter().map(|phase| phase.fraction * phase.composition[i]).sum();
        if (amount - z[i]).abs() > 1e-12 * z[i] {
            return Err(format!("component {i} is out of balance"));
        }
        let held = (0..phases.len()).filter(|&j| phases[j].composition[i] > 0.0);
        let mut values: Vec<(f64, f64)> =
            held.map(|j| (phases[j].composition[i], phases[j].composition[i].ln() + ln_phi[j][i])).collect();
        values.sort_by(|a, b| b.0.total_cmp(&a.0));
        if let Some(other) = values.iter().find(|value| (value.1 - values[0].1).abs() > 1e-8) {
            return Err(format!(
                "the fugacities of component {i} differ by {:e} at x = {:e}",
                other.1 - values[0].1,
                other.0
            ));
        }
        // A component below 1e-20 of the feed is documented to count as absent.
        ln_f[i] = values.first().filter(|_| z[i] > 1e-20).map_or(f64::NEG_INFINITY, |value| value.1);
    }
    let compositions: Vec<&[f64]> = phases.iter().map(|phase| &phase.composition[..]).collect();
    let (distance, w) = checker.lowest_distance(&ln_f, &compositions, random);
    // Five phases are beyond the limit, and the flash must say so.
    if distance < -1e-9 && !(answer.capped && phases.len() == 4) {
        return Err(format!("unstable by {distance:e} at {w:.4?}"));
    }
    Ok(())
}

fn check_round_trips(
    flash: &mut Flash,
    state: &State,
    answer: &Equilibrium,
    mut is_stable: impl FnMut(&Equilibrium) -> bool,
) -> Result<(), String> {
    let (temperature, pressure, volume) = (state.t, state.p, answer.volume);
    let (enthalpy, entropy, energy) =
        (answer.enthalpy.unwrap(), answer.entropy.unwrap(), answer.internal_energy().unwrap());
    for specification in [
        Specification::Ph { pressure, enthalpy },
        Specification::Ps { pressure, entropy },
        Specification::Tv { temperature, volume },
        Specification::Uv { energy, volume },
        Specification::Sv { entropy, volume },
    ] {
        let again = flash.solve(specification, &state.z).map_err(|error| format!("{specification:?}: {error}"))?;
        let same_phases = again.phases().len() == answer.phases().len()
            && again.phases().iter().zip(answer.phases()).all(|(a, b)| (a.fraction - b.fraction).abs() < 1e-5);
        let gap = (again.temperature / temperature - 1.0).abs().max((again.pressure / pressure - 1.0).abs());
        // At a critical point a split that gains less Gibbs energy than round-off can show still moves the volume in
        // the fifth digit. There the two answers may differ by that much, if the checker accepts both.
        let is_tie = gap < 1e-4 && separation(answer).min(separation(again)) < 0.05;
        if (gap > 1e-6 || !same_phases) && !(is_tie && is_stable(again)) {
            let fractions: Vec<f64> = again.phases().iter().map(|phase| phase.fraction).collect();
            return Err(format!(
                "{specification:?} gives {} K, {} Pa, {fractions:?}",
                again.temperature, again.pressure
            ));
        }
    }
    Ok(())
}

/// Every third state is a step of a walk that closes in on a critical point.
fn try_fluid(fluid: &TestFluid, states: usize, seed: u64) -> Vec<String> {
    let (mut random, mut flash) = (ChaCha8Rng::seed_from_u64(seed), fluid.flash());
    let (mut failures, mut by_count, mut near_critical) = (Vec::new(), [0; 5], 0);
    let (mut walker, mut steps): (Option<(State, f64)>, _) = (None, 0);
    for k in 0..states {
        let state = match &walker {
            Some((from, gap)) if k % 3 == 0 => {
                let reach = gap.min(1.5) * random.random::<f64>().powi(3);
                let mut nudge = |value: f64, scale: f64| value * (scale * reach * random.random_range(-1.0..1.0)).exp();
                let (t, p) =
                    (nudge(from.t, 0.2).clamp(fluid.temperatures[0], fluid.temperatures[1]), nudge(from.p, 1.0));
                let z: Vec<f64> = from.z.iter().map(|&z| nudge(z, 1.0)).collect();
                State { t, p: p.clamp(1e5, 1e8), z: z.iter().map(|value| value / z.iter().sum::<f64>()).collect() }
            }
            _ => any_state(fluid, &mut random),
        };
        let answer = flash.solve(Specification::Pt { pressure: state.p, temperature: state.t }, &state.z).cloned();
        let verdict = answer.map_err(|error| error.to_string()).and_then(|answer| {
            let gap = separation(&answer);
            by_count[answer.phases().len()] += 1;
            near_critical += usize::from(gap < 0.05);
            if gap < walker.as_ref().map_or(f64::INFINITY, |walker| walker.1) {
                walker = Some((state.clone(), gap));
            }
            let checked = check_equilibrium(fluid, &state.z, &answer, &mut random);
            let is_stable = |other: &Equilibrium| check_equilibrium(fluid, &state.z, other, &mut random).is_ok();
            let checked = checked.and_then(|()| {
                if answer.capped { Ok(()) } else { check_round_trips(&mut flash, &state, &answer, is_stable) }
            });
            let phases: Vec<_> =
                answer.phases().iter().map(|phase| (phase.fraction as f32, phase.compressibility as f32)).collect();
            checked.map_err(|message| format!("{message}; phases {phases:?}"))
        });
        failures.extend(verdict.err().map(|message| format!("{}: {message}\n    {state:?}", fluid.name)));
        steps += 1;
        if steps == 900 {
            (walker, steps) = (None, 0);
        }
    }
    println!(
        "{}: {:?} with 1-4 phases, {near_critical} near-critical, {} wrong",
        fluid.name,
        &by_count[1..],
        failures.len()
    );
    failures
}

#[test]
fn random_states_are_stable_and_return_through_every_specification() {
    let setting = |name: &str, default: u64| std::env::var(name).map_or(default, |value| value.parse().unwrap());
    let (fluids, seed) = (fluids::all(), setting("BINODAL_SEED", 1));
    // A state costs more to check the more components it has, so large fluids get fewer.
    let weight = |fluid: &TestFluid| 1.0 / fluid.components.len() as f64;
    let scale = setting("BINODAL_STATES", 15_000) as f64 / fluids.iter().map(weight).sum::<f64>();
    let failures: Vec<Vec<String>> =
        fluids.iter().map(|fluid| try_fluid(fluid, (scale * weight(fluid)).ceil() as usize, seed)).collect();
    let some: Vec<&str> = failures.iter().flat_map(|list| list.iter().take(6)).map(String::as_str).collect();
    assert!(some.is_empty(), "{} failures, among them\n{}", failures.concat().len(), some.join("\n"));
}
