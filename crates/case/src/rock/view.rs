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

    /// For each curve in the order of [`EndPoints::knots`], from its `own` end points to a `cell`'s.
    pub fn between([own, cell]: [&EndPoints; 2], has_middle: bool) -> [Self; 4] {
        let (from, to) = (cell.knots(), own.knots());
        [0, 1, 2, 3].map(|at| {
            let (knots, class) = ([from[at], to[at]], [0, 1, 2, 1][at]);
            let bend = (cell.middles[at] > 0.0).then(|| Bend {
                saturations: [from[at][1], from[at][2]],
                from: [0.0, own.heights[class]],
                to: [cell.middles[at], cell.heights[class].max(cell.middles[at])],
            });
            Self {
                knots: Some(knots.map(|[first, middle, last]| [first, if has_middle { middle } else { last }, last])),
                factor: if own.heights[class] > 0.0 { cell.heights[class] / own.heights[class] } else { 1.0 },
                bend,
            }
        })
    }

    /// Completes one that has been made for this `curve`.
    #[inline]
    pub fn of(self, curve: &Curve) -> Self {
        let complete =
            |own: Bend| Bend { from: [curve.at(self.translate(own.saturations[0]).0, 0.0).value, own.from[1]], ..own };
        Self { bend: self.bend.map(complete).filter(|own| own.from[0] > 0.0), ..self }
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
