//! One rank's share of the graph: the nodes that it owns, one layer of ghosts, and the links between them.

use super::World;
use super::halo::{Halo, Neighbour};
use super::partition::Graph;
use crate::petsc::{Pattern, Sparsity};
use case::rock::EndPoints;
use case::{Adjustment, Attachment, Case, Cell, CellState, FaceShape, Reservoir};
use serde::{Deserialize, Serialize};
use thermo::error::Result;

/// A control volume: a cell or a wellbore.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Node {
    /// A wellbore has its own volume and depth, no rock, and otherwise the data of its first cell.
    pub cell: Cell,
    /// The position among the active cells, or among the wells.
    pub number: u32,
    pub is_well: bool,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Link {
    pub neighbour: u32,
    /// The position among the well's cells, or [`Link::FACE`].
    pub perforation: u32,
    pub transmissibility: f64,
    pub conductance: f32,
    /// The share of the resistance to heat that lies on the side of the link's own node.
    pub share: f32,
}

impl Link {
    pub const FACE: u32 = u32::MAX;
}

#[derive(Serialize, Deserialize)]
pub struct Domain {
    /// Owned cells, then owned wellbores, then ghosts.
    pub nodes: Vec<Node>,
    pub cells: usize,
    pub owned: usize,
    pub total_cells: usize,
    /// Each owned node's links, by rising neighbour.
    pub links: Vec<Link>,
    link_starts: Vec<u32>,
    /// One for each link, or none. The link's own node counts as the first cell.
    pub shapes: Vec<FaceShape>,
    first_row: usize,
    ghost_rows: Vec<usize>,
    pub halo: Halo,
    /// The owned nodes' own initial states, if they have any, until they have been used.
    pub states: Vec<CellState>,
    pub adjustments: Vec<Adjustment>,
    /// One for each owned node, or none.
    pub end_points: Vec<EndPoints>,
    /// Of the owned cells, which they name by rising node.
    pub attachments: Vec<Attachment>,
}

impl Domain {
    #[inline(always)]
    pub fn link_range(&self, node: usize) -> std::ops::Range<usize> {
        self.link_starts[node] as usize..self.link_starts[node + 1] as usize
    }

    #[inline(always)]
    pub fn links_of(&self, node: usize) -> &[Link] {
        &self.links[self.link_range(node)]
    }

    /// The pore volumes that a unit of mobility would drive out of a node in a second, by the owned nodes' `pressures`.
    pub fn drive(&self, node: usize, pressures: &[f64]) -> f64 {
        let excess = |link: &Link| {
            pressures.get(link.neighbour as usize).map_or(0.0, |other| (pressures[node] - other).max(0.0))
        };
        self.links_of(node).iter().map(|link| link.transmissibility * excess(link)).sum::<f64>()
            / self.nodes[node].cell.pore_volume
    }

    pub fn pattern(&self) -> Pattern {
        let [mut own, mut ghost] = [(); 2].map(|()| Sparsity { starts: vec![0], columns: Vec::new() });
        for node in 0..self.owned as u32 {
            let neighbours = || self.links_of(node as usize).iter().map(|link| link.neighbour);
            own.columns.extend(neighbours().filter(|&other| other < node).chain([node]));
            own.columns.extend(neighbours().filter(|&other| other > node && other < self.owned as u32));
            ghost.columns.extend(neighbours().filter_map(|other| other.checked_sub(self.owned as u32)));
            own.starts.push(own.columns.len() as u32);
            ghost.starts.push(ghost.columns.len() as u32);
        }
        Pattern { own, ghost, first_row: self.first_row, ghost_rows: self.ghost_rows.clone() }
    }

    /// Names a node as its user would.
    pub fn describe(&self, node: usize, case: &Case) -> String {
        let node = &self.nodes[node];
        if node.is_well { format!("well {}", case.wells[node.number as usize].name) } else { case.describe(&node.cell) }
    }
}

/// The whole graph with its partition. Only rank 0 holds one.
pub struct Plan<'a> {
    reservoir: &'a Reservoir,
    case: &'a Case,
    graph: Graph,
    owners: Vec<u32>,
    /// The nodes in the order of the matrix's rows, each node's row, and each rank's first row.
    order: Vec<u32>,
    rows: Vec<u32>,
    first_rows: Vec<usize>,
}

/// Partitions rank 0's reservoir, and gives every rank its domain.
pub fn distribute(world: &World, reservoir: Option<&Reservoir>, case: &Case) -> Result<Domain> {
    let plan = world.agree(reservoir.map(|reservoir| Plan::new(reservoir, case, world.size)).transpose())?;
    world.deal(plan.as_ref().map(|plan| |rank| plan.domain(rank)))
}

impl<'a> Plan<'a> {
    pub fn new(reservoir: &'a Reservoir, case: &'a Case, ranks: usize) -> Result<Self> {
        let graph = Graph::new(reservoir, &case.wells);
        let owners = graph.partition(reservoir.cells.len(), ranks)?;
        // Within a rank the layers run fastest. Neighbours then lie close in memory, since most grids are flat.
        let (layer, cells) = ((case.shape[0] * case.shape[1]) as u32, &reservoir.cells);
        let place = |node: u32| cells.get(node as usize).map_or(u32::MAX, |cell| cell.input_index % layer);
        let mut order: Vec<u32> = (0..graph.nodes() as u32).collect();
        order.sort_by_key(|&node| (owners[node as usize], place(node)));
        let mut rows = vec![0; order.len()];
        order.iter().enumerate().for_each(|(row, &node)| rows[node as usize] = row as u32);
        let first_rows =
            (0..=ranks).map(|rank| order.partition_point(|&node| (owners[node as usize] as usize) < rank)).collect();
        Ok(Self { reservoir, case, graph, owners, order, rows, first_rows })
    }

