//! The results folder, which one run holds at a time.

use crate::error::{Error, Result};
use std::fs::{File, TryLockError};
use std::path::Path;

const OUTPUTS: [&str; 4] = ["run.json", "results.h5", "results.xdmf", "summary.csv"];

/// Held for as long as the run lasts. The system releases it however the process ends.
pub struct Claim {
    _lock: File,
}

impl Claim {
    /// Makes the folder, and clears it of earlier results only if told to `overwrite` them.
    pub fn new(folder: &Path, overwrite: bool) -> Result<Self> {
        let opened = std::fs::create_dir_all(folder).and_then(|()| File::create(folder.join(".lock")));
        let (lock, name) = (opened.map_err(|cause| Error::writing(folder, cause))?, folder.display());
        // Some cluster file systems have no locks. The check for earlier results still guards those.
        if let Err(TryLockError::WouldBlock) = lock.try_lock() {
            return Err(Error::input(format_args!(
                "another run is writing to {name}; choose another folder with --out"
            )));
        }
        for path in OUTPUTS.iter().map(|file| folder.join(file)).filter(|path| path.exists()) {
            if !overwrite {
                return Err(Error::input(format_args!(
                    "{name} holds earlier results; choose another folder with --out, or add --overwrite"
                )));
            }
            std::fs::remove_file(&path).map_err(|cause| Error::writing(&path, cause))?;
        }
        Ok(Self { _lock: lock })
    }
}
