//! Every derivative of every fluid model against central differences.

mod real_water;
mod storage;

use super::*;
use thermo::numerics::assert_close;
use thermo::numerics::simd::Lanes;
use thermo::numerics::table::Table;
use thermo::samples::{mixture, steam_and_oil};
use thermo::{CubicKind, Mixture, Reduction};

fn spec(mixture: Mixture, viscosity: ViscosityLaws, reduction: Reduction) -> EosSpec {
    let standard = (1e5, 288.0);
    let separators = Separators { standard, trains: vec![vec![standard]] };
    EosSpec { mixture, reduction, max_phases: 4, viscosity, liquids: Vec::new(), separators, surface_mixture: None }
}

fn eos(mixture: Mixture, viscosity: ViscosityLaws, reduction: Reduction) -> Box<dyn FluidModel> {
    FluidSpec::Eos(spec(mixture, viscosity, reduction)).build(Shortcut::TieSimplex)
}

/// A phase whose every property depends on temperature.
fn warming(surface_density: f64, table: PhaseTable) -> PhaseSpec {
    let line = |from, to| Some(Table { x: vec![280.0, 500.0], y: vec![from, to] });
    let (heat_capacity, viscosity_factor) = (line(2000.0, 2600.0), line(1.0, 0.3));
    PhaseSpec { surface_density, table, heat_capacity, viscosity_factor, expansion: Some([290.0, 3e-4, 1e-6]) }
}

fn brine() -> PhaseSpec {
    let (compressibility, viscosibility) = (4e-10, 1e-10);
    warming(
        1020.0,
        PhaseTable::Slight { pressure: 1e7, volume_factor: 1.02, compressibility, viscosity: 5e-4, viscosibility },
    )
}

const STANDARD: ViscosityLaws = [ViscosityLaw::Lbc, ViscosityLaw::Lbc, ViscosityLaw::Water];

/// Every number of one row, with the phases in the order of their labels.
fn flatten(phases: &Phases, n: usize, r: usize, thermal: bool) -> Vec<f64> {
    let row = &phases.rows[r];
    let mut lanes = vec![row.saturation, row.molar_density, row.mass_density, row.ln_viscosity, row.liquid];
    lanes.extend(thermal.then_some(row.enthalpy).iter().chain(&phases.x[r * n..][..n]));
    let mut order: Vec<usize> = (0..phases.count).collect();
    order.sort_by_key(|&j| phases.labels[j] as usize);
    [row.volume, row.temperature]
        .into_iter()
        .chain(order.iter().flat_map(|&j| lanes.iter().map(move |l| l[j])))
        .collect()
}

/// `unknowns` are pressure, the moles and, if thermal, total enthalpy. Rock that holds heat was 15 K colder a step ago.
fn evaluate(fluid: &mut dyn FluidModel, unknowns: &[f64], n: usize, t: f64, inert: f64) -> Phases {
    let total: f64 = unknowns[1..=n].iter().sum();
    let z: Vec<f64> = unknowns[1..=n].iter().map(|moles| moles / total).collect();
    let heat = unknowns.get(n + 1).map_or(Heat::Temperature(t), |enthalpy| Heat::Enthalpy {
        total: enthalpy / total,
        inert_capacity: inert / total,
        temperature_guess: t - 20.0,
    });
    let (mut phases, mut memory) = (Phases::new(n), Lanes::zeros(fluid.memory_len()));
    for _ in 0..2 {
        let earlier_temperature = (inert > 0.0).then_some(t - 15.0);
        let pores = Some(Pores { coverage: 0.1, earlier_temperature, ..Pores::new(3e-13) });
        fluid
            .evaluate(&State { pressure: unknowns[0], z: &z, heat, region: 0, pores }, &mut memory, &mut phases)
            .unwrap();
    }
    phases.rows[0].volume *= total;
    phases
}

#[track_caller]
fn check_derivatives(fluid: &mut dyn FluidModel, unknowns: &[f64], n: usize, t: f64, inert: f64) -> Phases {
    let (at, thermal) = (evaluate(fluid, unknowns, n, t, inert), unknowns.len() > n + 1);
    for d in 0..unknowns.len() {
        let scale = if d == 0 {
            unknowns[0]
        } else if d <= n {
            0.1
        } else {
            1e4
        };
        // One-sided and of second order, since an absent component cannot be made negative.
        let [near, far] = [1e-5, 2e-5].map(|step| {
            let mut moved = unknowns.to_vec();
            moved[d] += step * scale;
            flatten(&evaluate(fluid, &moved, n, t, inert), n, 0, thermal)
        });
        for (k, (value, exact)) in flatten(&at, n, 0, thermal).iter().zip(flatten(&at, n, d + 1, thermal)).enumerate() {
            let difference = (4.0 * near[k] - far[k] - 3.0 * value) / 2e-5;
            let tolerance = 1e-4 * difference.abs() + 1e-6 * value.abs() + 1e-30;
            assert!(
                (exact * scale - difference).abs() <= tolerance,
                "entry {k} by {d}: {} against {difference}",
                exact * scale
            );
        }
    }
    at
}

