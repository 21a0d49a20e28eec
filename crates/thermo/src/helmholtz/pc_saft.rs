//! PC-SAFT: Gross and Sadowski (2001), Ind. Eng. Chem. Res. 40, 1244, with association as in 41, 5510.
//!
//! The energy is arranged as a sum of products, each of a factor that does not depend on the volume and a function of at
//! most two quantities that do. That keeps every table of second derivatives small.

use super::association::Association;
use super::expansion::{Expansion, Variables};
use super::{Couplings, Helmholtz, Parameters};
use crate::Mixture;
use crate::numerics::second::{Jet, Second};
use crate::numerics::simd::{Lanes, Vector};
use std::f64::consts::PI;

const AVOGADRO: f64 = 6.022_140_76e23;
const SPHERES: f64 = PI / 6.0 * AVOGADRO;

/// The two dispersion integrals: for each of three powers in the chain length, a polynomial in the packing.
#[rustfmt::skip]
const INTEGRALS: [[[f64; 7]; 3]; 2] = [
    [
        [0.9105631445, 0.6361281449, 2.6861347891, -26.547362491, 97.759208784, -159.59154087, 91.297774084],
        [-0.3084016918, 0.1860531159, -2.5030047259, 21.419793629, -65.255885330, 83.318680481, -33.746922930],
        [-0.0906148351, 0.4527842806, 0.5962700728, -1.7241829131, -4.1302112531, 13.776631870, -8.6728470368],
    ],
    [
        [0.7240946941, 2.2382791861, -4.0025849485, -21.003576815, 26.855641363, 206.55133841, -355.60235612],
        [-0.5755498075, 0.6995095521, 3.8925673390, -17.215471648, 192.67226447, -161.82646165, -165.20769346],
        [0.0976883116, -0.2557574982, -9.1558561530, 20.642075974, -38.804430052, 93.626774077, -29.666905585],
    ],
];

#[derive(Clone)]
pub struct PcSaft {
    /// m, sigma and epsilon/k.
    pures: Vec<[f64; 3]>,
    couplings: Couplings,
    diameters: Vec<Jet>,
    /// d_i d_k/(d_i + d_k), by rows. Only for each component with itself, and for those that bond.
    reaches: Vec<Jet>,
    /// m_i d_i^k for k from 0 to 3, and their sums over the moles.
    sizes: [Vec<Jet>; 4],
    moments: [Expansion; 4],
    /// m_i m_k sigma_ik^3 times epsilon_ik/kT and its square, and their double sums.
    pairs: [Vec<Jet>; 2],
    dispersions: [Expansion; 2],
    factors: Factors,
    /// The share of the volume that the spheres fill, and m2 times SPHERES over the volume that they leave.
    packing: Expansion,
    crowding: Expansion,
    /// The moles of each component.
    amounts: Vec<Expansion>,
    association: Association,
}

/// What the volume does not change.
#[derive(Clone)]
struct Factors {
    /// Of the first two functions of [`hard_spheres`]. That of the third is the moles.
    spheres: [Expansion; 2],
    /// Of the two functions of [`dispersion`].
    dispersion: [Expansion; 2],
    /// The mean number of segments.
    length: Expansion,
    /// The inverse of m2 times SPHERES.
    association: Expansion,
}

impl PcSaft {
    pub fn new(mixture: &Mixture, parameters: &Parameters) -> Self {
        let pures: Vec<_> = parameters.pures.iter().map(|pure| pure.segments.unwrap_or([f64::NAN; 3])).collect();
        let (n, zeros) = (pures.len(), |count: usize| vec![Jet::constant(0.0); count]);
        Self {
            couplings: Couplings::new(mixture, parameters),
            diameters: zeros(n),
            sizes: [n; 4].map(zeros),
            moments: [n + 2; 4].map(Expansion::new),
            pairs: [n * n; 2].map(zeros),
            dispersions: [n + 2; 2].map(Expansion::new),
            factors: Factors {
                spheres: [n + 2; 2].map(Expansion::new),
                dispersion: [n + 2; 2].map(Expansion::new),
                length: Expansion::new(n + 2),
                association: Expansion::new(n + 2),
            },
            packing: Expansion::new(n + 2),
            crowding: Expansion::new(n + 2),
            reaches: zeros(n * n),
            amounts: (0..n).map(|i| Expansion::linear(n + 2, |k| f64::from(i == k))).collect(),
            association: Association::new(parameters, |i, k| AVOGADRO * (pures[i][1] * pures[k][1]).powf(1.5)),
            pures,
        }
    }
}

