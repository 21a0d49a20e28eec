//! Saving a run, and taking it up again.

use super::archive::{self, SavedWell};
use super::identity::{self, Roster, TRAITS};
use super::{Simulation, migration, past};
use crate::controls::Feedback;
use crate::domain::{Levels, Node};
use crate::output::checkpoint::{self, Checkpoints};
use crate::output::{Contents, Summary, Tally, Totals};
use crate::solver::{Changes, Counts, Newton, Outstanding};
use crate::system::System;
use case::fluid::Mean;
use case::{Case, Stage};
use cluster::World;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::path::Path;
use std::time::Instant;
use thermo::error::{Error, Result};
use thermo::units::DAY;

/// All that does not grow with the grid. The names of these fields, and of theirs, are part of the checkpoint's format.
#[derive(Serialize, Deserialize)]
pub struct Saved {
    /// That of the file, which keeps it as an attribute.
    #[serde(default)]
    version: u32,
    /// Whether the release that wrote it read the deck's curves otherwise, which moves their end points.
    #[serde(default)]
    has_other_curves: bool,
    /// See [`Tally::positions`].
    #[serde(default)]
    vector_positions: Option<Vec<usize>>,
    pub time: f64,
    /// The start and the length of the last step.
    period: (f64, f64),
    pub stepper: (f64, Option<f64>),
    is_unsettled: bool,
    feedback: Feedback,
    /// Format 1 has none of these four.
    #[serde(default)]
    is_smooth: bool,
    #[serde(default)]
    outstanding: Outstanding,
    #[serde(default)]
    changes: Changes,
    #[serde(default)]
    pub wells: Vec<SavedWell>,
    /// How many the run had.
    #[serde(default)]
    pub ranks: usize,
    mean: Mean,
    influxes: Vec<f64>,
    pub counts: Counts,
    pub totals: Totals,
    pub log: Log,
    pub results: Contents,
    pub summary_length: u64,
    pub eclipse: Option<Tally>,
}

impl Saved {
    /// Whether the `case` has more wells or summary vectors than the checkpoint.
    pub fn is_outgrown_by(&self, case: &Case) -> bool {
        self.totals.wells.len() < case.wells.len() || self.vector_positions.is_some()
    }

    /// Gives a system and its solver all of this but the wells' states. Collective.
    pub fn resume(&self, world: &World, system: &mut System, newton: &mut Newton) -> Result<()> {
        system.controls.resume(world, &system.model, self.time, self.feedback.clone())?;
        system.model.domain.change_faces(self.period.0);
        system.step.set_period(&system.model, self.period.0, self.period.1);
        (system.state.history.mean, system.state.history.surroundings.influxes) = (self.mean, self.influxes.clone());
        (newton.counts, newton.stability.follows_a_change) = (self.counts, self.is_unsettled);
        (newton.carryover.outstanding, newton.time_error.changes) = (self.outstanding, self.changes.clone());
        newton.extrapolation.is_smooth = self.is_smooth;
        Ok(())
    }

    pub fn into_tally(self) -> Option<Tally> {
        let mut tally = self.eclipse?;
        tally.positions = self.vector_positions;
        Some(tally)
    }

    /// Whether the folder still has the summaries.
    pub fn has_tables(&self, folder: &Path) -> bool {
        Summary::has_file(folder) && self.eclipse.as_ref().is_none_or(|tally| tally.has_file(folder))
    }
}

/// What has happened to a run, for its record.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Log {
    pub events: Vec<String>,
    /// The days from which it was taken up again.
    pub restarts: Vec<f64>,
    /// Before the last of those, the flashes in which the limit on phases kept one out.
    pub capped: u64,
    #[serde(default)]
    pub watch: super::operation::Watch,
    /// The days on which the grid was partitioned again, and the rank of each well if such a partition still holds.
    #[serde(default)]
    pub repartitions: Vec<f64>,
    #[serde(default)]
    pub well_owners: Option<Vec<u32>>,
    /// For each adaptation of the grid: its day, and how many cells it has left.
    #[serde(default)]
    pub merged_cells: Vec<[f64; 2]>,
    /// Those that a program has given since the last step.
    #[serde(default)]
    pub waiting_orders: Vec<case::Order>,
}

#[derive(Serialize, Deserialize)]
struct Account {
    case: Value,
    run: Saved,
}

fn incompatible(folder: &Path, difference: impl std::fmt::Display) -> Error {
    Error::input(format_args!(
        "the case differs from that of {}: {difference} (in SI units); only the solver, and what comes after the \
        checkpoint, may change",
        folder.join(checkpoint::NAME).display()
    ))
}

