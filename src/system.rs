//! The equations of one rank, with their state: all that a step advances.

use crate::controls::Controls;
use crate::domain::{Domain, Node, Part};
use crate::evaluation::{Context, Evaluator};
use crate::initial;
use crate::model::{Model, Timetable};
use crate::properties::{Properties, SegmentProperty, Snapshot, Step};
use crate::state::State;
use crate::terms::site::WellView;
use crate::terms::{FlashFailure, Terms, drives, limiter, pipe};
use case::fluid::{Label, Mean};
use case::{Case, Method};
use cluster::World;
use thermo::error::{Error, Result};
use thermo::numerics::add_scaled;
use thermo::numerics::window::Number;
use thermo::units::{BAR, GRAVITY};

pub struct System {
    pub model: Model,
    pub terms: Terms,
    pub controls: Controls,
    pub state: State,
    pub step: Step,
    pub properties: Properties,
    pub evaluator: Evaluator,
}

impl System {
    /// The initial state, evaluated. Collective, as is every method that takes the world.
    pub fn new(world: &World, Part { domain, start }: Part, case: &Case) -> Result<Self> {
        let timetable = world.share(world.is_root().then(|| Timetable::new(case)))?;
        let mut model = Model::new(domain, case, timetable);
        let (terms, mut evaluator, mut state) =
            (Terms::new(case, &model), Evaluator::new(&model, case), State::new(&model, case));
        // A state from another run is one under the limits on Rs and Rv that then held.
        let mut step = Step::default();
        if case.summary.as_ref().is_some_and(|own| own.elapsed > 0.0) {
            step.set_period(&model, 0.0, 0.0);
        }
        initial::fill_cells(world, case, &mut model, start, &mut evaluator, &mut state)?;
        let (properties, controls) =
            (Properties::new(&model, terms.slots.count, evaluator.fluid.memory_len()), Controls::new(world, &model)?);
        let mut system = Self { model, terms, controls, state, step, properties, evaluator };
        system.evaluate(world, case)?;
        system.model.thresholds = initial::thresholds(world, case, system.snapshot());
        let Self { model, terms, controls, state, step, properties, evaluator } = &mut system;
        let initial =
            Snapshot { model, controls, history: &state.history, unknowns: &state.unknowns, properties, step };
        let prepared =
            terms.entries.iter_mut().try_for_each(|entry| entry.term.prepare(initial, &mut *evaluator.fluid));
        system.agree(world, case, prepared)?;
        system.remember_cells(world);
        system.rest_wells(world, case).map(|()| system)
    }

    /// Moves to another merging of the same fine cells. The state of the cells is then empty.
    pub fn merge_anew(&mut self, domain: Domain, case: &Case) {
        let model = Model::new(domain, case, self.model.timetable.clone());
        let old = std::mem::replace(&mut self.state, State::new(&model, case));
        (self.state.unknowns.segments, self.state.history.pipe_densities) =
            (old.unknowns.segments, old.history.pipe_densities);
        self.properties = Properties::new(&model, self.terms.slots.count, self.evaluator.fluid.memory_len());
        self.model = model;
    }

