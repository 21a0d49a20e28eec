//! The initial state: uniform, or in hydrostatic balance.

use super::{Evaluator, Field};
use crate::error::{Error, Result};
use crate::fluid::{Heat, State};
use crate::model::{Case, Initial};
use crate::numerics::simd::Lanes;
use crate::numerics::table::Table;
use crate::parallel::World;
use crate::rock::Blended;
use crate::thermo::FlashError;
use crate::units::{BAR, GRAVITY};

/// The longest step of the hydrostatic integration, m.
const DEPTH_STEP: f64 = 0.5;

impl Initial {
    fn composition(&self, depth: f64) -> &[f64] {
        &self.zones[self.zones.partition_point(|zone| zone.0 <= depth) - 1].1
    }
}

impl Field {
    /// Fills every owned node, wellbores too, with reservoir fluid. Collective.
    pub fn initialise(&mut self, world: &World, case: &Case) -> Result<()> {
        let depths = || self.domain.nodes.iter().map(|node| node.cell.depth);
        let mut range = [depths().map(|depth| -depth).fold(f64::MIN, f64::max), depths().fold(f64::MIN, f64::max)];
        world.max(&mut range);
        let profiles =
            case.initial.iter().map(|initial| self.evaluator.pressure_profile(initial, [-range[0], range[1]]));
        let profiles = profiles.collect::<Result<Vec<_>>>()?;
        let filled = (0..self.domain.owned).try_for_each(|node| {
            let cell = self.domain.nodes[node].cell;
            let (initial, profile) =
                (&case.initial[cell.regions.initial as usize], &profiles[cell.regions.initial as usize]);
            self.fill(
                node,
                profile.at(cell.depth).0,
                initial.temperature.at(cell.depth).0,
                initial.composition(cell.depth),
            )
            .map_err(|cause| {
                Error::not_converged(format_args!("the initial state of {}: {cause}", self.domain.describe(node, case)))
            })
        });
        world.agree(filled)
    }

    pub fn temperature(&self, node: usize) -> f64 {
        self.temperatures[node]
    }

    /// Fills a node with fluid of composition `z`.
    pub fn fill(&mut self, node: usize, pressure: f64, temperature: f64, z: &[f64]) -> Result<(), FlashError> {
        let (memory_len, evaluator) = (self.evaluator.fluid.memory_len(), &mut self.evaluator);
        let memory = &mut self.memory[node * memory_len..][..memory_len];
        memory.fill(Lanes::ZERO);
        evaluator.fluid.evaluate(
            &State { pressure, z, heat: Heat::Temperature(temperature) },
            memory,
            &mut evaluator.phases,
        )?;
        let pore_volume = evaluator.pore_volume(&self.domain.nodes[node], pressure).0;
        let moles = pore_volume / evaluator.phases.rows[0].volume;
        let amounts = &mut self.state.amounts[node * self.layout.block..][..self.layout.block];
        amounts.iter_mut().zip(z).for_each(|(amount, z)| *amount = moles * z);
        if self.layout.is_thermal() {
            let rock = self.domain.nodes[node].cell.heat_capacity * temperature;
            amounts[z.len()] =
                moles * evaluator.fluid.enthalpy(pressure, temperature, z)? + rock - pressure * pore_volume;
        }
        (self.state.pressure[node], self.temperatures[node]) = (pressure, temperature);
        Ok(())
    }
}

impl Evaluator {
    /// Pressure against depth. At each depth the most mobile phase sets the gradient.
    fn pressure_profile(&mut self, initial: &Initial, [top, bottom]: [f64; 2]) -> Result<Table> {
        let Some(datum) = initial.datum else {
            return Ok(Table { x: vec![0.0], y: vec![initial.pressure] });
        };
        let mut memory = Lanes::zeros(self.fluid.memory_len());
        let mut gradient = |depth: f64, pressure: f64, z: &[f64]| {
            let fail = |cause: &dyn std::fmt::Display| {
                Error::input(format_args!(
                    "the initial state at {depth:.1} m depth and {:.3} bar: {cause}",
                    pressure / BAR
                ))
            };
            if pressure <= 0.0 {
                return Err(fail(
                    &"the pressure is not positive; check the datum and its pressure against the grid's depth",
                ));
            }
            let state = State { pressure, z, heat: Heat::Temperature(initial.temperature.at(depth).0) };
            self.fluid.evaluate(&state, &mut memory, &mut self.phases).map_err(|cause| fail(&cause))?;
            self.blended.evaluate(&self.saturation[0], &self.phases);
            let relative = self.blended.value(Blended::RELATIVE_PERMEABILITY);
            let phase = (0..self.phases.count).max_by(|&a, &b| relative[a].total_cmp(&relative[b])).unwrap_or(0);
            Ok(GRAVITY * self.phases.rows[0].mass_density[phase])
        };
        let mut points = vec![(datum, initial.pressure)];
        for end in [top.min(datum), bottom.max(datum)] {
            let (mut depth, mut pressure) = (datum, initial.pressure);
            let reach = DEPTH_STEP.max((end - datum).abs() * 1e-5);
            while depth != end {
                // The midpoint rule, in steps that stop at every zone's top.
                let tops = initial.zones.iter().map(|zone| zone.0).filter(|&top| top != depth);
                let next = tops.fold(end.clamp(depth - reach, depth + reach), |next, top| {
                    if (top - depth) * (next - top) > 0.0 { top } else { next }
                });
                let (step, middle) = (next - depth, 0.5 * (depth + next));
                let z = initial.composition(middle);
                let halfway = pressure + 0.5 * step * gradient(depth, pressure, z)?;
                (depth, pressure) = (next, pressure + step * gradient(middle, halfway, z)?);
                points.push((depth, pressure));
            }
        }
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (x, y) = points.into_iter().unzip();
        Ok(Table { x, y })
    }
}
