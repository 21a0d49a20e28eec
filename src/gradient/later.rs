//! What one step of the adjoint hands to the step before it.

use super::history::Remembered;
use super::plan::LaterPlan;
use crate::state::Surroundings;
use crate::system::System;
use cluster::World;
use thermo::numerics::add_scaled;

/// The objective's slopes by all that one step leaves to the next.
pub struct Later {
    /// The next step's multipliers of the balances of each cell and ghost. They are minus the slopes by its amounts.
    pub multipliers: Vec<f64>,
    /// For each cell and ghost.
    pub cells: Vec<Remembered>,
    /// For each owned segment.
    pub pipe_densities: Vec<f64>,
    pub surroundings: Surroundings,
    /// The rest is the same on every rank. By the reservoir's mean pressure, temperature, Rv and Rs.
    pub mean: [f64; 4],
    /// By the moles injected since the first solvent.
    pub injected: f64,
    /// By the guide rate of each well, and then of each group.
    pub guides: Vec<f64>,
    pub plan: Option<LaterPlan>,
}

impl Later {
    pub fn new(system: &System) -> Self {
        let (domain, block) = (&system.model.domain, system.model.layout.block);
        let mut surroundings = system.state.history.surroundings.clone();
        surroundings.profiles.iter_mut().for_each(|own| own.fill([0.0; 2]));
        surroundings.influxes.fill(0.0);
        Self {
            multipliers: vec![0.0; domain.cells.len() * block],
            cells: vec![Remembered::default(); domain.cells.len()],
            pipe_densities: vec![0.0; domain.owned_segments()],
            surroundings,
            mean: [0.0; 4],
            injected: 0.0,
            guides: vec![0.0; system.model.wells.len() + system.controls.feedback.groups.len()],
            plan: None,
        }
    }

    /// Gathers what the owners of wells have found. Collective, as are the next two.
    fn gather(&mut self, world: &World, system: &System) {
        let width = size_of::<Remembered>() / size_of::<f64>();
        system.model.domain.halo.add_to_owners(world, width, bytemuck::cast_slice_mut(&mut self.cells));
        let mut sums = [&self.mean[..], &[self.injected]].concat();
        world.sum(&mut sums);
        self.mean.copy_from_slice(&sums[..4]);
        self.injected = sums[4];
    }

    /// Completes those of a step with what passes on from the `later` one unchanged.
    pub fn finish(&mut self, world: &World, system: &System, later: &Self) {
        self.gather(world, system);
        self.injected += later.injected;
        add_scaled(&mut self.guides, 1.0, &later.guides);
    }

    /// Adds what has been `found` for the surveys at the start of the same step.
    pub fn add(&mut self, world: &World, system: &System, mut found: Self) {
        found.gather(world, system);
        for (own, more) in self.cells.iter_mut().zip(&found.cells).take(system.model.domain.owned) {
            own.surveyed_mobility += more.mobility;
            own.density += more.density;
        }
        add_scaled(&mut self.pipe_densities, 1.0, &found.pipe_densities);
        add_scaled(&mut self.mean, 1.0, &found.mean);
        add_scaled(&mut self.guides, 1.0, &found.guides);
        self.injected += found.injected;
    }
}
