//! Threshold pressures that hold the initial state at rest.

use crate::model::Thresholds;
use crate::properties::Snapshot;
use crate::terms::upwind::Potentials;
use case::Case;
use cluster::World;
use thermo::MAX_PHASES;
use thermo::numerics::simd::Lanes;

/// The case's thresholds. One without a value is the least that stops all flow in the `initial` state. Collective.
pub fn thresholds(world: &World, case: &Case, initial: Snapshot) -> Thresholds {
    let Some(last) = case.thresholds.iter().flat_map(|(pair, _)| *pair).max() else { return Thresholds::default() };
    let (domain, regions) = (&initial.model.domain, case.initial.len().max(last as usize + 1));
    let mut needed = vec![0.0f64; regions * regions];
    for cell in 0..domain.owned {
        for face in domain.faces_of(cell).iter().filter(|face| face.transmissibility > 0.0) {
            let cells = [cell, face.neighbour as usize];
            let (records, [own, other]) =
                (cells.map(|cell| initial.record(cell)), cells.map(|cell| domain.cells[cell].regions.initial as usize));
            let flows = |&label: &usize| {
                records[0].has(label)
                    && records[0].flux(label).0[..initial.layout().components].iter().sum::<f64>() > 0.0
            };
            let potentials = Potentials::<Lanes>::between(initial.model, cells, records).value;
            let entry = &mut needed[own * regions + other];
            *entry = (0..MAX_PHASES).filter(flows).map(|label| potentials[label]).fold(*entry, f64::max);
        }
    }
    world.max(&mut needed);
    let mut values = vec![0.0; regions * regions];
    for &([a, b], given) in &case.thresholds {
        let (forward, backward) = (a as usize * regions + b as usize, b as usize * regions + a as usize);
        let value = given.unwrap_or(needed[forward].max(needed[backward]));
        (values[forward], values[backward]) = (value, value);
    }
    Thresholds { regions, values }
}
