//! The saturations and the heights at which a cell's saturation functions start and end.

use super::SaturationFunctions;
use serde::{Deserialize, Serialize};
use thermo::numerics::table::Table;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct EndPoints {
    pub connate_water: f64,
    pub critical_water: f64,
    pub max_water: f64,
    pub critical_gas: f64,
    pub max_gas: f64,
    pub residual_oil: f64,
    pub residual_oil_in_gas: f64,
    /// The highest relative permeability of gas, oil and water.
    pub heights: [f64; 3],
    /// The capillary pressure at the most gas, and at connate water.
    pub pressures: [f64; 2],
    /// In the order of [`Self::knots`], the relative permeability where the rival phase stops. Zero leaves it to the height.
    pub middles: [f64; 4],
}

impl EndPoints {
    pub const COUNT: usize = 16;

    /// In the order of the fields.
    pub fn fields(&mut self) -> [&mut f64; Self::COUNT] {
        let ([gas, oil, water], [gas_pressure, water_pressure]) = (&mut self.heights, &mut self.pressures);
        let [of_gas, of_oil, of_water, of_oil_in_gas] = &mut self.middles;
        [
            &mut self.connate_water,
            &mut self.critical_water,
            &mut self.max_water,
            &mut self.critical_gas,
            &mut self.max_gas,
            &mut self.residual_oil,
            &mut self.residual_oil_in_gas,
            gas,
            oil,
            water,
            gas_pressure,
            water_pressure,
            of_gas,
            of_oil,
            of_water,
            of_oil_in_gas,
        ]
    }

    /// Those of the `functions`, but for the [`Self::fields`] that are `given`. An error says what does not fit.
    pub fn new(functions: &SaturationFunctions, given: impl Fn(usize) -> Option<f64>) -> Result<Self, &'static str> {
        Self::of(functions).with(given)
    }

    /// The same, from these.
    pub fn with(self, given: impl Fn(usize) -> Option<f64>) -> Result<Self, &'static str> {
        let mut ends = self;
        ends.fields().into_iter().enumerate().for_each(|(at, field)| *field = given(at).unwrap_or(*field));
        if given(1).is_none() {
            ends.critical_water = ends.critical_water.max(ends.connate_water);
        }
        let residual = ends.residual_oil.max(ends.residual_oil_in_gas);
        let faults = [
            (ends.connate_water > ends.critical_water, "connate water is above critical water"),
            (ends.critical_water >= ends.max_water, "critical water is not below the most water"),
            (ends.critical_gas >= ends.max_gas, "critical gas is not below the most gas"),
            (ends.critical_water + ends.residual_oil >= 1.0, "critical water and residual oil fill the pores"),
            (ends.connate_water + residual >= 1.0, "connate water and residual oil fill the pores"),
        ];
        faults.into_iter().find(|fault| fault.0).map_or(Ok(ends), |fault| Err(fault.1))
    }

    pub fn of(functions: &SaturationFunctions) -> Self {
        let SaturationFunctions { gas, oil, water, .. } = functions;
        let (connate_water, max_gas) = (water.least(0.0).0, gas.most());
        let pressure = |table: &Option<Table>, at: f64| table.as_ref().map_or(0.0, |table| table.at(at).0);
        Self {
            connate_water,
            critical_water: water.critical(0.0).0,
            max_water: water.most(),
            critical_gas: gas.critical(0.0).0,
            max_gas,
            residual_oil: oil.critical(0.0).0,
            residual_oil_in_gas: functions.three_phase.as_ref().map_or(oil, |model| &model.oil_in_gas).critical(0.0).0,
            heights: [gas, oil, water].map(|curve| curve.at(1.0, 0.0).value),
            pressures: [
                pressure(&functions.gas_oil_pressure, max_gas),
                pressure(&functions.oil_water_pressure, connate_water),
            ],
            middles: [0.0; 4],
        }
    }

    /// The same, with the middles that the `functions` have.
    pub fn in_full(functions: &SaturationFunctions) -> Self {
        let (SaturationFunctions { gas, oil, water, .. }, ends) = (functions, Self::of(functions));
        let curves = [gas, oil, water, functions.three_phase.as_ref().map_or(oil, |model| &model.oil_in_gas)];
        Self { middles: [0, 1, 2, 3].map(|at| curves[at].at(ends.knots(at)[1], 0.0).value), ..ends }
    }

    /// For the `curve` of gas, oil in water, water or oil in gas: where it starts, where its rival stops, and where it ends.
    #[inline(always)]
    pub(super) fn knots(&self, curve: usize) -> [f64; 3] {
        let free = 1.0 - self.connate_water;
        let [first, middle, last] = match curve {
            0 => [self.critical_gas, free - self.residual_oil_in_gas, self.max_gas],
            1 => [self.residual_oil, 1.0 - self.critical_water, free],
            2 => [self.critical_water, 1.0 - self.residual_oil, self.max_water],
            _ => [self.residual_oil_in_gas, free - self.critical_gas, free],
        };
        let middle = if middle > first { middle } else { first };
        [first, if middle < last { middle } else { last }, last]
    }
}
