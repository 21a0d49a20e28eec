//! `NAME.SMSPEC` and `NAME.UNSMRY`: a deck's summary.

use super::records::{put_integers, put_reals, put_texts, take_numbers};
use super::reports::EclipseReports;
use super::shares::{Shares, is_shared};
use crate::domain::Domain;
use crate::output::region_sums::RegionSums;
use crate::output::{Readings, Stock, disk};
use crate::system::System;
use case::fluid::Mean;
use case::{Case, DeckSummary, FIELD, RegionQuantity, Source};
use cluster::World;
use serde::{Deserialize, Serialize};
use std::collections::{HashMap, HashSet};
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use thermo::error::{Error, Result};

/// The name of a vector that belongs to no well or group.
const NO_OWNER: &str = ":+:+:+:+";

pub struct EclipseSummary {
    request: DeckSummary,
    path: PathBuf,
    /// Only rank 0 has one.
    file: Option<File>,
    /// See [`Shares::cells`].
    cells: HashMap<u32, usize>,
    /// The sums that the ranks share, in the order in which the vectors need them, each with the group that it is held to.
    shared: Vec<(Source, usize)>,
    has_regions: bool,
    tally: Tally,
    pub reports: EclipseReports,
}

/// What the vectors need to know of a step beside the state at its end.
pub struct StepFacts<'a> {
    pub readings: Readings<'a>,
    pub stock: Option<&'a Stock>,
    /// The reservoir's at its start.
    pub mean: Mean,
    /// Newton's, and the linear ones.
    pub iterations: [f64; 2],
}

/// Shows `visit` each source that a vector's is made of, with the group that it is held to.
fn walk<'a>(source: &'a Source, group: usize, visit: &mut dyn FnMut(&'a Source, usize)) {
    match source {
        Source::Within(group, inner) => walk(inner, *group, visit),
        Source::Integral(inner) => walk(inner, group, visit),
        Source::Quotient(both) => both.iter().for_each(|own| walk(own, group, visit)),
        _ => visit(source, group),
    }
}

/// See [`Shares::cells`].
fn owned_cells(shared: &[(Source, usize)], domain: &Domain) -> HashMap<u32, usize> {
    let cell = |own: &(Source, usize)| if let Source::Cell(cell, _) = own.0 { Some(cell) } else { None };
    let wanted: HashSet<u32> = shared.iter().filter_map(cell).collect();
    domain.numbers[..domain.owned].iter().copied().zip(0..).filter(|own| wanted.contains(&own.0)).collect()
}

/// All that the vectors of one step are computed from.
struct Values<'a> {
    case: &'a Case,
    facts: &'a StepFacts<'a>,
    shared: std::vec::IntoIter<f64>,
    regions: RegionSums,
    initial_oil: &'a [f64],
}

impl Values<'_> {
    /// A total goes on from its `last` value.
    fn of(&mut self, system: &mut System, source: &Source, group: usize, last: f64) -> Result<f64> {
        let (readings, inventory) = (&self.facts.readings, self.case.inventory.as_ref().zip(self.facts.stock));
        Ok(match source {
            Source::Within(group, inner) => self.of(system, inner, *group, last)?,
            Source::Total(flow) => last + readings.step * readings.rate(system, flow, group),
            Source::Integral(rate) => last + readings.step * self.of(system, rate, group, 0.0)?,
            Source::Quotient(both) => {
                let (above, below) = (self.of(system, &both[0], group, 0.0)?, self.of(system, &both[1], group, 0.0)?);
                if below != 0.0 { above / below } else { 0.0 }
            }
            Source::Iterations { are_linear } => self.facts.iterations[usize::from(*are_linear)],
            Source::Region(groups, quantity) => self.regions.value(system, groups, *quantity, self.initial_oil)?,
            Source::Stored(region, part) => inventory.map_or(0.0, |(inventory, stock)| {
                stock.mass(inventory, *part, |group| region.is_none_or(|region| group.regions.contains(&region)))
            }),
            _ if is_shared(source) => self.shared.next().unwrap_or_default(),
            _ => Some(readings.within(system, source, group)).filter(|own| !own.is_nan()).unwrap_or(0.0),
        })
    }
}

