//! Between the partition and the input's order, in which each rank holds one run of nodes.

use super::{Domain, World};
use std::ops::Range;

pub struct InputOrder {
    /// This rank's run, and the length of all runs together.
    pub run: Range<usize>,
    pub total: usize,
    /// The owned nodes in the input's order, and how many of them lie in each rank's run.
    nodes: Vec<usize>,
    sent: Vec<usize>,
    /// The place in the run of each node that arrives, and how many come from each rank.
    places: Vec<usize>,
    received: Vec<usize>,
}

impl InputOrder {
    /// Of the cells, and then of the wellbores if the number of `wells` is not zero. Collective.
    pub fn new(world: &World, domain: &Domain, wells: usize) -> Self {
        let (total, count) = (domain.total_cells + wells, if wells > 0 { domain.owned } else { domain.cells });
        let number =
            |node: usize| domain.nodes[node].number as usize + if node < domain.cells { 0 } else { domain.total_cells };
        let (length, mut nodes, mut sent) = (total.div_ceil(world.size), Vec::from_iter(0..count), vec![0; world.size]);
        nodes.sort_unstable_by_key(|&node| number(node));
        nodes.iter().for_each(|&node| sent[number(node) / length] += 1);
        let run = (world.rank * length).min(total)..((world.rank + 1) * length).min(total);
        let (numbers, received) =
            world.exchange(&nodes.iter().map(|&node| number(node) as f64).collect::<Vec<_>>(), &sent, 1);
        Self {
            places: numbers.iter().map(|&number| number as usize - run.start).collect(),
            run,
            total,
            nodes,
            sent,
            received,
        }
    }

    /// From `width` values for each owned node to those of the run. Collective.
    pub fn gather(&self, world: &World, width: usize, values: &[f64]) -> Vec<f64> {
        let mut run = vec![0.0; self.run.len() * width];
        trade(world, width, (values, &self.nodes, &self.sent), (&mut run, &self.places));
        run
    }

    /// The reverse. Collective.
    pub fn scatter(&self, world: &World, width: usize, run: &[f64], values: &mut [f64]) {
        trade(world, width, (run, &self.places, &self.received), (values, &self.nodes));
    }
}

/// Sends the rows `picked` from `source`, so many to each rank, and puts those that arrive at their `places`.
fn trade(
    world: &World,
    width: usize,
    (source, picked, counts): (&[f64], &[usize], &[usize]),
    (target, places): (&mut [f64], &[usize]),
) {
    let outgoing: Vec<f64> = picked.iter().flat_map(|&row| &source[row * width..][..width]).copied().collect();
    for (row, &place) in world.exchange(&outgoing, counts, width).0.chunks_exact(width).zip(places) {
        target[place * width..][..width].copy_from_slice(row);
    }
}
