//! Electrical heating.

use super::DAY;
use crate::support::{Run, assert_close, finding, integral, largest_gap, peak, percent_off};
use std::f64::consts::TAU;

/// Varavei's (2009) first case.
const LINE: &str = r#"
    thermal = true
    fluid = { model = "k-value", component = [{ name = "H2O" }] }
    grid = { cells = [50, 1, 1], dx = "30 ft", dy = "10 ft", dz = "10 ft" }
    rock = { porosity = 0.3, permeability = "200 mD", heat_capacity = "35 Btu/(ft3 degR)", conductivity = "35 Btu/(ft day degR)" }
    initial = { pressure = "300 psi", temperature = "560 degR", composition = [1] }
    electrical.water = "0.8 S/m"
    schedule.end = "20 day"
    [[well]]
    name = "A"
    perforations = [{ i = 1 }]
    inject = { molar_rate = "30 lbmol/day", temperature = "560 degR", composition = [1] }
    electrode = { voltage = "0 V", index = "1e5 m" }
    [[well]]
    name = "B"
    perforations = [{ i = 50 }]
    produce.bhp = "300 psi"
    electrode = { voltage = "100 V", index = "1e5 m" }
"#;

/// An electrode on the axis, and a ring of earth round it.
fn ring(rings: usize, electrode: &str) -> [String; 2] {
    let earth = format!(
        "name = 'B', perforations = [{{ i = {rings}, index = '1 mD m' }}], electrode = {{ voltage = '0 V', index = '1e6 m' }}"
    );
    [
        format!("grid={{ cells = [{rings}, 1, 1], radii = ['0.1 m', '20 m'], dz = '5 m' }}"),
        format!("well=[{{ name = 'A', perforations = [{{ i = 1 }}], electrode = {{ {electrode} }} }}, {{ {earth} }}]"),
    ]
}

#[test]
fn the_voltage_along_a_line_is_linear() {
    let (run, exact): (_, Vec<f64>) = (Run::new(LINE, 2, &[]), (0..50).map(|i| 100.0 * f64::from(i) / 49.0).collect());
    finding("Electrical heating, Varavei's EL-1: linear voltage", largest_gap(&run.last("voltage"), &exact), 0.001);
    finding(
        "Electrical heating, EL-1: current, against 0.2435 A",
        percent_off(run.summary().last("well_B_current_A"), 0.2435),
        0.05,
    );
}

#[test]
fn the_voltage_round_an_electrode_is_logarithmic_and_obeys_the_tighter_limit() {
    let [grid, wells] =
        ring(20, "power = '300 W', change = [{ at = '1 h', power = '300 W', voltage = '10 V' }, { at = '2 h' }]");
    let run = Run::new(LINE, 1, &[&grid, &wells, "schedule={ end = '3 h', report_every = '1 h' }"]);
    // A ring's voltage is the mean over its area.
    let mean = |ring: i32| {
        let [inner, outer] = [ring, ring + 1].map(|edge| 0.1 * 200f64.powf(f64::from(edge) / 20.0));
        integral(inner, outer, |r| r * r.ln()) / integral(inner, outer, |r| r)
    };
    let resistance = |from: f64| (mean(19) - from) / (TAU * 5.0 * 0.8 * 0.3f64.powf(1.7) / 0.88);
    let current = (300.0 / resistance(0.1f64.ln())).sqrt();
    let exact: Vec<f64> = (0..20).map(|ring| current * resistance(mean(ring))).collect();
    let gap = 100.0 * largest_gap(&run.dataset("steps/000001/voltage"), &exact) / exact[0];
    finding("Electrical heating: radial voltage at a given power", gap, 0.01);
    assert_close(run.dataset("steps/000002/voltage")[0], 10.0 * resistance(mean(0)) / resistance(0.1f64.ln()), 1e-3);
    assert_close(peak(&run.last("voltage")), 0.0, 1e-9);
    let delivered = 3600.0 * (300.0 + 100.0 / resistance(0.1f64.ln()));
    assert_close(run.summary().last("electrical_energy_J") / delivered, 1.0, 1e-4);
}

#[test]
fn the_electrical_energy_is_the_heat_gained() {
    let keys = [
        "fluid={ model = 'black-oil', water = { surface_density = '1000 kg/m3', compressibility = '1e-9 1/bar', viscosity = '1 cP', heat_capacity = '4 kJ/(kg K)' } }",
        "grid={ cells = [12, 9, 1], dx = '1 m', dy = '1 m', dz = '1 m' }",
        "rock.heat_capacity=2 MJ/(m3 K)",
        "electrical={ salinity = '0.3 mol/kg' }",
        "well=[{ name = 'A', perforations = [{ i = 2, j = 2 }], electrode.voltage = '80 V' }, { name = 'B', perforations = [{ i = 11, j = 7 }], electrode.voltage = '-20 V' }]",
    ];
    let run = Run::new(LINE, 2, &keys);
    let gained: f64 = run.last("temperature").iter().map(|t| (0.7 * 2e6 + 0.3 * 4e6) * (t - 560.0 / 1.8)).sum();
    assert!(gained > 1e3 * 20.0 * DAY, "{gained}");
    finding(
        "Electrical heating: energy at the electrodes, against the heat gained",
        percent_off(run.summary().last("electrical_energy_J"), gained),
        1e-4,
    );
}

#[test]
fn heating_dies_away_as_the_water_boils_off() {
    let [grid, wells] = ring(20, "voltage = '200 V'");
    let run = Run::new(
        LINE,
        1,
        &[&grid, &wells, "initial.pressure=2 bar", "boundary=[{ sides = ['x+'] }]", "schedule.end=2 day"],
    );
    let (summary, water) = (run.summary(), run.last("saturation/water"));
    let share = summary.last("well_A_current_A") / peak(summary.column("well_A_current_A"));
    finding(
        "Electrical heating: power that remains once water has boiled off round the electrode",
        100.0 * share,
        20.0,
    );
    assert!(water[0] < 0.2 && water[19] == 1.0, "{water:?}");
}
