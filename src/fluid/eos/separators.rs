//! Surface volumes through a train of separators.

use super::EosFluid;
use crate::fluid::{FluidModel, Heat, Label, Phases, State};
use crate::numerics::simd::Lanes;
use crate::thermo::FlashError;
use crate::units::GAS_CONSTANT;

impl EosFluid {
    /// Flashes one mole at a fixed temperature, with no memory.
    pub(super) fn flash_afresh(
        &mut self,
        (pressure, temperature): (f64, f64),
        z: &[f64],
    ) -> Result<Phases, FlashError> {
        let (mut phases, mut memory) = (Phases::new(z.len()), Lanes::zeros(self.memory_len()));
        self.evaluate(&State { pressure, z, heat: Heat::Temperature(temperature), region: 0 }, &mut memory, &mut phases)
            .map(|()| phases)
    }

    /// Writes the gas, oil and water that a further mole of each component would yield after these `stages`.
    ///
    /// Each stage passes its liquids to the next. Gas is measured as an ideal gas at standard conditions.
    pub(super) fn separate(
        &mut self,
        stages: &[(f64, f64)],
        z: &[f64],
        yields: &mut [[f64; 3]],
    ) -> Result<(), FlashError> {
        let (n, phases, gas_volume) =
            (z.len(), self.flash_afresh(stages[0], z)?, GAS_CONSTANT * self.standard.1 / self.standard.0);
        let values = &phases.rows[0];
        let volume = |j: usize| values.saturation[j] * values.volume;
        let liquids: Vec<usize> = (0..phases.count).filter(|&j| phases.labels[j] != Label::Gas).collect();
        let mut later = vec![[0.0; 3]; n];
        if stages.len() > 1 && !liquids.is_empty() {
            let passed: Vec<f64> = (0..n)
                .map(|i| liquids.iter().map(|&j| volume(j) * values.molar_density[j] * phases.x[i][j]).sum())
                .collect();
            self.separate(&stages[1..], &passed, &mut later)?;
        }
        for (k, (yields, row)) in yields.iter_mut().zip(&phases.rows[2..]).enumerate() {
            *yields = [0.0; 3];
            for j in 0..phases.count {
                let volume_change = row.saturation[j] * values.volume + values.saturation[j] * row.volume;
                let moles_change = volume_change * values.molar_density[j] + volume(j) * row.molar_density[j];
                match phases.labels[j] {
                    Label::Gas => yields[Label::Gas as usize] += moles_change * gas_volume,
                    _ if stages.len() > 1 => (0..n).for_each(|i| {
                        let passed = moles_change * phases.x[i][j]
                            + volume(j) * values.molar_density[j] * phases.x[(k + 2) * n + i][j];
                        crate::numerics::add_scaled(yields, passed, &later[i]);
                    }),
                    Label::Water => yields[Label::Water as usize] += volume_change,
                    _ => yields[Label::Oil as usize] += volume_change,
                }
            }
        }
        Ok(())
    }
}
