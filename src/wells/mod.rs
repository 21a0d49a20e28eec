//! Each well solved alone, with its cells held fixed, and the choice of its control.
//!
//! A well holds nothing and passes much, so it is the stiffest part of the system. It is therefore solved after every
//! update of the cells, and the global iteration seldom sees it far from its solution.

mod economics;
mod inflow;
mod mixing;
mod newton;
mod production;
mod productivity;
mod switching;

pub use economics::judge;
pub use inflow::{Inflow, Potential, Rates, survey};
pub use production::{moles, outflow, perforation_rates, react};
pub use productivity::meet_productivities;
pub use switching::{breaks_a_limit, follow_prediction, trusted_share};

use crate::assembly::well_matrix;
use crate::controls::Control;
use crate::model::Model;
use crate::state::SegmentUnknowns;
use crate::system::System;
use crate::terms::FlashFailure;
use crate::terms::site::WellView;
use case::SolverSettings;
use cluster::World;
use cluster::matrix::WellMatrix;
use newton::Outcome;

/// A well may pass through its pressure limit on the way from one control to another, and back.
const MOST_SWITCHES: usize = 5;

/// When the wells are solved.
#[derive(Clone, Copy, PartialEq)]
pub enum Occasion {
    /// The cells are at a converged state, so whatever control they ask for is right.
    StartOfStep,
    Iteration,
    /// Ahead of an iteration on a patch. That solves for the well too, so it needs only to come near.
    Patch,
    /// An iteration of a step that is circling. The solution may lie where a well would be unstable if its cells were held
    /// fixed, so the well stays where the update of the whole system has put it.
    Stalled,
}

/// Work space.
pub struct WellSolver {
    /// The error of the pressures along the pipes that is accepted.
    tolerance: f64,
    matrices: Vec<WellMatrix>,
    residual: Vec<f64>,
    /// The same with inertia.
    resisted: Vec<f64>,
    change: Vec<f64>,
    /// The segments before a change.
    origin: Vec<SegmentUnknowns>,
    /// For a well whose walls pass heat: each segment's temperature then, and its rise with the whole change.
    warming: Vec<[f64; 2]>,
    mixer: mixing::Mixer,
    /// Whether the present solve leaves the differences of pressure along the pipes as they are.
    keeps_weights: bool,
    /// Summed until this is taken.
    pub iterations: u64,
}

impl WellSolver {
    pub fn new(model: &Model, settings: &SolverSettings) -> Self {
        Self {
            tolerance: 0.01 * settings.tolerance,
            matrices: (0..model.domain.wells.len()).map(|well| well_matrix(model, well)).collect(),
            residual: Vec::new(),
            resisted: Vec::new(),
            change: Vec::new(),
            origin: Vec::new(),
            warming: Vec::new(),
            mixer: mixing::Mixer::default(),
            keeps_weights: false,
            iterations: 0,
        }
    }

    /// Solves the owned wells, and fetches the other ranks' segments. A well that does not converge is left as near as it
    /// came. Collective, even on a rank that has `failed` before.
    pub fn solve(
        &mut self,
        world: &World,
        system: &mut System,
        occasion: Occasion,
        failed: Option<FlashFailure>,
    ) -> Option<FlashFailure> {
        let mut wells = 0..system.model.domain.wells.len();
        let failure = failed.or_else(|| wells.try_for_each(|well| self.solve_well(system, well, occasion)).err());
        system.properties.share_segments(world, &system.model);
        failure
    }

    /// Other ranks do not learn of it.
    pub fn solve_well(&mut self, system: &mut System, well: usize, occasion: Occasion) -> Result<(), FlashFailure> {
        let first = system.controls.active[well];
        if occasion != Occasion::StartOfStep && is_sealed(&WellView::plain(system.snapshot(), well)) {
            return Ok(());
        }
        if occasion == Occasion::Stalled && switching::keeps_its_control(system, well) {
            return self.evaluate(system, well, false).map(drop);
        }
        if occasion == Occasion::StartOfStep {
            switching::prepare(system, well)?;
        }
        for _ in 0..MOST_SWITCHES {
            let control = system.controls.active[well];
            let wanted = match self.converge(system, well, occasion)? {
                Outcome::AtPressureLimit => Control::Pressure,
                Outcome::Finished(scales) => switching::wanted(&WellView::plain(system.snapshot(), well), &scales),
            };
            if wanted == control
                || !(occasion == Occasion::StartOfStep || switching::is_trusted(first, control, wanted))
            {
                return Ok(());
            }
            system.controls.active[well] = wanted;
        }
        system.evaluate_well(well)
    }
}

/// Whether nothing in the cells can change a well.
pub fn is_sealed(well: &WellView) -> bool {
    well.stage().electrode.is_none() && well.stage().indices.iter().all(|&index| index == 0.0)
}

/// Raises the pressure in all of a well's segments alike.
fn shift_pressure(system: &mut System, well: usize, rise: f64) {
    let segments = &mut system.state.unknowns.segments[system.model.domain.wells[well].segments.clone()];
    segments.iter_mut().for_each(|segment| segment.pressure = (segment.pressure + rise).max(0.01 * segment.pressure));
    mixing::publish_pressures(system, well);
}
