//! The account of a finished run.

use super::{Reporters, Simulation};
use crate::output::{RunRecord, Status, peak_memory};
use serde_json::{Value, json};
use thermo::error::{Error, Result};
use thermo::units::DAY;

impl Simulation<'_> {
    /// How evenly the work was shared, and what the ranks exchanged. Collective.
    fn parallel_record(&self) -> Value {
        let (traffic, domain) = (self.world.traffic.get(), &self.system.model.domain);
        let total = |own: u64| self.world.gather(own as f64).iter().sum::<f64>() as u64;
        let imbalance = |own: u64| {
            let all = self.world.gather(own as f64);
            all.iter().fold(0.0, |most, &own| own.max(most)) * all.len() as f64 / all.iter().sum::<f64>()
        };
        json!({
            "ghost_nodes": total((domain.halo.ghosts() + domain.segment_halo.ghosts()) as u64),
            "halo_messages": total(traffic.halo_messages),
            "halo_bytes": total(traffic.halo_bytes),
            "reductions": traffic.reductions,
            "cell_imbalance": imbalance(domain.owned as u64),
            "flash_imbalance": self.balancer.imbalance(self.world, &self.system),
            "repartition_days": self.log.repartitions,
            "repartition_seconds": self.partition_seconds,
            "reading_rss_mb": self.world.gather(self.reading_memory),
        })
    }

    /// In how many flashes of the whole run the limit on phases has kept one out. Collective.
    pub(super) fn capped_flashes(&self) -> u64 {
        let own = self.balancer.effort(&self.system).capped;
        self.log.capped + self.world.gather(own as f64).iter().sum::<f64>() as u64
    }

    /// Writes `run.json` and the closing lines. Collective.
    pub(super) fn finish(&mut self, error: Option<&Error>) -> Result<()> {
        let (world, effort, stages) = (self.world, self.balancer.effort(&self.system), self.newton.seconds());
        let mut flashes =
            [effort.flashes, effort.iterations, effort.stability_tests, effort.cold_starts].map(|count| count as f64);
        world.sum(&mut flashes);
        let ([flashes, iterations, tests, cold], capped) = (flashes.map(|count| count as u64), self.capped_flashes());
        let flash = effort.seconds.min(stages.properties);
        let mut seconds = [
            ("setup", self.set_up_seconds),
            ("flash", flash),
            ("properties", stages.properties - flash),
            ("assembly", stages.assembly),
            ("linear_setup", stages.linear_setup),
            ("linear_solve", stages.linear_solve),
            ("update", stages.update),
            ("wells", stages.wells),
            ("output", self.output_seconds),
        ];
        for (_, seconds) in &mut seconds {
            *seconds = world.gather(*seconds).iter().sum::<f64>() / world.size as f64;
        }
        let record = RunRecord {
            status: error
                .map_or(Status::Completed, |error| if error.is_stop() { Status::Stopped } else { Status::Failed }),
            error: error.map(Error::to_string),
            ranks: world.size,
            cells: self.system.model.domain.total_cells,
            time_days: self.time / DAY,
            counts: self.newton.counts,
            restarts: self.log.restarts.clone(),
            max_phases: self.totals.max_phases,
            mass_balance_error: self.totals.balance_errors[0],
            energy_balance_error: self.totals.balance_errors[1],
            largest_cell_imbalance: self.totals.largest_cell_imbalance,
            in_place: json!({
                "mol": self.case.fluid.names().into_iter().zip(self.totals.initial.iter().copied()).collect::<Value>(),
                "sm3": self.totals.initially_in_place.map(|[gas, oil, water]| json!({ "gas": gas, "oil": oil, "water": water })),
            }),
            recovery_factor: self.totals.recovery_factor(),
            steam_oil_ratio: self.totals.steam_oil_ratio(&self.case),
            solvent_recovery: self.totals.solvent.recovery,
            heat_lost: self.totals.exchanged.heat_lost,
            events: self.log.events.clone(),
            flash: json!({ "calls": flashes, "iterations": iterations, "stability_tests": tests, "cold_starts": cold, "phase_limit_reached": capped }),
            parallel: self.parallel_record(),
            adaptive: self
                .case
                .physics
                .merging
                .map(|_| json!({ "days_and_cells": self.log.merged_cells, "seconds": self.adaptation_seconds })),
            wall_seconds: self.clock.started.elapsed().as_secs_f64(),
            seconds: seconds.into_iter().collect(),
            peak_rss_mb: world.gather(peak_memory()),
            versions: RunRecord::versions(&self.petsc.version()?),
            input: self.record.take(),
        };
        let unused = self.petsc.unused_options()?;
        let written = self.reporters.as_mut().map_or(Ok(()), |Reporters { claim, tables, progress, .. }| {
            tables.flush()?;
            progress.finish();
            unused.iter().for_each(|option| eprintln!("warning: PETSc did not use the option {option}"));
            if capped > 0 {
                eprintln!("warning: in {capped} flashes fluid.max_phases kept out a phase that would be stable");
            }
            record.write(self.keeper.folder()).and_then(|()| claim.end())?;
            if error.is_none() {
                let RunRecord { counts, wall_seconds, mass_balance_error, .. } = &record;
                progress.say(&format!(
                    "completed in {wall_seconds:.1} s: {} steps, {} cuts, {} Newton and {} linear iterations; mass balance {mass_balance_error:.1e}; results in {}",
                    counts.steps, counts.cuts, counts.newton_iterations, counts.linear_iterations, self.keeper.folder().display()
                ));
            }
            Ok(())
        });
        world.agree(written)
    }
}
