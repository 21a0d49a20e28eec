//! The graph that is partitioned: the cells, and one vertex for each well. It is all that rank 0 holds of the whole grid.

use super::{Face, Subgrid};
use case::Well;
use cluster::World;
use serde::{Deserialize, Serialize};
use thermo::error::Result;

/// The rank of each of a subgrid's cells, and of each of the case's wells.
#[derive(Serialize, Deserialize)]
pub struct Owners {
    pub cells: Vec<u32>,
    pub wells: Vec<u32>,
}

/// Each perforation as an edge from its cell to its well, with the largest well index that it ever has.
fn perforations(wells: &[Well], cells: usize) -> impl Iterator<Item = (u32, Face)> {
    (cells as u32..).zip(wells).flat_map(|(neighbour, well)| {
        well.cells.iter().enumerate().map(move |(perforation, &cell)| {
            let widest = well.stages.iter().map(|stage| stage.indices[perforation]).fold(0.0, f64::max);
            (cell, Face { neighbour, transmissibility: widest, ..Face::default() })
        })
    })
}

/// The number of edges, and the sums of their transmissibilities and of their conductances.
struct Strengths([f64; 3]);

impl Strengths {
    fn new(grid: &Subgrid, wells: &[Well]) -> Self {
        let edges = grid.faces.iter().copied().chain(perforations(wells, 0).flat_map(|own| [own.1; 2]));
        Self(edges.fold([0.0; 3], |[count, flow, heat], edge| {
            [count + 1.0, flow + edge.transmissibility, heat + f64::from(edge.conductance.abs())]
        }))
    }

    /// Edges that pass much fluid or heat are dear to cut, since the smoother ignores what is cut.
    fn weight(&self, edge: &Face) -> i32 {
        let [count, flow, heat] = self.0;
        // The weights must sum to less than the largest 32-bit integer.
        let scale = (5e8 / count).min(20.0);
        let share = |own: f64, sum: f64| (own / (sum / count).max(f64::MIN_POSITIVE)).min(20.0);
        1 + (scale * (share(edge.transmissibility, flow) + share(edge.conductance.abs().into(), heat))) as i32
    }

    /// The neighbour and the weight of each of a subgrid's faces.
    fn edges(&self, grid: &Subgrid) -> Vec<[i32; 2]> {
        grid.faces.iter().map(|face| [face.neighbour as i32, self.weight(face)]).collect()
    }
}

/// The number of each of a subgrid's cells, and how many faces it has.
type Vertices = Vec<[u32; 2]>;

fn vertices(grid: &Subgrid) -> Vertices {
    (0..grid.numbers.len()).map(|row| [grid.numbers[row], grid.face_range(row).len() as u32]).collect()
}

/// In METIS's form. The edges of each vertex begin at its start.
struct Graph {
    cells: usize,
    starts: Vec<i32>,
    neighbours: Vec<i32>,
    weights: Vec<i32>,
    /// For each vertex, a one and its share of the work. Empty until the work has been measured.
    loads: Vec<[i32; 2]>,
}

impl Graph {
    /// With the edges of the wells, and room before them for the faces of all `subgrids`.
    fn new(subgrids: &[Vertices], wells: &[Well], strengths: &Strengths) -> Self {
        let cells = subgrids.iter().map(Vec::len).sum();
        let mut starts = vec![0; cells + wells.len() + 1];
        subgrids.iter().flatten().for_each(|&[number, faces]| starts[number as usize] = faces as i32);
        let both = |(cell, edge): (u32, Face)| [(cell, edge), (edge.neighbour, Face { neighbour: cell, ..edge })];
        let edges = Vec::from_iter(perforations(wells, cells).flat_map(both));
        edges.iter().for_each(|own| starts[own.0 as usize] += 1);
        // Each start is first the end of its vertex, and moves back over the edges of the wells, and then over the faces.
        (1..starts.len()).for_each(|vertex| starts[vertex] += starts[vertex - 1]);
        let count = starts[starts.len() - 1] as usize;
        let mut graph = Self { cells, starts, neighbours: vec![0; count], weights: vec![0; count], loads: Vec::new() };
        edges
            .iter()
            .rev()
            .for_each(|(vertex, edge)| graph.put(*vertex, [edge.neighbour as i32, strengths.weight(edge)]));
        graph
    }

