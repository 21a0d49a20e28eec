//! Cold flash times. Prints one JSON line for each measurement; `scripts/benchmark_flash.py` sets them beside the peers'.

#[allow(dead_code)]
#[path = "../tests/integration/flash/fluids.rs"]
mod fluids;

mod support {
    pub fn project(path: &str) -> std::path::PathBuf {
        std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
    }
}

use binodal::{Flash, Fluid, Specification};
use serde_json::json;
use std::hint::black_box;
use std::time::Instant;

type Row = (Specification, Vec<f64>);

/// The mean over the rows in microseconds, from the median of seven passes.
fn mean_time(flash: &mut Flash, rows: &[Row]) -> f64 {
    let mut passes = [(); 7].map(|()| {
        let start = Instant::now();
        rows.iter().for_each(|(specification, z)| _ = black_box(flash.solve(*specification, z).unwrap()));
        start.elapsed().as_secs_f64() * 1e6 / rows.len() as f64
    });
    passes.sort_by(f64::total_cmp);
    (passes[3] * 100.0).round() / 100.0
}

fn reference_rows(name: &str) {
    let fluid = Fluid::read(support::project(&format!("examples/fluids/{name}.toml"))).unwrap();
    let (mut flash, n) = (fluid.flash(), fluid.component_names().len());
    let mut rows: [Vec<Row>; 6] = Default::default();
    for record in csv::Reader::from_path(support::project(&format!("tests/data/flash/{name}.csv"))).unwrap().records() {
        let numbers: Vec<f64> = record.unwrap().iter().take(n + 2).map(|field| field.parse().unwrap()).collect();
        let (temperature, pressure, z) = (numbers[0], numbers[1] * 1e5, &numbers[2..]);
        let state = flash.solve(Specification::Pt { pressure, temperature }, z).unwrap();
        let (enthalpy, entropy, volume) = (state.enthalpy.unwrap(), state.entropy.unwrap(), state.volume);
        let specifications = [
            Specification::Pt { pressure, temperature },
            Specification::Ph { pressure, enthalpy },
            Specification::Ps { pressure, entropy },
            Specification::Tv { temperature, volume },
            Specification::Uv { energy: state.internal_energy().unwrap(), volume },
            Specification::Sv { entropy, volume },
        ];
        rows.iter_mut().zip(specifications).for_each(|(rows, specification)| rows.push((specification, z.to_vec())));
    }
    let [pt, ph, ps, tv, uv, sv] = rows.each_ref().map(|rows| mean_time(&mut flash, rows));
    flash.set_max_phases(2);
    let two = mean_time(&mut flash, &rows[0]);
    println!(
        "{}",
        json!({ "fluid": name, "pt": pt, "ph": ph, "ps": ps, "tv": tv, "uv": uv, "sv": sv, "pt_two_phases": two })
    );
}

/// Li's oil A. A flash limited to one phase is all stability test; a two-phase flash adds the split.
fn reduced_variables(components: usize) {
    let (fluid, z) = fluids::li_oil(components - 6);
    let rows = |states: [(f64, f64); 3]| {
        let state =
            |(f, psia): (f64, f64)| Specification::Pt { pressure: psia * fluids::PSI, temperature: fluids::kelvin(f) };
        states.repeat(20).into_iter().map(|at| (state(at), z.clone())).collect::<Vec<Row>>()
    };
    let (stable, split) = (
        rows([(485.0, 1044.0), (480.0, 300.0), (260.0, 1200.0)]),
        rows([(260.0, 300.0), (480.0, 1040.0), (400.0, 600.0)]),
    );
    let [full, reduced] = ["never", "always"].map(|reduction| {
        let mut flash = Fluid::from_toml(&format!("reduction = \"{reduction}\"\n{}", fluid.toml())).unwrap().flash();
        let whole = mean_time(&mut flash, &split);
        flash.set_max_phases(1);
        json!({ "stability": mean_time(&mut flash, &stable), "split": whole })
    });
    println!("{}", json!({ "components": components, "full": full, "reduced": reduced }));
}

fn main() {
    ["spe5", "bsb", "bsb-water", "c1-c10-water", "steam-medium"].into_iter().for_each(reference_rows);
    [7, 10, 14, 20, 35, 50].into_iter().for_each(reduced_variables);
}
