//! Copies of owned nodes' data to the ranks that hold them as ghosts.

use super::World;
use mpi::traits::*;
use std::cell::RefCell;
use thermo::numerics::add_scaled;

#[derive(Clone, Debug)]
pub struct Neighbour {
    pub rank: usize,
    /// The owned nodes that it holds as ghosts, in its order.
    pub sent: Vec<u32>,
    /// How many of this rank's ghosts it owns. Ghosts are ordered by owner.
    pub received: usize,
}

#[derive(Clone, Debug, Default)]
pub struct Halo {
    pub neighbours: Vec<Neighbour>,
    outgoing: RefCell<Vec<f64>>,
}

impl Halo {
    pub fn ghosts(&self) -> usize {
        self.neighbours.iter().map(|neighbour| neighbour.received).sum()
    }

    /// Fills the ghosts at the end of `values`, which has `width` numbers for each node.
    pub fn share(&self, world: &World, width: usize, values: &mut [f64]) {
        let (owned, ghosts) = values.split_at_mut(values.len() - self.ghosts() * width);
        self.exchange(world, width, owned, ghosts, |_| ());
    }

    /// The transpose of that: adds what the ghosts hold to their owners' values, and clears the ghosts.
    pub fn add_to_owners(&self, world: &World, width: usize, values: &mut [f64]) {
        let (owned, ghosts) = values.split_at_mut(values.len() - self.ghosts() * width);
        let (nodes, mut arrived) = (self.neighbours.iter().flat_map(|own| &own.sent), self.outgoing.borrow_mut());
        arrived.resize(nodes.clone().count() * width, 0.0);
        mpi::request::scope(|scope| {
            let (mut ghosts, mut arrived, mut requests) = (&*ghosts, &mut arrived[..], Vec::new());
            for neighbour in &self.neighbours {
                let process = world.communicator.process_at_rank(neighbour.rank as i32);
                let (sent, received);
                (sent, ghosts) = ghosts.split_at(neighbour.received * width);
                (received, arrived) = arrived.split_at_mut(neighbour.sent.len() * width);
                requests.push([process.immediate_receive_into(scope, received), process.immediate_send(scope, sent)]);
            }
            requests.into_iter().flatten().for_each(|request| request.wait_without_status());
        });
        for (&node, part) in nodes.zip(arrived.chunks_exact(width)) {
            add_scaled(&mut owned[node as usize * width..][..width], 1.0, part);
        }
        ghosts.fill(0.0);
    }

    /// Sends `width` numbers for each node from `owned` into the neighbours' `ghosts`, and runs `meanwhile`, which may
    /// change the nodes that no neighbour holds.
    pub fn exchange<O: AsRef<[f64]>, R>(
        &self,
        world: &World,
        width: usize,
        owned: O,
        ghosts: &mut [f64],
        meanwhile: impl FnOnce(O) -> R,
    ) -> R {
        if self.neighbours.is_empty() {
            return meanwhile(owned);
        }
        let mut outgoing = self.outgoing.borrow_mut();
        outgoing.clear();
        for &node in self.neighbours.iter().flat_map(|neighbour| &neighbour.sent) {
            outgoing.extend_from_slice(&owned.as_ref()[node as usize * width..][..width]);
        }
        let mut traffic = world.traffic.get();
        traffic.halo_messages += self.neighbours.iter().filter(|neighbour| !neighbour.sent.is_empty()).count() as u64;
        traffic.halo_bytes += size_of_val(&outgoing[..]) as u64;
        world.traffic.set(traffic);
        mpi::request::scope(|scope| {
            let (mut outgoing, mut ghosts) = (&outgoing[..], ghosts);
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
