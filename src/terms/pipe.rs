//! What a pipe carries, and the pressure along it.
//!
//! A pipe's equation is the segment's pressure less its parent's, less the weight of the fluid and all that it loses.

use super::site::{PipeSite, PipeView, SegmentValues};
use super::upwind::in_pipe;
use super::{Reach, Setup, Term, devices, friction};
use crate::properties::SegmentProperty::{MassDensity, MolarDensity};
use case::{Conduit, Device, WellPart};
use thermo::numerics::window::{Number, ZERO};
use thermo::units::{ATMOSPHERE, GRAVITY};

/// The weights of the flow that a change of density drives. See [`density`]. More delays a flowing well's liquid level, and
/// with it the production. In a stopped well only the weight drives cross-flow, and steam and water would chase each other
/// through it within seconds. The choice holds for a whole step, or a dying well could have no solution either stopped or
/// flowing.
const FLOWING_DAMPING: f64 = 0.2;
const STOPPED_DAMPING: f64 = 10.0;
/// Tubing cannot hold up a column with less pressure than about this. The level falls instead.
const VACUUM: f64 = 0.5 * ATMOSPHERE;
/// What turns the rate through a shut device into the size of a pressure, Pa s/mol.
const SHUT: f64 = 1e5;

struct Pipe;

pub fn register(setup: &mut Setup) {
    setup.add(Pipe, &[Reach::Wells]);
}

/// How much deeper a pipe's segment lies than its parent.
pub fn fall(pipe: &PipeView) -> f64 {
    let segments = &pipe.well.bore().segments;
    segments[pipe.position].depth - segments[segments[pipe.position].parent].depth
}

/// Towards the parent.
pub fn mass_rate(pipe: &PipeView) -> Number {
    let upstream = in_pipe(pipe).0;
    pipe.rate * upstream.get(MassDensity) / upstream.get(MolarDensity)
}

fn conduit<'a>(pipe: &PipeView<'a>) -> Option<&'a Conduit> {
    pipe.well.bore().wellbore.as_ref().map(|own| &own.conduits[pipe.position])
}

fn is_tubing(pipe: &PipeView) -> bool {
    pipe.position <= pipe.well.bore().gauge
}

/// The density in a pipe at the end of the step: that at its start, moved towards that of the fluid which flows, as far as
/// this has displaced what the pipe held.
///
/// A change of weight drives a flow of its own, and in a nearly still well that loop has several solutions. That flow
/// counts as more fluid to be displaced, which limits the loop's gain. It has no effect on a steady well.
pub fn density(pipe: &PipeView) -> Number {
    density_from(pipe, Number::constant)
}

/// Its slopes by the density and by the productivity at the start of the step. The `pipe` must have no slopes of its own.
pub fn density_by_start(pipe: &PipeView) -> [f64; 2] {
    let mut directions = 0..;
    let density = density_from(pipe, |value| Number::variable(value, directions.next().unwrap_or_default()));
    [density.slopes[0], density.slopes[1]]
}

/// `lift` makes numbers of those two, in that order.
#[inline(always)]
fn density_from(pipe: &PipeView, lift: impl FnMut(f64) -> Number) -> Number {
    let (at, segments) = (pipe.well.at, &pipe.well.bore().segments);
    let (own, number) = (segments[pipe.position], pipe.well.owned().segments.start + pipe.position);
    let [before, productivity] = [at.history.pipe_densities[number], at.step.productivities[number]].map(lift);
    let (upstream, moles) = in_pipe(pipe);
    let fluid = match (own.is_midpoint, segments[own.parent].is_midpoint) {
        (true, _) => pipe.segment,
        (_, true) => pipe.parent,
        _ => upstream,
    };
    let flow = moles / fluid.get(MolarDensity);
    if is_tubing(pipe) {
        let change = (flowing_density(pipe, pipe.segment) + flowing_density(pipe, pipe.parent)) * 0.5 - before;
        return change * flow / (flow + own.volume / at.step.length) + before;
    }
    let change = flowing_density(pipe, fluid) - before;
    let weight = if at.step.is_stopped[pipe.well.well] { STOPPED_DAMPING } else { FLOWING_DAMPING };
    let driven = change.max(change * -1.0) * (productivity * weight * GRAVITY * fall(pipe).abs());
    change * flow / (flow + driven + own.volume / at.step.length) + before
}

