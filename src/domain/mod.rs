//! One rank's share of the graph.
//!
//! A node is a [`Cell`] or a well's [`Segment`]. A link is a [`Face`] between two cells, a [`Perforation`] between a cell
//! and a segment, or the pipe from a segment to its parent. Cells and segments are each numbered on their own: first those
//! that the rank owns, then its ghosts, which are the other ranks' nodes at the far end of a link. One rank owns all of
//! a well's segments, wherever its cells are.

mod blocks;
mod build;
mod fine;
mod graph;
mod lines;
mod rows;
mod stencils;
mod subgrid;

pub use blocks::{Levels, with_whole_blocks};
pub use build::Share;
pub use fine::{FineGrid, Members};
pub use graph::Owners;
pub use stencils::Stencils;
pub use subgrid::{FarPoints, Subgrid, join_parts};

use case::rock::EndPoints;
use case::{Adjustment, Attachment, Case, Cell, CellState, FaceShape};
use cluster::{Halo, InputOrder, World};
use lines::Lines;
use serde::{Deserialize, Serialize};
use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Node {
    Cell(usize),
    Segment(usize),
}

/// A face as one of its two cells sees it.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Face {
    pub neighbour: u32,
    pub transmissibility: f64,
    pub conductance: f32,
    /// The share of the resistance to heat that lies on this cell's side.
    pub share: f32,
}

/// From this `time` on, the transmissibility of one of the rank's faces is so many times what it was.
#[derive(Clone, Copy, Debug)]
struct FaceFactor {
    time: f64,
    face: usize,
    factor: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Segment {
    /// The position among the case's wells.
    pub well: usize,
}

#[derive(Clone, Copy, Debug)]
pub struct Perforation {
    pub cell: usize,
    pub segment: usize,
    /// The position among the case's wells, and among that well's cells.
    pub well: usize,
    pub position: usize,
}

/// A well that the rank owns. Its segments and perforations are in the case's order.
#[derive(Clone, Debug)]
pub struct OwnedWell {
    pub number: usize,
    pub segments: Range<usize>,
    pub perforations: Range<usize>,
    /// The fluid region of its first cell.
    pub region: usize,
}

#[derive(Default)]
pub struct Domain {
    pub cells: Vec<Cell>,
    /// The position of each among the case's active cells.
    pub numbers: Vec<u32>,
    pub owned: usize,
    pub total_cells: usize,
    /// Only an adaptive grid has these. A merged cell has the number of its first member.
    pub members: Option<Members>,
    pub halo: Halo,
    /// Those of each owned cell, by rising neighbour.
    pub faces: Vec<Face>,
    face_starts: Vec<u32>,
    /// One for each face, or none.
    pub shapes: Vec<FaceShape>,
    /// The same, for the results' velocities and for the lines. See [`case::mesh::Drawing::arm`].
    pub arms: Vec<[f32; 3]>,
    /// Empty unless the weighting is of second order.
    pub lines: Lines,
    /// Those that have yet to be made, by falling time.
    face_changes: Vec<FaceFactor>,
    pub stencils: Stencils,

    pub wells: Vec<OwnedWell>,
    pub segments: Vec<Segment>,
    pub segment_halo: Halo,
    /// Those of the owned wells, and then those of other wells in owned cells.
    pub perforations: Vec<Perforation>,

    /// One for each owned cell, or none.
    pub end_points: Vec<EndPoints>,
    pub imbibition_ends: Vec<EndPoints>,
    /// Of the owned cells, by rising cell.
    pub attachments: Vec<Attachment>,
}

/// All that a rank gets of the reservoir.
pub struct Part {
    pub domain: Domain,
    pub start: CellStarts,
}

/// Each list has an entry for each owned cell, or none.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct CellStarts {
    pub states: Vec<CellState>,
    pub adjustments: Vec<Adjustment>,
}

impl Domain {
    #[inline(always)]
    pub fn face_range(&self, cell: usize) -> Range<usize> {
        self.face_starts[cell] as usize..self.face_starts[cell + 1] as usize
    }

    #[inline(always)]
    pub fn faces_of(&self, cell: usize) -> &[Face] {
        &self.faces[self.face_range(cell)]
    }

    /// The position among the faces of the one from an owned `cell` to one of its neighbours.
    pub fn face_between(&self, cell: usize, neighbour: usize) -> usize {
        self.face_range(cell).start + self.faces_of(cell).partition_point(|face| (face.neighbour as usize) < neighbour)
    }

    /// Makes the changes of transmissibility that are due by this `time`.
    pub fn change_faces(&mut self, time: f64) {
        while let Some(change) = self.face_changes.pop_if(|own| own.time <= time) {
            self.faces[change.face].transmissibility *= change.factor;
        }
    }

    pub fn owned_segments(&self) -> usize {
        self.wells.last().map_or(0, |well| well.segments.end)
    }

    /// The owned cells that any well ever connects to. One may come twice.
    pub fn perforated_cells(&self) -> impl Iterator<Item = usize> {
        self.perforations.iter().map(|perforation| perforation.cell).filter(|&cell| cell < self.owned)
    }

    /// Of the cells. A merged one stands in the place of each of its members. Collective.
    pub fn input_order(&self, world: &World) -> InputOrder {
        match &self.members {
            Some(own) => InputOrder::new(world, &own.numbers, self.total_cells).merged(&own.cells),
            None => InputOrder::new(world, &self.numbers[..self.owned], self.total_cells),
        }
    }

    /// Names a node as its user would.
    pub fn describe(&self, node: Node, case: &Case) -> String {
        match node {
            Node::Cell(cell) => case.describe(&self.cells[cell]),
            Node::Segment(segment) => format!("well {}", case.wells[self.segments[segment].well].name),
        }
    }
}
