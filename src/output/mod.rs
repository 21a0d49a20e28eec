//! What a run writes: fields, the summary table, its record, and progress on the screen.

mod collective;
mod eclipse;
mod folder;
mod mesh;
pub mod parts;
mod progress;
mod record;
mod results;
mod summary;
mod totals;
mod xdmf;

pub use eclipse::EclipseSummary;
pub use folder::Claim;
pub use progress::Progress;
pub use record::{RunRecord, Status, peak_memory};
pub use results::{MeshSource, Results};
pub use summary::Summary;
pub use totals::Totals;

use crate::error::{Error, Result};
use std::path::Path;

/// The version of every file in a results folder.
const FORMAT_VERSION: u32 = 1;

/// Replaces a file in one move, so that a reader never sees half of it.
fn replace_file(path: &Path, content: &[u8]) -> Result<()> {
    let draft = path.with_extension("draft");
    std::fs::write(&draft, content)
        .and_then(|()| std::fs::rename(&draft, path))
        .map_err(|cause| Error::writing(path, cause))
}
