//! The flow from a well into its blocks and on into their neighbours, which is too curved for the faces' own solutions.

use super::faces::{pair, sums};
use super::window::{LEAST_DROP, Network, Window};
use std::collections::BTreeSet;
use thermo::error::Result;

/// The pressure is held this many blocks away, so that the well's neighbours are not at the window's edge.
const REACH: usize = 2;

pub struct NearWell {
    /// For each perforation, its drawdown over that of its block. Its index times this is its part of the block's.
    pub weights: Vec<f64>,
    /// The transmissibilities from the well's blocks to those round them, and among those.
    pub faces: Vec<([u32; 2], f64)>,
}

/// The axis along which a well through these `cells` mainly runs, if it has several.
fn direction(network: &Network, cells: impl Iterator<Item = usize> + Clone) -> Option<usize> {
    let lengths = [0, 1, 2]
        .map(|axis| BTreeSet::from_iter(cells.clone().map(|cell| network.blocks.fine_indices[cell][axis])).len());
    (0..3).max_by_key(|&axis| lengths[axis]).filter(|&axis| lengths[axis] > 1)
}

/// The `perforations` are fine cells with their indices.
pub fn solve(network: &Network, perforations: &[(usize, f64)], margin: usize) -> Result<NearWell> {
    let (blocks, cells) = (network.blocks, perforations.iter().map(|own| own.0));
    let (along, own_blocks) =
        (direction(network, cells.clone()), BTreeSet::from_iter(cells.map(|cell| blocks.of_cell[cell])));
    let mut is_outward = [0, 1, 2].map(|axis| Some(axis) != along && blocks.shape[axis] > 1);
    if !is_outward.contains(&true) {
        is_outward = [true; 3];
    }
    let mut near = NearWell { weights: vec![1.0; perforations.len()], faces: Vec::new() };
    for &block in &own_blocks {
        let extent = blocks.extent(block, is_outward.map(|own| if own { REACH } else { 0 }));
        let mut window =
            Window::new(network, blocks.widened(&extent, is_outward.map(|own| if own { 0 } else { margin })));
        for (axis, range) in blocks.extent(block, [0; 3]).into_iter().enumerate().filter(|own| is_outward[own.0]) {
            window.hold_ends(axis, range, [0.0; 2]);
        }
        window.solve(perforations)?;
        // With nowhere to flow to, the block is a tank, and the perforations keep their indices.
        let Some(drawdown) = window.mean_pressure(block).map(|own| 1.0 - own).filter(|&own| own > LEAST_DROP) else {
            continue;
        };
        for (weight, &(cell, _)) in near.weights.iter_mut().zip(perforations) {
            if let Some(pressure) = window.pressure(cell).filter(|_| blocks.of_cell[cell] == block) {
                *weight = (1.0 - pressure).max(0.0) / drawdown;
            }
        }
        let leaving = |from: u32| {
            let is_round = |other: u32| blocks.axis_between([from, other]).is_some_and(|axis| is_outward[axis]);
            Vec::from_iter(
                sums(network, from).into_iter().filter(|own| is_round(own.0) && !own_blocks.contains(&own.0)),
            )
        };
        for (neighbour, sum) in leaving(block) {
            let [flow, drop] = window.flow_and_drop(block, neighbour);
            if flow <= LEAST_DROP * sum {
                continue;
            }
            // A well at the edge of its block can leave the neighbour's mean pressure the higher one.
            near.faces.push((pair(block, neighbour), if drop > 0.0 { sum.min(flow / drop) } else { sum }));
            // The flow also curves where it turns from a neighbour into the blocks at the corners.
            let axis = blocks.axis_between([block, neighbour]);
            for (corner, sum) in
                leaving(neighbour).into_iter().filter(|own| blocks.axis_between([neighbour, own.0]) != axis)
            {
                let [flow, drop] = window.flow_and_drop(neighbour, corner);
                if flow > LEAST_DROP * sum && drop > LEAST_DROP {
                    near.faces.push((pair(neighbour, corner), sum.min(flow / drop)));
                }
            }
        }
    }
    Ok(near)
}
