//! How the pore volumes, transmissibilities and well indices that a reader has made depend on the rock. Only a gradient
//! asks for this.

use super::rock::Rock;
use super::site::{Passage, Site};
use crate::Exterior;
use crate::mesh::{Face, OuterFace};
use thermo::numerics::dot;

/// What one reader has noted. Cells go by their numbers, and each permeability is along x, y and z.
#[derive(Default)]
pub struct RockSlopes {
    /// Of the reader's own cells. A pore volume is in proportion to it.
    pub porosities: Vec<(u32, f64)>,
    pub faces: Vec<FaceSlopes>,
    pub boundaries: Vec<BoundarySlope>,
    /// The names of a deck's faults and of its records of MULTREGT, and what their factors multiply.
    pub multipliers: Vec<String>,
    pub multiplied: Vec<Multiplied>,
    /// Only the first reader has these. A perforation comes once for each time that the input defines it.
    pub perforations: Vec<PerforationSlopes>,
    /// The name of something in the input for which these do not hold.
    pub obstacle: Option<&'static str>,
}

/// Those of the face's part in the transmissibility between its cells, by each one's permeability.
pub struct FaceSlopes {
    pub cells: [u32; 2],
    pub slopes: [[f64; 3]; 2],
    /// And by the logarithm of the first cell's multiplier along this axis.
    pub axis: usize,
    pub by_multiplier: f64,
}

/// That of the transmissibility between a cell and an open boundary, by the cell's permeability along one axis.
pub struct BoundarySlope {
    pub cell: u32,
    pub exterior: Exterior,
    pub axis: usize,
    pub slope: f64,
}

/// A part of the transmissibility between two cells that is in proportion to one of the named multipliers.
pub struct Multiplied {
    pub cells: [u32; 2],
    pub multiplier: usize,
    pub transmissibility: f64,
}

impl RockSlopes {
    /// Follows an edit that has multiplied the transmissibility between two cells by its `factor`.
    pub(super) fn scale(&mut self, factor: impl Fn([u32; 2]) -> f64) {
        for face in &mut self.faces {
            let factor = factor(face.cells);
            face.slopes.as_flattened_mut().iter_mut().chain([&mut face.by_multiplier]).for_each(|own| *own *= factor);
        }
        self.multiplied.iter_mut().for_each(|own| own.transmissibility *= factor(own.cells));
    }
}

/// Those of the logarithm of the well index.
pub struct PerforationSlopes {
    pub well: String,
    pub cell: u32,
    pub slopes: [f64; 3],
}

impl Rock {
    pub fn note_obstacle(&self, is_there: bool, name: &'static str) {
        self.strip.readers.note(|slopes| slopes.obstacle = slopes.obstacle.or(is_there.then_some(name)));
    }

    pub fn note_boundary(&self, exterior: &Exterior, face: &OuterFace, axis: usize) {
        self.strip.readers.note(|noted| {
            let slope = face.half * if axis < 2 { self.net_to_gross[face.cell] } else { 1.0 };
            let own =
                self.number(face.cell).map(|cell| BoundarySlope { cell, exterior: exterior.clone(), axis, slope });
            noted.boundaries.extend(own);
        });
    }

    pub fn note_cells(&self) {
        self.note_obstacle(self.fractures.is_some(), "fractured rock");
        self.note_obstacle(self.nine_point.is_some(), "the nine-point stencil");
        let porosities = self.active_cells().filter_map(|cell| Some((self.number(cell)?, self.porosity[cell])));
        self.strip.readers.note(|slopes| slopes.porosities = porosities.collect());
    }

    pub fn note_face(&self, face: &Face, multiplier: f64) {
        self.strip.readers.note(|noted| {
            let cells = face.cells.map(|cell| cell as usize);
            let halves = [0, 1].map(|side| dot(&face.halves[side], &self.gross_permeability(cells[side])));
            if self.owns_pair(face.cells) && halves[0] > 0.0 && halves[1] > 0.0 {
                let slopes = [0, 1].map(|side| {
                    let (net, share) = (self.net_to_gross[cells[side]], halves[1 - side] / (halves[0] + halves[1]));
                    [0, 1, 2].map(|axis| multiplier * share * share * face.halves[side][axis] * [net, net, 1.0][axis])
                });
                let by_multiplier = multiplier * halves[0] * halves[1] / (halves[0] + halves[1]);
                let (cells, axis) = (self.pair_numbers(face.cells), face.axis);
                noted.faces.push(FaceSlopes { cells, slopes, axis, by_multiplier });
            }
        });
    }

    /// A perforation whose index is given has no `passage`.
    pub fn note_perforation(&self, well: &str, site: &Site, passage: Option<Passage>) {
        self.strip.readers.note(|noted| {
            let slopes = [0, 1, 2].map(|axis| passage.and_then(|own| site.index_slope(own, axis)).unwrap_or(0.0));
            let own = PerforationSlopes { well: well.to_owned(), cell: site.number, slopes };
            noted.perforations.extend(self.strip.readers.is_first().then_some(own));
        });
    }
}

impl Site {
    /// The index is a smooth formula, so a central difference is good to ten digits.
    fn index_slope(&self, passage: Passage, axis: usize) -> Option<f64> {
        const CHANGE: f64 = 1e-5;
        let index = |factor: f64| {
            let mut permeability = self.permeability;
            permeability[axis] *= factor;
            self.index_for(permeability, passage)
        };
        let slope = (index(1.0 + CHANGE)? / index(1.0 - CHANGE)?).ln() / (2.0 * CHANGE * self.permeability[axis]);
        slope.is_finite().then_some(slope)
    }
}
