//! Black-oil tables without a laboratory report, from the correlations in Chen, Huan and Ma (2006), section 3.2.
//!
//! The correlations work in psia, degrees Fahrenheit, scf/stb and cP.

mod gas;
mod oil;
mod water;

use super::chart::Mark;
use super::source::FluidSource;
use super::tables::{Tables, Water};
use super::{Conditions, Report, spread};
use crate::error::{Error, Result};
use crate::fluid::water::COLD_DENSITY;
use crate::units::{ATMOSPHERE, BAR, BARREL, CUBIC_FOOT, GAS_CONSTANT, PSI};
use gas::Gas;
use oil::Oil;
use water::Brine;

/// One scf/stb.
const RATIO: f64 = CUBIC_FOOT / BARREL;
/// 60 degF.
const STANDARD_TEMPERATURE: f64 = 519.67 / 1.8;
/// kg/mol.
const AIR: f64 = 0.028_96;

/// How much gas the oil holds.
#[derive(Clone, Copy)]
pub enum Saturation {
    GasOilRatio(f64),
    BubblePoint(f64),
}

/// What is known of a fluid in the field, in SI.
pub struct FieldFluid {
    pub api: f64,
    /// Relative to air.
    pub gas_gravity: f64,
    pub temperature: f64,
    pub saturation: Saturation,
    /// The water's mass fraction of salt.
    pub salinity: f64,
    /// The gas's mole fractions of CO2, H2S and N2.
    pub impurities: [f64; 3],
    /// Where the gas's gravity was measured.
    pub separator: Option<Conditions>,
    /// At the bubble point, in place of the correlation's.
    pub oil_compressibility: Option<f64>,
    /// At which the water's properties are taken. By default the bubble point.
    pub water_pressure: Option<f64>,
}

fn fahrenheit(kelvins: f64) -> f64 {
    1.8 * kelvins - 459.67
}

/// Twenty steps up to the bubble point, and ten above it.
fn usual_pressures(bubble_point: f64) -> Vec<f64> {
    let above = spread(bubble_point, (1.5 * bubble_point).max(400.0 * BAR), 11);
    [&spread(ATMOSPHERE, bubble_point, 21)[..20], &above[1..]].concat()
}

impl FieldFluid {
    fn oil(&self) -> Oil {
        let correct = |(t, p): Conditions| oil::corrected_gravity(self.gas_gravity, self.api, p / PSI, fahrenheit(t));
        let gas_gravity = self.separator.map_or(self.gas_gravity, correct);
        Oil { api: self.api, gas_gravity, fahrenheit: fahrenheit(self.temperature) }
    }

    /// The tables at these `pressures`, and at the bubble point. `file` is an empty fluid, to be filled and checked.
    pub fn tables(&self, file: &impl FluidSource, pressures: &[f64]) -> Result<Report> {
        let (oil, gas) = (self.oil(), Gas::new(self.gas_gravity, self.impurities, fahrenheit(self.temperature)));
        let bubble_point = match self.saturation {
            Saturation::GasOilRatio(ratio) => oil.bubble_point(ratio / RATIO) * PSI,
            Saturation::BubblePoint(pressure) => pressure,
        };
        self.check(&oil, &gas, bubble_point)?;
        let mut pressures = if pressures.is_empty() { usual_pressures(bubble_point) } else { pressures.to_vec() };
        // A pressure that only rounding tells from the bubble point would make a row of its own.
        pressures.retain(|pressure| (pressure / bubble_point - 1.0).abs() > 1e-6);
        pressures.push(bubble_point);
        pressures.sort_by(f64::total_cmp);
        pressures.dedup();
        // A table needs a row on each side of the bubble point.
        if pressures[0] == bubble_point {
            pressures.insert(0, ATMOSPHERE);
        }
        pressures.extend((pressures.last() == Some(&bubble_point)).then_some(1.5 * bubble_point));

        let (pb, richest) = (bubble_point / PSI, oil.dissolved_gas(bubble_point / PSI));
        let compression = self.oil_compressibility.map_or(oil.compression(richest), |own| own * bubble_point);
        if compression <= 0.0 {
            return Err(Error::input(
                "the correlation gives this oil no positive compressibility; give --oil-compressibility",
            ));
        }
        let brine =
            |pressure: f64| Brine { salinity: 100.0 * self.salinity, fahrenheit: oil.fahrenheit, psia: pressure / PSI };
        let water = brine(self.water_pressure.unwrap_or(bubble_point));
        let gas_volume = GAS_CONSTANT * STANDARD_TEMPERATURE / ATMOSPHERE;
        let mut tables = Tables {
            gas_density: self.gas_gravity * AIR / gas_volume,
            oil_density: COLD_DENSITY * 141.5 / (131.5 + self.api),
            gas: Vec::new(),
            oil: Vec::new(),
            water: Some(Water {
                density: water.density(),
                pressure: water.psia * PSI / BAR,
                volume_factor: water.volume_factor(),
                compressibility: water.compressibility() * BAR / PSI,
                viscosity: water.viscosity(),
            }),
        };
        let of_oil = ["p_bar", "Rs_sm3_sm3", "Bo_rm3_sm3", "oil_viscosity_cP"];
        let of_others = ["gas_Z", "Bg_rm3_sm3", "gas_viscosity_cP", "Bw_rm3_sm3", "cw_1_bar", "water_viscosity_cP"];
        let mut report = Report::new(&[&of_oil[..], &of_others].concat());
        for &pressure in &pressures {
            let (p, bar, brine) = (pressure / PSI, pressure / BAR, brine(pressure));
            let (rs, above, z) = (oil.dissolved_gas(p.min(pb)), p.max(pb), gas.deviation_factor(p));
            let (bo, viscosity) = (
                oil.volume_factor(rs) * (pb / above).powf(compression),
                oil.viscosity(rs) * oil::thickening(above, pb),
            );
            let gas = [z * GAS_CONSTANT * self.temperature / (pressure * gas_volume), gas.viscosity(p)];
            let water = [brine.volume_factor(), brine.compressibility() * BAR / PSI, brine.viscosity()];
            report.add(&[&[bar, rs * RATIO, bo, viscosity, z], &gas, &water]);
            tables.oil.push(vec![rs * RATIO, bar, bo, viscosity]);
            tables.gas.push(vec![bar, gas[0], gas[1]]);
        }
        report.notes.push(format!(
            "the bubble point is {:.2} bar ({pb:.1} psia), with Rs = {:.2} sm3/sm3 ({richest:.1} scf/stb)",
            bubble_point / BAR,
            richest * RATIO
        ));
        report.warnings = self.warnings(&gas, &water, pb, pressures[pressures.len() - 1] / PSI);
        if compression / pb < water.compressibility() && self.oil_compressibility.is_none() {
            report
                .warnings
                .push("the oil comes out less compressible than water; give --oil-compressibility".to_owned());
        }
        (report.fluid, report.tables) = (Some(tables.text(file)?), Some(tables));
        Ok(report.drawing("p_bar", &["Rs_sm3_sm3"], Mark::Line))
    }

