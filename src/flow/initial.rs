//! Filling the nodes with their initial fluid.

use super::Field;
use super::equilibrium::Column;
use crate::parallel::World;
use case::fluid::{Heat, Pores, State};
use case::{Case, CellState};
use thermo::FlashError;
use thermo::error::{Error, Result};
use thermo::numerics::simd::Lanes;

impl Field {
    /// Fills every owned node, wellbores too, with reservoir fluid. Collective.
    pub fn initialise(&mut self, world: &World, case: &Case) -> Result<()> {
        // For each region: minus its top, its bottom, and a fluid and a saturation region of its cells.
        let mut extents = vec![[f64::MIN; 4]; case.initial.len()];
        let given = std::mem::take(&mut self.domain.states);
        for cell in self.domain.nodes[..self.domain.owned].iter().map(|node| node.cell).filter(|_| given.is_empty()) {
            let own = [
                0.5 * cell.thickness - cell.depth,
                cell.depth + 0.5 * cell.thickness,
                cell.regions.fluid.into(),
                cell.regions.saturation.into(),
            ];
            extents[cell.regions.initial as usize]
                .iter_mut()
                .zip(own)
                .for_each(|(extent, own)| *extent = extent.max(own));
        }
        world.max(extents.as_flattened_mut());
        let mut columns = Vec::new();
        for (initial, [top, bottom, fluid, saturation]) in case.initial.iter().zip(extents) {
            let column =
                || Column::new(&mut self.evaluator, initial, [-top, bottom], (fluid as usize, saturation as usize));
            columns.push((bottom > f64::MIN).then(column).transpose()?);
        }

        let (adjustments, water) =
            (std::mem::take(&mut self.domain.adjustments), case.fluid.water().unwrap_or_default());
        let filled = (0..self.domain.owned).try_for_each(|node| {
            let cell = self.domain.nodes[node].cell;
            self.evaluator.adapt(node, &cell);
            let mut state = match columns.get(cell.regions.initial as usize).and_then(Option::as_ref) {
                Some(column) => column.state(&self.evaluator.saturation[cell.regions.saturation as usize], &cell),
                None => given[node].clone(),
            };
            adjustments.get(node).inspect(|adjustment| adjustment.apply(&mut state, &water));
            let z = self.evaluator.overall_composition(&state, cell.regions.fluid as usize);
            let concentrations = adjustments.get(node).map_or(&[][..], |adjustment| &adjustment.concentrations);
            let z = z.and_then(|z| self.dose(node, &state, z, concentrations));
            z.and_then(|z| self.fill(node, state.pressure, state.temperature, &z)).map_err(|cause| {
                Error::input(format_args!("the initial state of {}: {cause}", self.domain.describe(node, case)))
            })
        });
        world.agree(filled)
    }

    /// Adds to the mole fractions `z` what gives a node's additives these `concentrations`, beside what the rock takes up.
    fn dose(
        &mut self,
        node: usize,
        at: &CellState,
        mut z: Vec<f64>,
        concentrations: &[f64],
    ) -> Result<Vec<f64>, FlashError> {
        let (n, count, place, evaluator) =
            (self.layout.components, concentrations.len(), &self.domain.nodes[node], &mut self.evaluator);
        z.resize(n, 0.0);
        // A wellbore holds too little to matter, and no solid.
        if count == 0 || place.is_well {
            return Ok(z);
        }
        let mut memory = Lanes::zeros(evaluator.fluid.memory_len());
        let pores = Some(Pores { permeability: place.cell.permeability.into(), coverage: 0.0 });
        for _ in 0..200 {
            let state = State { pores, ..State::at(at.pressure, at.temperature, &z, place.cell.regions.fluid.into()) };
            evaluator.fluid.evaluate(&state, &mut memory, &mut evaluator.phases)?;
            let (found, mut is_met) = (&evaluator.phases.concentrations, true);
            for (k, wanted) in concentrations.iter().enumerate() {
                // Each additive takes Newton's step as if it were alone.
                let (i, lack) = (n - count + k, wanted - found[k]);
                z[i] = (z[i] + lack / found[(i + 2) * count + k]).max(0.0);
                is_met &= lack.abs() <= 1e-10 * wanted;
            }
            let total: f64 = z.iter().sum();
            z.iter_mut().for_each(|z| *z /= total);
            if is_met {
                return Ok(z);
            }
        }
        Err(FlashError::NotConverged)
    }

    pub fn temperature(&self, node: usize) -> f64 {
        self.temperatures[node]
    }

    /// Fills a node with fluid of composition `z`.
    pub fn fill(&mut self, node: usize, pressure: f64, temperature: f64, z: &[f64]) -> Result<(), FlashError> {
        self.fill_with_heat(node, (pressure, temperature, None), z)
    }

    /// With the enthalpy of a mole, which a boiling fluid needs, the temperature is only a guess.
    pub fn fill_with_heat(
        &mut self,
        node: usize,
        (pressure, temperature, enthalpy): (f64, f64, Option<f64>),
        z: &[f64],
    ) -> Result<(), FlashError> {
        let (memory_len, evaluator, place) =
            (self.evaluator.fluid.memory_len(), &mut self.evaluator, &self.domain.nodes[node]);
        let memory = &mut self.memory[node * memory_len..][..memory_len];
        memory.fill(Lanes::ZERO);
        let heat = enthalpy.map_or(Heat::Temperature(temperature), |total| Heat::Enthalpy {
            total,
            inert_capacity: 0.0,
            temperature_guess: temperature,
        });
        let state = State { pressure, z, heat, region: place.cell.regions.fluid as usize, pores: None };
        evaluator.fluid.evaluate(&state, memory, &mut evaluator.phases)?;
        let pore_volume = evaluator.pore_volume(place, pressure).0;
        let moles = pore_volume / evaluator.phases.rows[0].volume;
        let amounts = &mut self.state.amounts[node * self.layout.block..][..self.layout.block];
        amounts.iter_mut().zip(z).for_each(|(amount, z)| *amount = moles * z);
        if self.layout.is_thermal() {
            let rock = evaluator.rock_heat(place, temperature).0;
            let enthalpy = enthalpy.map_or_else(|| evaluator.fluid.enthalpy(&state, temperature), Ok)?;
            amounts[z.len()] = moles * enthalpy + rock - pressure * pore_volume;
        }
        (self.state.pressure[node], self.temperatures[node]) = (pressure, temperature);
        Ok(())
    }
}