    fn put(&mut self, vertex: u32, [neighbour, weight]: [i32; 2]) {
        let start = &mut self.starts[vertex as usize];
        *start -= 1;
        (self.neighbours[*start as usize], self.weights[*start as usize]) = (neighbour, weight);
    }

    fn add_faces(&mut self, vertices: &Vertices, mut edges: Vec<[i32; 2]>) {
        for &[number, faces] in vertices.iter().rev() {
            edges.drain(edges.len() - faces as usize..).rev().for_each(|edge| self.put(number, edge));
        }
    }

    fn add_loads(&mut self, vertices: &Vertices, loads: Vec<i32>) {
        self.loads.resize(self.starts.len() - 1, [1, 0]);
        vertices.iter().zip(loads).for_each(|(own, load)| self.loads[own[0] as usize][1] = load);
    }

    /// The part of each vertex.
    fn partition(self, parts: usize) -> Result<Vec<u32>> {
        // METIS needs a few vertices for each part. Below that the cells go out in order, and some ranks may get none.
        if self.cells < 8 * parts || self.neighbours.is_empty() {
            let part = |vertex: usize| (vertex.min(self.cells - 1) * parts / self.cells) as u32;
            return Ok((0..self.starts.len() - 1).map(part).collect());
        }
        cluster::partition(&self.starts, &self.neighbours, &self.weights, &self.loads, parts)
    }
}

impl Owners {
    /// From the part of each vertex of the graph.
    fn of(vertices: &Vertices, parts: &[u32], wells: usize) -> Self {
        let cells = vertices.iter().map(|own| parts[own[0] as usize]).collect();
        Self { cells, wells: parts[parts.len() - wells..].to_vec() }
    }

    /// For a whole grid in so many `parts`.
    pub fn of_whole(grid: &Subgrid, wells: &[Well], parts: usize) -> Result<Self> {
        if parts == 1 {
            return Ok(Self { cells: vec![0; grid.cells.len()], wells: vec![0; wells.len()] });
        }
        let (strengths, all) = (Strengths::new(grid, wells), [vertices(grid)]);
        let mut graph = Graph::new(&all, wells, &strengths);
        graph.add_faces(&all[0], strengths.edges(grid));
        Ok(Self::of(&all[0], &graph.partition(parts)?, wells.len()))
    }

    /// For a grid of which each rank has a subgrid. Rank 0 must have the stages of the `wells`. Every rank gets its share of the
    /// cells, and of any `work` that has been measured in them. Collective.
    pub fn new(world: &World, grid: &Subgrid, wells: &[Well], work: Option<&[f64]>) -> Result<Self> {
        if world.size == 1 {
            return Self::of_whole(grid, wells, 1);
        }
        let (mut strengths, mut all) = (Strengths::new(grid, if world.is_root() { wells } else { &[] }), Vec::new());
        world.sum(&mut strengths.0);
        world.visit(vertices(grid), |own| all.push(own))?;
        let (mut graph, mut subgrids) = (world.is_root().then(|| Graph::new(&all, wells, &strengths)), all.iter());
        world.visit(strengths.edges(grid), |edges| {
            if let Some((graph, vertices)) = graph.as_mut().zip(subgrids.next()) {
                graph.add_faces(vertices, edges);
            }
        })?;
        if let Some(work) = work {
            let (mut sum, mut subgrids) = ([work.iter().sum()], all.iter());
            world.sum(&mut sum);
            // These too must sum to less than the largest 32-bit integer.
            world.visit(Vec::from_iter(work.iter().map(|own| (1e9 * own / sum[0]) as i32)), |loads| {
                if let Some((graph, vertices)) = graph.as_mut().zip(subgrids.next()) {
                    graph.add_loads(vertices, loads);
                }
            })?;
        }
        // METIS is the peak of rank 0's memory, so the vertices come a second time instead of waiting.
        all.clear();
        let parts = world.agree(graph.map(|graph| graph.partition(world.size)).transpose())?;
        world.visit(vertices(grid), |own| all.push(own))?;
        world.deal(parts.as_ref().map(|parts| |rank: usize| Self::of(&all[rank], parts, wells.len())))
    }
}
