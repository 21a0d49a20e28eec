//! A fluid on the bench, and the phases that it forms.

use super::chart::Mark;
use super::{Conditions, Report, describe, fractions};
use crate::error::{Error, Result};
use crate::fluid::{EosFluid, EosSpec, FluidModel, Label, Phases, State};
use crate::numerics::simd::Lanes;
use crate::numerics::{add_scaled, dot};
use crate::units::{CENTIPOISE, GAS_CONSTANT};
use crate::{BEST_ROOT, Equilibrium, Flash, FlashError, Probe, Shortcut, Specification, TieLine};

pub struct Lab {
    pub names: Vec<String>,
    pub(super) spec: EosSpec,
    pub(super) flash: Flash,
    pub(super) probe: Probe,
    /// The same fluid as a simulation sees it, with its labels, volumes and viscosities.
    fluid: EosFluid,
}

/// One phase, or several that count as one.
#[derive(Clone)]
pub struct Portion {
    pub amounts: Vec<f64>,
    pub volume: f64,
    /// The mean by volume, or NaN if there is nothing.
    pub viscosity: f64,
}

impl Portion {
    pub fn moles(&self) -> f64 {
        self.amounts.iter().sum()
    }

    pub fn compressibility(&self, (temperature, pressure): Conditions) -> f64 {
        pressure * self.volume / (self.moles() * GAS_CONSTANT * temperature)
    }

    fn absorb(&mut self, other: &Self) {
        let share = |portion: &Self| if portion.volume > 0.0 { portion.viscosity * portion.volume } else { 0.0 };
        self.viscosity = (share(self) + share(other)) / (self.volume + other.volume);
        self.volume += other.volume;
        add_scaled(&mut self.amounts, 1.0, &other.amounts);
    }
}

pub fn failure(cause: FlashError, conditions: Conditions, z: &[f64]) -> Error {
    Error::not_converged(format_args!("at {}, with z = {z:?}: {cause}", describe(conditions)))
}

impl Lab {
    pub fn new(spec: EosSpec) -> Self {
        let (flash, probe, fluid) = (spec.flash(), Probe::new(&spec.mixture), EosFluid::new(&spec, Shortcut::Cold));
        Self { names: spec.names().collect(), spec, flash, probe, fluid }
    }

    pub(super) fn equilibrium(&mut self, (temperature, pressure): Conditions, z: &[f64]) -> Result<Equilibrium> {
        let answer = self.flash.solve(Specification::Pt { pressure, temperature }, z);
        answer.cloned().map_err(|cause| failure(cause, (temperature, pressure), z))
    }

    /// The tie line of the feed, if it splits in two.
    pub(super) fn two_phases(&mut self, conditions: Conditions, z: &[f64]) -> Result<Option<TieLine>> {
        let state = self.equilibrium(conditions, z)?;
        let [first, second] = state.phases() else { return Ok(None) };
        let [a, b] = [first, second].map(|phase| self.probe.at(conditions, &phase.composition, BEST_ROOT).packing);
        let [vapour, liquid] = if a < b { [first, second] } else { [second, first] };
        Ok(Some(TieLine {
            vapour_fraction: vapour.fraction,
            liquid: liquid.composition.clone(),
            vapour: vapour.composition.clone(),
        }))
    }

    pub(super) fn molar_masses(&self) -> Result<Vec<f64>> {
        let missing = |name: &str| Error::input(format_args!("this needs densities; give `{name}` a molar_mass"));
        self.spec
            .mixture
            .components
            .iter()
            .map(|component| component.molar_mass.ok_or_else(|| missing(&component.name)))
            .collect()
    }

    pub(super) fn density(&self, portion: &Portion) -> Result<f64> {
        Ok(dot(&self.molar_masses()?, &portion.amounts) / portion.volume)
    }

    fn phases(&mut self, conditions: Conditions, amounts: &[f64]) -> Result<Vec<(Label, Portion)>> {
        self.molar_masses()?;
        let (z, total, n) = (fractions(amounts), amounts.iter().sum::<f64>(), amounts.len());
        let (mut phases, mut memory) = (Phases::new(n), Lanes::zeros(self.fluid.memory_len()));
        let state = State::at(conditions.1, conditions.0, &z, 0);
        self.fluid.evaluate(&state, &mut memory, &mut phases).map_err(|cause| failure(cause, conditions, &z))?;
        let row = &phases.rows[0];
        let portion = |j: usize| {
            let volume = total * row.volume * row.saturation[j];
            let amounts = (0..n).map(|i| if z[i] > 0.0 { volume * row.molar_density[j] * phases.x[i][j] } else { 0.0 });
            (phases.labels[j], Portion { amounts: amounts.collect(), volume, viscosity: row.ln_viscosity[j].exp() })
        };
        let mut portions: Vec<_> = (0..phases.count).map(portion).collect();
        portions.sort_by_key(|portion| portion.0 as usize);
        Ok(portions)
    }

    /// The gas, oil and water of these amounts. Of two oily liquids alone, the lighter counts as the gas.
    pub(super) fn split(&mut self, conditions: Conditions, amounts: &[f64]) -> Result<[Portion; 3]> {
        let phases = self.phases(conditions, amounts)?;
        let mut split =
            [(); 3].map(|()| Portion { amounts: vec![0.0; amounts.len()], volume: 0.0, viscosity: f64::NAN });
        let solvent = if phases[0].0 == Label::Gas { Label::Oil } else { Label::Gas };
        for (label, portion) in &phases {
            split[if *label == Label::Solvent { solvent } else { *label } as usize].absorb(portion);
        }
        Ok(split)
    }

    /// All phases together.
    pub(super) fn whole(&mut self, conditions: Conditions, amounts: &[f64]) -> Result<Portion> {
        let [mut whole, oil, water] = self.split(conditions, amounts)?;
        [oil, water].iter().for_each(|portion| whole.absorb(portion));
        Ok(whole)
    }

    /// The gas and the oil that these amounts give in the fluid's separators, and the moles of each component in that gas.
    pub(super) fn at_surface(&mut self, amounts: &[f64]) -> Result<([f64; 2], Vec<f64>)> {
        let (z, total, (pressure, temperature)) =
            (fractions(amounts), amounts.iter().sum::<f64>(), self.spec.separators.standard);
        let products = self.fluid.at_surface(&z, 0).map_err(|cause| failure(cause, (temperature, pressure), &z))?;
        let [gas, oil, _] = products.of(amounts);
        Ok(([gas, oil], products.gas.iter().map(|moles| moles * total).collect()))
    }

    /// Every phase of one state.
    pub fn properties(&mut self, conditions: Conditions, z: &[f64]) -> Result<Report> {
        let columns =
            ["phase", "mole_fraction", "saturation", "Z", "density_kg_m3", "viscosity_cP", "residual_h_J_mol"];
        let (mut report, phases) =
            (Report::new(&columns).with("x", &self.names).with("ln_phi", &self.names), self.phases(conditions, z)?);
        let volume: f64 = phases.iter().map(|phase| phase.1.volume).sum();
        for (label, portion) in &phases {
            let x = fractions(&portion.amounts);
            let at = self.probe.at(conditions, &x, BEST_ROOT);
            let bulk =
                [portion.moles(), portion.volume / volume, portion.compressibility(conditions), self.density(portion)?];
            let more = [portion.viscosity / CENTIPOISE, at.enthalpy * GAS_CONSTANT * conditions.0];
            report.add_named(label.name(), &[&bulk, &more, &x, &at.ln_phi]);
        }
        Ok(report.drawing_by_name("density_kg_m3", "saturation", |_| Mark::Dots(7)))
    }
}
