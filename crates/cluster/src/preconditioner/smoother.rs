//! The last stage: block ILU of a rank's cells, with each of its wells solved exactly once the cells are eliminated.

use super::fill::Fill;
use super::ilu::Ilu;
use super::remainder::Remainder;
use super::{Stage, System};
use crate::matrix::{Jacobian, TransposedMultiplier, WellMatrix, add_transposed_product, widen};
use thermo::error::Result;
use thermo::numerics::{add_scaled, dot};

/// Higher levels save few more iterations than they cost.
const FILL_LEVEL: usize = 1;

pub struct Smoother {
    ilu: Ilu,
    fill: Option<Fill>,
    /// The factors of each well.
    wells: Vec<WellMatrix>,
    /// Room for a block, and for a column of one.
    block: Vec<f64>,
    column: Vec<f64>,
    /// What the second sweep over the cells leaves in the rows of the wells.
    rest: Vec<f64>,
}

impl Smoother {
    pub fn new(matrix: &Jacobian) -> Self {
        let column = vec![0.0; matrix.block()];
        Self {
            rest: vec![0.0; 2 * matrix.block() * matrix.owned_segments()],
            ilu: Ilu::new(&matrix.cells),
            fill: None,
            wells: matrix.wells.clone(),
            block: column.repeat(column.len()),
            column,
        }
    }

    /// Between the two sweeps: replaces the wells' residual by their solution, and takes its effect off the cells' rows.
    fn solve_wells(&mut self, matrix: &Jacobian, segments: &mut [f64]) {
        let block = matrix.block();
        self.add_cell_estimates(matrix, -1.0, segments);
        for (factors, well) in self.wells.iter_mut().zip(&matrix.wells) {
            factors.solve(&mut segments[well.entries()]);
            for (perforation, cell, entries) in owned_perforations(matrix, well) {
                let segment = matrix.perforations[well.perforations().start + perforation].segment;
                for (rest, row) in self.ilu.row_mut(cell).iter_mut().zip(entries.chunks_exact(block)) {
                    *rest -= dot(row, &segments[segment * 2 * block..]) as f32;
                }
            }
        }
        let mut rest = std::mem::take(&mut self.rest);
        rest.fill(0.0);
        self.add_cell_estimates(matrix, 1.0, &mut rest);
        self.rest = rest;
    }

    /// Adds to the wells' `rows` the product with what each perforated cell's own pivot makes of its residual.
    fn add_cell_estimates(&mut self, matrix: &Jacobian, scale: f64, rows: &mut [f64]) {
        for well in &matrix.wells {
            for (perforation, cell, _) in owned_perforations(matrix, well) {
                self.ilu.solve_pivot(cell, |balance| self.ilu.row(cell)[balance].into(), &mut self.column);
                well.add_cell_product(scale, perforation, &self.column, &mut rows[well.entries()]);
            }
        }
    }

    /// The second sweep has moved the perforated cells on from those estimates, and the wells follow them.
    fn correct_wells(&mut self, matrix: &Jacobian, segments: &mut [f64]) {
        for (factors, well) in self.wells.iter_mut().zip(&matrix.wells) {
            for (perforation, cell, _) in owned_perforations(matrix, well) {
                widen(self.ilu.row(cell), &mut self.column);
                well.add_cell_product(-1.0, perforation, &self.column, &mut self.rest[well.entries()]);
            }
            factors.solve(&mut self.rest[well.entries()]);
        }
        add_scaled(segments, 1.0, &self.rest);
    }
}

