//! Phase viscosity. Gas, oil and water each have a law; a phase between gas and liquid blends two in the logarithm.

use super::{Phases, Row};
use crate::Component;
use crate::numerics::dual::Dual;
use crate::numerics::simd::{Lanes, Vector, WIDTH};
use crate::numerics::table::Table;
use crate::units::{ATMOSPHERE, CENTIPOISE};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum ViscosityLaw {
    /// a exp(b/T), which is constant for b = 0.
    Exponential { a: f64, b: f64 },
    /// The logarithm of viscosity against temperature.
    Table(Table),
    /// Lohrenz, Bray and Clark (1964).
    Lbc,
    /// Liquid water, as in Paterson (2017), chapter 5.
    Water,
    /// Dilute steam.
    Steam,
    /// Water or steam of any density (IAPWS, 2008), at the density of the water in the phase.
    Iapws,
    /// log10 log10(viscosity/cP + 0.7) = a + b log10 T (Mehrotra and Svrcek, 1986).
    DoubleLog { a: f64, b: f64 },
    /// a T^b.
    Power { a: f64, b: f64 },
    /// The mean by mole fraction of each component's viscosity, or of its logarithm.
    Mixed { is_logarithmic: bool, laws: Vec<ViscosityLaw> },
    /// [`Self::Lbc`] with another polynomial, which all phases of a fluid share.
    TunedLbc([f64; 5]),
}

impl ViscosityLaw {
    pub fn lbc_polynomial(&self) -> Option<[f64; 5]> {
        match self {
            Self::Lbc => Some(LBC_POLYNOMIAL),
            Self::TunedLbc(coefficients) => Some(*coefficients),
            _ => None,
        }
    }

    pub fn is_lbc(&self) -> bool {
        self.lbc_polynomial().is_some()
    }

    /// The logarithm of viscosity and its slope, for a law of temperature alone.
    #[inline]
    fn at(&self, t: f64) -> (f64, f64) {
        let ln = |viscosity: Dual<1>| (viscosity.value.ln(), viscosity.slopes[0] / viscosity.value);
        match self {
            Self::Exponential { a, b } => (a.ln() + b / t, -b / (t * t)),
            Self::Table(table) => table.at(t),
            Self::Water => water(t),
            Self::Steam => ln(super::water::steam_viscosity(Dual::variable(t, 0))),
            Self::Power { a, b } => (a.ln() + b * t.ln(), b / t),
            Self::DoubleLog { a, b } => {
                // The limit keeps a cold iterate finite.
                let decades = (Dual::variable(t, 0).powf(*b) * 10f64.powf(*a)).min(Dual::constant(100.0));
                ln(((decades * std::f64::consts::LN_10).exp() - 0.7) * CENTIPOISE)
            }
            Self::Lbc | Self::TunedLbc(_) | Self::Iapws | Self::Mixed { .. } => {
                unreachable!("the input refuses these as a component's law")
            }
        }
    }
}

/// For gas, oil and water.
pub type ViscosityLaws = [ViscosityLaw; 3];

const LBC_POLYNOMIAL: [f64; 5] = [0.1023, 0.023_364, 0.058_533, -0.040_758, 0.009_332_4];

/// The logarithm of viscosity, with its slopes by temperature and molar density.
struct Value<V> {
    ln: V,
    by_temperature: V,
    by_density: V,
}

pub struct Viscosity {
    laws: ViscosityLaws,
    polynomial: [f64; 5],
    water: Option<usize>,
    /// Each component's Tc in K, molar mass in g/mol, Pc in atm and Vc in m3/mol.
    constants: [Vec<f64>; 4],
    root_mass: Vec<f64>,
    /// What turns Stiel and Thodos's reduced viscosity into an entry of `dilute`.
    dilute_scales: Vec<f64>,
    /// The dilute-gas viscosities in cP, times the root of molar mass, and their slopes, at `dilute_temperature`.
    dilute: [Vec<f64>; 2],
    dilute_temperature: f64,
    /// The slope of the logarithm of the LBC viscosity by each mole fraction.
    by_fraction: Vec<Lanes>,
    /// The same for the mixing rules, with their weights, and work space for each component's term and its slope.
    by_mixing: Vec<Lanes>,
    terms: [Vec<f64>; 2],
}

