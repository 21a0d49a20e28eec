//! The running totals of a run, and its balances.

use crate::assembly;
use crate::evaluation::datum_enthalpy;
use crate::system::System;
use crate::terms::Exchanged;
use crate::terms::site::WellView;
use crate::wells;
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
    #[serde(default)]
    pub head_pressure: f64,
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
    /// The largest so far of any cell's residual that a step has left to the next, as a share of the cell's content.
    #[serde(default)]
    pub largest_cell_imbalance: f64,
    /// With a deck's floods: for each well and each additive, the moles that it produces and injects each second.
    #[serde(skip)]
    pub additive_rates: Vec<[f64; 2]>,
    #[serde(default)]
    pub solvent: Solvent,
}

/// What has come back of the injected components other than water.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Solvent {
    /// The share of their moles, if any have been injected.
    pub recovery: Option<f64>,
    /// The share of the produced oil's volume that is theirs.
    share_of_oil: f64,
}

/// The gas, oil and water that these `amounts` of a named `mixture` make.
fn at_surface(system: &mut System, amounts: &[f64], mixture: &str) -> Result<[f64; 3]> {
    let moles = Vec::from_iter(amounts[..system.model.layout.components].iter().map(|amount| amount.max(0.0)));
    let total: f64 = moles.iter().sum();
    if total == 0.0 {
        return Ok([0.0; 3]);
    }
    let products = system.evaluator.fluid.at_surface(&Vec::from_iter(moles.iter().map(|amount| amount / total)), 0);
    products
        .map(|products| products.of(&moles))
        .map_err(|cause| Error::not_converged(format_args!("{cause} for {mixture} at the surface")))
}

impl Totals {
    /// The gas, oil and water that all fluid in place would make at the surface.
    pub fn surface_in_place(&self, system: &mut System) -> Result<[f64; 3]> {
        at_surface(system, &self.in_place, "the fluid in place")
    }

    /// The enthalpy of all that has been produced and injected, above that of the same fluid at the datum of the steam
    /// tables. Not a number if the fluid has no state there, and zero in an isothermal case.
    pub fn heats(&self, system: &mut System) -> [f64; 2] {
        [&self.produced, &self.injected].map(|amounts| {
            let (moles, energy) = amounts.split_at(system.model.layout.components);
            let total: f64 = moles.iter().map(|own| own.max(0.0)).sum();
            let Some(energy) = energy.first().filter(|_| total > 0.0) else { return 0.0 };
            let z = Vec::from_iter(moles.iter().map(|own| own.max(0.0) / total));
            energy - total * datum_enthalpy(&mut *system.evaluator.fluid, &z, 0).unwrap_or(f64::NAN)
        })
    }

    /// A component that was also there at first counts as injected in proportion to the two amounts.
    fn review_solvent(&mut self, system: &mut System) -> Result<()> {
        let (mut native, mut injected, mut returned) = (self.produced.clone(), 0.0, 0.0);
        for &i in system.controls.feedback.solvents.iter().filter(|&&i| self.injected[i] > 0.0) {
            let own =
                (self.produced[i] * self.injected[i] / (self.injected[i] + self.initial[i])).min(self.injected[i]);
            (native[i], injected, returned) = (native[i] - own, injected + self.injected[i], returned + own);
        }
        self.solvent = Solvent { recovery: (injected > 0.0).then(|| returned / injected), share_of_oil: 0.0 };
        if returned > 0.0 && self.field().totals[0][OIL] > 0.0 {
            let with = at_surface(system, &self.produced, "all that has been produced")?[OIL];
            let without = at_surface(system, &native, "what has been produced apart from solvent")?[OIL];
            self.solvent.share_of_oil = if without < with { 1.0 - without / with } else { 0.0 };
        }
        Ok(())
    }

    /// The columns of [`super::summary::DERIVED`], after a change to the amounts or to the wells' totals.
    pub fn derive(&mut self, system: &mut System, case: &Case) -> Result<[f64; 5]> {
        self.initially_in_place = at_surface(system, &self.initial, "the fluid in place").ok();
        self.review_solvent(system)?;
        let [produced, injected] = self.heats(system).map(Some);
        let columns = [self.recovery_factor(), self.steam_oil_ratio(case), self.solvent.recovery, produced, injected];
        Ok(columns.map(Option::unwrap_or_default))
    }

    /// The produced oil without the injected solvent in it.
    fn net_oil(&self) -> f64 {
        (1.0 - self.solvent.share_of_oil) * self.field().totals[0][OIL]
    }

    /// The sum of all wells.
    pub fn field(&self) -> WellTotals {
        self.of_wells(|_| true)
    }

