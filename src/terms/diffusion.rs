//! Molecular diffusion and mechanical dispersion within each phase, down the gradients of its mole fractions.
//!
//! The phase's molar enthalpy spreads in the same way, which carries each component's own heat along with it.

use super::site::{FaceSite, FlashedCell};
use super::{Reach, Setup, Term};
use case::Diffusion;
use thermo::MAX_PHASES;
use thermo::numerics::window::{Number, ZERO};

struct PhaseDiffusion {
    diffusion: Diffusion,
    /// Slots. The second starts those of the first label: its moles in a unit of bulk volume, the moles that it carries
    /// for a unit of drive, and what a mole holds of each balance's quantity.
    drive: usize,
    first: usize,
}

pub fn register(setup: &mut Setup) {
    if let Some(diffusion) = setup.case.physics.diffusion.clone() {
        let (drive, first) = (setup.slots.take(1), setup.slots.take(MAX_PHASES * (2 + diffusion.coefficients.len())));
        setup.add(PhaseDiffusion { diffusion, drive, first }, &[Reach::Faces]);
    }
}

impl PhaseDiffusion {
    fn start(&self, label: usize) -> usize {
        self.first + label * (2 + self.diffusion.coefficients.len())
    }
}

impl Term for PhaseDiffusion {
    fn evaluate(&self, cell: &mut FlashedCell) {
        cell.set(self.drive, Number::constant(cell.drive));
        let porosity = cell.open() * f64::from(cell.rock.porosity);
        for (lane, label) in cell.lanes() {
            let (start, density) = (self.start(label), cell.of(|row| row.molar_density[lane]));
            cell.set(start, porosity * cell.saturation(lane).max(ZERO) * density);
            cell.set(start + 1, cell.mobility(lane).max(ZERO) * density);
            for balance in 0..self.diffusion.coefficients.len() {
                let held = if balance < cell.z.len() {
                    cell.fraction(balance, lane)
                } else {
                    cell.of(|row| row.enthalpy[lane])
                };
                cell.set(start + 2 + balance, held);
            }
        }
    }

    fn add_face(&self, site: &mut FaceSite) {
        let ([along, across], shape, records) =
            (self.diffusion.dispersivities, *site.shape, site.cells.map(|cell| cell.record));
        for label in (0..MAX_PHASES).filter(|&label| records.iter().all(|record| record.has(label))) {
            let (start, mut dispersion) = (self.start(label), ZERO);
            if along > 0.0 && shape.length > 0.0 && site.face.transmissibility > 0.0 {
                let potential = site.potential(label);
                let normal =
                    potential.max(potential * -1.0) * ((along - across) * site.face.transmissibility / shape.length);
                let drive = 0.5 * site.slots(self.drive).iter().map(|drive| drive.value).sum::<f64>();
                dispersion = site.mean(site.slots(start + 1)) * (normal + across * drive * shape.factor);
            }
            let diffusion = site.mean(site.slots(start)) * shape.factor;
            for (balance, coefficients) in self.diffusion.coefficients.iter().enumerate() {
                let ([own, other], coefficient) = (site.slots(start + 2 + balance), coefficients[[0, 1, 2, 1][label]]);
                site.transfer(balance, (diffusion * coefficient + dispersion) * (own - other) * site.step());
            }
        }
    }
}
