//! The equations of a phase boundary, on which one phase is about to appear beside those that are present.
//!
//! The unknowns are ln T, ln p, the logarithm of the new phase's molar volume over that of a reference phase, and then each
//! ln K and the amount of every phase but the reference. The new phase comes first among those, and its amount is zero.

use crate::numerics::add_scaled;
use crate::numerics::dense::{largest_size, solve};
use crate::probe::Potentials;
use crate::pvt::saturation::Kind;
use crate::pvt::{Conditions, Lab, fractions};
use crate::{BEST_ROOT, Equilibrium};
use std::ops::Range;

pub const TEMPERATURE: usize = 0;
pub const PRESSURE: usize = 1;
pub const VOLUME: usize = 2;
/// The flash confirms a point if it finds each ln f within this.
const SAME_FUGACITY: f64 = 1e-5;

#[derive(Clone)]
pub struct Phase {
    pub fraction: f64,
    /// Of every component of the fluid.
    pub x: Vec<f64>,
    pub at: Potentials,
}

impl Phase {
    /// Zero for the same phase.
    pub fn separation(&self, other: &Self) -> f64 {
        let term = |(a, b): (&f64, &f64)| (a - b) * (a.max(1e-300) / b.max(1e-300)).ln();
        self.x.iter().zip(&other.x).map(term).sum::<f64>() + (self.at.packing / other.at.packing).ln().powi(2)
    }
}

#[derive(Clone)]
pub struct Point {
    pub unknowns: Vec<f64>,
    /// Along the curve, scaled so that a step of one is as long as any may be.
    pub tangent: Vec<f64>,
    /// The reference, the new phase, and any others.
    pub phases: Vec<Phase>,
}

impl Point {
    pub fn conditions(&self) -> Conditions {
        conditions(&self.unknowns)
    }

    pub fn kind(&self) -> Kind {
        let present = self.phases[..1].iter().chain(&self.phases[2..]);
        Kind::of(self.phases[1].at.packing, present.map(|phase| phase.at.packing).fold(f64::INFINITY, f64::min))
    }

    /// The packings, which pick each phase's root at a point nearby.
    pub fn roots(&self) -> Vec<f64> {
        self.phases.iter().map(|phase| phase.at.packing).collect()
    }

    pub fn reversed(mut self) -> Self {
        self.tangent.iter_mut().for_each(|slope| *slope = -*slope);
        self
    }
}

pub fn conditions(unknowns: &[f64]) -> Conditions {
    (unknowns[TEMPERATURE].exp(), unknowns[PRESSURE].exp())
}

/// Hermite's cubic through two points, where the unknown `fixed` has this `value`.
pub fn interpolate([a, b]: [&Point; 2], fixed: usize, value: f64) -> Vec<f64> {
    let width = b.unknowns[fixed] - a.unknowns[fixed];
    let t = (value - a.unknowns[fixed]) / width;
    let at = |k: usize| {
        let rise = b.unknowns[k] - a.unknowns[k];
        let [first, second] = [a, b].map(|point| point.tangent[k] / point.tangent[fixed] * width - rise);
        a.unknowns[k] + t * rise + t * (1.0 - t) * ((1.0 - t) * first - t * second)
    };
    (0..a.unknowns.len()).map(at).collect()
}

pub struct Equations<'a> {
    pub lab: &'a mut Lab,
    pub z: &'a [f64],
    /// The components of the feed. The others have no unknowns.
    pub present: Vec<usize>,
}

impl<'a> Equations<'a> {
    pub fn new(lab: &'a mut Lab, z: &'a [f64]) -> Self {
        Self { lab, z, present: (0..z.len()).filter(|&i| z[i] > 0.0).collect() }
    }

    /// Where the unknowns of a phase start.
    fn block(&self, phase: usize) -> usize {
        VOLUME + 1 + (phase - 1) * (self.present.len() + 1)
    }

    /// The unknowns that tell the new phase from the reference. All vanish at a critical point.
    pub fn contrasts(&self) -> Range<usize> {
        VOLUME..self.block(2) - 1
    }

    /// With more phases than components, all boundaries between those phases are one line, as a pure fluid's are.
    pub fn is_single_line(&self, point: &Point) -> bool {
        point.phases.len() > self.present.len()
    }

    /// The longest step in an unknown.
    pub fn reach(&self, unknowns: &[f64], k: usize) -> f64 {
        match k {
            TEMPERATURE => 0.01,
            PRESSURE => 0.1,
            _ => 0.04 + 0.08 * unknowns[k].abs(),
        }
    }

