//! Every fluid model that a case can have. Flow, wells, solver and output see only the [`FluidModel`] trait.

pub mod additives;
mod black_oil;
mod condensing;
mod inert_water;
mod k_value;
mod storage;
#[cfg(test)]
mod tests;

pub use black_oil::{BlackOilSpec, PhaseSpec, PhaseTable, RatioLimit, SURFACE_VOLUMES};
pub use condensing::Conditions;
pub use k_value::{KValueSpec, Volatility};
pub use storage::StorageSpec;
pub use thermo::fluid::*;

use additives::{Additive, AdditiveSpec, Additives, Flood};
use serde::{Deserialize, Serialize};
use thermo::units::ATMOSPHERE;
use thermo::{Component, MAX_PHASES, Shortcut};

/// A fluid model as plain data.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum FluidSpec {
    Eos(EosSpec),
    /// With the water of each region.
    InertWater(EosSpec, Vec<PhaseSpec>),
    BlackOil(BlackOilSpec),
    KValue(KValueSpec),
    Storage(StorageSpec),
    /// Any of the others, whose components come first.
    WithAdditives(Box<FluidSpec>, Box<AdditiveSpec>),
}

impl FluidSpec {
    pub fn build(&self, shortcut: Shortcut) -> Box<dyn FluidModel> {
        self.build_condensing(shortcut, None)
    }

    /// With the reservoir's `conditions`, a pure component of an isothermal fluid condenses over a short range of pressure.
    pub fn build_condensing(&self, shortcut: Shortcut, conditions: Option<Conditions>) -> Box<dyn FluidModel> {
        let of_equation = |spec: &EosSpec| -> Box<dyn FluidModel> {
            match conditions {
                Some(conditions) => Box::new(condensing::Condensing::new(spec, shortcut, conditions)),
                None => Box::new(EosFluid::new(spec, shortcut)),
            }
        };
        match self {
            Self::Eos(spec) => of_equation(spec),
            Self::InertWater(spec, water) => {
                // The water needs a lane of its own.
                let spec = EosSpec { max_phases: spec.max_phases.min(MAX_PHASES - 1), ..spec.clone() };
                Box::new(inert_water::InertWater::new(of_equation(&spec), spec.mixture.components.len(), water))
            }
            Self::BlackOil(spec) => Box::new(black_oil::BlackOil::new(spec)),
            Self::KValue(spec) => Box::new(k_value::KValue::new(spec)),
            Self::Storage(spec) => Box::new(storage::Storage::new(spec)),
            Self::WithAdditives(base, spec) => {
                Box::new(Additives::new(base, base.build_condensing(shortcut, conditions), spec))
            }
        }
    }

    /// Whether any component but water is a liquid at the surface.
    pub fn has_oil(&self) -> bool {
        let is_oil = |own: &Component| !own.is_water() && own.vapour_pressure(288.15) < ATMOSPHERE;
        matches!(self.base(), Self::BlackOil(_) | Self::KValue(_)) || self.components().iter().any(is_oil)
    }

    /// Whether the oil's viscosity is a law of temperature, as a heavy oil's is.
    pub fn has_law_of_temperature(&self) -> bool {
        let laws = match self.base() {
            Self::Eos(spec) | Self::InertWater(spec, _) => &spec.viscosity,
            Self::KValue(spec) => &spec.viscosity,
            _ => return false,
        };
        let law = &laws[Label::Oil as usize];
        !law.is_lbc() && !matches!(law, ViscosityLaw::Exponential { b: 0.0, .. })
    }

    /// The fluid without its additives.
    pub fn base(&self) -> &Self {
        if let Self::WithAdditives(base, _) = self { base } else { self }
    }

    pub fn additive_spec(&self) -> Option<&AdditiveSpec> {
        if let Self::WithAdditives(_, spec) = self { Some(spec) } else { None }
    }

    /// See [`BlackOilSpec::limits`]. Stored gas may have them too.
    pub fn ratio_limits(&self) -> Option<&[Vec<RatioLimit>; 2]> {
        match self.base() {
            Self::BlackOil(spec) => Some(&spec.limits),
            Self::Storage(spec) if !spec.limits[1].is_empty() => Some(&spec.limits),
            _ => None,
        }
    }

    /// Whether the ratios ever depend on the highest saturation of oil that a cell has had.
    pub fn remembers_oil(&self) -> bool {
        self.ratio_limits().into_iter().flatten().flatten().any(|limit| limit.exponent > 0.0)
    }

    /// The chemicals and the solvent of a deck, if it has any.
    pub fn flood(&self) -> Option<&Flood> {
        self.additive_spec()?.flood.as_ref()
    }

    /// The same as [`Self::ratio_limits`], to be changed.
    pub fn ratio_limits_mut(&mut self) -> Option<&mut [Vec<RatioLimit>; 2]> {
        match self {
            Self::BlackOil(BlackOilSpec { limits, .. }) | Self::Storage(StorageSpec { limits, .. }) => Some(limits),
            Self::WithAdditives(base, _) => base.ratio_limits_mut(),
            _ => None,
        }
    }

