//! Assembly, Newton's method, the linear solver and the choice of time steps.

mod assembly;
mod convergence;
mod cpr;
mod ilu;
mod linear;
mod newton;
mod stepping;
mod update;

pub use assembly::Assembler;
pub use newton::{Counts, Newton, Seconds, System};
pub use stepping::Stepper;
