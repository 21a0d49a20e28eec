//! What a checkpoint keeps of the state.

use super::migration;
use crate::controls::Control;
use crate::output::checkpoint::Archive;
use crate::solver::Newton;
use crate::state::SegmentUnknowns;
use crate::system::System;
use case::fluid::Ratios;
use cluster::World;
use serde::{Deserialize, Serialize};
use thermo::error::Result;

/// Shows an `archive` all that grows with the grid. Collective.
pub fn walk(world: &World, system: &mut System, newton: &mut Newton, archive: &mut dyn Archive) -> Result<()> {
    let (block, unknowns, history) = (system.model.layout.block, &mut system.state.unknowns, &mut system.state.history);
    archive.cells("pressure", 1, &mut unknowns.pressure);
    archive.cells("amounts", block, &mut unknowns.amounts);
    archive.cells("temperature", 1, &mut unknowns.temperature);
    archive.cells("amounts_less_residual", block, &mut history.amounts);
    if archive.reads() != Some(1) {
        archive.cells("rates_of_change", block, &mut newton.time_error.rates);
        archive.cells("rates_of_pressure", 1, &mut newton.time_error.pressure_rates);
    }
    if system.model.remembers_peaks() {
        archive.cells("peak_saturations", 2, history.peaks.as_flattened_mut());
    }
    if system.model.rock.remembers_water() {
        archive.cells("least_water", 1, &mut history.least_water);
    }
    if system.model.rock.remembers_pressure() {
        archive.cells("least_pressure", 1, &mut history.least_pressures);
    }
    if system.model.rock.dilation.is_some() {
        archive.cells("dilation_strains", 2, history.strains.as_flattened_mut());
    }
    if !history.carriers.is_empty() {
        archive.cells("tracers", history.carriers.len(), &mut history.tracers);
    }
    if system.model.fluid.ratio_limits().is_some() {
        archive_ratios(&mut history.ratios, archive);
    }
    if system.terms.slots.count > 0 {
        let of = |list: &[f64], cell: usize| list.get(cell).copied().unwrap_or(0.0);
        let mut both = Vec::from_iter(
            (0..unknowns.pressure.len()).map(|cell| [of(&history.drives, cell), of(&history.coverage, cell)]),
        );
        archive.cells("drive_and_polymer_coverage", 2, both.as_flattened_mut());
        for (at, list) in [&mut history.drives, &mut history.coverage].into_iter().enumerate() {
            list.iter_mut().zip(&both).for_each(|(value, both)| *value = both[at]);
        }
    }
    archive_profiles(world, system, archive);

    archive.cache(&mut system.state.history.temperatures);
    archive.cache(&mut system.evaluator.work);
    let properties = &mut system.properties;
    let memories =
        [&mut properties.memory, &mut properties.segment_memory].map(|memory| bytemuck::cast_slice_mut(memory));
    let records = [&mut properties.records[..], &mut properties.slots, &mut properties.segments];
    memories.into_iter().chain(records).chain(properties.storage.numbers()).for_each(|part| archive.cache(part));
    let is_reading = archive.reads().is_some();
    newton.archive(world, &mut |part| archive.cache(part), is_reading)
}

/// Rv and Rs, and for each a 1 if what it holds is also there as a phase.
fn archive_ratios(ratios: &mut [Ratios], archive: &mut dyn Archive) {
    let row = |own: &Ratios| [own.values[0], own.values[1], own.is_free[0].into(), own.is_free[1].into()];
    let mut rows: Vec<[f64; 4]> = ratios.iter().map(row).collect();
    match archive.reads() {
        Some(1) => migration::read_ratios(archive, &mut rows),
        _ => archive.cells("ratios", 4, rows.as_flattened_mut()),
    }
    for (own, [rv, rs, has_oil, has_gas]) in ratios.iter_mut().zip(rows) {
        *own = Ratios { values: [rv, rs], is_free: [has_oil > 0.0, has_gas > 0.0] };
    }
}

/// Each cell gets room for as many contacts with its surroundings as any cell has. Collective.
fn archive_profiles(world: &World, system: &mut System, archive: &mut dyn Archive) {
    let (domain, profiles) = (&system.model.domain, &mut system.state.history.surroundings.profiles);
    let by_cell = || domain.attachments.chunk_by(|a, b| a.cell == b.cell);
    let mut most = [by_cell().map(<[_]>::len).max().unwrap_or(0) as f64];
    world.max(&mut most);
    let (most, mut places) = (most[0] as usize, vec![Vec::new(); profiles.len()]);
    for (at, attachment) in by_cell().flat_map(|own| own.iter().enumerate()) {
        places[attachment.exterior as usize].push(attachment.cell as usize * most + at);
    }
    let mut rows = vec![[0.0; 2]; domain.owned * most];
    profiles.iter().flatten().zip(places.iter().flatten()).for_each(|(profile, &place)| rows[place] = *profile);
    if most > 0 {
        archive.cells("heat_loss_history", 2 * most, rows.as_flattened_mut());
    }
    profiles.iter_mut().flatten().zip(places.iter().flatten()).for_each(|(profile, &place)| *profile = rows[place]);
}

/// The names of these fields are part of the checkpoint's format.
#[derive(Clone, Serialize, Deserialize)]
pub struct SavedWell {
    pub control: Control,
    /// One entry in each list for each segment.
    pub depths: Vec<f64>,
    pub segments: Vec<SegmentUnknowns>,
    pub pipe_densities: Vec<f64>,
}

/// All of the case's wells, on rank 0. Collective.
pub fn gather_wells(world: &World, system: &System) -> Result<Vec<SavedWell>> {
    let (model, state) = (&system.model, &system.state);
    let saved = model.domain.wells.iter().zip(&system.controls.active).map(|(owned, &control)| {
        let depths = model.wells[owned.number].bore.segments.iter().map(|segment| segment.depth).collect();
        let segments = state.unknowns.segments[owned.segments.clone()].to_vec();
        (
            owned.number,
            SavedWell {
                control,
                depths,
                segments,
                pipe_densities: state.history.pipe_densities[owned.segments.clone()].to_vec(),
            },
        )
    });
    let mut all: Vec<(usize, SavedWell)> = world.collect(&saved.collect::<Vec<_>>())?.into_iter().flatten().collect();
    all.sort_by_key(|well| well.0);
    Ok(all.into_iter().map(|well| well.1).collect())
}

/// A perforation that has yet to open may have moved since the checkpoint, and the segments with it. Each then starts
/// from the saved one nearest in depth.
pub fn restore_wells(system: &mut System, wells: &[SavedWell]) {
    for (owned, active) in system.model.domain.wells.iter().zip(&mut system.controls.active) {
        let (Some(saved), shape) = (wells.get(owned.number), &system.model.wells[owned.number].bore.segments) else {
            continue;
        };
        let is_same = shape.iter().map(|segment| segment.depth).eq(saved.depths.iter().copied());
        for (position, number) in owned.segments.clone().enumerate() {
            let gap = |at: &usize| (saved.depths[*at] - shape[position].depth).abs();
            let nearest = (0..saved.depths.len()).min_by(|a, b| gap(a).total_cmp(&gap(b))).filter(|_| !is_same);
            system.state.unknowns.segments[number] = saved.segments[nearest.unwrap_or(position)].clone();
            system.state.history.pipe_densities[number] = saved.pipe_densities[nearest.unwrap_or(position)];
        }
        *active = saved.control;
    }
    system.controls.refresh(&system.model);
}
