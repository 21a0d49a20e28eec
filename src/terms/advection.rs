//! Darcy flow of every phase across a face, weighted upstream.
//!
//! Most of assembly is this term, so it has a vectorised kernel. A test holds that to the plain form at the end.

use super::upwind::{Potentials, from_first};
use crate::model::PRESSURE_UNIT;
use crate::properties::{Record, Snapshot};
use thermo::MAX_PHASES;
use thermo::numerics::simd::{Lanes, Single, Vector, WIDEST};

/// A total mobility below this, in 1/(Pa s), is that of a cell in which nothing moves.
const LEAST_MOBILITY: f64 = 1e-12;

/// A pack of balances by as many unknowns, which is small enough to stay in registers. Most blocks are one tile.
pub struct Tile<S> {
    /// The first balance and the first unknown, and the number of unknowns.
    pub balance: usize,
    pub unknown: usize,
    pub width: usize,
    /// By the first cell's unknowns and by the second's. Lanes past the last balance mean nothing.
    pub columns: [[S; WIDEST]; 2],
}

impl<S: Single> Tile<S> {
    #[inline(always)]
    pub fn new(block: usize, balance: usize, unknown: usize) -> Self {
        Self { balance, unknown, width: (block - unknown).min(S::PACK), columns: [[S::zero(); WIDEST]; 2] }
    }

    /// Adds the outer product of `balances` and `slopes` to one side.
    #[inline(always)]
    pub fn add_outer(&mut self, side: usize, balances: S, slopes: S) {
        let slopes = slopes.to_array();
        for k in 0..self.width {
            self.columns[side][k] = self.columns[side][k].plus(balances, S::splat(slopes[k]));
        }
    }
}

/// What leaves the first cell in a step.
pub struct Advection<'a> {
    records: [Record<'a>; 2],
    /// Sets of labels: the phases that flow, and those whose upstream cell is the first.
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
    #[inline(always)]
    pub fn new<V: Vector>(at: &Snapshot, cells: [usize; 2], records: [Record<'a>; 2], transmissibility: f64) -> Self {
        let ([own, other], places) = (records, &at.model.domain.cells);
        let Potentials { value: potential, by_density, by_saturation, open } =
            Potentials::<V>::between(at.model, cells, records);
        let (from_own, mut conductance) = (from_first(potential, records), V::splat(transmissibility * at.step.length));
        if own.layout.holds_mobility {
            let held = [at.step.mobilities[cells[0]], at.step.mobilities[cells[1]]];
            conductance *= V::load(held_shares(from_own, held, [own.mobility().0, other.mobility().0]));
        }
        Self {
            records,
            flowing: open & ((from_own & own.labels()) | (!from_own & other.labels())),
            from_own,
            conductance: conductance.store(),
            drive: (conductance * potential).store(),
            has_heads: places[cells[0]].depth != places[cells[1]].depth || own.layout.has_capillary_pressure,
            by_density: [(conductance * by_density[0]).store(), (conductance * by_density[1]).store()],
            by_saturation: [(conductance * by_saturation[0]).store(), (conductance * by_saturation[1]).store()],
        }
    }

    /// The label of each flowing phase, and whether it comes from the first cell.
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

    /// The sum of all balances' quantities, each times its `weight`.
    #[inline(always)]
    pub fn weighted_flow(&self, weight: impl Fn(usize) -> f64) -> f64 {
        let of_phase = |(label, from_own): (usize, bool)| {
            let record = self.records[usize::from(!from_own)];
            let flux = record.flux(label).0[..record.layout.stored()].iter().enumerate();
            self.drive[label] * flux.map(|(balance, own)| own * weight(balance)).sum::<f64>()
        };
        self.phases().map(of_phase).sum()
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
                    let weight = S::splat(-1.0 / record.mobility().0.max(LEAST_MOBILITY) as f32).times(drives[side]);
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
    Lanes::from_fn(|label| held[side(label)] / present[side(label)].max(LEAST_MOBILITY))
}

#[cfg(test)]
pub struct PlainAdvection;

#[cfg(test)]
impl super::Term for PlainAdvection {
    fn add_face(&self, site: &mut super::site::FaceSite) {
        for label in 0..MAX_PHASES {
            site.carry(label, site.potential(label), thermo::numerics::window::ONE);
        }
    }
}
