//! `binodal upscale`, against exact solutions and against the fine case.

use super::{DAY, MILLIDARCY};
use crate::support::{Run, assert_close, binodal, finding, largest_gap, peak, percent_off, project, stderr};
use std::f64::consts::{FRAC_PI_2, LN_2, TAU};
use std::path::Path;
use std::process::Output;

const OIL: &str = "field_oil_production_total_sm3";

/// Liquids that are all but incompressible, in cells of 10 x 10 x 2 m.
const BOX: &str = r#"
grid = { cells = [8, 4, 4], dx = "10 m", dy = "10 m", dz = "2 m", top = "1000 m" }
rock = { porosity = 0.2, permeability = "100 mD" }
initial = { pressure = "100 bar", datum = "1000 m", water_contact = "1100 m", temperature = "300 K" }
schedule = { end = "1 day", report_every = "1 day" }
output.fields = ["relative_permeability"]

[fluid]
model = "black-oil"
oil = { surface_density = "800 kg/m3", compressibility = "1e-7 1/bar", viscosity = "2 cP" }
water = { surface_density = "1000 kg/m3", compressibility = "1e-7 1/bar", viscosity = "1 cP" }

[relative_permeability]
oil = { saturation = [0.25, 0.5, 0.85], values = [0, 0.2, 0.9] }
water = { saturation = [0.15, 0.45, 0.75, 1], values = [0, 0.1, 0.4, 1] }
"#;

/// A flood from corner to corner.
const WELLS: &str = r#"
[[well]]
name = "I"
radius = "0.1 m"
perforations = [{ i = 1, j = 1, k = [1, 4] }]
inject = { water_rate = "20 m3/day", composition = { water = 1 } }

[[well]]
name = "P"
radius = "0.1 m"
perforations = [{ i = 8, j = 4, k = [1, 4] }]
produce = { bhp = "90 bar" }
"#;

fn upscale(folder: &Path, case: &Path, flags: &str, keys: &[&str]) -> Output {
    let mut command = binodal(1);
    command.current_dir(folder).arg("upscale").arg(case).args(["--out", "coarse.h5"]).args(flags.split(' '));
    command.args(keys.iter().flat_map(|key| ["--set", key])).output().unwrap()
}

#[track_caller]
fn run_coarse_file(case: &Path, flags: &str, keys: &[&str], ranks: usize) -> Run {
    let folder = tempfile::tempdir().unwrap();
    let output = upscale(folder.path(), case, &format!("{flags} --ranks {ranks}"), keys);
    assert!(output.status.success(), "{}", stderr(&output));
    Run::of_file(folder, Path::new("coarse.h5"), ranks, &[]).completed()
}

fn file_of(case: &str) -> tempfile::NamedTempFile {
    let file = tempfile::Builder::new().suffix(".toml").tempfile().unwrap();
    std::fs::write(&file, case).unwrap();
    file
}

#[track_caller]
fn run_coarse(case: &str, flags: &str, keys: &[&str]) -> Run {
    run_coarse_file(file_of(case).path(), flags, keys, 1)
}

/// In mD m, or zero if the cells are not joined.
fn transmissibility(run: &Run, cells: [f64; 2]) -> f64 {
    let at = run.dataset("mesh/connections").chunks(2).position(|own| own == cells);
    at.map_or(0.0, |at| run.dataset("mesh/transmissibility")[at])
}

#[test]
fn uniform_rock_keeps_its_permeability_in_blocks_of_any_widths() {
    let run = run_coarse(BOX, "--cells 2,2,2 --columns 3,5 --layers 1,3", &[]);
    // Area over the distance between the centres.
    for (other, factor) in [(1.0, 20.0 * 2.0 / 40.0), (2.0, 30.0 * 2.0 / 20.0), (4.0, 30.0 * 20.0 / 4.0)] {
        assert_close(transmissibility(&run, [0.0, other]), 100.0 * factor, 1e-6);
    }
    let volumes = [1200.0, 2000.0, 1200.0, 2000.0, 3600.0, 6000.0, 3600.0, 6000.0].map(|bulk| 0.2 * bulk);
    assert_close(largest_gap(&run.dataset("mesh/pore_volume"), &volumes), 0.0, 1e-9);
    assert_close(run.dataset("mesh/depth")[7], 1005.0, 1e-9);
}

#[test]
fn layers_give_the_arithmetic_mean_along_them_and_the_harmonic_mean_across() {
    for margin in [0, 2] {
        let layers = ["rock.permeability={ by_layer = [1000, 1, 1000, 1], unit = 'mD' }"];
        let run = run_coarse(BOX, &format!("--cells 2,2,2 --margin {margin}"), &layers);
        let [along, across] = [1.0, 4.0].map(|other| transmissibility(&run, [0.0, other]));
        let gaps =
            [percent_off(along, 500.5 * 20.0 * 4.0 / 40.0), percent_off(across, 2.0 / 1.001 * 40.0 * 20.0 / 4.0)];
        finding(&format!("Upscaling with a margin of {margin}: layers in parallel and in series"), peak(&gaps), 1e-6);
    }
}

