//! The phase envelope by continuation (Michelsen and Mollerup, 2007, chapter 12), and the critical points on it.
//!
//! The unknowns are each ln K = ln(w/z) of the incipient phase w, then ln T and ln p. The one that changes fastest is
//! fixed at each step. Near a critical point that is an ln K, which steps across zero and so avoids the trivial solution.

use super::chart::Mark;
use super::saturation::{Kind, Line};
use super::{Conditions, Lab, Report, describe, distance, fractions};
use crate::error::{Error, Result};
use crate::numerics::dense::{largest_size, solve};
use crate::numerics::{add_scaled, dot};
use crate::units::BAR;
use crate::{BEST_ROOT, LIQUID_ROOT, VAPOUR_ROOT};

const LOWEST_PRESSURE: f64 = BAR;
const HIGHEST_PRESSURE: f64 = 1000.0 * BAR;
const MOST_POINTS: usize = 5000;
/// The size of the largest ln K on each side of a critical point.
const CRITICAL_GAP: f64 = 0.03;

#[derive(Clone)]
struct Point {
    unknowns: Vec<f64>,
    /// Along the curve, scaled so that a step of one is as long as any may be.
    tangent: Vec<f64>,
    /// Of the incipient phase and of the feed.
    packings: [f64; 2],
}

impl Point {
    fn conditions(&self) -> Conditions {
        conditions(&self.unknowns)
    }

    fn contrast(&self) -> f64 {
        (self.packings[0] / self.packings[1]).ln()
    }
}

fn conditions(unknowns: &[f64]) -> Conditions {
    (unknowns[unknowns.len() - 2].exp(), unknowns[unknowns.len() - 1].exp())
}

/// Hermite's cubic through two points, where the unknown `fixed` has this `value`.
fn interpolate([a, b]: [&Point; 2], fixed: usize, value: f64) -> Vec<f64> {
    let width = b.unknowns[fixed] - a.unknowns[fixed];
    let t = (value - a.unknowns[fixed]) / width;
    let at = |k: usize| {
        let rise = b.unknowns[k] - a.unknowns[k];
        let [first, second] = [a, b].map(|point| point.tangent[k] / point.tangent[fixed] * width - rise);
        a.unknowns[k] + t * rise + t * (1.0 - t) * ((1.0 - t) * first - t * second)
    };
    (0..a.unknowns.len()).map(at).collect()
}

struct Tracer<'a> {
    lab: &'a mut Lab,
    z: &'a [f64],
    /// The kind and the place of each point.
    rows: Vec<(&'static str, Conditions)>,
}

