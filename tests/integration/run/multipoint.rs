//! Multipoint fluxes and control-volume finite elements, against exact solutions.

use super::job::{Job, assert_same};
use super::lattice::{Lattice, Shape};
use super::parallel::assert_agree;
use super::restart::{in_pieces, small};
use super::{CORE, DAY, MILLIDARCY, SMALL, TIGHT};
use crate::support::{Run, assert_close, binodal, finding, largest_gap, number_after, peak, project, stderr};
use case::{CrossTerm, Reservoir};
use std::f64::consts::PI;
use thermo::numerics::dense::solve;

const WELL: &str = "well.I.perforations=[{ path = [[0.3, 0.4, 0], [0.3, 0.4, 2]], unit = 'm', index = '1e3 D m' }]";

fn read(keys: &[&str]) -> Reservoir {
    let keys = Vec::from_iter(keys.iter().map(|&own| own.to_owned()));
    case::input::read_case(&project("tests/data/core.toml"), &keys).unwrap().reservoir
}

/// Far from the ends of a channel, water flows straight along it, and the pressure falls along the inverse tensor's first column.
#[test]
fn a_linear_pressure_is_exact_on_rough_cells_of_every_shape() {
    let (folder, mut worst) = (tempfile::tempdir().unwrap(), 0.0f64);
    for (shape, stencil) in [
        (Shape::CornerPoint, "multipoint"),
        (Shape::Prisms, "multipoint"),
        (Shape::Tetrahedra, "multipoint"),
        (Shape::Pyramids, "multipoint"),
        (Shape::Tetrahedra, "cvfe"),
        (Shape::Prisms, "cvfe"),
    ] {
        let is_layered = (shape, stencil) == (Shape::Prisms, "cvfe");
        let ([xy, xz, yz], rise) = if is_layered { ([9.0, 0.0, 0.0], 0.0) } else { ([9.0, -4.0, 2.0], 0.2) };
        let lattice = Lattice { cells: [48, 3, 2], size: [72.0, 3.0, 2.0], roughness: [0.2, 0.2, rise], shear: 0.5 };
        let vertical = if is_layered {
            String::new()
        } else {
            format!(", permeability_xz = '{xz} mD', permeability_yz = '{yz} mD'")
        };
        let rock = format!(
            "rock={{ porosity = 0.2, permeability = '20 mD', permeability_y = '14 mD', permeability_z = '8 mD', permeability_xy = '{xy} mD'{vertical} }}"
        );
        let (grid, kind) = (lattice.write(shape, folder.path()), format!("grid.stencil={stencil}"));
        let keys = [
            &[&*grid, &kind, &rock, WELL, "schedule.end=0.5 day", "fluid.water.compressibility=1e-9 1/bar"][..],
            &TIGHT,
        ]
        .concat();
        let (pressures, drawing) = (Run::new(CORE, 1, &keys).last("pressure"), read(&keys).drawing);
        let tensor = [20.0, xy, xz, xy, 14.0, yz, xz, yz, 8.0].map(|own| own * MILLIDARCY);
        let mut gradient = solve(&tensor, &[-1e-3 * 0.2 / DAY / 6.0, 0.0, 0.0]).unwrap();
        gradient[2] += 1000.0 * 9.80665;
        let middle = (0..pressures.len()).filter(|&cell| (drawing.centre(cell).0[0] - 36.0).abs() < 4.0);
        let rest = |cell: usize| pressures[cell] * 1e5 - thermo::numerics::dot(&gradient, &drawing.centre(cell).0);
        let rests = Vec::from_iter(middle.map(rest));
        let error = largest_gap(&rests, &vec![rests[0]; rests.len()]) / (8.0 * gradient[0].abs());
        assert!(rests.len() > 20 && error < 1e-6, "{shape:?}, {stencil}: {error:e}");
        worst = worst.max(error);
    }
    finding("Multipoint flux and CVFE: a linear pressure on rough cells with a rotated tensor", 100.0 * worst, 1e-4);
}

