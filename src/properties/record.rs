//! What the terms need to know of a cell, as one flat run of numbers that halo exchange can copy.
//!
//! The values come first, and make the residual. Their slopes by each of the cell's unknowns follow in single
//! precision, since they only steer Newton's method.

use crate::model::Layout;
use case::fluid::Label;
use thermo::MAX_PHASES;
use thermo::numerics::simd::{Lanes, Single, Vector, WIDEST, narrow, prefetch};

/// Where a quantity's value is, and where its slopes start.
#[derive(Clone, Copy)]
pub struct Series {
    pub value: usize,
    pub slopes: usize,
}

pub const PRESSURE: usize = 0;
/// Not a number but a set of bits, of which bit j is set if the phase of label j is present. If phases have been
/// [shared out](Sharing) between labels, higher bits say how.
pub const PHASES: usize = 1;
/// A number that differs between any two cells, and is the same on every rank.
pub const IDENTITY: usize = 2;
/// See [`Sharing`].
const LIGHTER_SHARE: usize = 3;
const SCALARS: usize = 4;
/// The series before the fluxes: three of the whole cell, and three of each label.
const SERIES: usize = 3 + 3 * MAX_PHASES;

/// How to report a cell whose phases have been shared out between two labels.
pub struct Sharing {
    /// The lighter label and the heavier.
    pub labels: [usize; 2],
    /// The share of both labels' saturation that is reported under the lighter.
    pub lighter_share: f64,
    pub phases: usize,
}

/// Where things are in a record.
impl Layout {
    #[inline(always)]
    fn series(self, number: usize) -> Series {
        Series { value: SCALARS + number, slopes: number * self.block }
    }

    #[inline(always)]
    pub fn conductivity(self) -> Series {
        self.series(0)
    }

    #[inline(always)]
    pub fn mobility(self) -> Series {
        self.series(1)
    }

    #[inline(always)]
    pub fn temperature(self) -> Series {
        self.series(2)
    }

    #[inline(always)]
    pub fn saturation(self, label: usize) -> Series {
        self.series(3 + label)
    }

    #[inline(always)]
    pub fn density(self, label: usize) -> Series {
        self.series(3 + MAX_PHASES + label)
    }

    #[inline(always)]
    pub fn capillary(self, label: usize) -> Series {
        self.series(3 + 2 * MAX_PHASES + label)
    }

    /// This has a value for each balance, and a block of slopes stored by columns.
    #[inline(always)]
    pub fn flux(self, label: usize) -> Series {
        let Series { value, slopes } = self.series(SERIES);
        Series { value: value + label * self.block, slopes: slopes + label * self.block * self.block }
    }

    /// What a pack that is read from the last column may reach beyond it.
    #[inline(always)]
    fn spare(self) -> usize {
        self.block.next_multiple_of(WIDEST) - self.block
    }

    #[inline(always)]
    pub fn values_len(self) -> usize {
        self.flux(MAX_PHASES).value + self.spare()
    }

    #[inline(always)]
    pub fn record_len(self) -> usize {
        self.values_len() + (self.flux(MAX_PHASES).slopes + self.spare()).div_ceil(2)
    }
}

/// A record that is being written.
pub struct RecordMut<'a> {
    pub values: &'a mut [f64],
    pub slopes: &'a mut [f32],
}

impl<'a> RecordMut<'a> {
    #[inline(always)]
    pub fn new(layout: Layout, data: &'a mut [f64]) -> Self {
        let (values, slopes) = data[..layout.record_len()].split_at_mut(layout.values_len());
        Self { values, slopes: bytemuck::cast_slice_mut(slopes) }
    }

    /// Marks both labels as present.
    pub fn share(&mut self, Sharing { labels: [lighter, heavier], lighter_share, phases }: Sharing) {
        let labels = self.values[PHASES].to_bits() | 1 << lighter | 1 << heavier;
        let bytes = (heavier as u64) << 32 | (phases as u64) << 40 | (lighter as u64) << 48;
        (self.values[PHASES], self.values[LIGHTER_SHARE]) = (f64::from_bits(labels | bytes), lighter_share);
    }

    /// Gives every quantity its slope by one `unknown`. `slope` gets the position of the quantity's value.
    pub fn set_slopes(&mut self, layout: Layout, unknown: usize, slope: impl Fn(usize) -> f64) {
        let block = layout.block;
        for series in (0..SERIES).map(|number| layout.series(number)) {
            self.slopes[series.slopes + unknown] = narrow(slope(series.value));
        }
        for flux in (0..MAX_PHASES).map(|label| layout.flux(label)) {
            let column = &mut self.slopes[flux.slopes + unknown * block..][..block];
            column.iter_mut().zip(flux.value..).for_each(|(own, at)| *own = narrow(slope(at)));
        }
    }

    /// Entry 0 is the value, and the slopes follow.
    #[inline(always)]
    pub fn set(&mut self, series: Series, entry: usize, number: f64) {
        match entry.checked_sub(1) {
            None => self.values[series.value] = number,
            Some(unknown) => self.slopes[series.slopes + unknown] = narrow(number),
        }
    }
}

#[derive(Clone, Copy)]
pub struct Record<'a> {
    pub layout: Layout,
    pressure: &'a f64,
    pub values: &'a [f64],
    pub slopes: &'a [f32],
}

