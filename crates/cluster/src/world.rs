//! Collective operations over all ranks.

use mpi::collective::SystemOperation;
use mpi::datatype::{Partition, PartitionMut};
use mpi::environment::Universe;
use mpi::topology::SimpleCommunicator;
use mpi::traits::*;
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::cell::Cell;
use std::rc::Rc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};
use thermo::error::{Error, Result};

/// MPI counts are 32 bits wide, so long messages go in pieces of this many bytes.
pub(crate) const PIECE: usize = 1 << 30;

/// MPI, from start to finish.
pub struct Session {
    /// Carries nothing but the last barrier, which therefore cannot be mistaken for another collective.
    exit: SimpleCommunicator,
    pub world: World,
}

impl Session {
    /// A program that has started MPI itself, as mpi4py does, also finishes it.
    pub fn start() -> Result<Self> {
        static HAS_STARTED: AtomicBool = AtomicBool::new(false);
        if HAS_STARTED.swap(true, Ordering::Relaxed) || mpi::environment::is_finalized() {
            return Err(Error::other("MPI has already been started"));
        }
        let (universe, all) = (Rc::new(mpi::initialize()), SimpleCommunicator::world());
        // The messages of such a program must not meet ours.
        let (exit, communicator) = (all.duplicate(), if universe.is_none() { all.duplicate() } else { all });
        let (rank, size) = (communicator.rank() as usize, communicator.size() as usize);
        Ok(Self { exit, world: World { communicator, rank, size, traffic: Cell::default(), universe } })
    }

    /// Waits for the other ranks to fail too. If they do not, this rank failed alone, and ends them all.
    pub fn meet_after(&self, error: &Error) {
        let (mut barrier, start) = (self.exit.immediate_barrier(), Instant::now());
        while let Err(pending) = barrier.test() {
            if start.elapsed() > Duration::from_secs(5) {
                eprintln!("error: on rank {}: {error}", self.world.rank);
                self.exit.abort(error.exit_code().into());
            }
            std::thread::sleep(Duration::from_millis(1));
            barrier = pending;
        }
    }
}

/// Makes a panic end every rank, so that none waits for this one.
pub fn abort_on_panic() {
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        report(panic);
        if !mpi::environment::is_finalized() {
            SimpleCommunicator::world().abort(1);
        }
    }));
}

pub struct World {
    pub communicator: SimpleCommunicator,
    pub rank: usize,
    pub size: usize,
    pub traffic: Cell<Traffic>,
    /// MPI finishes with the last holder of this.
    pub(crate) universe: Rc<Option<Universe>>,
}

/// What this rank has asked of the others, apart from PETSc's own messages.
#[derive(Clone, Copy, Debug, Default)]
pub struct Traffic {
    pub reductions: u64,
    pub halo_messages: u64,
    pub halo_bytes: u64,
}

impl World {
    pub fn is_root(&self) -> bool {
        self.rank == 0
    }

    pub fn sum(&self, values: &mut [f64]) {
        self.reduce(values, SystemOperation::sum());
    }

    pub fn max(&self, values: &mut [f64]) {
        self.reduce(values, SystemOperation::max());
    }

    fn reduce(&self, values: &mut [f64], operation: SystemOperation) {
        self.count_reduction();
        if self.size > 1 && !values.is_empty() {
            let own = values.to_vec();
            self.communicator.all_reduce_into(&own[..], values, operation);
        }
    }

    fn count_reduction(&self) {
        self.traffic.update(|traffic| Traffic { reductions: traffic.reductions + 1, ..traffic });
    }

    /// Every rank's value, on every rank.
    pub fn gather(&self, value: f64) -> Vec<f64> {
        self.count_reduction();
        let mut values = vec![0.0; self.size];
        self.communicator.all_gather_into(&value, &mut values[..]);
        values
    }

    /// Gives every rank the `value` of rank `from`. The others pass `None`.
    pub fn broadcast<T: Serialize + DeserializeOwned>(&self, from: usize, value: Option<&T>) -> Result<T> {
        decode(&self.broadcast_bytes(from, value)?)
    }

    fn broadcast_bytes<T: Serialize>(&self, from: usize, value: Option<&T>) -> Result<Vec<u8>> {
        let (mut bytes, sender) =
            (value.map_or(Ok(Vec::new()), encode)?, self.communicator.process_at_rank(from as i32));
        let mut length = bytes.len() as u64;
        sender.broadcast_into(&mut length);
        bytes.resize(length as usize, 0);
        bytes.chunks_mut(PIECE).for_each(|piece| sender.broadcast_into(piece));
        Ok(bytes)
    }

    /// The same for a large `value` of rank 0, which keeps its own and makes no second.
    pub fn share<T: Serialize + DeserializeOwned>(&self, value: Option<T>) -> Result<T> {
        let bytes = if self.size > 1 { self.broadcast_bytes(0, value.as_ref())? } else { Vec::new() };
        value.map_or_else(|| decode(&bytes), Ok)
    }

