//! What a well needs to know of a cell, which may lie in another reader's strip.

use super::nine_point;
use crate::{Regions, equivalent_radius};
use serde::{Deserialize, Serialize};

/// An active cell.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Site {
    /// In the whole grid, and among its active cells.
    pub position: usize,
    pub number: u32,
    /// Its x, y and depth.
    pub centre: [f64; 3],
    pub size: [f64; 3],
    pub volume: f64,
    pub permeability: [f64; 3],
    pub net_to_gross: f64,
    /// That of the grains, if conductivity follows the saturations.
    pub conductivity: f64,
    pub regions: Regions,
    /// Whether it is of the matrix of fractured rock.
    pub is_matrix: bool,
    /// See [`crate::mesh::Grid::innermost_ring`] and [`super::rock::Rock::nine_point`].
    pub ring: Option<[f64; 2]>,
    pub nine_point: Option<[usize; 2]>,
}

/// How a well passes through a cell.
#[derive(Clone, Copy, Default)]
pub struct Passage {
    /// Along each of the grid's directions.
    pub lengths: [f64; 3],
    pub radius: f64,
    pub skin: f64,
    /// Permeability times length, and the pressure-equivalent radius, if the user gives them.
    pub kh: Option<f64>,
    pub equivalent_radius: Option<f64>,
    /// The axes along which the cell is half of one that a plane of symmetry cuts.
    pub mirrors: [bool; 3],
}

impl Passage {
    /// The lengths of a well that runs right through a cell of this `size`.
    pub fn along(axis: usize, size: [f64; 3]) -> [f64; 3] {
        [0, 1, 2].map(|other| if other == axis { size[axis] } else { 0.0 })
    }
}

impl Site {
    pub fn depth(&self) -> f64 {
        self.centre[2]
    }

    /// Peaceman's index, with a slanted well's three projections added in quadrature. `None` if the well is too wide.
    pub fn well_index(&self, passage: Passage) -> Option<f64> {
        self.index_for(self.permeability, passage)
    }

    /// The same for any `permeability`, or for a conductivity.
    pub fn index_for(&self, permeability: [f64; 3], passage: Passage) -> Option<f64> {
        let (mut size, mut squares) = (self.size, 0.0);
        size[2] *= self.net_to_gross;
        size.iter_mut().zip(passage.mirrors).filter(|own| own.1).for_each(|own| *own.0 *= 2.0);
        for axis in (0..3).filter(|&axis| passage.lengths[axis] > 0.0) {
            let length = passage.lengths[axis] * if axis == 2 { self.net_to_gross } else { 1.0 };
            let ring = self.ring.filter(|_| axis == 2);
            let axial = ring.map(|[angle, ln_radius]| angle / (ln_radius - passage.radius.ln() + passage.skin));
            let across = if axial.is_some() {
                permeability[0]
            } else {
                (permeability[(axis + 1) % 3] * permeability[(axis + 2) % 3]).sqrt()
            };
            let kh = passage.kh.unwrap_or(across * length);
            if kh > 0.0 {
                let stencil = if self.nine_point.is_some_and(|plane| !plane.contains(&axis)) {
                    nine_point::WELL_RADIUS_FACTOR
                } else {
                    1.0
                };
                let radius =
                    passage.equivalent_radius.unwrap_or_else(|| stencil * equivalent_radius(size, permeability, axis));
                let factor = axial.unwrap_or(std::f64::consts::TAU / ((radius / passage.radius).ln() + passage.skin));
                squares += (kh * Some(factor).filter(|factor| *factor > 0.0 && factor.is_finite())?).powi(2);
            }
        }
        Some(f64::sqrt(squares))
    }
}
