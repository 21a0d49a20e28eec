//! Water and steam by IAPWS-IF97: the liquid (region 1), the vapour (region 2) and the saturation line (region 4).
//!
//! The crates that offer it return one property for each call. A flash needs six from one pass over the terms.

use crate::numerics::dual::Dual;

/// kg/mol.
pub const MOLAR_MASS: f64 = 0.018_015;
/// At 60 degF, which defines cold-water equivalents. kg/m3.
pub const COLD_DENSITY: f64 = 999.0;
/// The range of the liquid, and the end of the vapour's, K. Beyond 623.15 K both regions are extended into region 3, as
/// far as their volumes stay within 2 % of IAPWS-95.
pub const COLDEST: f64 = 273.15;
pub const HOTTEST_LIQUID: f64 = 640.0;
pub const HOTTEST_VAPOUR: f64 = 1073.15;
const CRITICAL_TEMPERATURE: f64 = 647.096;
/// mol/m3.
const CRITICAL_DENSITY: f64 = 322.0 / MOLAR_MASS;

const GAS_CONSTANT: f64 = 461.526 * MOLAR_MASS;
/// The formulation's enthalpy of the ideal gas at 298.15 K, which is zero for every other fluid model. J/mol.
const DATUM: f64 = 2_547.961e3 * MOLAR_MASS;

/// The ideal gas's Cp/R by rising power of temperature, fitted within 0.1 % to IAPWS-95 from 260 to 1100 K.
pub const IDEAL_HEAT_CAPACITY: [f64; 5] = [4.166_77, -1.786_586e-3, 5.825_407e-6, -4.666_744e-9, 1.422_122e-12];

/// A function of pressure and temperature, in that order.
pub type Property = Dual<2>;

/// The powers of two variables, and the coefficient.
type Term = (i32, i32, f64);

#[rustfmt::skip]
const LIQUID: [Term; 34] = [
    (0, -2, 1.4632971213167e-1), (0, -1, -8.4548187169114e-1), (0, 0, -3.7563603672040e0),
    (0, 1, 3.3855169168385e0), (0, 2, -9.5791963387872e-1), (0, 3, 1.5772038513228e-1),
    (0, 4, -1.6616417199501e-2), (0, 5, 8.1214629983568e-4), (1, -9, 2.8319080123804e-4),
    (1, -7, -6.0706301565874e-4), (1, -1, -1.8990068218419e-2), (1, 0, -3.2529748770505e-2),
    (1, 1, -2.1841717175414e-2), (1, 3, -5.2838357969930e-5), (2, -3, -4.7184321073267e-4),
    (2, 0, -3.0001780793026e-4), (2, 1, 4.7661393906987e-5), (2, 3, -4.4141845330846e-6),
    (2, 17, -7.2694996297594e-16), (3, -4, -3.1679644845054e-5), (3, 0, -2.8270797985312e-6),
    (3, 6, -8.5205128120103e-10), (4, -5, -2.2425281908000e-6), (4, -2, -6.5171222895601e-7),
    (4, 10, -1.4341729937924e-13), (5, -8, -4.0516996860117e-7), (8, -11, -1.2734301741641e-9),
    (8, -6, -1.7424871230634e-10), (21, -29, -6.8762131295531e-19), (23, -31, 1.4478307828521e-20),
    (29, -38, 2.6335781662795e-23), (30, -39, -1.1947622640071e-23), (31, -40, 1.8228094581404e-24),
    (32, -41, -9.3537087292458e-26),
];
#[rustfmt::skip]
const IDEAL_VAPOUR: [Term; 9] = [
    (0, 0, -9.6927686500217e0), (0, 1, 1.0086655968018e1), (0, -5, -5.6087911283020e-3),
    (0, -4, 7.1452738081455e-2), (0, -3, -4.0710498223928e-1), (0, -2, 1.4240819171444e0),
    (0, -1, -4.3839511319450e0), (0, 2, -2.8408632460772e-1), (0, 3, 2.1268463753307e-2),
];
#[rustfmt::skip]
const RESIDUAL_VAPOUR: [Term; 43] = [
    (1, 0, -1.7731742473213e-3), (1, 1, -1.7834862292358e-2), (1, 2, -4.5996013696365e-2),
    (1, 3, -5.7581259083432e-2), (1, 6, -5.0325278727930e-2), (2, 1, -3.3032641670203e-5),
    (2, 2, -1.8948987516315e-4), (2, 4, -3.9392777243355e-3), (2, 7, -4.3797295650573e-2),
    (2, 36, -2.6674547914087e-5), (3, 0, 2.0481737692309e-8), (3, 1, 4.3870667284435e-7),
    (3, 3, -3.2277677238570e-5), (3, 6, -1.5033924542148e-3), (3, 35, -4.0668253562649e-2),
    (4, 1, -7.8847309559367e-10), (4, 2, 1.2790717852285e-8), (4, 3, 4.8225372718507e-7),
    (5, 7, 2.2922076337661e-6), (6, 3, -1.6714766451061e-11), (6, 16, -2.1171472321355e-3),
    (6, 35, -2.3895741934104e1), (7, 0, -5.9059564324270e-18), (7, 11, -1.2621808899101e-6),
    (7, 25, -3.8946842435739e-2), (8, 8, 1.1256211360459e-11), (8, 36, -8.2311340897998e0),
    (9, 13, 1.9809712802088e-8), (10, 4, 1.0406965210174e-19), (10, 10, -1.0234747095929e-13),
    (10, 14, -1.0018179379511e-9), (16, 29, -8.0882908646985e-11), (16, 50, 1.0693031879409e-1),
    (18, 57, -3.3662250574171e-1), (20, 20, 8.9185845355421e-25), (20, 35, 3.0629316876232e-13),
    (20, 48, -4.2002467698208e-6), (21, 21, -5.9056029685639e-26), (22, 53, 3.7826947613457e-6),
    (23, 39, -1.2768608934681e-15), (24, 26, 7.3087610595061e-29), (24, 40, 5.5414715350778e-17),
    (24, 58, -9.4369707241210e-7),
];

