//! What is decided for many wells together: their shares of groups' targets, their lift gas, and the pressures in the surface
//! network.
//!
//! Every rank works all of it out from a [survey](crate::wells::survey) of the wells, between the iterations of a step. To a
//! well, the outcome is one more limit on its rate, and a limit on its tubing-head pressure.

mod allocation;
mod guide;
mod lift;
mod network;
mod step;

pub use allocation::{Binding, PRODUCTION};
pub use guide::update as update_guides;
pub use step::{Event, review_sales};

use crate::controls::{Control, Controls};
use crate::model::Model;
use crate::state::SegmentUnknowns;
use crate::system::System;
use crate::terms::FlashFailure;
use crate::wells::{self, Inflow, Occasion, Rates, WellSolver};
use allocation::Allocation;
use case::{Limit, SolverSettings};
use cluster::World;
use serde::{Deserialize, Serialize};

/// A share or a pressure that would change by less than this share of itself is left as it is, unless
/// `solver.tolerance` is smaller still.
const TOLERANCE: f64 = 1e-3;
/// The most times that wells are solved again for new shares, while the cells stand still.
const MOST_ROUNDS: usize = 3;

/// When the wells are given new shares.
#[derive(Clone, Copy, PartialEq)]
enum Dealing {
    Always,
    IfNeeded,
    Never,
}

/// The wells as they were surveyed at the start of a step.
#[derive(Default, Serialize, Deserialize)]
pub struct Plan {
    /// Each well's, while it is up.
    pub potentials: Vec<Rates>,
    /// For a gradient: the owned segments then. `None` if the step has needed no survey.
    pub segments: Option<Vec<SegmentUnknowns>>,
    pub opening: Option<Opening>,
}

/// For a gradient: how the wells were solved ahead of that survey, because one was stopped and might flow.
#[derive(Serialize, Deserialize)]
pub struct Opening {
    /// As the solve has left them, and the active ones before it.
    pub controls: Controls,
    pub active: Vec<Control>,
    /// From the survey that gave the wells their shares for it.
    pub potentials: Vec<Rates>,
    pub step_length: f64,
    /// See [`crate::properties::Step::is_stopped`].
    pub is_stopped: Vec<bool>,
    /// Whether this rank has kept its wells as they were instead.
    pub has_failed: bool,
}

#[derive(Default)]
pub struct Operator {
    tolerance: f64,
    /// Whether the wells, as last solved, would get other shares.
    pub is_unsettled: bool,
    pub plan: Plan,
    /// Only a gradient needs them.
    pub keeps_openings: bool,
    /// For each group, what holds its injection of gas, oil and water, and its production.
    pub bindings: Vec<[Binding; 4]>,
    /// The pipelines that have left their tables: the group, the table and the axis.
    pub strays: Vec<[usize; 3]>,
}

impl Operator {
    pub fn new(settings: &SolverSettings) -> Self {
        Self { tolerance: TOLERANCE.min(settings.tolerance), ..Self::default() }
    }

    /// Deals out the shares again, and solves the wells for them. Without a `solver` it only finds whether they have settled.
    /// Returns any flash that failed on this rank. Collective, even on a rank that has `failed` before.
    pub fn balance(
        &mut self,
        world: &World,
        system: &mut System,
        mut solver: Option<(&mut WellSolver, Occasion)>,
        mut failed: Option<FlashFailure>,
    ) -> Option<FlashFailure> {
        self.is_unsettled = false;
        for round in (0..=MOST_ROUNDS).take(if system.controls.is_shared() { usize::MAX } else { 0 }) {
            let (inflows, failure) = wells::survey(world, system);
            let solver = solver.as_mut().filter(|_| round < MOST_ROUNDS);
            failed = failed.or(failure);
            self.is_unsettled =
                self.deal(system, &inflows, if solver.is_some() { Dealing::IfNeeded } else { Dealing::Never });
            let Some((solver, occasion)) = solver.filter(|_| self.is_unsettled) else { break };
            failed = solver.solve(world, system, *occasion, failed);
        }
        failed
    }

    /// Works out the wells' shares and pressures, and returns whether those would change any well.
    fn deal(&mut self, system: &mut System, inflows: &[Inflow], dealing: Dealing) -> bool {
        let (model, controls) = (&system.model, &system.controls);
        let network::Solution { allocation, pressures, heads, strays } = network::solve(model, controls, |heads| {
            Allocation::new(model, controls, inflows, &self.plan.potentials, heads)
        });
        let Allocation { members, bindings, .. } = allocation;
        let differs = |new: f64, old: f64| (new - old).abs() > self.tolerance * new.max(old);
        let matters = |well: usize| {
            let (record, inflow, member) = (&controls.feedback.wells[well], &inflows[well], &members[well]);
            let is_idle = |share: Option<Limit>| share.is_some_and(|own| own.rate <= 0.0);
            let allowed = member.share.map_or(f64::MAX, |share| share.rate / member.per_mole.of(share.measure));
            ((inflow.is_on_share() || allowed < inflow.moles) && differs(allowed, inflow.moles))
                || is_idle(record.share) != is_idle(member.share)
                || record.thp.zip(heads[well]).is_some_and(|(old, new)| differs(new, old))
        };
        (self.bindings, self.strays) = (bindings, strays);
        let (is_needed, is_due) = ((0..members.len()).any(matters), dealing == Dealing::Always);
        if !(is_due || (is_needed && dealing == Dealing::IfNeeded)) {
            return is_needed;
        }
        let feedback = &mut system.controls.feedback;
        for ((record, member), thp) in feedback.wells.iter_mut().zip(members).zip(heads) {
            // A well that is held to its share must not lose that limit within a step.
            let kept = record.share.filter(|_| !is_due).map(|own| Limit { rate: 2.0 * own.rate, ..own });
            (record.share, record.feed_share, record.thp) = (member.share.or(kept), member.feed_share, thp);
        }
        feedback.groups.iter_mut().zip(pressures).for_each(|(record, pressure)| record.pressure = pressure);
        system.controls.refresh(&system.model);
        system.evaluator.forget_measures();
        is_needed
    }
}

/// The share of each well in a case without a network, as a rate in the measure that its present share has. It is zero for a
/// well that has none.
pub fn shares(model: &Model, controls: &Controls, inflows: &[Inflow], potentials: &[Rates]) -> Vec<f64> {
    let members = Allocation::new(model, controls, inflows, potentials, &vec![None; inflows.len()]).members;
    let rates = members.iter().zip(&controls.feedback.wells).map(|(member, record)| {
        let (new, old) = member.share.zip(record.share)?;
        Some(new.rate / member.per_mole.of(new.measure) * member.per_mole.of(old.measure))
    });
    rates.map(Option::unwrap_or_default).collect()
}

/// Whether anything in a case needs a survey of its wells.
fn is_surveyed(model: &Model, controls: &Controls) -> bool {
    let needs = |well: usize| {
        let (record, stays_dead) = (&controls.feedback.wells[well], controls.settings.wells[well].conduct.stays_dead);
        let may_die = controls.operation(well).is_some_and(|own| own.thp.is_some() || (stays_dead && !own.is_history));
        may_die || record.share.is_some() || record.thp.is_some() || record.lift.is_some()
    };
    controls.is_shared() || (0..model.wells.len()).any(needs)
}
