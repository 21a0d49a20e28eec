//! Saturation points, envelopes and diagrams.

use super::{Bench, GAS, PSI, SPE5, pvt};
use crate::support::{Csv, assert_close, finding, percent_off, project};

#[test]
fn the_spe5_oil_has_its_published_bubble_point() {
    let points = pvt(&format!("saturation {SPE5} --temperature 160degF"));
    assert_eq!(points.1[0], "bubble");
    finding("The bubble point of the SPE5 oil at 160 F", percent_off(points.column("p_bar")[0] / PSI, 2302.9), 0.1);
}

#[test]
fn envelopes_and_critical_points_agree_with_thermopack() {
    for (name, sample) in [("natural-gas", GAS), ("spe5", SPE5)] {
        let (reference, ours) =
            (Csv::read(project(&format!("tests/data/pvt/{name}-envelope.csv"))), pvt(&format!("envelope {sample}")));
        let points = |table: &Csv| {
            table.column("T_K").iter().zip(table.column("p_bar")).map(|(t, p)| [*t, *p]).collect::<Vec<_>>()
        };
        let (theirs, curve, critical) = (points(&reference), points(&ours), pvt(&format!("critical {sample}")));
        assert_eq!(critical.1, ["critical"]);
        assert_close(critical.last("T_K"), theirs[0][0], 0.05);
        assert_close(critical.last("p_bar"), theirs[0][1], 0.05);
        // The distance, in K and bar, to a parabola through our three nearest points.
        for [t, p] in theirs {
            let gap = |[other_t, other_p]: [f64; 2]| (other_t - t).hypot(other_p - p);
            let at = (1..curve.len() - 1).min_by(|&a, &b| gap(curve[a]).total_cmp(&gap(curve[b]))).unwrap();
            let [a, b, c] = [curve[at - 1], curve[at], curve[at + 1]];
            let [first, last] = [a, c].map(|end| (end[0] - b[0]).hypot(end[1] - b[1]));
            let along = |s: f64| {
                [0, 1].map(|k| {
                    b[k] + s * ((c[k] - b[k]) / last * (s + first) + (a[k] - b[k]) / first * (s - last))
                        / (first + last)
                })
            };
            let nearest = (-2000..=2000)
                .map(|k| gap(along(f64::from(k) / 2000.0 * first.max(last))))
                .fold(f64::INFINITY, f64::min);
            assert!(nearest < 0.05, "{name}: {nearest} at {t} K and {p} bar");
        }
    }
}

#[test]
fn the_natural_gas_has_the_book_s_envelope() {
    let envelope = pvt(&format!("envelope {GAS}"));
    // The book omits its constants, and these give dew pressures within 3 % of its own.
    assert_close(envelope.of("cricondenbar", "p_bar") / 82.2, 1.0, 0.03);
    assert_close(envelope.of("cricondenbar", "T_K"), 233.0, 1.0);
    assert_close(envelope.of("cricondentherm", "T_K"), 260.23, 0.5);
    assert_close(pvt(&format!("saturation {GAS} --temperature 178.49K")).of("bubble", "p_bar"), 31.2, 0.1);
    assert_close(pvt(&format!("saturation {GAS} --pressure 20.8bar")).of("bubble", "T_K"), 166.21, 0.1);
    // Two dew points are still told apart a fiftieth of a kelvin below the cricondentherm.
    let hottest = envelope.of("cricondentherm", "T_K");
    assert_eq!(pvt(&format!("saturation {GAS} --temperature {}K", hottest - 0.02)).1, ["dew", "dew"]);
    assert_eq!(
        Bench::new(&[]).attempt(&format!("saturation {GAS} --temperature {}K", hottest + 0.02)).status.code(),
        Some(2)
    );
}

const SOUR: &str = "eos = 'srk'\nkij = { C1.CO2 = 0.12, C2.CO2 = 0.15, C1.H2S = 0.08, CO2.H2S = 0.12 }
    component = [{ name = 'C1' }, { name = 'C2' }, { name = 'CO2' }, { name = 'H2S' }]";

#[test]
fn critical_points_match_the_book_and_a_pure_fluid_s_constants() {
    let bench = Bench::new(&[("sour.toml", SOUR)]);
    for (z, [t, p], tolerance) in
        [("0.3,0.3,0.4,0", [269.5, 67.2], 0.3), ("0.5,0,0.5,0", [251.95, 87.7], 0.3), ("C2=1", [305.32, 48.72], 0.005)]
    {
        let point = bench.run(&format!("critical sour.toml --z {z}"));
        assert_close(point.of("critical", "T_K"), t, tolerance);
        assert_close(point.of("critical", "p_bar"), p, tolerance);
    }
}

#[test]
fn binary_and_ternary_diagrams_match_the_book() {
    let bench = Bench::new(&[("sour.toml", SOUR)]);
    let liquids = bench.run("binary sour.toml --components C1,CO2 --temperature 180K --pressure 34.2bar");
    assert_close(liquids.last("light_x_C1"), 0.775, 0.007);
    assert_close(liquids.last("dense_x_C1"), 0.202, 0.007);
    let boiling = bench.run("saturation sour.toml --z C1=0.5,CO2=0.5 --temperature 180K");
    assert_close(boiling.of("bubble", "p_bar"), 27.3, 0.1);
    let ternary = bench.run("ternary sour.toml --components C1,CO2,H2S --temperature 170K --pressure 19.5bar");
    assert_eq!(ternary.column("n_phases").iter().filter(|&&count| count == 3.0).count(), 2);
}