/// The root mean square of the error in p = sin2(pi u) sin2(pi y), where u = x - y / 2, on so many `cells` along each side of
/// a closed parallelogram. Returns that with the reservoir's cross terms, and that without.
fn manufactured_errors(shape: Shape, stencil: &str, cells: usize) -> [f64; 2] {
    let (folder, [xx, xy, yy]) = (tempfile::tempdir().unwrap(), [3.0, -0.8, 1.0]);
    let lattice = Lattice { cells: [cells, cells, 1], size: [1.0; 3], roughness: [0.15, 0.15, 0.0], shear: 0.5 };
    let rock = format!(
        "rock={{ porosity = 1, permeability = '{xx} m2', permeability_y = '{yy} m2', permeability_xy = '{xy} m2' }}"
    );
    let own = read(&[&lattice.write(shape, folder.path()), &format!("grid.stencil={stencil}"), &rock, WELL]);
    let (count, factor) = (own.cells.len(), |t: f64| {
        [(PI * t).sin().powi(2), PI * (2.0 * PI * t).sin(), 2.0 * PI * PI * (2.0 * PI * t).cos()]
    });
    let (mut exact, mut sources) = (Vec::new(), Vec::new());
    for (cell, [x, y, _]) in (0..count).map(|cell| own.drawing.centre(cell).0).enumerate() {
        let (u, v) = (factor(x - 0.5 * y), factor(y));
        let (by_xx, by_xy) = (u[2] * v[0], u[1] * v[1] - 0.5 * u[2] * v[0]);
        let by_yy = 0.25 * u[2] * v[0] - u[1] * v[1] + u[0] * v[2];
        exact.push(u[0] * v[0]);
        sources.push(-(xx * by_xx + 2.0 * xy * by_xy + yy * by_yy) * own.cells[cell].pore_volume);
    }
    [&own.cross_terms[..], &[]].map(|cross| {
        // The constant in every entry fixes the level of the pressure.
        let mut matrix = vec![1.0 / count as f64; count * count];
        let plain = own.connections.iter().map(|own| CrossTerm {
            cells: own.cells,
            third: own.cells[1],
            factor: 2.0 * own.transmissibility,
        });
        for CrossTerm { cells: [a, b], third, factor } in plain.chain(cross.iter().copied()) {
            for (column, weight) in [(a, 0.5 * factor), (b, 0.5 * factor), (third, -factor)] {
                matrix[a as usize * count + column as usize] += weight;
                matrix[b as usize * count + column as usize] -= weight;
            }
        }
        let errors =
            Vec::from_iter(solve(&matrix, &sources).unwrap().iter().zip(&exact).map(|(own, exact)| own - exact));
        let mean = errors.iter().sum::<f64>() / count as f64;
        (errors.iter().map(|own| (own - mean).powi(2)).sum::<f64>() / count as f64).sqrt()
    })
}

#[test]
fn a_manufactured_solution_is_met_to_second_order_where_two_points_do_not_converge() {
    for (shape, stencil, name) in [
        (Shape::CornerPoint, "multipoint", "Multipoint flux on corner-point cells"),
        (Shape::Prisms, "multipoint", "Multipoint flux on triangles"),
        (Shape::Prisms, "cvfe", "CVFE on triangles"),
    ] {
        let [coarse, fine] = [6, 24].map(|cells| manufactured_errors(shape, stencil, cells));
        let [order, of_two_points] = [0, 1].map(|at| 0.5 * (coarse[at] / fine[at]).log2());
        println!("{name}: {coarse:?} {fine:?}, orders {order} and {of_two_points}");
        finding(
            &format!("{name}: shortfall from second order on a manufactured solution"),
            50.0 * (2.0 - order).max(0.0),
            10.0,
        );
        assert!(stencil == "cvfe" || (of_two_points < 0.3 && fine[1] > 10.0 * fine[0]), "{name}");
    }
}

const TENSOR: [&str; 4] = [
    "grid.stencil=multipoint",
    "rock.permeability=300 mD",
    "rock.permeability_xy=-150 mD",
    "rock.permeability_xz=20 mD",
];