impl Viscosity {
    pub fn new(laws: &ViscosityLaws, components: &[Component]) -> Self {
        let column = |value: fn(&Component) -> f64| components.iter().map(value).collect::<Vec<_>>();
        let grams = column(|c| 1e3 * c.molar_mass.unwrap_or(f64::NAN));
        Self {
            laws: laws.clone(),
            polynomial: laws.iter().find_map(ViscosityLaw::lbc_polynomial).unwrap_or(LBC_POLYNOMIAL),
            water: components.iter().position(Component::is_water),
            root_mass: grams.iter().map(|mass| mass.sqrt()).collect(),
            dilute_scales: column(|c| {
                1e3 * c.molar_mass.unwrap_or(f64::NAN) * ((c.pc / ATMOSPHERE).powi(4) / c.tc).sqrt().cbrt()
            }),
            constants: [column(|c| c.tc), grams, column(|c| c.pc / ATMOSPHERE), column(Component::critical_volume)],
            dilute: [column(|_| 0.0), column(|_| 0.0)],
            dilute_temperature: 0.0,
            by_fraction: Lanes::zeros(components.len()),
            by_mixing: Lanes::zeros(components.len()),
            terms: [column(|_| 0.0), column(|_| 0.0)],
        }
    }

    /// Fills in `ln_viscosity` in the first `rows` rows, from their other properties. A law of temperature
    /// alone takes the mean of the phases' and any `earlier` one.
    #[inline(always)]
    pub fn evaluate<V: Vector>(&mut self, n: usize, rows: usize, earlier: Option<f64>, phases: &mut Phases) {
        let (t, x) = (phases.rows[0].temperature, V::view(&phases.x));
        let (middle, share) = earlier.map_or((t, 1.0), |earlier| (0.5 * (t + earlier), 0.5));
        let (is_phase, liquid) = (V::first(phases.count), V::load(phases.rows[0].liquid));
        let aqueous = V::load(Lanes::from_fn(|j| f64::from(phases.aqueous[j])));
        // A law's weight is its offset plus its gain times `liquid`.
        let weights = [(1.0, V::splat(-1.0)), (0.0, V::splat(1.0) - aqueous), (0.0, aqueous)];
        let mut sum = Value { ln: V::zero(), by_temperature: V::zero(), by_density: V::zero() };
        let (mut by_liquid, mut lbc_weight, mut lbc_gain) = (V::zero(), V::zero(), V::zero());
        let (mut mixes, mut iapws) = (false, None);
        for (law, (offset, gain)) in self.laws.iter().zip(weights) {
            let weight = (gain * liquid + offset).and(is_phase);
            if V::zero().less(weight).bits() == 0 {
                continue;
            }
            let (ln, slope) = match law {
                ViscosityLaw::Lbc | ViscosityLaw::TunedLbc(_) => {
                    (lbc_weight, lbc_gain) = (lbc_weight + weight, lbc_gain + gain);
                    continue;
                }
                ViscosityLaw::Iapws => {
                    let [weights, gains] = iapws.unwrap_or([V::zero(); 2]);
                    iapws = Some([weights + weight, gains + gain]);
                    continue;
                }
                ViscosityLaw::Mixed { is_logarithmic, laws } => {
                    set_terms(*is_logarithmic, laws, middle, &mut self.terms);
                    let (mean, slope) = (V::combine(&self.terms[0], &x[..n]), V::combine(&self.terms[1], &x[..n]));
                    let (ln, by_mean) = if *is_logarithmic {
                        (mean, V::splat(1.0))
                    } else {
                        let mean = mean.max(V::splat(1e-100));
                        (mean.ln(), mean.recip())
                    };
                    for (total, term) in V::view_mut(&mut self.by_mixing).iter_mut().zip(&self.terms[0]) {
                        *total = weight * by_mean * *term + if mixes { *total } else { V::zero() };
                    }
                    mixes = true;
                    (ln, slope * by_mean)
                }
                _ => {
                    let (ln, slope) = law.at(middle);
                    (V::splat(ln), V::splat(slope))
                }
            };
            (sum.ln, sum.by_temperature) = (sum.ln + weight * ln, sum.by_temperature + weight * slope * share);
            by_liquid += gain * ln;
        }
        let uses_lbc = V::zero().less(lbc_weight).bits() != 0;
        if uses_lbc {
            let lbc = self.lbc::<V>(t, V::load(phases.rows[0].molar_density), &x[..n]);
            sum.ln += lbc_weight * lbc.ln;
            sum.by_temperature += lbc_weight * lbc.by_temperature;
            (sum.by_density, by_liquid) = (lbc_weight * lbc.by_density, by_liquid + lbc_gain * lbc.ln);
        }
        phases.rows[0].ln_viscosity = sum.ln.store();
        for (r, row) in phases.rows[..rows].iter_mut().enumerate().skip(1) {
            let mut change = by_liquid.mul_add(V::load(row.liquid), sum.by_temperature * row.temperature);
            if uses_lbc {
                change += sum.by_density * V::load(row.molar_density);
                change += lbc_weight * V::dot(V::view(&self.by_fraction[..n]), &x[r * n..][..n]);
            }
            if mixes {
                change += V::dot(V::view(&self.by_mixing[..n]), &x[r * n..][..n]);
            }
            row.ln_viscosity = change.store();
        }
        if let Some(([weight, gain], water)) = iapws.zip(self.water) {
            add_iapws(n, water, [weight.store(), gain.store()], &mut phases.rows[..rows], &phases.x);
        }
    }

