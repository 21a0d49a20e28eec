//! Reading a case, on as many ranks as can share the work.

use super::{Job, migration};
use crate::output::{Earlier, parts};
use case::input::{Channel, Readers, RockSlopes, adjust_case, most_readers, read_together};
use case::{Case, Input, Reservoir};
use cluster::{Group, World};
use std::cell::RefCell;
use std::rc::Rc;
use thermo::error::Result;

/// What a rank has of the input.
pub struct Source {
    /// Only rank 0 has its schedule, and the `record` of its keys.
    pub case: Case,
    pub record: serde_json::Value,
    /// The part that the rank has read, which may have no cells. A partitioned case has none.
    pub reservoir: Option<Reservoir>,
    pub total_cells: usize,
    /// Empty unless the job has an objective.
    pub slopes: RockSlopes,
}

struct GroupChannel(Group);

impl Channel for GroupChannel {
    fn rank(&self) -> usize {
        self.0.rank()
    }

    fn size(&self) -> usize {
        self.0.size()
    }

    fn all_gather(&self, bytes: &[u8]) -> Vec<Vec<u8>> {
        self.0.all_gather(bytes)
    }
}

/// Those among which this rank reads, if it does. A case that only some ranks can see is left to rank 0. Collective.
fn readers(world: &World, job: &Job, overrides: &[String]) -> Result<Option<Readers>> {
    if world.size == 1 {
        return Ok(Some(Readers::default()));
    }
    let most: usize = world.share(world.is_root().then(|| most_readers(&job.case, overrides)))?;
    let length = std::fs::metadata(&job.case).map_or(-1.0, |own| own.len() as f64);
    let lengths = world.gather(length);
    let count = lengths.iter().take(most).take_while(|&&own| own == lengths[0]).count();
    Ok(world.first_ranks(count).map(|group| Readers::new(Rc::new(GroupChannel(group)))))
}

impl Source {
    fn without_cells(case: Case, record: serde_json::Value, total_cells: usize) -> Self {
        Self { case, record, reservoir: None, total_cells, slopes: RockSlopes::default() }
    }

    /// Collective.
    pub fn read(world: &World, job: &Job) -> Result<Self> {
        if parts::is_partitioned(&job.case) {
            let root = world.on_root(|| {
                let mut own = parts::read_case(&job.case, world.size)?;
                adjust_case(&job.case, (&mut own.case, &mut own.record), &job.overrides)?;
                Ok(Self::without_cells(own.case, own.record, own.cells))
            })?;
            return Self::share(world, root);
        }
        let is_restart = job.earlier == Earlier::Continue;
        let kept: Vec<String> = world
            .share(world.is_root().then(|| if is_restart { migration::kept_keys(&job.folder) } else { Vec::new() }))?;
        let overrides = [kept, job.overrides.clone()].concat();
        let slopes = Rc::<RefCell<RockSlopes>>::default();
        let input = readers(world, job, &overrides)?.map(|readers| {
            let readers = if job.objective.is_some() { readers.noting(slopes.clone()) } else { readers };
            read_together(&job.case, &overrides, &readers)
        });
        let (mut root, mut part) = (None, Reservoir::default());
        if let Some(Input { mut case, reservoir, record, warnings }) = world.agree(input.transpose())? {
            if world.is_root() {
                is_restart.then(|| migration::keep_vectors(&job.folder, &mut case));
                warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
                root = Some(Self::without_cells(case, record, reservoir.total_cells));
            }
            part = reservoir;
        }
        let source = Self::share(world, root)?;
        Ok(Self {
            reservoir: Some(Reservoir { total_cells: source.total_cells, ..part }),
            slopes: slopes.take(),
            ..source
        })
    }

    /// Gives the other ranks what they need of that of the `root`.
    fn share(world: &World, root: Option<Self>) -> Result<Self> {
        let (case, total_cells) =
            world.share(root.as_ref().map(|own| (own.case.without_schedule(), own.total_cells)))?;
        Ok(root.unwrap_or(Self::without_cells(case, Default::default(), total_cells)))
    }
}
