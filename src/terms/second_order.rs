//! Second-order upstream weighting.
//!
//! Advection has already added the flow of each phase as its upstream cell has it. This term adds the difference that the
//! [limiter](super::limiter) makes.

use super::limiter::FaceFluid;
use super::site::FaceSite;
use super::{Reach, Setup, Term};
use case::Method;
use thermo::MAX_PHASES;

struct SecondOrder;

pub fn register(setup: &mut Setup) {
    if setup.case.solver.method == Method::SecondOrder {
        setup.add(SecondOrder, &[Reach::Faces]);
    }
}

impl Term for SecondOrder {
    fn add_face(&self, site: &mut FaceSite) {
        let cells = site.cells;
        for label in (0..MAX_PHASES).filter(|&label| cells.iter().any(|cell| cell.record.has(label))) {
            let potential = site.potential(label);
            let Some(side) = site.upstream(label, potential.value) else { continue };
            let Some(fluid) = FaceFluid::new(site.at, site.number, &cells, side, label) else { continue };
            let drive = potential * (site.face.transmissibility * site.step());
            for balance in 0..site.layout().stored() {
                site.transfer(balance, (fluid.flux(balance) - cells[side].flux(label, balance)) * drive);
            }
        }
    }
}