/// The last has the part of the chains' energy that is the same for all components.
#[inline(always)]
fn hard_spheres<V: Vector>(packing: Second<V, 1>) -> [Second<V, 1>; 3] {
    let room = packing * -1.0 + 1.0;
    let (inverse, ln_room) = (room.recip(), room.ln());
    [packing * inverse, packing * inverse * inverse + ln_room, ln_room * -1.0]
}

/// The contact value of the pair distribution, times the share of the volume that the spheres leave.
#[inline(always)]
fn contact<V: Vector, const K: usize>(crowding: Second<V, K>, reach: Second<V, K>) -> Second<V, K> {
    (crowding * reach).polynomial(&[1.0, 3.0, 2.0])
}

#[inline(always)]
fn dispersion<V: Vector, const K: usize>(packing: Second<V, K>, length: Second<V, K>) -> [Second<V, K>; 2] {
    let (shortness, mut integrals) = (length.recip(), [packing; 2]);
    let shares = [shortness.polynomial(&[1.0, -1.0]), shortness.polynomial(&[1.0, -3.0, 2.0])];
    for (integral, [a, b, c]) in integrals.iter_mut().zip(&INTEGRALS) {
        *integral = packing.polynomial(a) + shares[0] * packing.polynomial(b) + shares[1] * packing.polynomial(c);
    }
    let spheres = packing.polynomial(&[0.0, 8.0, -2.0]) / packing.polynomial(&[1.0, -4.0, 6.0, -4.0, 1.0]);
    let chains =
        packing.polynomial(&[0.0, 20.0, -27.0, 12.0, -2.0]) / packing.polynomial(&[4.0, -12.0, 13.0, -6.0, 1.0]);
    let stiffness = length * (spheres - chains) + chains + 1.0;
    [integrals[0] * packing * 2.0, length * integrals[1] * packing / stiffness]
}

impl Helmholtz for PcSaft {
    fn set_temperature(&mut self, temperature: Jet) {
        let (n, coldness) = (self.pures.len(), temperature.recip());
        for (i, &[m, sigma, epsilon]) in self.pures.iter().enumerate() {
            let diameter = ((coldness * (-3.0 * epsilon)).exp() * -0.12 + 1.0) * sigma;
            (self.diameters[i], self.sizes[0][i]) = (diameter, Jet::constant(m));
            (1..4).for_each(|power| self.sizes[power][i] = self.sizes[power - 1][i] * diameter);
            for (k, other) in self.pures.iter().enumerate() {
                let energy = self.couplings.weaken(coldness * (epsilon * other[2]).sqrt(), i * n + k, temperature);
                let first = energy * (m * other[0] * (0.5 * (sigma + other[1])).powi(3));
                (self.pairs[0][i * n + k], self.pairs[1][i * n + k]) = (first, first * energy);
            }
        }
        self.association.set_temperature(temperature);
        (0..n).for_each(|i| self.reaches[i * n + i] = self.diameters[i] * 0.5);
        for [i, k] in self.association.bonds.iter().map(|bond| bond.components) {
            self.reaches[i * n + k] = self.diameters[i] * self.diameters[k] / (self.diameters[i] + self.diameters[k]);
        }
    }

    #[inline(always)]
    fn mix<V: Vector>(&mut self, x: &[V], Variables { moles, .. }: &Variables, is_curved: bool) {
        for (sum, sizes) in self.moments.iter_mut().zip(&self.sizes) {
            sum.set_sum(x, sizes, is_curved);
        }
        let ([m0, m1, m2, m3], factors) = (&self.moments, &mut self.factors);
        for at in 0..2 {
            self.dispersions[at].set_double_sum(x, &self.pairs[at], is_curved);
            let (sum, scale) = (&self.dispersions[at], m3.variable::<V, 1>(0).recip() * (-PI * AVOGADRO / SPHERES));
            factors.dispersion[at].set_function(is_curved, &sum.times::<V, 1, 2>(scale), [m3, sum]);
        }
        let ratio = m2.variable::<V, 2>(0) / m3.variable(1);
        factors.spheres[0].set_function(is_curved, &m1.times::<V, 2, 3>(ratio * 3.0), [m2, m3, m1]);
        factors.spheres[1].set_function(is_curved, &(m2.variable(0) * ratio * ratio), [m2, m3]);
        factors.length.set_function(is_curved, &m0.times::<V, 1, 2>(moles.variable(0).recip()), [moles, m0]);
        factors.association.set_function(is_curved, &(m2.variable::<V, 1>(0) * SPHERES).recip(), [m2]);
    }

