//! Eclipse-format decks, of black oil, of components or of a stored gas.
//!
//! The [`reader`] turns files into entries, by the table of [`keywords`]. Each other module makes one part of the case from them.

mod aquifers;
mod arrays;
mod binary;
mod black_oil;
mod calendar;
mod cell_groups;
mod clock;
mod compaction;
mod compositional;
mod connections;
mod control;
mod curves;
mod end_points;
mod entry;
mod exterior;
mod floods;
mod fractures;
mod geometry;
mod grid;
mod groups;
mod initial;
mod keywords;
mod lift;
mod local;
mod multipliers;
mod numerical_aquifers;
mod operations;
mod operators;
mod parsing;
mod patterns;
mod reader;
mod record;
mod requests;
mod restart;
mod rules;
mod saturation;
mod schedule;
mod segments;
mod state;
mod storage;
mod summary;
mod summary_regions;
mod summary_wells;
mod tokens;
mod tracers;
mod units;
mod well;
mod wells;

pub(super) use calendar::month_number;
pub use keywords::keyword_table;
pub(super) use patterns::matches;
pub(super) use units::{Quantity, Units};

use super::MOST_COMPONENTS;
use super::native::Adjusted;
use super::readers::Readers;
use super::rock::Rock;
use crate::fluid::{BlackOilSpec, FluidSpec, Label};
use crate::{Case, Input, Output, Physics, Regions, Reservoir, Tracer};
use arrays::Arrays;
use cell_groups::CellGroups;
use connections::NamedCells;
use curves::{CurveTables, has_option};
use entry::Deck;
use exterior::Exteriors;
use keywords::Item;
use keywords::table::{switches, thpres};
use operations::{Operated, Reported};
use record::Record;
use restart::Restart;
use schedule::Timeline;
use std::path::Path;
use thermo::error::{Error, Result};

/// That of the grid, if several readers can share it.
pub fn divisible_shape(path: &Path) -> Option<[usize; 3]> {
    let (deck, outcome) = reader::read_deck(path, &Readers::default(), true);
    (outcome.is_ok() && geometry::rings_keyword(&deck).is_none() && !deck.has("LGR")).then_some(deck.shape)
}

pub fn read_case(path: &Path, overrides: &[String], readers: &Readers) -> Result<Input> {
    let (deck, outcome) = reader::read_deck(path, readers, false);
    let model = readers.agree(outcome).and_then(|()| readers.agree(build(&deck, overrides)));
    // What follows an unknown keyword may have been misread, so that keyword is the better thing to report.
    match &deck.unsupported.take(readers)?[..] {
        [] => model,
        [one] => Err(Error::input(one)),
        all => Err(Error::input(format_args!(
            "{} things that would change the answer are not supported:\n{}",
            all.len(),
            all.join("\n")
        ))),
    }
}

/// What is known of the model by the time that its schedule is read.
#[derive(Clone, Copy)]
struct Context<'a> {
    deck: &'a Deck,
    rock: &'a Rock,
    fluid: &'a FluidSpec,
    /// For each region of saturation functions.
    curves: &'a [CurveTables],
    tracers: &'a [Tracer],
    fluid_regions: usize,
}

impl Context<'_> {
    /// Gas, oil or water, if the deck has the one that an `item` names.
    fn phase(&self, record: &Record, item: Item) -> Result<usize> {
        let phase = record.phase(item)?;
        record
            .place
            .ensure(self.deck.has(["GAS", "OIL", "WATER"][phase]), "the deck does not have this phase")
            .map(|()| phase)
    }

    /// The mole fractions of a `phase` as it is at the surface. Of a compositional deck, only water has any.
    fn pure(&self, phase: usize) -> Vec<f64> {
        let mut z = match self.fluid.base() {
            FluidSpec::BlackOil(spec) => spec.composition(Label::ALL[phase], 0.0),
            FluidSpec::Storage(spec) if phase == 0 => spec.pure_gas(),
            other => other.water().unwrap_or_default(),
        };
        z.resize(z.len() + self.fluid.additives().len(), 0.0);
        z
    }
}

/// The regions of one kind, from the first to the last in use. Collective.
fn regions(rock: &Rock, kind: fn(&Regions) -> u16) -> Result<std::ops::RangeInclusive<usize>> {
    Ok(0..=rock.strip.readers.highest(rock.active_cells().map(|cell| kind(&rock.regions[cell]).into()))? as usize)
}

