//! The adaptive implicit method (Thomas and Thurnau, 1983): which cells show their faces the start of the step.

use super::courant::Courant;
use super::record::Series;
use super::{Field, Layout, Record};
use crate::parallel::World;
use case::Method;
use thermo::MAX_PHASES;
use thermo::numerics::simd::vectorised;

/// The criterion sees the flow at the start of a step, and this leaves room for it to rise.
const LARGEST_COURANT: f64 = 0.9;
/// The criterion is linear, so a cell that moves further than this in saturation or in kelvin turns implicit.
const LARGEST_CHANGES: [f64; 2] = [0.2, 25.0];

/// Empty unless the method has explicit cells.
#[derive(Default)]
pub struct Implicitness {
    method: Method,
    /// The longest stable step of each owned cell. Zero if it must be implicit.
    stable_steps: Vec<f64>,
    /// For owned nodes and ghosts: 1 if explicit, and the record's values at the start of the step.
    is_explicit: Vec<f64>,
    held: Vec<f64>,
    zeros: Vec<f32>,
    /// After a well has changed, the last flow says nothing of the next, and one step is implicit throughout.
    pub is_unsettled: bool,
}

impl Implicitness {
    pub fn new(method: Method, layout: Layout, [cells, nodes]: [usize; 2]) -> Self {
        if matches!(method, Method::Implicit | Method::Sequential) {
            return Self::default();
        }
        Self {
            method,
            stable_steps: vec![0.0; cells],
            is_explicit: vec![0.0; nodes],
            held: vec![0.0; nodes * layout.values_len()],
            zeros: vec![0.0; 2 * layout.len()],
            is_unsettled: true,
        }
    }

    pub fn is_in_use(&self) -> bool {
        self.method != Method::Implicit
    }

    pub fn explicit_cells(&self) -> f64 {
        self.is_explicit[..self.stable_steps.len()].iter().sum()
    }
}

impl Field {
    /// A cell as its faces see it.
    #[inline(always)]
    pub fn face_record(&self, block: usize, node: usize) -> Record<'_> {
        let (record, Implicitness { is_explicit, held, zeros, .. }) = (self.record(block, node), &self.implicitness);
        if is_explicit.get(node) == Some(&1.0) {
            record.frozen(&held[node * record.layout.values_len()..], zeros)
        } else {
            record
        }
    }

    /// Finds each cell's stable step, and returns the longest step that the method allows. Collective.
    pub fn survey_stability(&mut self, world: &World) -> f64 {
        let (block, mut steps) = (self.layout.block, std::mem::take(&mut self.implicitness.stable_steps));
        let (mut courant, mut fastest) = (Courant::new(block), [0.0]);
        steps.fill(0.0);
        if !self.implicitness.is_unsettled {
            vectorised!(streaming V, block in [3] => for (cell, step) in steps.iter_mut().enumerate() {
                if self.perforated.binary_search(&(cell as u32)).is_err() {
                    let rate = courant.rate::<V>(block, self, cell);
                    (*step, fastest[0]) = (LARGEST_COURANT / rate, rate.max(fastest[0]));
                }
            });
        }
        self.implicitness.stable_steps = steps;
        if self.implicitness.method != Method::Impec {
            return f64::INFINITY;
        }
        world.max(&mut fastest);
        LARGEST_COURANT / fastest[0]
    }

    /// Makes explicit the cells that can take the step that begins. Collective.
    pub fn choose_explicit(&mut self, world: &World) {
        let (layout, state) = (self.layout, &mut self.implicitness);
        for (held, record) in
            state.held.chunks_exact_mut(layout.values_len()).zip(self.records.chunks_exact(layout.len()))
        {
            held.copy_from_slice(&record[..held.len()]);
        }
        for (is_explicit, &stable) in state.is_explicit.iter_mut().zip(&state.stable_steps) {
            *is_explicit = f64::from(self.step <= stable * (1.0 + 1e-6));
        }
        self.share_explicit(world);
    }

    /// Turns implicit the cells that have moved too far, or have given up more than they held. Collective.
    pub(super) fn review_explicit(&mut self, world: &World) {
        let (layout, [saturation, temperature]) = (self.layout, LARGEST_CHANGES);
        for cell in 0..self.implicitness.stable_steps.len() {
            if self.implicitness.is_explicit[cell] == 0.0 {
                continue;
            }
            let (now, then) = (self.record(layout.block, cell), self.face_record(layout.block, cell));
            let moved = |series: Series| (now.values[series.value] - then.values[series.value]).abs();
            // An inexact solve may take a trace to zero for one iteration.
            let is_drained = |i: usize| {
                let flows = |flux: &[f64]| flux[i] > 1e-12 * flux[..layout.components].iter().sum::<f64>();
                self.amounts(cell)[i] == 0.0
                    && self.origins[cell * layout.block + i] == 0.0
                    && (0..MAX_PHASES).any(|label| then.has(label) && flows(then.flux(label).0))
            };
            if (0..MAX_PHASES).any(|label| moved(layout.saturation(label)) > saturation)
                || moved(layout.temperature()) > temperature
                || (0..layout.components).any(is_drained)
            {
                self.implicitness.is_explicit[cell] = 0.0;
            }
        }
        self.share_explicit(world);
    }

    fn share_explicit(&mut self, world: &World) {
        if self.implicitness.is_in_use() {
            self.halo.exchange(world, 1, self.implicitness.is_explicit.split_at_mut(self.domain.owned), |_| ());
        }
    }
}
