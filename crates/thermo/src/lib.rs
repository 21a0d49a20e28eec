//! Binodal's thermodynamics: equations of state, stability, the flash and the PVT laboratory.
//!
//! It knows nothing of reservoirs or MPI, and needs no system library. Its interface serves the other packages of the
//! workspace; programs should use what `binodal` exports, which stays the same from release to release.
//!
//! Every kernel works on four phases, or four trial phases, at once: one in each SIMD lane.

mod chemistry;
mod component;
mod cubic;
mod curvature;
mod eos;
pub mod error;
mod flash;
pub mod fluid;
pub mod helmholtz;
mod ideal_gas;
mod library;
pub mod numerics;
pub mod petroleum;
mod probe;
pub mod pvt;
pub mod samples;
mod two_phase;
pub mod unifac;
pub mod units;

pub use chemistry::{Chemistry, Formation, Solid, SolidEnergy};
pub use component::{Component, CubicKind, Mixture, Substance};
pub use cubic::{BEST_ROOT, LIQUID_ROOT, Reduction, VAPOUR_ROOT};
pub use flash::{Equilibrium, Flash, FlashError, Phase, Shortcut, Slopes, Specification, TieLine};
use flash::{Split, Tracked};
pub use ideal_gas::{IdealGas, REFERENCE_PRESSURE, REFERENCE_TEMPERATURE};
pub use library::{library_component, library_names, library_segments};
pub use probe::Probe;
pub use two_phase::constant_k_split;

/// The most phases that a flash returns.
pub const MAX_PHASES: usize = numerics::simd::WIDTH;