/// A well's perforations in owned cells: the position in the well, the cell, and the block of the cell's row.
fn owned_perforations<'a>(
    matrix: &'a Jacobian,
    well: &WellMatrix,
) -> impl Iterator<Item = (usize, usize, &'a [f64])> + use<'a> {
    let area = matrix.block() * matrix.block();
    let entry = move |(at, number): (usize, usize)| {
        (at, matrix.perforations[number].cell, &matrix.by_segment[number * area..][..area])
    };
    well.perforations().enumerate().map(entry).filter(|entry| entry.1 < matrix.owned_cells())
}

impl Smoother {
    pub fn factor(&mut self, matrix: &Jacobian, has_fill: bool) {
        let block = matrix.block();
        if has_fill {
            let fill = self.fill.get_or_insert_with(|| Fill::new(&matrix.cells, FILL_LEVEL));
            self.ilu.factor_with(&matrix.cells, fill);
        } else {
            self.ilu.factor(&matrix.cells);
        }
        for (factors, well) in self.wells.iter_mut().zip(&matrix.wells) {
            factors.copy_from(well);
            for (perforation, cell, entries) in owned_perforations(matrix, well) {
                for unknown in 0..block {
                    self.ilu.solve_pivot(cell, |balance| entries[balance * block + unknown], &mut self.column);
                    (0..block).for_each(|row| self.block[row * block + unknown] = self.column[row]);
                }
                factors.eliminate_cell(perforation, &self.block);
            }
            factors.factor();
        }
    }

    /// Serves as a preconditioner on its own.
    pub fn solve(&mut self, matrix: &Jacobian, residual: &[f64], correction: &mut [f64]) {
        self.correct(matrix, residual, &mut Remainder::default(), correction);
    }

    fn correct(&mut self, matrix: &Jacobian, residual: &[f64], remainder: &mut Remainder, correction: &mut [f64]) {
        let (block, count) = (matrix.block(), remainder.corrections().len());
        // A sweep through the matrix itself takes off a correction of pressure on its way.
        let ends_with_pressure =
            self.fill.is_none() && remainder.corrections().last().is_some_and(|last| last.unknown == 0);
        remainder.subtract(count - usize::from(ends_with_pressure), matrix, residual);
        let pressures = remainder.corrections().last().filter(|_| ends_with_pressure);
        let (in_cells, in_segments) = remainder.rest(residual).split_at(matrix.owned_cells() * block);
        let (cells, segments) = correction.split_at_mut(in_cells.len());

        self.ilu.load(in_cells);
        segments.copy_from_slice(in_segments);
        if let Some(pressures) = pressures {
            pressures
                .subtract_perforations(matrix, |cell, balance, value| self.ilu.row_mut(cell)[balance] -= value as f32);
            pressures.subtract_from_wells(matrix, segments);
        }
        let cell_pressures = pressures.map(|pressures| &pressures.cells[..]);
        self.ilu.sweep_down(self.fill.as_ref().map_or(&matrix.cells, |fill| &fill.factors), cell_pressures);
        self.solve_wells(matrix, segments);
        self.ilu.sweep_up(self.fill.as_ref().map_or(&matrix.cells, |fill| &fill.factors), cell_pressures, cells);
        self.correct_wells(matrix, segments);

        for (at, scalars) in remainder.corrections().iter().enumerate() {
            let add = |(row, value): (&mut [f64], &f64)| row[scalars.unknown] += value;
            segments.chunks_exact_mut(2 * block).zip(&scalars.segments).for_each(add);
            if !(ends_with_pressure && at + 1 == count) {
                cells.chunks_exact_mut(block).zip(&scalars.cells).for_each(add);
            }
        }
    }
}

impl Smoother {
    /// Adds to the wells' `rows` the transposed product with the `cells`, or with what their own pivots make of them.
    fn add_cells_transposed(&mut self, matrix: &Jacobian, scale: f64, cells: &[f64], solves: bool, rows: &mut [f64]) {
        let block = matrix.block();
        for well in &matrix.wells {
            for (perforation, cell, entries) in owned_perforations(matrix, well) {
                match solves {
                    true => self.ilu.solve_pivot_transposed(block, cell, &cells[cell * block..], &mut self.column),
                    false => self.column.copy_from_slice(&cells[cell * block..][..block]),
                }
                let segment = matrix.perforations[well.perforations().start + perforation].segment;
                add_transposed_product(scale, entries, &self.column, &mut rows[segment * 2 * block..]);
            }
        }
    }

    fn solve_wells_transposed(&mut self, segments: &mut [f64]) {
        for factors in &mut self.wells {
            let entries = factors.entries();
            factors.solve_transposed(&mut segments[entries]);
        }
    }
}

impl Stage for Smoother {
    /// The same sweeps and solves of the wells, with every block transposed.
    fn apply_transposed(
        &mut self,
        System { matrix, .. }: System,
        residual: &[f64],
        _: &mut TransposedMultiplier,
        correction: &mut [f64],
    ) -> Result<()> {
        correction.copy_from_slice(residual);
        let (block, mut rest) = (matrix.block(), std::mem::take(&mut self.rest));
        let (cells, segments) = correction.split_at_mut(matrix.owned_cells() * block);
        let factors = self.fill.as_ref().map_or(&matrix.cells, |fill| &fill.factors);
        self.ilu.sweep_down_transposed(factors, cells, &mut self.column);
        self.add_cells_transposed(matrix, -1.0, cells, true, segments);
        self.solve_wells_transposed(segments);
        for well in &matrix.wells {
            for (perforation, cell, _) in owned_perforations(matrix, well) {
                let (own, cell) = (&segments[well.entries()], &mut cells[cell * block..]);
                well.add_transposed_cell_product(-1.0, perforation, own, cell);
            }
        }
        rest.fill(0.0);
        self.add_cells_transposed(matrix, 1.0, cells, true, &mut rest);
        let factors = self.fill.as_ref().map_or(&matrix.cells, |fill| &fill.factors);
        self.ilu.sweep_up_transposed(factors, cells, &mut self.column);
        self.add_cells_transposed(matrix, -1.0, cells, false, &mut rest);
        self.solve_wells_transposed(&mut rest);
        add_scaled(segments, 1.0, &rest);
        self.rest = rest;
        Ok(())
    }

    fn set_up(&mut self, System { matrix, has_fill, .. }: System, is_new_matrix: bool) -> Result<()> {
        if is_new_matrix || has_fill != self.fill.is_some() {
            self.factor(matrix, has_fill);
        }
        Ok(())
    }

    fn apply(
        &mut self,
        system: System,
        residual: &[f64],
        remainder: &mut Remainder,
        correction: &mut [f64],
    ) -> Result<()> {
        self.correct(system.matrix, residual, remainder, correction);
        Ok(())
    }
}
