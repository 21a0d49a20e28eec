//! The results folder, which one run holds at a time.

use super::{checkpoint, convergence, disk, inventory, results, summary, well_tables};
use serde_json::{Value, json};
use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};
use thermo::error::{Error, FlashInput, Result};

/// There from before a run's first output until its orderly end.
const PROGRESS: &str = "progress.json";
/// What tells how an earlier run ended. The last two are for `binodal flash`.
const ENDINGS: [&str; 3] = ["run.json", "failure.toml", "failure.csv"];
/// The checkpoint goes first, so that a kill never leaves one without its results.
const OUTPUTS: [&str; 7] = [
    checkpoint::NAME,
    results::NAME,
    "results.xdmf",
    summary::NAME,
    convergence::NAME,
    inventory::NAME,
    inventory::SPE11_NAME,
];

/// What to do with the results of an earlier run.
#[derive(Clone, Copy, PartialEq)]
pub enum Earlier {
    Refuse,
    Overwrite,
    Continue,
}

/// Held for as long as the run lasts. The system releases it however the process ends.
pub struct Claim {
    folder: PathBuf,
    /// A digest of the input.
    case: u32,
    pub has_checkpoint: bool,
    _lock: File,
}

impl Claim {
    /// Makes the folder. Without a checkpoint to continue from, it must be or become clear of results, and of these `files`
    /// of a deck.
    pub fn new(folder: &Path, earlier: Earlier, case: u32, files: &[&str]) -> Result<Self> {
        let opened = std::fs::create_dir_all(folder).and_then(|()| File::create(folder.join(".lock")));
        let (lock, name) = (opened.map_err(|cause| Error::writing(folder, cause))?, folder.display());
        // Some cluster file systems have no locks. The check for earlier results still guards those.
        if let Err(TryLockError::WouldBlock) = lock.try_lock() {
            return Err(Error::input(format_args!(
                "another run is writing to {name}; choose another folder with --out"
            )));
        }
        let has_checkpoint = earlier == Earlier::Continue && folder.join(checkpoint::NAME).exists();
        let claim = Self { folder: folder.to_owned(), case, has_checkpoint, _lock: lock };
        if has_checkpoint {
            return Ok(claim);
        }
        if OUTPUTS.iter().chain(&ENDINGS).chain(&well_tables::NAMES).chain(files).any(|file| folder.join(file).exists())
        {
            let advice = match earlier {
                Earlier::Refuse => Some("; choose another folder with --out, or add --restart or --overwrite"),
                Earlier::Continue if !claim.was_cut_short() => {
                    Some(" but no checkpoint; choose another folder with --out, or use --overwrite")
                }
                _ => None,
            };
            advice.map_or(Ok(()), |advice| Err(Error::input(format_args!("{name} holds earlier results{advice}"))))?;
        }
        claim
            .remove(&OUTPUTS)
            .and_then(|()| claim.remove(&well_tables::NAMES))
            .and_then(|()| claim.remove(files))
            .and_then(|()| claim.begin())
            .map(|()| claim)
    }

    /// Whether the same case was killed before its first checkpoint, so that starting again loses nothing.
    fn was_cut_short(&self) -> bool {
        let progress = std::fs::read(self.folder.join(PROGRESS)).unwrap_or_default();
        serde_json::from_slice::<Value>(&progress).is_ok_and(|progress| progress["case_digest"] == self.case)
    }

    fn remove(&self, files: &[&str]) -> Result<()> {
        let mut paths = files.iter().map(|file| self.folder.join(file)).filter(|path| path.exists());
        paths.try_for_each(|path| std::fs::remove_file(&path).map_err(|cause| Error::writing(&path, cause)))
    }

    /// Marks the folder as that of a run under way.
    pub fn begin(&self) -> Result<()> {
        self.remove(&ENDINGS).and_then(|()| self.publish(json!({})))
    }

    pub fn publish(&self, mut progress: Value) -> Result<()> {
        progress["case_digest"] = self.case.into();
        disk::replace_file(&self.folder.join(PROGRESS), format!("{progress:#}\n").as_bytes())
    }

    pub fn end(&self) -> Result<()> {
        self.remove(&[PROGRESS])
    }

    /// Writes the files of a failed flash, and returns the command that repeats it.
    pub fn keep_flash(&self, FlashInput { fluid, states, arguments }: &FlashInput) -> Result<String> {
        let [fluid_path, states_path] = [ENDINGS[1], ENDINGS[2]].map(|file| self.folder.join(file));
        disk::replace_file(&fluid_path, fluid.as_bytes())?;
        disk::replace_file(&states_path, states.as_bytes())?;
        Ok(format!("binodal flash {} --states {} {arguments}", fluid_path.display(), states_path.display()))
    }
}
