//! Simpler fluids for a case, fitted to the equation of state.

use super::chart::Mark;
use super::experiments::{Release, Stage};
use super::lab::{Portion, failure};
use super::saturation::{Kind, Line};
use super::source::{FluidSource, table};
use super::{Lab, Report, Tables, describe, fractions};
use crate::error::{Error, Result};
use crate::numerics::dense::fit_polynomial;
use crate::numerics::dot;
use crate::units::{BAR, CENTIPOISE};
use toml::{Table, Value};

/// The undersaturated rows, as multiples of the saturation pressure.
const COMPRESSIONS: [f64; 4] = [1.1, 1.25, 1.5, 2.0];

impl Lab {
    /// What a phase has dissolved, and its volume factor. `own` is 0 for gas and 1 for oil.
    fn black_oil_row(&mut self, portion: &Portion, own: usize) -> Result<[f64; 3]> {
        let volumes = self.at_surface(&portion.amounts)?.0;
        Ok([(volumes[1 - own] / volumes[own]).max(0.0), portion.volume / volumes[own], portion.viscosity / CENTIPOISE])
    }

    /// Whitson and Torp (1983): each phase of a depletion goes through the separators.
    pub fn black_oil(
        &mut self,
        file: &impl FluidSource,
        temperature: f64,
        pressures: &[f64],
        z: &[f64],
    ) -> Result<Report> {
        if self.spec.mixture.water().is_some_and(|water| z[water] > 0.0) {
            return Err(Error::input("black-oil tables are of the hydrocarbons alone; leave the water out of --z"));
        }
        let saturation = self.saturation_point(Line::Isotherm(temperature), z)?;
        let is_wet = saturation.kind == Kind::Dew;
        let stages =
            self.deplete(if is_wet { Release::SurplusGas } else { Release::AllGas }, &saturation, pressures, z)?;
        let columns =
            ["p_bar", "Rs_sm3_sm3", "Bo_rm3_sm3", "oil_viscosity_cP", "Rv_sm3_sm3", "Bg_rm3_sm3", "gas_viscosity_cP"];
        let (mut report, mut oil_rows, mut gas_rows) =
            (Report::new(&columns), Vec::<Vec<f64>>::new(), Vec::<Vec<f64>>::new());
        let (([gas_volume, oil_volume], dry), masses) = (self.at_surface(z)?, self.molar_masses()?);
        if gas_volume <= 0.0 || oil_volume <= 0.0 {
            return Err(Error::input("black-oil tables need a fluid that gives both gas and oil at the surface"));
        }
        let mut richest = &stages[0];
        for stage in stages.iter().rev().filter(|stage| stage.oil.volume > 0.0 && stage.gas.volume > 0.0) {
            let (bar, oil, gas) =
                (stage.conditions.1 / BAR, self.black_oil_row(&stage.oil, 1)?, self.black_oil_row(&stage.gas, 0)?);
            report.add(&[&[bar], &oil, &gas]);
            // Just below a dew point the liquid may be heavier again, which a table cannot hold.
            if oil_rows.last().is_none_or(|last| last[0] < oil[0]) {
                oil_rows.push(vec![oil[0], bar, oil[1], oil[2]]);
                richest = stage;
            }
            gas_rows.extend(self.gas_rows(stage.conditions, &stage.gas, is_wet.then_some(&dry))?);
        }
        for factor in COMPRESSIONS {
            let at = |stage: &Stage| (temperature, factor * stage.conditions.1);
            let (oil, gas) =
                (self.whole(at(richest), &richest.oil.amounts)?, self.whole(at(&stages[0]), &stages[0].gas.amounts)?);
            let ([_, volume_factor, viscosity], dissolved) =
                (self.black_oil_row(&oil, 1)?, oil_rows[oil_rows.len() - 1][0]);
            oil_rows.push(vec![dissolved, at(richest).1 / BAR, volume_factor, viscosity]);
            gas_rows.extend(self.gas_rows(at(&stages[0]), &gas, is_wet.then_some(&dry))?);
        }
        let gas_mass = dot(&masses, &dry);
        let tables = Tables {
            gas_density: gas_mass / gas_volume,
            oil_density: (dot(&masses, z) - gas_mass) / oil_volume,
            gas: gas_rows,
            oil: oil_rows,
            water: None,
        };
        (report.fluid, report.tables) = (Some(tables.text(file)?), Some(tables));
        Ok(report.drawing("p_bar", &["Rs_sm3_sm3"], Mark::Line))
    }

