//! A safeguarded search for the root of an increasing function, which may jump.

/// What is known of the root. The caller evaluates the function and asks for the next point.
pub struct Bracket {
    low: f64,
    high: f64,
    found_low: bool,
    found_high: bool,
    /// The longest move while one side is still unknown.
    reach: f64,
    last_move: f64,
}

impl Bracket {
    pub fn new(low: f64, high: f64, reach: f64) -> Self {
        Self { low, high, found_low: false, found_high: false, reach, last_move: f64::INFINITY }
    }

    /// Records `f(x) = value` and returns the next point: Newton's, where that is safe and gains on bisection.
    pub fn advance(&mut self, x: f64, value: f64, slope: f64) -> f64 {
        if value < 0.0 {
            (self.low, self.found_low) = (x, true);
        } else {
            (self.high, self.found_high) = (x, true);
        }
        let newton = if slope > 0.0 { -value / slope } else { -value.signum() * self.reach };
        let next = if !self.is_closed() {
            let next = (x + newton.clamp(-self.reach, self.reach)).clamp(self.low, self.high);
            self.reach *= 1.3;
            next
        } else if (self.low..=self.high).contains(&(x + newton)) && newton.abs() < 0.5 * self.last_move {
            x + newton
        } else {
            0.5 * (self.low + self.high)
        };
        self.last_move = if self.is_closed() { (next - x).abs() } else { f64::INFINITY };
        next
    }

    /// Whether the function has been seen on both sides of zero.
    pub fn is_closed(&self) -> bool {
        self.found_low && self.found_high
    }

    pub fn width(&self) -> f64 {
        self.high - self.low
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_a_smooth_root_and_closes_in_on_a_jump() {
        let search = |f: fn(f64) -> (f64, f64), steps| {
            let mut bracket = Bracket::new(0.0, 100.0, 1.0);
            (0..steps).fold(9.0, |x, _| bracket.advance(x, f(x).0, f(x).1))
        };
        assert!((search(|x| (x * x - 2.0, 2.0 * x), 10) - 2f64.sqrt()).abs() < 1e-12);
        assert!((search(|x| (x - 3.0 + (x - 3.0).signum(), 1.0), 60) - 3.0).abs() < 1e-9);
    }
}
