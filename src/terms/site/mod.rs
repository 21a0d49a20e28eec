//! What a term sees of the place where it is added, and how it states its part there.

mod cell;
mod flashed;
mod row;
mod values;
mod well;

pub use cell::{CellSite, FaceSite, Row};
pub use flashed::{Amendments, FlashedCell, Slots};
pub use row::{BlockPlace, RowSite};
pub use values::{CellValues, SegmentValues, Span};
pub use well::{
    PerforationRows, PerforationSite, PerforationView, PipeSite, PipeView, WellRows, WellView, WellheadSite,
};
