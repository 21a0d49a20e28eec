//! From orders, and from what has happened, to each well's stage.

use super::feedback::Given;
use super::{Control, Controls, Feedback};
use crate::model::Model;
use case::{Amount, Circumstances, Injection, Limit, Measure, Operation, Order, Owners, Settings, Stage};
use cluster::World;
use std::borrow::Cow;
use thermo::error::Result;

/// What new stages bring, from the least to the most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Change {
    None,
    /// Other limits or perforations.
    Targets,
    /// A well opens, shuts or changes what it injects.
    Role,
}

/// Recycled gas changes with every step, which is no change of role.
fn keeps_role(old: &Stage, new: &Stage) -> bool {
    let recycling = |stage: &Stage| stage.injection().and_then(|own| own.recycling);
    old.role() == new.role() || (recycling(old).is_some() && recycling(old) == recycling(new))
}

/// Those of the first so many of the schedule's times. Only for rank 0.
fn orders_before(model: &Model, times: usize) -> &[(f64, Order)] {
    let (orders, end) = (&model.operations.orders, model.timetable.order_times.get(times));
    &orders[..orders.partition_point(|order| end.is_none_or(|&end| order.0 < end))]
}

impl Controls {
    /// Carries out the schedule's orders up to `time`, which rank 0 tells to the others. Collective.
    pub fn follow_schedule(&mut self, world: &World, model: &Model, time: f64) -> Result<Change> {
        let times = &model.timetable.order_times;
        let (done, due) = (self.times_done, times.partition_point(|&own| own <= time));
        if due == done && self.stages.len() == model.wells.len() {
            return Ok(Change::None);
        }
        let orders =
            world.is_root().then(|| orders_before(model, due)).map(|own| &own[orders_before(model, done).len()..]);
        world.share(orders.map(Cow::Borrowed))?.iter().for_each(|(_, order)| self.carry_out(model, order));
        self.times_done = due;
        Ok(self.refresh(model))
    }

    /// Carries out an order that is not in the schedule. The stages have yet to be [refreshed](Self::refresh).
    pub fn give(&mut self, model: &Model, time: f64, order: Order) {
        self.carry_out(model, &order);
        let is_late = model.timetable.order_times[..self.times_done].last().is_some_and(|&last| last >= time);
        self.feedback.given.push(Given { time, is_late, order });
    }

    fn carry_out(&mut self, model: &Model, order: &Order) {
        self.settings.apply(&model.operations, order);
        self.feedback.follow(order);
    }

    /// Puts all as it was after the step that ended at `time`. Collective.
    pub fn resume(&mut self, world: &World, model: &Model, time: f64, feedback: Feedback) -> Result<()> {
        self.feedback = feedback;
        self.feedback.fit(&model.operations, model.wells.len());
        self.times_done = model.timetable.order_times.partition_point(|&own| own < time || own == 0.0);
        // An earlier release does not keep the solvents.
        let past = model.wells.iter().flat_map(|well| well.stages.iter()).filter(|stage| stage.start < time);
        let found = || (self.replay(model), case::solvents(&model.fluid, past.filter_map(Stage::stream)));
        let (settings, solvents) = world.share(world.is_root().then(found))?;
        self.settings = settings;
        self.feedback.solvents.extend(solvents);
        self.refresh(model);
        Ok(())
    }

    /// What all orders so far have led to. Only for rank 0.
    fn replay(&self, model: &Model) -> Settings {
        let scheduled = orders_before(model, self.times_done).iter().map(|(time, order)| ((*time, 1), order));
        let given = self.feedback.given.iter().map(|own| ((own.time, 2 * u8::from(own.is_late)), &own.order));
        let mut orders = Vec::from_iter(scheduled.chain(given));
        orders.sort_by(|a, b| a.0.0.total_cmp(&b.0.0).then(a.0.1.cmp(&b.0.1)));
        let mut settings = Settings::new(&model.operations, model.wells.len());
        orders.into_iter().for_each(|(_, order)| settings.apply(&model.operations, order));
        settings
    }

