//! The `[viscosity]` table of a fluid.

use super::document::At;
use super::values::{Either, Quantity, Temperature, Viscosity, table, unit_of};
use crate::fluid::{ViscosityLaw, ViscosityLaws};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use thermo::error::Result;
use thermo::numerics::dense::polynomial;
use thermo::units::parse_quantity;

/// A constant, the name of a correlation, or a table of parameters.
pub type LawInput = Either<String, Parameters>;

/// A law is a quantity, a table, or one of `"lbc"`, `"linear"`, `"logarithmic"`, `"iapws"`, `"water"` and `"steam"`.
#[derive(Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct ViscosityInput {
    /// Default `"lbc"`.
    gas: LawInput,
    /// For oily liquids. Default `"lbc"`.
    oil: LawInput,
    /// Default `"water"`.
    water: LawInput,
    /// The five coefficients of the polynomial of `"lbc"`, by rising power of the reduced density. By default the paper's.
    #[serde(skip_serializing_if = "Option::is_none")]
    lbc_coefficients: Option<[f64; 5]>,
}

impl Default for ViscosityInput {
    fn default() -> Self {
        let [gas, oil, water] = ["lbc", "lbc", "water"].map(|name| Either::Short(name.to_owned()));
        Self { gas, oil, water, lbc_coefficients: None }
    }
}

/// Viscosity against temperature.
#[derive(Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(title = "law")]
pub struct Parameters {
    /// The factor in a exp(b/T) or a T^power.
    a: Option<Quantity<Viscosity>>,
    /// See `a`.
    b: Option<Quantity<Temperature>>,
    /// See `a`. T is in kelvins.
    power: Option<f64>,
    /// The a and b of log log(viscosity/cP + 0.7) = a + b log T, for bitumen.
    double_log: Option<[f64; 2]>,
    /// Those of a table, which is interpolated in the logarithm.
    temperatures: Option<Vec<Quantity<Temperature>>>,
    /// One for each.
    values: Option<Vec<f64>>,
    /// Of the values.
    unit: Option<String>,
}

impl ViscosityInput {
    pub fn is_default(&self) -> bool {
        serde_json::to_value(self).ok() == serde_json::to_value(Self::default()).ok()
    }

    pub fn complete(&mut self, laws: &ViscosityLaws) {
        self.lbc_coefficients = laws.iter().find_map(ViscosityLaw::lbc_polynomial);
    }

    fn lbc(&self, at: &At) -> Result<ViscosityLaw> {
        let Some(coefficients) = self.lbc_coefficients else { return Ok(ViscosityLaw::Lbc) };
        // The dense fluid adds the polynomial's fourth power less that of 0.1, which must not outweigh the dilute gas.
        let is_sound = (0..=100).all(|k| (0.08..1e3).contains(&polynomial(&coefficients, 0.05 * f64::from(k))));
        let advice = "the polynomial must lie between 0.08 and 1000 at reduced densities from 0 to 5; the paper's starts at 0.1023";
        at.key("lbc_coefficients").ensure(is_sound, advice).map(|()| ViscosityLaw::TunedLbc(coefficients))
    }

    /// `of_component` gives a component's own law as a gas or not, and `count` their number.
    pub fn build(
        &self,
        count: usize,
        of_component: &dyn Fn(usize, bool) -> Result<ViscosityLaw>,
        at: &At,
    ) -> Result<ViscosityLaws> {
        let phase = |input: &LawInput, key: &str| match input {
            Either::Short(name) if name == "lbc" => self.lbc(at),
            Either::Short(name) if name == "iapws" => {
                at.key(key).ensure(key != "oil", "\"iapws\" is for water and steam; choose another law")?;
                Ok(ViscosityLaw::Iapws)
            }
            Either::Short(name) if name == "linear" || name == "logarithmic" => {
                let laws = (0..count).map(|i| of_component(i, key == "gas")).collect::<Result<_>>()?;
                Ok(ViscosityLaw::Mixed { is_logarithmic: name != "linear", laws })
            }
            _ => law(input, "\"lbc\", \"linear\", \"logarithmic\", \"iapws\", ", &at.key(key)),
        };
        let laws = [phase(&self.gas, "gas")?, phase(&self.oil, "oil")?, phase(&self.water, "water")?];
        let is_used = self.lbc_coefficients.is_none() || laws.iter().any(ViscosityLaw::is_lbc);
        at.key("lbc_coefficients").ensure(is_used, "has no effect unless a phase's law is \"lbc\"").map(|()| laws)
    }
}

/// A law of temperature alone. `others` lists the further names that this key would take.
pub fn law(input: &LawInput, others: &str, at: &At) -> Result<ViscosityLaw> {
    use super::values::Kind;
    match input {
        Either::Short(name) if name == "water" => Ok(ViscosityLaw::Water),
        Either::Short(name) if name == "steam" => Ok(ViscosityLaw::Steam),
        Either::Short(text) => {
            let constant = parse_quantity(text, Viscosity::DIMENSION);
            let a = constant.map_err(|cause| {
                at.error(format_args!("{cause}; the named laws are {others}\"steam\" and \"water\""))
            })?;
            Ok(ViscosityLaw::Exponential { a: at.positive(a)?, b: 0.0 })
        }
        Either::Table(Parameters { a, b, power, double_log, temperatures, values, unit }) => {
            match (a, b, power, double_log, temperatures, values, unit) {
                (Some(a), Some(b), None, None, None, None, None) => Ok(ViscosityLaw::Exponential { a: at.key("a").positive(a.si)?, b: b.si }),
                (Some(a), None, Some(power), None, None, None, None) => {
                    Ok(ViscosityLaw::Power { a: at.key("a").positive(a.si)?, b: at.key("power").within(*power, -30.0, 30.0)? })
                }
                (None, None, None, Some([a, b]), None, None, None) => {
                    let at = at.key("double_log");
                    Ok(ViscosityLaw::DoubleLog { a: at.entry(0).within(*a, -100.0, 100.0)?, b: at.entry(1).within(*b, -30.0, 0.0)? })
                }
                (None, None, None, None, Some(temperatures), Some(values), unit) => {
                    let unit = unit_of::<Viscosity>(unit.as_deref(), &at.key("unit"))?;
                    let (x, y) = (temperatures.iter().map(|t| t.si), values.iter().map(|&value| unit.to_si(value).ln()));
                    Ok(ViscosityLaw::Table(table(x.collect(), y.collect(), &at.key("temperatures"), &at.key("values"))?))
                }
                _ => Err(at.error("give `a` and `b` for a exp(b/T); `a` and `power`; `double_log`; or `temperatures`, `values` and `unit`")),
            }
        }
    }
}