#[test]
fn three_phases_and_heat_agree_on_any_ranks_and_go_on_exactly() {
    let keys = [&TENSOR[..], &TIGHT].concat();
    let (serial, plain) = (Run::new(SMALL, 1, &keys), Run::new(SMALL, 1, &[TENSOR[1]]));
    assert_agree(&Run::new(SMALL, 3, &keys), &serial);
    assert!(largest_gap(&serial.last("pressure"), &plain.last("pressure")) > 0.01 * peak(&plain.last("pressure")));
    assert_same(&in_pieces(&small(), &TENSOR, ("1 day", [2; 3])), &Job::new(&small(), &TENSOR).finish(2));
}

#[test]
fn control_volumes_carry_three_phases_and_heat_on_any_ranks() {
    let lattice = Lattice { cells: [4, 3, 3], size: [16.0, 12.0, 12.0], roughness: [0.25; 3], shear: 0.0 };
    let folder = tempfile::tempdir().unwrap();
    let keys = [
        &lattice.write(Shape::Tetrahedra, folder.path()),
        "grid.stencil=cvfe",
        "well.I.perforations=[{ path = [[0, 0, 0], [0, 0, 12]], unit = 'm' }]",
        "well.P.perforations=[{ path = [[15, 11, 0], [15, 11, 12]], unit = 'm' }]",
    ];
    let keys = [&keys[..], &TIGHT].concat();
    let serial = Run::new(SMALL, 1, &keys);
    assert_eq!(serial.number("cells"), 5.0 * 4.0 * 4.0);
    assert_close(serial.dataset("mesh/pore_volume").iter().sum::<f64>() / (0.25 * 16.0 * 12.0 * 12.0), 1.0, 1e-12);
    assert_agree(&Run::new(SMALL, 3, &keys), &serial);
}

#[test]
fn a_k_orthogonal_grid_keeps_its_two_point_flux_whatever_its_rock() {
    let own = case::input::read_case(&small(), &[TENSOR[0].to_owned()]).unwrap().reservoir;
    assert!(own.cross_terms.is_empty() && peak(&own.skews()) < 1e-9);
    assert_eq!(own.cells_without_monotonicity(), 0);
}

#[test]
fn check_measures_the_skew_and_refuses_what_the_flux_would_get_wrong() {
    let check = |keys: &[&str]| {
        let keys = keys.iter().flat_map(|&key| ["--set", key]);
        binodal(1).arg("check").arg(project("tests/data/core.toml")).args(keys).output().unwrap()
    };
    let folder = tempfile::tempdir().unwrap();
    let grid = Lattice { cells: [4, 4, 1], size: [4.0; 3], roughness: [0.0; 3], shear: 0.5 }
        .write(Shape::CornerPoint, folder.path());
    let report = String::from_utf8(check(&[&grid, TENSOR[0], WELL]).stdout).unwrap();
    assert_close(number_after(&report, "on average, and "), 0.5f64.atan().to_degrees(), 0.05);
    assert!(report.contains("24 whole faces") && report.contains("not assured"), "{report}");
    for (key, cause) in [
        ("rock.permeability_xy=2 D", "not positive definite"),
        ("solver.method=impec", "needs \"implicit\""),
        ("rock.forchheimer=1e8 1/m", "cannot be combined with dispersion, inertia"),
        ("grid.local=[{ name = 'A', split = [2, 1, 1] }]", "needs the five-point stencil"),
    ] {
        let output = check(&[TENSOR[0], key]);
        assert!(output.status.code() == Some(2) && stderr(&output).contains(cause), "{key}: {}", stderr(&output));
    }
}

#[test]
fn the_reported_velocity_is_that_of_the_whole_flux() {
    let keys = [
        TENSOR[0],
        "grid.cells=[40, 3, 1]",
        "rock.permeability_xy=0.5 D",
        "output.fields=['flux']",
        "schedule.end=0.5 day",
    ];
    let run = Run::new(
        CORE,
        1,
        &[&keys[..], &["well.I.perforations=[{ i = 1, j = 1, index = '1e3 D m' }]"], &TIGHT].concat(),
    );
    assert_close(run.last("flux/water/x")[60], 0.2 / 3.0, 1e-5);
    assert_close(run.last("flux/water/y")[60], 0.0, 1e-5);
}
