//! The fields of `results.h5` that need a flash: each phase's density and viscosity, and what salt does.

use super::results::Quantity;
use crate::system::System;
use crate::terms::FlashFailure;
use case::fluid::{FluidSpec, Label, Phases, water};
use thermo::units::CENTIPOISE;

/// That of salt, if it is a component.
fn salt_position(fluid: &FluidSpec) -> Option<usize> {
    fluid.storage()?.salt()
}

/// That of a phase of which there is more than a trace.
pub fn present_lane(phases: &Phases, label: Label) -> Option<usize> {
    phases.lane_of(label).filter(|&lane| phases.rows[0].saturation[lane] > 1e-10)
}

pub fn quantities(fluid: &FluidSpec) -> Vec<Quantity> {
    let of_label = |&label: &Label| {
        [("density", "kg/m3"), ("viscosity", "cP")]
            .map(|(group, unit)| Quantity::new(group, fluid.phase_name(label), unit))
    };
    let of_salt =
        salt_position(fluid).map(|_| [Quantity::new("", "salinity", "mol/kg"), Quantity::new("", "halite", "1")]);
    fluid.labels().iter().flat_map(of_label).chain(of_salt.into_iter().flatten()).collect()
}

/// Appends their values in an owned `cell`. Those of an absent phase are zero.
pub fn add_values(system: &mut System, cell: usize, row: &mut Vec<f64>) -> Result<(), FlashFailure> {
    let (at, terms, evaluator) = system.with_evaluator();
    evaluator.inspect(terms, &at, cell)?;
    let (phases, values, effects) = (&evaluator.phases, &evaluator.phases.rows[0], evaluator.phases.effects.first());
    for &label in at.model.fluid.labels() {
        let viscosity =
            |lane: usize| (values.ln_viscosity[lane] - effects.map_or(0.0, |own| own.plugging)).exp() / CENTIPOISE;
        let lane = present_lane(phases, label);
        row.extend(lane.map_or([0.0; 2], |lane| [values.mass_density[lane], viscosity(lane)]));
    }
    if let Some((water, salt)) = at.model.water.zip(salt_position(&at.model.fluid)) {
        let salinity = |lane: usize| phases.x[salt][lane] / (phases.x[water][lane] * water::MOLAR_MASS);
        row.extend([
            phases.lane_of(Label::Water).map_or(0.0, salinity),
            effects.map_or(0.0, |own| (1.0 - own.open).max(0.0)),
        ]);
    }
    Ok(())
}
