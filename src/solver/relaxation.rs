//! Damping for Newton updates that undo one another, by Aitken's rule.

use crate::assembly::Rows;
use crate::properties::Snapshot;
use case::fluid::Label;
use thermo::numerics::{add_scaled, dot};

/// Updates count as opposed below this cosine.
const OPPOSED: f64 = -0.3;
const STRONGEST: f64 = 0.3;
/// Milder damping than this only slows convergence.
const MILDEST: f64 = 0.75;

pub struct Relaxation {
    /// Each cell's last changes of pressure and of oil saturation, before damping.
    last: Vec<[f32; 2]>,
    factor: f64,
}

impl Relaxation {
    pub fn new(cells: usize) -> Self {
        Self { last: vec![[0.0; 2]; cells], factor: 1.0 }
    }

    /// Starts afresh for a series of patches, which cells join and leave.
    pub fn forget(&mut self) {
        self.last.fill([0.0; 2]);
        self.factor = 1.0;
    }

    /// The share of this `solution` to apply. `total` sums over the ranks that share the system.
    pub fn factor(
        &mut self,
        at: Snapshot,
        rows: Rows,
        solution: &[f64],
        iteration: usize,
        total: &dyn Fn(&mut [f64]),
    ) -> f64 {
        // The first update of a step has nothing to undo, and the second may well take back part of the first.
        if iteration == 0 {
            self.factor = 1.0;
            return 1.0;
        }
        let (block, oil, mut sums) = (at.layout().block, Label::Oil as usize, [[0.0; 3]; 2]);
        for (row, change) in solution.chunks_exact(block).enumerate() {
            at.record(rows.cell(row + 8).min(at.model.domain.owned - 1)).prefetch_saturations();
            let (record, last) = (at.record(rows.cell(row)), &mut self.last[rows.cell(row)]);
            let now =
                [change[0], if record.has(oil) { dot(record.saturation(oil).1, change).clamp(-0.2, 0.2) } else { 0.0 }];
            for (sums, (last, now)) in sums.iter_mut().zip(last.map(f64::from).into_iter().zip(now)) {
                add_scaled(sums, 1.0, &[last * last, last * now, now * now]);
            }
            *last = now.map(|change| change as f32);
        }
        if iteration > 1 {
            total(sums.as_flattened_mut());
            let aitken = |[last, both, now]: [f64; 3]| {
                if both < OPPOSED * (last * now).sqrt() {
                    self.factor * (last - both) / (last - 2.0 * both + now)
                } else {
                    1.0
                }
            };
            let factor = aitken(sums[0]).min(aitken(sums[1]));
            self.factor = if factor > MILDEST { 1.0 } else { factor.max(STRONGEST) };
        }
        self.factor
    }
}