/// That of the `fluid` at one end. Gas slips only where the flow rises.
fn flowing_density(pipe: &PipeView, fluid: SegmentValues) -> Number {
    let slip = pipe.well.bore().wellbore.as_ref().and_then(|own| own.slip).zip(conduit(pipe));
    match slip.filter(|(_, own)| own.area * own.length > 0.0 && pipe.rate.value * fall(pipe) > 0.0) {
        Some((tension, conduit)) => {
            let flux = mass_rate(pipe) * (fall(pipe).signum() / (conduit.area * pipe.well.stage().efficiency));
            friction::density_with_slip(fluid, flux, (fall(pipe).abs() / conduit.length).min(1.0), tension)
        }
        None => fluid.get(MassDensity),
    }
}

/// The pressure that friction or a device takes, from the segment to its parent.
pub fn loss(pipe: &PipeView) -> Number {
    let Some((wellbore, conduit)) = pipe.well.bore().wellbore.as_ref().zip(conduit(pipe)) else { return ZERO };
    let (stage, upstream) = (pipe.well.stage(), in_pipe(pipe).0);
    let mass = mass_rate(pipe) / stage.efficiency;
    let of = |fluid: SegmentValues| friction::loss(conduit, mass, fluid.get(MassDensity), friction::viscosity(fluid));
    match stage.device(pipe.position) {
        Some(device) => devices::loss(device, upstream, mass),
        None if !wellbore.has_friction => ZERO,
        None if conduit.part == WellPart::Tubing => (of(pipe.segment) + of(pipe.parent)) * 0.5,
        None => of(upstream),
    }
}

/// The momentum that a `fluid` carries through a unit of this `area`.
fn momentum(pipe: &PipeView, fluid: SegmentValues, area: f64) -> Number {
    let flux = mass_rate(pipe) / (area * pipe.well.stage().efficiency);
    flux * flux / fluid.get(MassDensity)
}

/// What enters from the side has yet to be brought up to speed, and what comes along the well has not.
fn add_acceleration(site: &mut PipeSite) {
    let (pipe, bore) = (site.view, site.view.well.bore());
    let Some(wellbore) = bore.wellbore.as_ref().filter(|own| own.has_acceleration) else { return };
    let area = |position: usize| {
        let is_open = position > bore.gauge && pipe.well.stage().device(position).is_none();
        Some(wellbore.conduits[position].area).filter(|&area| is_open && area > 0.0)
    };
    let (equation, upstream) = (pipe.well.at.layout().pipe(), in_pipe(&pipe).0);
    let Some(own) = area(pipe.position) else { return };
    site.add(equation, momentum(&pipe, upstream, own) * -1.0);
    if let Some(next) = area(bore.segments[pipe.position].parent) {
        site.add_to_parent(equation, momentum(&pipe, upstream, own.max(next)));
    }
}

/// The pressure in tubing where a column would leave this much. It stays above half of [`VACUUM`], and has no kink.
pub fn above_vacuum(pressure: Number) -> Number {
    if pressure.value >= VACUUM {
        return pressure;
    }
    (pressure * -1.0 + 1.5 * VACUUM).recip() * (0.25 * VACUUM * VACUUM) + 0.5 * VACUUM
}

/// A pipe's equation without the acceleration of what enters from the side, if its fluid has this `density`.
#[inline(always)]
fn equation(pipe: &PipeView, density: Number) -> Number {
    let weight = density * (GRAVITY * fall(pipe));
    let Some(conduit) = conduit(pipe) else { return pipe.segment.pressure() - pipe.parent.pressure() - weight };
    if is_shut(pipe) {
        return pipe.rate * -SHUT;
    }
    let mut above = pipe.segment.pressure() - weight - loss(pipe);
    if is_tubing(pipe) {
        above = above_vacuum(
            above - momentum(pipe, pipe.parent, conduit.area) + momentum(pipe, pipe.segment, conduit.area),
        );
    }
    above - pipe.parent.pressure()
}

/// Its slope by that density. The `pipe` must have no slopes of its own.
pub fn equation_by_density(pipe: &PipeView) -> f64 {
    equation(pipe, Number::variable(density(pipe).value, 0)).slopes[0]
}

fn is_shut(pipe: &PipeView) -> bool {
    pipe.well.stage().device(pipe.position) == Some(&Device::Shut)
}

impl Term for Pipe {
    fn add_pipe(&self, site: &mut PipeSite) {
        let (pipe, at) = (site.view, site.view.well.at);
        let (upstream, moles) = (in_pipe(&pipe).0, pipe.rate * at.step.length);
        (0..at.layout().stored()).for_each(|balance| site.transfer(balance, moles * upstream.content(balance)));
        site.add(at.layout().pipe(), equation(&pipe, density(&pipe)));
        if !is_shut(&pipe) {
            add_acceleration(site);
        }
    }
}
