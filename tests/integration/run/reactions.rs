//! Reactions and solids.

use super::{DAY, front};
use crate::support::{Run, assert_close, finding, integral, percent_off, stderr};

/// One solid turns into its like, in a closed cell of water.
const BATCH: &str = r#"
    grid = { cells = [1, 1, 1], dx = "1 m", dy = "1 m", dz = "1 m" }
    rock = { porosity = 0.5, permeability = "1 D", heat_capacity = "2 MJ/(m3 K)", conductivity = "1 W/(m K)" }
    initial = { pressure = "10 bar", temperature = "350 K", composition = [1] }
    fluid = { model = "black-oil", water = { surface_density = "1000 kg/m3", compressibility = "1e-9 1/bar", viscosity = "1 cP", heat_capacity = "4 kJ/(kg K)" } }
    schedule = { end = "2 day", report_every = "2 day", max_step = "0.002 day" }
    reaction = [{ name = "R", reactants.A = 1, products.B = 2, frequency = "1 mol/(m3 day)" }]
    [additives]
    solid = [
        { name = "A", molar_mass = "100 g/mol", density = "1000 kg/m3", heat_capacity = "1 kJ/(kg K)", initial = "2000 mol/m3" },
        { name = "B", molar_mass = "50 g/mol", density = "1000 kg/m3", heat_capacity = "1 kJ/(kg K)" },
    ]
"#;

#[test]
fn a_batch_decays_as_its_order_says() {
    let first = Run::new(BATCH, 1, &[]);
    finding(
        "Batch reaction of first order: what remains",
        percent_off(first.last("concentration/A")[0], 2000.0 * (-2f64).exp()),
        0.3,
    );
    assert_close(first.last("concentration/B")[0], 2.0 * (2000.0 - first.last("concentration/A")[0]), 1e-3);
    // The solid takes a fifth of the pores, and the water the rest.
    assert_close(first.record()["in_place"]["sm3"]["water"].as_f64().unwrap(), 0.4, 1e-6);
    let second = Run::new(BATCH, 1, &["reaction.R.orders.A=2", "reaction.R.frequency=1e-3 mol/(m3 day)"]);
    finding(
        "Batch reaction of second order: what remains",
        percent_off(second.last("concentration/A")[0], 2000.0 / 5.0),
        0.3,
    );
}

#[test]
fn an_insulated_batch_warms_by_its_heat_of_reaction() {
    let keys = [
        "thermal=true",
        "reaction.R={ name = 'R', reactants.A = 1, products.B = 2, frequency = '1e7 mol/(m3 day)', activation_energy = '50 kJ/mol', enthalpy = '-135 kJ/mol' }",
        "schedule.end=6 day",
    ];
    let (summary, rise) = (Run::new(BATCH, 1, &keys).summary(), 1000.0 * 135e3 / (1e6 + 0.4 * 4e6 + 100.0 * 1e3));
    finding("Adiabatic reaction: rise of temperature", percent_off(summary.last("T_avg_K") - 350.0, rise), 0.01);
    let halfway = integral(0.0, 0.5, |done| (50e3 / (8.314_462 * (350.0 + rise * done))).exp() / (1e7 * (1.0 - done)));
    let (times, left): (_, Vec<f64>) =
        (summary.column("time_days"), summary.column("reaction_R_mol").iter().map(|moles| -moles).collect());
    let row = front(&left, -500.0) * left.len() as f64 - 0.5;
    let found = times[row as usize] + row.fract() * (times[row as usize + 1] - times[row as usize]);
    finding("Adiabatic reaction: time to half conversion", percent_off(found, halfway), 0.3);
}

#[test]
fn an_unbalanced_reaction_is_refused() {
    let output = Run::attempt(BATCH, 1, &["reaction.R.products.B=2.01"]).output;
    assert!(
        output.status.code() == Some(2) && stderr(&output).contains("weigh 100.000 g, and its products 100.500 g"),
        "{}",
        stderr(&output)
    );
}

#[test]
fn a_combustion_front_moves_as_fast_as_its_oxygen_burns_the_fuel() {
    // Oil that cannot flow leaves a fuel that is known beforehand. It cracks to a gas, since a liquid would plug the tube.
    let keys = [
        "relative_permeability.oil.end_point=0",
        "reaction.cracking.products={ CO2 = 10.992, coke = 8.928 }",
        "initial.composition={ bitumen = 0.65, N2 = 0.35 }",
        "schedule.end=5 h",
    ];
    let run = Run::example("combustion-tube", 1, &keys);
    let (summary, fuel) = (run.summary(), 8.928 * run.record()["in_place"]["mol"]["bitumen"].as_f64().unwrap());
    // Over the last three hours, as in a laboratory: the oxygen that goes in, less that which comes out.
    let from = summary.column("time_days").iter().position(|days| days * DAY > 7199.0).unwrap();
    let (supplied, unburnt) =
        (0.21 * 8.0 * 3.0, summary.last("produced_O2_mol") - summary.column("produced_O2_mol")[from]);
    let place = |report: usize| front(&run.dataset(&format!("steps/{report:06}/z/O2")), 0.1);
    finding(
        "`combustion-tube`: speed of the front, against the oxygen balance",
        percent_off(place(10) - place(4), (supplied - unburnt) / (1.25 * fuel)),
        2.0,
    );
    assert!(unburnt < 0.05 * supplied);
}
