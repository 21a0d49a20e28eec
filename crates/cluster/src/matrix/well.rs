//! The rows of one well, in double precision, and their exact solution.
//!
//! Each segment has a cell's unknowns and the rate in its pipe, and as many equations. Those involve its parent, its
//! children and the cells that it perforates. The top's may involve any segment and any perforated cell, as a control
//! does. Elimination from the leaves to the top therefore makes no fill, unless a wall passes heat between two segments.

use super::{Link, Place};
use std::ops::Range;
use thermo::numerics::{add_scaled, dot};

/// The blocks that each segment keeps: its rows by its own unknowns and by its parent's, and the rows of its parent and
/// of the top by its unknowns.
const OWN: usize = 0;
const BY_PARENT: usize = 1;
const IN_PARENT: usize = 2;
const IN_TOP: usize = 3;
const KINDS: usize = 4;

/// Segments and perforations are numbered within the well, and segment 0 is the top. Blocks are stored by rows.
#[derive(Clone)]
pub struct WellMatrix {
    block: usize,
    /// The rank's numbers for the top and for the first perforation.
    first_segment: usize,
    first_perforation: usize,
    /// A parent comes before its children. The top is its own.
    parents: Vec<usize>,
    /// The segment of each perforation.
    perforated: Vec<usize>,
    /// The row and the column of each block that the tree alone does not have, sorted by the later of the two.
    further: Vec<[usize; 2]>,
    by_segment: Vec<f64>,
    /// For each perforation: the rows of its segment and of the top, by the cell's unknowns.
    by_cell: Vec<f64>,
    work: Vec<f64>,
}

impl WellMatrix {
    pub fn new(
        block: usize,
        first_segment: usize,
        first_perforation: usize,
        parents: Vec<usize>,
        perforated: Vec<usize>,
    ) -> Self {
        let width = block + 1;
        Self {
            block,
            first_segment,
            first_perforation,
            by_segment: vec![0.0; KINDS * parents.len() * width * width],
            by_cell: vec![0.0; 2 * perforated.len() * width * block],
            work: vec![0.0; 2 * width * width],
            parents,
            perforated,
            further: Vec::new(),
        }
    }

    /// Adds the blocks by which each of these `pairs` of segments depend on each other, and all that their elimination fills.
    pub fn with_pairs(mut self, pairs: impl Iterator<Item = [usize; 2]>) -> Self {
        pairs.flat_map(|[a, b]| [[a, b], [b, a]]).for_each(|pair| self.add_block(pair));
        for segment in (1..self.parents.len()).rev() {
            for row in Vec::from_iter(rows_above(&self.parents, &self.further, segment)) {
                let columns = Vec::from_iter(columns_above(&self.parents, &self.further, segment));
                columns.into_iter().for_each(|column| self.add_block([row, column]));
            }
        }
        self.by_segment.resize((KINDS * self.parents.len() + self.further.len()) * self.width().pow(2), 0.0);
        self
    }

    fn add_block(&mut self, [row, column]: [usize; 2]) {
        let is_in_tree = row == column || row == 0 || column == self.parents[row] || row == self.parents[column];
        if let (false, Err(at)) = (is_in_tree, self.find([row, column])) {
            self.further.insert(at, [row, column]);
        }
    }

    fn find(&self, pair: [usize; 2]) -> Result<usize, usize> {
        let key = |pair: &[usize; 2]| (pair[0].max(pair[1]), *pair);
        self.further.binary_search_by_key(&key(&pair), key)
    }

    /// The equations of a segment, and its unknowns.
    #[inline]
    pub fn width(&self) -> usize {
        self.block + 1
    }

    /// The rank's numbers for the well's segments.
    pub fn segments(&self) -> Range<usize> {
        self.first_segment..self.first_segment + self.parents.len()
    }

    /// The well's entries in the part of a vector that follows the cells.
    pub fn entries(&self) -> Range<usize> {
        2 * self.block * self.segments().start..2 * self.block * self.segments().end
    }

