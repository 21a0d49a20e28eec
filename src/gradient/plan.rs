//! The part of the survey at the start of a step, which gives the wells their potentials and their guide rates.
//!
//! That survey sees the cells of the step before, under the new controls. So it is differentiated with that earlier state. If a
//! well may open, a first survey gives the wells their shares, they are solved alone, and a second survey counts.

use super::opening::WellSolves;
use super::survey::{Circumstances, Survey};
use super::{Later, Slopes};
use crate::groups::Plan;
use crate::system::System;
use crate::wells::Rates;
use case::Case;
use cluster::World;
use thermo::error::Result;
use thermo::numerics::add_scaled;

/// A step's plan, with the objective's slopes by its potentials.
pub struct LaterPlan {
    plan: Plan,
    circumstances: Circumstances,
    by_potentials: Vec<Rates>,
}

impl LaterPlan {
    /// That of the system's step, unless nothing depends on it.
    pub fn new(system: &System, mut plan: Plan, by_potentials: Option<Vec<Rates>>, by_guides: &[f64]) -> Option<Self> {
        let counts = by_potentials.is_some() || by_guides.iter().any(|&own| own != 0.0);
        let circumstances = Circumstances::new(system, plan.segments.take().filter(|_| counts)?);
        let by_potentials = by_potentials.unwrap_or_else(|| vec![Rates::default(); plan.potentials.len()]);
        Some(Self { plan, circumstances, by_potentials })
    }
}

/// A [`LaterPlan`], once the system is at the state before it.
pub struct Planning {
    last: Survey,
    /// With the survey before them.
    opening: Option<(WellSolves, Option<Survey>)>,
}

impl Planning {
    /// Takes the plan from what is `later`, and adds the slopes by all but the unknowns. Collective, as is the next.
    pub fn new(
        world: &World,
        case: &Case,
        system: &mut System,
        later: &mut Later,
        slopes: &mut Slopes,
    ) -> Result<Option<Self>> {
        let Some(LaterPlan { plan, circumstances, by_potentials }) = later.plan.take() else { return Ok(None) };
        let mut found = Later::new(system);
        found.guides = std::mem::take(&mut later.guides);
        let potentials = [plan.potentials, by_potentials];
        let last = Survey::new(world, case, system, (circumstances.clone(), potentials), &mut found, slopes)?;
        // The first survey's guide rates start from the same ones as the last's, and count only for its own shares.
        later.guides = found.guides.clone();
        found.guides.fill(0.0);
        let mut opening = None;
        if let Some(own) = plan.opening {
            let solves =
                WellSolves::new(world, case, system, (circumstances, own), last.by_segments(), &mut found, slopes)?;
            let first = solves.1.map(|own| Survey::new(world, case, system, own, &mut found, slopes)).transpose()?;
            opening = Some((solves.0, first));
        }
        later.add(world, system, found);
        Ok(Some(Self { last, opening }))
    }

    /// Adds the slopes by the unknowns to a `right`-hand side.
    pub fn add(&mut self, world: &World, case: &Case, system: &mut System, right: &mut [f64]) -> Result<()> {
        let Some((solves, first)) = &mut self.opening else { return self.last.add(world, case, system, right) };
        let (mut own, split) = (vec![0.0; right.len()], system.model.domain.owned * system.model.layout.block);
        self.last.add(world, case, system, &mut own)?;
        add_scaled(right, 1.0, &own[..if solves.has_failed { own.len() } else { split }]);
        solves.add(world, case, system, right)?;
        first.as_mut().map_or(Ok(()), |own| own.add(world, case, system, right))
    }
}
