//! What the field's operation does before and after each step, and the events that tell of it.

use super::Simulation;
use crate::controls::Change;
use crate::groups::{self, Binding, PRODUCTION};
use crate::output::{Readings, WellReport, binding_name, wellbores};
use crate::rules;
use crate::wells;
use case::input::well_orders;
use case::{Case, LiftTable, Source};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};
use thermo::error::Result;
use thermo::units::DAY;

/// A control keeps switching if it has changed in so many of the last 32 steps.
const RESTLESS: u32 = 16;

/// What tells an event from a state that goes on. The names of these fields are part of the checkpoint's format.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Watch {
    /// By the name of a well or of a side of a group: its control, and a bit for each recent step in which that changed.
    controls: BTreeMap<String, (String, u32)>,
    /// What is reported only once.
    noted: BTreeSet<String>,
}

/// Whether anything needs the volumes in place, which cost a flash.
fn wants_in_place(case: &Case) -> bool {
    let mut vectors = case.summary.iter().flat_map(|own| &own.vectors);
    let has_rules = !case.operations.formulas.is_empty() || !case.operations.actions.is_empty();
    has_rules || vectors.any(|vector| matches!(vector.source, Source::InPlace(_)))
}

impl Simulation<'_> {
    /// For `events.csv` alone.
    fn note(&mut self, text: &str) {
        self.reporters.iter_mut().for_each(|own| own.tables.add_event(self.time, text));
    }

    /// For the screen and `run.json` too.
    pub(super) fn announce(&mut self, text: &str) {
        let event = format!("day {}: {text}", self.time / DAY);
        self.note(text);
        self.say(&event);
        self.log.events.push(event);
    }

    fn announce_once(&mut self, text: String) {
        if self.log.watch.noted.insert(text.clone()) {
            self.announce(&text);
        }
    }

    pub(super) fn heed(&mut self, change: Change) {
        if change == Change::Role {
            self.stepper.disturbed();
            self.newton.time_error.interrupt();
        }
        self.newton.stability.follows_a_change |= change != Change::None;
    }

    /// See `Running::set_well`. Collective.
    pub fn set_well(&mut self, name: &str, control: &str) -> Result<()> {
        let orders = self.world.on_root(|| well_orders(&self.case, name, control))?;
        self.log.waiting_orders.extend(self.world.share(orders)?);
        let control = Vec::from_iter(control.split_whitespace()).join(" ");
        self.note(&format!("the program sets well {name} to {}", if control.is_empty() { "shut" } else { &control }));
        Ok(())
    }

    /// Carries out the schedule's orders, and readies the controls for a step that ends no later than `stop`. Collective.
    pub(super) fn prepare_controls(&mut self, stop: f64) -> Result<()> {
        let (controls, model) = (&mut self.system.controls, &self.system.model);
        let mut scheduled = controls.follow_schedule(self.world, model, self.time)?;
        // A program's orders overrule those that the schedule has for the same time.
        if !self.log.waiting_orders.is_empty() {
            self.log.waiting_orders.drain(..).for_each(|order| controls.give(model, self.time, order));
            scheduled = scheduled.max(controls.refresh(model));
        }
        let mut change =
            if self.case.source_switches().any(|time| time == self.time) { Change::Role } else { scheduled };
        let length = self.stepper.next(stop - self.time, f64::INFINITY);
        for event in self.newton.prepare_controls(self.world, &mut self.system, self.time, length) {
            self.announce(&format!("well {} {}", self.case.wells[event.well].name, event.text));
            change = change.max(event.change);
        }
        self.heed(change);
        Ok(())
    }

    /// Gives the quantities their values after a `step`, and returns the volumes in place.
    pub(super) fn update_quantities(&mut self, step: f64) -> Result<[f64; 3]> {
        let in_place =
            if wants_in_place(&self.case) { self.totals.surface_in_place(&mut self.system)? } else { [0.0; 3] };
        let readings = Readings::new(&self.case, &self.totals, self.time, step, in_place);
        rules::update_quantities(&mut self.system, &readings);
        Ok(in_place)
    }

    /// Lets the wells, the groups and the actions respond to the `step` that has just ended. Collective.
    pub(super) fn react(&mut self, step: f64, in_place: [f64; 3]) {
        let (totals, mut change) = (&self.totals, Change::None);
        let verdicts = wells::react(self.world, &mut self.system, |well| totals.wells[well].rates);
        let sales = groups::review_sales(&mut self.system, |well| totals.wells[well].rates.map(|side| side[0]));
        let actions =
            rules::run_actions(&mut self.system, &Readings::new(&self.case, totals, self.time, step, in_place));
        let is_ruled = !self.case.operations.quantities.is_empty() || !actions.is_empty();
        if is_ruled || self.system.model.timetable.recycles || !verdicts.is_empty() {
            change = self.system.controls.refresh(&self.system.model);
        }
        for (well, verdict) in verdicts {
            let text = format!("well {} {}", self.case.wells[well].name, verdict.text);
            if verdict.closure.is_some() { self.announce(&text) } else { self.announce_once(text) }
        }
        for (group, text) in sales {
            self.announce_once(format!("group {} {text}", self.case.operations.groups[group]));
        }
        actions.iter().for_each(|text| self.announce(text));
        if change == Change::Role {
            self.heed(change);
        }
    }

    /// Adds the step to the tables of wells and groups. One that ends at a report has `profiles`. Collective.
    pub(super) fn tabulate(&mut self, profiles: bool) -> Result<()> {
        let owned =
            wellbores::survey(&mut self.system, profiles).map_err(|failure| self.system.explain(failure, &self.case));
        let mut reports = Vec::from_iter(self.world.collect(&self.world.agree(owned)?)?.into_iter().flatten());
        reports.sort_by_key(|report| report.number);
        let Some(reporters) = &mut self.reporters else { return Ok(()) };
        reporters.tables.add_wells(self.time, &self.case, &self.system, &self.totals, &reports);
        reporters.tables.add_groups(self.time, &self.system, &self.totals, &self.newton.operator.bindings);
        self.watch_controls(&reports);
        Ok(())
    }

    fn watch_controls(&mut self, reports: &[WellReport]) {
        for report in reports {
            let name = format!("well {}", self.case.wells[report.number].name);
            report.stray.iter().for_each(|[table, axis]| self.announce_once(stray(&name, table, axis)));
            self.watch(name, "shut", report.control.clone());
        }
        for [group, table, axis] in self.newton.operator.strays.clone() {
            let (operations, axis) = (&self.case.operations, LiftTable::AXES[axis]);
            self.announce_once(stray(
                &format!("the pipeline of group {}", operations.groups[group]),
                &operations.tables[table].name,
                axis,
            ));
        }
        for (group, sides) in self.newton.operator.bindings.clone().into_iter().enumerate() {
            for (side, binding) in sides.into_iter().enumerate() {
                let what = ["gas injection", "oil injection", "water injection", "production"][side.min(PRODUCTION)];
                let name = format!("the {what} of group {}", self.case.operations.groups[group]);
                match binding {
                    Binding::Short => self.announce_once(format!("{name} cannot reach its target")),
                    Binding::Exceeded(key) => {
                        self.announce_once(format!("{name} is beyond its {key}, through wells that it may not cut"))
                    }
                    _ => {}
                }
                self.watch(name, "none", binding_name(binding));
            }
        }
        if self.newton.operator.is_unsettled {
            self.announce_once(
                "a step has ended before the groups' shares had settled; run.json counts such steps".to_owned(),
            );
        }
    }

    /// Takes note of the `control` of what has this `name`, and started with the `first`.
    fn watch(&mut self, name: String, first: &str, control: String) {
        let (last, changes) = self.log.watch.controls.entry(name.clone()).or_insert_with(|| (first.to_owned(), 0));
        let last = std::mem::replace(last, control.clone());
        *changes = *changes << 1 | u32::from(last != control);
        if changes.count_ones() >= RESTLESS {
            self.announce_once(format!("the control of {name} keeps switching; events.csv has each switch"));
        }
        if last != control {
            self.note(&format!("{name} goes from {last} to {control}"));
        }
    }
}

fn stray(name: &str, table: &str, axis: &str) -> String {
    format!("{name} is beyond the {axis} of table {table}, which is extended in a straight line")
}
