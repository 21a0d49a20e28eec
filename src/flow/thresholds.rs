//! Threshold pressures: between two regions, only the part of a potential beyond the threshold drives flow.

use super::Field;
use crate::parallel::{Link, World};
use case::Case;
use thermo::MAX_PHASES;

/// A square matrix over the regions of the initial state. Empty if the case has no threshold.
#[derive(Default)]
pub struct Thresholds {
    regions: usize,
    values: Vec<f64>,
}

impl Thresholds {
    #[inline(always)]
    pub fn between(&self, a: u16, b: u16) -> f64 {
        if self.values.is_empty() { 0.0 } else { self.values[a as usize * self.regions + b as usize] }
    }
}

impl Field {
    /// Sets the case's thresholds. One without a value just holds the evaluated initial state at rest. Collective.
    pub fn set_thresholds(&mut self, world: &World, case: &Case) {
        let Some(regions) = case
            .thresholds
            .iter()
            .flat_map(|(pair, _)| *pair)
            .max()
            .map(|last| case.initial.len().max(last as usize + 1))
        else {
            return;
        };
        let (mut needed, nodes) = (vec![0.0f64; regions * regions], &self.domain.nodes);
        for node in 0..self.domain.cells {
            for link in self
                .domain
                .links_of(node)
                .iter()
                .filter(|link| link.perforation == Link::FACE && link.transmissibility > 0.0)
            {
                let (own, other) = (nodes[node].cell, nodes[link.neighbour as usize].cell);
                let records = [node, link.neighbour as usize].map(|node| self.record(self.layout.block, node));
                let flows = |&label: &usize| {
                    records[0].has(label)
                        && records[0].flux(label).0[..self.layout.components].iter().sum::<f64>() > 0.0
                };
                let potentials = self.potentials([node, link.neighbour as usize]).value;
                let outward = (0..MAX_PHASES).filter(flows).map(|label| potentials[label]);
                let entry = &mut needed[own.regions.initial as usize * regions + other.regions.initial as usize];
                *entry = outward.fold(*entry, f64::max);
            }
        }
        world.max(&mut needed);
        let mut values = vec![0.0; regions * regions];
        for &([a, b], given) in &case.thresholds {
            let (forward, backward) = (a as usize * regions + b as usize, b as usize * regions + a as usize);
            let value = given.unwrap_or(needed[forward].max(needed[backward]));
            (values[forward], values[backward]) = (value, value);
        }
        self.thresholds = Thresholds { regions, values };
    }
}