    /// The same for its perforations.
    pub fn perforations(&self) -> Range<usize> {
        self.first_perforation..self.first_perforation + self.perforated.len()
    }

    pub fn clear(&mut self) {
        self.by_segment.fill(0.0);
        self.by_cell.fill(0.0);
    }

    /// Takes the values of a matrix for the same well.
    pub fn copy_from(&mut self, other: &Self) {
        self.by_segment.copy_from_slice(&other.by_segment);
        self.by_cell.copy_from_slice(&other.by_cell);
    }

    #[inline]
    fn segment_block(&self, row: usize, column: usize) -> Range<usize> {
        let number = match () {
            () if row == column => KINDS * row + OWN,
            () if column == self.parents[row] => KINDS * row + BY_PARENT,
            () if row == self.parents[column] => KINDS * column + IN_PARENT,
            () if row == 0 => KINDS * column + IN_TOP,
            () => KINDS * self.parents.len() + self.find([row, column]).expect("the segments depend on each other"),
        };
        let area = self.width() * self.width();
        number * area..(number + 1) * area
    }

    #[inline]
    fn cell_block(&self, row: usize, perforation: usize) -> Range<usize> {
        let (number, area) =
            (2 * perforation + usize::from(row != self.perforated[perforation]), self.width() * self.block);
        number * area..(number + 1) * area
    }

    /// The slopes of the equations of segment `row` by the unknowns of segment `column`.
    #[inline]
    pub fn by_segment(&mut self, row: usize, column: usize) -> &mut [f64] {
        let range = self.segment_block(row, column);
        &mut self.by_segment[range]
    }

    /// The same by the unknowns of a perforated cell. `row` is the perforation's segment, or the top.
    #[inline]
    pub fn by_cell(&mut self, row: usize, perforation: usize) -> &mut [f64] {
        let range = self.cell_block(row, perforation);
        &mut self.by_cell[range]
    }

