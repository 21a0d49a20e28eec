//! Forward-mode first and second derivatives, of one number or of four lanes.

use super::simd::Vector;
use std::ops::{Add, Div, Mul, Sub};

/// A number, or lanes of them.
pub trait Real:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Add<f64, Output = Self>
    + Mul<f64, Output = Self>
{
    fn of(value: f64) -> Self;
    fn logarithm(self) -> Self;
    fn square_root(self) -> Self;
}

impl Real for f64 {
    fn of(value: f64) -> Self {
        value
    }

    fn logarithm(self) -> Self {
        self.ln()
    }

    fn square_root(self) -> Self {
        self.sqrt()
    }
}

impl<V: Vector> Real for V {
    #[inline(always)]
    fn of(value: f64) -> Self {
        V::splat(value)
    }

    #[inline(always)]
    fn logarithm(self) -> Self {
        self.ln()
    }

    #[inline(always)]
    fn square_root(self) -> Self {
        self.sqrt()
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Second<T, const K: usize> {
    pub value: T,
    pub slopes: [T; K],
    /// The lower triangle. The rest is zero.
    pub curvature: [[T; K]; K],
}

/// A function of one variable.
pub type Jet = Second<f64, 1>;

impl Jet {
    #[inline(always)]
    pub fn new([value, slope, curvature]: [f64; 3]) -> Self {
        Self { value, slopes: [slope], curvature: [[curvature]] }
    }

    #[inline(always)]
    pub fn exp(self) -> Self {
        self.apply([self.value.exp(); 3])
    }

    /// For a value above zero.
    pub fn powf(self, exponent: f64) -> Self {
        (self.ln() * exponent).exp()
    }

    /// The same function in every lane, as one of the variable with this `number`.
    #[inline(always)]
    pub fn lift<T: Real, const K: usize>(self, number: usize) -> Second<T, K> {
        let mut lifted = Second::constant(T::of(self.value));
        (lifted.slopes[number], lifted.curvature[number][number]) =
            (T::of(self.slopes[0]), T::of(self.curvature[0][0]));
        lifted
    }
}

impl<T: Real, const K: usize> Second<T, K> {
    #[inline(always)]
    pub fn constant(value: T) -> Self {
        Self { value, slopes: [T::of(0.0); K], curvature: [[T::of(0.0); K]; K] }
    }

    #[inline(always)]
    pub fn variable(value: T, number: usize) -> Self {
        let mut variable = Self::constant(value);
        variable.slopes[number] = T::of(1.0);
        variable
    }

    /// The result of a function, given as its value and two derivatives here.
    #[inline(always)]
    pub fn apply(&self, [value, slope, curvature]: [T; 3]) -> Self {
        let mut result = Self::constant(value);
        for k in 0..K {
            result.slopes[k] = slope * self.slopes[k];
            for l in 0..k + 1 {
                result.curvature[k][l] = slope * self.curvature[k][l] + curvature * self.slopes[k] * self.slopes[l];
            }
        }
        result
    }

    #[inline(always)]
    pub fn recip(self) -> Self {
        let inverse = T::of(1.0) / self.value;
        self.apply([inverse, inverse * inverse * -1.0, inverse * inverse * inverse * 2.0])
    }

    #[inline(always)]
    pub fn ln(self) -> Self {
        let inverse = T::of(1.0) / self.value;
        self.apply([self.value.logarithm(), inverse, inverse * inverse * -1.0])
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        let root = self.value.square_root();
        let slope = T::of(0.5) / root;
        self.apply([root, slope, slope * slope * slope * -2.0])
    }

    /// The coefficients are by rising power.
    #[inline(always)]
    pub fn polynomial(self, coefficients: &[f64]) -> Self {
        let [mut value, mut slope, mut curvature] = [T::of(0.0); 3];
        for &coefficient in coefficients.iter().rev() {
            curvature = curvature * self.value + slope * 2.0;
            slope = slope * self.value + value;
            value = value * self.value + coefficient;
        }
        self.apply([value, slope, curvature])
    }
}

/// An operator that treats the value and every derivative alike.
macro_rules! linear {
    ($op:ident<$other:ty> $method:ident, |$a:ident, $b:ident, $($part:ident)?| $formula:expr) => {
        impl<T: Real, const K: usize> $op<$other> for Second<T, K> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: $other) -> Self {
                let ($a, $b) = (self.value, linear!(@pick other $($part)?, .value));
                let mut result = Self::constant($formula);
                for k in 0..K {
                    let ($a, $b) = (self.slopes[k], linear!(@pick other $($part)?, .slopes[k]));
                    result.slopes[k] = $formula;
                    for l in 0..k + 1 {
                        let ($a, $b) = (self.curvature[k][l], linear!(@pick other $($part)?, .curvature[k][l]));
                        result.curvature[k][l] = $formula;
                    }
                }
                result
            }
        }
    };
    (@pick $other:ident, $($place:tt)*) => { $other };
    (@pick $other:ident each, $($place:tt)*) => { $other $($place)* };
}
linear!(Add<Self> add, |a, b, each| a + b);
linear!(Sub<Self> sub, |a, b, each| a - b);
linear!(Mul<f64> mul, |a, b,| a * b);

impl<T: Real, const K: usize> Add<f64> for Second<T, K> {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: f64) -> Self {
        Self { value: self.value + other, ..self }
    }
}

impl<T: Real, const K: usize> Mul for Second<T, K> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let mut product = Self::constant(self.value * other.value);
        for k in 0..K {
            product.slopes[k] = self.slopes[k] * other.value + self.value * other.slopes[k];
            for l in 0..k + 1 {
                product.curvature[k][l] = (self.curvature[k][l] * other.value + self.value * other.curvature[k][l])
                    + (self.slopes[k] * other.slopes[l] + self.slopes[l] * other.slopes[k]);
            }
        }
        product
    }
}

impl<T: Real, const K: usize> Div for Second<T, K> {
    type Output = Self;
    #[inline(always)]
    #[allow(clippy::suspicious_arithmetic_impl)]
    fn div(self, other: Self) -> Self {
        self * other.recip()
    }
}
