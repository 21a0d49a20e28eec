//! Resistance that depends on a phase's velocity at a face: Forchheimer's inertia, and the thinning of polymer and foam.
//!
//! Advection has already added Darcy's flow at the viscosity of rest. This term adds the difference.

use super::site::{FaceSite, FlashedCell};
use super::{Reach, Setup, Term};
use case::fluid::Label;
use case::fluid::additives::{Foam, Shear};
use thermo::MAX_PHASES;
use thermo::numerics::window::{Number, ONE, ZERO, root};

struct NonDarcy {
    shear: Option<Shear>,
    foam: Option<Foam>,
    /// The first of three slots for each label: mobility, thickening, and the product of kr, porosity and saturation.
    first: usize,
}

pub fn register(setup: &mut Setup) {
    if setup.case.is_non_darcy() {
        let spec = setup.case.fluid.additive_spec();
        let (shear, foam) = (spec.and_then(|spec| spec.polymer?.shear), spec.and_then(|spec| spec.foam));
        let first = setup.slots.take(3 * MAX_PHASES);
        setup.add(NonDarcy { shear, foam, first }, &[Reach::Faces]);
    }
}

impl Term for NonDarcy {
    fn evaluate(&self, cell: &mut FlashedCell) {
        for (lane, label) in cell.lanes() {
            let (start, porosity) = (self.first + 3 * label, f64::from(cell.rock.porosity));
            cell.set(start, cell.mobility(lane));
            if !cell.phases.effects.is_empty() {
                cell.set(start + 1, cell.effect(|effects| effects.thickening[lane]));
            }
            cell.set(start + 2, cell.relative_permeability(lane) * cell.saturation(lane) * porosity);
        }
    }

    fn add_face(&self, site: &mut FaceSite) {
        let (shape, permeability) = (*site.shape, site.face.transmissibility / site.shape.factor);
        for label in (0..MAX_PHASES).filter(|_| shape.length > 0.0 && permeability > 0.0) {
            let potential = site.potential(label);
            let Some(cell) = site.upstream(label, potential.value).map(|side| site.cells[side]) else { continue };
            let [mobility, thickening, conduit] = [0, 1, 2].map(|at| cell.slot(self.first + 3 * label + at));
            let is_thickened = thickening.value != 0.0 || thickening.slopes.iter().any(|&slope| slope != 0.0);
            if mobility.value <= 0.0 || (shape.inertia == 0.0 && !is_thickened) {
                continue;
            }
            // The offset keeps powers of the velocity defined at rest.
            let drive = potential.max(potential * -1.0) * (permeability / shape.length) + 1e-30;
            let darcy = mobility * drive;
            let inertia = cell.series(cell.record.density(label)) * mobility * (shape.inertia * permeability);
            let others = (cell.mobility() - mobility).max(ZERO) * drive;
            let strength = |velocity: Number| match (label == Label::Gas as usize, &self.foam, self.shear) {
                (true, Some(foam), _) => foam.strength(velocity, others),
                (false, _, Some(Shear { half_rate, exponent, coefficient })) => {
                    let rate = velocity * coefficient / (conduit * permeability).clamp(1e-100, 1.0).sqrt();
                    ((rate / half_rate).powf(exponent - 1.0) + 1.0).recip()
                }
                _ => ONE,
            };
            let excess = |factor: Number| {
                let velocity = factor * darcy;
                factor * ((thickening * strength(velocity) + 1.0) / (thickening + 1.0) + inertia * velocity) - 1.0
            };
            let factor = root(&excess, [1e-12, 2.0 + thickening.value], 1.0);
            site.carry(label, potential, factor - 1.0);
        }
    }
}
