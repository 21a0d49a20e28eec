//! Heat lost to cap and base rock, by Vinsome and Westerveld's (1980) fitted temperature profile.

use super::site::CellSite;
use super::{Account, FlashFailure, Reach, Setup, Term, Weight};
use crate::properties::Snapshot;
use crate::state::Surroundings;
use case::Exterior;
use case::fluid::FluidModel;
use cluster::World;
use thermo::numerics::{add_scaled, dot};

struct HeatLoss {
    burden: Burden,
    exterior: usize,
    /// Each cell that meets the burden, and its temperature at the start.
    cells: Vec<(usize, f64)>,
}

pub fn register(setup: &mut Setup) {
    for (exterior, kind) in setup.case.exteriors.iter().enumerate() {
        if let Exterior::Burden { conductivity, heat_capacity } = *kind {
            let burden = Burden { conductivity, diffusivity: conductivity / heat_capacity };
            let cells = setup.attachments(exterior).iter().map(|own| (own.cell as usize, 0.0)).collect();
            setup.add(HeatLoss { burden, exterior, cells }, &[Reach::Exterior(exterior)]);
        }
    }
}

impl Term for HeatLoss {
    fn prepare(&mut self, initial: Snapshot, _: &mut dyn FluidModel) -> Result<(), FlashFailure> {
        self.cells.iter_mut().for_each(|(cell, temperature)| *temperature = initial.record(*cell).temperature().0);
        Ok(())
    }

    fn add_cell(&self, site: &mut CellSite) {
        let profile = site.at.history.surroundings.profiles[self.exterior][site.contact];
        let [slope, constant] = self.burden.flux(profile, site.at.step.time, site.step());
        let flux = (site.cell.temperature() - self.cells[site.contact].1) * slope + constant;
        site.add(site.layout().energy(), flux * (site.size * site.step()));
    }

    fn account(&self) -> Account {
        Account::HeatLost
    }

    fn advance(&self, _: &World, at: Snapshot, next: &mut Surroundings) {
        for (profile, &(cell, initial)) in next.profiles[self.exterior].iter_mut().zip(&self.cells) {
            let warming = at.record(cell).temperature().0 - initial;
            *profile = self.burden.advance(*profile, at.step.time, at.step.length, warming);
        }
    }

    fn add_later_slopes(&self, at: Snapshot, later: &Surroundings, slopes: &mut [f64]) {
        let by_warming = self.burden.advance([0.0; 2], at.step.time, at.step.length, 1.0);
        for (later, &(cell, _)) in later.profiles[self.exterior].iter().zip(&self.cells) {
            add_scaled(
                &mut slopes[cell * at.layout().block..],
                dot(later, &by_warming),
                at.record(cell).temperature().1,
            );
        }
    }

    /// Both the flux and the next profile are linear in the last one.
    fn step_back(&self, _: &World, at: Snapshot, weight: Weight, later: &mut Surroundings) {
        let (time, step, units) = (at.step.time, at.step.length, [[1.0, 0.0], [0.0, 1.0]]);
        let profiles = units.map(|unit| self.burden.advance(unit, time, step, 0.0));
        let fluxes = units.map(|unit| self.burden.flux(unit, time, step)[1]);
        let contacts = at.model.domain.attachments.iter().filter(|own| own.exterior as usize == self.exterior);
        for (later, contact) in later.profiles[self.exterior].iter_mut().zip(contacts) {
            let multiplier = weight(contact.cell as usize, at.layout().energy());
            *later = [0, 1].map(|part| dot(later, &profiles[part]) + multiplier * contact.size * step * fluxes[part]);
        }
    }
}

struct Burden {
    conductivity: f64,
    diffusivity: f64,
}

impl Burden {
    /// The profile's depth and linear coefficient at the end of a step, the latter as a multiple of the face's warming
    /// plus a constant. `history` is the last warming and the profile's last integral.
    fn profile(&self, [warming, integral]: [f64; 2], time: f64, step: f64) -> (f64, [f64; 2]) {
        let (depth, spread) = (0.5 * (self.diffusivity * (time + step)).sqrt(), self.diffusivity * step);
        let (lag, divisor) = (depth.powi(3) / spread, 3.0 * depth * depth + spread);
        (depth, [(spread / depth - lag) / divisor, (integral + lag * warming) / divisor])
    }

    /// The flux at the end of a step is the first times the face's warming, plus the second.
    fn flux(&self, history: [f64; 2], time: f64, step: f64) -> [f64; 2] {
        let (depth, [slope, constant]) = self.profile(history, time, step);
        [self.conductivity * (1.0 / depth - slope), -self.conductivity * constant]
    }

    /// The history after a step that ended with this `warming`.
    fn advance(&self, history: [f64; 2], time: f64, step: f64, warming: f64) -> [f64; 2] {
        let (depth, [slope, constant]) = self.profile(history, time, step);
        let linear = slope * warming + constant;
        let square = (2.0 * linear * depth - warming) / (2.0 * depth * depth)
            + (warming - history[0]) / (2.0 * self.diffusivity * step);
        [warming, depth * (warming + depth * (linear + 2.0 * square * depth))]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sudden_warming_loses_nearly_the_exact_heat() {
        let (burden, mut history, mut lost) = (Burden { conductivity: 2.0, diffusivity: 1e-6 }, [0.0; 2], 0.0);
        for step in 0..1000 {
            let (time, step) = (1e4 * f64::from(step), 1e4);
            lost += 1e4 * thermo::numerics::dot(&burden.flux(history, time, step), &[1.0, 1.0]);
            history = burden.advance(history, time, step, 1.0);
        }
        // The self-similar profile holds 12/11 of the root of diffusivity times time. The exact one has 2/sqrt(pi), 3 % more.
        thermo::numerics::assert_close(lost / (2e6 * 12.0 / 11.0 * 10f64.sqrt()), 1.0, 1e-3);
        // What the face loses, the profile holds.
        thermo::numerics::assert_close(lost / (history[1] * 2e6), 1.0, 1e-9);
    }
}
