//! `results.h5`: the mesh, and the cell fields at each report time.
//!
//! Rank 0 makes each step's groups and empty datasets. The ranks then trade values until each holds one run of cells
//! in the input's order, and write those runs collectively. The file is closed between reports.

use super::mesh::{self, Counts, set_text};
use super::mesh_run::MeshRun;
use super::skeleton::Skeleton;
use super::{FORMAT_VERSION, collective, disk, extra_fields, phases, xdmf::Xdmf};
use crate::domain::Domain;
use crate::system::System;
use case::fluid::Label;
use case::{Case, Reservoir};
use cluster::{InputOrder, World};
use hdf5_metno::File;
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};
use thermo::error::{Error, Result};
use thermo::units::{BAR, DAY};

pub const NAME: &str = "results.h5";
/// A new file has this name until the run is sure to go ahead.
pub const DRAFT: &str = "results.draft";

/// A cell field: its path within its group, its name for a viewer, and its unit.
#[derive(Clone)]
pub struct Quantity {
    pub path: String,
    pub title: String,
    pub unit: &'static str,
}

impl Quantity {
    pub fn new(group: &str, name: &str, unit: &'static str) -> Self {
        let (path, title) = if group.is_empty() {
            (escape(name), name.to_owned())
        } else {
            (format!("{group}/{}", escape(name)), format!("{}_{name}", group.replace('/', "_")))
        };
        Self { path, title, unit }
    }
}

/// Percent-encodes what HDF5 or XDMF would read as part of a path.
fn escape(name: &str) -> String {
    let is_special = |at: usize, c: char| {
        "%/:\\".contains(c) || c.is_ascii_control() || (c == '.' && at == 0) || (c == ' ' && at + 1 == name.len())
    };
    name.char_indices()
        .map(|(at, c)| if is_special(at, c) { format!("%{:02X}", c as u32) } else { c.to_string() })
        .collect()
}

pub struct Results {
    path: PathBuf,
    quantities: Vec<Quantity>,
    order: InputOrder,
    contents: Contents,
    /// Only rank 0 has one.
    xdmf: Option<Xdmf>,
}

/// What the file holds.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Contents {
    /// The number of the first step, which is not zero in a file that a restart has started, and each step's time.
    first: usize,
    times: Vec<f64>,
    /// Only rank 0 keeps this up.
    skeleton: Skeleton,
}

