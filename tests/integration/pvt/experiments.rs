//! Laboratory experiments. The SPE3 data are those of Kenyon and Behie (1987), to which Chen et al. tuned the fluid.

use super::{Bench, PSI, SPE3, SPE5, list, percent_apart, pvt};
use crate::support::{Csv, Run, assert_close, finding, largest_gap, percent_off};

fn psig(values: &[f64]) -> String {
    format!(
        "--temperature 200degF --pressures {}psi",
        list(&values.iter().map(|gauge| gauge + 14.7).collect::<Vec<_>>())
    )
}

#[test]
fn spe3_expands_depletes_and_swells_as_in_the_laboratory() {
    let dew = pvt(&format!("saturation {SPE3} --temperature 200degF")).of("dew", "p_bar");
    finding("SPE3: the dew point, against the laboratory", percent_off(dew / PSI, 3442.7), 1.0);
    // An independent calculation with the 1976 alpha function gives about 3420 psia.
    assert_close(
        pvt(&format!("saturation {SPE3} --temperature 200degF --set eos=pr")).of("dew", "p_bar") / PSI,
        3420.0,
        5.0,
    );

    let expansion = pvt(&format!("cce {SPE3} {}", psig(&[6000.0, 5000.0, 4000.0, 3000.0, 2400.0, 1600.0, 836.0])));
    let measured = [0.8045, 0.853, 0.9284, 1.0, 1.0997, 1.3412, 2.0412, 4.1393];
    finding(
        "SPE3: relative volumes in expansion, against the laboratory",
        percent_apart(expansion.column("relative_volume"), &measured),
        3.0,
    );

    let depletion = pvt(&format!("cvd {SPE3} {}", psig(&[3000.0, 2400.0, 1800.0, 1200.0, 700.0])));
    let liquid = largest_gap(depletion.column("liquid_volume"), &[0.0, 0.15, 0.199, 0.192, 0.171, 0.152]);
    finding("SPE3: liquid in depletion, as a share of the cell, against the laboratory", 100.0 * liquid, 2.0);
    let produced = largest_gap(depletion.column("produced_moles"), &[0.0, 0.09095, 0.24702, 0.42026, 0.59687, 0.74019]);
    finding("SPE3: moles produced in depletion, as a share of all, against the laboratory", 100.0 * produced, 2.0);

    let flags = "--temperature 200degF --gas P1=0.9468,P2=0.0527,P3=0.0005 --shares 0.1271,0.3046,0.5384,0.6538";
    let swelling = pvt(&format!("swelling {SPE3} {flags}"));
    finding(
        "SPE3: swollen volumes, against the laboratory",
        percent_apart(swelling.column("swollen_volume"), &[1.1224, 1.3542, 1.9248, 2.5043]),
        5.0,
    );
}

/// Killough and Kossack (1987) give 572.8 scf/stb for this oil, with separators that they do not describe.
#[test]
fn liberation_and_separation_conserve_mass_and_give_the_published_gas_oil_ratio() {
    let separated = pvt(&format!("separator {SPE5} --temperature 160degF"));
    let liberated = pvt(&format!("liberation {SPE5} --temperature 160degF"));
    assert_close(separated.last("total_GOR_sm3_sm3") * 5.6146 / 572.8, 1.0, 0.05);
    assert_close(liberated.column("Rs_sm3_sm3")[0] * 5.6146 / 572.8, 1.0, 0.08);
    assert!(liberated.column("Bo_rm3_sm3").is_sorted_by(|a, b| a > b) && liberated.last("Rs_sm3_sm3") == 0.0);
    // One stage of a constant-volume depletion gives off the same gas as a liberation's.
    let stage =
        |command: &str| pvt(&format!("{command} {SPE5} --temperature 160degF --pressures 100bar")).column("gas_Z")[1];
    assert_close(stage("cvd"), stage("liberation"), 1e-9);
}

/// In an ideal gas each partial pressure follows its own barometric formula.
#[test]
fn a_thin_gas_grades_as_an_ideal_one_and_a_contact_is_saturated() {
    let flags = "--z C1=0.5,C3=0.5 --temperature 500K --pressure 0.01bar --datum 0m --depths 2000m";
    let gas = pvt(&format!("depth @examples/fluids/spe5.toml {flags}"));
    let partial = |mass: f64| 0.005 * (mass * 9.80665 * 2000.0 / (8.314462618 * 500.0)).exp();
    assert_close(gas.last("p_bar") * gas.last("z_C3") / partial(0.0441), 1.0, 1e-5);
    assert_close(gas.last("p_bar") * gas.last("z_C1") / partial(0.01604), 1.0, 1e-5);

    let column =
        pvt(&format!("depth {SPE5} --temperature 160degF --pressure 165bar --datum 2000m --depths 1800,1990,2010m"));
    assert_eq!(column.1, ["level", "contact", "contact", "level", "level"]);
    let [p, saturation, density] = ["p_bar", "saturation_p_bar", "density_kg_m3"].map(|name| column.column(name));
    assert_close(saturation[2], p[2], 1e-3);
    assert!(density[1] < 0.4 * density[2]);
    assert_close(1e5 * (p[4] - p[3]) / (10.0 * 9.80665 * (density[3] + density[4])), 1.0, 1e-4);
}

