//! The derivatives of what passes a face, by the unknowns on either side.

use thermo::numerics::simd::{Single, WIDEST};

/// A pack of balances by as many unknowns, which is small enough to stay in registers. Most blocks are one tile.
pub struct Tile<S> {
    /// The first balance and the first unknown, and the number of unknowns.
    pub balance: usize,
    pub unknown: usize,
    pub width: usize,
    /// By the first node's unknowns and by the second's. Lanes past the last balance mean nothing.
    pub columns: [[S; WIDEST]; 2],
}

impl<S: Single> Tile<S> {
    #[inline(always)]
    pub fn new(block: usize, balance: usize, unknown: usize) -> Self {
        Self { balance, unknown, width: (block - unknown).min(S::PACK), columns: [[S::zero(); WIDEST]; 2] }
    }

    /// Adds the outer product of `balances` and `slopes` to one side.
    #[inline(always)]
    pub fn add_outer(&mut self, side: usize, balances: S, slopes: S) {
        let slopes = slopes.to_array();
        for k in 0..self.width {
            self.columns[side][k] = self.columns[side][k].plus(balances, S::splat(slopes[k]));
        }
    }
}
