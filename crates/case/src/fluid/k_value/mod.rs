//! The K-value thermal model: gas and oil by correlation, beside pure water and steam from IAPWS-IF97.
//!
//! Gas is ideal but for its steam, which has the properties of its partial pressure. Oil is an ideal solution. Nothing
//! dissolves in the water, and no water in the oil.

mod equations;
mod memory;
mod pure;
mod rows;
mod split;

use super::viscosity::{Viscosity, ViscosityLaws};
use super::{Effort, FluidModel, Heat, Label, Liquid, Mean, Phases, Products, SEED, Separators, State};
use super::{separators, unseeded};
use equations::Number;
use memory::Start;
use pure::Pure;
use rows::ByPhase;
use serde::{Deserialize, Serialize};
use split::{Solution, Split};
use thermo::numerics::simd::{Lanes, vectorised};
use thermo::{Component, FlashError};

/// K = (a/p) exp(b/(T - c)).
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Volatility {
    pub a: f64,
    pub b: f64,
    pub c: f64,
}

impl Volatility {
    /// Wilson (1968).
    pub fn wilson(component: &Component) -> Self {
        let slope = 5.373 * (1.0 + component.omega);
        Self { a: component.pc * slope.exp(), b: -slope * component.tc, c: 0.0 }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct KValueSpec {
    pub components: Vec<Component>,
    pub water: usize,
    /// `None` for a component that never evaporates. Its heat capacity is then that of the liquid.
    pub volatilities: Vec<Option<Volatility>>,
    pub liquids: Vec<Liquid>,
    pub viscosity: ViscosityLaws,
    pub separators: Separators,
}

pub struct KValue {
    pure: Pure,
    viscosity: Viscosity,
    separators: Separators,
    molar_masses: Vec<f64>,
    /// The seeded feed.
    z: Vec<f64>,
    /// Each component's mole fraction in gas, oil and water, as the equations last found it.
    fractions: Vec<[Number; 3]>,
    fractions_by_phase: Vec<ByPhase>,
    effort: Effort,
}

impl KValue {
    pub fn new(spec: &KValueSpec) -> Self {
        let n = spec.components.len();
        Self {
            pure: Pure::new(spec),
            viscosity: Viscosity::new(&spec.viscosity, &spec.components),
            separators: spec.separators.clone(),
            molar_masses: super::molar_masses(&spec.components),
            z: vec![0.0; n],
            fractions: vec![[Number::constant(0.0); 3]; n],
            fractions_by_phase: vec![ByPhase::default(); n],
            effort: Effort::default(),
        }
    }

    fn set_feed(&mut self, z: &[f64]) {
        self.z.iter_mut().zip(z).for_each(|(seeded, z)| *seeded = z + SEED);
    }
}

impl FluidModel for KValue {
    fn memory_len(&self) -> usize {
        memory::len(self.z.len())
    }

    fn evaluate(&mut self, state: &State, memory: &mut [Lanes], phases: &mut Phases) -> Result<(), FlashError> {
        let clock = self.effort.begin_flash();
        self.set_feed(state.z);
        let Solution { system, last_step } = self.solve(state, memory::predict(state, memory))?;
        let (split, n) = (system.split, self.z.len());
        phases.count = 0;
        for class in (0..3).filter(|&class| [split.gas > 0.0, split.oil > 0.0, split.has_water][class]) {
            (phases.labels[phases.count], phases.aqueous[phases.count]) = (Label::ALL[class], class == 2);
            phases.count += 1;
        }
        vectorised!(V => self.write_rows::<V>(state, &system, last_step, phases, &mut memory[1..]));
        let gas = if split.gas > 0.0 { split.gas + last_step[1] } else { 0.0 };
        memory::keep(state, Start { temperature: phases.rows[0].temperature, gas }, memory);
        self.effort.end_flash(clock);
        let rows = n + 2 + usize::from(matches!(state.heat, Heat::Enthalpy { .. }));
        vectorised!(V => self.viscosity.evaluate::<V>(n, rows, state.earlier_temperature(), phases));
        phases.x.iter_mut().zip(state.z).for_each(|(x, &z)| *x = *x * unseeded(z));
        Ok(())
    }

    fn enthalpy(&mut self, state: &State, temperature: f64) -> Result<f64, FlashError> {
        let state = State { heat: Heat::Temperature(temperature), ..*state };
        self.set_feed(state.z);
        Ok(self.solve(&state, Start::default())?.system.enthalpy())
    }

    fn at_surface(&mut self, z: &[f64], separator: usize) -> Result<Products, FlashError> {
        self.separators.clone().separate(self, separator, z)
    }

    fn voidage(&mut self, mean: &Mean, _region: usize, z: &[f64], volumes: &mut [f64]) -> Result<(), FlashError> {
        separators::voidage(self, mean, z, volumes)
    }

    fn coldest(&self) -> f64 {
        super::water::COLDEST
    }

    fn effort(&self) -> Effort {
        self.effort
    }
}
