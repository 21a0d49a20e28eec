//! Copies of owned nodes' data to the ranks that hold them as ghosts.

use super::World;
use mpi::traits::*;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Neighbour {
    pub rank: usize,
    /// The owned nodes that it holds as ghosts, rising.
    pub sent: Vec<u32>,
    /// How many of this rank's ghosts it owns. Ghosts are ordered by owner.
    pub received: usize,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Halo {
    pub neighbours: Vec<Neighbour>,
    #[serde(skip)]
    outgoing: Vec<f64>,
}

impl Halo {
    /// Sends `width` numbers for each node from `owned` into the neighbours' `ghosts`, and runs `meanwhile`, which may
    /// change the nodes that no neighbour holds.
    pub fn exchange<O: AsRef<[f64]>, R>(
        &mut self,
        world: &World,
        width: usize,
        (owned, ghosts): (O, &mut [f64]),
        meanwhile: impl FnOnce(O) -> R,
    ) -> R {
        if self.neighbours.is_empty() {
            return meanwhile(owned);
        }
        self.outgoing.clear();
        for &node in self.neighbours.iter().flat_map(|neighbour| &neighbour.sent) {
            self.outgoing.extend_from_slice(&owned.as_ref()[node as usize * width..][..width]);
        }
        let mut traffic = world.traffic.get();
        traffic.halo_messages += self.neighbours.len() as u64;
        traffic.halo_bytes += size_of_val(&self.outgoing[..]) as u64;
        world.traffic.set(traffic);
        mpi::request::scope(|scope| {
            let (mut outgoing, mut ghosts) = (&self.outgoing[..], ghosts);
            let mut requests = Vec::with_capacity(self.neighbours.len());
            for neighbour in &self.neighbours {
                let process = world.communicator.process_at_rank(neighbour.rank as i32);
                let (sent, received);
                (sent, outgoing) = outgoing.split_at(neighbour.sent.len() * width);
                (received, ghosts) = ghosts.split_at_mut(neighbour.received * width);
                requests.push([process.immediate_receive_into(scope, received), process.immediate_send(scope, sent)]);
            }
            let result = meanwhile(owned);
            requests.into_iter().flatten().for_each(|request| request.wait_without_status());
            result
        })
    }
}
