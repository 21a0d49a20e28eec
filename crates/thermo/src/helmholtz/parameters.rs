//! What a model has beyond the plain cubic's constants, as plain data in SI.

use super::Groups;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Parameters {
    pub theory: Theory,
    pub mixing: Mixing,
    /// One for each component.
    pub pures: Vec<Pure>,
    pub pairs: Vec<Pair>,
    pub activity: Activity,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum Theory {
    #[default]
    Cubic,
    /// With the moles of NaCl in a kilogram of water.
    SoreideWhitson(f64),
    Cpa,
    PcSaft,
}

/// The rule for a cubic's attraction.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Mixing {
    #[default]
    Quadratic,
    HuronVidal,
    Mhv1,
    Mhv2,
    Psrk,
    WongSandler,
}

/// The model of the excess Gibbs energy, in every rule but the quadratic one.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum Activity {
    #[default]
    Nrtl,
    /// Every component must have its [`Pure::uniquac`].
    Uniquac,
    Unifac(Groups),
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Pure {
    /// Soave's, if there is none.
    pub alpha: Option<Alpha>,
    /// CPA's a0/(bR), b and c1, in place of those from the critical point.
    pub cpa: Option<[f64; 3]>,
    /// PC-SAFT's m, sigma and epsilon/k.
    pub segments: Option<[f64; 3]>,
    pub sites: Option<Sites>,
    /// UNIQUAC's volume r and area q.
    pub uniquac: Option<[f64; 2]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Alpha {
    MathiasCopeman([f64; 3]),
    /// L, M and N of Twu et al. (1991).
    Twu([f64; 3]),
}

/// A donor site bonds to an acceptor.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sites {
    pub donors: u8,
    pub acceptors: u8,
    /// Over R.
    pub energy: f64,
    /// CPA's beta, or PC-SAFT's kappa.
    pub volume: f64,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Pair {
    pub components: [usize; 2],
    /// The rise of kij for each kelvin above [`Pair::DATUM`].
    pub kij_slope: f64,
    pub lij: f64,
    pub nrtl: Option<Nrtl>,
    /// The energy and the volume of cross-association, each in place of its combining rule.
    pub association: [Option<f64>; 2],
    pub uniquac: Option<Uniquac>,
}

impl Pair {
    /// The temperature at which kij and the energies of NRTL and UNIQUAC are given, K.
    pub const DATUM: f64 = 298.15;
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Nrtl {
    /// C12/R and C21/R, where tau_ji = C_ji/RT and j is summed over.
    pub energies: [f64; 2],
    /// Their rise for each kelvin.
    pub slopes: [f64; 2],
    pub alpha: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Uniquac {
    /// a12 and a21 in K, where tau_ji = exp(-a_ji/T) and j is summed over.
    pub energies: [f64; 2],
    /// Their rise for each kelvin.
    pub slopes: [f64; 2],
}

impl Parameters {
    pub fn pair(&self, i: usize, k: usize) -> Option<&Pair> {
        self.pairs.iter().find(|pair| pair.components == [i, k] || pair.components == [k, i])
    }

    /// Whether two components may mix badly although their kij is small.
    pub fn sets_apart(&self, i: usize, k: usize) -> bool {
        let by_groups = matches!(&self.activity, Activity::Unifac(groups) if groups.differ(i, k));
        by_groups || self.pair(i, k).is_some() || self.pures[i].sites.is_some() || self.pures[k].sites.is_some()
    }
}
