//! The order of the work in each step of the adjoint.

use super::differences::{self, Direction, KeptSlopes};
use super::plan::{LaterPlan, Planning};
use super::quantity::Weights;
use super::shares::Shares;
use super::{Curves, Later, Slopes, cells, controls, history, surroundings, wells};
use crate::groups::Plan;
use crate::solver::Newton;
use crate::system::System;
use case::Case;
use cluster::World;
use thermo::error::{Error, Result};
use thermo::units::DAY;

/// Of each transposed solve. The matrix's single precision would spoil a tighter one.
const TOLERANCE: f64 = 1e-7;

/// The way back through the steps. All its methods are collective.
pub struct Sweep<'a> {
    world: &'a World,
    case: &'a Case,
    pub system: &'a mut System,
    newton: &'a mut Newton,
    curves: &'a mut Curves,
    pub weights: Weights,
    later: Later,
    pub slopes: Slopes,
    /// These two have the entries of the owned cells and then of their segments. The second solves the scaled system.
    right: Vec<f64>,
    solution: Vec<f64>,
    pub linear_iterations: usize,
}

/// What follows for one state from the step after it.
struct Sequel {
    kept: KeptSlopes,
    planning: Option<Planning>,
}

impl<'a> Sweep<'a> {
    pub fn new(
        world: &'a World,
        case: &'a Case,
        (system, newton): (&'a mut System, &'a mut Newton),
        curves: &'a mut Curves,
    ) -> Self {
        let (domain, block) = (&system.model.domain, system.model.layout.block);
        let slopes = Slopes {
            porosities: vec![0.0; domain.owned],
            faces: vec![0.0; domain.faces.len()],
            boundaries: vec![0.0; domain.attachments.len()],
            indices: vec![0.0; domain.perforations.len()],
            controls: Vec::new(),
        };
        let [right, solution] = [(); 2].map(|()| vec![0.0; (domain.owned + 2 * domain.owned_segments()) * block]);
        let (weights, later) = (Weights::new(case), Later::new(system));
        Self { world, case, system, newton, curves, weights, later, slopes, right, solution, linear_iterations: 0 }
    }

    /// The number of entries that the cells have in a vector.
    fn split(&self) -> usize {
        self.system.model.domain.owned * self.system.model.layout.block
    }

    /// Evaluates a state that has just been put back, and makes the `right`-hand side of all but its own step's equations.
    fn begin(&mut self) -> Result<Sequel> {
        let Self { world, case, system, later, slopes, .. } = self;
        system.evaluate(world, case)?;
        let planning = Planning::new(world, case, system, later, slopes)?;
        let kept = KeptSlopes::new(system, case, later);
        let mut sequel = Sequel { kept: world.agree(kept.map_err(|own| system.explain(own, case)))?, planning };
        self.right.fill(0.0);
        self.add_known(&mut sequel)?;
        history::add_means_by_porosity(self.world, self.system, (&self.weights, &self.later), &mut self.slopes);
        Ok(sequel)
    }

    /// Adds to the `right`-hand side what the objective and the later steps take from the cells' properties.
    fn add_known(&mut self, Sequel { kept, planning }: &mut Sequel) -> Result<()> {
        let Self { world, case, system, weights, later, right, .. } = self;
        history::add_later(system, later, kept, right);
        history::add_means(world, system, (weights, later), kept, right);
        surroundings::add_objective_and_later(system, weights, later, right);
        planning.as_mut().map_or(Ok(()), |planning| planning.add(world, case, system, right))?;
        if system.step.length == 0.0 {
            wells::add_resting(world, system.snapshot(), later, right);
        }
        Ok(())
    }