    #[inline(always)]
    fn lbc<V: Vector>(&mut self, t: f64, density: V, x: &[V]) -> Value<V> {
        if t != self.dilute_temperature {
            self.set_dilute(t);
        }
        let [tc, mass, pc, vc] = &self.constants;
        let (mean_tc, mean_mass, mean_pc) = (V::combine(tc, x), V::combine(mass, x), V::combine(pc, x));
        let (mean_vc, inverse_root_mass) = (V::combine(vc, x), V::combine(&self.root_mass, x).recip());
        let dilute = V::combine(&self.dilute[0], x) * inverse_root_mass;
        let scale = (mean_mass.ln() * 0.5 + mean_pc.ln() * (2.0 / 3.0) - mean_tc.ln() * (1.0 / 6.0)).exp();
        let (reduced, mut polynomial, mut slope) = (density * mean_vc, V::zero(), V::zero());
        for coefficient in self.polynomial.iter().rev() {
            (polynomial, slope) = (polynomial * reduced + *coefficient, slope.mul_add(reduced, polynomial));
        }
        let cube = polynomial * polynomial * polynomial;
        let dense = (cube * polynomial - 1e-4) * scale;
        let inverse = (dilute + dense).recip();
        let by_reduced = cube * slope * scale * 4.0;
        let (per_mass, per_pc, per_tc) =
            (dense * 0.5 / mean_mass, dense * (2.0 / 3.0) / mean_pc, dense * (-1.0 / 6.0) / mean_tc);
        for (i, by_fraction) in self.by_fraction.iter_mut().enumerate() {
            let by_dilute = (dilute * -self.root_mass[i] + self.dilute[0][i]) * inverse_root_mass;
            let by_dense = by_reduced * density * vc[i] + per_mass * mass[i] + per_pc * pc[i] + per_tc * tc[i];
            *by_fraction = ((by_dilute + by_dense) * inverse).store();
        }
        Value {
            ln: ((dilute + dense) * CENTIPOISE).ln(),
            by_temperature: V::combine(&self.dilute[1], x) * inverse_root_mass * inverse,
            by_density: by_reduced * mean_vc * inverse,
        }
    }

    /// Stiel and Thodos (1961).
    fn set_dilute(&mut self, t: f64) {
        self.dilute_temperature = t;
        for (i, (tc, scale)) in self.constants[0].iter().zip(&self.dilute_scales).enumerate() {
            let reduced = t / tc;
            let (value, log_slope) = if reduced <= 1.5 {
                (34e-5 * reduced.powf(0.94), 0.94)
            } else {
                let shifted = 4.58 * reduced - 1.67;
                (17.78e-5 * shifted.powf(0.625), 0.625 * 4.58 * reduced / shifted)
            };
            (self.dilute[0][i], self.dilute[1][i]) = (value * scale, value * scale * log_slope / t);
        }
    }
}

/// Adds the law of water and steam, with a `weight` in each phase that rises by `gain` as that turns liquid.
#[inline(never)]
fn add_iapws(n: usize, water: usize, [weight, gain]: [Lanes; 2], rows: &mut [Row], x: &[Lanes]) {
    let (values, fraction) = (rows[0], x[water]);
    for lane in (0..WIDTH).filter(|&lane| weight[lane] > 0.0) {
        let (density, fraction) = (values.molar_density[lane], fraction[lane]);
        let ln = super::water::ln_viscosity(density * fraction, values.temperature);
        rows[0].ln_viscosity[lane] += weight[lane] * ln.value;
        for (r, row) in rows.iter_mut().enumerate().skip(1) {
            let denser = row.molar_density[lane] * fraction + density * x[r * n + water][lane];
            row.ln_viscosity[lane] += gain[lane] * row.liquid[lane] * ln.value
                + weight[lane] * (ln.slopes[0] * denser + ln.slopes[1] * row.temperature);
        }
    }
}

/// Each component's viscosity, or its logarithm, and the slope of that by temperature.
fn set_terms(is_logarithmic: bool, laws: &[ViscosityLaw], t: f64, [values, slopes]: &mut [Vec<f64>; 2]) {
    for ((law, value), slope) in laws.iter().zip(values).zip(slopes) {
        (*value, *slope) = law.at(t);
        if !is_logarithmic {
            *value = value.exp();
            *slope *= *value;
        }
    }
}

/// The logarithm of liquid water's viscosity in Pa s, and its slope. Held constant above the critical point.
fn water(temperature: f64) -> (f64, f64) {
    let t = temperature.min(647.0);
    let steep = 5.879e-29 * t.powi(10);
    let slope = if temperature < 647.0 { (5.866 - 3703.6 / t - 10.0 * steep) / t } else { 0.0 };
    (-52.843 + 3703.6 / t + 5.866 * t.ln() - steep, slope)
}
