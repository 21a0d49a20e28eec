//! The oil that is left in a cell is heavier than that which has gone, so it vaporises less and dissolves less gas.
//!
//! This is the law of a deck's VAPPARS: each ratio at saturation falls with a power of the oil's saturation over its highest.

use super::{GAS, HEAT, Number, OIL, PhaseSpec, WATER};
use crate::fluid::Pores;
use thermo::numerics::roots::Bracket;

/// A cell that has never had more oil than this follows the tables, and no ratio falls below this share of them. Both are
/// as in OPM Flow.
const LEAST_PEAK: f64 = 0.01;
const LEAST_FACTOR: f64 = 1e-3;

/// Lowers the `ratios` at saturation to those of the oil that they leave of these surface `amounts`. In finding that
/// saturation, the phases keep the volume factors of the tables' own ratios.
#[inline(never)]
pub(super) fn hold_back(
    specs: &[Option<PhaseSpec>; 3],
    pores: &Pores,
    pressure: Number,
    amounts: &[Number; 3],
    ratios: &mut [Number; 3],
) {
    let (exponents, full, zero) = (pores.ratio_exponents, *ratios, Number::constant(0.0));
    let is_all_oil = exponents[OIL] == 0.0 && amounts[GAS].value < full[OIL].value * amounts[OIL].value;
    if pores.peak_oil <= LEAST_PEAK || is_all_oil {
        return;
    }
    let factors = [GAS, OIL, WATER]
        .map(|phase| specs[phase].as_ref().map_or(zero, |own| own.table.at(pressure, full[phase])[0].recip()));
    // The unknown is the logarithm of the share of the peak. Its slope takes the place of that by heat.
    let lowered = |ln_share: Number| {
        let factor = |exponent: f64| (ln_share * exponent).exp().max(Number::constant(LEAST_FACTOR));
        [GAS, OIL]
            .map(|phase| if exponents[phase] > 0.0 { full[phase] * factor(exponents[phase]) } else { full[phase] })
    };
    let excess = |ln_share: Number| {
        let [rv, rs] = lowered(ln_share);
        let scale = (rv * rs).complement().max(Number::constant(1e-3)).recip();
        let gas = ((amounts[GAS] - rs * amounts[OIL]) * scale).max(zero);
        let oil = (amounts[OIL] - rv * gas) * factors[OIL];
        ln_share.exp() * pores.peak_oil - oil / (oil + gas * factors[GAS] + amounts[WATER] * factors[WATER])
    };
    const LOWEST: f64 = -40.0;
    let at_peak = excess(zero).value;
    if at_peak <= 0.0 {
        return;
    }
    let (mut bracket, mut x) = (Bracket::new(LOWEST, 0.0, 5.0), (1.0 - at_peak / pores.peak_oil).max(1e-4).ln());
    let mut root = Number::constant(LOWEST);
    for _ in 0..200 {
        let mut at = excess(Number::variable(x, HEAT));
        let slope = std::mem::take(&mut at.slopes[HEAT]);
        if at.value.abs() <= 1e-7 * slope || bracket.width() <= 1e-9 {
            // With no root, the gas holds all the oil even at the least factor.
            root = if x > LOWEST + 1e-6 && slope > 0.0 { at / -slope + x } else { Number::constant(x) };
            break;
        }
        x = bracket.advance(x, at.value, slope);
    }
    [ratios[GAS], ratios[OIL]] = lowered(root);
}
