//! Which rank holds each node, with no rank knowing that of all.

use super::World;
use thermo::error::Result;

/// Each rank knows the holders of one run of nodes in the input's order.
pub struct Directory {
    length: usize,
    holders: Vec<u32>,
}

impl Directory {
    /// `numbers` are the positions of this rank's nodes among a `total`. Collective.
    pub fn new(world: &World, numbers: &[u32], total: usize) -> Result<Self> {
        let (length, mut lists) = (total.div_ceil(world.size), vec![Vec::new(); world.size]);
        numbers.iter().for_each(|&number| lists[number as usize / length].push(number));
        let mut holders = vec![0; length];
        for (holder, numbers) in (0..).zip(world.trade(|rank| std::mem::take(&mut lists[rank]))?) {
            numbers.into_iter().for_each(|number| holders[number as usize % length] = holder);
        }
        Ok(Self { length, holders })
    }

    /// The rank that holds each of these `numbers`. Collective.
    pub fn holders(&self, world: &World, numbers: &[u32]) -> Result<Vec<u32>> {
        let questions = numbers.iter().map(|&number| (number as usize / self.length, number));
        world.ask(questions, |asked| asked.into_iter().map(|own| self.holders[own as usize % self.length]).collect())
    }
}
