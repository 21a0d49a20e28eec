//! Assembly, Newton's method, the linear solver and the choice of time steps.

mod assembly;
mod convergence;
mod cpr;
mod faces;
mod ilu;
mod jacobian;
mod linear;
mod local;
mod memory;
mod multigrid;
mod newton;
mod patch;
mod planner;
mod relaxation;
mod stepping;
mod system;
mod update;
mod voltage;

pub use assembly::Assembler;
pub use memory::estimate_memory;
pub use newton::{Counts, Newton, Seconds};
pub use stepping::Stepper;
pub use system::System;
#[cfg(test)]
pub use {
    jacobian::{Jacobian, Multiplier},
    patch::{Patch, Rows},
};
