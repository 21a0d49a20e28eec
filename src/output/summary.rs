//! `summary.csv`, and the running totals behind it.

use crate::error::{Error, Result};
use crate::flow::Trouble;
use crate::model::Case;
use crate::numerics::add_scaled;
use crate::parallel::World;
use crate::solver::System;
use crate::units::{BAR, DAY};
use std::fs::File;
use std::path::{Path, PathBuf};

/// For production and then injection: the surface volumes of gas, oil and water.
pub type Volumes = [[f64; 3]; 2];

#[derive(Clone, Copy, Default)]
pub struct WellTotals {
    pub pressure: f64,
    /// Per second.
    pub rates: Volumes,
    pub totals: Volumes,
}

/// The state of the whole reservoir and all that has passed its wells. Every rank holds the same.
#[derive(Default)]
pub struct Totals {
    pub mean_pressure: f64,
    pub mean_temperature: f64,
    /// These five have an entry for each balance.
    pub produced: Vec<f64>,
    pub injected: Vec<f64>,
    initial: Vec<f64>,
    in_place: Vec<f64>,
    /// The most that has been in place or injected.
    pub scales: Vec<f64>,
    pub wells: Vec<WellTotals>,
    /// The worst so far, of any component and of energy.
    pub balance_errors: [f64; 2],
    pub max_phases: u32,
}

impl Totals {
    /// The gas, oil and water that all fluid in place would make at the surface.
    pub fn surface_in_place(&self, system: &mut System) -> Result<[f64; 3]> {
        let moles = &self.in_place[..system.field.layout.components];
        let z: Vec<f64> = moles.iter().map(|amount| amount / moles.iter().sum::<f64>()).collect();
        let (mut parts, mut volumes) = (vec![[0.0; 3]; z.len()], [0.0; 3]);
        let separated = system.field.evaluator.fluid.at_surface(&z, 0, &mut parts);
        separated
            .map_err(|cause| Error::not_converged(format_args!("{cause} for the fluid in place at the surface")))?;
        parts.iter().zip(moles).for_each(|(parts, moles)| add_scaled(&mut volumes, *moles, parts));
        Ok(volumes)
    }

    /// Collective.
    pub fn new(world: &World, system: &mut System, case: &Case) -> Result<Self> {
        let zeros = vec![0.0; system.field.layout.block];
        let wells = vec![WellTotals::default(); case.wells.len()];
        let mut totals =
            Self { produced: zeros.clone(), injected: zeros.clone(), scales: zeros, wells, ..Self::default() };
        totals.add_step(world, system, case, 0.0).map(|()| totals)
    }

    /// Collective.
    pub fn add_step(&mut self, world: &World, system: &mut System, case: &Case, step: f64) -> Result<()> {
        let (n, block) = (system.field.layout.components, system.field.layout.block);
        let (mut flows, mut wells) = ([vec![0.0; block], vec![0.0; block]], vec![[0.0; 7]; self.wells.len()]);
        let gathered = (0..system.wells.bores.len()).try_for_each(|at| {
            let volumes = system.wells.surface_outflow(at, &mut system.field);
            let bore = &system.wells.bores[at];
            let volumes = volumes.map_err(|cause| system.explain(Trouble { node: bore.node, cause }, case))?;
            let (side, sign) = if system.wells.injects(bore.well) { (1, -1.0) } else { (0, 1.0) };
            add_scaled(&mut flows[side], sign * step, &bore.outflow);
            add_scaled(&mut wells[bore.well][3 * side..][..3], sign, &volumes);
            wells[bore.well][6] = system.field.state.pressure[bore.node];
            Ok(())
        });
        world.agree(gathered)?;

        let (field, mut in_place, mut means, mut phases) = (&system.field, vec![0.0; block], [0.0; 3], [0.0]);
        (0..field.domain.owned).for_each(|node| add_scaled(&mut in_place, 1.0, field.amounts(node)));
        for node in 0..field.domain.cells {
            let (record, pore_volume) = (field.record(block, node), field.storage.of(block, node).content.pore_volume);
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
            self.scales[balance] =
                self.scales[balance].max(magnitudes[balance]).max(self.injected[balance].abs()).max(trace);
            let error = in_place[balance] - self.initial[balance] + self.produced[balance] - self.injected[balance];
            let worst = &mut self.balance_errors[usize::from(balance >= n)];
            *worst = worst.max(error.abs() / self.scales[balance]);
        }
        Ok(())
    }
}

pub struct Summary {
    path: PathBuf,
    writer: csv::Writer<File>,
}

impl Summary {
    pub fn create(folder: &Path, case: &Case) -> Result<Self> {
        let (path, names) = (folder.join("summary.csv"), case.fluid.names());
        let mut header = ["time_days", "p_avg_bar", "T_avg_K"].map(String::from).to_vec();
        for side in ["produced", "injected"] {
            header.extend(names.iter().map(|name| format!("{side}_{name}_mol")));
        }
        // A fixed word comes first in every title, so that no spreadsheet takes a user's name for a formula.
        for owner in ["field".to_owned()].into_iter().chain(case.wells.iter().map(|well| format!("well_{}", well.name)))
        {
            for (kind, unit) in [("rate", "sm3_day"), ("total", "sm3")] {
                for side in ["production", "injection"] {
                    header.extend(["gas", "oil", "water"].map(|phase| format!("{owner}_{phase}_{side}_{kind}_{unit}")));
                }
            }
        }
        header.extend(case.wells.iter().map(|well| format!("well_{}_bhp_bar", well.name)));
        if case.thermal {
            header.extend(["energy_produced_J", "energy_injected_J"].map(String::from));
        }
        let mut summary =
            Self { writer: csv::Writer::from_path(&path).map_err(|cause| Error::writing(&path, cause))?, path };
        summary.write(&header).map(|()| summary)
    }

    pub fn add_row(&mut self, time: f64, totals: &Totals, components: usize) -> Result<()> {
        let mut row = vec![time / DAY, totals.mean_pressure / BAR, totals.mean_temperature];
        row.extend(totals.produced[..components].iter().chain(&totals.injected[..components]));
        let mut field = WellTotals::default();
        for well in &totals.wells {
            add_scaled(field.rates.as_flattened_mut(), 1.0, well.rates.as_flattened());
            add_scaled(field.totals.as_flattened_mut(), 1.0, well.totals.as_flattened());
        }
        for owner in [&field].into_iter().chain(&totals.wells) {
            row.extend(
                owner
                    .rates
                    .as_flattened()
                    .iter()
                    .map(|rate| rate * DAY)
                    .chain(owner.totals.as_flattened().iter().copied()),
            );
        }
        row.extend(totals.wells.iter().map(|well| well.pressure / BAR));
        row.extend(totals.produced[components..].iter().chain(&totals.injected[components..]));
        // What is left of the flash's floor for absent components is no amount.
        let text = |value: &f64| ryu::Buffer::new().format(if value.abs() < 1e-20 { 0.0 } else { *value }).to_owned();
        self.write(&row.iter().map(text).collect::<Vec<_>>())
    }

    fn write(&mut self, row: &[String]) -> Result<()> {
        self.writer
            .write_record(row)
            .and_then(|()| Ok(self.writer.flush()?))
            .map_err(|cause| Error::writing(&self.path, cause))
    }
}
