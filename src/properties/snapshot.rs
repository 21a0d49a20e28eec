//! The arguments of the residual.

use super::{Properties, Record, Step};
use crate::controls::Controls;
use crate::model::{Layout, Model};
use crate::state::{History, Unknowns};
use thermo::MAX_PHASES;
use thermo::numerics::add_scaled;

/// All that the residual is a function of. Nothing can be changed through it.
#[derive(Clone, Copy)]
pub struct Snapshot<'a> {
    pub model: &'a Model,
    pub controls: &'a Controls,
    pub history: &'a History,
    pub unknowns: &'a Unknowns,
    /// Those of these `unknowns`.
    pub properties: &'a Properties,
    pub step: &'a Step,
}

impl<'a> Snapshot<'a> {
    #[inline(always)]
    pub fn layout(&self) -> Layout {
        self.model.layout
    }

    #[inline(always)]
    pub fn record(&self, cell: usize) -> Record<'a> {
        self.properties.record(self.model.layout.block, cell)
    }

    /// See [`Step::face_record`], and [`Layout::sized`] for `block`.
    #[inline(always)]
    pub fn face_record(&self, block: usize, cell: usize) -> Record<'a> {
        self.step.face_record(self.properties.record(block, cell), cell)
    }

    /// What a mole of the fluid that flows in an owned cell holds of each balance's quantity. If nothing flows, this is
    /// the fluid that the cell holds.
    pub fn flowing_content(&self, cell: usize) -> Vec<f64> {
        let (layout, record) = (self.layout(), self.record(cell));
        let content = self.properties.storage.of(layout.block, cell).content;
        let held = |balance: usize| 1e-40 * content.scalable(layout, self.amounts(cell), balance);
        let mut flowing: Vec<f64> = (0..layout.block).map(held).collect();
        for label in (0..MAX_PHASES).filter(|&label| record.has(label)) {
            add_scaled(&mut flowing, 1.0, record.flux(label).0);
        }
        let moles: f64 = flowing[..layout.components].iter().sum();
        flowing.iter().map(|part| part / moles).collect()
    }

    #[inline(always)]
    pub fn amounts(&self, cell: usize) -> &'a [f64] {
        self.unknowns.amounts(self.model.layout.block, cell)
    }
}
