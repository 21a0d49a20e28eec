//! Local grids, which split some cells of the whole grid or of another local grid (Chen, Huan and Ma, 2006, section 4.7).
//!
//! A cell of the whole grid that is split is a *host*. It is seen as a unit cube, and each of its *parts* is a box in that.

use super::{Extent, cells_of, indices, position};
use serde::{Deserialize, Serialize};

/// Boxes that meet or overlap by less than this share of their host only touch.
pub const TOUCH: f64 = 1e-9;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct LocalGrid {
    pub name: String,
    /// The position of the local grid that it lies in, which comes before it.
    pub parent: Option<usize>,
    /// The lowest indices of its box, in that grid or else in the whole one.
    pub first: [usize; 3],
    /// For each slice of the box along each axis, where its new cells start and end. These rise from 0 to 1.
    pub edges: [Vec<Vec<f64>>; 3],
}

/// A cell of a local grid, or a whole cell.
#[derive(Clone, Copy, Debug)]
pub struct Part {
    pub low: [f64; 3],
    pub high: [f64; 3],
    /// The position of its local grid, and its own in that.
    pub place: Option<[usize; 2]>,
}

impl Part {
    pub const WHOLE: Self = Self { low: [0.0; 3], high: [1.0; 3], place: None };

    /// Its share of the host's size.
    pub fn width(&self, axis: usize) -> f64 {
        self.high[axis] - self.low[axis]
    }

    /// The same for its faces across an `axis`.
    pub fn area(&self, axis: usize) -> f64 {
        self.width((axis + 1) % 3) * self.width((axis + 2) % 3)
    }

    /// Whether it has a `coordinate` along an `axis`. One on an edge belongs to the part after that.
    pub fn spans(&self, axis: usize, coordinate: f64) -> bool {
        (self.low[axis]..self.high[axis]).contains(&(coordinate + TOUCH))
    }

    pub fn middle(&self) -> [f64; 3] {
        [0, 1, 2].map(|axis| 0.5 * (self.low[axis] + self.high[axis]))
    }

    /// Whether it reaches the host's near or far face.
    pub fn touches(&self, axis: usize, is_far: bool) -> bool {
        if is_far { self.high[axis] > 1.0 - TOUCH } else { self.low[axis] < TOUCH }
    }

    /// The range that it shares with an `other` along an `axis`, if any.
    pub fn overlap(&self, other: &Self, axis: usize) -> Option<[f64; 2]> {
        Some([self.low[axis].max(other.low[axis]), self.high[axis].min(other.high[axis])])
            .filter(|own| own[1] - own[0] > TOUCH)
    }

    /// One of its corners, numbered as a hexahedron's are.
    pub fn corner(&self, corner: usize) -> [f64; 3] {
        [0, 1, 2].map(|axis| [self.low, self.high][corner >> axis & 1][axis])
    }
}

impl LocalGrid {
    /// The edges of cells whose sizes are in proportion to these `widths`.
    pub fn edges_of(widths: &[f64]) -> Vec<f64> {
        let total: f64 = widths.iter().sum();
        (0..=widths.len()).map(|count| widths[..count].iter().fold(0.0, |sum, own| sum + own) / total).collect()
    }

    pub fn shape(&self) -> [usize; 3] {
        self.edges.each_ref().map(|slices| slices.iter().map(|own| own.len() - 1).sum())
    }

    /// Its box.
    pub fn extent(&self) -> Extent {
        [0, 1, 2].map(|axis| self.first[axis]..self.first[axis] + self.edges[axis].len())
    }

    /// Whether it splits any cell that an `other` does.
    pub fn overlaps(&self, other: &Self) -> bool {
        let meet = self.extent().iter().zip(other.extent()).all(|(a, b)| a.start < b.end && b.start < a.end);
        self.parent == other.parent && meet
    }

    /// The slice of its box that has the cells of this `index` along an `axis`, and their position within that slice.
    fn slice(&self, axis: usize, mut index: usize) -> [usize; 2] {
        for (slice, edges) in self.edges[axis].iter().enumerate() {
            if index + 1 < edges.len() {
                return [slice, index];
            }
            index -= edges.len() - 1;
        }
        [self.edges[axis].len(), index]
    }

    /// The indices, in the grid that it lies in, of the cell that has the one with these.
    pub fn outer_indices(&self, own: [usize; 3]) -> [usize; 3] {
        [0, 1, 2].map(|axis| self.first[axis] + self.slice(axis, own[axis])[0])
    }

    /// Its cell with these indices, within the `outer` cell that has it. This grid is at the position `number`.
    fn part(&self, number: usize, own: [usize; 3], outer: &Part) -> Part {
        let [low, high] = [0, 1].map(|end| {
            [0, 1, 2].map(|axis| {
                let [slice, within] = self.slice(axis, own[axis]);
                outer.low[axis] + outer.width(axis) * self.edges[axis][slice][within + end]
            })
        });
        Part { low, high, place: Some([number, position(self.shape(), own)]) }
    }
}

/// Adds the parts of a `cell` that has these indices in its own grid. Those of any cell follow each other.
pub fn add_parts(grids: &[LocalGrid], (cell, at): (Part, [usize; 3]), parts: &mut Vec<Part>) {
    let splits = |own: &LocalGrid| {
        own.parent == cell.place.map(|place| place[0])
            && own.extent().iter().zip(&at).all(|(range, at)| range.contains(at))
    };
    let Some((number, grid)) = grids.iter().enumerate().find(|own| splits(own.1)) else { return parts.push(cell) };
    let within = [0, 1, 2].map(|axis| {
        let (slices, slice) = (&grid.edges[axis], at[axis] - grid.first[axis]);
        let start: usize = slices[..slice].iter().map(|own| own.len() - 1).sum();
        start..start + slices[slice].len() - 1
    });
    for own in cells_of(grid.shape(), within).map(|own| indices(grid.shape(), own)) {
        add_parts(grids, (grid.part(number, own, &cell), own), parts);
    }
}

/// The cell with these indices in a local `grid` or else in the whole one, and the indices of its host.
pub fn locate(grids: &[LocalGrid], grid: Option<usize>, own: [usize; 3]) -> (Part, [usize; 3]) {
    let Some(number) = grid else { return (Part::WHOLE, own) };
    let (outer, host) = locate(grids, grids[number].parent, grids[number].outer_indices(own));
    (grids[number].part(number, own, &outer), host)
}