/// Table 2 of the release on viscosity: a row for each power of density, and a column for each of temperature.
#[rustfmt::skip]
const DENSE_VISCOSITY: [[f64; 6]; 7] = [
    [0.520094, 0.0850895, -1.08374, -0.289555, 0.0, 0.0],
    [0.222531, 0.999115, 1.88797, 1.26613, 0.0, 0.120573],
    [-0.281378, -0.906851, -0.772479, -0.489837, -0.25704, 0.0],
    [0.161913, 0.257399, 0.0, 0.0, 0.0, 0.0],
    [-0.0325372, 0.0, 0.0, 0.0698452, 0.0, 0.0],
    [0.0, 0.0, 0.0, 0.0, 0.00872102, 0.0],
    [0.0, 0.0, 0.0, -0.00435673, 0.0, -0.000593264],
];

/// The powers of a number from -48 to 63, each as a product of two.
struct Powers {
    ones: [f64; 8],
    eights: [f64; 14],
}

impl Powers {
    #[inline(always)]
    fn new(x: f64) -> Self {
        let (mut ones, mut eights) = ([1.0; 8], [1.0; 14]);
        (1..8).for_each(|k| ones[k] = ones[k - 1] * x);
        let (up, down) = (ones[4] * ones[4], (ones[4] * ones[4]).recip());
        (7..14).for_each(|k| eights[k] = eights[k - 1] * up);
        (0..6).rev().for_each(|k| eights[k] = eights[k + 1] * down);
        Self { ones, eights }
    }

    #[inline(always)]
    fn of(&self, power: i32) -> f64 {
        self.ones[(power & 7) as usize] * self.eights[((power >> 3) + 6) as usize]
    }
}

/// The derivatives of a sum of terms in a and b: by a, aa, b, bb and ab.
#[inline(always)]
fn derivatives<const N: usize>(terms: &[Term; N], a: f64, b: f64) -> [f64; 5] {
    let (mut sums, of_a, of_b) = ([0.0; 5], Powers::new(a), Powers::new(b));
    // Written out term by term, every power and factor is known to the compiler.
    macro_rules! add_terms {
        ($($at:literal)*) => {$(
            if let Some(&(i, j, coefficient)) = terms.get($at) {
                let (term, i, j) = (of_a.of(i) * of_b.of(j), f64::from(i), f64::from(j));
                let factors = [i, i * (i - 1.0), j, j * (j - 1.0), i * j];
                for k in 0..5 {
                    sums[k] = if factors[k] == 0.0 { sums[k] } else { sums[k] + coefficient * factors[k] * term };
                }
            }
        )*};
    }
    const { assert!(N <= 43) };
    add_terms!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31 32 33 34 35 36 37 38 39 40 41 42);
    let (per_a, per_b) = (1.0 / a, 1.0 / b);
    [sums[0] * per_a, sums[1] * per_a * per_a, sums[2] * per_b, sums[3] * per_b * per_b, sums[4] * per_a * per_b]
}

