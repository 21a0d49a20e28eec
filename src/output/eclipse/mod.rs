//! Files in Eclipse's binary formats.

mod export;
mod pillars;
mod records;
mod summary;

pub use export::export;
pub use summary::{EclipseSummary, Tally};
