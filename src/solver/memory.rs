//! An estimate of a run's memory.

use super::linear::LinearSolver;
use crate::flow::Field;
use crate::parallel::{Link, Node};
use case::{Case, Reservoir};
use thermo::numerics::simd::padded;

/// Measured, in bytes: an idle process with its libraries; for each cell, the multigrid hierarchy, and the reading of a case.
const IDLE: f64 = 65e6;
const MULTIGRID: usize = 600;
const READING: f64 = 600.0;

/// The bytes of each of so many `ranks`, and what rank 0 needs to read the case.
pub fn estimate_memory(case: &Case, reservoir: &Reservoir, ranks: usize) -> [f64; 2] {
    let ([block, node_size], cells) = (Field::node_size(case), reservoir.cells.len() as f64);
    // The Krylov vectors, and about twenty others; the diagonal block, its inverse, and five vectors in single precision.
    let vectors = 8 * block * (2 * LinearSolver::restart(block) + 20) + 4 * padded(block) * (2 * block + 5);
    let cell = node_size + size_of::<Node>() + vectors + MULTIGRID;
    let connection = 2 * (4 * block * block + size_of::<Link>() + 8);
    let own = (cells * cell as f64 + (reservoir.connections.len() * connection) as f64) / ranks as f64;
    let ghosts = if ranks > 1 { 6.0 * (cells / ranks as f64).powf(2.0 / 3.0) } else { 0.0 };
    [IDLE + own + 2.0 * ghosts * node_size as f64, IDLE + READING * cells]
}
