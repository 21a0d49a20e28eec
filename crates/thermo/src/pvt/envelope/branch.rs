//! One curve by continuation (Michelsen and Mollerup, 2007, chapter 12), with its critical points and its extremes.
//!
//! The unknown that changes fastest is fixed at each step. Near a critical point it is the largest contrast between the two
//! phases, which steps across zero and so avoids the trivial solution. That is an ln K, or the ratio of their volumes if
//! the fluid is nearly pure or azeotropic.

use super::equations::{Equations, PRESSURE, Point, TEMPERATURE, conditions, interpolate};
use crate::numerics::dense::largest_size;
use crate::numerics::{add_scaled, dot};
use crate::pvt::saturation::Kind;
use crate::pvt::{Conditions, spread};

const MOST_POINTS: usize = 5000;
/// The size of the largest contrast on each side of a critical point, and the most from which a stalled curve jumps across.
const CRITICAL_GAP: f64 = 0.03;
const WIDEST_GAP: f64 = 0.2;
/// Nearer than this, round-off spoils a point more than a cubic across the gap would.
const NARROWEST_GAP: f64 = 0.02;
const BISECTIONS: usize = 14;

#[derive(Clone, Copy, PartialEq)]
pub enum Feature {
    Boundary(Kind),
    Critical,
    /// A local maximum of [`TEMPERATURE`] or of [`PRESSURE`].
    Maximum(usize),
    /// The curve could not be followed further.
    Lost,
}

#[derive(Clone)]
pub struct Row {
    pub feature: Feature,
    pub state: Conditions,
    /// `None` if the flash failed.
    pub is_stable: Option<bool>,
    /// Without the new one.
    pub phases: usize,
    /// Of the new phase.
    pub packing: f64,
}

impl Row {
    pub fn holds(&self) -> bool {
        self.is_stable == Some(true)
    }

    /// How far this is from the chord between two others, in longest steps. The packing tells dew from bubble points.
    pub fn distance(&self, chord: [&Self; 2], is_single_line: bool) -> f64 {
        let place = |row: &Self| {
            let packing = if is_single_line { 0.0 } else { (row.packing / self.packing).ln() / 0.3 };
            [(row.state.0 / self.state.0).ln() / 0.01, (row.state.1 / self.state.1).ln() / 0.1, packing]
        };
        let [mut nearest, mut along] = chord.map(place);
        add_scaled(&mut along, -1.0, &nearest);
        let share = (-dot(&nearest, &along) / dot(&along, &along).max(1e-300)).clamp(0.0, 1.0);
        add_scaled(&mut nearest, share, &along);
        dot(&nearest, &nearest).sqrt()
    }
}

pub struct Tracer<'a> {
    pub equations: Equations<'a>,
    /// Of ln T and ln p.
    pub ranges: [[f64; 2]; 2],
    /// Where a curve has turned unstable or been lost, so that others may start nearby.
    pub junctions: Vec<Conditions>,
}

