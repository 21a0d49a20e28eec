//! What every rank needs to know of the schedule in advance. Only rank 0 holds the schedule itself.

use case::fluid::Conditions;
use case::{Case, Exterior};
use serde::{Deserialize, Serialize};

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Timetable {
    /// Those at which the schedule has orders, rising.
    pub order_times: Vec<f64>,
    /// Those at which a well opens, shuts or changes what it injects, or a source starts or stops, rising.
    changes_of_role: Vec<f64>,
    /// Those at which a heater or a source starts or stops, in no order.
    switches: Vec<f64>,
    /// See [`Case::first_operation`] and [`Case::condensing`].
    pub first_operation: f64,
    pub condensing: Option<Conditions>,
    /// Whether any injector ever takes the producers' gas.
    pub recycles: bool,
}

impl Timetable {
    /// The `case` must have its schedule.
    pub fn new(case: &Case) -> Self {
        let batches = case.operations.orders.chunk_by(|a, b| a.0 == b.0);
        let pairs = case.wells.iter().flat_map(|well| well.stages.windows(2));
        let of_wells = pairs.filter(|pair| pair[0].role() != pair[1].role()).map(|pair| pair[1].start);
        let mut changes_of_role = Vec::from_iter(of_wells.chain(case.source_switches()));
        changes_of_role.sort_by(f64::total_cmp);
        changes_of_role.dedup();
        let heaters =
            case.exteriors.iter().filter_map(|own| if let Exterior::Heater(it) = own { Some(it.period) } else { None });
        Self {
            order_times: batches.map(|batch| batch[0].0).collect(),
            changes_of_role,
            switches: heaters.flatten().chain(case.source_switches()).collect(),
            first_operation: case.first_operation(),
            condensing: case.condensing(),
            recycles: case.operations.streams().any(|injection| injection.recycling.is_some()),
        }
    }

    /// The first time after `time` at which a well, a group, a heater or a source changes, or infinity.
    pub fn next_change(&self, time: f64) -> f64 {
        let next_order = self.order_times.get(self.order_times.partition_point(|&own| own <= time));
        self.switches.iter().chain(next_order).copied().filter(|&own| own > time).fold(f64::INFINITY, f64::min)
    }

    /// The first change of role from `time` on, or infinity.
    pub fn next_change_of_role(&self, time: f64) -> f64 {
        let next = self.changes_of_role.partition_point(|&own| own < time);
        self.changes_of_role.get(next).copied().unwrap_or(f64::INFINITY)
    }
}
