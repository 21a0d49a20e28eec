//! Newton's method, and the choice of time steps.

mod backtrack;
mod convergence;
mod courant;
mod explicit;
mod local;
mod memory;
mod newton;
mod relaxation;
mod stepping;
mod tangent;
#[cfg(test)]
mod tests;
mod update;

pub use memory::estimate_memory;
pub use newton::{Counts, Newton, Trial};
pub use stepping::Stepper;