/// The molar volume and enthalpy of the liquid.
pub fn liquid(pressure: f64, temperature: f64) -> [Property; 2] {
    let (scale, heat) = (16.53e6, 1386.0);
    let (tau, per_pressure) = (heat / temperature, GAS_CONSTANT / scale);
    let [a, aa, b, bb, ab] = derivatives(&LIQUID, 7.1 - pressure / scale, tau - 1.222);
    [
        Dual {
            value: -per_pressure * temperature * a,
            slopes: [per_pressure * temperature * aa / scale, per_pressure * (tau * ab - a)],
        },
        Dual {
            value: GAS_CONSTANT * heat * b - DATUM,
            slopes: [-per_pressure * heat * ab, -GAS_CONSTANT * tau * tau * bb],
        },
    ]
}

/// The compressibility factor and molar enthalpy of the vapour.
pub fn vapour(pressure: f64, temperature: f64) -> [Property; 2] {
    let (scale, heat) = (1e6, 540.0);
    let (pi, tau) = ((pressure / scale).max(1e-30), heat / temperature);
    let ideal = derivatives(&IDEAL_VAPOUR, 1.0, tau);
    let [a, aa, b, bb, ab] = derivatives(&RESIDUAL_VAPOUR, pi, tau - 0.5);
    [
        Dual { value: 1.0 + pi * a, slopes: [(a + pi * aa) / scale, -pi * ab * tau / temperature] },
        Dual {
            value: GAS_CONSTANT * heat * (ideal[2] + b) - DATUM,
            slopes: [GAS_CONSTANT * heat * ab / scale, -GAS_CONSTANT * tau * tau * (ideal[3] + bb)],
        },
    ]
}

/// The Gibbs energy of the liquid or of the vapour above that of the ideal gas, over RT.
pub fn ln_fugacity_coefficient(pressure: f64, temperature: f64, is_liquid: bool) -> f64 {
    let sum = |terms: &[Term], a: f64, b: f64| terms.iter().map(|&(i, j, c)| c * a.powi(i) * b.powi(j)).sum::<f64>();
    let (pi, tau) = (pressure / 1e6, 540.0 / temperature);
    let own = if is_liquid {
        sum(&LIQUID, 7.1 - pressure / 16.53e6, 1386.0 / temperature - 1.222) - pi.ln() - sum(&IDEAL_VAPOUR, 1.0, tau)
    } else {
        sum(&RESIDUAL_VAPOUR, pi, tau - 0.5)
    };
    own * GAS_CONSTANT / crate::units::GAS_CONSTANT
}

/// The vapour pressure and its slope. It is held beyond the critical point.
pub fn saturation_pressure(temperature: f64) -> (f64, f64) {
    let t = Dual::<1>::variable(temperature, 0).min(Dual::constant(CRITICAL_TEMPERATURE));
    let theta = t + (t - 650.175_348_447_98).recip() * -0.238_555_575_678_49;
    let quadratic = |c: [f64; 3]| (theta * c[0] + c[1]) * theta + c[2];
    let a = quadratic([1.0, 1_167.052_145_276_7, -724_213.167_032_06]);
    let b = quadratic([-17.073_846_940_092, 12_020.824_702_47, -3_232_555.032_233_3]);
    let c = quadratic([14.915_108_613_53, -4_823.265_736_159_1, 405_113.405_420_57]);
    let root = c * 2.0 / ((b * b - a * c * 4.0).sqrt() - b);
    let pressure = (root * root) * (root * root) * 1e6;
    (pressure.value, pressure.slopes[0])
}

/// The form that IAPWS gives to the viscosity (2008) and the conductivity (2011) of dilute steam.
fn dilute<const N: usize>(temperature: Dual<N>, coefficients: &[f64]) -> Dual<N> {
    let inverse = temperature.recip() * CRITICAL_TEMPERATURE;
    inverse.sqrt().recip() / coefficients.iter().rev().fold(Dual::constant(0.0), |sum, &c| sum * inverse + c)
}

/// Pa s.
pub fn steam_viscosity<const N: usize>(temperature: Dual<N>) -> Dual<N> {
    dilute(temperature, &[1.677_52, 2.204_62, 0.636_656_4, -0.241_605]) * 1e-4
}

/// Of water or steam at a molar density, in Pa s, with its slopes by that and by temperature. It is equations 10 to 12 of
/// the release of 2008, without the enhancement that matters only within a few kelvins of the critical point.
pub fn ln_viscosity(density: f64, temperature: f64) -> Dual<2> {
    let (reduced, inverse) = (density / CRITICAL_DENSITY, CRITICAL_TEMPERATURE / temperature);
    let (mut sum, mut by_density, mut by_inverse) = (0.0, 0.0, 0.0);
    for row in DENSE_VISCOSITY.iter().rev() {
        let horner =
            |(value, slope): (f64, f64), c: &f64| (value * (inverse - 1.0) + c, slope * (inverse - 1.0) + value);
        let (value, slope) = row.iter().rev().fold((0.0, 0.0), horner);
        by_density = by_density * (reduced - 1.0) + sum;
        (sum, by_inverse) = (sum * (reduced - 1.0) + value, by_inverse * (reduced - 1.0) + slope);
    }
    let dilute = steam_viscosity(Dual::<1>::variable(temperature, 0));
    Dual {
        value: dilute.value.ln() + reduced * sum,
        slopes: [
            (sum + reduced * by_density) / CRITICAL_DENSITY,
            dilute.slopes[0] / dilute.value - reduced * by_inverse * inverse / temperature,
        ],
    }
}

