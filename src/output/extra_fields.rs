//! The fields of `results.h5` that a case has to ask for.

use super::phases::present_lane;
use super::results::Quantity;
use crate::evaluation::{Evaluator, datum_enthalpy};
use crate::properties::Snapshot;
use crate::system::System;
use crate::terms::upwind::volume_rates;
use case::fluid::Label;
use case::{Case, ExtraField};
use thermo::numerics::simd::Lanes;
use thermo::numerics::{add_scaled, dot};
use thermo::units::DAY;

pub fn quantities(case: &Case) -> Vec<Quantity> {
    let of_phase = |field: ExtraField, label: Label| {
        let phase = case.fluid.phase_name(label);
        match field {
            ExtraField::Composition => case
                .fluid
                .names()
                .iter()
                .map(|name| Quantity::new(&format!("composition/{phase}"), name, "1"))
                .collect(),
            ExtraField::RelativePermeability => vec![Quantity::new("relative_permeability", phase, "1")],
            ExtraField::Enthalpy => vec![Quantity::new("enthalpy", phase, "kJ/kg")],
            ExtraField::Flux => {
                ["x", "y", "z"].map(|axis| Quantity::new(&format!("flux/{phase}"), axis, "m/day")).into()
            }
        }
    };
    let labels = case.fluid.labels();
    case.output.fields.iter().flat_map(|&field| labels.iter().flat_map(move |&label| of_phase(field, label))).collect()
}

pub struct ExtraFields<'a> {
    fields: &'a [ExtraField],
    /// The molar masses in each region of the fluid.
    masses: Vec<Vec<f64>>,
}

impl<'a> ExtraFields<'a> {
    pub fn new(case: &'a Case, system: &System) -> Self {
        let cells = system.model.domain.cells.iter().filter(|_| !case.output.fields.is_empty());
        let regions = 0..cells.map(|cell| usize::from(cell.regions.fluid) + 1).max().unwrap_or(0);
        Self { fields: &case.output.fields, masses: regions.map(|region| case.fluid.molar_masses(region)).collect() }
    }

    /// Relative permeability over viscosity, for each label in an owned cell or a ghost.
    fn mobilities(&self, at: &Snapshot, cell: usize) -> Lanes {
        let (record, masses) = (at.record(cell), &self.masses[usize::from(at.model.domain.cells[cell].regions.fluid)]);
        let mobility = |label: usize| dot(masses, &record.flux(label).0[..masses.len()]) / record.density(label).0;
        Lanes::from_fn(|label| if record.has(label) && record.density(label).0 > 0.0 { mobility(label) } else { 0.0 })
    }

    /// The mean over a cell of each label's Darcy velocity, which follows from the flows through its faces.
    fn velocities(&self, at: &Snapshot, cell: usize) -> [[f64; 3]; Label::ALL.len()] {
        let (domain, mut velocities) = (&at.model.domain, [[0.0; 3]; Label::ALL.len()]);
        for (face, arm) in domain.faces_of(cell).iter().zip(&domain.arms[domain.face_range(cell)]) {
            let rates = volume_rates(at, cell, face, |side| self.mobilities(at, side));
            for (velocity, rate) in velocities.iter_mut().zip(rates.0) {
                add_scaled(velocity, rate / domain.cells[cell].bulk_volume(), &arm.map(f64::from));
            }
        }
        velocities
    }

    /// Appends their values in an owned `cell` that has just been [inspected](Evaluator::inspect). Those of an absent phase
    /// are zero.
    pub fn add_values(&self, system: &mut System, cell: usize, row: &mut Vec<f64>) {
        let (at, terms, Evaluator { phases, fluid, z, .. }) = system.with_evaluator();
        let (values, region) = (&phases.rows[0], usize::from(at.model.domain.cells[cell].regions.fluid));
        let lanes = at.model.fluid.labels().iter().map(|&label| (label as usize, present_lane(phases, label)));
        for field in self.fields {
            match field {
                ExtraField::Composition => {
                    row.extend(lanes.clone().flat_map(|(_, lane)| {
                        phases.x[..z.len()].iter().map(move |x| lane.map_or(0.0, |lane| x[lane]))
                    }))
                }
                ExtraField::RelativePermeability => {
                    let mut factors = terms.slots.reported.iter().filter(|own| own.name == "permeability_factor");
                    let factor = factors.next().map_or(1.0, |own| at.properties.slot(cell, own.slot));
                    let mobilities = at.record(cell).reported(self.mobilities(&at, cell));
                    let relative =
                        |label: usize, lane: usize| mobilities[label] * values.ln_viscosity[lane].exp() / factor;
                    row.extend(lanes.clone().map(|(label, lane)| lane.map_or(0.0, |lane| relative(label, lane))));
                }
                ExtraField::Enthalpy => row.extend(lanes.clone().map(|(_, lane)| {
                    let Some(lane) = lane else { return 0.0 };
                    z.iter_mut().zip(&phases.x).for_each(|(z, x)| *z = x[lane]);
                    let datum = datum_enthalpy(&mut **fluid, z, region).unwrap_or(f64::NAN);
                    (values.enthalpy[lane] - datum) / dot(&self.masses[region], z) / 1e3
                })),
                ExtraField::Flux => {
                    let velocities = self.velocities(&at, cell);
                    row.extend(lanes.clone().flat_map(|(label, _)| velocities[label].map(|own| own * DAY)));
                }
            }
        }
    }
}
