//! Requests without an answer, and bad fluids.

use super::{Bench, GAS, SPE3, SPE5};

#[test]
fn a_request_without_an_answer_gets_a_plain_message() {
    let data = "T_K,p_bar,C1,C10,psat\n350,100,0.5,0.5,120\n";
    let bench = Bench::new(&[("two.toml", "component = [{ name = 'C1' }, { name = 'C10' }]"), ("data.csv", data)]);
    for (line, words) in [
        (format!("saturation {GAS} --temperature 300K"), "no bubble or dew point at 300.00 K"),
        (format!("saturation {GAS} --pressure 90bar"), "one phase throughout"),
        (format!("cvd {GAS} --temperature 300K"), "no bubble or dew point"),
        (format!("liberation {SPE3} --temperature 200degF"), "has a dew point"),
        (format!("cvd {SPE5} --temperature 350K --pressures 500bar"), "below the saturation point"),
        (format!("depth {SPE5} --temperature 350K --pressure 50bar --datum 0m"), "not one phase"),
        (format!("react {SPE5} --temperature 350K --pressure 50bar"), "nothing can react"),
        (format!("cce {SPE5} --temperature 350"), "has no unit"),
        (format!("cce {SPE5} --temperature 350K --pressures 1:2bar"), "a range and a count"),
        (format!("envelope {SPE5} --plot a.pdf"), ".svg or .png"),
        ("binary two.toml --temperature 700K --pressure 50bar".into(), "one phase at every state"),
        ("ternary two.toml --temperature 300K --pressure 50bar".into(), "3 different components"),
        ("envelope two.toml --z 0.5,0.6".into(), "sum to 1.1"),
        ("envelope two.toml --z -0.5,1.5".into(), "not a mole fraction"),
        ("envelope two.toml --z C11=1".into(), "did you mean"),
        ("li two.toml --export two.toml".into(), "is an input"),
        ("regress two.toml --data data.csv --vary kij.C1.C10".into(), "data.csv:2: the column `psat` is unknown"),
        ("envelope @examples/fluids/syngas.toml --z C1=1".into(), "only `binodal pvt react` has solids"),
    ] {
        bench.assert_refuses(&line, words);
    }
}

#[test]
fn a_parameter_that_the_model_would_ignore_is_refused() {
    let nrtl = "nrtl = { c12 = '1 K', c21 = '1 K', alpha = 0.1 }";
    for (keys, own, pair, words) in [
        ("", "", nrtl, "fluid.toml:4: pair[0].nrtl: needs mixing"),
        ("mixing = 'huron-vidal'", "", "lij = 0.1", "needs a cubic with quadratic mixing"),
        ("mixing = 'mhv1'\nkij.C1.H2O = 0.5", "", nrtl, "has no effect with MHV1"),
        ("salinity = '1 mol/kg'", "", "", "needs eos = \"soreide-whitson\""),
        ("", ", association = { donors = 1, acceptors = 0 }", "", "needs eos = \"cpa\" or"),
        ("eos = 'cpa'", "", "association_volume = 0.1", "cannot associate"),
        ("eos = 'cpa'", ", association = { donors = 1, acceptors = 1 }", "", "needs an energy and a volume"),
        ("eos = 'pc-saft'", ", alpha.twu = [0.1, 0.9, 2]", "", "has no effect with this eos"),
        ("viscosity.lbc_coefficients = [0.1, 0.02, 0.06, -0.4, 0.01]", "", "", "must lie between 0.08"),
        ("viscosity = { gas = '1 cP', oil = '1 cP', lbc_coefficients = [0.1, 0, 0, 0, 0] }", "", "", "has no effect"),
        ("", ", specific_gravity = 0.8", "", "needs it"),
    ] {
        let fluid = format!(
            "{keys}\ncomponent = [{{ name = 'C1'{own} }}, {{ name = 'H2O' }}]\n[[pair]]\n{pair}\ncomponents = ['C1', 'H2O']"
        );
        Bench::new(&[("fluid.toml", &fluid)]).assert_refuses("envelope fluid.toml --z 0.5,0.5", words);
    }
}