    /// The sum of those that are `wanted`.
    pub fn of_wells(&self, is_wanted: impl Fn(usize) -> bool) -> WellTotals {
        let mut field = WellTotals::default();
        for well in (0..self.wells.len()).filter(|&well| is_wanted(well)).map(|well| &self.wells[well]) {
            add_scaled(field.rates.as_flattened_mut(), 1.0, well.rates.as_flattened());
            add_scaled(field.totals.as_flattened_mut(), 1.0, well.totals.as_flattened());
        }
        field
    }

    /// The share of the initial oil that has been produced.
    pub fn recovery_factor(&self) -> Option<f64> {
        let oil = self.initially_in_place?[OIL];
        (oil > 1e-9 * self.initially_in_place?.iter().sum::<f64>()).then(|| self.net_oil() / oil)
    }

    /// All injected water as a cold-water equivalent, over the net oil.
    pub fn steam_oil_ratio(&self, case: &Case) -> Option<f64> {
        let steam = self.injected[case.fluid.water_position()?] * case.fluid.cold_water_volume()?;
        (case.thermal && self.recovery_factor()? > 0.0).then(|| steam / self.net_oil())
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
        assembly::add_sources(world, &system.terms, at, &mut self.exchanged, &mut self.injected);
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
        let (mut flows, mut wells) = ([vec![0.0; block], vec![0.0; block]], vec![[0.0; 10]; self.wells.len()]);
        let additives = system.model.fluid.flood().map_or(0, |_| system.model.fluid.additives().len());
        self.additive_rates = vec![[0.0; 2]; additives * self.wells.len()];
        let gathered = (0..system.model.domain.wells.len()).try_for_each(|well| {
            let own = wells::outflow(system, well).map_err(|failure| system.explain(failure, case))?;
            let (owned, gauge) = (&system.model.domain.wells[well], system.model.owned_well(well).bore.gauge);
            flows.iter_mut().zip(&own.amounts).for_each(|(flow, amounts)| add_scaled(flow, step, amounts));
            for (at, rates) in self.additive_rates[owned.number * additives..][..additives].iter_mut().enumerate() {
                *rates = own.amounts.each_ref().map(|amounts| amounts[n - additives + at]);
            }
            let (row, pressure) =
                (&mut wells[owned.number], system.state.unknowns.segments[owned.segments.start + gauge].pressure);
            row[..6].copy_from_slice(own.volumes.as_flattened());
            row[6..].copy_from_slice(&[pressure, own.head_pressure, own.heat_loss, own.lifting]);
            Ok(())
        });
        world.agree(gathered)?;
        if additives > 0 {
            world.sum(self.additive_rates.as_flattened_mut());
        }
        if step > 0.0 {
            self.add_sources(world, system);
        }

        let (at, mut in_place, mut means, mut largest) = (system.snapshot(), vec![0.0; block], [0.0; 3], [0.0f64; 2]);
        for cell in 0..at.model.domain.owned {
            let (record, stored) = (at.record(cell), at.properties.storage.of(at.layout().block, cell));
            // The history has what the flows have left in the cell, whatever residual Newton's method stopped at.
            let conserved = &at.history.amounts[cell * at.layout().block..][..block];
            add_scaled(&mut in_place, 1.0, conserved);
            add_scaled(&mut means, stored.content.pore_volume, &[1.0, record.pressure(), record.temperature().0]);
            let gaps = conserved.iter().zip(at.amounts(cell)).zip(stored.scales);
            let imbalance =
                gaps.map(|((conserved, flashed), scale)| (conserved - flashed).abs() * scale).fold(0.0, f64::max);
            largest = [largest[0].max(record.phase_count().into()), largest[1].max(imbalance)];
        }
        let mut sums =
            [&flows[0][..], &flows[1], &in_place, &system.magnitudes(), &means, wells.as_flattened()].concat();
        world.sum(&mut sums);
        world.max(&mut largest);

        let (by_balance, rest) = sums.split_at(4 * block);
        let [produced, injected, in_place, magnitudes] = [0, 1, 2, 3].map(|part| &by_balance[part * block..][..block]);
        (self.mean_pressure, self.mean_temperature) = (rest[1] / rest[0], rest[2] / rest[0]);
        self.max_phases = self.max_phases.max(largest[0] as u32);
        self.largest_cell_imbalance = self.largest_cell_imbalance.max(largest[1]);
        for (well, row) in self.wells.iter_mut().zip(rest[3..].chunks(10)) {
            (well.pressure, well.head_pressure) = (row[6], row[7]);
            if step > 0.0 {
                self.exchanged.heat_lost += step * row[8];
                self.exchanged.made[block - 1] -= step * row[9];
            }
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
        self.review_solvent(system)
    }
}
