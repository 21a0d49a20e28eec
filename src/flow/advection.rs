//! Darcy flow of every phase across a face, weighted upstream.

use super::{Field, PRESSURE_UNIT, Record, Tile};
use thermo::MAX_PHASES;
use thermo::numerics::simd::{Lanes, Single, Vector};
use thermo::units::GRAVITY;

/// A total mobility below this, in 1/(Pa s), is that of a cell in which nothing moves.
const STUCK: f64 = 1e-12;

/// What drives each phase from the first node to the second, with one label in each lane.
pub struct Potentials<V> {
    pub value: V,
    /// The slopes by each side's density and saturation.
    pub by_density: [V; 2],
    pub by_saturation: [V; 2],
}

impl Field {
    pub(super) fn potentials(&self, nodes: [usize; 2]) -> Potentials<Lanes> {
        let [own, other] = nodes.map(|node| self.domain.nodes[node].cell.depth);
        Potentials::new(nodes.map(|node| self.record(self.layout.block, node)), other - own)
    }
}

impl<V: Vector> Potentials<V> {
    /// The second node lies deeper by `descent`. A phase's density at the face is weighted by its saturations, so that
    /// it does not jump when one side loses the phase.
    #[inline(always)]
    pub fn new([own, other]: [Record; 2], descent: f64) -> Self {
        let (layout, zeros) = (own.layout, [V::zero(); 2]);
        let mut value = V::splat(own.pressure() - other.pressure());
        if layout.has_capillary_pressure {
            value += own.by_label::<V>(layout.capillary(0)) - other.by_label::<V>(layout.capillary(0));
        }
        if descent == 0.0 {
            return Self { value, by_density: zeros, by_saturation: zeros };
        }
        let (mut densities, mut weights) = (zeros, zeros);
        for (side, record) in [(0, own), (1, other)] {
            densities[side] = record.by_label(layout.density(0));
            let saturation = record.by_label::<V>(layout.saturation(0)).max(V::zero());
            weights[side] = (saturation + 1e-12).and(V::zero().less(densities[side]));
        }
        let inverse = (weights[0] + weights[1]).max(V::splat(1e-12)).recip();
        let (density, head) =
            (weights[0].mul_add(densities[0], weights[1] * densities[1]) * inverse, inverse * (GRAVITY * descent));
        Self {
            value: density.mul_add(V::splat(GRAVITY * descent), value),
            by_density: [head * weights[0], head * weights[1]],
            by_saturation: [
                (head * (densities[0] - density)).and(V::zero().less(weights[0])),
                (head * (densities[1] - density)).and(V::zero().less(weights[1])),
            ],
        }
    }
}

/// What leaves the first node in a step.
pub struct Advection<'a> {
    records: [Record<'a>; 2],
    /// Sets of labels: the phases that flow, and those whose upstream node is the first.
    flowing: u32,
    from_own: u32,
    /// For each label, the conductance and its product with the potential.
    conductance: Lanes,
    drive: Lanes,
    /// Whether the potentials depend on more than the pressures.
    has_heads: bool,
    by_density: [Lanes; 2],
    by_saturation: [Lanes; 2],
}

