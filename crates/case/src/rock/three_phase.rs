//! Oil's relative permeability with both gas and water, from its curves with each alone.

use super::Curve;
use serde::{Deserialize, Serialize};
use thermo::numerics::dual::Dual;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum ThreePhaseRule {
    /// Gas and water each displace oil in their own part of the cell (Baker, 1988).
    #[default]
    Segregated,
    /// Stone's (1970, 1973) models, as normalised by Aziz and Settari (1979).
    Stone1,
    Stone2,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ThreePhase {
    pub rule: ThreePhaseRule,
    /// Against oil saturation, in gas and connate water.
    pub oil_in_gas: Curve,
}

/// Stone's second model can leave vanishing oil mobile, so it is faded out below this saturation.
const LAST_OIL: f64 = 0.01;

impl ThreePhase {
    /// With its slopes by the saturations of gas, oil and water, and by temperature. The `curves` are those of gas, of
    /// oil in water, and of water.
    #[inline]
    pub fn oil(&self, curves: [&Curve; 3], saturations: &[f64], temperature: f64) -> Dual<4> {
        let (zero, t) = (Dual::constant(0.0), Dual::variable(temperature, 3));
        let connate = t.apply(curves[2].least(temperature));
        let (gas, oil) = (Dual::variable(saturations[0], 0).max(zero), Dual::variable(saturations[1], 1));
        let water = (Dual::variable(saturations[2], 2) - connate).max(zero);
        let on =
            |curve: &Curve, saturation: Dual<4>| Dual::chain(curve.at(saturation.value, temperature), saturation, t);
        let left_by = |displacing: Dual<4>| (displacing + connate) * -1.0 + 1.0;
        if self.rule == ThreePhaseRule::Segregated {
            let (in_gas, in_water) = (on(&self.oil_in_gas, left_by(gas + water)), on(curves[1], left_by(gas + water)));
            // A trace of each keeps the weights defined where there is neither.
            ((gas + 1e-9) * in_gas + (water + 1e-9) * in_water) / (gas + water + 2e-9)
        } else {
            let (in_gas, in_water) = (on(&self.oil_in_gas, left_by(gas)), on(curves[1], left_by(water)));
            let end_point = on(curves[1], left_by(zero)).max(Dual::constant(1e-30));
            if self.rule == ThreePhaseRule::Stone2 {
                let (of_gas, of_water) = (on(curves[0], gas), on(curves[2], water + connate));
                let value =
                    ((in_water / end_point + of_water) * (in_gas / end_point + of_gas) - of_water - of_gas) * end_point;
                value.max(zero) * (oil / LAST_OIL).min(Dual::constant(1.0))
            } else {
                let [in_water_left, in_gas_left] =
                    [curves[1], &self.oil_in_gas].map(|curve| t.apply(curve.critical(temperature)));
                let span = left_by(in_water_left.min(in_gas_left));
                let share_left = |displacing: Dual<4>| (span - displacing) / span;
                if share_left(gas + water).value <= 0.0 {
                    zero
                } else {
                    in_water * in_gas * share_left(gas + water) / (share_left(gas) * share_left(water) * end_point)
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use thermo::numerics::assert_close;

    #[test]
    fn every_rule_has_exact_slopes_and_returns_the_two_phase_curves() {
        let corey = |residual: f64, top: f64, end_point, exponent| Curve::Corey {
            residual,
            span: top - residual,
            end_point,
            exponent,
        };
        let curves = [&corey(0.02, 0.8, 0.7, 2.0), &corey(0.2, 0.8, 0.9, 2.5), &corey(0.2, 1.0, 0.5, 3.0)];
        // Calculated separately from the published formulas, at 20 % gas, 45 % oil and 35 % water.
        for (rule, expected) in [
            (ThreePhaseRule::Segregated, 0.10751),
            (ThreePhaseRule::Stone1, 0.14234),
            (ThreePhaseRule::Stone2, 0.14079),
        ] {
            let model = ThreePhase { rule, oil_in_gas: corey(0.1, 0.8, 0.9, 3.0) };
            let oil = |saturations: [f64; 3]| model.oil(curves, &saturations, 300.0);
            assert_close(oil([0.0, 0.55, 0.45]).value, curves[1].at(0.55, 300.0).value, 1e-8);
            assert_close(oil([0.25, 0.55, 0.2]).value, model.oil_in_gas.at(0.55, 300.0).value, 1e-8);
            let at = [0.2, 0.45, 0.35];
            assert_close(oil(at).value, expected, 2e-5);
            for k in 0..3 {
                let moved = |h: f64| oil(std::array::from_fn(|j| at[j] + if j == k { h } else { 0.0 })).value;
                assert_close(oil(at).slopes[k], (moved(1e-6) - moved(-1e-6)) / 2e-6, 1e-8);
            }
        }
    }
}