/// By 175 bar, gas and oil become one at a critical point before either is saturated with water.
#[test]
fn methane_decane_and_water_have_a_triangle_at_100_bar_and_two_regions_at_175() {
    for (bar, triangles) in [(100, 1), (175, 0)] {
        let diagram =
            pvt(&format!("ternary @examples/fluids/c1-c10-water.toml --temperature 520K --pressure {bar}bar"));
        assert_eq!(diagram.column("n_phases").iter().filter(|&&count| count == 3.0).count(), triangles);
        let with_water = diagram.column("x_2_H2O").iter().filter(|&&x| x > 0.99).count();
        assert!(with_water > 5 && diagram.1.len() > with_water + 5);
    }
}

#[test]
fn the_bsb_oil_has_a_band_of_three_phases_with_co2_and_of_four_with_water() {
    let oil = "CO2=0.0337,C1=0.0861,C2-3=0.1503,C4-6=0.1671,C7-15=0.3304,C16-27=0.1611,C28+=0.0713";
    let wet = "CO2=0.03033,C1=0.07749,C2-3=0.13527,C4-6=0.15039,C7-15=0.29736,C16-27=0.14499,C28+=0.06417,H2O=0.1";
    for (fluid, z, most) in [("bsb", oil, 3.0), ("bsb-water", wet, 4.0)] {
        let flags = "--gas CO2=1 --temperature 313.71K --pressures 35:135:101bar --shares 0.1:0.999:46";
        let map = pvt(&format!("map @examples/fluids/{fluid}.toml --z {z} {flags}"));
        let band: Vec<usize> = (0..101 * 46).filter(|&at| map.column("n_phases")[at] >= most).collect();
        assert!(band.len() > 20 && band.iter().all(|&at| map.column("gas_mole_fraction")[at] > 0.5), "{fluid}");
        // The paper's flood has these phases, and its injector is at 89.6 bar.
        assert!(band.iter().any(|&at| map.column("p_bar")[at] < 89.6));
    }
}

/// Water boils at 453 K at 10 bar, and its liquid and vapour are then about 31 kJ/mol below and 5 above the ideal gas at 25 C.
#[test]
fn maps_in_temperature_and_enthalpy_find_boiling_water() {
    let water = "map @examples/fluids/c1-c10-water.toml --pressures 10bar";
    assert_eq!(
        pvt(&format!("{water} --z H2O=1 --enthalpies -38,-28,0,8kJ/mol")).column("n_phases"),
        [1.0, 2.0, 2.0, 1.0]
    );
    assert_eq!(pvt(&format!("{water} --z H2O=0.999,C1=0.001 --temperatures 450,456K")).column("n_phases"), [2.0, 1.0]);
}

#[test]
fn li_s_direct_method_gives_his_tie_lines() {
    let fluid = "eos = 'pr'\ncomponent = [
        { name = 'C2', tc = '90.05 degF', pc = '708.35 psi', omega = 0.098 },
        { name = 'nC4', tc = '305.69 degF', pc = '551.1 psi', omega = 0.193 },
        { name = 'nC10', tc = '652.01 degF', pc = '305.68 psi', omega = 0.49 }]";
    let (bench, mut worst) = (Bench::new(&[("li.toml", fluid)]), 0f64);
    for [x_1, x_2, y_1, y_2] in
        [[0.3859, 0.0484, 0.8053, 0.0558], [0.2946, 0.2907, 0.5252, 0.3296], [0.222, 0.488, 0.313, 0.528]]
    {
        let z = [0.5 * (x_1 + y_1), 0.5 * (x_2 + y_2)];
        let feed = super::list(&[z[0], z[1], 1.0 - z[0] - z[1]]);
        let line = bench.run(&format!("tie-line li.toml --z {feed} --temperature 498.03K --pressure 6.125MPa"));
        worst = worst.max(super::percent_apart(
            &["x_C2", "x_nC4", "y_C2", "y_nC4"].map(|name| line.last(name)),
            &[x_1, x_2, y_1, y_2],
        ));
    }
    finding("Li's direct method: the ends of his C2-nC4-nC10 tie lines", worst, 4.0);
}

#[test]
fn pictures_are_written_and_names_stay_text() {
    let odd = "component = [{ name = 'C1' }, { name = 'C3' }, { name = '=<b>&', molar_mass = '140 g/mol', specific_gravity = 0.78 }]";
    let bench = Bench::new(&[("odd.toml", odd)]);
    ["svg", "png"].iter().for_each(|kind| {
        _ = bench.run(&format!("ternary odd.toml --temperature 350K --pressure 80bar --plot a.{kind}"))
    });
    let svg = String::from_utf8(bench.read("a.svg")).unwrap();
    assert!(svg.contains("=&lt;b&gt;&amp;") && !svg.contains("<b>") && svg.matches("<polyline").count() > 10);
    assert!(bench.read("a.png").starts_with(b"\x89PNG") && bench.read("a.png").len() > 10_000);
    assert_eq!(bench.run("li odd.toml").1[2], "'=<b>&");
}
