//! Classical algebraic multigrid (Ruge and Stueben, 1987) for a scalar equation.
//!
//! Each rank coarsens its own rows and interpolates only among them, while the coarse equations keep all that couples the
//! ranks. Once a rank has few rows left, or they no longer coarsen, PETSc takes the rest.

mod coarsening;
mod coarsest;
mod galerkin;
mod interpolation;
mod level;
mod sparse;

pub(crate) use sparse::{Operator, Sparse};

use crate::petsc::Petsc;
use crate::{Halo, World};
use coarsest::Coarsest;
use level::Level;
use thermo::error::Result;

/// PETSc gets the first level that has no more than this many rows for each rank.
const FEWEST_ROWS: f64 = 60.0;
/// It also gets one of which more than this share would be kept.
const SLOWEST_COARSENING: f64 = 0.75;

pub(crate) struct Hierarchy {
    levels: Vec<Level>,
    coarsest: Coarsest,
    /// Whether the user has given PETSc options for this equation. PETSc then gets all of it.
    is_delegated: bool,
    /// For each level and for the coarsest: the right-hand side, and the solution with its ghosts.
    rights: Vec<Vec<f64>>,
    solutions: Vec<Vec<f64>>,
}

impl Hierarchy {
    /// Its options in PETSc start with `prefix`. Collective, as is every method.
    pub fn new(petsc: &Petsc, world: &World, prefix: &str) -> Result<Self> {
        let is_delegated = petsc.has_options_under(prefix)?;
        let coarsest = Coarsest::new(petsc, world, prefix)?;
        Ok(Self { levels: Vec::new(), coarsest, is_delegated, rights: Vec::new(), solutions: Vec::new() })
    }

    /// The columns of `operator` beyond its rows are the ghosts of the `halo`.
    pub fn build(&mut self, world: &World, mut operator: Operator, mut halo: Halo) -> Result<()> {
        self.levels.clear();
        self.rights.clear();
        self.solutions.clear();
        let mut rows = [operator.rows() as f64];
        world.sum(&mut rows);
        loop {
            self.rights.push(vec![0.0; operator.rows()]);
            self.solutions.push(vec![0.0; operator.rows() + halo.ghosts()]);
            if self.is_delegated || rows[0] <= FEWEST_ROWS * world.size as f64 {
                break;
            }
            let splitting = coarsening::split(&operator);
            let mut kept = [splitting.coarse_rows as f64];
            world.sum(&mut kept);
            if kept[0] > SLOWEST_COARSENING * rows[0] {
                break;
            }
            let mut interpolation = interpolation::extended(&operator, &splitting);
            let restriction = interpolation.transposed(splitting.coarse_rows);
            let level = Level::new(&operator, &interpolation, &restriction, halo);
            halo = galerkin::add_ghost_rows(world, &level.halo, &mut interpolation, splitting.coarse_rows);
            operator = galerkin::product(&restriction, &operator, &interpolation, halo.ghosts());
            self.levels.push(level);
            rows = kept;
        }
        self.coarsest.build(world, &operator, &halo)
    }

    /// To be filled before a cycle.
    pub fn right_hand_side(&mut self) -> &mut [f64] {
        &mut self.rights[0]
    }

    /// One V-cycle from zero. Returns the solution in the rank's rows.
    ///
    /// It smooths only on the way up. Sweeps on the way down would each need a residual too, and save few iterations.
    pub fn cycle(&mut self, world: &World) -> Result<&[f64]> {
        for (at, level) in self.levels.iter().enumerate() {
            let (right, coarser) = self.rights[at..].split_at_mut(1);
            level.restrict(&right[0], &mut coarser[0]);
        }
        self.coarsest.solve(&self.rights[self.levels.len()], &mut self.solutions[self.levels.len()])?;
        for (at, level) in self.levels.iter().enumerate().rev() {
            let (solution, coarser) = self.solutions[at..].split_at_mut(1);
            level.interpolate(&coarser[0], &mut solution[0]);
            level.halo.share(world, 1, &mut solution[0]);
            // The stages that follow smooth the finest level again.
            if at > 0 {
                level.sweep_forward(&self.rights[at], &mut solution[0]);
                level.halo.share(world, 1, &mut solution[0]);
            }
            level.sweep_backward(&self.rights[at], &mut solution[0]);
        }
        Ok(&self.solutions[0][..self.rights[0].len()])
    }
}

#[cfg(test)]
mod tests {
    use super::sparse::Entry;
    use super::*;

