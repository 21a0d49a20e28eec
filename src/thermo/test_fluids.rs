//! Mixtures for unit tests.

use super::{CubicKind, Mixture, library_component};

/// Library components with the given interaction coefficients.
pub fn mixture(kind: CubicKind, names: &[&str], pairs: &[(usize, usize, f64)]) -> Mixture {
    let n = names.len();
    let mut kij = vec![0.0; n * n];
    for &(i, k, value) in pairs {
        (kij[i * n + k], kij[k * n + i]) = (value, value);
    }
    Mixture {
        kind,
        components: names.iter().map(|name| library_component(name).unwrap()).collect(),
        kij,
        parameters: None,
    }
}

/// CO2, C10, C16 and water, with volume shifts.
pub fn steam_and_oil(kind: CubicKind) -> Mixture {
    let pairs = [(0, 1, 0.1), (0, 2, 0.1), (0, 3, 0.2), (1, 3, 0.5), (2, 3, 0.5)];
    let mut mixture = mixture(kind, &["CO2", "C10", "C16", "H2O"], &pairs);
    for (component, shift) in mixture.components.iter_mut().zip([-0.05, 0.08, 0.15, 0.16]) {
        component.volume_shift = shift;
    }
    mixture
}
