//! `checkpoint.h5`. It is written under another name and then renamed, so it is always whole.
//!
//! - `/run` is JSON text, `/stages` the wells' past, and `/results` what takes `results.h5` back to that time.
//! - `/nodes/NAME` has a row for each cell in the input's order. In format 1, a row for each well follows.
//! - `/cache/N` has each rank's numbers in turn. Only the program that wrote them reads them.
//! - From format 3 on, a [checksum](seal) ends the file.

use super::{collective, digest, disk, seal};
use crate::domain::Domain;
use cluster::{InputOrder, World};
use hdf5_metno::File;
use std::ops::Range;
use std::path::{Path, PathBuf};
use thermo::error::{Error, Result};

pub const NAME: &str = "checkpoint.h5";
pub const FORMAT_VERSION: u32 = 3;
/// The quantity that holds the partition of a run that has changed it.
pub const RANKS: &str = "rank";

/// Takes or gives the numbers of a checkpoint. One walk serves for writing and for reading, and every rank must make the
/// same calls in it. A failure is kept for the end of the walk.
pub trait Archive {
    /// The format of the file, if it is being read.
    fn reads(&self) -> Option<u32>;

    /// A quantity with `width` numbers for each owned cell. Its name and meaning are part of the file's format.
    fn cells(&mut self, name: &str, width: usize, values: &mut [f64]);

    /// Numbers that follow from the others but for rounding and tolerances. They make a restart exact, and are read only
    /// by the same program on the same partition.
    fn cache(&mut self, values: &mut [f64]);
}

/// Shows an archive everything that is kept. Collective.
pub type Walk<'a> = &'a mut dyn FnMut(&mut dyn Archive) -> Result<()>;

/// The rows of the cells, and what tells this program and partition from others.
pub struct Checkpoints {
    path: PathBuf,
    order: InputOrder,
    origin: String,
}

/// What a walk shows: the name and the width of each quantity, and the length of each part of the cache.
#[derive(Default)]
struct Survey {
    nodes: Vec<(String, usize)>,
    cache: Vec<usize>,
}

impl Archive for Survey {
    fn reads(&self) -> Option<u32> {
        None
    }

    fn cells(&mut self, name: &str, width: usize, _: &mut [f64]) {
        self.nodes.push((format!("nodes/{name}"), width));
    }

    fn cache(&mut self, values: &mut [f64]) {
        self.cache.push(values.len());
    }
}

/// For each part of the cache: its name, where this rank's numbers start, and how many all ranks have. Collective.
fn cache_parts(world: &World, survey: &Survey) -> Vec<(String, usize, usize)> {
    let part = |(number, &length): (usize, &usize)| {
        let (lengths, sum) = (world.gather(length as f64), |lengths: &[f64]| lengths.iter().sum::<f64>() as usize);
        (format!("cache/{number}"), sum(&lengths[..world.rank]), sum(&lengths))
    };
    survey.cache.iter().enumerate().map(part).collect()
}

/// Moves numbers to or from an open file.
struct Transfer<'a> {
    world: &'a World,
    order: &'a InputOrder,
    file: File,
    reads: Option<u32>,
    /// The rows of a quantity.
    rows: usize,
    cache: std::vec::IntoIter<(String, usize, usize)>,
    outcome: hdf5_metno::Result<()>,
}

impl Transfer<'_> {
    /// Reads a `range` of an array that must have this `total` length.
    fn read(&mut self, name: &str, range: Range<usize>, total: usize) -> Vec<f64> {
        let values = self.file.dataset(name).and_then(|dataset| match dataset.size() {
            size if size != total => Err(format!("{name} has {size} numbers instead of {total}").into()),
            _ if range.is_empty() => Ok(Vec::new()),
            _ => Ok(dataset.read_slice_1d::<f64, _>(range.clone())?.into_raw_vec_and_offset().0),
        });
        values.unwrap_or_else(|cause| {
            self.outcome = self.outcome.clone().and(Err(cause));
            vec![0.0; range.len()]
        })
    }

    fn write(&mut self, name: &str, start: usize, values: &[f64]) {
        let written =
            self.file.dataset(name).and_then(|dataset| collective::write(self.world, &dataset, start, values));
        self.outcome = self.outcome.clone().and(written);
    }
}

