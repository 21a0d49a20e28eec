//! The places of a rank's blocks in a PETSc matrix.

use crate::matrix::Sparsity;

/// A rank's block rows, in the two parts in which PETSc stores them.
pub struct Pattern {
    /// The global number of the rank's first row.
    pub(super) first_row: usize,
    /// Its columns count from the first row.
    pub(super) own: Sparsity,
    /// The rows that have blocks in other ranks' columns, each with one of those columns, rising. All are global.
    pub(super) ghost: Vec<[usize; 2]>,
}

impl Pattern {
    /// `visit` hands over the global row and column of each block, any number of times. It is called twice.
    pub fn new(first_row: usize, rows: usize, mut visit: impl FnMut(&mut dyn FnMut(usize, usize))) -> Self {
        let (is_own, mut ends, mut ghost) =
            (|column| (first_row..first_row + rows).contains(&column), vec![0; rows], Vec::new());
        visit(&mut |row, column| if is_own(column) { ends[row - first_row] += 1 } else { ghost.push([row, column]) });
        ghost.sort_unstable();
        ghost.dedup();
        let mut total = 0;
        ends.iter_mut().for_each(|end| total += std::mem::replace(end, total));
        let mut columns = vec![0; total];
        visit(&mut |row, column| {
            if is_own(column) {
                columns[ends[row - first_row]] = (column - first_row) as u32;
                ends[row - first_row] += 1;
            }
        });
        let (mut own, mut start) = (Sparsity { starts: vec![0], columns: Vec::with_capacity(total) }, 0);
        for end in ends {
            let row = &mut columns[std::mem::replace(&mut start, end)..end];
            row.sort_unstable();
            own.columns.extend(row.chunk_by(PartialEq::eq).map(|same| same[0]));
            own.starts.push(own.columns.len() as u32);
        }
        Self { first_row, own, ghost }
    }

    pub(super) fn ghost_columns(&self, row: usize) -> impl ExactSizeIterator<Item = usize> {
        let start = |row: usize| self.ghost.partition_point(|entry| entry[0] < self.first_row + row);
        self.ghost[start(row)..start(row + 1)].iter().map(|entry| entry[1])
    }

    /// The part that holds a block, 0 or 1, and the block's position in it.
    #[inline]
    pub(super) fn find(&self, row: usize, column: usize) -> (usize, usize) {
        let (range, own) = (self.own.range(row - self.first_row), column.wrapping_sub(self.first_row));
        if own < self.own.rows() {
            (0, range.start + self.own.columns[range].partition_point(|&other| (other as usize) < own))
        } else {
            (1, self.ghost.partition_point(|entry| *entry < [row, column]))
        }
    }
}
