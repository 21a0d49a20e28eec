//! The cubic with any alpha function and mixing rule, and CPA, which adds association to it.
//!
//! F = -n ln(1 - B/V) - D f(V, B), where B = n b and D = n^2 a/RT.

use super::association::Association;
use super::brine::{self, Brine};
use super::excess::Excess;
use super::expansion::{Expansion, Variables};
use super::volume::{self, Wanted};
use super::{Alpha, Couplings, Helmholtz, Mixing, Parameters, Theory};
use crate::Mixture;
use crate::cubic::{Family, roots};
use crate::numerics::second::{Jet, Second};
use crate::numerics::simd::{Lanes, Vector};
use crate::units::GAS_CONSTANT;

#[derive(Clone)]
struct Attraction {
    /// sqrt(a/R) at the critical temperature.
    root: f64,
    inverse_root_tc: f64,
    alpha: Alpha,
}

#[derive(Clone)]
pub struct MixedCubic {
    delta: [f64; 2],
    pures: Vec<Attraction>,
    covolumes: Vec<f64>,
    /// b_ik, if any pair has an lij, and their double sum.
    covolume_pairs: Option<(Vec<Jet>, Expansion)>,
    couplings: Couplings,
    /// sqrt(a_i/RT), and a_ik/RT.
    roots: Vec<Jet>,
    pairs: Vec<Jet>,
    excess: Option<Excess>,
    brine: Option<Brine>,
    association: Association,
    /// B and D.
    covolume: Expansion,
    attraction: Expansion,
}

impl MixedCubic {
    pub fn new(mixture: &Mixture, parameters: &Parameters) -> Self {
        let (n, family) = (mixture.components.len(), Family::of(mixture.kind));
        let pures = mixture.components.iter().zip(&parameters.pures).map(|(component, pure)| {
            let [a, b, slope] = match pure.cpa {
                Some([gamma, b, slope]) => [gamma * b * GAS_CONSTANT, b, slope],
                None => {
                    let [root_a, b, slope] = family.constants(component);
                    [root_a * root_a, b, slope]
                }
            };
            let alpha = pure.alpha.unwrap_or(Alpha::MathiasCopeman([slope, 0.0, 0.0]));
            (Attraction { root: (a / GAS_CONSTANT).sqrt(), inverse_root_tc: component.tc.sqrt().recip(), alpha }, b)
        });
        let (pures, b): (_, Vec<f64>) = pures.unzip();
        let mean = |i: usize, k: usize| 0.5 * (b[i] + b[k]);
        let covolume_pairs = parameters.pairs.iter().any(|pair| pair.lij != 0.0).then(|| {
            let lij = |at: usize| parameters.pair(at / n, at % n).map_or(0.0, |pair| pair.lij);
            (
                (0..n * n).map(|at| Jet::constant(mean(at / n, at % n) * (1.0 - lij(at)))).collect(),
                Expansion::new(n + 2),
            )
        });
        let brine = match (parameters.theory, mixture.water()) {
            (Theory::SoreideWhitson(salinity), Some(water)) => {
                Some(Brine::new(&mixture.components, water, b[water], salinity))
            }
            _ => None,
        };
        let linear = || Expansion::linear(n + 2, |i| b.get(i).copied().unwrap_or(0.0));
        let is_linear = covolume_pairs.is_none() && parameters.mixing != Mixing::WongSandler;
        Self {
            delta: family.delta,
            pures,
            covolume: if is_linear { linear() } else { Expansion::new(n + 2) },
            covolume_pairs,
            couplings: Couplings::new(mixture, parameters),
            roots: vec![Jet::constant(0.0); n],
            pairs: vec![Jet::constant(0.0); n * n],
            excess: Excess::new(parameters, &b, family.delta),
            brine,
            association: Association::new(parameters, mean),
            attraction: Expansion::new(n + 2),
            covolumes: b,
        }
    }

    /// The factors of n and of D in F.
    #[inline(always)]
    fn shape<V: Vector, const K: usize>(&self, b: Second<V, K>, volume: Second<V, K>) -> [Second<V, K>; 2] {
        let (packing, [d1, d2]) = (b / volume, self.delta);
        let spread = ((packing * d1 + 1.0) / (packing * d2 + 1.0)).ln();
        [(packing * -1.0 + 1.0).ln() * -1.0, spread / (b * (d2 - d1))]
    }
}

/// The contact value of the pair distribution over the volume, in the simplified form of Kontogeorgis et al. (1999).
#[inline(always)]
fn contact<V: Vector, const K: usize>(b: Second<V, K>, volume: Second<V, K>) -> Second<V, K> {
    (volume - b * (1.9 / 4.0)).recip()
}

