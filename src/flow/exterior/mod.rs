//! The terms of cells that meet something outside the grid: burden, heaters, open boundaries and aquifers.

mod aquifer;
mod burden;

use super::{Archive, Field, PRESSURE_UNIT, Record, Trouble, add_outer};
use crate::parallel::World;
use burden::Burden;
use case::fluid::{Label, State};
use case::{Attachment, Boundary, Case, Exterior, Heater};
use serde::{Deserialize, Serialize};
use thermo::numerics::add_scaled;
use thermo::numerics::simd::Lanes;
use thermo::units::GRAVITY;
use thermo::{FlashError, MAX_PHASES};

/// A heater's power falls to nothing over this range below its highest temperature, K.
const THERMOSTAT_BAND: f64 = 10.0;

#[derive(Default)]
pub struct Exteriors {
    kinds: Vec<Exterior>,
    /// By rising node.
    pub contacts: Vec<Contact>,
    /// For each kind, the volume that has entered from it.
    pub influxes: Vec<f64>,
    /// The start and length of the step.
    pub period: (f64, f64),
}

pub struct Contact {
    pub attachment: Attachment,
    /// The temperature or pressure at which nothing passes at the start.
    rest: f64,
    /// What a unit volume of entering fluid holds of each balance's quantity.
    content: Vec<f64>,
    /// Of a burden.
    history: [f64; 2],
}

/// What has left the reservoir other than through wells.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Exchanged {
    /// Of each balance's quantity, with fluid through boundaries and to aquifers.
    pub carried: Vec<f64>,
    pub heat_lost: f64,
    /// This one enters.
    pub heating: f64,
}

fn burden(conductivity: f64, heat_capacity: f64) -> Burden {
    Burden { conductivity, diffusivity: conductivity / heat_capacity }
}

impl Exteriors {
    pub(super) fn begin_step(&mut self, time: f64, step: f64) {
        self.period = (time, step);
    }

    /// Each of the `nodes` gets room for as many contacts as any cell has. Collective.
    pub(super) fn archive(&mut self, world: &World, nodes: usize, archive: &mut dyn Archive) {
        let is_same_cell = |a: &Contact, b: &Contact| a.attachment.cell == b.attachment.cell;
        let mut most = [self.contacts.chunk_by(is_same_cell).map(<[_]>::len).max().unwrap_or(0) as f64];
        world.max(&mut most);
        let (most, mut places) = (most[0] as usize, Vec::new());
        for contacts in self.contacts.chunk_by(is_same_cell) {
            places.extend((0..contacts.len()).map(|at| contacts[0].attachment.cell as usize * most + at));
        }
        let mut histories = vec![[0.0; 2]; nodes * most];
        self.contacts.iter().zip(&places).for_each(|(contact, &place)| histories[place] = contact.history);
        if most > 0 {
            archive.nodes("heat_loss_history", 2 * most, histories.as_flattened_mut());
        }
        self.contacts.iter_mut().zip(places).for_each(|(contact, place)| contact.history = histories[place]);
    }

    /// Adds what leaves a cell through a contact in the step, with the derivatives. Returns the volume that leaves for
    /// an aquifer.
    #[inline(never)]
    pub fn add(&self, contact: &Contact, cell: Record, residual: &mut [f64], own: &mut [f64]) -> f64 {
        let (kind, (time, step)) = (contact.attachment.exterior as usize, self.period);
        let (size, block, (temperature, warming)) =
            (step * contact.attachment.size, residual.len(), cell.temperature());
        let mut add_heat = |heat: f64, slope: f64| {
            let energy = cell.layout.components;
            residual[energy] += size * heat;
            (0..block).for_each(|unknown| own[unknown * block + energy] += size * slope * f64::from(warming[unknown]));
        };
        match &self.kinds[kind] {
            &Exterior::Burden { conductivity, heat_capacity } => {
                let [slope, constant] = burden(conductivity, heat_capacity).flux(contact.history, self.period);
                add_heat(slope * (temperature - contact.rest) + constant, slope);
            }
            &Exterior::Heater(Heater { power, period: [on, off], max_temperature }) => {
                let room = max_temperature.map_or(1.0, |most| (most - temperature) / THERMOSTAT_BAND);
                if (on..off).contains(&time) && room > 0.0 {
                    add_heat(-power * room.min(1.0), if room < 1.0 { power / THERMOSTAT_BAND } else { 0.0 });
                }
            }
            Exterior::Boundary(_) => contact.add_boundary(cell, size, residual, own),
            Exterior::Aquifer(aquifer) => {
                let [index, depletion] = aquifer::response(aquifer, self.influxes[kind], self.period);
                return contact.add_aquifer(cell, size * index, depletion, residual, own);
            }
        }
        0.0
    }
}

impl Contact {
    /// Fluid enters with the cell's total mobility, as from a well.
    fn add_boundary(&self, cell: Record, conductance: f64, residual: &mut [f64], own: &mut [f64]) {
        let (excess, block) = (cell.pressure() - self.rest, residual.len());
        if excess < 0.0 {
            let (mobility, slopes) = cell.mobility();
            add_scaled(residual, conductance * excess * mobility, &self.content);
            add_scaled(&mut own[..block], conductance * PRESSURE_UNIT * mobility, &self.content);
            return add_outer(own, conductance * excess, &self.content, slopes);
        }
        for (flux, slopes) in (0..MAX_PHASES).filter(|&label| cell.has(label)).map(|label| cell.flux(label)) {
            add_scaled(residual, conductance * excess, flux);
            add_scaled(&mut own[..block], conductance * PRESSURE_UNIT, flux);
            add_scaled(own, conductance * excess, slopes);
        }
    }