    /// The phases, and each equation's residual and slopes. The last equation is left for the unknown that is fixed.
    fn linearise(&mut self, unknowns: &[f64], roots: &[f64]) -> (Vec<Phase>, Vec<f64>, Vec<f64>) {
        let (n, size, count) = (self.present.len(), unknowns.len(), roots.len());
        let ratio = |j: usize, i: usize| if j == 0 { 1.0 } else { unknowns[self.block(j) + i].exp() };
        let ratios: Vec<Vec<f64>> = (0..count).map(|j| (0..n).map(|i| ratio(j, i)).collect()).collect();
        let mut shares: Vec<f64> = (0..count).map(|j| if j < 2 { 0.0 } else { unknowns[self.block(j) + n] }).collect();
        shares[0] = 1.0 - shares.iter().sum::<f64>();
        let spread: Vec<f64> = (0..n).map(|i| (0..count).map(|j| shares[j] * ratios[j][i]).sum()).collect();

        // For each phase: the slopes of each ln phi, of the logarithm of its sum of x, and of ln v.
        let (mut phases, mut sums, mut slopes) = (Vec::new(), Vec::new(), Vec::new());
        for j in 0..count {
            let amounts: Vec<f64> = (0..n).map(|i| self.z[self.present[i]] * ratios[j][i] / spread[i]).collect();
            let x = self.lab.feed(&self.present, &fractions(&amounts));
            let at = self.lab.probe.at(conditions(unknowns), &x, roots[j]);
            let mut rows = vec![vec![0.0; size]; n + 2];
            for (r, row) in rows.iter_mut().enumerate() {
                let own = self.present.get(r).copied();
                if let Some(i) = own {
                    row[..2].copy_from_slice(&[at.by_ln_temperature[i], at.by_ln_pressure[i]]);
                } else if r > n {
                    row[..2].copy_from_slice(&at.expansions);
                }
                for (c, &k) in self.present.iter().enumerate() {
                    let by_ln_moles = x[k]
                        * match own {
                            Some(i) => at.by_moles[i * x.len() + k],
                            None if r == n => 1.0,
                            None => (at.by_ln_pressure[k] + 1.0) / at.compressibility - 1.0,
                        };
                    if j > 0 {
                        row[self.block(j) + c] += by_ln_moles;
                    }
                    for other in 2..count {
                        row[self.block(other) + c] -= by_ln_moles * shares[other] * ratios[other][c] / spread[c];
                        row[self.block(other) + n] -= by_ln_moles * (ratios[other][c] - 1.0) / spread[c];
                    }
                }
            }
            sums.push(amounts.iter().sum::<f64>());
            slopes.push(rows);
            phases.push(Phase { fraction: shares[j], x, at });
        }

        let (mut residuals, mut jacobian) = (Vec::new(), Vec::new());
        // A row of phase j less that of the reference, with a `gain` times one unknown.
        let mut add = |value: f64, j: usize, r: usize, (unknown, gain): (usize, f64)| {
            residuals.push(value + gain * unknowns[unknown]);
            jacobian.extend((0..size).map(|k| slopes[j][r][k] - slopes[0][r][k] + gain * f64::from(k == unknown)));
        };
        for j in 1..count {
            for (r, &i) in self.present.iter().enumerate() {
                add(phases[j].at.ln_phi[i] - phases[0].at.ln_phi[i], j, r, (self.block(j) + r, 1.0));
            }
            add((sums[j] / sums[0]).ln(), j, n, (0, 0.0));
        }
        add((phases[1].at.compressibility / phases[0].at.compressibility).ln(), 1, n + 1, (VOLUME, -1.0));
        add(0.0, 0, 0, (self.block(1) + n, 1.0));
        add(0.0, 0, 0, (0, 0.0));
        (phases, residuals, jacobian)
    }

    /// Newton's method from a `guess`, of which one unknown is `fixed`. The tangent goes where that has the sign of `heading`.
    pub fn correct(&mut self, guess: &[f64], fixed: usize, roots: &[f64], heading: f64) -> Option<Point> {
        let (size, mut unknowns) = (guess.len(), guess.to_vec());
        for _ in 0..25 {
            let (phases, residuals, mut jacobian) = self.linearise(&unknowns, roots);
            jacobian[(size - 1) * size + fixed] = 1.0;
            add_scaled(&mut unknowns, -1.0, &solve(&jacobian, &residuals)?);
            if (0..size).any(|k| (unknowns[k] - guess[k]).abs() > 2.0 * self.reach(guess, k)) {
                return None;
            }
            if largest_size(&residuals) < 1e-10 {
                let mut tangent = solve(&jacobian, &(0..size).map(|k| f64::from(k == size - 1)).collect::<Vec<_>>())?;
                let scaled: Vec<f64> = (0..size).map(|k| tangent[k] / self.reach(&unknowns, k)).collect();
                let scale = largest_size(&scaled).recip().copysign(heading);
                tangent.iter_mut().for_each(|slope| *slope *= scale);
                // Two phases that are the same solve the equations anywhere.
                let [found, meant] = [&unknowns[..], guess].map(|own| largest_size(&own[self.contrasts()]));
                return (found > (0.25 * meant).max(1e-5)).then_some(Point { unknowns, tangent, phases });
            }
        }
        None
    }

