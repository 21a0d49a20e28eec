//! Steady flow of one incompressible phase, or of heat, through a box of fine cells.

use super::blocks::Blocks;
use case::mesh::{Extent, cells_of, position};
use case::{Cell, Connection, Reservoir};
use std::ops::Range;
use thermo::error::{Error, Result};

/// Pressures run from 0 to 1, and a smaller difference than this is rounding.
pub const LEAST_DROP: f64 = 1e-9;
/// Of the factors of one window's matrix, which then take 2 GB.
const MOST_ENTRIES: usize = 250_000_000;

/// The fine cells, and what joins them.
pub struct Network<'a> {
    pub blocks: &'a Blocks,
    /// The cell at each position of the fine grid.
    cells: Vec<Option<u32>>,
    /// For each cell, its neighbours with their transmissibilities, and its weight in a block's mean pressure.
    links: Vec<Vec<(usize, f64)>>,
    weights: Vec<f64>,
}

impl<'a> Network<'a> {
    pub fn new(
        fine: &Reservoir,
        blocks: &'a Blocks,
        strength: fn(&Connection) -> f64,
        weight: fn(&Cell) -> f64,
    ) -> Self {
        let mut cells = vec![None; blocks.fine_shape.iter().product()];
        (0..).zip(&fine.cells).for_each(|(number, cell)| cells[cell.input_index as usize] = Some(number));
        let mut links = vec![Vec::new(); fine.cells.len()];
        for connection in fine.connections.iter().filter(|own| strength(own) > 0.0) {
            let [a, b] = connection.cells.map(|cell| cell as usize);
            links[a].push((b, strength(connection)));
            links[b].push((a, strength(connection)));
        }
        Self { blocks, cells, links, weights: fine.cells.iter().map(weight).collect() }
    }

    pub fn links(&self, cell: usize) -> &[(usize, f64)] {
        &self.links[cell]
    }

    /// The fine faces that lead out of a `block`.
    pub fn exits(&self, block: u32) -> impl Iterator<Item = Exit> {
        let of_cell = move |&cell: &usize| {
            self.links[cell].iter().map(move |&(other, strength)| Exit {
                cells: [cell, other],
                block: self.blocks.of_cell[other],
                strength,
            })
        };
        self.blocks.members[block as usize].iter().flat_map(of_cell).filter(move |exit| exit.block != block)
    }
}

pub struct Exit {
    /// The cell inside, and the one outside with its block.
    cells: [usize; 2],
    pub block: u32,
    pub strength: f64,
}

/// Nothing crosses its sides, except at the cells whose pressures are held.
pub struct Window<'a> {
    network: &'a Network<'a>,
    extent: Extent,
    /// The shortest axis runs fastest through the slots, which keeps the matrix narrow.
    strides: [usize; 3],
    /// For each slot. Once it is solved, only cells that nothing reaches have no pressure.
    cells: Vec<Option<usize>>,
    pressures: Vec<Option<f64>>,
}

impl<'a> Window<'a> {
    pub fn new(network: &'a Network, extent: Extent) -> Self {
        let (mut axes, mut strides, mut count) = ([0, 1, 2], [0; 3], 1);
        axes.sort_by_key(|&axis| extent[axis].len());
        for axis in axes {
            (strides[axis], count) = (count, count * extent[axis].len());
        }
        let mut window = Self { network, extent, strides, cells: vec![None; count], pressures: vec![None; count] };
        for cell in cells_of(network.blocks.fine_shape, window.extent.clone()).filter_map(|at| network.cells[at]) {
            if let Some(slot) = window.slot(cell as usize) {
                window.cells[slot] = Some(cell as usize);
            }
        }
        window
    }

    fn slot(&self, cell: usize) -> Option<usize> {
        let indices = self.network.blocks.fine_indices[cell];
        let along = |axis: usize| {
            let range = &self.extent[axis];
            range.contains(&indices[axis]).then(|| (indices[axis] - range.start) * self.strides[axis])
        };
        Some(along(0)? + along(1)? + along(2)?)
    }

