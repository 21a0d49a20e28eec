//! Four `f64` lanes, with the instruction set chosen at run time.
//!
//! Data is stored as [`Lanes`]. A kernel is generic over [`Vector`], marked `#[inline(always)]`, and entered through
//! [`vectorised!`], which compiles it for each instruction set.

mod functions;
mod portable;
mod single;
#[cfg(target_arch = "x86_64")]
pub mod x86;

use std::ops::{Add, AddAssign, Div, Mul, MulAssign, Neg, Sub, SubAssign};
use std::sync::LazyLock;

pub use portable::Lanes;
pub use single::{Single, WIDEST, narrow, packed, padded};

pub const WIDTH: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum InstructionSet {
    Portable,
    Avx2,
    Avx512,
}

/// The best set that this processor has. `BINODAL_SIMD=portable` or `avx2` lowers it.
#[inline(always)]
pub fn instruction_set() -> InstructionSet {
    static CHOSEN: LazyLock<InstructionSet> = LazyLock::new(|| {
        #[cfg(target_arch = "x86_64")]
        let best = x86::detect();
        #[cfg(not(target_arch = "x86_64"))]
        let best = InstructionSet::Portable;
        match std::env::var("BINODAL_SIMD").as_deref() {
            Ok("portable") => InstructionSet::Portable,
            Ok("avx2") if best > InstructionSet::Avx2 => InstructionSet::Avx2,
            _ => best,
        }
    });
    *CHOSEN
}

/// Evaluates `$body`, an `#[inline(always)]` kernel, compiled for this processor.
///
/// - `V => body` names the fastest [`Vector`] `V`.
/// - `V, size in [3, 4] => body` also [specialises](crate::numerics::size::specialised) the fast versions.
/// - `streaming V, size in [3, 4] => body` is for kernels bound by memory, which gain nothing from AVX-512.
#[macro_export]
macro_rules! vectorised {
    ($vector:ident => $body:expr) => {
        $crate::numerics::simd::vectorised!(@dispatch $vector, true, $body, $body)
    };
    ($vector:ident, $size:ident in $sizes:tt => $body:expr) => {
        $crate::numerics::simd::vectorised!(
            @dispatch $vector, true, $crate::numerics::size::specialised!($size in $sizes => $body), $body
        )
    };
    (streaming $vector:ident, $size:ident in $sizes:tt => $body:expr) => {
        $crate::numerics::simd::vectorised!(
            @dispatch $vector, false, $crate::numerics::size::specialised!($size in $sizes => $body), $body
        )
    };
    (@dispatch $vector:ident, $wants_avx512:literal, $fast:expr, $portable:expr) => {
        match $crate::numerics::simd::instruction_set() {
            #[cfg(target_arch = "x86_64")]
            $crate::numerics::simd::InstructionSet::Avx512 if $wants_avx512 => {
                $crate::numerics::simd::vectorised!(@enter $vector, true, "avx2,fma,avx512f,avx512vl", $fast)
            }
            #[cfg(target_arch = "x86_64")]
            $crate::numerics::simd::InstructionSet::Avx2 | $crate::numerics::simd::InstructionSet::Avx512 => {
                $crate::numerics::simd::vectorised!(@enter $vector, false, "avx2,fma", $fast)
            }
            _ => {
                type $vector = $crate::numerics::simd::Lanes;
                #[inline(never)]
                fn portable<R>(kernel: impl FnOnce() -> R) -> R {
                    kernel()
                }
                portable(|| $portable)
            }
        }
    };
    (@enter $vector:ident, $avx512:literal, $features:literal, $body:expr) => {{
        enum Processor {}
        // SAFETY: this type can be named only here, where `instruction_set` has found the features.
        unsafe impl $crate::numerics::simd::x86::Detected for Processor {
            const AVX512: bool = $avx512;
        }
        type $vector = $crate::numerics::simd::x86::Avx<Processor>;
        // Defined here, so that it is compiled with its caller's module and named after it in a profile.
        #[target_feature(enable = $features)]
        fn fast<R>(kernel: impl FnOnce() -> R) -> R {
            kernel()
        }
        let kernel = $crate::numerics::simd::kernel(
            #[inline(always)]
            || $body,
        );
        // SAFETY: `instruction_set` found these features on this processor.
        unsafe { fast(kernel) }
    }};
}
pub use vectorised;

/// Starts to bring `values` into the cache, for a kernel whose next reads the processor cannot guess.
#[inline(always)]
pub fn prefetch<T>(values: &[T]) {
    #[cfg(target_arch = "x86_64")]
    for offset in (0..size_of_val(values)).step_by(64) {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        // SAFETY: a prefetch reads nothing, and every x86-64 processor has it.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(values.as_ptr().cast::<i8>().wrapping_add(offset)) };
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = values;
}

/// Lets a closure carry an attribute, which only an argument may.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub fn kernel<R, F: FnOnce() -> R>(body: F) -> F {
    body
}

