//! A few of a rank's cells, as a system of their own in which all round them is held fixed.

use crate::domain::Domain;
use cluster::matrix::Sparsity;

/// What [`Patch::rows`] holds for a cell that is not in the patch, and for one that may never be.
const OUTSIDE: u32 = u32::MAX - 1;
const BARRED: u32 = u32::MAX;

pub struct Patch {
    /// Rising.
    pub cells: Vec<u32>,
    /// The row of each cell and ghost.
    rows: Vec<u32>,
    /// The domain's face for each entry of the patch's matrix.
    faces: Vec<u32>,
}

/// The cells that the rows of a matrix stand for.
#[derive(Clone, Copy)]
pub enum Rows<'a> {
    All,
    Of(&'a Patch),
}

impl Rows<'_> {
    #[inline(always)]
    pub fn cell(self, row: usize) -> usize {
        match self {
            Self::All => row,
            Self::Of(patch) => patch.cells.get(row).map_or(0, |&cell| cell as usize),
        }
    }

    /// The row of an owned cell, unless a patch holds it fixed.
    pub fn row(self, cell: usize) -> Option<usize> {
        match self {
            Self::All => Some(cell),
            Self::Of(patch) => Some(patch.rows[cell] as usize).filter(|&row| row < patch.cells.len()),
        }
    }

    /// The domain's face for an `entry` of the matrix, in a `row` whose entries stop at `end`.
    #[inline(always)]
    pub(super) fn face(self, domain: &Domain, row: usize, end: usize, entry: usize) -> usize {
        match self {
            Self::All => domain.face_range(row).end - (end - entry),
            Self::Of(patch) => patch.faces[entry] as usize,
        }
    }
}

impl Patch {
    /// It takes no perforated cell, which is tied too closely to its well.
    pub fn new(domain: &Domain) -> Self {
        let mut rows = vec![BARRED; domain.cells.len()];
        rows[..domain.owned].fill(OUTSIDE);
        domain.perforated_cells().for_each(|cell| rows[cell] = BARRED);
        Self { cells: Vec::new(), rows, faces: Vec::new() }
    }

    /// Becomes the `seeds` and their neighbours.
    pub fn surround(&mut self, domain: &Domain, seeds: &[u32]) {
        self.cells.drain(..).for_each(|cell| self.rows[cell as usize] = OUTSIDE);
        for &seed in seeds {
            for cell in domain.faces_of(seed as usize).iter().map(|face| face.neighbour).chain([seed]) {
                if self.rows[cell as usize] == OUTSIDE {
                    self.rows[cell as usize] = 0;
                    self.cells.push(cell);
                }
            }
        }
    }

    /// Numbers the rows, and returns the links of their matrix. One ghost stands for every cell outside.
    pub fn connect(&mut self, domain: &Domain) -> Sparsity {
        self.cells.sort_unstable();
        (0..).zip(&self.cells).for_each(|(row, &cell)| self.rows[cell as usize] = row);
        let (ghost, mut sparsity) = (self.cells.len() as u32, Sparsity { starts: vec![0], columns: Vec::new() });
        self.faces.clear();
        for (row, &cell) in (0..).zip(&self.cells) {
            for columns in [row + 1..ghost, ghost..ghost + 1] {
                for face in domain.face_range(cell as usize) {
                    let column = self.rows[domain.faces[face].neighbour as usize].min(ghost);
                    if columns.contains(&column) {
                        sparsity.columns.push(column);
                        self.faces.push(face as u32);
                    }
                }
            }
            sparsity.starts.push(self.faces.len() as u32);
        }
        sparsity
    }
}
