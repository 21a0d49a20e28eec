//! The PVT laboratory: phase diagrams, experiments, and fitting a fluid to data. Each gives a [`Report`].

mod characterisation;
mod chart;
mod correlations;
mod diagrams;
mod direct;
mod envelope;
mod experiments;
mod export;
mod grading;
mod lab;
mod measurement;
mod miscibility;
mod reaction;
mod regression;
mod report;
mod saturation;
mod source;
mod tables;

pub use characterisation::Distribution;
pub use correlations::{FieldFluid, Saturation};
pub use diagrams::Across;
pub use lab::Lab;
pub use measurement::{Measurement, Quantity};
pub use report::Report;
pub use saturation::Line;
pub use source::FluidSource;
pub use tables::{DeckUnits, Tables};

/// Temperature and pressure.
pub type Conditions = (f64, f64);

fn describe((temperature, pressure): Conditions) -> String {
    format!("{temperature:.6} K and {:.6} bar", pressure / crate::units::BAR)
}

/// `share` of `second`, and the rest of `first`.
fn mix(first: &[f64], second: &[f64], share: f64) -> Vec<f64> {
    first.iter().zip(second).map(|(first, second)| (1.0 - share) * first + share * second).collect()
}

fn fractions(amounts: &[f64]) -> Vec<f64> {
    let total: f64 = amounts.iter().sum();
    amounts.iter().map(|amount| amount / total).collect()
}

fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt()
}

/// `count` evenly spaced values, with both ends.
pub fn spread(first: f64, last: f64, count: usize) -> Vec<f64> {
    (0..count).map(|k| first + (last - first) * k as f64 / (count - 1).max(1) as f64).collect()
}
