//! Forward-mode derivatives, for models too small to be worth deriving by hand.
//!
//! No operation changes its argument in place. Rust 1.95 can give two calls of a closure the same copy of an argument,
//! and the second then sees the first one's change (github.com/rust-lang/rust/issues/155241).

use std::ops::{Add, Div, Mul, Sub};

#[derive(Clone, Copy, Debug)]
pub struct Dual<const N: usize> {
    pub value: f64,
    pub slopes: [f64; N],
}

impl<const N: usize> Dual<N> {
    #[inline(always)]
    pub fn constant(value: f64) -> Self {
        Self { value, slopes: [0.0; N] }
    }

    #[inline(always)]
    pub fn variable(value: f64, number: usize) -> Self {
        let mut variable = Self::constant(value);
        variable.slopes[number] = 1.0;
        variable
    }

    /// The result of a function, given as its value and slope here.
    #[inline(always)]
    pub fn apply(self, (value, slope): (f64, f64)) -> Self {
        let mut slopes = [0.0; N];
        for k in 0..N {
            slopes[k] = slope * self.slopes[k];
        }
        Self { value, slopes }
    }

    #[inline(always)]
    fn combine(self, value: f64, by_self: f64, other: Self, by_other: f64) -> Self {
        let mut slopes = [0.0; N];
        for k in 0..N {
            slopes[k] = by_self * self.slopes[k] + by_other * other.slopes[k];
        }
        Self { value, slopes }
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        if self.value >= other.value { self } else { other }
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        if self.value <= other.value { self } else { other }
    }

    #[inline(always)]
    pub fn recip(self) -> Self {
        let inverse = 1.0 / self.value;
        self.apply((inverse, -inverse * inverse))
    }

    #[inline(always)]
    pub fn ln(self) -> Self {
        self.apply((self.value.ln(), 1.0 / self.value))
    }

    #[inline(always)]
    pub fn exp(self) -> Self {
        let value = self.value.exp();
        self.apply((value, value))
    }

    /// One less this.
    #[inline(always)]
    pub fn complement(self) -> Self {
        self * -1.0 + 1.0
    }

    #[inline(always)]
    pub fn clamp(self, low: f64, high: f64) -> Self {
        self.max(Self::constant(low)).min(Self::constant(high))
    }

    /// See [`super::smoothstep`].
    #[inline(always)]
    pub fn smoothstep(self, low: f64, high: f64) -> Self {
        self.apply(super::smoothstep(self.value, low, high))
    }

    /// For a value above zero.
    #[inline(always)]
    pub fn sqrt(self) -> Self {
        let value = self.value.sqrt();
        self.apply((value, 0.5 / value))
    }

    /// For a value above zero.
    #[inline(always)]
    pub fn powf(self, exponent: f64) -> Self {
        let value = self.value.powf(exponent);
        self.apply((value, exponent * value / self.value))
    }

    /// The result of a function of two variables, given with its slopes here.
    #[inline(always)]
    pub fn chain(function: Dual<2>, first: Self, second: Self) -> Self {
        first.combine(function.value, function.slopes[0], second, function.slopes[1])
    }
}

macro_rules! operators {
    ($($op:ident $method:ident |$a:ident, $b:ident| $by_a:expr, $by_b:expr;)*) => {$(
        impl<const N: usize> $op for Dual<N> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                #[allow(unused_variables)]
                let ($a, $b) = (self.value, other.value);
                self.combine(self.value.$method(other.value), $by_a, other, $by_b)
            }
        }
        impl<const N: usize> $op<f64> for Dual<N> {
            type Output = Self;
            #[inline(always)]
            #[allow(clippy::suspicious_arithmetic_impl)]
            fn $method(self, $b: f64) -> Self {
                let mut slopes = [0.0; N];
                for k in 0..N {
                    slopes[k] = self.slopes[k] * $by_a;
                }
                Self { value: self.value.$method($b), slopes }
            }
        }
    )*};
}
operators! {
    Add add |a, b| 1.0, 1.0;
    Sub sub |a, b| 1.0, -1.0;
    Mul mul |a, b| b, a;
    Div div |a, b| 1.0 / b, -(a / b) * (1.0 / b);
}
