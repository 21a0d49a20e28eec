//! The transmissibility between two blocks: the flow across their face, over the fall of their mean pressures.

use super::window::{LEAST_DROP, Network, Window};
use case::mesh::Extent;
use std::collections::BTreeMap;
use thermo::error::Result;

/// By pair of blocks, with the lower number first.
pub type Strengths = BTreeMap<[u32; 2], f64>;

pub fn pair(a: u32, b: u32) -> [u32; 2] {
    [a.min(b), a.max(b)]
}

/// For each neighbour of a `block`, the sum over the fine faces between them. Rock inside the blocks can only lessen it.
pub fn sums(network: &Network, block: u32) -> BTreeMap<u32, f64> {
    let mut sums = BTreeMap::new();
    network.exits(block).for_each(|exit| *sums.entry(exit.block).or_default() += exit.strength);
    sums
}

/// Every two blocks that a fine face joins get a value. It is zero if a barrier inside them stops the flow.
pub fn upscale(network: &Network, margin: usize) -> Result<Strengths> {
    let (blocks, mut strengths) = (network.blocks, Strengths::new());
    for block in 0..blocks.members.len() as u32 {
        let sums = sums(network, block);
        // A connection that the input makes between distant cells has no direction in which to solve.
        let distant = sums.iter().filter(|own| blocks.axis_between([block, *own.0]).is_none());
        strengths.extend(distant.map(|(&other, &sum)| (pair(block, other), sum)));
        for axis in 0..3 {
            let index = |own: u32| blocks.indices[own as usize][axis];
            let follows =
                |&other: &u32| blocks.axis_between([block, other]) == Some(axis) && index(other) > index(block);
            let next = Vec::from_iter(sums.keys().copied().filter(follows));
            if next.is_empty() {
                continue;
            }
            let (wide, mut narrow) = (across(network, block, &next, axis, margin)?, None);
            for &other in &next {
                let [mut flow, mut drop] = wide.flow_and_drop(block, other);
                // Rock in the margin may stop the flow, or turn it back.
                if flow <= 0.0 || drop <= LEAST_DROP {
                    let window = narrow.take().map_or_else(|| across(network, block, &next, axis, 0), Ok)?;
                    [flow, drop] = narrow.insert(window).flow_and_drop(block, other);
                }
                let strength = if drop > LEAST_DROP { flow / drop } else { f64::INFINITY };
                let is_closed = flow <= f64::EPSILON * sums[&other] && drop > LEAST_DROP;
                strengths.insert(pair(block, other), if is_closed { 0.0 } else { strength.min(sums[&other]) });
            }
        }
    }
    Ok(strengths)
}

/// The flow along `axis` through a `block` and those that come `next`, of which a fault makes several.
fn across<'a>(network: &'a Network, block: u32, next: &[u32], axis: usize, margin: usize) -> Result<Window<'a>> {
    let (blocks, own) = (network.blocks, network.blocks.extent(block, [0; 3]));
    let hull = |a: Extent, b: Extent| std::array::from_fn(|at| a[at].start.min(b[at].start)..a[at].end.max(b[at].end));
    let (face, all) = (own[axis].end, next.iter().map(|&other| blocks.extent(other, [0; 3])).fold(own, hull));
    let mut window = Window::new(network, blocks.widened(&all, [margin; 3]));
    window.hold_ends(axis, face..face, [1.0, 0.0]);
    window.solve(&[]).map(|()| window)
}
