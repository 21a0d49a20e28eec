//! The accumulation term, and the elimination of the volume constraint.

use super::{Archive, ENTHALPY_UNIT, Layout, PRESSURE_UNIT};

/// What only a node's owner needs to know of it.
#[derive(Clone, Copy, Debug, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Content {
    pub moles: f64,
    /// Of the fluid alone, J.
    pub enthalpy: f64,
    /// J/K.
    pub rock_capacity: f64,
    pub pore_volume: f64,
    /// d(p V)/dp of the pore space.
    pub work: f64,
    /// The share by which the fluid must grow to fill the pores.
    pub misfit: f64,
    /// The most plentiful component, which has no unknown.
    pub pivot: usize,
}

pub struct Storage {
    block: usize,
    contents: Vec<Content>,
    vectors: Vec<f64>,
}

/// A node's [`Content`], and three numbers for each of its balances.
pub struct Stored<C, V> {
    pub content: C,
    /// The slope of the misfit by each unknown.
    pub misfit_slopes: V,
    /// The volume that a unit of each quantity adds at fixed pressure. These weights sum the balances to one for
    /// pressure alone.
    pub partial_volumes: V,
    /// Makes each residual a share of the node's content.
    pub scales: V,
}

impl Storage {
    pub(super) fn new(nodes: usize, block: usize) -> Self {
        Self { block, contents: vec![Content::default(); nodes], vectors: vec![0.0; 3 * block * nodes] }
    }

    pub(super) fn archive(&mut self, archive: &mut dyn Archive) {
        archive.cache(bytemuck::cast_slice_mut(&mut self.contents));
        archive.cache(&mut self.vectors);
    }

    #[inline(always)]
    pub fn of(&self, block: usize, node: usize) -> Stored<&Content, &[f64]> {
        let vectors = &self.vectors[3 * block * node..][..3 * block];
        Stored {
            content: &self.contents[node],
            misfit_slopes: &vectors[..block],
            partial_volumes: &vectors[block..2 * block],
            scales: &vectors[2 * block..],
        }
    }

    #[inline(always)]
    pub(super) fn of_mut(&mut self, node: usize) -> Stored<&mut Content, &mut [f64]> {
        let (misfit_slopes, rest) = self.vectors[3 * self.block * node..][..3 * self.block].split_at_mut(self.block);
        let (partial_volumes, scales) = rest.split_at_mut(self.block);
        Stored { content: &mut self.contents[node], misfit_slopes, partial_volumes, scales }
    }
}

impl Content {
    /// The balance whose quantity an unknown other than pressure adds.
    #[inline(always)]
    pub fn balance_of(&self, unknown: usize) -> usize {
        unknown - usize::from(unknown <= self.pivot)
    }

    /// How far added heat boils the fluid rather than warms the rock, from 0 to 1. `warming` is the slope of
    /// temperature by the last unknown.
    #[inline(always)]
    pub fn boiling(&self, warming: f64) -> f64 {
        if self.rock_capacity > 0.0 {
            (1.0 - 3.0 * warming * self.rock_capacity / (self.moles * ENTHALPY_UNIT)).max(0.0)
        } else {
            0.0
        }
    }

    /// How much of a balance's quantity scales with the fluid.
    #[inline(always)]
    pub fn scalable(&self, layout: Layout, amounts: &[f64], balance: usize) -> f64 {
        match balance.checked_sub(layout.components) {
            None => amounts[balance],
            Some(0) => self.enthalpy,
            Some(_) => 0.0,
        }
    }

    /// How much of its quantity a unit of an unknown adds.
    #[inline(always)]
    pub fn added_by(&self, layout: Layout, balance: usize) -> f64 {
        match balance.checked_sub(layout.components) {
            None => self.moles,
            Some(0) => self.moles * ENTHALPY_UNIT,
            Some(_) => 1.0,
        }
    }
}

/// Sets the residual to the change of `amounts` since `old`, and the block to its derivatives.
#[inline(always)]
pub fn start(
    layout: Layout,
    stored: &Stored<&Content, &[f64]>,
    [amounts, old]: [&[f64]; 2],
    residual: &mut [f64],
    own: &mut [f64],
) {
    let (block, content) = (layout.block, stored.content);
    for balance in 0..block {
        residual[balance] = amounts[balance] - old[balance];
        let scalable = content.scalable(layout, amounts, balance);
        for unknown in 0..block {
            own[unknown * block + balance] = scalable * stored.misfit_slopes[unknown];
        }
    }
    for unknown in 1..block {
        let balance = content.balance_of(unknown);
        own[unknown * block + balance] += content.added_by(layout, balance);
    }
    if layout.is_thermal() {
        own[layout.components] -= content.work * PRESSURE_UNIT;
    }
}
