//! What a run writes: fields, tables, its record, checkpoints and progress; and what is made of them afterwards.

pub mod checkpoint;
mod collective;
mod convergence;
mod disk;
mod eclipse;
mod extra_fields;
mod folder;
pub mod gradient;
mod inventory;
pub mod measured;
mod mesh;
mod mesh_run;
pub mod parts;
mod phases;
mod progress;
mod readings;
mod record;
mod region_sums;
pub mod report;
mod results;
mod seal;
mod series;
mod skeleton;
mod stock;
mod stored;
pub mod summary;
mod surveys;
mod totals;
mod well_tables;
pub mod wellbores;
mod xdmf;

pub use convergence::Convergence;
pub use disk::digest;
pub use eclipse::{EclipseSummary, StepFacts, Tally, export, export_grid};
pub use folder::{Claim, Earlier};
pub use inventory::InventoryFiles;
pub use progress::Progress;
pub use readings::Readings;
pub use record::{RunRecord, Status, peak_memory};
pub use results::{Contents, MeshSource, Results};
pub use stock::Stock;
pub use stored::{StoredDeck, StoredField, StoredMesh, StoredResults, StoredTable, unknown};
pub use summary::Summary;
pub use surveys::Surveys;
pub use totals::Totals;
pub use well_tables::{WellTables, binding_name};
pub use wellbores::WellReport;

/// The version of every file in a results folder.
const FORMAT_VERSION: u32 = 1;

/// The units of a report or an export.
#[derive(Clone, Copy, PartialEq, clap::ValueEnum, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum UnitSystem {
    Metric,
    Field,
}

impl UnitSystem {
    fn of(results: &StoredResults) -> Self {
        if results.deck().is_some_and(|deck| deck.has_field_units) { Self::Field } else { Self::Metric }
    }
}
