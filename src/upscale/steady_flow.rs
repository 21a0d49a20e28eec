//! Steady flow of one phase through the whole fine grid, from the injectors to the producers.

use super::window::Network;
use thermo::error::{Error, Result};
use thermo::numerics::{add_scaled, dot};

/// Of the residual in the preconditioner's norm, against the first one.
const TOLERANCE: f64 = 1e-8;
const MOST_ITERATIONS: usize = 50_000;

/// For each fine cell, the sum of its indices to wells of each kind.
pub struct Indices {
    pub injectors: Vec<f64>,
    pub producers: Vec<f64>,
}

/// A symmetric matrix with the pivots of its incomplete Cholesky factors.
struct Matrix {
    diagonal: Vec<f64>,
    inverse_pivots: Vec<f64>,
    /// Where each row starts among the `lower` entries, which are a column and a transmissibility.
    starts: Vec<usize>,
    lower: Vec<(u32, f64)>,
}

impl Matrix {
    fn new(network: &Network, indices: &Indices) -> Self {
        let mut matrix = Self { diagonal: Vec::new(), inverse_pivots: Vec::new(), starts: vec![0], lower: Vec::new() };
        for (cell, (injectors, producers)) in indices.injectors.iter().zip(&indices.producers).enumerate() {
            let diagonal = injectors + producers + network.links(cell).iter().map(|own| own.1).sum::<f64>();
            let mut pivot = diagonal;
            for &(other, strength) in network.links(cell).iter().filter(|own| own.0 < cell) {
                pivot -= strength * strength * matrix.inverse_pivots[other];
                matrix.lower.push((other as u32, strength));
            }
            matrix.starts.push(matrix.lower.len());
            matrix.diagonal.push(diagonal);
            // Cells that no well reaches are singular, but their residual stays zero.
            matrix.inverse_pivots.push(if diagonal > 0.0 { 1.0 / pivot.max(1e-12 * diagonal) } else { 0.0 });
        }
        matrix
    }

    fn row(&self, cell: usize) -> impl Iterator<Item = (usize, f64)> {
        self.lower[self.starts[cell]..self.starts[cell + 1]].iter().map(|&(other, strength)| (other as usize, strength))
    }

    fn multiply(&self, x: &[f64], product: &mut [f64]) {
        for (cell, &own) in x.iter().enumerate() {
            let mut sum = self.diagonal[cell] * own;
            for (other, strength) in self.row(cell) {
                sum -= strength * x[other];
                product[other] -= strength * own;
            }
            product[cell] = sum;
        }
    }

    fn precondition(&self, residual: &[f64], x: &mut [f64]) {
        for (cell, own) in residual.iter().enumerate() {
            let sum: f64 = self.row(cell).map(|(other, strength)| strength * x[other]).sum();
            x[cell] = (own + sum) * self.inverse_pivots[cell];
        }
        for cell in (0..x.len()).rev() {
            let own = x[cell];
            self.row(cell).for_each(|(other, strength)| x[other] += strength * own * self.inverse_pivots[other]);
        }
    }
}

/// With the injectors at 1 and the producers at 0, by conjugate gradients.
pub fn pressures(network: &Network, indices: &Indices) -> Result<Vec<f64>> {
    let (matrix, mut residual) = (Matrix::new(network, indices), indices.injectors.clone());
    let [mut pressures, mut direction, mut work] = [(); 3].map(|()| vec![0.0; residual.len()]);
    let (mut first, mut last) = (None, f64::INFINITY);
    for _ in 0..MOST_ITERATIONS {
        matrix.precondition(&residual, &mut work);
        let size = dot(&residual, &work);
        if size <= TOLERANCE * TOLERANCE * *first.get_or_insert(size) {
            return Ok(pressures);
        }
        let kept = size / std::mem::replace(&mut last, size);
        direction.iter_mut().zip(&work).for_each(|(own, new)| *own = new + kept * *own);
        matrix.multiply(&direction, &mut work);
        let length = size / dot(&direction, &work);
        add_scaled(&mut pressures, length, &direction);
        add_scaled(&mut residual, -length, &work);
    }
    Err(Error::not_converged(format_args!("the flow between the wells was not solved in {MOST_ITERATIONS} iterations")))
}
