//! The results folder, which one run holds at a time.

use super::{
    StoredResults, checkpoint, convergence, disk, gradient, inventory, measured, results, summary, surveys, well_tables,
};
use case::{Case, DeckSummary};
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
/// A user's own files may have these names too, so they count as results only beside others or if the case writes them.
const REQUESTED: [&str; 3] = [measured::NAME, surveys::NAMES[0], surveys::NAMES[1]];
/// What `binodal report`, `binodal export` and `binodal gradient` make of results.
const DERIVED: [&str; 8] = [
    "report.html",
    "RESULTS.EGRID",
    "RESULTS.INIT",
    "RESULTS.UNRST",
    gradient::NAMES[0],
    gradient::NAMES[1],
    gradient::NAMES[2],
    gradient::NAMES[3],
];
/// The folder in which earlier results wait until the run that replaces them has proved sound.
const REPLACED: &str = ".replaced";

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
    /// The files that this run may write, and those that it has set aside.
    own: Vec<String>,
    replaced: Vec<String>,
    /// Those of an earlier deck, which another program may have replaced since, or this deck may start from.
    strays: Vec<String>,
    _lock: File,
}

fn deck_files(name: &str) -> impl Iterator<Item = String> {
    DeckSummary::EXTENSIONS.map(|ending| format!("{name}.{ending}")).into_iter()
}

impl Claim {
    /// Makes the folder, and keeps other runs out of it.
    pub fn lock(folder: &Path) -> Result<File> {
        let opened = std::fs::create_dir_all(folder).and_then(|()| File::create(folder.join(".lock")));
        let lock = opened.map_err(|cause| Error::writing(folder, cause))?;
        // Some cluster file systems have no locks. The check for earlier results still guards those.
        if let Err(TryLockError::WouldBlock) = lock.try_lock() {
            let name = folder.display();
            return Err(Error::input(format_args!(
                "another run is writing to {name}; choose another folder with --out"
            )));
        }
        Ok(lock)
    }

    /// Without a checkpoint to continue from, the folder must be or become clear of all that this `case` writes. `digest`
    /// is that of its input.
    pub fn new(folder: &Path, earlier: Earlier, case: &Case, digest: u32) -> Result<Self> {
        let (lock, exists) = (Self::lock(folder)?, |file: &str| folder.join(file).exists());
        let are_requested =
            [measured::is_wanted(case), !case.output.regions.is_empty(), !case.output.points.is_empty()];
        let requested = REQUESTED.iter().zip(are_requested).filter(|own| own.1).map(|own| own.0);
        let fixed =
            OUTPUTS.iter().chain(&ENDINGS).chain(&well_tables::NAMES).chain(requested).map(|&file| file.to_owned());
        let own = Vec::from_iter(fixed.chain(case.summary.iter().flat_map(|deck| deck_files(&deck.name))));
        let has_checkpoint = earlier == Earlier::Continue && exists(checkpoint::NAME);
        let found = own.iter().find(|file| exists(file) && !(has_checkpoint && *file == checkpoint::NAME)).cloned();
        let mut claim = Self {
            folder: folder.to_owned(),
            case: digest,
            has_checkpoint,
            own,
            replaced: Vec::new(),
            strays: Vec::new(),
            _lock: lock,
        };
        let advice = match earlier {
            // Beside a checkpoint that has been brought here alone, a deck's files are another program's.
            _ if has_checkpoint => found
                .as_ref()
                .filter(|file| file.ends_with(char::is_uppercase))
                .map(|_| " that do not belong to its checkpoint; move them away"),
            Earlier::Refuse => Some("; choose another folder with --out, or add --restart or --overwrite"),
            Earlier::Continue if !claim.was_cut_short() => {
                Some(" but no checkpoint; choose another folder with --out, or use --overwrite")
            }
            _ => None,
        };
        if let Some((file, advice)) = found.zip(advice) {
            return Err(Error::input(format_args!(
                "{} holds earlier results{advice} ({file} is one of them)",
                folder.display()
            )));
        }
        if !has_checkpoint {
            claim.set_aside()?;
            claim.begin()?;
        }
        Ok(claim)
    }

    fn set_aside(&mut self) -> Result<()> {
        let (mut files, shelf) = (self.own.clone(), self.folder.join(REPLACED));
        if self.folder.join(results::NAME).exists() {
            let deck = StoredResults::open(&self.folder).ok().and_then(|results| results.deck()).map(|deck| deck.name);
            let deck = deck.filter(|name| !name.contains('/'));
            files.extend(REQUESTED.iter().chain(&DERIVED).map(|&file| file.to_owned()));
            files.extend(deck.iter().flat_map(|name| deck_files(&format!("{name}_EXPORT")).collect::<Vec<_>>()));
            self.strays.extend(deck.iter().flat_map(|name| deck_files(name)).filter(|file| !self.own.contains(file)));
            self.strays.retain(|file| self.folder.join(file).exists());
        }
        for file in files {
            let path = self.folder.join(&file);
            if path.exists() {
                let moved = std::fs::create_dir_all(&shelf).and_then(|()| std::fs::rename(&path, shelf.join(&file)));
                moved.map_err(|cause| Error::writing(&path, cause))?;
                self.replaced.push(file);
            }
        }
        Ok(())
    }

    /// Lets go of the earlier results, once the run has taken a step or has failed with a checkpoint.
    pub fn confirm(&mut self) -> Result<()> {
        if !self.strays.is_empty() {
            let files = std::mem::take(&mut self.strays).join(", ");
            eprintln!(
                "warning: {} still has {files} from an earlier deck; they are not of this run",
                self.folder.display()
            );
        }
        let shelf = self.folder.join(REPLACED);
        if std::mem::take(&mut self.replaced).is_empty() {
            return Ok(());
        }
        std::fs::remove_dir_all(&shelf).map_err(|cause| Error::writing(&shelf, cause))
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

/// A run that ends before it has been confirmed puts back what it found.
impl Drop for Claim {
    fn drop(&mut self) {
        let shelf = self.folder.join(REPLACED);
        _ = self.remove(&[results::DRAFT]);
        if self.replaced.is_empty() {
            return;
        }
        _ = self.remove(&Vec::from_iter(self.own.iter().map(String::as_str).chain([PROGRESS])));
        let put_back = |file: &String| std::fs::rename(shelf.join(file), self.folder.join(file));
        match self.replaced.iter().rev().try_for_each(put_back) {
            Ok(()) => _ = std::fs::remove_dir(&shelf),
            Err(cause) => eprintln!("warning: the earlier results are in {}: {cause}", shelf.display()),
        }
    }
}
