//! What Binodal simulates: fluid models, rock, meshes, the validated [`Case`], and its two readers.
//!
//! It needs no system library. Its interface serves the other packages of the workspace; programs should use what
//! `binodal` exports, which stays the same from release to release.

mod description;
pub mod fluid;
pub mod input;
pub mod mesh;
pub mod rock;

pub use description::*;