/// W/(m K).
pub fn steam_conductivity<const N: usize>(temperature: Dual<N>) -> Dual<N> {
    dilute(temperature, &[2.443_221e-3, 1.323_095e-2, 6.770_357e-3, -3.454_586e-3, 4.096_266e-4]) * 1e-3
}

/// Of the liquid, as in Paterson (2017), chapter 5. It is held above 630 K.
pub fn liquid_conductivity<const N: usize>(temperature: Dual<N>) -> Dual<N> {
    let t = temperature.min(Dual::constant(630.0));
    ((t * 1.861e-9 - 8.078e-6) * t + 5.7255e-3) * t - 0.432
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::assert_close;

    /// Tables 5, 15 and 35 of the IF97 release, in m3/kg, kJ/kg and MPa.
    #[test]
    fn reproduces_the_verification_tables() {
        let specific = |enthalpy: Property| (enthalpy.value + DATUM) / MOLAR_MASS * 1e-3;
        for (p, t, v, h) in [(3e6, 300.0, 0.100_215_168e-2, 115.331_273), (3e6, 500.0, 0.120_241_8e-2, 975.542_239)] {
            let [volume, enthalpy] = liquid(p, t);
            assert_close(volume.value / MOLAR_MASS / v, 1.0, 1e-8);
            assert_close(specific(enthalpy) / h, 1.0, 1e-8);
        }
        for (p, t, v, h) in [(3500.0, 300.0, 39.491_386_6, 2_549.911_45), (30e6, 700.0, 0.542_946_619e-2, 2_631.494_74)]
        {
            let [z, enthalpy] = vapour(p, t);
            assert_close(z.value * 461.526 * t / p / v, 1.0, 1e-8);
            assert_close(specific(enthalpy) / h, 1.0, 1e-8);
        }
        assert_close(saturation_pressure(500.0).0 / 2.638_897_76e6, 1.0, 1e-8);
        assert_close(vapour(0.0, 298.15)[1].value, 0.0, 0.01);
    }

    /// IAPWS-95 by the Python package `iapws`, in m3/kg: the saturated liquid and vapour at the end of the range.
    #[test]
    fn stays_near_the_scientific_formulation_up_to_its_end() {
        let (t, p) = (HOTTEST_LIQUID, saturation_pressure(HOTTEST_LIQUID).0);
        assert_close(liquid(p, t)[0].value / MOLAR_MASS / 2.0767e-3, 1.0, 0.02);
        assert_close(vapour(p, t)[0].value * 461.526 * t / p / 5.6451e-3, 1.0, 0.02);
    }

    /// In K, kg/m3 and uPa s, by the Python package `iapws`, without the critical enhancement.
    #[test]
    fn viscosity_matches_the_release_at_any_density() {
        for (t, density, expected) in [
            (298.15, 998.0, 889.7351),
            (373.15, 1000.0, 307.883622),
            (433.15, 1.0, 14.538324),
            (873.15, 100.0, 35.802262),
            (873.15, 600.0, 77.430195),
        ] {
            let (density, ln) = (density / MOLAR_MASS, |density, t| ln_viscosity(density, t).value);
            assert_close(ln(density, t).exp() * 1e6 / expected, 1.0, 1e-7);
            let slopes = ln_viscosity(density, t).slopes;
            assert_close(1e4 * slopes[0], 5e3 * (ln(density + 1.0, t) - ln(density - 1.0, t)), 1e-6);
            assert_close(slopes[1], 50.0 * (ln(density, t + 0.01) - ln(density, t - 0.01)), 1e-8);
        }
    }

    #[test]
    fn transport_properties_match_the_releases() {
        let at = Dual::<1>::constant;
        assert_close(steam_viscosity(at(873.15)).value * 1e6 / 32.619, 1.0, 1e-3);
        assert_close(steam_conductivity(at(873.15)).value * 1e3, 79.103_465_9, 1e-5);
        assert_close(liquid_conductivity(at(298.15)).value / 0.6077, 1.0, 0.005);
    }
}
