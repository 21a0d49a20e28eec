//! The excess Gibbs energy of UNIQUAC and of UNIFAC (Michelsen and Mollerup, 2007, chapter 5, section 3).
//!
//! Both cover each molecule with kinds of surface: in UNIQUAC a kind for each component, and in UNIFAC one for each main
//! group. Component i has the volume r_i and the area q_i, of which s_ik is of kind k. With w_ik = sum_m s_im tau_mk,
//! and with R, Q, S_k and W_k the sums of r_i, q_i, s_ik and w_ik over the moles,
//!
//! n g/RT = n ln(n/R) + 5 Q ln(R/Q) + Q ln Q - sum_k S_k ln W_k, less the same for each component alone.
//!
//! The first two terms are the combinatorial part.

use super::expansion::Expansion;
use super::{Groups, Mixing, Pair, Parameters};
use crate::numerics::second::{Jet, Real, Second};
use crate::numerics::simd::Vector;

/// Half the number of a segment's neighbours.
const HALF_COORDINATION: f64 = 5.0;

/// A quantity that is proportional to the moles.
#[derive(Clone)]
struct Amount {
    /// For a mole of each component.
    each: Vec<f64>,
    total: Expansion,
}

impl Amount {
    fn new(each: Vec<f64>) -> Self {
        Self { total: Expansion::linear(each.len() + 2, |i| each.get(i).copied().unwrap_or(0.0)), each }
    }

    #[inline(always)]
    fn mix<V: Vector>(&mut self, x: &[V]) -> &Expansion {
        self.total.value = V::combine(&self.each, x).store();
        &self.total
    }
}

#[derive(Clone)]
pub struct Surfaces {
    is_combinatorial: bool,
    /// R, Q and each S_k.
    volume: Amount,
    area: Amount,
    kinds: Vec<Amount>,
    /// At m (number of kinds) + k, the coefficients of -T ln tau_mk by rising power of T.
    energies: Vec<[f64; 3]>,
    /// At k n + i, w_ik.
    weights: Vec<Jet>,
    /// The terms without W_k, of each component alone.
    alone: Vec<f64>,
    /// One W_k at a time.
    neighbours: Expansion,
}

/// The terms without W_k.
#[inline(always)]
fn athermal<T: Real, const K: usize>([n, volume, area]: [Second<T, K>; 3], is_combinatorial: bool) -> Second<T, K> {
    let ln_area = area.ln();
    if !is_combinatorial {
        return area * ln_area;
    }
    let ln_volume = volume.ln();
    n * (n.ln() - ln_volume) + area * ((ln_volume - ln_area) * HALF_COORDINATION + ln_area)
}

impl Surfaces {
    pub fn of_molecules(parameters: &Parameters) -> Self {
        let sizes = parameters.pures.iter().map(|pure| pure.uniquac.expect("the reader demands r and q"));
        let (volumes, areas): (Vec<f64>, Vec<f64>) = sizes.map(|[r, q]| (r, q)).unzip();
        let n = areas.len();
        let kinds = (0..n).map(|k| (0..n).map(|i| if i == k { areas[i] } else { 0.0 }).collect());
        Self::new(parameters.mixing, volumes, kinds.collect(), |m, k| {
            let given = parameters.pair(m, k).and_then(|pair| Some((pair.uniquac?, pair.components[0] != m)));
            given.map_or([0.0; 3], |(uniquac, is_reversed)| {
                let way = usize::from(is_reversed);
                [uniquac.energies[way] - uniquac.slopes[way] * Pair::DATUM, uniquac.slopes[way], 0.0]
            })
        })
    }

    pub fn of_groups(groups: &Groups, mixing: Mixing, n: usize) -> Self {
        let mains = groups.mains();
        let volumes = (0..n).map(|i| groups.subgroups.iter().map(|own| own.counts[i] * own.r).sum());
        let kinds = mains.iter().map(|main| (0..n).map(|i| groups.area(i, main)).collect());
        Self::new(mixing, volumes.collect(), kinds.collect(), |m, k| {
            if m == k { [0.0; 3] } else { groups.energy(mains[m], mains[k]).expect("the reader demands every pair") }
        })
    }

    /// `kinds[k][i]` is s_ik.
    fn new(mixing: Mixing, volumes: Vec<f64>, kinds: Vec<Vec<f64>>, energy: impl Fn(usize, usize) -> [f64; 3]) -> Self {
        let (n, count) = (volumes.len(), kinds.len());
        let areas: Vec<f64> = (0..n).map(|i| kinds.iter().map(|kind| kind[i]).sum()).collect();
        // The cubic has a combinatorial part of its own at any finite pressure. The other rules offset it, by ln(b/b_i) or
        // by kij, but Huron and Vidal's would count it twice.
        let is_combinatorial = mixing != Mixing::HuronVidal;
        Self {
            is_combinatorial,
            alone: (0..n)
                .map(|i| athermal([1.0, volumes[i], areas[i]].map(Jet::constant), is_combinatorial).value)
                .collect(),
            volume: Amount::new(volumes),
            area: Amount::new(areas),
            kinds: kinds.into_iter().map(Amount::new).collect(),
            energies: (0..count * count).map(|at| energy(at / count, at % count)).collect(),
            weights: vec![Jet::constant(0.0); count * n],
            neighbours: Expansion::new(n + 2),
        }
    }

    /// Also takes the terms of each component alone from its entry of `pures`.
    pub fn set_temperature(&mut self, temperature: Jet, pures: &mut [Jet]) {
        let (n, count, coldness) = (pures.len(), self.kinds.len(), temperature.recip());
        pures.iter_mut().zip(&self.alone).for_each(|(pure, alone)| *pure = *pure + -alone);
        for (k, weights) in self.weights.chunks_mut(n).enumerate() {
            weights.fill(Jet::constant(0.0));
            for (m, kind) in self.kinds.iter().enumerate() {
                let [a, b, c] = self.energies[m * count + k];
                let tau = (coldness * -a - temperature * c + -b).exp();
                weights.iter_mut().zip(&kind.each).for_each(|(weight, &area)| *weight = *weight + tau * area);
            }
            for (i, &area) in self.kinds[k].each.iter().enumerate().filter(|(_, area)| **area > 0.0) {
                pures[i] = pures[i] + weights[i].ln() * area;
            }
        }
    }

    /// Adds the mixture's terms of n g/RT to `sum`.
    #[inline(always)]
    pub fn add<V: Vector>(&mut self, x: &[V], moles: &Expansion, sum: &mut Expansion) {
        let (volume, area) = (self.volume.mix(x), self.area.mix(x));
        let sizes = athermal::<V, 3>([moles.variable(0), volume.variable(1), area.variable(2)], self.is_combinatorial);
        sum.add_function(&sizes, [moles, volume, area]);
        for (kind, weights) in self.kinds.iter_mut().zip(self.weights.chunks(x.len())) {
            self.neighbours.set_sum(x, weights, sum.is_curved);
            let own = kind.mix(x);
            let term: Second<V, 2> = own.times(self.neighbours.variable::<V, 1>(0).ln() * -1.0);
            sum.add_function(&term, [&self.neighbours, own]);
        }
    }
}
