//! Heat lost to cap and base rock, by Vinsome and Westerveld's (1980) fitted temperature profile.

pub struct Burden {
    pub conductivity: f64,
    pub diffusivity: f64,
}

impl Burden {
    /// The profile's depth and linear coefficient at the end of a step, the latter as a multiple of the face's warming
    /// plus a constant. `history` is the last warming and the profile's last integral.
    fn profile(&self, [warming, integral]: [f64; 2], (time, step): (f64, f64)) -> (f64, [f64; 2]) {
        let (depth, spread) = (0.5 * (self.diffusivity * (time + step)).sqrt(), self.diffusivity * step);
        let (lag, divisor) = (depth.powi(3) / spread, 3.0 * depth * depth + spread);
        (depth, [(spread / depth - lag) / divisor, (integral + lag * warming) / divisor])
    }

    /// The flux at the end of a step is the first times the face's warming, plus the second.
    pub fn flux(&self, history: [f64; 2], period: (f64, f64)) -> [f64; 2] {
        let (depth, [slope, constant]) = self.profile(history, period);
        [self.conductivity * (1.0 / depth - slope), -self.conductivity * constant]
    }

    /// The history after a step that ended with this `warming`.
    pub fn advance(&self, history: [f64; 2], period: (f64, f64), warming: f64) -> [f64; 2] {
        let (depth, [slope, constant]) = self.profile(history, period);
        let linear = slope * warming + constant;
        let square = (2.0 * linear * depth - warming) / (2.0 * depth * depth)
            + (warming - history[0]) / (2.0 * self.diffusivity * period.1);
        [warming, depth * (warming + depth * (linear + 2.0 * square * depth))]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sudden_warming_loses_nearly_the_exact_heat() {
        let (burden, mut history, mut lost) = (Burden { conductivity: 2.0, diffusivity: 1e-6 }, [0.0; 2], 0.0);
        for step in 0..1000 {
            let period = (1e4 * f64::from(step), 1e4);
            lost += 1e4 * thermo::numerics::dot(&burden.flux(history, period), &[1.0, 1.0]);
            history = burden.advance(history, period, 1.0);
        }
        // The self-similar profile holds 12/11 of the root of diffusivity times time. The exact one has 2/sqrt(pi), 3 % more.
        thermo::numerics::assert_close(lost / (2e6 * 12.0 / 11.0 * 10f64.sqrt()), 1.0, 1e-3);
        // What the face loses, the profile holds.
        thermo::numerics::assert_close(lost / (history[1] * 2e6), 1.0, 1e-9);
    }
}
