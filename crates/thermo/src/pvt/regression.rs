//! Fitting any numbers of a fluid file to measurements, by Levenberg and Marquardt's method.

use super::chart::Mark;
use super::measurement::Measurement;
use super::source::FluidSource;
use super::{Lab, Report, spread};
use crate::error::{Error, Result};
use crate::fluid::ViscosityLaw;
use crate::numerics::dense::{largest_size, least_squares, polynomial};
use crate::numerics::dot;
use crate::units::{BAR, Dimension, Unit};
use toml::Value;

const MOST_ITERATIONS: usize = 100;
/// In each scaled parameter: the change from which slopes are taken, and the longest step.
const NUDGE: f64 = 1e-5;
const LONGEST_STEP: f64 = 0.2;
const VISCOSITY: Dimension = Dimension { name: "viscosity", usual_unit: "cP" };
const LBC: &str = "viscosity.lbc_coefficients";

/// Moves `x` to the least sum of squares, and returns whether it got there. A trial that fails counts as a worse one.
fn minimise(
    x: &mut Vec<f64>,
    iterations: usize,
    residuals: &mut dyn FnMut(&[f64]) -> Result<Vec<f64>>,
) -> Result<bool> {
    let (mut misses, mut damping) = (residuals(x)?, 1e-3);
    for _ in 0..iterations {
        let moved = |step: &dyn Fn(usize) -> f64| (0..x.len()).map(|k| x[k] + step(k)).collect::<Vec<_>>();
        let mut columns = Vec::new();
        for k in 0..x.len() {
            let mut nudged =
                |by: f64| residuals(&moved(&|other| by * f64::from(other == k))).map(|misses| (misses, by));
            let (after, by) = nudged(NUDGE).or_else(|_| nudged(-NUDGE))?;
            columns.push(misses.iter().zip(after).map(|(before, after)| (before - after) / by).collect());
        }
        let (cost, mut accepted) = (dot(&misses, &misses), None);
        while accepted.is_none() && damping < 1e8 {
            let step = least_squares(&columns, &misses, damping).filter(|step| largest_size(step) <= LONGEST_STEP);
            let trial = step.map(|step| moved(&|k| step[k])).and_then(|trial| Some((residuals(&trial).ok()?, trial)));
            accepted = trial.filter(|(misses, _)| dot(misses, misses) < cost);
            damping = if accepted.is_some() { (0.2 * damping).max(1e-12) } else { 4.0 * damping };
        }
        let Some(better) = accepted else { return Ok(true) };
        (misses, *x) = better;
        if dot(&misses, &misses) > (1.0 - 1e-6) * cost - 1e-16 {
            return Ok(true);
        }
    }
    Ok(false)
}

/// A number of the file, with its `unit`.
struct Parameter {
    key: String,
    /// Where it is in the matrix, if it is a kij.
    pair: Option<[usize; 2]>,
    start: f64,
    /// Its change for a unit of the scaled parameter, or `None` for a viscosity, which changes by factors.
    scale: Option<f64>,
    unit: Option<String>,
}

impl Parameter {
    fn new(key: String, completed: &mut impl FluidSource, lab: &Lab) -> Result<Self> {
        let (names, fail) = (&lab.names, |cause: &str| Error::input(format_args!("--vary {key}: {cause}")));
        let mut pairs = (0..names.len()).flat_map(|i| (0..names.len()).map(move |k| [i, k]));
        let pair = pairs.find(|&[i, k]| i != k && key == format!("kij.{}.{}", names[i], names[k]));
        let (start, unit) = match pair {
            Some([i, k]) => (lab.spec.mixture.kij[i * names.len() + k], None),
            None if key.starts_with("kij") => return Err(fail("name two of the fluid's components, as in kij.C1.H2O")),
            None => match completed.place(&key).map_err(|cause| fail(&cause))? {
                Value::Float(number) => (*number, None),
                Value::String(text) => {
                    let parts = text
                        .trim()
                        .split_once(' ')
                        .and_then(|(number, unit)| Some((number.parse().ok()?, Some(unit.to_owned()))));
                    parts.ok_or_else(|| fail("this is not a number followed by a blank and a unit"))?
                }
                _ => return Err(fail("the fluid has no such number; give it a starting value in the file")),
            },
        };
        let is_relative = (unit.is_some() || key.starts_with(LBC)) && start != 0.0;
        let scale = if is_relative { f64::abs(start) } else { f64::abs(start).max(1.0) };
        let is_viscosity = unit.as_ref().is_some_and(|unit| Unit::parse(unit, VISCOSITY).is_ok());
        Ok(Self { key, pair, start, scale: (!is_viscosity).then_some(scale), unit })
    }

    fn value(&self, x: f64) -> f64 {
        self.scale.map_or(self.start * (x / LONGEST_STEP).exp(), |scale| self.start + x * scale)
    }
}

/// The file with each parameter moved by its entry of `x`.
fn adjusted<F: FluidSource>(file: &F, parameters: &[Parameter], kij: &[f64], x: &[f64]) -> Result<F> {
    let (mut file, mut kij) = (file.clone(), kij.to_vec());
    for (parameter, x) in parameters.iter().zip(x) {
        let (value, n) = (parameter.value(*x), kij.len().isqrt());
        if let Some([i, k]) = parameter.pair {
            (kij[i * n + k], kij[k * n + i]) = (value, value);
            file.set_kij(&kij);
        } else {
            let text = parameter.unit.as_ref().map(|unit| format!("{value} {unit}"));
            *file.place(&parameter.key).map_err(Error::input)? = text.map_or(value.into(), Value::from);
        }
    }
    Ok(file)
}