/// Reads the folder's checkpoint, with what takes the results back to it, if it belongs to this case.
pub fn read(folder: &Path, case: &Case, cells: usize) -> Result<(Saved, Vec<u8>)> {
    let (version, header) = checkpoint::read_header(folder)?;
    let Account { case: mut then, mut run } =
        serde_json::from_slice(&header.run).map_err(|cause| checkpoint::unreadable(folder, cause))?;
    run.version = version;
    if version == 1 {
        migration::description(&mut then, case);
    }
    if case.schedule.end() < run.time * (1.0 - super::SAME_TIME) {
        let [end, time] = [case.schedule.end(), run.time].map(|time| time / DAY);
        return Err(Error::input(format_args!(
            "the schedule ends on day {end}, before the checkpoint of day {time}; lengthen it"
        )));
    }
    let groups = Some(run.feedback.groups.len()).filter(|&count| count > 0).unwrap_or(usize::MAX);
    let roster = Roster { wells: run.totals.wells.len(), groups };
    check_roster(folder, &then, case, run.time)?;
    let mut now = identity::describe(case, cells, run.time, roster);
    run.has_other_curves = case.summary.is_some() && migration::correct_deck(&mut then, &now);
    run.vector_positions = identity::drop_new_vectors(&then, &mut now, case, roster);
    let wells = then["wells"].as_array().map_or(&[][..], Vec::as_slice);
    let advice = format!("; give a well its new control or perforation from day {} or later", run.time / DAY);
    match identity::difference("", &then, &now) {
        Some(difference) => Err(incompatible(folder, difference)),
        None => past::first_change(&header.stages, wells, case, run.time)
            .map_or(Ok((run, header.results)), |difference| Err(incompatible(folder, difference).between("", advice))),
    }
}

/// New wells must follow those that were there `then`, and wait until the `time` of the checkpoint.
fn check_roster(folder: &Path, then: &Value, case: &Case, time: f64) -> Result<()> {
    let names = Vec::from_iter(then["wells"].as_array().into_iter().flatten().filter_map(|well| well["name"].as_str()));
    let refuse =
        |cause: String| Err(Error::input(format_args!("{}: {cause}", folder.join(checkpoint::NAME).display())));
    if let Some((_, name)) =
        names.iter().enumerate().find(|(at, name)| case.wells.get(*at).is_none_or(|own| own.name != **name))
    {
        return refuse(format!(
            "its well {name} is not in the same place in the case; keep every well, in the same order, and add new ones after them"
        ));
    }
    let works = |stage: &Stage| stage.start < time && (stage.operation.is_some() || stage.electrode.is_some());
    match case.wells.iter().skip(names.len()).find(|well| well.stages.iter().any(works)) {
        Some(well) => refuse(format!(
            "it has no well {}, which the case opens earlier; let that well start on day {} or later",
            well.name,
            time / DAY
        )),
        None => Ok(()),
    }
}

/// The checkpoints of a run, and what they say of its cells.
pub struct Keeper {
    checkpoints: Checkpoints,
    traits: Vec<[f64; TRAITS.len()]>,
    /// Those of the fine cells of an adaptive grid.
    fine_traits: Vec<[f64; TRAITS.len()]>,
}

impl Keeper {
    /// The system must be in its initial state. Collective.
    pub fn new(world: &World, folder: &Path, system: &System, case: &Case) -> Self {
        let (domain, traits) = (&system.model.domain, identity::cell_traits(system));
        let fine_traits = domain.members.iter().flat_map(|own| &own.cells).map(|&cell| traits[cell as usize]).collect();
        Self { checkpoints: Self::checkpoints(world, folder, system, case), traits, fine_traits }
    }

    fn checkpoints(world: &World, folder: &Path, system: &System, case: &Case) -> Checkpoints {
        let settings = format!("{:?} {:?}", case.solver.flash, case.solver.method);
        Checkpoints::new(world, folder, &system.model.domain, &settings)
    }

    /// After the cells of an adaptive grid have been merged anew. Each has the traits of its first fine one. Collective.
    pub fn follow(&mut self, world: &World, system: &System, case: &Case) {
        let Some(members) = &system.model.domain.members else { return };
        self.checkpoints = Self::checkpoints(world, self.folder(), system, case);
        self.traits.resize(system.model.domain.owned, Default::default());
        members.cells.iter().zip(&self.fine_traits).rev().for_each(|(&cell, &own)| self.traits[cell as usize] = own);
    }

    pub fn folder(&self) -> &Path {
        self.checkpoints.folder()
    }

    /// Moves a system from its initial state to the `saved` one, and returns the totals there. Collective.
    pub fn restore(
        &self,
        world: &World,
        system: &mut System,
        newton: &mut Newton,
        case: &Case,
        saved: &Saved,
    ) -> Result<Totals> {
        self.check_cells(world, system, case, saved)?;
        let initial = (saved.version == 1).then(|| Totals::new(world, system, case)).transpose()?;
        let has_cache = self.checkpoints.read(world, saved.version, saved.totals.wells.len(), &mut |archive| {
            archive::walk(world, system, newton, archive)
        })?;
        saved.resume(world, system, newton)?;
        let mut totals = saved.totals.clone();
        let wells = match initial {
            Some(initial) => {
                migration::wells_and_totals(world, &self.checkpoints, system, case, &initial, &mut totals)?
            }
            None => saved.wells.clone(),
        };
        totals.wells.resize(case.wells.len(), Default::default());
        if wells.len() < case.wells.len() {
            system.evaluate(world, case)?;
            system.rest_wells(world, case)?;
        }
        archive::restore_wells(system, &wells);
        if !has_cache {
            system.evaluate(world, case)?;
        }
        Ok(totals)
    }

