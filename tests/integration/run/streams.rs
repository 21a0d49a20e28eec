//! The enthalpy of an injected stream, against CoolProp 8.1.0 (IAPWS-95 for water, Span and Wagner for CO2).

use crate::support::{Run, assert_close, stderr};

/// A small vessel whose walls hold little heat. It soon has the state of the stream, expanded to the producer's pressure.
const VESSEL: &str = r#"
    thermal = true
    fluid = { model = "k-value", component = [{ name = "H2O" }] }
    grid = { cells = [1, 1, 1], dx = "1 m", dy = "1 m", dz = "1 m" }
    rock = { porosity = 0.2, permeability = "100 D", heat_capacity = "10 kJ/(m3 K)", conductivity = "2 W/(m K)" }
    initial = { pressure = "5 bar", temperature = "450 K", composition = [1] }
    well = [
        { name = "I", perforations = [{ index = "1e6 mD m" }] },
        { name = "P", perforations = [{ index = "1e6 mD m" }], produce.bhp = "5 bar" },
    ]
    schedule.end = "1 day"
"#;

const CO2: [&str; 4] = [
    "fluid={ component = [{ name = 'CO2' }] }",
    "initial.pressure=20 bar",
    "initial.temperature=290 K",
    "well.P.produce.bhp=20 bar",
];

fn injector(heat: &str) -> String {
    format!("well.I.inject={{ mass_rate = '20 t/day', composition = [1], {heat} }}")
}

#[test]
fn steam_is_superheated_by_throttling() {
    for (heat, kelvins) in [
        ("enthalpy = '3000 kJ/kg'", 541.93),
        ("quality = 1, upstream_pressure = '30 bar'", 448.95),
        ("quality = 1, temperature = '500 K'", 448.65),
        ("temperature = '600 K', upstream_pressure = '60 bar'", 529.98),
    ] {
        assert_close(Run::new(VESSEL, 1, &[&injector(heat)]).last("temperature")[0], kelvins, 0.5);
    }
}

#[test]
fn co2_cools_and_boils_as_it_expands() {
    let run = |heat: &str| Run::new(VESSEL, 1, &[&CO2[..], &[&injector(heat)]].concat());
    // Peng and Robinson's equation gives this cooling of 20 K to a tenth.
    assert_close(run("temperature = '320 K', upstream_pressure = '40 bar'").last("temperature")[0], 300.16, 2.0);
    // In each stream so much is vapour at 20 bar. The vessel then lets out what comes in, with relative permeabilities
    // that are the same for every stream, so its saturation of gas rises with that share.
    let streams = [
        ("temperature = '290 K', upstream_pressure = '100 bar'", 0.281),
        ("quality = 0.5", 0.5),
        ("quality = 0.5, temperature = '280 K'", 0.590),
    ];
    for (heat, share) in streams {
        let [gas, less, more] =
            [heat.to_owned(), format!("quality = {}", share - 0.03), format!("quality = {}", share + 0.03)]
                .map(|heat| run(&heat))
                .map(|run| {
                    assert_close(run.last("temperature")[0], 253.65, 0.5);
                    run.last("saturation/gas")[0]
                });
        assert!(less < gas && gas < more, "{heat}: {gas} is not between {less} and {more}");
    }
}

#[test]
fn a_stream_with_too_many_or_too_few_properties_is_refused() {
    for (heat, message) in [
        ("enthalpy = '3000 kJ/kg', quality = 1", "takes the place of"),
        ("upstream_pressure = '30 bar'", "is missing"),
        ("quality = 1, temperature = '500 K', upstream_pressure = '30 bar'", "not both"),
        ("quality = 1, upstream_pressure = '300 bar'", "160 bar or less"),
    ] {
        let output = Run::attempt(VESSEL, 1, &[&injector(heat)]).output;
        assert!(output.status.code() == Some(2) && stderr(&output).contains(message), "{}", stderr(&output));
    }
}
