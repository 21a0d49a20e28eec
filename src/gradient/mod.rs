//! The gradient of an objective by the rock and by the wells' controls, from the discrete adjoint.
//!
//! Each step's residual R is zero, so the objective J has the same slopes as J plus the sum of R times any *multipliers*.
//! Going back from the last step, those are chosen so that this sum has no slope by the unknowns. That takes one solve with
//! each step's transposed matrix. What remains is the slope by each parameter at fixed unknowns. The lengths of the steps,
//! and the limit that rules each well in each, stay those of the run.

mod cells;
mod limits;
mod objective;
mod quantity;
mod rock;
mod states;
mod wells;

pub use limits::{check_case, check_step};
pub use objective::Objective;
pub use states::States;

use crate::output::gradient::{ControlSlope, Gradient};
use crate::solver::Newton;
use crate::state::Surroundings;
use crate::system::System;
use case::Case;
use case::input::RockSlopes;
use cluster::World;
use quantity::Weights;
use std::path::Path;
use thermo::error::{Error, Result};
use thermo::units::DAY;

/// Of each transposed solve. The matrix's single precision would spoil a tighter one.
const TOLERANCE: f64 = 1e-7;

/// The objective's slopes by all that one step leaves to the next.
struct Later {
    /// The next step's multipliers of the balances of each cell and ghost. They are minus the slopes by its amounts.
    multipliers: Vec<f64>,
    /// For each cell and ghost.
    by_mobility: Vec<f64>,
    by_temperature: Vec<f64>,
    /// For each owned segment.
    by_pipe_density: Vec<f64>,
    surroundings: Surroundings,
}

/// The objective's slopes by the model, summed over the steps.
struct Slopes {
    /// By the logarithm of each owned cell's porosity.
    porosities: Vec<f64>,
    /// By the transmissibility of each face to a later cell.
    faces: Vec<f64>,
    /// By the logarithm of each perforation's index. Only those of the owned wells count.
    indices: Vec<f64>,
    controls: Vec<ControlSlope>,
}

/// All that a run keeps for its gradient.
pub struct Adjoint {
    pub objective: Objective,
    pub rock: RockSlopes,
    pub states: States,
}

impl Adjoint {
    /// Takes the `system` from the end of a run, whose tables are in a `folder`, back to its start. Collective.
    pub fn solve(
        mut self,
        world: &World,
        case: &Case,
        (system, newton): (&mut System, &mut Newton),
        folder: &Path,
    ) -> Result<Gradient> {
        let (objective, mut seeds) = world.share(world.on_root(|| self.objective.evaluate(folder, case))?)?;
        let (domain, block) = (&system.model.domain, system.model.layout.block);
        let (nodes, split, zeros) = (domain.cells.len(), domain.owned * block, |count: usize| vec![0.0; count]);
        let mut later = Later {
            multipliers: zeros(nodes * block),
            by_mobility: zeros(nodes),
            by_temperature: zeros(nodes),
            by_pipe_density: zeros(domain.owned_segments()),
            surroundings: system.state.history.surroundings.clone(),
        };
        later.surroundings.profiles.iter_mut().for_each(|own| own.fill([0.0; 2]));
        let mut slopes = Slopes {
            porosities: zeros(domain.owned),
            faces: zeros(domain.faces.len()),
            indices: zeros(domain.perforations.len()),
            controls: Vec::new(),
        };
        let [mut right, mut solution] = [(); 2].map(|()| zeros(split + 2 * block * domain.owned_segments()));
        let (mut weights, mut linear_iterations) = (Weights::new(case), 0);

        for step in (0..self.states.steps()).rev() {
            world.agree(self.states.pop(system))?;
            weights.step_back(std::iter::from_fn(|| seeds.pop_if(|own| own.step == step)));
            right.fill(0.0);
            let (in_cells, in_wells) = right.split_at_mut(split);
            cells::add_held_mobilities(world, case, system, &later, in_cells)?;
            system.evaluate(world, case)?;
            cells::add_later(system, &mut later, in_cells);
            cells::add_means(world, system.snapshot(), &weights, in_cells, &mut slopes);
            world.agree(wells::add_objective(system, case, &weights, in_wells))?;
            wells::add_later(system.snapshot(), &later, in_wells);

            right.iter_mut().for_each(|own| *own = -*own);
            let solved = newton.solve_transposed(world, system, TOLERANCE, (&right, &mut solution))?;
            linear_iterations += solved.ok_or_else(|| unsolved(system))?;
            cells::take_multipliers(world, system.snapshot(), &solution[..split], &mut later, &mut slopes);
            let of_wells = wells::multipliers(system.snapshot(), &solution[split..]);
            wells::add_slopes(world, system.snapshot(), &of_wells, &mut later, &mut slopes);
            cells::add_slopes(world, case, system, &of_wells, &mut later, &mut slopes)?;
        }
        world.agree(self.states.pop(system))?;
        system.evaluate(world, case)?;
        cells::add_start(world, system, &weights, &mut later, &mut slopes)?;

        let cells = rock::by_rock(world, case, &system.model.domain, &self.rock, &slopes)?;
        let controls = world.collect(&slopes.controls)?.into_iter().flatten().collect();
        Ok(Gradient { name: self.objective.name, objective, cells, controls, linear_iterations })
    }
}

fn unsolved(system: &System) -> Error {
    Error::not_converged(format_args!(
        "the adjoint of the step from day {} did not converge; try a shorter schedule.max_step",
        system.step.time / DAY
    ))
}
