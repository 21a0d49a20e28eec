//! Tracers, solids and the chemicals of a flood, as further components of any fluid model.
//!
//! The model beneath flashes its own components. To it the additives are inert matter, like rock.

mod flood;
mod foam;
mod miscible;
mod mixing;
mod solution;
mod spec;
mod surfactant;

pub use flood::{Agent, BrineTables, Flood, FoamTables, PolymerTables, Uptake};
pub use foam::Foam;
pub use miscible::{Miscibility, SolventTables};
pub use spec::{Additive, AdditiveSpec, Adsorption, Alkali, Exchange, Polymer, Role, Shear};
pub use surfactant::{Behaviour, Microemulsion, Surfactant};

use super::{
    Effects, Effort, FluidModel, FluidSpec, Heat, Mean, Phases, Products, Ratios, Row, SURFACE_VOLUMES, State,
};
use thermo::error::FlashInput;
use thermo::numerics::simd::Lanes;
use thermo::numerics::window::{Number, Window, ZERO};
use thermo::{FlashError, MAX_PHASES, REFERENCE_TEMPERATURE};

/// Additives alone are given this much of the base fluid, so that it has a state.
const LEAST_SHARE: f64 = 1e-6;

pub struct Additives {
    base: Box<dyn FluidModel>,
    spec: AdditiveSpec,
    /// The base's own mole fractions, and the one that stands in if it has none.
    z: Vec<f64>,
    filler: usize,
    inner: Phases,
    /// For each row: the base's row that it follows, the factor of that, and the factor of the base's row for heat.
    sources: Vec<(usize, f64, f64)>,
    /// For each additive, its moles, and its moles in a unit volume of each phase.
    amounts: Vec<Number>,
    carried: Vec<[Number; MAX_PHASES]>,
}

impl Additive {
    fn enthalpy(&self, pressure: f64, temperature: f64) -> f64 {
        self.heat_capacity * (temperature - REFERENCE_TEMPERATURE) + pressure * self.volume
    }
}

impl Additives {
    pub(super) fn new(base: &FluidSpec, model: Box<dyn FluidModel>, spec: &AdditiveSpec) -> Self {
        let (n, count) = (base.names().len(), spec.list.len());
        Self {
            base: model,
            spec: spec.clone(),
            z: vec![0.0; n],
            filler: base.water_position().unwrap_or(0),
            inner: Phases::new(n),
            sources: vec![(0, 0.0, 0.0); n + count + 3],
            amounts: vec![ZERO; count],
            carried: vec![[ZERO; MAX_PHASES]; count],
        }
    }

    /// Sets the base's own mole fractions, and returns its share of `z`.
    fn separate(&mut self, z: &[f64]) -> f64 {
        let share: f64 = z[..self.z.len()].iter().sum();
        for (i, own) in self.z.iter_mut().enumerate() {
            *own = if share > 0.0 { z[i] / share } else { f64::from(i == self.filler) };
        }
        if share > 0.0 { share } else { LEAST_SHARE }
    }

    /// The sum of a molar property over the additives in `z`.
    fn total(&self, z: &[f64], property: impl Fn(&Additive) -> f64) -> f64 {
        self.spec.list.iter().zip(&z[self.z.len()..]).map(|(additive, z)| z * property(additive)).sum()
    }
}

impl FluidModel for Additives {
    fn memory_len(&self) -> usize {
        self.base.memory_len()
    }