    /// Diffusion on a square of this `side`, with conductances that vary a thousandfold, and very little storage.
    fn diffusion(side: usize) -> Operator {
        let conductance = |a: usize, b: usize| 10f32.powf(1.5 * ((a + b) as f32 * 0.37 + (a * b % 7) as f32).sin());
        let (mut off_diagonal, mut diagonal) = (Sparse::default(), Vec::new());
        for row in 0..side * side {
            let (i, j) = (row % side, row / side);
            let others = [(j > 0, -(side as isize)), (i > 0, -1), (i + 1 < side, 1), (j + 1 < side, side as isize)];
            for other in others.iter().filter(|own| own.0).map(|own| row.wrapping_add_signed(own.1)) {
                off_diagonal.entries.push(Entry { column: other as u32, value: -conductance(row, other) });
            }
            off_diagonal.end_row();
            diagonal.push(1e-9 - off_diagonal.row(row).iter().map(|own| f64::from(own.value)).sum::<f64>());
        }
        Operator { off_diagonal, diagonal }
    }

    fn times(matrix: &Sparse, x: &[f64]) -> Vec<f64> {
        let row = |row: usize| matrix.row(row).iter().map(|own| f64::from(own.value) * x[own.column as usize]).sum();
        (0..matrix.rows()).map(row).collect()
    }

    fn apply(operator: &Operator, x: &[f64]) -> Vec<f64> {
        let rows = times(&operator.off_diagonal, x).into_iter().enumerate();
        rows.map(|(row, sum)| sum + operator.diagonal[row] * x[row]).collect()
    }

    fn norm(x: &[f64]) -> f64 {
        thermo::numerics::dot(x, x).sqrt()
    }

    /// The interpolation, the restriction and the coarse operator.
    fn coarsen(operator: &Operator) -> ([Sparse; 2], Operator) {
        let splitting = coarsening::split(operator);
        let interpolation = interpolation::extended(operator, &splitting);
        let restriction = interpolation.transposed(splitting.coarse_rows);
        let coarse = galerkin::product(&restriction, operator, &interpolation, 0);
        ([interpolation, restriction], coarse)
    }

    #[test]
    fn the_coarse_operator_is_the_triple_product_and_keeps_the_storage() {
        let fine = diffusion(20);
        let ([interpolation, restriction], coarse) = coarsen(&fine);
        assert!((80..260).contains(&coarse.rows()), "{}", coarse.rows());
        let wave = Vec::from_iter((0..coarse.rows()).map(|row| (row as f64).cos()));
        let exact = times(&restriction, &apply(&fine, &times(&interpolation, &wave)));
        let gaps = Vec::from_iter(apply(&coarse, &wave).iter().zip(&exact).map(|(own, exact)| own - exact));
        assert!(norm(&gaps) < 1e-6 * norm(&exact));
        // It is a billionth of the flow, which single precision alone would lose.
        let storage: f64 = apply(&coarse, &vec![1.0; coarse.rows()]).iter().sum();
        thermo::numerics::assert_close(storage / 400e-9, 1.0, 0.01);
    }

    fn cycle(operator: &Operator, right: &[f64]) -> Vec<f64> {
        if operator.rows() <= 1 {
            return right.iter().zip(&operator.diagonal).map(|(right, diagonal)| right / diagonal).collect();
        }
        let ([interpolation, restriction], coarse) = coarsen(operator);
        let level = Level::new(operator, &interpolation, &restriction, Halo::default());
        let (mut solution, mut coarse_right) = (vec![0.0; operator.rows()], vec![0.0; coarse.rows()]);
        level.restrict(right, &mut coarse_right);
        level.interpolate(&cycle(&coarse, &coarse_right), &mut solution);
        level.sweep_forward(right, &mut solution);
        level.sweep_backward(right, &mut solution);
        solution
    }

    #[test]
    fn cycles_converge_as_fast_on_a_fine_grid_as_on_a_coarse_one() {
        for side in [12, 60] {
            let operator = diffusion(side);
            let mut residual = apply(&operator, &Vec::from_iter((0..side * side).map(|row| (row as f64 / 50.0).sin())));
            let first = norm(&residual);
            for _ in 0..20 {
                let removed = apply(&operator, &cycle(&operator, &residual));
                thermo::numerics::add_scaled(&mut residual, -1.0, &removed);
            }
            assert!(norm(&residual) < 1e-3 * first, "{side}: {}", norm(&residual) / first);
        }
    }
}
