//! What a laboratory measures, and what a fluid predicts for it.

use super::experiments::Liberation;
use super::lab::Portion;
use super::saturation::{Line, PRESSURES};
use super::{Conditions, Lab, describe};
use crate::error::{Error, Result};
use crate::fluid::Label;
use crate::numerics::dot;
use crate::units::{BAR, CENTIPOISE};

#[derive(Clone, Copy, PartialEq)]
pub enum Quantity {
    SaturationPressure,
    /// Of one phase, or of the whole sample.
    Density(Option<Label>),
    /// Of one phase, or of a sample that has only one.
    Viscosity(Option<Label>),
    GasFraction,
    LiquidSaturation,
    /// The mole fraction of a component in a phase.
    Share(Label, usize),
    /// Rs and Bo of a differential liberation.
    DissolvedGas,
    OilVolumeFactor,
    GasVolumeFactor,
    /// All the gas of the fluid's separators, and the volume of the sample, each over the stock-tank oil.
    SeparatorRatio,
    SeparatorVolumeFactor,
}

impl Quantity {
    pub fn may_vanish(self) -> bool {
        matches!(
            self,
            Self::GasFraction | Self::LiquidSaturation | Self::Share(..) | Self::DissolvedGas | Self::SeparatorRatio
        )
    }

    fn needs_liberation(self) -> bool {
        matches!(self, Self::DissolvedGas | Self::OilVolumeFactor)
    }
}

pub struct Measurement {
    pub title: String,
    pub quantity: Quantity,
    pub conditions: Conditions,
    pub z: Vec<f64>,
    /// In the unit of its title.
    pub value: f64,
    pub weight: f64,
}

impl Measurement {
    /// Shares of the whole may vanish, so their errors are absolute. The others are relative.
    pub(super) fn miss(&self, predicted: f64) -> f64 {
        let error = match self.quantity {
            Quantity::GasFraction | Quantity::LiquidSaturation => predicted - self.value,
            // The last stage of a liberation has no gas left.
            Quantity::DissolvedGas | Quantity::SeparatorRatio => ((predicted + 1.0) / (self.value + 1.0)).ln(),
            _ if self.value.min(predicted) == 0.0 => predicted - self.value,
            _ => (predicted / self.value).ln(),
        };
        self.weight * error
    }

    fn has_sample_of(&self, other: &Self) -> bool {
        self.conditions.0 == other.conditions.0 && self.z == other.z
    }

    fn lacks(&self, what: &str) -> Error {
        let (title, state) = (&self.title, describe(self.conditions));
        Error::input(format_args!("for {title} at {state}, the fluid has no {what}; start from other parameters"))
    }
}

impl Lab {
    /// The rows of one sample at one temperature that give Rs or Bo are the stages of one liberation.
    pub(super) fn predict(&mut self, measurements: &[Measurement]) -> Result<Vec<f64>> {
        let (mut liberations, mut values) = (Vec::<(&Measurement, Liberation)>::new(), Vec::new());
        for measured in measurements {
            let stages =
                measurements.iter().filter(|own| own.quantity.needs_liberation() && own.has_sample_of(measured));
            let pressures: Vec<f64> = stages.map(|stage| stage.conditions.1).collect();
            let is_stage = pressures.contains(&measured.conditions.1);
            if is_stage && !liberations.iter().any(|known| known.0.has_sample_of(measured)) {
                let saturation = self.saturation_point(Line::Isotherm(measured.conditions.0), &measured.z)?;
                liberations.push((measured, self.liberate(&saturation, &pressures, &measured.z)?));
            }
            let liberation = liberations.iter().find(|known| is_stage && known.0.has_sample_of(measured));
            let value = self.predict_one(measured, liberation.map(|known| &known.1))?;
            values.push(if value.is_finite() { value } else { return Err(measured.lacks("such value")) });
        }
        Ok(values)
    }

