//! The running totals of a run, and its balances.

use crate::assembly;
use crate::system::System;
use crate::terms::Exchanged;
use crate::terms::site::WellView;
use crate::wells::{self, Outflow};
use case::Case;
use cluster::World;
use serde::{Deserialize, Serialize};
use thermo::error::{Error, Result};
use thermo::numerics::add_scaled;

const OIL: usize = case::fluid::Label::Oil as usize;

/// For production and then injection: the surface volumes of gas, oil and water.
pub type Volumes = [[f64; 3]; 2];

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct WellTotals {
    pub pressure: f64,
    /// Per second.
    pub rates: Volumes,
    pub totals: Volumes,
}

/// The state of the whole reservoir and all that has passed its wells. Every rank holds the same.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Totals {
    pub mean_pressure: f64,
    pub mean_temperature: f64,
    /// These five have an entry for each balance.
    pub produced: Vec<f64>,
    pub injected: Vec<f64>,
    pub initial: Vec<f64>,
    in_place: Vec<f64>,
    /// The most that has been in place or injected.
    pub scales: Vec<f64>,
    pub exchanged: Exchanged,
    /// The gas, oil and water that the initial fluid would make at the surface, if the fluid model can tell.
    pub initially_in_place: Option<[f64; 3]>,
    pub wells: Vec<WellTotals>,
    /// The worst so far, of any component and of energy.
    pub balance_errors: [f64; 2],
    pub max_phases: u32,
    /// The moles of each reaction so far.
    #[serde(default)]
    pub extents: Vec<f64>,
    /// With electrical heating: each well's voltage and current, and what all have delivered.
    #[serde(default)]
    pub electrodes: Vec<[f64; 2]>,
    #[serde(default)]
    pub electrical_energy: f64,
}

impl Totals {
    /// The gas, oil and water that all fluid in place would make at the surface.
    pub fn surface_in_place(&self, system: &mut System) -> Result<[f64; 3]> {
        let moles = &self.in_place[..system.model.layout.components];
        let z: Vec<f64> = moles.iter().map(|amount| amount / moles.iter().sum::<f64>()).collect();
        let products = system.evaluator.fluid.at_surface(&z, 0);
        products
            .map(|products| products.of(moles))
            .map_err(|cause| Error::not_converged(format_args!("{cause} for the fluid in place at the surface")))
    }

    /// The sum of all wells.
    pub fn field(&self) -> WellTotals {
        let mut field = WellTotals::default();
        for well in &self.wells {
            add_scaled(field.rates.as_flattened_mut(), 1.0, well.rates.as_flattened());
            add_scaled(field.totals.as_flattened_mut(), 1.0, well.totals.as_flattened());
        }
        field
    }

    /// The share of the initial oil that has been produced.
    pub fn recovery_factor(&self) -> Option<f64> {
        let oil = self.initially_in_place?[OIL];
        (oil > 1e-9 * self.initially_in_place?.iter().sum::<f64>()).then(|| self.field().totals[0][OIL] / oil)
    }

    /// All injected water as a cold-water equivalent, over all produced oil.
    pub fn steam_oil_ratio(&self, case: &Case) -> Option<f64> {
        let (steam, oil) = (
            self.injected[case.fluid.water_position()?] * case.fluid.cold_water_volume()?,
            self.field().totals[0][OIL],
        );
        (case.thermal && self.recovery_factor()? > 0.0).then(|| steam / oil)
    }

    /// Collective.
    pub fn new(world: &World, system: &mut System, case: &Case) -> Result<Self> {
        let zeros = vec![0.0; system.model.layout.stored()];
        let wells = vec![WellTotals::default(); case.wells.len()];
        let mut totals =
            Self { produced: zeros.clone(), injected: zeros.clone(), scales: zeros, wells, ..Self::default() };
        (totals.exchanged.carried, totals.exchanged.made) = (totals.scales.clone(), totals.scales.clone());
        totals.add_step(world, system, case)?;
        Ok(Self { initially_in_place: totals.surface_in_place(system).ok(), ..totals })
    }