impl Archive for Transfer<'_> {
    fn reads(&self) -> Option<u32> {
        self.reads
    }

    fn cells(&mut self, name: &str, width: usize, values: &mut [f64]) {
        let (name, order) = (format!("nodes/{name}"), self.order);
        if self.reads.is_none() {
            return self.write(&name, order.run.start * width, &order.gather(self.world, width, values));
        }
        let run = self.read(&name, order.run.start * width..order.run.end * width, self.rows * width);
        if !run.iter().all(|value| value.is_finite()) {
            self.outcome = Err(format!("{name} has a number that is not finite").into());
        }
        order.scatter(self.world, width, &run, values);
    }

    fn cache(&mut self, values: &mut [f64]) {
        match self.cache.next() {
            Some((name, start, total)) if total > 0 && self.reads.is_some() => {
                values.copy_from_slice(&self.read(&name, start..start + values.len(), total));
            }
            Some((name, start, total)) if total > 0 => self.write(&name, start, values),
            _ => {}
        }
    }
}

pub fn unreadable(folder: &Path, cause: impl std::fmt::Display) -> Error {
    let path = folder.join(NAME);
    Error::input(format_args!(
        "cannot read {}: {cause}; put back a whole copy, or start again with --overwrite",
        path.display()
    ))
}

/// All but the numbers of the cells.
pub struct Header {
    pub run: Vec<u8>,
    pub stages: Vec<u8>,
    pub results: Vec<u8>,
}

const DAMAGED: &str = "it is damaged, since it does not end with the checksum of its contents";

/// The rank that owned each of the cells with these `numbers`, among a `total`. Collective.
pub fn read_ranks(world: &World, folder: &Path, numbers: &[u32], total: usize) -> Result<Vec<u32>> {
    let ranks = read_cells(world, folder, RANKS, numbers, total)?;
    Ok(ranks.into_iter().map(|rank| (rank as u32).min(world.size as u32 - 1)).collect())
}

/// The same for any quantity that has one number for each cell.
pub fn read_cells(world: &World, folder: &Path, name: &str, numbers: &[u32], total: usize) -> Result<Vec<f64>> {
    let (failed, order) = (|cause| unreadable(folder, cause), &InputOrder::new(world, numbers, total));
    let (file, mut values) =
        (world.agree(collective::unlocked().open(folder.join(NAME)).map_err(failed))?, vec![0.0; numbers.len()]);
    let (reads, cache) = (Some(FORMAT_VERSION), Default::default());
    let mut transfer = Transfer { world, order, file, reads, rows: total, cache, outcome: Ok(()) };
    transfer.cells(name, 1, &mut values);
    world.agree(transfer.outcome.map_err(failed)).map(|()| values)
}

/// Refuses a checkpoint whose bytes have changed. Collective.
pub fn verify(world: &World, folder: &Path) -> Result<()> {
    let is_intact = seal::is_intact(world, &folder.join(NAME), &|cause| unreadable(folder, cause))?;
    if is_intact { Ok(()) } else { Err(unreadable(folder, DAMAGED)) }
}

/// With the format.
pub fn read_header(folder: &Path) -> Result<(u32, Header)> {
    let failed = |cause| unreadable(folder, cause);
    let file = collective::unlocked().open(folder.join(NAME)).map_err(failed)?;
    let version: u32 = file.attr("format_version").and_then(|version| version.read_scalar()).map_err(failed)?;
    if version > FORMAT_VERSION {
        return Err(Error::input(format_args!(
            "{} has format {version}, and this release reads format {FORMAT_VERSION} and earlier; upgrade Binodal",
            folder.join(NAME).display()
        )));
    }
    if version >= 3 && seal::stored(&folder.join(NAME)).is_none() {
        return Err(unreadable(folder, DAMAGED));
    }
    let read = |name: &str| file.dataset(name).and_then(|own| own.read_raw()).map_err(failed);
    let stages = if version >= 3 { read("stages")? } else { Vec::new() };
    Ok((version, Header { run: read("run")?, stages, results: read("results")? }))
}

impl Checkpoints {
    /// `settings` are those on which the meaning of the cache depends. Collective.
    pub fn new(world: &World, folder: &Path, domain: &Domain, settings: &str) -> Self {
        let wells = domain.perforations.iter().flat_map(|own| [own.well, own.cell, own.segment]).map(|own| own as u32);
        let own = digest(domain.numbers.iter().copied().chain(wells).flat_map(u32::to_le_bytes));
        let partition = digest(world.gather(own.into()).into_iter().flat_map(f64::to_le_bytes));
        let program = std::fs::metadata("/proc/self/exe").map_or(0, |program| program.len());
        let origin =
            format!("{} {} {partition} {settings}", env!("CARGO_PKG_VERSION"), world.gather(program as f64)[0]);
        Self { path: folder.join(NAME), order: domain.input_order(world), origin }
    }

    pub fn folder(&self) -> &Path {
        self.path.parent().unwrap_or(Path::new("."))
    }

