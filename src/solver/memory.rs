//! An estimate of a run's memory.

use crate::domain::{Domain, Face};
use crate::model::{Model, Timetable};
use crate::terms::Terms;
use case::input::ACTIVE_CELL;
use case::{Case, Cell, Reservoir};
use cluster::krylov_directions;
use thermo::numerics::simd::{Lanes, padded};

/// Measured, in bytes: an idle process with its libraries, and for each cell the multigrid hierarchy.
const IDLE: f64 = 65e6;
const MULTIGRID: usize = 600;
/// For each cell, the graph and what METIS makes of it.
const GRAPH: f64 = 180.0;
/// Those of a typical solve.
const KRYLOV_DIRECTIONS: usize = 12;

/// In bytes.
pub struct Memory {
    pub each_rank: f64,
    /// What each rank adds once linear solves are hard: more Krylov directions, and factors with fill-in.
    pub hard_solves: f64,
    /// What rank 0 needs to read its part of the case, and to partition the grid.
    pub reading: f64,
    /// What it keeps beyond the other ranks.
    pub schedule: f64,
}

/// So many of the `ranks` are `readers`.
pub fn estimate_memory(case: &Case, reservoir: &Reservoir, [ranks, readers]: [usize; 2]) -> Memory {
    let (model, cells) = (Model::new(Domain::default(), case, Timetable::default()), reservoir.cells.len() as f64);
    let (block, memory) = (model.layout.block, case.fluid.build(case.solver.flash).memory_len());
    let numbers = model.layout.record_len() + Terms::new(case, &model).slots.count * (block + 1);
    let properties = numbers * size_of::<f64>() + memory * size_of::<Lanes>();
    // The Krylov vectors, and about two dozen others; the diagonal block, its inverse, and five vectors in single precision.
    let vectors = 8 * block * (2 * KRYLOV_DIRECTIONS + 24) + 4 * padded(block) * (2 * block + 5);
    let cell = properties + size_of::<Cell>() + vectors + MULTIGRID;
    let connection = 2 * (4 * block * block + size_of::<Face>() + 8);
    let own = (cells * cell as f64 + (reservoir.connections.len() * connection) as f64) / ranks as f64;
    let ghosts = if ranks > 1 { 6.0 * (cells / ranks as f64).powf(2.0 / 3.0) } else { 0.0 };
    let (schedule, each) = (case.operations.bytes(&case.wells) as f64, IDLE + own + 2.0 * ghosts * properties as f64);
    let (each_rank, beyond) = if ranks > 1 { (each, schedule) } else { (each + schedule, 0.0) };
    let unknowns = cells * block as f64 / ranks as f64;
    // Fill-in doubles the links of a Cartesian grid. Each has two blocks, and indices of the blocks that it changes.
    let fill = (reservoir.connections.len() * 2 * (2 * 4 * block * block + 32)) as f64 / ranks as f64;
    let hard_solves = 2.0 * 8.0 * unknowns * (krylov_directions(unknowns) - KRYLOV_DIRECTIONS) as f64 + fill;
    let reading = cells * (ACTIVE_CELL / readers as f64 + if ranks > 1 { GRAPH } else { 0.0 });
    Memory { each_rank, hard_solves, reading: IDLE + schedule + reading, schedule: beyond }
}