/// No mean of the permeabilities gives this. The one way through the two blocks crosses 11 faces. In units of the
/// drop at each, the pressures in the first block are 11, 11, 11, 10, 9, 8, 7 and 6, and the two means differ by 7.25.
#[test]
fn a_winding_channel_has_the_resistance_of_its_length_and_a_barrier_closes_the_face() {
    let keys = |map: &str| {
        let values =
            Vec::from_iter(map.chars().filter(|&own| own != ' ').map(|own| if own == '#' { 0.2 } else { 0.0 }));
        ["grid.cells=[8, 3, 1]".to_owned(), format!("rock.porosity={{ values = {values:?} }}")]
    };
    let winding = keys("###..### #.#..#.# #.####.#");
    let run = run_coarse(BOX, "--cells 2,1,1", &winding.each_ref().map(String::as_str));
    assert_close(transmissibility(&run, [0.0, 1.0]), 200.0 / 7.25, 1e-6);

    let (barrier, folder) = (keys("##.##### ##.##### ##.#####"), tempfile::tempdir().unwrap());
    let output = upscale(folder.path(), file_of(BOX).path(), "--cells 2,1,1", &barrier.each_ref().map(String::as_str));
    assert!(stderr(&output).contains("warning: barriers inside blocks close 1 faces"), "{}", stderr(&output));
}

/// Round a well the pressure is logarithmic, and the mean of ln r over a square of side a is ln (0.346 a).
#[test]
fn a_wells_index_is_that_of_radial_flow_to_its_blocks_mean_pressure() {
    let well = |name: &str, [i, j]: [usize; 2], control: &str| {
        format!("[[well]]\nname = '{name}'\nradius = '0.1 m'\nperforations = [{{ i = {i}, j = {j} }}]\n{control}\n")
    };
    let corners = [[1, 1], [1, 45], [45, 1], [45, 45]]
        .map(|at| well(&format!("P{}_{}", at[0], at[1]), at, "produce.bhp = '90 bar'"));
    let injector = well("I", [23, 23], "inject = { water_rate = '10 m3/day', composition = { water = 1 } }");
    let keys = ["grid.cells=[45, 45, 1]", "initial.water_contact=900 m"];
    let run = run_coarse(&[BOX, &injector, &corners.concat()].concat(), "--cells 5,5,1", &keys);
    let drawdown = 1e5 * (run.summary().last("well_I_bhp_bar") - run.last("pressure")[12]);
    let radius = 45.0 * (0.5 * (LN_2 + FRAC_PI_2 - 3.0)).exp();
    let expected = 10.0 / DAY * 1e-3 * (radius / 0.1).ln() / (TAU * 100.0 * MILLIDARCY * 2.0);
    finding("Upscaling: a well's drawdown, against radial flow", percent_off(drawdown, expected), 0.5);

    let fine = Run::new(&[BOX, &injector, &corners.concat()].concat(), 1, &keys);
    let [ours, theirs] = [run, fine].map(|own| own.summary().last("well_I_bhp_bar") - 90.0);
    assert_close(percent_off(ours, theirs), 0.0, 1.0);
}

/// The cases have faults, scaled end points, regions, heat, and perforations that change in the schedule.
#[test]
fn blocks_of_one_cell_give_the_fine_run() {
    for name in ["decks/FAULTS.DATA", "decks/HISTORY.DATA", "decks/SCALED.DATA", "decks/HOT.DATA", "small.toml"] {
        let path = project(&format!("tests/data/{name}"));
        let fine = Run::of_file(tempfile::tempdir().unwrap(), &path, 1, &[]).completed();
        let shape: Vec<usize> = fine.results().group("mesh").unwrap().attr("shape").unwrap().read_raw().unwrap();
        let same = run_coarse_file(&path, &format!("--cells {},{},{}", shape[0], shape[1], shape[2]), &[], 1);
        for field in ["pressure", "saturation/water"] {
            let gap = largest_gap(&same.last(field), &fine.last(field)) / peak(&fine.last(field));
            assert!(gap < 1e-5, "{name}: {field} differs by {gap}");
        }
        assert_close(percent_off(same.summary().last(OIL), fine.summary().last(OIL)), 0.0, 1e-3);
    }
}

