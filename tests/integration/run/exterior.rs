//! Heaters, open boundaries, aquifers, and the initial temperature.

use super::{DAY, MILLIDARCY, SMALL};
use crate::support::{Run, assert_close, finding, largest_gap, peak, percent_off, project};

/// Water that is all but incompressible, in a tank that a strong well holds 10 bar below the start.
const TANK: &str = r#"
    grid = { cells = [2, 2, 1], dx = "5 m", dy = "5 m", dz = "10 m" }
    rock = { porosity = 0.2, permeability = "1e4 D" }
    fluid = { model = "black-oil", water = { surface_density = "1000 kg/m3", compressibility = "1e-8 1/bar", viscosity = "1 cP" } }
    initial = { pressure = "100 bar", temperature = "300 K", composition = [1] }
    well = [{ name = "P", perforations = [{ i = 1, j = 1 }], produce.bhp = "90 bar" }]
    schedule = { end = "100 day", report_at = ["1 day", "10 day"], first_step = "0.001 day", max_step = "0.5 day", growth = 1.1 }
"#;

/// The influx in m3 after 1, 10 and 100 days.
fn influxes(aquifer: &str, ranks: usize) -> [f64; 3] {
    let summary = Run::new(
        TANK,
        ranks,
        &[&format!("aquifer=[{{ sides = ['x+', 'bottom'], compressibility = '1e-4 1/bar', {aquifer} }}]")],
    )
    .summary();
    [1.0, 10.0, 100.0].map(|day| {
        1.8e-5
            * summary.column("influx_water_mol")
                [summary.column("time_days").iter().position(|&time| time == day).unwrap()]
    })
}

#[test]
fn aquifers_follow_their_exact_solutions() {
    let tank = influxes("fetkovich = { volume = '1e7 m3', productivity = '20 m3/(day bar)' }", 2);
    let exact = [1.0, 10.0, 100.0].map(|days: f64| 1e4 * (1.0 - (-days / 50.0).exp()));
    finding("Fetkovich aquifer at constant pressure", peak(&[0, 1, 2].map(|at| percent_off(tank[at], exact[at]))), 0.1);

    // This permeability makes a day the unit of dimensionless time.
    let permeability = 0.2 * 1e-3 * 1e-9 * 1e6 / DAY / MILLIDARCY;
    let rock = format!(
        "permeability = '{permeability} mD', porosity = 0.2, viscosity = '1 cP', radius = '1 km', thickness = '10 m', fraction = 0.5"
    );
    let (endless, constant) =
        (influxes(&format!("carter_tracy = {{ {rock} }}"), 1), std::f64::consts::PI * 0.2 * 1e-4 * 1e7);
    // The method itself is a few per cent above the table.
    let gaps = [0, 1, 2].map(|at| percent_off(endless[at], 10.0 * constant * [1.569, 7.411, 43.129][at]));
    finding("Carter-Tracy aquifer, against van Everdingen and Hurst's table", peak(&gaps), 5.0);
}

#[test]
fn open_boundaries_give_darcys_flow_on_every_kind_of_grid() {
    let ends = "boundary=[{ sides = ['x-'], pressure = '101 bar' }, { sides = ['x+'] }]";
    let keys = ["well=[]", "rock.permeability=100 mD", "grid.cells=[4, 2, 1]", ends];
    assert_close(
        largest_gap(&Run::new(TANK, 2, &keys).last("pressure")[..4], &[100.875, 100.625, 100.375, 100.125]),
        0.0,
        1e-6,
    );

    let ring = [
        "rock.permeability=100 mD",
        "grid={ cells = [6, 1, 1], radii = ['0.1 m', '100 m'], dz = '10 m' }",
        "boundary=[{ sides = ['x+'] }]",
    ];
    let exact = std::f64::consts::TAU * 100.0 * MILLIDARCY * 10.0 * 10e5 / (1e-3 * 1000f64.ln()) * DAY;
    assert_close(Run::new(TANK, 1, &ring).summary().last("field_water_production_rate_sm3_day") / exact, 1.0, 1e-5);

    // Fluid that stands in equilibrium with every side of a mesh stays there.
    let mesh = format!("grid={{ gmsh = '{}', unit = 'm' }}", project("meshes/hybrid.msh").display());
    let sides = "boundary=[{ sides = ['x-', 'y+', 'top', 'bottom'], pressure = '105 bar', datum = '0 m' }]";
    let run = Run::new(TANK, 1, &[&mesh, "well=[]", "initial.datum=0 m", sides]);
    let raised: Vec<f64> = run.first("pressure").iter().map(|pressure| pressure + 5.0).collect();
    assert_close(largest_gap(&run.last("pressure"), &raised), 0.0, 1e-3);
}

#[test]
fn a_heater_gives_its_power_until_it_is_hot_or_off() {
    let heater =
        |keys: &str| Run::new(SMALL, 2, &["well=[]", &format!("heater=[{{ i = 1, j = 1, k = [3, 4], {keys} }}]")]);
    assert_close(
        heater("power = '2 kW', start = '0.25 day', stop = '1.35 day'").summary().last("heater_energy_J")
            / (2e3 * 1.1 * DAY),
        1.0,
        1e-12,
    );
    let hottest = peak(&heater("power = '50 kW', max_temperature = '430 K'").last("temperature"));
    assert!((425.0..430.0).contains(&hottest), "{hottest}");
}

#[test]
fn conduction_between_unlike_cells_follows_their_saturations() {
    let case = r#"
        thermal = true
        grid = { cells = [2, 1, 1], dx = { values = [1, 3], unit = "m" }, dy = "1 m", dz = "1 m" }
        fluid = { model = "k-value", component = [{ name = "N2" }, { name = "H2O" }] }
        schedule = { end = "600 s", first_step = "600 s", report_every = "600 s" }
        [rock]
        porosity = 0.4
        permeability = "0 mD"
        compressibility = "1e-3 1/bar"
        heat_capacity = "1e5 kJ/(m3 K)"
        conductivity = "1 W/(m K)"
        fluid_conductivity = { gas = "0.05 W/(m K)", water = "2 W/(m K)" }
        [initial]
        pressure = "10 bar"
        temperature = { values = [27, 47], unit = "degC" }
        composition = [1, 0]
        water_saturation.values = [0, 0.5]
    "#;
    // The dry cell conducts 0.62 and the other 1.01, and the first one's heat is nearly all in its rock.
    let run = Run::new(case, 1, &super::TIGHT);
    let expected = 20.0 / (0.5 / 0.62 + 1.5 / 1.01) * 600.0 / 6e7;
    assert_close((run.last("temperature")[0] - 300.15) / expected, 1.0, 0.005);
}

#[test]
fn the_initial_temperature_follows_its_gradient() {
    let run = Run::new(SMALL, 2, &["initial.temperature_gradient=3 degC/km", "schedule.end=0.01 day"]);
    let expected: Vec<f64> = run.dataset("mesh/depth").iter().map(|depth| 400.0 + 0.003 * (depth - 100.0)).collect();
    assert_close(largest_gap(&run.first("temperature"), &expected), 0.0, 1e-6);
}