    fn evaluate(&mut self, state: &State, memory: &mut [Lanes], phases: &mut Phases) -> Result<(), FlashError> {
        let (n, share, pressure) = (self.z.len(), self.separate(state.z), state.pressure);
        let (heat, per_heat) = match state.heat {
            Heat::Temperature(_) => (state.heat, 0.0),
            Heat::Enthalpy { total, inert_capacity, temperature_guess } => {
                let total = (total - self.total(state.z, |additive| additive.enthalpy(pressure, 0.0))) / share;
                let inert_capacity = (inert_capacity + self.total(state.z, |additive| additive.heat_capacity)) / share;
                (Heat::Enthalpy { total, inert_capacity, temperature_guess }, 1.0 / share)
            }
        };
        self.base.evaluate(&State { z: &self.z, heat, ..*state }, memory, &mut self.inner)?;

        // Each direction is at most one of the base's own, plus the heat that it takes from or gives to the base.
        let (temperature, volume) = (self.inner.rows[0].temperature, self.total(state.z, |additive| additive.volume));
        for (r, source) in self.sources.iter_mut().enumerate() {
            *source = match r.checked_sub(n + 2).map(|at| self.spec.list.get(at)) {
                None if r < 2 => (r, 1.0, -(r as f64) * volume * per_heat),
                None => (r, 1.0 / share, 0.0),
                Some(Some(additive)) => (0, 0.0, -additive.enthalpy(pressure, temperature) * per_heat),
                Some(None) => (0, 0.0, per_heat),
            };
        }
        phases.rows.fill(Row::default());
        phases.x.fill(Lanes::ZERO);
        phases.effects.clear();
        phases.effects.resize(phases.rows.len(), Effects::default());
        phases.concentrations.resize(phases.rows.len() * self.spec.list.len(), 0.0);
        Window::over(state.z.len() + 1 + usize::from(per_heat > 0.0))
            .for_each(|window| self.mix(state, share, window, phases));
        if phases.rows[0].volume.is_finite() { Ok(()) } else { Err(FlashError::NotConverged) }
    }

    fn enthalpy(&mut self, state: &State, temperature: f64) -> Result<f64, FlashError> {
        let share = self.separate(state.z);
        Ok(share * self.base.enthalpy(&State { z: &self.z, ..*state }, temperature)?
            + self.total(state.z, |additive| additive.enthalpy(state.pressure, temperature)))
    }

    /// Additives count for no surface volume, but a solvent counts as gas. A tracer that prefers gas leaves with it.
    fn at_surface(&mut self, z: &[f64], separator: usize) -> Result<Products, FlashError> {
        let share = self.separate(z);
        let mut products = self.base.at_surface(&self.z, separator)?;
        products.gas.iter_mut().for_each(|gas| *gas *= share);
        let has_gas = products.gas.iter().any(|&gas| gas > 0.0);
        for (additive, z) in self.spec.list.iter().zip(&z[self.z.len()..]) {
            let is_gas = matches!(additive.role, Role::Tracer([gas, oil, water]) if gas > oil.max(water));
            let is_solvent = additive.role == Role::Tabulated(Agent::Solvent);
            products.gas.push(if (is_gas && has_gas) || is_solvent { *z } else { 0.0 });
            products.volumes.push([if is_solvent { SURFACE_VOLUMES[0] } else { 0.0 }, 0.0, 0.0]);
        }
        Ok(products)
    }

    fn voidage(&mut self, mean: &Mean, region: usize, z: &[f64], volumes: &mut [f64]) -> Result<(), FlashError> {
        self.separate(z);
        let (own, added) = volumes.split_at_mut(self.z.len());
        added.iter_mut().zip(&self.spec.list).for_each(|(volume, additive)| *volume = additive.volume);
        let solvent = self.spec.flood.as_ref().and_then(|own| own.solvent.as_ref());
        if let Some((solvent, at)) = solvent.zip(self.spec.position(Role::Tabulated(Agent::Solvent))) {
            added[at] = SURFACE_VOLUMES[0] / solvent.phase(region, Number::constant(mean.pressure))[0].value;
        }
        self.base.voidage(mean, region, &self.z, own)
    }

    fn ratios(&self, memory: &[Lanes]) -> Ratios {
        self.base.ratios(memory)
    }

    fn coldest(&self) -> f64 {
        self.base.coldest()
    }

    fn failed_flash(&self) -> Option<FlashInput> {
        self.base.failed_flash()
    }

    fn effort(&self) -> Effort {
        self.base.effort()
    }
}
