//! Eight `f32` lanes, for the preconditioner.

pub const PACK: usize = 8;

/// Smaller numbers are dropped, so that no product is denormal and slow.
pub(super) const NEGLIGIBLE: f32 = 1e-18;

pub trait Single: Copy {
    fn splat(value: f32) -> Self;
    /// The first eight of `values`.
    fn read(values: &[f32]) -> Self;
    /// The first eight of `values`, rounded, and zero where negligible.
    fn narrow(values: &[f64]) -> Self;
    fn to_array(self) -> [f32; PACK];
    /// `self + a b`.
    fn plus(self, a: Self, b: Self) -> Self;
    /// `self - a b`.
    fn minus(self, a: Self, b: Self) -> Self;
    /// With negligible lanes set to zero.
    fn flushed(self) -> Self;

    /// Writes as many lanes as fit, flushed.
    #[inline(always)]
    fn write(self, target: &mut [f32]) {
        let count = target.len().min(PACK);
        target[..count].copy_from_slice(&self.flushed().to_array()[..count]);
    }
}

#[inline(always)]
pub fn narrow(value: f64) -> f32 {
    if value.abs() < f64::from(NEGLIGIBLE) { 0.0 } else { value as f32 }
}

/// Rounds all of `values` into the start of `target`.
#[inline(always)]
pub fn narrow_all<S: Single>(values: &[f64], target: &mut [f32]) {
    let (whole, target) = (values.len() / PACK * PACK, &mut target[..values.len()]);
    for at in (0..whole).step_by(PACK) {
        target[at..at + PACK].copy_from_slice(&S::narrow(&values[at..]).to_array());
    }
    for at in whole..values.len() {
        target[at] = narrow(values[at]);
    }
}

impl Single for [f32; PACK] {
    #[inline(always)]
    fn splat(value: f32) -> Self {
        [value; PACK]
    }

    #[inline(always)]
    fn read(values: &[f32]) -> Self {
        std::array::from_fn(|lane| values[lane])
    }

    #[inline(always)]
    fn narrow(values: &[f64]) -> Self {
        std::array::from_fn(|lane| narrow(values[lane]))
    }

    #[inline(always)]
    fn to_array(self) -> Self {
        self
    }

    #[inline(always)]
    fn plus(self, a: Self, b: Self) -> Self {
        std::array::from_fn(|lane| self[lane] + a[lane] * b[lane])
    }

    #[inline(always)]
    fn minus(self, a: Self, b: Self) -> Self {
        std::array::from_fn(|lane| self[lane] - a[lane] * b[lane])
    }

    #[inline(always)]
    fn flushed(self) -> Self {
        self.map(|value| if value.abs() < NEGLIGIBLE { 0.0 } else { value })
    }
}
