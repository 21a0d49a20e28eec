//! Ideal-gas enthalpy, entropy and heat capacity. Each pure gas has h = s = 0 at 298.15 K and 1 bar.

use super::Component;
use crate::numerics::dot;
use crate::numerics::simd::Vector;

pub const REFERENCE_TEMPERATURE: f64 = 298.15;
pub const REFERENCE_PRESSURE: f64 = 1e5;

pub struct IdealGas {
    terms: usize,
    /// For each component and power k of T, the coefficient of Cp/R and that coefficient over k + 1.
    coefficients: Vec<[f64; 2]>,
    /// Each component's integral of Cp/R from 0 K to the reference temperature.
    enthalpy_datum: Vec<f64>,
    /// h/RT of each component at the last temperature set.
    pub enthalpy: Vec<f64>,
    /// Cp/R of each component at the last temperature set.
    pub heat_capacity: Vec<f64>,
}

impl IdealGas {
    pub fn new(components: &[Component]) -> Self {
        let n = components.len();
        let terms = components.iter().map(|c| c.cp_over_r.len()).fold(1, usize::max);
        let coefficients = (0..n * terms)
            .map(|at| {
                let c = components[at / terms].cp_over_r.get(at % terms).copied().unwrap_or(0.0);
                [c, c / (at % terms + 1) as f64]
            })
            .collect();
        let zeros = vec![0.0; n];
        let mut gas =
            Self { terms, coefficients, enthalpy_datum: zeros.clone(), enthalpy: zeros.clone(), heat_capacity: zeros };
        gas.set_temperature(REFERENCE_TEMPERATURE);
        gas.enthalpy_datum = gas.enthalpy.iter().map(|h| h * REFERENCE_TEMPERATURE).collect();
        gas
    }

    #[inline(always)]
    pub fn set_temperature(&mut self, t: f64) {
        let inverse = 1.0 / t;
        for (i, (h, cp)) in self.enthalpy.iter_mut().zip(&mut self.heat_capacity).enumerate() {
            let polynomial = self.coefficients[i * self.terms..][..self.terms].iter().rev();
            let sums = polynomial.fold([0.0; 2], |sum, c| [sum[0] * t + c[0], sum[1] * t + c[1]]);
            (*cp, *h) = (sums[0], sums[1] - self.enthalpy_datum[i] * inverse);
        }
    }

    /// The sum of z_i h_i/R at four temperatures.
    #[inline(always)]
    pub fn enthalpy_in_lanes<V: Vector>(&self, z: &[f64], t: V) -> V {
        let mut enthalpy = V::zero();
        for k in (0..self.terms).rev() {
            let mean: f64 = z.iter().enumerate().map(|(i, z)| z * self.coefficients[i * self.terms + k][1]).sum();
            enthalpy = (enthalpy + mean) * t;
        }
        enthalpy - dot(z, &self.enthalpy_datum)
    }

    /// The sum of z_i s_i/R over the pure gases at `t` and the reference pressure.
    pub fn entropy(&self, z: &[f64], t: f64) -> f64 {
        let (mut power, mut reference_power, mut entropy) = (1.0, 1.0, 0.0);
        for k in 0..self.terms {
            let mean: f64 = z.iter().enumerate().map(|(i, z)| z * self.coefficients[i * self.terms + k][0]).sum();
            entropy +=
                mean * if k == 0 { (t / REFERENCE_TEMPERATURE).ln() } else { (power - reference_power) / k as f64 };
            power *= t;
            reference_power *= REFERENCE_TEMPERATURE;
        }
        entropy
    }
}