    pub fn storage(&self) -> Option<&StorageSpec> {
        if let Self::Storage(spec) = self.base() { Some(spec) } else { None }
    }

    /// Those that its phases can have.
    pub fn labels(&self) -> &'static [Label] {
        match self {
            Self::Storage(_) => &[Label::Gas, Label::Water],
            Self::BlackOil(_) | Self::KValue(_) => &Label::ALL[..3],
            _ => &Label::ALL,
        }
    }

    /// The last of the components.
    pub fn additives(&self) -> &[Additive] {
        self.additive_spec().map_or(&[], |spec| &spec.list)
    }

    /// The name under which a label's phase is reported.
    pub fn phase_name(&self, label: Label) -> &'static str {
        let emulsifies = self.additive_spec().is_some_and(AdditiveSpec::has_microemulsion);
        if emulsifies && label == Label::Solvent { "microemulsion" } else { label.name() }
    }

    pub fn names(&self) -> Vec<String> {
        match self {
            Self::Eos(spec) => spec.names().collect(),
            Self::Storage(spec) => spec.names.clone(),
            Self::KValue(spec) => spec.components.iter().map(|component| component.name.clone()).collect(),
            Self::InertWater(spec, _) => spec.names().chain([Label::Water.name().to_owned()]).collect(),
            Self::BlackOil(spec) => spec.present().iter().map(|&phase| Label::ALL[phase].name().to_owned()).collect(),
            Self::WithAdditives(base, spec) => {
                base.names().into_iter().chain(spec.list.iter().map(|additive| additive.name.clone())).collect()
            }
        }
    }

    /// kg/mol.
    pub fn molar_masses(&self, region: usize) -> Vec<f64> {
        let mass = |spec: &PhaseSpec, phase: usize| spec.surface_density * SURFACE_VOLUMES[phase];
        match self {
            Self::Eos(spec) => spec.flowing_masses(),
            Self::Storage(spec) => spec.molar_masses(),
            Self::KValue(spec) => molar_masses(&spec.components),
            Self::InertWater(spec, water) => {
                [spec.molar_masses(), vec![mass(&water[region], Label::Water as usize)]].concat()
            }
            Self::BlackOil(spec) => {
                (0..3).filter_map(|phase| Some(mass(spec.regions[region][phase].as_ref()?, phase))).collect()
            }
            Self::WithAdditives(base, spec) => {
                base.molar_masses(region).into_iter().chain(spec.list.iter().map(|own| own.molar_mass)).collect()
            }
        }
    }

    /// The position of water among the components.
    pub fn water_position(&self) -> Option<usize> {
        match self {
            Self::Eos(spec) => spec.mixture.water(),
            Self::KValue(spec) => Some(spec.water),
            Self::Storage(spec) => Some(spec.positions[1]),
            Self::BlackOil(spec) if spec.regions[0][Label::Water as usize].is_none() => None,
            Self::WithAdditives(base, _) => base.water_position(),
            _ => Some(self.names().len() - 1),
        }
    }

    /// The mole fractions of pure water or of the reservoir's brine, if the fluid has any.
    pub fn water(&self) -> Option<Vec<f64>> {
        if let Self::Storage(spec) = self {
            return Some(spec.brine(0.0));
        }
        self.water_position().map(|position| (0..self.names().len()).map(|i| f64::from(i == position)).collect())
    }

    /// The volume of a mole of water as a cold-water equivalent.
    pub fn cold_water_volume(&self) -> Option<f64> {
        Some(self.molar_masses(0)[self.water_position()?] / water::COLD_DENSITY)
    }

    /// Whether the fluid has water that can boil.
    pub fn has_steam(&self) -> bool {
        matches!(self.base(), Self::Eos(_) | Self::KValue(_)) && self.water_position().is_some()
    }

    /// Black oil and stored gas have none.
    pub fn components(&self) -> &[Component] {
        match self {
            Self::Eos(spec) | Self::InertWater(spec, _) => &spec.mixture.components,
            Self::KValue(spec) => &spec.components,
            Self::BlackOil(_) | Self::Storage(_) => &[],
            Self::WithAdditives(base, _) => base.components(),
        }
    }

    /// Black oil and stored gas have none.
    pub fn separators(&mut self) -> Option<&mut Separators> {
        match self {
            Self::Eos(spec) | Self::InertWater(spec, _) => Some(&mut spec.separators),
            Self::KValue(spec) => Some(&mut spec.separators),
            Self::BlackOil(_) | Self::Storage(_) => None,
            Self::WithAdditives(base, _) => base.separators(),
        }
    }
}

/// A model adds this to a component, so that a cell without it still knows what it would dissolve in.
const SEED: f64 = 1e-13;

/// The share of a seeded component's mole fractions that is real. The seed itself must not flow.
fn unseeded(z: f64) -> f64 {
    z / (z + SEED)
}