    fn predict_one(&mut self, measured: &Measurement, liberation: Option<&Liberation>) -> Result<f64> {
        let (Measurement { conditions, z, .. }, pressure) = (measured, measured.conditions.1);
        // Above the bubble point this is the first stage, and below standard pressure the last.
        let number =
            liberation.map_or(0, |own| own.stages.iter().rposition(|at| at.conditions.1 >= pressure).unwrap_or(0));
        let stage = liberation.map(|own| &own.stages[number]);
        let phase = |lab: &mut Self, label: Label| -> Result<Portion> {
            let portion = match (stage, label) {
                (Some(stage), Label::Oil) if stage.conditions.1 < pressure => {
                    lab.whole(*conditions, &stage.oil.amounts)?
                }
                (Some(stage), Label::Oil) => stage.oil.clone(),
                // The bubble point's own row has a gas, wherever the model puts that point.
                (Some(stage), Label::Gas) => stage.gas.clone(),
                _ => lab.split(*conditions, z)?[label as usize].clone(),
            };
            if portion.volume > 0.0 { Ok(portion) } else { Err(measured.lacks(label.name())) }
        };
        Ok(match measured.quantity {
            Quantity::SaturationPressure => self.nearest_saturation(measured)? / BAR,
            Quantity::Density(None) => dot(&self.molar_masses()?, z) / self.whole(*conditions, z)?.volume,
            Quantity::Density(Some(label)) => phase(self, label).and_then(|own| self.density(&own))?,
            Quantity::Viscosity(None) => {
                // If the model splits what was measured as one phase, the phase with most of the mass stands for it.
                let (phases, masses) = (self.split(*conditions, z)?, self.molar_masses()?);
                let main = phases.iter().max_by(|a, b| dot(&masses, &a.amounts).total_cmp(&dot(&masses, &b.amounts)));
                main.map_or(f64::NAN, |phase| phase.viscosity / CENTIPOISE)
            }
            Quantity::Viscosity(Some(label)) => phase(self, label)?.viscosity / CENTIPOISE,
            Quantity::Share(label, component) => phase(self, label).map(|own| own.amounts[component] / own.moles())?,
            Quantity::GasFraction => self.split(*conditions, z)?[Label::Gas as usize].moles(),
            Quantity::LiquidSaturation => {
                self.split(*conditions, z)?[Label::Oil as usize].volume / self.whole(*conditions, z)?.volume
            }
            Quantity::DissolvedGas => liberation.map_or(f64::NAN, |own| own.dissolved_gas(number)),
            Quantity::OilVolumeFactor => {
                phase(self, Label::Oil)?.volume / liberation.map_or(f64::NAN, |own| own.residue)
            }
            Quantity::GasVolumeFactor => {
                phase(self, Label::Gas).map(|gas| gas.volume / (gas.moles() * self.spec.separators.gas_volume()))?
            }
            Quantity::SeparatorRatio | Quantity::SeparatorVolumeFactor => {
                let [gas, oil] = self.at_surface(z)?.0;
                let is_ratio = measured.quantity == Quantity::SeparatorRatio;
                let volume = if is_ratio { gas } else { self.undivided_volume(*conditions, z)? };
                if oil > 0.0 { volume / oil } else { return Err(measured.lacks("stock-tank oil")) }
            }
        })
    }

    /// The volume of the hydrocarbons at these conditions or, if they split there, at their saturation pressure.
    fn undivided_volume(&mut self, conditions: Conditions, z: &[f64]) -> Result<f64> {
        let mut phases = self.split(conditions, z)?;
        if phases[0].volume > 0.0 && phases[1].volume > 0.0 {
            let above = self.boundaries(Line::Isotherm(conditions.0), [conditions.1, PRESSURES[1]], z)?;
            let Some(saturation) = above.last() else { return Ok(f64::NAN) };
            phases = self.split(saturation.outside, z)?;
        }
        Ok(phases[0].volume + phases[1].volume)
    }

    fn nearest_saturation(&mut self, measured: &Measurement) -> Result<f64> {
        let (line, pressure) = (Line::Isotherm(measured.conditions.0), measured.value * BAR);
        for width in [1.2, 10.0] {
            let boundaries = self.boundaries(line, [pressure / width, pressure * width], &measured.z)?;
            let miss = |found: &f64| (found / pressure).ln().abs();
            if let Some(nearest) = boundaries.iter().map(|own| own.outside.1).min_by(|a, b| miss(a).total_cmp(&miss(b)))
            {
                return Ok(nearest);
            }
        }
        Err(measured.lacks("saturation point within a factor of ten"))
    }
}
