//! What the terms need to know of a node, as one flat run of numbers that halo exchange can copy.
//!
//! Most entries are series: a value, then its derivative by each of the node's unknowns.

use crate::numerics::simd::{Vector, WIDTH};
use crate::thermo::MAX_PHASES;

#[derive(Clone, Copy, Debug)]
pub struct Layout {
    pub components: usize,
    /// The number of balances, and of unknowns.
    pub block: usize,
    pub has_capillary_pressure: bool,
    /// Whether thermal conductivity depends on the state.
    pub has_conductivity: bool,
}

pub(super) const PRESSURE: usize = 0;
/// Not a number but a set of bits, of which bit j is set if the phase of label j is present.
pub(super) const PHASES: usize = 1;
pub(super) const MEAN_DENSITY: usize = 2;
/// What is held over a step: a wellbore's density, or a perforated cell's mobility.
const HELD: usize = 3;
/// A number that differs between any two cells, and is the same on every rank.
pub(super) const IDENTITY: usize = 4;
const SCALARS: usize = 5;

impl Layout {
    #[inline(always)]
    pub fn is_thermal(self) -> bool {
        self.block > self.components
    }

    #[inline(always)]
    pub(super) fn temperature(self) -> usize {
        SCALARS
    }

    #[inline(always)]
    pub(super) fn mobility(self) -> usize {
        SCALARS + self.block + 1
    }

    #[inline(always)]
    pub(super) fn saturation(self, label: usize) -> usize {
        SCALARS + (self.block + 1) * (2 + label * (3 + self.block))
    }

    #[inline(always)]
    pub(super) fn density(self, label: usize) -> usize {
        self.saturation(label) + self.block + 1
    }

    #[inline(always)]
    pub(super) fn flux(self, label: usize) -> usize {
        self.density(label) + self.block + 1
    }

    #[inline(always)]
    pub(super) fn capillary(self, label: usize) -> usize {
        self.flux(label) + (self.block + 1) * self.block
    }

    #[inline(always)]
    pub(super) fn conductivity(self) -> usize {
        self.saturation(MAX_PHASES)
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        self.conductivity() + (self.block + 1).max(WIDTH)
    }

    /// `kept` is the share of the last value that stays.
    pub(super) fn hold(self, record: &mut [f64], is_well: bool, kept: f64) {
        let now = record[if is_well { MEAN_DENSITY } else { self.mobility() }];
        record[HELD] = if record[HELD] > 0.0 { now + kept * (record[HELD] - now) } else { now };
    }
}

#[derive(Clone, Copy)]
pub struct Record<'a> {
    pub layout: Layout,
    labels: u64,
    data: &'a [f64],
}

impl<'a> Record<'a> {
    #[inline(always)]
    pub(super) fn new(layout: Layout, data: &'a [f64]) -> Self {
        Self { layout, labels: data[PHASES].to_bits(), data: &data[..layout.len()] }
    }

    #[inline(always)]
    fn series(self, start: usize) -> (f64, &'a [f64]) {
        (self.data[start], &self.data[start + 1..][..self.layout.block])
    }

    /// Four numbers from a place in the layout. Every series is followed by enough others.
    #[inline(always)]
    pub(super) fn vector<V: Vector>(self, start: usize) -> V {
        V::read(&self.data[start..])
    }

    #[inline(always)]
    pub fn pressure(self) -> f64 {
        self.data[PRESSURE]
    }

    #[inline(always)]
    pub fn labels(self) -> u64 {
        self.labels
    }

    #[inline(always)]
    pub fn has(self, label: usize) -> bool {
        self.labels & (1 << label) != 0
    }

    #[inline(always)]
    pub fn precedes(self, other: Self) -> bool {
        self.data[IDENTITY] < other.data[IDENTITY]
    }

    pub fn phase_count(self) -> u32 {
        self.labels.count_ones()
    }

    /// The density of a wellbore's fluid at the start of the step.
    #[inline(always)]
    pub fn head_density(self) -> f64 {
        self.data[HELD]
    }

    /// The total mobility of a cell at the start of the step.
    #[inline(always)]
    pub fn held_mobility(self) -> f64 {
        self.data[HELD]
    }

    #[inline(always)]
    pub fn temperature(self) -> (f64, &'a [f64]) {
        self.series(self.layout.temperature())
    }

    /// Only if the layout has it.
    #[inline(always)]
    pub fn conductivity(self) -> (f64, &'a [f64]) {
        self.series(self.layout.conductivity())
    }

    /// The sum over the phases of relative permeability over viscosity.
    #[inline(always)]
    pub fn mobility(self) -> (f64, &'a [f64]) {
        self.series(self.layout.mobility())
    }

    /// Like density and flux, this means something only for a phase that is present.
    #[inline(always)]
    pub fn saturation(self, label: usize) -> (f64, &'a [f64]) {
        self.series(self.layout.saturation(label))
    }

    #[inline(always)]
    pub fn density(self, label: usize) -> (f64, &'a [f64]) {
        self.series(self.layout.density(label))
    }

    /// The phase's pressure less the node's.
    #[inline(always)]
    pub fn capillary(self, label: usize) -> (f64, &'a [f64]) {
        self.series(self.layout.capillary(label))
    }

    /// What the phase carries of each balance's quantity per unit of transmissibility and potential, and the block of
    /// derivatives.
    #[inline(always)]
    pub fn flux(self, label: usize) -> (&'a [f64], &'a [f64]) {
        let block = self.layout.block;
        self.data[self.layout.flux(label)..][..(block + 1) * block].split_at(block)
    }

    /// For a wellbore, which has no use for fluxes by phase: what a unit volume of its mixture holds.
    #[inline(always)]
    pub fn content(self) -> (&'a [f64], &'a [f64]) {
        self.flux(0)
    }
}
