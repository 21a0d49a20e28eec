//! Assembly, Newton's method, the linear solver and the choice of time steps.

mod assembly;
mod convergence;
mod cpr;
mod faces;
mod ilu;
mod jacobian;
mod linear;
mod newton;
mod planner;
mod relaxation;
mod stepping;
mod system;
mod update;

pub use assembly::Assembler;
#[cfg(test)]
pub use jacobian::Jacobian;
pub use newton::{Counts, Newton, Seconds};
pub use stepping::Stepper;
pub use system::System;