    /// The offer of the rank that bids highest, the lowest such rank on a tie. `None` if no rank bids.
    pub fn highest_bid<T: Serialize + DeserializeOwned>(&self, bid: Option<(f64, &T)>) -> Result<Option<T>> {
        // Mostly no rank bids, and one number says so however many ranks there are.
        let mut any = [f64::from(bid.is_some())];
        self.max(&mut any);
        if any[0] == 0.0 {
            return Ok(None);
        }
        let bids = self.gather(bid.map_or(f64::NEG_INFINITY, |bid| bid.0));
        let winner = (0..self.size)
            .rev()
            .filter(|&rank| bids[rank] != f64::NEG_INFINITY)
            .max_by(|&a, &b| bids[a].total_cmp(&bids[b]));
        winner.map(|winner| self.broadcast(winner, bid.filter(|_| winner == self.rank).map(|bid| bid.1))).transpose()
    }

    /// Turns any rank's error into every rank's.
    pub fn agree<T>(&self, result: Result<T>) -> Result<T> {
        self.highest_bid(result.as_ref().err().map(|error| (0.0, error)))?.map_or(result, Err)
    }

    /// Runs `task` on rank 0 alone, and shares its error.
    pub fn on_root<T>(&self, task: impl FnOnce() -> Result<T>) -> Result<Option<T>> {
        self.agree(self.is_root().then(task).transpose())
    }

    pub(crate) fn send_bytes(&self, to: usize, bytes: &[u8]) {
        let receiver = self.communicator.process_at_rank(to as i32);
        receiver.send(&bytes.len());
        bytes.chunks(PIECE).for_each(|piece| receiver.send(piece));
    }

    pub(crate) fn receive_bytes(&self, from: usize) -> Vec<u8> {
        let sender = self.communicator.process_at_rank(from as i32);
        let mut bytes = vec![0u8; sender.receive::<usize>().0];
        bytes.chunks_mut(PIECE).for_each(|piece| _ = sender.receive_into(piece));
        bytes
    }

    /// Rank 0 makes a part for each rank in turn, and each rank gets its own.
    pub fn deal<T: Serialize + DeserializeOwned>(&self, make: Option<impl Fn(usize) -> T>) -> Result<T> {
        let Some(make) = make else { return decode(&self.receive_bytes(0)) };
        for rank in 1..self.size {
            self.send_bytes(rank, &encode(&make(rank))?);
        }
        Ok(make(0))
    }

    /// The reverse: rank 0 gets every rank's `value`, and the others get nothing.
    pub fn collect<T: Serialize + DeserializeOwned>(&self, value: &T) -> Result<Vec<T>> {
        let (own, root) = (encode(value)?, self.communicator.process_at_rank(0));
        let too_much = |_| Error::other("rank 0 cannot collect more than 2 GB at once");
        let length = i32::try_from(own.len()).map_err(too_much)?;
        if !self.is_root() {
            root.gather_into(&length);
            root.gather_varcount_into(&own[..]);
            return Ok(Vec::new());
        }
        let mut lengths = vec![0; self.size];
        root.gather_into_root(&length, &mut lengths[..]);
        let total = i32::try_from(lengths.iter().map(|&own| own as usize).sum::<usize>()).map_err(too_much)?;
        let (mut bytes, starts) = (vec![0u8; total as usize], starts(&lengths));
        root.gather_varcount_into_root(&own[..], &mut PartitionMut::new(&mut bytes[..], &lengths[..], &starts[..]));
        starts
            .iter()
            .zip(&lengths)
            .map(|(&start, &length)| decode(&bytes[start as usize..][..length as usize]))
            .collect()
    }

    /// Sends the next `rows[r]` rows of `values`, each of a `width`, to each rank r. Returns what arrives, in order of
    /// rank, and the number of rows from each.
    pub fn exchange(&self, values: &[f64], rows: &[usize], width: usize) -> (Vec<f64>, Vec<usize>) {
        let counts = &rows.iter().map(|rows| (rows * width) as i32).collect::<Vec<_>>()[..];
        let mut arriving = vec![0; self.size];
        self.communicator.all_to_all_into(counts, &mut arriving[..]);
        let mut received = vec![0.0; arriving.iter().sum::<i32>() as usize];
        let mut target = PartitionMut::new(&mut received[..], &arriving[..], starts(&arriving));
        self.communicator.all_to_all_varcount_into(&Partition::new(values, counts, starts(counts)), &mut target);
        (received, arriving.iter().map(|&count| count as usize / width).collect())
    }
}

/// Where each of the pieces with these `counts` starts.
pub(crate) fn starts(counts: &[i32]) -> Vec<i32> {
    counts.iter().scan(0, |next, count| Some(std::mem::replace(next, *next + count))).collect()
}

pub fn encode<T: Serialize>(value: &T) -> Result<Vec<u8>> {
    postcard::to_stdvec(value).map_err(Error::other)
}

pub fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    postcard::from_bytes(bytes).map_err(Error::other)
}
