//! Components and mixtures as plain data.

use super::cubic::Family;
use super::helmholtz::{Mixing, Parameters, Theory};
use super::library::library_formula;
use crate::units::{BAR, GAS_CONSTANT};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum CubicKind {
    /// Peng-Robinson with the 1976 m(omega) throughout.
    Pr,
    /// Peng-Robinson with the 1978 m(omega) above omega = 0.49.
    Pr78,
    Srk,
}

/// What has correlations of its own.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Substance {
    Water,
    CarbonDioxide,
    Nitrogen,
    HydrogenSulfide,
    Methane,
    Hydrogen,
}

impl Substance {
    const ALL: [Self; 6] =
        [Self::Water, Self::CarbonDioxide, Self::Nitrogen, Self::HydrogenSulfide, Self::Methane, Self::Hydrogen];

    /// Its first name in the library.
    pub fn formula(self) -> &'static str {
        ["H2O", "CO2", "N2", "H2S", "C1", "H2"][self as usize]
    }
}

/// Constants of a pure component, in SI.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Component {
    pub name: String,
    /// Its name in the library, if that is another.
    pub identity: Option<String>,
    pub tc: f64,
    pub pc: f64,
    pub omega: f64,
    pub molar_mass: Option<f64>,
    /// Critical volume, for viscosity.
    pub vc: Option<f64>,
    /// Ideal-gas heat capacity over R as a polynomial in K; empty if unknown.
    pub cp_over_r: Vec<f64>,
    pub omega_a: Option<f64>,
    pub omega_b: Option<f64>,
    /// Peneloux shift as a share of the co-volume: v = v_eos - shift * b.
    pub volume_shift: f64,
}

impl Component {
    /// The library's first name for it, whatever its constants have been tuned to.
    pub fn formula(&self) -> Option<&'static str> {
        library_formula(self.identity.as_deref().unwrap_or(&self.name))
    }

    pub fn substance(&self) -> Option<Substance> {
        let named = |formula: &str| Substance::ALL.into_iter().find(|own| own.formula() == formula);
        self.formula().map_or_else(|| self.guessed_substance(), named)
    }

    /// What a component of an unknown name and without an identity is taken for. Released cases rely on this.
    pub fn guessed_substance(&self) -> Option<Substance> {
        let is_near = |tc: f64, bar: f64| (self.tc - tc).abs() < 2.0 && (self.pc / BAR - bar).abs() < 2.0;
        let likenesses =
            [self.has_critical_point_of_water(), is_near(304.2, 73.8), is_near(126.2, 34.0), is_near(373.2, 89.6)];
        likenesses.iter().position(|&is_like| is_like).filter(|_| self.formula().is_none()).map(|at| Substance::ALL[at])
    }

    pub fn has_critical_point_of_water(&self) -> bool {
        (640.0..655.0).contains(&self.tc) && self.pc > 200.0 * BAR
    }

    pub fn is_water(&self) -> bool {
        self.substance() == Some(Substance::Water)
    }

    /// If none is given, Pitzer's correlation for the critical compressibility factor supplies one.
    pub fn critical_volume(&self) -> f64 {
        self.vc.unwrap_or((0.291 - 0.08 * self.omega) * GAS_CONSTANT * self.tc / self.pc)
    }

    /// Wilson's slope of the logarithm of the vapour pressure by the critical temperature over temperature.
    pub fn volatility(&self) -> f64 {
        -5.373 * (1.0 + self.omega)
    }

    /// Wilson's estimate, Pa.
    pub fn vapour_pressure(&self, temperature: f64) -> f64 {
        self.pc * (self.volatility() * (self.tc / temperature - 1.0)).exp()
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Mixture {
    pub kind: CubicKind,
    pub components: Vec<Component>,
    /// Symmetric, by rows.
    pub kij: Vec<f64>,
    /// Of any model but the plain cubic, which then only starts searches and tells gas from liquid.
    pub parameters: Option<Parameters>,
    /// Whether water's Gibbs energy is corrected to that of IAPWS.
    pub has_real_water: bool,
}

impl Mixture {
    pub fn has_heat_capacities(&self) -> bool {
        self.components.iter().all(|component| !component.cp_over_r.is_empty())
    }

    /// Moles of NaCl for a kilogram of water.
    pub fn salinity(&self) -> f64 {
        if let Some(Theory::SoreideWhitson(salinity)) = self.parameters.as_ref().map(|own| own.theory) {
            salinity
        } else {
            0.0
        }
    }

    pub(crate) fn is_wong_sandler(&self) -> bool {
        self.parameters.as_ref().is_some_and(|own| own.mixing == Mixing::WongSandler)
    }

    /// Wong and Sandler's co-volume has a pole where a = bRT. This is the first component to get there, and its temperature.
    pub fn mixing_pole(&self) -> Option<(&str, f64)> {
        let family = self.is_wong_sandler().then(|| Family::of(self.kind))?;
        let poles = self.components.iter().map(|own| (own.name.as_str(), family.boyle_temperature(own)));
        poles.min_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// Gives water the ideal gas of IAPWS too.
    pub fn with_real_water(mut self) -> Self {
        self.water()
            .inspect(|&water| self.components[water].cp_over_r = crate::fluid::water::IDEAL_HEAT_CAPACITY.to_vec());
        Self { has_real_water: true, ..self }
    }

    pub fn water(&self) -> Option<usize> {
        self.components.iter().position(Component::is_water)
    }
}
