//! One equation of state for every phase.

mod aqueous;
mod failure;
mod fitted;
mod labels;
mod text;

use super::viscosity::{Viscosity, ViscosityLaws};
use super::{Effort, FluidModel, Heat, Liquid, Mean, Phases, Products, Separators, State, separators};
use crate::error::FlashInput;
use crate::numerics::simd::{Lanes, Vector, vectorised};
use crate::{Flash, FlashError, Mixture, Reduction, Shortcut, Specification, Tracked};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct EosSpec {
    pub mixture: Mixture,
    pub reduction: Reduction,
    pub max_phases: usize,
    pub viscosity: ViscosityLaws,
    /// Each component's fitted volume, or none if liquids have that of the equation of state.
    pub liquids: Vec<Liquid>,
    pub separators: Separators,
    /// Constants that were tuned for the separators alone.
    pub surface_mixture: Option<Mixture>,
}

impl EosSpec {
    pub fn flash(&self) -> Flash {
        let mut flash = Flash::new(&self.mixture, self.reduction);
        flash.set_max_phases(self.max_phases);
        flash
    }

    pub fn names(&self) -> impl Iterator<Item = String> {
        self.mixture.components.iter().map(|component| component.name.clone())
    }

    pub fn molar_masses(&self) -> Vec<f64> {
        super::molar_masses(&self.mixture.components)
    }

    /// The same in flow, where real water carries its salt.
    pub fn flowing_masses(&self) -> Vec<f64> {
        let mut masses = self.molar_masses();
        if let Some(water) = self.mixture.water().filter(|_| self.mixture.has_real_water) {
            masses[water] *= 1.0 + self.mixture.salinity() * super::brine::SALT_MOLAR_MASS;
        }
        masses
    }
}

pub struct EosFluid {
    flash: Flash,
    shortcut: Shortcut,
    tracked: Tracked,
    molar_masses: Vec<f64>,
    water: Option<usize>,
    viscosity: Viscosity,
    fitted: fitted::FittedVolumes,
    aqueous: Option<aqueous::Aqueous>,
    surface: Option<Box<Self>>,
    effort: Effort,
    spec: EosSpec,
    failure: Option<failure::Failure>,
}

impl EosFluid {
    pub fn new(spec: &EosSpec, shortcut: Shortcut) -> Self {
        let aqueous = aqueous::Aqueous::new(spec);
        let laws = aqueous.as_ref().map_or_else(|| spec.viscosity.clone(), |own| own.other_laws(&spec.viscosity));
        Self {
            aqueous,
            flash: spec.flash(),
            shortcut,
            tracked: Tracked::new(spec.mixture.components.len()),
            molar_masses: spec.flowing_masses(),
            water: spec.mixture.water(),
            viscosity: Viscosity::new(&laws, &spec.mixture.components),
            fitted: fitted::FittedVolumes::new(&spec.liquids),
            surface: spec.surface_mixture.clone().map(|mixture| {
                Box::new(Self::new(&EosSpec { mixture, surface_mixture: None, ..spec.clone() }, shortcut))
            }),
            effort: Effort::default(),
            spec: spec.clone(),
            failure: None,
        }
    }

