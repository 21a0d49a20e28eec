//! The modified RAND equations (Paterson, 2017, chapter 4): one symmetric system for every specification.
//!
//! With M_j the inverse Hessian of phase j, a phase's composition changes by M_j psi_j, where
//! psi_j = d lambda - (ln f_j - lambda) + h_j d ln T - v_j d ln p, and h and v are reduced partial molar properties.
//! That leaves as unknowns the common potentials lambda, the phase amounts, and ln T and ln p if they are free.

use super::phase_set::{Feed, PhaseSet};
use crate::curvature::Curvature;
use crate::eos::{Detail, Eos, Fugacity};
use crate::numerics::bordered::{Bordered, Shape};
use crate::numerics::dot;
use crate::numerics::simd::{Lanes, Vector, WIDTH};

/// Which of temperature and pressure are unknown.
#[derive(Clone, Copy)]
pub struct Free {
    pub temperature: bool,
    pub pressure: bool,
}

impl Free {
    #[inline(always)]
    pub fn count(self) -> usize {
        usize::from(self.temperature) + usize::from(self.pressure)
    }

    /// The definite part of the system: the potentials of `n` components, then ln T and ln p if they are free.
    #[inline(always)]
    pub fn shape(self, n: usize) -> Shape {
        Shape { size: n + self.count(), most: n + 2 }
    }
}

/// A Newton step.
pub struct Step {
    pub ln_x: Vec<Lanes>,
    pub beta: Lanes,
    pub ln_temperature: f64,
    pub ln_pressure: f64,
    /// Each lane's sum of x (d ln x)^2.
    pub size: Lanes,
    /// Each lane's tangent-plane distance as predicted after the step.
    pub distance: Lanes,
}

pub struct Rand {
    pub fugacity: Fugacity,
    pub curvature: Curvature,
    pub ln_x: Vec<Lanes>,
    /// The mean over the phases of ln(x phi), weighted by each component's amounts.
    pub potential: Vec<f64>,
    /// ln(x phi) less the potential.
    pub residual: Vec<Lanes>,
    /// M by rows.
    pub inverse: Vec<Lanes>,
    /// The change of the leading right-hand side for a unit of ln p.
    pub pressure_column: Vec<f64>,
    pub system: Bordered,
    pub solution: Vec<Lanes>,
    pub step: Step,
    scratch: [Vec<Lanes>; 2],
}

impl Rand {
    pub fn new(eos: &Eos) -> Self {
        let (n, zero) = (eos.n, Lanes::ZERO);
        let most = n + 2;
        let step = Step {
            ln_x: Lanes::zeros(n),
            beta: zero,
            ln_temperature: 0.0,
            ln_pressure: 0.0,
            size: zero,
            distance: zero,
        };
        Self {
            fugacity: Fugacity::new(eos),
            curvature: Curvature::new(eos),
            ln_x: Lanes::zeros(n),
            potential: vec![0.0; n],
            residual: Lanes::zeros(n),
            inverse: Lanes::zeros(n * n),
            pressure_column: vec![0.0; most],
            system: Bordered::new(most),
            solution: Lanes::zeros(most),
            step,
            scratch: [Lanes::zeros(n), Lanes::zeros(n)],
        }
    }

    /// Evaluates a balanced split on the roots `hint`, and returns its G/RT without the ideal-gas terms.
    #[inline(always)]
    pub fn evaluate<V: Vector>(
        &mut self,
        n: usize,
        eos: &Eos,
        feed: &Feed,
        phases: &PhaseSet,
        hint: V,
        detail: Detail,
    ) -> f64 {
        let (x, beta) = (V::view(&phases.x[..n]), V::load(phases.beta));
        let ln_x = V::view_mut(&mut self.ln_x[..n]);
        for i in 0..n {
            ln_x[i] = x[i].ln();
        }
        self.fugacity.evaluate_in(n, eos, x, hint, detail);
        let (ln_phi, residual) = (V::view(&self.fugacity.ln_phi[..n]), V::view_mut(&mut self.residual[..n]));
        let (potential, inverse_z) = (&mut self.potential[..n], &feed.inverse[..n]);
        for i in 0..n {
            let ln_f = ln_x[i] + ln_phi[i];
            let mean = (x[i] * beta * inverse_z[i] * ln_f).spread_sum();
            (residual[i], potential[i]) = (ln_f - mean, mean.store()[0]);
        }
        dot(potential, &feed.z)
    }

    #[inline(always)]
    pub fn invert_hessians<V: Vector>(&mut self, n: usize, eos: &Eos, phases: &PhaseSet) {
        let x = V::view(&phases.x[..n]);
        self.curvature.factor(n, eos, &mut self.fugacity, x, V::first(WIDTH));
        self.curvature.invert(n, x, V::view_mut(&mut self.inverse));
    }

