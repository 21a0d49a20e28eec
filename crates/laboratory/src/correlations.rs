//! The flags of `binodal pvt correlations`.

use super::arguments::Tables;
use super::values::{API, COMPRESSIBILITY, GAS_GRAVITY, List, PRESSURE, RATIO, RESERVOIR_TEMPERATURE, SHARE, salinity};
use clap::Args;
use thermo::pvt::{FieldFluid, Saturation};

#[derive(Args)]
pub struct Correlations {
    /// The stock-tank oil's gravity, in degrees API
    #[arg(long, value_parser = API.one())]
    api: f64,
    /// The gas's density over that of air
    #[arg(long, value_parser = GAS_GRAVITY.one())]
    gas_gravity: f64,
    /// The reservoir's, such as "200 degF"
    #[arg(long, value_parser = RESERVOIR_TEMPERATURE.one(), allow_hyphen_values = true)]
    temperature: f64,
    /// The gas dissolved at the bubble point, such as "600 scf/stb"
    #[arg(long, value_parser = RATIO.one(), required_unless_present = "bubble_point")]
    gor: Option<f64>,
    /// In place of --gor, such as "180 bar"
    #[arg(long, value_parser = PRESSURE.one(), conflicts_with = "gor")]
    bubble_point: Option<f64>,
    /// Of the water, such as "35000 ppm", "3.5 wt%" or "0.6 mol/kg"
    #[arg(long, value_parser = salinity, default_value = "0 ppm")]
    salinity: f64,
    /// The gas's mole fraction of CO2
    #[arg(long, value_parser = SHARE.one(), default_value = "0")]
    co2: f64,
    /// The gas's mole fraction of H2S
    #[arg(long, value_parser = SHARE.one(), default_value = "0")]
    h2s: f64,
    /// The gas's mole fraction of N2
    #[arg(long, value_parser = SHARE.one(), default_value = "0")]
    n2: f64,
    /// Where the gas's gravity was measured [default: 114.7 psia, which needs no correction]
    #[arg(long, value_parser = PRESSURE.one(), requires = "separator_temperature")]
    separator_pressure: Option<f64>,
    /// Of that separator
    #[arg(long, value_parser = RESERVOIR_TEMPERATURE.one(), requires = "separator_pressure")]
    separator_temperature: Option<f64>,
    /// At the bubble point, such as "1e-5 1/psi" [default: from the correlation]
    #[arg(long, value_parser = COMPRESSIBILITY.one())]
    oil_compressibility: Option<f64>,
    /// The reference pressure of the water [default: the bubble point]
    #[arg(long, value_parser = PRESSURE.one())]
    water_pressure: Option<f64>,
    /// A list. The bubble point is always among the rows [default: from 1 atm to 400 bar or more]
    #[arg(long, value_parser = PRESSURE.list())]
    pub pressures: Option<List>,
    #[command(flatten)]
    pub to: Tables,
}

impl Correlations {
    pub fn fluid(&self) -> FieldFluid {
        FieldFluid {
            api: self.api,
            gas_gravity: self.gas_gravity,
            temperature: self.temperature,
            saturation: self
                .gor
                .map_or(Saturation::BubblePoint(self.bubble_point.unwrap_or_default()), Saturation::GasOilRatio),
            salinity: self.salinity,
            impurities: [self.co2, self.h2s, self.n2],
            separator: self.separator_temperature.zip(self.separator_pressure),
            oil_compressibility: self.oil_compressibility,
            water_pressure: self.water_pressure,
        }
    }
}
