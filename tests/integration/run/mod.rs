mod adaptive;
mod analytical;
mod bad_input;
mod bad_physics;
mod chemicals;
mod co2;
mod controls;
mod curves;
mod dilation;
mod electrical;
mod examples;
mod exterior;
mod files;
mod fractures;
mod grids;
mod histories;
mod inventory;
mod job;
mod lattice;
mod local;
mod methods;
mod mishaps;
mod multipoint;
mod operations;
mod outputs;
mod parallel;
mod partitions;
mod physics;
mod reactions;
mod released;
mod report;
mod restart;
mod rows;
mod safety;
mod second_order;
mod steam;
mod storage;
mod streams;
mod textbook;
mod time_steps;
mod transport;
mod tubing;
mod upscaling;
mod wellbores;

const DAY: f64 = 86_400.0;
const MILLIDARCY: f64 = 9.869233e-16;

/// Tolerances at which only the discretisation is left.
const TIGHT: [&str; 3] = ["solver.tolerance=1e-9", "solver.balance_tolerance=1e-11", "solver.linear_tolerance=1e-6"];

/// A small thermal case with every term at work: gravity, capillarity, three phases, and wells on rate and pressure.
const SMALL: &str = include_str!("../../data/small.toml");

/// A line of cells with liquids that are all but incompressible. A pore volume of water passes in 100 days.
const CORE: &str = include_str!("../../data/core.toml");

/// Where `values` first fall through a `level`, as a share of their line of cells.
fn front(values: &[f64], level: f64) -> f64 {
    let at = values.windows(2).position(|pair| pair[0] >= level && pair[1] < level).unwrap();
    (at as f64 + 0.5 + (values[at] - level) / (values[at] - values[at + 1])) / values.len() as f64
}
