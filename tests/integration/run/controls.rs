//! Well controls that follow the steam, a timetable or the last step's production.

use super::SMALL;
use crate::support::{Csv, Run, assert_close, largest_gap, peak};

fn row_at(summary: &Csv, day: f64) -> usize {
    summary.column("time_days").iter().position(|time| (time - day).abs() < 1e-9).unwrap()
}

/// Boiling water, which the well draws on.
const KETTLE: &str = r#"
    thermal = true
    fluid = { model = "k-value", component = [{ name = "H2O" }] }
    grid = { cells = [1, 1, 1], dx = "10 m", dy = "10 m", dz = "10 m" }
    rock = { porosity = 0.2, permeability = "100 mD", compressibility = "1e-3 1/bar", heat_capacity = "2200 kJ/(m3 K)", conductivity = "2 W/(m K)" }
    initial = { pressure = "30 bar", temperature = "480 K", composition = [1] }
    well = [{ name = "P", perforations = [{}], produce.bhp = "2 bar" }]
    schedule.end = "10 day"
"#;

#[test]
fn a_steam_trap_holds_the_well_below_boiling() {
    // Water boils at 500 K under 26.39 bar. Expansion cools the cell by some hundredths of a kelvin.
    let run = Run::new(KETTLE, 1, &["well.P.produce.subcool=36 degF"]);
    assert_close(run.summary().last("well_P_bhp_bar"), 26.39, 0.05);
    assert_eq!(run.last("saturation/gas"), [0.0]);
    assert!(Run::new(KETTLE, 1, &[]).last("saturation/gas")[0] > 0.5);
}

#[test]
fn a_limit_on_live_steam_holds_its_rate() {
    // Water that cannot flow leaves steam as all that the well makes.
    let keys = [
        "well.P.produce.steam_rate=0.5 m3/day",
        "relative_permeability.water={ end_point = 0 }",
        "heater=[{ i = 1, power = '1 kW' }]",
    ];
    let start = [
        "fluid.component=[{ name = 'H2O' }, { name = 'N2' }]",
        "initial.composition=[0, 1]",
        "initial.water_saturation=0.6",
    ];
    let summary = Run::new(KETTLE, 1, &[&keys[..], &start].concat()).summary();
    let water = summary.column("produced_H2O_mol");
    assert_close((summary.last("produced_H2O_mol") - water[row_at(&summary, 2.0)]) * 0.018_015 / 999.0, 4.0, 0.01);
}

#[test]
fn a_cycle_repeats_its_steps_and_then_shuts() {
    let inject = "inject = { mass_rate = '5 t/day', temperature = '400 K', composition = { CO2 = 1 } }";
    let steps = format!(
        "[{{ duration = '0.3 day', {inject} }}, {{ duration = '0.1 day' }}, {{ duration = '0.2 day', produce.mass_rate = '2 t/day' }}]"
    );
    let well = format!(
        "well=[{{ name = 'W', perforations = [{{ i = 1, j = 1 }}], cycle = {{ start = '0.2 day', count = 2, steps = {steps} }} }}]"
    );
    let summary = Run::new(SMALL, 2, &[&well]).summary();
    let injected = |day: f64| summary.column("injected_CO2_mol")[row_at(&summary, day)] * 44.01e-6;
    assert_close(largest_gap(&[0.2, 0.5, 0.8, 1.1, 2.0].map(injected), &[0.0, 1.5, 1.5, 3.0, 3.0]), 0.0, 1e-9);
    let produced = [("CO2", 44.01e-6), ("C10", 142.285e-6), ("H2O", 18.015e-6)]
        .map(|(name, mass)| mass * summary.last(&format!("produced_{name}_mol")));
    assert_close(produced.iter().sum(), 0.8, 1e-6);
}

#[test]
fn perforations_open_and_shut_on_time() {
    let perforations = "well.P.perforations=[{ i = 4, j = 3, k = 1, open_at = '0.3 day', shut_at = '0.7 day' }, { i = 4, j = 3, k = 12, open_at = '1.5 day' }]";
    let summary = Run::new(SMALL, 2, &[perforations]).summary();
    let [before, first, paused, second] =
        [0.3, 0.7, 1.5, 2.0].map(|day| summary.column("produced_C10_mol")[row_at(&summary, day)]);
    assert!(before == 0.0 && first > 0.0 && paused == first && second > first);
}

#[test]
fn an_economic_limit_shuts_a_well_until_its_next_control() {
    let later = "well.P.change=[{ at = '1.5 day', produce.bhp = '28 bar' }]";
    for limit in ["min_oil_rate=100 m3/day", "max_water_cut=1e-6", "max_gas_oil_ratio=1e-3 sm3/sm3"] {
        let run =
            Run::new(SMALL, 2, &[&format!("well.P.produce.{limit}"), later, "initial.composition=[0.02, 0.38, 0.6]"]);
        let (summary, event) = (run.summary(), run.record()["events"][0].to_string());
        let oil = summary.column("well_P_oil_production_total_sm3");
        assert!(event.contains("well P") && event.contains(&limit[..12]), "{event}");
        assert!(oil[0] > 0.0 && oil[row_at(&summary, 1.5)] == oil[0] && oil[oil.len() - 1] > oil[0]);
    }
}

#[test]
fn an_injector_returns_the_separator_gas_that_is_not_sold() {
    let keys = ["schedule.end=200 day", "well.Injector.inject.reinject.fraction=0.5", "well.Producer.change=[]"];
    let summary = Run::example("spe3", 2, &keys).summary();
    let expected = 0.5 * (6200.0 - 1500.0) * 28.316_846_6;
    assert_close(peak(summary.column("field_gas_injection_rate_sm3_day")) / expected, 1.0, 2e-3);
    // Separator gas keeps nearly all of the methane, and none of the heaviest cut.
    let share =
        |name: &str| summary.last(&format!("injected_{name}_mol")) / summary.last(&format!("produced_{name}_mol"));
    assert_close(share("P1"), 0.5 * 4700.0 / 6200.0, 0.005);
    assert!(share("P7") < 1e-4);
}

#[test]
fn a_component_that_is_nowhere_stays_nowhere_beside_inert_water() {
    let keys = ["initial.composition=[0.5, 0, 0.1, 0.2, 0.15, 0.05, 0]", "well.Injector.inject.composition={ C1 = 1 }"];
    let summary = Run::example("iso-6", 1, &keys).summary();
    assert_close(summary.last("produced_C3_mol") / summary.last("produced_C1_mol"), 0.0, 1e-15);
}