    /// Goes back through the step whose end has just been put back, and which began with this `plan`.
    pub fn step_back(&mut self, plan: Plan) -> Result<()> {
        let (mut sequel, split) = (self.begin()?, self.split());
        let Self { world, case, system, newton, weights, later, slopes, right, solution, .. } = self;
        world.agree(wells::add_objective(system, case, (weights, later), &mut right[split..]))?;
        wells::add_later(system.snapshot(), later, &mut right[split..]);
        right.iter_mut().for_each(|own| *own = -*own);
        let active = system.controls.active.clone();
        let mut shares = Shares::new(world, case, system, &plan.potentials, &active)?;
        let mut add_coupling = |y: &[f64], product: &mut [f64]| {
            shares.iter_mut().for_each(|shares| {
                shares.add(world, system.snapshot(), &wells::multipliers(system.snapshot(), &y[split..]), product)
            });
        };
        let (linear, pressure_weights) = newton.linearise(system)?;
        let solved =
            linear.solve_transposed(world, pressure_weights, TOLERANCE, (right, solution), &mut add_coupling)?;
        self.linear_iterations += solved.ok_or_else(|| unsolved(system))?;

        let (at, mut earlier) = (system.snapshot(), Later::new(system));
        let of_wells = wells::multipliers(at, &solution[split..]);
        cells::find_multipliers(world, at, &solution[..split], &mut earlier.multipliers);
        cells::add_slopes(at, [&earlier.multipliers, &later.multipliers], slopes);
        history::pass_back(system, later, &mut earlier);
        surroundings::step_back(world, system, (weights, later), &mut earlier, slopes);
        wells::add_slopes(at, &of_wells, later, &mut earlier, slopes);
        let controlled = controls::add_slopes(system, (weights, &of_wells), &mut earlier, slopes);
        system.agree(world, case, controlled)?;
        let by_potentials = shares.as_mut().map(|own| own.add_slopes(world, system, &of_wells, &mut earlier, slopes));
        earlier.finish(world, system, later);
        earlier.plan = LaterPlan::new(system, plan, by_potentials, &earlier.guides);

        let directions = [Direction::of_history(self.system), self.curves.directions()].concat();
        self.add_differences(&directions, &mut sequel, Some((&mut shares, &mut earlier)))?;
        self.later = earlier;
        Ok(())
    }

    /// Finds the slopes in these `directions`, a few at a time. See [`differences`]. The initial state has no `step`.
    fn add_differences(
        &mut self,
        directions: &[Direction],
        sequel: &mut Sequel,
        mut step: Option<(&mut Option<Shares>, &mut Later)>,
    ) -> Result<()> {
        let (block, split) = (self.system.model.layout.block, self.split());
        for batch in directions.chunks((block - 1).max(1)) {
            let Self { world, case, system, newton, curves, later, right, solution, .. } = self;
            differences::write(world, case, system, (batch, curves), later, &mut sequel.kept)?;
            right.fill(0.0);
            if let Some((shares, _)) = &mut step {
                newton.linearise(system)?.0.multiply_transposed(world, solution, right);
                let (at, of_wells) = (system.snapshot(), wells::multipliers(system.snapshot(), &solution[split..]));
                shares.iter_mut().for_each(|own| own.add(world, at, &of_wells, right));
            }
            self.add_known(sequel)?;
            for (cell, slopes) in self.right[..split].chunks_exact(block).enumerate() {
                for (&direction, &slope) in batch.iter().zip(&slopes[1..]) {
                    match (direction, &mut step) {
                        (Direction::Curve(own), _) => self.curves.add(&self.system.model, own, cell, slope),
                        (Direction::History(own), Some((_, earlier))) => *earlier.cells[cell].of(own) += slope,
                        (Direction::History(_), None) => {}
                    }
                }
            }
        }
        Ok(())
    }

    /// For the initial state, which has just been put back. Its amounts follow from the porosity and from connate water.
    pub fn add_start(&mut self) -> Result<()> {
        self.weights.go_to_start(&mut self.later.multipliers, self.system.model.layout.block);
        let (mut sequel, none) = (self.begin()?, vec![0.0; self.later.multipliers.len()]);
        cells::add_by_porosity(self.system.snapshot(), [&none, &self.later.multipliers], &mut self.slopes);
        self.curves.add_start(self.world, self.case, self.system, &self.right)?;
        self.add_differences(&self.curves.directions(), &mut sequel, None)
    }
}

fn unsolved(system: &System) -> Error {
    Error::not_converged(format_args!(
        "the adjoint of the step from day {} did not converge; try a shorter schedule.max_step",
        system.step.time / DAY
    ))
}
