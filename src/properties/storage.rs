//! What a cell holds, and how that must change for its fluid to fill its pores.

use crate::model::{Balance, ENTHALPY_UNIT, Layout};

/// A cell boils where [`Content::boiling`] exceeds this.
pub const BOILING: f64 = 0.3;

/// What only a cell's owner needs to know of it.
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

/// A cell's [`Content`], and three numbers for each of its balances.
pub struct Stored<C, V> {
    pub content: C,
    /// The slope of the misfit by each unknown.
    pub misfit_slopes: V,
    /// The volume that a unit of each quantity adds at fixed pressure. These weights sum the balances to one for
    /// pressure alone.
    pub partial_volumes: V,
    /// Makes each residual a share of the cell's content.
    pub scales: V,
}

impl Storage {
    pub fn new(cells: usize, block: usize) -> Self {
        Self { block, contents: vec![Content::default(); cells], vectors: vec![0.0; 3 * block * cells] }
    }

    /// All its numbers, for a checkpoint.
    pub fn numbers(&mut self) -> [&mut [f64]; 2] {
        [bytemuck::cast_slice_mut(&mut self.contents), &mut self.vectors]
    }

    #[inline(always)]
    pub fn of(&self, block: usize, cell: usize) -> Stored<&Content, &[f64]> {
        let vectors = &self.vectors[3 * block * cell..][..3 * block];
        Stored {
            content: &self.contents[cell],
            misfit_slopes: &vectors[..block],
            partial_volumes: &vectors[block..2 * block],
            scales: &vectors[2 * block..],
        }
    }

    #[inline(always)]
    pub fn of_mut(&mut self, cell: usize) -> Stored<&mut Content, &mut [f64]> {
        let (misfit_slopes, rest) = self.vectors[3 * self.block * cell..][..3 * self.block].split_at_mut(self.block);
        let (partial_volumes, scales) = rest.split_at_mut(self.block);
        Stored { content: &mut self.contents[cell], misfit_slopes, partial_volumes, scales }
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
        match layout.balance(balance) {
            Balance::Component(_) => amounts[balance],
            Balance::Energy => self.enthalpy,
            Balance::Current => 0.0,
        }
    }

    /// How much of its quantity a unit of an unknown adds.
    #[inline(always)]
    pub fn added_by(&self, layout: Layout, balance: usize) -> f64 {
        match layout.balance(balance) {
            Balance::Component(_) => self.moles,
            Balance::Energy => self.moles * ENTHALPY_UNIT,
            Balance::Current => 1.0,
        }
    }
}