impl Tracer<'_> {
    /// Below this, even the lightest component would be solid.
    fn coldest(&self) -> f64 {
        let present = self.lab.spec.mixture.components.iter().zip(self.z).filter(|pair| *pair.1 > 0.0);
        present.map(|pair| 0.4 * pair.0.tc).fold(f64::INFINITY, f64::min)
    }

    /// The longest step in each unknown. An absent component sets no limit.
    fn reach(&self, unknowns: &[f64], k: usize) -> f64 {
        match k.checked_sub(self.z.len()) {
            Some(0) => 0.01,
            Some(_) => 0.1,
            None if self.z[k] > 0.0 => 0.04 + 0.08 * unknowns[k].abs(),
            None => f64::INFINITY,
        }
    }

    /// Newton's method from `unknowns`, of which one is `fixed`. The roots and the direction follow the point `near`.
    fn correct(&mut self, mut unknowns: Vec<f64>, fixed: usize, near: &Point) -> Option<Point> {
        let (n, size, start) = (self.z.len(), self.z.len() + 2, unknowns.clone());
        for _ in 0..25 {
            let amounts: Vec<f64> = self.z.iter().zip(&unknowns).map(|(z, ln_k)| z * ln_k.exp()).collect();
            let (w, state) = (fractions(&amounts), conditions(&unknowns));
            let (new, feed) =
                (self.lab.probe.at(state, &w, near.packings[0]), self.lab.probe.at(state, self.z, near.packings[1]));
            let (mut jacobian, mut right) = (vec![0.0; size * size], vec![0.0; size]);
            for i in 0..n {
                (0..n).for_each(|k| jacobian[i * size + k] = new.by_moles[i * n + k] * w[k] + f64::from(i == k));
                jacobian[i * size + n] = new.by_ln_temperature[i] - feed.by_ln_temperature[i];
                jacobian[i * size + n + 1] = new.by_ln_pressure[i] - feed.by_ln_pressure[i];
                (jacobian[n * size + i], right[i]) = (w[i], feed.ln_phi[i] - new.ln_phi[i] - unknowns[i]);
            }
            (right[n], jacobian[(n + 1) * size + fixed]) = (-amounts.iter().sum::<f64>().ln(), 1.0);
            let (step, is_done) = (solve(&jacobian, &right)?, largest_size(&right) < 1e-11);
            add_scaled(&mut unknowns, 1.0, &step);
            if (0..size).any(|k| (unknowns[k] - start[k]).abs() > 2.0 * self.reach(&start, k)) {
                return None;
            }
            if is_done {
                let mut tangent = solve(&jacobian, &(0..size).map(|k| f64::from(k == n + 1)).collect::<Vec<_>>())?;
                let scaled: Vec<f64> = (0..size).map(|k| tangent[k] / self.reach(&unknowns, k)).collect();
                let scale = largest_size(&scaled).recip().copysign(near.tangent[fixed]);
                tangent.iter_mut().for_each(|slope| *slope *= scale);
                let point = Point { unknowns, tangent, packings: [new.packing, feed.packing] };
                return (point.contrast().abs() > 1e-7 || distance(&w, self.z) > 1e-6).then_some(point);
            }
        }
        None
    }

    /// The hottest dew point at the lowest pressure, heading upwards.
    fn start(&mut self) -> Result<Point> {
        let (n, z, line) = (self.z.len(), self.z, Line::Isobar(LOWEST_PRESSURE));
        let range = self.lab.range(line, z);
        let dew = self.lab.boundaries(line, range, z)?.into_iter().find(|boundary| boundary.kind == Kind::Dew);
        let dew = dew.ok_or_else(|| Error::input("the fluid has no dew point at 1 bar, where an envelope starts"))?;
        let [new, feed] = [(&dew.incipient[..], LIQUID_ROOT), (z, VAPOUR_ROOT)]
            .map(|(x, root)| self.lab.probe.at(dew.inside, x, root));
        let unknowns = (0..n).map(|i| feed.ln_phi[i] - new.ln_phi[i]).chain([dew.inside.0.ln(), LOWEST_PRESSURE.ln()]);
        let near =
            Point { unknowns: unknowns.collect(), tangent: vec![1.0; n + 2], packings: [new.packing, feed.packing] };
        let lost = || Error::not_converged(format_args!("the envelope could not start from {}", describe(dew.inside)));
        self.correct(near.unknowns.clone(), n + 1, &near).ok_or_else(lost)
    }

    /// The next point at most `length` from `last`, and the unknown that was fixed.
    fn advance(&mut self, last: &Point, length: f64) -> Option<(Point, usize)> {
        let speed = |k: &usize| (last.tangent[*k] / self.reach(&last.unknowns, *k)).abs();
        let (n, mut length) = (self.z.len(), length);
        let mut fixed = (0..n + 2).max_by(|a, b| speed(a).total_cmp(&speed(b)))?;
        let present = (0..n).filter(|&i| self.z[i] > 0.0);
        let widest = present.max_by(|&a, &b| last.unknowns[a].abs().total_cmp(&last.unknowns[b].abs()))?;
        // How far it is to where every K is one, and to the gap before that.
        let ahead = -last.unknowns[widest] / last.tangent[widest];
        let gap = CRITICAL_GAP * length.sqrt() / last.tangent[widest].abs();
        if ahead > 0.0 && ahead < length + gap && last.unknowns[widest].abs() > 1e-9 {
            (fixed, length) = (widest, if ahead < 1.5 * gap { 2.0 * ahead } else { ahead - gap });
        }
        let mut guess = last.unknowns.clone();
        add_scaled(&mut guess, length, &last.tangent);
        self.correct(guess, fixed, last).map(|point| (point, fixed))
    }

    /// The extreme of the unknown `extreme` between two points.
    fn summit(&mut self, mut ends: [Point; 2], fixed: usize, extreme: usize) -> Conditions {
        for _ in 0..12 {
            let middle = 0.5 * (ends[0].unknowns[fixed] + ends[1].unknowns[fixed]);
            let Some(point) = self.correct(interpolate(ends.each_ref(), fixed, middle), fixed, &ends[0]) else { break };
            let side = usize::from(point.tangent[extreme] < 0.0);
            ends[side] = point;
        }
        let [rising, falling] = ends.each_ref().map(|end| end.tangent[extreme] / end.tangent[fixed]);
        let (first, width) = (ends[0].unknowns[fixed], ends[1].unknowns[fixed] - ends[0].unknowns[fixed]);
        conditions(&interpolate(ends.each_ref(), fixed, first + width * rising / (rising - falling)))
    }

    fn trace(&mut self) -> Result<()> {
        let (n, mut last, mut length) = (self.z.len(), self.start()?, 1.0);
        let (mut before, coldest) = (last.clone(), self.coldest());
        self.rows.push((Kind::Dew.name(), last.conditions()));
        while self.rows.len() < MOST_POINTS {
            let Some((next, fixed)) = self.advance(&last, length) else {
                length *= 0.5;
                if length > 1e-5 {
                    continue;
                }
                break;
            };
            let flips = dot(&last.unknowns[..n], &next.unknowns[..n]) < 0.0 && last.contrast() * next.contrast() < 0.0;
            if flips && fixed < n {
                self.rows.push(("critical", conditions(&interpolate([&last, &next], fixed, 0.0))));
            }
            for (extreme, name) in [(n, "cricondentherm"), (n + 1, "cricondenbar")] {
                if last.tangent[extreme] > 0.0 && next.tangent[extreme] < 0.0 {
                    let summit = self.summit([last.clone(), next.clone()], fixed, extreme);
                    self.rows.push((name, summit));
                }
            }
            let (temperature, pressure) = next.conditions();
            self.rows.push((Kind::of(next.packings[0], next.packings[1]).name(), (temperature, pressure)));
            if !(LOWEST_PRESSURE..HIGHEST_PRESSURE).contains(&pressure) || temperature < coldest {
                return Ok(());
            }
            (before, last, length) = (last, next, (1.5 * length).min(1.0));
        }
        // A pure fluid's curve ends where its two densities meet, and the square of their difference falls linearly.
        if self.z.iter().filter(|&&z| z > 0.0).count() == 1 && last.contrast().abs() < 0.1 {
            let (share, mut end) = (
                last.contrast().powi(2) / (before.contrast().powi(2) - last.contrast().powi(2)),
                last.unknowns.clone(),
            );
            (0..n + 2).for_each(|k| end[k] += share * (last.unknowns[k] - before.unknowns[k]));
            self.rows.push(("critical", conditions(&end)));
        } else {
            self.rows.push(("end", last.conditions()));
        }
        Ok(())
    }
}

