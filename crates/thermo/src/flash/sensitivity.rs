//! Exact derivatives of a converged split, from its own factorisation by the implicit function theorem.

use super::Flash;
use super::rand::Free;
use crate::numerics::simd::{Lanes, Vector, WIDTH, vectorised};
use crate::units::GAS_CONSTANT;

/// Properties of four phases, or their derivatives in one direction.
#[derive(Clone, Copy, Debug, Default)]
pub struct Split {
    pub temperature: f64,
    pub beta: Lanes,
    /// m3/mol.
    pub volume: Lanes,
    /// J/mol.
    pub enthalpy: Lanes,
    /// 0 for a gas and 1 for a liquid, varying smoothly between them round the critical point.
    pub liquid: Lanes,
}

/// The equilibrium of one mole of feed, with its derivatives.
pub struct Tracked {
    pub count: usize,
    /// Whether the limit on phases kept one out.
    pub capped: bool,
    /// The values, then the derivatives by pressure, by each component's moles and, if thermal, by total enthalpy.
    pub splits: Vec<Split>,
    psi: Vec<Lanes>,
}

impl Tracked {
    pub fn new(n: usize) -> Self {
        Self { count: 0, capped: false, splits: vec![Split::default(); n + 3], psi: Lanes::zeros(n) }
    }
}

impl Flash {
    pub(super) fn differentiate(&mut self, thermal: bool, tracked: &mut Tracked, x: &mut [Lanes]) {
        let n = self.eos.n;
        (tracked.count, tracked.capped) = (self.phases.count, self.capped);
        vectorised!(V, n in [3, 4, 6] => self.differentiate_in::<V>(n, thermal, tracked, x));
    }

    #[inline(always)]
    fn differentiate_in<V: Vector>(&mut self, n: usize, thermal: bool, tracked: &mut Tracked, x: &mut [Lanes]) {
        let (base, shape) = (&self.previous, Free { temperature: thermal, pressure: false }.shape(n));
        let (t, p) = (base.temperature, base.pressure);
        let (rt, directions) = (GAS_CONSTANT * t, n + 1 + usize::from(thermal));
        let liquid = self.liquid_likeness();
        let fugacity = &self.rand.fugacity;
        let (h, v) = (V::view(&fugacity.enthalpy_partial[..n]), V::view(&fugacity.volume_partial[..n]));
        let (ideal_h, base_x) = (&self.ideal.enthalpy[..n], V::view(&base.x[..n]));
        let heat_capacity = V::load(fugacity.heat_capacity) + V::combine(&self.ideal.heat_capacity[..n], base_x);

        // The first row is the change over the last Newton step, which the end of this function adds to the values.
        let (x, psi) = (V::view_mut(&mut x[..n * (directions + 1)]), V::view_mut(&mut tracked.psi[..n]));
        for i in 0..n {
            x[i] = V::load(self.phases.x[i]) - base_x[i];
        }
        let splits = &mut tracked.splits[..directions + 1];
        (splits[0].temperature, splits[0].beta) = (self.phases.temperature - t, self.phases.beta);

        let (inverse, pressure_column) = (V::view(&self.rand.inverse[..n * n]), &self.rand.pressure_column[..n + 1]);
        let solution = &mut self.rand.solution[..n + 2];
        for first in (0..directions).step_by(WIDTH) {
            // Each lane takes one direction, and `along` is 1 in the lane of the direction that it is given.
            let numbers = V::load(Lanes([0.0, 1.0, 2.0, 3.0])) + first as f64;
            macro_rules! along {
                ($direction:expr) => {
                    V::splat(1.0).and((numbers - $direction as f64).abs().less(V::splat(0.5)))
                };
            }
            let (by_ln_p, right) = (along!(0) * (1.0 / p), V::view_mut(solution));
            let mut heat = along!(n + 1) * (1.0 / rt)
                + by_ln_p * (pressure_column[n] - (V::load(fugacity.z) * V::load(base.beta)).sum());
            for i in 0..n {
                right[i] = by_ln_p.mul_add(V::splat(pressure_column[i]), along!(i + 1));
                heat -= along!(i + 1) * ideal_h[i];
            }
            right[n] = heat;
            let mut amounts =
                [by_ln_p * fugacity.z[0], by_ln_p * fugacity.z[1], by_ln_p * fugacity.z[2], by_ln_p * fugacity.z[3]];
            self.rand.system.solve(shape, right, &mut amounts);
            for (lane, direction) in (first..directions.min(first + WIDTH)).enumerate() {
                let ln_t = if thermal { solution[n][lane] } else { 0.0 };
                let ln_p = if direction == 0 { 1.0 / p } else { 0.0 };
                for i in 0..n {
                    psi[i] = h[i].mul_add(V::splat(ln_t), v[i].mul_add(V::splat(-ln_p), V::splat(solution[i][lane])));
                }
                for (i, x) in x[(direction + 1) * n..][..n].iter_mut().enumerate() {
                    *x = V::dot(&inverse[i * n..][..n], psi);
                }
                splits[direction + 1].temperature = ln_t * t;
                splits[direction + 1].beta = Lanes::from_fn(|j| amounts[j].store()[lane]);
            }
        }

        let (z, z_t, z_p) = (V::load(fugacity.z), V::load(fugacity.z_temperature), V::load(fugacity.z_pressure));
        for (row, split) in splits.iter_mut().enumerate() {
            let (dx, ln_t, ln_p) =
                (&x[row * n..][..n], split.temperature * (1.0 / t), if row == 1 { 1.0 / p } else { 0.0 });
            let dz = V::dot(v, dx) + z_t * ln_t + z_p * ln_p;
            split.volume = (dz * (rt / p)).store();
            if thermal {
                let dh = V::dot(h, dx) + V::combine(ideal_h, dx) + heat_capacity * ln_t + (z - z_t) * ln_p;
                split.enthalpy = (dh * rt).store();
            }
            split.liquid = Lanes::ZERO;
            if let Some(slopes) = &liquid.1 {
                let (a, b) = (V::load(fugacity.a), V::load(fugacity.b));
                let ln_a = (V::dot(V::view(&fugacity.a_partial[..n]), dx) * 2.0 + V::load(fugacity.a_slope) * ln_t) / a;
                let ln_b = V::combine(&self.eos.cubic.b, dx) / b;
                let ln_v = (dz + V::combine(&self.eos.cubic.shift, dx)) * V::load(fugacity.packing) / b;
                let (ln_packing, count) = ((ln_b - ln_v).store(), self.phases.count);
                let by_packing = V::combine(&ln_packing.0[..count], V::view(&slopes.by_ln_packing));
                // The first row's amounts are values, and the likeness was found from them.
                let by_amount = V::combine(&split.beta.0[..count], V::view(&slopes.by_amount)) * f64::from(row > 0);
                split.liquid =
                    (V::load(slopes.by_ln_attraction) * (ln_a - ln_b - ln_t) + by_packing + by_amount).store();
            }
        }

        let values = &mut splits[0];
        values.temperature = self.phases.temperature;
        values.volume = z.mul_add(V::splat(rt / p), V::load(values.volume)).store();
        values.liquid = (V::load(liquid.0) + V::load(values.liquid)).max(V::zero()).min(V::splat(1.0)).store();
        if thermal {
            let enthalpy = V::load(fugacity.enthalpy) + V::combine(ideal_h, base_x);
            values.enthalpy = enthalpy.mul_add(V::splat(rt), V::load(values.enthalpy)).store();
        }
        x[..n].copy_from_slice(V::view(&self.phases.x[..n]));
    }
}
