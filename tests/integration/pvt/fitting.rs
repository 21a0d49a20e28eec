//! Regression, splitting and lumping.

use super::{Bench, PSI, SPE3, list};
use crate::support::{assert_close, finding, percent_off, stderr};

const BINARY: &str = "component = [{ name = 'CO2' }, { name = 'C10' }]";

#[test]
fn regression_finds_the_parameters_that_made_its_data() {
    let (bench, truth) =
        (Bench::new(&[("fluid.toml", BINARY)]), "fluid.toml --set kij.CO2.C10=0.11 --set component.C10.tc=630K");
    let mut data = "T_K,p_bar,CO2,C10,saturation_p_bar,density_kg_m3,gas_x_C10\n".to_owned();
    for (t, z) in [(320, "0.3,0.7"), (400, "0.5,0.5"), (480, "0.4,0.6")] {
        let bubble = bench.run(&format!("saturation {truth} --z {z} --temperature {t}K")).of("bubble", "p_bar");
        let [dense, split] =
            [200, 10].map(|p| bench.run(&format!("properties {truth} --z {z} --temperature {t}K --pressure {p}bar")));
        data += &format!(
            "{t},200,{z},{bubble},{},\n{t},10,{z},,,{}\n",
            dense.last("density_kg_m3"),
            split.of("gas", "x_C10")
        );
    }
    std::fs::write(bench.0.path().join("data.csv"), data).unwrap();
    let fit =
        bench.run("regress fluid.toml --data data.csv --vary kij.C10.CO2 --vary component.C10.tc --export tuned.toml");
    assert_close(fit.of("kij.C10.CO2", "after"), 0.11, 1e-5);
    assert_close(fit.of("component.C10.tc", "after"), 630.0, 1e-2);
    let again = bench.run("saturation tuned.toml --z 0.3,0.7 --temperature 320K");
    assert_close(again.of("bubble", "p_bar"), fit.of("saturation_p_bar", "measured"), 1e-3);
}

/// The tie lines are Metcalfe and Yarborough's at 160 F, as Li (2007) lists them.
#[test]
fn li_s_parameters_fit_measured_tie_lines() {
    let fluid = "component = [{ name = 'CO2', li_h = 1.0, li_g = 1.0 }, { name = 'nC4', li_h = 0.0, li_g = 0.05 }, { name = 'nC10', li_h = 0.0, li_g = 0.05 }]";
    let mut data = "T_K;p_bar;CO2;nC4;nC10;oil_x_CO2\n".to_owned();
    for [psi, x_1, x_2, y_1, y_2] in [
        [1000.0, 0.4787, 0.1841, 0.9454, 0.0523],
        [1250.0, 0.609, 0.0927, 0.9691, 0.028],
        [1400.0, 0.6802, 0.0829, 0.9675, 0.0289],
    ] {
        let z = [0.5 * (x_1 + y_1), 0.5 * (x_2 + y_2)];
        data += &(list(&[344.26, psi * PSI, z[0], z[1], 1.0 - z[0] - z[1], x_1]).replace(',', ";") + "\n");
    }
    let fit = Bench::new(&[("fluid.toml", fluid), ("data.csv", &data)])
        .run("regress fluid.toml --data data.csv --vary component.*.li_g");
    let [before, after] =
        ["before", "after"].map(|column| super::percent_apart(&fit.column(column)[3..], &fit.column("measured")[3..]));
    assert!(before > 10.0 && after < 3.0, "{before} {after}");
}

