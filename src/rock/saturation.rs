//! Relative permeability and capillary pressure of gas, oil and water.

use super::ThreePhase;
use crate::numerics::table::Table;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Curve {
    /// `end_point` times ((S - residual)/span) to the `exponent`, and no more than `end_point`.
    Corey {
        residual: f64,
        span: f64,
        end_point: f64,
        exponent: f64,
    },
    Table(Table),
}

impl Curve {
    /// The highest saturation at which the phase cannot flow.
    pub fn critical(&self) -> f64 {
        match self {
            Self::Corey { residual, .. } => *residual,
            Self::Table(table) => table.x[table.y.partition_point(|&value| value <= 0.0).max(1) - 1],
        }
    }

    /// The least and the most saturation of a reservoir at rest.
    pub fn range(&self) -> [f64; 2] {
        match self {
            Self::Corey { residual, .. } => [*residual, 1.0],
            Self::Table(table) => [table.x[0], table.x[table.x.len() - 1]],
        }
    }

    /// The value and its slope.
    #[inline]
    pub fn at(&self, saturation: f64) -> (f64, f64) {
        match *self {
            Self::Table(ref table) => table.at(saturation),
            Self::Corey { residual, span, end_point, exponent } => {
                let mobile = (saturation - residual) / span;
                if mobile <= 0.0 {
                    return (0.0, 0.0);
                }
                if mobile > 1.0 {
                    return (end_point, 0.0);
                }
                let lower = match exponent {
                    1.0 => 1.0,
                    2.0 => mobile,
                    3.0 => mobile * mobile,
                    _ => mobile.powf(exponent - 1.0),
                };
                (end_point * lower * mobile, end_point * exponent * lower / span)
            }
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SaturationFunctions {
    /// Each against its own saturation.
    pub gas: Curve,
    pub oil: Curve,
    pub water: Curve,
    /// With this, `oil` is the curve in water alone.
    pub three_phase: Option<ThreePhase>,
    /// Gas pressure less oil pressure, against gas saturation.
    pub gas_oil_pressure: Option<Table>,
    /// Oil pressure less water pressure, against water saturation.
    pub oil_water_pressure: Option<Table>,
}

impl SaturationFunctions {
    /// The relative permeability of class 0 (gas), 1 (oil) or 2 (water), and its slopes by the three saturations.
    #[inline]
    pub fn relative_permeability(&self, class: usize, saturations: &[f64; 3]) -> (f64, [f64; 3]) {
        if let (1, Some(model)) = (class, &self.three_phase) {
            return model.oil([&self.gas, &self.oil, &self.water], saturations);
        }
        let (value, slope) = [&self.gas, &self.oil, &self.water][class].at(saturations[class]);
        let mut slopes = [0.0; 3];
        slopes[class] = slope;
        (value, slopes)
    }

    /// A class's pressure less that of oil, and its slope by the class's own saturation.
    #[inline]
    pub fn capillary_pressure(&self, class: usize, saturation: f64) -> (f64, f64) {
        let (table, sign) = match class {
            0 => (&self.gas_oil_pressure, 1.0),
            2 => (&self.oil_water_pressure, -1.0),
            _ => (&None, 0.0),
        };
        let (value, slope) = table.as_ref().map_or((0.0, 0.0), |table| table.at(saturation));
        (sign * value, sign * slope)
    }

    pub fn has_capillary_pressure(&self) -> bool {
        self.gas_oil_pressure.is_some() || self.oil_water_pressure.is_some()
    }
}