impl Tracer<'_> {
    pub fn row(&mut self, point: &Point) -> Row {
        let (state, phases) = (point.conditions(), &point.phases);
        Row {
            feature: Feature::Boundary(point.kind()),
            state,
            is_stable: self.equations.is_stable(state, phases),
            phases: phases.len() - 1,
            packing: phases[1].at.packing,
        }
    }

    /// The contrast that is furthest from zero.
    fn widest(&self, point: &Point) -> usize {
        let size = |k: &usize| point.unknowns[*k].abs();
        self.equations.contrasts().max_by(|a, b| size(a).total_cmp(&size(b))).unwrap_or_default()
    }

    /// The next point at most `length` from `last`, and the unknown that was fixed.
    fn advance(&mut self, before: Option<&Point>, last: &Point, mut length: f64) -> Option<(Point, usize)> {
        let speed = |k: &usize| (last.tangent[*k] / self.equations.reach(&last.unknowns, *k)).abs();
        let mut fixed = (0..last.unknowns.len()).max_by(|a, b| speed(a).total_cmp(&speed(b)))?;
        let (widest, mut roots) = (self.widest(last), last.roots());
        // How far it is to where the two phases are one, and to the gap before that.
        let (ahead, size) = (-last.unknowns[widest] / last.tangent[widest], last.unknowns[widest].abs());
        let gap = CRITICAL_GAP * length.sqrt() / last.tangent[widest].abs();
        let is_near = ahead > 0.0 && ahead < length + gap;
        let crosses =
            (is_near && ahead < 1.5 * gap) || (ahead > 0.0 && size < WIDEST_GAP && (0.01..0.02).contains(&length));
        if crosses {
            (fixed, length) = (widest, 2.0 * ahead);
            roots.swap(0, 1);
        } else if is_near {
            (fixed, length) = (widest, ahead - gap);
        }
        let mut straight = last.unknowns.clone();
        add_scaled(&mut straight, length, &last.tangent);
        // A nearly pure fluid has both its roots only very close to the curve, so it needs the better guesses.
        let curved = before.map(|before| interpolate([before, last], fixed, straight[fixed]));
        let is_sane = |guess: &Vec<f64>| {
            (0..guess.len()).all(|k| (guess[k] - straight[k]).abs() < self.equations.reach(&straight, k))
        };
        let mirrored = crosses.then(|| {
            let mut guess = last.unknowns.clone();
            guess[self.equations.contrasts()].iter_mut().for_each(|contrast| *contrast = -*contrast);
            guess
        });
        let guesses = [curved.filter(is_sane), Some(straight), mirrored];
        let correct = |guess: Vec<f64>| self.equations.correct(&guess, fixed, &roots, last.tangent[fixed]);
        guesses.into_iter().flatten().find_map(correct).map(|point| (point, fixed))
    }

    /// Halves the way between two points, keeping the first on the side where `is_before` holds, until that has no answer.
    fn bisect(
        &mut self,
        ends: [&Point; 2],
        fixed: usize,
        is_before: impl Fn(&mut Self, &Point) -> Option<bool>,
    ) -> [Point; 2] {
        let mut ends = ends.map(Point::clone);
        for _ in 0..BISECTIONS {
            // Off the middle, where a critical point would be.
            let value = 0.55 * ends[0].unknowns[fixed] + 0.45 * ends[1].unknowns[fixed];
            let Some(point) = self.equations.between(ends.each_ref(), fixed, value) else { break };
            let Some(is_first) = is_before(self, &point) else { break };
            ends[usize::from(!is_first)] = point;
        }
        ends
    }

    /// The maximum of the unknown `extreme` between two points.
    fn summit(&mut self, ends: [&Point; 2], fixed: usize, extreme: usize) -> Row {
        let ends = self.bisect(ends, fixed, |tracer, point| {
            (point.unknowns[tracer.widest(point)].abs() > NARROWEST_GAP).then(|| point.tangent[extreme] > 0.0)
        });
        let along = spread(ends[0].unknowns[fixed], ends[1].unknowns[fixed], 1000);
        let cubic = along.iter().map(|&value| interpolate(ends.each_ref(), fixed, value));
        let top = cubic.max_by(|a, b| a[extreme].total_cmp(&b[extreme])).unwrap_or_default();
        Row { feature: Feature::Maximum(extreme), state: conditions(&top), ..self.row(&ends[0]) }
    }

    /// The critical point between two points. Both close in on it while they can, and a cubic bridges the rest.
    fn critical_point(&mut self, ends: [&Point; 2]) -> Conditions {
        let (fixed, mut ends) = (self.widest(ends[0]), ends.map(Point::clone));
        for side in [0, 1, 0, 1, 0, 1] {
            let value = 0.5 * ends[side].unknowns[fixed];
            let nearer = (value.abs() > NARROWEST_GAP).then(|| self.equations.between(ends.each_ref(), fixed, value));
            nearer.flatten().into_iter().for_each(|point| ends[side] = point);
        }
        conditions(&interpolate(ends.each_ref(), fixed, 0.0))
    }

    /// The unknown by which a point lies out of range, and the limit.
    fn border(&self, point: &Point) -> Option<(usize, f64)> {
        let nearest = |k: usize| (k, point.unknowns[k].clamp(self.ranges[k][0], self.ranges[k][1]));
        [PRESSURE, TEMPERATURE].map(nearest).into_iter().find(|&(k, value)| (value - point.unknowns[k]).abs() > 1e-9)
    }

    /// The rows after `start`, and whether the curve has come back to it. It ends at the edge of the range or, unless it
    /// `goes_on`, where it turns unstable.
    pub fn trace(&mut self, start: Point, goes_on: bool) -> (Vec<Row>, bool) {
        let (origin, is_single_line) = (self.row(&start), self.equations.is_single_line(&start));
        let (mut before, mut last, mut last_row, mut length) = (None, start, origin.clone(), 1.0);
        let (mut rows, mut has_left) = (Vec::new(), false);
        while rows.len() < MOST_POINTS && length > 1e-5 {
            let Some((mut next, fixed)) = self.advance(before.as_ref(), &last, length) else {
                length *= 0.5;
                continue;
            };
            let mut ends = false;
            if let Some((k, limit)) = self.border(&next) {
                if (last.unknowns[k] - limit).abs() < 1e-9 {
                    return (rows, false);
                }
                (next, ends) = (self.equations.between([&last, &next], k, limit).unwrap_or(next), true);
            }
            let (mut row, mut junction) = (self.row(&next), None);
            if row.is_stable.zip(last_row.is_stable).is_some_and(|(now, then)| now != then) {
                let is_before = |tracer: &mut Self, point: &Point| Some(tracer.row(point).holds() == last_row.holds());
                let [first, second] = self.bisect([&last, &next], fixed, is_before);
                let corner = if last_row.holds() { first } else { second };
                self.junctions.push(corner.conditions());
                if goes_on {
                    junction = Some(self.row(&corner));
                } else {
                    (row, next, ends) = (self.row(&corner), corner, true);
                }
            }
            let contrasts = self.equations.contrasts();
            let [from, to] = [&last, &next].map(|point| &point.unknowns[contrasts.clone()]);
            if dot(from, to) < 0.0 && largest_size(from).max(largest_size(to)) < 2.0 * WIDEST_GAP {
                rows.push(Row {
                    feature: Feature::Critical,
                    state: self.critical_point([&last, &next]),
                    is_stable: last_row.is_stable.zip(row.is_stable).map(|(first, second)| first && second),
                    packing: (last_row.packing * row.packing).sqrt(),
                    ..row
                });
                if is_single_line {
                    return (rows, false);
                }
            }
            for extreme in [TEMPERATURE, PRESSURE] {
                if last.tangent[extreme] > 0.0 && next.tangent[extreme] < 0.0 {
                    rows.push(self.summit([&last, &next], fixed, extreme));
                }
            }
            let distance = origin.distance([&last_row, &row], is_single_line);
            if has_left && distance < 0.05 {
                return (rows, true);
            }
            has_left |= distance > 1.0;
            rows.extend(junction.into_iter().chain([row.clone()]).filter(|own| own.state != last_row.state));
            if ends {
                return (rows, false);
            }
            (before, last) = self.equations.rebased(&next).map_or((Some(last), next), |rebased| (None, rebased));
            (last_row, length) = (row, (1.5 * length).min(1.0));
        }
        if last_row.holds() {
            self.junctions.push(last_row.state);
            rows.push(Row { feature: Feature::Lost, ..last_row });
        }
        (rows, false)
    }
}
