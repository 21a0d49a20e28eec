//! Taking `results.h5` back to a checkpoint, even if a kill has torn it since.
//!
//! HDF5 has no journal. But a run never writes over an array, so all that can have changed is what lies between the
//! arrays, and that is small enough to keep a copy of.

use super::disk::{changed, digest, settle};
use serde::{Deserialize, Serialize};
use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::path::Path;
use thermo::error::{Error, Result};

/// The bytes from the middle of each array by which the file is recognised.
const SAMPLE: u64 = 16;

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Skeleton {
    /// The start and the end of each array.
    arrays: Vec<[u64; 2]>,
    length: u64,
    digest: u32,
}

impl Skeleton {
    pub fn note(&mut self, dataset: &hdf5_metno::Dataset) {
        self.arrays.extend(dataset.offset().map(|start| [start, start + dataset.storage_size()]));
    }

    pub fn forget(&mut self, dataset: &hdf5_metno::Dataset) {
        self.arrays.retain(|array| Some(array[0]) != dataset.offset());
    }

    fn gaps(&self) -> impl Iterator<Item = (u64, usize)> {
        let starts = [0].into_iter().chain(self.arrays.iter().map(|array| array[1]));
        let ends = self.arrays.iter().map(|array| array[0]).chain([self.length]);
        starts.zip(ends).map(|(start, end)| (start, end.saturating_sub(start) as usize))
    }

    fn sample(&self, file: &File) -> io::Result<u32> {
        let middle = |&[start, end]: &[u64; 2]| (start.midpoint(end), SAMPLE.min((end - start) / 2) as usize);
        read(file, self.arrays.iter().map(middle)).map(digest)
    }

    /// Returns what lies between the arrays of the closed file, once that is on the disk.
    pub fn copy(&mut self, path: &Path) -> Result<Vec<u8>> {
        self.arrays.sort_unstable();
        self.length = settle(path)?;
        let copied = File::open(path).and_then(|file| {
            self.digest = self.sample(&file)?;
            read(&file, self.gaps())
        });
        copied.map_err(|cause| Error::writing(path, cause))
    }

    /// Writes such a copy back. A kill in here only means doing it again.
    pub fn restore(&self, path: &Path, mut bytes: &[u8]) -> Result<()> {
        let failed = |cause| Error::writing(path, cause);
        let file = File::options().read(true).write(true).open(path).map_err(failed)?;
        if file.metadata().map_err(failed)?.len() < self.length || self.sample(&file).ok() != Some(self.digest) {
            return Err(changed(path));
        }
        for (start, length) in self.gaps() {
            let gap = bytes.split_off(..length).ok_or_else(|| changed(path))?;
            file.write_all_at(gap, start).map_err(failed)?;
        }
        file.set_len(self.length).map_err(failed)
    }
}

fn read(file: &File, pieces: impl Iterator<Item = (u64, usize)>) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    for (start, length) in pieces {
        let filled = bytes.len();
        bytes.resize(filled + length, 0);
        file.read_exact_at(&mut bytes[filled..], start)?;
    }
    Ok(bytes)
}