impl Helmholtz for MixedCubic {
    fn set_temperature(&mut self, temperature: Jet) {
        let (n, root_t) = (self.pures.len(), temperature.sqrt());
        let inverse_root_t = root_t.recip();
        for (i, pure) in self.pures.iter().enumerate() {
            let root_alpha = match &self.brine {
                Some(brine) if brine.water == i => brine.root_alpha(temperature),
                _ => pure.alpha.root(root_t * pure.inverse_root_tc),
            };
            self.roots[i] = root_alpha * inverse_root_t * pure.root;
            for k in 0..i + 1 {
                let pair = self.couplings.weaken(self.roots[i] * self.roots[k], i * n + k, temperature);
                (self.pairs[i * n + k], self.pairs[k * n + i]) = (pair, pair);
            }
        }
        if let Some(brine) = &mut self.brine {
            let water = brine.water;
            for i in (0..n).filter(|&i| i != water) {
                let aqueous = self.roots[i] * self.roots[water] * (brine.aqueous_kij(i, temperature) * -1.0 + 1.0);
                let surplus = aqueous - self.pairs[i * n + water];
                (brine.pairs[i * n + water], brine.pairs[water * n + i]) = (surplus, surplus);
            }
        }
        self.excess.iter_mut().for_each(|excess| excess.set_temperature(temperature, &self.pairs, &self.couplings));
        self.association.set_temperature(temperature);
    }

    #[inline(always)]
    fn mix<V: Vector>(&mut self, x: &[V], variables: &Variables, is_curved: bool) {
        if let Some((pairs, sum)) = &mut self.covolume_pairs {
            sum.set_double_sum(x, pairs, is_curved);
            self.covolume.clear(is_curved);
            let mean: Second<V, 2> = sum.variable(0) / variables.moles.variable(1);
            self.covolume.add_function(&mean, [sum, &variables.moles]);
        } else {
            self.covolume.value = V::combine(&self.covolumes, x).store();
        }
        if let Some(excess) = &mut self.excess {
            self.attraction.clear(is_curved);
            excess.mix(x, variables, &mut self.covolume, &mut self.attraction);
        } else {
            self.attraction.set_double_sum(x, &self.pairs, is_curved);
        }
        if let Some(brine) = &mut self.brine {
            brine.surplus.set_double_sum(x, &brine.pairs, is_curved);
            brine.water_volume.value = (x[brine.water] * self.covolumes[brine.water]).store();
        }
    }

    #[inline(always)]
    fn volume<V: Vector>(&mut self, x: &[V], wanted: &Wanted<V>) -> [V; 2] {
        if self.is_searched() {
            return volume::search(self, x, wanted);
        }
        let (a, b, scale) = (V::load(self.attraction.value), V::load(self.covolume.value), wanted.ideal_density);
        let root = roots::solve(a * scale, b * scale, self.delta, wanted.hint * b / wanted.covolume, wanted.bias);
        [root.z * scale.recip(), root.excess]
    }

    fn is_searched(&self) -> bool {
        self.brine.is_some() || !self.association.bonds.is_empty()
    }

    fn core(&self) -> (Lanes, [f64; 2]) {
        (self.covolume.value, [0.9, 1.0])
    }

    #[inline(always)]
    fn isotherm<V: Vector>(&mut self, x: &[V], volume: V) -> Second<V, 1> {
        let (b, volume, mut attraction) = (self.covolume.fixed(), Second::variable(volume, 0), self.attraction.fixed());
        if let Some(brine) = &self.brine {
            attraction = attraction + brine::blend([brine.surplus.fixed(), brine.water_volume.fixed(), volume]);
        }
        let ([repulsion, shape], contact) = (self.shape(b, volume), contact(b, volume));
        for bond in 0..self.association.bonds.len() {
            self.association.set_along_isotherm(bond, contact * self.association.bonds[bond].strength.value);
        }
        repulsion + attraction * shape + self.association.isotherm(x)
    }

    #[inline(always)]
    fn expand<V: Vector>(
        &mut self,
        x: &[V],
        Variables { moles, ln_temperature, volume }: &Variables,
        energy: &mut Expansion,
    ) {
        if let Some(Brine { surplus, water_volume, .. }) = &self.brine {
            let gain = brine::blend::<V, 3>([surplus.variable(0), water_volume.variable(1), volume.variable(2)]);
            self.attraction.add_function(&gain, [surplus, water_volume, volume]);
        }
        // F is linear in n and in D, which are the variables after B and V.
        let (factors, d) =
            (self.shape::<V, 2>(self.covolume.variable(0), volume.variable(1)), V::load(self.attraction.value));
        let mut cubic = Second::<V, 4>::constant(d.mul_add(factors[1].value, factors[0].value));
        for k in 0..2 {
            (cubic.slopes[k], cubic.slopes[2 + k]) =
                (d.mul_add(factors[1].slopes[k], factors[0].slopes[k]), factors[k].value);
            for l in 0..2 {
                cubic.curvature[k][l] = d.mul_add(factors[1].curvature[k][l], factors[0].curvature[k][l]);
                cubic.curvature[2 + k][l] = factors[k].slopes[l];
            }
        }
        energy.add_function(&cubic, [&self.covolume, volume, moles, &self.attraction]);
        for (bond, w) in self.association.bonds.iter().zip(&mut self.association.strengths) {
            w.clear(energy.is_curved);
            let strength = contact::<V, 3>(self.covolume.variable(0), volume.variable(1)) * bond.strength.lift(2);
            w.add_function(&strength, [&self.covolume, volume, ln_temperature]);
        }
        self.association.expand(x, energy);
    }
}