impl Lab {
    /// The points whose kind is `wanted`, each with whether it is stable.
    fn trace(&mut self, z: &[f64], wanted: impl Fn(&str) -> bool) -> Result<(Report, usize)> {
        let mut tracer = Tracer { lab: self, z, rows: Vec::new() };
        tracer.trace()?;
        let (rows, mut report, mut count) = (tracer.rows, Report::new(&["kind", "T_K", "p_bar", "stable"]), 0);
        if let Some(("end", place)) = rows.last() {
            report.notes.push(format!("the curve could not be followed beyond {}", describe(*place)));
        }
        for (kind, state) in rows.into_iter().filter(|row| wanted(row.0)) {
            let alone = self.probe.at(state, z, BEST_ROOT);
            let gibbs: f64 =
                z.iter().zip(&alone.ln_phi).filter(|term| *term.0 > 0.0).map(|(z, ln_phi)| z * (z.ln() + ln_phi)).sum();
            let is_stable = self.equilibrium(state, z)?.reduced_gibbs > gibbs - 1e-9;
            report.add_named(kind, &[&[state.0, state.1 / BAR, is_stable.into()]]);
            count += 1;
        }
        let is_curve = |kind: &str| ["bubble", "dew", "liquid-liquid"].contains(&kind);
        Ok((report.drawing_by_name("T_K", "p_bar", |kind| Mark::Dots(if is_curve(kind) { 2 } else { 6 })), count))
    }

    pub fn envelope(&mut self, z: &[f64]) -> Result<Report> {
        self.trace(z, |_| true).map(|traced| traced.0)
    }

    pub fn critical_points(&mut self, z: &[f64]) -> Result<Report> {
        match self.trace(z, |kind| kind == "critical")? {
            (_, 0) => Err(Error::input(
                "the envelope that starts from the dew point at 1 bar has no critical point below 1000 bar",
            )),
            (report, _) => Ok(report),
        }
    }
}
