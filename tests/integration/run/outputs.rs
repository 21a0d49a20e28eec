//! The outputs that a case asks for.

use super::job::{Job, assert_same};
use super::restart::small;
use super::{CORE, SMALL, TIGHT};
use crate::support::{Csv, Run, assert_close, largest_gap, peak, stderr};

const ASKED: [&str; 3] = [
    "output.fields=['composition', 'relative_permeability', 'enthalpy', 'flux']",
    "output.region=[{ name = 'top', k = [1, 4] }, { name = 'rest', depth = ['104 m', '200 m'] }, { name = '=all, \"of it\"' }]",
    "output.point=[{ name = 'A', cell = [3, 1, 1] }, { name = 'B', at = ['10 m', '1 m', '100.5 m'] }]",
];

#[test]
fn regions_add_up_and_points_have_their_cells_on_any_ranks() {
    let keys = [&ASKED[..], &TIGHT].concat();
    let [one, two] = [1, 2].map(|ranks| Run::new(SMALL, ranks, &keys));
    let (regions, points, summary) =
        (Csv::read(two.path("regions.csv")), Csv::read(two.path("observations.csv")), two.summary());
    let all = |quantity: &str| regions.column(&format!("region_=all, \"of it\":{quantity}"));
    assert!(largest_gap(&all("pressure_bar")[1..], summary.column("p_avg_bar")) < 1e-9);
    assert!(largest_gap(&all("temperature_K")[1..], summary.column("T_avg_K")) < 1e-9);
    let oil = all("C10_in_place_mol");
    assert_close((oil[0] - oil[oil.len() - 1]) / summary.last("produced_C10_mol"), 1.0, 1e-6);
    assert_close(
        (regions.last("region_top:C10_in_place_mol") + regions.last("region_rest:C10_in_place_mol"))
            / oil[oil.len() - 1],
        1.0,
        1e-12,
    );
    // Four layers of 16 by 12 m, less two cells of 16 m3.
    assert_close(regions.column("region_top:pore_volume_m3")[0], 0.25 * (4.0 * 192.0 - 32.0), 0.02);
    assert_eq!(points.last("point_A:temperature_K"), two.last("temperature")[2]);
    assert_eq!(points.column("point_A:oil_saturation"), points.column("point_B:oil_saturation"));

    for field in [
        "flux/oil/x",
        "flux/water/z",
        "flux/gas/y",
        "relative_permeability/oil",
        "composition/oil/CO2",
        "enthalpy/water",
    ] {
        assert!(largest_gap(&one.last(field), &two.last(field)) < 1e-4 * peak(&one.last(field)), "{field}");
    }
    // The phases hold what the cell does.
    let of = |phase: &str| {
        let x = ["CO2", "C10", "H2O"].map(|name| one.last(&format!("composition/{phase}/{name}"))[0]);
        let mass = (44.01 * x[0] + 142.28 * x[1] + 18.015 * x[2]).max(1.0);
        let moles = one.last(&format!("saturation/{phase}"))[0] * one.last(&format!("density/{phase}"))[0] / mass;
        [moles * x[0], moles]
    };
    let phases = ["gas", "oil", "water"].map(of);
    assert_close(
        phases.iter().map(|own| own[0]).sum::<f64>() / phases.iter().map(|own| own[1]).sum::<f64>(),
        one.last("z/CO2")[0],
        1e-4,
    );
}

#[test]
fn a_flood_has_coreys_curves_and_darcys_velocity() {
    let flood = [
        "initial.composition={ oil = 1 }",
        "output.fields=['relative_permeability', 'flux']",
        "grid.cells=[5, 1, 1]",
        "schedule.end=1 day",
    ];
    let uneven = "grid.dx={ values = [1, 3, 0.5, 2, 1], unit = 'm' }";
    let run = Run::new(CORE, 1, &[&flood[..], &[uneven], &TIGHT].concat());
    let squares = Vec::from_iter(run.last("saturation/water").iter().map(|own| own * own));
    assert!(largest_gap(&run.last("relative_permeability/water"), &squares) < 1e-6 && squares[0] > 0.1);
    (1..4).for_each(|cell| assert_close(run.last("flux/water/x")[cell] + run.last("flux/oil/x")[cell], 0.2, 1e-4));
    assert_eq!(peak(&run.last("flux/oil/z")), 0.0);

    let radial = [
        "grid={ cells = [6, 1, 1], radii = ['1 m', '2 m', '3 m', '4 m', '5 m', '6 m', '7 m'], dz = '1 m' }",
        flood[1],
        "schedule.end=1 day",
    ];
    let velocities = Run::new(CORE, 1, &[&radial[..], &TIGHT].concat()).last("flux/water/x");
    assert_close(velocities[3] * std::f64::consts::TAU * 4.5, 0.2, 1e-4);
    let refused = Run::attempt(CORE, 1, &["output.fields=['enthalpy']"]);
    assert!(stderr(&refused.output).contains("needs a thermal case"));
}

/// IAPWS-IF97 gives 2458.2 kJ/kg for steam of quality 0.8 at 40 bar, and 534.8 kJ/kg for water at 30 bar and 400 K.
#[test]
fn heat_counts_from_the_zero_of_the_steam_tables() {
    let steam = "well.I.inject={ mass_rate = '5 t/day', quality = 0.8, upstream_pressure = '40 bar' }";
    let water = ["water_properties=iapws", "fluid.component=[{ name = 'CO2' }, { name = 'C10' }, { name = 'H2O' }]"];
    let keys = [steam, water[0], water[1], "initial.composition={ H2O = 1 }", "schedule.end=0.2 day", ASKED[0]];
    let run = Run::new(SMALL, 1, &keys);
    let summary = run.summary();
    let specific =
        |side: &str| summary.last(&format!("heat_{side}_J")) / summary.last(&format!("{side}_H2O_mol")) / 18.015;
    assert_close(specific("injected"), 2458.2, 25.0);
    assert_close(specific("produced"), 534.8, 3.0);
    assert_close(run.first("enthalpy/water")[0], 534.8, 3.0);
}

#[test]
fn they_go_on_after_a_restart_and_may_be_asked_for_then() {
    let (mut job, mut late) =
        (Job::new(&small(), &ASKED), Job::new(&small(), &["output.point=[{ name = 'C', cell = [1, 1, 1] }]"]));
    job.expect(0, 1, &["--set", "schedule.end=1 day"]);
    let whole = Job::new(&small(), &ASKED).finish(1);
    assert_same(&job.finish(1), &whole);

    late.expect(0, 1, &["--set", "schedule.end=1 day"]);
    late.expect(0, 1, &["--restart", "--set", ASKED[0], "--set", ASKED[2]]);
    let points = Csv::read(late.run.path("observations.csv"));
    assert!(points.column("point_A:pressure_bar")[0].is_nan() && points.column("point_C:pressure_bar")[0] > 30.0);
    assert_close(points.last("point_A:pressure_bar"), whole.last("pressure")[2], 1e-6);
    assert_eq!(std::fs::read_to_string(late.run.path("results.xdmf")).unwrap().matches("flux/oil/x").count(), 1);
}
