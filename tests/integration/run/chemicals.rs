//! Polymer, surfactant, alkali, ion exchange and foam. Every run conserves each chemical to 1e-6.

use super::{CORE, DAY, MILLIDARCY, front};
use crate::support::{Run, assert_close, finding, peak, percent_off};

/// Where a rising function passes zero.
fn solve(mut low: f64, mut high: f64, function: impl Fn(f64) -> f64) -> f64 {
    for _ in 0..60 {
        let middle = 0.5 * (low + high);
        *(if function(middle) < 0.0 { &mut low } else { &mut high }) = middle;
    }
    low
}

/// Pope (1980).
#[test]
fn polymer_fronts_follow_fractional_flow() {
    let keys = [
        "grid.cells=[400, 1, 1]",
        "grid.dx=0.25 m",
        "schedule={ end = '30 day', max_step = '0.1 day' }",
        "initial={ pressure = '100 bar', temperature = '300 K', composition = { oil = 1 }, water_saturation = 0.2 }",
        "relative_permeability={ oil.residual = 0.2, water = { residual = 0.2, end_point = 0.3 } }",
        "additives.polymer={ viscosity = [30, 300, 0], adsorption = { slope = 0.9, half = '500 ppm' }, permeability_reduction = 1.6, inaccessible = 0.15 }",
        "well.I.inject.additives.polymer=1000 ppm",
    ];
    let run = Run::new(CORE, 1, &keys);
    let share = |s: f64, resistance: f64| 1.0 / (1.0 + resistance / 3.0 * ((0.8 - s) / (s - 0.2)).powi(2));
    let (thick, retained) = (|s: f64| share(s, 7.0 * (1.0 + 0.6 * 2.0 / 3.0)), 0.9 / 3.0);
    let speed = |s: f64| thick(s) / (0.85 * s + retained);
    let behind = solve(0.62, 0.8, |s| speed(s) - (thick(s + 1e-6) - thick(s - 1e-6)) / 2e-6);
    let bank = solve(0.21, 0.5, |s| share(s, 1.0) - thick(behind) + speed(behind) * (behind - s));
    let found = front(&run.last("concentration/polymer"), 5e-4);
    finding("Polymer flood: front of polymer, against fractional flow", percent_off(found, 0.3 * speed(behind)), 2.0);
    let found = front(&run.last("saturation/water"), 0.5 * (bank + 0.2));
    finding("Polymer flood: front of the oil bank", percent_off(found, 0.3 * share(bank, 1.0) / (bank - 0.2)), 2.0);
}

/// The viscosity that the pressures of the first cells show, over that of water.
fn apparent_viscosity(run: &Run, velocity: f64) -> f64 {
    let pressure = run.last("pressure");
    (pressure[3] - pressure[8]) * 1e5 / 5.0 * 1e3 * MILLIDARCY / velocity / 1e-3
}

#[test]
fn polymer_thins_with_shear_and_salt_and_leaves_its_resistance() {
    let keys = [
        "additives.brine={}",
        "additives.polymer={ viscosity = [100, 0, 0], salinity_exponent = -0.5, shear.half_rate = '10 1/s', adsorption = { slope = 0, half = '1000 ppm' }, permeability_reduction = 3 }",
        "well.I.inject.additives={ polymer = '1000 ppm', salt = '0.25 mol/kg' }",
    ];
    let (velocity, rate) = (0.2 / DAY, 3.97 * 0.2 / DAY / (1e3 * MILLIDARCY * 0.2).sqrt());
    let exact = 2.0 * (1.0 + 20.0 / (1.0 + (rate / 10.0).powf(0.8)));
    finding(
        "Polymer: resistance with shear and salt, against Meter's law",
        percent_off(apparent_viscosity(&Run::new(CORE, 2, &keys), velocity), exact),
        0.01,
    );
    let flush = [
        "well.I.change=[{ at = '50 day', inject = { water_rate = '0.2 m3/day', composition = { water = 1 } } }]",
        "schedule.end=100 day",
    ];
    assert_close(apparent_viscosity(&Run::new(CORE, 1, &[&keys[..], &flush].concat()), velocity), 2.0, 1e-3);
}

#[test]
fn rock_holds_back_calcium_and_alkali_by_what_it_takes() {
    let keys = [
        "additives.brine={ salt = '0.3 eq/kg', exchange = { calcium = '0.01 eq/kg', capacity = '0.2 eq/kg', clay = '0.25 kg/eq' } }",
        "well.I.inject.additives={ salt = '0.3 eq/kg', calcium = '0.1 eq/kg' }",
        "schedule.end=100 day",
    ];
    let on_clay = |calcium: f64| {
        solve(0.0, 0.2, |held| 0.25 * 0.2 * (0.3 - calcium).powi(2) / calcium - (0.2 - held).powi(2) / held)
    };
    let exact = 1.0 / (1.0 + (on_clay(0.1) - on_clay(0.01)) / 0.09);
    let found = front(&Run::new(CORE, 1, &keys).last("concentration/calcium"), 0.055);
    finding("Ion exchange: front of calcium, against Hirasaki's isotherm", percent_off(found, exact), 2.0);

    let keys = [
        "additives.surfactant={ tension_table = { surfactant = ['0 %', '1 %'], values = [[20], [1]], unit = 'mN/m' }, desaturation = { oil_trapping = 0, water_trapping = 0 } }",
        "additives.alkali={ consumption = '0.15 mol/kg', half = '0.05 mol/kg' }",
        "well.I.inject.additives.alkali=0.1 mol/kg",
    ];
    let found = front(&Run::new(CORE, 1, &keys).last("concentration/alkali"), 0.05);
    finding("Alkali: front of hydroxide, against its consumption", percent_off(found, 0.25), 2.0);
}

