//! What is decided once for each step: tests of closed wells, guide rates, lift gas, and which wells are dead.

use super::allocation::net_fuel;
use super::{Dealing, Opening, Operator, guide, is_surveyed, lift};
use crate::controls::{Change, Control, Feedback, WellRecord};
use crate::system::System;
use crate::wells::{self, Inflow, Occasion, Potential, WellSolver};
use case::{Closure, Status};
use cluster::World;

/// Something that has happened to the case's well of this number.
pub struct Event {
    pub well: usize,
    /// To follow its name.
    pub text: String,
    pub change: Change,
}

fn potential(system: &System, inflows: &[Inflow], well: usize) -> Potential {
    let stage = system.controls.stage(well);
    let of = |own: &case::Operation| inflows[well].potential(&system.model, well, stage, own.thp, own.lift);
    stage.operation.as_ref().map_or_else(Potential::default, of)
}

/// The closure of a `well` that is due for a test at this `time`.
fn due_test(system: &System, well: usize, time: f64) -> Option<Closure> {
    let (setting, record) = (&system.controls.settings.wells[well], &system.controls.feedback.wells[well]);
    let closure = record.closed.or((!record.worked_over.is_empty()).then_some(Closure::Workover))?;
    let is_due = setting.retest.is_some_and(|retest| {
        let is_named = retest.after[closure as usize]
            || (retest.after[Closure::Workover as usize] && !record.worked_over.is_empty());
        is_named
            && time >= record.last_test + retest.interval * (1.0 - 1e-9)
            && retest.most.is_none_or(|most| record.tests < most)
    });
    let revives = closure == Closure::Physical && !setting.conduct.stays_dead;
    ((is_due || revives) && setting.status == Status::Open).then_some(closure)
}

impl Operator {
    /// Readies the controls for a step of about this `length` from this `time`. Collective.
    pub fn begin_step(
        &mut self,
        world: &World,
        system: &mut System,
        solver: &mut WellSolver,
        time: f64,
        length: f64,
    ) -> Vec<Event> {
        let unmet = wells::meet_productivities(world, system, time).into_iter();
        let text = "cannot be scaled to its productivity, since its phase does not flow";
        let mut events = Vec::from_iter(unmet.map(|well| Event { well, text: text.to_owned(), change: Change::None }));
        let wells = 0..system.model.wells.len();
        (self.plan.segments, self.plan.opening) = (None, None);
        let tested = Vec::from_iter(wells.clone().filter(|&well| due_test(system, well, time).is_some()));
        if tested.is_empty() && !is_surveyed(&system.model, &system.controls) {
            return events;
        }
        let before = system.controls.feedback.clone();
        for &well in &tested {
            let record = &mut system.controls.feedback.wells[well];
            *record = WellRecord { closed: None, worked_over: Vec::new(), tests: record.tests + 1, ..record.clone() };
        }
        system.controls.refresh(&system.model);
        system.step.set_period(&system.model, time, length);
        let mut inflows = self.make_plan(world, system, solver, &before);
        // Each round of a test may close another completion.
        loop {
            let judge = |&well: &usize| {
                let potential = potential(system, &inflows, well).rates.surface();
                wells::judge(world, system, well, inflows[well].rates().surface(), potential)?.closure
            };
            let closures = Vec::from_iter(tested.iter().filter_map(judge));
            if closures.is_empty() {
                break;
            }
            system.controls.refresh(&system.model);
            inflows = self.make_plan(world, system, solver, &before);
        }
        let dead = Vec::from_iter(wells.filter(|&well| is_dead(system, &inflows, well)));
        for &well in &dead {
            let record = &mut system.controls.feedback.wells[well];
            (record.closed, record.last_test) = (Some(Closure::Physical), time);
            let text = "is shut, since it cannot flow at its limit on pressure".to_owned();
            events.extend((!tested.contains(&well)).then_some(Event { well, text, change: Change::Role }));
        }
        for &well in &tested {
            let (record, earlier) = (&mut system.controls.feedback.wells[well], &before.wells[well]);
            record.last_test = time;
            if record.closed.is_none()
                && (earlier.closed.is_some() || record.worked_over.len() < earlier.worked_over.len())
            {
                events.push(Event {
                    well,
                    text: "passes its test, and is opened again".to_owned(),
                    change: Change::Role,
                });
            }
        }
        if !dead.is_empty() {
            system.controls.refresh(&system.model);
            self.make_plan(world, system, solver, &before);
        }
        events
    }

