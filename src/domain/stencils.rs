//! The further cells on which the flux of each face depends.

use super::Domain;
use case::CrossTerm;

/// See [`CrossTerm`].
#[derive(Clone, Copy)]
pub struct Third {
    /// The position among the domain's faces of the link to it from the face's own cell.
    pub link: usize,
    pub factor: f64,
}

/// Empty under a two-point flux.
#[derive(Default)]
pub struct Stencils {
    starts: Vec<usize>,
    thirds: Vec<Third>,
}

impl Stencils {
    /// From the `terms` of a [`Subgrid`](super::Subgrid), once the domain's faces are in their order.
    pub(super) fn new(domain: &Domain, terms: Vec<CrossTerm>) -> Self {
        if terms.is_empty() {
            return Self::default();
        }
        let place = |CrossTerm { cells: [cell, other], third, factor }| {
            let link = |number: u32| {
                domain
                    .face_range(cell as usize)
                    .find(|&own| domain.numbers[domain.faces[own].neighbour as usize] == number)
            };
            Some((link(other)?, Third { link: link(third)?, factor }))
        };
        let mut all = Vec::from_iter(terms.into_iter().filter_map(place));
        all.sort_by_key(|own| own.0);
        let starts = (0..=domain.faces.len()).map(|face| all.partition_point(|own| own.0 < face)).collect();
        Self { starts, thirds: all.into_iter().map(|own| own.1).collect() }
    }

    /// Those of the `face` at this position among the domain's.
    #[inline]
    pub fn of(&self, face: usize) -> &[Third] {
        self.starts.get(face..face + 2).map_or(&[], |ends| &self.thirds[ends[0]..ends[1]])
    }
}
