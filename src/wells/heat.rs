//! The enthalpy of an injected stream, given its temperature or the quality of its steam.

use case::Injection;
use case::fluid::{FluidModel, Heat, Label, Phases, State, water};
use thermo::FlashError;
use thermo::numerics::dual::Dual;
use thermo::numerics::simd::Lanes;

/// Water that holds this much more than at 300 K is boiling, at any pressure below the critical. J/mol.
const BOILING: f64 = 36e3;

/// With its slope by the well's pressure.
type Number = Dual<1>;

pub struct Thermometer<'a> {
    pub fluid: &'a mut dyn FluidModel,
    pub phases: &'a mut Phases,
    pub memory: &'a mut [Lanes],
    pub region: usize,
}

impl Thermometer<'_> {
    /// The temperature of a mole of the stream at `pressure`, and its enthalpy. `None` in an isothermal case.
    pub fn measure(
        &mut self,
        injection: &Injection,
        pressure: f64,
        water: Option<usize>,
    ) -> Result<Option<(f64, Number)>, FlashError> {
        let mut pressure = Number::variable(pressure, 0);
        let (Some(quality), Some(water)) = (injection.quality, water) else {
            let at = |t: f64| Ok((t, self.enthalpy(&injection.z, pressure, Number::constant(t))?));
            return injection.temperature.map(at).transpose();
        };
        let pure: Vec<f64> = (0..injection.z.len()).map(|i| f64::from(i == water)).collect();
        if let Some(wanted) = injection.temperature {
            pressure = Number::constant(water::saturation_pressure(wanted).0);
            for _ in 0..4 {
                let found = self.boil(&pure, pressure.value)?[0];
                pressure = pressure + (wanted - found.value) / found.slopes[0];
            }
        }
        let [temperature, vapour, liquid] =
            self.boil(&pure, pressure.value)?.map(|own| pressure.apply((own.value, own.slopes[0])));
        let (share, mut enthalpy) = (injection.z[water], vapour * quality + liquid * (1.0 - quality));
        if share < 1.0 {
            // The other components arrive at the steam's pressure and temperature.
            let rest: Vec<f64> =
                injection.z.iter().zip(&pure).map(|(z, water)| z * (1.0 - water) / (1.0 - share)).collect();
            enthalpy = enthalpy * share + self.enthalpy(&rest, pressure, temperature)? * (1.0 - share);
        }
        Ok(Some((temperature.value, enthalpy)))
    }

    fn flash(&mut self, z: &[f64], pressure: f64, temperature: f64, added: f64) -> Result<f64, FlashError> {
        let state = State::at(pressure, temperature, z, self.region);
        let total = self.fluid.enthalpy(&state, temperature)? + added;
        let heat = Heat::Enthalpy { total, inert_capacity: 0.0, temperature_guess: temperature };
        self.memory.fill(Lanes::ZERO);
        self.fluid.evaluate(&State { heat, ..state }, self.memory, self.phases).map(|()| total)
    }

    fn enthalpy(&mut self, z: &[f64], pressure: Number, temperature: Number) -> Result<Number, FlashError> {
        let value = self.flash(z, pressure.value, temperature.value, 0.0)?;
        let (by_pressure, by_heat) = (self.phases.rows[1].temperature, self.phases.rows[z.len() + 2].temperature);
        let slope = (temperature.slopes[0] - by_pressure * pressure.slopes[0]) / by_heat;
        Ok(Dual { value, slopes: [if slope.is_finite() { slope } else { 0.0 }] })
    }

    /// The boiling point, and the enthalpies of the vapour and the liquid there.
    fn boil(&mut self, water: &[f64], pressure: f64) -> Result<[Number; 3], FlashError> {
        self.flash(water, pressure, 300.0, BOILING)?;
        let (phases, [values, slopes]) = (&self.phases, [0, 1].map(|r| self.phases.rows[r]));
        let enthalpy = |label: Label| {
            let lane = phases.lane_of(label).ok_or(FlashError::OutOfRange)?;
            Ok(Dual { value: values.enthalpy[lane], slopes: [slopes.enthalpy[lane]] })
        };
        Ok([
            Dual { value: values.temperature, slopes: [slopes.temperature] },
            enthalpy(Label::Gas)?,
            enthalpy(Label::Water)?,
        ])
    }
}
