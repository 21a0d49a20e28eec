//! The residual depends on its arguments, and on nothing that went before.

use super::bench::Bench;
use crate::controls::Control;
use crate::solver::update::Update;
use cluster::World;
use cluster::matrix::Place;

pub fn check(world: &World) {
    let loss = "heat_loss=[{ conductivity = '2 W/(m K)', heat_capacity = '2 MJ/(m3 K)' }]";
    // The injector breaks its limit on pressure and the producer that on oil, and neither may switch.
    let limits = ["well.I.inject.bhp=29 bar", "well.P.produce.oil_rate=0.01 m3/day"];
    let mut bench = Bench::new(world, &[loss, limits[0], limits[1]], [Control::Rate(0), Control::Pressure]);
    let (unknowns, first) = (bench.system.state.unknowns.clone(), bench.assemble());
    let second = bench.assemble();
    assert_eq!(first.residual, second.residual);
    assert_eq!(bench.dense(&first.matrix), bench.dense(&second.matrix));

    // The detour changes the phases of cells and segments, and so every warm start.
    for place in (0..bench.system.model.domain.owned).map(Place::Cell).chain((0..6).map(Place::Segment)) {
        bench.nudge(place, 0, -3.0);
        bench.nudge(place, 3, 0.2);
    }
    bench.system.controls.active.reverse();
    let elsewhere = bench.assemble();
    bench.system.controls.active.reverse();
    (bench.system.state.unknowns, bench.update) = (unknowns, Update::new(&bench.system, &bench.case));
    bench.evaluate();
    let (back, rows) = (bench.assemble(), bench.dense(&first.matrix));
    let gap = |other: &[f64]| {
        let size = |row: usize| rows[row].iter().fold(1e-300, |most, entry| entry.abs().max(most));
        let gaps = (0..rows.len()).map(|row| (other[row] - first.residual[row]).abs() * first.scales[row] / size(row));
        gaps.fold(0.0, f64::max)
    };
    assert!(gap(&elsewhere.residual) > 0.1);
    // A flash from another start ends within its own tolerance of the same answer.
    assert!(gap(&back.residual) < 1e-8, "{:e}", gap(&back.residual));
}