    /// The pairs of a row and a column that have a block.
    fn segment_pairs<'a>(parents: &'a [usize], further: &'a [[usize; 2]]) -> impl Iterator<Item = [usize; 2]> {
        let of_tree = parents.iter().enumerate().flat_map(|(segment, &parent)| {
            let count = 1 + 2 * usize::from(segment > 0) + usize::from(parent > 0);
            [[segment, segment], [segment, parent], [parent, segment], [0, segment]].into_iter().take(count)
        });
        of_tree.chain(further.iter().copied())
    }

    /// The pairs of a row and a perforation that have a block.
    fn cell_pairs(perforated: &[usize]) -> impl Iterator<Item = [usize; 2]> {
        let pairs = |(at, &segment)| [[segment, at], [0, at]].into_iter().take(1 + usize::from(segment > 0));
        perforated.iter().enumerate().flat_map(pairs)
    }

    /// Each block by segments' unknowns, with its row and its column.
    pub fn segment_blocks(&self) -> impl Iterator<Item = ([usize; 2], &[f64])> {
        Self::segment_pairs(&self.parents, &self.further)
            .map(|pair| (pair, &self.by_segment[self.segment_block(pair[0], pair[1])]))
    }

    /// Each block by a cell's unknowns, with its row and its perforation.
    pub fn cell_blocks(&self) -> impl Iterator<Item = ([usize; 2], &[f64])> {
        Self::cell_pairs(&self.perforated).map(|pair| (pair, &self.by_cell[self.cell_block(pair[0], pair[1])]))
    }

    /// Lets `change` combine or scale the equations of each segment. It gets the segment, a block and the block's width.
    pub fn transform(&mut self, mut change: impl FnMut(usize, &mut [f64], usize)) {
        for [row, column] in Self::segment_pairs(&self.parents, &self.further) {
            let range = self.segment_block(row, column);
            change(row, &mut self.by_segment[range], self.block + 1);
        }
        for [row, perforation] in Self::cell_pairs(&self.perforated) {
            let range = self.cell_block(row, perforation);
            change(row, &mut self.by_cell[range], self.block);
        }
    }

    /// Adds `scale` times the product with the well's own entries `x`.
    pub fn add_product(&self, scale: f64, x: &[f64], product: &mut [f64]) {
        let (width, stride) = (self.width(), 2 * self.block);
        for ([row, column], entries) in self.segment_blocks() {
            add_block_product(scale, entries, &x[column * stride..][..width], &mut product[row * stride..]);
        }
    }

    /// The same for the entries `x` of one perforation's cell.
    pub fn add_cell_product(&self, scale: f64, perforation: usize, x: &[f64], product: &mut [f64]) {
        let segment = self.perforated[perforation];
        for row in [segment, 0].into_iter().take(1 + usize::from(segment > 0)) {
            let entries = &self.by_cell[self.cell_block(row, perforation)];
            add_block_product(scale, entries, &x[..self.block], &mut product[row * 2 * self.block..]);
        }
    }

    /// Adds the product of the transposed blocks between segments with the well's own entries `y`.
    pub(crate) fn add_transposed_product(&self, y: &[f64], product: &mut [f64]) {
        let (width, stride) = (self.width(), 2 * self.block);
        for ([row, column], entries) in self.segment_blocks() {
            add_transposed_product(1.0, entries, &y[row * stride..][..width], &mut product[column * stride..]);
        }
    }

    /// The same, times a `scale`, for the blocks by the unknowns of one perforation's `cell`.
    pub fn add_transposed_cell_product(&self, scale: f64, perforation: usize, y: &[f64], cell: &mut [f64]) {
        let segment = self.perforated[perforation];
        for row in [segment, 0].into_iter().take(1 + usize::from(segment > 0)) {
            let entries = &self.by_cell[self.cell_block(row, perforation)];
            add_transposed_product(scale, entries, &y[row * 2 * self.block..][..self.width()], cell);
        }
    }

    /// Eliminates a perforated cell whose unknowns fall by `response`, a block by rows, with those of its segment.
    pub fn eliminate_cell(&mut self, perforation: usize, response: &[f64]) {
        let (block, segment) = (self.block, self.perforated[perforation]);
        for row in [segment, 0].into_iter().take(1 + usize::from(segment > 0)) {
            let (source, target) = (self.cell_block(row, perforation), self.segment_block(row, segment));
            subtract_product(&self.by_cell[source], response, block, &mut self.by_segment[target], block + 1);
        }
    }

    /// Replaces the blocks by the factors that [`Self::solve`] needs.
    pub fn factor(&mut self) {
        let (width, area) = (self.width(), self.width() * self.width());
        for segment in (0..self.parents.len()).rev() {
            let own = self.segment_block(segment, segment);
            invert(width, &mut self.by_segment[own.clone()], &mut self.work[..area]);
            for column in columns_above(&self.parents, &self.further, segment) {
                // The segment's unknowns fall by this with those of the column.
                let by_column = self.segment_block(segment, column);
                let response = &mut self.work[..area];
                response.fill(0.0);
                subtract_product(
                    &self.by_segment[own.clone()],
                    &self.by_segment[by_column.clone()],
                    width,
                    response,
                    width,
                );
                response.iter_mut().for_each(|entry| *entry = -*entry);
                self.by_segment[by_column].copy_from_slice(response);
                for row in rows_above(&self.parents, &self.further, segment) {
                    let (source, target) = (self.segment_block(row, segment), self.segment_block(row, column));
                    let (response, factor) = self.work.split_at_mut(area);
                    factor.copy_from_slice(&self.by_segment[source]);
                    subtract_product(factor, response, width, &mut self.by_segment[target], width);
                }
            }
        }
    }

    /// Replaces a right-hand side by the solution with the cells held fixed. The matrix must have been factored.
    pub fn solve(&mut self, x: &mut [f64]) {
        let (width, stride) = (self.width(), 2 * self.block);
        for segment in (0..self.parents.len()).rev() {
            let own = self.segment_block(segment, segment);
            let (above, entries) = x.split_at_mut(segment * stride);
            let right = &mut self.work[..width];
            right.copy_from_slice(&entries[..width]);
            entries[..width].fill(0.0);
            add_block_product(1.0, &self.by_segment[own], right, entries);
            for row in rows_above(&self.parents, &self.further, segment) {
                let block = &self.by_segment[self.segment_block(row, segment)];
                add_block_product(-1.0, block, &entries[..width], &mut above[row * stride..]);
            }
        }
        for segment in 1..self.parents.len() {
            let (above, entries) = x.split_at_mut(segment * stride);
            for column in columns_above(&self.parents, &self.further, segment) {
                let response = &self.by_segment[self.segment_block(segment, column)];
                add_block_product(-1.0, response, &above[column * stride..][..width], entries);
            }
        }
    }

    /// The same for the transpose.
    pub fn solve_transposed(&mut self, y: &mut [f64]) {
        let (width, stride) = (self.width(), 2 * self.block);
        for segment in (1..self.parents.len()).rev() {
            let (above, entries) = y.split_at_mut(segment * stride);
            for column in columns_above(&self.parents, &self.further, segment) {
                let response = &self.by_segment[self.segment_block(segment, column)];
                add_transposed_product(-1.0, response, &entries[..width], &mut above[column * stride..]);
            }
        }
        for segment in 0..self.parents.len() {
            let (own, (above, entries)) = (self.segment_block(segment, segment), y.split_at_mut(segment * stride));
            for row in rows_above(&self.parents, &self.further, segment) {
                let block = &self.by_segment[self.segment_block(row, segment)];
                add_transposed_product(-1.0, block, &above[row * stride..][..width], entries);
            }
            self.work[..width].copy_from_slice(&entries[..width]);
            entries[..width].fill(0.0);
            add_transposed_product(1.0, &self.by_segment[own], &self.work[..width], entries);
        }
    }

    /// See [`super::Jacobian::for_each_entry`]. The empty entries of a pipe's block get the identity.
    pub(super) fn for_each_entry(&self, links: &[Link], visit: &mut impl FnMut(Place, usize, Place, usize, f64)) {
        let place = |segment: usize, at: usize| match self.first_segment + segment {
            segment if at < self.block => (Place::Segment(segment), at),
            segment => (Place::Pipe(segment), 0),
        };
        for ([row, column], entries) in self.segment_blocks() {
            for (at, &value) in entries.iter().enumerate() {
                let ((row, equation), (column, unknown)) =
                    (place(row, at / self.width()), place(column, at % self.width()));
                visit(row, equation, column, unknown, value);
            }
        }
        for ([row, perforation], entries) in self.cell_blocks() {
            let cell = Place::Cell(links[self.first_perforation + perforation].cell);
            for (at, &value) in entries.iter().enumerate() {
                let (row, equation) = place(row, at / self.block);
                visit(row, equation, cell, at % self.block, value);
            }
        }
        for pipe in self.segments().map(Place::Pipe) {
            (1..self.block).for_each(|at| visit(pipe, at, pipe, at, 1.0));
        }
    }
}