    fn core(&self) -> (Lanes, [f64; 2]) {
        (self.moments[3].value * SPHERES, [0.5, 0.74])
    }

    #[inline(always)]
    fn isotherm<V: Vector>(&mut self, x: &[V], volume: V) -> Second<V, 1> {
        let ([_, _, m2, m3], factors, n) = (&self.moments, &self.factors, self.pures.len());
        let (volume, core) = (Second::variable(volume, 0), m3.fixed() * SPHERES);
        let (packing, crowding) = (core / volume, m2.fixed() * SPHERES / (volume - core));
        let (spheres, attraction) = (hard_spheres(packing), dispersion(packing, factors.length.fixed()));
        let mut energy = spheres[2];
        for at in 0..2 {
            energy =
                energy + spheres[at] * factors.spheres[at].fixed() + attraction[at] * factors.dispersion[at].fixed();
        }
        for (i, pure) in self.pures.iter().enumerate() {
            let reach = Second::constant(V::splat(self.reaches[i * n + i].value));
            energy = energy + Second::constant(x[i] * (1.0 - pure[0])) * contact(crowding, reach).ln();
        }
        for number in 0..self.association.bonds.len() {
            let bond = &self.association.bonds[number];
            let reach = Second::constant(V::splat(self.reaches[bond.components[0] * n + bond.components[1]].value));
            let w = contact(crowding, reach) * crowding * factors.association.fixed() * bond.strength.value;
            self.association.set_along_isotherm(number, w);
        }
        energy + self.association.isotherm(x)
    }

    #[inline(always)]
    fn expand<V: Vector>(
        &mut self,
        x: &[V],
        Variables { moles, ln_temperature, volume }: &Variables,
        energy: &mut Expansion,
    ) {
        let ([_, _, m2, m3], factors, n) = (&self.moments, &self.factors, self.pures.len());
        let (core, whole) = (m3.variable::<V, 2>(0) * SPHERES, volume.variable(1));
        self.packing.set_function(energy.is_curved, &(core / whole), [m3, volume]);
        let crowding = m2.times::<V, 2, 3>((whole - core).recip() * SPHERES);
        self.crowding.set_function(energy.is_curved, &crowding, [m3, volume, m2]);
        let (packing, crowding) = (&self.packing, &self.crowding);

        let spheres = hard_spheres(packing.variable(0));
        for (at, factor) in [&factors.spheres[0], &factors.spheres[1], moles].into_iter().enumerate() {
            energy.add_function(&factor.times::<V, 1, 2>(spheres[at]), [packing, factor]);
        }
        let attraction = dispersion(packing.variable(0), factors.length.variable(1));
        for (at, factor) in factors.dispersion.iter().enumerate() {
            energy.add_function(&factor.times::<V, 2, 3>(attraction[at]), [packing, &factors.length, factor]);
        }
        for (i, (pure, amount)) in self.pures.iter().zip(&mut self.amounts).enumerate() {
            let chains = contact(crowding.variable(0), self.reaches[i * n + i].lift(1)).ln() * (1.0 - pure[0]);
            amount.value = x[i].store();
            energy.add_function(&amount.times::<V, 2, 3>(chains), [crowding, ln_temperature, amount]);
        }
        for (bond, w) in self.association.bonds.iter().zip(&mut self.association.strengths) {
            let (own, reach) =
                (crowding.variable(0), self.reaches[bond.components[0] * n + bond.components[1]].lift(1));
            let strength = factors.association.times::<V, 2, 3>(contact(own, reach) * own * bond.strength.lift(1));
            w.set_function(energy.is_curved, &strength, [crowding, ln_temperature, &factors.association]);
        }
        self.association.expand(x, energy);
    }
}
