//! The matrix's places as PETSc numbers them over all ranks, and a copy of the matrix for PETSc's own preconditioners.

use super::{Jacobian, Place};
use crate::petsc::{Matrix, Pattern};
use crate::{Petsc, World};
use thermo::error::Result;

/// The global rows of a system in which each rank has one row for each of its cells, and then those of its wells.
struct Numbering {
    first: usize,
    rows: usize,
    owned_cells: usize,
    ghost_cells: Vec<usize>,
    /// Of owned segments, then ghosts.
    segments: Vec<usize>,
}

impl Numbering {
    /// `segments` has the row of each owned segment among the `well_rows`. Collective.
    pub fn new(world: &World, matrix: &Jacobian, well_rows: usize, segments: impl Iterator<Item = usize>) -> Self {
        let (owned_cells, rows) = (matrix.owned_cells(), matrix.owned_cells() + well_rows);
        let first = world.gather(rows as f64)[..world.rank].iter().sum::<f64>() as usize;
        let shared = |halo: &crate::Halo, rows: &mut dyn Iterator<Item = usize>| {
            let mut rows: Vec<f64> = rows.map(|row| (first + row) as f64).collect();
            rows.resize(rows.len() + halo.ghosts(), 0.0);
            halo.share(world, 1, &mut rows);
            rows.into_iter().map(|row| row as usize)
        };
        let ghost_cells = shared(&matrix.halos.cells, &mut (0..owned_cells)).skip(owned_cells).collect();
        let segments = shared(&matrix.halos.segments, &mut segments.map(|row| owned_cells + row)).collect();
        Self { first, rows, owned_cells, ghost_cells, segments }
    }

    #[inline]
    pub fn cell(&self, cell: usize) -> usize {
        cell.checked_sub(self.owned_cells).map_or(self.first + cell, |ghost| self.ghost_cells[ghost])
    }

    #[inline]
    pub fn segment(&self, segment: usize) -> usize {
        self.segments[segment]
    }
}

pub struct Copy {
    pub matrix: Matrix,
    numbering: Numbering,
}

const LEAST_PIVOT: f64 = 1e-12;

fn number(numbering: &Numbering, place: Place) -> usize {
    match place {
        Place::Cell(cell) => numbering.cell(cell),
        Place::Segment(segment) => numbering.segment(segment),
        Place::Pipe(segment) => numbering.segment(segment) + 1,
    }
}

impl Copy {
    /// Collective, as is the next.
    pub fn new(petsc: &Petsc, world: &World, jacobian: &Jacobian) -> Result<Self> {
        let segments = jacobian.owned_segments();
        let numbering = Numbering::new(world, jacobian, 2 * segments, (0..segments).map(|segment| 2 * segment));
        let pattern = Pattern::new(numbering.first, numbering.rows, |add| {
            jacobian.for_each_entry(|row, balance, column, unknown, _| {
                if balance == 0 && unknown == 0 {
                    add(number(&numbering, row), number(&numbering, column));
                }
            });
        });
        Ok(Self { matrix: Matrix::new(petsc, world, pattern, jacobian.block())?, numbering })
    }

    pub fn update(&mut self, jacobian: &Jacobian) -> Result<()> {
        let (numbering, block) = (&self.numbering, jacobian.block());
        self.matrix.fill(|entries| {
            jacobian.for_each_entry(|row, balance, column, unknown, value| {
                entries.block(number(numbering, row), number(numbering, column))[unknown * block + balance] += value;
            });
            // A pipe's equation may lack its own rate, and PETSc's factorisations do not pivot between blocks.
            for pipe in (0..jacobian.owned_segments()).map(|segment| number(numbering, Place::Pipe(segment))) {
                let by_rate = &mut entries.block(pipe, pipe)[0];
                *by_rate += if *by_rate == 0.0 { LEAST_PIVOT } else { 0.0 };
            }
        })?;
        self.matrix.assemble()
    }
}
