//! Exchanges of large values between ranks, during which no rank holds more than two messages.

use super::World;
use super::world::{PIECE, decode, encode, starts};
use mpi::datatype::PartitionMut;
use mpi::topology::{Color, SimpleCommunicator};
use mpi::traits::*;
use serde::Serialize;
use serde::de::DeserializeOwned;
use thermo::error::Result;

impl World {
    fn swap_bytes(&self, bytes: &[u8], [to, from]: [usize; 2]) -> Vec<u8> {
        let (receiver, length) = (self.communicator.process_at_rank(to as i32), bytes.len());
        mpi::request::scope(|scope| {
            let first = receiver.immediate_send(scope, &length);
            let pieces = Vec::from_iter(bytes.chunks(PIECE).map(|piece| receiver.immediate_send(scope, piece)));
            let received = self.receive_bytes(from);
            first.wait_without_status();
            pieces.into_iter().for_each(|piece| piece.wait_without_status());
            received
        })
    }

    /// Every rank makes a value for each rank in turn, and gets those that were made for it, in order of rank.
    pub fn trade<T: Serialize + DeserializeOwned>(&self, mut make: impl FnMut(usize) -> T) -> Result<Vec<T>> {
        let mut values = Vec::with_capacity(self.size);
        for shift in 1..self.size {
            let [to, from] = [self.rank + self.size - shift, self.rank + shift].map(|rank| rank % self.size);
            let bytes = encode(&make(to))?;
            values.push(decode(&self.swap_bytes(&bytes, [to, from]))?);
        }
        values.insert(0, make(self.rank));
        values.rotate_right(self.rank);
        Ok(values)
    }

    /// Sends each of the `questions` to its rank, which gives an `answer` to each of those that reach it. Returns the
    /// answers in the order of the questions.
    pub fn ask<Q: Serialize + DeserializeOwned, A: Serialize + DeserializeOwned>(
        &self,
        questions: impl Iterator<Item = (usize, Q)>,
        answer: impl FnOnce(Vec<Q>) -> Vec<A>,
    ) -> Result<Vec<A>> {
        let mut lists = Vec::from_iter((0..self.size).map(|_| Vec::new()));
        let ranks = Vec::from_iter(questions.map(|(rank, question)| {
            lists[rank].push(question);
            rank as u32
        }));
        let asked = self.trade(|rank| std::mem::take(&mut lists[rank]))?;
        let counts = Vec::from_iter(asked.iter().map(Vec::len));
        let mut answers = answer(asked.into_iter().flatten().collect()).into_iter();
        let mut lists = Vec::from_iter(counts.into_iter().map(|count| Vec::from_iter(answers.by_ref().take(count))));
        let mut replies =
            Vec::from_iter(self.trade(|rank| std::mem::take(&mut lists[rank]))?.into_iter().map(Vec::into_iter));
        Ok(ranks.into_iter().filter_map(|rank| replies[rank as usize].next()).collect())
    }

    /// Rank 0 `takes` every rank's `value` in turn.
    pub fn visit<T: Serialize + DeserializeOwned>(&self, value: T, mut take: impl FnMut(T)) -> Result<()> {
        if !self.is_root() {
            let bytes = encode(&value)?;
            drop(value);
            // Until rank 0 asks, a message would wait in its memory.
            self.receive_bytes(0);
            self.send_bytes(0, &bytes);
            return Ok(());
        }
        take(value);
        (1..self.size).try_for_each(|rank| {
            self.send_bytes(rank, &[]);
            decode(&self.receive_bytes(rank)).map(&mut take)
        })
    }

    /// The first `count` ranks by themselves. The others get nothing.
    pub fn first_ranks(&self, count: usize) -> Option<Group> {
        let color = if self.rank < count { Color::with_value(0) } else { Color::undefined() };
        self.communicator.split_by_color(color).map(Group)
    }
}

/// Some of the ranks.
pub struct Group(SimpleCommunicator);

impl Group {
    pub fn rank(&self) -> usize {
        self.0.rank() as usize
    }

    pub fn size(&self) -> usize {
        self.0.size() as usize
    }

    /// Every rank's `bytes`, which may together be up to 2 GB.
    pub fn all_gather(&self, bytes: &[u8]) -> Vec<Vec<u8>> {
        let mut lengths = vec![0; self.size()];
        self.0.all_gather_into(&(bytes.len() as i32), &mut lengths[..]);
        let (mut all, starts) = (vec![0u8; lengths.iter().sum::<i32>() as usize], starts(&lengths));
        self.0.all_gather_varcount_into(bytes, &mut PartitionMut::new(&mut all[..], &lengths[..], &starts[..]));
        starts.iter().zip(lengths).map(|(&start, length)| all[start as usize..][..length as usize].to_vec()).collect()
    }
}
