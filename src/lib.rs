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

mod assembly;
mod cli;
mod controls;
mod domain;
mod evaluation;
mod gradient;
mod groups;
mod initial;
mod model;
mod output;
mod properties;
mod rules;
mod running;
mod simulation;
mod simulator;
mod solver;
mod state;
mod system;
mod terms;
mod tracers;
mod upscale;
mod wells;

pub use case::input::Fluid;
pub use cli::main;
pub use gradient::Objective;
pub use running::Running;
#[doc(hidden)]
pub use simulation::lone_rank_variables;
pub use simulator::{Results, Run, Simulator};
pub use thermo::error::Error;
pub use thermo::{Equilibrium, Flash, FlashError, Phase, Specification, TieLine, constant_k_split};
