//! Equations of state, stability and flash. Knows nothing of reservoirs or MPI.
//!
//! Every kernel works on four phases, or four trial phases, at once: one in each SIMD lane.

mod chemistry;
mod component;
mod cubic;
mod curvature;
mod flash;
pub mod helmholtz;
mod ideal_gas;
mod library;
pub mod petroleum;
mod probe;
#[cfg(test)]
pub(crate) mod test_fluids;
mod two_phase;

pub use chemistry::{Chemistry, Formation, Solid, SolidEnergy};
pub use component::{Component, CubicKind, Mixture};
pub use cubic::{BEST_ROOT, LIQUID_ROOT, Reduction, VAPOUR_ROOT};
pub use flash::{Equilibrium, Flash, FlashError, Phase, Specification, TieLine};
pub use flash::{Shortcut, Split, Tracked};
pub use ideal_gas::{IdealGas, REFERENCE_PRESSURE, REFERENCE_TEMPERATURE};
pub use library::{library_component, library_names, library_segments};
pub use probe::Probe;
pub use two_phase::constant_k_split;

/// The most phases that a flash returns.
pub const MAX_PHASES: usize = crate::numerics::simd::WIDTH;