    /// Only water returns to an aquifer, in proportion to its share of the cell's mobility.
    fn add_aquifer(&self, cell: Record, index: f64, depletion: f64, residual: &mut [f64], own: &mut [f64]) -> f64 {
        let (volume, block, water) =
            (index * (cell.pressure() - self.rest + depletion), residual.len(), Label::Water as usize);
        if volume <= 0.0 {
            add_scaled(residual, volume, &self.content);
            add_scaled(&mut own[..block], index * PRESSURE_UNIT, &self.content);
            return volume;
        }
        let ((mobility, mobility_slopes), (flux, slopes)) = (cell.mobility(), cell.flux(water));
        if !cell.has(water) || mobility <= 0.0 {
            return 0.0;
        }
        add_scaled(residual, volume / mobility, flux);
        add_scaled(&mut own[..block], index * PRESSURE_UNIT / mobility, flux);
        add_scaled(own, volume / mobility, slopes);
        add_outer(own, -volume / (mobility * mobility), flux, mobility_slopes);
        let moles = |amounts: &[f64]| amounts[..cell.layout.components].iter().sum::<f64>();
        volume / mobility * moles(flux) / moles(&self.content)
    }
}

impl Field {
    /// Attaches the case's exteriors to the evaluated initial state.
    pub fn attach(&mut self, case: &Case) -> Result<(), Trouble> {
        let mut contacts = Vec::new();
        for attachment in std::mem::take(&mut self.domain.attachments) {
            let node = attachment.cell as usize;
            let aquifer = Boundary { pressure: None, datum: None, z: case.fluid.water(), temperature: None };
            let (rest, content) = match &case.exteriors[attachment.exterior as usize] {
                Exterior::Boundary(boundary) => self.beyond(node, boundary, case),
                Exterior::Aquifer(_) => self.beyond(node, &aquifer, case),
                _ => Ok((self.temperature(node), Vec::new())),
            }
            .map_err(|cause| Trouble { node, cause })?;
            contacts.push(Contact { attachment, rest, content, history: [0.0; 2] });
        }
        let (kinds, influxes) = (case.exteriors.clone(), vec![0.0; case.exteriors.len()]);
        self.exteriors = Exteriors { kinds, contacts, influxes, period: (0.0, 0.0) };
        Ok(())
    }

    /// The pressure beyond a boundary at a cell's depth, and what a unit volume of the fluid there holds.
    fn beyond(&mut self, node: usize, boundary: &Boundary, case: &Case) -> Result<(f64, Vec<f64>), FlashError> {
        let (n, cell, place) =
            (self.layout.components, self.record(self.layout.block, node), self.domain.nodes[node].cell);
        let mut z = boundary.z.clone().unwrap_or_else(|| {
            // What flows in the cell; or, if nothing does, what it holds.
            let mut flowing: Vec<f64> = self.amounts(node)[..n].iter().map(|amount| 1e-40 * amount).collect();
            (0..MAX_PHASES)
                .filter(|&label| cell.has(label))
                .for_each(|label| add_scaled(&mut flowing, 1.0, cell.flux(label).0));
            flowing
        });
        let total: f64 = z.iter().sum();
        z.iter_mut().for_each(|z| *z /= total);
        let (pressure, region) = (boundary.pressure.unwrap_or(cell.pressure()), place.regions.fluid.into());
        let (temperature, evaluator) = (boundary.temperature.unwrap_or(self.temperature(node)), &mut self.evaluator);
        let state = State::at(pressure, temperature, &z, region);
        evaluator.fluid.evaluate(&state, &mut Lanes::zeros(evaluator.fluid.memory_len()), &mut evaluator.phases)?;
        let enthalpy = case.thermal.then(|| evaluator.fluid.enthalpy(&state, temperature)).transpose()?;
        let mut content: Vec<f64> =
            z.iter().chain(&enthalpy).map(|held| held / evaluator.phases.rows[0].volume).collect();
        content.resize(self.layout.block, 0.0);
        let density = thermo::numerics::dot(&case.fluid.molar_masses(region), &content);
        Ok((pressure + boundary.datum.map_or(0.0, |datum| density * GRAVITY * (place.depth - datum)), content))
    }

    /// Takes note of a converged step, and adds what passed in it to `totals`. Collective.
    pub fn settle_exteriors(&mut self, world: &World, totals: &mut Exchanged) {
        let (block, kinds) = (self.layout.block, self.exteriors.kinds.len());
        if kinds == 0 {
            return;
        }
        // For each kind: what left of each balance's quantity, and the volume.
        let (mut sums, mut unused) = (vec![0.0; kinds * (block + 1)], vec![0.0; block * block]);
        for at in 0..self.exteriors.contacts.len() {
            let contact = &self.exteriors.contacts[at];
            let (kind, cell) =
                (contact.attachment.exterior as usize, self.record(block, contact.attachment.cell as usize));
            let sums = &mut sums[kind * (block + 1)..][..block + 1];
            sums[block] += self.exteriors.add(contact, cell, &mut sums[..block], &mut unused);
            if let Exterior::Burden { conductivity, heat_capacity } = self.exteriors.kinds[kind] {
                let warming = cell.temperature().0 - contact.rest;
                self.exteriors.contacts[at].history =
                    burden(conductivity, heat_capacity).advance(contact.history, self.exteriors.period, warming);
            }
        }
        world.sum(&mut sums);
        for (kind, sums) in sums.chunks(block + 1).enumerate() {
            self.exteriors.influxes[kind] -= sums[block];
            match self.exteriors.kinds[kind] {
                Exterior::Burden { .. } => totals.heat_lost += sums[self.layout.components],
                Exterior::Heater(_) => totals.heating -= sums[self.layout.components],
                _ => add_scaled(&mut totals.carried, 1.0, sums),
            }
        }
    }
}
