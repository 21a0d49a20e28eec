//! Binodal is a distributed-memory reservoir simulator in which one equation of state governs every phase.
//!
//! A [`Simulator`] runs cases, and [`Results`] reads what they write. A [`Fluid`] offers the flash:
//!
//! ```
//! use binodal::{Fluid, Specification};
//!
//! let fluid = Fluid::from_toml(r#"
//!     kij.C1.H2O = 0.49
//!     kij.C10.H2O = 0.45
//!     component = [{ name = "C1" }, { name = "C10" }, { name = "H2O" }]
//! "#)?;
//! let mut flash = fluid.flash();
//! let state = flash.solve(Specification::Pt { pressure: 50e5, temperature: 400.0 }, &[0.3, 0.3, 0.4])?;
//! assert_eq!(state.phases().len(), 3);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![warn(missing_docs)]
// Kernels walk several arrays in step, which an index states more plainly than nested zips.
#![allow(clippy::needless_range_loop)]

mod cli;
mod error;
mod flow;
mod fluid;
mod input;
mod mesh;
mod model;
mod numerics;
mod output;
mod parallel;
mod petsc;
mod pvt;
mod rock;
mod simulation;
mod simulator;
mod solver;
mod thermo;
mod units;
mod wells;

pub use cli::main;
pub use error::Error;
pub use input::Fluid;
pub use simulator::{Results, Run, Simulator};
pub use thermo::{Equilibrium, Flash, FlashError, Phase, Specification, TieLine, constant_k_split};
