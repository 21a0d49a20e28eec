//! Convergence to exact solutions.

use super::second_order::SECOND_ORDER;
use super::{DAY, MILLIDARCY, TIGHT};
use crate::support::{Run, assert_close, finding, integral};
use std::f64::consts::PI;

fn fixed_steps(days: f64, steps: usize) -> String {
    let step = days / steps as f64;
    format!(
        "[schedule]\nend = \"{days} day\"\nreport_every = \"{days} day\"\nfirst_step = \"{step} day\"\nmax_step = \"{step} day\"\nadaptive = false\n"
    )
}

/// The order of convergence from each error to the next, on a grid twice as fine, must lie in `range`.
#[track_caller]
fn assert_order(errors: [f64; 3], range: [f64; 2]) {
    let orders = [0, 1].map(|k| (errors[k] / errors[k + 1]).log2());
    println!("errors {errors:.5?}, orders {orders:.2?}");
    assert!(orders.iter().all(|order| (range[0]..=range[1]).contains(order)), "errors {errors:?}, orders {orders:?}");
}

/// The water's saturations after a flood in so many `steps`, and their mean error.
fn buckley_leverett(cells: usize, steps: usize, keys: &[&str]) -> (Vec<f64>, f64) {
    // With quadratic curves and oil twice as viscous as water, the shock is at S = 1/sqrt(3).
    let speed = |s: f64| 4.0 * s * (1.0 - s) / (2.0 * s * s + (1.0 - s).powi(2)).powi(2);
    let exact = |x: f64| {
        let (mut low, mut high) = (3f64.sqrt().recip(), 1.0);
        if x > 0.5 * speed(low) {
            return 0.0;
        }
        for _ in 0..40 {
            let middle = 0.5 * (low + high);
            *(if 0.5 * speed(middle) > x { &mut low } else { &mut high }) = middle;
        }
        low
    };
    // Half a pore volume goes in. The pressure drop is too small to compress the liquids.
    let case = format!(
        r#"
        grid = {{ cells = [{cells}, 1, 1], dx = "{} m", dy = "1 m", dz = "1 m" }}
        rock = {{ porosity = 0.2, permeability = "10 D" }}
        initial = {{ pressure = "100 bar", temperature = "290 K", composition = [1, 0] }}
        fluid.kij.C16.H2O = 0.6
        fluid.component = [{{ name = "C16" }}, {{ name = "H2O" }}]
        fluid.viscosity = {{ oil = "2 cP", water = "1 cP" }}
        [[well]]
        name = "I"
        radius = "1 mm"
        perforations = [{{ i = 1, index = "1e3 D m" }}]
        inject = {{ reservoir_rate = "0.1 m3/day", composition = [0, 1] }}
        [[well]]
        name = "P"
        radius = "1 mm"
        perforations = [{{ i = {cells}, index = "1e3 D m" }}]
        produce.bhp = "100 bar"
        {}"#,
        100.0 / cells as f64,
        fixed_steps(100.0, steps)
    );
    let (water, width) = (Run::new(&case, 1, keys).last("saturation/water"), 1.0 / cells as f64);
    let mean = |i: usize| (0..20).map(|k| exact((i as f64 + (f64::from(k) + 0.5) / 20.0) * width)).sum::<f64>() / 20.0;
    let error = (0..cells).map(|i| (water[i] - mean(i)).abs() * width).sum();
    (water, error)
}

#[test]
fn buckley_leverett_converges_at_first_order() {
    let errors = [100, 200, 400].map(|cells| buckley_leverett(cells, 2 * cells, &[]).1);
    // The rarefaction's corner costs a logarithm: the error is of order h ln(1/h).
    assert_order(errors, [0.7, 1.1]);
    finding("Buckley-Leverett on 400 cells: mean error of saturation", 100.0 * errors[2], 1.5);
}

#[test]
fn second_order_halves_the_buckley_leverett_error_with_no_new_extreme() {
    let second_order = |cells: usize, steps: usize| {
        let (water, error) = buckley_leverett(cells, steps, &[SECOND_ORDER]);
        assert!(water.is_sorted_by(|a, b| a >= b) && water[0] <= 1.0 && water[cells - 1] >= 0.0, "{water:?}");
        error
    };
    for cells in [100, 400] {
        let share = second_order(cells, 2 * cells) / buckley_leverett(cells, 2 * cells, &[]).1;
        finding(
            &format!("Second order: Buckley-Leverett error on {cells} cells, as a share of first order's"),
            100.0 * share,
            50.0,
        );
    }
    // The shock crosses one and seven cells in a step.
    for steps in [70, 10] {
        assert!(second_order(100, steps) < 1.01 * buckley_leverett(100, steps, &[]).1);
    }
}

