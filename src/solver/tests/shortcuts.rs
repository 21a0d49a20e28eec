//! Each fast path against the plain one.

use super::bench::Bench;
use crate::assembly::{Patch, Residual};
use crate::controls::Control;
use crate::solver::update::Displacement;
use crate::terms::Reach;
use crate::terms::advection::PlainAdvection;
use cluster::World;
use cluster::matrix::{CellMatrix, CellMultiplier, Multiplier};
use thermo::numerics::assert_close;

const CONTROLS: [Control; 2] = [Control::Rate(0), Control::Pressure];

pub fn check(world: &World) {
    // The tracers make a block too large for one pack.
    let tracers: Vec<String> = (0..6).map(|k| format!("{{ name = 'T{k}', gas = 3, oil = 0.5, water = 1 }}")).collect();
    for variant in ["thermal=true", "thermal=false", &format!("additives.tracer=[{}]", tracers.join(", "))] {
        let injector = "well.I.inject={ gas_rate = '9 m3/day', composition = { CO2 = 1 } }";
        let overrides = if variant == "thermal=false" { vec![variant, injector] } else { vec![variant] };
        check_advection(Bench::new(world, &overrides, CONTROLS));
    }
}

/// Doubling every transmissibility does the same as adding the plain form of advection to the kernel.
fn check_advection(mut bench: Bench) {
    let scale = |bench: &mut Bench, factor: f64| {
        bench.system.model.domain.faces.iter_mut().for_each(|face| face.transmissibility *= factor);
        bench.assemble()
    };
    let (doubled, single) = (scale(&mut bench, 2.0), scale(&mut bench, 0.5));
    let system = &mut bench.system;
    system.terms.register(&bench.case, &system.model, |setup| setup.add(PlainAdvection, &[Reach::Faces]));
    let both = bench.assemble();
    assert_ne!(single.residual, both.residual);
    for (row, (own, other)) in bench.dense(&both.matrix).iter().zip(bench.dense(&doubled.matrix)).enumerate() {
        let (size, residual) = (other.iter().fold(0.0, |most, entry| entry.abs().max(most)), doubled.residual[row]);
        own.iter().zip(other).for_each(|(&own, other)| assert_close(own, other, 1e-5 * size));
        assert_close(both.residual[row], residual, 1e-11 * residual.abs());
    }
}

/// After a small move, cells that follow their tangents have the residual of a flash, to second order.
pub fn check_tangents(mut bench: Bench) {
    let (before, block, cells) = (bench.assemble(), bench.system.model.layout.block, bench.system.model.domain.owned);
    for cell in 0..cells {
        let change: Vec<f64> = (0..block).map(|unknown| 1e-6 * ((cell * block + unknown) as f64).sin()).collect();
        let displacement = Displacement { pressure: 1e7 * change[0], length: 1.0, change: &change, growth: 1e-6 };
        bench.update.displace(&mut bench.system, cell, displacement);
    }
    let flashes = bench.system.evaluator.fluid.effort().flashes;
    bench.update.follow_all(bench.world, &mut bench.system).unwrap();
    assert_eq!(bench.system.evaluator.fluid.effort().flashes, flashes);
    let followed = bench.assemble().residual;
    bench.evaluate();
    let flashed = bench.assemble().residual;
    let gap = |other: &[f64]| {
        (0..cells * block).map(|at| (other[at] - flashed[at]).abs() * before.scales[at]).fold(0.0, f64::max)
    };
    assert!(
        gap(&followed) < 1e-3 * gap(&before.residual),
        "{:e} of {:e} is left",
        gap(&followed),
        gap(&before.residual)
    );
}

/// A patch's system is its part of the whole one.
pub fn check_patch(bench: &mut Bench) {
    let (whole, Bench { world, system, assembler, .. }) = (bench.assemble(), bench);
    let (block, domain, mut patch) =
        (system.model.layout.block, &system.model.domain, Patch::new(&system.model.domain));
    patch.surround(domain, &[1, domain.owned as u32 / 2, domain.owned as u32 - 2]);
    assert!(patch.cells.len() > 1);
    let mut matrix = CellMatrix::new(patch.connect(domain), patch.cells.len() + 1, block);
    let (mut right, mut residual) = (vec![0.0; patch.cells.len() * block], Residual::new(&system.model));
    assembler.assemble_patch(&system.terms, system.snapshot(), &patch, &mut matrix, &mut right, &mut residual);

    let places: Vec<usize> =
        patch.cells.iter().flat_map(|&cell| (0..block).map(move |k| cell as usize * block + k)).collect();
    let (x, mut product): (Vec<f64>, _) =
        (places.iter().map(|&at| (at as f64).sin()).collect(), vec![0.0; right.len()]);
    CellMultiplier::new(&matrix).multiply(&matrix, &x, &[], &mut product);
    let (mut whole_x, mut whole_product) = (vec![0.0; whole.residual.len()], vec![0.0; whole.residual.len()]);
    places.iter().zip(x).for_each(|(&at, x)| whole_x[at] = x);
    let mut multiplier = Multiplier::new(&whole.matrix);
    multiplier.multiply(world, &whole.matrix, &whole_x, &mut whole_product);
    let whole_right: Vec<f64> =
        whole.residual.iter().zip(&whole.scales).map(|(residual, scale)| -residual * scale).collect();
    for (part, whole) in [(right, whole_right), (product, whole_product)] {
        let size = part.iter().fold(0.0, |most, entry| entry.abs().max(most));
        part.iter().zip(&places).for_each(|(&entry, &at)| assert_close(entry, whole[at], 1e-5 * size));
    }
}