    fn node(&self, node: usize) -> Node {
        let cells = &self.reservoir.cells;
        let Some(number) = node.checked_sub(cells.len()) else {
            return Node { cell: cells[node], number: node as u32, is_well: false };
        };
        let well = &self.case.wells[number];
        let cell = Cell {
            pore_volume: well.volume,
            depth: well.reference_depth,
            thickness: 0.0,
            heat_capacity: 0.0,
            ..cells[well.cells[0] as usize]
        };
        Node { cell, number: number as u32, is_well: true }
    }

    fn shape(&self, own: &Node, other: &Node) -> FaceShape {
        let (shapes, cells) = (&self.reservoir.shapes, [own.number.min(other.number), own.number.max(other.number)]);
        match shapes.binary_search_by_key(&cells, |entry| entry.0).ok().filter(|_| !own.is_well && !other.is_well) {
            Some(at) if own.number == cells[0] => shapes[at].1,
            Some(at) => FaceShape { share: 1.0 - shapes[at].1.share, ..shapes[at].1 },
            None => FaceShape::default(),
        }
    }

    pub fn domain(&self, rank: usize) -> Domain {
        let own_rows = self.first_rows[rank]..self.first_rows[rank + 1];
        let own = &self.order[own_rows.clone()];
        let row_of = |link: &Link| self.rows[link.neighbour as usize] as usize;
        let mut ghost_rows: Vec<usize> = own
            .iter()
            .flat_map(|&node| self.graph.links(node as usize))
            .map(row_of)
            .filter(|row| !own_rows.contains(row))
            .collect();
        ghost_rows.sort_unstable();
        ghost_rows.dedup();

        let owner_of = |row: usize| self.owners[self.order[row] as usize] as usize;
        let mut halo = Halo::default();
        for ghosts in ghost_rows.chunk_by(|&a, &b| owner_of(a) == owner_of(b)) {
            halo.neighbours.push(Neighbour { rank: owner_of(ghosts[0]), sent: Vec::new(), received: ghosts.len() });
        }
        let (mut links, mut link_starts) = (Vec::new(), vec![0]);
        for (local, &node) in own.iter().enumerate() {
            let start = links.len();
            for link in self.graph.links(node as usize) {
                let row = row_of(link);
                let mut neighbour = row.wrapping_sub(own_rows.start);
                if !own_rows.contains(&row) {
                    neighbour = own.len() + ghost_rows.partition_point(|&ghost| ghost < row);
                    let holder = halo.neighbours.partition_point(|neighbour| neighbour.rank < owner_of(row));
                    let sent = &mut halo.neighbours[holder].sent;
                    sent.extend((sent.last() != Some(&(local as u32))).then_some(local as u32));
                }
                links.push(Link { neighbour: neighbour as u32, ..*link });
            }
            links[start..].sort_by_key(|link| link.neighbour);
            link_starts.push(links.len() as u32);
        }
        let nodes: Vec<Node> =
            own_rows.clone().chain(ghost_rows.iter().copied()).map(|row| self.node(self.order[row] as usize)).collect();
        let cells = nodes[..own.len()].partition_point(|node| !node.is_well);
        let cell_of = |node: &Node| if node.is_well { self.case.wells[node.number as usize].cells[0] } else { node.number } as usize;
        let own_cells = || nodes[..own.len()].iter().map(cell_of);
        let states = own_cells().filter_map(|cell| self.reservoir.states.get(cell).cloned()).collect();
        let adjustments = own_cells().filter_map(|cell| self.reservoir.adjustments.get(cell).cloned()).collect();
        let end_points = own_cells().filter_map(|cell| self.reservoir.end_points.get(cell).copied()).collect();
        let mut shapes = Vec::new();
        for (node, range) in nodes.iter().zip(link_starts.windows(2)).filter(|_| self.case.needs_shapes()) {
            let own_links = &links[range[0] as usize..range[1] as usize];
            shapes.extend(own_links.iter().map(|link| self.shape(node, &nodes[link.neighbour as usize])));
        }
        let (all, mut attachments) = (&self.reservoir.attachments, Vec::new());
        for (local, node) in nodes[..cells].iter().enumerate() {
            let from = all[all.partition_point(|attachment| attachment.cell < node.number)..].iter();
            attachments.extend(
                from.take_while(|next| next.cell == node.number).map(|own| Attachment { cell: local as u32, ..*own }),
            );
        }
        let total_cells = self.reservoir.cells.len();
        Domain {
            nodes,
            cells,
            owned: own.len(),
            total_cells,
            links,
            link_starts,
            shapes,
            end_points,
            first_row: own_rows.start,
            ghost_rows,
            halo,
            states,
            adjustments,
            attachments,
        }
    }
}
