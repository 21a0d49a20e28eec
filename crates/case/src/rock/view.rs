//! How one cell sees a curve of its region, once that is moved to the cell's end points.

use super::{Curve, EndPoints};

#[derive(Clone, Copy, Debug)]
pub struct View {
    /// Three of the cell's saturations, and those of the curve that they stand for.
    pub knots: Option<[[f64; 3]; 2]>,
    pub factor: f64,
    bend: Option<Bend>,
}

/// In place of the one factor: the values of the curve and of the cell, where the rival phase stops and at the end.
#[derive(Clone, Copy, Debug)]
struct Bend {
    saturations: [f64; 2],
    from: [f64; 2],
    to: [f64; 2],
}

impl View {
    pub const PLAIN: Self = Self { knots: None, factor: 1.0, bend: None };

    /// Moves this view of a `curve` from its `own` end points to a `cell`'s. `at` is its place in [`EndPoints::knots`].
    #[inline(always)]
    pub fn place(&mut self, curve: &Curve, at: usize, [own, cell]: [&EndPoints; 2], has_middle: bool) {
        let (from, to, class) = (cell.knots(at), own.knots(at), [0, 1, 2, 1][at]);
        let middle = if has_middle { 1 } else { 2 };
        self.knots = Some([[from[0], from[middle], from[2]], [to[0], to[middle], to[2]]]);
        self.factor = if own.heights[class] > 0.0 { cell.heights[class] / own.heights[class] } else { 1.0 };
        self.bend = None;
        if cell.middles[at] > 0.0 {
            let value = curve.at(self.translate(from[1]).0, 0.0).value;
            self.bend = (value > 0.0).then(|| Bend {
                saturations: [from[1], from[2]],
                from: [value, own.heights[class]],
                to: [cell.middles[at], cell.heights[class].max(cell.middles[at])],
            });
        }
    }

    /// The curve's saturation for the cell's, and its slope.
    pub fn translate(&self, saturation: f64) -> (f64, f64) {
        let Some([from, to]) = self.knots else { return (saturation, 1.0) };
        if saturation <= from[0] || saturation >= from[2] {
            return (if saturation <= from[0] { to[0] } else { to[2] }, 0.0);
        }
        let at = usize::from(saturation >= from[1]);
        let slope = (to[at + 1] - to[at]) / (from[at + 1] - from[at]);
        (to[at] + slope * (saturation - from[at]), slope)
    }

    /// The cell's saturation for the curve's.
    pub fn restore(&self, saturation: f64) -> f64 {
        Self { knots: self.knots.map(|[from, to]| [to, from]), ..*self }.translate(saturation).0
    }

    /// The cell's value and its slope.
    pub fn at(&self, curve: &Curve, saturation: f64) -> (f64, f64) {
        let (on_curve, stretch) = self.translate(saturation);
        let own = curve.at(on_curve, 0.0);
        let (value, slope) = (own.value, stretch * own.slopes[0]);
        let Some(Bend { saturations: [middle, last], from, to }) = self.bend else {
            return (self.factor * value, self.factor * stretch * own.slopes[0]);
        };
        if saturation <= middle || last <= middle {
            return (value * to[0] / from[0], slope * to[0] / from[0]);
        }
        // A curve that is level beyond its middle gives way to a straight line.
        let (share, slope) = match from[1] - from[0] {
            rise if rise > 1e-12 => ((value - from[0]) / rise, slope / rise),
            _ if saturation < last => ((saturation - middle) / (last - middle), 1.0 / (last - middle)),
            _ => (1.0, 0.0),
        };
        (to[0] + share * (to[1] - to[0]), slope * (to[1] - to[0]))
    }

    /// The curve's value for the cell's.
    pub fn unscale(&self, value: f64) -> f64 {
        match self.bend {
            None => value / self.factor,
            Some(Bend { from, to, .. }) if value <= to[0] || to[1] <= to[0] => value * from[0] / to[0],
            Some(Bend { from, to, .. }) => from[0] + (value - to[0]) / (to[1] - to[0]) * (from[1] - from[0]),
        }
    }
}
