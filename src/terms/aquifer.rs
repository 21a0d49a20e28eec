//! Analytical aquifers.

use super::boundary::Outside;
use super::site::{CellSite, CellValues, Span};
use super::{Account, FlashFailure, Reach, Setup, Term, Weight};
use crate::domain::Node;
use crate::properties::Snapshot;
use crate::state::Surroundings;
use case::fluid::{FluidModel, Label};
use case::{Aquifer, Attachment, Boundary, Exterior};
use cluster::World;
use thermo::numerics::dual::Dual;
use thermo::numerics::window::{Number, ZERO};

struct Influx {
    aquifer: Aquifer,
    exterior: usize,
    attachments: Vec<Attachment>,
    outside: Vec<Outside>,
    /// That of a mole of its water, on a rank that has any of its cells.
    surface_volume: f64,
}

pub fn register(setup: &mut Setup) {
    for (exterior, kind) in setup.case.exteriors.iter().enumerate() {
        if let Exterior::Aquifer(aquifer) = kind.clone() {
            let attachments = setup.attachments(exterior);
            let outside = Outside::of(&attachments);
            setup.add(
                Influx { aquifer, exterior, attachments, outside, surface_volume: 0.0 },
                &[Reach::Exterior(exterior)],
            );
        }
    }
}

impl Influx {
    /// That of a `cell` which the aquifer pushes against.
    fn pressure(&self, cell: CellValues) -> Number {
        let is_of_water = self.aquifer.datum.is_some() && cell.record.layout.has_capillary_pressure;
        if is_of_water {
            cell.pressure() + cell.series(cell.record.capillary(Label::Water as usize))
        } else {
            cell.pressure()
        }
    }

    /// What leaves the cell of a `contact` in the step, of each balance's quantity, after this `influx`. Only water returns
    /// to an aquifer, in proportion to its share of the cell's mobility.
    fn outflow(&self, at: &Snapshot, contact: usize, cell: CellValues, influx: Number) -> impl Fn(usize) -> Number {
        let (outside, [index, depletion]) =
            (&self.outside[contact], response(&self.aquifer, at.step.time, at.step.length));
        let volume = (self.pressure(cell) - outside.pressure + influx * depletion)
            * (index * self.attachments[contact].size * at.step.length);
        move |balance| match Label::Water as usize {
            _ if volume.value <= 0.0 => volume * outside.content[balance],
            water if cell.record.has(water) && cell.mobility().value > 0.0 => {
                volume * cell.flux(water, balance) / cell.mobility()
            }
            _ => ZERO,
        }
    }

    /// The volume that has entered before the step.
    fn influx(&self, at: &Snapshot) -> Number {
        Number::constant(at.history.surroundings.influxes[self.exterior])
    }

    /// The volume that an `outflow` from the cell of a `contact` adds to that.
    fn entering(&self, at: &Snapshot, contact: usize, outflow: impl Fn(usize) -> Number) -> Number {
        let n = at.layout().components;
        (0..n).fold(ZERO, |sum, i| sum - outflow(i)) / self.outside[contact].content[..n].iter().sum::<f64>()
    }
}

impl Term for Influx {
    fn prepare(&mut self, initial: Snapshot, fluid: &mut dyn FluidModel) -> Result<(), FlashFailure> {
        let (pressure, z) = (self.aquifer.pressure, initial.model.fluid.water());
        if let Some((z, outside)) = z.as_ref().zip(self.outside.first()) {
            let products =
                fluid.at_surface(z, 0).map_err(|cause| FlashFailure { node: Node::Cell(outside.cell), cause })?;
            self.surface_volume = products.of(z)[Label::Water as usize];
        }
        let water =
            Boundary { pressure, datum: pressure.and(self.aquifer.datum), z, temperature: None, mobility: None };
        for contact in 0..self.outside.len() {
            self.outside[contact].fill(&water, initial, fluid)?;
            if pressure.is_none() {
                self.outside[contact].pressure =
                    self.pressure(CellValues::plain(&initial, self.outside[contact].cell)).value;
            }
        }
        Ok(())
    }

