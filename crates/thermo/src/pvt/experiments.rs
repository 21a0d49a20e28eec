//! The standard experiments, each on one mole of fluid.

use super::chart::Mark;
use super::lab::Portion;
use super::saturation::{Boundary, Kind, Line};
use super::{Conditions, Lab, Report, fractions, mix, spread};
use crate::error::{Error, Result};
use crate::fluid::EosSpec;
use crate::numerics::add_scaled;
use crate::units::{BAR, CENTIPOISE};

/// What leaves the cell as the pressure falls.
#[derive(Clone, Copy, PartialEq)]
pub enum Release {
    AllGas,
    /// Enough gas to keep the volume of the saturation point.
    SurplusGas,
}

/// The cell at one pressure, before gas leaves it.
pub struct Stage {
    pub conditions: Conditions,
    pub gas: Portion,
    pub oil: Portion,
    /// The moles that then leave.
    pub released: f64,
}

pub struct Liberation {
    pub stages: Vec<Stage>,
    /// The volume of the last oil at standard conditions, and that of a mole of gas.
    pub residue: f64,
    pub gas_volume: f64,
}

impl Liberation {
    /// Rs of a stage's oil.
    pub fn dissolved_gas(&self, stage: usize) -> f64 {
        self.stages[stage + 1..].iter().fold(0.0, |sum, stage| sum + stage.released * self.gas_volume) / self.residue
    }
}

/// From the saturation point down: the `given` pressures below it, or evenly spaced ones.
fn descent(saturation: &Boundary, given: &[f64]) -> Result<Vec<f64>> {
    let top = saturation.inside.1;
    let mut pressures = if given.is_empty() { spread(0.95 * top, 0.05 * top, 19) } else { given.to_vec() };
    pressures.retain(|&pressure| pressure < top);
    if pressures.is_empty() {
        return Err(Error::input(format_args!("give pressures below the saturation point, {:.3} bar", top / BAR)));
    }
    pressures.push(top);
    pressures.sort_by(|a, b| b.total_cmp(a));
    pressures.dedup();
    Ok(pressures)
}

impl Lab {
    pub fn constant_composition(&mut self, temperature: f64, pressures: &[f64], z: &[f64]) -> Result<Report> {
        let saturation = self.saturation_point(Line::Isotherm(temperature), z)?;
        let (top, reference) = (saturation.outside.1, self.whole(saturation.outside, z)?.volume);
        let mut pressures = if pressures.is_empty() { spread(1.5 * top, 0.1 * top, 24) } else { pressures.to_vec() };
        pressures.push(top);
        pressures.sort_by(|a, b| b.total_cmp(a));
        let mut report =
            Report::new(&["p_bar", "relative_volume", "liquid_volume", "Z", "density_kg_m3", "viscosity_cP"]);
        for pressure in pressures {
            let state = (temperature, pressure);
            let ([gas, oil, _], whole) = (self.split(state, z)?, self.whole(state, z)?);
            // Above the saturation point, the fluid is what it was there.
            let liquid = if pressure < top {
                oil.volume
            } else {
                (gas.volume + oil.volume) * f64::from(saturation.kind == Kind::Bubble)
            };
            let viscosity = if pressure < top { f64::NAN } else { whole.viscosity / CENTIPOISE };
            let bulk = [whole.compressibility(state), self.density(&whole)?, viscosity];
            report.add(&[&[pressure / BAR, whole.volume / reference, liquid / reference], &bulk]);
        }
        Ok(report.drawing("p_bar", &["relative_volume", "liquid_volume"], Mark::Line))
    }

    /// The first stage is the saturation point, with a trace of the new phase.
    pub(super) fn deplete(
        &mut self,
        release: Release,
        saturation: &Boundary,
        pressures: &[f64],
        z: &[f64],
    ) -> Result<Vec<Stage>> {
        let (mut amounts, room, mut stages) = (z.to_vec(), self.whole(saturation.outside, z)?.volume, Vec::new());
        for pressure in descent(saturation, pressures)? {
            let conditions = (saturation.inside.0, pressure);
            let [gas, oil, water] = self.split(conditions, &amounts)?;
            let surplus =
                if release == Release::AllGas { gas.volume } else { gas.volume + oil.volume + water.volume - room };
            let share =
                if gas.volume > 0.0 && !stages.is_empty() { (surplus / gas.volume).clamp(0.0, 1.0) } else { 0.0 };
            amounts = oil.amounts.clone();
            add_scaled(&mut amounts, 1.0, &water.amounts);
            add_scaled(&mut amounts, 1.0 - share, &gas.amounts);
            if oil.volume == 0.0 && (release == Release::AllGas || stages.is_empty()) {
                return Err(Error::input(format_args!(
                    "no oil is left at {:.3} bar; stop at a higher pressure",
                    pressure / BAR
                )));
            }
            stages.push(Stage { conditions, released: share * gas.moles(), gas, oil });
        }
        Ok(stages)
    }

    pub fn constant_volume(&mut self, temperature: f64, pressures: &[f64], z: &[f64]) -> Result<Report> {
        let saturation = self.saturation_point(Line::Isotherm(temperature), z)?;
        let (room, mut produced) = (self.whole(saturation.outside, z)?.volume, 0.0);
        let mut report = Report::new(&["p_bar", "liquid_volume", "produced_moles", "gas_Z", "gas_viscosity_cP"])
            .with("y", &self.names);
        for Stage { conditions, gas, oil, released } in self.deplete(Release::SurplusGas, &saturation, pressures, z)? {
            produced += released;
            let numbers = [
                conditions.1 / BAR,
                oil.volume / room,
                produced,
                gas.compressibility(conditions),
                gas.viscosity / CENTIPOISE,
            ];
            report.add(&[&numbers, &fractions(&gas.amounts)]);
        }
        Ok(report.drawing("p_bar", &["liquid_volume", "produced_moles"], Mark::Line))
    }

