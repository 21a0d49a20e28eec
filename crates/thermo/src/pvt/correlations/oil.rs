//! Oil by Vasquez and Beggs (1980), with the viscosity of Beggs and Robinson (1975). Rs is in scf/stb.

pub struct Oil {
    pub api: f64,
    /// The gas's, as a separator at 114.7 psia would give it.
    pub gas_gravity: f64,
    pub fahrenheit: f64,
}

/// Refers a gas's gravity to a separator at 114.7 psia.
pub fn corrected_gravity(gravity: f64, api: f64, psia: f64, fahrenheit: f64) -> f64 {
    gravity * (1.0 + 5.912e-5 * api * fahrenheit * (psia / 114.7).log10())
}

impl Oil {
    pub fn is_heavy(&self) -> bool {
        self.api <= 30.0
    }

    /// Rs is this factor times the pressure to this power.
    fn solubility(&self) -> [f64; 2] {
        let [a, power, c] = if self.is_heavy() { [0.0362, 1.0937, 25.724] } else { [0.0178, 1.187, 23.931] };
        [a * self.gas_gravity * (c * self.api / (self.fahrenheit + 460.0)).exp(), power]
    }

    pub fn dissolved_gas(&self, bubble_point: f64) -> f64 {
        let [factor, power] = self.solubility();
        factor * bubble_point.powf(power)
    }

    pub fn bubble_point(&self, rs: f64) -> f64 {
        let [factor, power] = self.solubility();
        (rs / factor).powf(power.recip())
    }

    /// At the bubble point.
    pub fn volume_factor(&self, rs: f64) -> f64 {
        let [a, b, c] = if self.is_heavy() { [1.751e-5, 4.677e-4, -1.811e-8] } else { [1.1e-5, 4.67e-4, 1.337e-9] };
        1.0 + b * rs + (a + c * rs) * (self.fahrenheit - 60.0) * self.api / self.gas_gravity
    }

    /// The compressibility above the bubble point, times the pressure.
    pub fn compression(&self, rs: f64) -> f64 {
        1e-5 * (-1433.0 + 5.0 * rs + 17.2 * self.fahrenheit - 1180.0 * self.gas_gravity + 12.61 * self.api)
    }

    /// At the bubble point.
    pub fn viscosity(&self, rs: f64) -> f64 {
        let dead = 10f64.powf(10f64.powf(3.0324 - 0.02023 * self.api) * self.fahrenheit.powf(-1.163)) - 1.0;
        10.715 * (rs + 100.0).powf(-0.515) * dead.powf(5.44 * (rs + 150.0).powf(-0.338))
    }
}

/// The viscosity at a `pressure` over that at the bubble point.
pub fn thickening(pressure: f64, bubble_point: f64) -> f64 {
    (pressure / bubble_point).powf(2.6 * pressure.powf(1.187) * (-8.98e-5 * pressure - 11.513).exp())
}
