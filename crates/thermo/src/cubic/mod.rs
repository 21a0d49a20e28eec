//! The generic cubic equation of state with van der Waals mixing and a Peneloux shift.
//!
//! Its residual Helmholtz energy is F = -n ln(1 - B/V) - (A/T) f(V, B), with
//! f = ln((V + d1 B)/(V + d2 B)) / (B (d1 - d2)). Derivatives follow Michelsen and Mollerup (2007), chapter 3, in
//! units where p = RT = 1, so that the molar volume is Z.

mod fugacity;
mod interaction;
pub mod roots;

pub use fugacity::Work;
pub use interaction::{Interaction, Reduction};
pub use roots::{BEST_ROOT, LIQUID_ROOT, VAPOUR_ROOT};

use super::{Component, CubicKind, Mixture};
use crate::units::GAS_CONSTANT;
use std::f64::consts::SQRT_2;

/// What does not depend on the state.
struct Constants {
    /// sqrt(a) = |offset - slope sqrt(T)|.
    root_a_offset: f64,
    root_a_slope: f64,
    b: f64,
    shift: f64,
}

/// A mixture's cubic at the temperature and pressure last set.
pub struct Cubic {
    pub n: usize,
    delta: [f64; 2],
    /// a/(bRT) and b/v at a pure fluid's critical point.
    pub critical_attraction: f64,
    pub critical_packing: f64,
    constants: Vec<Constants>,
    pub interaction: Interaction,
    /// sqrt(a_i p)/RT.
    root_a: Vec<f64>,
    /// The same with T d(sqrt a_i)/dT for sqrt(a_i).
    root_a_slope: Vec<f64>,
    /// b_i p/RT.
    pub b: Vec<f64>,
    /// c_i p/RT, where v = v_eos - c.
    pub shift: Vec<f64>,
}

/// What tells Peng-Robinson from Soave-Redlich-Kwong.
pub struct Family {
    kind: CubicKind,
    pub delta: [f64; 2],
    omega_a: f64,
    omega_b: f64,
    critical_z: f64,
}

impl Family {
    pub fn of(kind: CubicKind) -> Self {
        let (delta, omega_a, omega_b, critical_z) = match kind {
            CubicKind::Srk => ([1.0, 0.0], 0.427_480_233_540_341_4, 0.086_640_349_964_957_72, 1.0 / 3.0),
            _ => ([1.0 + SQRT_2, 1.0 - SQRT_2], 0.457_235_528_921_382_2, 0.077_796_073_903_888_46, 0.307_401_308_7),
        };
        Self { kind, delta, omega_a, omega_b, critical_z }
    }

    /// sqrt(a) at the critical temperature, b, and Soave's m.
    pub fn constants(&self, c: &Component) -> [f64; 3] {
        [
            (c.omega_a.unwrap_or(self.omega_a) / c.pc).sqrt() * GAS_CONSTANT * c.tc,
            c.omega_b.unwrap_or(self.omega_b) * GAS_CONSTANT * c.tc / c.pc,
            alpha_slope(self.kind, c.omega),
        ]
    }

    /// Boyle's temperature, at which a = bRT, with Soave's alpha.
    pub fn boyle_temperature(&self, c: &Component) -> f64 {
        let [root_a, b, m] = self.constants(c);
        c.tc * ((1.0 + m) / (m + (b * GAS_CONSTANT * c.tc).sqrt() / root_a)).powi(2)
    }
}

impl Cubic {
    pub fn new(mixture: &Mixture, reduction: Reduction) -> Self {
        let family = Family::of(mixture.kind);
        let Family { delta, omega_a, omega_b, critical_z, .. } = family;
        let constants = mixture.components.iter().map(|c| {
            let [root_a, b, m] = family.constants(c);
            let root_a_slope = root_a * m / c.tc.sqrt();
            Constants { root_a_offset: root_a * (1.0 + m), root_a_slope, b, shift: c.volume_shift * b }
        });
        let n = mixture.components.len();
        // Wong and Sandler's kij are not those of the attraction, and are so large that an oil would pass for a gas.
        let kij = if mixture.is_wong_sandler() { &vec![0.0; n * n] } else { &mixture.kij };
        Self {
            n,
            delta,
            critical_attraction: omega_a / omega_b,
            critical_packing: omega_b / critical_z,
            constants: constants.collect(),
            interaction: Interaction::new(kij, n, reduction),
            root_a: vec![0.0; n],
            root_a_slope: vec![0.0; n],
            b: vec![0.0; n],
            shift: vec![0.0; n],
        }
    }

    #[inline]
    pub fn set_state(&mut self, temperature: f64, pressure: f64) {
        let inverse_rt = 1.0 / (GAS_CONSTANT * temperature);
        let (root_t, a_scale, b_scale) = (temperature.sqrt(), pressure.sqrt() * inverse_rt, pressure * inverse_rt);
        let n = self.constants.len();
        let (root_a, root_a_slope) = (&mut self.root_a[..n], &mut self.root_a_slope[..n]);
        let (b, shift) = (&mut self.b[..n], &mut self.shift[..n]);
        for (i, c) in self.constants.iter().enumerate() {
            let signed = c.root_a_offset - c.root_a_slope * root_t;
            root_a[i] = signed.abs() * a_scale;
            root_a_slope[i] = -0.5 * c.root_a_slope * root_t * a_scale.copysign(signed);
            b[i] = c.b * b_scale;
            shift[i] = c.shift * b_scale;
        }
    }
}

/// Soave's m(omega).
fn alpha_slope(kind: CubicKind, w: f64) -> f64 {
    match kind {
        CubicKind::Srk => 0.480 + w * (1.574 - 0.176 * w),
        CubicKind::Pr78 if w > 0.49 => 0.379_642 + w * (1.485_03 + w * (-0.164_423 + 0.016_666 * w)),
        _ => 0.374_64 + w * (1.542_26 - 0.269_92 * w),
    }
}