    /// Deals out all for the wells as they stand. One that is stopped has stale weights, so it is then solved and looked at
    /// again. A flash that fails here will fail in the step too, which can answer it.
    fn make_plan(
        &mut self,
        world: &World,
        system: &mut System,
        solver: &mut WellSolver,
        before: &Feedback,
    ) -> Vec<Inflow> {
        system.step.hold(&system.model, &system.controls, &system.properties);
        system.evaluator.forget_measures();
        let is_opening = |(own, active): (&crate::domain::OwnedWell, &Control)| {
            *active == Control::Stopped && system.controls.operation(own.number).is_some()
        };
        let mut opens = [system.model.domain.wells.iter().zip(&system.controls.active).any(is_opening).into()];
        world.max(&mut opens);
        let mut inflows = wells::survey(world, system).0;
        self.decide(system, &inflows, before);
        if opens[0] > 0.0 {
            let (segments, active) = (system.state.unknowns.segments.clone(), system.controls.active.clone());
            let has_failed = solver.solve(world, system, Occasion::StartOfStep, None).is_some();
            if has_failed {
                (system.state.unknowns.segments, system.controls.active) = (segments, active.clone());
                (0..system.model.domain.wells.len()).for_each(|well| _ = system.evaluate_well(well));
            }
            self.plan.opening = self.keeps_openings.then(|| Opening {
                controls: system.controls.clone(),
                active,
                potentials: self.plan.potentials.clone(),
                step_length: system.step.length,
                is_stopped: system.step.is_stopped.clone(),
                has_failed,
            });
            inflows = wells::survey(world, system).0;
            self.decide(system, &inflows, before);
        }
        self.plan.segments = Some(system.state.unknowns.segments.clone());
        inflows
    }

    fn decide(&mut self, system: &mut System, inflows: &[Inflow], before: &Feedback) {
        let (time, rule) = (system.step.time, system.controls.settings.optimisation);
        let is_new = |well: usize| {
            system.controls.settings.wells[well].lift_range.is_some() && before.wells[well].lift.is_none()
        };
        let has_new = (0..inflows.len()).any(|well| is_new(well) && system.controls.operation(well).is_some());
        if rule.is_none_or(|rule| has_new || before.lift_time.is_none_or(|last| time >= last + rule.interval)) {
            let lifts = rule.map_or(vec![None; inflows.len()], |rule| {
                lift::optimise(&system.model, &system.controls, inflows, rule)
            });
            system.controls.feedback.wells.iter_mut().zip(lifts).for_each(|(record, lift)| record.lift = lift);
            system.controls.feedback.lift_time = rule.map(|_| time);
            system.controls.refresh(&system.model);
        }
        // The potentials depend on the network's pressures, and those on the shares.
        let has_network = system.controls.settings.groups.iter().any(|own| own.node.pressure.is_some());
        for _ in 0..1 + usize::from(has_network) {
            self.plan.potentials.clear();
            for well in 0..inflows.len() {
                let Potential { rates, least_flow } = potential(system, inflows, well);
                self.plan.potentials.push(rates.times(system.controls.stage(well).efficiency.recip()));
                system.controls.feedback.wells[well].least_flow = least_flow;
            }
            guide::update(&mut system.controls, before, &self.plan.potentials, time);
            self.deal(system, inflows, Dealing::Always);
        }
    }
}

/// Whether a producer cannot flow, and would not be stopped by its own equations or must stay closed.
fn is_dead(system: &System, inflows: &[Inflow], well: usize) -> bool {
    let Some(operation) = system.controls.operation(well).filter(|own| own.injection.is_none() && !own.is_history)
    else {
        return false;
    };
    let stays_dead = system.controls.settings.wells[well].conduct.stays_dead;
    (stays_dead || operation.thp.and(operation.table).is_some())
        && potential(system, inflows, well).rates.moles() <= 0.0
}

/// After a step, sets the limits that keep groups' sales of gas in range. `gas` gives what each well has produced and
/// injected. Returns each group whose sales were out of range, with what that has led to.
pub fn review_sales(system: &mut System, gas: impl Fn(usize) -> [f64; 2]) -> Vec<(usize, &'static str)> {
    let (model, controls, mut events) = (&system.model, &mut system.controls, Vec::new());
    for group in 0..controls.settings.groups.len() {
        let Some(sales) = controls.settings.groups[group].sales else { continue };
        let members = (0..model.wells.len()).filter(|&well| controls.settings.is_within(well, group));
        let [produced, injected] = [0, 1].map(|side| members.clone().map(|well| gas(well)[side]).sum::<f64>());
        let [target, most, least] = [sales.target, sales.most, sales.least]
            .map(|own| controls.value(model, own, group, None) * controls.settings.uptime(group));
        let (used, limit) =
            (injected + net_fuel(model, controls, group), &mut controls.feedback.groups[group].gas_limit);
        let is_cut = limit.is_some_and(|own| produced > 0.99 * own);
        let (text, follows) = match produced - used {
            sold if sold > most && sales.cuts_production => {
                ("sells more gas than it may, so its production is cut", true)
            }
            sold if sold > most => ("sells more gas than it may", false),
            sold if sold < least && is_cut => ("sells less gas than it should, so its production is raised", true),
            sold if sold < least => ("sells less gas than it should", false),
            _ => continue,
        };
        *limit = if follows { Some(target + used) } else { *limit };
        events.push((group, text));
    }
    events
}
