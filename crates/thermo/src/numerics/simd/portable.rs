//! The storage type, which is also the vector for processors without a faster one.

use super::{Vector, WIDTH, derived_operators};
use std::ops::{Index, IndexMut};

#[derive(Clone, Copy, Debug, Default, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(32))]
pub struct Lanes(pub [f64; WIDTH]);

impl Lanes {
    pub const ZERO: Self = Self([0.0; WIDTH]);

    pub fn zeros(count: usize) -> Vec<Self> {
        vec![Self::ZERO; count]
    }

    #[inline(always)]
    pub fn from_fn(mut lane: impl FnMut(usize) -> f64) -> Self {
        Self([lane(0), lane(1), lane(2), lane(3)])
    }

    #[inline(always)]
    pub fn flat(lanes: &[Self]) -> &[f64] {
        // SAFETY: `Lanes` is four `f64` without padding.
        unsafe { std::slice::from_raw_parts(lanes.as_ptr().cast(), WIDTH * lanes.len()) }
    }

    #[inline(always)]
    fn map(self, f: impl Fn(f64) -> f64) -> Self {
        Self::from_fn(|j| f(self[j]))
    }

    #[inline(always)]
    fn zip(self, other: Self, f: impl Fn(f64, f64) -> f64) -> Self {
        Self::from_fn(|j| f(self[j], other[j]))
    }
}

impl Index<usize> for Lanes {
    type Output = f64;
    #[inline(always)]
    fn index(&self, lane: usize) -> &f64 {
        &self.0[lane]
    }
}

impl IndexMut<usize> for Lanes {
    #[inline(always)]
    fn index_mut(&mut self, lane: usize) -> &mut f64 {
        &mut self.0[lane]
    }
}

macro_rules! operators {
    ($($op:ident $method:ident),*) => {$(
        impl std::ops::$op for Lanes {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.zip(other, std::ops::$op::$method)
            }
        }
    )*};
}
operators!(Add add, Sub sub, Mul mul, Div div);
derived_operators!([] Lanes);

/// Adding this moves a small whole number into the low bits of the mantissa.
pub(super) const ROUNDING_SHIFT: f64 = 1.5 * (1u64 << 52) as f64;
/// Adding this to the bits of a number raises its exponent where the mantissa is above the root of two.
pub(super) const MANTISSA_OFFSET: u64 = 1f64.to_bits() - std::f64::consts::FRAC_1_SQRT_2.to_bits();

// SAFETY: this is `Lanes` itself.
unsafe impl Vector for Lanes {
    type Single = [f32; 8];
    type Half = [f32; 4];

    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self([value; WIDTH])
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        self * factor + term
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        self.map(f64::sqrt)
    }

    #[inline(always)]
    fn abs(self) -> Self {
        self.map(f64::abs)
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        self.zip(other, |a, b| if a < b { a } else { b })
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        self.zip(other, |a, b| if a > b { a } else { b })
    }

    #[inline(always)]
    fn less(self, other: Self) -> Self {
        self.zip(other, |a, b| f64::from_bits(if a < b { u64::MAX } else { 0 }))
    }

    #[inline(always)]
    fn and(self, mask: Self) -> Self {
        self.zip(mask, |a, b| f64::from_bits(a.to_bits() & b.to_bits()))
    }

    #[inline(always)]
    fn select(self, yes: Self, no: Self) -> Self {
        Self::from_fn(|j| if self[j].is_sign_negative() { yes[j] } else { no[j] })
    }

    #[inline(always)]
    fn bits(self) -> u32 {
        (0..WIDTH).map(|j| u32::from(self[j].is_sign_negative()) << j).sum()
    }

    #[inline(always)]
    fn spread_sum(self) -> Self {
        Self::splat((self[0] + self[2]) + (self[1] + self[3]))
    }

    #[inline(always)]
    fn spread_max(self) -> Self {
        Self::splat(self[0].max(self[2]).max(self[1].max(self[3])))
    }

    #[inline(always)]
    fn split_exponent(self) -> (Self, Self) {
        let exponent = |x: f64| (x.to_bits().wrapping_add(MANTISSA_OFFSET) >> 52) as i64 - 1023;
        let mantissa = self.map(|x| f64::from_bits(x.to_bits().wrapping_sub((exponent(x) << 52) as u64)));
        (mantissa, self.map(|x| exponent(x) as f64))
    }

    #[inline(always)]
    fn round(self) -> Self {
        self + ROUNDING_SHIFT - ROUNDING_SHIFT
    }

    #[inline(always)]
    fn scale_by_power_of_two(self, e: Self) -> Self {
        self * e.map(|e| f64::from_bits((e + (ROUNDING_SHIFT + 1023.0)).to_bits() << 52))
    }

    #[inline(always)]
    fn rough_cbrt(self) -> Self {
        // A third of the bits is nearly a third of the logarithm; the constant restores the exponent's bias.
        self.map(|x| f64::from_bits(x.to_bits() / 3 + 0x2a9f_7624_0000_0000))
    }
}