impl<'a> Record<'a> {
    #[inline(always)]
    pub fn new(layout: Layout, data: &'a [f64]) -> Self {
        let (values, slopes) = data[..layout.record_len()].split_at(layout.values_len());
        Self { layout, pressure: &values[PRESSURE], values, slopes: bytemuck::cast_slice(slopes) }
    }

    /// The cell at its present pressure, but otherwise with earlier `values`, which nothing moves.
    #[inline(always)]
    pub fn frozen(self, values: &'a [f64], zeros: &'a [f32]) -> Self {
        Self { values: &values[..self.values.len()], slopes: &zeros[..self.slopes.len()], ..self }
    }

    #[inline(always)]
    fn series(self, series: Series) -> (f64, &'a [f32]) {
        (self.values[series.value], &self.slopes[series.slopes..][..self.layout.block])
    }

    /// A quantity of every label, given that of the first. Saturation and density are zero for an absent phase.
    #[inline(always)]
    pub fn by_label<V: Vector>(self, first: Series) -> V {
        V::read(&self.values[first.value..])
    }

    /// A pack of slopes, from the unknown `first`.
    #[inline(always)]
    pub fn pack<S: Single>(self, series: Series, first: usize) -> S {
        S::read(&self.slopes[series.slopes + first..])
    }

    /// The last label is rare, and is left out.
    #[inline(always)]
    pub fn prefetch(self) {
        prefetch(self.values);
        prefetch(&self.slopes[..self.layout.flux(MAX_PHASES - 1).slopes]);
    }

    /// Only what the limits on an update need.
    #[inline(always)]
    pub fn prefetch_saturations(self) {
        prefetch(&self.values[..self.layout.saturation(0).value]);
        prefetch(&self.slopes[self.layout.temperature().slopes..self.layout.density(0).slopes]);
    }

    #[inline(always)]
    pub fn prefetch_mobility(self) {
        prefetch(&self.values[self.layout.mobility().value..][..1]);
    }

    #[inline(always)]
    pub fn pressure(self) -> f64 {
        *self.pressure
    }

    #[inline(always)]
    pub fn labels(self) -> u32 {
        self.values[PHASES].to_bits() as u32
    }

    #[inline(always)]
    pub fn has(self, label: usize) -> bool {
        self.labels() & (1 << label) != 0
    }

    #[inline(always)]
    pub fn precedes(self, other: Self) -> bool {
        self.values[IDENTITY] < other.values[IDENTITY]
    }

    pub fn phase_count(self) -> u32 {
        self.sharing().map_or(self.labels().count_ones(), |sharing| sharing.phases as u32)
    }

    fn sharing(self) -> Option<Sharing> {
        let [.., heavier, phases, lighter, _] = self.values[PHASES].to_bits().to_le_bytes().map(usize::from);
        (phases > 0).then(|| Sharing { labels: [lighter, heavier], lighter_share: self.values[LIGHTER_SHARE], phases })
    }

    /// That of the whole phase with this label, even if it flows partly under another.
    pub fn reported_saturation(self, label: usize) -> f64 {
        self.reported_saturations()[label]
    }

    pub fn reported_saturations(self) -> Lanes {
        self.reported(self.by_label(self.layout.saturation(0)))
    }

    /// From a quantity of each label that adds up, that of each whole phase.
    pub fn reported(self, mut values: Lanes) -> Lanes {
        if let Some(Sharing { labels: [lighter, heavier], lighter_share, .. }) = self.sharing() {
            let both = values[lighter] + values[heavier];
            (values[lighter], values[heavier]) = (lighter_share * both, (1.0 - lighter_share) * both);
        }
        values
    }

    /// The weight of the pores in a mean pressure. The trace gives a reservoir of water alone a mean too.
    pub fn hydrocarbon_share(self) -> f64 {
        1e-9 + (1.0 - self.reported_saturation(Label::Water as usize)).max(0.0)
    }

    #[inline(always)]
    pub fn temperature(self) -> (f64, &'a [f32]) {
        self.series(self.layout.temperature())
    }

    /// Only if the layout has it.
    #[inline(always)]
    pub fn conductivity(self) -> (f64, &'a [f32]) {
        self.series(self.layout.conductivity())
    }

    /// The sum over the phases of relative permeability over viscosity.
    #[inline(always)]
    pub fn mobility(self) -> (f64, &'a [f32]) {
        self.series(self.layout.mobility())
    }

    /// Like density and flux, this means something only for a phase that is present.
    #[inline(always)]
    pub fn saturation(self, label: usize) -> (f64, &'a [f32]) {
        self.series(self.layout.saturation(label))
    }

    #[inline(always)]
    pub fn density(self, label: usize) -> (f64, &'a [f32]) {
        self.series(self.layout.density(label))
    }

    /// The phase's pressure less the cell's.
    #[inline(always)]
    pub fn capillary(self, label: usize) -> (f64, &'a [f32]) {
        self.series(self.layout.capillary(label))
    }

    /// What the phase carries of each balance's quantity per unit of transmissibility and potential, and the block of
    /// derivatives.
    #[inline(always)]
    pub fn flux(self, label: usize) -> (&'a [f64], &'a [f32]) {
        let (block, flux) = (self.layout.block, self.layout.flux(label));
        (&self.values[flux.value..][..block], &self.slopes[flux.slopes..][..block * block])
    }
}
