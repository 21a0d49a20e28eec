//! The wells solved alone between two surveys. This is like a step in which only the wells have equations.

use super::quantity::Weights;
use super::shares::Shares;
use super::states::keep_below_limits;
use super::survey::{Circumstances, Potentials};
use super::{Later, Slopes, controls, wells};
use crate::assembly::{assemble_well, separate_multipliers, well_matrix};
use crate::groups::Opening;
use crate::system::System;
use crate::terms::site::WellView;
use case::Case;
use cluster::World;
use cluster::matrix::WellMatrix;
use thermo::error::Result;
use thermo::numerics::add_scaled;

pub struct WellSolves {
    /// As they were after the solves, and before them.
    after: Circumstances,
    before: Circumstances,
    /// The multipliers of the rows of the wells' matrices, and of their equations as the terms state them.
    solution: Vec<f64>,
    multipliers: Vec<f64>,
    shares: Option<Shares>,
    /// See [`Opening::has_failed`].
    pub has_failed: bool,
}

fn matrix(system: &System, well: usize) -> WellMatrix {
    let mut matrix = well_matrix(&system.model, well);
    let mut residual = vec![0.0; matrix.entries().len()];
    assemble_well(&system.terms, system.snapshot(), well, &mut matrix, &mut residual);
    matrix
}

impl WellSolves {
    /// The objective has these slopes `by_segments` after the solves. This adds those by all but the earlier unknowns, and also
    /// returns what the survey before them needs. Collective, as is the next.
    pub fn new(
        world: &World,
        case: &Case,
        system: &mut System,
        (mut after, opening): (Circumstances, Opening),
        by_segments: &[f64],
        found: &mut Later,
        slopes: &mut Slopes,
    ) -> Result<(Self, Option<(Circumstances, Potentials)>)> {
        let Opening { controls, active, potentials, step_length, is_stopped, has_failed } = opening;
        (after.controls, after.step.length) = (controls, step_length);
        keep_below_limits(&system.model, &after.controls, &mut after.segments);
        after.hold(system);
        after.step.is_stopped = is_stopped;
        let mut before = after.clone();
        (before.controls.active, before.segments) = (active, system.state.unknowns.segments.clone());

        let mut solution = Vec::from_iter(by_segments.iter().map(|own| if has_failed { 0.0 } else { -own }));
        let multipliers = after.during(world, case, system, |system| {
            let mut multipliers = vec![0.0; solution.len()];
            for well in 0..system.model.domain.wells.len() {
                let mut matrix = matrix(system, well);
                let own = &mut solution[matrix.entries()];
                if own.iter().any(|&slope| slope != 0.0) {
                    matrix.factor();
                    matrix.solve_transposed(own);
                    multipliers[matrix.entries()].copy_from_slice(own);
                    separate_multipliers(&WellView::plain(system.snapshot(), well), &mut multipliers[matrix.entries()]);
                }
            }
            wells::add_slopes(system.snapshot(), &multipliers, &Later::new(system), found, slopes);
            let controlled = controls::add_slopes(system, (&Weights::new(case), &multipliers), found, slopes);
            system.agree(world, case, controlled).map(|()| multipliers)
        })?;
        let (shares, by_potentials) = before.during(world, case, system, |system| {
            let mut shares = Shares::new(world, case, system, &potentials, &after.controls.active)?;
            let by_potentials = shares.as_mut().map(|own| own.add_slopes(world, system, &multipliers, found, slopes));
            Ok((shares, by_potentials))
        })?;
        let survey = by_potentials.map(|own| (before.clone(), [potentials, own]));
        Ok((Self { after, before, solution, multipliers, shares, has_failed }, survey))
    }

    /// Adds the slopes by the earlier unknowns to a `right`-hand side.
    pub fn add(&mut self, world: &World, case: &Case, system: &mut System, right: &mut [f64]) -> Result<()> {
        self.after.during(world, case, system, |system| {
            let (domain, block) = (&system.model.domain, system.model.layout.block);
            let mut slopes = vec![0.0; domain.cells.len() * block];
            for (well, owned) in domain.wells.iter().enumerate() {
                let matrix = matrix(system, well);
                for (position, own) in domain.perforations[owned.perforations.clone()].iter().enumerate() {
                    let cell = &mut slopes[own.cell * block..][..block];
                    matrix.add_transposed_cell_product(1.0, position, &self.solution[matrix.entries()], cell);
                }
            }
            domain.halo.add_to_owners(world, block, &mut slopes);
            add_scaled(right, 1.0, &slopes[..domain.owned * block]);
            Ok(())
        })?;
        let Some(shares) = &mut self.shares else { return Ok(()) };
        self.before.during(world, case, system, |system| {
            shares.add(world, system.snapshot(), &self.multipliers, right);
            Ok(())
        })
    }
}