    /// The point between two others where the unknown `fixed` has this `value`.
    pub fn between(&mut self, ends: [&Point; 2], fixed: usize, value: f64) -> Option<Point> {
        let [first, last] = ends.map(|end| (end.unknowns[fixed] - value).abs());
        let near = ends[usize::from(last < first)];
        self.correct(&interpolate(ends, fixed, value), fixed, &near.roots(), near.tangent[fixed])
    }

    /// The point at which the `new` phase appears beside the `others`. The one most like it becomes the reference.
    pub fn start(&mut self, state: Conditions, new: Phase, mut others: Vec<Phase>, fixed: usize) -> Option<Point> {
        others.sort_by(|a, b| a.separation(&new).total_cmp(&b.separation(&new)));
        others.insert(1, Phase { fraction: 0.0, ..new });
        let (reference, roots) = (&others[0].at, others.iter().map(|phase| phase.at.packing).collect::<Vec<_>>());
        let mut guess =
            vec![state.0.ln(), state.1.ln(), (others[1].at.compressibility / reference.compressibility).ln()];
        for phase in &others[1..] {
            guess.extend(self.present.iter().map(|&i| reference.ln_phi[i] - phase.at.ln_phi[i]));
            guess.push(phase.fraction);
        }
        self.correct(&guess, fixed, &roots, 1.0)
    }

    /// The same point and heading with another reference, if one has become more like the new phase.
    pub fn rebased(&mut self, point: &Point) -> Option<Point> {
        let mut others = point.phases.clone();
        let new = others.remove(1);
        others.iter().find(|phase| phase.separation(&new) < 0.9 * others[0].separation(&new))?;
        let speeds = [TEMPERATURE, PRESSURE].map(|k| point.tangent[k].abs() / self.reach(&point.unknowns, k));
        let fixed = if speeds[PRESSURE] > speeds[TEMPERATURE] { PRESSURE } else { TEMPERATURE };
        let found = self.start(point.conditions(), new, others, fixed)?;
        Some(if point.tangent[fixed] < 0.0 { found.reversed() } else { found })
    }

    pub fn phases_of(&mut self, state: &Equilibrium) -> Vec<Phase> {
        let phase = |own: &crate::Phase| Phase {
            fraction: own.fraction,
            x: own.composition.clone(),
            at: self.lab.probe.at((state.temperature, state.pressure), &own.composition, BEST_ROOT),
        };
        state.phases().iter().map(phase).collect()
    }

    /// Whether the flash finds the fugacities of these `phases`. Unlike the Gibbs energy, those show a trace's phase too.
    pub fn is_stable(&mut self, state: Conditions, phases: &[Phase]) -> Option<bool> {
        if phases.iter().any(|phase| phase.fraction < 0.0) {
            return Some(false);
        }
        let found = self.lab.equilibrium(state, self.z).ok()?;
        let found = self.phases_of(&found);
        let ln_fugacity = |phases: &[Phase], i: usize| {
            let richest = phases.iter().max_by(|a, b| a.x[i].total_cmp(&b.x[i]));
            richest.map_or(0.0, |phase| phase.x[i].ln() + phase.at.ln_phi[i])
        };
        // The flash lets no component form a phase from less than this.
        let mut counted = self.present.iter().filter(|&&i| self.z[i] > 1e-20);
        Some(counted.all(|&i| (ln_fugacity(phases, i) - ln_fugacity(&found, i)).abs() < SAME_FUGACITY))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fluid::{EosSpec, Separators, ViscosityLaw};
    use crate::numerics::assert_close;

    #[test]
    fn the_slopes_are_those_of_finite_differences() {
        let mut lab = Lab::new(EosSpec {
            mixture: crate::samples::steam_and_oil(crate::CubicKind::Pr78),
            reduction: crate::Reduction::Never,
            max_phases: 4,
            viscosity: [ViscosityLaw::Lbc, ViscosityLaw::Lbc, ViscosityLaw::Water],
            liquids: Vec::new(),
            separators: Separators { standard: (1e5, 288.0), trains: Vec::new() },
            surface_mixture: None,
        });
        let (mut equations, roots) = (Equations::new(&mut lab, &[0.2, 0.0, 0.5, 0.3]), [0.8, 0.01, 0.8]);
        let unknowns = [450f64.ln(), 3e6f64.ln(), 1.5, 1.2, -5.0, 0.7, 0.0, -4.0, -9.0, 2.0, 0.2];
        let (size, jacobian) = (unknowns.len(), equations.linearise(&unknowns, &roots).2);
        for k in 0..size {
            let [up, down] = [1e-6, -1e-6].map(|by| {
                let mut moved = unknowns;
                moved[k] += by;
                equations.linearise(&moved, &roots).1
            });
            (0..size).for_each(|row| assert_close(jacobian[row * size + k], (up[row] - down[row]) / 2e-6, 1e-6));
        }
    }
}