    /// Builds and factors the system; false if it is singular. `heat_capacity` is the ideal-gas and rock part of Cp/R.
    #[inline(always)]
    pub fn factor<V: Vector>(&mut self, n: usize, phases: &PhaseSet, how: (Free, Detail), heat_capacity: f64) -> bool {
        let (free, detail) = how;
        let (count, beta, fugacity) = (phases.count, V::load(phases.beta), &self.fugacity);
        let (inverse, x) = (V::view(&self.inverse[..n * n]), &phases.x[..n]);
        let (shape, is_phase) = (free.shape(n), V::first(count));
        let (matrix, border) =
            (&mut self.system.matrix[..shape.most * shape.most], V::view_mut(&mut self.system.border[..shape.most]));
        for i in 0..n {
            for k in 0..i + 1 {
                matrix[i * shape.most + k] = (inverse[i * n + k] * beta).sum();
            }
            border[i] = V::load(x[i]).and(is_phase);
        }

        let (h, v) = (V::view(&fugacity.enthalpy_partial[..n]), V::view(&fugacity.volume_partial[..n]));
        let (mut h_h, mut h_v, mut v_v) = (V::zero(), V::zero(), V::zero());
        if free.temperature {
            for i in 0..n {
                let response = V::dot(&inverse[i * n..][..n], h);
                matrix[n * shape.most + i] = (response * beta).sum();
                (h_h, h_v) = (response.mul_add(h[i], h_h), response.mul_add(v[i], h_v));
            }
            border[n] = V::load(fugacity.enthalpy).and(is_phase);
            matrix[n * shape.most + n] = ((h_h + V::load(fugacity.heat_capacity)) * beta).sum() + heat_capacity;
        }
        if detail >= Detail::Pressure {
            let column = &mut self.pressure_column[..n + 1];
            for i in 0..n {
                let response = V::dot(&inverse[i * n..][..n], v);
                column[i] = (response * beta).sum();
                v_v = response.mul_add(v[i], v_v);
            }
            column[n] = ((h_v + V::load(fugacity.z_temperature)) * beta).sum();
            if free.pressure {
                let last = shape.size - 1;
                for i in 0..last {
                    matrix[last * shape.most + i] = -column[i];
                }
                matrix[last * shape.most + last] = ((v_v - V::load(fugacity.z_pressure)) * beta).sum();
                border[last] = -V::load(fugacity.z).and(is_phase);
            }
        }
        self.system.factor::<V>(shape, count)
    }

    /// Finds the step that also adds `heat` (T dS/RT) and `volume` (p dV/RT). Moves the potentials to its end.
    #[inline(always)]
    pub fn find_step<V: Vector>(&mut self, n: usize, at: (&Feed, &PhaseSet), free: Free, [heat, volume]: [f64; 2]) {
        let (feed, phases) = at;
        let (count, beta, x) = (phases.count, V::load(phases.beta), V::view(&phases.x[..n]));
        let (inverse, residual) = (V::view(&self.inverse[..n * n]), V::view(&self.residual[..n]));
        let (h, v) = (V::view(&self.fugacity.enthalpy_partial[..n]), V::view(&self.fugacity.volume_partial[..n]));
        let (t_row, size) = (n, n + free.count());
        let solution = V::view_mut(&mut self.solution[..n + 2]);
        let [response, psi] = &mut self.scratch;
        let (response, psi) = (V::view_mut(&mut response[..n]), V::view_mut(&mut psi[..n]));
        for i in 0..n {
            response[i] = V::dot(&inverse[i * n..][..n], residual) * beta;
            solution[i] = response[i].spread_sum();
        }
        let distance = V::dot(x, residual).store();
        let mut amounts = [V::splat(distance[0]), V::splat(distance[1]), V::splat(distance[2]), V::splat(distance[3])];
        if free.temperature {
            solution[t_row] = V::dot(h, response).spread_sum() + heat;
        }
        if free.pressure {
            solution[size - 1] = -(V::dot(v, response).spread_sum() + volume);
        }
        self.system.solve(free.shape(n), solution, &mut amounts);

        let ln_t = if free.temperature { solution[t_row] } else { V::zero() };
        let ln_p = if free.pressure { solution[size - 1] } else { V::zero() };
        for i in 0..n {
            psi[i] = h[i].mul_add(ln_t, solution[i] - residual[i]) - v[i] * ln_p;
            self.potential[i] += (solution[i] - ln_p).store()[0];
        }
        // For a phase this is zero. For a shadow it is minus the distance, and keeps the mole fractions' sum at one.
        let mean = V::dot(x, psi);
        let (step, is_phase) = (&mut self.step, V::first(count));
        let (ln_x, mut size, mut gain) = (V::view_mut(&mut step.ln_x[..n]), V::zero(), V::zero());
        for i in 0..n {
            let change = V::dot(&inverse[i * n..][..n], psi) - x[i] * mean;
            let relative = change / x[i];
            ln_x[i] = is_phase.select(relative, relative * feed.present[i]);
            (size, gain) = (change.mul_add(ln_x[i], size), change.mul_add(psi[i], gain));
        }
        step.beta = Lanes::from_fn(|j| amounts[j].store()[0]);
        (step.ln_temperature, step.ln_pressure) = (ln_t.store()[0], ln_p.store()[0]);
        (step.size, step.distance) = (size.store(), (-mean - gain * 0.5).store());
    }

    /// Roughly the smallest eigenvalue of each lane's scaled Hessian: 1 for an ideal solution, 0 at a critical point.
    #[inline(always)]
    pub fn softness<V: Vector>(&self, n: usize, phases: &PhaseSet) -> V {
        let mut trace = V::splat(1.0 - n as f64);
        for i in 0..n {
            trace += V::load(self.inverse[i * n + i]) / V::load(phases.x[i]);
        }
        V::zero().less(V::load(self.curvature.shift)).select(V::zero(), trace.max(V::splat(1.0)).recip())
    }
}
