//! Keeps a part of a long array as its values go by.

use std::ops::Range;

pub struct Sieve {
    /// It keeps the `wanted` values of every `period`, but only those `within` this part of the array.
    period: usize,
    wanted: Range<usize>,
    within: Range<usize>,
    /// Of all values so far.
    pub count: usize,
    pub kept: Vec<f64>,
}

/// It keeps all.
impl Default for Sieve {
    fn default() -> Self {
        Self::slices([1; 3], 0, 0..1)
    }
}

impl Sieve {
    /// For one or more arrays of this `shape`, of which these `slices` across `axis` are wanted.
    pub fn slices(shape: [usize; 3], axis: usize, slices: Range<usize>) -> Self {
        let stride: usize = shape[..axis].iter().product();
        let (period, wanted) = ((stride * shape[axis]).max(1), stride * slices.start..stride * slices.end);
        Self { period, wanted, within: 0..usize::MAX, count: 0, kept: Vec::new() }
    }

    pub fn within(self, within: Range<usize>) -> Self {
        Self { within, ..self }
    }

    /// How many of the first `count` values it would keep, if those before `within` counted too.
    fn wanted_among(&self, count: usize) -> usize {
        let count = count.clamp(self.within.start, self.within.end);
        count / self.period * self.wanted.len() + (count % self.period).clamp(self.wanted.start, self.wanted.end)
    }

    pub fn keeps(&self, position: usize) -> bool {
        self.within.contains(&position) && self.wanted.contains(&(position % self.period))
    }

    /// Adds one `value` so many times. It is asked for only if it is kept.
    #[inline]
    pub fn push<E>(&mut self, repeats: usize, value: impl FnOnce() -> Result<f64, E>) -> Result<(), E> {
        let before = self.wanted_among(self.count);
        self.count = self.count.saturating_add(repeats);
        if let added @ 1.. = self.wanted_among(self.count) - before {
            self.kept.resize(self.kept.len() + added, value()?);
        }
        Ok(())
    }
}
