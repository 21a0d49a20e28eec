//! `NAME.UNRST` and `NAME.RFT`, as a run of a deck writes them at its reports.

use super::header::Header;
use super::records::{LongArray, put_integers};
use super::wells;
use crate::domain::Domain;
use crate::output::{Totals, disk};
use crate::properties::Snapshot;
use crate::system::System;
use case::fluid::additives::{Agent, Role};
use case::fluid::{FluidModel, FluidSpec, Label, PhaseTable};
use case::{Case, Date, DeckSummary};
use cluster::{InputOrder, World};
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use thermo::error::{Error, Result};

/// A value for each cell.
#[derive(Clone, Copy)]
enum Field {
    Pressure,
    Temperature,
    Saturation(Label),
    Ratio(usize),
    Peak(usize),
    /// The highest capillary pressure of water.
    Capillary,
    Slot(usize),
    Tracer(usize),
}

fn fields(case: &Case, deck: &DeckSummary, system: &System) -> Vec<(String, Field)> {
    let is_live = |phase: usize| match case.fluid.base() {
        FluidSpec::BlackOil(spec) => {
            spec.regions[0][phase].as_ref().is_some_and(|own| matches!(own.table, PhaseTable::Live { .. }))
        }
        _ => false,
    };
    let has_peaks = system.model.remembers_peaks();
    let usual = [
        ("PRESSURE", Field::Pressure, true),
        ("TEMP", Field::Temperature, case.thermal),
        ("SWAT", Field::Saturation(Label::Water), deck.files.phases[2]),
        ("SGAS", Field::Saturation(Label::Gas), deck.files.phases[0]),
        ("RS", Field::Ratio(1), is_live(1)),
        ("RV", Field::Ratio(0), is_live(0)),
        ("SGMAX", Field::Peak(0), has_peaks),
        ("SOMAX", Field::Peak(1), has_peaks),
        ("PPCW", Field::Capillary, case.physics.three_point_scaling.is_some()),
    ];
    let agents = case.fluid.additives().iter().enumerate().filter_map(|(slot, own)| match own.role {
        Role::Tabulated(Agent::Solvent) => Some(("SSOL".to_owned(), Field::Slot(slot))),
        _ => None,
    });
    let tracers = case.tracers.iter().enumerate().map(|(at, own)| (format!("{}F", own.name), Field::Tracer(at)));
    usual.into_iter().filter(|own| own.2).map(|own| (own.0.to_owned(), own.1)).chain(agents).chain(tracers).collect()
}

fn value(at: &Snapshot, fluid: &dyn FluidModel, deck: &DeckSummary, field: Field, cell: usize) -> f64 {
    let (record, units) = (at.record(cell), &deck.files.units);
    match field {
        Field::Pressure => record.pressure() / units.pressure,
        Field::Temperature => record.temperature().0 / units.temperature[0] - units.temperature[1],
        Field::Saturation(label) => record.reported_saturation(label as usize),
        Field::Ratio(phase) => {
            fluid.ratios(at.properties.cell_memory(cell)).values[phase] * units.volumes[phase]
                / units.volumes[1 - phase]
        }
        Field::Peak(phase) => at.history.peaks[cell][phase],
        Field::Capillary => at.model.domain.end_points[cell].pressures[1] / units.pressure,
        Field::Slot(slot) => at.properties.slot(cell, slot),
        Field::Tracer(tracer) => at.history.tracers[cell * at.history.carriers.len() + tracer],
    }
}

pub struct EclipseReports {
    paths: [PathBuf; 2],
    /// Only rank 0 has any, and only those that the deck asks for.
    files: [Option<File>; 2],
    /// Only for a restart file.
    order: Option<InputOrder>,
}