    /// Refuses what the correlations have no answer for.
    fn check(&self, oil: &Oil, gas: &Gas, bubble_point: f64) -> Result<()> {
        let fault = if self.impurities.iter().sum::<f64>() > 1.0 {
            "the mole fractions of CO2, H2S and N2 sum to more than 1".to_owned()
        } else if oil.gas_gravity <= 0.0 {
            "the separator is far outside the correlation's range; check its pressure and temperature".to_owned()
        } else if gas.reduced_temperature < 1.0 {
            "this gas is below its pseudo-critical temperature, so it would condense; use an equation of state"
                .to_owned()
        } else if !(1.1 * ATMOSPHERE..2000.0 * BAR).contains(&bubble_point) {
            format!(
                "the bubble point is {:.4} bar, but must lie between 1.12 and 2000 bar; check the units",
                bubble_point / BAR
            )
        } else {
            return Ok(());
        };
        Err(Error::input(fault))
    }

    /// One for each value outside a correlation's range, which is the book's but for the gas's viscosity. Pressures are in psia.
    fn warnings(&self, gas: &Gas, water: &Brine, bubble_point: f64, highest: f64) -> Vec<String> {
        let (is_heavy, t) = (self.oil().is_heavy(), water.fahrenheit);
        let (gravities, most) = if is_heavy { ([0.511, 1.351], 4542.0) } else { ([0.53, 1.259], 6025.0) };
        let (reduced, acid) = (highest / gas.critical_pressure, self.impurities[0] + self.impurities[1]);
        let mut ranges = vec![
            ("the API gravity", self.api, [15.3, 59.5], "Rs and Bo"),
            ("the API gravity", self.api, [16.0, 58.0], "the oil's viscosity"),
            ("the gas gravity", self.gas_gravity, gravities, "Rs and Bo"),
            ("the gas gravity", self.gas_gravity, [0.56, 1.71], "the gas's critical point"),
            ("the temperature in degF", t, [70.0, 295.0], "the oil's viscosity"),
            ("the temperature in degF", t, [100.0, 250.0], "Bw and the water's compressibility"),
            ("the bubble point in psia", bubble_point, [111.0, most], "Rs, Bo and the oil's compressibility"),
            ("the highest pressure in psia", highest, [0.0, 9485.0], "undersaturated oil"),
            ("the water's pressure in psia", water.psia, [1000.0, 5000.0], "Bw and the water's compressibility"),
            ("the salinity in per cent", water.salinity, [0.0, 25.0], "water"),
            ("the mole fraction of CO2 and H2S", acid, [0.0, 0.8], "the gas's critical point"),
            ("the gas's reduced temperature", gas.reduced_temperature, [1.05, 3.0], "Z"),
            ("the gas's reduced temperature", gas.reduced_temperature, [1.2, 3.0], "the gas's viscosity"),
            ("the gas's highest reduced pressure", reduced, [0.0, 30.0], "Z"),
            ("the gas's highest reduced pressure", reduced, [0.0, gas::VISCOSITY_RANGE[1]], "the gas's viscosity"),
        ];
        if let Some((temperature, pressure)) = self.separator {
            ranges.push(("the separator's pressure in psia", pressure / PSI, [30.0, 535.0], "Rs and Bo"));
            ranges.push(("the separator's temperature in degF", fahrenheit(temperature), [76.0, 150.0], "Rs and Bo"));
        }
        let outside =
            ranges.into_iter().filter(|(_, value, [low, high], _)| !(low - 1e-6..=high + 1e-6).contains(value));
        let warning = |(name, value, [low, high], what): (&str, f64, [f64; 2], &str)| {
            format!("{name} is {value:.2}, but the correlation for {what} holds from {low} to {high}")
        };
        outside.map(warning).collect()
    }
}
