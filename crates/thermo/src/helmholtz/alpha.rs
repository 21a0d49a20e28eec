//! How a cubic's attraction depends on temperature.

use super::Alpha;
use crate::numerics::second::Jet;

impl Alpha {
    /// The square root of alpha, from that of the reduced temperature.
    #[inline]
    pub fn root(self, root_reduced: Jet) -> Jet {
        match self {
            Self::MathiasCopeman([c1, c2, c3]) => {
                let terms = if root_reduced.value < 1.0 && (c2, c3) != (0.0, 0.0) { 4 } else { 2 };
                let signed = (root_reduced * -1.0 + 1.0).polynomial(&[1.0, c1, c2, c3][..terms]);
                signed * signed.value.signum()
            }
            Self::Twu([l, m, n]) => {
                (root_reduced.ln() * (n * (m - 1.0)) + (root_reduced.powf(2.0 * n * m) + -1.0) * (-0.5 * l)).exp()
            }
        }
    }
}
