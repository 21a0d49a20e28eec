//! Small dense algebra, tables, root finding and four-lane vector arithmetic.

pub mod bordered;
pub mod dense;
pub mod dual;
pub mod eigen;
pub mod roots;
pub mod second;
pub mod simd;
pub mod size;
pub mod table;
pub mod window;

/// A value that rises smoothly from 0 at `low` to 1 at `high`, and its slope.
#[inline]
pub fn smoothstep(x: f64, low: f64, high: f64) -> (f64, f64) {
    if x <= low {
        return (0.0, 0.0);
    }
    if x >= high {
        return (1.0, 0.0);
    }
    let t = (x - low) / (high - low);
    (t * t * (3.0 - 2.0 * t), 6.0 * t * (1.0 - t) / (high - low))
}

#[inline(always)]
pub fn dot<A: Copy + Into<f64>>(a: &[A], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(&a, b)| a.into() * b).sum()
}

/// `y += scale * x`.
#[inline]
pub fn add_scaled<X: Copy + Into<f64>>(y: &mut [f64], scale: f64, x: &[X]) {
    for (y, &x) in y.iter_mut().zip(x) {
        *y += scale * x.into();
    }
}

/// For the tests of every package: fails unless `actual` is within `tolerance` of `expected`.
#[track_caller]
pub fn assert_close(actual: f64, expected: f64, tolerance: f64) {
    assert!((actual - expected).abs() <= tolerance, "{actual:e} is not within {tolerance:e} of {expected:e}");
}
