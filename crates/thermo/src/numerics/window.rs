//! Derivatives in any number of directions, a few at a time, so that a model can be written as plain formulas.
//!
//! A quantity is a list: entry 0 is its value, and its slopes follow.

use super::dual::Dual;
use super::roots::Bracket;

const WIDTH: usize = 9;

/// With a slope for each direction of a window. The last slope is kept free for [`root`].
pub type Number = Dual<{ WIDTH + 1 }>;

pub const ZERO: Number = Dual { value: 0.0, slopes: [0.0; WIDTH + 1] };
pub const ONE: Number = Dual { value: 1.0, slopes: [0.0; WIDTH + 1] };

#[derive(Clone, Copy)]
pub struct Window {
    first: usize,
    count: usize,
}

impl Window {
    /// The windows that together cover so many `directions`.
    pub fn over(directions: usize) -> impl Iterator<Item = Self> {
        (0..directions).step_by(WIDTH).map(move |done| Self { first: done + 1, count: (directions - done).min(WIDTH) })
    }

    #[inline]
    pub fn lift(self, entry: impl Fn(usize) -> f64) -> Number {
        let mut number = Number::constant(entry(0));
        (0..self.count).for_each(|k| number.slopes[k] = entry(self.first + k));
        number
    }

    /// The quantity that moves in this `direction` alone, at this `rate`.
    pub fn variable(self, value: f64, direction: usize, rate: f64) -> Number {
        self.lift(|entry| if entry == 0 { value } else { rate * f64::from(entry == direction) })
    }

    /// Hands over each entry of the list once, when called for every window.
    #[inline]
    pub fn store(self, number: Number, mut put: impl FnMut(usize, f64)) {
        if self.first == 1 {
            put(0, number.value);
        }
        (0..self.count).for_each(|k| put(self.first + k, number.slopes[k]));
    }
}

/// The root of a rising `function` that has one in this range. Its slopes follow from the implicit function theorem.
pub fn root(function: &dyn Fn(Number) -> Number, [low, high]: [f64; 2], start: f64) -> Number {
    let (mut bracket, mut x) = (Bracket::new(low, high, high - low), start);
    // Bisection alone closes any range of doubles in fewer steps.
    for _ in 0..2200 {
        let at = function(Number::variable(x, WIDTH));
        let (slope, tolerance) = (at.slopes[WIDTH], 1e-11 * x.abs());
        if at.value.abs() <= tolerance * slope || bracket.width() <= tolerance {
            let mut root = at / -slope + x;
            root.slopes[WIDTH] = 0.0;
            return root;
        }
        x = bracket.advance(x, at.value, slope);
    }
    Number::constant(f64::NAN)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::assert_close;

    #[test]
    fn a_cube_root_has_its_slope_in_every_window() {
        let mut list = [0.0; 21];
        for window in Window::over(20) {
            let cube = window.lift(|entry| if entry == 0 { 8.0 } else { entry as f64 });
            window.store(root(&|x| x * x * x - cube, [0.0, 9.0], 7.0), |entry, number| list[entry] += number);
        }
        assert_close(list[0], 2.0, 1e-14);
        (1..21).for_each(|entry| assert_close(list[entry], entry as f64 / 12.0, 1e-9));
    }
}
