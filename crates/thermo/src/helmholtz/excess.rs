//! Mixing rules that match a cubic's attraction to an activity model's excess Gibbs energy g: Huron and Vidal's and Wong
//! and Sandler's at infinite pressure, and the others at zero pressure (Michelsen and Mollerup, 2007, chapter 7).
//!
//! With e = a/(bRT) and q(e) = q1 e + q2 e^2, each sets q(e) = sum x_i q(e_i) + g/RT. Those of zero pressure add
//! sum x_i ln(b/b_i).

use super::expansion::{Expansion, Variables};
use super::nrtl::Cells;
use super::uniquac::Surfaces;
use super::wong_sandler::Virial;
use super::{Activity, Couplings, Mixing, Parameters};
use crate::numerics::second::{Jet, Second};
use crate::numerics::simd::Vector;

#[derive(Clone)]
enum Rule {
    HuronVidal,
    ZeroPressure,
    WongSandler(Box<Virial>),
}

#[derive(Clone)]
enum Gibbs {
    Nrtl(Cells),
    Uniquac(Box<Surfaces>),
}

#[derive(Clone)]
pub struct Excess {
    q: [f64; 2],
    rule: Rule,
    gibbs: Gibbs,
    covolumes: Vec<f64>,
    /// What a mole of each pure component gives to `sum`.
    pures: Vec<Jet>,
    /// n q(e), but for the logarithm of b.
    sum: Expansion,
}

impl Excess {
    pub fn new(parameters: &Parameters, covolumes: &[f64], [d1, d2]: [f64; 2]) -> Option<Self> {
        let (n, is_srk, infinite) = (covolumes.len(), d2 == 0.0, [((1.0 + d2) / (1.0 + d1)).ln() / (d1 - d2), 0.0]);
        let (rule, q) = match parameters.mixing {
            Mixing::Quadratic => return None,
            Mixing::HuronVidal => (Rule::HuronVidal, infinite),
            Mixing::WongSandler => (Rule::WongSandler(Box::new(Virial::new(n))), infinite),
            Mixing::Mhv1 => (Rule::ZeroPressure, [if is_srk { -0.593 } else { -0.53 }, 0.0]),
            Mixing::Mhv2 if is_srk => (Rule::ZeroPressure, [-0.478, -0.0047]),
            Mixing::Mhv2 => (Rule::ZeroPressure, [-0.4347, -0.003654]),
            // Every liquid is taken to have v/b = 1.1, which gives Holderbaum and Gmehling's (1991) -0.64663.
            Mixing::Psrk => (Rule::ZeroPressure, [f64::ln(1.1 / 2.1), 0.0]),
        };
        let gibbs = match &parameters.activity {
            Activity::Nrtl => Gibbs::Nrtl(Cells::new(parameters, covolumes, q[0])),
            Activity::Uniquac => Gibbs::Uniquac(Box::new(Surfaces::of_molecules(parameters))),
            Activity::Unifac(groups) => Gibbs::Uniquac(Box::new(Surfaces::of_groups(groups, parameters.mixing, n))),
        };
        let (pures, sum) = (vec![Jet::constant(0.0); n], Expansion::new(n + 2));
        Some(Self { q, rule, gibbs, covolumes: covolumes.to_vec(), pures, sum })
    }

    /// `pairs` are a_ik/RT with the pairs' kij.
    pub fn set_temperature(&mut self, temperature: Jet, pairs: &[Jet], couplings: &Couplings) {
        let (n, b, [q1, q2]) = (self.pures.len(), &self.covolumes, self.q);
        for i in 0..n {
            let own = pairs[i * n + i] * b[i].recip();
            self.pures[i] =
                own * (own * q2 + q1) + if matches!(self.rule, Rule::ZeroPressure) { -b[i].ln() } else { 0.0 };
        }
        match &mut self.gibbs {
            Gibbs::Nrtl(cells) => cells.set_temperature(temperature, pairs, b, q1),
            Gibbs::Uniquac(surfaces) => surfaces.set_temperature(temperature, &mut self.pures),
        }
        if let Rule::WongSandler(virial) = &mut self.rule {
            virial.set_temperature(temperature, pairs, b, couplings);
        }
    }

    /// Adds n^2 a/RT to `attraction`. Wong and Sandler's rule also sets the `covolume`.
    #[inline(always)]
    pub fn mix<V: Vector>(
        &mut self,
        x: &[V],
        variables: &Variables,
        covolume: &mut Expansion,
        attraction: &mut Expansion,
    ) {
        self.sum.set_sum(x, &self.pures, attraction.is_curved);
        match &mut self.gibbs {
            Gibbs::Nrtl(cells) => cells.add(x, &mut self.sum),
            Gibbs::Uniquac(surfaces) => surfaces.add(x, &variables.moles, &mut self.sum),
        }
        let [q1, q2] = self.q;
        if let Rule::WongSandler(virial) = &mut self.rule {
            virial.set_covolume(x, &variables.moles, (&self.sum, q1), covolume);
        }
        if !matches!(self.rule, Rule::ZeroPressure) {
            let product: Second<V, 2> = self.sum.variable(0) * covolume.variable(1) * q1.recip();
            return attraction.add_function(&product, [&self.sum, covolume]);
        }
        let (sum, b, n): (Second<V, 3>, _, _) =
            (self.sum.variable(0), covolume.variable(1), variables.moles.variable(2));
        let q = sum / n + (b / n).ln();
        let product = b * n * q * -2.0 / ((q * (4.0 * q2) + q1 * q1).sqrt() + -q1);
        attraction.add_function(&product, [&self.sum, covolume, &variables.moles]);
    }
}