    fn add_cell(&self, site: &mut CellSite) {
        let outflow = self.outflow(site.at, site.contact, site.cell, self.influx(site.at));
        (0..site.layout().stored()).for_each(|balance| site.add(balance, outflow(balance)));
    }

    fn account(&self) -> Account {
        Account::Carried
    }

    fn advance(&self, world: &World, at: Snapshot, next: &mut Surroundings) {
        let (n, mut volume) = (at.layout().components, [0.0; 2]);
        for (contact, outside) in self.outside.iter().enumerate() {
            let outflow = self.outflow(&at, contact, CellValues::plain(&at, outside.cell), self.influx(&at));
            let entering = self.entering(&at, contact, outflow).value;
            volume[0] += entering;
            volume[1] += entering * outside.content[..n].iter().sum::<f64>() * self.surface_volume;
        }
        world.sum(&mut volume);
        next.influxes[self.exterior] += volume[0];
        next.surface_influxes[self.exterior] = volume[1] / at.step.length;
    }

    fn add_later_slopes(&self, at: Snapshot, later: &Surroundings, slopes: &mut [f64]) {
        let block = at.layout().block;
        for (contact, &Outside { cell, .. }) in self.outside.iter().enumerate() {
            for span in Span::over(block) {
                let values = CellValues::new(&at, cell, at.record(cell), span, 0);
                let entering = self.entering(&at, contact, self.outflow(&at, contact, values, self.influx(&at)));
                let weighted = entering * later.influxes[self.exterior];
                span.for_each_slope(0, &weighted, |unknown, slope| slopes[cell * block + unknown] += slope);
            }
        }
    }

    fn step_back(&self, world: &World, at: Snapshot, weight: Weight, later: &mut Surroundings) {
        let (influx, mut sum) = (Number::variable(self.influx(&at).value, 0), [0.0]);
        for (contact, &Outside { cell, .. }) in self.outside.iter().enumerate() {
            let outflow = self.outflow(&at, contact, CellValues::plain(&at, cell), influx);
            sum[0] += (0..at.layout().stored()).map(|own| weight(cell, own) * outflow(own).slopes[0]).sum::<f64>();
            sum[0] += later.influxes[self.exterior] * self.entering(&at, contact, outflow).slopes[0];
        }
        world.sum(&mut sum);
        later.influxes[self.exterior] += sum[0];
    }
}

/// Over a step, the influx is the first times (the fall of the cell's pressure since the start, less the second times the
/// volume that has entered so far).
fn response(aquifer: &Aquifer, time: f64, step: f64) -> [f64; 2] {
    let Aquifer { capacity, time_scale, is_endless, .. } = *aquifer;
    if !is_endless {
        return [-capacity * (-step / time_scale).exp_m1() / step, 1.0 / capacity];
    }
    let (end, influence) = ((time + step) / time_scale, aquifer.influence.as_ref());
    let (value, slope) =
        influence.map_or_else(|| (radial_pressure(end).value, radial_pressure(end).slopes[0]), |own| own.extended(end));
    [capacity / (time_scale * (value - slope * time / time_scale)), slope / capacity]
}

/// The dimensionless pressure of an endless radial aquifer at constant rate (Edwardson et al., 1962).
fn radial_pressure(time: f64) -> Dual<1> {
    let t = Dual::variable(time, 0);
    if time > 500.0 {
        return (t.ln() + 0.80907) * 0.5 * (t.recip() * 0.5 + 1.0) + t.recip() * 0.25;
    }
    let root = t.powf(0.5);
    root * ((root * 5.69549 + 137.582) * root + 370.529) / (((root + 45.2157) * root + 265.488) * root + 328.834)
}

#[cfg(test)]
mod tests {
    /// Van Everdingen and Hurst's (1949) table.
    #[test]
    fn the_radial_pressure_matches_the_table() {
        for (time, pressure) in [(0.1, 0.314), (1.0, 0.802), (10.0, 1.651), (100.0, 2.723), (1000.0, 3.860)] {
            thermo::numerics::assert_close(super::radial_pressure(time).value, pressure, 1e-3);
        }
    }
}
