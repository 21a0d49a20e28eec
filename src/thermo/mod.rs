//! Equations of state, stability and flash. Knows nothing of reservoirs or MPI.
//!
//! Every kernel works on four phases, or four trial phases, at once: one in each SIMD lane.

mod component;
mod cubic;
mod curvature;
mod flash;
mod ideal_gas;
#[cfg(test)]
pub(crate) mod test_fluids;
mod two_phase;

pub use component::{Component, CubicKind, Mixture, library_component, library_names};
pub use cubic::Reduction;
pub use flash::{Equilibrium, Flash, FlashError, Phase, Specification, TieLine};
pub use flash::{Shortcut, Split, Tracked};
pub use ideal_gas::IdealGas;
pub use two_phase::constant_k_split;

/// The most phases that a flash returns.
pub const MAX_PHASES: usize = crate::numerics::simd::WIDTH;
