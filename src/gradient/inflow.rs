//! From the slopes by the entries of a well's [`Inflow`] to those by all that it follows from.

use super::controls::{VoidageSlopes, by_pressure_limit, own_limits, slope_of, stream};
use super::wells::{add_number, start, views};
use super::{Later, Slopes};
use crate::evaluation::pivot;
use crate::model::{Model, Unknown};
use crate::output::gradient::ControlSlope;
use crate::properties::{SegmentProperty, Snapshot, Wellhead};
use crate::system::System;
use crate::terms::margin::downhole;
use crate::terms::site::{PerforationView, WellView};
use crate::terms::{FlashFailure, perforation, wellhead};
use crate::wells::{Inflow, Rates};
use case::{Measure, Operation};
use cluster::World;
use thermo::numerics::window::{Number, ZERO};
use thermo::numerics::{add_scaled, dot};
use thermo::units::BAR;

/// Hands over each entry's position with its two ways of being changed, and the difference between those.
pub fn for_each_change(inflow: &Inflow, mut visit: impl FnMut(usize, [Inflow; 2], f64)) {
    const CHANGE: f64 = 1e-6;
    // These two may be zero and yet move.
    let through = Rates(inflow.through.0.map(f64::abs)).plus(inflow.slopes.times(BAR));
    let mut sizes = *inflow;
    (sizes.through, sizes.room) = (through, inflow.pressure);
    for (entry, size) in entries(&mut sizes).iter().enumerate().filter(|own| *own.1 != 0.0 && own.1.abs() < 1e100) {
        let mut changed = [*inflow; 2];
        changed.iter_mut().zip([1.0, -1.0]).for_each(|(own, sign)| entries(own)[entry] += sign * CHANGE * size);
        visit(entry, changed, 2.0 * CHANGE * size);
    }
}

pub fn entries(inflow: &mut Inflow) -> &mut [f64] {
    bytemuck::cast_slice_mut(std::slice::from_mut(inflow))
}

/// What a mole of each component counts for at a wellhead, and the slopes of that.
pub struct Measures {
    rates: Vec<Rates>,
    /// By the unknowns of the top that are mole fractions, each after its position.
    by_content: Vec<(usize, Vec<Rates>)>,
    by_mean: VoidageSlopes,
}

impl Measures {
    /// Of each owned well that is open, after a survey.
    pub fn all(system: &mut System) -> Result<Vec<Option<Self>>, FlashFailure> {
        (0..system.model.domain.wells.len()).map(|well| Self::new(system, well)).collect()
    }

    fn new(system: &mut System, well: usize) -> Result<Option<Self>, FlashFailure> {
        const CHANGE: f64 = 1e-5;
        let z = stream(&WellView::plain(system.snapshot(), well));
        let System { model, controls, state, properties, evaluator, .. } = system;
        let (owned, mut wellhead) = (&model.domain.wells[well], properties.wellheads[well].clone());
        let Some(operation) = controls.operation(owned.number) else { return Ok(None) };
        let of = |own: &Wellhead| Vec::from_iter((0..z.len()).map(|i| Rates::new(own, |j| f64::from(i == j))));
        let (rates, mut by_content) = (of(&wellhead), Vec::new());
        for unknown in (1..z.len()).filter(|_| operation.injection.is_none()) {
            let (Unknown::Moles(component), mut changed) = (model.layout.unknown(unknown, pivot(&z)), z.clone()) else {
                continue;
            };
            (changed[component], changed[pivot(&z)]) = (z[component] + CHANGE, z[pivot(&z)] - CHANGE);
            evaluator.measure(owned, operation, &changed, Some(&state.history.mean), &mut wellhead)?;
            let slope = |(new, old): (Rates, &Rates)| new.plus(old.times(-1.0)).times(CHANGE.recip());
            by_content.push((unknown, of(&wellhead).into_iter().zip(&rates).map(slope).collect()));
        }
        Ok(Some(Self { rates, by_content, by_mean: VoidageSlopes::new(system, well, &z)? }))
    }
}

/// The slopes of a weighted sum of the owned wells' inflows.
#[derive(Default)]
pub struct InflowSlopes {
    /// By the unknowns of the cells and their ghosts, and by those of the segments.
    cells: Vec<f64>,
    pub wells: Vec<f64>,
    /// For each perforation: by the logarithm of its index, and by the mobility that the step holds for it.
    indices: Vec<f64>,
    mobilities: Vec<f64>,
    mean: [f64; 4],
    controls: Vec<ControlSlope>,
}

impl InflowSlopes {
    /// Replaces these with the slopes for these `weights` of each owned well.
    pub fn find(&mut self, at: Snapshot, measures: &[Option<Measures>], weights: impl Fn(usize) -> Inflow) {
        let (domain, block) = (&at.model.domain, at.layout().block);
        let lengths = [domain.cells.len() * block, 2 * block * domain.owned_segments(), domain.perforations.len()];
        for (own, at) in [(&mut self.cells, 0), (&mut self.wells, 1), (&mut self.indices, 2), (&mut self.mobilities, 2)]
        {
            own.clear();
            own.resize(lengths[at], 0.0);
        }
        (self.mean, self.controls) = Default::default();
        for (well, measures) in measures.iter().enumerate() {
            let (operation, mut weights) = (at.controls.operation(domain.wells[well].number), weights(well));
            let counts = entries(&mut weights).iter().any(|&own| own != 0.0);
            if let Some((operation, measures)) = operation.zip(measures.as_ref()).filter(|_| counts) {
                for view in views(at, well) {
                    self.add_perforations(&view, measures, &weights);
                    self.add_top(&view, operation, measures, &weights);
                }
            }
        }
    }