/// Li's oil A has these kij, which his own parameters give to 0.001.
#[test]
fn li_s_parameters_fit_his_matrix() {
    let fluid = "component = [{ name = 'CO2' }, { name = 'C1' }, { name = 'C2' }, { name = 'C3' }, { name = 'nC10' }]
        kij = { CO2 = { C1 = 0.144, C2 = 0.12, C3 = 0.12, nC10 = 0.114 }, C1 = { C2 = 0.002, C3 = 0.002, nC10 = 0.071 }, nC10 = { C2 = 0.04, C3 = 0.04 } }";
    let bench = Bench::new(&[("oil.toml", fluid)]);
    let fit = bench.run("li oil.toml --export li.toml");
    let (h, g) = (fit.column("li_h"), fit.column("li_g"));
    for (i, k, kij) in [(0, 1, 0.144), (0, 2, 0.12), (1, 3, 0.002), (1, 4, 0.071), (2, 4, 0.04), (2, 3, 0.0)] {
        assert_close((h[i] - h[k]).powi(2) * g[i] * g[k], kij, 0.001);
    }
    let [old, new] = ["oil", "li"]
        .map(|file| bench.run(&format!("saturation {file}.toml --z 0.2,0.2,0.1,0.1,0.4 --temperature 350K")));
    assert_close(new.of("bubble", "p_bar") / old.of("bubble", "p_bar"), 1.0, 0.002);
}

/// Nothing here is tuned: the composition and the plus fraction are the laboratory's.
#[test]
fn a_split_plus_fraction_keeps_its_mass_and_density_and_predicts_the_spe3_dew_point() {
    let names = ["CO2", "N2", "C1", "C2", "C3", "iC4", "nC4", "iC5", "nC5", "C6"]
        .map(|name| format!("{{ name = '{name}' }}, "))
        .concat();
    let fluid = format!("component = [{names}{{ name = 'C7+', molar_mass = '140 g/mol', specific_gravity = 0.774 }}]");
    let (bench, z) = (
        Bench::new(&[("gas.toml", &fluid)]),
        "0.0121,0.0194,0.6599,0.0869,0.0591,0.0239,0.0278,0.0157,0.0112,0.0181,0.0659",
    );
    let cuts = bench.run(&format!("split gas.toml --z {z} --component C7+ --cuts 5 --export split.toml"));
    let (shares, masses) = (&cuts.column("z")[10..], &cuts.column("molar_mass_g_mol")[10..]);
    assert_close(shares.iter().sum(), 0.0659, 1e-12);
    shares.iter().zip(masses).for_each(|(share, mass)| assert_close(share * mass, 0.0659 * 140.0 / 5.0, 1e-9));
    let plus = list(&[&[0.0; 10][..], &shares.iter().map(|share| share / 0.0659).collect::<Vec<_>>()].concat());
    let oil = bench.run(&format!("properties split.toml --z {plus} --temperature 60degF --pressure 1atm"));
    assert_close(oil.last("density_kg_m3"), 773.2, 2.0);
    let dew = |file: &str, z: &[f64]| {
        bench.run(&format!("saturation {file} --z {} --temperature 200degF", list(z))).of("dew", "p_bar")
    };
    let fine = dew("split.toml", cuts.column("z"));
    finding(
        "SPE3: the dew point from the plus fraction's correlations, untuned",
        percent_off(fine / PSI, 3442.7),
        10.0,
    );

    let groups = "--group light=C1,N2 --group middle=iC4,nC4,iC5,nC5";
    let lumped = bench.run(&format!("lump split.toml --z {} {groups} --export lumped.toml", list(cuts.column("z"))));
    assert_eq!(lumped.1[..4], ["CO2", "light", "C2", "C3"]);
    assert_close(lumped.of("light", "Tc_K"), (0.6599 * 190.564 + 0.0194 * 126.2) / 0.6793, 1e-9);
    assert_close(dew("lumped.toml", lumped.column("z")) / fine, 1.0, 0.01);
    assert_eq!(bench.attempt(&format!("lump {SPE3} --group A=P1,P2")).status.code(), Some(2));
}

