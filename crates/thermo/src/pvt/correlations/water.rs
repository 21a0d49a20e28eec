//! Brine without dissolved gas, by Numbere et al. (1977) and Meehan (1980). Salinity is in per cent by mass.

use crate::numerics::dense::polynomial;
use crate::numerics::table::Table;

pub struct Brine {
    pub salinity: f64,
    pub fahrenheit: f64,
    pub psia: f64,
}

impl Brine {
    /// At standard conditions, kg/m3.
    pub fn density(&self) -> f64 {
        Table { x: vec![0.0, 10.0, 20.0, 28.0], y: vec![1000.0, 1073.0, 1137.0, 1186.0] }.at(self.salinity).0
    }

    pub fn volume_factor(&self) -> f64 {
        let Self { salinity, fahrenheit: t, psia: p } = *self;
        let terms = [[0.9947, 5.8e-6, 1.02e-6], [-4.228e-6, 1.8376e-8, -6.77e-11], [1.3e-10, -1.3855e-12, 4.285e-15]];
        let by_salt = polynomial(&[5.1e-8 * p, 5.47e-6 - 1.95e-10 * p, 8.5e-13 * p - 3.23e-8], t - 60.0);
        polynomial(&terms.map(|row| polynomial(&row, t)), p) * (1.0 + by_salt * salinity)
    }

    /// 1/psi. The book prints -0.52 for the first term of the salt, which would make the result negative.
    pub fn compressibility(&self) -> f64 {
        let Self { salinity, fahrenheit: t, psia: p } = *self;
        let fresh = polynomial(&[3.8546 - 1.34e-4 * p, 4.77e-7 * p - 0.01052, 3.9267e-5 - 8.8e-10 * p], t);
        1e-6 * fresh * (1.0 + polynomial(&[-0.052, 2.7e-4, -1.14e-6, 1.121e-9], t) * salinity.powf(0.7))
    }

    pub fn viscosity(&self) -> f64 {
        let Self { salinity: s, fahrenheit: t, psia: p } = *self;
        let fresh = 0.02414 * 10f64.powf(247.8 / ((t + 459.67) / 1.8 - 140.0));
        let by_salt = 2.18e-4 * s.powf(2.5) - 1.87e-3 * s.sqrt()
            + (t.sqrt() - 0.0135 * t) * (2.76e-3 * s - 3.44e-4 * s.powf(1.5));
        fresh * (1.0 + by_salt) * (1.0 + 3.5e-12 * p * p * (t - 40.0))
    }
}