    fn check_cells(&self, world: &World, system: &System, case: &Case, saved: &Saved) -> Result<()> {
        let (mut then, folder, version) = (self.traits.clone(), self.checkpoints.folder(), saved.version);
        self.checkpoints.read(world, version, saved.totals.wells.len(), &mut |archive| {
            archive.cells("traits", TRAITS.len(), then.as_flattened_mut());
            Ok(())
        })?;
        let pairs = then.as_flattened().iter().zip(self.traits.as_flattened());
        // Format 1 started a few per cent off any saturation of water that was asked for.
        let is_excused = |at: usize, ratio: f64| {
            (version == 1 && at % TRAITS.len() == identity::INITIAL_FLUID && (ratio - 1.0).abs() < 0.2)
                || (saved.has_other_curves && at % TRAITS.len() == identity::REGIONS)
        };
        let differs = |(at, (then, now)): &(usize, (&f64, &f64))| {
            identity::differ(**then, **now) && !is_excused(*at, *then / *now)
        };
        world.agree(pairs.enumerate().find(differs).map_or(Ok(()), |(at, (then, now))| {
            let cell = system.model.domain.describe(Node::Cell(at / TRAITS.len()), case);
            Err(incompatible(
                folder,
                format_args!("the {} of {cell} was {then:.7e} and is now {now:.7e}", TRAITS[at % TRAITS.len()]),
            ))
        }))
    }
}

impl Simulation<'_> {
    /// The run as it stands, but not its files. Only rank 0 gets it. Collective.
    pub(super) fn saved(&self) -> Result<Option<Saved>> {
        let (system, capped) = (&self.system, self.capped_flashes());
        let wells = archive::gather_wells(self.world, system)?;
        Ok(self.world.is_root().then(|| Saved {
            has_other_curves: false,
            vector_positions: None,
            version: checkpoint::FORMAT_VERSION,
            time: self.time,
            period: (system.step.time, system.step.length),
            stepper: self.stepper.state(),
            is_unsettled: self.newton.stability.follows_a_change,
            feedback: system.controls.feedback.clone(),
            is_smooth: self.newton.extrapolation.is_smooth,
            outstanding: self.newton.carryover.outstanding,
            changes: self.newton.time_error.changes.clone(),
            wells,
            ranks: self.world.size,
            mean: system.state.history.mean,
            influxes: system.state.history.surroundings.influxes.clone(),
            counts: self.newton.counts,
            totals: self.totals.clone(),
            log: Log { capped, ..self.log.clone() },
            results: Contents::default(),
            summary_length: 0,
            eclipse: None,
        }))
    }

    /// Writes a checkpoint. `is_evaluated` is false after a failure. Collective.
    pub(super) fn save(&mut self, is_evaluated: bool) -> Result<()> {
        let (world, start, saved, system) = (self.world, Instant::now(), self.saved()?, &self.system);
        let header = self.reporters.as_mut().zip(saved).map(|(reporters, saved)| {
            reporters.claim.confirm()?;
            reporters.tables.flush()?;
            let ((results, copy), summary_length) = (self.results.copy()?, reporters.summary.settle()?);
            let eclipse = self.eclipse.as_ref().map(|eclipse| eclipse.settle()).transpose()?;
            let run = Saved { results, summary_length, eclipse, ..saved };
            let case = identity::describe(&self.case, system.model.domain.total_cells, self.time, Roster::ALL);
            let run = serde_json::to_vec(&Account { case, run }).map_err(Error::other)?;
            Ok(checkpoint::Header { run, stages: past::pack(&self.case, self.time)?, results: copy })
        });
        let Keeper { checkpoints, traits, .. } = &mut self.keeper;
        checkpoints.write(world, world.agree(header.transpose())?, is_evaluated, &mut |archive| {
            archive.cells("traits", TRAITS.len(), traits.as_flattened_mut());
            if self.log.well_owners.is_some() {
                archive.cells(checkpoint::RANKS, 1, &mut vec![world.rank as f64; traits.len()]);
            }
            if let Some(members) = &self.system.model.domain.members {
                let mut codes = Vec::from_iter(members.levels_by_cell(traits.len()).into_iter().map(Levels::code));
                archive.cells(Levels::NAME, 1, &mut codes);
            }
            archive::walk(world, &mut self.system, &mut self.newton, archive)
        })?;
        self.clock.note_checkpoint();
        self.output_seconds += start.elapsed().as_secs_f64();
        Ok(())
    }
}