impl Lab {
    /// The numbers that a key stands for: `component.*.KEY` for that of every component, and a list for its entries.
    fn numbers_of(&self, key: &str, completed: &impl FluidSource) -> Vec<String> {
        let each = |rest: &str| self.names.iter().map(|name| format!("component.{name}.{rest}")).collect();
        let entries = |key: String| match completed.clone().place(&key) {
            Ok(Value::Array(list)) if list.iter().all(Value::is_float) && !list.is_empty() => {
                (0..list.len()).map(|at| format!("{key}.{at}")).collect()
            }
            _ => vec![key],
        };
        key.strip_prefix("component.*.").map_or(vec![key.to_owned()], each).into_iter().flat_map(entries).collect()
    }

    pub fn regress(
        &mut self,
        file: &impl FluidSource,
        measurements: &[Measurement],
        keys: &[String],
    ) -> Result<Report> {
        let (completed, mut parameters) = (file.completed()?, Vec::new());
        let mut file = file.clone();
        for key in keys.iter().flat_map(|key| self.numbers_of(key, &completed)) {
            let parameter = Parameter::new(key, &mut completed.clone(), self)?;
            // A table that the library or a default supplied must be written out whole.
            if [".cpa.", ".pc_saft.", ".association.", ".cp_over_r"].iter().any(|part| parameter.key.contains(part)) {
                file = completed.clone();
            } else if parameter.key.starts_with(LBC) {
                *file.place(LBC).map_err(Error::input)? = completed.clone().place(LBC).map_err(Error::input)?.clone();
            }
            parameters.push(parameter);
        }
        let moved = |x: &[f64]| adjusted(&file, &parameters, &self.spec.mixture.kij, x);
        let predict = |x: &[f64]| Lab::new(moved(x)?.spec()?).predict(measurements);
        let misses = |predicted: &[f64]| {
            measurements.iter().zip(predicted).map(|(measured, &value)| measured.miss(value)).collect::<Vec<_>>()
        };
        let mut x = vec![0.0; parameters.len()];
        let (before, has_settled) =
            (predict(&x)?, minimise(&mut x, MOST_ITERATIONS, &mut |x| Ok(misses(&predict(x)?)))?);
        let (after, mut report) = (predict(&x)?, Report::new(&["name", "before", "after", "measured", "T_K", "p_bar"]));
        for (parameter, x) in parameters.iter().zip(&x) {
            report.add_named(&parameter.key, &[&[parameter.start, parameter.value(*x)]]);
        }
        for (at, Measurement { title, value, conditions, .. }) in measurements.iter().enumerate() {
            report.add_named(title, &[&[before[at], after[at], *value, conditions.0, conditions.1 / BAR]]);
        }
        let [before, after] = [before, after]
            .map(|predicted| misses(&predicted))
            .map(|misses| 100.0 * (dot(&misses, &misses) / misses.len() as f64).sqrt());
        report.notes.push(format!("the root-mean-square error went from {before:.3} % to {after:.3} %"));
        report.notes.extend(
            (!has_settled)
                .then(|| format!("it was still falling after {MOST_ITERATIONS} iterations; fit the new fluid again")),
        );
        let lbc = moved(&x)?.spec()?.viscosity.iter().find_map(ViscosityLaw::lbc_polynomial);
        if lbc.is_some_and(|own| !spread(0.0, 4.0, 81).iter().map(|&at| polynomial(&own, at)).is_sorted()) {
            report.notes.push(format!("with these {LBC}, viscosity falls with density somewhere; vary fewer of them"));
        }
        report.fluid = Some(moved(&x)?.text(|file| file.spec().map(drop))?);
        Ok(report.drawing("measured", &["before", "after"], Mark::Dots(4)))
    }

    /// Li's (2007) h and g, for which (h_i - h_k)^2 g_i g_k is nearest to the fluid's kij.
    pub fn fit_li(&mut self, file: &impl FluidSource) -> Result<Report> {
        let (n, kij) = (self.names.len(), &self.spec.mixture.kij);
        let misses = |x: &[f64]| {
            let pairs = (0..n).flat_map(|i| (0..i).map(move |k| (i, k)));
            pairs.map(|(i, k)| (x[i] - x[k]).powi(2) * x[n + i] * x[n + k] - kij[i * n + k]).collect::<Vec<_>>()
        };
        let (mut best, mut rows) = ((f64::INFINITY, Vec::new()), (0..n).collect::<Vec<_>>());
        rows.sort_by(|&a, &b| largest_size(&kij[b * n..][..n]).total_cmp(&largest_size(&kij[a * n..][..n])));
        // Each start is nearly exact for one component's row.
        for &row in rows.iter().take(6) {
            let h = (0..n).map(|i| if i == row { 1.0 } else { 0.3 * (0.618 * i as f64).fract() });
            let mut x: Vec<f64> =
                h.chain((0..n).map(|i| if i == row { 1.0 } else { kij[row * n + i] + 0.01 })).collect();
            minimise(&mut x, 20_000 / n, &mut |x| Ok(misses(x)))?;
            let cost = dot(&misses(&x), &misses(&x));
            best = if cost < best.0 { (cost, x) } else { best };
        }
        let (x, mut file, mut report) = (best.1, file.clone(), Report::new(&["component", "li_h", "li_g"]));
        file.table().remove("kij");
        for (i, component) in file.components().enumerate() {
            component.extend([("li_h".to_owned(), x[i].into()), ("li_g".to_owned(), x[n + i].into())]);
            report.add_named(&self.names[i], &[&[x[i], x[n + i]]]);
        }
        report.notes.push(format!("the kij are off by at most {:.2e}", largest_size(&misses(&x))));
        report.fluid = Some(file.text(|file| file.spec().map(drop))?);
        Ok(report.drawing_by_name("li_h", "li_g", |_| Mark::Dots(5)))
    }
}
