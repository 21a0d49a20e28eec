//! `results.h5`: the mesh, and the cell fields at each report time.
//!
//! Rank 0 makes each step's groups and empty datasets. The ranks then trade values until each holds one run of cells
//! in the input's order, and write those runs collectively. The file is closed between reports.

use super::mesh::{self, set_text};
use super::{FORMAT_VERSION, collective, xdmf::Xdmf};
use crate::error::{Error, Result};
use crate::flow::Field;
use crate::fluid::Label;
use crate::model::{Case, Reservoir};
use crate::parallel::World;
use crate::units::{BAR, DAY};
use hdf5_metno::File;
use hdf5_metno::dataset::{AllocTime, FillTime};
use std::path::{Path, PathBuf};

/// A cell field: its path within its group, its name for a viewer, and its unit.
pub struct Quantity {
    pub path: String,
    pub title: String,
    pub unit: &'static str,
}

impl Quantity {
    fn new(group: &str, name: &str, unit: &'static str) -> Self {
        let (path, title) = if group.is_empty() {
            (escape(name), name.to_owned())
        } else {
            (format!("{group}/{}", escape(name)), format!("{group}_{name}"))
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
    steps: usize,
    /// Only rank 0 has one.
    xdmf: Option<Xdmf>,
}

/// Where rank 0 finds the mesh.
pub enum MeshSource<'a> {
    Reservoir(&'a Reservoir),
    PartitionedCase(&'a Path),
}

impl Results {
    /// Starts the file with the mesh. Collective.
    pub fn create(world: &World, folder: &Path, case: &Case, source: Option<MeshSource>) -> Result<Self> {
        let path = folder.join("results.h5");
        let mut quantities = vec![Quantity::new("", "pressure", "bar"), Quantity::new("", "temperature", "K")];
        quantities.extend(Label::ALL.map(|label| Quantity::new("saturation", label.name(), "1")));
        quantities.extend(case.fluid.names().iter().map(|name| Quantity::new("z", name, "1")));
        let started = source.map(|source| {
            let (counts, mut names) = start(&path, case, source).map_err(|cause| Error::writing(&path, cause))?;
            names.push("rank".to_owned());
            Ok(Xdmf::new(folder, counts, &names))
        });
        Ok(Self { xdmf: world.agree(started.transpose())?, path, quantities, steps: 0 })
    }

    /// Adds the owner of each cell. Collective.
    pub fn write_partition(&self, world: &World, field: &Field) -> Result<()> {
        self.write(world, field, ("mesh", None), &[Quantity::new("", "rank", "1")], |_, row| {
            row.push(world.rank as f64)
        })
    }

    /// Collective.
    pub fn write_step(&mut self, world: &World, field: &Field, time: f64) -> Result<()> {
        let (n, block, group) = (field.layout.components, field.layout.block, format!("steps/{:06}", self.steps));
        self.write(world, field, (&group, Some(time)), &self.quantities, |node, row| {
            let (record, moles) = (field.record(block, node), &field.amounts(node)[..n]);
            row.extend([record.pressure() / BAR, record.temperature().0]);
            row.extend(
                (0..Label::ALL.len()).map(|label| if record.has(label) { record.saturation(label).0 } else { 0.0 }),
            );
            let total: f64 = moles.iter().sum();
            row.extend(moles.iter().map(|amount| amount / total));
        })?;
        self.steps += 1;
        world.agree(self.xdmf.as_mut().map_or(Ok(()), |xdmf| xdmf.add_step(&group, time / DAY, &self.quantities)))
    }

    /// `values` appends a cell's value of each of `quantities`.
    fn write(
        &self,
        world: &World,
        field: &Field,
        (group, time): (&str, Option<f64>),
        quantities: &[Quantity],
        values: impl Fn(usize, &mut Vec<f64>),
    ) -> Result<()> {
        let (domain, failed) = (&field.domain, |cause| Error::writing(&self.path, cause));
        world.on_root(|| prepare(&self.path, group, time, quantities, domain.total_cells).map_err(failed))?;

        let (run, width) = (domain.total_cells.div_ceil(world.size), 1 + quantities.len());
        let mut order: Vec<usize> = (0..domain.cells).collect();
        order.sort_unstable_by_key(|&node| domain.nodes[node].number);
        let (mut rows, mut counts) = (Vec::with_capacity(domain.cells * width), vec![0; world.size]);
        for node in order {
            rows.push(f64::from(domain.nodes[node].number));
            values(node, &mut rows);
            counts[domain.nodes[node].number as usize / run] += width as i32;
        }
        let (rows, start) = (world.exchange(&rows, &counts), (world.rank * run).min(domain.total_cells));

        let file = world.agree(collective::open(world, &self.path).map_err(failed))?;
        let (mut column, mut outcome) = (vec![0.0; rows.len() / width], Ok(()));
        for (at, quantity) in quantities.iter().enumerate() {
            rows.chunks_exact(width).for_each(|row| column[row[0] as usize - start] = row[at + 1]);
            // A rank that has failed must still take part in the remaining writes.
            let written = file
                .dataset(&format!("{group}/{}", quantity.path))
                .and_then(|set| collective::write(world, &set, start, &column));
            outcome = outcome.and(written);
        }
        world.agree(outcome.and(file.close()).map_err(failed))
    }
}

/// Returns what [`mesh::describe`] does.
fn start(path: &Path, case: &Case, source: MeshSource) -> hdf5_metno::Result<([usize; 2], Vec<String>)> {
    let file = File::create(path)?;
    file.new_attr::<u32>().create("format_version")?.write_scalar(&FORMAT_VERSION)?;
    set_text(&file, "title", &case.title)?;
    file.create_group("steps")?;
    match source {
        MeshSource::Reservoir(reservoir) => mesh::write(&file, case, reservoir)?,
        // The library copies in pieces.
        MeshSource::PartitionedCase(parts) => File::open(parts)?.group("mesh")?.copy_to(&file, "mesh")?,
    }
    let description = mesh::describe(&file)?;
    file.close().map(|()| description)
}

/// Makes a group's empty datasets. MPI-IO needs their space to be allocated already.
fn prepare(
    path: &Path,
    name: &str,
    time: Option<f64>,
    quantities: &[Quantity],
    cells: usize,
) -> hdf5_metno::Result<()> {
    let file = File::open_rw(path)?;
    let group = if time.is_some() { file.create_group(name)? } else { file.group(name)? };
    if let Some(time) = time {
        group.new_attr::<f64>().create("time_days")?.write_scalar(&(time / DAY))?;
    }
    for quantity in quantities {
        let builder = group.new_dataset::<f64>().alloc_time(Some(AllocTime::Early)).fill_time(FillTime::Never);
        let dataset = builder.shape(cells).create(quantity.path.as_str())?;
        set_text(&dataset, "units", quantity.unit)?;
    }
    drop(group);
    file.close()
}
