//! Hysteresis, and end points for each cell. A deck compares the latter with OPM Flow.

use super::CORE;
use crate::support::{Run, finding, largest_gap};

/// Three sealed lines of a few cells, which a great deal of water sweeps.
const SWEPT: [&str; 6] = [
    "grid={ cells = [4, 3, 1], dx = '1 m', dy = '1 m', dz = '1 m' }",
    "rock.permeability_y=0 mD",
    "well=[]",
    "boundary=[{ sides = ['x-'], pressure = '101 bar', composition = { water = 1 } }, { sides = ['x+'] }]",
    "schedule={ end = '100 day' }",
    "initial.composition={ oil = 1 }",
];

fn by_line(values: [f64; 3]) -> Vec<f64> {
    values.iter().flat_map(|&value| [value; 4]).collect()
}

#[test]
fn water_traps_what_lands_law_says() {
    let start = format!("initial.water_saturation.values={:?}", by_line([0.2, 0.5, 0.8]));
    let curves = "relative_permeability={ water.residual = 0.2, imbibition = { oil = { residual = 0.32, exponent = 1 }, modifier = 0 } }";
    let run = Run::new(CORE, 2, &[&SWEPT[..], &[&start, curves]].concat());
    let exact = [0.8, 0.5, 0.2].map(|peak: f64| peak / (1.0 + (1.0 / 0.32 - 1.0 / 0.8) * peak));
    finding(
        "Killough hysteresis: trapped saturations, against Land's law",
        100.0 * largest_gap(&run.last("saturation/oil"), &by_line(exact)),
        0.1,
    );
}

#[test]
fn each_cell_keeps_its_own_residual() {
    let ends = format!("rock.end_points.residual_oil.values={:?}", by_line([0.1, 0.25, 0.4]));
    let run = Run::new(
        CORE,
        2,
        &[&SWEPT[..], &[&ends, "relative_permeability.oil={ residual = 0.2, exponent = 1 }"]].concat(),
    );
    finding(
        "End-point scaling: residual oil of each cell",
        100.0 * largest_gap(&run.last("saturation/oil"), &by_line([0.1, 0.25, 0.4])),
        0.1,
    );
}
