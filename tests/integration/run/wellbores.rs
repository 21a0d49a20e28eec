//! What a wellbore holds and weighs.

use super::SMALL;
use crate::support::{Run, assert_close, project};

/// The wells are wider than this slim tube's cells, and a miscible flood sweeps it clean.
#[test]
fn fluid_in_the_wells_is_not_in_place() {
    let run =
        Run::of_file(tempfile::tempdir().unwrap(), &project("tests/data/wells/slim-tube.toml"), 1, &[]).completed();
    assert_close(run.number("recovery_factor"), 1.0, 0.03);
}

/// Steam and gas cannot push the liquid out of all of these 48 m, and cold liquid from below condenses steam at the level.
#[test]
fn an_injector_with_a_liquid_level_holds_its_rate() {
    let run = Run::new(SMALL, 1, &["grid.dz=4 m", "well.I.inject.mass_rate=3 t/day"]);
    let tonnes = [("CO2", 44.01e-6), ("H2O", 18.015e-6)]
        .map(|(name, mass)| mass * run.summary().last(&format!("injected_{name}_mol")));
    assert_close(tonnes.iter().sum(), 6.0, 1e-3);
    // The cells of the injector's column are 12 apart.
    let (temperatures, last) = (run.last("temperature"), run.last("temperature").len() - 12);
    assert!(temperatures[0] > 405.0 && temperatures[last] < 400.1, "{} and {}", temperatures[0], temperatures[last]);
}
