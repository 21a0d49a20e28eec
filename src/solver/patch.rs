//! A few of a rank's cells, as a system of their own in which all round them is held fixed.

use crate::flow::Field;
use crate::parallel::{Domain, Link};
use crate::petsc::Sparsity;
use std::ops::Range;

/// What [`Patch::rows`] holds for a node that is not in the patch, and for one that may never be.
const OUTSIDE: u32 = u32::MAX - 1;
const BARRED: u32 = u32::MAX;

pub struct Patch {
    /// Rising.
    pub cells: Vec<u32>,
    /// The row of each node and ghost.
    rows: Vec<u32>,
    /// One for each entry of the patch's matrix.
    links: Vec<Link>,
}

/// The nodes that the rows of a matrix stand for.
#[derive(Clone, Copy)]
pub enum Rows<'a> {
    All,
    Of(&'a Patch),
}

impl<'a> Rows<'a> {
    #[inline(always)]
    pub fn node(self, row: usize) -> usize {
        match self {
            Self::All => row,
            Self::Of(patch) => patch.cells.get(row).map_or(0, |&cell| cell as usize),
        }
    }

    /// The column of a node or ghost, unless a patch holds it fixed.
    pub fn column(self, node: usize) -> Option<usize> {
        match self {
            Self::All => Some(node),
            Self::Of(patch) => Some(patch.rows[node] as usize).filter(|&row| row < patch.cells.len()),
        }
    }

    /// The links of a row that has these `entries` in the matrix.
    #[inline(always)]
    pub fn later_links(self, domain: &'a Domain, row: usize, entries: Range<usize>) -> &'a [Link] {
        match self {
            Self::All => &domain.links[..domain.link_range(row).end][domain.link_range(row).end - entries.len()..],
            Self::Of(patch) => &patch.links[entries],
        }
    }
}

impl Patch {
    /// It takes no perforated cell, which is tied too closely to its well.
    pub fn new(field: &Field) -> Self {
        let mut rows = vec![BARRED; field.domain.nodes.len()];
        rows[..field.domain.cells].fill(OUTSIDE);
        field.perforated.iter().for_each(|&node| rows[node as usize] = BARRED);
        Self { cells: Vec::new(), rows, links: Vec::new() }
    }

    /// Becomes the `seeds` and their neighbours.
    pub fn surround(&mut self, domain: &Domain, seeds: &[u32]) {
        self.cells.drain(..).for_each(|cell| self.rows[cell as usize] = OUTSIDE);
        for &seed in seeds.iter().filter(|&&seed| (seed as usize) < domain.cells) {
            for node in domain.links_of(seed as usize).iter().map(|link| link.neighbour).chain([seed]) {
                if self.rows[node as usize] == OUTSIDE {
                    self.rows[node as usize] = 0;
                    self.cells.push(node);
                }
            }
        }
    }

    /// Numbers the rows, and returns the links of their matrix. One ghost stands for every node outside.
    pub fn connect(&mut self, domain: &Domain) -> Sparsity {
        self.cells.sort_unstable();
        (0..).zip(&self.cells).for_each(|(row, &cell)| self.rows[cell as usize] = row);
        let (ghost, mut sparsity) = (self.cells.len() as u32, Sparsity { starts: vec![0], columns: Vec::new() });
        self.links.clear();
        for (row, &cell) in (0..).zip(&self.cells) {
            for columns in [row + 1..ghost, ghost..ghost + 1] {
                for link in domain.links_of(cell as usize) {
                    let column = self.rows[link.neighbour as usize].min(ghost);
                    if columns.contains(&column) {
                        sparsity.columns.push(column);
                        self.links.push(*link);
                    }
                }
            }
            sparsity.starts.push(self.links.len() as u32);
        }
        sparsity
    }
}
