//! AVX2 and AVX-512 vectors.
//!
//! Both are 256 bits wide, one lane for each of four phases. AVX-512 adds twice the registers and exponent
//! instructions, without the lower clock of 512-bit arithmetic.
//!
//! Every `unsafe` block here calls an intrinsic. That is sound because each type takes a [`Detected`] processor as
//! its parameter, so safe code cannot name one without that proof.

use super::portable::{MANTISSA_OFFSET, ROUNDING_SHIFT};
use super::single::NEGLIGIBLE;
use super::{InstructionSet, Single, Vector, derived_operators};
use std::arch::x86_64::*;
use std::marker::PhantomData;

pub(super) fn detect() -> InstructionSet {
    if !(is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma")) {
        InstructionSet::Portable
    } else if is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512vl") {
        InstructionSet::Avx512
    } else {
        InstructionSet::Avx2
    }
}

/// The proof that this processor has AVX2 and FMA.
///
/// # Safety
/// Code that can name the implementor runs only on such a processor, which with `AVX512` also has AVX-512 F and VL.
pub unsafe trait Detected {
    const AVX512: bool;
}

/// Declares a register that exists only on a [`Detected`] processor.
macro_rules! register {
    ($name:ident($register:ty)) => {
        #[repr(transparent)]
        pub struct $name<P: Detected>($register, PhantomData<P>);

        impl<P: Detected> $name<P> {
            #[inline(always)]
            fn new(register: $register) -> Self {
                Self(register, PhantomData)
            }
        }

        impl<P: Detected> Clone for $name<P> {
            #[inline(always)]
            fn clone(&self) -> Self {
                *self
            }
        }

        impl<P: Detected> Copy for $name<P> {}
    };
}
register!(Avx(__m256d));

macro_rules! operators {
    ($($op:ident $method:ident $intrinsic:ident),*) => {$(
        impl<P: Detected> std::ops::$op for Avx<P> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                unsafe { Self::new($intrinsic(self.0, other.0)) }
            }
        }
    )*};
}
operators!(Add add _mm256_add_pd, Sub sub _mm256_sub_pd, Mul mul _mm256_mul_pd, Div div _mm256_div_pd);
derived_operators!([P: Detected] Avx<P>);

// SAFETY: `__m256d` is four `f64` aligned to 32 bytes.
unsafe impl<P: Detected> Vector for Avx<P> {
    type Single = Eight<P>;
    type Half = Four<P>;

    #[inline(always)]
    fn splat(value: f64) -> Self {
        unsafe { Self::new(_mm256_set1_pd(value)) }
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        unsafe { Self::new(_mm256_fmadd_pd(self.0, factor.0, term.0)) }
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        unsafe { Self::new(_mm256_sqrt_pd(self.0)) }
    }

    #[inline(always)]
    fn abs(self) -> Self {
        unsafe { Self::new(_mm256_andnot_pd(_mm256_set1_pd(-0.0), self.0)) }
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        unsafe { Self::new(_mm256_min_pd(self.0, other.0)) }
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        unsafe { Self::new(_mm256_max_pd(self.0, other.0)) }
    }

    #[inline(always)]
    fn less(self, other: Self) -> Self {
        unsafe { Self::new(_mm256_cmp_pd::<_CMP_LT_OQ>(self.0, other.0)) }
    }

    #[inline(always)]
    fn and(self, mask: Self) -> Self {
        unsafe { Self::new(_mm256_and_pd(self.0, mask.0)) }
    }

    #[inline(always)]
    fn select(self, yes: Self, no: Self) -> Self {
        unsafe { Self::new(_mm256_blendv_pd(no.0, yes.0, self.0)) }
    }

    #[inline(always)]
    fn bits(self) -> u32 {
        unsafe { _mm256_movemask_pd(self.0) as u32 }
    }

    #[inline(always)]
    fn spread_sum(self) -> Self {
        unsafe {
            let halves = _mm256_add_pd(self.0, _mm256_permute2f128_pd::<1>(self.0, self.0));
            Self::new(_mm256_add_pd(halves, _mm256_permute_pd::<0b0101>(halves)))
        }
    }

    #[inline(always)]
    fn spread_max(self) -> Self {
        unsafe {
            let halves = _mm256_max_pd(self.0, _mm256_permute2f128_pd::<1>(self.0, self.0));
            Self::new(_mm256_max_pd(halves, _mm256_permute_pd::<0b0101>(halves)))
        }
    }

