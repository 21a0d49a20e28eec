//! Decks of stored gas, against the native input.

use super::vectors;
use crate::support::{Csv, Run, assert_close, largest_gap, peak, stderr};
use std::path::Path;

const DECK: &str = "
RUNSPEC\nDIMENS\n 6 1 5 /\nWATER\nGAS\nCO2STORE\nDISGASW\nVAPWAT\nDIFFUSE\nTHERMAL\nMETRIC
GRID\nDX\n 30*10 /\nDY\n 30*10 /\nDZ\n 30*4 /\nTOPS\n 6*1000 /\nPORO\n 30*0.2 /
PERMX\n 30*200 /\nPERMY\n 30*200 /\nPERMZ\n 30*200 /\nTHCONR\n 30*172.8 /\nDISPERC\n 30*2 /
BCCON\n 1 6 6 1 1 1 5 X /\n/
PROPS\nSGWFN\n 0 0 1 0.1\n 0.4 0.2 0.1 0.2\n 0.8 1 0 0.9 /\nSALINITY\n 2 /\nSPECROCK\n 0 2000\n 100 2000 /
DIFFAWAT\n 8.64e-3 8.64e-3 /\nDIFFAGAS\n 8.64e-2 8.64e-2 /
SOLUTION\nEQUIL\n 1000 120 0 0 0 0 1 1 0 /\nRTEMPVD\n 0 45\n 2000 45 /
SUMMARY\nFGMIP
SCHEDULE\nBCPROP\n 1 FREE /\n/\nSOURCE\n 1 1 5 GAS 200 1* 20 /\n/\nTSTEP\n 100 /\nSOURCE\n 1 1 5 GAS 0 /\n/\nTSTEP\n 100 /
";

const NATIVE: &str = r#"
    thermal = true
    fluid = { model = "storage", salinity = "2 mol/kg", component = [{ name = "CO2" }, { name = "H2O" }] }
    grid = { cells = [6, 1, 5], dx = "10 m", dy = "10 m", dz = "4 m", top = "1000 m" }
    rock = { porosity = 0.2, permeability = "200 mD", heat_capacity = "2 MJ/(m3 K)", conductivity = "2 W/(m K)" }
    relative_permeability.gas = { saturation = [0, 0.4, 0.8], values = [0, 0.2, 1] }
    relative_permeability.water = { saturation = [0.2, 0.6, 1], values = [0, 0.1, 1] }
    capillary_pressure.gas_water = { saturation = [0.2, 0.6, 1], values = [0.9, 0.2, 0.1], unit = "bar" }
    diffusion = { water = "1e-7 m2/s", gas = "1e-6 m2/s", dispersivity = "2 m", transverse_dispersivity = "2 m" }
    initial = { pressure = "120 bar", datum = "1000 m", temperature = "45 degC" }
    boundary = [{ sides = ["x+"] }]
    fixed_temperature = [{ sides = ["x+"] }]
    source = [{ i = 1, k = 5, mass_rate = "200 kg/day", composition = { CO2 = 1 }, temperature = "20 degC", stop = "100 day" }]
    schedule = { end = "200 day", report_every = "100 day" }
    inventory = {}
"#;

const STEPS: [&str; 3] = ["schedule.adaptive=false", "schedule.first_step=1 day", "schedule.max_step=1 day"];

fn attempt(deck: &str) -> Run {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("CASE.DATA"), deck).unwrap();
    Run::of_file(folder, Path::new("CASE.DATA"), 1, &STEPS)
}

#[test]
fn a_deck_of_either_gas_gives_what_the_native_case_does() {
    for (gas, rate) in [("CO2", 200.0), ("H2", 3.0)] {
        let deck = attempt(&DECK.replace("CO2", gas).replace("GAS 200", &format!("GAS {rate}"))).completed();
        let native = Run::new(&NATIVE.replace("CO2", gas).replace("200 kg", &format!("{rate} kg")), 1, &STEPS);
        for field in ["pressure", "temperature", "saturation/gas", "density/water"] {
            let gap = largest_gap(&deck.last(field), &native.last(field)) / peak(&native.last(field));
            assert!(gap < 1e-3, "{field} of {gas} differs by {gap:e}");
        }
        let dissolved = |run: &Run| Csv::read(run.path("inventory.csv")).last("field_dissolved_kg");
        assert_close(dissolved(&deck) / dissolved(&native), 1.0, 2e-3);
        assert_close(vectors(&deck, Path::new("CASE.DATA"))["FGMIP"][19] / (20.0 * rate), 1.0, 1e-4);
    }
}

/// The added rock takes up the cold of the CO2.
#[test]
fn pores_that_a_deck_adds_come_with_their_rock() {
    let deck = attempt(&DECK.replace("BCCON", "MULTPV\n 24*1 3 5*1 /\nBCCON")).completed();
    let extra = "extra_volume=[{ sides = ['x-'], length = '20 m', types = [2] }]";
    let keys = [&STEPS[..], &[extra, "rock.type={ value = 1, box = [{ i = 1, k = 5, value = 2 }] }"]].concat();
    let [ours, native] = [deck, Run::new(NATIVE, 1, &keys)].map(|run| run.last("temperature"));
    assert_close(largest_gap(&ours, &native) / (318.15 - native[24]), 0.0, 0.02);
}

#[test]
fn what_a_storage_deck_cannot_have_is_refused() {
    for (right, wrong, cause) in [
        ("1 FREE", "1 RATE GAS 5", "a rate out of the reservoir"),
        ("1 FREE", "2 FREE", "BCCON has no boundary 2"),
        ("GAS 200 1* 20", "GAS 200", "a source without a temperature"),
        ("SALINITY\n 2", "SALINITY\n 35", "6 mol/kg or less"),
        ("CO2STORE", "CO2STORE\nH2STORE", "not both"),
    ] {
        let output = attempt(&DECK.replacen(right, wrong, 1)).output;
        assert!(output.status.code() == Some(2) && stderr(&output).contains(cause), "{wrong}: {}", stderr(&output));
    }
}
