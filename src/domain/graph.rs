//! The graph that is partitioned: the cells, and one vertex for each well.

use super::Face;
use case::{Connection, Reservoir, Well};
use thermo::error::Result;

/// A perforation is an edge with the largest well index that it ever has.
pub struct Graph {
    starts: Vec<usize>,
    edges: Vec<Face>,
}

impl Graph {
    pub fn new(reservoir: &Reservoir, wells: &[Well]) -> Self {
        let (cells, mut perforations) = (reservoir.cells.len(), Vec::new());
        for (number, well) in wells.iter().enumerate() {
            for (perforation, &cell) in well.cells.iter().enumerate() {
                let widest = well.stages.iter().map(|stage| stage.indices[perforation]).fold(0.0, f64::max);
                perforations.push(Connection::for_flow([cell, (cells + number) as u32], widest));
            }
        }
        let connections = || reservoir.connections.iter().chain(&perforations);
        let mut starts = vec![0; cells + wells.len() + 1];
        connections().flat_map(|connection| connection.cells).for_each(|vertex| starts[vertex as usize + 1] += 1);
        (1..starts.len()).for_each(|vertex| starts[vertex] += starts[vertex - 1]);
        let (mut next, mut edges) = (starts.clone(), vec![Face::default(); starts[starts.len() - 1]]);
        for &Connection { cells: [a, b], transmissibility, conductance, share } in connections() {
            for (vertex, neighbour, share) in [(a as usize, b, share), (b as usize, a, 1.0 - share)] {
                let (conductance, share) = (conductance as f32, share as f32);
                edges[next[vertex]] = Face { neighbour, transmissibility, conductance, share };
                next[vertex] += 1;
            }
        }
        Self { starts, edges }
    }

    pub fn edges(&self, vertex: usize) -> &[Face] {
        &self.edges[self.starts[vertex]..self.starts[vertex + 1]]
    }

    /// Edges that pass much fluid or heat are dear to cut, since the smoother ignores what is cut.
    fn weights(&self) -> Vec<i32> {
        let (count, strengths) =
            (self.edges.len() as f64, |edge: &Face| [edge.transmissibility, edge.conductance.into()]);
        let means = [0, 1].map(|kind| self.edges.iter().map(|edge| strengths(edge)[kind]).sum::<f64>() / count);
        // The weights must sum to less than the largest 32-bit integer.
        let scale = (5e8 / count).min(20.0);
        let share = |edge: &Face, kind: usize| (strengths(edge)[kind] / means[kind].max(f64::MIN_POSITIVE)).min(20.0);
        self.edges.iter().map(|edge| 1 + (scale * (share(edge, 0) + share(edge, 1))) as i32).collect()
    }

    /// The rank of each vertex.
    pub fn partition(&self, cells: usize, ranks: usize) -> Result<Vec<u32>> {
        // METIS needs a few vertices for each part. Below that the cells go out in order, and some ranks may get none.
        if ranks == 1 || cells < 8 * ranks || self.edges.is_empty() {
            return Ok((0..self.starts.len() - 1)
                .map(|vertex| (vertex.min(cells - 1) * ranks / cells) as u32)
                .collect());
        }
        let starts: Vec<_> = self.starts.iter().map(|&start| start as i32).collect();
        let neighbours: Vec<_> = self.edges.iter().map(|edge| edge.neighbour as i32).collect();
        cluster::partition(&starts, &neighbours, &self.weights(), ranks)
    }
}
