//! The part of a grid that one reader holds: some neighbouring slices across the j axis, or across i on a narrow grid.
//!
//! A strip has whole columns, so that pinch-outs and the rules that fill layers from above need no other reader. It also
//! holds a margin of its neighbours' slices, for the faces between them. The held cells make a grid of their own, and a
//! *cell* is an index into that. A *position* is an index into the whole grid.

use super::readers::Readers;
use super::sieve::Sieve;
use crate::mesh::{Blocks, Extent, cells_of, indices};
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::collections::HashMap;
use std::ops::Range;
use thermo::error::Result;

#[derive(Clone, Default)]
pub struct Strip {
    pub readers: Readers,
    /// The shape of the whole grid.
    pub whole: [usize; 3],
    pub axis: usize,
    /// Slices across that axis.
    own: Range<usize>,
    pub held: Range<usize>,
    margin: usize,
}

/// That across which a grid of this `shape` is cut.
fn axis_of(shape: [usize; 3]) -> usize {
    usize::from(4 * shape[1] >= shape[0])
}

/// The most readers that a grid of this `shape` can have. Beyond that, they would hold more margin than strip.
pub fn most_readers(shape: [usize; 3]) -> usize {
    (shape[axis_of(shape)] / 2).max(1)
}

impl Strip {
    pub fn new(readers: &Readers, whole: [usize; 3], margin: usize) -> Self {
        let axis = axis_of(whole);
        let start = |rank: usize| whole[axis] * rank / readers.size();
        let own = start(readers.rank())..start(readers.rank() + 1);
        let held = own.start.saturating_sub(margin)..(own.end + margin).min(whole[axis]);
        Self { readers: readers.clone(), whole, axis, own, held, margin }
    }

    /// The same strip, once every cell is split by these `factors`.
    pub fn refined(&self, factors: [usize; 3]) -> Self {
        let factor = factors[self.axis];
        let [own, held] = [&self.own, &self.held].map(|slices| factor * slices.start..factor * slices.end);
        let whole = [0, 1, 2].map(|axis| factors[axis] * self.whole[axis]);
        Self { whole, own, held, margin: factor * self.margin, ..self.clone() }
    }

    /// That of the held cells.
    pub fn shape(&self) -> [usize; 3] {
        [0, 1, 2].map(|axis| if axis == self.axis { self.held.len() } else { self.whole[axis] })
    }

    pub fn count(&self) -> usize {
        self.shape().iter().product()
    }

    /// From a cell to the next along the axis.
    fn stride(&self) -> usize {
        [1, self.whole[0]][self.axis]
    }

    /// So many held cells follow each other in the whole grid too.
    pub fn run(&self) -> usize {
        self.stride() * self.held.len()
    }

    /// The part of each run that lies outside the margins.
    pub fn own_part(&self) -> Range<usize> {
        self.stride() * (self.own.start - self.held.start)..self.stride() * (self.own.end - self.held.start)
    }

    pub fn owns(&self, cell: usize) -> bool {
        self.own_part().contains(&(cell % self.run()))
    }

    pub fn own_cells(&self) -> impl Iterator<Item = usize> + Clone + use<> {
        let (run, Range { start, end }) = (self.run(), self.own_part());
        (0..self.count()).step_by(run).flat_map(move |first| first + start..first + end)
    }

    pub fn position(&self, cell: usize) -> usize {
        self.stride() * (cell / self.run() * self.whole[self.axis] + self.held.start) + cell % self.run()
    }

    /// The cell at a `position`, if it is held.
    pub fn cell(&self, position: usize) -> Option<usize> {
        let period = self.stride() * self.whole[self.axis];
        let within = (position % period).checked_sub(self.stride() * self.held.start)?;
        (within < self.run()).then(|| position / period * self.run() + within)
    }

    /// The same, if it is no part of a margin.
    pub fn own_cell(&self, position: usize) -> Option<usize> {
        self.cell(position).filter(|&cell| self.owns(cell))
    }