    #[inline(always)]
    fn split_exponent(self) -> (Self, Self) {
        unsafe {
            if P::AVX512 {
                let exponent = Self::new(_mm256_getexp_pd((self * std::f64::consts::SQRT_2).0));
                return (self.scale_by_power_of_two(-exponent), exponent);
            }
            let bits = _mm256_castpd_si256(self.0);
            let biased = _mm256_srli_epi64::<52>(_mm256_add_epi64(bits, _mm256_set1_epi64x(MANTISSA_OFFSET as i64)));
            let exponent_bits = _mm256_slli_epi64::<52>(_mm256_sub_epi64(biased, _mm256_set1_epi64x(1023)));
            let shifted = _mm256_or_pd(_mm256_castsi256_pd(biased), _mm256_set1_pd(ROUNDING_SHIFT));
            (
                Self::new(_mm256_castsi256_pd(_mm256_sub_epi64(bits, exponent_bits))),
                Self::new(shifted) - (ROUNDING_SHIFT + 1023.0),
            )
        }
    }

    #[inline(always)]
    fn round(self) -> Self {
        unsafe { Self::new(_mm256_round_pd::<{ _MM_FROUND_TO_NEAREST_INT | _MM_FROUND_NO_EXC }>(self.0)) }
    }

    #[inline(always)]
    fn scale_by_power_of_two(self, e: Self) -> Self {
        unsafe {
            if P::AVX512 {
                return Self::new(_mm256_scalef_pd(self.0, e.0));
            }
            let biased = _mm256_castpd_si256((e + (ROUNDING_SHIFT + 1023.0)).0);
            self * Self::new(_mm256_castsi256_pd(_mm256_slli_epi64::<52>(biased)))
        }
    }

    #[inline(always)]
    fn rough_cbrt(self) -> Self {
        // A third of the single-precision bits, with the exponent's bias restored.
        unsafe {
            let bits = _mm_cvtepi32_ps(_mm_castps_si128(_mm256_cvtpd_ps(self.0)));
            let third = _mm_fmadd_ps(bits, _mm_set1_ps(1.0 / 3.0), _mm_set1_ps(709_921_077.0));
            Self::new(_mm256_cvtps_pd(_mm_castsi128_ps(_mm_cvtps_epi32(third))))
        }
    }
}

/// Four of `values` in single precision, and zero where negligible.
#[inline(always)]
fn narrow_four<P: Detected>(values: &[f64]) -> __m128 {
    let wide = Avx::<P>::read(values);
    unsafe { _mm256_cvtpd_ps(_mm256_andnot_pd(wide.abs().less(Avx::splat(NEGLIGIBLE.into())).0, wide.0)) }
}

#[inline(always)]
fn narrow_eight<P: Detected>(values: &[f64]) -> __m256 {
    unsafe { _mm256_set_m128(narrow_four::<P>(&values[4..]), narrow_four::<P>(values)) }
}

macro_rules! single {
    ($name:ident($register:ty; $lanes:literal), $narrow:ident, $splat:ident $load:ident $store:ident $add:ident $times:ident
        $plus:ident $minus:ident $and_not:ident $compare:ident) => {
        register!($name($register));

        impl<P: Detected> Single for $name<P> {
            const PACK: usize = $lanes;

            #[inline(always)]
            fn splat(value: f32) -> Self {
                unsafe { Self::new($splat(value)) }
            }

            #[inline(always)]
            fn read(values: &[f32]) -> Self {
                unsafe { Self::new($load(values[..$lanes].as_ptr())) }
            }

            #[inline(always)]
            fn narrow(values: &[f64]) -> Self {
                Self::new($narrow::<P>(values))
            }

            #[inline(always)]
            fn write(self, target: &mut [f32]) {
                unsafe { $store(target[..$lanes].as_mut_ptr(), self.0) }
            }

            #[inline(always)]
            fn add(self, other: Self) -> Self {
                unsafe { Self::new($add(self.0, other.0)) }
            }

            #[inline(always)]
            fn times(self, other: Self) -> Self {
                unsafe { Self::new($times(self.0, other.0)) }
            }

            #[inline(always)]
            fn plus(self, a: Self, b: Self) -> Self {
                unsafe { Self::new($plus(a.0, b.0, self.0)) }
            }

            #[inline(always)]
            fn minus(self, a: Self, b: Self) -> Self {
                unsafe { Self::new($minus(a.0, b.0, self.0)) }
            }

            #[inline(always)]
            fn flushed(self) -> Self {
                unsafe {
                    let size = $and_not($splat(-0.0), self.0);
                    Self::new($and_not($compare::<_CMP_LT_OQ>(size, $splat(NEGLIGIBLE)), self.0))
                }
            }
        }
    };
}
single!(Four(__m128; 4), narrow_four, _mm_set1_ps _mm_loadu_ps _mm_storeu_ps _mm_add_ps _mm_mul_ps
    _mm_fmadd_ps _mm_fnmadd_ps _mm_andnot_ps _mm_cmp_ps);
single!(Eight(__m256; 8), narrow_eight, _mm256_set1_ps _mm256_loadu_ps _mm256_storeu_ps _mm256_add_ps _mm256_mul_ps
    _mm256_fmadd_ps _mm256_fnmadd_ps _mm256_andnot_ps _mm256_cmp_ps);
