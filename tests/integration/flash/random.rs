//! Seeded random states. `BINODAL_STATES` sets how many, and `BINODAL_SEED` which.

use super::checker::Checker;
use super::fluids::{self, TestFluid};
use binodal::{Equilibrium, Flash, Specification};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

#[derive(Clone, Debug)]
pub struct State {
    pub t: f64,
    pub p: f64,
    pub z: Vec<f64>,
}

pub fn any_state(n: usize, [cold, hot]: [f64; 2], random: &mut ChaCha8Rng) -> State {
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

pub fn check_round_trips(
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
            _ => any_state(fluid.components.len(), fluid.temperatures, &mut random),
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

/// States at which a phase lies behind a low ridge, or gains next to nothing. The slow check is the judge.
#[test]
fn well_hidden_phases_are_found() {
    let states: [(&str, f64, f64, &[f64]); 10] = [
        (
            "steam-medium",
            305.21063496598254,
            7332012.341990286,
            &[0.6997789830521104, 0.020798737664500376, 0.2333425879816915, 0.04607969130169764],
        ),
        (
            "steam-medium",
            303.8790850230898,
            7205701.0030791955,
            &[0.7031412526760382, 0.020446166975471435, 0.23015296381130387, 0.0462596165371866],
        ),
        (
            "sour",
            192.30191526818604,
            4012346.7661130014,
            &[0.3751786925882164, 0.5969631487145987, 0.027858158697184977],
        ),
        ("sour", 203.29288608147013, 4948353.89487194, &[0.25971683098270376, 0.16010324708773713, 0.5801799219295591]),
        ("sour", 213.10900144805882, 5859603.32723086, &[0.3535660356705475, 0.1775172201470927, 0.4689167441823598]),
        (
            "sour",
            197.5916521309657,
            4140448.3373348936,
            &[0.42973494199040757, 0.5545751546817002, 0.015689903327892357],
        ),
        (
            "paterson-6",
            158.68352469334116,
            13536009.77118237,
            &[0.20688306365294978, 0.19159456760611285, 0.042789231254123976, 0.26858322192536355, 0.29014991556144987],
        ),
        (
            "c1-c10-water",
            292.77174976040465,
            43531770.36960058,
            &[0.7994928992633793, 0.08394842804823965, 0.11655867268838119],
        ),
        (
            "c1-c10-water",
            292.7308194588067,
            43534199.25466044,
            &[0.7994077234230442, 0.0839495104171992, 0.11664276615975641],
        ),
        (
            "paterson-1",
            472.4763332992569,
            4603291.143081254,
            &[
                0.03478278128392848,
                1.0026091993139468e-13,
                0.27606634809630054,
                9.715620375798497e-14,
                0.019612762478138746,
                0.13969297212690623,
                9.361073668202181e-14,
                0.11499671220723834,
                0.05824207528882671,
                9.77935746145303e-14,
                0.2301232598141826,
                9.336357830947283e-14,
                9.732964346060029e-14,
                0.02935331738432694,
                9.918646306110078e-14,
                1.0096826572597098e-13,
                9.616874209537761e-14,
                9.602882466916267e-14,
                0.07180842300222859,
                0.02532134831695102,
            ],
        ),
    ];
    let (fluids, mut random) = (fluids::all(), ChaCha8Rng::seed_from_u64(1));
    for (name, t, p, z) in states {
        let (fluid, state) = (fluids.iter().find(|fluid| fluid.name == name).unwrap(), State { t, p, z: z.to_vec() });
        let mut flash = fluid.flash();
        let answer = flash.solve(Specification::Pt { pressure: p, temperature: t }, z).unwrap().clone();
        assert_eq!(check_equilibrium(fluid, z, &answer, &mut random), Ok(()), "{state:?}");
        let is_stable = |other: &Equilibrium| check_equilibrium(fluid, z, other, &mut random).is_ok();
        assert_eq!(check_round_trips(&mut flash, &state, &answer, is_stable), Ok(()), "{state:?}");
    }
}