#[test]
fn a_coarse_flood_on_two_ranks_has_the_fine_ones_fluids_and_nearly_its_oil() {
    let keys = [
        "rock.permeability={ by_layer = [300, 200, 30, 20], unit = 'mD' }",
        "rock.porosity={ by_layer = [0.3, 0.3, 0.1, 0.1] }",
        "initial.water_contact=1006 m",
        "schedule.end=100 day",
    ];
    let case = [BOX, WELLS].concat();
    let (fine, coarse) = (Run::new(&case, 1, &keys), run_coarse_file(file_of(&case).path(), "--cells 4,2,2", &keys, 2));
    let in_place = |run: &Run| run.record()["in_place"]["sm3"]["oil"].as_f64().unwrap();
    assert_close(percent_off(in_place(&coarse), in_place(&fine)), 0.0, 1e-3);
    assert_close(percent_off(coarse.summary().last(OIL), fine.summary().last(OIL)), 0.0, 5.0);
}

/// Aziz and Settari (1979), section 12.2.1: each phase flows only on its own side of the contact, at its end point.
#[test]
fn vertical_equilibrium_has_coats_curves_at_the_start() {
    let layers = [
        "rock.permeability={ by_layer = [400, 300, 200, 100], unit = 'mD' }",
        "rock.porosity={ by_layer = [0.1, 0.2, 0.3, 0.4] }",
    ];
    // The contact cuts the third layer, and leaves a quarter of it in the water.
    let run = run_coarse(
        BOX,
        "--cells 2,1,1 --curves vertical-equilibrium",
        &[layers[0], layers[1], "initial.water_contact=1005.5 m"],
    );
    let (pores, capacity) = (0.4 + 0.25 * 0.3, 0.1 + 0.25 * 0.2);
    let gaps = [
        run.first("saturation/water")[0] - (pores + 0.15 * (1.0 - pores)),
        run.first("relative_permeability/water")[0] - capacity,
        run.first("relative_permeability/oil")[0] - 0.9 * (1.0 - capacity),
    ];
    finding("Vertical equilibrium in layered rock, against Coats's curves", 100.0 * peak(&gaps), 0.01);
}

/// The same source: water that rises through uniform rock leaves residual oil, and both curves are straight.
#[test]
fn vertical_equilibrium_has_straight_curves_in_a_flood() {
    let run =
        run_coarse(&[BOX, WELLS].concat(), "--cells 8,4,1 --curves vertical-equilibrium", &["schedule.end=50 day"]);
    let swept = Vec::from_iter(run.last("saturation/water").iter().map(|water| ((water - 0.15) / 0.6).min(1.0)));
    assert!(swept.iter().filter(|own| (0.1..0.9).contains(*own)).count() > 10);
    let [water, oil] =
        [(0.0, 0.4), (0.9, -0.9)].map(|(start, slope)| Vec::from_iter(swept.iter().map(|own| start + slope * own)));
    assert_close(largest_gap(&run.last("relative_permeability/water"), &water), 0.0, 1e-5);
    assert_close(largest_gap(&run.last("relative_permeability/oil"), &oil), 0.0, 1e-5);
}

/// With a straight curve, the transition zone is 10,000 / (200 g) = 5.1 m thick, and half full on average.
#[test]
fn vertical_equilibrium_holds_a_transition_zone() {
    let curve = "capillary_pressure.oil_water={ saturation = [0.15, 1], values = [0.1, 0], unit = 'bar' }";
    let run = run_coarse(BOX, "--cells 1,1,1 --curves vertical-equilibrium", &[curve, "initial.water_contact=1007 m"]);
    let flooded = (1.0 + 0.5 * 1e4 / (200.0 * 9.80665)) / 8.0;
    assert_close(run.first("saturation/water")[0], 0.15 + 0.85 * flooded, 1e-4);
}

/// With the rock's curves, one layer of blocks would sweep out a third more water than the 40 layers do.
#[test]
fn vertical_equilibrium_follows_a_tongue_of_gas() {
    let path = project("tests/data/gas-tongue.toml");
    let fine = Run::of_file(tempfile::tempdir().unwrap(), &path, 1, &[]).completed();
    let coarse = run_coarse_file(&path, "--cells 30,1,1 --curves vertical-equilibrium", &[], 1);
    let [ours, theirs] = [coarse, fine].map(|own| own.summary().last("field_water_production_total_sm3"));
    assert_close(percent_off(ours, theirs), 0.0, 5.0);
}

#[test]
fn a_waterfloods_curves_warn_of_a_water_zone() {
    let (case, flags) = (file_of(&[BOX, WELLS].concat()), "--cells 2,2,2 --curves waterflood");
    let message = |contact: &str| stderr(&upscale(tempfile::tempdir().unwrap().path(), case.path(), flags, &[contact]));
    assert!(message("initial.water_contact=1006 m").contains("warning: 32 cells lie below the water contact"));
    assert_eq!(message("initial.water_contact=1008 m"), "");
}