fn check_state(fluid: &mut dyn FluidModel, (p, t): (f64, f64), z: &[f64]) -> Phases {
    let mut unknowns = [&[p], z].concat();
    check_derivatives(fluid, &unknowns, z.len(), t, 0.0);
    unknowns.push(fluid.enthalpy(&State::at(p, t, z, 0), t).unwrap() + 300.0 * t);
    let phases = check_derivatives(fluid, &unknowns, z.len(), t, 300.0);
    assert_close(phases.rows[0].temperature, t, 1e-7);
    phases
}

#[test]
fn derivatives_hold_with_one_to_three_phases_and_absent_components() {
    let table = ViscosityLaw::Table(Table { x: vec![280.0, 600.0], y: vec![-7.0, -9.0] });
    let simple =
        [ViscosityLaw::Exponential { a: 2e-5, b: 0.0 }, ViscosityLaw::Exponential { a: 1e-5, b: 1700.0 }, table];
    for (laws, reduction) in [(STANDARD, Reduction::Never), (simple, Reduction::Always)] {
        let fluid = &mut *eos(steam_and_oil(CubicKind::Pr78), laws, reduction);
        assert_eq!(check_state(fluid, (45e5, 450.0), &[0.1, 0.1, 0.05, 0.75]).count, 3);
        assert_eq!(check_state(fluid, (30e5, 290.0), &[0.0, 0.45, 0.25, 0.3]).count, 2);
        assert_eq!(check_state(fluid, (50e5, 560.0), &[0.1, 0.0, 0.0, 0.9]).count, 1);
    }
}

#[test]
fn derivatives_hold_with_every_equation_of_state() {
    for mixture in thermo::samples::every_model() {
        let fluid = &mut *eos(mixture, STANDARD, Reduction::Never);
        assert_eq!(check_state(fluid, (30e5, 450.0), &[0.2, 0.1, 0.05, 0.65]).count, 3);
        check_state(fluid, (30e5, 300.0), &[0.0, 0.45, 0.25, 0.3]);
    }
}

#[test]
fn derivatives_hold_with_four_phases() {
    let pairs = [(0, 1, 0.1), (0, 2, 0.12), (0, 3, 0.2), (1, 3, 0.5), (2, 3, 0.5)];
    let fluid = &mut *eos(mixture(CubicKind::Pr78, &["CO2", "C1", "C20", "H2O"], &pairs), STANDARD, Reduction::Never);
    assert_eq!(check_state(fluid, (62e5, 290.0), &[0.75, 0.05, 0.05, 0.15]).count, 4);
}

#[test]
fn derivatives_hold_between_gas_and_liquid() {
    let fluid = &mut *eos(mixture(CubicKind::Srk, &["CO2", "C3"], &[(0, 1, 0.1)]), STANDARD, Reduction::Never);
    let liquid = check_state(fluid, (85e5, 312.0), &[0.9, 0.1]).rows[0].liquid[0];
    assert!(liquid > 0.05 && liquid < 0.95, "{liquid}");
}

#[test]
fn derivatives_hold_for_boiling_pure_water() {
    let fluid = &mut *eos(mixture(CubicKind::Pr, &["H2O"], &[]), STANDARD, Reduction::Never);
    let phases = check_derivatives(fluid, &[10e5, 1.0, -15_000.0], 1, 400.0, 0.0);
    assert_eq!(phases.count, 2);
    // The steam tables give 453.03 K at 10 bar.
    assert_close(phases.rows[0].temperature, 453.03, 1.0);
}

#[test]
fn viscosities_are_near_measured_values() {
    // NIST Chemistry WebBook, in microPa s. LBC is good to a few per cent for light gases.
    for (name, p, t, measured) in [("C1", 1e5, 300.0, 11.2), ("C1", 200e5, 350.0, 18.3), ("H2O", 1e5, 298.15, 890.0)] {
        let fluid = &mut *eos(mixture(CubicKind::Pr, &[name], &[]), STANDARD, Reduction::Never);
        assert_close(evaluate(fluid, &[p, 1.0], 1, t, 0.0).rows[0].ln_viscosity[0].exp() * 1e6 / measured, 1.0, 0.05);
    }
}