/// The data are what `liberation` and `separator` print for a fluid whose parameters regression must then find.
#[test]
fn regression_fits_a_liberation_a_separator_test_and_viscosities() {
    let bench = Bench::new(&[("fluid.toml", "component = [{ name = 'C1' }, { name = 'C3' }, { name = 'C16' }]")]);
    let (z, lbc) = ("0.4,0.1,0.5", "--set viscosity.lbc_coefficients=[0.1023,0.023364,0.058533,-0.040758,0.0105]");
    let truth = format!(
        "fluid.toml --z {z} --temperature 360K --set kij.C1.C16=0.05 --set component.C16.volume_shift=0.15 {lbc}"
    );
    let (stages, separator) =
        (bench.run(&format!("liberation {truth} --pressures 100,60,20bar")), bench.run(&format!("separator {truth}")));
    let columns = ["p_bar", "Rs_sm3_sm3", "Bo_rm3_sm3", "oil_viscosity_cP"];
    let mut data = format!("T_K,C1,C3,C16,{},GOR_sm3_sm3,volume_factor_rm3_sm3\n", columns.join(","));
    for row in 0..5 {
        data += &format!("360,{z},{},,\n", list(&columns.map(|name| stages.column(name)[row])));
    }
    let (ratio, factor) = (separator.last("total_GOR_sm3_sm3"), separator.column("volume_factor_rm3_sm3")[0]);
    data += &format!("360,{z},{},,,,{ratio},{factor}\n", separator.column("p_bar")[0]);
    std::fs::write(bench.0.path().join("data.csv"), data).unwrap();
    let keys = [("kij.C1.C16", 0.05), ("component.C16.volume_shift", 0.15), ("viscosity.lbc_coefficients.4", 0.0105)];
    let flags = keys.map(|key| format!("--vary {}", key.0)).join(" ");
    let fit = bench.run(&format!("regress fluid.toml --data data.csv {flags} --export tuned.toml"));
    keys.iter().for_each(|(key, value)| assert_close(fit.of(key, "after") / value, 1.0, 1e-3));
    assert_close(fit.of("GOR_sm3_sm3", "after") / ratio, 1.0, 1e-4);
    assert_close(fit.of("volume_factor_rm3_sm3", "after") / factor, 1.0, 1e-4);
    assert!(fit.of("oil_viscosity_cP", "before") < 0.8 * fit.of("oil_viscosity_cP", "measured"));
    let again = bench.run(&format!("liberation tuned.toml --z {z} --temperature 360K --pressures 100,60,20bar"));
    assert_close(super::percent_apart(again.column("oil_viscosity_cP"), stages.column("oil_viscosity_cP")), 0.0, 0.01);
}

#[test]
fn regression_finds_a_law_of_viscosity_from_far_away() {
    let fluid = format!("{BINARY}\nviscosity.oil = {{ a = '1 cP', b = '1000 K' }}");
    let rows = [300.0, 350.0, 420.0].map(|t: f64| format!("{t},50,0,1,{}\n", 2e-5 * (6000.0 / t).exp()));
    let bench = Bench::new(&[
        ("fluid.toml", &fluid),
        ("data.csv", &format!("T_K,p_bar,CO2,C10,viscosity_cP\n{}", rows.concat())),
    ]);
    let fit = bench.run("regress fluid.toml --data data.csv --vary viscosity.oil.a --vary viscosity.oil.b");
    assert_close(fit.of("viscosity.oil.a", "after") / 2e-5, 1.0, 1e-4);
    assert_close(fit.of("viscosity.oil.b", "after"), 6000.0, 0.1);
}

#[test]
fn a_column_of_text_is_ignored_with_a_warning_and_one_of_numbers_is_refused() {
    let table = |title: &str, fields: [&str; 3]| {
        format!(
            "T_K,p_bar,CO2,C10,saturation_p_bar,{title}\n{}",
            fields.map(|own| format!("344.3,200,0.5,0.5,66.5,{own}\n")).concat()
        )
    };
    let bench = Bench::new(&[
        ("fluid.toml", BINARY),
        ("remarks.csv", &table("Remarks", ["cell 2", "3", "repeated"])),
        ("misspelt.csv", &table("densty_kg_m3", ["n/a", "722", "n/a"])),
        ("text.csv", &table("density_kg_m3", ["722", "about 720", ""])),
    ]);
    let command = |file: &str| format!("regress fluid.toml --data {file}.csv --vary kij.CO2.C10");
    let output = bench.attempt(&command("remarks"));
    assert!(output.status.success() && stderr(&output).matches("warning").count() == 1, "{}", stderr(&output));
    assert!(stderr(&output).contains("`Remarks`"));
    bench.assert_refuses(&command("misspelt"), "misspelt.csv:3: the column `densty_kg_m3` is unknown; did you mean");
    bench.assert_refuses(&command("text"), "text.csv:3");
}