/// The `further` blocks between a `segment` and earlier ones.
fn further_of(further: &[[usize; 2]], segment: usize) -> impl Iterator<Item = [usize; 2]> {
    let later = move |pair: &[usize; 2]| pair[0].max(pair[1]);
    further[further.partition_point(|pair| later(pair) < segment)..]
        .iter()
        .copied()
        .take_while(move |pair| later(pair) == segment)
}

/// The earlier segments whose rows involve a `segment`.
fn rows_above<'a>(
    parents: &[usize],
    further: &'a [[usize; 2]],
    segment: usize,
) -> impl Iterator<Item = usize> + use<'a> {
    let of_tree = [parents[segment], 0].into_iter().take(usize::from(segment > 0) + usize::from(parents[segment] > 0));
    of_tree.chain(further_of(further, segment).map(|pair| pair[0]).filter(move |&row| row != segment))
}

/// The earlier segments that the rows of a `segment` involve.
fn columns_above<'a>(
    parents: &[usize],
    further: &'a [[usize; 2]],
    segment: usize,
) -> impl Iterator<Item = usize> + use<'a> {
    let of_tree = (segment > 0).then_some(parents[segment]).into_iter();
    of_tree.chain(further_of(further, segment).map(|pair| pair[1]).filter(move |&column| column != segment))
}

