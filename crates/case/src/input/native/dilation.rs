//! The `[rock.dilation]` table.

use super::document::At;
use super::values::{Compressibility, Pressure, Quantity};
use crate::rock::Dilation;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use thermo::error::Result;

/// Beyond this factor on a permeability, the exponent is taken for a mistake.
const MOST_GAIN: f64 = 1e12;

/// Sand whose pores open at high pressure, and close again only in part.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct DilationInput {
    /// Above it, the rock dilates.
    pressure: Quantity<Pressure>,
    /// Of the pores while they dilate. It must exceed `rock.compressibility`.
    compressibility: Quantity<Compressibility>,
    /// Below it, dilated rock recompacts.
    recompaction_pressure: Quantity<Pressure>,
    /// The share of the pore volume gained that would be left at zero pressure. With 1, nothing recompacts.
    residual_fraction: f64,
    /// The greatest factor by which dilation enlarges the pores. Default 1.25.
    max_porosity_ratio: Option<f64>,
    /// Permeability is multiplied by the exponential of this times (φ − φ₀)/(1 − φ₀). Default 0.
    permeability_exponent: Option<f64>,
}

impl DilationInput {
    /// `elastic` is the rock's own compressibility, and `porosity` the highest of any cell.
    pub fn build(&mut self, elastic: f64, porosity: f64, at: &At) -> Result<Dilation> {
        let (onset_pressure, recompaction) =
            (at.key("pressure").positive(self.pressure.si)?, at.key("recompaction_pressure"));
        recompaction
            .ensure(self.recompaction_pressure.si <= onset_pressure, "must not exceed the `pressure` of dilation")?;
        at.key("compressibility").ensure(self.compressibility.si > elastic, "must exceed rock.compressibility")?;
        let ratio = at.key("max_porosity_ratio").within(*self.max_porosity_ratio.get_or_insert(1.25), 1.0, 10.0)?;
        at.key("max_porosity_ratio")
            .ensure(ratio * porosity < 1.0, format_args!("would take a porosity of {porosity} past 1"))?;
        let highest = MOST_GAIN.ln() * (1.0 - porosity) / (porosity * (ratio - 1.0));
        let exponent = *self.permeability_exponent.get_or_insert(0.0);
        Ok(Dilation {
            onset_pressure,
            excess_compressibility: self.compressibility.si - elastic,
            greatest_strain: ratio.ln(),
            recompaction_pressure: recompaction.positive(self.recompaction_pressure.si)?,
            residual_fraction: at.key("residual_fraction").within(self.residual_fraction, 0.0, 1.0)?,
            permeability_exponent: at.key("permeability_exponent").within(exponent, 0.0, highest.min(1e4).floor())?,
        })
    }
}