#[test]
fn derivatives_hold_while_two_phases_become_distinct() {
    let fluid = &mut *eos(mixture(CubicKind::Pr, &["C1", "C3"], &[]), STANDARD, Reduction::Never);
    let states = (0..400).map(|k| check_state(fluid, (60e5, 340.0), &[0.15 + 4e-4 * k as f64, 0.85 - 4e-4 * k as f64]));
    let liquids: Vec<[f64; 2]> = states
        .filter(|phases| phases.count == 2)
        .map(|phases| [phases.rows[0].liquid[0], phases.rows[0].liquid[1]])
        .collect();
    assert!(liquids.iter().any(|pair| pair.iter().any(|&liquid| liquid > 0.01 && liquid < 0.99)));
    // Well inside the envelope, one phase is all gas and the other all oil.
    let middle = liquids[liquids.len() / 2];
    assert_close((middle[0] - middle[1]).abs(), 1.0, 1e-9);
}

#[test]
fn derivatives_hold_for_black_oil_in_every_state_of_saturation() {
    let oil = [[10.0, 2e6, 1.06, 2e-3], [115.0, 2e7, 1.33, 8e-4], [115.0, 4e7, 1.29, 1e-3]];
    let gas = [[2e6, 1e-5, 0.058, 1.3e-5], [2e7, 2e-4, 0.0053, 2.2e-5], [2e7, 0.0, 0.0051, 2e-5]];
    let live = |density, rows: &[[f64; 4]], is_gas| Some(warming(density, PhaseTable::live(rows, is_gas).unwrap()));
    let regions = vec![[live(0.9, &gas, true), live(850.0, &oil, false), Some(brine())]];
    let fluid = &mut *FluidSpec::BlackOil(BlackOilSpec { regions, limits: Default::default() }).build(Shortcut::Cold);
    for (z, gas_and_oil) in [([0.4, 0.2, 0.4], 2), ([0.05, 0.45, 0.5], 1), ([0.595, 0.005, 0.4], 1)] {
        let phases = check_state(fluid, (150e5, 350.0), &z);
        assert_eq!(phases.rows[0].saturation.0.iter().filter(|&&s| s > 1e-9).count(), gas_and_oil + 1);
    }
}

#[test]
fn derivatives_hold_with_inert_water() {
    let hydrocarbons = spec(mixture(CubicKind::Pr, &["C1", "C10"], &[]), STANDARD, Reduction::Never);
    let fluid = &mut *FluidSpec::InertWater(hydrocarbons, vec![brine()]).build(Shortcut::TieSimplex);
    assert_eq!(check_state(fluid, (80e5, 350.0), &[0.3, 0.2, 0.5]).count, 3);
    assert_eq!(check_state(fluid, (200e5, 350.0), &[0.1, 0.4, 0.5]).count, 2);
}

fn mixed(is_logarithmic: bool, heavy: ViscosityLaw) -> ViscosityLaw {
    let laws = vec![
        ViscosityLaw::Power { a: 2e-7, b: 0.8 },
        ViscosityLaw::Exponential { a: 2e-5, b: 1100.0 },
        heavy,
        ViscosityLaw::Water,
    ];
    ViscosityLaw::Mixed { is_logarithmic, laws }
}

#[test]
fn derivatives_hold_with_fitted_liquids_and_mixing_rules() {
    let heavy = || ViscosityLaw::DoubleLog { a: 9.5, b: -3.57 };
    let laws = [mixed(false, ViscosityLaw::Steam), mixed(true, heavy()), mixed(false, ViscosityLaw::Water)];
    let mut spec = spec(steam_and_oil(CubicKind::Pr78), laws, Reduction::Never);
    spec.liquids = spec.mixture.components.iter().map(Liquid::typical).collect();
    let fluid = &mut *FluidSpec::Eos(spec).build(Shortcut::TieSimplex);
    assert_eq!(check_state(fluid, (45e5, 450.0), &[0.1, 0.1, 0.05, 0.75]).count, 3);
    // Between gas and liquid, both volumes and both laws count.
    let liquid = check_state(fluid, (90e5, 312.0), &[0.99, 0.01, 0.0, 0.0]).rows[0].liquid[0];
    assert!(liquid > 0.05 && liquid < 0.95, "{liquid}");

    // Steam tables: 958.4 kg/m3 at 100 degC. The law gives log10 log10(v + 0.7) = 0.6567 at 300 K, which is 34,370 cP.
    assert_close(evaluate(fluid, &[2e5, 0.0, 0.0, 0.0, 1.0], 4, 373.15, 0.0).rows[0].mass_density[0], 958.4, 1.0);
    let ln_viscosity = evaluate(fluid, &[2e5, 0.0, 0.5, 0.5, 0.0], 4, 300.0, 0.0).rows[0].ln_viscosity[0];
    assert_close(ln_viscosity, 0.5 * (34.37f64.ln() + 2e-5f64.ln() + 1100.0 / 300.0), 1e-3);
}

