//! PC-SAFT: Gross and Sadowski (2001), Ind. Eng. Chem. Res. 40, 1244, with association as in 41, 5510.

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
    /// m_i d_i^k for k from 0 to 3, and their sums over the moles.
    sizes: [Vec<Jet>; 4],
    moments: [Expansion; 4],
    /// m_i m_k sigma_ik^3 times epsilon_ik/kT and its square, and their double sums.
    pairs: [Vec<Jet>; 2],
    dispersions: [Expansion; 2],
    /// The moles of each component.
    amounts: Vec<Expansion>,
    association: Association,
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
            amounts: (0..n).map(|i| Expansion::linear(n + 2, |k| f64::from(i == k))).collect(),
            association: Association::new(parameters, |i, k| AVOGADRO * (pures[i][1] * pures[k][1]).powf(1.5)),
            pures,
        }
    }

    /// d_i d_k/(d_i + d_k).
    fn reach(&self, [i, k]: [usize; 2]) -> Jet {
        self.diameters[i] * self.diameters[k] / (self.diameters[i] + self.diameters[k])
    }
}

fn hard_spheres<V: Vector, const K: usize>([m0, m1, m2, m3, volume]: [Second<V, K>; 5]) -> Second<V, K> {
    let packing = m3 / volume * SPHERES;
    let room = packing * -1.0 + 1.0;
    let (ratio, inverse, ln_room) = (m2 / m3, room.recip(), room.ln());
    m1 * ratio * packing * inverse * 3.0 + m2 * ratio * ratio * (packing * inverse * inverse + ln_room) - m0 * ln_room
}

/// The contact value of the pair distribution.
fn contact<V: Vector, const K: usize>([m2, m3, volume, reach]: [Second<V, K>; 4]) -> Second<V, K> {
    let inverse = (volume - m3 * SPHERES).recip();
    volume * inverse * (reach * m2 * inverse * SPHERES).polynomial(&[1.0, 3.0, 2.0])
}

fn dispersion<V: Vector, const K: usize>([m0, m3, volume, moles, first, second]: [Second<V, K>; 6]) -> Second<V, K> {
    let (density, length, shortness) = (volume.recip(), m0 / moles, moles / m0);
    let packing = m3 * density * SPHERES;
    let shares = [shortness.polynomial(&[1.0, -1.0]), shortness.polynomial(&[1.0, -3.0, 2.0])];
    let [i1, i2] = INTEGRALS.map(|[a, b, c]| {
        packing.polynomial(&a) + shares[0] * packing.polynomial(&b) + shares[1] * packing.polynomial(&c)
    });
    let spheres = packing.polynomial(&[0.0, 8.0, -2.0]) / packing.polynomial(&[1.0, -4.0, 6.0, -4.0, 1.0]);
    let chains =
        packing.polynomial(&[0.0, 20.0, -27.0, 12.0, -2.0]) / packing.polynomial(&[4.0, -12.0, 13.0, -6.0, 1.0]);
    let stiffness = length * (spheres - chains) + chains + 1.0;
    (i1 * first * 2.0 + length * i2 * second / stiffness) * density * (-PI * AVOGADRO)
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
    }

    fn mix<V: Vector>(&mut self, x: &[V], _: &Variables, is_curved: bool) {
        self.moments.iter_mut().zip(&self.sizes).for_each(|(sum, sizes)| sum.set_sum(x, sizes, is_curved));
        self.dispersions.iter_mut().zip(&self.pairs).for_each(|(sum, pairs)| sum.set_double_sum(x, pairs, is_curved));
    }

    fn core(&self) -> (Lanes, [f64; 2]) {
        (self.moments[3].value * SPHERES, [0.5, 0.74])
    }

    fn isotherm<V: Vector>(&mut self, x: &[V], volume: V) -> Second<V, 1> {
        let ([m0, m1, m2, m3], volume) = (self.moments.each_ref().map(Expansion::fixed), Second::variable(volume, 0));
        let ([first, second], fixed) =
            (self.dispersions.each_ref().map(Expansion::fixed), |value| Second::constant(V::splat(value)));
        let mut energy =
            hard_spheres([m0, m1, m2, m3, volume]) + dispersion([m0, m3, volume, fixed(1.0), first, second]);
        for (i, pure) in self.pures.iter().enumerate() {
            let bonds = Second::constant(x[i] * (1.0 - pure[0]));
            energy = energy + bonds * contact([m2, m3, volume, fixed(0.5 * self.diameters[i].value)]).ln();
        }
        for number in 0..self.association.bonds.len() {
            let bond = &self.association.bonds[number];
            let w = contact([m2, m3, volume, fixed(self.reach(bond.components).value)]) / volume * bond.strength.value;
            self.association.set_along_isotherm(number, w);
        }
        energy + self.association.isotherm(x)
    }

    fn expand<V: Vector>(
        &mut self,
        x: &[V],
        Variables { moles, ln_temperature, volume }: &Variables,
        energy: &mut Expansion,
    ) {
        let ([m0, m1, m2, m3], [first, second]) = (&self.moments, &self.dispersions);
        let inner = [m0, m1, m2, m3, volume];
        energy.add_function::<V, 5>(&hard_spheres(std::array::from_fn(|k| inner[k].variable(k))), inner);
        let inner = [m0, m3, volume, moles, first, second];
        energy.add_function::<V, 6>(&dispersion(std::array::from_fn(|k| inner[k].variable(k))), inner);
        let contact_at =
            |reach: Jet| contact::<V, 5>([m2.variable(0), m3.variable(1), volume.variable(2), reach.lift(3)]);
        for (i, pure) in self.pures.iter().enumerate() {
            let chains = Second::variable(x[i], 4) * contact_at(self.diameters[i] * 0.5).ln() * (1.0 - pure[0]);
            energy.add_function(&chains, [m2, m3, volume, ln_temperature, &self.amounts[i]]);
        }
        for number in 0..self.association.bonds.len() {
            let bond = &self.association.bonds[number];
            let strength = contact_at(self.reach(bond.components)) / volume.variable(2) * bond.strength.lift(3);
            let w = &mut self.association.strengths[number];
            w.clear(energy.is_curved);
            w.add_function(&strength, [m2, m3, volume, ln_temperature, moles]);
        }
        self.association.expand(x, energy);
    }
}