    /// The row of a dry gas; or, given the `dry` gas, the saturated row of a wet one and that without oil.
    fn gas_rows(
        &mut self,
        conditions: super::Conditions,
        gas: &Portion,
        dry: Option<&Vec<f64>>,
    ) -> Result<Vec<Vec<f64>>> {
        let (bar, [vaporised, volume_factor, viscosity]) = (conditions.1 / BAR, self.black_oil_row(gas, 0)?);
        let Some(dry) = dry else { return Ok(vec![vec![bar, volume_factor, viscosity]]) };
        let (mut rows, dry) = (vec![vec![bar, vaporised, volume_factor, viscosity]], self.whole(conditions, dry)?);
        if vaporised > 0.0 {
            rows.push(vec![
                bar,
                0.0,
                dry.volume / (dry.moles() * self.spec.separators.gas_volume()),
                dry.viscosity / CENTIPOISE,
            ]);
        }
        Ok(rows)
    }

    /// Fits K = (a/p) exp(b/T) to the tie lines through the feed without its water.
    pub fn k_values(
        &mut self,
        file: &impl FluidSource,
        temperatures: &[f64],
        pressure: f64,
        z: &[f64],
    ) -> Result<Report> {
        let (water, mut report, mut rows) =
            (self.spec.mixture.water(), Report::new(&["T_K"]).with("ln_K", &self.names), Vec::new());
        // A trace of each component gives it a K-value.
        let z =
            fractions(&(0..z.len()).map(|i| if Some(i) == water { 0.0 } else { z[i].max(1e-10) }).collect::<Vec<_>>());
        let mut last = None;
        for &temperature in temperatures {
            let state = (temperature, pressure);
            last = self.two_phases(state, &z)?.or(last);
            let line = self.flash.tie_line_near(state, &z, last.as_ref()).map_err(|cause| failure(cause, state, &z))?;
            let line = line.ok_or_else(|| {
                Error::input(format_args!(
                    "no tie line passes through the feed at {}; change the range",
                    describe(state)
                ))
            })?;
            let ln_k: Vec<f64> = line.vapour.iter().zip(&line.liquid).map(|(y, x)| (y / x).ln()).collect();
            report.add(&[&[temperature], &ln_k]);
            rows.push(ln_k);
        }
        let (mut file, mut worst) = (file.clone(), 0f64);
        for (i, component) in file.components().enumerate().filter(|(i, _)| Some(*i) != water) {
            let points: Vec<_> =
                temperatures.iter().zip(&rows).map(|(temperature, ln_k)| [temperature.recip(), ln_k[i]]).collect();
            // The model's K-values cannot fall with temperature.
            let line = fit_polynomial(&points, 1).filter(|line| line[1] < 0.0);
            let [offset, slope] = line
                .map_or([points.iter().map(|point| point[1]).sum::<f64>() / points.len() as f64, 0.0], |line| {
                    [line[0], line[1]]
                });
            worst = points.iter().fold(worst, |worst, point| worst.max((offset + slope * point[0] - point[1]).abs()));
            let keys =
                [("a", format!("{:e} bar", offset.exp() * pressure / BAR).into()), ("b", format!("{slope} K").into())];
            component.insert("k_value".to_owned(), table(keys).into());
        }
        if let (None, Some(Value::Array(components))) = (water, file.table().get_mut("component")) {
            let n = components.len();
            components.push(Table::from_iter([("name".to_owned(), "H2O".into())]).into());
            let kij = |i: usize, k: usize| if i.max(k) < n { self.spec.mixture.kij[i * n + k] } else { 0.0 };
            file.set_kij(&(0..(n + 1).pow(2)).map(|at| kij(at / (n + 1), at % (n + 1))).collect::<Vec<_>>());
        }
        file.table().retain(|key, _| key != "water" && key != "surface_kij");
        file.table().insert("model".to_owned(), "k-value".into());
        report.fluid = Some(file.text(FluidSource::check_for_flow)?);
        report.notes.push(format!("the fitted K-values are off by at most {:.1} %", 100.0 * worst.exp_m1()));
        let columns: Vec<String> = self.names.iter().map(|name| format!("ln_K_{name}")).collect();
        Ok(report.drawing("T_K", &columns.iter().map(String::as_str).collect::<Vec<_>>(), Mark::Line))
    }
}
