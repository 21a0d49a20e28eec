//! Multiphase Rachford-Rice as Michelsen's convex problem: minimise Q = sum beta_j - sum z_i ln E_i over beta >= 0,
//! where E_i = sum beta_j / phi_ij. It decides which phases exist, and allows more candidates than components.

use super::phase_set::{FLOOR, Feed, PhaseSet};
use crate::numerics::simd::{Lanes, Vector, WIDTH};

/// Splits the feed among the tracked lanes at fixed fugacity coefficients. Lanes that get none become shadows.
#[inline(always)]
pub fn split<V: Vector>(n: usize, feed: &Feed, ln_phi: &[V], phases: &mut PhaseSet) {
    let (z, ln_phi, live) = (&feed.z[..n], &ln_phi[..n], V::first(phases.tracked));
    // Until the end, `k` holds each component's 1/phi relative to its largest.
    let k = V::view_mut(&mut phases.x[..n]);
    for i in 0..n {
        let affinity = live.select(-ln_phi[i], V::splat(-1e300));
        k[i] = (affinity - affinity.spread_max()).max(V::splat(-200.0)).exp();
    }

    // Multiplying by the sum of mole fractions finds each amount's order of magnitude, which Newton is slow to do.
    let mut beta = (V::load(phases.beta) + 0.02).and(live);
    let mut sum_x = V::zero();
    for i in 0..n {
        sum_x = k[i].mul_add(V::splat(z[i]) / (k[i] * beta).spread_sum(), sum_x);
    }
    beta *= sum_x;

    for _ in 0..40 {
        let (mut sum_x, mut hessian) = (V::zero(), [V::zero(); WIDTH]);
        for i in 0..n {
            let ratio = k[i] / (k[i] * beta).spread_sum();
            let x = ratio * (z[i] * feed.present[i]);
            sum_x += x;
            let ratio = ratio.store();
            for j in 0..WIDTH {
                hessian[j] = x.mul_add(V::splat(ratio[j]), hessian[j]);
            }
        }
        let descent = sum_x - 1.0;
        let mut free = (V::zero().less(beta).bits() | V::splat(1e-12).less(descent).bits()) & live.bits();
        let step = loop {
            let step = newton_step(hessian, descent, free);
            let blocked = step.less(V::zero()).bits() & !V::zero().less(beta).bits();
            if blocked == 0 {
                break step;
            }
            free &= !blocked;
        };

        // Stop where a phase runs out, or where any E_i would lose most of its value.
        let room = step.less(V::zero()).select(beta / -step, V::splat(2.0));
        let mut length = (-(-room).largest()).min(1.0);
        let mut change: f64 = 0.0;
        for i in 0..n {
            let relative = feed.present[i] * (k[i] * step).sum() / (k[i] * beta).sum();
            change = change.max(relative.abs());
            if relative * length < -0.9 {
                length = -0.9 / relative;
            }
        }
        beta = step.mul_add(V::splat(length), beta).and(V::splat(length).less(room));
        if length == 1.0 && change < 0.02 {
            break;
        }
    }

    let mut sum_x = V::zero();
    for i in 0..n {
        let x = k[i] * (V::splat(z[i]) / (k[i] * beta).spread_sum());
        k[i] = V::zero().less(beta).select(x, x * feed.present[i]);
        sum_x += k[i];
    }
    let inverse = sum_x.recip();
    for x in k {
        *x = (*x * inverse).max(V::splat(FLOOR));
    }
    (phases.beta, phases.count) = ((beta * sum_x).store(), phases.tracked);
    for lane in (0..phases.tracked).rev() {
        if phases.beta[lane] <= 0.0 {
            phases.demote(lane);
        }
    }
    phases.clear_untracked();
}

/// Solves `hessian step = descent` in the lanes whose bit is set in `free`, by Gauss-Jordan elimination.
#[inline(always)]
fn newton_step<V: Vector>(mut columns: [V; WIDTH], mut descent: V, free: u32) -> V {
    let (diagonal, mut inverse_pivots) = (Lanes::from_fn(|j| columns[j].store()[j]), Lanes::ZERO);
    for j in 0..WIDTH {
        if free & (1 << j) != 0 {
            // The matrix is singular when candidates outnumber components; the step then runs to a bound.
            inverse_pivots[j] = 1.0 / (columns[j].store()[j].max(0.0) + 1e-12 * diagonal[j] + 1e-100);
            let multipliers = V::only(j).select(V::zero(), columns[j] * -inverse_pivots[j]);
            for later in &mut columns[j + 1..] {
                *later = multipliers.mul_add(V::splat(later.store()[j]), *later);
            }
            descent = multipliers.mul_add(V::splat(descent.store()[j]), descent);
        }
    }
    descent * V::load(inverse_pivots)
}
