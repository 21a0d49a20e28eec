//! The gradient of an objective by the rock and by the controls, from the discrete adjoint.
//!
//! Each step's residual R is zero, so the objective J has the same slopes as J plus the sum of R times any *multipliers*.
//! Going back from the last step, those are chosen so that this sum has no slope by the unknowns. That takes one solve with
//! each step's transposed matrix. What remains is the slope by each parameter at fixed unknowns. The lengths of the steps,
//! and the limit that rules each well in each, stay those of the run.

mod cells;
mod controls;
mod curves;
mod differences;
mod history;
mod inflow;
mod later;
mod limits;
mod objective;
mod opening;
mod plan;
mod quantity;
mod rock;
mod shares;
mod states;
mod surroundings;
mod survey;
mod sweep;
mod wells;

pub use curves::Curves;
pub use limits::{check_case, check_step};
pub use objective::Objective;
pub use states::States;

use crate::output::Totals;
use crate::output::gradient::{ControlSlope, Gradient};
use crate::solver::Newton;
use crate::system::System;
use case::Case;
use case::input::RockSlopes;
use cluster::World;
use later::Later;
use std::path::Path;
use sweep::Sweep;
use thermo::error::Result;

/// The objective's slopes by the model, summed over the steps.
struct Slopes {
    /// By the logarithm of each owned cell's porosity.
    porosities: Vec<f64>,
    /// By the transmissibility of each face to a later cell, and of each attachment to an open boundary.
    faces: Vec<f64>,
    boundaries: Vec<f64>,
    /// By the logarithm of each perforation's index. Only those of the owned wells count.
    indices: Vec<f64>,
    controls: Vec<ControlSlope>,
}

/// All that a run keeps for its gradient.
pub struct Adjoint {
    pub objective: Objective,
    pub rock: RockSlopes,
    pub curves: Curves,
    pub states: States,
}

impl Adjoint {
    /// Takes the `system` from the end of a run, whose tables are in a `folder`, back to its start. Collective.
    pub fn solve(
        mut self,
        world: &World,
        (case, totals): (&Case, &Totals),
        (system, newton): (&mut System, &mut Newton),
        folder: &Path,
    ) -> Result<Gradient> {
        let evaluated = world.on_root(|| self.objective.evaluate(folder, case, (system, totals)))?;
        let (objective, mut seeds) = world.share(evaluated)?;
        let orders = system.controls.feedback.given.iter().map(|own| (own.time, own.order.clone())).collect();
        let mut sweep = Sweep::new(world, case, (system, newton), &mut self.curves);
        for step in (0..self.states.steps()).rev() {
            let plan = world.agree(self.states.pop(sweep.system))?;
            sweep.weights.step_back(std::iter::from_fn(|| seeds.pop_if(|own| own.step == step)));
            sweep.step_back(plan)?;
        }
        world.agree(self.states.pop(sweep.system))?;
        sweep.add_start()?;

        let Sweep { system, slopes, linear_iterations, .. } = sweep;
        let (domain, order) = (&system.model.domain, system.model.domain.input_order(world));
        let (mut arrays, multipliers) = rock::by_rock(world, case, (domain, &order), &self.rock, &slopes)?;
        arrays.extend(self.curves.arrays(world, &order));
        Ok(Gradient {
            name: self.objective.name,
            objective,
            order,
            arrays,
            multipliers,
            curves: self.curves.rows(world),
            controls: world.collect(&slopes.controls)?.into_iter().flatten().collect(),
            orders,
            linear_iterations,
        })
    }
}

/// How much a value is `up` from one that is `down`. Rounding alone counts as nothing, so that it makes no slope.
fn rise(up: f64, down: f64) -> f64 {
    if (up - down).abs() <= 1e-14 * up.abs() { 0.0 } else { up - down }
}

/// The slope of a `function` by the logarithm of its argument, at this `value`.
fn by_logarithm(value: f64, mut function: impl FnMut(f64) -> f64) -> f64 {
    const CHANGE: f64 = 1e-6;
    if value == 0.0 {
        0.0
    } else {
        rise(function(value * (1.0 + CHANGE)), function(value * (1.0 - CHANGE))) / (2.0 * CHANGE)
    }
}

/// The same by the argument itself. A value of zero counts as one that nothing moves.
fn central(value: f64, function: impl FnMut(f64) -> f64) -> f64 {
    if value == 0.0 { 0.0 } else { by_logarithm(value, function) / value }
}