    /// Holds the first and the last permeable cell of every line along `axis` at these `pressures`, but only if it lies
    /// before or after the `middle`.
    pub fn hold_ends(&mut self, axis: usize, middle: Range<usize>, pressures: [f64; 2]) {
        let (network, range, mut face) = (self.network, self.extent[axis].clone(), self.extent.clone());
        let shape = network.blocks.fine_shape;
        let stride = position(shape, std::array::from_fn(|own| usize::from(own == axis)));
        face[axis] = 0..1;
        for start in cells_of(shape, face) {
            let permeable = |index: usize| {
                network.cells[start + index * stride]
                    .map(|own| own as usize)
                    .filter(|&own| !network.links[own].is_empty())
            };
            let ends =
                [(range.start..middle.start).find_map(permeable), (middle.end..range.end).rev().find_map(permeable)];
            for (cell, pressure) in ends.into_iter().zip(pressures) {
                if let Some(slot) = cell.and_then(|own| self.slot(own)) {
                    self.pressures[slot] = Some(pressure);
                }
            }
        }
    }

    /// The slots that are joined to this one, each with its transmissibility.
    fn neighbours(&self, slot: usize) -> impl Iterator<Item = (usize, f64)> {
        let links = self.cells[slot].into_iter().flat_map(|cell| &self.network.links[cell]);
        links.filter_map(|&(other, strength)| Some((self.slot(other)?, strength)))
    }

    /// The slots whose pressures follow from the held ones and from a well with these `indices`.
    fn unknowns(&self, indices: &[f64]) -> Vec<usize> {
        let slots = 0..self.cells.len();
        let mut is_reached = Vec::from_iter(slots.clone().map(|at| self.pressures[at].is_some() || indices[at] > 0.0));
        let mut front = Vec::from_iter(slots.clone().filter(|&slot| is_reached[slot]));
        while let Some(slot) = front.pop() {
            let others = self.neighbours(slot).map(|own| own.0);
            front.extend(others.filter(|&other| !std::mem::replace(&mut is_reached[other], true)));
        }
        slots.filter(|&slot| is_reached[slot] && self.pressures[slot].is_none()).collect()
    }

    /// The `perforations` are cells with their indices, of a well whose pressure is 1.
    pub fn solve(&mut self, perforations: &[(usize, f64)]) -> Result<()> {
        let mut indices = vec![0.0; self.cells.len()];
        for &(cell, index) in perforations {
            self.slot(cell).into_iter().for_each(|slot| indices[slot] = index);
        }
        let (unknowns, mut rows) = (self.unknowns(&indices), vec![usize::MAX; self.cells.len()]);
        unknowns.iter().enumerate().for_each(|(row, &slot)| rows[slot] = row);
        let first_column = |&slot: &usize| self.neighbours(slot).map(|own| rows[own.0]).fold(rows[slot], usize::min);
        let mut matrix = Skyline::new(unknowns.iter().map(first_column).collect())?;
        let mut right = Vec::from_iter(unknowns.iter().map(|&slot| indices[slot]));
        for (row, &slot) in unknowns.iter().enumerate() {
            matrix.add(row, row, indices[slot]);
            for (other, strength) in self.neighbours(slot) {
                matrix.add(row, row, strength);
                match self.pressures[other] {
                    Some(held) => right[row] += strength * held,
                    None if rows[other] < row => matrix.add(row, rows[other], -strength),
                    None => {}
                }
            }
        }
        matrix.factorise();
        matrix.substitute(&mut right);
        unknowns.into_iter().zip(right).for_each(|(slot, pressure)| self.pressures[slot] = Some(pressure));
        Ok(())
    }

    pub fn pressure(&self, cell: usize) -> Option<f64> {
        self.pressures[self.slot(cell)?]
    }

