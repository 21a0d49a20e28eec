//! Heat conduction across a face.

use super::Term;
use super::site::{CellValues, FaceSite};
use crate::domain::Face;
use thermo::numerics::window::Number;

pub struct Conduction;

/// W/K.
#[inline(always)]
pub fn conductance([first, second]: &[CellValues; 2], face: &Face) -> Number {
    let conductance = Number::constant(face.conductance.into());
    if !first.record.layout.has_conductivity {
        return conductance;
    }
    let (own, other) = (first.series(first.record.conductivity()), second.series(second.record.conductivity()));
    let share = f64::from(face.share);
    own * other / (other * share + own * (1.0 - share)) * conductance.value
}

impl Term for Conduction {
    #[inline(always)]
    fn add_face(&self, site: &mut FaceSite) {
        let difference = site.cells[0].temperature() - site.cells[1].temperature();
        site.transfer(site.layout().energy(), difference * conductance(&site.cells, site.face) * site.step());
    }
}
