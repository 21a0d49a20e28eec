//! The part of the terms that join cells to what lies round the reservoir.

use super::quantity::Weights;
use super::{Later, Slopes};
use crate::assembly::for_each_source;
use crate::system::System;
use crate::terms::Reach;
use case::Exterior;
use cluster::World;

/// Adds to a `right`-hand side what the objective counts of those terms, and what they remember for the next step.
pub fn add_objective_and_later(system: &System, weights: &Weights, later: &Later, right: &mut [f64]) {
    let (at, block) = (system.snapshot(), system.model.layout.block);
    for entry in system.terms.entries.iter().filter(|own| own.adds_to_cells() && at.step.length > 0.0) {
        entry.term.add_later_slopes(at, &later.surroundings, right);
        let weights = weights.of_account(entry.term.account());
        if weights.iter().any(|&own| own != 0.0) {
            for_each_source(entry, at, |cell, _, by_unknown| {
                for (slope, column) in right[cell * block..].iter_mut().zip(by_unknown) {
                    *slope += weights.iter().zip(column).map(|(weight, &own)| weight * f64::from(own)).sum::<f64>();
                }
            });
        }
    }
}

/// Finds the slopes by what they remembered before the step, and adds those by the boundaries. Collective.
pub fn step_back(
    world: &World,
    system: &System,
    (weights, later): (&Weights, &Later),
    earlier: &mut Later,
    slopes: &mut Slopes,
) {
    let (at, layout) = (system.snapshot(), system.model.layout);
    earlier.surroundings = later.surroundings.clone();
    for entry in system.terms.entries.iter().filter(|own| own.adds_to_cells()) {
        let counted = weights.of_account(entry.term.account());
        let weight =
            |cell: usize, balance: usize| earlier.multipliers[cell * layout.block + balance] + counted[balance];
        entry.term.step_back(world, at, &weight, &mut earlier.surroundings);
        let is_own = |exterior: usize| {
            entry.reaches(Reach::Exterior(exterior)) && matches!(at.model.exteriors[exterior], Exterior::Boundary(_))
        };
        let Some(exterior) = (0..at.model.exteriors.len()).find(|&own| is_own(own)) else { continue };
        let attachments = at.model.domain.attachments.iter().zip(&mut slopes.boundaries);
        let mut attachments = attachments.filter(|own| own.0.exterior as usize == exterior);
        for_each_source(entry, at, |cell, taken, _| {
            if let Some((attachment, slope)) = attachments.next().filter(|own| own.0.size > 0.0) {
                *slope += (0..layout.stored()).map(|own| weight(cell, own) * taken[own]).sum::<f64>() / attachment.size;
            }
        });
    }
}
