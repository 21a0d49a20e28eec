//! An isothermal fluid in which a pure component may cross its vapour pressure.
//!
//! There the volume jumps, and no pressure gives a cell that is part liquid and part vapour. So the flash is given the
//! fluid's enthalpy beside a very large heat capacity. Condensing warms that by some hundredths of a kelvin, which spreads
//! the jump over as many hundredths of a bar. The temperature that is reported stays the given one.

use super::{Effort, EosFluid, EosSpec, FluidModel, Heat, Mean, Phases, Products, Row, State};
use thermo::error::FlashInput;
use thermo::numerics::dot;
use thermo::numerics::simd::Lanes;
use thermo::{FlashError, Shortcut};

/// J/(mol K). A latent heat is about 1e4 J/mol.
const CAPACITY: f64 = 2e5;

/// Typical of the reservoir.
#[derive(Clone, Copy, serde::Serialize, serde::Deserialize)]
pub struct Conditions {
    pub pressure: f64,
    pub temperature: f64,
}

pub struct Condensing {
    /// Without heat capacities, so that its enthalpy is only that of departure from an ideal gas.
    fluid: EosFluid,
    /// Of each pure component in the reservoir. A fluid with these is exactly at the given temperature.
    enthalpies: Vec<f64>,
}

impl Condensing {
    pub fn new(spec: &EosSpec, shortcut: Shortcut, Conditions { pressure, temperature }: Conditions) -> Self {
        let (mut spec, n) = (spec.clone(), spec.mixture.components.len());
        spec.mixture.components.iter_mut().for_each(|component| component.cp_over_r = vec![0.0]);
        let mut fluid = EosFluid::new(&spec, shortcut);
        // Any datum is right to a few tenths of a kelvin, so a component that has no state alone takes zero.
        let pure = |component: usize| {
            let z: Vec<f64> = (0..n).map(|i| f64::from(i == component)).collect();
            fluid.enthalpy(&State::at(pressure, temperature, &z, 0), temperature).unwrap_or(0.0)
        };
        Self { enthalpies: (0..n).map(pure).collect(), fluid }
    }
}

impl FluidModel for Condensing {
    fn memory_len(&self) -> usize {
        self.fluid.memory_len()
    }

    fn evaluate(&mut self, state: &State, memory: &mut [Lanes], phases: &mut Phases) -> Result<(), FlashError> {
        let Heat::Temperature(temperature) = state.heat else { return Err(FlashError::NoHeatCapacity) };
        let total = dot(&self.enthalpies, state.z) + CAPACITY * temperature;
        let heat = Heat::Enthalpy { total, inert_capacity: CAPACITY, temperature_guess: temperature };
        self.fluid.evaluate(&State { heat, ..*state }, memory, phases)?;
        // An added mole brings its own enthalpy, and its share of the capacity.
        let (n, by_heat) = (self.enthalpies.len(), phases.rows[self.enthalpies.len() + 2]);
        let cooling = CAPACITY * (temperature - phases.rows[0].temperature);
        for (i, heat) in self.enthalpies.iter().map(|own| own + cooling).enumerate() {
            add_row(&mut phases.rows[i + 2], heat, &by_heat);
            for k in 0..n {
                let change = phases.x[(n + 2) * n + k] * heat;
                phases.x[(i + 2) * n + k] += change;
            }
        }
        phases.rows.iter_mut().for_each(|row| row.temperature = 0.0);
        phases.rows[0].temperature = temperature;
        Ok(())
    }

    fn enthalpy(&mut self, _: &State, _: f64) -> Result<f64, FlashError> {
        Err(FlashError::NoHeatCapacity)
    }

    fn at_surface(&mut self, z: &[f64], separator: usize) -> Result<Products, FlashError> {
        self.fluid.at_surface(z, separator)
    }

    fn voidage(&mut self, mean: &Mean, region: usize, z: &[f64], volumes: &mut [f64]) -> Result<(), FlashError> {
        self.fluid.voidage(mean, region, z, volumes)
    }

    fn failed_flash(&self) -> Option<FlashInput> {
        self.fluid.failed_flash()
    }

    fn effort(&self) -> Effort {
        self.fluid.effort()
    }
}

fn add_row(row: &mut Row, scale: f64, other: &Row) {
    row.volume += scale * other.volume;
    row.saturation += other.saturation * scale;
    row.molar_density += other.molar_density * scale;
    row.mass_density += other.mass_density * scale;
    row.ln_viscosity += other.ln_viscosity * scale;
    row.liquid += other.liquid * scale;
}
