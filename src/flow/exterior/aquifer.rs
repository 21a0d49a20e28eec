//! Analytical aquifers.

use case::Aquifer;
use thermo::numerics::dual::Dual;

/// Over a step, the influx is the first times (the fall of the cell's pressure since the start, less the second).
/// `influx` is the volume that has entered so far.
pub fn response(aquifer: &Aquifer, influx: f64, (time, step): (f64, f64)) -> [f64; 2] {
    let Aquifer { capacity, time_scale, is_endless } = *aquifer;
    if !is_endless {
        return [-capacity * (-step / time_scale).exp_m1() / step, influx / capacity];
    }
    let Dual { value, slopes: [slope] } = radial_pressure((time + step) / time_scale);
    [capacity / (time_scale * (value - slope * time / time_scale)), influx * slope / capacity]
}

/// The dimensionless pressure of an endless radial aquifer at constant rate (Edwardson et al., 1962).
fn radial_pressure(time: f64) -> Dual<1> {
    let t = Dual::variable(time, 0);
    if time > 500.0 {
        return (t.ln() + 0.80907) * 0.5 * (t.recip() * 0.5 + 1.0) + t.recip() * 0.25;
    }
    let root = t.powf(0.5);
    root * ((root * 5.69549 + 137.582) * root + 370.529) / (((root + 45.2157) * root + 265.488) * root + 328.834)
}

#[cfg(test)]
mod tests {
    /// Van Everdingen and Hurst's (1949) table.
    #[test]
    fn the_radial_pressure_matches_the_table() {
        for (time, pressure) in [(0.1, 0.314), (1.0, 0.802), (10.0, 1.651), (100.0, 2.723), (1000.0, 3.860)] {
            thermo::numerics::assert_close(super::radial_pressure(time).value, pressure, 1e-3);
        }
    }
}
