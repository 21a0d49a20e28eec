//! What Binodal needs of a cluster: MPI, METIS, halos, PETSc, the distributed matrix and its preconditioner.
//!
//! Its interface serves the other packages of the workspace; programs should use what `binodal` exports, which stays
//! the same from release to release.

mod directory;
mod halo;
mod linear;
pub mod matrix;
mod multigrid;
mod order;
mod partition;
mod petsc;
pub mod preconditioner;
mod trade;
mod world;

pub use directory::Directory;
pub use halo::{Halo, Neighbour};
pub use linear::{LinearSettings, LinearSolver, Solve, krylov_directions};
pub use order::InputOrder;
pub use partition::partition;
pub use petsc::Petsc;
pub use trade::Group;
pub use world::{Session, World, abort_on_panic, decode, encode};
