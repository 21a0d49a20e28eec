//! The electrical conductivity of rock with its fluids (Varavei, 2009, section 5.2.5).

use serde::{Deserialize, Serialize};
use thermo::numerics::table::Table;
use thermo::numerics::window::Number;

/// Even dry rock conducts this much, S/m. It keeps the voltage defined there.
const LEAST: f64 = 1e-9;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum WaterConductivity {
    /// Against temperature.
    Table(Table),
    /// That of NaCl brine, with this molality unless the fluid carries its own salt.
    Brine(f64),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Archie {
    pub water: WaterConductivity,
    /// Against temperature.
    pub oil: Table,
    pub rock: Table,
    /// The powers of porosity and of water saturation, and the divisor.
    pub exponents: [f64; 2],
    pub tortuosity: f64,
}

/// Sen and Goode (1992), held beyond saturation and beyond the range of liquid water.
fn brine(molality: Number, temperature: Number) -> Number {
    let (molality, t) = (molality.clamp(1e-12, 6.0), (temperature - 273.15).clamp(0.0, 350.0));
    let root = molality.sqrt();
    molality * (t * (t * -1.5e-4 + 0.27) + 5.6 - (t * 0.099 + 2.36) * root / (root * 0.214 + 1.0))
}

impl Archie {
    /// `oil` and `water` are shares of the whole pore space.
    pub fn at(&self, porosity: f64, [oil, water]: [Number; 2], salt: Option<Number>, temperature: Number) -> Number {
        let warm = |table: &Table| temperature.apply(table.at(temperature.value));
        let of_water = match &self.water {
            WaterConductivity::Table(table) => warm(table),
            WaterConductivity::Brine(molality) => brine(salt.unwrap_or(Number::constant(*molality)), temperature),
        };
        let pores =
            water.clamp(1e-30, f64::MAX).powf(self.exponents[1]) * (porosity.powf(self.exponents[0]) / self.tortuosity);
        of_water * pores
            + warm(&self.rock) * (1.0 - porosity)
            + warm(&self.oil) * oil.clamp(0.0, f64::MAX) * porosity
            + LEAST
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// 0.1 M and 0.5 M NaCl at 25 degC have molar conductivities of 106.7 and 93.6 S cm2/mol.
    #[test]
    fn brine_conducts_as_measured() {
        for (molality, measured) in [(0.1, 1.067), (0.506, 4.68)] {
            let found = brine(Number::constant(molality), Number::constant(298.15)).value;
            thermo::numerics::assert_close(found / measured, 1.0, 0.03);
        }
    }
}
