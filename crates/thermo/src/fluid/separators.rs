//! Surface volumes through a train of separators, for any model that has components.

use super::{FluidModel, Label, Mean, Phases, State};
use crate::FlashError;
use crate::numerics::add_scaled;
use crate::numerics::simd::Lanes;
use crate::units::GAS_CONSTANT;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Separators {
    /// The pressure and temperature of standard volumes.
    pub standard: (f64, f64),
    /// Each train's pressures and temperatures. The last stage is the stock tank.
    pub trains: Vec<Vec<(f64, f64)>>,
}

/// What a mole of a stream becomes at the surface.
#[derive(Clone)]
pub struct Products {
    /// The gas, oil and water that a further mole of each component would add.
    pub volumes: Vec<[f64; 3]>,
    /// The moles of each component that leave as gas.
    pub gas: Vec<f64>,
}

impl Products {
    pub fn new(components: usize) -> Self {
        Self { volumes: vec![[0.0; 3]; components], gas: vec![0.0; components] }
    }

    /// The gas, oil and water of these amounts, which must be in the stream's proportions.
    pub fn of(&self, moles: &[f64]) -> [f64; 3] {
        let mut volumes = [0.0; 3];
        self.volumes.iter().zip(moles).for_each(|(parts, moles)| add_scaled(&mut volumes, *moles, parts));
        volumes
    }
}

/// Flashes one mole at a fixed temperature, with no memory.
fn flash_afresh(
    fluid: &mut dyn FluidModel,
    (pressure, temperature): (f64, f64),
    z: &[f64],
) -> Result<Phases, FlashError> {
    let (mut phases, mut memory) = (Phases::new(z.len()), Lanes::zeros(fluid.memory_len()));
    let state = State::at(pressure, temperature, z, 0);
    fluid.evaluate(&state, &mut memory, &mut phases).map(|()| phases)
}

/// See [`FluidModel::voidage`].
pub fn voidage(fluid: &mut dyn FluidModel, mean: &Mean, z: &[f64], volumes: &mut [f64]) -> Result<(), FlashError> {
    let phases = flash_afresh(fluid, (mean.pressure, mean.temperature), z)?;
    volumes.iter_mut().zip(&phases.rows[2..]).for_each(|(volume, row)| *volume = row.volume);
    Ok(())
}

impl Separators {
    /// Gas is measured as an ideal gas at standard conditions. m3/mol.
    pub fn gas_volume(&self) -> f64 {
        GAS_CONSTANT * self.standard.1 / self.standard.0
    }

    pub fn separate(&self, fluid: &mut dyn FluidModel, train: usize, z: &[f64]) -> Result<Products, FlashError> {
        self.pass(fluid, &self.trains[train], z)
    }

    /// Each stage passes its liquids to the next.
    fn pass(&self, fluid: &mut dyn FluidModel, stages: &[(f64, f64)], z: &[f64]) -> Result<Products, FlashError> {
        let (n, phases) = (z.len(), flash_afresh(fluid, stages[0], z)?);
        let (values, mut products, mut later) = (&phases.rows[0], Products::new(n), Products::new(n));
        let volume = |j: usize| values.saturation[j] * values.volume;
        let mut passed = vec![0.0; n];
        for j in 0..phases.count {
            let outlet = if phases.labels[j] == Label::Gas { &mut products.gas } else { &mut passed };
            (0..n).for_each(|i| outlet[i] += volume(j) * values.molar_density[j] * phases.x[i][j]);
        }
        let liquid: f64 = passed.iter().sum();
        if stages.len() > 1 && liquid > 0.0 {
            passed.iter_mut().for_each(|moles| *moles /= liquid);
            later = self.pass(fluid, &stages[1..], &passed)?;
            add_scaled(&mut products.gas, liquid, &later.gas);
        }
        for (k, (yields, row)) in products.volumes.iter_mut().zip(&phases.rows[2..]).enumerate() {
            for j in 0..phases.count {
                let volume_change = row.saturation[j] * values.volume + values.saturation[j] * row.volume;
                let moles_change = volume_change * values.molar_density[j] + volume(j) * row.molar_density[j];
                match phases.labels[j] {
                    Label::Gas => yields[Label::Gas as usize] += moles_change * self.gas_volume(),
                    _ if stages.len() > 1 => (0..n).for_each(|i| {
                        let passed = moles_change * phases.x[i][j]
                            + volume(j) * values.molar_density[j] * phases.x[(k + 2) * n + i][j];
                        add_scaled(yields, passed, &later.volumes[i]);
                    }),
                    Label::Water => yields[Label::Water as usize] += volume_change,
                    _ => yields[Label::Oil as usize] += volume_change,
                }
            }
        }
        Ok(products)
    }
}