/// How far the file has got.
#[derive(Clone, Serialize, Deserialize)]
pub struct Tally {
    name: String,
    length: u64,
    /// In SI, as of the last step.
    values: Vec<f64>,
    steps: i32,
    /// The number of the report that the last step belonged to, from 1.
    report: usize,
    /// That of each group of cells, if any vector needs it.
    #[serde(default)]
    initial_oil: Vec<f64>,
    /// Those of the restart file and of the wells' logs.
    #[serde(default)]
    report_lengths: [u64; 2],
    /// If a restart has added vectors, the present position of each of the earlier ones.
    #[serde(skip)]
    pub positions: Option<Vec<usize>>,
}

impl Tally {
    fn path(&self, folder: &Path, extension: &str) -> PathBuf {
        folder.join(format!("{}.{extension}", self.name))
    }

    pub fn has_file(&self, folder: &Path) -> bool {
        self.path(folder, "UNSMRY").exists()
    }
}

/// Puts `values` at their `positions` among so many zeros.
fn spread<T: Copy + Default>(values: &[T], positions: &[usize], count: usize) -> Vec<T> {
    let mut all = vec![T::default(); count];
    positions.iter().zip(values).for_each(|(&at, &value)| all[at] = value);
    all
}

/// Keeps so many `steps` of a file, each with this `count` of vectors, and returns its length. A restart that was killed
/// may have widened them already.
fn widen(path: &Path, steps: i32, positions: &[usize], count: usize) -> Result<u64> {
    let file = File::open(path).map_err(|cause| Error::writing(path, cause))?;
    let (mut reader, mut left) = (std::io::BufReader::new(file), steps);
    let widened = |(name, items): (String, Vec<[u8; 4]>)| {
        let mut buffer = Vec::new();
        match items.len() {
            _ if name != "PARAMS" => put_integers(&mut buffer, &name, items.into_iter().map(i32::from_be_bytes)),
            own if own == count => {
                put_reals(&mut buffer, &name, items.into_iter().map(|own| f32::from_be_bytes(own).into()))
            }
            own if own == positions.len() => put_reals(
                &mut buffer,
                &name,
                spread(&items, positions, count).into_iter().map(|own| f32::from_be_bytes(own).into()),
            ),
            _ => return None,
        }
        Some(buffer)
    };
    let arrays = std::iter::from_fn(|| {
        let array = (left > 0).then(|| take_numbers(&mut reader))?;
        left -= i32::from(array.as_ref().is_some_and(|own| own.0 == "PARAMS"));
        Some(array.and_then(widened).ok_or_else(|| disk::changed(path)))
    });
    disk::replace_in_pieces(path, arrays).and_then(|()| disk::settle(path))
}

impl EclipseSummary {
    /// Goes on from the `tally` of a checkpoint, if there is one. Collective.
    pub fn new(
        world: &World,
        folder: &Path,
        case: &Case,
        request: &DeckSummary,
        system: &mut System,
        tally: Option<Tally>,
    ) -> Result<Self> {
        let (name, values) = (request.name.clone(), vec![0.0; request.vectors.len()]);
        let (initial_oil, report_lengths, is_new) = (Vec::new(), [0; 2], tally.is_none());
        let mut tally = tally.unwrap_or(Tally {
            name,
            length: 0,
            values,
            steps: 0,
            report: 0,
            initial_oil,
            report_lengths,
            positions: None,
        });
        let [index_path, path] = ["SMSPEC", "UNSMRY"].map(|extension| tally.path(folder, extension));
        let positions = tally.positions.take();
        if let Some(positions) = &positions {
            tally.values = spread(&tally.values, positions, request.vectors.len());
        }
        let file = world.on_root(|| {
            if let Some(positions) = positions.as_ref().filter(|_| path.exists()) {
                tally.length = widen(&path, tally.steps, positions, request.vectors.len())?;
            }
            let (vectors, mut buffer, [day, month, year, seconds]) = (&request.vectors, Vec::new(), request.start);
            let owners: Vec<&str> = vectors.iter().map(|vector| vector.owner.as_deref().unwrap_or(NO_OWNER)).collect();
            // 100 says that the conventions are those of ECLIPSE 100.
            put_integers(&mut buffer, "INTEHEAD", [request.unit_system, 100]);
            put_texts(&mut buffer, "RESTART", &[""; 9]);
            put_integers(
                &mut buffer,
                "DIMENS",
                [vectors.len()].into_iter().chain(case.shape).map(|n| n as i32).chain([0, -1]),
            );
            put_texts(
                &mut buffer,
                "KEYWORDS",
                &vectors.iter().map(|vector| vector.keyword.as_str()).collect::<Vec<_>>(),
            );
            put_texts(
                &mut buffer,
                if owners.iter().all(|owner| owner.len() <= 8) { "WGNAMES" } else { "NAMES" },
                &owners,
            );
            put_integers(&mut buffer, "NUMS", vectors.iter().map(|vector| vector.number));
            put_texts(&mut buffer, "UNITS", &vectors.iter().map(|vector| vector.unit.as_str()).collect::<Vec<_>>());
            put_integers(
                &mut buffer,
                "STARTDAT",
                [day, month, year, seconds / 3600, seconds / 60 % 60, seconds % 60 * 1_000_000],
            );
            disk::replace_file(&index_path, &buffer)?;
            let (file, is_empty) = disk::append_from(&path, Some(tally.length))?;
            if is_empty {
                (tally.steps, tally.report) = (0, 0);
            }
            Ok(file)
        })?;
        let (mut shared, mut has_regions, mut has_recovery) = (Vec::new(), false, false);
        for vector in &request.vectors {
            walk(&vector.source, FIELD, &mut |source, group| {
                shared.extend(is_shared(source).then(|| (source.clone(), group)));
                has_regions |= matches!(source, Source::Region(..));
                has_recovery |=
                    matches!(source, Source::Region(_, RegionQuantity::InitialOil | RegionQuantity::Recovery));
            });
        }
        if has_recovery && is_new {
            let (sums, groups) =
                (RegionSums::new(world, system, request.cell_groups, |own| own.inventory), 0..request.cell_groups);
            tally.initial_oil =
                groups.map(|own| Ok(sums.in_place(system, &[own as u16])?[1])).collect::<Result<_>>()?;
        }
        let cells = owned_cells(&shared, &system.model.domain);
        let reports = EclipseReports::new(world, folder, request, system, tally.report_lengths)?;
        Ok(Self { request: request.clone(), path, file, cells, shared, has_regions, tally, reports })
    }

