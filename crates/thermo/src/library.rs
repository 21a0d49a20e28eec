//! Well-known components. `docs/fluids.md` gives the sources.

use super::Component;
use crate::units::{BAR, GAS_CONSTANT};

/// Names; Tc in K, Pc in bar, omega, molar mass in g/mol, Vc in cm3/mol; Cp as a polynomial in K.
type Entry = (&'static [&'static str], [f64; 5], &'static [f64]);

/// Cp is in J/(mol K), and holds from 300 to 1000 K. Tables differ by up to 8 % on the Pc of the last two, which crack before
/// they get there. Each omega goes with its Pc, so change both or neither.
#[rustfmt::skip]
const RESERVOIR: &[Entry] = &[
    (&["H2O", "water"], [647.096, 220.64, 0.3443, 18.015, 55.95], &[32.24, 1.924e-3, 1.055e-5, -3.596e-9]),
    (&["CO2", "carbon dioxide"], [304.21, 73.83, 0.2236, 44.01, 94.0], &[19.80, 7.344e-2, -5.602e-5, 1.715e-8]),
    (&["N2", "nitrogen"], [126.2, 34.0, 0.0377, 28.013, 89.2], &[31.15, -1.357e-2, 2.680e-5, -1.168e-8]),
    (&["H2S", "hydrogen sulfide"], [373.1, 90.0, 0.1, 34.081, 98.1], &[31.94, 1.436e-3, 2.432e-5, -1.176e-8]),
    (&["C1", "CH4", "methane"], [190.564, 45.99, 0.0115, 16.043, 98.6], &[19.25, 5.213e-2, 1.197e-5, -1.132e-8]),
    (&["C2", "C2H6", "ethane"], [305.32, 48.72, 0.0995, 30.07, 145.5], &[5.409, 1.781e-1, -6.938e-5, 8.713e-9]),
    (&["C3", "C3H8", "propane"], [369.83, 42.48, 0.1523, 44.096, 200.0], &[-4.224, 3.063e-1, -1.586e-4, 3.215e-8]),
    (&["iC4", "isobutane"], [408.15, 36.48, 0.177, 58.123, 262.7], &[-1.390, 3.847e-1, -1.846e-4, 2.895e-8]),
    (&["nC4", "C4", "butane", "n-butane"], [425.12, 37.96, 0.2002, 58.123, 255.0], &[9.487, 3.313e-1, -1.108e-4, -2.822e-9]),
    (&["iC5", "isopentane"], [460.35, 33.798, 0.228, 72.15, 306.0], &[-9.525, 5.066e-1, -2.729e-4, 5.723e-8]),
    (&["nC5", "C5", "pentane", "n-pentane"], [469.7, 33.7, 0.2515, 72.15, 313.0], &[-3.626, 4.873e-1, -2.580e-4, 5.305e-8]),
    (&["nC6", "C6", "hexane", "n-hexane"], [507.6, 30.25, 0.3013, 86.177, 371.0], &[-4.413, 5.820e-1, -3.119e-4, 6.494e-8]),
    (&["nC7", "C7", "heptane", "n-heptane"], [540.2, 27.4, 0.3495, 100.204, 428.0], &[-5.146, 6.762e-1, -3.651e-4, 7.658e-8]),
    (&["nC8", "C8", "octane", "n-octane"], [568.7, 24.9, 0.3996, 114.231, 486.0], &[-6.096, 7.712e-1, -4.195e-4, 8.855e-8]),
    (&["nC10", "C10", "decane", "n-decane"], [617.7, 21.1, 0.4923, 142.285, 617.0], &[-7.913, 9.609e-1, -5.288e-4, 1.131e-7]),
    (&["nC16", "C16", "hexadecane", "n-hexadecane"], [723.0, 14.0, 0.7174, 226.446, 944.0], &[-13.02, 1.529, -8.537e-4, 1.850e-7]),
    (&["nC20", "C20", "eicosane", "n-eicosane"], [768.0, 11.6, 0.9069, 282.553, 1340.0], &[-22.38, 1.939, -1.117e-3, 2.528e-7]),
];

/// Cp is over R, and holds up to 1000 K.
#[rustfmt::skip]
const FURTHER: &[Entry] = &[
    (&["H2", "hydrogen"], [33.145, 12.964, -0.219, 2.016, 64.5], &[2.883, 0.003681, -7.72e-06, 6.92e-09, -2.13e-12]),
    (&["O2", "oxygen"], [154.581, 50.43, 0.0222, 31.999, 73.4], &[3.63, -0.001794, 6.58e-06, -6e-09, 1.79e-12]),
    (&["CO", "carbon monoxide"], [132.86, 34.94, 0.0497, 28.01, 92.2], &[3.912, -0.003913, 1.182e-05, -1.3e-08, 5.15e-12]),
    (&["Ar", "argon"], [150.687, 48.63, -0.00219, 39.948, 74.6], &[2.5, 0.0, 0.0, 0.0, 0.0]),
    (&["NH3", "ammonia"], [405.56, 113.634, 0.256, 17.031, 73.0], &[4.238, -0.004215, 2.041e-05, -2.126e-08, 7.61e-12]),
    (&["methanol", "CH3OH"], [513.38, 82.1585, 0.5625, 32.042, 113.8], &[4.714, -0.006986, 4.211e-05, -4.443e-08, 1.535e-11]),
    (&["DME", "dimethyl ether"], [400.378, 53.368, 0.196, 46.068, 168.4], &[4.361, 0.00607, 2.899e-05, -3.581e-08, 1.282e-11]),
    (&["benzene"], [562.02, 49.073, 0.211, 78.112, 256.3], &[3.551, -0.006184, 0.00014365, -1.9807e-07, 8.234e-11]),
    (&["toluene"], [591.75, 41.263, 0.2657, 92.138, 315.6], &[3.866, 0.003558, 0.00013356, -1.8659e-07, 7.69e-11]),
    (&["cyclohexane"], [553.6, 40.805, 0.2096, 84.159, 310.2], &[4.035, -0.004433, 0.00016834, -2.0775e-07, 7.746e-11]),
    (&["nC9", "nonane", "n-nonane"], [594.55, 22.81, 0.4433, 128.255, 552.5], &[12.152, 0.004575, 0.00020416, -2.6777e-07, 1.0465e-10]),
    (&["nC12", "dodecane", "n-dodecane"], [658.1, 18.17, 0.574, 170.335, 751.9], &[17.229, -0.007242, 0.00031922, -4.2322e-07, 1.7022e-10]),
    (&["nC14", "tetradecane", "n-tetradecane"], [693.0, 15.7, 0.643, 198.388, 894.0], &[18.375, 0.006585, 0.00032307, -4.2663e-07, 1.659e-10]),
];