/// With two components, miscibility comes at their critical pressure.
#[test]
fn the_miscibility_pressure_of_a_binary_is_its_critical_pressure() {
    let bench = Bench::new(&[("fluid.toml", "kij.CO2.C10 = 0.11\ncomponent = [{ name = 'CO2' }, { name = 'C10' }]")]);
    let critical = bench.run("critical fluid.toml --z 0.9,0.1");
    let mmp = bench.run(&format!("mmp fluid.toml --z 0,1 --gas 1,0 --temperature {}K", critical.of("critical", "T_K")));
    assert_close(mmp.of("mmp", "p_bar") / critical.of("critical", "p_bar"), 1.0, 0.005);
}

/// Dry gas strips an oil until the tie line that extends through the oil is critical, so the gas's makeup has no say.
#[test]
fn the_miscibility_pressure_of_a_vaporising_drive_depends_on_the_oil_alone() {
    let bench = Bench::new(&[("fluid.toml", "component = [{ name = 'C1' }, { name = 'C4' }, { name = 'C10' }]")]);
    let [dry, damp] = ["1,0,0", "0.95,0.05,0"]
        .map(|gas| bench.run(&format!("mmp fluid.toml --z 0.3,0.35,0.35 --gas {gas} --temperature 344K")));
    assert_close(dry.of("mmp", "p_bar") / damp.of("mmp", "p_bar"), 1.0, 0.005);
    assert!(dry.of("immiscible", "tie_line_length") < 0.15);
}

pub fn tank(fluid: &[u8], initial: &str, control: &str) -> Csv {
    let folder = tempfile::tempdir().unwrap();
    let case = format!(
        "fluid = 'fluid.toml'
        grid = {{ cells = [1, 1, 1], dx = '50 m', dy = '50 m', dz = '10 m' }}
        rock = {{ porosity = 0.2, permeability = '100 mD' }}
        relative_permeability = {{ gas = {{ exponent = 1 }}, oil = {{ residual = 0.6 }} }}
        initial = {{ {initial} }}
        schedule = {{ end = '400 day', max_step = '2 day' }}
        well = [{{ name = 'P', perforations = [{{ i = 1, j = 1 }}], produce = {{ {control} }} }}]"
    );
    std::fs::write(folder.path().join("fluid.toml"), fluid).unwrap();
    std::fs::write(folder.path().join("case.toml"), case).unwrap();
    Run::of_file(folder, "case.toml".as_ref(), 1, &[]).completed().summary()
}

#[test]
fn exported_black_oil_tables_deplete_like_the_equation_of_state() {
    let oil = "C1 = 0.5, C3 = 0.03, C6 = 0.07, C10 = 0.2, C15 = 0.15, C20 = 0.05";
    let condensate = "C1 = 0.8, C3 = 0.1, C6 = 0.05, C10 = 0.04, C15 = 0.01";
    for (name, composition, ratio) in [("an oil", oil, "rs"), ("a condensate", condensate, "rv")] {
        let (bench, z) = (Bench::new(&[]), composition.replace(' ', ""));
        let table =
            bench.run(&format!("black-oil @examples/fluids/spe5.toml --z {z} --temperature 380K --export tables.toml"));
        let state = format!("pressure = '{} bar', temperature = '380 K', datum = '5 m'", 1.15 * table.last("p_bar"));
        let dissolved = table.last(if ratio == "rs" { "Rs_sm3_sm3" } else { "Rv_sm3_sm3" });
        let contact = if ratio == "rs" { "" } else { ", gas_contact = '11 m'" };
        let control = "bhp = '60 bar', reservoir_rate = '100 m3/day'";
        let ours =
            tank(&bench.read("tables.toml"), &format!("{state}, {ratio} = '{dissolved} sm3/sm3'{contact}"), control);
        let fluid = std::fs::read(crate::support::project("examples/fluids/spe5.toml")).unwrap();
        let theirs = tank(&fluid, &format!("{state}, composition = {{ {composition} }}"), control);
        let totals = |run: &Csv| ["gas", "oil"].map(|phase| run.last(&format!("field_{phase}_production_total_sm3")));
        finding(
            &format!("Exported black-oil tables: gas and oil from a tank of {name}, against the equation of state"),
            percent_apart(&totals(&ours), &totals(&theirs)),
            5.0,
        );
    }
}

#[test]
fn exported_k_values_split_a_tank_like_the_equation_of_state() {
    let bench = Bench::new(&[]);
    bench.run(&format!("k-values {SPE5} --pressure 20bar --temperatures 340:380:5K --export k.toml"));
    let state = "pressure = '20 bar', temperature = '360 K', composition = { C1 = 0.5, C3 = 0.03, C6 = 0.07, C10 = 0.2, C15 = 0.15, C20 = 0.05 }";
    let run = tank(&bench.read("k.toml"), state, "bhp = '19.9 bar'");
    let gas = pvt(&format!("properties {SPE5} --temperature 360K --pressure 20bar"));
    assert_close(
        run.last("produced_C3_mol") / run.last("produced_C1_mol") * gas.of("gas", "x_C1") / gas.of("gas", "x_C3"),
        1.0,
        0.03,
    );
}