    /// Those of a `cell` in the whole grid, from 0.
    pub fn indices(&self, cell: usize) -> [usize; 3] {
        let mut own = indices(self.shape(), cell);
        own[self.axis] += self.held.start;
        own
    }

    /// Names a cell as its user would.
    pub fn describe(&self, cell: usize) -> String {
        let [i, j, k] = self.indices(cell).map(|index| index + 1);
        format!("cell ({i}, {j}, {k})")
    }

    /// Those of these `slices` that lie within others, counted from the first of those.
    fn overlap(slices: &Range<usize>, within: &Range<usize>) -> Range<usize> {
        let [start, end] = [slices.start, slices.end].map(|own| own.clamp(within.start, within.end) - within.start);
        start..end
    }

    /// The held cells in a box of the whole grid.
    pub fn cells_in(&self, mut extent: Extent) -> impl Iterator<Item = usize> + use<> {
        extent[self.axis] = Self::overlap(&extent[self.axis], &self.held);
        cells_of(self.shape(), extent)
    }

    pub fn own_cells_in(&self, extent: Extent) -> impl Iterator<Item = usize> {
        self.cells_in(extent).filter(|&cell| self.owns(cell))
    }

    /// For an array with a value for each cell of a box. It keeps those of [`Self::cells_in`].
    pub fn sieve(&self, extent: &Extent) -> Sieve {
        Sieve::slices(extent.each_ref().map(Range::len), self.axis, Self::overlap(&self.held, &extent[self.axis]))
    }

    pub fn whole_extent(&self) -> Extent {
        self.whole.map(|count| 0..count)
    }

    /// For COORD and for ZCORN.
    pub fn corner_sieves(&self) -> [Sieve; 2] {
        let (Range { start, end }, [nx, ny, _]) = (self.held.clone(), self.whole);
        let width = [6, 1][self.axis];
        [
            Sieve::slices([6 * (nx + 1), ny + 1, 1], self.axis, width * start..width * (end + 1)),
            Sieve::slices(self.whole.map(|count| 2 * count), self.axis, 2 * start..2 * end),
        ]
    }

    /// The number of the line along the axis on which a `cell` lies, and how many such lines there are.
    pub fn line(&self, cell: usize) -> usize {
        cell / self.run() * self.stride() + cell % self.stride()
    }

    pub fn lines(&self) -> usize {
        self.count() / self.held.len()
    }

    /// Blocks of these `sizes` that go on from those of the strips before. Where one of `tops` is NaN, the cell lies
    /// directly under the one above. Collective.
    pub fn blocks(&self, sizes: [Vec<f64>; 3], tops: Vec<f64>) -> Result<Blocks> {
        let passed = self.stride() * (self.own.end.saturating_sub(self.margin) - self.held.start);
        let [origins, _] = self.readers.relay(vec![0.0; self.lines()], |origins| {
            for cell in (0..tops.len()).filter(|cell| cell % self.run() < passed) {
                origins[self.line(cell)] += sizes[self.axis][cell];
            }
        })?;
        let mut starts = [vec![f64::NAN; tops.len()], vec![f64::NAN; tops.len()], tops];
        for cell in (0..starts[2].len()).step_by(self.run()).flat_map(|first| first..first + self.stride()) {
            starts[self.axis][cell] = origins[self.line(cell)];
        }
        // The matrix of fractured rock has only half of the layers.
        let [nx, ny, _] = self.shape();
        Ok(Blocks::new([nx, ny, starts[2].len() / (nx * ny)], sizes, starts))
    }

    /// By position, what the owners of these `positions` have to say of their cells. Collective.
    pub fn values_at<T: Serialize + DeserializeOwned>(
        &self,
        positions: &[usize],
        value: impl Fn(usize) -> Option<T>,
    ) -> Result<HashMap<usize, T>> {
        let own = positions.iter().filter_map(|&position| Some((position, value(self.own_cell(position)?)?)));
        Ok(self.readers.merge(own.collect())?.into_iter().collect())
    }
}
