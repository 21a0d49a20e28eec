//! Constants of a petroleum cut from its molar mass and specific gravity. The correlations work in degrees Rankine.

use super::Component;
use crate::numerics::dense::polynomial;
use crate::units::{ATMOSPHERE, BTU, GAS_CONSTANT, POUND, PSI};

/// Soreide's (1989) normal boiling point, K. The molar mass is in kg/mol.
pub fn boiling_point(molar_mass: f64, gravity: f64) -> f64 {
    let m = 1e3 * molar_mass;
    let exponent = -4.922e-3 * m - 4.7685 * gravity + 3.462e-3 * m * gravity;
    (1928.3 - 1.695e5 * m.powf(-0.03522) * gravity.powf(3.266) * exponent.exp()) / 1.8
}

/// Kesler and Lee (1976), with Pitzer's critical compressibility.
pub fn cut(molar_mass: f64, gravity: f64, boiling_point: f64) -> Component {
    let (tb, inverse) = (1.8 * boiling_point, gravity.recip());
    let tc = 341.7 + 811.0 * gravity + (0.4244 + 0.1174 * gravity) * tb + (0.4669 - 3.2623 * gravity) * 1e5 / tb;
    let terms = [
        [8.3634, -0.0566, 0.0],
        [-0.24244, -2.2898, -0.11857],
        [0.14685, 0.3648, 0.047227],
        [-0.042019, 0.0, -0.16977],
    ];
    let pc = PSI * polynomial(&terms.map(|term| polynomial(&term, inverse)), 1e-3 * tb).exp();
    let (reduced, watson) = (tb / tc, tb.cbrt() / gravity);
    let omega = if reduced < 0.8 {
        let of = |c: [f64; 4]| c[0] - c[1] / reduced - c[2] * reduced.ln() + c[3] * reduced.powi(6);
        ((ATMOSPHERE / pc).ln() - of([5.92714, 6.09648, 1.28862, 0.169347])) / of([15.2518, 15.6875, 13.4721, 0.43577])
    } else {
        polynomial(&[-7.904, 0.1352, -0.007465], watson) + 8.359 * reduced + (1.408 - 0.01063 * watson) / reduced
    };
    // In Btu/(lb R).
    let heat = [-0.33886 + 0.02827 * watson, -1e-4 * polynomial(&[0.9291, -1.1543, 0.0368], watson), -1.6658e-7];
    let scale = 1.8 * BTU / POUND * molar_mass / GAS_CONSTANT;
    Component {
        tc: tc / 1.8,
        pc,
        omega,
        molar_mass: Some(molar_mass),
        vc: Some((0.2905 - 0.085 * omega).max(0.18) * GAS_CONSTANT * tc / 1.8 / pc),
        cp_over_r: (0..).zip(heat).map(|(power, c)| scale * c * 1.8f64.powi(power)).collect(),
        ..Component::default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::assert_close;

    #[test]
    fn normal_alkanes_come_near_their_measured_constants() {
        for (name, gravity, measured_boiling_point) in
            [("nC7", 0.6882, 371.6), ("nC10", 0.7342, 447.3), ("nC16", 0.7772, 560.0)]
        {
            let known = crate::library_component(name).unwrap();
            let mass = known.molar_mass.unwrap();
            assert_close(boiling_point(mass, gravity) / measured_boiling_point, 1.0, 0.04);
            let found = cut(mass, gravity, measured_boiling_point);
            assert_close(found.tc / known.tc, 1.0, 0.015);
            assert_close(found.pc / known.pc, 1.0, 0.08);
            assert_close(found.omega / known.omega, 1.0, 0.08);
            assert_close(polynomial(&found.cp_over_r, 450.0) / polynomial(&known.cp_over_r, 450.0), 1.0, 0.04);
        }
    }
}
