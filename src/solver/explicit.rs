//! The adaptive implicit method (Thomas and Thurnau, 1983): which cells show their faces the start of the step.

use super::courant::Courant;
use crate::properties::Series;
use crate::system::System;
use case::Method;
use cluster::World;
use thermo::MAX_PHASES;
use thermo::numerics::simd::vectorised;

/// The criterion sees the flow at the start of a step, and this leaves room for it to rise.
const LARGEST_COURANT: f64 = 0.9;
/// The criterion is linear, so a cell that moves further than this in saturation or in kelvin turns implicit.
const LARGEST_CHANGES: [f64; 2] = [0.2, 25.0];

pub struct Stability {
    method: Method,
    /// The longest stable step of each owned cell, or zero if it must be implicit. Empty unless the method has explicit cells.
    stable_steps: Vec<f64>,
    /// After a well has changed, the last flow says nothing of the next, and one step is implicit throughout.
    pub follows_a_change: bool,
}

impl Stability {
    pub fn new(method: Method, cells: usize) -> Self {
        let mut stability = Self { method, stable_steps: Vec::new(), follows_a_change: true };
        stability.stable_steps.resize(if stability.is_in_use() { cells } else { 0 }, 0.0);
        stability
    }

    pub fn is_in_use(&self) -> bool {
        matches!(self.method, Method::Adaptive | Method::Impec)
    }

    pub fn explicit_cells(&self, system: &System) -> f64 {
        system.step.is_explicit[..self.stable_steps.len()].iter().sum()
    }

    /// Finds each cell's stable step, and returns the longest step that the method allows. Collective, as are the next two.
    pub fn survey(&mut self, world: &World, system: &System) -> f64 {
        let (at, block) = (system.snapshot(), system.model.layout.block);
        self.stable_steps.fill(0.0);
        if self.is_in_use() && !self.follows_a_change {
            let mut courant = Courant::new(block);
            vectorised!(streaming V, block in [3] => for (cell, step) in self.stable_steps.iter_mut().enumerate() {
                *step = LARGEST_COURANT / courant.rate::<V>(block, &at, cell);
            });
            system.model.domain.perforated_cells().for_each(|cell| self.stable_steps[cell] = 0.0);
        }
        if self.method != Method::Impec {
            return f64::INFINITY;
        }
        let mut shortest =
            [-self.stable_steps.iter().filter(|&&step| step > 0.0).fold(f64::INFINITY, |a, &b| a.min(b))];
        world.max(&mut shortest);
        -shortest[0]
    }

    /// Makes explicit the cells that can take the step that begins.
    pub fn choose_explicit(&self, world: &World, System { model, step, properties, .. }: &mut System) {
        if !self.is_in_use() {
            return;
        }
        step.values.clear();
        (0..model.domain.cells.len())
            .for_each(|cell| step.values.extend(properties.record(model.layout.block, cell).values));
        step.zeros.resize(2 * model.layout.record_len(), 0.0);
        step.is_explicit.resize(model.domain.cells.len(), 0.0);
        for (is_explicit, &stable) in step.is_explicit.iter_mut().zip(&self.stable_steps) {
            *is_explicit = f64::from(step.length <= stable * (1.0 + 1e-6));
        }
        model.domain.halo.share(world, 1, &mut step.is_explicit);
    }

    /// Turns implicit the cells that have moved too far, or have given up more than they held at their `origins`.
    pub fn review_explicit(&self, world: &World, system: &mut System, origins: &[f64]) {
        if !self.is_in_use() {
            return;
        }
        let (layout, [saturation, temperature]) = (system.model.layout, LARGEST_CHANGES);
        for cell in 0..self.stable_steps.len() {
            let at = system.snapshot();
            if at.step.is_explicit[cell] == 0.0 {
                continue;
            }
            let (now, then) = (at.record(cell), at.face_record(layout.block, cell));
            let moved = |series: Series| (now.values[series.value] - then.values[series.value]).abs();
            // An inexact solve may take a trace to zero for one iteration.
            let is_drained = |i: usize| {
                let flows = |flux: &[f64]| flux[i] > 1e-12 * flux[..layout.components].iter().sum::<f64>();
                at.amounts(cell)[i] == 0.0
                    && origins[cell * layout.block + i] == 0.0
                    && (0..MAX_PHASES).any(|label| then.has(label) && flows(then.flux(label).0))
            };
            if (0..MAX_PHASES).any(|label| moved(layout.saturation(label)) > saturation)
                || moved(layout.temperature()) > temperature
                || (0..layout.components).any(is_drained)
            {
                system.step.is_explicit[cell] = 0.0;
            }
        }
        system.model.domain.halo.share(world, 1, &mut system.step.is_explicit);
    }
}