    /// Adds a step's sources, reactions and electrical energy. Collective.
    fn add_sources(&mut self, world: &World, system: &System) {
        let (at, slots, domain) = (system.snapshot(), &system.terms.slots, &system.model.domain);
        assembly::add_sources(world, &system.terms, at, &mut self.exchanged);
        let total = |&slot: &usize| (0..domain.owned).map(|cell| at.properties.slot(cell, slot)).sum();
        let mut rates: Vec<f64> = slots.reaction_rates.iter().map(total).collect();
        if !rates.is_empty() {
            world.sum(&mut rates);
            self.extents.resize(rates.len(), 0.0);
            add_scaled(&mut self.extents, at.step.length, &rates);
        }
        if let Some(electrical) = slots.electrical {
            self.electrodes = vec![[0.0; 2]; self.wells.len()];
            for (well, owned) in domain.wells.iter().enumerate() {
                self.electrodes[owned.number] = electrical.electrode(&WellView::plain(at, well));
            }
            world.sum(self.electrodes.as_flattened_mut());
            self.electrical_energy +=
                at.step.length * self.electrodes.iter().map(|[voltage, current]| voltage * current).sum::<f64>();
        }
    }

    /// Adds a converged step, before the system [ends](System::end_step) it. Collective.
    pub fn add_step(&mut self, world: &World, system: &mut System, case: &Case) -> Result<()> {
        let (n, block, step) = (system.model.layout.components, system.model.layout.stored(), system.step.length);
        let (mut flows, mut wells) = ([vec![0.0; block], vec![0.0; block]], vec![[0.0; 7]; self.wells.len()]);
        let gathered = (0..system.model.domain.wells.len()).try_for_each(|well| {
            let Outflow { amounts, volumes } =
                wells::outflow(system, well).map_err(|failure| system.explain(failure, case))?;
            let owned = &system.model.domain.wells[well];
            let sign = system.controls.direction(owned.number);
            add_scaled(&mut flows[usize::from(sign < 0.0)], sign * step, &amounts);
            add_scaled(&mut wells[owned.number][3 * usize::from(sign < 0.0)..][..3], sign, &volumes);
            wells[owned.number][6] = system.state.unknowns.segments[owned.segments.start].pressure;
            Ok(())
        });
        world.agree(gathered)?;
        if step > 0.0 {
            self.add_sources(world, system);
        }

        let (at, mut in_place, mut means, mut phases) = (system.snapshot(), vec![0.0; block], [0.0; 3], [0.0]);
        for cell in 0..at.model.domain.owned {
            let (record, pore_volume) =
                (at.record(cell), at.properties.storage.of(at.layout().block, cell).content.pore_volume);
            add_scaled(&mut in_place, 1.0, at.amounts(cell));
            add_scaled(&mut means, pore_volume, &[1.0, record.pressure(), record.temperature().0]);
            phases[0] = f64::from(record.phase_count()).max(phases[0]);
        }
        let mut sums =
            [&flows[0][..], &flows[1], &in_place, &system.magnitudes(), &means, wells.as_flattened()].concat();
        world.sum(&mut sums);
        world.max(&mut phases);

        let (by_balance, rest) = sums.split_at(4 * block);
        let [produced, injected, in_place, magnitudes] = [0, 1, 2, 3].map(|part| &by_balance[part * block..][..block]);
        (self.mean_pressure, self.mean_temperature) = (rest[1] / rest[0], rest[2] / rest[0]);
        self.max_phases = self.max_phases.max(phases[0] as u32);
        for (well, row) in self.wells.iter_mut().zip(rest[3..].chunks(7)) {
            well.pressure = row[6];
            well.rates.as_flattened_mut().copy_from_slice(&row[..6]);
            add_scaled(well.totals.as_flattened_mut(), step, row);
        }
        add_scaled(&mut self.produced, 1.0, produced);
        add_scaled(&mut self.injected, 1.0, injected);
        self.in_place = in_place.to_vec();
        if self.initial.is_empty() {
            self.initial = in_place.to_vec();
        }
        // A component that is absent throughout is judged against this trace of the whole.
        let trace = 1e-9 * magnitudes[..n].iter().sum::<f64>();
        for balance in 0..block {
            let Exchanged { carried, made, heat_lost, heating } = &self.exchanged;
            let made = made[balance];
            let heat = if balance < n { 0.0 } else { heating + self.electrical_energy - heat_lost };
            let entered = self.injected[balance] - carried[balance] + made + heat;
            let sizes = [magnitudes[balance], self.injected[balance].abs(), -carried[balance], made, trace];
            self.scales[balance] = sizes.into_iter().fold(self.scales[balance], f64::max);
            let error = in_place[balance] - self.initial[balance] + self.produced[balance] - entered;
            let worst = &mut self.balance_errors[usize::from(balance >= n)];
            *worst = worst.max(error.abs() / self.scales[balance]);
        }
        Ok(())
    }
}
