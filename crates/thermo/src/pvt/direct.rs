//! Li's (2007) transformation method, which finds a ternary's tie line without iterating on the equation of state.
//!
//! Each tie line has a number a for which X = x_2/(1 + a x_1) is the same at both ends. With X fitted as a quadratic in
//! a, the tie line through a feed is a root of a cubic, and two further fits give its ends.

use super::chart::{Chart, Mark, in_triangle};
use super::{Conditions, Lab, Report, distance};
use crate::error::{Error, Result};
use crate::numerics::dense::{fit_polynomial, polynomial};
use std::f64::consts::TAU;

struct Fit {
    /// X against a.
    level: Vec<f64>,
    /// x_1 of each end against X.
    ends: [Vec<f64>; 2],
    range: [f64; 2],
}

/// The real roots of a cubic, given by rising power.
fn roots([d, c, b, a]: [f64; 4]) -> Vec<f64> {
    let (shift, c, d) = (b / (3.0 * a), c / a, d / a);
    let (p, q) = (c / 3.0 - shift * shift, shift.powi(3) + 0.5 * (d - shift * c));
    match q * q + p.powi(3) {
        square if square > 0.0 => vec![(square.sqrt() - q).cbrt() - (square.sqrt() + q).cbrt() - shift],
        _ => (0..3)
            .map(|k| 2.0 * (-p).sqrt() * (((-q / (-p).powf(1.5)).acos() + TAU * f64::from(k)) / 3.0).cos() - shift)
            .collect(),
    }
}

impl Fit {
    fn new(tie_lines: &[Vec<Vec<f64>>]) -> Option<Self> {
        let of = |line: &Vec<Vec<f64>>| (line[0][1] - line[1][1]) / (line[0][0] * line[1][1] - line[1][0] * line[0][1]);
        let numbers: Vec<f64> = tie_lines.iter().map(of).collect();
        let level = |a: f64, x: &[f64]| x[1] / (1.0 + a * x[0]);
        let fit = |degree: i32, end: usize, point: fn([f64; 3]) -> [f64; 2]| {
            let at = |(&a, line): (&f64, &Vec<Vec<f64>>)| point([a, level(a, &line[end]), line[end][0]]);
            fit_polynomial(&numbers.iter().zip(tie_lines).map(at).collect::<Vec<_>>(), degree)
        };
        let end = |end: usize| fit(4, end, |[_, level, first]| [level, first]);
        Some(Self {
            level: fit(2, 0, |[a, level, _]| [a, level])?,
            ends: [end(0)?, end(1)?],
            range: [numbers.iter().copied().reduce(f64::min)?, numbers.iter().copied().reduce(f64::max)?],
        })
    }

    /// The ends of the tie line whose extension passes through `z`.
    fn tie_line(&self, z: &[f64]) -> Option<[Vec<f64>; 2]> {
        let (c, z_1, margin) = (&self.level, z[0].max(1e-4), 0.02 * (self.range[1] - self.range[0]));
        let candidates = roots([c[0] - z[1], c[1] + z_1 * c[0], c[2] + z_1 * c[1], z_1 * c[2]]);
        let a = candidates.into_iter().find(|a| (self.range[0] - margin..self.range[1] + margin).contains(a))?;
        let level = z[1] / (1.0 + a * z[0]);
        Some(self.ends.each_ref().map(|end| {
            let first = polynomial(end, level);
            let second = level * (1.0 + a * first);
            vec![first, second, 1.0 - first - second]
        }))
    }

    /// The largest error of an end, over the tie lines' midpoints.
    fn error(&self, tie_lines: &[Vec<Vec<f64>>]) -> f64 {
        let error = |line: &Vec<Vec<f64>>| {
            let ends = self.tie_line(&super::mix(&line[0], &line[1], 0.5));
            ends.map_or(1.0, |ends| distance(&ends[0], &line[0]).max(distance(&ends[1], &line[1])))
        };
        tie_lines.iter().map(error).fold(0.0, f64::max)
    }
}

impl Lab {
    /// The first of the `components` is the one that is scaled. `z` has only those three.
    pub fn direct_tie_line(&mut self, components: [usize; 3], state: Conditions, z: &[f64]) -> Result<Report> {
        let (tie_lines, names) = (self.simplices(components, state, 0.02)?, components.map(|i| self.names[i].clone()));
        if tie_lines.iter().any(|simplex| simplex.len() > 2) {
            return Err(Error::input(
                "Li's method is for two phases, and here there are three; use `binodal pvt ternary`",
            ));
        }
        let fit = Fit::new(&tie_lines).ok_or_else(|| Error::input("there are too few tie lines here to fit"))?;
        let [vapour, liquid] = fit.tie_line(z).ok_or_else(|| Error::input("no tie line passes through this feed"))?;
        let mut report = Report::new(&["vapour_fraction", "fit_error"]).with("x", &names).with("y", &names);
        report.add(&[&[(z[0] - liquid[0]) / (vapour[0] - liquid[0]), fit.error(&tie_lines)], &liquid, &vapour]);
        report.notes.push(format!("X = {:.6} + {:.6} a + {:.6} a^2", fit.level[0], fit.level[1], fit.level[2]));
        let mut chart = Chart::default();
        chart.series("equation of state", Mark::Dots(2)).points =
            tie_lines.iter().flatten().map(|x| in_triangle(x)).collect();
        chart.series("Li's tie line", Mark::Line).points = vec![in_triangle(&liquid), in_triangle(&vapour)];
        chart.corners = names.to_vec();
        report.chart = chart;
        Ok(report)
    }
}
