//! How far each phase counts as a liquid: 0 for a gas, 1 for a liquid, and smooth between them.
//!
//! Alone, a phase is liquid if it is both colder and denser than the critical point of a pure fluid with its a and b.
//! Beside a distinctly denser phase it is a gas, and beside a distinctly lighter one a liquid, whatever it would be
//! alone. That rule fades out as the two become alike, and as the other phase vanishes, so nothing jumps.
//! If a third phase is allowed, one that is plainly liquid stays so: it is a second liquid, not a dense gas.

use super::Flash;
use crate::numerics::dual::Dual;
use crate::numerics::simd::{Lanes, WIDTH};
use crate::numerics::smoothstep;

/// The range of ln(b/v) differences over which two phases become distinct.
const CONTRAST: [f64; 2] = [0.005, 0.06];
/// The share of a pair's moles at which a phase has its full effect on the other.
const PRESENCE: f64 = 0.01;

/// By the phase's own ln(a/bRT), then every phase's ln(b/v), then every phase's amount.
type Number = Dual<{ 1 + 2 * WIDTH }>;

#[derive(Default)]
pub struct Slopes {
    pub by_ln_attraction: Lanes,
    pub by_ln_packing: [Lanes; WIDTH],
    pub by_amount: [Lanes; WIDTH],
}

impl Flash {
    /// Returns the slopes too, unless every phase is plainly gas or liquid.
    #[inline(always)]
    pub(super) fn liquid_likeness(&self) -> (Lanes, Option<Slopes>) {
        let (count, packing) = (self.phases.count, self.rand.fugacity.packing);
        let (mut value, mut plain, mut seen) = (Lanes::ZERO, true, [0; 2]);
        for j in 0..count {
            let (attraction, packing) = (self.reduced_attraction(j), packing[j] / self.eos.cubic.critical_packing);
            value[j] = f64::from(attraction >= 1.1 && packing >= 1.3);
            plain &= value[j] == 1.0 || packing <= 0.7 || (attraction <= 0.9 && count == 1);
            seen[usize::from(value[j] == 1.0)] += usize::from(!self.is_aqueous(j));
        }
        if plain && seen[0] < 2 && seen[1] < 2 { (value, None) } else { self.blended_likeness() }
    }

    pub(super) fn reduced_attraction(&self, lane: usize) -> f64 {
        self.rand.fugacity.a[lane] / (self.rand.fugacity.b[lane] * self.eos.cubic.critical_attraction)
    }

    fn is_aqueous(&self, lane: usize) -> bool {
        self.trials.water.is_some_and(|water| self.phases.x[water][lane] > 0.5)
    }

    fn blended_likeness(&self) -> (Lanes, Option<Slopes>) {
        let (count, packing, beta) = (self.phases.count, self.rand.fugacity.packing, self.phases.beta);
        let ramp = |x: Number, from: f64, to: f64| x.apply(smoothstep(x.value, from, to));
        let from_ln = |value: f64, number: usize| Number::variable(1.0, number) * value;
        let (mut values, mut slopes) = (Lanes::ZERO, Slopes::default());
        for j in 0..count {
            let dense = ramp(from_ln(packing[j] / self.eos.cubic.critical_packing, 1 + j), 0.7, 1.3);
            let alone = ramp(from_ln(self.reduced_attraction(j), 0), 0.9, 1.1) * dense;
            // How far there is a distinctly lighter phase, and a distinctly denser one.
            let mut beside = [Number::constant(0.0); 2];
            for k in (0..count).filter(|&k| k != j && !self.is_aqueous(k) && !self.is_aqueous(j)) {
                let contrast = (from_ln(packing[k], 1 + k) / from_ln(packing[j], 1 + j)).ln();
                let [own, other] = [j, k].map(|lane| Number::variable(beta[lane], 1 + WIDTH + lane));
                let distinct = ramp(contrast * contrast.value.signum(), CONTRAST[0], CONTRAST[1]);
                let side = &mut beside[usize::from(contrast.value > 0.0)];
                *side = side.max(distinct * ramp(other / (own + other + 1e-300), 0.0, PRESENCE));
            }
            let ([lighter, denser], not) = (beside, |x: Number| x * -1.0 + 1.0);
            let doubt = if self.max_phases > 2 { not(alone) } else { Number::constant(1.0) };
            let value = alone + lighter * not(denser) * not(alone) - denser * not(lighter) * alone * doubt;
            (values[j], slopes.by_ln_attraction[j]) = (value.value, value.slopes[0]);
            for k in 0..count {
                (slopes.by_ln_packing[k][j], slopes.by_amount[k][j]) =
                    (value.slopes[1 + k], value.slopes[1 + WIDTH + k]);
            }
        }
        (values, values.0.iter().any(|&value| value > 0.0 && value < 1.0).then_some(slopes))
    }
}
