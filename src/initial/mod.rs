//! The state at the start of a run.

mod equilibrium;
mod thresholds;
mod water;

pub use thresholds::thresholds;

use crate::domain::{CellStarts, Node};
use crate::evaluation::Evaluator;
use crate::model::{Model, PoreHistory};
use crate::properties::Snapshot;
use crate::state::{History, SegmentUnknowns, State, Unknowns};
use case::fluid::{self, Pores, Ratios};
use case::{Adjustment, Case, Cell, CellState};
use cluster::World;
use equilibrium::Column;
use thermo::FlashError;
use thermo::error::{Error, Result};
use thermo::numerics::simd::Lanes;

/// Fills every owned cell with its fluid. Collective.
pub fn fill_cells(
    world: &World,
    case: &Case,
    model: &mut Model,
    mut start: CellStarts,
    evaluator: &mut Evaluator,
    state: &mut State,
) -> Result<()> {
    let owned = &model.domain.cells[..model.domain.owned];
    // For each region: minus its top, its bottom, and a fluid and a saturation region of its cells.
    let mut extents = vec![[f64::MIN; 4]; case.initial.len()];
    for cell in owned.iter().filter(|_| start.states.is_empty()) {
        let (half, regions) = (0.5 * cell.thickness, cell.regions);
        let own = [half - cell.depth, cell.depth + half, regions.fluid.into(), regions.saturation.into()];
        extents[regions.initial as usize].iter_mut().zip(own).for_each(|(extent, own)| *extent = extent.max(own));
    }
    world.max(extents.as_flattened_mut());
    let mut columns = Vec::new();
    for (initial, [top, bottom, fluid, saturation]) in case.initial.iter().zip(extents) {
        let column = || Column::new(evaluator, initial, [-top, bottom], (fluid as usize, saturation as usize));
        columns.push((bottom > f64::MIN).then(column).transpose()?);
    }

    for (cell, adjustment) in start.adjustments.iter_mut().enumerate() {
        let (Some(water), place) = (adjustment.held_water, &model.domain.cells[cell]) else { continue };
        let Some(column) = columns.get(place.regions.initial as usize).and_then(Option::as_ref) else { continue };
        evaluator.adapt(model, &state.history, cell);
        let factor = column.capillary_factor(&evaluator.saturation[place.regions.saturation as usize], place, water);
        let height = &mut model.domain.end_points[cell].pressures[1];
        // Where the pressure may not rise so far, the water is what the highest one holds.
        let is_capped = adjustment.most_pressure.is_some_and(|most| *height * factor > most);
        *height = (*height * factor).min(adjustment.most_pressure.unwrap_or(f64::INFINITY));
        adjustment.held_water = adjustment.held_water.filter(|_| !is_capped);
    }

    let (water, mut boiling, plain) = (case.fluid.base().water().unwrap_or_default(), None, Adjustment::default());
    let filled = (0..model.domain.owned).try_for_each(|cell| {
        let (place, adjustment) = (model.domain.cells[cell], start.adjustments.get(cell).unwrap_or(&plain));
        evaluator.adapt(model, &state.history, cell);
        let functions = &evaluator.saturation[place.regions.saturation as usize];
        let mut own = match columns.get(place.regions.initial as usize).and_then(Option::as_ref) {
            Some(column) if adjustment.is_aquifer => column.flooded(functions, &place),
            Some(column) => column.state(functions, &place, adjustment.held_water),
            None => start.states[cell].clone(),
        };
        adjustment.apply(&mut own, &water);
        if case.physics.stores_pressure {
            model.domain.cells[cell].pore_volume *=
                place.pore_volume / model.rock.pore_volume(&place, PoreHistory::NONE, own.pressure).0;
        }
        let pores = remember(&mut state.history, cell, &place, adjustment);
        let filled = if water::is_boiling(model, &own) {
            water::fill_boiling(model, evaluator, cell, &own, &mut boiling, &mut state.unknowns)
        } else {
            let z = evaluator.overall_composition(&own, place.regions.fluid.into(), adjustment.ratios.is_none());
            let z = z.and_then(|z| water::top_up(model, evaluator, &place, &own, z));
            z.and_then(|z| dose(evaluator, &place, &own, z, &adjustment.concentrations)).and_then(|z| {
                let fluid = fluid::State {
                    pores,
                    ..fluid::State::at(own.pressure, own.temperature, &z, place.regions.fluid.into())
                };
                fill(model, evaluator, cell, &fluid, own.temperature, &mut state.unknowns)
            })
        };
        filled.map_err(|cause| {
            Error::input(format_args!(
                "the initial state of {}: {cause}",
                model.domain.describe(Node::Cell(cell), case)
            ))
        })
    });
    state.history.amounts.copy_from_slice(&state.unknowns.amounts);
    world.agree(filled)
}

fn pores(cell: &Cell) -> Pores {
    Pores::of_rock(cell.permeability.into(), cell.porosity.into(), cell.regions.saturation.into())
}