impl<'a> Advection<'a> {
    /// `conductance` is transmissibility times the step.
    #[inline(always)]
    pub fn new<V: Vector>(records: [Record<'a>; 2], conductance: f64, (descent, threshold): (f64, f64)) -> Self {
        let ([own, other], zero, mut open) = (records, V::zero(), u32::MAX);
        let Potentials { value: mut potential, by_density, by_saturation } = Potentials::<V>::new(records, descent);
        if threshold > 0.0 {
            open = V::splat(threshold).less(potential.abs()).bits();
            potential -= potential.max(V::splat(-threshold)).min(V::splat(threshold));
        }
        // At rest, both nodes must agree on which is upstream, and the matrix keeps its coupling if that has the phase.
        let at_rest = own.labels() & if own.precedes(other) { u32::MAX } else { !other.labels() };
        let from_own = zero.less(potential).bits() | (!potential.less(zero).bits() & at_rest);
        let mut conductance = V::splat(conductance);
        if own.layout.holds_mobility {
            conductance *= V::load(held_shares(
                from_own,
                [own.held_mobility(), other.held_mobility()],
                [own.mobility().0, other.mobility().0],
            ));
        }
        Self {
            records,
            flowing: open & ((from_own & own.labels()) | (!from_own & other.labels())),
            from_own,
            conductance: conductance.store(),
            drive: (conductance * potential).store(),
            has_heads: descent != 0.0 || own.layout.has_capillary_pressure,
            by_density: [(conductance * by_density[0]).store(), (conductance * by_density[1]).store()],
            by_saturation: [(conductance * by_saturation[0]).store(), (conductance * by_saturation[1]).store()],
        }
    }

    /// The label of each flowing phase, and whether it comes from the first node.
    #[inline(always)]
    fn phases(&self) -> impl Iterator<Item = (usize, bool)> + use<> {
        let (mut rest, from_own) = (self.flowing, self.from_own);
        std::iter::from_fn(move || {
            let label = std::num::NonZero::new(rest)?.trailing_zeros() as usize % MAX_PHASES;
            rest &= rest - 1;
            Some((label, from_own & (1 << label) != 0))
        })
    }

    /// Four balances' quantities, from the one at `first`.
    #[inline(always)]
    pub fn flow<V: Vector>(&self, first: usize) -> V {
        let ([own, other], mut sum) = (self.records, V::zero());
        for (label, from_own) in self.phases() {
            let values = if from_own { own.values } else { other.values };
            sum = V::read(&values[own.layout.flux(label).value + first..]).mul_add(V::splat(self.drive[label]), sum);
        }
        sum
    }

    #[inline(always)]
    pub fn add_slopes<S: Single>(&self, tile: &mut Tile<S>) {
        let ([own, other], layout) = (self.records, self.records[0].layout);
        let mut by_pressure = S::zero();
        for (label, from_own) in self.phases() {
            let (values, slopes) = if from_own { (own.values, own.slopes) } else { (other.values, other.slopes) };
            let (series, conductance) = (layout.flux(label), self.conductance[label] as f32);
            let flux = S::narrow(&values[series.value + tile.balance..]);
            by_pressure = by_pressure.plus(flux, S::splat(conductance));
            if self.has_heads {
                for (side, record, signed) in [(0, own, conductance), (1, other, -conductance)] {
                    let [by_density, by_saturation] = [self.by_density[side][label], self.by_saturation[side][label]];
                    let heads = S::splat(by_density as f32).times(record.pack(layout.density(label), tile.unknown));
                    let mut heads =
                        heads.plus(record.pack(layout.saturation(label), tile.unknown), S::splat(by_saturation as f32));
                    if layout.has_capillary_pressure {
                        heads = heads.plus(record.pack(layout.capillary(label), tile.unknown), S::splat(signed));
                    }
                    tile.add_outer(side, flux, heads);
                }
            }
            let drive = self.drive[label] as f32;
            let drives = [S::splat(if from_own { drive } else { 0.0 }), S::splat(if from_own { 0.0 } else { drive })];
            if layout.holds_mobility {
                for (side, record) in [(0, own), (1, other)] {
                    let weight = S::splat(-1.0 / record.mobility().0.max(STUCK) as f32).times(drives[side]);
                    tile.add_outer(side, flux, weight.times(record.pack(layout.mobility(), tile.unknown)));
                }
            }
            let slopes = &slopes[series.slopes + tile.unknown * layout.block + tile.balance..];
            for k in 0..tile.width {
                let column = S::read(&slopes[k * layout.block..]);
                tile.columns[0][k] = tile.columns[0][k].plus(column, drives[0]);
                tile.columns[1][k] = tile.columns[1][k].plus(column, drives[1]);
            }
        }
        if tile.unknown == 0 {
            tile.columns[0][0] = tile.columns[0][0].plus(by_pressure, S::splat(PRESSURE_UNIT as f32));
            tile.columns[1][0] = tile.columns[1][0].minus(by_pressure, S::splat(PRESSURE_UNIT as f32));
        }
    }
}

/// For each label, the upstream cell's total mobility at the start of the step over its present one.
#[cold]
fn held_shares(from_own: u32, held: [f64; 2], present: [f64; 2]) -> Lanes {
    let side = |label: usize| usize::from(from_own & (1 << label) == 0);
    Lanes::from_fn(|label| held[side(label)] / present[side(label)].max(STUCK))
}
