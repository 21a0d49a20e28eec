//! Files in Eclipse's binary formats.

mod export;
mod header;
mod level;
mod pillars;
mod records;
mod reports;
mod shares;
mod summary;
mod wells;

pub use export::{export, export_grid};
pub use summary::{EclipseSummary, StepFacts, Tally};
