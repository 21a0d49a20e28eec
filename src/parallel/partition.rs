//! The graph of cells and wellbores, and its partition by METIS.

use super::Link;
use case::{Connection, Reservoir, Well};
use thermo::error::{Error, Result};

/// Cells come first, then one node for each well.
pub struct Graph {
    starts: Vec<usize>,
    links: Vec<Link>,
}

impl Graph {
    pub fn new(reservoir: &Reservoir, wells: &[Well]) -> Self {
        let cells = reservoir.cells.len();
        let mut perforations = Vec::new();
        for (number, well) in wells.iter().enumerate() {
            for (perforation, &cell) in well.cells.iter().enumerate() {
                let widest = well.stages.iter().map(|stage| stage.indices[perforation]).fold(0.0, f64::max);
                perforations.push((Connection::for_flow([cell, (cells + number) as u32], widest), perforation as u32));
            }
        }
        let edges = || reservoir.connections.iter().map(|&face| (face, Link::FACE)).chain(perforations.iter().copied());
        let mut starts = vec![0; cells + wells.len() + 1];
        edges().flat_map(|edge| edge.0.cells).for_each(|node| starts[node as usize + 1] += 1);
        (1..starts.len()).for_each(|node| starts[node] += starts[node - 1]);
        let (mut next, mut links) = (starts.clone(), vec![Link::default(); starts[starts.len() - 1]]);
        for (Connection { cells: [a, b], transmissibility, conductance, share }, perforation) in edges() {
            for (node, neighbour, share) in [(a as usize, b, share), (b as usize, a, 1.0 - share)] {
                links[next[node]] = Link {
                    neighbour,
                    perforation,
                    transmissibility,
                    conductance: conductance as f32,
                    share: share as f32,
                };
                next[node] += 1;
            }
        }
        Self { starts, links }
    }

    pub fn nodes(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn links(&self, node: usize) -> &[Link] {
        &self.links[self.starts[node]..self.starts[node + 1]]
    }

    /// Links that pass much fluid or heat are dear to cut, since the smoother ignores what is cut.
    fn weights(&self) -> Vec<metis::Idx> {
        let (count, strengths) =
            (self.links.len() as f64, |link: &Link| [link.transmissibility, link.conductance.into()]);
        let means = [0, 1].map(|kind| self.links.iter().map(|link| strengths(link)[kind]).sum::<f64>() / count);
        // The weights must sum to less than the largest 32-bit integer.
        let scale = (5e8 / count).min(20.0);
        let share = |link: &Link, kind: usize| (strengths(link)[kind] / means[kind].max(f64::MIN_POSITIVE)).min(20.0);
        self.links.iter().map(|link| 1 + (scale * (share(link, 0) + share(link, 1))) as metis::Idx).collect()
    }

    /// The rank of each node.
    pub fn partition(&self, cells: usize, ranks: usize) -> Result<Vec<u32>> {
        let mut owners: Vec<metis::Idx> =
            (0..self.nodes()).map(|node| (node.min(cells - 1) * ranks / cells) as metis::Idx).collect();
        // METIS needs a few nodes for each part. Below that the cells go out in order, and some ranks may get none.
        if ranks > 1 && cells >= 8 * ranks && !self.links.is_empty() {
            let weights = self.weights();
            let starts: Vec<_> = self.starts.iter().map(|&start| start as metis::Idx).collect();
            let neighbours: Vec<_> = self.links.iter().map(|link| link.neighbour as metis::Idx).collect();
            let failed = |cause: &dyn std::fmt::Display| {
                Error::other(format_args!("METIS could not partition the grid: {cause}"))
            };
            let graph =
                metis::Graph::new(1, ranks as metis::Idx, &starts, &neighbours).map_err(|cause| failed(&cause))?;
            graph
                .set_adjwgt(&weights)
                .set_option(metis::option::UFactor(10))
                .part_kway(&mut owners)
                .map_err(|cause| failed(&cause))?;
        }
        Ok(owners.into_iter().map(|owner| owner as u32).collect())
    }
}
