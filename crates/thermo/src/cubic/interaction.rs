//! The matrix 1 - kij, in full or reduced to its non-zero spectrum.
//!
//! The reduction drops nothing, so it never changes an answer. Li's (2007) two-parameter rule
//! kij = (h_i - h_j)^2 g_i g_j gives a rank of at most four, whatever the number of components.

use crate::numerics::eigen::symmetric_eigen;
use crate::numerics::simd::{Lanes, Vector};

/// Whether a flash works in reduced variables.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Reduction {
    /// Where they are faster.
    #[default]
    Automatic,
    Never,
    Always,
}

pub enum Interaction {
    /// By rows.
    Full(Vec<f64>),
    /// Eigenvalues, and their eigenvectors by rows.
    Reduced { values: Vec<f64>, vectors: Vec<f64> },
}

impl Interaction {
    pub fn new(kij: &[f64], n: usize, reduction: Reduction) -> Self {
        let full: Vec<f64> = kij.iter().map(|k| 1.0 - k).collect();
        // Where the two forms take equal time in `benches/flash.rs`.
        let pays = |rank: usize| n >= 3 * rank + 8;
        if reduction == Reduction::Never || (reduction == Reduction::Automatic && !pays(1)) {
            return Self::Full(full);
        }
        let mut spectrum = symmetric_eigen(&full, n);
        spectrum.retain(|pair| pair.0.abs() > 1e-14 * n as f64);
        if reduction == Reduction::Automatic && !pays(spectrum.len()) {
            return Self::Full(full);
        }
        let values = spectrum.iter().map(|pair| pair.0).collect();
        Self::Reduced { values, vectors: spectrum.into_iter().flat_map(|pair| pair.1).collect() }
    }

    /// The number of eigenvectors of the reduced form.
    pub fn rank(&self) -> Option<usize> {
        match self {
            Self::Full(_) => None,
            Self::Reduced { values, .. } => Some(values.len()),
        }
    }

    /// `product = (1 - k) y`. The reduced form also leaves the product's coordinates in its eigenvectors.
    #[inline(always)]
    pub fn multiply<V: Vector>(&self, n: usize, y: &[V], product: &mut [V], coordinates: &mut [Lanes]) {
        let (y, product) = (&y[..n], &mut product[..n]);
        match self {
            Self::Full(matrix) => {
                let matrix = &matrix[..n * n];
                for i in 0..n {
                    product[i] = V::combine(&matrix[i * n..][..n], y);
                }
            }
            Self::Reduced { values, vectors } => {
                let coordinates = &mut V::view_mut(coordinates)[..values.len()];
                for (r, coordinate) in coordinates.iter_mut().enumerate() {
                    *coordinate = V::combine(&vectors[r * n..][..n], y) * values[r];
                }
                product.fill(V::zero());
                for (r, coordinate) in coordinates.iter().enumerate() {
                    for (product, weight) in product.iter_mut().zip(&vectors[r * n..][..n]) {
                        *product = coordinate.mul_add(V::splat(*weight), *product);
                    }
                }
            }
        }
    }
}