/// Any but a stored gas. `has` tells of gas, oil and water.
fn fluid(deck: &Deck, rock: &Rock, has: [bool; 3]) -> Result<FluidSpec> {
    let phase =
        |phase: usize, region: usize| has[phase].then(|| black_oil::phase(deck, Label::ALL[phase], region)).transpose();
    let in_use = regions(rock, |regions| regions.fluid)?;
    let Some(comps) = deck.record("COMPS") else {
        let regions = in_use.map(|region| Ok([phase(0, region)?, phase(1, region)?, phase(2, region)?]));
        return Ok(FluidSpec::BlackOil(BlackOilSpec {
            regions: regions.collect::<Result<_>>()?,
            limits: Default::default(),
        }));
    };
    deck.refuse_if(deck.is_thermal(), &comps.place, "a thermal compositional deck");
    deck.refuse_all("DRSDT DRVDT DRSDTR DRVDTR VAPPARS OILVISCT GASVISCT", "this keyword in a compositional deck");
    let (spec, water) = (
        compositional::build(deck, comps)?,
        in_use.filter_map(|region| phase(2, region).transpose()).collect::<Result<Vec<_>>>()?,
    );
    Ok(if water.is_empty() { FluidSpec::Eos(spec) } else { FluidSpec::InertWater(spec, water) })
}

fn check_options(deck: &Deck) {
    for record in deck.records("EQLOPTS").chain(deck.records("SATOPTS")) {
        for option in record.each(switches::OPTIONS).map(|item| record.word(item)) {
            match (&*record.place.keyword, &*option) {
                (_, "") | ("EQLOPTS", "THPRES") | ("SATOPTS", "HYSTER") => {}
                ("EQLOPTS", "QUIESC") => {
                    deck.warnings.add(&record.place, "QUIESC has no effect, so fluids may move a little at the start")
                }
                _ => deck.refuse_if(true, &record.place, option),
            }
        }
    }
    for entry in deck.all("OPTIONS").chain(deck.all("OPTIONS3")) {
        deck.warnings.add(&entry.place, "these switches belong to another program, and have no effect here");
    }
}

fn thresholds(deck: &Deck) -> Result<Vec<([u16; 2], Option<f64>)>> {
    let threshold = |record: &Record| {
        record.place.ensure(has_option(deck, "EQLOPTS", "THPRES"), "needs the option THPRES of EQLOPTS")?;
        let region = |at: usize| Ok(record.needed_index(thpres::REGIONS.at(at), 1000)? as u16);
        Ok(([region(0)?, region(1)?], record.optional_size(thpres::THRESHOLD)?))
    };
    deck.records("THPRES").map(threshold).collect()
}

