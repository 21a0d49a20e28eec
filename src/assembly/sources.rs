//! What the terms of single cells take from the reservoir, for the run's balances.

use super::cells::add_cell;
use crate::properties::Snapshot;
use crate::terms::site::Row;
use crate::terms::{Account, Entry, Exchanged, Reach, Terms};
use cluster::World;
use std::slice::ChunksExact;
use thermo::numerics::add_scaled;
use thermo::numerics::simd::padded;

/// Each owned cell that a term adds to, after its position among the term's attachments.
fn contacts<'a>(entry: &'a Entry, at: &Snapshot) -> impl Iterator<Item = (usize, usize)> + use<'a> {
    let every = (0..at.model.domain.owned).take_while(|_| entry.reaches(Reach::Cells)).map(|cell| (0, cell));
    every.chain(entry.attachments.iter().map(|own| own.cell as usize).enumerate())
}

/// For a gradient. Hands over each of a term's cells, what the term takes from it of each balance's quantity, and the slopes of
/// that by each unknown.
pub fn for_each_source(entry: &Entry, at: Snapshot, mut visit: impl FnMut(usize, &[f64], ChunksExact<f32>)) {
    let (block, stride) = (at.layout().block, padded(at.layout().block));
    let (mut residual, mut diagonal, scales) = (vec![0.0; block], vec![0.0; (block + 1) * stride], vec![1.0; block]);
    for (contact, cell) in contacts(entry, &at) {
        residual.fill(0.0);
        diagonal.fill(0.0);
        add_cell(
            entry,
            &at,
            cell,
            contact,
            &mut Row { residual: &mut residual, diagonal: &mut diagonal, scales: &scales },
        );
        visit(cell, &residual, diagonal[stride..].chunks_exact(stride));
    }
}

/// Adds those of a converged step to the `totals`, or to what has been `injected`. Collective.
pub fn add_sources(world: &World, terms: &Terms, at: Snapshot, totals: &mut Exchanged, injected: &mut [f64]) {
    let (layout, block) = (at.layout(), at.layout().block);
    let entries = || terms.entries.iter().filter(|entry| entry.adds_to_cells());
    let (mut sums, scales) = (vec![0.0; entries().count() * block], vec![0.0; block]);
    if sums.is_empty() {
        return;
    }
    let mut diagonal = vec![0.0; (block + 1) * padded(block)];
    for (entry, residual) in entries().zip(sums.chunks_mut(block)) {
        for (contact, cell) in contacts(entry, &at) {
            add_cell(entry, &at, cell, contact, &mut Row { residual, diagonal: &mut diagonal, scales: &scales });
        }
    }
    world.sum(&mut sums);
    for (entry, left) in entries().zip(sums.chunks(block)) {
        match entry.term.account() {
            Account::Made => add_scaled(&mut totals.made, -1.0, left),
            Account::Injected => add_scaled(injected, -1.0, left),
            Account::Carried => add_scaled(&mut totals.carried, 1.0, left),
            Account::HeatLost => totals.heat_lost += left[layout.energy()],
            Account::Heating => totals.heating -= left[layout.energy()],
        }
    }
}