/// A short core at residual oil, with a surfactant whose optimum is 0.2 mol/kg.
const RESIDUAL: [&str; 7] = [
    "grid.cells=[25, 1, 1]",
    "schedule={ end = '50 day', max_step = '0.5 day' }",
    "initial={ pressure = '100 bar', temperature = '300 K', composition = { oil = 1 }, water_saturation = 0.7 }",
    "relative_permeability={ oil.residual = 0.3, water = { residual = 0.2, end_point = 0.2 } }",
    "additives.polymer.viscosity=[100, 0, 0]",
    "additives.surfactant={ reference_temperature = '300 K', salinity_warming = '0.01 1/K', adsorption = { slope = 0.5, half = '0.1 %' }, desaturation = { oil_trapping = 2e3, water_trapping = 400 } }",
    "additives.surfactant.microemulsion={ cmc = '100 ppm', heights = [0.12, 0.04, 0.12], salinity_window = ['0.15 mol/kg', '0.25 mol/kg'] }",
];

/// With a slug of a quarter of the pore volume, and polymer throughout.
fn flood(salinity: f64, slug: &str, keys: &[&str]) -> Run {
    let water = |doses: &str| {
        format!(
            "{{ water_rate = '0.2 m3/day', composition = {{ water = 1 }}, additives = {{ salt = '{salinity} mol/kg', polymer = '0.1 %'{doses} }} }}"
        )
    };
    let own = [
        format!("additives.brine.salt={salinity} mol/kg"),
        format!("well.I.inject={}", water(slug)),
        format!("well.I.change=[{{ at = '6.25 day', inject = {} }}]", water("")),
    ];
    Run::new(CORE, 1, &[&RESIDUAL[..], &own.each_ref().map(String::as_str), keys].concat())
}

/// The share of the oil that has left by the outlet.
fn recovery(run: &Run) -> f64 {
    -run.summary().last("influx_oil_mol") / run.record()["in_place"]["mol"]["oil"].as_f64().unwrap()
}

#[test]
fn recovery_is_best_near_the_optimum_salinity() {
    let salinities = [0.05, 0.12, 0.2, 0.28, 0.4];
    let runs = salinities.map(|salinity| flood(salinity, ", surfactant = '2 %'", &[]));
    let recoveries = runs.each_ref().map(recovery);
    let best = recoveries.iter().position(|&recovery| recovery == peak(&recoveries)).unwrap();
    finding(
        "Surfactant flood: salinity of the best of five recoveries, against the optimum",
        percent_off(salinities[best], 0.2),
        25.0,
    );
    assert!(recoveries[0] < 0.8 * recoveries[2] && recoveries[4] < 0.8 * recoveries[2], "{recoveries:?}");
    // Beside its microemulsion, type I has only excess oil, type II only excess water, and type III both.
    let most_phases = |run: &Run| {
        let found =
            ["water", "oil", "microemulsion"].map(|phase| run.dataset(&format!("steps/000001/saturation/{phase}")));
        let cells = (0..25).map(|cell| found.each_ref().map(|phase| phase[cell] > 1e-9));
        cells.filter(|has| has[2]).max().unwrap()
    };
    assert_eq!([0, 2, 4].map(|at| most_phases(&runs[at])), [[false, true, true], [true; 3], [true, false, true]]);
    // At 400 K the effective salinity is half the true one.
    let hot = flood(0.4, ", surfactant = '2 %'", &["initial.temperature=400 K"]);
    assert_close(recovery(&hot), recoveries[2], 0.005);
}

#[test]
fn alkali_frees_oil_only_if_that_has_acid() {
    let recovery = |alkali: &str| recovery(&flood(0.1, ", alkali = '0.1 mol/kg'", &[alkali]));
    let (without, with) = (recovery("additives.alkali={}"), recovery("additives.alkali.acid=0.05 mol/kg"));
    assert!(without < 0.03 && with > 0.15, "{without} and {with}");
}

#[test]
fn foam_slows_gas_by_its_resistance() {
    let keys = [
        "grid.cells=[12, 1, 1]",
        "fluid.gas={ surface_density = '1 kg/m3', units = ['bar', 'rm3/sm3', 'cP'], table = [[1, 0.0100001, 0.02], [200, 0.01, 0.02]] }",
        "additives.foam={ resistance = 50, critical_concentration = '0.1 %', critical_water = 0.1, velocity = '0.1 m/day', best_ratio = 2 }",
        // Four volumes of gas come with one of water.
        "well.I.inject={ water_rate = '0.1 m3/day', composition = { gas = 0.233086, water = 0.766914 }, additives.foamer = '0.3 %' }",
    ];
    let run = Run::new(CORE, 2, &keys);
    let resistance = apparent_viscosity(&run, 0.4 / DAY) * run.last("saturation/gas")[5].powi(2) / 0.02;
    finding(
        "Foam: resistance to gas, against Chen's factors",
        percent_off(resistance, 1.0 + 49.0 * 4f64.powf(-0.4) * 2f64.powf(-0.3)),
        0.2,
    );
}
