mod analytical;
mod bad_input;
mod controls;
mod examples;
mod exterior;
mod files;
mod grids;
mod job;
mod methods;
mod mishaps;
mod parallel;
mod physics;
mod restart;
mod steam;
mod textbook;

const DAY: f64 = 86_400.0;
const MILLIDARCY: f64 = 9.869233e-16;

/// Tolerances at which only the discretisation is left.
const TIGHT: [&str; 3] = ["solver.tolerance=1e-9", "solver.balance_tolerance=1e-11", "solver.linear_tolerance=1e-6"];

/// A small thermal case with every term at work: gravity, capillarity, three phases, and wells on rate and pressure.
const SMALL: &str = include_str!("../../data/small.toml");
