//! Writing that survives a kill or a full disk.

use rustix::fs::{FallocateFlags, fallocate};
use rustix::io::Errno;
use std::fs::File;
use std::io::{self, BufRead, Write};
use std::path::Path;
use thermo::error::{Error, Result};

/// Replaces a file in one move, so that a reader never sees half of it.
pub fn replace_file(path: &Path, content: &[u8]) -> Result<()> {
    replace_in_pieces(path, [Ok(content)])
}

/// The same for content that is too large to hold at once.
pub fn replace_in_pieces(path: &Path, pieces: impl IntoIterator<Item = Result<impl AsRef<[u8]>>>) -> Result<()> {
    replace_with(path, |write| pieces.into_iter().try_for_each(|piece| write(piece?.as_ref())))
}

/// Takes the next bytes of a file.
pub type Sink<'a> = &'a mut dyn FnMut(&[u8]) -> Result<()>;

/// The same for a `writer` of such content.
pub fn replace_with(path: &Path, writer: impl FnOnce(Sink) -> Result<()>) -> Result<()> {
    let (draft, failed) = (path.with_extension("draft"), |cause| Error::writing(path, cause));
    let mut file = io::BufWriter::new(File::create(&draft).map_err(failed)?);
    let written = writer(&mut |bytes| file.write_all(bytes).map_err(failed));
    written
        .and_then(|()| file.into_inner().map(drop).map_err(|cause| failed(cause.into_error())))
        .and_then(|()| std::fs::rename(&draft, path).map_err(failed))
        .inspect_err(|_| _ = std::fs::remove_file(&draft))
}

/// Claims room for a file to grow by `bytes`. HDF5 leaves a file unreadable if the disk fills under it, and MPI-IO may
/// not even say so. Where the file system cannot reserve, this does nothing.
pub fn reserve(path: &Path, bytes: usize) -> Result<()> {
    // For HDF5's own tables.
    const MARGIN: u64 = 1 << 17;
    let reserved = File::options().append(true).create(true).open(path).and_then(|file| {
        match fallocate(&file, FallocateFlags::KEEP_SIZE, file.metadata()?.len(), bytes as u64 + MARGIN) {
            Err(cause @ (Errno::NOSPC | Errno::DQUOT | Errno::FBIG)) => Err(io::Error::from(cause)),
            _ => Ok(()),
        }
    });
    reserved.map_err(|cause| Error::writing(path, cause))
}

/// Waits until a file or a folder is on the disk, and returns its length.
pub fn settle(path: &Path) -> Result<u64> {
    let settled = File::open(path).and_then(|file| match file.sync_all() {
        // Some file systems cannot do this for a folder.
        Err(cause) if cause.kind() != io::ErrorKind::InvalidInput => Err(cause),
        _ => Ok(file.metadata()?.len()),
    });
    settled.map_err(|cause| Error::writing(path, cause))
}

/// Opens a file for appending, cut back to the `length` that it had at a checkpoint. It starts empty if there is no
/// such length or no such file. Also returns whether it does.
pub fn append_from(path: &Path, length: Option<u64>) -> Result<(File, bool)> {
    let (length, failed) = (length.filter(|_| path.exists()).unwrap_or(0), |cause| Error::writing(path, cause));
    let file = File::options().append(true).create(true).open(path).map_err(failed)?;
    if file.metadata().map_err(failed)?.len() < length {
        return Err(changed(path));
    }
    file.set_len(length).map_err(failed).map(|()| (file, length == 0))
}

/// Opens a table for appending. It has this `header`, and the whole rows whose first number is no more than `last`.
pub fn keep_rows(path: &Path, header: &str, last: f64) -> Result<File> {
    let mut earlier = File::open(path).ok().map(io::BufReader::new);
    let lines = std::iter::from_fn(|| {
        let mut line = String::new();
        earlier.as_mut()?.read_line(&mut line).ok().filter(|_| line.ends_with('\n')).map(|_| line)
    });
    let is_past = |row: &String| {
        row.split(',').next().and_then(|first| first.parse::<f64>().ok()).is_some_and(|first| first <= last)
    };
    replace_in_pieces(path, [header.to_owned()].into_iter().chain(lines.skip(1).take_while(is_past)).map(Ok))?;
    File::options().append(true).open(path).map_err(|cause| Error::writing(path, cause))
}

pub fn changed(path: &Path) -> Error {
    Error::input(format_args!(
        "{} has been changed since the checkpoint; put it back, or move it away to start a new one from there",
        path.display()
    ))
}

/// FNV-1a, which unlike the standard library's hash stays the same in every release.
pub fn digest(bytes: impl IntoIterator<Item = u8>) -> u32 {
    bytes.into_iter().fold(0x811c_9dc5, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193))
}
