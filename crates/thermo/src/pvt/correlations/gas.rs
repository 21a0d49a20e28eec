//! Natural gas, from its gravity and the mole fractions of what is not hydrocarbon.

use crate::numerics::dense::polynomial;
use crate::numerics::roots::Bracket;

/// Dempsey's (1965) fit, by rising powers of the reduced temperature and then of the reduced pressure. The book has lost
/// two minus signs of the last row.
const DEMPSEY: [[f64; 4]; 4] = [
    [-2.462_118_2, 2.970_547_14, -0.286_264_054, 8.054_205_22e-3],
    [2.808_609_49, -3.498_033_05, 0.360_373_02, -1.044_324_13e-2],
    [-0.793_385_684, 1.396_433_06, -0.149_144_925, 4.410_155_12e-3],
    [0.083_938_717_8, -0.186_408_848, 0.020_336_788_1, -6.095_792_63e-4],
];
/// The reduced pressures between which that fit is used. The book gives no range.
pub const VISCOSITY_RANGE: [f64; 2] = [1.0, 20.0];

pub struct Gas {
    /// Pseudo-critical, in psia.
    pub critical_pressure: f64,
    pub reduced_temperature: f64,
    /// At one atmosphere.
    dilute_viscosity: f64,
}

impl Gas {
    /// Standing's (1977) critical point with Wichert and Aziz's (1972) correction, whose last term the book subtracts by
    /// mistake, and the dilute viscosity of Carr et al. (1954).
    pub fn new(gravity: f64, [co2, h2s, n2]: [f64; 3], fahrenheit: f64) -> Self {
        let [pc, tc] = [[677.0, 15.0, -37.5], [168.0, 325.0, -12.5]].map(|terms| polynomial(&terms, gravity));
        let shift = 120.0 * ((co2 + h2s).powf(0.9) - (co2 + h2s).powf(1.6)) + 15.0 * (h2s.sqrt() - h2s.powi(4));
        let lines = [(1.0, [8.188, -6.15]), (co2, [6.24, 9.08]), (h2s, [3.73, 8.49]), (n2, [9.59, 8.48])];
        let of_gravity: f64 = lines.iter().map(|(share, line)| 1e-3 * share * polynomial(line, gravity.log10())).sum();
        Self {
            critical_pressure: pc * (tc - shift) / (tc + h2s * (1.0 - h2s) * shift),
            reduced_temperature: (fahrenheit + 460.0) / (tc - shift),
            dilute_viscosity: (1.709e-5 - 2.062e-6 * gravity) * fahrenheit + of_gravity,
        }
    }

    /// Dranchuk, Purvis and Robinson's (1974) fit to the chart of Standing and Katz.
    pub fn deviation_factor(&self, psia: f64) -> f64 {
        let (t, ideal) = (self.reduced_temperature, 0.27 * psia / self.critical_pressure);
        let terms = [-ideal, t, 0.3151 * t - 1.0467 - 0.5783 / (t * t), 0.5353 * t - 0.6123, 0.0, 0.0, 0.06423];
        let miss = |density: f64| {
            let square = 0.6845 * density * density;
            polynomial(&terms, density) + 0.6816 / (t * t) * density.powi(3) * (1.0 + square) * (-square).exp()
        };
        // Without a slope, the bracket bisects.
        let mut bracket = Bracket::new(0.0, 10.0, 0.1);
        ideal / (t * (0..100).fold(0.0, |density, _| bracket.advance(density, miss(density), 0.0)))
    }

    /// Below the fit's range the ratio to the dilute viscosity goes to one, and above it the fit goes on as a straight line.
    pub fn viscosity(&self, psia: f64) -> f64 {
        let (t, p, [low, high]) = (self.reduced_temperature, psia / self.critical_pressure, VISCOSITY_RANGE);
        let ratio = |p: f64| (polynomial(&DEMPSEY.map(|row| polynomial(&row, p)), t).exp() / t).max(1.0);
        self.dilute_viscosity
            * match p {
                _ if p < low => 1.0 + (ratio(low) - 1.0) * p / low,
                _ if p > high => ratio(high) + (ratio(high) - ratio(0.5 * high)) * 2.0 * (p / high - 1.0),
                _ => ratio(p),
            }
    }
}
