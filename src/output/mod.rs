//! What a run writes: fields, the summary table, its record, checkpoints, and progress on the screen.

pub mod checkpoint;
mod collective;
mod disk;
mod eclipse;
mod folder;
mod mesh;
pub mod parts;
mod progress;
mod record;
mod results;
mod skeleton;
mod summary;
mod totals;
mod xdmf;

pub use disk::digest;
pub use eclipse::{EclipseSummary, Tally};
pub use folder::{Claim, Earlier};
pub use progress::Progress;
pub use record::{RunRecord, Status, peak_memory};
pub use results::{Contents, MeshSource, Results};
pub use summary::Summary;
pub use totals::Totals;

/// The version of every file in a results folder.
const FORMAT_VERSION: u32 = 1;
