//! The `[viscosity]` table of a fluid.

use super::document::At;
use super::values::{Either, Quantity, Temperature, Viscosity, table, unit_of};
use crate::error::Result;
use crate::fluid::{ViscosityLaw, ViscosityLaws};
use crate::units::parse_quantity;
use serde::{Deserialize, Serialize};

/// A constant, the name of a correlation, or a table of parameters.
type LawInput = Either<String, Parameters>;

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct ViscosityInput {
    gas: LawInput,
    oil: LawInput,
    water: LawInput,
}

impl Default for ViscosityInput {
    fn default() -> Self {
        let [gas, oil, water] = ["lbc", "lbc", "water"].map(|name| Either::Short(name.to_owned()));
        Self { gas, oil, water }
    }
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Parameters {
    a: Option<Quantity<Viscosity>>,
    b: Option<Quantity<Temperature>>,
    temperatures: Option<Vec<Quantity<Temperature>>>,
    values: Option<Vec<f64>>,
    unit: Option<String>,
}

impl ViscosityInput {
    pub fn is_default(&self) -> bool {
        serde_json::to_value(self).ok() == serde_json::to_value(Self::default()).ok()
    }

    pub fn build(&self, at: &At) -> Result<ViscosityLaws> {
        Ok([law(&self.gas, &at.key("gas"))?, law(&self.oil, &at.key("oil"))?, law(&self.water, &at.key("water"))?])
    }
}

fn law(input: &LawInput, at: &At) -> Result<ViscosityLaw> {
    use super::values::Kind;
    match input {
        Either::Short(name) if name == "lbc" => Ok(ViscosityLaw::Lbc),
        Either::Short(name) if name == "water" => Ok(ViscosityLaw::Water),
        Either::Short(text) => {
            let constant = parse_quantity(text, Viscosity::DIMENSION);
            let a = constant
                .map_err(|cause| at.error(format_args!("{cause}; the named laws are \"lbc\" and \"water\"")))?;
            Ok(ViscosityLaw::Exponential { a: at.positive(a)?, b: 0.0 })
        }
        Either::Table(Parameters { a: Some(a), b: Some(b), temperatures: None, values: None, unit: None }) => {
            Ok(ViscosityLaw::Exponential { a: at.key("a").positive(a.si)?, b: b.si })
        }
        Either::Table(Parameters {
            a: None,
            b: None,
            temperatures: Some(temperatures),
            values: Some(values),
            unit,
        }) => {
            let unit = unit_of::<Viscosity>(unit.as_deref(), &at.key("unit"))?;
            let (x, y) = (temperatures.iter().map(|t| t.si), values.iter().map(|&value| unit.to_si(value).ln()));
            Ok(ViscosityLaw::Table(table(x.collect(), y.collect(), &at.key("temperatures"), &at.key("values"))?))
        }
        Either::Table(_) => {
            Err(at.error("give `a` and `b` for a exp(b/T), or `temperatures`, `values` and `unit` for a table"))
        }
    }
}
