//! The checksum at the end of a checkpoint. It is of the whole file, so that damage is found before HDF5 reads any of it.

use cluster::World;
use crc32fast::Hasher;
use std::fs::File;
use std::io::{self, Write};
use std::os::unix::fs::FileExt;
use std::path::Path;
use thermo::error::{Error, Result};

/// This and the four bytes of a CRC-32 follow what HDF5 has written.
const MARK: &[u8] = b"BINODAL CRC-32";
const LENGTH: usize = MARK.len() + 4;
const BUFFER: u64 = 1 << 20;

/// Of the first `length` bytes, of which each rank reads its share. Collective.
fn checksum(world: &World, path: &Path, length: u64, fail: &dyn Fn(io::Error) -> Error) -> Result<u32> {
    let start = |rank: usize| (length.div_ceil(world.size as u64) * rank as u64).min(length);
    let read = || {
        let (file, mut hasher, mut buffer, end) =
            (File::open(path)?, Hasher::new(), vec![0; BUFFER as usize], start(world.rank + 1));
        for from in (start(world.rank)..end).step_by(BUFFER as usize) {
            let piece = &mut buffer[..BUFFER.min(end - from) as usize];
            file.read_exact_at(piece, from)?;
            hasher.update(piece);
        }
        Ok(hasher.finalize())
    };
    let mut whole = Hasher::new();
    for (rank, part) in world.gather(world.agree(read().map_err(fail))?.into()).into_iter().enumerate() {
        whole.combine(&Hasher::new_with_initial_len(part as u32, start(rank + 1) - start(rank)));
    }
    Ok(whole.finalize())
}

/// To a file that every rank has closed. Collective.
pub fn append(world: &World, path: &Path) -> Result<()> {
    let fail = |cause| Error::writing(path, cause);
    let length = world.on_root(|| Ok(File::open(path).and_then(|file| file.metadata()).map_err(fail)?.len()))?;
    let sum = checksum(world, path, world.broadcast(0, length.as_ref())?, &fail)?;
    let write = || File::options().append(true).open(path)?.write_all(&[MARK, &sum.to_le_bytes()].concat());
    world.on_root(|| write().map_err(fail)).map(drop)
}

/// The length before the checksum, and the checksum, if the file has one.
pub fn stored(path: &Path) -> Option<(u64, u32)> {
    let (file, mut ending) = (File::open(path).ok()?, [0; LENGTH]);
    let length = file.metadata().ok()?.len().checked_sub(LENGTH as u64)?;
    file.read_exact_at(&mut ending, length).ok()?;
    Some((length, u32::from_le_bytes(ending.strip_prefix(MARK)?.try_into().ok()?)))
}

/// False only if the file has a checksum, and no longer fits it. Collective.
pub fn is_intact(world: &World, path: &Path, fail: &dyn Fn(io::Error) -> Error) -> Result<bool> {
    let stored: Option<(u64, u32)> = world.broadcast(0, world.is_root().then(|| stored(path)).as_ref())?;
    stored.map_or(Ok(true), |(length, sum)| Ok(checksum(world, path, length, fail)? == sum))
}
