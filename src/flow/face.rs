//! What passes a face, with its derivatives by the unknowns on either side.

use crate::numerics::simd::{Lanes, Vector, WIDTH};

/// Every column is padded to whole vectors, so that no load straddles two stores. The surplus lanes mean nothing.
pub struct Face<'a, V> {
    /// Vectors in a column.
    pub chunks: usize,
    /// What leaves the first node in the step.
    pub flow: &'a mut [V],
    /// By the first node's unknowns and by the second's, column after column.
    pub slopes: [&'a mut [V]; 2],
    /// A column of work space for each side.
    pub work: [&'a mut [Lanes]; 2],
}

impl<'a, V: Vector> Face<'a, V> {
    pub fn space_len(block: usize) -> usize {
        (2 * block + 3) * block.div_ceil(WIDTH)
    }

    /// A face that nothing passes yet.
    #[inline(always)]
    pub fn new(block: usize, space: &'a mut [Lanes]) -> Self {
        let chunks = block.div_ceil(WIDTH);
        let (work, sums) = space[..Self::space_len(block)].split_at_mut(2 * chunks);
        let sums = V::view_mut(sums);
        for at in 0..sums.len() {
            sums[at] = V::zero();
        }
        let (flow, slopes) = sums.split_at_mut(chunks);
        Self {
            chunks,
            flow,
            slopes: slopes.split_at_mut(block * chunks).into(),
            work: work.split_at_mut(chunks).into(),
        }
    }
}