pub enum MeshSource<'a> {
    /// The rank's part of it.
    Reservoir(&'a Reservoir),
    PartitionedCase(&'a Path),
}

fn step_group(number: usize) -> String {
    format!("steps/{number:06}")
}

impl Contents {
    pub fn has_file(folder: &Path) -> bool {
        folder.join(NAME).exists()
    }

    /// Takes the folder's file back to these contents, with the `copy` that [`Results::copy`] gave, or puts in place
    /// the one that they have just started. Only for rank 0.
    pub fn resume(self, folder: &Path, copy: &[u8]) -> Result<Self> {
        let path = folder.join(NAME);
        if self.times.is_empty() && !path.exists() {
            return std::fs::rename(folder.join(DRAFT), &path)
                .map(|()| self)
                .map_err(|cause| Error::writing(&path, cause));
        }
        self.skeleton.restore(&path, copy).map(|()| self)
    }

    /// Starts a new file with the mesh, for the steps that follow these. Only what rank 0 returns is complete. Collective.
    pub fn start(mut self, world: &World, folder: &Path, case: &Case, source: MeshSource) -> Result<Self> {
        let path = folder.join(DRAFT);
        let failed = |cause| Error::writing(&path, cause);
        (self.first, self.skeleton) = (self.first + std::mem::take(&mut self.times).len(), Skeleton::default());
        let mut create = |bytes: usize, add_mesh: &dyn Fn(&File) -> hdf5_metno::Result<()>| {
            world.on_root(|| {
                disk::reserve(&path, bytes)?;
                start(&path, case, add_mesh, &mut self.skeleton).map_err(failed)
            })
        };
        match source {
            // The library copies in pieces.
            MeshSource::PartitionedCase(parts) => {
                _ = create(0, &|file| File::open(parts)?.group("mesh")?.copy_to(file, "mesh"))?
            }
            MeshSource::Reservoir(reservoir) => {
                let run = MeshRun::new(world, reservoir)?;
                let [starts, totals] = Counts::of(&run).sums(world);
                create(totals.bytes(&run), &|file| {
                    // Creating the file has given up what was reserved.
                    disk::reserve(&path, totals.bytes(&run)).map_err(|cause| cause.to_string())?;
                    mesh::declare(file, case, reservoir, &run, totals)
                })?;
                let file = world.agree(collective::open(world, &path).map_err(failed))?;
                world.agree(mesh::fill(Some(world), &file, &run, starts).and(file.close()).map_err(failed))?;
            }
        }
        Ok(self)
    }
}

impl Results {
    /// Goes on with a file whose `contents` rank 0 has resumed. Collective.
    pub fn new(world: &World, folder: &Path, case: &Case, system: &System, contents: Option<Contents>) -> Result<Self> {
        let (path, contents): (_, Contents) = (folder.join(NAME), world.broadcast(0, contents.as_ref())?);
        let mut quantities = vec![Quantity::new("", "pressure", "bar"), Quantity::new("", "temperature", "K")];
        quantities.extend(Label::ALL.map(|label| Quantity::new("saturation", case.fluid.phase_name(label), "1")));
        quantities.extend(case.fluid.names().iter().map(|name| Quantity::new("z", name, "1")));
        quantities.extend(system.terms.slots.reported.iter().map(|own| Quantity::new(own.group, &own.name, own.unit)));
        quantities.extend(case.tracers.iter().map(|own| Quantity::new("tracer", &own.name, "1")));
        quantities.extend(phases::quantities(&case.fluid).into_iter().chain(extra_fields::quantities(case)));
        quantities.extend(case.physics.merging.map(|_| Quantity::new("", "merged_cells", "1")));
        let failed = |cause| Error::writing(&path, cause);
        let xdmf = world.on_root(|| {
            let file = collective::unlocked().open(&path).map_err(failed)?;
            let (counts, mut names) = mesh::describe(&file).map_err(failed)?;
            names.push("rank".to_owned());
            let mut xdmf = Xdmf::new(folder, counts, &names);
            for (number, time) in (contents.first..).zip(&contents.times) {
                // An earlier release, or the case before a restart, may have written fewer fields.
                let (name, group) = (step_group(number), file.group(&step_group(number)).map_err(failed)?);
                let written = quantities.iter().filter(|own| group.dataset(&own.path).is_ok()).cloned();
                xdmf.add_step(&name, time / DAY, &Vec::from_iter(written))?;
            }
            Ok(xdmf)
        })?;
        let mut results =
            Self { path, quantities: Vec::new(), order: system.model.domain.input_order(world), contents, xdmf };
        if world.broadcast(0, world.is_root().then(|| !results.has_partition()).as_ref())? {
            results.quantities = vec![Quantity::new("", "rank", "1")];
            results.write(world, "mesh", None, vec![vec![world.rank as f64; system.model.domain.owned]])?;
        }
        Ok(Self { quantities, ..results })
    }

    /// After a new partition. Collective.
    pub fn follow(&mut self, world: &World, domain: &Domain) {
        self.order = domain.input_order(world);
    }

    /// Gives the mesh the wells of a `case` that has more than the run began with. Only for rank 0.
    pub fn renew_wells(&mut self, case: &Case) -> Result<bool> {
        let (pairs, skeleton) = (mesh::perforations(case), &mut self.contents.skeleton);
        let stored = collective::unlocked()
            .open(&self.path)
            .and_then(|file| file.dataset("mesh/perforations")?.read_raw::<u32>());
        if stored.map_or(true, |stored| stored == pairs.as_flattened()) {
            return Ok(false);
        }
        let mut renew = || {
            let file = collective::unlocked().open_rw(&self.path)?;
            // The new array is made first, so that it does not take the place of the one that the checkpoint knows.
            let dataset = file.new_dataset::<u32>().shape([pairs.len(), 2]).create("mesh/later")?;
            dataset.write_raw(pairs.as_flattened())?;
            set_text(&dataset, "units", "1")?;
            skeleton.note(&dataset);
            skeleton.forget(&file.dataset("mesh/perforations")?);
            file.unlink("mesh/perforations")?;
            file.relink("mesh/later", "mesh/perforations")
        };
        renew().map_err(|cause| Error::writing(&self.path, cause)).map(|()| true)
    }

    fn has_partition(&self) -> bool {
        collective::unlocked().open(&self.path).is_ok_and(|file| file.link_exists("mesh/rank"))
    }

    /// What a checkpoint needs to take the file back to its present state. Only for rank 0.
    pub fn copy(&mut self) -> Result<(Contents, Vec<u8>)> {
        self.contents.skeleton.copy(&self.path).map(|copy| (self.contents.clone(), copy))
    }

    pub fn field_names(&self) -> Vec<String> {
        self.quantities.iter().map(|own| own.path.clone()).collect()
    }

    /// The present values of the field at this `position` among those, on every rank. Collective, as are the next two.
    pub fn whole_field(&self, world: &World, system: &mut System, case: &Case, position: usize) -> Result<Vec<f64>> {
        let run = self.order.gather(world, 1, &self.columns(world, system, case)?[position]);
        Ok(world.trade(|_| run.clone())?.concat())
    }

    /// Each quantity's values in the rank's cells.
    fn columns(&self, world: &World, system: &mut System, case: &Case) -> Result<Vec<Vec<f64>>> {
        let owned = system.model.domain.owned;
        let (mut columns, mut row) = (vec![vec![0.0; owned]; self.quantities.len()], Vec::new());
        let extra = extra_fields::ExtraFields::new(case, system);
        let outcome = (0..owned).try_for_each(|cell| {
            let at = system.snapshot();
            let (record, moles) = (at.record(cell), &at.amounts(cell)[..at.layout().components]);
            row.extend([record.pressure() / BAR, record.temperature().0]);
            row.extend((0..Label::ALL.len()).map(|label| record.reported_saturation(label)));
            let total: f64 = moles.iter().sum();
            row.extend(moles.iter().map(|amount| amount / total));
            row.extend(system.terms.slots.reported.iter().map(|own| at.properties.slot(cell, own.slot)));
            row.extend(&at.history.tracers[cell * case.tracers.len()..][..case.tracers.len()]);
            phases::add_values(system, cell, &mut row)?;
            extra.add_values(system, cell, &mut row);
            columns.iter_mut().zip(row.drain(..)).for_each(|(column, value)| column[cell] = value);
            Ok(())
        });
        if let Some((members, column)) = system.model.domain.members.as_ref().zip(columns.last_mut()) {
            *column = members.counts(owned);
        }
        system.agree(world, case, outcome).map(|()| columns)
    }

    pub fn write_step(&mut self, world: &World, system: &mut System, case: &Case, time: f64) -> Result<()> {
        let (group, columns) =
            (step_group(self.contents.first + self.contents.times.len()), self.columns(world, system, case)?);
        self.write(world, &group, Some(time), columns)?;
        self.contents.times.push(time);
        world.agree(self.xdmf.as_mut().map_or(Ok(()), |xdmf| xdmf.add_step(&group, time / DAY, &self.quantities)))
    }

    /// Each of the `columns` has one quantity's values in the rank's cells.
    fn write(&mut self, world: &World, group: &str, time: Option<f64>, columns: Vec<Vec<f64>>) -> Result<()> {
        let width = self.quantities.len();
        world.on_root(|| {
            disk::reserve(&self.path, width * self.order.total * size_of::<f64>())?;
            self.prepare(group, time).map_err(|cause| Error::writing(&self.path, cause))
        })?;
        let failed = |cause| Error::writing(&self.path, cause);
        let (file, mut outcome) = (world.agree(collective::open(world, &self.path).map_err(failed))?, Ok(()));
        for (quantity, column) in self.quantities.iter().zip(columns) {
            let column = self.order.gather(world, 1, &column);
            // A rank that has failed must still take part in the remaining writes.
            let written = file
                .dataset(&format!("{group}/{}", quantity.path))
                .and_then(|set| collective::write(world, &set, self.order.run.start, &column));
            outcome = outcome.and(written);
        }
        world.agree(outcome.and(file.close()).map_err(failed))
    }

    /// Makes a group's empty datasets.
    fn prepare(&mut self, name: &str, time: Option<f64>) -> hdf5_metno::Result<()> {
        let file = collective::unlocked().open_rw(&self.path)?;
        let group = if time.is_some() { file.create_group(name)? } else { file.group(name)? };
        if let Some(time) = time {
            group.new_attr::<f64>().create("time_days")?.write_scalar(&(time / DAY))?;
        }
        for quantity in &self.quantities {
            let dataset = collective::add_empty::<f64>(&group, &quantity.path, &[self.order.total])?;
            set_text(&dataset, "units", quantity.unit)?;
            self.contents.skeleton.note(&dataset);
        }
        drop(group);
        file.close()
    }
}

fn start(
    path: &Path,
    case: &Case,
    add_mesh: &dyn Fn(&File) -> hdf5_metno::Result<()>,
    skeleton: &mut Skeleton,
) -> hdf5_metno::Result<()> {
    let file = collective::unlocked().create(path)?;
    file.new_attr::<u32>().create("format_version")?.write_scalar(&FORMAT_VERSION)?;
    set_text(&file, "title", &case.title)?;
    if let Some(date) = case.schedule.start {
        file.new_attr::<i32>().shape(4).create("start_date")?.write_raw(&date.0)?;
    }
    if let Some(deck) = &case.summary {
        set_text(&file, "deck", &deck.name)?;
        set_text(&file, "deck_units", ["METRIC", "FIELD", "LAB"][deck.unit_system as usize - 1])?;
        let phases = Label::ALL.iter().zip(deck.files.phases).filter(|own| own.1).map(|own| own.0.name());
        set_text(&file, "deck_phases", &Vec::from_iter(phases).join(" "))?;
        if !deck.files.restarts.is_empty() {
            set_text(&file, "deck_restart_file", &format!("{}.UNRST", deck.name))?;
        }
        if let Some(axes) = &deck.files.map_axes {
            file.new_attr::<f64>().shape(6).create("map_axes")?.write_raw(axes)?;
        }
    }
    file.create_group("steps")?;
    add_mesh(&file)?;
    file.group("mesh")?.datasets()?.iter().for_each(|dataset| skeleton.note(dataset));
    file.close()
}
