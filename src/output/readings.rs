//! The values of summary vectors that every rank can give, at the end of a step.

use super::Totals;
use super::totals::Volumes;
use crate::system::System;
use case::{Case, Date, Exterior, FIELD, Flow, Source};

pub struct Readings<'a> {
    pub totals: &'a Totals,
    pub time: f64,
    pub step: f64,
    /// The date from which a deck counts its time, and how long before the run's start that was.
    pub start: Date,
    pub elapsed: f64,
    /// The surface volumes of gas, oil and water, if anything asks for them.
    pub in_place: [f64; 3],
}

/// Over those of the flow's wells that are in a `group` now.
fn sum(system: &System, flow: &Flow, group: usize, of_well: impl Fn(usize) -> (Volumes, f64)) -> f64 {
    let part = |&well: &usize| {
        let (volumes, uptime) = of_well(well);
        (0..3)
            .filter(|&phase| flow.phases[phase])
            .map(|phase| volumes[usize::from(flow.is_injection)][phase])
            .sum::<f64>()
            / uptime
    };
    flow.wells.iter().filter(|&&well| group == FIELD || system.controls.settings.is_within(well, group)).map(part).sum()
}

impl<'a> Readings<'a> {
    pub fn new(case: &Case, totals: &'a Totals, time: f64, step: f64, in_place: [f64; 3]) -> Self {
        let (start, elapsed) = case.summary.as_ref().map_or((Date::DEFAULT, 0.0), |own| (Date(own.start), own.elapsed));
        Self { totals, time, step, start, elapsed, in_place }
    }

    pub fn rate(&self, system: &System, flow: &Flow, group: usize) -> f64 {
        sum(system, flow, group, |well| {
            let rates =
                if flow.is_observed { system.controls.stage(well).observed } else { self.totals.wells[well].rates };
            (rates, system.controls.uptime(well, flow))
        })
    }

    /// In SI. Not a number if it is undefined, or if only a deck's summary can tell.
    pub fn value(&self, system: &System, source: &Source) -> f64 {
        self.within(system, source, FIELD)
    }

    /// The same, of only the wells that are in a `group` now.
    pub fn within(&self, system: &System, source: &Source, group: usize) -> f64 {
        let (history, is_within) =
            (&system.state.history, |well: usize| system.controls.settings.is_within(well, group));
        let (controls, wells) = (&system.controls, &self.totals.wells);
        let flows = |well: usize| wells[well].rates.as_flattened().iter().any(|&rate| rate > 0.0);
        match source {
            Source::Within(group, inner) => self.within(system, inner, *group),
            Source::Time => self.elapsed + self.time,
            Source::Step => self.step,
            Source::Calendar(part) => self.start.after(self.elapsed + self.time).0[*part].into(),
            Source::Rate(flow) => self.rate(system, flow, group),
            Source::Total(flow) => sum(system, flow, group, |well| (wells[well].totals, 1.0)),
            Source::Ratio(above, below) if self.rate(system, below, group) > 0.0 => {
                self.rate(system, above, group) / self.rate(system, below, group)
            }
            Source::BottomHolePressure(well) if controls.stage(*well).indices.iter().any(|&index| index > 0.0) => {
                wells[*well].pressure
            }
            Source::Ratio(..) | Source::BottomHolePressure(_) => 0.0,
            Source::TubingHeadPressure(well) => wells[*well].head_pressure,
            Source::LiftGas(named) => named
                .iter()
                .filter(|&&well| flows(well) && is_within(well))
                .map(|&well| controls.lift_gas(&system.model, well))
                .sum(),
            Source::Count(named, census) => {
                let counts = |&&well: &&usize| {
                    let injects =
                        controls.settings.wells[well].operation.as_ref().is_some_and(|own| own.injection.is_some());
                    let has_flowed = controls.feedback.wells[well].flowing_time > 0.0;
                    injects == census.is_injection
                        && is_within(well)
                        && if census.is_flowing { flows(well) } else { has_flowed && !flows(well) }
                };
                named.iter().filter(counts).count() as f64
            }
            Source::NodePressure(group) => controls.feedback.groups[*group].pressure.unwrap_or(0.0),
            Source::User(quantity, owner) => controls.feedback.quantities[*quantity].values[*owner].unwrap_or(f64::NAN),
            Source::MeanPressure => history.mean.pressure,
            Source::InPlace(phase) => self.in_place[*phase],
            Source::Observed(values) => values.iter().rfind(|own| own[0] < self.time).map_or(0.0, |own| own[1]),
            Source::Tracer(tracer, flow) => sum(system, flow, group, |well| {
                let own =
                    [history.well_tracers[well * history.carriers.len() + tracer], controls.tracer(well, *tracer)];
                ([0, 1].map(|side| wells[well].rates[side].map(|rate| rate * own[side])), controls.uptime(well, flow))
            }),
            Source::Additive(at, amount, flow) => sum(system, flow, group, |well| {
                let rates = self.totals.additive_rates.get(well * system.model.fluid.additives().len() + at);
                (rates.unwrap_or(&[0.0; 2]).map(|rate| [rate * amount; 3]), controls.uptime(well, flow))
            }),
            Source::Influx(aquifers) => aquifers.iter().map(|&own| history.surroundings.surface_influxes[own]).sum(),
            Source::AquiferPressure(at) => match &system.model.exteriors[*at] {
                Exterior::Aquifer(own) if own.is_endless => own.pressure.unwrap_or(f64::NAN),
                Exterior::Aquifer(own) => {
                    own.pressure.unwrap_or(f64::NAN) - history.surroundings.influxes[*at] / own.capacity
                }
                _ => f64::NAN,
            },
            _ => f64::NAN,
        }
    }
}
