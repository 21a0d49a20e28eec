//! Composition against depth in an isothermal column at rest: ln f_i rises by M_i g/RT for each metre down.
//!
//! Of the phases that have those fugacities, the one with the highest pressure is the stable one.

use super::chart::Mark;
use super::saturation::Line;
use super::{Conditions, Lab, Report, describe, distance, fractions, spread};
use crate::BEST_ROOT;
use crate::error::{Error, Result};
use crate::numerics::dense::{largest_size, solve};
use crate::numerics::dot;
use crate::units::{BAR, GAS_CONSTANT, GRAVITY};

/// The longest step, m.
const STRIDE: f64 = 5.0;

#[derive(Clone)]
struct Level {
    depth: f64,
    pressure: f64,
    x: Vec<f64>,
}

struct Column<'a> {
    lab: &'a mut Lab,
    temperature: f64,
    /// Each ln f at depth zero, and its rise for a metre.
    ln_fugacities: Vec<[f64; 2]>,
}

impl Column<'_> {
    /// The phase at `depth` that continues the one at `near`.
    fn follow(&mut self, near: &Level, depth: f64) -> Option<Level> {
        let (n, mut level) = (near.x.len(), Level { depth, ..near.clone() });
        let root = self.lab.probe.at((self.temperature, near.pressure), &near.x, BEST_ROOT).packing;
        for _ in 0..200 {
            let (at, x) = (self.lab.probe.at((self.temperature, level.pressure), &level.x, root), &level.x);
            let (mut jacobian, mut right) = (vec![0.0; (n + 1) * (n + 1)], vec![0.0; n + 1]);
            for (i, [offset, rise]) in self.ln_fugacities.iter().enumerate() {
                (0..n).for_each(|k| jacobian[i * (n + 1) + k] = at.by_moles[i * n + k] * x[k] + f64::from(i == k));
                (jacobian[i * (n + 1) + n], jacobian[n * (n + 1) + i]) = (at.by_ln_pressure[i] + 1.0, x[i]);
                right[i] =
                    if x[i] > 0.0 { offset + rise * depth - (x[i] * level.pressure).ln() - at.ln_phi[i] } else { 0.0 };
            }
            if largest_size(&right) < 1e-11 {
                return Some(level);
            }
            let step = solve(&jacobian, &right)?;
            let length = (0.2 / largest_size(&step)).min(1.0);
            level.pressure *= (length * step[n]).exp();
            level.x = fractions(&x.iter().zip(&step).map(|(x, step)| x * (length * step).exp()).collect::<Vec<_>>());
        }
        None
    }

    /// The stable phase at `depth`, and whether it lies across a contact from `near`.
    fn step(&mut self, near: &Level, depth: f64) -> Result<Option<(Level, bool)>> {
        let Some(level) = self.follow(near, depth) else { return Ok(None) };
        let state = self.lab.equilibrium((self.temperature, level.pressure), &level.x)?;
        let other = state
            .phases()
            .iter()
            .max_by(|a, b| distance(&a.composition, &level.x).total_cmp(&distance(&b.composition, &level.x)));
        match other.filter(|_| state.phases().len() > 1) {
            None => Ok(Some((level, false))),
            Some(other) => {
                Ok(self.follow(&Level { x: other.composition.clone(), ..level }, depth).map(|level| (level, true)))
            }
        }
    }

    /// Moves `level` to `depth`, and adds the two sides of each contact on the way.
    fn march(&mut self, level: &mut Level, depth: f64, contacts: &mut Vec<Level>) -> Result<()> {
        let mut stride = STRIDE;
        while level.depth != depth {
            let next = if (depth - level.depth).abs() <= stride {
                depth
            } else {
                level.depth + stride.copysign(depth - level.depth)
            };
            match self.step(level, next)? {
                Some((next, false)) => (*level, stride) = (next, (1.5 * stride).min(STRIDE)),
                Some((next, true)) if stride < 1e-4 => contacts.extend([std::mem::replace(level, next.clone()), next]),
                _ if stride > 1e-6 => stride *= 0.25,
                _ => {
                    return Err(Error::not_converged(format_args!(
                        "the column could not be followed beyond {:.3} m",
                        level.depth
                    )));
                }
            }
        }
        Ok(())
    }
}

impl Lab {
    /// The fluid is `z` at the `datum`. Without `depths`, the column reaches 200 m to each side.
    pub fn grading(&mut self, conditions: Conditions, datum: f64, depths: &[f64], z: &[f64]) -> Result<Report> {
        if self.equilibrium(conditions, z)?.phases().len() > 1 {
            return Err(Error::input(format_args!(
                "the sample is not one phase at {}; raise the pressure",
                describe(conditions)
            )));
        }
        let (masses, at, rt) =
            (self.molar_masses()?, self.probe.at(conditions, z, BEST_ROOT), GAS_CONSTANT * conditions.0);
        let rise = |i: usize| masses[i] * GRAVITY / rt;
        let ln_fugacities =
            (0..z.len()).map(|i| [(z[i] * conditions.1).ln() + at.ln_phi[i] - rise(i) * datum, rise(i)]).collect();
        let mut depths = if depths.is_empty() { spread(datum - 200.0, datum + 200.0, 41) } else { depths.to_vec() };
        depths.sort_by(|a, b| (a - datum).abs().total_cmp(&(b - datum).abs()));
        let mut column = Column { lab: self, temperature: conditions.0, ln_fugacities };
        let (mut ends, mut contacts, mut levels) =
            ([(); 2].map(|()| Level { depth: datum, pressure: conditions.1, x: z.to_vec() }), Vec::new(), Vec::new());
        for depth in depths {
            let end = &mut ends[usize::from(depth > datum)];
            column.march(end, depth, &mut contacts)?;
            levels.push(("level", end.clone()));
        }
        levels.extend(contacts.into_iter().map(|level| ("contact", level)));
        levels.sort_by(|a, b| a.1.depth.total_cmp(&b.1.depth));
        let mut report =
            Report::new(&["kind", "depth_m", "p_bar", "saturation_p_bar", "density_kg_m3"]).with("z", &self.names);
        for (kind, Level { depth, pressure, x }) in levels {
            let saturation =
                self.upper_boundary(Line::Isotherm(conditions.0), &x)?.map_or(f64::NAN, |point| point.outside.1);
            let density = dot(&masses, &x) * pressure
                / (rt * self.probe.at((conditions.0, pressure), &x, BEST_ROOT).compressibility);
            report.add_named(kind, &[&[depth, pressure / BAR, saturation / BAR, density], &x]);
        }
        Ok(report.drawing("depth_m", &["p_bar", "saturation_p_bar"], Mark::Line))
    }
}