    /// Of an `amount` that belongs to this `group`, or to a `well` in it.
    pub fn value(&self, model: &Model, amount: Amount, group: usize, well: Option<usize>) -> f64 {
        let (quantity, unit) = match amount {
            Amount::Fixed(value) => return value,
            Amount::User { quantity, unit } => (quantity, unit),
        };
        let owner = match model.operations.quantities[quantity].owners {
            Owners::Field => Some(0),
            Owners::Wells => well,
            Owners::Groups => Some(group),
        };
        owner.and_then(|owner| self.feedback.quantities[quantity].values[owner]).unwrap_or(0.0) * unit
    }

    /// Sets each well's stage to what it has been told, as changed by what has happened.
    pub fn refresh(&mut self, model: &Model) -> Change {
        let stages = Vec::from_iter((0..model.wells.len()).map(|well| self.stage_now(model, well)));
        let old = std::mem::replace(&mut self.stages, stages);
        self.has_current = self.stages.iter().any(|stage| stage.electrode.is_some());
        let streams = self.stages.iter().filter_map(Stage::stream).filter(|own| own.recycling.is_none());
        let recycled = self.settings.wells.iter().filter_map(|own| own.operation.as_ref()?.stream());
        let solvents = case::solvents(&model.fluid, streams.chain(recycled.filter(|own| own.recycling.is_some())));
        self.feedback.solvents.extend(solvents);

        let change = |well: usize| match old.get(well).zip(self.stages.get(well)) {
            Some((old, new)) if old == new => Change::None,
            Some((old, new)) if keeps_role(old, new) => Change::Targets,
            _ => Change::Role,
        };
        // A control must stay one that its well has.
        for (at, well) in model.domain.wells.iter().enumerate() {
            let is_possible = self.operation(well.number).is_some_and(|operation| match self.active[at] {
                Control::Rate(limit) => limit < operation.limits.len(),
                Control::Live(vapour) => self.vapour_limit(operation, vapour).is_some(),
                Control::Stopped | Control::Pressure => true,
            });
            if !is_possible || change(well.number) == Change::Role {
                self.active[at] = Control::Stopped;
            }
        }
        (0..model.wells.len()).map(change).fold(Change::None, Change::max)
    }

    fn stage_now(&self, model: &Model, well: usize) -> Stage {
        let (setting, record) = (&self.settings.wells[well], &self.feedback.wells[well]);
        let (group, cells) = (setting.conduct.group, model.wells[well].cells.len());
        let (uptime, is_closed) = (self.settings.uptime(group), record.closed.is_some());
        let circumstances = Circumstances { cells, uptime, is_closed, worked_over: &record.worked_over };
        let mut stage = setting.stage(0.0, circumstances, &|amount| self.value(model, amount, group, Some(well)));
        let Some(operation) = &mut stage.operation else { return stage };
        self.recycle(operation);
        operation.table = operation.table.map(|position| self.settings.tables[position]);
        (operation.thp, operation.lift) = (record.thp.or(operation.thp), record.lift.unwrap_or(operation.lift));
        operation.feed.iter_mut().for_each(|feed| feed.rate *= record.feed_share.unwrap_or(1.0));
        operation.limits.extend(record.share);
        stage
    }

    fn recycle(&self, operation: &mut Operation) {
        let Some(Injection { z, recycling: Some(recycling), .. }) = &mut operation.injection else { return };
        let (gas, volume) = self.feedback.gas.split_at(z.len());
        let (moles, mut rate) = (gas.iter().sum::<f64>(), 0.0);
        if volume[0] > recycling.sales {
            *z = gas.iter().map(|part| part / moles).collect();
            rate = recycling.fraction * moles * (1.0 - recycling.sales / volume[0]);
        }
        operation.limits.push(Limit { measure: Measure::Moles, rate });
    }
}
