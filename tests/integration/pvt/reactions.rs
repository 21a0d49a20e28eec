//! Chemical equilibrium and solids.

use super::{Bench, pvt};
use crate::support::{assert_close, finding, percent_off};

const R: f64 = 8.314_462_618;

/// The constants are from the JANAF tables' log Kf at 1000 K: CO 10.461, CO2 20.679, H2O 10.060 and CH4 -1.018.
#[test]
fn reforming_obeys_the_tabulated_constants_and_conserves_the_elements() {
    for (feed, carbon, has_graphite) in [("C1=0.25,H2O=0.75", 0.25, false), ("C1=0.7,H2O=0.3", 0.7, true)] {
        let state = pvt(&format!("react @examples/fluids/syngas.toml --z {feed} --temperature 1000K --pressure 1bar"));
        let amounts = ["C1", "H2O", "H2", "CO", "CO2"].map(|name| state.last(&format!("mol_{name}")));
        let ([methane, water, hydrogen, monoxide, dioxide], graphite) = (amounts, state.last("solid_mol_graphite"));
        let total: f64 = amounts.iter().sum();
        assert_close(methane + monoxide + dioxide + graphite, carbon, 1e-10);
        assert_close(water + monoxide + 2.0 * dioxide, 1.0 - carbon, 1e-10);
        assert_close((dioxide * hydrogen / (monoxide * water)).log10(), 20.679 - 10.461 - 10.06, 0.01);
        assert_close(
            (monoxide * hydrogen.powi(3) / (methane * water * total * total)).log10(),
            10.461 - 10.06 + 1.018,
            0.015,
        );
        assert_eq!((graphite > 0.0, state.last("mol_N2")), (has_graphite, 0.0));
        if has_graphite {
            let constant = 10f64.powf(2.0 * 10.461 - 20.679);
            finding(
                "Boudouard's equilibrium at 1000 K, against the JANAF tables",
                percent_off(monoxide.powi(2) / (dioxide * total), constant),
                2.0,
            );
        }
    }
}

#[test]
fn cold_methanation_goes_to_completion_and_its_water_condenses() {
    let state =
        pvt("react @examples/fluids/syngas.toml --z CO2=0.1,H2=0.8,N2=0.1 --temperatures 300:900:7K --pressure 30bar");
    assert_eq!((state.column("fluid_phases")[0], state.last("fluid_phases")), (2.0, 1.0));
    [("C1", 0.1), ("H2O", 0.2), ("H2", 0.4), ("N2", 0.1)]
        .iter()
        .for_each(|(name, moles)| assert_close(state.column(&format!("mol_{name}"))[0], *moles, 1e-9));
}

/// The solvent is the same liquid under another name, so the solution is ideal.
#[test]
fn a_solid_has_its_ideal_solubility() {
    let fluid = "component = [{ name = 'C20' }, { name = 'eicosane' }]
        solid = [{ name = 'wax', melting = { component = 'C20', temperature = '309.6 K', enthalpy = '69.9 kJ/mol' } }]";
    let states =
        Bench::new(&[("wax.toml", fluid)]).run("react wax.toml --z 0.5,0.5 --temperatures 290,305K --pressure 1bar");
    let [cold, warm] = [0, 1].map(|row| states.column("mol_C20")[row]);
    assert_close(cold / (cold + 0.5), (-69900.0 / R * (1.0 / 290.0 - 1.0 / 309.6)).exp(), 1e-9);
    assert_close(warm, 0.5, 1e-12);
}
