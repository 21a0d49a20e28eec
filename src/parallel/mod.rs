//! The partition, each rank's domain, halo exchange, and errors that reach every rank.

mod domain;
mod halo;
mod order;
mod partition;
mod world;

pub use domain::{Domain, Link, Node, Plan, distribute};
pub use halo::Halo;
pub use order::InputOrder;
pub use world::{Session, World, abort_on_panic, decode, encode};
