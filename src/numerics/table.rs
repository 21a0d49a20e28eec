//! Piecewise-linear tables.

use serde::{Deserialize, Serialize};

/// A function through points with rising `x`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Table {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
}

impl Table {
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
    }
}
