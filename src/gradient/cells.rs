//! The cells' part of a step of the adjoint. A `right`-hand side gathers the objective's slopes by the unknowns.

use super::quantity::Weights;
use super::{Later, Slopes, wells};
use crate::domain::Node;
use crate::evaluation::{CellUnknowns, Context};
use crate::model::PRESSURE_UNIT;
use crate::properties::Snapshot;
use crate::system::System;
use crate::terms::advection::Advection;
use crate::terms::{FlashFailure, accumulation};
use case::Case;
use case::fluid::Label;
use cluster::World;
use thermo::error::{Error, Result};
use thermo::numerics::simd::Lanes;
use thermo::numerics::{add_scaled, dot};

/// The change of the temperature at the start of a step by which its effect on the viscosities is found, K.
const WARMING: f64 = 1e-3;

/// The next step holds the mobilities of the perforated cells, with viscosities that are not centred. This evaluates those
/// cells alone. Collective.
pub fn add_held_mobilities(
    world: &World,
    case: &Case,
    system: &mut System,
    later: &Later,
    right: &mut [f64],
) -> Result<()> {
    let System { model, terms, state, step, properties, evaluator, .. } = system;
    let (block, centres, mut owned) =
        (model.layout.block, std::mem::take(&mut state.history.temperatures), properties.split(model).0);
    let (context, unknowns) = (Context { model, terms, history: &state.history, step }, &state.unknowns);
    let outcome = (0..model.domain.owned).filter(|&cell| later.by_mobility[cell] != 0.0).try_for_each(|cell| {
        let (pressure, temperature) = (unknowns.pressure[cell], unknowns.temperature[cell]);
        let now = CellUnknowns { pressure, amounts: unknowns.amounts(block, cell), temperature };
        let flashed = evaluator.cell(&context, cell, now, owned.cell(cell));
        flashed.map_err(|cause| FlashFailure { node: Node::Cell(cell), cause })?;
        add_scaled(&mut right[cell * block..][..block], later.by_mobility[cell], owned.record(cell).mobility().1);
        Ok(())
    });
    state.history.temperatures = centres;
    system.agree(world, case, outcome)
}

/// It also starts from this step's amounts and temperatures.
pub fn add_later(system: &System, later: &mut Later, right: &mut [f64]) {
    let (at, block) = (system.snapshot(), system.model.layout.block);
    for entry in &system.terms.entries {
        entry.term.add_temperature_slopes(at, &later.surroundings, &mut later.by_temperature);
    }
    for (cell, right) in right.chunks_exact_mut(block).enumerate() {
        accumulation::subtract_weighted_slopes(&at, cell, &later.multipliers[cell * block..], right);
        if at.layout().is_thermal() {
            add_scaled(right, later.by_temperature[cell], at.record(cell).temperature().1);
        }
    }
}

/// The mean pressure and temperature, which are weighted by pore volume. Collective.
pub fn add_means(world: &World, at: Snapshot, weights: &Weights, right: &mut [f64], slopes: &mut Slopes) {
    if weights.means == [0.0; 2] {
        return;
    }
    let (block, mut sums) = (at.layout().block, [0.0; 2]);
    let value = |cell: usize| dot(&weights.means, &[at.record(cell).pressure(), at.record(cell).temperature().0]);
    let pores = |cell: usize| at.history.pore_volume(at.model, cell, at.record(cell).pressure());
    (0..at.model.domain.owned).for_each(|cell| add_scaled(&mut sums, pores(cell).0, &[1.0, value(cell)]));
    world.sum(&mut sums);
    for (cell, right) in right.chunks_exact_mut(block).enumerate() {
        let ((volume, by_pressure), by_volume) = (pores(cell), (value(cell) - sums[1] / sums[0]) / sums[0]);
        right[0] += (weights.means[0] * volume / sums[0] + by_volume * by_pressure) * PRESSURE_UNIT;
        if at.layout().is_thermal() {
            add_scaled(right, weights.means[1] * volume / sums[0], at.record(cell).temperature().1);
        }
        slopes.porosities[cell] += by_volume * volume;
    }
}

/// The slope of a balance's quantity by the logarithm of porosity. Fluid takes the place of rock.
fn by_porosity(at: &Snapshot, cell: usize, balance: usize) -> f64 {
    let (amount, place) = (at.amounts(cell)[balance], &at.model.domain.cells[cell]);
    if balance < at.layout().components || place.heat_capacity == 0.0 {
        return amount;
    }
    amount - at.model.rock.heat(place, at.record(cell).temperature().0).0 / (1.0 - f64::from(place.porosity))
}

