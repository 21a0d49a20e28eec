//! The oil that is left in a cell is heavier than that which has gone, so it vaporises less and dissolves less gas.
//!
//! This is the law of a deck's VAPPARS: each ratio at saturation falls with a power of the oil's saturation over its highest.

use super::{GAS, Number, OIL, PhaseSpec, WATER};
use crate::fluid::Pores;
use thermo::numerics::dual::Dual;
use thermo::numerics::roots::Bracket;

/// A cell that has never had more oil than this follows the tables, and no ratio falls below this share of them. Both are
/// as in OPM Flow.
const LEAST_PEAK: f64 = 0.01;
const LEAST_FACTOR: f64 = 1e-3;

/// The least logarithm of the oil's share of its peak.
const LOWEST: f64 = -40.0;

/// A cell's surface amounts, the tables' ratios at saturation, and the volume factors at those.
struct Contents<const N: usize> {
    amounts: [Dual<N>; 3],
    full: [Dual<N>; 2],
    factors: [Dual<N>; 3],
}

impl<const N: usize> Contents<N> {
    /// The ratios if the oil has this share of its peak, and how far its saturation falls short of that share.
    #[inline(always)]
    fn at(&self, pores: &Pores, ln_share: Dual<N>) -> ([Dual<N>; 2], Dual<N>) {
        let lowered = |phase: usize| match pores.ratio_exponents[phase] {
            0.0 => self.full[phase],
            exponent => self.full[phase] * (ln_share * exponent).exp().max(Dual::constant(LEAST_FACTOR)),
        };
        let (Self { amounts, factors, .. }, rv, rs) = (self, lowered(GAS), lowered(OIL));
        let scale = (rv * rs).complement().max(Dual::constant(1e-3)).recip();
        let gas = ((amounts[GAS] - rs * amounts[OIL]) * scale).max(Dual::constant(0.0));
        let oil = (amounts[OIL] - rv * gas) * factors[OIL];
        let saturation = oil / (oil + gas * factors[GAS] + amounts[WATER] * factors[WATER]);
        ([rv, rs], ln_share.exp() * pores.peak_oil - saturation)
    }
}

/// Lowers the `ratios` at saturation to those of the oil that they leave of these surface `amounts`. In finding that
/// saturation, the phases keep the volume factors of the tables' own ratios.
#[inline(never)]
pub(super) fn hold_back(
    specs: &[Option<PhaseSpec>; 3],
    pores: &Pores,
    pressure: f64,
    amounts: &[Number; 3],
    ratios: &mut [Number; 3],
) {
    let is_all_oil = pores.ratio_exponents[OIL] == 0.0 && amounts[GAS].value < ratios[OIL].value * amounts[OIL].value;
    if pores.peak_oil <= LEAST_PEAK || is_all_oil {
        return;
    }
    let factor = |phase: usize| match &specs[phase] {
        Some(own) => own.table.at(Number::variable(pressure, 0), ratios[phase])[0].recip(),
        None => Number::constant(0.0),
    };
    let (full, factors) = ([ratios[GAS], ratios[OIL]], [factor(GAS), factor(OIL), factor(WATER)]);
    // The search needs only the slope by its own unknown, which is the logarithm of the share of the peak.
    let plain = |number: Number| Dual::<1>::constant(number.value);
    let values = Contents { amounts: amounts.map(plain), full: full.map(plain), factors: factors.map(plain) };
    let at_peak = values.at(pores, Dual::constant(0.0)).1.value;
    if at_peak <= 0.0 {
        return;
    }
    let (mut bracket, mut x) = (Bracket::new(LOWEST, 0.0, 5.0), (1.0 - at_peak / pores.peak_oil).max(1e-4).ln());
    let (contents, mut root) = (Contents { amounts: *amounts, full, factors }, Number::constant(LOWEST));
    for _ in 0..200 {
        let Dual { value, slopes: [slope] } = values.at(pores, Dual::variable(x, 0)).1;
        if value.abs() <= 1e-7 * slope || bracket.width() <= 1e-9 {
            root = Number::constant(x);
            // With no root, the gas holds all the oil even at the least factor.
            if x > LOWEST + 1e-6 && slope > 0.0 {
                root = contents.at(pores, root).1 / -slope + x;
            }
            break;
        }
        x = bracket.advance(x, value, slope);
    }
    [ratios[GAS], ratios[OIL]] = contents.at(pores, root).0;
}
