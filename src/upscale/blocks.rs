//! Which fine cells make up each coarse one, which is called a block.

use case::Cell;
use case::mesh::{Extent, indices, position};
use std::array::from_fn;

/// The widths of so many `blocks` across so many `cells`, as nearly equal as they can be.
pub fn even_widths(cells: usize, blocks: usize) -> Vec<usize> {
    (0..blocks).map(|block| (block + 1) * cells / blocks - block * cells / blocks).collect()
}

/// Like a cell, a block is known by its number among the active ones. It is active if any of its cells is.
pub struct Blocks {
    pub shape: [usize; 3],
    pub fine_shape: [usize; 3],
    /// Along each axis, the first fine index of each block, and then the end.
    edges: [Vec<usize>; 3],
    /// For each fine cell, its indices and its block.
    pub fine_indices: Vec<[usize; 3]>,
    pub of_cell: Vec<u32>,
    /// For each block, its indices and its fine cells.
    pub indices: Vec<[usize; 3]>,
    pub members: Vec<Vec<usize>>,
}

impl Blocks {
    pub fn new(widths: &[Vec<usize>; 3], cells: &[Cell]) -> Self {
        let edges = widths.each_ref().map(|own| Vec::from_iter((0..=own.len()).map(|end| own[..end].iter().sum())));
        let (shape, fine_shape) = (widths.each_ref().map(Vec::len), widths.each_ref().map(|own| own.iter().sum()));
        let fine_indices = Vec::from_iter(cells.iter().map(|cell| indices(fine_shape, cell.input_index as usize)));
        let mut blocks = Self {
            shape,
            fine_shape,
            edges,
            fine_indices,
            of_cell: vec![0; cells.len()],
            indices: Vec::new(),
            members: Vec::new(),
        };
        let mut members = vec![Vec::new(); shape.iter().product()];
        for (cell, &own) in blocks.fine_indices.iter().enumerate() {
            members[position(shape, blocks.holding(own))].push(cell);
        }
        for (at, members) in members.into_iter().enumerate().filter(|own| !own.1.is_empty()) {
            members.iter().for_each(|&cell| blocks.of_cell[cell] = blocks.members.len() as u32);
            blocks.indices.push(indices(shape, at));
            blocks.members.push(members);
        }
        blocks
    }

    /// The indices of the block that holds these `fine` ones.
    pub fn holding(&self, fine: [usize; 3]) -> [usize; 3] {
        from_fn(|axis| self.edges[axis].partition_point(|&edge| edge <= fine[axis]) - 1)
    }

    /// The fine indices of a `block`, and of those within so many blocks of it along each axis.
    pub fn extent(&self, block: u32, reach: [usize; 3]) -> Extent {
        from_fn(|axis| {
            let (own, edges) = (self.indices[block as usize][axis], &self.edges[axis]);
            edges[own.saturating_sub(reach[axis])]..edges[(own + 1 + reach[axis]).min(self.shape[axis])]
        })
    }

    /// With so many more fine cells at both ends of each axis, where the grid has them.
    pub fn widened(&self, extent: &Extent, margins: [usize; 3]) -> Extent {
        from_fn(|axis| {
            let (own, margin) = (&extent[axis], margins[axis]);
            own.start.saturating_sub(margin)..own.end.saturating_add(margin).min(self.fine_shape[axis])
        })
    }

    /// The axis along which two blocks meet. Across a fault they may lie in any layers. Others have none.
    pub fn axis_between(&self, pair: [u32; 2]) -> Option<usize> {
        let [a, b] = pair.map(|block| self.indices[block as usize]);
        match [a[0].abs_diff(b[0]), a[1].abs_diff(b[1])] {
            [1, 0] => Some(0),
            [0, 1] => Some(1),
            [0, 0] => Some(2),
            _ => None,
        }
    }

    pub fn describe(&self, block: usize) -> String {
        let [i, j, k] = self.indices[block].map(|index| index + 1);
        format!("block ({i}, {j}, {k})")
    }
}