    pub fn mean_pressure(&self, block: u32) -> Option<f64> {
        let (mut sum, mut weight) = (0.0, 0.0);
        for &cell in &self.network.blocks.members[block as usize] {
            if let Some(pressure) = self.pressure(cell) {
                sum += self.network.weights[cell] * pressure;
                weight += self.network.weights[cell];
            }
        }
        (weight > 0.0).then(|| sum / weight)
    }

    /// The rate from one block to another, and the fall of the mean pressure.
    pub fn flow_and_drop(&self, from: u32, to: u32) -> [f64; 2] {
        let rate = |exit: Exit| Some(exit.strength * (self.pressure(exit.cells[0])? - self.pressure(exit.cells[1])?));
        let flow = self.network.exits(from).filter(|exit| exit.block == to).filter_map(rate).sum();
        [flow, self.mean_pressure(from).zip(self.mean_pressure(to)).map_or(0.0, |(high, low)| high - low)]
    }
}

/// The lower half of a symmetric positive definite matrix, with each row from its first entry on. It is solved directly,
/// because a window is small and its transmissibilities may span twelve orders of magnitude.
struct Skyline {
    first_columns: Vec<usize>,
    /// Where each row has its diagonal among the `values`.
    diagonals: Vec<usize>,
    values: Vec<f64>,
}

impl Skyline {
    fn new(first_columns: Vec<usize>) -> Result<Self> {
        let (mut diagonals, mut count) = (Vec::new(), 0);
        for (row, first) in first_columns.iter().enumerate() {
            count += row + 1 - first;
            diagonals.push(count - 1);
        }
        if count > MOST_ENTRIES {
            return Err(Error::input(format_args!(
                "a local solution of {} cells would need {} GB; ask for smaller blocks, or a smaller --margin",
                diagonals.len(),
                count / 125_000_000
            )));
        }
        Ok(Self { first_columns, diagonals, values: vec![0.0; count] })
    }

    fn at(&self, row: usize, column: usize) -> usize {
        self.diagonals[row] + column - row
    }

    fn part(&self, row: usize, columns: Range<usize>) -> &[f64] {
        &self.values[self.at(row, columns.start)..self.at(row, columns.end)]
    }

    fn add(&mut self, row: usize, column: usize, value: f64) {
        let at = self.at(row, column);
        self.values[at] += value;
    }

    /// By Cholesky's method.
    fn factorise(&mut self) {
        for row in 0..self.diagonals.len() {
            for column in self.first_columns[row]..=row {
                let (shared, at) =
                    (self.first_columns[row].max(self.first_columns[column])..column, self.at(row, column));
                let rest = self.values[at] - dot(self.part(row, shared.clone()), self.part(column, shared));
                self.values[at] = match column == row {
                    // Rounding can take the whole pivot of a pocket that is all but sealed.
                    true => rest.max(f64::EPSILON * self.values[at]).sqrt(),
                    false => rest / self.values[self.diagonals[column]],
                };
            }
        }
    }

    fn substitute(&self, right: &mut [f64]) {
        for (row, &first) in self.first_columns.iter().enumerate() {
            let rest = right[row] - dot(self.part(row, first..row), &right[first..row]);
            right[row] = rest / self.values[self.diagonals[row]];
        }
        for (row, &first) in self.first_columns.iter().enumerate().rev() {
            right[row] /= self.values[self.diagonals[row]];
            let known = right[row];
            thermo::numerics::add_scaled(&mut right[first..row], -known, self.part(row, first..row));
        }
    }
}

/// In four separate sums, so that it is vectorised.
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let (a, b, mut sums) = (a.chunks_exact(4), b.chunks_exact(4), [0.0; 4]);
    let rest = thermo::numerics::dot(a.remainder(), b.remainder());
    for (a, b) in a.zip(b) {
        (0..4).for_each(|lane| sums[lane] += a[lane] * b[lane]);
    }
    rest + sums.iter().sum::<f64>()
}