    pub fn snapshot(&self) -> Snapshot<'_> {
        let Self { model, controls, state, step, properties, .. } = self;
        Snapshot { model, controls, history: &state.history, unknowns: &state.unknowns, properties, step }
    }

    /// A snapshot beside the work space, for a look at cells that changes nothing.
    pub fn with_evaluator(&mut self) -> (Snapshot<'_>, &Terms, &mut Evaluator) {
        let Self { model, terms, controls, state, step, properties, evaluator } = self;
        (
            Snapshot { model, controls, history: &state.history, unknowns: &state.unknowns, properties, step },
            terms,
            evaluator,
        )
    }

    /// Brings all properties up to date with a state from which there is no shorter step to fall back on.
    pub fn evaluate(&mut self, world: &World, case: &Case) -> Result<()> {
        let context =
            Context { model: &self.model, terms: &self.terms, history: &self.state.history, step: &self.step };
        let mut outcome = self.evaluator.cells(world, context, &self.state.unknowns, &mut self.properties);
        // Before the first evaluation of the cells, the segments are empty.
        if self.state.unknowns.segments.iter().all(|segment| segment.pressure > 0.0) {
            outcome =
                outcome.and_then(|()| (0..self.model.domain.wells.len()).try_for_each(|well| self.evaluate_well(well)));
        }
        self.properties.share_segments(world, &self.model);
        self.agree(world, case, outcome)
    }

    /// The same for one owned well, of which other ranks do not learn.
    pub fn evaluate_well(&mut self, well: usize) -> Result<(), FlashFailure> {
        self.evaluator.well(&self.model, &self.controls, &self.state, well, &mut self.properties)
    }

    /// Stops every well, and fills it with what would flow from its cells.
    pub fn rest_wells(&mut self, world: &World, case: &Case) -> Result<()> {
        self.state.unknowns.segments = initial::resting_segments(world, self.snapshot());
        self.step.hold(&self.model, &self.controls, &self.properties);
        let outcome = (0..self.model.domain.wells.len()).try_for_each(|well| self.rest_well(well));
        self.properties.share_segments(world, &self.model);
        self.agree(world, case, outcome)
    }

    /// Its tubing is weighed from the foot up.
    fn rest_well(&mut self, well: usize) -> Result<(), FlashFailure> {
        let segments = self.model.domain.wells[well].segments.clone();
        let density =
            |system: &Self, segment: usize| system.properties.segment(segment).get(SegmentProperty::MassDensity).0;
        self.evaluate_well(well)?;
        for position in (1..=self.model.owned_well(well).bore.gauge).rev() {
            let (segment, fall) =
                (segments.start + position, pipe::fall(&WellView::plain(self.snapshot(), well).pipe(position)));
            let above = self.state.unknowns.segments[segment].pressure - density(self, segment) * GRAVITY * fall;
            self.state.unknowns.segments[segment - 1].pressure = pipe::above_vacuum(Number::constant(above)).value;
            self.evaluate_well(well)?;
        }
        segments.for_each(|segment| self.state.history.pipe_densities[segment] = density(self, segment));
        self.evaluate_well(well)
    }

    /// Turns any rank's failure into every rank's error.
    pub fn agree(&self, world: &World, case: &Case, outcome: Result<(), FlashFailure>) -> Result<()> {
        world.agree(outcome.map_err(|failure| self.explain(failure, case)))
    }

    /// Fixes what is held constant over a step.
    pub fn begin_step(&mut self, world: &World, case: &Case, time: f64, length: f64) -> Result<()> {
        self.model.domain.change_faces(time);
        self.step.set_period(&self.model, time, length);
        self.step.hold(&self.model, &self.controls, &self.properties);
        self.evaluator.forget_measures();
        if case.needs_drives() {
            self.state.history.drives = drives::drives(self.snapshot());
        }
        if case.physics.diffusion.as_ref().is_some_and(|diffusion| diffusion.dispersivities[1] > 0.0) {
            self.step.drives = drives::phase_drives(world, self.snapshot());
        }
        if case.solver.method == Method::SecondOrder {
            let mut phases = std::mem::take(&mut self.step.phases);
            limiter::hold(world, self.snapshot(), &mut phases);
            self.step.phases = phases;
        }
        if case.needs_drives() || self.step.moves_ratio_limits() { self.evaluate(world, case) } else { Ok(()) }
    }

    /// Adds a converged step to the history.
    pub fn end_step(&mut self, world: &World) {
        let (at, mut surroundings) = (self.snapshot(), self.state.history.surroundings.clone());
        self.terms.entries.iter().for_each(|entry| entry.term.advance(world, at, &mut surroundings));
        let mut densities = self.state.history.pipe_densities.clone();
        for (well, owned) in self.model.domain.wells.iter().enumerate() {
            let view = WellView::plain(at, well);
            densities[owned.segments.start] = view.segment(0).get(SegmentProperty::MassDensity).value;
            for (position, density) in densities[owned.segments.clone()].iter_mut().enumerate().skip(1) {
                *density = pipe::density(&view.pipe(position)).value;
            }
        }
        (self.state.history.surroundings, self.state.history.pipe_densities) = (surroundings, densities);
        self.remember_cells(world);
    }

    fn remember_cells(&mut self, world: &World) {
        let (history, properties, block, mut sums) =
            (&mut self.state.history, &self.properties, self.model.layout.block, [0.0; 5]);
        for cell in 0..self.model.domain.owned {
            let record = properties.record(block, cell);
            let saturation = |label: Label| record.reported_saturation(label as usize);
            if let Some(peaks) = history.peaks.get_mut(cell) {
                let now = self.model.non_wetting(cell, record.reported_saturations());
                *peaks = [peaks[0].max(now[0]), peaks[1].max(now[1])];
            }
            history.least_water.get_mut(cell).into_iter().for_each(|own| *own = own.min(saturation(Label::Water)));
            history.least_pressures.get_mut(cell).into_iter().for_each(|own| *own = own.min(record.pressure()));
            if let Some((strains, dilation)) = history.strains.get_mut(cell).zip(self.model.rock.dilation) {
                *strains = dilation.remember(*strains, record.pressure());
            }
            if let Some(slot) = self.terms.slots.coverage {
                history.coverage[cell] = properties.slot(cell, slot);
            }
            let ratios = self.evaluator.fluid.ratios(properties.cell_memory(cell));
            history.ratios.get_mut(cell).into_iter().for_each(|own| *own = ratios);
            let weight = record.hydrocarbon_share() * properties.storage.of(block, cell).content.pore_volume;
            add_scaled(
                &mut sums,
                weight,
                &[1.0, record.pressure(), record.temperature().0, ratios.values[0], ratios.values[1]],
            );
        }
        world.sum(&mut sums);
        let [_, pressure, temperature, rv, rs] = sums.map(|sum| sum / sums[0]);
        history.mean = Mean { pressure, temperature, ratios: [rv, rs] };
    }

    /// The size of each balance's quantity on this rank. Energy has no natural zero, so its parts count by magnitude.
    pub fn magnitudes(&self) -> Vec<f64> {
        let (layout, unknowns) = (self.model.layout, &self.state.unknowns);
        let mut totals = vec![0.0; layout.stored()];
        for cell in 0..self.model.domain.owned {
            add_scaled(&mut totals[..layout.components], 1.0, unknowns.amounts(layout.block, cell));
            if layout.is_thermal() {
                let content = self.properties.storage.of(layout.block, cell).content;
                totals[layout.energy()] += content.enthalpy.abs() + content.rock_capacity * unknowns.temperature[cell];
            }
        }
        totals
    }

    pub fn explain(&self, failure: FlashFailure, case: &Case) -> Error {
        let mut error =
            Error::not_converged(format_args!("{} in {}", failure.cause, self.describe(failure.node, case)));
        error.flash_input = self.evaluator.fluid.failed_flash().map(Box::new);
        error
    }

    /// Names an owned node, with its state.
    pub fn describe(&self, node: Node, case: &Case) -> String {
        let (layout, unknowns) = (self.model.layout, &self.state.unknowns);
        let (state, amounts) = match node {
            Node::Cell(cell) => {
                let state = format!("{:.4} bar, {:.2} K", unknowns.pressure[cell] / BAR, unknowns.temperature[cell]);
                (state, unknowns.amounts(layout.block, cell))
            }
            Node::Segment(segment) => {
                let own = &unknowns.segments[segment];
                let heat = layout.is_thermal().then(|| format!(", {:.1} J/mol", own.content[layout.energy()]));
                (format!("{:.4} bar{}", own.pressure / BAR, heat.unwrap_or_default()), &own.content[..])
            }
        };
        let moles = &amounts[..layout.components];
        let z: Vec<String> = moles.iter().map(|amount| format!("{:.6e}", amount / moles.iter().sum::<f64>())).collect();
        format!("{} at {state}, z = [{}]", self.model.domain.describe(node, case), z.join(", "))
    }
}
