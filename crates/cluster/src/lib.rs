//! What Binodal needs of a cluster: MPI, METIS, halos, PETSc, the distributed matrix and its preconditioner.
//!
//! Its interface serves the other packages of the workspace; programs should use what `binodal` exports, which stays
//! the same from release to release.

mod halo;
mod linear;
pub mod matrix;
mod multigrid;
mod order;
mod partition;
mod petsc;
pub mod preconditioner;
mod world;

pub use halo::{Halo, Neighbour};
pub use linear::{LinearSettings, LinearSolver, Solve, krylov_directions};
pub use order::InputOrder;
pub use partition::partition;
pub use petsc::Petsc;
pub use world::{Session, World, abort_on_panic, decode, encode};