#[test]
fn line_source_pressure_converges_at_second_order() {
    let (porosity, permeability, viscosity, rate, days) = (0.2, 100.0 * MILLIDARCY, 1e-3, 1.0 / DAY, 0.05);
    let errors = [(27, 4), (54, 16), (108, 64)].map(|(half, steps)| {
        let (cells, width) = (2 * half + 1, 540.0 / half as f64);
        let case = format!(
            r#"
            grid = {{ cells = [{cells}, {cells}, 1], dx = "{width} m", dy = "{width} m", dz = "1 m" }}
            rock = {{ porosity = {porosity}, permeability = "100 mD", compressibility = "2e-4 1/bar" }}
            initial = {{ pressure = "200 bar", temperature = "300 K", composition = [1] }}
            fluid = {{ component = [{{ name = "H2O" }}], viscosity.water = "1 cP" }}
            [[well]]
            name = "P"
            perforations = [{{ i = {0}, j = {0} }}]
            produce.reservoir_rate = "1 m3/day"
            {1}"#,
            half + 1,
            fixed_steps(days, steps)
        );
        let run = Run::new(&case, 1, &TIGHT);
        let mut flash = binodal::Fluid::from_toml("component = [{ name = \"H2O\" }]").unwrap().flash();
        let mut volume =
            |pressure| flash.solve(binodal::Specification::Pt { pressure, temperature: 300.0 }, &[1.0]).unwrap().volume;
        let compressibility = 2e-9 + (volume(199.5e5) / volume(200.5e5)).ln() / 1e5;
        let spread = 4.0 * permeability / (porosity * viscosity * compressibility) * days * DAY;
        let drop = |r: f64| {
            let exponential_integral = integral((r * r / spread).ln(), 4.0, |ln_u| (-ln_u.exp()).exp());
            rate * viscosity / (4.0 * PI * permeability) * exponential_integral / 1e5
        };
        // Peaceman's index carries the solution down to the well's radius.
        if steps == 64 {
            assert_close((200.0 - run.summary().last("well_P_bhp_bar")) / drop(0.1), 1.0, 0.005);
        }
        let pressure = run.last("pressure");
        let at = |r: f64| 200.0 - pressure[half * cells + half + (r / width).round() as usize];
        [60.0, 100.0, 160.0].map(|r| (at(r) - drop(r)).abs()).iter().sum::<f64>() / drop(60.0)
    });
    assert_order(errors, [1.8, 2.3]);
    finding("Line source: pressure drop", 100.0 * errors[2], 1.0);
}

#[test]
fn conduction_converges_at_second_order() {
    let errors = [(20, 10), (40, 40), (80, 160)].map(|(cells, steps)| {
        // A strong flow through a film at one end holds it at 400 K. The rest is sealed, and nearly all rock.
        let (width, total) = (8.0 / cells as f64, cells + 1);
        let case = format!(
            r#"
            thermal = true
            grid = {{ cells = [{total}, 1, 1], dx = {{ values = {:?}, unit = "m" }}, dy = "1 m", dz = "1 m" }}
            initial = {{ pressure = "10 bar", temperature = "300 K", composition = [1] }}
            fluid.component = [{{ name = "N2" }}]
            [rock]
            porosity = {{ value = 1e-4, box = [{{ i = 1, value = 0.5 }}] }}
            permeability = "0 mD"
            heat_capacity = "2000 kJ/(m3 K)"
            conductivity = "2 W/(m K)"
            [[well]]
            name = "I"
            radius = "1 mm"
            perforations = [{{ i = 1, index = "1e5 D m" }}]
            inject = {{ molar_rate = "3e3 mol/s", composition = [1], temperature = "400 K" }}
            [[well]]
            name = "P"
            radius = "1 mm"
            perforations = [{{ i = 1, index = "1e5 D m" }}]
            produce.bhp = "10 bar"
            {}"#,
            [vec![1e-4], vec![width; cells]].concat(),
            fixed_steps(15.0, steps)
        );
        let temperature = Run::new(&case, 1, &[]).last("temperature");
        let length = 2.0 * (2.0 / (2e6 * (1.0 - 1e-4)) * 15.0 * DAY).sqrt();
        let exact = |x: f64| 400.0 - 200.0 / PI.sqrt() * integral(0.0, x / length, |u| (-u * u).exp());
        (0..cells).map(|i| (temperature[i + 1] - exact((i as f64 + 0.5) * width)).abs()).fold(0.0, f64::max)
    });
    assert_order(errors, [1.8, 2.2]);
    finding("Conduction into a half-space: temperature rise", errors[2], 0.15);
}
