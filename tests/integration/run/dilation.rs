//! Rock that dilates and recompacts.

use super::job::{Job, assert_same};
use super::{CORE, DAY, MILLIDARCY, TIGHT};
use crate::support::{Run, assert_close, project};

const SAND: [&str; 3] = [
    "rock.compressibility=1e-4 1/bar",
    "rock.reference_pressure=30 bar",
    "rock.dilation={ pressure = '70 bar', compressibility = '1e-2 1/bar', recompaction_pressure = '50 bar', residual_fraction = 0.4, permeability_exponent = 20 }",
];

#[test]
fn a_tank_follows_the_four_lines_of_the_model() {
    let inject =
        |day: u32, bar: u32| format!("{{ at = '{day} day', inject = {{ bhp = '{bar} bar', composition.water = 1 }} }}");
    let produce = |day: u32, bar: u32| format!("{{ at = '{day} day', produce.bhp = '{bar} bar' }}");
    let changes = [inject(1, 85), produce(2, 55), produce(3, 20), inject(4, 72), inject(5, 120)];
    let changes = format!("well.I.change=[{}]", changes.join(", "));
    let tank = [
        "grid.cells=[1, 1, 1]",
        "boundary=[]",
        "initial.pressure=30 bar",
        "fluid.water.compressibility=1e-10 1/bar",
        "well.I.perforations=[{ i = 1, index = '0.01 D m' }]",
        "well.I.inject={ bhp = '60 bar', composition.water = 1 }",
        "schedule={ end = '6 day', report_every = '1 day', max_step = '0.05 day' }",
        &changes,
    ];
    let run = Run::new(CORE, 1, &[&SAND[..], &tank, &TIGHT].concat());
    let (summary, elastic) = (run.summary(), |bar: f64| (1e-4 * (bar - 30.0)).exp());
    // Dilation from 70 to 85 bar, of which 0.4 stays at zero pressure. At 20 bar, 0.4 of the way back up from there is left.
    let peak = f64::exp((1e-2 - 1e-4) * 15.0);
    let recompacted = (1.0 + 0.4 * (peak - 1.0)).powf(0.6) * peak.powf(0.4);
    let path = [(60.0, 1.0), (85.0, peak), (55.0, peak), (20.0, recompacted), (72.0, recompacted), (120.0, 1.25)];
    for (day, (bar, dilation)) in (1..).zip(path) {
        let row = summary.column("time_days").iter().position(|&time| time == f64::from(day)).unwrap();
        let net = summary.column("field_water_injection_total_sm3")[row]
            - summary.column("field_water_production_total_sm3")[row];
        assert_close(summary.column("p_avg_bar")[row], bar, 1e-3);
        assert_close(1.0 + net / 0.2, elastic(bar) * dilation, 2e-5);
        assert_close(run.dataset(&format!("steps/{day:06}/dilated_porosity"))[0], 0.2 * elastic(bar) * dilation, 2e-5);
    }
}

#[test]
fn dilated_rock_passes_more_water() {
    let flow = [
        "initial.pressure=80 bar",
        "grid.cells=[5, 1, 1]",
        "well.I.inject.water_rate=0.002 m3/day",
        "schedule.end=5 day",
    ];
    let run = Run::new(CORE, 1, &[&SAND[..], &flow, &TIGHT].concat());
    let porosity = 0.2 * f64::exp(1e-4 * 40.0 + 1e-2 * 10.0);
    let permeability = 1e3 * MILLIDARCY * f64::exp(20.0 * (porosity - 0.2) / 0.8);
    let drop = 1e5 * (run.last("pressure")[1] - run.last("pressure")[3]);
    assert_close(0.002 / DAY * 1e-3 * 2.0 / drop / permeability, 1.0, 1e-3);
}

#[test]
fn steam_enters_cold_bitumen_only_if_the_sand_dilates_and_a_restart_remembers_that() {
    let case = project("examples/cyclic-dilation.toml");
    let keys = [
        "grid.cells=[6, 1, 12]",
        "schedule.end=100 day",
        "schedule.report_every=50 day",
        "schedule.error_span=100 day",
        "schedule.max_step=5 day",
    ];
    let whole = Job::new(&case, &keys).finish(1);
    let mut job = Job::new(&case, &keys);
    job.expect(0, 1, &["--set", "schedule.end=50 day"]);
    assert_same(&job.finish(1), &whole);
    let stiff = Job::new(&case, &[&keys[..], &["rock.dilation.pressure=20 MPa"]].concat()).finish(1);
    let [with, without] = [whole, stiff].map(|run| run.summary().last("field_water_injection_total_sm3"));
    assert!(with > 0.9 * 33.0 * 220.0 && without < 0.5 * with, "{with} and {without} m3");
}
