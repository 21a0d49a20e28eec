//! A stage that corrects one unknown by a cycle of algebraic multigrid.
//!
//! Its system has one row for each cell, and one for each well, whose segments all get the same correction.

use super::reduced::{Columns, Reduced};
use super::remainder::Remainder;
use super::{Cache, Plan, Stage, System};
use crate::matrix::{Jacobian, TransposedMultiplier};
use crate::multigrid::Hierarchy;
use crate::{Petsc, World};
use thermo::error::Result;
use thermo::numerics::simd::padded;
use thermo::numerics::size::specialised;
use thermo::numerics::{add_scaled, dot};

/// How a node's equations become one.
#[derive(Clone, Copy, PartialEq)]
pub enum Reduction {
    /// For pressure: they are summed with the weights that each solve is given. The planner decides when the hierarchy
    /// is built afresh, and when the stage is skipped.
    Weighted,
    /// The unknown has an equation of its own, with this number; in a well, the top's. No hierarchy is kept.
    Own(usize),
}

pub struct Multigrid {
    reduction: Reduction,
    columns: Columns,
    matrix: Reduced,
    hierarchy: Hierarchy,
}

impl Reduction {
    fn unknown(self) -> usize {
        if let Self::Own(unknown) = self { unknown } else { 0 }
    }

    /// One number from a `column` of equations whose weights begin at `start`.
    #[inline(always)]
    fn reduce<T: Copy + Into<f64>>(self, weights: &[f64], start: usize, column: &[T]) -> f64 {
        match self {
            Self::Weighted => dot(column, &weights[start..]),
            Self::Own(equation) => column[equation].into(),
        }
    }

    /// The same for a segment's equations, given one by one.
    fn reduce_segment(self, weights: &[f64], is_top: bool, mut column: impl Iterator<Item = f64>) -> f64 {
        match self {
            Self::Weighted => column.zip(weights).map(|(entry, weight)| entry * weight).sum(),
            Self::Own(equation) => column.nth(equation).filter(|_| is_top).unwrap_or(0.0),
        }
    }

    /// Hands over the entries of the reduced matrix, by row and column. The values for one entry add up.
    fn entries(
        self,
        matrix: &Jacobian,
        weights: &[f64],
        Columns { cells, segments, .. }: &Columns,
        mut add: impl FnMut(u32, u32, f64),
    ) {
        let (block, unknown) = (matrix.block(), self.unknown());
        let first = if unknown == 0 { 0 } else { (unknown + 1) * padded(block) };
        let own = |row: usize| self.reduce(weights, row * block, &matrix.cells.diagonal_of(row)[first..][..block]);
        let mut diagonal: Vec<f64> = (0..matrix.owned_cells()).map(own).collect();
        // The matrix keeps the sum of a row's pressure columns.
        let in_sum = f64::from(unknown == 0);
        // Fluid that shrinks a cell's content as it enters, as cold water does steam or oil does free gas, turns the sign of
        // its pressure entry. Multigrid fails on such rows, so it gets their sizes, and the smoother corrects for that.
        let regular = |value: f64| if unknown == 0 { -value.abs() } else { value };
        diagonal.iter_mut().for_each(|storage| *storage = -regular(-*storage));
        matrix.cells.for_each_link(|row, column, entries| {
            let value = regular(self.reduce(weights, row * block, &entries[unknown * block..][..block]));
            add(cells[row], cells[column], value);
            diagonal[row] -= in_sum * value;
        });
        let mut column = Vec::new();
        for (link, entries) in matrix.owned_perforations() {
            column.clear();
            column.extend(entries.chunks_exact(block).map(|row| row[unknown]));
            let value = regular(self.reduce(weights, link.cell * block, &column));
            add(cells[link.cell], segments[link.segment], value);
            diagonal[link.cell] -= in_sum * value;
        }
        diagonal.into_iter().enumerate().for_each(|(row, value)| add(cells[row], cells[row], value));

        for well in &matrix.wells {
            let (own, links) = (segments[well.segments().start], &matrix.perforations[well.perforations()]);
            let weights = &weights[matrix.owned_cells() * block..][well.entries()];
            let reduce = |row: usize, entries: &[f64], width: usize| {
                let column = entries.chunks_exact(width).map(|row| row[unknown]);
                self.reduce_segment(&weights[row * 2 * block..], row == 0, column)
            };
            well.segment_blocks().for_each(|([row, _], entries)| add(own, own, reduce(row, entries, well.width())));
            for ([row, perforation], entries) in well.cell_blocks() {
                add(own, cells[links[perforation].cell], reduce(row, entries, block));
            }
        }
    }