/// The share of the mobile oil that a line of 100 cells in two layers gives up to so many `volumes` of that oil in water.
fn recovery(flags: &str, volumes: f64, keys: &[&str]) -> f64 {
    let wells = WELLS.replace("k = [1, 4]", "k = [1, 2]").replace("i = 8, j = 4", "i = 100, j = 1");
    let (mobile, rate) = (0.6 * 0.2 * 100.0 * 400.0, 20.0);
    let times = format!("schedule={{ end = '{} day', max_step = '1 day' }}", volumes * mobile / rate);
    let common = ["grid.cells=[100, 1, 2]", "fluid.oil.surface_density=1000 kg/m3", &times];
    run_coarse(&[BOX, &wells].concat(), flags, &[&common, keys].concat()).summary().last(OIL) / mobile
}

/// At a mobility ratio of 1, Dykstra and Parsons's fronts move as the permeabilities. After 1.2 volumes the layer that is
/// three times as fast is swept, and the other has had 0.6 of its own.
#[test]
fn a_waterfloods_curves_keep_the_bypassed_oil_of_a_slow_layer() {
    let keys = [
        "rock.permeability={ by_layer = [3000, 1000], unit = 'mD' }",
        "rock.vertical_ratio=0",
        "relative_permeability.oil={ saturation = [0.25, 0.85], values = [0, 0.8] }",
        "relative_permeability.water={ saturation = [0.15, 0.75], values = [0, 0.4] }",
    ];
    let [pseudo, rock] =
        ["waterflood", "rock"].map(|own| recovery(&format!("--cells 10,1,1 --curves {own}"), 1.2, &keys));
    finding("Upscaling: oil from two layers as one, against Dykstra and Parsons", percent_off(pseudo, 0.8), 2.0);
    assert!(rock > 0.9, "{rock}");
}

#[test]
fn what_cannot_be_upscaled_is_refused_by_name() {
    let (plain, wells) = (file_of(BOX), file_of(&[BOX, WELLS].concat()));
    let example = |name: &str| project(&format!("examples/{name}.toml"));
    let refuses = |case: &Path, flags: &str, keys: &[&str], words: &str| {
        let folder = tempfile::tempdir().unwrap();
        let output = upscale(folder.path(), case, flags, keys);
        let message = stderr(&output);
        assert!(output.status.code() == Some(2) && message.contains(words), "{flags}: {message}");
        assert!(message.lines().count() == 1 && !folder.path().join("coarse.h5").exists(), "{message}");
    };
    for (flags, words) in [
        ("--cells 2,2", "three numbers"),
        ("--cells 0,2,2", "0 columns"),
        ("--cells 2,5,2", "only 1 to 4"),
        ("--cells 2,2,2 --layers 1,2", "add up to 4"),
        ("--cells 2,2,2 --layers 4,0", "at least 1"),
        ("--cells 2,2,2 --rows 1,1,2", "--rows needs 2 widths"),
        ("--cells 2,2,2 --curves vertical-equilibrium", "more than one layer"),
    ] {
        refuses(plain.path(), flags, &[], words);
    }
    let one = "--cells 1,1,1";
    refuses(plain.path(), one, &["grid.stencil=nine-point"], "a nine-point stencil");
    refuses(plain.path(), one, &["boundary=[{ sides = ['x+'] }]"], "an open boundary");
    refuses(plain.path(), one, &["output.region=[{ name = 'Top', k = 1 }]"], "cell (1, 1, 1) would have no block");
    let economics = ["well.P.produce.max_water_cut=0.5", "well.P.produce.workover=worst"];
    refuses(wells.path(), one, &economics, "single perforations of P");
    refuses(&example("radial-coning"), one, &[], "a radial grid");
    refuses(&example("spe6"), one, &[], "fractures");
    refuses(&example("electrical-heating"), one, &[], "electrical heating");
    refuses(&example("co2-wellhead"), one, &[], "the wellbore or tubing of");
    refuses(&example("spe3"), "--cells 1,1,1 --curves vertical-equilibrium", &[], "a fluid other than");
    refuses(&example("th-5"), "--cells 1,1,1 --curves waterflood", &[], "a thermal case");
    refuses(plain.path(), "--cells 1,1,1 --curves waterflood", &[], "an injector of water");
    refuses(Path::new("earlier.h5"), one, &[], "cannot be upscaled");

    let folder = tempfile::tempdir().unwrap();
    assert!(upscale(folder.path(), plain.path(), one, &[]).status.success());
    assert!(stderr(&upscale(folder.path(), plain.path(), one, &[])).contains("add --overwrite"));
}
