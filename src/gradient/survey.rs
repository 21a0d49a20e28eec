//! One survey of the wells at the start of a step.

use super::controls::slope_of;
use super::inflow::{InflowSlopes, Measures, entries, for_each_change};
use super::limits::check_inflow;
use super::shares::{by_each_potential, guide};
use super::{Later, Slopes, by_logarithm, central, rise};
use crate::controls::Controls;
use crate::groups::update_guides;
use crate::properties::Step;
use crate::state::SegmentUnknowns;
use crate::system::System;
use crate::terms::site::WellView;
use crate::wells::{self, Inflow, Rates};
use case::Case;
use case::fluid::Mean;
use cluster::World;
use thermo::error::Result;
use thermo::numerics::dot;

/// All that the wells have at the start of a step, beside the cells.
#[derive(Clone)]
pub struct Circumstances {
    pub controls: Controls,
    pub segments: Vec<SegmentUnknowns>,
    pub step: Step,
    mean: Mean,
    pipe_densities: Vec<f64>,
}

impl Circumstances {
    /// Those of the system's step, which is the later one. The step has yet to [hold](Self::hold) anything.
    pub fn new(System { controls, state, step, .. }: &System, segments: Vec<SegmentUnknowns>) -> Self {
        let step = Step { time: step.time, length: step.length, ..Step::default() };
        let (mean, pipe_densities) = (state.history.mean, state.history.pipe_densities.clone());
        Self { controls: controls.clone(), segments, step, mean, pipe_densities }
    }

    /// Takes what the step holds from the cells of the earlier `system`.
    pub fn hold(&mut self, system: &System) {
        self.step.hold(&system.model, &self.controls, &system.properties);
    }

    /// Does some `work` while the `system` has these. Collective.
    pub fn during<R>(
        &mut self,
        world: &World,
        case: &Case,
        system: &mut System,
        work: impl FnOnce(&mut System) -> Result<R>,
    ) -> Result<R> {
        self.exchange(world, case, system)?;
        let result = work(system)?;
        self.exchange(world, case, system).map(|()| result)
    }

    fn exchange(&mut self, world: &World, case: &Case, system: &mut System) -> Result<()> {
        std::mem::swap(&mut self.controls, &mut system.controls);
        std::mem::swap(&mut self.segments, &mut system.state.unknowns.segments);
        std::mem::swap(&mut self.step, &mut system.step);
        std::mem::swap(&mut self.mean, &mut system.state.history.mean);
        std::mem::swap(&mut self.pipe_densities, &mut system.state.history.pipe_densities);
        system.evaluator.forget_measures();
        let evaluated = (0..system.model.domain.wells.len()).try_for_each(|well| system.evaluate_well(well));
        let failure = wells::survey(world, system).1;
        system.agree(world, case, evaluated.and(failure.map_or(Ok(()), Err)))
    }

    /// Turns the `slopes` by the guide rates into those by the ones `before`, and adds to those by the `potentials`.
    fn step_guides_back(&self, before: &Controls, [potentials, by_potentials]: &mut Potentials, slopes: &mut [f64]) {
        if self.controls.settings.guide.is_none() {
            return;
        }
        let (weights, mut before, mut after) = (slopes.to_vec(), before.clone(), self.controls.clone());
        let mut sum = |before: &Controls, potentials: &[Rates]| {
            update_guides(&mut after, &before.feedback, potentials, self.step.time);
            weights.iter().enumerate().map(|(at, weight)| weight * guide(&mut after, at).unwrap_or(0.0)).sum::<f64>()
        };
        let found = by_each_potential(potentials, |changed| sum(&before, changed));
        by_potentials.iter_mut().zip(found).for_each(|(own, more)| *own = own.plus(more));
        for (at, slope) in slopes.iter_mut().enumerate() {
            let value = *guide(&mut before, at);
            *slope = central(value.unwrap_or(0.0), |changed| {
                *guide(&mut before, at) = Some(changed);
                sum(&before, potentials)
            });
            *guide(&mut before, at) = value;
        }
    }
}

/// Those that a survey has found, and the objective's slopes by them.
pub type Potentials = [Vec<Rates>; 2];

pub struct Survey {
    circumstances: Circumstances,
    /// For each owned well, the slopes by its inflow.
    weights: Vec<Inflow>,
    measures: Vec<Option<Measures>>,
    slopes: InflowSlopes,
}

impl Survey {
    /// Adds the slopes by all but the unknowns. Those `found` by the guide rates become those by the ones before. Collective,
    /// as is [`Self::add`].
    pub fn new(
        world: &World,
        case: &Case,
        system: &mut System,
        (mut circumstances, mut potentials): (Circumstances, Potentials),
        found: &mut Later,
        slopes: &mut Slopes,
    ) -> Result<Self> {
        circumstances.step_guides_back(&system.controls, &mut potentials, &mut found.guides);
        circumstances.hold(system);
        let mut own = InflowSlopes::default();
        let (weights, measures) = circumstances.during(world, case, system, |system| {
            let (inflows, measures) = (wells::survey(world, system).0, Measures::all(system));
            let (measures, at) = (world.agree(measures.map_err(|own| system.explain(own, case)))?, system.snapshot());
            let of_well = |well: usize| by_inflow(&WellView::plain(at, well), &inflows, &potentials[1], slopes);
            let weights = Vec::from_iter((0..measures.len()).map(of_well));
            world.agree(weights.iter().enumerate().try_for_each(|(well, own)| check_inflow(at.model, well, own)))?;
            own.find(at, &measures, |well| weights[well]);
            Ok((weights, measures))
        })?;
        own.add_others(&system.model, found, slopes);
        Ok(Self { circumstances, weights, measures, slopes: own })
    }

    /// The slopes by the unknowns of the segments that it saw.
    pub fn by_segments(&self) -> &[f64] {
        &self.slopes.wells
    }

    /// Adds those, and the ones by the cells' unknowns, to a `right`-hand side.
    pub fn add(&mut self, world: &World, case: &Case, system: &mut System, right: &mut [f64]) -> Result<()> {
        let Self { circumstances, weights, measures, slopes } = self;
        circumstances.during(world, case, system, |system| {
            slopes.find(system.snapshot(), measures, |well| weights[well]);
            slopes.add_to(world, system.snapshot(), right);
            Ok(())
        })
    }
}

/// The slopes by a `well`'s inflow, from those `by_potentials`. It also adds the one by its limit at the tubing's head.
fn by_inflow(well: &WellView, inflows: &[Inflow], by_potentials: &[Rates], slopes: &mut Slopes) -> Inflow {
    let (number, stage, mut weights) = (well.owned().number, well.stage(), Inflow::default());
    let Some(operation) = &stage.operation else { return weights };
    let sum = |inflow: &Inflow, thp: Option<f64>| {
        let potential = inflow.potential(well.at.model, number, stage, thp, operation.lift);
        dot(&by_potentials[number].0, &potential.rates.0) / stage.efficiency
    };
    for_each_change(&inflows[number], |entry, [up, down], span| {
        entries(&mut weights)[entry] = rise(sum(&up, operation.thp), sum(&down, operation.thp)) / span;
    });
    let by_head = by_logarithm(operation.thp.unwrap_or(0.0), |thp| sum(&inflows[number], Some(thp)));
    slopes.controls.extend((by_head != 0.0).then(|| slope_of(well, "thp", by_head)));
    weights
}