    /// Adds those by the unknowns to a `right`-hand side. Collective.
    pub fn add_to(&mut self, world: &World, at: Snapshot, right: &mut [f64]) {
        let (domain, block) = (&at.model.domain, at.layout().block);
        domain.halo.add_to_owners(world, block, &mut self.cells);
        let (in_cells, in_wells) = right.split_at_mut(domain.owned * block);
        add_scaled(in_cells, 1.0, &self.cells);
        add_scaled(in_wells, 1.0, &self.wells);
    }

    /// Adds all others to what has been `found` of the step's past, and to the `slopes` by the model.
    pub fn add_others(&mut self, model: &Model, found: &mut Later, slopes: &mut Slopes) {
        add_scaled(&mut slopes.indices, 1.0, &self.indices);
        add_scaled(&mut found.mean, 1.0, &self.mean);
        for (perforation, slope) in model.domain.perforations.iter().zip(&self.mobilities) {
            found.cells[perforation.cell].mobility += slope;
        }
        slopes.controls.append(&mut self.controls);
    }

    fn add_from(&mut self, well: &WellView, view: &PerforationView, number: &Number) {
        let (cell, segment) = (view.cell.cell * well.at.layout().block, start(well, view.segment_position()));
        well.span.for_each_slope(0, number, |unknown, slope| self.cells[cell + unknown] += slope);
        well.span.for_each_slope(1, number, |unknown, slope| self.wells[segment + unknown] += slope);
    }

    fn add_perforations(&mut self, well: &WellView, measures: &Measures, weights: &Inflow) {
        let (is_injector, z) = (well.direction() < 0.0, stream(well));
        let mut by_measure = vec![Rates::default(); z.len()];
        for (number, view) in
            well.owned().perforations.clone().zip(well.perforations()).filter(|own| own.1.index() > 0.0)
        {
            let (drawdown, mut sum) = (view.drawdown() * well.direction(), ZERO);
            let by_rates = weights.through.times(drawdown.value).plus(weights.slopes);
            for (i, rates) in measures.rates.iter().enumerate() {
                let moles = if is_injector { perforation::injectivity(&view) * z[i] } else { view.cell.total_flux(i) }
                    * view.index();
                sum = sum + moles * (drawdown * dot(&weights.through.0, &rates.0) + dot(&weights.slopes.0, &rates.0));
                by_measure[i] = by_measure[i].plus(by_rates.times(moles.value));
            }
            self.add_from(well, &view, &sum);
            if well.span.is_first() {
                self.indices[number] += sum.value;
                if is_injector && perforation::holds_mobility(&view) && sum.value != 0.0 {
                    self.mobilities[number] += sum.value / well.at.step.well_mobilities[number];
                }
            }
        }
        if well.span.is_first() {
            for (unknown, slopes) in &measures.by_content {
                let parts = by_measure.iter().zip(slopes).map(|(weights, slopes)| dot(&weights.0, &slopes.0));
                self.wells[start(well, 0) + unknown] += parts.sum::<f64>();
            }
            // The stream's own measures are sums of partial volumes, whose changes with its composition cancel.
            let voidages =
                by_measure.iter().zip(&z).map(|(own, &z)| own.plus(weights.per_mole.times(z)).of(Measure::Voidage));
            let voidages = Vec::from_iter(voidages);
            self.mean
                .iter_mut()
                .zip(&measures.by_mean.0)
                .for_each(|(own, slopes)| *own += dot(&voidages, &slopes.voidage));
        }
    }

    fn add_top(&mut self, well: &WellView, operation: &Operation, measures: &Measures, weights: &Inflow) {
        let (top, is_first) = (well.segment(0), well.span.is_first());
        let mut sum = top.pressure() * weights.pressure + top.get(SegmentProperty::MassDensity) * weights.density;
        sum = sum + well.rate(0) * (well.direction() * weights.moles);
        for (i, rates) in measures.rates.iter().enumerate() {
            sum = sum + wellhead::stream(well, i) * dot(&weights.per_mole.0, &rates.0);
        }
        let ceilings = operation.limits[..own_limits(well, operation)].iter().filter_map(|limit| {
            let per_mole = Some(wellhead::per_mole(well, limit)).filter(|own| own.value > 0.0)?;
            Some((limit, per_mole.recip() * well.wellhead().target(limit)))
        });
        if let Some((limit, ceiling)) =
            ceilings.min_by(|a, b| a.1.value.total_cmp(&b.1.value)).filter(|_| weights.ceiling != 0.0)
        {
            sum = sum + ceiling * weights.ceiling;
            if is_first {
                self.controls.push(slope_of(well, limit.measure.key(), ceiling.value * weights.ceiling));
                let by_excess = -weights.ceiling / wellhead::per_mole(well, limit).value;
                add_scaled(&mut self.mean, by_excess, &measures.by_mean.of_excess(well, limit, ceiling.value));
            }
        }
        add_number(well, 0, &sum, &mut self.wells);
        if let Some(feed) = operation.feed.as_ref().filter(|_| is_first) {
            let asked = Rates::new(well.wellhead(), |i| feed.rate * feed.stream.z[i]);
            self.controls.push(slope_of(well, "feed", dot(&weights.feed.0, &asked.0)));
        }
        if weights.room != 0.0 {
            let margin = downhole(well, operation);
            match &margin.room.perforation {
                Some(view) => self.add_from(well, view, &(margin.room.value * weights.room)),
                None => add_number(well, margin.room.segment, &(margin.room.value * weights.room), &mut self.wells),
            }
            let (key, slope) = by_pressure_limit(operation, margin.limit, |own| downhole(well, own).size());
            self.controls.extend(is_first.then(|| slope_of(well, key, slope * weights.room)));
        }
    }
}
