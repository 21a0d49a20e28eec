//! The wells, their operations and the summary. Only the first reader makes these.

use super::aquifers::Numbered;
use super::cell_groups::CellGroups;
use super::entry::Deck;
use super::exterior::Exteriors;
use super::keywords::table::gridfile;
use super::restart::Restart;
use super::schedule::Timeline;
use super::{Context, geometry, summary};
use crate::{DeckFiles, DeckSummary, Operations, Well};
use thermo::error::Result;

#[derive(Default)]
pub struct Operated {
    pub wells: Vec<Well>,
    pub operations: Operations,
    pub summary: Option<DeckSummary>,
}

/// What a summary may tell of, beside the wells.
pub struct Reported<'a> {
    pub context: Context<'a>,
    pub cell_groups: &'a CellGroups,
    pub exteriors: &'a Exteriors,
    pub aquifers: &'a [Numbered],
    /// Whether the deck has gas, oil and water.
    pub phases: [bool; 3],
}

impl Reported<'_> {
    pub fn with(self, mut timeline: Timeline, restart: Option<&Restart>) -> Result<Operated> {
        let Self { context, cell_groups, exteriors, aquifers, phases } = self;
        let (deck, files) = (context.deck, files(context.deck, &mut timeline, phases)?);
        let (roster, wells, (vectors, seen)) = (&timeline.roster(), &timeline.wells, Default::default());
        let mut vectors =
            summary::Builder { context, roster, wells, cell_groups, exteriors, aquifers, vectors, seen }.build()?;
        restart.iter().try_for_each(|own| own.carry_totals(deck, &mut vectors))?;
        let summary = DeckSummary {
            name: deck.path.file_stem().unwrap_or_default().to_string_lossy().into_owned(),
            start: timeline.clock.start.0,
            unit_system: deck.units as i32 + 1,
            vectors,
            elapsed: timeline.clock.origin,
            first_report: restart.map_or(0, |own| own.report),
            cell_groups: cell_groups.count(),
            files,
        };
        let (wells, operations) = timeline.into_operations()?;
        Ok(Operated { wells, operations, summary: Some(summary) })
    }
}

/// The files that the deck asks for, without any vector yet.
fn files(deck: &Deck, timeline: &mut Timeline, phases: [bool; 3]) -> Result<DeckFiles> {
    let (restarts, logs) =
        (std::mem::take(&mut timeline.requests.restarts), std::mem::take(&mut timeline.requests.logs));
    let advice = "a run with local grids writes no restart file; `binodal export` makes one of its results";
    deck.warn_if(deck.has("CARFIN") && !restarts.is_empty(), &deck.place("CARFIN"), advice);
    let asks_grid =
        deck.record("GRIDFILE").map(|own| own.needed(gridfile::EGRID)).transpose()?.is_some_and(|own| own > 0.0);
    Ok(DeckFiles {
        has_grid: asks_grid || deck.has("INIT") || !restarts.is_empty(),
        has_rock: deck.has("INIT"),
        restarts: if deck.has("CARFIN") { Vec::new() } else { restarts },
        logs,
        heads: timeline.wells.all.iter().map(|well| well.head).collect(),
        phases,
        map_axes: geometry::map_axes(deck)?,
        units: deck.units.sizes(),
    })
}
