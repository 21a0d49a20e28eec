//! Relative permeability and capillary pressure of gas, oil, water and a liquid solvent.

use super::adapted::Adapted;
use super::{Desaturation, Imbibition, ThreePhase};
use serde::{Deserialize, Serialize};
use thermo::numerics::dual::Dual;
use thermo::numerics::table::Table;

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
    /// S^2 (1 - (1 - S)^exponent), Brooks and Corey's (1964) curve of a non-wetting phase.
    BrooksCorey {
        exponent: f64,
    },
    Scaled(Box<Scaled>),
    /// Only a run's own copy has this.
    #[serde(skip)]
    Adapted(Box<Adapted>),
}

/// A curve from 0 to 1, moved to end points that are given against temperature.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Scaled {
    pub shape: Curve,
    pub residual: Table,
    pub span: Table,
    pub end_point: Table,
}

impl Scaled {
    #[inline(never)]
    fn at(&self, saturation: f64, temperature: f64) -> Dual<2> {
        let (s, t) = (Dual::variable(saturation, 0), Dual::variable(temperature, 1));
        let [residual, span, end_point] =
            [&self.residual, &self.span, &self.end_point].map(|table| t.apply(table.at(temperature)));
        let mobile = (s - residual) / span;
        end_point * Dual::chain(self.shape.at(mobile.value, temperature), mobile, t)
    }
}

impl Curve {
    /// The highest saturation at which the phase cannot flow, and its slope by temperature.
    pub fn critical(&self, temperature: f64) -> (f64, f64) {
        match self {
            Self::Table(table) => (table.x[table.y.partition_point(|&value| value <= 0.0).max(1) - 1], 0.0),
            Self::Adapted(adapted) => (adapted.critical, 0.0),
            _ => self.least(temperature),
        }
    }

    /// The least saturation of a reservoir at rest, and its slope by temperature.
    #[inline]
    pub fn least(&self, temperature: f64) -> (f64, f64) {
        match self {
            Self::Corey { residual, .. } => (*residual, 0.0),
            Self::Table(table) => (table.x[0], 0.0),
            Self::BrooksCorey { .. } => (0.0, 0.0),
            Self::Scaled(scaled) => scaled.residual.at(temperature),
            Self::Adapted(adapted) => (adapted.range[0], 0.0),
        }
    }

    pub fn most(&self) -> f64 {
        match self {
            Self::Table(table) => table.x[table.x.len() - 1],
            Self::Adapted(adapted) => adapted.range[1],
            _ => 1.0,
        }
    }

    /// The saturation at which a curve that does not depend on temperature stops rising.
    pub fn top(&self) -> f64 {
        match self {
            Self::Corey { residual, span, .. } => residual + span,
            Self::Scaled(scaled) => scaled.residual.y[0] + scaled.span.y[0],
            _ => self.most(),
        }
    }

    /// With its slopes by saturation and temperature.
    #[inline]
    pub fn at(&self, saturation: f64, temperature: f64) -> Dual<2> {
        let (value, slope) = match self {
            Self::Scaled(scaled) => return scaled.at(saturation, temperature),
            Self::Adapted(adapted) => adapted.at(saturation),
            _ => self.unscaled(saturation),
        };
        Dual { value, slopes: [slope, 0.0] }
    }

    #[inline]
    fn unscaled(&self, saturation: f64) -> (f64, f64) {
        match *self {
            Self::Table(ref table) => table.at(saturation),
            Self::BrooksCorey { exponent } if saturation > 0.0 && saturation < 1.0 => {
                let lower = (1.0 - saturation).powf(exponent - 1.0);
                let filled = 1.0 - lower * (1.0 - saturation);
                (saturation * saturation * filled, saturation * (2.0 * filled + saturation * exponent * lower))
            }
            Self::BrooksCorey { .. } | Self::Scaled(_) | Self::Adapted(_) => (saturation.clamp(0.0, 1.0), 0.0),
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
    /// Without this, every oily liquid counts as oil.
    pub solvent: Option<Solvent>,
    /// Gas pressure less oil pressure, against gas saturation.
    pub gas_oil_pressure: Option<Table>,
    /// Oil pressure less water pressure, against water saturation.
    pub oil_water_pressure: Option<Table>,
    pub imbibition: Option<Imbibition>,
    pub desaturation: Option<Desaturation>,
    /// Whether the case has neither oil nor a curve for it. All that is not water then has the curves of gas, however dense.
    pub lacks_oil: bool,
    /// The highest saturations that a cell has had of gas, and of all that is not water. Only a run's own copy has them, and
    /// only for capillary hysteresis.
    #[serde(skip)]
    pub reversals: Option<[f64; 2]>,
}

/// The curve of a light oily liquid, such as that rich in CO2 beside a crude.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Solvent {
    pub curve: Curve,
    /// A liquid is all solvent below the first, and all oil above the second. kg/mol.
    pub molar_masses: [f64; 2],
}

impl SaturationFunctions {
    /// The curves of gas, oil and water, and nothing else.
    pub fn new([gas, oil, water]: [Curve; 3]) -> Self {
        Self {
            gas,
            oil,
            water,
            three_phase: None,
            solvent: None,
            gas_oil_pressure: None,
            oil_water_pressure: None,
            imbibition: None,
            desaturation: None,
            lacks_oil: false,
            reversals: None,
        }
    }

    /// The relative permeability of a class, with its slopes by every class's saturation and by temperature. Classes
    /// are numbered as labels are.
    #[inline]
    pub fn relative_permeability(
        &self,
        class: usize,
        saturations: &[f64; 4],
        temperature: f64,
    ) -> (f64, [f64; 4], f64) {
        let curve = match (class, &self.three_phase, &self.solvent) {
            (1, Some(model), _) => {
                let Dual { value, slopes } = model.oil([&self.gas, &self.oil, &self.water], saturations, temperature);
                return (value, [slopes[0], slopes[1], slopes[2], 0.0], slopes[3]);
            }
            (3, _, Some(solvent)) => &solvent.curve,
            _ => [&self.gas, &self.oil, &self.water][class],
        };
        let (own, mut slopes) = (curve.at(saturations[class], temperature), [0.0; 4]);
        slopes[class] = own.slopes[0];
        (own.value, slopes, own.slopes[1])
    }

    /// A class's pressure less that of oil, and its slope by the class's own saturation.
    #[inline]
    pub fn capillary_pressure(&self, class: usize, saturation: f64) -> (f64, f64) {
        let (table, sign) = match class {
            0 => (&self.gas_oil_pressure, 1.0),
            2 => (&self.oil_water_pressure, -1.0),
            _ => (&None, 0.0),
        };
        let drainage = table.as_ref().map_or((0.0, 0.0), |table| table.at(saturation));
        let (value, slope) =
            self.reversals.map_or(drainage, |peaks| self.scan_pressure(class, saturation, peaks, drainage));
        (sign * value, sign * slope)
    }

    pub fn has_capillary_pressure(&self) -> bool {
        self.gas_oil_pressure.is_some() || self.oil_water_pressure.is_some()
    }
}
