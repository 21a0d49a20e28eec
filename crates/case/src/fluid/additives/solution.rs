//! How the chemicals of a flood divide among water, oil, micelles and rock (Chen, Huan and Ma, 2006, chapter 11).

use super::surfactant::{Behaviour, tabulated_tension};
use super::{AdditiveSpec, Adsorption, Role};
use crate::fluid::Pores;
use thermo::numerics::window::{Number, ONE, ZERO, root};

/// What the rock holds is counted for each kilogram of water of this density that would fill its pores.
const PORE_WATER_DENSITY: f64 = 1000.0;

/// What a mole of fluid offers its chemicals.
pub struct Host {
    /// Masses, each with a trace that keeps concentrations finite.
    pub water: Number,
    pub oil: Number,
    pub volume: Number,
    pub temperature: Number,
    pub pores: Option<Pores>,
}

/// Concentrations are in their roles' units.
pub struct Solution {
    pub salt: Number,
    /// Free in the water.
    pub calcium: Number,
    pub hydroxide: Number,
    pub acid: Number,
    pub polymer: Number,
    pub foamer: Number,
    /// Moles that the rock has not taken, in micelles or not.
    pub surfactant: Number,
    pub soap: Number,
    /// The shares of those two that are in micelles, and that hold calcium.
    pub in_micelles: Number,
    pub with_calcium: Number,
    /// As the surfactant feels it, and as the polymer does.
    pub salinity: Number,
    pub polymer_salinity: Number,
    /// Of a surfactant that stays in the water.
    pub tension: Option<Number>,
}

/// The share of an exchanger's sites that holds calcium, from (1 - share)^2/share = constant sodium^2/calcium.
fn calcium_share(constant: f64, anions: Number, calcium: Number) -> Number {
    let sodium = (anions - calcium).max(ZERO) + 1e-9;
    let rival = sodium * sodium * constant;
    calcium * 2.0 / (calcium * 2.0 + rival + (rival * (rival + calcium * 4.0)).sqrt())
}

impl Solution {
    /// `amounts` are the moles of each additive.
    pub fn new(spec: &AdditiveSpec, amounts: &[Number], host: &Host) -> Self {
        let amount = |role: Role| spec.position(role).map_or(ZERO, |at| amounts[at]);
        let molar_mass = |role: Role| spec.position(role).map_or(1.0, |at| spec.list[at].molar_mass);
        let (water, rock) = (host.water, host.pores.map_or(ZERO, |_| host.volume * PORE_WATER_DENSITY));
        let permeability = host.pores.map_or(1.0, |pores| pores.permeability);
        let dissolved =
            |adsorption: Option<Adsorption>, total: Number, (water, rock): (Number, Number), salinity: Number| {
                adsorption.map_or(total / water, |own| own.dissolved(total, water, (rock, permeability), salinity))
            };

        let (salt, mut hydroxide, mut soap) = (amount(Role::Salt) / water, ZERO, ZERO);
        if let Some(alkali) = &spec.alkali {
            let (acid, total) = (amount(Role::Acid), amount(Role::Alkali));
            let left = |soap: Number| dissolved(alkali.consumption, total - soap, (water, rock), salt);
            let excess = |soap: Number| {
                let drive = left(soap) * water * alkali.saponification;
                soap - acid * drive / (drive + host.oil)
            };
            soap = root(&excess, [0.0, acid.value.min(total.value)], 0.0);
            hydroxide = left(soap);
        }
        let anions = salt + hydroxide + soap / water;

        let (mut calcium, mut with_calcium) = (ZERO, ZERO);
        if let Some(exchange) = &spec.exchange {
            // Adsorbed surfactant exchanges as micelles do.
            let (total, sites) = (amount(Role::Calcium), amount(Role::Surfactant) + soap);
            let [on_clay, on_micelles] = exchange.constants;
            let excess = |free: Number| {
                free * water + rock * exchange.capacity * calcium_share(on_clay, anions, free) - total
                    + sites * calcium_share(on_micelles, anions, free)
            };
            calcium = root(&excess, [0.0, total.value / water.value], 0.0);
            with_calcium = calcium_share(on_micelles, anions, calcium);
        }

        let (mut salinity, mut surfactant, mut in_micelles, mut tension) = (anions, ZERO, ZERO, None);
        if let Some(own) = &spec.surfactant {
            let (mass, rock) = (molar_mass(Role::Surfactant), rock * own.adsorbing(hydroxide));
            salinity = own.effective_salinity(anions, with_calcium, host.temperature);
            surfactant =
                dissolved(own.adsorption, amount(Role::Surfactant) * mass, (water, rock), salinity) * water / mass;
            let active = (surfactant + soap) * mass / water;
            match &own.behaviour {
                Behaviour::Tabulated(rows) => tension = Some(tabulated_tension(rows, active, hydroxide)),
                Behaviour::Microemulsion(model) => {
                    let cmc = model.cmc(host.temperature - own.reference_temperature);
                    salinity = model.blended(salinity, soap * mass / (water * active.max(cmc)));
                    in_micelles = if active.value > cmc.value { ONE - cmc / active } else { ZERO };
                }
            }
        }

        let (mut polymer, mut polymer_salinity) = (ZERO, anions);
        if let Some(own) = &spec.polymer {
            let open = water * if host.pores.is_some() { 1.0 - own.inaccessible } else { 1.0 };
            polymer_salinity = anions + calcium * (own.calcium_weight - 1.0);
            polymer = dissolved(
                own.adsorption,
                amount(Role::Polymer) * molar_mass(Role::Polymer),
                (open, rock),
                polymer_salinity,
            );
        }
        let foamer = spec.foam.as_ref().map_or(ZERO, |foam| {
            dissolved(foam.adsorption, amount(Role::Foamer) * molar_mass(Role::Foamer), (water, rock), anions)
        });
        let acid = (amount(Role::Acid) - soap) / host.oil;
        Self {
            salt,
            calcium,
            hydroxide,
            acid,
            polymer,
            foamer,
            surfactant,
            soap,
            in_micelles,
            with_calcium,
            salinity,
            polymer_salinity,
            tension,
        }
    }

    /// A chemical's concentration; its moles in a kilogram of water and in one of oil; and its moles in micelles.
    pub fn share_out(&self, role: Role, molar_mass: f64, host: &Host) -> [Number; 4] {
        let (own, with_surfactant) = match role {
            Role::Tracer(_) | Role::Solid(_) | Role::Tabulated(_) => (ZERO, ZERO),
            Role::Salt => (self.salt, ZERO),
            Role::Calcium => (self.calcium, (self.surfactant + self.soap) * self.with_calcium),
            Role::Alkali => (self.hydroxide, self.soap),
            Role::Acid => (ZERO, self.soap),
            Role::Polymer => (self.polymer / molar_mass, ZERO),
            Role::Surfactant => (ZERO, self.surfactant),
            Role::Foamer => (self.foamer / molar_mass, ZERO),
        };
        let (concentration, in_oil) = match role {
            Role::Acid => (self.acid, self.acid),
            Role::Polymer | Role::Surfactant | Role::Foamer => {
                ((own + with_surfactant / host.water) * molar_mass, ZERO)
            }
            _ => (own, ZERO),
        };
        let in_water = own + with_surfactant * self.in_micelles.complement() / host.water;
        [concentration, in_water, in_oil, with_surfactant * self.in_micelles]
    }
}
