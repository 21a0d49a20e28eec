//! Polynomials for heat capacity, which turn negative outside the range of their fit.

use super::document::At;
use crate::input::Readers;
use crate::{Adjustment, BoilingPoint, Case, Exterior, StreamHeat};
use thermo::error::Result;

/// Steam of a given quality may be as hot as water's critical point, K.
const HOTTEST_STEAM: f64 = 647.1;

/// Checks every component over the temperatures that a thermal case names.
pub fn check(case: &Case, adjustments: &[Adjustment], readers: &Readers, at: &At) -> Result<()> {
    let injected = case.operations.streams().filter_map(|injection| {
        Some(match injection.heat? {
            StreamHeat::Temperature { temperature, .. } => temperature,
            StreamHeat::Quality { boils_at: BoilingPoint::Temperature(temperature), .. } => temperature,
            StreamHeat::Quality { component, .. } => case.fluid.components()[component].tc,
            StreamHeat::Enthalpy(_) => HOTTEST_STEAM,
        })
    });
    let outside = case.exteriors.iter().filter_map(|exterior| match exterior {
        Exterior::Boundary(boundary) => boundary.temperature,
        Exterior::Heater(heater) => heater.max_temperature,
        Exterior::Source(source) => source.temperature,
        Exterior::FixedTemperature(temperature) => *temperature,
        _ => None,
    });
    let own = || adjustments.iter().filter_map(|adjustment| adjustment.temperature);
    let range = [own().reduce(f64::min), own().reduce(f64::max)];
    let mut initial = Vec::from_iter(readers.gather(range)?.into_iter().flatten().flatten());
    if initial.is_empty() {
        initial.extend(case.initial.iter().map(|initial| initial.temperature.at(initial.datum.unwrap_or(0.0)).0));
    }
    let all = initial.into_iter().chain(injected).chain(outside);
    let [low, high] = all.fold([f64::INFINITY, 0.0], |[low, high], next| [low.min(next), high.max(next)]);
    for component in case.fluid.components().iter().filter(|component| !component.cp_over_r.is_empty()) {
        for temperature in (0..=100).map(|share| low + (high - low) * f64::from(share) / 100.0) {
            at.ensure(
                thermo::numerics::dense::polynomial(&component.cp_over_r, temperature) > 0.0,
                format_args!(
                    "cp_over_r of `{}` is negative at {temperature:.0} K; give a polynomial that holds from {low:.0} to {high:.0} K",
                    component.name
                ),
            )?;
        }
    }
    Ok(())
}