/// Four numbers in a register. A comparison gives a mask: all bits set in each lane where it holds.
///
/// # Safety
/// An implementor has the size and alignment of [`Lanes`], and every bit pattern is a valid value.
pub unsafe trait Vector:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Add<f64, Output = Self>
    + Sub<f64, Output = Self>
    + Mul<f64, Output = Self>
    + Neg<Output = Self>
    + AddAssign
    + SubAssign
    + MulAssign
{
    /// The same register in single precision, and half of it.
    type Single: Single;
    type Half: Single;

    fn splat(value: f64) -> Self;
    /// `self * factor + term`, fused where the processor can.
    fn mul_add(self, factor: Self, term: Self) -> Self;
    fn sqrt(self) -> Self;
    fn abs(self) -> Self;
    /// A NaN in `self` gives `other`.
    fn min(self, other: Self) -> Self;
    /// A NaN in `self` gives `other`.
    fn max(self, other: Self) -> Self;
    fn less(self, other: Self) -> Self;
    /// Keeps the lanes that `mask` selects and zeroes the rest.
    fn and(self, mask: Self) -> Self;
    /// `yes` in the lanes of this mask, `no` elsewhere.
    fn select(self, yes: Self, no: Self) -> Self;
    /// This mask with lane `j` as bit `j`.
    fn bits(self) -> u32;
    /// The sum of the lanes, in every lane.
    fn spread_sum(self) -> Self;
    /// The largest lane, in every lane.
    fn spread_max(self) -> Self;
    /// `(m, e)` with `self = m 2^e` and `m` between 0.7 and 1.5, for positive normal numbers.
    fn split_exponent(self) -> (Self, Self);
    fn round(self) -> Self;
    /// `self 2^e` for a whole `e` between -1022 and 1023.
    fn scale_by_power_of_two(self, e: Self) -> Self;
    /// The cube root of a non-negative number, to 4 % or 1e-12.
    fn rough_cbrt(self) -> Self;

    #[inline(always)]
    fn load(lanes: Lanes) -> Self {
        // SAFETY: same layout, by the trait's contract.
        unsafe { std::mem::transmute_copy(&lanes) }
    }

    #[inline(always)]
    fn store(self) -> Lanes {
        // SAFETY: same layout, by the trait's contract.
        unsafe { std::mem::transmute_copy(&self) }
    }

    #[inline(always)]
    fn view(lanes: &[Lanes]) -> &[Self] {
        // SAFETY: same layout, by the trait's contract.
        unsafe { std::slice::from_raw_parts(lanes.as_ptr().cast(), lanes.len()) }
    }

    #[inline(always)]
    fn view_mut(lanes: &mut [Lanes]) -> &mut [Self] {
        // SAFETY: same layout, by the trait's contract.
        unsafe { std::slice::from_raw_parts_mut(lanes.as_mut_ptr().cast(), lanes.len()) }
    }

    #[inline(always)]
    fn stored(vectors: &[Self]) -> &[Lanes] {
        // SAFETY: same layout, by the trait's contract.
        unsafe { std::slice::from_raw_parts(vectors.as_ptr().cast(), vectors.len()) }
    }

    /// The first four of `values`.
    #[inline(always)]
    fn read(values: &[f64]) -> Self {
        // SAFETY: the slice has been checked to hold four numbers, and the read needs no alignment.
        unsafe { values[..WIDTH].as_ptr().cast::<Self>().read_unaligned() }
    }

    #[inline(always)]
    fn zero() -> Self {
        Self::splat(0.0)
    }

    /// The mask of lanes `0..count`.
    #[inline(always)]
    fn first(count: usize) -> Self {
        Self::load(Lanes([0.0, 1.0, 2.0, 3.0])).less(Self::splat(count as f64))
    }

    /// The mask of one lane.
    #[inline(always)]
    fn only(lane: usize) -> Self {
        Self::first(lane).select(Self::zero(), Self::first(lane + 1))
    }

    #[inline(always)]
    fn recip(self) -> Self {
        Self::splat(1.0) / self
    }

    #[inline(always)]
    fn sum(self) -> f64 {
        self.spread_sum().store()[0]
    }

    #[inline(always)]
    fn largest(self) -> f64 {
        self.spread_max().store()[0]
    }

    /// The natural logarithm of positive normal numbers, to about one unit in the last place.
    #[inline(always)]
    fn ln(self) -> Self {
        functions::ln(self)
    }

    /// The exponential, with the argument held between -700 and 700.
    #[inline(always)]
    fn exp(self) -> Self {
        functions::exp(self)
    }

    #[inline(always)]
    fn dot(a: &[Self], b: &[Self]) -> Self {
        let mut total = Self::zero();
        for (a, b) in a.iter().zip(b) {
            total = a.mul_add(*b, total);
        }
        total
    }

    /// The sum of `vectors` weighted by `weights`.
    #[inline(always)]
    fn combine(weights: &[f64], vectors: &[Self]) -> Self {
        let mut total = Self::zero();
        for (weight, vector) in weights.iter().zip(vectors) {
            total = vector.mul_add(Self::splat(*weight), total);
        }
        total
    }
}

/// Derives the operators with a scalar, and the assigning ones, from the four between vectors.
macro_rules! derived_operators {
    ([$($generics:tt)*] $vector:ty) => {
        $crate::numerics::simd::derived_operators!([$($generics)*] $vector, Add add AddAssign add_assign);
        $crate::numerics::simd::derived_operators!([$($generics)*] $vector, Sub sub SubAssign sub_assign);
        $crate::numerics::simd::derived_operators!([$($generics)*] $vector, Mul mul MulAssign mul_assign);
        impl<$($generics)*> std::ops::Neg for $vector {
            type Output = Self;
            #[inline(always)]
            fn neg(self) -> Self {
                self * -1.0
            }
        }
    };
    ([$($generics:tt)*] $vector:ty, $op:ident $method:ident $assign:ident $assign_method:ident) => {
        impl<$($generics)*> std::ops::$op<f64> for $vector {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                std::ops::$op::$method(self, Self::splat(other))
            }
        }
        impl<$($generics)*> std::ops::$assign for $vector {
            #[inline(always)]
            fn $assign_method(&mut self, other: Self) {
                *self = std::ops::$op::$method(*self, other);
            }
        }
    };
}
use derived_operators;