/// Gives a `cell` the history that its `adjustment` has. Returns its pores, if they hold its ratios below saturation.
fn remember(history: &mut History, cell: usize, place: &Cell, adjustment: &Adjustment) -> Option<Pores> {
    let count = adjustment.tracers.len();
    history.tracers[cell * count..][..count].copy_from_slice(&adjustment.tracers);
    history.peaks.get_mut(cell).zip(adjustment.peaks).into_iter().for_each(|(own, peaks)| *own = peaks);
    let values = adjustment.ratios?;
    history.ratios[cell] = Ratios { values, is_free: [true; 2] };
    Some(Pores { ratio_limits: values, ..pores(place) })
}

/// Adds to the mole fractions `z` what gives a cell's additives these `concentrations`, beside what the rock takes up.
fn dose(
    evaluator: &mut Evaluator,
    cell: &Cell,
    at: &CellState,
    mut z: Vec<f64>,
    concentrations: &[f64],
) -> Result<Vec<f64>, FlashError> {
    let (n, count) = (evaluator.z.len(), concentrations.len());
    z.resize(n, 0.0);
    if count == 0 {
        return Ok(z);
    }
    let (mut memory, pores) = (Lanes::zeros(evaluator.fluid.memory_len()), Some(pores(cell)));
    for _ in 0..200 {
        let state =
            fluid::State { pores, ..fluid::State::at(at.pressure, at.temperature, &z, cell.regions.fluid.into()) };
        evaluator.fluid.evaluate(&state, &mut memory, &mut evaluator.phases)?;
        let (found, mut is_met) = (&evaluator.phases.concentrations, true);
        for (k, wanted) in concentrations.iter().enumerate() {
            // Each additive takes Newton's step as if it were alone.
            let (i, lack) = (n - count + k, wanted - found[k]);
            z[i] = (z[i] + lack / found[(i + 2) * count + k]).max(0.0);
            is_met &= lack.abs() <= 1e-10 * wanted;
        }
        let total: f64 = z.iter().sum();
        z.iter_mut().for_each(|z| *z /= total);
        if is_met {
            return Ok(z);
        }
    }
    Err(FlashError::NotConverged)
}

/// Fills a `cell` with a `fluid` at this `temperature`.
pub fn fill(
    model: &Model,
    evaluator: &mut Evaluator,
    cell: usize,
    fluid: &fluid::State,
    temperature: f64,
    unknowns: &mut Unknowns,
) -> Result<(), FlashError> {
    let (layout, place, pressure) = (model.layout, &model.domain.cells[cell], fluid.pressure);
    evaluator.fluid.evaluate(fluid, &mut Lanes::zeros(evaluator.fluid.memory_len()), &mut evaluator.phases)?;
    let pore_volume = model.rock.pore_volume(place, PoreHistory::NONE, pressure).0;
    let (moles, amounts) =
        (pore_volume / evaluator.phases.rows[0].volume, &mut unknowns.amounts[cell * layout.block..]);
    amounts.iter_mut().zip(fluid.z).for_each(|(amount, z)| *amount = moles * z);
    if layout.is_thermal() {
        let (enthalpy, rock) = (evaluator.fluid.enthalpy(fluid, temperature)?, model.rock.heat(place, temperature).0);
        amounts[layout.energy()] = moles * enthalpy + rock - pressure * pore_volume;
    }
    (unknowns.pressure[cell], unknowns.temperature[cell]) = (pressure, temperature);
    Ok(())
}

/// For each owned segment, the cell whose fluid it holds at rest: one at or below it, or else above it.
pub fn resting_cells(model: &Model) -> Vec<usize> {
    let (domain, mut cells) = (&model.domain, vec![None; model.domain.owned_segments()]);
    for well in &domain.wells {
        domain.perforations[well.perforations.clone()].iter().rev().for_each(|own| cells[own.segment] = Some(own.cell));
        let (own, shape) = (&mut cells[well.segments.clone()], &model.wells[well.number].bore.segments);
        let links = shape.iter().enumerate().map(|(position, segment)| [position, segment.parent]);
        for [from, to] in links.clone().rev().chain(links.map(|[position, parent]| [parent, position])) {
            own[to] = own[to].or(own[from]);
        }
    }
    cells.into_iter().map(Option::unwrap_or_default).collect()
}

/// The owned segments at rest, each with the fluid that would flow from that cell. Collective.
pub fn resting_segments(world: &World, at: Snapshot) -> Vec<SegmentUnknowns> {
    let (domain, block) = (&at.model.domain, at.layout().block);
    let mut contents = vec![0.0; domain.cells.len() * block];
    domain
        .perforated_cells()
        .for_each(|cell| contents[cell * block..][..block].copy_from_slice(&at.flowing_content(cell)));
    domain.halo.share(world, block, &mut contents);
    let segment = |cell: usize| {
        let (record, content) = (at.record(cell), contents[cell * block..][..block].to_vec());
        SegmentUnknowns { pressure: record.pressure(), rate: 0.0, content, temperature: record.temperature().0 }
    };
    resting_cells(at.model).into_iter().map(segment).collect()
}