    /// Rank 0 has the `header`. A state that has not been evaluated goes without its cache. Collective.
    pub fn write(&self, world: &World, header: Option<Header>, has_cache: bool, walk: Walk) -> Result<()> {
        let (draft, mut survey) = (self.path.with_extension("draft"), Survey::default());
        walk(&mut survey)?;
        let cache = if has_cache { cache_parts(world, &survey) } else { Vec::new() };
        let rows = survey.nodes.into_iter().map(|(name, width)| (name, width * self.order.total));
        let arrays: Vec<_> = rows.chain(cache.iter().map(|(name, _, total)| (name.clone(), *total))).collect();
        let failed = |cause| Error::writing(&self.path, cause);
        let written = world
            .agree(header.map_or(Ok(()), |header| self.prepare(&draft, &header, &arrays)))
            .and_then(|()| world.agree(collective::open(world, &draft).map_err(failed)))
            .and_then(|file| {
                let (order, cache) = (&self.order, cache.into_iter());
                let mut transfer =
                    Transfer { world, order, file, reads: None, rows: order.total, cache, outcome: Ok(()) };
                walk(&mut transfer)?;
                world.agree(transfer.outcome.and(transfer.file.close()).map_err(failed))
            })
            .and_then(|()| seal::append(world, &draft));
        world
            .on_root(|| {
                let renamed = written.and_then(|()| disk::settle(&draft)).and_then(|_| {
                    std::fs::rename(&draft, &self.path).map_err(|cause| Error::writing(&self.path, cause))
                });
                renamed.inspect_err(|_| _ = std::fs::remove_file(&draft)).and_then(|()| disk::settle(self.folder()))
            })
            .map(drop)
    }

    fn prepare(&self, draft: &Path, header: &Header, arrays: &[(String, usize)]) -> Result<()> {
        let texts = [
            ("run", &header.run[..]),
            ("stages", &header.stages),
            ("results", &header.results),
            ("origin", self.origin.as_bytes()),
        ];
        let size =
            texts.iter().map(|own| own.1.len()).sum::<usize>() + arrays.iter().map(|array| 8 * array.1).sum::<usize>();
        let start = || {
            let file = collective::unlocked().create(draft)?;
            file.new_attr::<u32>().create("format_version")?.write_scalar(&FORMAT_VERSION)?;
            file.close()
        };
        let fill = || {
            let file = collective::unlocked().open_rw(draft)?;
            for (name, bytes) in texts {
                file.new_dataset_builder().with_data(bytes).create(name)?;
            }
            arrays
                .iter()
                .try_for_each(|(name, length)| collective::add_empty::<f64>(&file, name, &[*length]).map(drop))?;
            file.close()
        };
        // Creating the file gives up what was reserved.
        disk::reserve(draft, 0)?;
        start().map_err(|cause| Error::writing(draft, cause))?;
        disk::reserve(draft, size)?;
        fill().map_err(|cause| Error::writing(draft, cause))
    }

    /// From a file of format 1, the rows of a quantity that belong to the case's wells. Collective.
    pub fn read_wells(&self, world: &World, name: &str, width: usize) -> Result<Vec<f64>> {
        let read = || {
            let dataset = collective::unlocked().open(&self.path)?.dataset(&format!("nodes/{name}"))?;
            let start = (self.order.total * width).min(dataset.size());
            Ok(if start == dataset.size() { Vec::new() } else { dataset.read_slice_1d::<f64, _>(start..)?.to_vec() })
        };
        world.agree(read().map_err(|cause: hdf5_metno::Error| unreadable(self.folder(), cause)))
    }

    /// Reads a file of this `version`, for a case with so many `wells`. Returns whether the cache could be used. Collective.
    pub fn read(&self, world: &World, version: u32, wells: usize, walk: Walk) -> Result<bool> {
        let rows = self.order.total + if version == 1 { wells } else { 0 };
        let (failed, mut survey) = (|cause| unreadable(self.folder(), cause), Survey::default());
        walk(&mut survey)?;
        let (file, mut cache) =
            (world.agree(collective::unlocked().open(&self.path).map_err(failed))?, cache_parts(world, &survey));
        let origin = file.dataset("origin").and_then(|origin| origin.read_raw::<u8>());
        let is_there =
            |(name, _, total): &(String, usize, usize)| file.dataset(name).is_ok_and(|part| part.size() == *total);
        let has_cache = version == FORMAT_VERSION
            && origin.is_ok_and(|origin| origin == self.origin.as_bytes())
            && cache.iter().all(is_there);
        cache.retain(|_| has_cache);
        let mut transfer = Transfer {
            world,
            order: &self.order,
            file,
            reads: Some(version),
            rows,
            cache: cache.into_iter(),
            outcome: Ok(()),
        };
        walk(&mut transfer)?;
        world.agree(transfer.outcome.map_err(failed)).map(|()| has_cache)
    }
}