    /// After a new partition. Collective.
    pub fn follow(&mut self, world: &World, domain: &Domain) {
        self.cells = owned_cells(&self.shared, domain);
        self.reports.follow(world, domain);
    }

    /// The tally, once the file is on the disk. Only for rank 0.
    pub fn settle(&self) -> Result<Tally> {
        Ok(Tally { length: disk::settle(&self.path)?, report_lengths: self.reports.settle()?, ..self.tally.clone() })
    }

    /// Adds a step that has ended. Collective.
    pub fn add_step(&mut self, world: &World, case: &Case, system: &mut System, facts: &StepFacts) -> Result<()> {
        let (mut shares, mut failure) = (Shares { cells: &self.cells, mean: facts.mean, crossings: None }, Ok(()));
        let own = self
            .shared
            .iter()
            .map(|(source, group)| shares.of(system, source, *group).map_err(|own| failure = Err(own)));
        let mut shared = Vec::from_iter(own.map(Result::unwrap_or_default));
        if !shared.is_empty() {
            world.sum(&mut shared);
        }
        let regions = if self.has_regions {
            RegionSums::new(world, system, self.request.cell_groups, |own| own.inventory)
        } else {
            RegionSums::default()
        };
        let mut values =
            Values { case, facts, shared: shared.into_iter(), regions, initial_oil: &self.tally.initial_oil };
        let mut vectors = self.tally.values.iter_mut().zip(&self.request.vectors);
        let found = vectors
            .try_for_each(|(value, vector)| values.of(system, &vector.source, FIELD, *value).map(|own| *value = own));
        let (found, time) = (failure.map_err(|own| system.explain(own, case)).and(found), facts.readings.time);

        let (mut buffer, report) =
            (Vec::new(), 1 + case.schedule.report_times.partition_point(|&report| report < time));
        if std::mem::replace(&mut self.tally.report, report) != report {
            put_integers(&mut buffer, "SEQHDR", [(self.request.first_report + report) as i32]);
        }
        put_integers(&mut buffer, "MINISTEP", [self.tally.steps]);
        let converted = self
            .tally
            .values
            .iter()
            .zip(&self.request.vectors)
            .map(|(value, vector)| value / vector.conversion.0 - vector.conversion.1);
        put_reals(&mut buffer, "PARAMS", converted);
        self.tally.steps += 1;
        let written = self.file.as_mut().map_or(Ok(()), |file| file.write_all(&buffer));
        world.agree(found.and(written.map_err(|cause| Error::writing(&self.path, cause))))
    }
}
