//! Logarithm and exponential in lanes: range reduction, then a Taylor series in Estrin's order.

use super::Vector;

/// ln 2 in two parts, the first so short that its product with an exponent is exact.
const LN2_HIGH: f64 = 0.693_145_751_953_125;
const LN2_LOW: f64 = 1.428_606_820_309_417_3e-6;

#[inline(always)]
fn cubic<V: Vector>(x: V, x2: V, c: [f64; 4]) -> V {
    let low = x.mul_add(V::splat(c[1]), V::splat(c[0]));
    x.mul_add(V::splat(c[3]), V::splat(c[2])).mul_add(x2, low)
}

#[inline(always)]
pub fn ln<V: Vector>(x: V) -> V {
    let (mantissa, exponent) = x.split_exponent();
    // ln m = 2 atanh(s)
    let s = (mantissa - 1.0) / (mantissa + 1.0);
    let u = s * s;
    let u2 = u * u;
    let u4 = u2 * u2;
    let low = cubic(u, u2, [2.0 / 3.0, 2.0 / 5.0, 2.0 / 7.0, 2.0 / 9.0]);
    let middle = cubic(u, u2, [2.0 / 11.0, 2.0 / 13.0, 2.0 / 15.0, 2.0 / 17.0]);
    let series = u4.mul_add(V::splat(2.0 / 19.0), middle).mul_add(u4, low);
    (s * u).mul_add(series, exponent.mul_add(V::splat(std::f64::consts::LN_2), s + s))
}

#[inline(always)]
pub fn exp<V: Vector>(x: V) -> V {
    // In this order of operands a NaN survives the limits.
    let x = V::splat(700.0).min(V::splat(-700.0).max(x));
    let exponent = (x * std::f64::consts::LOG2_E).round();
    let r = exponent.mul_add(V::splat(-LN2_LOW), exponent.mul_add(V::splat(-LN2_HIGH), x));
    let r2 = r * r;
    let r4 = r2 * r2;
    let low = cubic(r, r2, [1.0, 1.0 / 2.0, 1.0 / 6.0, 1.0 / 24.0]);
    let middle = cubic(r, r2, [1.0 / 120.0, 1.0 / 720.0, 1.0 / 5040.0, 1.0 / 40320.0]);
    let high = cubic(r, r2, [1.0 / 362_880.0, 1.0 / 3_628_800.0, 1.0 / 39_916_800.0, 1.0 / 479_001_600.0]);
    high.mul_add(r4, middle).mul_add(r4, low).mul_add(r, V::splat(1.0)).scale_by_power_of_two(exponent)
}

#[cfg(test)]
mod tests {
    use crate::numerics::assert_close;
    use crate::numerics::simd::{Lanes, Vector, vectorised};

    #[inline(always)]
    fn all<V: Vector>(x: Lanes) -> [Lanes; 3] {
        let x = V::load(x);
        [x.ln().store(), (x.ln() * 0.999).exp().store(), x.rough_cbrt().store()]
    }

    #[test]
    fn functions_match_the_standard_library() {
        for step in -4000..4000 {
            let x = Lanes::from_fn(|j| (f64::from(step) * [0.17, 0.013, 1e-3, 1e-9][j]).exp());
            for [ln, exp, cbrt] in [all::<Lanes>(x), vectorised!(V => all::<V>(x))] {
                for j in 0..4 {
                    assert_close(ln[j], x[j].ln(), 6e-16 * x[j].ln().abs());
                    assert_close(exp[j] / (ln[j] * 0.999).exp(), 1.0, 6e-16);
                    if x[j] < 1e30 {
                        assert_close(cbrt[j], x[j].cbrt(), 0.04 * x[j].cbrt() + 1e-12);
                    }
                }
            }
        }
    }
}