    /// Turns amounts and molar volumes into saturations and densities.
    #[inline(always)]
    fn convert<V: Vector>(&mut self, n: usize, rows: usize, state: &State, phases: &mut Phases) {
        let (splits, x, masses) = (&self.tracked.splits[..rows], V::view(&phases.x), &self.molar_masses[..n]);
        let is_phase = V::first(phases.count);
        let (beta, volume) = (V::load(splits[0].beta), is_phase.select(V::load(splits[0].volume), V::splat(1.0)));
        let (density, total) = (volume.recip(), (beta * volume).spread_sum());
        let (inverse_total, molar_mass) = (total.recip(), V::combine(masses, &x[..n]));
        let saturation = beta * volume * inverse_total;
        for (r, (row, split)) in phases.rows.iter_mut().zip(splits).enumerate() {
            (row.temperature, row.enthalpy, row.liquid) = (split.temperature, split.enthalpy, split.liquid);
            if r == 0 {
                (row.volume, row.saturation) = (total.store()[0], saturation.store());
                (row.molar_density, row.mass_density) = (density.store(), (density * molar_mass).store());
                continue;
            }
            let d_volumes = V::load(split.beta).mul_add(volume, beta * V::load(split.volume));
            let (d_total, d_density) = (d_volumes.spread_sum(), -V::load(split.volume) * density * density);
            (row.volume, row.saturation) =
                (d_total.store()[0], ((d_volumes - saturation * d_total) * inverse_total).store());
            row.molar_density = d_density.store();
            row.mass_density = d_density.mul_add(molar_mass, density * V::combine(masses, &x[r * n..][..n])).store();
        }
        labels::assign(phases, molar_mass.store(), self.water.map(|w| (phases.x[w] * masses[w]) / molar_mass.store()));
        self.viscosity.evaluate::<V>(n, rows, state.earlier_temperature(), phases);
    }
}

impl FluidModel for EosFluid {
    fn memory_len(&self) -> usize {
        self.flash.memory_len()
    }

    fn evaluate(&mut self, state: &State, memory: &mut [Lanes], phases: &mut Phases) -> Result<(), FlashError> {
        let clock = self.effort.begin_flash();
        self.flash.track(state, memory, self.shortcut, &mut self.tracked, &mut phases.x).inspect_err(|_| {
            let heat = Flash::resumed(state.heat, memory);
            self.failure = Some(failure::Failure { pressure: state.pressure, heat, z: state.z.to_vec() });
        })?;
        self.effort.end_flash(clock);
        self.effort.capped += u64::from(self.tracked.capped);
        phases.count = self.tracked.count;
        let n = self.molar_masses.len();
        let rows = n + 2 + usize::from(matches!(state.heat, Heat::Enthalpy { .. }));
        self.fitted.replace(state.pressure, &mut self.tracked.splits[..rows], &phases.x);
        if let Some(aqueous) = &mut self.aqueous {
            aqueous.replace_volumes(state.pressure, phases.count, &mut self.tracked.splits[..rows], &phases.x);
        }
        vectorised!(V, n in [3, 4, 6] => self.convert::<V>(n, rows, state, phases));
        self.aqueous.iter().for_each(|aqueous| aqueous.add_viscosities(rows, phases));
        Ok(())
    }

    fn enthalpy(&mut self, state: &State, temperature: f64) -> Result<f64, FlashError> {
        self.flash
            .solve(Specification::Pt { pressure: state.pressure, temperature }, state.z)
            .inspect_err(|_| {
                let heat = Heat::Temperature(temperature);
                self.failure = Some(failure::Failure { pressure: state.pressure, heat, z: state.z.to_vec() });
            })?
            .enthalpy
            .ok_or(FlashError::NoHeatCapacity)
    }

    fn at_surface(&mut self, z: &[f64], separator: usize) -> Result<Products, FlashError> {
        match &mut self.surface {
            Some(surface) => surface.at_surface(z, separator).inspect_err(|_| self.failure = None),
            None => self.spec.separators.clone().separate(self, separator, z),
        }
    }

    fn voidage(&mut self, mean: &Mean, _region: usize, z: &[f64], volumes: &mut [f64]) -> Result<(), FlashError> {
        separators::voidage(self, mean, z, volumes)
    }

    fn failed_flash(&self) -> Option<FlashInput> {
        let Some(failure) = &self.failure else { return self.surface.as_ref()?.failed_flash() };
        Some(failure.input(self.spec.text()))
    }

    fn effort(&self) -> Effort {
        let counts = self.flash.counts;
        Effort {
            iterations: counts.newton_iterations,
            stability_tests: counts.stability_tests,
            cold_starts: counts.cold_starts,
            ..self.effort
        }
    }
}
