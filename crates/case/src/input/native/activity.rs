//! The keys of the activity models, which give a mixing rule its excess Gibbs energy.

use super::document::At;
use super::values::{Quantity, TemperatureStep};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use thermo::error::Result;
use thermo::helmholtz::{Nrtl, Uniquac};

/// The advice for a key that the quadratic rule would ignore.
pub const NEEDS_RULE: &str = "needs mixing = \"huron-vidal\", \"mhv1\", \"mhv2\", \"psrk\" or \"wong-sandler\"";

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum ActivityModel {
    Nrtl,
    Uniquac,
    Unifac,
}

#[derive(Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct NrtlInput {
    /// tau12 = c12/T.
    c12: Quantity<TemperatureStep>,
    /// tau21 = c21/T.
    c21: Quantity<TemperatureStep>,
    /// The non-randomness.
    alpha: f64,
    /// The rise of each c for a kelvin above 298.15 K. Default 0.
    #[serde(default)]
    slopes: [f64; 2],
}

#[derive(Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct UniquacInput {
    /// tau12 = exp(-a12/T).
    a12: Quantity<TemperatureStep>,
    /// tau21 = exp(-a21/T).
    a21: Quantity<TemperatureStep>,
    /// The rise of each a for a kelvin above 298.15 K. Default 0.
    #[serde(default)]
    slopes: [f64; 2],
}

#[derive(Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SizeInput {
    /// The molecule's relative volume.
    r: f64,
    /// Its relative area.
    q: f64,
}

impl NrtlInput {
    pub fn build(&self, at: &At) -> Result<Nrtl> {
        let Self { c12, c21, alpha, slopes } = self;
        let energy = |key: &str, value: &Quantity<TemperatureStep>| at.key(key).within(value.difference(), -1e5, 1e5);
        at.key("slopes").ensure(slopes.iter().all(|slope| slope.abs() < 1e3), "must lie between -1000 and 1000")?;
        let alpha = at.key("alpha").within(*alpha, -1.0, 1.0)?;
        Ok(Nrtl { energies: [energy("c12", c12)?, energy("c21", c21)?], slopes: *slopes, alpha })
    }
}

impl UniquacInput {
    pub fn build(&self, at: &At) -> Result<Uniquac> {
        let Self { a12, a21, slopes } = self;
        let energy = |key: &str, value: &Quantity<TemperatureStep>| at.key(key).within(value.difference(), -2e4, 2e4);
        at.key("slopes").ensure(slopes.iter().all(|slope| slope.abs() < 100.0), "must lie between -100 and 100")?;
        Ok(Uniquac { energies: [energy("a12", a12)?, energy("a21", a21)?], slopes: *slopes })
    }
}

impl SizeInput {
    pub fn build(&self, at: &At) -> Result<[f64; 2]> {
        Ok([at.key("r").within(self.r, 0.01, 1000.0)?, at.key("q").within(self.q, 0.01, 1000.0)?])
    }
}
