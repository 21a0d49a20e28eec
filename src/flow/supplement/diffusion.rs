//! Molecular diffusion and mechanical dispersion within each phase, down the gradients of its mole fractions.
//!
//! The phase's molar enthalpy spreads in the same way, which carries each component's own heat along with it.

use super::{CellView, Crossing, Site, Slots, Term};
use case::Diffusion;
use thermo::MAX_PHASES;
use thermo::numerics::window::ZERO;

pub struct Spreading {
    diffusion: Diffusion,
    /// Slots. The second starts those of the first label: its moles in a unit of bulk volume, the moles that it carries
    /// for a unit of drive, and what a mole holds of each balance's quantity.
    drive: Option<usize>,
    first: usize,
}

impl Spreading {
    pub fn new(diffusion: &Diffusion, drive: Option<usize>, slots: &mut Slots) -> Self {
        Self { diffusion: diffusion.clone(), drive, first: slots.take(MAX_PHASES * (2 + diffusion.coefficients.len())) }
    }

    fn start(&self, label: usize) -> usize {
        self.first + label * (2 + self.diffusion.coefficients.len())
    }
}

impl Term for Spreading {
    fn evaluate(&self, cell: &mut CellView) {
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

    fn add_face(&self, site: &mut Site, crossing: &Crossing) {
        let ([along, across], shape, records) = (self.diffusion.dispersivities, crossing.shape, site.records);
        for label in (0..MAX_PHASES).filter(|&label| records.iter().all(|record| record.has(label))) {
            let (start, mut dispersion) = (self.start(label), ZERO);
            if along > 0.0 && shape.length > 0.0 && crossing.transmissibility > 0.0 {
                let potential = site.potential(crossing, label);
                let normal =
                    potential.max(potential * -1.0) * ((along - across) * crossing.transmissibility / shape.length);
                let drive = self.drive.map_or(0.0, |slot| 0.5 * (site.slot(0, slot).value + site.slot(1, slot).value));
                dispersion = crossing.mean(site.both(start + 1)) * (normal + across * drive * shape.factor);
            }
            let diffusion = crossing.mean(site.both(start)) * shape.factor;
            for (balance, coefficients) in self.diffusion.coefficients.iter().enumerate() {
                let ([own, other], coefficient) = (site.both(start + 2 + balance), coefficients[[0, 1, 2, 1][label]]);
                site.add(balance, (diffusion * coefficient + dispersion) * (own - other) * site.step);
            }
        }
    }
}