#[test]
fn a_law_of_temperature_takes_the_middle_of_the_step() {
    let law = ViscosityLaw::Exponential { a: 1e-5, b: 1700.0 };
    let fluid = &mut *eos(mixture(CubicKind::Pr, &["C16"], &[]), [0; 3].map(|_| law.clone()), Reduction::Never);
    let ln_viscosity = check_state(fluid, (30e5, 400.0), &[1.0]).rows[0].ln_viscosity[0];
    assert_close(ln_viscosity, 1e-5f64.ln() + 1700.0 / 392.5, 1e-7);
}

#[test]
fn derivatives_hold_with_the_viscosity_of_dense_steam() {
    let fluid = &mut *k_values([ViscosityLaw::Iapws, ViscosityLaw::Lbc, ViscosityLaw::Iapws]);
    assert_eq!(check_state(fluid, (150e5, 590.0), &[0.1, 0.05, 0.05, 0.8]).count, 3);
    let fluid = &mut *eos(
        steam_and_oil(CubicKind::Pr78),
        [ViscosityLaw::Iapws, ViscosityLaw::Lbc, ViscosityLaw::Water],
        Reduction::Never,
    );
    check_state(fluid, (150e5, 650.0), &[0.1, 0.0, 0.0, 0.9]);
    // Between gas and liquid, the law counts in part.
    let liquid = check_state(fluid, (90e5, 312.0), &[0.989, 0.01, 0.0, 0.001]).rows[0].liquid[0];
    assert!(liquid > 0.05 && liquid < 0.95, "{liquid}");
}

fn k_values(viscosity: ViscosityLaws) -> Box<dyn FluidModel> {
    let components = steam_and_oil(CubicKind::Pr78).components;
    let volatilities =
        components.iter().enumerate().map(|(i, component)| (i != 2).then(|| Volatility::wilson(component))).collect();
    let (liquids, standard) = (components.iter().map(Liquid::typical).collect(), (1e5, 288.0));
    let separators = Separators { standard, trains: vec![vec![standard]] };
    FluidSpec::KValue(KValueSpec { components, water: 3, volatilities, liquids, viscosity, separators })
        .build(Shortcut::Cold)
}

#[test]
fn derivatives_hold_for_k_values_with_any_set_of_phases() {
    let fluid = &mut *k_values(STANDARD);
    assert_eq!(check_state(fluid, (45e5, 450.0), &[0.1, 0.1, 0.05, 0.75]).count, 3);
    assert_eq!(check_state(fluid, (30e5, 290.0), &[0.01, 0.44, 0.25, 0.3]).count, 2);
    assert_eq!(check_state(fluid, (20e5, 560.0), &[0.1, 0.05, 0.05, 0.8]).count, 2);
    // Raoult's law: beside water, gas holds steam at its vapour pressure, which is 9.32 bar at 450 K.
    assert_close(evaluate(fluid, &[45e5, 0.1, 0.1, 0.05, 0.75], 4, 450.0, 0.0).x[3][0], 9.322 / 45.0, 1e-4);
}

/// Each flash starts from the last one's memory, which is as unrelated as a start can be.
#[test]
fn k_values_find_every_enthalpy_even_where_boiling_is_narrow() {
    use rand::{RngExt, SeedableRng};
    let (mut random, mut fluid) = (rand_chacha::ChaCha8Rng::seed_from_u64(5), k_values(STANDARD));
    let (mut phases, mut memory) = (Phases::new(4), Lanes::zeros(fluid.memory_len()));
    for _ in 0..4000 {
        let mut z = [0, 1, 2, 3]
            .map(|i| if i < 3 && random.random_bool(0.5) { 0.0 } else { 10f64.powf(random.random_range(-6.0..0.0)) });
        let (total, pressure) = (z.iter().sum::<f64>(), 10f64.powf(random.random_range(4.5..7.1)));
        z.iter_mut().for_each(|z| *z /= total);
        let (state, inert_capacity) =
            (State::at(pressure, 0.0, &z, 0), random.random_range(0.0f64..500.0).max(250.0) - 250.0);
        let [cold, hot] = [280.0, 700.0].map(|t| fluid.enthalpy(&state, t).unwrap() + inert_capacity * t);
        let total = random.random_range(cold..hot);
        let state = State { heat: Heat::Enthalpy { total, inert_capacity, temperature_guess: 350.0 }, ..state };
        fluid.evaluate(&state, &mut memory, &mut phases).unwrap_or_else(|cause| panic!("{cause}: {state:?}"));
        let row = phases.rows[0];
        let moles = row.saturation * row.molar_density * row.volume;
        assert_close(thermo::numerics::dot(&moles.0, &row.enthalpy.0) + inert_capacity * row.temperature, total, 1e-4);
        (0..4).for_each(|i| assert_close(thermo::numerics::dot(&moles.0, &phases.x[i].0), z[i], 1e-9));
    }
}
