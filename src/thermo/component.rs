//! Components and mixtures as plain data, and the library of well-known components.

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

/// Constants of a pure component, in SI.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Component {
    pub name: String,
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
    /// Water is told by its constants, so that it may have any name.
    pub fn is_water(&self) -> bool {
        (640.0..655.0).contains(&self.tc) && self.pc > 200.0 * BAR
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Mixture {
    pub kind: CubicKind,
    pub components: Vec<Component>,
    /// Symmetric, by rows.
    pub kij: Vec<f64>,
}

impl Mixture {
    pub fn has_heat_capacities(&self) -> bool {
        self.components.iter().all(|component| !component.cp_over_r.is_empty())
    }

    pub fn water(&self) -> Option<usize> {
        self.components.iter().position(Component::is_water)
    }
}

/// Names; Tc in K, Pc in bar, omega, molar mass in g/mol, Vc in cm3/mol; Cp in J/(mol K) as a cubic in K.
type Entry = (&'static [&'static str], [f64; 5], [f64; 4]);

#[rustfmt::skip]
const LIBRARY: &[Entry] = &[
    (&["H2O", "water"], [647.096, 220.64, 0.3443, 18.015, 55.95], [32.24, 1.924e-3, 1.055e-5, -3.596e-9]),
    (&["CO2", "carbon dioxide"], [304.21, 73.83, 0.2236, 44.01, 94.0], [19.80, 7.344e-2, -5.602e-5, 1.715e-8]),
    (&["N2", "nitrogen"], [126.2, 34.0, 0.0377, 28.013, 89.2], [31.15, -1.357e-2, 2.680e-5, -1.168e-8]),
    (&["H2S", "hydrogen sulfide"], [373.1, 90.0, 0.1, 34.081, 98.1], [31.94, 1.436e-3, 2.432e-5, -1.176e-8]),
    (&["C1", "CH4", "methane"], [190.564, 45.99, 0.0115, 16.043, 98.6], [19.25, 5.213e-2, 1.197e-5, -1.132e-8]),
    (&["C2", "C2H6", "ethane"], [305.32, 48.72, 0.0995, 30.07, 145.5], [5.409, 1.781e-1, -6.938e-5, 8.713e-9]),
    (&["C3", "C3H8", "propane"], [369.83, 42.48, 0.1523, 44.096, 200.0], [-4.224, 3.063e-1, -1.586e-4, 3.215e-8]),
    (&["iC4", "isobutane"], [408.15, 36.48, 0.177, 58.123, 262.7], [-1.390, 3.847e-1, -1.846e-4, 2.895e-8]),
    (&["nC4", "C4", "butane", "n-butane"], [425.12, 37.96, 0.2002, 58.123, 255.0], [9.487, 3.313e-1, -1.108e-4, -2.822e-9]),
    (&["iC5", "isopentane"], [460.35, 33.798, 0.228, 72.15, 306.0], [-9.525, 5.066e-1, -2.729e-4, 5.723e-8]),
    (&["nC5", "C5", "pentane", "n-pentane"], [469.7, 33.7, 0.2515, 72.15, 313.0], [-3.626, 4.873e-1, -2.580e-4, 5.305e-8]),
    (&["nC6", "C6", "hexane", "n-hexane"], [507.6, 30.25, 0.3013, 86.177, 371.0], [-4.413, 5.820e-1, -3.119e-4, 6.494e-8]),
    (&["nC7", "C7", "heptane", "n-heptane"], [540.2, 27.4, 0.3495, 100.204, 428.0], [-5.146, 6.762e-1, -3.651e-4, 7.658e-8]),
    (&["nC8", "C8", "octane", "n-octane"], [568.7, 24.9, 0.3996, 114.231, 486.0], [-6.096, 7.712e-1, -4.195e-4, 8.855e-8]),
    (&["nC10", "C10", "decane", "n-decane"], [617.7, 21.1, 0.4923, 142.285, 617.0], [-7.913, 9.609e-1, -5.288e-4, 1.131e-7]),
    (&["nC16", "C16", "hexadecane", "n-hexadecane"], [723.0, 14.0, 0.7174, 226.446, 944.0], [-13.02, 1.529, -8.537e-4, 1.850e-7]),
    (&["nC20", "C20", "eicosane", "n-eicosane"], [768.0, 11.6, 0.9069, 282.553, 1340.0], [-22.38, 1.939, -1.117e-3, 2.528e-7]),
];

/// The library's constants for `name`, in any letter case.
pub fn library_component(name: &str) -> Option<Component> {
    let &(_, [tc, pc, omega, molar_mass, vc], cp) =
        LIBRARY.iter().find(|entry| entry.0.iter().any(|known| known.eq_ignore_ascii_case(name)))?;
    Some(Component {
        name: name.to_owned(),
        tc,
        pc: pc * BAR,
        omega,
        molar_mass: Some(molar_mass * 1e-3),
        vc: Some(vc * 1e-6),
        cp_over_r: cp.iter().map(|c| c / GAS_CONSTANT).collect(),
        ..Component::default()
    })
}

pub fn library_names() -> impl Iterator<Item = &'static str> {
    LIBRARY.iter().flat_map(|entry| entry.0.iter().copied())
}
