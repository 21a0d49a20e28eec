//! Piecewise-linear tables.

use serde::{Deserialize, Serialize};

/// A function through points with rising `x`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Table {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
}

impl Table {
    pub fn constant(value: f64) -> Self {
        Self { x: vec![0.0], y: vec![value] }
    }

    /// The value and slope at `x`. Past either end the last piece goes on.
    #[inline]
    pub fn extended(&self, x: f64) -> (f64, f64) {
        if self.x.len() == 1 {
            return (self.y[0], 0.0);
        }
        self.on_piece(self.x.partition_point(|&knot| knot <= x).clamp(1, self.x.len() - 1), x)
    }

    /// The same for two tables with one `x`, in one search.
    #[inline(always)]
    pub fn both_extended([first, second]: &[Self; 2], x: f64) -> [(f64, f64); 2] {
        let [_, inner @ .., _] = &first.x[..] else { return [(first.y[0], 0.0), (second.y[0], 0.0)] };
        let at = inner.partition_point(|&knot| knot <= x);
        let (per_length, offset) = (1.0 / (first.x[at + 1] - first.x[at]), x - first.x[at]);
        let on = |y: &[f64]| (y[at] + (y[at + 1] - y[at]) * per_length * offset, (y[at + 1] - y[at]) * per_length);
        [on(&first.y), on(&second.y)]
    }

    /// As [`Self::extended`], for values above zero. A line that falls to half of the table's end goes on as a hyperbola.
    #[inline]
    pub fn extended_above_zero(&self, x: f64) -> (f64, f64) {
        let ((value, slope), last) = (self.extended(x), self.x.len() - 1);
        if (self.x[0]..=self.x[last]).contains(&x) {
            return (value, slope);
        }
        let half = 0.5 * self.y[if x < self.x[0] { 0 } else { last }];
        let share = half / (2.0 * half - value);
        if value >= half { (value, slope) } else { (half * share, slope * share * share) }
    }

    /// The integral of [`Self::at`] from the first point to `x`.
    pub fn integral(&self, x: f64) -> f64 {
        let below = self.x.partition_point(|&knot| knot <= x).max(1);
        let whole: f64 = (1..below).map(|at| 0.5 * (self.y[at - 1] + self.y[at]) * (self.x[at] - self.x[at - 1])).sum();
        whole + 0.5 * (self.y[below - 1] + self.at(x).0) * (x - self.x[below - 1])
    }

    /// The value and slope at `x`. Past either end the value is held.
    #[inline]
    pub fn at(&self, x: f64) -> (f64, f64) {
        let above = self.x.partition_point(|&knot| knot <= x);
        if above == 0 {
            return (self.y[0], 0.0);
        }
        if above == self.x.len() {
            return (self.y[above - 1], 0.0);
        }
        self.on_piece(above, x)
    }

    #[inline]
    fn on_piece(&self, above: usize, x: f64) -> (f64, f64) {
        let slope = (self.y[above] - self.y[above - 1]) / (self.x[above] - self.x[above - 1]);
        (self.y[above - 1] + slope * (x - self.x[above - 1]), slope)
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn interpolates_inside_and_holds_outside() {
        let table = super::Table { x: vec![0.0, 1.0, 3.0], y: vec![1.0, 2.0, 1.0] };
        assert_eq!([-1.0, 0.5, 2.0, 4.0].map(|x| table.at(x)), [(1.0, 0.0), (1.5, 1.0), (1.5, -0.5), (1.0, 0.0)]);
        assert_eq!([-1.0, 4.0].map(|x| table.extended(x)), [(0.0, 1.0), (0.5, -0.5)]);
        assert_eq!([-1.0, 2.0, 4.0].map(|x| table.integral(x)), [-1.0, 3.25, 5.5]);
    }
}
