//! Additives and their laws, as plain data.

use super::{Agent, Flood, Foam, Surfactant};
use serde::{Deserialize, Serialize};
use thermo::numerics::window::Number;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct AdditiveSpec {
    pub list: Vec<Additive>,
    pub exchange: Option<Exchange>,
    pub alkali: Option<Alkali>,
    pub polymer: Option<Polymer>,
    pub surfactant: Option<Surfactant>,
    pub foam: Option<Foam>,
    /// In place of all those.
    pub flood: Option<Flood>,
}

impl AdditiveSpec {
    pub fn position(&self, role: Role) -> Option<usize> {
        self.list.iter().position(|additive| additive.role == role)
    }

    /// Whether the rock remembers how much of it polymer has covered.
    pub fn has_polymer(&self) -> bool {
        self.polymer.is_some() || self.flood.as_ref().is_some_and(|own| own.polymer.is_some())
    }

    pub fn has_microemulsion(&self) -> bool {
        self.surfactant.as_ref().is_some_and(Surfactant::has_microemulsion)
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Additive {
    pub name: String,
    pub role: Role,
    /// These three are for a mole.
    pub molar_mass: f64,
    pub volume: f64,
    pub heat_capacity: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Role {
    /// Its mole fractions in gas, oil and water are in these proportions, and its concentration is that where this is 1.
    Tracer([f64; 3]),
    /// Permeability falls with this power of the share of the pores that the solid leaves.
    Solid(f64),
    Salt,
    Calcium,
    Alkali,
    /// What the oil holds of the acid that alkali turns into soap.
    Acid,
    Polymer,
    Surfactant,
    Foamer,
    /// It follows the tables of a [`Flood`].
    Tabulated(Agent),
}

impl Role {
    /// The unit of a concentration. A kilogram is one of the water or, for acid, of the oil, and a cubic metre one of pores.
    pub fn unit(self) -> &'static str {
        match self {
            Self::Tracer(_) => "mol/mol",
            Self::Solid(_) => "mol/m3",
            Self::Salt | Self::Calcium | Self::Alkali | Self::Acid => "mol/kg",
            Self::Polymer | Self::Surfactant | Self::Foamer => "kg/kg",
            Self::Tabulated(Agent::Solvent) => "m3/m3",
            Self::Tabulated(_) => "kg/sm3",
        }
    }
}

/// Langmuir's isotherm: the rock holds (a + b salinity) c/(1 + c/half), for a kilogram of water that would fill its pores.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Adsorption {
    pub slope: f64,
    pub salinity_slope: f64,
    pub half: f64,
    /// With this, adsorption goes as the root of it over the rock's permeability.
    pub permeability: Option<f64>,
}

impl Adsorption {
    /// The concentration that is left in a mass of `water`, of a `total` that it shares with the rock.
    pub(super) fn dissolved(
        &self,
        total: Number,
        water: Number,
        (rock, permeability): (Number, f64),
        salinity: Number,
    ) -> Number {
        // Sealed rock counts as a thousandth as permeable as the reference.
        let fineness = self.permeability.map_or(1.0, |reference| (reference / permeability).min(1e3).sqrt());
        let linear = water + rock * (salinity * self.salinity_slope + self.slope) * fineness - total / self.half;
        let root = (linear * linear + water * total * (4.0 / self.half)).sqrt();
        if linear.value > 0.0 { total * 2.0 / (linear + root) } else { (root - linear) * (0.5 * self.half) / water }
    }
}

/// Hirasaki's (1982) exchange of calcium for sodium, in equivalents.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Exchange {
    /// The clay's, for a kilogram of water that would fill the pores.
    pub capacity: f64,
    /// Of clay and of micelles.
    pub constants: [f64; 2],
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Alkali {
    /// Soap over the product of acid and hydroxide, kg/mol.
    pub saponification: f64,
    pub consumption: Option<Adsorption>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Polymer {
    /// Flory's factors of the concentration in wt%, its square and its cube; then the power of salinity in mol/kg.
    pub viscosity: [f64; 3],
    pub salinity_exponent: f64,
    /// How many times calcium counts in that salinity.
    pub calcium_weight: f64,
    pub adsorption: Option<Adsorption>,
    /// The factor by which fully covered rock resists water.
    pub permeability_reduction: f64,
    pub inaccessible: f64,
    pub shear: Option<Shear>,
}

/// Meter and Bird's (1964) thinning.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Shear {
    pub half_rate: f64,
    pub exponent: f64,
    /// The shear rate over u/sqrt(k kr porosity S).
    pub coefficient: f64,
}

impl Polymer {
    /// The viscosity at rest over that of water, less one.
    pub(super) fn thickening(&self, concentration: Number, salinity: Number) -> Number {
        let (c, [a, b, cubic]) = (concentration * 100.0, self.viscosity);
        // The power law has no limit in fresh water.
        c * (c * (c * cubic + b) + a) * salinity.clamp(0.01, f64::MAX).powf(self.salinity_exponent)
    }
}