    fn restrict(self, System { matrix, weights, .. }: System, residual: &[f64], sums: &mut [f64]) {
        let (block, (in_cells, in_wells)) = (matrix.block(), sums.split_at_mut(matrix.owned_cells()));
        specialised!(block in [2, 3, 4, 5, 6] => {
            for (row, (sum, residual)) in in_cells.iter_mut().zip(residual.chunks_exact(block)).enumerate() {
                *sum = self.reduce(weights, row * block, residual);
            }
        });
        let [weights, residual] = [weights, residual].map(|vector| &vector[in_cells.len() * block..]);
        for (sum, well) in in_wells.iter_mut().zip(&matrix.wells) {
            let rows =
                weights[well.entries()].chunks_exact(2 * block).zip(residual[well.entries()].chunks_exact(2 * block));
            let reduced =
                rows.enumerate().map(|(at, (weights, row))| self.reduce_segment(weights, at == 0, row.iter().copied()));
            *sum = reduced.sum();
        }
    }
}

impl Multigrid {
    /// Its options in PETSc start with `prefix`. Collective.
    pub fn new(petsc: &Petsc, world: &World, jacobian: &Jacobian, reduction: Reduction, prefix: &str) -> Result<Self> {
        let (columns, weights, mut places) = (Columns::new(jacobian), vec![0.0; jacobian.vector_len()], Vec::new());
        reduction.entries(jacobian, &weights, &columns, |row, column, _| places.push([row, column]));
        let (matrix, hierarchy) = (Reduced::new(columns.rows, &places), Hierarchy::new(petsc, world, prefix)?);
        Ok(Self { reduction, columns, matrix, hierarchy })
    }

    fn build_hierarchy(&mut self, world: &World) -> Result<()> {
        self.hierarchy.build(world, self.matrix.operator(), self.columns.halo.clone())
    }
}

impl Stage for Multigrid {
    fn set_up(&mut self, system: System, is_new_matrix: bool) -> Result<()> {
        if !if self.reduction == Reduction::Weighted { system.plan == Plan::NewHierarchy } else { is_new_matrix } {
            return Ok(());
        }
        let mut add = self.matrix.refill();
        self.reduction.entries(system.matrix, system.weights, &self.columns, move |_, _, value| add(value));
        self.build_hierarchy(system.world)
    }

    fn apply(&mut self, system: System, residual: &[f64], remainder: &mut Remainder, _: &mut [f64]) -> Result<()> {
        let (System { world, matrix, plan, .. }, reduction) = (system, self.reduction);
        if reduction == Reduction::Weighted && plan == Plan::SmootherAlone {
            return Ok(());
        }
        remainder.subtract(remainder.corrections().len(), matrix, residual);
        reduction.restrict(system, remainder.rest(residual), self.hierarchy.right_hand_side());
        let (cells, wells) = self.hierarchy.cycle(world)?.split_at(matrix.owned_cells());

        let scalars = remainder.next();
        scalars.unknown = reduction.unknown();
        scalars.cells.resize(matrix.cells.nodes(), 0.0);
        scalars.segments.resize(matrix.owned_segments() + matrix.halos.segments.ghosts(), 0.0);
        scalars.cells[..cells.len()].copy_from_slice(cells);
        matrix.wells.iter().zip(wells).for_each(|(well, &value)| scalars.segments[well.segments()].fill(value));
        matrix.halos.cells.share(world, 1, &mut scalars.cells);
        matrix.halos.segments.share(world, 1, &mut scalars.segments);
        Ok(())
    }

    /// The reduced matrix is nearly symmetric, so its own hierarchy serves.
    fn apply_transposed(
        &mut self,
        System { world, matrix, weights, plan, .. }: System,
        residual: &[f64],
        multiplier: &mut TransposedMultiplier,
        correction: &mut [f64],
    ) -> Result<()> {
        if self.reduction == Reduction::Weighted && plan == Plan::SmootherAlone {
            return Ok(());
        }
        let (block, unknown, split) = (matrix.block(), self.reduction.unknown(), matrix.owned_cells() * matrix.block());
        let [cells, segments] = multiplier.multiply(world, matrix, correction, unknown + 1);
        let (in_cells, in_wells) = self.hierarchy.right_hand_side().split_at_mut(matrix.owned_cells());
        for (at, sum) in (unknown..).step_by(block).zip(in_cells) {
            *sum = residual[at] - cells[at];
        }
        for (sum, well) in in_wells.iter_mut().zip(&matrix.wells) {
            *sum = well.entries().skip(unknown).step_by(2 * block).map(|at| residual[split + at] - segments[at]).sum();
        }
        let of_cells = (0..split).step_by(block).map(|start| start..start + block);
        let of_wells = matrix.wells.iter().map(|well| split + well.entries().start..split + well.entries().end);
        for (rows, &value) in of_cells.chain(of_wells).zip(self.hierarchy.cycle(world)?) {
            match self.reduction {
                Reduction::Weighted => add_scaled(&mut correction[rows.clone()], value, &weights[rows]),
                Reduction::Own(equation) => correction[rows.start + equation] += value,
            }
        }
        Ok(())
    }

    fn archive(&mut self, world: &World, cache: Cache, is_restored: bool) -> Result<()> {
        if self.reduction != Reduction::Weighted {
            return Ok(());
        }
        cache(&mut self.matrix.values);
        if is_restored { self.build_hierarchy(world) } else { Ok(()) }
    }
}
