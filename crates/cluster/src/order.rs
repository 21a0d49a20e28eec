//! Between the partition and the input's order, in which each rank holds one run of nodes.

use super::World;
use std::ops::Range;

pub struct InputOrder {
    /// This rank's run, and the length of all runs together.
    pub run: Range<usize>,
    pub total: usize,
    /// The owned nodes in the input's order, and how many of them lie in each rank's run.
    nodes: Vec<u32>,
    sent: Vec<usize>,
    /// The place in the run of each node that arrives, and how many come from each rank.
    places: Vec<u32>,
    received: Vec<usize>,
}

impl InputOrder {
    /// `numbers` are the positions of the owned nodes among a `total`. Collective.
    pub fn new(world: &World, numbers: &[u32], total: usize) -> Self {
        let (count, number) = (numbers.len(), |node: u32| numbers[node as usize] as usize);
        let (length, mut nodes, mut sent) =
            (total.div_ceil(world.size), Vec::from_iter(0..count as u32), vec![0; world.size]);
        nodes.sort_unstable_by_key(|&node| number(node));
        nodes.iter().for_each(|&node| sent[number(node) / length] += 1);
        let run = (world.rank * length).min(total)..((world.rank + 1) * length).min(total);
        let (numbers, received) =
            world.exchange(&nodes.iter().map(|&node| number(node) as f64).collect::<Vec<_>>(), &sent, 1);
        Self {
            places: numbers.iter().map(|&number| number as u32 - run.start as u32).collect(),
            run,
            total,
            nodes,
            sent,
            received,
        }
    }

    /// For nodes that each stand for several. `nodes` has the one for each of the numbers that this was made from.
    pub fn merged(mut self, nodes: &[u32]) -> Self {
        self.nodes.iter_mut().for_each(|own| *own = nodes[*own as usize]);
        self
    }

    /// The rank whose run has the node of this `number`.
    pub fn holder(&self, number: u32) -> usize {
        number as usize / self.total.div_ceil(self.sent.len())
    }

    /// From `width` values for each owned node to those of the run. Collective.
    pub fn gather(&self, world: &World, width: usize, values: &[f64]) -> Vec<f64> {
        if world.size == 1 {
            return pick(values, width, &self.nodes);
        }
        let (arrived, _) = world.exchange(&pick(values, width, &self.nodes), &self.sent, width);
        let mut run = vec![0.0; self.run.len() * width];
        place(&arrived, width, &self.places, &mut run);
        run
    }

    /// The reverse. Collective.
    pub fn scatter(&self, world: &World, width: usize, run: &[f64], values: &mut [f64]) {
        place(&world.exchange(&pick(run, width, &self.places), &self.received, width).0, width, &self.nodes, values);
    }
}

/// The `rows` of `values`, each of a `width`, in that order.
fn pick(values: &[f64], width: usize, rows: &[u32]) -> Vec<f64> {
    // A copy of unknown length is a call, which would take most of the time.
    if width == 1 {
        return rows.iter().map(|&row| values[row as usize]).collect();
    }
    let mut picked = Vec::with_capacity(rows.len() * width);
    rows.iter().for_each(|&row| picked.extend_from_slice(&values[row as usize * width..][..width]));
    picked
}

/// The reverse.
fn place(picked: &[f64], width: usize, rows: &[u32], values: &mut [f64]) {
    for (row, &place) in picked.chunks_exact(width).zip(rows) {
        values[place as usize * width..][..width].copy_from_slice(row);
    }
}