/// PC-SAFT's m, sigma in angstrom and epsilon/k, by a component's first name.
#[rustfmt::skip]
const SEGMENTS: &[(&str, [f64; 3])] = &[
    ("H2O", [1.0656, 3.0007, 366.51]),
    ("CO2", [2.0729, 2.7852, 169.21]),
    ("N2", [1.2053, 3.313, 90.96]),
    ("C1", [1.0, 3.7039, 150.03]),
    ("C2", [1.6069, 3.5206, 191.42]),
    ("C3", [2.002, 3.6184, 208.11]),
    ("iC4", [2.2616, 3.7574, 216.53]),
    ("nC4", [2.3316, 3.7086, 222.88]),
    ("iC5", [2.562, 3.8296, 230.75]),
    ("nC5", [2.6896, 3.7729, 231.2]),
    ("nC6", [3.0576, 3.7983, 236.77]),
    ("nC7", [3.4831, 3.8049, 238.4]),
    ("nC8", [3.8176, 3.8373, 242.78]),
    ("nC9", [4.2079, 3.8448, 244.51]),
    ("nC10", [4.6627, 3.8384, 243.87]),
    ("nC12", [5.306, 3.8959, 249.21]),
    ("nC14", [5.9002, 3.9396, 254.21]),
    ("nC16", [6.6485, 3.9552, 254.7]),
    ("nC20", [7.9849, 3.9869, 257.75]),
    ("cyclohexane", [2.5303, 3.8499, 278.11]),
];

/// Each entry, with what divides its Cp to give Cp/R.
fn entries() -> impl Iterator<Item = (&'static Entry, f64)> {
    RESERVOIR.iter().map(|entry| (entry, GAS_CONSTANT)).chain(FURTHER.iter().map(|entry| (entry, 1.0)))
}

fn find(name: &str) -> Option<(&'static Entry, f64)> {
    entries().find(|(entry, _)| entry.0.iter().any(|known| known.eq_ignore_ascii_case(name)))
}

/// The library's constants for `name`, in any letter case.
pub fn library_component(name: &str) -> Option<Component> {
    let (&(_, [tc, pc, omega, molar_mass, vc], cp), divisor) = find(name)?;
    Some(Component {
        name: name.to_owned(),
        tc,
        pc: pc * BAR,
        omega,
        molar_mass: Some(molar_mass * 1e-3),
        vc: Some(vc * 1e-6),
        cp_over_r: cp.iter().map(|c| c / divisor).collect(),
        ..Component::default()
    })
}

/// The first of the names of what the library calls `name`.
pub fn library_formula(name: &str) -> Option<&'static str> {
    find(name).map(|(entry, _)| entry.0[0])
}

/// See [`SEGMENTS`].
pub fn library_segments(name: &str) -> Option<[f64; 3]> {
    let first = library_formula(name)?;
    SEGMENTS.iter().find(|entry| entry.0 == first).map(|entry| entry.1)
}

pub fn library_names() -> impl Iterator<Item = &'static str> {
    entries().flat_map(|(entry, _)| entry.0.iter().copied())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::dense::polynomial;

    /// `scripts/pvt_reference.py` names the tables. Omega is that which a measured vapour pressure gives with Tc and Pc.
    #[test]
    fn constants_are_those_of_published_tables() {
        let rows: Vec<_> = include_str!("../../../tests/data/pvt/library.csv").lines().skip(1).collect();
        assert_eq!(rows.len(), entries().count());
        for (((names, ..), _), row) in entries().zip(rows) {
            let (own, known) =
                (library_component(names[0]).unwrap(), row.split(',').map(|text| text.parse::<f64>().unwrap()));
            let [cold, warm, hot] = [300.0, 600.0, 1000.0].map(|t| polynomial(&own.cp_over_r, t));
            let values = [own.tc, own.pc, own.molar_mass.unwrap(), own.vc.unwrap(), own.omega, cold, warm, hot];
            let tolerances = [1e-3, 7e-3, 2e-4, 0.02, 0.006 / own.omega.abs(), 0.02, 0.02, 0.02];
            for ((value, known), tolerance) in values.into_iter().zip(known).zip(tolerances) {
                assert!((value - known).abs() <= tolerance * value.abs(), "{}: {value} against {known}", names[0]);
            }
        }
    }
}
