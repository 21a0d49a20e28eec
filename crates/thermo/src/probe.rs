//! One phase of a given composition, with every derivative, for algorithms outside the flash.

use super::Mixture;
use super::cubic::Reduction;
use super::eos::{Detail, Eos, Fugacity};
use crate::numerics::simd::{Lanes, Vector};

pub struct Probe {
    eos: Eos,
    fugacity: Fugacity,
}

#[derive(Clone)]
pub struct Potentials {
    pub ln_phi: Vec<f64>,
    /// n d(ln phi_i)/dn_k by rows.
    pub by_moles: Vec<f64>,
    pub by_ln_temperature: Vec<f64>,
    pub by_ln_pressure: Vec<f64>,
    pub compressibility: f64,
    /// d(ln v) by ln T and by ln p.
    pub expansions: [f64; 2],
    /// b/v: about 0.25 at a pure fluid's critical point, and 0.8 in a cold liquid.
    pub packing: f64,
    /// Residual h/RT.
    pub enthalpy: f64,
}

impl Probe {
    pub fn new(mixture: &Mixture) -> Self {
        let eos = Eos::new(mixture, Reduction::Never);
        Self { fugacity: Fugacity::new(&eos), eos }
    }

    /// The phase at a temperature and pressure, on the root whose packing is nearest to `root`. Zero picks the best.
    pub fn at(&mut self, (temperature, pressure): (f64, f64), x: &[f64], root: f64) -> Potentials {
        let (n, at, lanes) = (x.len(), &mut self.fugacity, x.iter().map(|&x| Lanes::splat(x)).collect::<Vec<_>>());
        self.eos.set_state(temperature, pressure);
        at.evaluate(&self.eos, &lanes, Lanes::splat(root), Detail::Temperature);
        let mut lower = Lanes::zeros(n * n);
        at.composition_derivatives(n, &self.eos, Lanes::ZERO, &mut lower);
        Potentials {
            ln_phi: at.ln_phi.iter().map(|lanes| lanes[0]).collect(),
            by_moles: (0..n * n).map(|at| lower[(at / n).max(at % n) * n + (at / n).min(at % n)][0]).collect(),
            by_ln_temperature: at.enthalpy_partial.iter().map(|lanes| -lanes[0]).collect(),
            by_ln_pressure: at.volume_partial.iter().map(|lanes| lanes[0] - 1.0).collect(),
            compressibility: at.z[0],
            expansions: [at.z_temperature[0] / at.z[0], at.z_pressure[0] / at.z[0]],
            packing: at.packing[0],
            enthalpy: at.enthalpy[0],
        }
    }
}