/// Adds `scale` times the product of a block with `x`, which has an entry for each of its columns.
#[inline]
pub(crate) fn add_block_product(scale: f64, block: &[f64], x: &[f64], product: &mut [f64]) {
    product.iter_mut().zip(block.chunks_exact(x.len())).for_each(|(product, row)| *product += scale * dot(row, x));
}

/// The same for its transpose, where `y` has an entry for each of the block's rows.
pub(crate) fn add_transposed_product(scale: f64, block: &[f64], y: &[f64], product: &mut [f64]) {
    block.chunks_exact(block.len() / y.len()).zip(y).for_each(|(row, y)| add_scaled(product, scale * y, row));
}

/// `target -= left right`, where `right` is square and of this `size`, and the rows of `target` lie `stride` apart.
fn subtract_product(left: &[f64], right: &[f64], size: usize, target: &mut [f64], stride: usize) {
    for (factors, target) in left.chunks_exact(size).zip(target.chunks_exact_mut(stride)) {
        for (&factor, row) in factors.iter().zip(right.chunks_exact(size)).filter(|(factor, _)| **factor != 0.0) {
            add_scaled(target, -factor, row);
        }
    }
}

/// Gauss-Jordan elimination. Rows are of different units, so each counts against its largest entry when a pivot is
/// picked. A singular direction gets no correction.
fn invert(size: usize, matrix: &mut [f64], work: &mut [f64]) {
    work.copy_from_slice(matrix);
    matrix.fill(0.0);
    for (k, row) in work.chunks_exact_mut(size).enumerate() {
        let scale = thermo::numerics::dense::largest_size(row).max(f64::MIN_POSITIVE).recip();
        row.iter_mut().for_each(|entry| *entry *= scale);
        matrix[k * size + k] = scale;
    }
    for k in 0..size {
        let best =
            (k..size).max_by(|&a, &b| work[a * size + k].abs().total_cmp(&work[b * size + k].abs())).unwrap_or(k);
        let pivot = work[best * size + k];
        let inverse = if pivot == 0.0 { 0.0 } else { pivot.recip() };
        for rows in [&mut *work, &mut *matrix] {
            for column in 0..size {
                rows.swap(k * size + column, best * size + column);
                rows[k * size + column] *= inverse;
            }
        }
        for row in (0..size).filter(|&row| row != k) {
            let factor = work[row * size + k];
            for rows in [&mut *work, &mut *matrix].into_iter().filter(|_| factor != 0.0) {
                (0..size).for_each(|column| rows[row * size + column] -= factor * rows[k * size + column]);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use thermo::numerics::assert_close;

    #[test]
    fn solves_a_branched_well_whose_top_depends_on_every_segment() {
        for (block, pairs) in [(1, &[][..]), (2, &[]), (5, &[]), (2, &[[2, 6], [3, 5], [1, 4]])] {
            let mut matrix =
                WellMatrix::new(block, 0, 0, vec![0, 0, 1, 2, 1, 0, 4], vec![3, 6]).with_pairs(pairs.iter().copied());
            let mut count = 0.0f64;
            matrix.transform(|_, entries, _| {
                for entry in entries {
                    count += 1.0;
                    *entry = (count * count).sin();
                }
            });
            let is_used = |at: usize| at % (2 * block) <= block;
            let exact: Vec<f64> = matrix.entries().map(|at| f64::from(is_used(at)) * (at as f64).cos()).collect();
            let mut x = vec![0.0; exact.len()];
            matrix.add_product(1.0, &exact, &mut x);
            matrix.factor();
            matrix.solve(&mut x);
            x.iter().zip(&exact).for_each(|(&found, &exact)| assert_close(found, exact, 1e-9));
        }
    }
}