impl EclipseReports {
    /// Goes on from these `lengths` of the two files. Collective.
    pub fn new(world: &World, folder: &Path, deck: &DeckSummary, system: &System, lengths: [u64; 2]) -> Result<Self> {
        let paths = ["UNRST", "RFT"].map(|extension| folder.join(format!("{}.{extension}", deck.name)));
        let are_wanted = [!deck.files.restarts.is_empty(), !deck.files.logs.is_empty()];
        let open =
            |at: usize| are_wanted[at].then(|| Ok(disk::append_from(&paths[at], Some(lengths[at]))?.0)).transpose();
        let files = world.on_root(|| Ok([open(0)?, open(1)?]))?.unwrap_or_default();
        Ok(Self { files, order: are_wanted[0].then(|| system.model.domain.input_order(world)), paths })
    }

    /// After a new partition. Collective.
    pub fn follow(&mut self, world: &World, domain: &Domain) {
        self.order.iter_mut().for_each(|order| *order = domain.input_order(world));
    }

    /// The files' lengths, once they are on the disk. Only for rank 0.
    pub fn settle(&self) -> Result<[u64; 2]> {
        let length = |at: usize| self.files[at].as_ref().map_or(Ok(0), |_| disk::settle(&self.paths[at]));
        Ok([length(0)?, length(1)?])
    }

    /// Adds what the deck asks of the report at this `time`. Collective.
    pub fn add(&mut self, world: &World, case: &Case, system: &System, totals: &Totals, time: f64) -> Result<()> {
        let Some(deck) = &case.summary else { return Ok(()) };
        let is_now = |own: f64| (own - time).abs() <= 1e-9 * time;
        let logs = Vec::from_iter(deck.files.logs.iter().filter(|own| is_now(own.time)));
        let is_restart = deck.files.restarts.iter().any(|&own| is_now(own));
        if !is_restart && logs.is_empty() {
            return Ok(());
        }
        let (all, mut buffers) = (wells::gather(world, system, case)?, [Vec::new(), Vec::new()]);
        let first = |well: usize, count: usize| &all[well][..count.min(all[well].len())];
        let made = system.controls.settings.wells.iter().enumerate();
        let connections = Vec::from_iter(made.map(|(well, own)| first(well, own.completions.len())));
        let header = Header {
            unit_system: deck.unit_system,
            shape: case.shape,
            active_cells: system.model.domain.total_cells,
            phases: deck.files.phases,
            report: deck.first_report + case.schedule.report_times.partition_point(|&own| own <= time),
            date: Date(deck.start).after(deck.elapsed + time),
            time: (deck.elapsed + time) / deck.files.units.time,
            wells: connections.iter().filter(|own| !own.is_empty()).count(),
            connections: connections.iter().map(|own| own.len()).max().unwrap_or(0),
        };
        for log in logs.into_iter().filter(|own| !first(own.well, own.completions).is_empty()) {
            wells::put_log(
                &mut buffers[1],
                &header,
                &deck.files.units,
                &case.wells[log.well].name,
                first(log.well, log.completions),
            );
        }
        let mut outcome = self.write(1, &buffers[1]);
        if let Some(order) = self.order.take_if(|_| is_restart) {
            let (buffer, at) = (&mut buffers[0], system.snapshot());
            put_integers(buffer, "SEQNUM", [header.report as i32]);
            header.put(buffer);
            wells::put_wells(buffer, &header, case, system, totals, &connections);
            outcome = outcome.and(self.write(0, buffer));
            for (name, field) in fields(case, deck, system) {
                let own = Vec::from_iter(
                    (0..at.model.domain.owned).map(|cell| value(&at, &*system.evaluator.fluid, deck, field, cell)),
                );
                let mut array = LongArray::new(&name, false, order.total);
                world.visit(order.gather(world, 1, &own), |run| {
                    run.into_iter().for_each(|value| array.push(value));
                    outcome = outcome.clone().and(array.flush(&mut |bytes| self.write(0, bytes)));
                })?;
            }
            self.order = Some(order);
        }
        world.agree(outcome)
    }

    fn write(&mut self, file: usize, bytes: &[u8]) -> Result<()> {
        let written = self.files[file].as_mut().map_or(Ok(()), |own| own.write_all(bytes));
        written.map_err(|cause| Error::writing(&self.paths[file], cause))
    }
}
