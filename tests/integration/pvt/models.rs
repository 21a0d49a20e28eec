//! Equations of state against other packages, published splits and measured solubilities.

use super::{Bench, list, percent_apart, pvt};
use crate::support::{Csv, assert_close, finding, percent_off, project};

/// Against a `table` in `tests/data`: relative for Z and the residual enthalpy, and absolute for each ln phi.
pub fn largest_miss(fluid: &str, table: &str, names: &[&str]) -> f64 {
    let (reference, mut misses) = (Csv::read(project(&format!("tests/data/{table}.csv"))), Vec::new());
    for (row, (t, p)) in reference.column("T_K").iter().zip(reference.column("p_bar")).enumerate() {
        let z = list(&Vec::from_iter(names.iter().map(|name| reference.column(name)[row])));
        let ours = pvt(&format!("properties {fluid} --z {z} --temperature {t}K --pressure {p}bar"));
        let of = |column: &str| (ours.last(column), reference.column(column)[row]);
        misses.extend(["Z", "residual_h_J_mol"].map(of).map(|(ours, theirs)| ours / theirs - 1.0));
        misses.extend(names.iter().map(|name| of(&format!("ln_phi_{name}"))).map(|(ours, theirs)| ours - theirs));
    }
    crate::support::largest_gap(&misses, &vec![0.0; misses.len()])
}

#[test]
fn cpa_and_pc_saft_agree_with_other_packages() {
    let cases = [
        ("cpa", "CPA", "teqp", ["H2O", "methanol", "C1", "nC6"]),
        ("pc-saft", "PC-SAFT", "feos", ["H2O", "methanol", "CO2", "nC10"]),
    ];
    for (file, model, peer, names) in cases {
        let worst = largest_miss(&format!("@tests/data/pvt/{file}.toml"), &format!("pvt/{file}"), &names);
        finding(
            &format!("{model}: fugacities, densities and enthalpies with cross-association, against {peer}"),
            100.0 * worst,
            1e-4,
        );
    }
}

/// The figures are those of the thesis's parameters, recalculated independently to two digits.
#[test]
fn huron_vidal_gives_paterson_s_splits() {
    let fluid = "properties @examples/fluids/paterson-hv.toml";
    let carbonated = pvt(&format!("{fluid} --z CO2=0.5,H2O=0.5 --temperature 323.15K --pressure 100bar"));
    assert_close(carbonated.of("water", "x_CO2"), 0.018, 5e-4);
    assert_close(carbonated.column("x_H2O")[0], 0.0035, 5e-5);
    let ethane = pvt(&format!("{fluid} --z C2=0.5,H2O=0.5 --temperature 310.9K --pressure 35bar"));
    assert_close(ethane.of("water", "x_C2"), 5.0e-4, 5e-6);
}

/// Wiebe and Gaddy (1939) found 0.0205 of CO2 at 50 C and 100 atm, and Culberson and McKetta (1951) 0.0017 of methane at
/// 100 F and 1500 psia. A mole of salt in a kilogram lowers the first by about a fifth.
#[test]
fn water_dissolves_as_much_gas_as_was_measured() {
    let bench = Bench::new(&[(
        "brine.toml",
        "eos = 'soreide-whitson'\ncomponent = [{ name = 'CO2' }, { name = 'C1' }, { name = 'H2O' }]",
    )]);
    let dissolved = |fluid: &str, gas: &str, state: &str| {
        bench.run(&format!("properties {fluid} --z {gas}=0.5,H2O=0.5 {state}")).of("water", &format!("x_{gas}"))
    };
    let state = "--temperature 50degC --pressure 100atm";
    let fresh = dissolved("brine.toml", "CO2", state);
    finding("Soreide-Whitson: CO2 in water at 50 C and 100 atm, against measurement", percent_off(fresh, 0.0205), 10.0);
    let solvated = dissolved("@examples/fluids/paterson-cpa.toml", "CO2", state);
    finding(
        "CPA with solvation: CO2 in water at 50 C and 100 atm, against measurement",
        percent_off(solvated, 0.0205),
        10.0,
    );
    assert_close(dissolved("brine.toml", "C1", "--temperature 100degF --pressure 1500psi") / 0.0017, 1.0, 0.1);
    assert_close(dissolved("brine.toml --set salinity=1mol/kg", "CO2", state) / (0.8 * fresh), 1.0, 0.1);
}

/// The steam tables give these pressures at 350, 450 and 550 K. Plain Peng-Robinson is 9 % low at the first.
#[test]
fn fitted_models_give_the_vapour_pressure_of_water() {
    let models = [
        "eos = 'cpa'\ncomponent = [{ name = 'H2O' }]",
        "eos = 'pc-saft'\ncomponent = [{ name = 'H2O' }]",
        "eos = 'soreide-whitson'\ncomponent = [{ name = 'H2O' }]",
        "component = [{ name = 'H2O', alpha.twu = [0.3865, 0.872, 1.9693] }]",
        "component = [{ name = 'H2O', alpha.mathias_copeman = [0.919, -0.332, 0.317] }]",
    ];
    for model in models {
        let bench = Bench::new(&[("water.toml", model)]);
        let pressures = [350, 450, 550]
            .map(|t| bench.run(&format!("saturation water.toml --z 1 --temperature {t}K")).of("bubble", "p_bar"));
        assert!(percent_apart(&pressures, &[0.41682, 9.322, 61.172]) < 3.0, "{model}: {pressures:?}");
    }
}

/// At low pressure, these rules are built to return the activity coefficients that they were given.
#[test]
fn mhv_rules_return_nrtl_s_activity_coefficients() {
    let fluid = "component = [{ name = 'benzene' }, { name = 'cyclohexane' }]
        pair = [{ components = ['benzene', 'cyclohexane'], nrtl = { c12 = '200 K', c21 = '50 K', alpha = 0.3 } }]";
    let (bench, [tau_12, tau_21]) = (Bench::new(&[("fluid.toml", fluid)]), [200.0 / 330.0, 50.0 / 330.0]);
    for (eos, mixing, tolerance) in
        [("srk", "mhv2", 0.03), ("pr", "mhv2", 0.03), ("srk", "mhv1", 0.06), ("pr", "mhv1", 0.08)]
    {
        let state = format!("--temperature 330K --pressure 2bar --set eos={eos} --set mixing={mixing}");
        let [dilute, pure] =
            ["0,1", "1,0"].map(|z| bench.run(&format!("properties fluid.toml --z {z} {state}")).last("ln_phi_benzene"));
        assert_close((dilute - pure) / (tau_21 + tau_12 * f64::exp(-0.3 * tau_12)), 1.0, tolerance);
    }
}

#[test]
fn soreide_and_whitson_know_co2_by_its_name_or_identity_whatever_its_constants() {
    let dissolved = |keys: &str| {
        let fluid = format!("eos = 'soreide-whitson'\ncomponent = [{{ name = 'H2O' }}, {{ {keys} }}]");
        let bench = Bench::new(&[("brine.toml", &fluid)]);
        bench.run("properties brine.toml --z 0.9,0.1 --temperature 343K --pressure 150bar").of("water", "x_H2O")
    };
    let plain = 1.0 - dissolved("name = 'CO2'");
    for keys in ["name = 'CO2', tc = '306.3 K'", "name = 'Flue', identity = 'CO2', tc = '306.3 K'"] {
        assert_close((1.0 - dissolved(keys)) / plain, 1.0, 0.1);
    }
}