/// Puts this step's multipliers in the place of the next one's, from the `solution` of the scaled system. A cell's amounts
/// count in both steps, with opposite signs. Collective.
pub fn take_multipliers(world: &World, at: Snapshot, solution: &[f64], later: &mut Later, slopes: &mut Slopes) {
    let block = at.layout().block;
    for (cell, solution) in solution.chunks_exact(block).enumerate() {
        for (balance, (own, scale)) in solution.iter().zip(at.properties.storage.of(block, cell).scales).enumerate() {
            let next = std::mem::replace(&mut later.multipliers[cell * block + balance], own * scale);
            slopes.porosities[cell] += (own * scale - next) * by_porosity(&at, cell, balance);
        }
    }
    at.model.domain.halo.share(world, block, &mut later.multipliers);
}

/// Hands over each face to a later cell: its number, its cells, and the weighted flows from each for a unit of
/// transmissibility.
fn for_each_face(at: &Snapshot, multipliers: &[f64], mut visit: impl FnMut(usize, [usize; 2], [f64; 2])) {
    let (domain, block) = (&at.model.domain, at.layout().block);
    for cell in 0..domain.owned {
        for face in domain.face_range(cell).filter(|&face| domain.faces[face].neighbour as usize > cell) {
            let cells = [cell, domain.faces[face].neighbour as usize];
            let advection = Advection::new::<Lanes>(at, cells, cells.map(|own| at.record(own)), 1.0);
            let weight = |own: usize| multipliers[cell * block + own] - multipliers[cells[1] * block + own];
            visit(face, cells, advection.weighted_flows(weight));
        }
    }
}

/// Adds a `multiple` of all the weighted flows that go with each owned cell's mobilities. Ghosts get a part of theirs.
fn add_outflows(at: Snapshot, multipliers: &[f64], of_wells: &[f64], multiple: f64, sums: &mut [f64]) {
    let domain = &at.model.domain;
    for_each_face(&at, multipliers, |face, cells, flows| {
        // A ghost's owner has the same face.
        for (cell, flow) in cells.into_iter().zip(flows).filter(|own| own.0 < domain.owned) {
            sums[cell] += multiple * flow * domain.faces[face].transmissibility;
        }
    });
    wells::for_each_outflow(at, multipliers, of_wells, |cell, flow| sums[cell] += multiple * flow);
}

/// Adds the slopes by the faces, and finds those by what the step had from the one before. That may leave the properties
/// out of date. Collective.
pub fn add_slopes(
    world: &World,
    case: &Case,
    system: &mut System,
    of_wells: &[f64],
    later: &mut Later,
    slopes: &mut Slopes,
) -> Result<()> {
    let (at, Later { multipliers, by_temperature, surroundings, .. }) = (system.snapshot(), later);
    for_each_face(&at, multipliers, |face, _, flows| slopes.faces[face] += flows[0] + flows[1]);
    system.terms.entries.iter().for_each(|entry| entry.term.step_back(at, multipliers, surroundings));
    by_temperature.fill(0.0);
    if case.centres_viscosity() {
        add_outflows(at, multipliers, of_wells, -1.0 / WARMING, by_temperature);
        system.state.history.temperatures.iter_mut().for_each(|own| *own += WARMING);
        system.evaluate(world, case)?;
        add_outflows(system.snapshot(), multipliers, of_wells, 1.0 / WARMING, by_temperature);
        system.model.domain.halo.add_to_owners(world, 1, by_temperature);
    }
    Ok(())
}

/// For the initial state, whose amounts follow from the porosity. Collective.
pub fn add_start(
    world: &World,
    system: &mut System,
    weights: &Weights,
    later: &mut Later,
    slopes: &mut Slopes,
) -> Result<()> {
    let (layout, amounts) = (system.model.layout, &system.state.unknowns.amounts);
    take_multipliers(world, system.snapshot(), &vec![0.0; amounts.len()], later, slopes);
    if weights.initial_oil != 0.0 {
        let mut moles = vec![0.0; layout.components];
        amounts.chunks_exact(layout.block).for_each(|own| add_scaled(&mut moles, 1.0, own));
        world.sum(&mut moles);
        let z = Vec::from_iter(moles.iter().map(|own| own / moles.iter().sum::<f64>()));
        let products = system.evaluator.fluid.at_surface(&z, 0).map_err(Error::not_converged)?;
        let oil = |moles: &[f64]| products.of(&moles[..layout.components])[Label::Oil as usize];
        for (slope, own) in slopes.porosities.iter_mut().zip(amounts.chunks_exact(layout.block)) {
            *slope += weights.initial_oil * oil(own) / oil(&moles);
        }
    }
    Ok(())
}
