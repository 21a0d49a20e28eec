//! What the wells are told to do: each one's stage of its schedule, and the limit that rules it.

mod feedback;
mod orders;

pub use feedback::{Feedback, WellRecord};
pub use orders::Change;

use crate::model::Model;
use case::{FIELD, Flow, Injection, Operation, Settings, Stage};
use cluster::World;
use serde::{Deserialize, Serialize};
use thermo::error::Result;

/// A solvent is vapour far below water's boiling point, so a subcool does not keep it out. A steam trap therefore also
/// holds that vapour to this share of the moles that are injected.
const LIVE_SOLVENT_SHARE: f64 = 0.02;

/// The equation at the top of a well. The names of these variants are part of the checkpoint's format.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Control {
    /// Nothing passes: the well is shut, or its pressure limit would make it flow the wrong way.
    Stopped,
    /// The bottom-hole pressure is at its limit, or at that of a steam trap.
    Pressure,
    /// The position among the operation's limits.
    Rate(usize),
    /// The limit on this vapour.
    Live(Vapour),
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Vapour {
    Steam,
    /// That of the [solvents](Feedback::solvents).
    Solvent,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Controls {
    /// All that has been ordered, with the orders of the first so many of the schedule's times.
    pub settings: Settings,
    times_done: usize,
    /// For each of the case's wells, what follows from those and from the `feedback`.
    stages: Vec<Stage>,
    pub feedback: Feedback,
    /// For each owned well. Only the solver changes it, between assemblies.
    pub active: Vec<Control>,
    /// Whether any electrode is connected.
    pub has_current: bool,
}

impl Controls {
    /// As they are at the start. Collective.
    pub fn new(world: &World, model: &Model) -> Result<Self> {
        let mut controls = Self {
            settings: Settings::new(&model.operations, model.wells.len()),
            times_done: 0,
            stages: Vec::new(),
            feedback: Feedback::default(),
            active: vec![Control::Stopped; model.domain.wells.len()],
            has_current: false,
        };
        controls.feedback.gas = vec![0.0; model.layout.components + 1];
        controls.feedback.fit(&model.operations, model.wells.len());
        controls.follow_schedule(world, model, 0.0).map(|_| controls)
    }

    /// `well` is the position among the case's wells, here and below.
    pub fn stage(&self, well: usize) -> &Stage {
        &self.stages[well]
    }

    pub fn operation(&self, well: usize) -> Option<&Operation> {
        self.stage(well).operation.as_ref()
    }

    /// For the differences of a gradient. The next [refresh](Self::refresh) would undo any change.
    pub fn operation_mut(&mut self, well: usize) -> Option<&mut Operation> {
        self.stages[well].operation.as_mut()
    }

    pub fn injection(&self, well: usize) -> Option<&Injection> {
        self.stage(well).injection()
    }

    /// The most moles of a `vapour` that may enter a producer each second.
    pub fn vapour_limit(&self, operation: &Operation, vapour: Vapour) -> Option<f64> {
        match vapour {
            Vapour::Steam => operation.live_steam,
            Vapour::Solvent if operation.subcool.is_none() || self.feedback.solvents.is_empty() => None,
            Vapour::Solvent => self.feedback.mean_injection().map(|rate| LIVE_SOLVENT_SHARE * rate),
        }
    }

    /// 1 for a producer or a shut well, and -1 for an injector.
    pub fn direction(&self, well: usize) -> f64 {
        if self.injection(well).is_some() { -1.0 } else { 1.0 }
    }

    /// The share of the time that a well's rates are for, when a `flow` reports them.
    pub fn uptime(&self, well: usize, flow: &Flow) -> f64 {
        match flow.group {
            _ if flow.while_flowing => self.stage(well).efficiency,
            FIELD => 1.0,
            group => self.settings.uptime(group),
        }
    }

    /// The concentration of a `tracer` in what a well injects.
    pub fn tracer(&self, well: usize, tracer: usize) -> f64 {
        self.injection(well).and(self.settings.wells[well].tracers.get(tracer)).copied().unwrap_or(0.0)
    }

    /// Whether any group may hold its wells back.
    pub fn is_shared(&self) -> bool {
        self.settings.groups.iter().any(case::GroupSetting::has_targets)
    }

    /// The surface rate that a well's table of lift is read at, if that is one of gas.
    pub fn lift_gas(&self, model: &Model, well: usize) -> f64 {
        let of = |own: &Operation| {
            Some(&model.operations.tables[own.table?]).filter(|it| it.lifts_with_gas).map(|it| own.lift * it.lift_unit)
        };
        self.operation(well).and_then(of).unwrap_or(0.0)
    }
}