fn build(deck: &Deck, overrides: &[String]) -> Result<Input> {
    let phases = [deck.has("GAS") || deck.has("COMPS"), deck.has("OIL") || deck.has("COMPS"), deck.has("WATER")];
    if deck.shape == [0; 3] || phases == [false; 3] {
        return Err(deck.lacks("RUNSPEC", "DIMENS, and one or more of GAS, OIL and WATER"));
    }
    fractures::check(deck)?;
    local::check_keywords(deck)?;
    check_options(deck);
    let (thresholds, mut restart, mut arrays) = (thresholds(deck)?, Restart::read(deck)?, Arrays::new(deck)?);

    // The cells, and the laws of their rock and fluid.
    let (stored, aquifer_cells) = (storage::fluid(&arrays)?, numerical_aquifers::read(&arrays)?);
    let (mut rock, has) =
        (grid::build(deck, &mut arrays, &aquifer_cells)?, if stored.is_some() { [true, false, true] } else { phases });
    let cell_groups = CellGroups::assign(&arrays, &mut rock, &aquifer_cells, stored.is_some())?;
    let curves = curves::assign(&arrays, &mut rock)?;
    let fluid = stored.map_or_else(|| fluid(deck, &rock, has), |spec| Ok(FluidSpec::Storage(spec)))?;
    let mut fluid = floods::add(&arrays, &rock, &curves, fluid)?;
    let (tracers, saturation) =
        (tracers::read(deck, &fluid)?, curves.iter().map(|&own| curves::functions(deck, own, has)));
    let saturation = saturation.collect::<Result<Vec<_>>>()?;
    end_points::follow_tables(&mut arrays, &rock, &curves, has)?;
    restart.iter_mut().try_for_each(|own| own.replace_state(&mut arrays, &rock))?;
    let end_points::Scaling { three_point_scaling, end_points, imbibition_ends } =
        end_points::read(&arrays, &rock, &saturation, has)?;

    // What happens to them, and what is reported of it.
    let (readers, fluid_regions) = (&deck.strip.readers, regions(&rock, |own| own.fluid)?.count());
    let context = Context { deck, rock: &rock, fluid: &fluid, curves: &curves, tracers: &tracers, fluid_regions };
    let timeline = rock.on_first(|| Timeline::read(context, restart.as_ref()))?;
    let shared =
        timeline.as_ref().map(|own| (own.changes.clone(), own.clock.ratio_limits.clone(), own.clock.schedule.clone()));
    let (changes, limits, mut schedule) = readers.share(shared)?.expect("the first reader has a timeline");
    let mut exteriors = Exteriors::read(context, &changes.exteriors)?;
    let aquifers = aquifers::add(deck, &rock, &mut exteriors)?;
    let reported = Reported { context, cell_groups: &cell_groups, exteriors: &exteriors, aquifers: &aquifers, phases };
    let operated = rock.on_first(|| timeline.map(|own| reported.with(own, restart.as_ref())).transpose())?;
    let Operated { wells, operations, summary } = operated.flatten().unwrap_or_default();
    // A deck states its own steps, and gives the results that other simulators get with them.
    let overrides = [&["solver.time_tolerance=1".to_owned()], overrides].concat();
    let Adjusted { solver, fields, record } = super::native::adjust(&deck.path, &mut schedule, &overrides)?;

    let mut state = state::State::read(context, &mut arrays, &aquifer_cells)?;
    let are_limited =
        limits.each_ref().map(|own| own.iter().rfind(|own| own.start == 0.0).is_some_and(|own| own.rate.is_finite()));
    fluid.ratio_limits_mut().into_iter().for_each(|own| *own = limits.clone());
    let needs_peaks = fluid.remembers_oil() || saturation.iter().any(|own| own.imbibition.is_some());
    restart.iter().try_for_each(|own| {
        own.adjust(&arrays, &rock, needs_peaks, are_limited, state.adjust(rock.active_cells().count()))
    })?;
    let diffusion =
        fluid.storage().map(|spec| storage::diffusion(&arrays, &mut rock, spec, state.typical_temperature(readers)?));
    let named = NamedCells::new(deck, &rock, &aquifer_cells)?;
    let face_changes = multipliers::changes(&arrays, &named, &changes.multipliers)?;
    let rock_heat = curves
        .iter()
        .filter(|_| deck.is_thermal())
        .map(|own| black_oil::against_temperature(deck, "SPECROCK", own.drainage, 1));
    let (by_rock, (exteriors, attachments)) =
        (regions(&rock, |regions| regions.compressibility)?, exteriors.into_parts());
    let mut case = Case {
        title: deck.record("TITLE").and_then(|record| record.words().next()).unwrap_or_default().to_owned(),
        thermal: deck.is_thermal(),
        shape: deck.shape,
        rock_heat: rock_heat.filter_map(Result::transpose).collect::<Result<_>>()?,
        saturation,
        compressibility: by_rock
            .clone()
            .map(|region| compaction::compressibility(deck, region))
            .collect::<Result<_>>()?,
        initial: state.regions,
        inventory: fluid.storage().map(|_| cell_groups.inventory()),
        summary,
        output: Output { fields, ..Output::default() },
        conductivity: None,
        exteriors,
        physics: Physics {
            has_drainage: deck.has("GRAVDR"),
            three_point_scaling,
            diffusion: diffusion.transpose()?.flatten(),
            compaction: compaction::tables(deck, by_rock)?,
            stores_pressure: compaction::stores_pressure(deck)?,
            ..Physics::default()
        },
        typical_fractions: Vec::new(),
        face_changes: multipliers::batches(&deck.strip, &face_changes)?,
        fluid,
        tracers,
        thresholds,
        wells,
        operations,
        schedule,
        solver,
    };
    case.typical_fractions = super::native::typical_fractions(&case, &state.adjustments, readers)?;
    let connections = connections::build(&mut arrays, &named, &aquifer_cells)?;
    let numbered = [("FIPNUM", "fipnum"), ("SATNUM", "satnum"), ("PVTNUM", "pvtnum"), ("EQLNUM", "eqlnum")];
    let numbered = Vec::from_iter(numbered.into_iter().filter(|own| arrays.has(own.0)).map(|(array, name)| {
        let values = arrays.get(array).unwrap_or_default();
        (name, "1", rock.active_cells().map(|cell| values[cell]).collect())
    }));
    drop(arrays);
    readers.is_first().then(|| super::native::check_set_keys(&case)).transpose()?;
    let (states, adjustments, properties) = (state.cells, state.adjustments, numbered);
    let given = Reservoir { connections, states, adjustments, end_points, imbibition_ends, ..Reservoir::default() };
    let reservoir = rock.into_reservoir(&case, Reservoir { attachments, face_changes, properties, ..given })?;
    Ok(Input { case, reservoir, record, warnings: deck.warnings.take(readers)? })
}