    /// The stages of a differential liberation, which ends at standard pressure.
    pub(super) fn liberate(&mut self, saturation: &Boundary, pressures: &[f64], z: &[f64]) -> Result<Liberation> {
        let (standard_pressure, standard_temperature) = self.spec.separators.standard;
        let above = pressures.iter().copied().filter(|&pressure| pressure > standard_pressure);
        let stages = self.deplete(Release::AllGas, saturation, &Vec::from_iter(above.chain([standard_pressure])), z)?;
        let residue =
            self.whole((standard_temperature, standard_pressure), &stages[stages.len() - 1].oil.amounts)?.volume;
        Ok(Liberation { stages, residue, gas_volume: self.spec.separators.gas_volume() })
    }

    pub fn differential_liberation(&mut self, temperature: f64, pressures: &[f64], z: &[f64]) -> Result<Report> {
        let saturation = self.saturation_point(Line::Isotherm(temperature), z)?;
        if saturation.kind != Kind::Bubble {
            return Err(Error::input("the fluid has a dew point at this temperature; use `binodal pvt cvd`"));
        }
        let liberation = self.liberate(&saturation, &descent(&saturation, pressures)?, z)?;
        let Liberation { stages, residue, gas_volume } = &liberation;
        let columns = [
            "p_bar",
            "Bo_rm3_sm3",
            "Rs_sm3_sm3",
            "oil_density_kg_m3",
            "oil_viscosity_cP",
            "Bg_rm3_sm3",
            "gas_Z",
            "gas_viscosity_cP",
        ];
        let mut report = Report::new(&columns);
        for (number, Stage { conditions, gas, oil, .. }) in stages.iter().enumerate() {
            report.add(&[
                &[
                    conditions.1 / BAR,
                    oil.volume / residue,
                    liberation.dissolved_gas(number),
                    self.density(oil)?,
                    oil.viscosity / CENTIPOISE,
                ],
                &[
                    gas.volume / (gas.moles() * gas_volume),
                    gas.compressibility(*conditions),
                    gas.viscosity / CENTIPOISE,
                ],
            ]);
        }
        Ok(report.drawing("p_bar", &["Rs_sm3_sm3"], Mark::Line))
    }

    /// Through the fluid's separators. The first row is the saturation point at the reservoir's `temperature`.
    pub fn separator_test(&mut self, temperature: f64, z: &[f64]) -> Result<Report> {
        let saturation = self.saturation_point(Line::Isotherm(temperature), z)?;
        let mixture = self.spec.surface_mixture.clone().unwrap_or_else(|| self.spec.mixture.clone());
        let mut surface = Lab::new(EosSpec { mixture, surface_mixture: None, ..self.spec.clone() });
        let (mut stages, mut liquid) =
            (vec![(saturation.outside, 0.0, self.whole(saturation.outside, z)?)], z.to_vec());
        for &(pressure, temperature) in &self.spec.separators.trains[0] {
            let [gas, oil, water] = surface.split((temperature, pressure), &liquid)?;
            if oil.volume == 0.0 {
                return Err(Error::input(format_args!("the separator at {:.3} bar gives no oil", pressure / BAR)));
            }
            liquid = oil.amounts.iter().zip(&water.amounts).map(|(oil, water)| oil + water).collect();
            stages.push(((temperature, pressure), gas.moles() * self.spec.separators.gas_volume(), oil));
        }
        let (stock, mut total) = (stages[stages.len() - 1].2.volume, 0.0);
        let mut report = Report::new(&[
            "p_bar",
            "T_K",
            "GOR_sm3_sm3",
            "total_GOR_sm3_sm3",
            "volume_factor_rm3_sm3",
            "density_kg_m3",
        ]);
        for (state, gas, oil) in &stages {
            total += gas;
            report.add(&[&[
                state.1 / BAR,
                state.0,
                gas / stock,
                total / stock,
                oil.volume / stock,
                self.density(oil)?,
            ]]);
        }
        Ok(report.drawing("p_bar", &["total_GOR_sm3_sm3"], Mark::Line))
    }

    /// `shares` are the gas's mole fractions in the mixtures.
    pub fn swelling(&mut self, temperature: f64, gas: &[f64], shares: &[f64], z: &[f64]) -> Result<Report> {
        let (line, mut report) =
            (Line::Isotherm(temperature), Report::new(&["kind", "gas_mole_fraction", "p_bar", "swollen_volume"]));
        let original = self.saturation_point(line, z)?;
        let reference = self.whole(original.outside, z)?.volume;
        for &share in shares {
            let mixture = mix(z, gas, share);
            let Some(point) = self.upper_boundary(line, &mixture)? else {
                report.add_named("none", &[&[share]]);
                continue;
            };
            let volume = self.whole(point.outside, &mixture)?.volume / (1.0 - share);
            report.add_named(point.kind.name(), &[&[share, point.outside.1 / BAR, volume / reference]]);
        }
        Ok(report.drawing_by_name("gas_mole_fraction", "p_bar", |_| Mark::Dots(5)))
    }
}
